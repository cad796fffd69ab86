//! Conflict-driven clause learning (CDCL) over a network that grows as rules run.
//!
//! The clauses propose an environment that nothing known refutes, and the focus runs its
//! consumers. What they record becomes more clauses, as in lazy clause generation. In declared order
//! this visits the terminals of de Kleer and Williams, "Back to Backtracking: Controlling the ATMS",
//! sections 7 and 9, in the same order, less those that learned clauses rule out.

mod ceiling;
mod encoding;
mod focus_sync;
mod restarts;
mod trace;

use super::families::FamilyUse;
use super::sat::{Conflict, Lit, Sat};
use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::{ChoiceId, Node};
use crate::network::Network;
use crate::sets::{Assumption, Env};
use crate::tuning::Tuning;
pub(super) use ceiling::Ceiling;
pub(super) use encoding::Encoding;
use focus_sync::{FocusSync, active_member};
use restarts::Restarts;

/// How a call of [`Cdcl::search`] ended.
pub(super) enum Outcome {
    Solution,
    /// No solution extends the levels up to the floor.
    Refuted(Conflict),
    /// The ticks that it was allowed are spent.
    Paused,
}

/// What to do when propagation has found no conflict.
enum Next {
    Decide(Lit),
    /// Propagate again, since the network or the focus has changed.
    Propagate,
    /// Likewise, and a rule has recorded a contradiction, which the focus has traced.
    Contradiction,
    Solution,
}

#[derive(Clone, Copy)]
struct Decision {
    lit: Lit,
    /// How many of the preferred literals had a value before it.
    cursor: usize,
}

/// A search for one solution. Its learned clauses serve later searches too.
#[derive(Clone)]
pub(crate) struct Cdcl {
    encoding: Encoding,
    sync: FocusSync,
    priority: Priority,
    pub(super) families: FamilyUse,
    /// Whether decisions follow activity.
    is_dynamic: bool,
    /// Whether free rules may run before all choices are made: in dynamic order, and in declared
    /// order once a rule's contradiction has undone very many choices.
    runs_early: bool,
    /// Literals to decide before any other, in this order, and how many of them have a value.
    preferred: Vec<Lit>,
    cursor: usize,
    /// The decision of each level. Entries above the current level are stale.
    decisions: Vec<Decision>,
    restarts: Restarts,
    pub(super) ceiling: Option<Box<Ceiling>>,
    /// Whether the present question is known to need no consumer, family or conditional choice.
    pub(super) clauses_suffice: bool,
    /// Where they run early, rules run after every decision as long as that finds some to run. Each
    /// attempt that finds none widens this gap between attempts.
    rule_gap: u32,
    until_rules: u32,
}

impl Cdcl {
    pub fn new() -> Self {
        Cdcl {
            encoding: Encoding::new(),
            sync: FocusSync::default(),
            priority: Priority::SmallestFirst,
            families: FamilyUse::default(),
            is_dynamic: false,
            runs_early: false,
            preferred: Vec::new(),
            cursor: 0,
            decisions: Vec::new(),
            restarts: Restarts::default(),
            ceiling: None,
            clauses_suffice: false,
            rule_gap: 0,
            until_rules: 0,
        }
    }

    #[inline]
    pub(super) fn sat(&self) -> &Sat {
        &self.encoding.sat
    }

    #[inline]
    pub(super) fn sat_mut(&mut self) -> &mut Sat {
        &mut self.encoding.sat
    }

    /// The literals of nodes, and the nodes of literals.
    #[inline]
    pub(super) fn encoding(&mut self) -> &mut Encoding {
        &mut self.encoding
    }

    /// Prepares for searches above level `base` of the focus. The free assumptions `candidates`
    /// are made in the focus wherever their literals are true.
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
        (self.priority, self.is_dynamic, self.runs_early) = (priority, is_dynamic, is_dynamic);
        self.families = FamilyUse::new(base, &candidates, focus);
        (self.restarts, self.rule_gap, self.until_rules) = (Restarts::default(), 0, 0);
        (self.sync, self.clauses_suffice) = (FocusSync::new(base, candidates), false);
        self.encoding.catch_up(&focus.knowledge.network, &mut focus.meter)
    }

    /// Makes searches decide only these choices, of a part that is independent of all others.
    pub(super) fn restrict(&mut self, choices: &[ChoiceId], network: &Network) {
        self.encoding.sat.backtrack(0);
        self.sync.part = Some(choices.iter().copied().collect());
        for &choice in choices.iter().filter(|&&id| network.choice(id).cases.is_none()) {
            self.members(choice, network).into_iter().for_each(|l| self.encoding.sat.branch_on(l));
        }
    }

    /// Moves the focus back to what is given, since another search may have used it.
    pub(super) fn attach(&mut self, focus: &mut Focus) {
        self.sync.reset(focus);
    }

    /// The literals that assert `assumptions`.
    pub(super) fn atoms(&mut self, assumptions: &Env, network: &Network) -> Vec<Lit> {
        assumptions.iter().map(|a| self.encoding.lit(network.atom(a), network)).collect()
    }

    /// The literals of a choice's members, in order.
    pub(super) fn members(&mut self, choice: ChoiceId, network: &Network) -> Vec<Lit> {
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
                return Err([sat.decisions_behind(vec![lit]), vec![lit]].concat());
            }
            if sat.is_open(lit) {
                sat.decide(lit);
                if let Some(conflict) = sat.propagate() {
                    return Err(sat.decisions_behind_conflict(conflict));
                }
            }
        }
        Ok(())
    }

    /// Whether unit propagation shows that `lits` cannot all be added to the levels that are open.
    pub(super) fn propagation_refutes(&mut self, lits: &[Lit]) -> bool {
        let level = self.sat().level();
        let is_refuted = self.encoding.sat.propagate().is_some()
            || lits.iter().any(|&lit| {
                self.sat().is_false(lit) || {
                    self.open_level(lit);
                    self.encoding.sat.propagate().is_some()
                }
            });
        self.encoding.sat.backtrack(level);
        is_refuted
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

    /// After a solution: the nodes of the decisions above `floor`.
    pub(super) fn decided_nodes(&self, floor: usize) -> impl Iterator<Item = Node> {
        let decisions = self.decisions[floor..self.sat().level()].iter();
        decisions.map(|decision| self.encoding.node(decision.lit).expect("decisions are on nodes"))
    }

    /// Looks for a solution that extends the first `floor` levels. It pauses at the first conflict
    /// after the tick count has passed `until`. After an error it can be called again.
    pub(super) fn search(
        &mut self,
        floor: usize,
        until: u64,
        focus: &mut Focus,
    ) -> Result<Outcome, Error> {
        let (mut metered, mut is_traced) = (self.sat().ticks, false);
        loop {
            if let Some(conflict) = self.find_conflict(&mut metered, focus)? {
                let (is_by_rule, level) = (std::mem::take(&mut is_traced), self.sat().level());
                if !is_by_rule {
                    self.trace_conflict(conflict, focus.network());
                }
                let conflict_level = self.sat().conflict_level(conflict);
                self.runs_early |= is_by_rule
                    && self.priority == Priority::SmallestFirst
                    && level > conflict_level + Tuning::current().sat.most_choices_undone;
                if conflict_level <= floor {
                    return Ok(Outcome::Refuted(conflict));
                }
                self.learn_and_backjump(conflict, floor);
                focus.knowledge.stats.learned += 1;
                if self.sat().ticks > until {
                    return Ok(Outcome::Paused);
                }
                continue;
            }
            match self.choose_next(focus)? {
                Next::Decide(lit) => {
                    focus.knowledge.stats.choices += 1;
                    self.open_level(lit);
                    trace::decision(lit, &self.encoding, focus.network());
                }
                Next::Propagate => {}
                Next::Contradiction => is_traced = true,
                Next::Solution => return Ok(Outcome::Solution),
            }
        }
    }

    /// After a solution: moves the focus to it.
    pub(super) fn show(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.sync.drop_cases(focus);
        self.move_focus(focus)?;
        self.sync.open_choice(&mut self.encoding, focus).map(drop)
    }

    /// Whether every model of the clauses is a solution, so that the focus need not be asked.
    pub(super) fn is_propositional(&self, focus: &Focus) -> bool {
        self.clauses_suffice
            || !(self.encoding.has_conditions || self.families.are_awake() || focus.has_consumers())
    }

    /// Turns what is new in the network into clauses.
    pub(super) fn catch_up(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.families.update(focus);
        self.encoding.catch_up(&focus.knowledge.network, &mut focus.meter)
    }

    pub(super) fn trace_conflict(&mut self, conflict: Conflict, network: &Network) {
        trace::conflict(conflict, &mut self.encoding, network);
    }

    /// Turns what is new in the network into clauses, and propagates. The ticks since `metered`
    /// are charged to the budget.
    #[inline]
    fn find_conflict(
        &mut self,
        metered: &mut u64,
        focus: &mut Focus,
    ) -> Result<Option<Conflict>, Error> {
        let ticks = self.sat().ticks;
        focus.meter.tick(1 + (ticks - std::mem::replace(metered, ticks)) as usize / 4)?;
        if self.encoding.is_behind(focus.network()) {
            self.catch_up(focus)?;
        }
        let conflict = self.encoding.sat.propagate();
        focus.knowledge.stats.backtracks += u64::from(conflict.is_some());
        Ok(conflict)
    }

    fn learn_and_backjump(&mut self, conflict: Conflict, floor: usize) {
        let sat = &mut self.encoding.sat;
        let from = sat.level();
        sat.learn(conflict, floor);
        tracing::debug!(from = from - 1, to = sat.level().saturating_sub(1), "backjump");
        if self.is_dynamic {
            // A restart keeps the preferred decisions, which would only be taken again.
            let taken = &self.decisions[floor..sat.level()];
            let kept = floor + taken.partition_point(|d| d.cursor < self.preferred.len());
            if self.restarts.count_conflict(sat.level() - kept) {
                sat.backtrack(kept);
            }
        }
    }

    #[inline]
    fn choose_next(&mut self, focus: &mut Focus) -> Result<Next, Error> {
        if self.ceiling.as_ref().is_some_and(|ceiling| ceiling.propagate(&mut self.encoding.sat)) {
            return Ok(Next::Propagate);
        }
        let is_propositional = self.is_propositional(focus);
        if !is_propositional && self.check_partial_assignment(focus)? {
            return Ok(Next::Propagate);
        }
        match self.pick_decision(focus) {
            Some(lit) => Ok(Next::Decide(lit)),
            None if is_propositional => Ok(Next::Solution),
            None => self.check_terminal(focus),
        }
    }

    /// Moves the focus to the assumptions that are true, and counts that work as ticks.
    fn move_focus(&mut self, focus: &mut Focus) -> Result<(), Error> {
        focus.knowledge.is_learning = true;
        let moved = self.sync.follow(&mut self.encoding, focus);
        focus.knowledge.is_learning = false;
        let moves = std::mem::take(&mut self.sync.moves);
        self.encoding.sat.ticks += moves * Tuning::current().sat.ticks_per_focus_move;
        moved
    }

    /// Lets families, and free consumers that run early, see the choices made so far. Returns whether
    /// they recorded something.
    fn check_partial_assignment(&mut self, focus: &mut Focus) -> Result<bool, Error> {
        let may_run = self.runs_early && !focus.knowledge.rules.is_empty();
        if may_run && self.until_rules == 0 {
            let runs = focus.knowledge.stats.rule_runs;
            self.move_focus(focus)?;
            if self.sync.take_explanation(&mut self.encoding, focus) {
                return Ok(true);
            }
            focus.run(self.priority, Extent::Free)?;
            let longest = Tuning::current().sat.longest_rule_gap;
            self.rule_gap = match focus.knowledge.stats.rule_runs == runs {
                true => (self.rule_gap + self.rule_gap / 8 + 1).min(longest),
                false => 0,
            };
            self.until_rules = self.rule_gap / 4;
        } else {
            self.until_rules = self.until_rules.saturating_sub(1);
            if self.families.are_awake() && !self.is_amid_candidates(focus.network()) {
                self.move_focus(focus)?;
                if self.sync.take_explanation(&mut self.encoding, focus) {
                    return Ok(true);
                }
            }
        }
        Ok(self.encoding.is_behind(focus.network()))
    }

    /// Whether the next decision is a candidate. Families hear of those together.
    fn is_amid_candidates(&mut self, network: &Network) -> bool {
        let next = self.next_preferred();
        next.is_some_and(|lit| self.sync.is_candidate(lit, &self.encoding, network))
    }

    /// Drops the decisions that backtracking has undone.
    #[inline]
    fn restore_cursor(&mut self) {
        if let Some(undone) = self.decisions.get(self.encoding.sat.level()) {
            self.cursor = undone.cursor;
            self.decisions.truncate(self.encoding.sat.level());
        }
    }

    /// The first preferred literal that is open.
    #[inline]
    fn next_preferred(&mut self) -> Option<Lit> {
        self.restore_cursor();
        while let Some(&lit) = self.preferred.get(self.cursor) {
            if self.encoding.sat.is_open(lit) {
                return Some(lit);
            }
            self.cursor += 1;
        }
        None
    }

    /// The next preferred literal, or in dynamic order the most active member of an active choice.
    #[inline]
    fn pick_decision(&mut self, focus: &mut Focus) -> Option<Lit> {
        if let Some(lit) = self.next_preferred() {
            return Some(lit);
        }
        while self.is_dynamic {
            // Choosing a member propagates more than ruling one out, so take the positive sign.
            let phase = self.encoding.sat.most_active()?;
            let lit = phase.signed(self.encoding.node(phase).is_some());
            if self.sync.part.is_some() && !self.is_in_part(lit, focus.network()) {
                continue;
            }
            if self.encoding.is_always_decided(lit) {
                let is_deep = self.sat().level() > Tuning::current().sat.deep_level;
                let last = is_deep.then(|| self.last_member(lit, focus.network()));
                return last.flatten().or(Some(lit));
            }
            self.sync.unwind(&mut self.encoding, focus);
            let node = self.encoding.node(lit);
            if node.and_then(|node| active_member(node, focus)).is_some() {
                return Some(lit);
            }
        }
        None
    }

    /// Phase saving for a wide choice that has the member `lit`: the open member that it last had, or
    /// else its first. A deep search would otherwise lose all that a long backjump undoes.
    fn last_member(&mut self, lit: Lit, network: &Network) -> Option<Lit> {
        let member = network.assumption(self.encoding.node(lit)?)?;
        let &[id] = network.choices_of(member) else { return None };
        if network.choice(id).members.len() <= 2 {
            return None;
        }
        let mut open = self.members(id, network);
        let sat = &mut self.encoding.sat;
        open.retain(|&lit| sat.is_open(lit));
        sat.branch_on(lit);
        open.iter().find(|&&lit| sat.is_phase(lit)).or(open.first()).copied()
    }

    fn is_in_part(&self, lit: Lit, network: &Network) -> bool {
        let member = self.encoding.node(lit).and_then(|node| network.assumption(node));
        member.is_some_and(|a| network.choices_of(a).iter().any(|&id| self.sync.is_in_part(id)))
    }

    /// Asks the focus about an assignment in which nothing known is left to decide. A choice that
    /// has become active is decided first. If there is none, the consumers run. If they record
    /// nothing, the cases of disjunctions are tried.
    fn check_terminal(&mut self, focus: &mut Focus) -> Result<Next, Error> {
        self.move_focus(focus)?;
        let mut open = self.sync.open_choice(&mut self.encoding, focus)?;
        if open.is_none() && !self.encoding.is_behind(focus.network()) {
            focus.run(self.priority, Extent::Terminal)?;
            if focus.is_dead() && self.encoding.is_behind(focus.network()) {
                return Ok(Next::Contradiction);
            }
        }
        if self.encoding.is_behind(focus.network()) {
            return Ok(Next::Propagate);
        }
        if open.is_none() && self.encoding.has_conditions {
            open = self.sync.open_disjunction(focus);
        }
        let Some(choice) = open else {
            assert!(!focus.is_dead(), "the clauses refute whatever the justifications do");
            return Ok(Next::Solution);
        };
        if self.sync.assume_true_member(choice, &mut self.encoding, focus)? {
            return Ok(Next::Propagate);
        }
        let mut members = self.members(choice, focus.network());
        members.retain(|&lit| self.encoding.sat.is_open(lit));
        if self.is_dynamic && focus.network().choice(choice).cases.is_none() {
            members.iter().for_each(|&lit| self.encoding.sat.branch_on(lit));
        }
        Ok(Next::Decide(members[0]))
    }
}
