//! The engine's side of `suppose.diagnose`.

use std::sync::Arc;

use pyo3::prelude::*;
use self_cell::self_cell;
use suppose::{Budget, Count, Stats};
use suppose_solvers::{Circuit, Diagnoser, Diagnoses as Inner, Observations};

use crate::errors::{Failure, texts};
use crate::input::{Input, load};
use crate::items::{Item, Items, Members, integer};
use crate::shared::SharedSolver;
use crate::streams::Stream;
use crate::watch::ask;

self_cell!(
    struct Found {
        owner: Arc<(Circuit, Observations)>,
        #[covariant]
        dependent: Inner,
    }
);

#[pyclass(frozen, module = "suppose._engine")]
pub struct Diagnoses {
    found: Arc<Found>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Diagnoses {
    #[new]
    fn new(
        py: Python<'_>,
        circuit: Input,
        observations: Input,
        max_size: Option<usize>,
    ) -> PyResult<Self> {
        let inputs = load(py, || {
            let circuit = Circuit::parse(&circuit.read()?)?;
            let observations = Observations::parse(&observations.read()?, &circuit)?;
            Ok(Arc::new((circuit, observations)))
        })?;
        let found = ask(py, |budget| {
            Found::try_new(Arc::clone(&inputs), |inputs| {
                let diagnoser = Diagnoser::new(&inputs.0, &inputs.1).budget(budget.clone());
                let found = max_size.into_iter().fold(diagnoser, Diagnoser::max_size).run();
                found.stopped().cloned().map_or(Ok(found), |error| Err(error.into()))
            })
        })?;
        let warnings = [texts(inputs.0.warnings()), texts(inputs.1.warnings())].concat();
        Ok(Diagnoses { found: Arc::new(found), warnings })
    }

    fn listing(&self) -> PyResult<Stream> {
        Stream::new(&SharedSolver::new(Arc::clone(&self.found), Arc::default()), |found, _| {
            let all = found.borrow_dependent();
            Ok(Box::new(Listing { all, rest: all.iter() }))
        })
    }

    /// Each gate that is in a diagnosis, with the number of those.
    fn ranking<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Bound<'py, PyAny>)>> {
        let ranking = py.detach(|| self.found.borrow_dependent().ranking());
        ranking.iter().map(|(gate, count)| Ok((*gate, integer(py, count)?))).collect()
    }

    /// The wire, the observation, and the share of the diagnoses that is expected to remain.
    fn next_probe(&self, py: Python<'_>) -> PyResult<Option<(String, usize, f64)>> {
        let probe = ask(py, |budget| Ok(self.found.borrow_dependent().next_probe(budget)?))?;
        Ok(probe.map(|probe| (probe.wire, probe.observation, probe.remaining)))
    }
}

struct Listing<'a, I> {
    all: &'a Inner<'a>,
    rest: I,
}

impl<'a, I: Iterator<Item = Vec<&'a str>> + Send> Items for Listing<'a, I> {
    fn next(&mut self, _: &Budget) -> Result<Option<Item>, Failure> {
        let names = self.rest.next().map(|gates| gates.into_iter().map(str::to_owned).collect());
        Ok(names.map(Members::Names).map(Item::of))
    }

    fn total(&mut self, _: &Budget) -> Result<Count, Failure> {
        Ok(self.all.count())
    }

    fn stats(&self) -> Stats {
        self.all.stats()
    }
}
