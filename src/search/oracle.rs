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
    /// Takes `learner` over, and runs the rules of `given`, which then stays at the bottom of the
    /// focus.
    pub fn new(
        learner: &mut Learner,
        given: &Env,
        candidates: &Env,
        focus: &mut Focus,
    ) -> Result<Self, Error> {
        focus.start(given, Priority::SmallestFirst)?;
        learner.begin(given.len(), candidates.clone(), Priority::SmallestFirst, true, focus)?;
        let mut learner = std::mem::replace(learner, Learner::new());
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

    /// Where `condition` is true, rules out the solutions that give up all of `repair`.
    pub fn block(&mut self, repair: &Env, condition: Lit) {
        let kept = repair.iter().map(|assumption| self.lit(assumption));
        let mut clause = kept.chain([!condition]).collect();
        self.sat().add_clause(&mut clause);
    }

    /// After a solution: leaves in `wanted` the literals that no solution of the last question
    /// has. They are then all false at level 1.
    fn keep_impossible(&mut self, wanted: &mut Vec<Lit>, focus: &mut Focus) -> Result<(), Error> {
        let mut before = usize::MAX;
        // The first literal that is not false at level 1 is decided, so only the last round is idle.
        let outcome = loop {
            wanted.retain(|&lit| !self.sat().is_true(lit));
            self.sat().backtrack(1);
            if std::mem::replace(&mut before, wanted.len()) == wanted.len() {
                break Ok(());
            }
            self.learner.prefer(wanted.clone());
            if let Err(error) = self.resume(u64::MAX, focus) {
                break Err(error);
            }
        };
        self.sat().backtrack(1);
        self.learner.prefer(Vec::new());
        outcome
    }

    /// Sets at level 1 every decision that all solutions of `lits` agree on. Returns the other
    /// decisions of one solution, or `None` if there is no solution.
    pub fn settle_backbone(
        &mut self,
        lits: &[Lit],
        focus: &mut Focus,
    ) -> Result<Option<Vec<Lit>>, Error> {
        let Answer::Consistent = self.check(lits, u64::MAX, focus)? else { return Ok(None) };
        let encoding = &self.learner.encoding;
        let mut model = encoding.sat.trail().to_vec();
        model.retain(|&lit| encoding.is_always_open(lit) && encoding.sat.level_of(lit) > 1);
        self.keep_impossible(&mut model.iter().map(|&lit| !lit).collect(), focus)?;
        self.sat().propagate();
        model.retain(|&lit| self.sat().is_open(lit));
        Ok(Some(model))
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

/// The candidates that have a solution when added to `given`, or `None` if `given` has none.
pub(crate) fn possible(
    learner: &mut Learner,
    given: &Env,
    candidates: &Env,
    focus: &mut Focus,
) -> Result<Option<Env>, Error> {
    let mut oracle = Oracle::new(learner, given, candidates, focus)?;
    let mut impossible: Vec<Lit> = oracle.lits().collect();
    let is_consistent = oracle.check(&[], u64::MAX, focus).and_then(|answer| match answer {
        Answer::Consistent => oracle.keep_impossible(&mut impossible, focus).map(|()| true),
        _ => Ok(false),
    });
    // No clause was added that the network does not imply, so what was learned can stay.
    *learner = oracle.learner;
    impossible.sort_unstable();
    let possible =
        oracle.candidates.iter().filter(|(_, lit)| impossible.binary_search(lit).is_err());
    Ok(is_consistent?.then(|| possible.map(|&(assumption, _)| assumption).collect()))
}

/// Literals without a solution, on their way to being minimal.
#[derive(Clone, Default)]
pub(super) struct Core {
    pub needed: Vec<Lit>,
    pub doubted: Vec<Lit>,
}
