//! The nodes of a diagram, and their ids.

/// A set of sets, identified by the position of its top node in a table of nodes. Children come
/// before their parents in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ZddId(pub(super) u32);

impl ZddId {
    #[inline]
    pub(super) fn at(index: usize) -> Self {
        ZddId(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// No sets: the 0-terminal.
pub(crate) const EMPTY: ZddId = ZddId(0);
/// The empty set alone: the 1-terminal.
pub(crate) const UNIT: ZddId = ZddId(1);

/// The sets of `low`, and those of `high` with the assumption at `level` added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ZddNode {
    pub level: u32,
    pub low: ZddId,
    pub high: ZddId,
    /// The sizes of the smallest and the largest set, which cut many operations short.
    pub min_size: u32,
    pub max_size: u32,
}

/// The nodes [`EMPTY`] and [`UNIT`], which lie below every level.
pub(super) const TERMINALS: [ZddNode; 2] = [
    ZddNode { level: u32::MAX, low: EMPTY, high: EMPTY, min_size: u32::MAX, max_size: 0 },
    ZddNode { level: u32::MAX, low: UNIT, high: EMPTY, min_size: 0, max_size: 0 },
];

/// The nodes that `roots` reach, renumbered, as are the roots.
pub(super) fn reachable(nodes: &[ZddNode], roots: &mut [ZddId]) -> Vec<ZddNode> {
    let mut renamed = vec![EMPTY; nodes.len()];
    for &root in roots.iter() {
        renamed[root.index()] = UNIT;
    }
    for (id, node) in nodes.iter().enumerate().rev() {
        if renamed[id] != EMPTY {
            renamed[node.low.index()] = UNIT;
            renamed[node.high.index()] = UNIT;
        }
    }
    renamed[..2].copy_from_slice(&[EMPTY, UNIT]);
    let mut kept = TERMINALS.to_vec();
    for (id, node) in nodes.iter().enumerate().skip(2) {
        if renamed[id] != EMPTY {
            renamed[id] = ZddId::at(kept.len());
            let (low, high) = (renamed[node.low.index()], renamed[node.high.index()]);
            kept.push(ZddNode { low, high, ..*node });
        }
    }
    for root in roots {
        *root = renamed[root.index()];
    }
    kept
}
