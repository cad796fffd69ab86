//! Answers whether sets of candidate assumptions have a solution.

use super::learning::{Learner, Outcome};
use super::sat::{Lit, Sat};
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::sets::{Assumption, Env};

pub(super) enum Answer {
    Consistent,
    /// Some of the literals asked about that have no solution together.
    Core(Vec<Lit>),
    Unknown,
}

#[derive(Clone)]
pub(super) struct Oracle {
    pub learner: Learner,
    given: Vec<Lit>,
    /// In the order declared.
    pub candidates: Vec<(Assumption, Lit)>,
}

impl Oracle {
    /// Runs the rules of `given`, which then stays at the bottom of the focus.
    pub fn new(given: &Env, candidates: &Env, focus: &mut Focus) -> Result<Self, Error> {
        let mut learner = Learner::new();
        focus.start(given, Priority::SmallestFirst)?;
        learner.begin(given.len(), candidates.clone(), Priority::SmallestFirst, true, focus)?;
        let candidates = candidates.iter().zip(learner.atoms(candidates, focus)).collect();
        Ok(Oracle { given: learner.atoms(given, focus), learner, candidates })
    }

    pub fn sat(&mut self) -> &mut Sat {
        &mut self.learner.encoding.sat
    }

    pub fn ticks(&self) -> u64 {
        self.learner.encoding.sat.ticks
    }

    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.candidates.iter().map(|&(_, lit)| lit)
    }

    pub fn lit(&self, assumption: Assumption) -> Lit {
        self.candidates[self.candidates.partition_point(|&(a, _)| a < assumption)].1
    }

    /// Whether `lits` have a solution. Gives up at a dead end after `effort` ticks.
    pub fn check(&mut self, lits: &[Lit], effort: u64, focus: &mut Focus) -> Result<Answer, Error> {
        focus.meter.tick(lits.len())?;
        match self.learner.assume(self.given.iter().chain(lits).copied()) {
            Ok(()) => self.resume(effort, focus),
            Err(core) => Ok(self.core(core)),
        }
    }

    /// Goes on with the last question, which was not refuted, after clauses were added.
    pub fn resume(&mut self, effort: u64, focus: &mut Focus) -> Result<Answer, Error> {
        self.learner.attach(focus);
        Ok(match self.learner.search(1, self.ticks().saturating_add(effort), focus)? {
            Outcome::Solution => Answer::Consistent,
            Outcome::Paused => Answer::Unknown,
            Outcome::Refuted(conflict) => {
                let core = self.sat().blame_conflict(conflict);
                self.core(core)
            }
        })
    }

    fn core(&self, mut lits: Vec<Lit>) -> Answer {
        lits.retain(|lit| !self.given.contains(lit));
        Answer::Core(lits)
    }

    /// After a solution in which every candidate is decided: those that it gives up.
    pub fn given_up(&self) -> Env {
        let sat = &self.learner.encoding.sat;
        self.candidates.iter().filter(|&&(_, lit)| !sat.is_true(lit)).map(|&(a, _)| a).collect()
    }

    /// Rules out the solutions that give up all of `repair`.
    pub fn block(&mut self, repair: &Env) {
        let mut clause = repair.iter().map(|assumption| self.lit(assumption)).collect();
        self.sat().add_clause(&mut clause);
    }

    /// Takes from `core` what it does not need, as far as `effort` ticks for each literal tell.
    pub fn shrink(&mut self, core: &mut Core, effort: u64, focus: &mut Focus) -> Result<(), Error> {
        while let Some((&doubted, rest)) = core.doubted.split_last() {
            match self.check(&[&core.needed, rest].concat(), effort, focus)? {
                Answer::Core(mut smaller) => {
                    smaller.sort_unstable();
                    core.doubted.retain(|lit| smaller.binary_search(lit).is_ok());
                }
                Answer::Consistent | Answer::Unknown => {
                    core.doubted.pop();
                    core.needed.push(doubted);
                }
            }
        }
        Ok(())
    }
}

/// Literals without a solution, on their way to being minimal.
#[derive(Clone, Default)]
pub(super) struct Core {
    pub needed: Vec<Lit>,
    pub doubted: Vec<Lit>,
}
