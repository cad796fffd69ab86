//! The clauses, the assignment, and unit propagation with two watched literals.
//!
//! Rules add clauses deep in a search, and an enumeration must not jump back past the solutions
//! that it has given. So a literal may be set at a higher level than its reason asks for. It is
//! then *late*, and is set again after each backtrack that spares the reason.

use super::activity::Activity;
use super::lit::Lit;
use super::scratch::Scratch;
use crate::tuning::Tuning;

/// The offset of a clause in the arena. Stored there are its length, its glue (0 unless learned),
/// the conflict in which it was last used, and its literals, of which the first two are watched.
pub(super) type ClauseId = u32;
pub(super) const HEADER: usize = 3;

/// The clause that made a literal true: all its other literals are false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Antecedent {
    Decision,
    Unit,
    Binary(Lit),
    Clause(ClauseId),
}

/// A clause all of whose literals are false: one of them, and the antecedent that implies it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict(pub(super) Lit, pub(super) Antecedent);

/// What to look at when a literal becomes false. It can be passed over if `blocker` is true.
#[derive(Clone, Copy)]
pub(super) struct Watcher {
    pub blocker: Lit,
    /// `BINARY`, `GROUP` plus a group's index, or a clause.
    pub target: u32,
}

pub(super) const BINARY: u32 = u32::MAX;
pub(super) const GROUP: u32 = 1 << 31;

/// A literal that was set above the level at which its clause implies it.
#[derive(Clone, Copy)]
pub(super) struct LateLit {
    lit: Lit,
    pub reason: Antecedent,
    /// The level that the reason needs, and the one at which the literal was last set.
    needs: u32,
    placed: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub level: u32,
    pub reason: Antecedent,
    /// The literal to decide: the one that was last true (phase saving).
    phase: Lit,
    /// Whether it is offered for decisions.
    is_branch: bool,
}

/// Clauses and at-most-one groups, under a partial assignment.
#[derive(Clone)]
pub(crate) struct Sat {
    /// By literal: 1 if true, -1 if false.
    pub(super) values: Vec<i8>,
    pub(super) vars: Vec<Variable>,
    pub(super) watchers: Vec<Vec<Watcher>>,
    pub(super) arena: Vec<Lit>,
    /// Sets of literals of which at most one is true.
    pub(super) groups: Vec<Vec<Lit>>,
    pub(super) trail: Vec<Lit>,
    propagated: usize,
    /// The length of the trail at each decision.
    levels: Vec<usize>,
    pub(super) late: Vec<LateLit>,
    late_placed: usize,
    /// The shortest that the trail has been since it was last asked.
    low_water: usize,
    pub(super) activity: Activity,
    pub(super) scratch: Scratch,
    /// The learned clauses that may be deleted, and how many there may be before some are.
    pub(super) learned: Vec<ClauseId>,
    pub(super) learned_limit: usize,
    /// Watchers visited and literals set, as a repeatable measure of time.
    pub ticks: u64,
    pub conflicts: u64,
}

impl Sat {
    pub fn new() -> Self {
        let mut sat = Sat {
            values: Vec::new(),
            vars: Vec::new(),
            watchers: Vec::new(),
            arena: Vec::new(),
            groups: Vec::new(),
            trail: Vec::new(),
            propagated: 0,
            levels: Vec::new(),
            late: Vec::new(),
            late_placed: 0,
            low_water: 0,
            activity: Activity::new(),
            scratch: Scratch::default(),
            learned: Vec::new(),
            learned_limit: Tuning::current().sat.learned_limit,
            ticks: 0,
            conflicts: 0,
        };
        let truth = sat.add_var();
        sat.set(truth, Antecedent::Unit);
        sat
    }

    pub fn add_var(&mut self) -> Lit {
        let lit = Lit::positive(self.vars.len());
        self.vars.push(Variable {
            level: 0,
            reason: Antecedent::Unit,
            phase: !lit,
            is_branch: false,
        });
        self.values.extend([0, 0]);
        self.watchers.extend([Vec::new(), Vec::new()]);
        self.activity.add_var();
        lit
    }

    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.index()] > 0
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        self.values[lit.index()] == 0
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// The level of a literal that is set.
    pub fn level_of(&self, lit: Lit) -> usize {
        self.vars[lit.var()].level as usize
    }

    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// The length of the prefix of the trail that has not been undone since the last call.
    pub fn take_low_water(&mut self) -> usize {
        std::mem::replace(&mut self.low_water, usize::MAX)
    }

    /// Offers the variable of `lit` for decisions.
    pub fn branch_on(&mut self, lit: Lit) {
        self.vars[lit.var()].is_branch = true;
        self.activity.insert(lit.var());
    }

    pub fn set_phase(&mut self, lit: Lit) {
        self.vars[lit.var()].phase = lit;
    }

    /// Whether `lit` is the value that its variable last had.
    pub fn is_phase(&self, lit: Lit) -> bool {
        self.vars[lit.var()].phase == lit
    }

    /// The most active open variable among those offered, in its last phase.
    #[inline]
    pub fn most_active(&mut self) -> Option<Lit> {
        if self.trail.len() == self.vars.len() {
            self.activity.clear();
        }
        loop {
            let phase = self.vars[self.activity.pop()?].phase;
            if self.is_open(phase) {
                return Some(phase);
            }
        }
    }

    pub fn open_level(&mut self) {
        self.levels.push(self.trail.len());
    }

    /// Sets an open literal for no reason, at the current level.
    pub fn decide(&mut self, lit: Lit) {
        self.set(lit, Antecedent::Decision);
    }

    #[inline]
    fn set(&mut self, lit: Lit, reason: Antecedent) {
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        let var = &mut self.vars[lit.var()];
        (var.level, var.reason) = (self.levels.len() as u32, reason);
        self.trail.push(lit);
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&length) = self.levels.get(level) else { return };
        for lit in self.trail.drain(length..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
            let var = &mut self.vars[lit.var()];
            var.phase = lit;
            if var.is_branch {
                self.activity.insert(lit.var());
            }
        }
        self.levels.truncate(level);
        self.propagated = self.propagated.min(length);
        self.low_water = self.low_water.min(length);
        let placed = &self.late[..self.late_placed];
        self.late_placed = placed.partition_point(|late| late.placed as usize <= level);
        let undone = self.late.extract_if(self.late_placed.., |late| late.needs as usize > level);
        undone.for_each(drop);
    }

    /// Adds a clause at any level. Its effect, which may be a conflict, comes with `propagate`.
    pub fn add_clause(&mut self, lits: &mut Vec<Lit>) {
        self.add(lits, 0);
    }

    /// As `add_clause`, for one that may be deleted as a learned clause is.
    pub fn add_lemma(&mut self, lits: &mut Vec<Lit>) {
        self.add(lits, Tuning::current().sat.kept_glue + 1);
    }

    fn add(&mut self, lits: &mut Vec<Lit>, glue: u32) {
        lits.sort_unstable();
        lits.dedup();
        let is_fixed = |lit: Lit| self.is_true(lit) && self.level_of(lit) == 0;
        if lits.iter().any(|&lit| is_fixed(lit)) || lits.windows(2).any(|two| two[0] == !two[1]) {
            return;
        }
        lits.retain(|&lit| !is_fixed(!lit));
        if self.level() > 0 {
            lits.sort_by_key(|&lit| self.is_false(lit).then(|| usize::MAX - self.level_of(lit)));
        }
        self.attach(lits, glue);
    }

    /// Stores a clause whose first two literals are the last to have become false, if at all.
    pub(super) fn attach(&mut self, lits: &[Lit], glue: u32) {
        let reason = match *lits {
            [] | [_] => Antecedent::Unit,
            [first, second] => {
                self.watch_pair(first, second, BINARY);
                Antecedent::Binary(second)
            }
            [first, second, ..] => {
                let id = self.arena.len() as ClauseId;
                assert!(id < GROUP, "fewer than 2^31 literals in clauses");
                self.arena.extend([lits.len() as u32, glue, self.conflicts as u32].map(Lit));
                self.arena.extend_from_slice(lits);
                self.watch_pair(first, second, id);
                if glue > 0 {
                    self.learned.push(id);
                }
                Antecedent::Clause(id)
            }
        };
        if lits.get(1).is_none_or(|&second| self.is_false(second)) {
            let needs = lits.get(1).map_or(0, |&second| self.level_of(second) as u32);
            let lit = lits.first().copied().unwrap_or(Lit::FALSE);
            self.late.push(LateLit { lit, reason, needs, placed: 0 });
        }
    }

    fn watch_pair(&mut self, first: Lit, second: Lit, target: u32) {
        self.watchers[first.index()].push(Watcher { blocker: second, target });
        self.watchers[second.index()].push(Watcher { blocker: first, target });
    }

    /// Adds a new member to a group of literals of which at most one may be true.
    pub fn add_to_group(&mut self, group: usize, lit: Lit) {
        if self.groups.len() <= group {
            self.groups.resize_with(group + 1, Vec::new);
        }
        // A group propagates when a member becomes true. If the new one already is, that moment
        // has passed, so binary clauses do the work.
        let members = std::mem::take(&mut self.groups[group]);
        if self.is_true(lit) {
            members.iter().for_each(|&rival| self.add_clause(&mut vec![!lit, !rival]));
        }
        let watched = if is_idle(&members) { 0 } else { members.len() };
        self.groups[group] = members;
        self.groups[group].push(lit);
        if !is_idle(&self.groups[group]) {
            for &member in &self.groups[group][watched..] {
                let watcher = Watcher { blocker: Lit::FALSE, target: GROUP + group as u32 };
                self.watchers[(!member).index()].push(watcher);
            }
        }
    }

    /// Sets all that the clauses imply. After a conflict the caller must backtrack.
    #[inline]
    pub fn propagate(&mut self) -> Option<Conflict> {
        if self.late_placed < self.late.len()
            && let Some(conflict) = self.place_late()
        {
            return Some(conflict);
        }
        while let Some(&lit) = self.trail.get(self.propagated) {
            let mut watchers = std::mem::take(&mut self.watchers[(!lit).index()]);
            self.ticks += 2 + watchers.len() as u64;
            let conflict = self.visit(!lit, &mut watchers);
            self.watchers[(!lit).index()] = watchers;
            if conflict.is_some() {
                return conflict;
            }
            self.propagated += 1;
        }
        None
    }

    /// Sets the late literals that backtracking has undone though their clauses still imply them.
    fn place_late(&mut self) -> Option<Conflict> {
        let level = self.level() as u32;
        while let Some(&LateLit { lit, reason, needs, .. }) = self.late.get(self.late_placed) {
            if self.is_false(lit) {
                return Some(Conflict(lit, reason));
            }
            if self.is_open(lit) {
                self.set(lit, reason);
            }
            if needs == 0 {
                self.vars[lit.var()].level = 0;
            }
            if needs == level {
                self.late.swap_remove(self.late_placed);
            } else {
                self.late[self.late_placed].placed = level;
                self.late_placed += 1;
            }
        }
        None
    }

    /// Visits the watchers of a literal that has become false.
    #[inline]
    fn visit(&mut self, falsified: Lit, watchers: &mut Vec<Watcher>) -> Option<Conflict> {
        let mut at = 0;
        while let Some(watcher) = watchers.get_mut(at) {
            let Watcher { blocker, target } = *watcher;
            at += 1;
            if self.is_true(blocker) {
                continue;
            }
            let (implied, reason) = if target == BINARY {
                (blocker, Antecedent::Binary(falsified))
            } else if target >= GROUP {
                match self.exclude_rivals((target - GROUP) as usize, !falsified) {
                    None => continue,
                    conflict => return conflict,
                }
            } else {
                let start = target as usize + HEADER;
                let length = self.arena[target as usize].index();
                let [first, second, rest @ ..] = &mut self.arena[start..start + length] else {
                    unreachable!("the arena holds clauses of three literals or more")
                };
                let other = Lit(first.0 ^ second.0 ^ falsified.0);
                watcher.blocker = other;
                if self.values[other.index()] > 0 {
                    continue;
                }
                if let Some(spare) = rest.iter_mut().find(|lit| self.values[lit.index()] >= 0) {
                    (*first, *second, *spare) = (other, *spare, falsified);
                    self.watchers[second.index()].push(*watcher);
                    at -= 1;
                    watchers.swap_remove(at);
                    continue;
                }
                (other, Antecedent::Clause(target))
            };
            if self.is_false(implied) {
                return Some(Conflict(implied, reason));
            }
            self.set(implied, reason);
        }
        None
    }

    fn exclude_rivals(&mut self, group: usize, winner: Lit) -> Option<Conflict> {
        self.ticks += self.groups[group].len() as u64;
        for at in 0..self.groups[group].len() {
            let rival = self.groups[group][at];
            if self.is_open(rival) {
                self.set(!rival, Antecedent::Binary(!winner));
            } else if rival != winner && self.is_true(rival) {
                return Some(Conflict(!rival, Antecedent::Binary(!winner)));
            }
        }
        None
    }
}

/// Whether a group holds under every assignment: it has one member, or a literal and its negation.
pub(super) fn is_idle(group: &[Lit]) -> bool {
    matches!(*group, [_] | []) || matches!(*group, [a, b] if a == !b)
}

pub(super) fn clause(arena: &[Lit], id: ClauseId) -> &[Lit] {
    &arena[id as usize + HEADER..][..arena[id as usize].index()]
}

impl Antecedent {
    /// The literals of the reason's clause. That of a long clause includes the one it implies.
    #[inline]
    pub fn lits<'a>(&'a self, arena: &'a [Lit]) -> &'a [Lit] {
        match self {
            Antecedent::Decision | Antecedent::Unit => &[],
            Antecedent::Binary(other) => std::slice::from_ref(other),
            Antecedent::Clause(id) => clause(arena, *id),
        }
    }
}
