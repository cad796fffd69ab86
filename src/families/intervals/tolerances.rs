//! The queue R of tolerances in Cheng, "Contribution to Incremental Constraint Algorithms", part I.
//! It is a tournament tree here, in which a change is easy to undo.

/// The *tolerance* of a term is how far the inequality's slack can fall before the term's bound
/// must move: the slack minus its *weighted width*, which is its coefficient times the width of its
/// variable's interval. All terms share the slack, so only their weighted widths are stored, as of
/// each term's last evaluation.
pub(super) struct Tolerances(Box<[u128]>);

impl Tolerances {
    pub fn new(widths: &[u128]) -> Self {
        let mut tree = widths.repeat(2);
        for at in (1..widths.len()).rev() {
            tree[at] = tree[2 * at].max(tree[2 * at + 1]);
        }
        Tolerances(tree.into())
    }

    pub fn widest(&self) -> u128 {
        self.0[1]
    }

    /// The position of a term with the largest weighted width, and so the least tolerance.
    pub fn least_tolerant(&self) -> usize {
        let (terms, mut at) = (self.0.len() / 2, 1);
        while at < terms {
            at = 2 * at + usize::from(self.0[2 * at] != self.0[at]);
        }
        at - terms
    }

    /// Sets the weighted width of a term, and returns the old one.
    pub fn replace(&mut self, position: usize, width: u128) -> u128 {
        let mut at = self.0.len() / 2 + position;
        let old = std::mem::replace(&mut self.0[at], width);
        while at > 1 {
            at /= 2;
            self.0[at] = self.0[2 * at].max(self.0[2 * at + 1]);
        }
        old
    }
}
