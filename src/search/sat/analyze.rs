//! Conflict analysis: learns the first-UIP clause of a conflict, and minimises it (Sörensson and
//! Biere, "Minimizing Learned Clauses"). This is the hyperresolution of de Kleer and Williams, "Back
//! to Backtracking: Controlling the ATMS", section 8, applied only to the dead end at hand.

use super::lit::Lit;
use super::propagate::{Antecedent, Conflict, Sat};
use super::scratch::{Scratch, Visit};
use crate::tuning::Tuning;

impl Sat {
    /// The lowest level at which all literals of the conflict are set.
    pub fn conflict_level(&self, conflict: Conflict) -> usize {
        let lits = conflict.1.lits(&self.arena).iter().chain([&conflict.0]);
        lits.map(|&lit| self.level_of(lit)).max().unwrap_or(0)
    }

    /// Learns a clause from a conflict above `floor`, and jumps back to where that clause sets a
    /// literal, but not below `floor`. If that is far, the decisions between would mostly be taken
    /// again, so only the conflict's level is undone (Nadel and Ryvchin, "Chronological Backtracking").
    pub fn learn(&mut self, conflict: Conflict, floor: usize) {
        self.conflicts += 1;
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.marks.resize(self.vars.len(), Visit::None);
        scratch.level_stamps.resize(scratch.level_stamps.len().max(self.level() + 1), 0);
        self.resolve(conflict, &mut scratch);
        let glue = self.stamp_levels(&mut scratch);
        let mut clause = std::mem::take(&mut scratch.clause);
        let asserted = clause[0];
        clause.retain(|&lit| lit == asserted || !self.is_redundant(lit.var(), &mut scratch));
        self.ticks += 4 * scratch.marked.len() as u64;
        scratch.clear();

        if let Some(second) = (1..clause.len()).max_by_key(|&at| self.level_of(clause[at])) {
            clause.swap(1, second);
        }
        let target = clause.get(1).map_or(0, |&lit| self.level_of(lit)).max(floor);
        let previous = self.level_to_undo(asserted);
        let is_far = previous > target + Tuning::current().sat.longest_backjump;
        self.backtrack(if is_far { previous } else { target });
        self.attach(&clause, glue);
        self.activity.decay();
        scratch.clause = clause;
        self.scratch = scratch;
        self.reduce_if_due();
    }

    /// The level to go back to, if as little as possible is to be undone of a conflict that `lit`
    /// stands for. A late literal would be set again at every level down to that of its reason.
    fn level_to_undo(&self, lit: Lit) -> usize {
        let reason = self.vars[lit.var()].reason.lits(&self.arena).iter();
        let needed = reason.filter(|other| other.var() != lit.var()).map(|&l| self.level_of(l));
        needed.max().unwrap_or(usize::MAX).min(self.level_of(lit) - 1)
    }

    /// Resolves until one literal of the conflict's level is left. It comes first in the clause.
    fn resolve(&mut self, conflict: Conflict, scratch: &mut Scratch) {
        let level = self.conflict_level(conflict);
        scratch.clause.clear();
        scratch.clause.push(Lit::FALSE);
        let (mut reason, mut first) = (conflict.1, Some(conflict.0));
        let (mut unresolved, mut at) = (0, self.trail.len());
        loop {
            if let Antecedent::Clause(id) = reason {
                self.note_use(id);
            }
            for lit in reason.lits(&self.arena).iter().copied().chain(first.take()) {
                let lit_level = self.vars[lit.var()].level as usize;
                if lit_level > 0 && scratch.mark(lit.var(), Visit::Seen) {
                    self.activity.bump(lit.var());
                    if lit_level == level {
                        unresolved += 1;
                    } else {
                        scratch.clause.push(lit);
                    }
                }
            }
            let is_seen = |lit: &Lit| scratch.marks[lit.var()] == Visit::Seen;
            at = self.trail[..at].iter().rposition(is_seen).expect("a literal is unresolved");
            unresolved -= 1;
            if unresolved == 0 {
                scratch.clause[0] = !self.trail[at];
                return;
            }
            reason = self.vars[self.trail[at].var()].reason;
        }
    }

    /// Marks the decision levels of the clause, and returns their number: its glue.
    fn stamp_levels(&self, scratch: &mut Scratch) -> u32 {
        let Scratch { clause, level_stamps, .. } = scratch;
        let stamp = |&&lit: &&Lit| {
            std::mem::replace(&mut level_stamps[self.level_of(lit)], self.conflicts)
                != self.conflicts
        };
        clause.iter().filter(stamp).count() as u32
    }

    /// Whether the clause's other literals imply that of `var`.
    fn is_redundant(&self, var: usize, scratch: &mut Scratch) -> bool {
        if self.vars[var].reason == Antecedent::Decision {
            return false;
        }
        scratch.stack.push((var, 0));
        while let Some((parent, next)) = scratch.stack.last_mut() {
            let parent = *parent;
            let Some(lit) = self.vars[parent].reason.lits(&self.arena).get(*next) else {
                scratch.mark(parent, Visit::Seen);
                scratch.stack.pop();
                continue;
            };
            *next += 1;
            let (child, mark) = (&self.vars[lit.var()], scratch.marks[lit.var()]);
            if lit.var() == parent || child.level == 0 || mark == Visit::Seen {
                continue;
            }
            if mark == Visit::Needed
                || child.reason == Antecedent::Decision
                || scratch.level_stamps[child.level as usize] != self.conflicts
            {
                while let Some((var, _)) = scratch.stack.pop() {
                    scratch.mark(var, Visit::Needed);
                }
                return false;
            }
            scratch.stack.push((lit.var(), 0));
        }
        true
    }

    /// The decisions that a conflict follows from.
    pub fn decisions_behind_conflict(&mut self, conflict: Conflict) -> Vec<Lit> {
        self.decisions_behind([conflict.1.lits(&self.arena), &[conflict.0]].concat())
    }

    /// The decisions that the values of `lits` follow from.
    pub fn decisions_behind(&mut self, mut lits: Vec<Lit>) -> Vec<Lit> {
        self.scratch.marks.resize(self.vars.len(), Visit::None);
        let mut decisions = Vec::new();
        while let Some(lit) = lits.pop() {
            let var = &self.vars[lit.var()];
            if var.level > 0 && self.scratch.mark(lit.var(), Visit::Seen) {
                match var.reason {
                    Antecedent::Decision => decisions.push(lit.signed(self.is_true(lit))),
                    reason => lits.extend(reason.lits(&self.arena)),
                }
            }
        }
        self.scratch.clear();
        decisions
    }
}
