//! The thesis's queue R of tolerances, as a tournament tree, in which a change is easily undone.

/// For each term of an inequality, its coefficient times the width of its variable, as of its last
/// evaluation. A term's tolerance is spent when the slack falls below this reach.
pub(super) struct Reaches(Box<[u128]>);

impl Reaches {
    pub fn new(reaches: &[u128]) -> Self {
        let mut tree = reaches.repeat(2);
        for at in (1..reaches.len()).rev() {
            tree[at] = tree[2 * at].max(tree[2 * at + 1]);
        }
        Reaches(tree.into())
    }

    pub fn longest(&self) -> u128 {
        self.0[1]
    }

    /// The position of a term whose reach is the longest.
    pub fn leader(&self) -> usize {
        let (terms, mut at) = (self.0.len() / 2, 1);
        while at < terms {
            at = 2 * at + usize::from(self.0[2 * at] != self.0[at]);
        }
        at - terms
    }

    /// Returns the reach that the term had.
    pub fn replace(&mut self, position: usize, reach: u128) -> u128 {
        let mut at = self.0.len() / 2 + position;
        let old = std::mem::replace(&mut self.0[at], reach);
        while at > 1 {
            at /= 2;
            self.0[at] = self.0[2 * at].max(self.0[2 * at + 1]);
        }
        old
    }
}
