//! Lists minimal repairs smallest first, by the core-guided MaxSAT algorithm OLL (Morgado, Dodaro
//! and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints").
//!
//! At first every candidate is a soft constraint. Each unsatisfiable core of the soft constraints
//! raises the lower bound on a repair's size by one, and is replaced by the soft constraint that at
//! most one of its members is violated.

use super::factors::minimum_factors;
use super::rotated::RotatedRepairs;
use super::shrink::Core;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::{Lit, Totalizer};
use crate::sets::{Env, Sets};
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// A soft constraint: a literal that the next solution is to satisfy.
struct Soft {
    lit: Lit,
    /// If it bounds a totalizer: the index of that, and the bound.
    limit: Option<(usize, usize)>,
}

pub(super) struct CoreGuided {
    oracle: Oracle,
    softs: Vec<Soft>,
    totalizers: Vec<Totalizer>,
    /// New soft constraints wait here until the others have a solution, which keeps cores disjoint.
    deferred: Vec<Soft>,
    /// The lower bound: no repair that is still to come is smaller.
    size: usize,
    max_size: usize,
    stops_at_minimum: bool,
    /// Whether the oracle stands at a solution of the present soft constraints.
    at_solution: bool,
    /// The blocking clauses of the repairs already given apply where this is true. `factors` needs
    /// to switch them off.
    selector: Lit,
    rotated: RotatedRepairs,
}

impl CoreGuided {
    pub fn new(mut oracle: Oracle, max_size: usize, stops_at_minimum: bool) -> Self {
        let softs = oracle.lits().map(|lit| Soft { lit, limit: None }).collect();
        let (totalizers, deferred) = (Vec::new(), Vec::new());
        let max_size = max_size.min(oracle.candidates.len());
        let rotated = RotatedRepairs::new(&mut oracle);
        let selector = if stops_at_minimum { oracle.sat().add_var() } else { Lit::TRUE };
        let (size, at_solution) = (0, false);
        CoreGuided {
            oracle,
            softs,
            totalizers,
            deferred,
            size,
            max_size,
            stops_at_minimum,
            at_solution,
            selector,
            rotated,
        }
    }

    pub fn next(&mut self, focus: &mut Focus) -> Result<Option<Env>, Error> {
        if let Some(repair) = self.rotated.next(&mut focus.meter)? {
            return Ok(Some(repair));
        }
        while self.size <= self.max_size {
            let conflicts = self.oracle.sat().conflicts;
            let answer = if std::mem::take(&mut self.at_solution) {
                self.oracle.resume(u64::MAX, focus)?
            } else {
                let lits: Vec<Lit> = self.soft_lits().chain([self.selector]).collect();
                self.oracle.check(&lits, u64::MAX, focus)?
            };
            match answer {
                Answer::Core(core) if core.is_empty() || self.size == self.max_size => {
                    self.size = self.max_size + 1;
                }
                // A core that propagation alone has found is seldom worth shrinking.
                Answer::Core(core) if self.oracle.sat().conflicts == conflicts => self.relax(core),
                Answer::Core(lits) => {
                    let mut core = Core::new(lits);
                    core.shrink(&mut self.oracle, Tuning::current().minimal.shrink_effort, focus)?;
                    self.relax(core.necessary);
                }
                _ if !self.deferred.is_empty() => self.softs.append(&mut self.deferred),
                _ => {
                    let repair = self.oracle.given_up();
                    // Rotation blocks its repairs unconditionally, so it is left out where the
                    // blocking clauses must be switched off later.
                    self.at_solution = self.stops_at_minimum
                        || !self.rotated.follow(&repair, &mut self.oracle, focus)?;
                    self.oracle.block(&repair, self.selector);
                    if self.stops_at_minimum {
                        self.max_size = self.size;
                    }
                    return Ok(Some(repair));
                }
            }
        }
        Ok(None)
    }

    /// After `next` has given a minimum repair: all of them, as independent factors. `None` if
    /// the problem is not propositional.
    pub fn factors(&mut self, focus: &mut Focus) -> Result<Option<Vec<Sets>>, Error> {
        if !self.stops_at_minimum {
            return Ok(None);
        }
        self.at_solution = false;
        // The blocking clauses are switched off, so this holds for the repairs already given too.
        self.oracle.simplify(focus)?;
        if !self.oracle.cdcl.is_propositional(focus) {
            return Ok(None);
        }
        let softs: Vec<Lit> = self.soft_lits().collect();
        trace_method("factors");
        minimum_factors(self.oracle.clone(), &softs, focus).map(Some)
    }

    fn soft_lits(&self) -> impl Iterator<Item = Lit> {
        self.softs.iter().map(|soft| soft.lit)
    }

    /// Replaces the soft constraints of `core` by a bound on how many of them are violated.
    fn relax(&mut self, mut core: Vec<Lit>) {
        self.size += 1;
        core.sort_unstable();
        let broken = self.softs.extract_if(.., |soft| core.binary_search(&soft.lit).is_ok());
        for Soft { lit, limit } in broken.collect::<Vec<_>>() {
            match limit {
                Some((totalizer, bound)) => self.limit(totalizer, bound + 1),
                None => self.oracle.cdcl.encoding().always_decide(lit),
            }
        }
        self.oracle.sat().backtrack(0);
        self.totalizers.push(Totalizer::new(&core.iter().map(|&lit| !lit).collect::<Vec<_>>()));
        self.limit(self.totalizers.len() - 1, 1);
    }

    /// Adds the soft constraint that at most `bound` inputs of a totalizer are true.
    fn limit(&mut self, totalizer: usize, bound: usize) {
        let excess = self.totalizers[totalizer].more_than(bound, self.oracle.sat());
        self.deferred.extend(excess.map(|lit| Soft { lit: !lit, limit: Some((totalizer, bound)) }));
    }
}
