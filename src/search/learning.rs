//! The search regime for hard problems: it learns a nogood at every dead end.
//!
//! The clauses propose an environment that nothing known refutes, and the focus runs its
//! consumers. What they record becomes more clauses. In declared order this visits the terminals
//! of de Kleer and Williams, "Back to Backtracking: Controlling the ATMS", sections 7 and 9, in
//! the same order, less those that hyperresolution rules out.

use super::encoding::Encoding;
use super::mirror::{Mirror, active_member};
use super::sat::{Conflict, Lit};
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::network::ChoiceId;
use crate::sets::{Assumption, Env};
use crate::stress::STRESS;

pub(super) enum Outcome {
    Solution,
    /// Nothing extends the levels up to the floor.
    Refuted(Conflict),
    Paused,
}

/// What the focus says about an assignment that leaves nothing to decide.
enum Verdict {
    Decide(Lit),
    Changed,
    /// Its consumers have recorded a contradiction.
    Clash,
    Solution,
}

#[derive(Clone, Copy)]
struct Decision {
    lit: Lit,
    /// How much of `preferred` was set before it.
    cursor: usize,
}

#[derive(Clone)]
pub(crate) struct Learner {
    pub(super) encoding: Encoding,
    mirror: Mirror,
    priority: Priority,
    /// Whether decisions follow activity, and rules may run before all choices are made.
    is_dynamic: bool,
    /// Literals to decide before any other, in this order.
    preferred: Vec<Lit>,
    cursor: usize,
    /// By level. Entries above the current level are stale.
    decisions: Vec<Decision>,
    restarts: u64,
    until_restart: u64,
    /// Rules run after every choice while that finds some to run, and ever more rarely if not.
    rule_gap: u32,
    until_rules: u32,
}

impl Learner {
    const CONFLICTS_PER_RESTART: u64 = if STRESS { 1 } else { 300 };
    const LONGEST_RULE_GAP: u32 = 4096;

    pub fn new() -> Self {
        Learner {
            encoding: Encoding::new(),
            mirror: Mirror::default(),
            priority: Priority::SmallestFirst,
            is_dynamic: false,
            preferred: Vec::new(),
            cursor: 0,
            decisions: Vec::new(),
            restarts: 0,
            until_restart: 0,
            rule_gap: 0,
            until_rules: 0,
        }
    }

    /// Prepares for searches above level `base` of the focus. What was learned stays.
    pub(super) fn begin(
        &mut self,
        base: usize,
        candidates: Env,
        priority: Priority,
        is_dynamic: bool,
        focus: &mut Focus,
    ) -> Result<(), Error> {
        self.encoding.sat.backtrack(0);
        self.prefer(Vec::new());
        (self.priority, self.is_dynamic) = (priority, is_dynamic);
        (self.restarts, self.until_restart) = (0, Self::CONFLICTS_PER_RESTART);
        (self.rule_gap, self.until_rules) = (0, 0);
        self.mirror = Mirror::new(base, candidates);
        self.encoding.catch_up(&focus.knowledge.network, &mut focus.meter)
    }

    /// Takes the focus over from whoever used it last.
    pub(super) fn attach(&mut self, focus: &mut Focus) {
        self.mirror.reset(focus);
    }

    /// The literals that assert `assumptions`.
    pub(super) fn atoms(&mut self, assumptions: &Env, focus: &Focus) -> Vec<Lit> {
        let network = focus.network();
        assumptions.iter().map(|a| self.encoding.lit(network.atom(a), network)).collect()
    }

    /// The literals of a choice's members, in order.
    pub(super) fn members(&mut self, choice: ChoiceId, focus: &Focus) -> Vec<Lit> {
        let network = focus.network();
        let lit = |&member: &Assumption| self.encoding.lit(network.assumed(member), network);
        network.choice(choice).members.iter().map(lit).collect()
    }

    /// Sets the literals to decide first. No level above the floor may be open.
    pub(super) fn prefer(&mut self, lits: Vec<Lit>) {
        (self.preferred, self.cursor) = (lits, 0);
        self.decisions.iter_mut().for_each(|decision| decision.cursor = 0);
    }

    /// Sets `lits` together as level 1. If that fails, returns some that cannot hold together.
    pub(super) fn assume(&mut self, lits: impl IntoIterator<Item = Lit>) -> Result<(), Vec<Lit>> {
        self.encoding.sat.backtrack(0);
        if self.encoding.sat.propagate().is_some() {
            return Err(Vec::new());
        }
        self.open_level(Lit::TRUE);
        let sat = &mut self.encoding.sat;
        for lit in lits {
            if sat.is_false(lit) {
                return Err([sat.blame(vec![lit]), vec![lit]].concat());
            }
            if sat.is_open(lit) {
                sat.decide(lit);
                if let Some(conflict) = sat.propagate() {
                    return Err(sat.blame_conflict(conflict));
                }
            }
        }
        Ok(())
    }

    /// Opens a level for `lit`, which is not false.
    #[inline]
    pub(super) fn open_level(&mut self, lit: Lit) {
        self.restore_cursor();
        self.decisions.push(Decision { lit, cursor: self.cursor });
        self.encoding.sat.open_level();
        if self.encoding.sat.is_open(lit) {
            self.encoding.sat.decide(lit);
        }
    }

    /// After a solution: the decisions above `floor`.
    pub(super) fn decisions(&self, floor: usize) -> impl Iterator<Item = Lit> {
        self.decisions[floor..self.encoding.sat.level()].iter().map(|decision| decision.lit)
    }

    /// Looks for a solution that extends the first `floor` levels, and pauses at the first dead
    /// end after the clock has passed `until`. After an error it can be called again.
    pub(super) fn search(
        &mut self,
        floor: usize,
        until: u64,
        focus: &mut Focus,
    ) -> Result<Outcome, Error> {
        let mut metered = self.encoding.sat.ticks;
        // The focus traces the clashes that it finds by running rules.
        let mut is_traced = false;
        loop {
            let ticks = self.encoding.sat.ticks;
            focus.meter.tick(1 + (ticks - std::mem::replace(&mut metered, ticks)) as usize / 4)?;
            if self.encoding.is_behind(focus.network()) {
                self.encoding.catch_up(&focus.knowledge.network, &mut focus.meter)?;
            }
            if let Some(conflict) = self.encoding.sat.propagate() {
                focus.knowledge.stats.backtracks += 1;
                if !std::mem::take(&mut is_traced) {
                    self.trace_clash(conflict, focus);
                }
                if self.encoding.sat.conflict_level(conflict) <= floor {
                    return Ok(Outcome::Refuted(conflict));
                }
                self.recover(conflict, floor, focus);
                if self.encoding.sat.ticks > until {
                    return Ok(Outcome::Paused);
                }
                continue;
            }
            let needs_focus = self.needs_focus(focus);
            if needs_focus && self.look_ahead(focus)? {
                continue;
            }
            let lit = match self.pick(focus) {
                Some(lit) => lit,
                None if !needs_focus => return Ok(Outcome::Solution),
                None => match self.judge(focus)? {
                    Verdict::Decide(lit) => lit,
                    Verdict::Changed => continue,
                    Verdict::Clash => {
                        is_traced = true;
                        continue;
                    }
                    Verdict::Solution => return Ok(Outcome::Solution),
                },
            };
            focus.knowledge.stats.choices += 1;
            self.open_level(lit);
            self.trace_decision(lit, focus);
        }
    }

    /// After a solution: makes the focus show it.
    pub(super) fn show(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.mirror.drop_cases(focus);
        self.mirror.follow(&mut self.encoding, focus)?;
        self.mirror.open_choice(&mut self.encoding, focus).map(drop)
    }

    /// Whether the clauses alone cannot tell a solution.
    pub(super) fn needs_focus(&self, focus: &Focus) -> bool {
        self.encoding.has_conditions || !focus.knowledge.rules.is_empty() || focus.has_families()
    }

    fn recover(&mut self, conflict: Conflict, floor: usize, focus: &mut Focus) {
        let sat = &mut self.encoding.sat;
        let from = sat.level();
        sat.learn(conflict, floor);
        focus.knowledge.stats.learned += 1;
        tracing::debug!(from = from - 1, to = sat.level().saturating_sub(1), "backjump");
        self.until_restart -= 1;
        if self.until_restart == 0 {
            self.restarts += 1;
            self.until_restart = Self::CONFLICTS_PER_RESTART * luby(self.restarts);
            // The preferred decisions would only be taken again.
            let taken = &self.decisions[floor..sat.level()];
            if self.is_dynamic {
                sat.backtrack(floor + taken.partition_point(|d| d.cursor < self.preferred.len()));
            }
        }
    }

    /// Lets families, and in dynamic order rules, see the choices made so far. Returns whether
    /// they recorded something.
    fn look_ahead(&mut self, focus: &mut Focus) -> Result<bool, Error> {
        let may_run = self.is_dynamic && !focus.knowledge.rules.is_empty();
        if may_run && self.until_rules == 0 {
            let runs = focus.knowledge.stats.rule_runs;
            self.mirror.follow(&mut self.encoding, focus)?;
            focus.run(self.priority)?;
            self.rule_gap = match focus.knowledge.stats.rule_runs == runs {
                true => (self.rule_gap + self.rule_gap / 8 + 1).min(Self::LONGEST_RULE_GAP),
                false => 0,
            };
            self.until_rules = self.rule_gap / 4;
        } else {
            self.until_rules = self.until_rules.saturating_sub(1);
            if focus.has_families() {
                self.mirror.follow(&mut self.encoding, focus)?;
            }
        }
        Ok(self.encoding.is_behind(focus.network()))
    }

    #[inline]
    fn restore_cursor(&mut self) {
        if let Some(undone) = self.decisions.get(self.encoding.sat.level()) {
            self.cursor = undone.cursor;
            self.decisions.truncate(self.encoding.sat.level());
        }
    }

    #[inline]
    fn pick(&mut self, focus: &mut Focus) -> Option<Lit> {
        self.restore_cursor();
        while let Some(&lit) = self.preferred.get(self.cursor) {
            if self.encoding.sat.is_open(lit) {
                return Some(lit);
            }
            self.cursor += 1;
        }
        while self.is_dynamic {
            // Making a choice settles more than ruling one of its members out.
            let phase = self.encoding.sat.most_active()?;
            let lit = phase.signed(self.encoding.owner(phase).is_some());
            if self.encoding.is_always_open(lit) {
                return Some(lit);
            }
            self.mirror.unwind(&mut self.encoding, focus);
            let node = self.encoding.owner(lit);
            if node.and_then(|node| active_member(node, focus)).is_some() {
                return Some(lit);
            }
        }
        None
    }

    /// Choices that have become active come first, then the consumers, then cases.
    fn judge(&mut self, focus: &mut Focus) -> Result<Verdict, Error> {
        self.mirror.follow(&mut self.encoding, focus)?;
        let mut open = self.mirror.open_choice(&mut self.encoding, focus)?;
        if open.is_none() && !self.encoding.is_behind(focus.network()) {
            focus.run(self.priority)?;
            if focus.is_dead() && self.encoding.is_behind(focus.network()) {
                return Ok(Verdict::Clash);
            }
        }
        if self.encoding.is_behind(focus.network()) {
            return Ok(Verdict::Changed);
        }
        if open.is_none() && self.encoding.has_conditions {
            open = Mirror::open_disjunction(focus);
        }
        let Some(choice) = open else {
            assert!(!focus.is_dead(), "the clauses refute whatever the justifications do");
            return Ok(Verdict::Solution);
        };
        if self.mirror.assume_true_member(choice, &mut self.encoding, focus)? {
            return Ok(Verdict::Changed);
        }
        let mut members = self.members(choice, focus);
        members.retain(|&lit| self.encoding.sat.is_open(lit));
        if self.is_dynamic && focus.network().choice(choice).cases.is_none() {
            members.iter().for_each(|&lit| self.encoding.sat.branch_on(lit));
        }
        Ok(Verdict::Decide(members[0]))
    }

    /// The assumption that `lit` makes, as text.
    fn describe(&self, lit: Lit, focus: &Focus) -> Option<String> {
        let (network, node) = (focus.network(), self.encoding.owner(lit)?);
        let assumption = network.asserted_by(node).or(network.assumption(node))?;
        Some(network.describe_assumption(assumption))
    }

    /// Likewise, for a decision, which may also rule an assumption out.
    fn describe_decision(&self, lit: Lit, focus: &Focus) -> Option<String> {
        self.describe(lit, focus).or_else(|| Some(format!("not {}", self.describe(!lit, focus)?)))
    }

    #[inline]
    fn trace_decision(&self, lit: Lit, focus: &Focus) {
        tracing::debug!(
            assumption = self.describe_decision(lit, focus),
            depth = self.encoding.sat.level() - 1,
            "choose"
        );
    }

    /// Reports the decisions behind a conflict that the clauses found.
    #[inline]
    pub(super) fn trace_clash(&mut self, conflict: Conflict, focus: &Focus) {
        if tracing::enabled!(tracing::Level::DEBUG) {
            let mut decisions = self.encoding.sat.blame_conflict(conflict);
            decisions.sort_unstable_by_key(|lit| lit.index());
            let names = decisions.into_iter().filter_map(|lit| self.describe_decision(lit, focus));
            tracing::debug!(nogood = format!("{{{}}}", Vec::from_iter(names).join(", ")), "clash");
        }
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, ... of Luby, Sinclair and Zuckerman, from `index` 0.
fn luby(index: u64) -> u64 {
    let mut place = index + 1;
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}
