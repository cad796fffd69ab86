//! The focus: one environment, what holds in it, and its consumers (de Kleer and Williams, "Back
//! to Backtracking: Controlling the ATMS", section 7, `schedule`).
//!
//! The paper keeps every label up to date during a search. We compute no labels there: the focus
//! forward-chains the recorded justifications from a stack of assumptions, as a SAT solver does.

mod installed;
mod lookahead;
mod reach;
mod schedule;
mod supports;
mod trail;

use std::ops::Range;

use crate::agenda::{Consumer, Knowledge};
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::{Node, SetTestId};
use crate::network::Network;
use crate::sets::{Assumption, Env};
pub(crate) use installed::InstalledFamily;
pub(crate) use lookahead::Horizon;
use lookahead::Lookahead;
pub(crate) use reach::Reach;
pub(crate) use schedule::Priority;
use schedule::Schedule;
use supports::Rank;
pub(crate) use trail::{Cause, Trail};

/// How much of what is pending [`Focus::run`] runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// The consumers without a declared cost.
    Free,
    /// All consumers, and no set test.
    Consumers,
    /// Consumers and set tests; but nothing costly once a further choice has become active, since a
    /// free check on that choice may spare it.
    Terminal,
    /// Consumers and set tests.
    Everything,
}

/// The knowledge, seen from one environment. Searches, labels and proofs all run rules through it.
/// Code that runs none takes the network or the meter instead.
pub(crate) struct Focus {
    pub knowledge: Knowledge,
    pub meter: Meter,
    pub families: Vec<InstalledFamily>,
    pub lookahead: Lookahead,
    /// Whether rules that ran ahead of a search have used up their ration. No search tries that again.
    pub may_be_endless: bool,
    trail: Trail,
    schedule: Schedule,
}

impl Focus {
    pub fn new() -> Self {
        Focus {
            knowledge: Knowledge::new(),
            meter: Meter::default(),
            families: Vec::new(),
            lookahead: Lookahead::default(),
            may_be_endless: false,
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

    /// Whether anything is ever run: a rule, detector, call or set test.
    #[inline]
    pub fn has_consumers(&self) -> bool {
        !self.knowledge.rules.is_empty() || self.has_set_tests()
    }

    pub fn has_set_tests(&self) -> bool {
        !self.knowledge.set_tests.is_empty()
    }

    /// Wakes the rules that can bear on consistency or on the `goals`, or all rules without any.
    /// With `narrows`, the others become dormant. Returns whether any rule has changed.
    pub fn attend_to(&mut self, goals: Option<&[Node]>, narrows: bool) -> bool {
        if !self.knowledge.has_declared_rules() {
            return false;
        }
        // The schedule is emptied by the rules that filled it.
        self.pop_to(0);
        let has_changed = match goals {
            Some(goals) => {
                let of_goals = goals.iter().filter_map(|&goal| self.network().class_of(goal));
                let watched = self.families.iter().flat_map(|family| &family.classes).copied();
                self.knowledge.attend_to(of_goals.chain(watched).collect(), narrows)
            }
            None => self.knowledge.wake_all(),
        };
        if has_changed {
            self.schedule = Schedule::default();
        }
        has_changed
    }

    /// The members of active choices that are assumed.
    pub fn chosen(&self) -> Env {
        self.trail().assumptions().filter(|&assumption| self.is_active_member(assumption)).collect()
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
        self.push_untold(assumption);
        Ok(())
    }

    /// As `push`, but the families hear of the present level only at the next `propagate`. Many
    /// constraints together cost them far less than each in turn.
    pub fn push_untold(&mut self, assumption: Assumption) {
        self.close();
        self.knowledge.explanation = 0..0;
        if self.level() == 0 {
            self.schedule.treat_as_premises(&self.trail);
        }
        self.trail.push(assumption, &self.knowledge.network);
        self.families.iter_mut().for_each(InstalledFamily::push);
    }

    /// Right after a `propagate`: the justifications with which a family has explained a
    /// contradiction, if they may be forgotten.
    pub fn explanation(&self) -> Option<Range<usize>> {
        let explanation = self.knowledge.explanation.clone();
        let is_last = explanation.end == self.network().justification_count();
        (is_last && !explanation.is_empty() && self.is_dead()).then_some(explanation)
    }

    /// Pops a level in which `propagate` has just met a contradiction, and drops its `explanation`
    /// from the network. No cache may have read that.
    pub fn leave_dead_end(&mut self) {
        let kept = self.explanation().map(|explanation| explanation.start);
        kept.inspect(|&count| self.trail.forget(count, &self.knowledge.network));
        self.pop_to(self.level() - 1);
        kept.inspect(|&count| self.knowledge.network.truncate_justifications(count));
        self.knowledge.explanation = 0..0;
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

    /// Opens a level in which `node` holds without a derivation on the trail.
    pub fn push_lemma(&mut self, node: Node) -> Result<(), Error> {
        self.propagate()?;
        self.trail.push_lemma(node);
        self.families.iter_mut().for_each(InstalledFamily::push);
        Ok(())
    }

    /// Whether a rule has failed here, and `run` has kept that back since cases may refute the focus.
    pub fn has_doubtful_failure(&self) -> bool {
        self.schedule.has_failure(&self.knowledge)
    }

    /// Raises a failure that was kept back, unless a disjunction is still open.
    #[inline]
    fn raise_failure(&mut self) -> Result<(), Error> {
        let is_open = |&id: &_| self.trail.is_open(id, false, self.network());
        if !self.has_doubtful_failure() || self.trail.active().iter().any(is_open) {
            return Ok(());
        }
        self.schedule.take_failure(&self.knowledge).map_or(Ok(()), Err)
    }

    /// Moves to `env`, and runs no rule.
    pub fn enter(&mut self, env: impl IntoIterator<Item = Assumption>) -> Result<(), Error> {
        self.pop_to(0);
        self.propagate()?;
        env.into_iter().for_each(|assumption| self.push_untold(assumption));
        self.propagate()
    }

    /// Runs the free consumers of the empty environment, then moves to `given` and runs those there.
    /// From then on its assumptions count as premises.
    pub fn start(&mut self, given: &Env, priority: Priority) -> Result<(), Error> {
        self.lookahead.horizon = Horizon::Here;
        self.pop_to(0);
        self.run(priority, Extent::Free)?;
        self.enter(given.iter())?;
        self.run(priority, Extent::Free)?;
        self.schedule.treat_as_premises(&self.trail);
        Ok(())
    }

    /// Draws the conclusions of justifications and families, up to a contradiction.
    #[inline]
    pub fn propagate(&mut self) -> Result<(), Error> {
        self.close();
        if self.families.is_empty() { Ok(()) } else { self.tell_families() }
    }

    /// Draws the conclusions of justifications alone.
    #[inline]
    pub fn close(&mut self) {
        self.trail.close(&mut self.knowledge.network);
    }

    /// The families take turns until a whole round of them has had nothing new to hear.
    fn tell_families(&mut self) -> Result<(), Error> {
        self.knowledge.explanation = 0..0;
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

    /// Runs what is pending in the focus, until nothing is or it is inconsistent. A rule's failure is
    /// raised only once the focus has a case of each disjunction, since those may all be refuted.
    pub fn run(&mut self, priority: Priority, extent: Extent) -> Result<(), Error> {
        let (mut last_rank, mut active) = (None, None);
        loop {
            self.propagate()?;
            if self.is_dead() {
                self.knowledge.trace_clash(|| self.nogood());
                return Ok(());
            }
            if !self.has_consumers() {
                return Ok(());
            }
            let Focus { knowledge, meter, trail, schedule, lookahead, .. } = self;
            let active = *active.get_or_insert(trail.active().len());
            schedule.collect(priority, trail, knowledge, meter)?;
            // A consumer that fails stays on the schedule, to be tried again.
            if let Some((consumer, rank)) = schedule.peek() {
                let last_rank = &mut last_rank;
                match run_consumer(consumer, rank, last_rank, trail, lookahead, knowledge, meter) {
                    Err(error) if knowledge.cases_may_excuse(consumer, &error) => {
                        schedule.keep_failure(consumer.clone(), error);
                    }
                    result => result?,
                }
                schedule.pop();
                continue;
            }
            let has_new_choice = extent == Extent::Terminal && trail.active().len() > active;
            if extent == Extent::Free
                || has_new_choice
                || !self.run_cheapest(extent, &mut last_rank)?
            {
                return self.raise_failure();
            }
        }
    }

    /// After the free consumers have run: whether a check of the focus may take a call or a set test.
    pub fn may_need_calls(&self) -> bool {
        self.schedule.has_costly(&self.knowledge)
            || self.has_set_tests()
            || self.network().has_disjunction()
    }

    /// After the free consumers have run: runs one that is costly. Returns false if there is none.
    pub fn run_one_costly(&mut self) -> Result<bool, Error> {
        self.run_cheapest(Extent::Everything, &mut None)
    }

    /// Runs the cheapest call, or takes a step for a set test that is cheaper. Returns false if there
    /// is nothing to do.
    #[inline(never)]
    fn run_cheapest(
        &mut self,
        extent: Extent,
        last_rank: &mut Option<Rank>,
    ) -> Result<bool, Error> {
        let Focus { knowledge, meter, trail, schedule, lookahead, .. } = self;
        let call = schedule.peek_costly(knowledge);
        let is_due = |cost| extent != Extent::Consumers && call.is_none_or(|call| cost < call.2);
        let tests = knowledge.set_tests.iter().enumerate().filter(|(_, test)| is_due(test.cost));
        let mut tests: Vec<_> =
            tests.map(|(index, test)| (test.cost, SetTestId::new(index))).collect();
        tests.sort_unstable();
        for (_, id) in tests {
            let held =
                knowledge.set_tests[id.index()].members(&knowledge.network, |n| trail.holds(n));
            let look_ahead = &mut |awaited: &_, knowledge: &mut _, meter: &mut _| {
                lookahead.send_tests(id, awaited, trail, knowledge, meter)
            };
            if knowledge.step_set_test(id, &held, meter, look_ahead)? {
                return Ok(true);
            }
        }
        let Some((consumer, rank, _)) = call else { return Ok(false) };
        run_consumer(consumer, rank, last_rank, trail, lookahead, knowledge, meter)?;
        schedule.pop_costly();
        Ok(true)
    }
}

/// Runs a consumer of the focus, unless it is done. `last_rank` is that of the one before it.
#[inline(always)]
fn run_consumer(
    consumer: &Consumer,
    rank: Rank,
    last_rank: &mut Option<Rank>,
    trail: &Trail,
    lookahead: &mut Lookahead,
    knowledge: &mut Knowledge,
    meter: &mut Meter,
) -> Result<(), Error> {
    if !knowledge.is_done(consumer) {
        knowledge
            .trace(consumer, || trail.support(knowledge.antecedents(consumer), &knowledge.network));
        knowledge.run(consumer, meter, &mut |knowledge, meter| {
            lookahead.send_calls(trail, knowledge, meter)
        })?;
        knowledge.stats.contexts += u64::from(last_rank.replace(rank) != Some(rank));
    }
    Ok(())
}
