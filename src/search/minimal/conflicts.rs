//! Minimal conflicts, component by component where the clauses have several.
//!
//! A conflict lies within one connected component. So the components' conflicts add up, whereas
//! their repairs multiply, and are then far too many to list.

use indexmap::IndexMap;

use super::components::{Backbone, Components};
use super::marco::{Goal, Marco, Progress};
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::Oracle;
use crate::search::sat::Lit;
use crate::sets::{Assumption, Env, Sets};
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// Searches the problem as a whole, until its repairs are so many that components are worth a look.
pub(super) struct Conflicts {
    whole: Marco,
    has_sought_components: bool,
    by_component: Option<Box<ConflictsByComponent>>,
}

impl Conflicts {
    pub fn new(oracle: Oracle, max_size: usize) -> Self {
        let whole = Marco::new(oracle, max_size);
        Conflicts { whole, has_sought_components: false, by_component: None }
    }

    /// After an error it can be called again.
    pub fn next(&mut self, goal: Goal, focus: &mut Focus) -> Result<Progress, Error> {
        let many = Tuning::current().minimal.repairs_before_components;
        loop {
            let whole = &mut self.whole;
            if !self.has_sought_components && !whole.has_all_repairs && whole.repairs.len() >= many
            {
                let (oracle, repair) = (&mut whole.checker, &whole.repairs[0]);
                self.by_component =
                    ConflictsByComponent::of(oracle, repair, whole.max_size, focus)?.map(Box::new);
                self.has_sought_components = true;
            }
            let progress = match &mut self.by_component {
                Some(search) => search.step(goal, focus)?,
                None => whole.step(goal, focus)?,
            };
            if let Some(progress) = progress {
                return Ok(progress);
            }
        }
    }
}

struct ConflictsByComponent {
    oracle: Oracle,
    /// The candidates of each component that is still to be searched, last first.
    waiting: Vec<Vec<(Assumption, Lit)>>,
    current: Option<Marco>,
    found: Vec<Sets>,
    max_size: usize,
}

impl ConflictsByComponent {
    /// `None` unless several components have conflicts. Any one `repair` tells which do: it has a
    /// member in just those.
    fn of(
        oracle: &mut Oracle,
        repair: &Env,
        max_size: usize,
        focus: &mut Focus,
    ) -> Result<Option<Self>, Error> {
        if repair.len() < 2 || !oracle.cdcl.is_propositional(focus) {
            return Ok(None);
        }
        Backbone::assign(oracle, &[], focus)?;
        let mut components = Components::of(oracle.cdcl.encoding(), focus.network());
        let touched = repair.iter().map(|member| (components.find(oracle.lit(member)), Vec::new()));
        let mut touched: IndexMap<_, _> = touched.collect();
        for &candidate in &oracle.candidates {
            touched
                .entry(components.find(candidate.1))
                .and_modify(|members| members.push(candidate));
        }
        Ok((touched.len() > 1).then(|| {
            trace_method("components");
            let waiting = touched.into_values().rev().collect();
            Self { oracle: oracle.clone(), waiting, current: None, found: Vec::new(), max_size }
        }))
    }

    fn step(&mut self, goal: Goal, focus: &mut Focus) -> Result<Option<Progress>, Error> {
        let Some(search) = &mut self.current else {
            let Some(candidates) = self.waiting.pop() else {
                return Ok(Some(Progress::All(Sets::union_of(&self.found, focus.meter.budget())?)));
            };
            self.oracle.candidates = candidates;
            self.current = Some(Marco::new(self.oracle.clone(), self.max_size));
            return Ok(None);
        };
        Ok(match search.step(goal, focus)? {
            Some(Progress::One(conflict)) => {
                self.found.push(Sets::from_iter([conflict.clone()]));
                Some(Progress::One(conflict))
            }
            Some(Progress::All(all)) => {
                // One of them is reported now, so that a stream is not silent until the last
                // component is done.
                let first = all.iter().next();
                self.found.push(all);
                self.current = None;
                first.map(Progress::One)
            }
            Some(Progress::Finished) => {
                self.current = None;
                None
            }
            None => None,
        })
    }
}
