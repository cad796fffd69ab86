//! One stream for the searches that list sets of candidates.

use rustc_hash::FxHashSet;

use super::conflicts::{Conflicts, Progress};
use super::oracle::Oracle;
use super::repairs::{AnyRepairs, SmallRepairs};
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Env, Envs, Sets};

/// Which sets are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Conflicts,
    /// Conflicts without listing the repairs first, which small problems never come to.
    #[cfg(test)]
    SingleConflicts,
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
        let oracle = Oracle::new(given, &candidates, focus)?;
        let method = match kind {
            Kind::Repairs | Kind::MaximalConsistent if max_size >= candidates.len() => {
                Method::AnyRepairs(Box::new(AnyRepairs::new(oracle)))
            }
            Kind::Repairs | Kind::MaximalConsistent | Kind::MinimumRepairs => {
                let stops = kind == Kind::MinimumRepairs;
                Method::SmallRepairs(Box::new(SmallRepairs::new(oracle, max_size, stops)))
            }
            _ => Method::Conflicts(Box::new(Conflicts::new(oracle, max_size))),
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
                match search.next(is_urgent, self.kind == Kind::Conflicts, focus)? {
                    Progress::One(conflict) => {
                        self.found.insert(conflict.clone());
                        return Ok(Some(conflict));
                    }
                    Progress::All(all) => self.method = Method::Listing(all.clone(), all.iter()),
                    Progress::Finished => self.method = Method::Finished,
                }
                return self.next(is_urgent, focus);
            }
        };
        let is_complemented = self.kind == Kind::MaximalConsistent;
        Ok(set.map(|set| if is_complemented { self.candidates.difference(&set) } else { set }))
    }

    /// All the sets in compact form, if the search has come to know them that way.
    pub fn compact(&self) -> Option<&Sets> {
        match &self.method {
            Method::Listing(all, _) => Some(all),
            _ => None,
        }
    }
}
