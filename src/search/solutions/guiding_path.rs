//! How far an enumeration has come, in a form that both search methods understand: a guiding path
//! (Zhang, Bonacina and Hsiang, "PSATO: a Distributed Propositional Prover").

use crate::ids::Node;

/// A branch of a binary search tree. Each fork asks whether a member of a choice holds, and "yes" is
/// explored first. All solutions left of the branch have been given, and none under it or right of
/// it, so no blocking clauses are needed.
#[derive(Default)]
pub(super) struct GuidingPath(Vec<(Node, bool)>);

impl GuidingPath {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn step(&self, at: usize) -> Option<(Node, bool)> {
        self.0.get(at).copied()
    }

    pub fn steps(&self) -> impl Iterator<Item = (Node, bool)> {
        self.0.iter().copied()
    }

    /// Takes the first branch of a new fork.
    pub fn push(&mut self, node: Node) {
        self.0.push((node, true));
    }

    /// Notes that there is no solution left under the path in which `node` holds.
    pub fn push_finished(&mut self, node: Node) {
        self.0.push((node, false));
    }

    /// Moves on, given that all under the first `length` steps is finished. Returns false if
    /// that was the whole tree.
    pub fn advance(&mut self, length: usize) -> bool {
        self.0.truncate(length);
        while let Some((node, holds)) = self.0.pop() {
            if holds {
                self.push_finished(node);
                return true;
            }
        }
        false
    }
}
