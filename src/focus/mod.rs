//! The focus: one environment, what holds in it, and its consumers (de Kleer and Williams, "Back
//! to Backtracking: Controlling the ATMS", section 7, `schedule`).
//!
//! The paper keeps every label up to date during a search. We compute no labels there: the focus
//! forward-chains the recorded justifications from a stack of assumptions, as a SAT solver does.

mod installed;
mod schedule;
mod supports;
mod trail;

use crate::agenda::Knowledge;
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::Node;
use crate::network::Network;
use crate::sets::{Assumption, Env};
pub(crate) use installed::InstalledFamily;
pub(crate) use schedule::Priority;
use schedule::Schedule;
pub(crate) use trail::{Cause, Trail};

/// The knowledge, seen from one environment. Searches, labels and proofs all run rules through it.
/// Code that runs none takes the network or the meter instead.
pub(crate) struct Focus {
    pub knowledge: Knowledge,
    pub meter: Meter,
    pub families: Vec<InstalledFamily>,
    trail: Trail,
    schedule: Schedule,
}

impl Focus {
    pub fn new() -> Self {
        Focus {
            knowledge: Knowledge::new(),
            meter: Meter::default(),
            families: Vec::new(),
            trail: Trail::default(),
            schedule: Schedule::default(),
        }
    }

    pub fn network(&self) -> &Network {
        &self.knowledge.network
    }

    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    pub fn level(&self) -> usize {
        self.trail.level()
    }

    pub fn is_dead(&self) -> bool {
        self.trail.is_dead()
    }

    /// Whether some family has nodes to reason about.
    pub fn has_families(&self) -> bool {
        self.families.iter().any(|installed| installed.is_in_use(self.network()))
    }

    /// Whether `assumption` is a member of a control disjunction that is active.
    pub fn is_active_member(&self, assumption: Assumption) -> bool {
        let network = self.network();
        let mut choices = network.choices_of(assumption).iter().map(|&id| network.choice(id));
        choices.any(|choice| choice.cases.is_none() && self.trail.holds(choice.activation))
    }

    /// The assumptions that the contradiction was derived from.
    pub fn nogood(&self) -> Env {
        self.trail.support([Node::FALSE], self.network())
    }

    /// Opens a level with one more assumption. After an error no level was opened.
    pub fn push(&mut self, assumption: Assumption) -> Result<(), Error> {
        self.propagate()?;
        if self.level() == 0 {
            self.schedule.treat_as_premises(&self.trail);
        }
        self.trail.push(assumption, &self.knowledge.network);
        self.families.iter_mut().for_each(InstalledFamily::push);
        Ok(())
    }

    /// Leaves the first `level` assumptions. What holds is up to date after the next `propagate`.
    pub fn pop_to(&mut self, level: usize) {
        if level >= self.level() {
            return;
        }
        for installed in &mut self.families {
            (level..self.trail.level()).for_each(|_| installed.pop());
        }
        self.schedule.truncate(self.trail.entries_at(level), &self.trail, &self.knowledge);
        self.trail.pop_to(level, &self.knowledge.network);
    }

    /// Moves to `env`, and runs no rule.
    pub fn enter(&mut self, env: impl IntoIterator<Item = Assumption>) -> Result<(), Error> {
        self.pop_to(0);
        env.into_iter().try_for_each(|assumption| self.push(assumption))?;
        self.propagate()
    }

    /// Runs the rules of the empty environment, then moves to `given` and runs the rules there.
    /// From then on its assumptions count as premises.
    pub fn start(&mut self, given: &Env, priority: Priority) -> Result<(), Error> {
        self.pop_to(0);
        self.run(priority)?;
        self.enter(given.iter())?;
        self.run(priority)?;
        self.schedule.treat_as_premises(&self.trail);
        Ok(())
    }

    /// Draws the conclusions of justifications and families, up to a contradiction. The families
    /// take turns until a whole round of them has had nothing new to hear.
    #[inline]
    pub fn propagate(&mut self) -> Result<(), Error> {
        self.trail.close(&mut self.knowledge.network);
        let mut idle = 0;
        for index in (0..self.families.len()).cycle() {
            while !self.is_dead()
                && self.families[index].step(&self.trail, &mut self.knowledge, &mut self.meter)?
            {
                self.trail.close(&mut self.knowledge.network);
                idle = 0;
            }
            idle += 1;
            if idle >= self.families.len() {
                break;
            }
        }
        Ok(())
    }

    /// Runs the pending consumers of the focus, until there are none or it is inconsistent.
    pub fn run(&mut self, priority: Priority) -> Result<(), Error> {
        let mut last_rank = None;
        loop {
            self.propagate()?;
            if self.is_dead() {
                self.knowledge.trace_clash(|| self.nogood());
                return Ok(());
            }
            if self.knowledge.rules.is_empty() {
                return Ok(());
            }
            let Focus { knowledge, meter, trail, schedule, .. } = self;
            schedule.collect(priority, trail, knowledge, meter)?;
            let Some((consumer, rank)) = schedule.peek() else { return Ok(()) };
            // A consumer that fails stays on the schedule, to be tried again.
            if !knowledge.is_done(consumer) {
                let antecedents = knowledge.antecedents(consumer);
                knowledge
                    .trace(consumer, || trail.support(antecedents.clone(), &knowledge.network));
                knowledge.run(consumer, meter)?;
                knowledge.stats.contexts += u64::from(last_rank.replace(rank) != Some(rank));
            }
            schedule.pop();
        }
    }
}
