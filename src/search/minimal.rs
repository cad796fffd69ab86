//! One stream for the searches that list sets of candidates.

use rustc_hash::FxHashSet;

use super::conflicts::{Conflicts, Progress};
use super::learning::Learner;
use super::oracle::Oracle;
use super::repairs::{AnyRepairs, SmallRepairs};
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Env, Envs, Sets};

/// Which sets are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Conflicts,
    Repairs,
    MinimumRepairs,
    MaximalConsistent,
}

enum Method {
    AnyRepairs(Box<AnyRepairs>),
    SmallRepairs(Box<SmallRepairs>),
    Conflicts(Box<Conflicts>),
    /// All are known, and these are yet to be looked at.
    Listing(Sets, Envs),
    Finished,
}

pub(crate) struct MinimalSets {
    kind: Kind,
    candidates: Env,
    method: Method,
    /// The conflicts that were found one by one.
    found: FxHashSet<Env>,
}

impl MinimalSets {
    pub fn new(
        kind: Kind,
        given: &Env,
        candidates: Env,
        max_size: usize,
        focus: &mut Focus,
    ) -> Result<Self, Error> {
        let oracle = Oracle::new(&mut Learner::new(), given, &candidates, focus)?;
        let method = match kind {
            Kind::Repairs | Kind::MaximalConsistent if max_size == usize::MAX => {
                Method::AnyRepairs(Box::new(AnyRepairs::new(oracle)))
            }
            Kind::Repairs | Kind::MaximalConsistent | Kind::MinimumRepairs => {
                let stops = kind == Kind::MinimumRepairs;
                Method::SmallRepairs(Box::new(SmallRepairs::new(oracle, max_size, stops)))
            }
            Kind::Conflicts => Method::Conflicts(Box::new(Conflicts::new(oracle, max_size))),
        };
        Ok(MinimalSets { kind, candidates, method, found: FxHashSet::default() })
    }

    /// The next set. After an error it can be called again.
    pub fn next(&mut self, is_urgent: bool, focus: &mut Focus) -> Result<Option<Env>, Error> {
        let set = match &mut self.method {
            Method::AnyRepairs(search) => search.next(focus)?,
            Method::SmallRepairs(search) => search.next(focus)?,
            Method::Finished => None,
            Method::Listing(_, rest) => {
                focus.meter.tick(256)?;
                rest.find(|conflict| !self.found.contains(conflict))
            }
            Method::Conflicts(search) => {
                self.method = loop {
                    match search.next(is_urgent, focus)? {
                        Progress::One(conflict) if self.found.insert(conflict.clone()) => {
                            return Ok(Some(conflict));
                        }
                        Progress::One(_) => {}
                        Progress::All(all) => break Method::Listing(all.clone(), all.iter()),
                        Progress::Finished => break Method::Finished,
                    }
                };
                return self.next(is_urgent, focus);
            }
        };
        let is_complemented = self.kind == Kind::MaximalConsistent;
        Ok(set.map(|set| if is_complemented { self.candidates.difference(&set) } else { set }))
    }

    /// After `next` has given a set: all the sets as independent families, if the search can tell.
    pub fn factors(&mut self, focus: &mut Focus) -> Result<Option<Vec<Sets>>, Error> {
        match &mut self.method {
            Method::SmallRepairs(search) => search.factors(focus),
            _ => Ok(self.compact().map(|all| vec![all.clone()])),
        }
    }

    /// All the sets in compact form, if the search has come to know them that way.
    pub fn compact(&self) -> Option<&Sets> {
        match &self.method {
            Method::Listing(all, _) => Some(all),
            _ => None,
        }
    }
}
