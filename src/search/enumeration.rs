//! Lists the solutions, each once, changing between the two regimes as the problem demands.
//!
//! The dense regime goes first. When it has gone too long without a solution, the learning regime
//! takes over for a time, and both allowances grow.

use super::dense::{self, Dense};
use super::learning::{self, Learner};
use super::path::Path;
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::sets::Env;
use crate::stress::STRESS;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Regime {
    Dense,
    /// Until the clock of the clauses reads this.
    Learning(u64),
    Finished,
}

pub(crate) struct Enumeration {
    given: Env,
    priority: Priority,
    is_dynamic: bool,
    path: Path,
    regime: Regime,
    dense: Option<Dense>,
    /// The steps that the dense regime may take without a solution.
    patience: u64,
    turns: u64,
    /// Whether the learner has been prepared for this enumeration.
    has_learned: bool,
    /// Whether the learner stands at a solution that was given.
    at_solution: bool,
    /// The choices that are active in what is given, oldest first.
    first_choices: Vec<u32>,
}

impl Enumeration {
    const FIRST_PATIENCE: u64 = if STRESS { 5 } else { 30_000 };

    /// Runs the rules of `given`, which then stays at the bottom of the focus.
    pub fn new(
        given: Env,
        priority: Priority,
        is_dynamic: bool,
        focus: &mut Focus,
    ) -> Result<Self, Error> {
        focus.start(&given, priority)?;
        let mut first_choices = focus.trail().active().to_vec();
        first_choices.retain(|&id| focus.network().choice(id).cases.is_none());
        first_choices.sort_unstable();
        let mut enumeration = Enumeration {
            given,
            priority,
            is_dynamic,
            path: Path::default(),
            regime: Regime::Finished,
            dense: None,
            patience: Self::FIRST_PATIENCE,
            turns: 0,
            has_learned: false,
            at_solution: false,
            first_choices,
        };
        if !focus.is_dead() {
            enumeration.dense = Dense::new(priority, is_dynamic, focus);
            enumeration.turn_to_dense(focus);
        }
        Ok(enumeration)
    }

    /// Moves to the next solution, and returns false if there is none. With a `count`, it may add
    /// solutions to that and pass them. After an error it can be called again.
    pub fn next(
        &mut self,
        learner: &mut Learner,
        mut count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        if std::mem::take(&mut self.at_solution) {
            self.advance(self.path.len(), learner);
        }
        loop {
            let found = match self.regime {
                Regime::Finished => return Ok(false),
                Regime::Dense => self.search_densely(learner, count.as_deref_mut(), focus)?,
                Regime::Learning(until) => self.search_learning(learner, until, focus)?,
            };
            if found {
                tracing::debug!("solution");
                return Ok(true);
            }
        }
    }

    /// Makes the focus show the solution that `next` found.
    pub fn show(&mut self, learner: &mut Learner, focus: &mut Focus) -> Result<(), Error> {
        match &mut self.dense {
            Some(dense) if self.regime == Regime::Dense => dense.show(focus),
            _ => learner.show(focus),
        }
    }

    fn search_densely(
        &mut self,
        learner: &mut Learner,
        count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        let outcome = match &mut self.dense {
            Some(dense) => dense.search(self.patience, count, focus)?,
            None => dense::Outcome::Outgrown,
        };
        match outcome {
            dense::Outcome::Solution => {
                if STRESS {
                    self.patience = 0;
                }
                return Ok(true);
            }
            dense::Outcome::Exhausted if self.path.advance(self.path.len()) => {
                self.dense.iter_mut().for_each(|dense| dense.restart(&self.path, 0, focus));
            }
            dense::Outcome::Exhausted => self.regime = Regime::Finished,
            dense::Outcome::Stuck | dense::Outcome::Outgrown => {
                self.turn_to_learning(learner, focus)?
            }
        }
        Ok(false)
    }

    fn turn_to_dense(&mut self, focus: &Focus) {
        self.regime = Regime::Dense;
        self.dense.take_if(|dense| !dense.fits(focus));
        // A first-fail search that was stuck may well succeed with other members first.
        let dice = if self.is_dynamic { self.turns.wrapping_mul(0x9E37_79B9_7F4A_7C15) } else { 0 };
        self.dense.iter_mut().for_each(|dense| dense.restart(&self.path, dice, focus));
    }

    fn turn_to_learning(&mut self, learner: &mut Learner, focus: &mut Focus) -> Result<(), Error> {
        if !self.has_learned {
            learner.begin(self.given.len(), Env::new(), self.priority, self.is_dynamic, focus)?;
            if !self.is_dynamic {
                let members = self.first_choices.iter().flat_map(|&id| learner.members(id, focus));
                let members = members.collect();
                learner.prefer(members);
            }
            self.has_learned = true;
        }
        learner.encoding.sat.backtrack(0);
        learner.attach(focus);
        let mut allowance = u64::MAX;
        if let Some(dense) = &mut self.dense {
            // In dynamic order the learning search is better off making its own first choices.
            dense.hand_over(&mut self.path, !self.is_dynamic, focus);
            focus.knowledge.stats.switches += 1;
            self.turns += 1;
            if dense.fits(focus) {
                allowance =
                    self.patience.saturating_mul(dense.ticks_owed_per_step(self.is_dynamic));
            }
            self.patience = self.patience.saturating_add(self.patience / 2);
            if STRESS && dense.fits(focus) {
                (allowance, self.patience) = (0, self.turns % 8);
            }
        }
        self.regime = Regime::Learning(learner.encoding.sat.ticks.saturating_add(allowance));
        Ok(())
    }

    /// Level 1 of the clauses holds what is given, and each further level one step of the path.
    fn search_learning(
        &mut self,
        learner: &mut Learner,
        until: u64,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        if self.dense.is_some() && learner.encoding.sat.ticks > until {
            focus.knowledge.stats.switches += 1;
            self.turn_to_dense(focus);
            return Ok(false);
        }
        focus.meter.tick(1)?;
        if let Err(length) = self.replay(learner, focus) {
            self.jump_back(length, learner);
            return Ok(false);
        }
        let floor = self.path.len() + 1;
        match learner.search(floor, until, focus)? {
            learning::Outcome::Paused => {}
            learning::Outcome::Refuted(conflict) => {
                let level = learner.encoding.sat.conflict_level(conflict);
                self.jump_back(level.saturating_sub(1), learner);
            }
            learning::Outcome::Solution => {
                let network = focus.network();
                for lit in learner.decisions(floor) {
                    let node = learner.encoding.owner(lit).expect("decisions are on nodes");
                    // Cases come last, and are the only members that are no data.
                    if network.class_of(node).is_some() {
                        self.path.push(node);
                    }
                }
                self.at_solution = true;
            }
        }
        Ok(self.at_solution)
    }

    /// Opens the levels of the path. If it fails, returns the length of a prefix that is refuted.
    fn replay(&mut self, learner: &mut Learner, focus: &Focus) -> Result<(), usize> {
        if learner.encoding.sat.level() == 0 {
            let given = learner.atoms(&self.given, focus);
            learner.assume(given).map_err(|_| 0usize)?;
        }
        while let Some((node, holds)) = self.path.step(learner.encoding.sat.level() - 1) {
            let lit = learner.encoding.lit(node, focus.network()).signed(holds);
            let sat = &mut learner.encoding.sat;
            if let Some(conflict) = sat.propagate() {
                let length = sat.conflict_level(conflict).saturating_sub(1);
                learner.trace_clash(conflict, focus);
                return Err(length);
            }
            if sat.is_false(lit) {
                return Err(sat.level());
            }
            learner.open_level(lit);
        }
        Ok(())
    }

    /// Leaves a prefix of the path that is refuted.
    fn jump_back(&mut self, length: usize, learner: &mut Learner) {
        let from = learner.encoding.sat.level().saturating_sub(1);
        self.advance(length, learner);
        if self.regime != Regime::Finished && from >= self.path.len() {
            tracing::debug!(from, to = self.path.len() - 1, "backjump");
        }
    }

    fn advance(&mut self, length: usize, learner: &mut Learner) {
        if self.path.advance(length) {
            learner.encoding.sat.backtrack(self.path.len());
        } else {
            self.regime = Regime::Finished;
        }
    }
}
