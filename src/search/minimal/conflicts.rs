//! Minimal conflicts, component by component where the clauses have several.
//!
//! A conflict lies within one connected component. So the components' conflicts add up, whereas
//! their repairs multiply, and are then far too many to list.

use super::components::{Candidates, conflicting_components};
use super::marco::{Goal, Marco, Progress};
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::Oracle;
use crate::sets::Sets;
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// Searches the problem as a whole, until its repairs are so many that components are worth a look.
pub(super) struct Conflicts {
    whole: Marco,
    /// The number of repairs at which components are next sought.
    next_attempt: usize,
    by_component: Option<Box<ConflictsByComponent>>,
}

impl Conflicts {
    pub fn new(oracle: Oracle, max_size: usize) -> Self {
        let whole = Marco::new(oracle, max_size);
        let next_attempt = Tuning::current().minimal.repairs_before_components;
        Conflicts { whole, next_attempt, by_component: None }
    }

    /// After an error it can be called again.
    pub fn next(&mut self, goal: Goal, focus: &mut Focus) -> Result<Progress, Error> {
        loop {
            let whole = &mut self.whole;
            if self.by_component.is_none()
                && !whole.has_all_repairs
                && whole.repairs.len() >= self.next_attempt
            {
                let components =
                    conflicting_components(&mut whole.checker, &whole.repairs[0], focus)?;
                let split = |all| {
                    Box::new(ConflictsByComponent::new(whole.checker.clone(), all, whole.max_size))
                };
                self.by_component = components.map(split);
                // Only rules that run later can change the outcome.
                let is_final = whole.checker.cdcl.is_propositional(focus);
                self.next_attempt = if is_final { usize::MAX } else { 2 * whole.repairs.len() };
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
    waiting: Vec<Candidates>,
    current: Option<Marco>,
    found: Vec<Sets>,
    max_size: usize,
}

impl ConflictsByComponent {
    fn new(oracle: Oracle, mut waiting: Vec<Candidates>, max_size: usize) -> Self {
        trace_method("components");
        waiting.reverse();
        Self { oracle, waiting, current: None, found: Vec::new(), max_size }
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
