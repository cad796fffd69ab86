//! Where an enumeration stands, in a form that both search regimes understand.

use crate::network::Node;

#[derive(Clone, Copy)]
struct Step {
    node: Node,
    holds: bool,
    /// Whether the opposite branch is finished.
    is_second: bool,
}

/// A branch of a binary tree whose forks ask whether a member of a choice holds. All solutions to
/// its left have been given, and none under it or to its right. No blocking clause is needed.
#[derive(Default)]
pub(super) struct Path(Vec<Step>);

impl Path {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn step(&self, at: usize) -> Option<(Node, bool)> {
        self.0.get(at).map(|step| (step.node, step.holds))
    }

    pub fn steps(&self) -> impl Iterator<Item = (Node, bool)> {
        (0..).map_while(|at| self.step(at))
    }

    /// Takes the first branch of a new fork.
    pub fn push(&mut self, node: Node, holds: bool) {
        self.0.push(Step { node, holds, is_second: false });
    }

    /// Notes that there is no solution left under the path in which `node` holds.
    pub fn push_finished(&mut self, node: Node) {
        self.0.push(Step { node, holds: false, is_second: true });
    }

    /// Moves on, given that all under the first `length` steps is finished. Returns false if
    /// that was the whole tree.
    pub fn advance(&mut self, length: usize) -> bool {
        self.0.truncate(length);
        while let Some(step) = self.0.pop() {
            if !step.is_second {
                self.0.push(Step { holds: !step.holds, is_second: true, ..step });
                return true;
            }
        }
        false
    }
}
