//! Answers whether sets of candidate assumptions have a solution.

use rustc_hash::FxHashSet;

use super::learning::{Learner, Outcome};
use super::sat::{Lit, Sat};
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::sets::{Assumption, Env};
use crate::stress::STRESS;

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

    /// Asks a question that adds no clause of its own, so that `learner` keeps what is learned.
    pub fn borrowing<T>(
        learner: &mut Learner,
        given: &Env,
        candidates: &Env,
        focus: &mut Focus,
        ask: impl FnOnce(&mut Oracle, &mut Focus) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut oracle = Oracle::new(learner, given, candidates, focus)?;
        let answer = ask(&mut oracle, focus);
        *learner = oracle.learner;
        answer
    }

    /// Where `lits` are among the candidates.
    pub fn places(&self, lits: &[Lit]) -> impl Iterator<Item = usize> + Clone + use<'_> {
        let lits: FxHashSet<Lit> = lits.iter().copied().collect();
        (0..self.candidates.len()).filter(move |&at| lits.contains(&self.candidates[at].1))
    }

    /// Sets what is given and `lits` as level 1, or returns some that cannot hold together.
    pub fn assume(&mut self, lits: &[Lit]) -> Result<(), Vec<Lit>> {
        self.learner.assume(self.given.iter().chain(lits).copied())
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

    /// Where a candidate is among them.
    pub fn place(&self, assumption: Assumption) -> usize {
        self.candidates.partition_point(|&(a, _)| a < assumption)
    }

    pub fn lit(&self, assumption: Assumption) -> Lit {
        self.candidates[self.place(assumption)].1
    }

    /// Whether `lits` have a solution. Gives up at a dead end after `effort` ticks.
    pub fn check(&mut self, lits: &[Lit], effort: u64, focus: &mut Focus) -> Result<Answer, Error> {
        focus.meter.tick(lits.len())?;
        match self.assume(lits) {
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
        self.candidates_where(|lit| !sat.is_true(lit))
    }

    pub fn candidates_where(&self, test: impl Fn(Lit) -> bool) -> Env {
        self.candidates.iter().filter(|&&(_, lit)| test(lit)).map(|&(a, _)| a).collect()
    }

    /// Where `condition` is true, rules out the solutions that give up all of `repair`.
    pub fn block(&mut self, repair: &Env, condition: Lit) {
        let kept = repair.iter().map(|assumption| self.lit(assumption));
        let mut clause = kept.chain([!condition]).collect();
        self.sat().add_clause(&mut clause);
    }

    /// After a solution: leaves in `wanted` the literals that no solution of the last question
    /// has. They are then all false at level 1.
    pub fn keep_impossible(
        &mut self,
        wanted: &mut Vec<Lit>,
        focus: &mut Focus,
    ) -> Result<(), Error> {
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

    /// Sets at level 1 every decision that all solutions of `lits` share. Returns those, and the
    /// other decisions of one solution; or `None` if there is no solution.
    pub fn settle_backbone(
        &mut self,
        lits: &[Lit],
        focus: &mut Focus,
    ) -> Result<Option<[Vec<Lit>; 2]>, Error> {
        let Answer::Consistent = self.check(lits, u64::MAX, focus)? else { return Ok(None) };
        let encoding = &self.learner.encoding;
        let mut shared = encoding.sat.trail().to_vec();
        shared.retain(|&lit| encoding.is_always_open(lit) && encoding.sat.level_of(lit) > 1);
        // Asking for any difference at all takes one proof, not one for each decision.
        let (mut others, differing) = (Vec::new(), self.sat().add_var());
        let mut answer = self.check(&[lits, &[differing]].concat(), u64::MAX, focus)?;
        while let Answer::Consistent = answer {
            let sat = self.sat();
            others.extend(shared.extract_if(.., |&mut lit| sat.is_false(lit)));
            sat.add_clause(&mut shared.iter().map(|&lit| !lit).chain([!differing]).collect());
            answer = self.resume(u64::MAX, focus)?;
        }
        self.sat().add_clause(&mut vec![!differing]);
        let settled = self.assume(&[lits, &shared].concat());
        Ok(settled.ok().map(|()| [shared, others]))
    }

    /// Takes from `core` what it does not need, as far as `effort` ticks for each literal tell.
    pub fn shrink(&mut self, core: &mut Core, effort: u64, focus: &mut Focus) -> Result<(), Error> {
        while let Some((&doubted, rest)) = core.doubted.split_last() {
            match self.check(&[&core.needed, rest].concat(), effort, focus)? {
                Answer::Core(mut smaller) => {
                    smaller.sort_unstable();
                    core.doubted.retain(|lit| smaller.binary_search(lit).is_ok());
                }
                answer => {
                    let members = core.needed.iter().chain(&core.doubted).copied();
                    let needed = match answer {
                        Answer::Unknown => Vec::new(),
                        _ => self.rotate(members, doubted, usize::MAX, core.needed.len(), focus)?,
                    };
                    core.doubted.pop();
                    core.needed.push(doubted);
                    let is_needed = |lit: &mut Lit| needed.binary_search(lit).is_ok();
                    core.needed.extend(core.doubted.extract_if(.., is_needed));
                }
            }
        }
        Ok(())
    }

    /// After a solution that gives up `given_up` alone of `members`: others of which that is true,
    /// sorted. This costs about one search, so it is tried ever more rarely as the `round` rises.
    /// Variables past the first `vars` must be defined by those.
    pub fn rotate(
        &self,
        members: impl Iterator<Item = Lit>,
        given_up: Lit,
        vars: usize,
        round: usize,
        focus: &mut Focus,
    ) -> Result<Vec<Lit>, Error> {
        /// Fewer members are as quickly searched one by one.
        const MANY_MEMBERS: usize = if STRESS { 1 } else { 1024 };

        let is_due = members.size_hint().0 >= MANY_MEMBERS && (round + 1).is_power_of_two();
        if !is_due || self.learner.needs_focus(focus) {
            return Ok(Vec::new());
        }
        let sat = &self.learner.encoding.sat;
        let mut others =
            sat.rotate(&Vec::from_iter(members), given_up, &self.given, vars, &mut focus.meter)?;
        others.sort_unstable();
        Ok(others)
    }
}

/// One minimal set of `candidates` that has no solution when added to `given`, if there is any.
pub(crate) fn conflict(
    learner: &mut Learner,
    given: &Env,
    candidates: &Env,
    focus: &mut Focus,
) -> Result<Option<Env>, Error> {
    Oracle::borrowing(learner, given, candidates, focus, |oracle, focus| {
        let all: Vec<Lit> = oracle.lits().collect();
        let Answer::Core(doubted) = oracle.check(&all, u64::MAX, focus)? else { return Ok(None) };
        let mut core = Core { needed: Vec::new(), doubted };
        oracle.shrink(&mut core, u64::MAX, focus)?;
        Ok(Some(oracle.places(&core.needed).map(|at| oracle.candidates[at].0).collect()))
    })
}

/// Literals without a solution, on their way to being minimal.
#[derive(Clone, Default)]
pub(super) struct Core {
    pub needed: Vec<Lit>,
    pub doubted: Vec<Lit>,
}
