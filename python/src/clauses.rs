//! The engine's side of `suppose.Clauses`.

use pyo3::prelude::*;
use suppose::Budget;
use suppose_solvers::SoftClauses;

use crate::errors::texts;
use crate::input::{Input, load};
use crate::items::{Members, Named};
use crate::shared::SharedSolver;
use crate::streams::Stream;

#[pyclass(frozen, module = "suppose._engine")]
pub struct Clauses {
    shared: SharedSolver<SoftClauses>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Clauses {
    #[new]
    fn new(py: Python<'_>, input: Input) -> PyResult<Clauses> {
        load(py, || {
            let clauses = suppose_solvers::Clauses::parse(&input.read()?)?;
            let shared =
                SharedSolver::new(SoftClauses::new(&clauses, Budget::new())?, Default::default());
            Ok(Clauses { shared, warnings: texts(clauses.warnings()) })
        })
    }

    fn minimal_sets(
        &self,
        are_conflicts: bool,
        max_size: Option<usize>,
        by_cost: bool,
    ) -> PyResult<Stream> {
        Stream::new(&self.shared, move |soft, _| {
            let sets = match (are_conflicts, by_cost) {
                (true, _) => soft.conflicts(max_size),
                (false, true) => soft.cheapest_repairs(max_size)?,
                (false, false) => soft.repairs(max_size),
            };
            Ok(Box::new(Named(sets, Members::Numbers)))
        })
    }
}
