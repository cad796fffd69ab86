//! Zero-suppressed decision diagrams (Minato, "Zero-Suppressed BDDs for Set Manipulation in
//! Combinatorial Problems").
//!
//! A [`Manager`] builds diagrams for the length of one operation. What outlives it is a
//! [`Diagram`], which holds the nodes of one family and nothing else. Nothing here recurses.

mod apply;
mod frozen;
mod listing;
mod manager;

pub(crate) use apply::Op;
pub(crate) use frozen::Diagram;
pub(crate) use listing::Listing;
pub(crate) use manager::{Manager, Work};

/// A family of sets, named by the position of its top node. Children come before their parents.
pub(crate) type Id = u32;

/// The family with no sets.
pub(crate) const NONE: Id = 0;
/// The family whose only set is empty.
pub(crate) const UNIT: Id = 1;

/// The sets of `low`, and those of `high` with the assumption at `level` added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Node {
    level: u32,
    low: Id,
    high: Id,
    /// The sizes of the smallest and the largest set, which cut many operations short.
    fewest: u32,
    most: u32,
}

/// The nodes [`NONE`] and [`UNIT`], which lie below every level.
const TERMINALS: [Node; 2] = [
    Node { level: u32::MAX, low: NONE, high: NONE, fewest: u32::MAX, most: 0 },
    Node { level: u32::MAX, low: UNIT, high: NONE, fewest: 0, most: 0 },
];

/// The nodes that `roots` reach, renumbered, as are the roots.
fn reachable(nodes: &[Node], roots: &mut [Id]) -> Vec<Node> {
    let mut renamed = vec![NONE; nodes.len()];
    for &root in roots.iter() {
        renamed[root as usize] = UNIT;
    }
    for (id, node) in nodes.iter().enumerate().rev() {
        if renamed[id] != NONE {
            renamed[node.low as usize] = UNIT;
            renamed[node.high as usize] = UNIT;
        }
    }
    renamed[..2].copy_from_slice(&[NONE, UNIT]);
    let mut kept = TERMINALS.to_vec();
    for (id, node) in nodes.iter().enumerate().skip(2) {
        if renamed[id] != NONE {
            renamed[id] = kept.len() as Id;
            let (low, high) = (renamed[node.low as usize], renamed[node.high as usize]);
            kept.push(Node { low, high, ..*node });
        }
    }
    for root in roots {
        *root = renamed[*root as usize];
    }
    kept
}
