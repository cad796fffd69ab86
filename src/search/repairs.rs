//! Minimal repairs: the minimal sets of candidates to give up so that the rest have a solution.

use super::counter::Counter;
use super::factors::factors;
use super::oracle::{Answer, Core, Oracle};
use super::sat::Lit;
use super::singles::Singles;
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Env, Sets};

/// All of them, one search each. Deciding every candidate true before anything else leaves false
/// only those that cannot be added (Bacchus, Davies, Tsimpoukelli and Katsirelos, "Relaxation
/// Search").
pub(super) struct AnyRepairs {
    pub oracle: Oracle,
    is_started: bool,
    is_finished: bool,
    pub singles: Singles,
}

impl AnyRepairs {
    pub fn new(mut oracle: Oracle) -> Self {
        oracle.learner.prefer(oracle.lits().collect());
        let singles = Singles::new(&mut oracle);
        AnyRepairs { oracle, is_started: false, is_finished: false, singles }
    }

    pub fn next(&mut self, focus: &mut Focus) -> Result<Option<Env>, Error> {
        if let Some(repair) = self.singles.next(focus)? {
            return Ok(Some(repair));
        }
        let answer = match (self.is_finished, self.is_started) {
            (true, _) => return Ok(None),
            (_, true) => self.oracle.resume(u64::MAX, focus)?,
            (_, false) => self.oracle.check(&[], u64::MAX, focus)?,
        };
        (self.is_started, self.is_finished) = (true, !matches!(answer, Answer::Consistent));
        if self.is_finished {
            return Ok(None);
        }
        let repair = self.oracle.given_up();
        self.is_started = !self.singles.follow(&repair, &mut self.oracle, focus)?;
        self.oracle.block(&repair, Lit::TRUE);
        Ok(Some(repair))
    }
}

/// A demand that the next repair may not break.
struct Demand {
    lit: Lit,
    /// If it limits a counter: which, and to what.
    limit: Option<(usize, usize)>,
}

/// Smallest first. Each conflict among the demands raises the size by one, and is replaced by the
/// demand that at most one of its members be broken (Morgado, Dodaro and Marques-Silva,
/// "Core-Guided MaxSAT with Soft Cardinality Constraints").
pub(super) struct SmallRepairs {
    oracle: Oracle,
    demands: Vec<Demand>,
    counters: Vec<Counter>,
    /// Demands that wait until the others have a solution, which keeps conflicts simple.
    deferred: Vec<Demand>,
    /// No repair that is left is smaller.
    size: usize,
    max_size: usize,
    stops_at_minimum: bool,
    /// Whether the oracle stands at a solution of the demands as they are.
    at_solution: bool,
    /// Where this is true, the repairs already given are ruled out.
    listing: Lit,
    singles: Singles,
}

impl SmallRepairs {
    /// The ticks for which a member of a conflict is doubted.
    const SHRINK_EFFORT: u64 = 100_000;

    pub fn new(mut oracle: Oracle, max_size: usize, stops_at_minimum: bool) -> Self {
        let demands = oracle.lits().map(|lit| Demand { lit, limit: None }).collect();
        let (counters, deferred) = (Vec::new(), Vec::new());
        let max_size = max_size.min(oracle.candidates.len());
        let singles = Singles::new(&mut oracle);
        let listing = if stops_at_minimum { oracle.sat().add_var() } else { Lit::TRUE };
        let (size, at_solution) = (0, false);
        SmallRepairs {
            oracle,
            demands,
            counters,
            deferred,
            size,
            max_size,
            stops_at_minimum,
            at_solution,
            listing,
            singles,
        }
    }

    pub fn next(&mut self, focus: &mut Focus) -> Result<Option<Env>, Error> {
        if let Some(repair) = self.singles.next(focus)? {
            return Ok(Some(repair));
        }
        while self.size <= self.max_size {
            let dead_ends = self.oracle.sat().conflicts;
            let answer = if std::mem::take(&mut self.at_solution) {
                self.oracle.resume(u64::MAX, focus)?
            } else {
                let lits: Vec<Lit> = self.demanded().chain([self.listing]).collect();
                self.oracle.check(&lits, u64::MAX, focus)?
            };
            match answer {
                Answer::Core(core) if core.is_empty() || self.size == self.max_size => {
                    self.size = self.max_size + 1;
                }
                // A conflict that took no search is seldom worth making smaller.
                Answer::Core(core) if self.oracle.sat().conflicts == dead_ends => self.relax(core),
                Answer::Core(doubted) => {
                    let mut core = Core { needed: Vec::new(), doubted };
                    self.oracle.shrink(&mut core, Self::SHRINK_EFFORT, focus)?;
                    self.relax(core.needed);
                }
                _ if !self.deferred.is_empty() => self.demands.append(&mut self.deferred),
                _ => {
                    let repair = self.oracle.given_up();
                    // Minimum repairs are ruled out only for a while, and singles are for good.
                    self.at_solution = self.stops_at_minimum
                        || !self.singles.follow(&repair, &mut self.oracle, focus)?;
                    self.oracle.block(&repair, self.listing);
                    if self.stops_at_minimum {
                        self.max_size = self.size;
                    }
                    return Ok(Some(repair));
                }
            }
        }
        Ok(None)
    }

    /// After `next` has given a minimum repair: all of them, as independent families. `None` if
    /// that cannot be told from the clauses.
    pub fn factors(&mut self, focus: &mut Focus) -> Result<Option<Vec<Sets>>, Error> {
        if !self.stops_at_minimum || self.oracle.learner.needs_focus(focus) {
            return Ok(None);
        }
        self.at_solution = false;
        let demands: Vec<Lit> = self.demanded().collect();
        factors(&mut self.oracle, &demands, focus).map(Some)
    }

    fn demanded(&self) -> impl Iterator<Item = Lit> {
        self.demands.iter().map(|demand| demand.lit)
    }

    fn relax(&mut self, mut core: Vec<Lit>) {
        self.size += 1;
        core.sort_unstable();
        let broken = self.demands.extract_if(.., |demand| core.binary_search(&demand.lit).is_ok());
        for Demand { lit, limit } in broken.collect::<Vec<_>>() {
            match limit {
                Some((counter, bound)) => self.limit(counter, bound + 1),
                None => self.oracle.learner.encoding.always_decide(lit),
            }
        }
        self.oracle.sat().backtrack(0);
        self.counters.push(Counter::new(&core.iter().map(|&lit| !lit).collect::<Vec<_>>()));
        self.limit(self.counters.len() - 1, 1);
    }

    fn limit(&mut self, counter: usize, bound: usize) {
        let excess = self.counters[counter].more_than(bound, self.oracle.sat());
        self.deferred.extend(excess.map(|lit| Demand { lit: !lit, limit: Some((counter, bound)) }));
    }
}
