//! Fault trees: the minimal cut sets of a top event, its exact probability, and the importance of
//! its basic events.

mod encoding;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use suppose::{
    Assumption, Budget, Compiled, Env, Error, Importance, Node, Probabilities, ProbabilityError,
    Sets, Solver, Stats,
};

use crate::formats::open_psa::{Connective, Formula};
use crate::{FaultTrees, InputError};
use encoding::Encoder;

/// A gate of a fault tree, ready for questions. They share their work, and a question that was
/// stopped carries on when it is asked again.
///
/// ```
/// use suppose::Budget;
/// use suppose_solvers::{FaultTrees, Source, TopEvent};
///
/// let text = r#"<opsa-mef><define-fault-tree name="hall">
///   <define-gate name="dark"><and><event name="lamp"/><event name="torch"/></and></define-gate>
///   <define-basic-event name="lamp"><float value="0.25"/></define-basic-event>
///   <define-basic-event name="torch"><float value="0.5"/></define-basic-event>
/// </define-fault-tree></opsa-mef>"#;
/// let model = FaultTrees::parse(&[Source::new("hall.xml", text)], 8760.0)?;
/// let mut dark = TopEvent::new(&model, "dark")?;
/// assert_eq!(dark.probability(&Budget::new())?, 0.125);
/// let (cut_sets, _) = dark.cut_sets(None, &Budget::new());
/// assert!(cut_sets.iter().map(|set| dark.names(&set)).eq([["lamp", "torch"]]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct TopEvent<'a> {
    model: &'a FaultTrees,
    /// The formulas that it depends on. The last is its own.
    formulas: Vec<usize>,
    solver: Solver,
    node: Node,
    /// The name of each basic event, by the assumption that it occurs.
    events: BTreeMap<Assumption, &'a str>,
    probabilities: Probabilities,
}

/// A gate, an event or a nested formula, in the [`outline`](TopEvent::outline) of a tree.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TreePart<'a> {
    /// Empty for a nested formula.
    pub name: &'a str,
    /// Its connective, such as `and` or `at least 2`, or its constant. Empty for a basic event.
    pub connective: String,
    /// The probability of a basic event.
    pub probability: Option<f64>,
    /// The positions of its inputs in the outline.
    pub inputs: Vec<usize>,
}

impl<'a> TopEvent<'a> {
    /// The gate of `model` that has this name or path.
    pub fn new(model: &'a FaultTrees, gate: &str) -> Result<Self, InputError> {
        let (mut cone, mut open) = (BTreeSet::new(), vec![model.gate(gate)?]);
        while let Some(formula) = open.pop() {
            if cone.insert(formula) {
                open.extend(&model.formulas[formula].inputs);
            }
        }
        let (formulas, mut solver) = (Vec::from_iter(cone), Solver::new());
        let (mut events, mut probabilities) = (BTreeMap::new(), Probabilities::new());
        let (mut encoder, mut outcomes) = (Encoder::new(solver.root()), Vec::new());
        for formula in formulas.iter().map(|&formula| &model.formulas[formula]) {
            outcomes.push(if let Connective::Event(probability) = formula.connective {
                let (event, [fails, works]) = encoder.event(&formula.name);
                events.insert(fails, formula.name.as_str());
                probabilities.set(fails, probability);
                probabilities.set(works, 1.0 - probability);
                event
            } else {
                let inputs = Vec::from_iter(positions(formula, &formulas).map(|at| outcomes[at]));
                encoder.formula(formula.connective, &inputs)
            });
        }
        drop(encoder);
        let node = outcomes[outcomes.len() - 1].yes;
        Ok(TopEvent { model, formulas, solver, node, events, probabilities })
    }

    /// Its name, or its path if it is private.
    pub fn name(&self) -> &'a str {
        &self.model.formulas[self.formulas[self.formulas.len() - 1]].name
    }

    /// The minimal sets of basic events that cause it while all others do not occur, of at most
    /// `max_size` events. A run that stops early gives the smallest of them, and why it stopped.
    pub fn cut_sets(&mut self, max_size: Option<usize>, budget: &Budget) -> (Sets, Option<Error>) {
        let query = self.solver.query().budget(budget.clone());
        match query.max_size(max_size.unwrap_or(usize::MAX)).cut_sets(self.node) {
            Ok(sets) => (sets, None),
            Err(error) => (self.solver.proved_so_far(), Some(stop(error))),
        }
    }

    /// Its exact probability.
    pub fn probability(&mut self, budget: &Budget) -> Result<f64, Error> {
        self.compile(budget)?.probability(&self.probabilities).map_err(stop)
    }

    /// The importance of each of its basic events, the most critical first.
    pub fn importance(&mut self, budget: &Budget) -> Result<Vec<(&'a str, Importance)>, Error> {
        let all = self.compile(budget)?.importance(&self.probabilities).map_err(stop)?;
        let named = all.into_iter().filter_map(|(a, found)| Some((*self.events.get(&a)?, found)));
        let mut named = Vec::from_iter(named);
        // Events that differ only by rounding keep their order.
        named.sort_by(|a, b| (b.1.criticality as f32).total_cmp(&(a.1.criticality as f32)));
        Ok(named)
    }

    fn compile(&mut self, budget: &Budget) -> Result<Compiled, Error> {
        self.solver.query().budget(budget.clone()).compile(self.node).map_err(stop)
    }

    /// The probabilities of its basic events, for [`Sets::likeliest`].
    pub fn probabilities(&self) -> &Probabilities {
        &self.probabilities
    }

    /// The names of the events of a cut set, in alphabetical order.
    pub fn names(&self, cut_set: &Env) -> Vec<&'a str> {
        let mut names = Vec::from_iter(cut_set.iter().map(|event| self.events[&event]));
        names.sort_unstable();
        names
    }

    /// The parts of its tree, each after its inputs.
    pub fn outline(&self) -> Vec<TreePart<'a>> {
        let parts =
            self.formulas.iter().map(|&formula| &self.model.formulas[formula]).map(|formula| {
                let (connective, probability) = match formula.connective {
                    Connective::Event(probability) => (String::new(), Some(probability)),
                    Connective::Constant(value) => (value.to_string(), None),
                    Connective::AtLeast(least) => (format!("at least {least}"), None),
                    Connective::Cardinality(least, most) => (format!("{least} to {most}"), None),
                    plain => (format!("{plain:?}").to_lowercase(), None),
                };
                let inputs = positions(formula, &self.formulas).collect();
                TreePart { name: &formula.name, connective, probability, inputs }
            });
        parts.collect()
    }

    /// The engine's counters.
    pub fn stats(&self) -> Stats {
        self.solver.stats()
    }
}

/// Where the inputs of `formula` are in `sorted`.
fn positions(formula: &Formula, sorted: &[usize]) -> impl Iterator<Item = usize> {
    formula.inputs.iter().map(|input| sorted.partition_point(|other| other < input))
}

fn stop(error: ProbabilityError) -> Error {
    match error {
        ProbabilityError::Stopped(error) => error,
        other => unreachable!("each event is a choice of its own, with its probabilities: {other}"),
    }
}
