//! The solutions of a rule file, in its own names.

use std::collections::{BTreeMap, BTreeSet};

use pyo3::IntoPyObjectExt;
use suppose::{Budget, Cost, Count, Solutions, Stats};
use suppose_solvers::Reader;

use crate::errors::Failure;
use crate::items::{Item, Items, Members};

/// An integer variable, with its least and its greatest value.
type Interval = (String, i64, i64);

pub struct Answers<'a> {
    solutions: Solutions<'a>,
    reader: Reader,
    /// The predicates to show, each with its numbers of arguments. `None` stands for any.
    shown: BTreeMap<String, BTreeSet<Option<usize>>>,
    /// The choices and intervals of the present solution, until its shown atoms are read too.
    begun: Option<(Vec<String>, Vec<Interval>)>,
}

impl<'a> Answers<'a> {
    pub fn new(
        solutions: Solutions<'a>,
        reader: Reader,
        predicates: Vec<(String, Option<usize>)>,
    ) -> Self {
        let mut shown = BTreeMap::<_, BTreeSet<_>>::new();
        for (name, arity) in predicates {
            shown.entry(name).or_default().insert(arity);
        }
        Answers { solutions, reader, shown, begun: None }
    }

    fn shown_atoms(&mut self) -> Result<Vec<String>, Failure> {
        let mut shown = Vec::new();
        for (name, arities) in &self.shown {
            let atoms = self.reader.atoms(&mut self.solutions, name)?;
            let wanted = atoms.iter().filter(|atom| {
                arities.contains(&None) || arities.contains(&Some(atom.arguments().len()))
            });
            shown.extend(wanted.map(ToString::to_string));
        }
        Ok(shown)
    }
}

impl Items for Answers<'_> {
    fn next(&mut self, budget: &Budget) -> Result<Option<Item>, Failure> {
        self.solutions.resume(budget.clone());
        if self.begun.is_none() {
            let Some(solution) = self.solutions.next()? else {
                self.reader.check_declared(self.solutions.solver().network())?;
                return Ok(None);
            };
            let bounds = self.reader.bounds(&solution)?.into_iter();
            let intervals =
                bounds.map(|(name, range)| (name.to_string(), *range.start(), *range.end()));
            self.begun = Some((
                self.reader.names(&solution.chosen(), solution.network()),
                intervals.collect(),
            ));
        }
        let shown = self.shown_atoms()?;
        let cost = self.solutions.cost().map(|cost| self.reader.total(cost)).transpose()?;
        let (chosen, intervals) = self.begun.take().expect("it was just begun");
        Ok(Some(Item {
            members: Members::Names(chosen),
            cost: cost.map(|total| Cost::Total(total.into())),
            details: Some(Box::new(|py| (shown, intervals).into_py_any(py))),
        }))
    }

    fn total(&mut self, budget: &Budget) -> Result<Count, Failure> {
        self.solutions.resume(budget.clone());
        let total = self.solutions.total()?;
        self.reader.check_declared(self.solutions.solver().network())?;
        Ok(total)
    }

    fn stats(&self) -> Stats {
        self.solutions.solver().stats()
    }

    fn is_settled(&self) -> bool {
        self.reader.is_settled(self.solutions.solver().network())
    }
}
