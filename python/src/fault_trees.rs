//! The engine's side of `suppose.fault_tree`.

use pyo3::prelude::*;
use suppose_solvers::{FaultTrees, TopEvent};

use crate::errors::{Failure, texts};
use crate::input::{Input, load};
use crate::sets::{Names, Sets};
use crate::watch::ask;

/// The top gate, its probability, its cut sets with the names of their members, the four importance
/// measures of each event, and the warnings.
type Analysis = (String, f64, (Sets, Names), Vec<(String, [f64; 4])>, Vec<String>);

#[pyfunction]
pub fn fault_tree(
    py: Python<'_>,
    inputs: Vec<Input>,
    top: Option<String>,
    mission_time: f64,
    max_size: Option<usize>,
) -> PyResult<Analysis> {
    let model = load(py, move || {
        let sources = inputs.into_iter().map(Input::read).collect::<Result<Vec<_>, _>>()?;
        Ok(FaultTrees::parse(&sources, mission_time)?)
    })?;
    ask(py, |budget| {
        let roots = Vec::from_iter(model.roots());
        let mut top = match (top.as_deref(), &roots[..]) {
            (Some(gate), _) | (None, &[gate]) => TopEvent::new(&model, gate)?,
            (None, _) => {
                return Err(Failure::Value(format!(
                    "give one of these as `top`: {}",
                    roots.join(", ")
                )));
            }
        };
        let (cut_sets, stopped) = top.cut_sets(max_size, budget);
        stopped.map_or(Ok(()), Err)?;
        let probability = top.probability(budget)?;
        let importance =
            Vec::from_iter(top.importance(budget)?.into_iter().map(|(event, of)| {
                (event.to_owned(), [of.birnbaum, of.criticality, of.raw, of.rrw])
            }));
        let cut_sets = Sets::new(cut_sets, top.probabilities().clone());
        let names = cut_sets.names(|one| top.names(one).concat());
        Ok((
            top.name().to_owned(),
            probability,
            (cut_sets, names),
            importance,
            texts(model.warnings()),
        ))
    })
}
