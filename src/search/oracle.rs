//! The satisfiability oracle of the searches for minimal sets, the backbone and the best solutions:
//! it tells whether some candidate assumptions, added to what is given, have a solution.
//!
//! What is given and the candidates in question are set together as level 1 of the SAT solver.

use rustc_hash::FxHashSet;

use super::cdcl::{Cdcl, Outcome};
use super::sat::{Lit, Sat};
use crate::agenda::Consumer;
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::network::Network;
use crate::sets::{Assumption, Env};

pub(super) enum Answer {
    Consistent,
    /// An unsatisfiable core: some of the literals asked about, which have no solution together.
    Core(Vec<Lit>),
    /// The effort allowed did not suffice.
    Unknown,
}

#[derive(Clone)]
pub(crate) struct Oracle {
    pub cdcl: Cdcl,
    /// What is given, and the choices of parts that are [set aside](super::pending).
    pub(super) given: Vec<Lit>,
    /// What is given, and the candidates that the question began with.
    assumptions: Env,
    /// In the order declared.
    pub(super) candidates: Vec<(Assumption, Lit)>,
    /// Consumers that a search has shown to be in no solution of this question.
    pub(super) refuted: FxHashSet<Consumer>,
}

impl Oracle {
    pub fn new() -> Self {
        Oracle {
            cdcl: Cdcl::new(),
            given: Vec::new(),
            assumptions: Env::new(),
            candidates: Vec::new(),
            refuted: FxHashSet::default(),
        }
    }

    /// Turns to a new question, and keeps the clauses learned so far. It runs the rules of `given`,
    /// which then stays at the bottom of the focus.
    pub fn begin(&mut self, given: &Env, candidates: &Env, focus: &mut Focus) -> Result<(), Error> {
        focus.start(given, Priority::SmallestFirst)?;
        self.cdcl.begin(given.len(), candidates.clone(), Priority::SmallestFirst, true, focus)?;
        self.candidates =
            candidates.iter().zip(self.cdcl.atoms(candidates, focus.network())).collect();
        self.refuted.clear();
        self.assumptions = given.union(candidates);
        self.given = self.cdcl.atoms(given, focus.network());
        Ok(())
    }

    /// Brings the focus back to what is given, and the clauses up to date.
    pub(super) fn rewind(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.sat().backtrack(0);
        self.cdcl.attach(focus);
        focus.propagate()?;
        self.cdcl.catch_up(focus)
    }

    /// The assumptions that some solution of this question may make.
    pub(super) fn assumable(&self, network: &Network) -> impl Iterator<Item = Assumption> {
        let members = network.choices.iter().flat_map(|choice| choice.members.iter().copied());
        self.assumptions.iter().chain(members)
    }

    /// The indices of `lits` among the candidates.
    pub(super) fn places(&self, lits: &[Lit]) -> impl Iterator<Item = usize> + Clone + use<'_> {
        let lits: FxHashSet<Lit> = lits.iter().copied().collect();
        (0..self.candidates.len()).filter(move |&at| lits.contains(&self.candidates[at].1))
    }

    /// Sets what is given and `lits` as level 1, or returns some that cannot hold together.
    pub(super) fn assume(&mut self, lits: &[Lit]) -> Result<(), Vec<Lit>> {
        self.cdcl.assume(self.given.iter().chain(lits).copied())
    }

    pub(super) fn sat(&mut self) -> &mut Sat {
        self.cdcl.sat_mut()
    }

    pub(super) fn ticks(&self) -> u64 {
        self.cdcl.sat().ticks
    }

    pub(super) fn lits(&self) -> impl Iterator<Item = Lit> {
        self.candidates.iter().map(|&(_, lit)| lit)
    }

    /// The index of a candidate.
    pub(super) fn place(&self, assumption: Assumption) -> usize {
        self.candidates.partition_point(|&(a, _)| a < assumption)
    }

    pub(super) fn lit(&self, assumption: Assumption) -> Lit {
        self.candidates[self.place(assumption)].1
    }

    /// Whether `lits` have a solution. Gives up at the first conflict after `effort` ticks.
    pub(super) fn check(
        &mut self,
        lits: &[Lit],
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Answer, Error> {
        focus.meter.tick(lits.len())?;
        match self.assume(lits) {
            Ok(()) => self.resume(effort, focus),
            Err(core) => Ok(self.core(core)),
        }
    }

    /// Goes on with the last question, which was not refuted, after clauses were added.
    pub(super) fn resume(&mut self, effort: u64, focus: &mut Focus) -> Result<Answer, Error> {
        self.cdcl.attach(focus);
        Ok(match self.cdcl.search(1, self.ticks().saturating_add(effort), focus)? {
            Outcome::Solution => Answer::Consistent,
            Outcome::Paused => Answer::Unknown,
            Outcome::Refuted(conflict) => {
                let core = self.sat().decisions_behind_conflict(conflict);
                self.core(core)
            }
        })
    }

    fn core(&self, mut lits: Vec<Lit>) -> Answer {
        lits.retain(|lit| !self.given.contains(lit));
        Answer::Core(lits)
    }

    /// After a solution in which every candidate is decided: those that it gives up.
    pub(super) fn given_up(&self) -> Env {
        let sat = self.cdcl.sat();
        self.candidates_where(|lit| !sat.is_true(lit))
    }

    /// The candidates whose literals pass `test`.
    pub(super) fn candidates_where(&self, test: impl Fn(Lit) -> bool) -> Env {
        self.candidates.iter().filter(|&&(_, lit)| test(lit)).map(|&(a, _)| a).collect()
    }

    /// Adds a blocking clause: where `condition` is true, no solution gives up all of `repair`.
    pub(super) fn block(&mut self, repair: &Env, condition: Lit) {
        let kept = repair.iter().map(|assumption| self.lit(assumption));
        let mut clause = kept.chain([!condition]).collect();
        self.sat().add_clause(&mut clause);
    }
}
