//! Buffers that conflict analysis reuses from one conflict to the next.

use super::lit::Lit;

/// What the analysis has found out about a variable.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Visit {
    #[default]
    None,
    /// In the clause, resolved away, or implied by the clause's other literals.
    Seen,
    /// Not implied by them, so that minimisation need not look at it again.
    Needed,
}

#[derive(Clone, Default)]
pub(super) struct Scratch {
    pub marks: Vec<Visit>,
    pub marked: Vec<usize>,
    pub clause: Vec<Lit>,
    pub stack: Vec<(usize, usize)>,
    /// For each level, the last conflict whose clause had a literal of it.
    pub level_stamps: Vec<u64>,
}

impl Scratch {
    /// Marks a variable, and returns whether it had no mark.
    #[inline]
    pub fn mark(&mut self, var: usize, mark: Visit) -> bool {
        let is_new = self.marks[var] == Visit::None;
        if is_new {
            self.marks[var] = mark;
            self.marked.push(var);
        }
        is_new
    }

    pub fn clear(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var] = Visit::None);
    }
}
