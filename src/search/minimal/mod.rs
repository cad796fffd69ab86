//! Minimal sets of candidate assumptions: conflicts, which have no solution, and repairs, without
//! which the rest have one. The SAT literature calls them MUSes and MCSes.
//!
//! This file picks the method for each kind of question.

mod components;
mod conflicts;
mod core_guided;
mod factors;
mod marco;
mod oll;
mod relaxation;
mod rotated;
mod shrink;

use rustc_hash::FxHashSet;

use super::oracle::Oracle;
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Costs, Env, Envs, Sets};
use crate::stats::trace_method;
use crate::tuning::Tuning;
use conflicts::Conflicts;
use core_guided::CoreGuided;
use factors::minimal_factors;
pub(crate) use marco::Goal;
use marco::{Marco, Progress};
pub(super) use oll::Oll;
use relaxation::RelaxationSearch;
pub(crate) use shrink::one_conflict;

/// Which sets are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Conflicts,
    Repairs,
    MinimumRepairs,
    MaximalConsistent,
}

enum Method {
    RelaxationSearch(Box<RelaxationSearch>),
    CoreGuided(Box<CoreGuided>),
    /// Repairs under a set test, for which only MARCO can look ahead; and how many were given.
    Marco(Box<Marco>, usize),
    Conflicts(Box<Conflicts>),
    /// All the sets are known; the iterator has those that are still to be handed out.
    Listing(Sets, Envs),
    Finished,
}

/// A search for the sets of one kind, which gives each once.
pub(crate) struct MinimalSets {
    kind: Kind,
    given: Env,
    candidates: Env,
    method: Method,
    /// The number of sets at which factoring is next tried.
    next_factoring: usize,
    /// The conflicts that were found one by one.
    found: FxHashSet<Env>,
}

impl MinimalSets {
    pub fn new(
        kind: Kind,
        given: &Env,
        candidates: Env,
        max_size: usize,
        costs: Option<&Costs>,
        focus: &mut Focus,
    ) -> Result<Self, Error> {
        // These searches add blocking clauses, so they cannot share the solver's oracle.
        let mut oracle = Oracle::new();
        oracle.begin(given, &candidates, focus)?;
        oracle.simplify_if_large(focus)?;
        let method = match kind {
            Kind::Repairs if let Some(costs) = costs => {
                trace_method("core-guided");
                Method::CoreGuided(Box::new(CoreGuided::by_cost(oracle, max_size, costs.clone())))
            }
            Kind::Repairs | Kind::MaximalConsistent
                if max_size == usize::MAX && focus.has_set_tests() =>
            {
                trace_method("marco");
                Method::Marco(Box::new(Marco::new(oracle, max_size)), 0)
            }
            Kind::Repairs | Kind::MaximalConsistent if max_size == usize::MAX => {
                trace_method("relaxation search");
                Method::RelaxationSearch(Box::new(RelaxationSearch::new(oracle)))
            }
            Kind::Repairs | Kind::MaximalConsistent | Kind::MinimumRepairs => {
                trace_method("core-guided");
                let stops = kind == Kind::MinimumRepairs;
                Method::CoreGuided(Box::new(CoreGuided::by_size(oracle, max_size, stops)))
            }
            Kind::Conflicts => Method::Conflicts(Box::new(Conflicts::new(oracle, max_size))),
        };
        let (given, next_factoring) =
            (given.clone(), Tuning::current().minimal.repairs_before_factoring);
        Ok(MinimalSets {
            kind,
            given,
            candidates,
            method,
            next_factoring,
            found: FxHashSet::default(),
        })
    }

    /// The next set. After an error it can be called again.
    pub fn next(&mut self, goal: Goal, focus: &mut Focus) -> Result<Option<Env>, Error> {
        let set = match &mut self.method {
            Method::RelaxationSearch(search) => search.next(focus)?,
            Method::CoreGuided(search) => search.next(focus)?,
            Method::Marco(search, given) => {
                search.next_repair(*given, focus)?.inspect(|_| *given += 1)
            }
            Method::Finished => None,
            Method::Listing(_, rest) => {
                focus.meter.tick(256)?;
                rest.find(|conflict| !self.found.contains(conflict))
            }
            Method::Conflicts(search) => {
                self.method = loop {
                    match search.next(goal, focus)? {
                        Progress::One(conflict) if self.found.insert(conflict.clone()) => {
                            return Ok(Some(conflict));
                        }
                        Progress::One(_) => {}
                        Progress::All(all) => break Method::Listing(all.clone(), all.iter()),
                        Progress::Finished => break Method::Finished,
                    }
                };
                return self.next(goal, focus);
            }
        };
        let is_complemented = self.kind == Kind::MaximalConsistent;
        Ok(set.map(|set| if is_complemented { self.candidates.difference(&set) } else { set }))
    }

    /// All the sets as independent factors, if the search can tell. `listed` are those that `next` has
    /// given. It is tried once they are many, and again each time that they have doubled.
    pub fn factors(
        &mut self,
        listed: &[Env],
        focus: &mut Focus,
    ) -> Result<Option<Vec<Sets>>, Error> {
        if listed.len() < self.next_factoring {
            return Ok(None);
        }
        let factors = match &mut self.method {
            Method::CoreGuided(search) => search.factors(focus)?,
            Method::RelaxationSearch(_) if self.kind == Kind::Repairs => {
                let mut oracle = Oracle::new();
                oracle.begin(&self.given, &self.candidates, focus)?;
                minimal_factors(oracle, &listed[0], focus)?
            }
            _ => None,
        };
        if factors.is_none() {
            self.next_factoring = 2 * listed.len();
        }
        Ok(factors)
    }

    /// For repairs by cost: what the next costs at least, and the cheapest set found that would do.
    pub fn progress(&self) -> Option<(u128, Option<&Env>)> {
        match &self.method {
            Method::CoreGuided(search) => search.progress(),
            _ => None,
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
