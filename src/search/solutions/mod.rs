//! Lists the solutions, each once, by two methods that take turns.
//!
//! A [walk] goes first: [forward checking](forward_checking), or a [descent] that families guide. When
//! it has gone too long without a solution, [clause learning](super::cdcl) takes over for a time, and
//! each turn is longer than the last. The [guiding path](guiding_path) tells either method which
//! solutions are still to come. [Counting](counting) does all that for each of the independent [parts].

mod counting;
mod descent;
mod domain_matrix;
mod forward_checking;
mod guiding_path;
mod parts;
mod walk;

use super::cdcl::{self, Cdcl};
use crate::error::Error;
use crate::focus::{Focus, Horizon, Priority};
use crate::ids::ChoiceId;
use crate::network::Network;
use crate::sets::Env;
use crate::stats::trace_method;
use crate::tuning::Tuning;
pub(crate) use counting::PartCounter;
use descent::Descent;
use forward_checking::ForwardChecking;
use guiding_path::GuidingPath;
use parts::{Part, is_active_choice};
use walk::{Limits, Outcome, Walk};

/// Where [`Enumeration::next`] has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    Solution,
    Paused,
    Finished,
}

/// Whose turn it is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    /// The walk, for at most so many more solutions.
    Walk {
        solutions: u64,
    },
    /// Clause learning, until the SAT solver has counted so many ticks.
    Cdcl {
        until: u64,
    },
    Finished,
}

/// A search for all solutions.
pub(crate) struct Enumeration {
    given: Env,
    priority: Priority,
    is_dynamic: bool,
    path: GuidingPath,
    turn: Turn,
    /// `None` if the problem suits none.
    walk: Option<Box<dyn Walk>>,
    /// The steps that the walk may take without a solution.
    step_limit: u64,
    /// The turns that the walk has had.
    turns: u64,
    is_cdcl_prepared: bool,
    /// Whether clause learning stands at a solution that has been handed out.
    at_solution: bool,
    /// The choices that are active in what is given, oldest first.
    first_choices: Vec<ChoiceId>,
    /// If only one independent part is searched: all its choices and disjunctions.
    part: Option<Vec<ChoiceId>>,
}

impl Enumeration {
    /// Runs the rules of `given`, which then stays at the bottom of the focus.
    pub fn new(
        given: Env,
        priority: Priority,
        is_dynamic: bool,
        focus: &mut Focus,
    ) -> Result<Self, Error> {
        focus.start(&given, priority)?;
        focus.lookahead.horizon = Horizon::Terminals { base: focus.level() };
        Self::of_part(Part::whole(focus), given, priority, is_dynamic, focus)
    }

    /// A search over the choices of `part`, in a focus that holds just `given`.
    fn of_part(
        part: Part,
        given: Env,
        priority: Priority,
        is_dynamic: bool,
        focus: &mut Focus,
    ) -> Result<Self, Error> {
        let mut first_choices = part.choices.clone();
        first_choices.retain(|&id| is_active_choice(id, focus));
        let mut enumeration = Enumeration {
            given,
            priority,
            is_dynamic,
            path: GuidingPath::default(),
            turn: Turn::Finished,
            walk: None,
            step_limit: Tuning::current().solutions.first_step_limit,
            turns: 0,
            is_cdcl_prepared: false,
            at_solution: false,
            first_choices,
            part: None,
        };
        if !focus.is_dead() {
            enumeration.walk = best_walk(&part, priority, is_dynamic, focus)?;
            enumeration.turn_to_walk(focus);
        }
        enumeration.part = part.justifications.is_some().then_some(part.choices);
        Ok(enumeration)
    }

    /// Lets the search go on after another has moved the focus.
    pub fn reclaim(&mut self, cdcl: &mut Cdcl, focus: &mut Focus) -> Result<(), Error> {
        focus.start(&self.given, self.priority)?;
        focus.lookahead.horizon = Horizon::Terminals { base: focus.level() };
        self.walk.iter_mut().for_each(|walk| walk.displace());
        if self.is_cdcl_prepared {
            cdcl.attach(focus);
        }
        Ok(())
    }

    /// Ends the search, since its solutions are known by other means.
    pub fn finish(&mut self) {
        (self.turn, self.at_solution) = (Turn::Finished, false);
    }

    /// Moves to the next solution. With a `count`, it may add solutions to that and pass them; and
    /// if that is not 0, it may pause once the solver has counted `pause_at` choices. After an error
    /// it can be called again.
    pub fn next(
        &mut self,
        cdcl: &mut Cdcl,
        mut count: Option<&mut u64>,
        pause_at: u64,
        focus: &mut Focus,
    ) -> Result<Step, Error> {
        if std::mem::take(&mut self.at_solution) {
            self.advance(self.path.len(), cdcl);
        }
        loop {
            let step = match self.turn {
                Turn::Finished => Some(Step::Finished),
                Turn::Walk { solutions } => {
                    self.walk_on(solutions, pause_at, cdcl, count.as_deref_mut(), focus)?
                }
                Turn::Cdcl { until } => {
                    self.learn_clauses(cdcl, until, focus)?.then_some(Step::Solution)
                }
            };
            if step == Some(Step::Solution) {
                tracing::debug!("solution");
            }
            if let Some(step) = step {
                return Ok(step);
            }
        }
    }

    /// Moves the focus to the solution that `next` found.
    pub fn show(&mut self, cdcl: &mut Cdcl, focus: &mut Focus) -> Result<(), Error> {
        match (&mut self.walk, self.turn) {
            (Some(walk), Turn::Walk { .. }) => walk.show(focus),
            _ => cdcl.show(focus),
        }
    }

    /// Goes on with the walk. Returns `None` if there is nothing to report yet.
    fn walk_on(
        &mut self,
        solutions: u64,
        pause_at: u64,
        cdcl: &mut Cdcl,
        count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<Option<Step>, Error> {
        let Some(walk) = &mut self.walk else {
            return self.turn_to_cdcl(cdcl, focus).map(|()| None);
        };
        let step_limit = if solutions == 0 { 0 } else { self.step_limit };
        match walk.search(Limits { step_limit, pause_at }, count, focus)? {
            Outcome::Solution => {
                self.turn = Turn::Walk { solutions: solutions - 1 };
                return Ok(Some(Step::Solution));
            }
            Outcome::Paused => return Ok(Some(Step::Paused)),
            Outcome::Exhausted if self.path.advance(self.path.len()) => {
                walk.restart(&self.path, 0, focus);
            }
            Outcome::Exhausted => self.turn = Turn::Finished,
            Outcome::OutOfSteps | Outcome::Outgrown => self.turn_to_cdcl(cdcl, focus)?,
        }
        Ok(None)
    }

    fn turn_to_walk(&mut self, focus: &Focus) {
        self.turn = Turn::Walk { solutions: Tuning::current().solutions.solutions_per_turn };
        self.walk.take_if(|walk| !walk.fits(focus));
        if let Some(walk) = &mut self.walk {
            trace_method(walk.name());
            // In dynamic order each turn tries the members in another order: a randomised restart.
            let seed =
                if self.is_dynamic { self.turns.wrapping_mul(0x9E37_79B9_7F4A_7C15) } else { 0 };
            walk.restart(&self.path, seed, focus);
        }
    }

    fn turn_to_cdcl(&mut self, cdcl: &mut Cdcl, focus: &mut Focus) -> Result<(), Error> {
        if !self.is_cdcl_prepared {
            cdcl.begin(self.given.len(), Env::new(), self.priority, self.is_dynamic, focus)?;
            if let Some(choices) = &self.part {
                cdcl.restrict(choices, focus.network());
            }
            if !self.is_dynamic {
                let choices = self.first_choices.iter();
                let members = choices.flat_map(|&id| cdcl.members(id, focus.network())).collect();
                cdcl.prefer(members);
            }
            self.is_cdcl_prepared = true;
        }
        trace_method("clause learning");
        cdcl.sat_mut().backtrack(0);
        cdcl.attach(focus);
        let mut ticks = u64::MAX;
        if let Some(walk) = &mut self.walk {
            // In dynamic order clause learning is better off making its own first choices.
            walk.hand_over(&mut self.path, !self.is_dynamic, focus.network());
            focus.knowledge.stats.switches += 1;
            self.turns += 1;
            if walk.fits(focus) {
                ticks = self.step_limit.saturating_mul(walk.ticks_owed_per_step(self.is_dynamic));
            }
            let halves = Tuning::current().solutions.step_limit_halves;
            self.step_limit = self.step_limit.saturating_mul(halves) / 2;
        }
        self.turn = Turn::Cdcl { until: cdcl.sat().ticks.saturating_add(ticks) };
        Ok(())
    }

    /// Goes on by clause learning. Returns whether it stands at a solution.
    ///
    /// Level 1 of the SAT solver holds what is given, and each further level one step of the path.
    fn learn_clauses(
        &mut self,
        cdcl: &mut Cdcl,
        until: u64,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        if self.walk.is_some() && cdcl.sat().ticks > until {
            focus.knowledge.stats.switches += 1;
            self.turn_to_walk(focus);
            return Ok(false);
        }
        focus.meter.tick(1)?;
        if let Err(length) = self.replay(cdcl, focus.network()) {
            self.jump_back(length, cdcl);
            return Ok(false);
        }
        let floor = self.path.len() + 1;
        match cdcl.search(floor, until, focus)? {
            cdcl::Outcome::Paused => {}
            cdcl::Outcome::Refuted(conflict) => {
                let level = cdcl.sat().conflict_level(conflict);
                self.jump_back(level.saturating_sub(1), cdcl);
            }
            cdcl::Outcome::Solution => {
                // The decisions on cases of disjunctions are no part of a solution. Their nodes
                // are the only ones here that belong to no class.
                let decided = cdcl.decided_nodes(floor);
                let members = decided.filter(|&node| focus.network().class_of(node).is_some());
                members.for_each(|node| self.path.push(node));
                self.at_solution = true;
            }
        }
        Ok(self.at_solution)
    }

    /// Opens the levels of the path. If it fails, returns the length of a prefix that is refuted.
    fn replay(&mut self, cdcl: &mut Cdcl, network: &Network) -> Result<(), usize> {
        if cdcl.sat().level() == 0 {
            let given = cdcl.atoms(&self.given, network);
            cdcl.assume(given).map_err(|_| 0usize)?;
        }
        while let Some((node, holds)) = self.path.step(cdcl.sat().level() - 1) {
            let lit = cdcl.encoding().lit(node, network).signed(holds);
            let sat = cdcl.sat_mut();
            if let Some(conflict) = sat.propagate() {
                let length = sat.conflict_level(conflict).saturating_sub(1);
                cdcl.trace_conflict(conflict, network);
                return Err(length);
            }
            if sat.is_false(lit) {
                return Err(sat.level());
            }
            cdcl.open_level(lit);
        }
        Ok(())
    }

    /// Leaves a prefix of the path that is refuted.
    fn jump_back(&mut self, length: usize, cdcl: &mut Cdcl) {
        let from = cdcl.sat().level().saturating_sub(1);
        self.advance(length, cdcl);
        if self.turn != Turn::Finished && from >= self.path.len() {
            tracing::debug!(from, to = self.path.len() - 1, "backjump");
        }
    }

    /// Moves the path on, given that all under its first `length` steps is finished.
    fn advance(&mut self, length: usize, cdcl: &mut Cdcl) {
        if self.path.advance(length) {
            cdcl.sat_mut().backtrack(self.path.len());
        } else {
            self.turn = Turn::Finished;
        }
    }
}

/// The walk that suits `part`, in a focus that holds just what is given. Forward checking sees no
/// family, so it is taken only where they bear on few of the choices.
fn best_walk(
    part: &Part,
    priority: Priority,
    is_dynamic: bool,
    focus: &Focus,
) -> Result<Option<Box<dyn Walk>>, Error> {
    if part.is_mostly_watched(focus) {
        return Ok(Descent::new(part, priority, focus).map(|walk| Box::new(walk) as _));
    }
    Ok(ForwardChecking::new(part, priority, is_dynamic, focus)?.map(|walk| Box::new(walk) as _))
}
