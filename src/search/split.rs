//! Conflicts part by part. A conflict lies within one independent part of the clauses, so the
//! parts' conflicts add up, whereas their repairs multiply.

use indexmap::IndexMap;

use super::conflicts::{Conflicts, Progress};
use super::factors::Parts;
use super::oracle::Oracle;
use super::sat::Lit;
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Assumption, Env, Sets};

pub(super) struct Split {
    oracle: Oracle,
    /// The candidates of the parts that are still to be searched, last first.
    waiting: Vec<Vec<(Assumption, Lit)>>,
    current: Option<Conflicts>,
    found: Vec<Sets>,
    max_size: usize,
}

impl Split {
    /// `None` unless several parts have conflicts. Those are the parts that any `repair` touches.
    pub fn of(
        oracle: &mut Oracle,
        repair: &Env,
        max_size: usize,
        focus: &mut Focus,
    ) -> Result<Option<Self>, Error> {
        if repair.len() < 2 || oracle.learner.needs_focus(focus) {
            return Ok(None);
        }
        oracle.settle_backbone(&[], focus)?;
        let mut parts = Parts::of(oracle, focus);
        let touched =
            repair.iter().map(|member| (parts.find(oracle.lit(member).var()), Vec::new()));
        let mut touched: IndexMap<_, _> = touched.collect();
        for &candidate in &oracle.candidates {
            touched.entry(parts.find(candidate.1.var())).and_modify(|part| part.push(candidate));
        }
        Ok((touched.len() > 1).then(|| {
            let waiting = touched.into_values().rev().collect();
            Split { oracle: oracle.clone(), waiting, current: None, found: Vec::new(), max_size }
        }))
    }

    pub fn next(&mut self, is_urgent: bool, focus: &mut Focus) -> Result<Progress, Error> {
        loop {
            let Some(search) = &mut self.current else {
                let Some(candidates) = self.waiting.pop() else {
                    return Sets::union_of(&self.found, focus.meter.budget()).map(Progress::All);
                };
                self.oracle.candidates = candidates;
                self.current = Some(Conflicts::of_part(self.oracle.clone(), self.max_size));
                continue;
            };
            match search.next(is_urgent, focus)? {
                Progress::One(conflict) => {
                    self.found.push(Sets::from_iter([conflict.clone()]));
                    return Ok(Progress::One(conflict));
                }
                Progress::All(all) => {
                    // One is given at once, lest many parts make for a long silence.
                    let first = all.iter().next();
                    self.found.push(all);
                    self.current = None;
                    if let Some(conflict) = first {
                        return Ok(Progress::One(conflict));
                    }
                }
                Progress::Finished => self.current = None,
            }
        }
    }
}
