//! The store in which diagrams are built. Nodes are hash-consed, so equal sets of sets have equal
//! ids.

use rustc_hash::FxHashMap;

use super::cache::{Cache, slot};
use super::frozen::Diagram;
use super::limit::Limit;
use super::node::{EMPTY, TERMINALS, ZddId, ZddNode, reachable};
use crate::budget::Meter;
use crate::error::Error;
use crate::sets::Assumption;
use crate::tuning::Tuning;

/// Builds diagrams over one order of assumptions, and charges the work to `L`.
#[derive(Debug)]
pub(crate) struct Manager<L = Meter> {
    pub limit: L,
    /// The assumption at each level, from the top down.
    pub(super) order: Vec<Assumption>,
    pub(super) levels: FxHashMap<Assumption, u32>,
    pub(super) nodes: Vec<ZddNode>,
    /// The unique table: finds a node from its contents, by linear probing. At most half full.
    unique: Vec<ZddId>,
    pub(super) cache: Cache,
    /// The number of nodes after the last collection.
    live_nodes: usize,
}

impl<L: Limit> Manager<L> {
    /// A store for sets of the distinct assumptions of `order`.
    pub fn new(order: Vec<Assumption>, limit: L) -> Self {
        Manager {
            limit,
            levels: order.iter().copied().zip(0..).collect(),
            order,
            nodes: TERMINALS.to_vec(),
            unique: vec![EMPTY; Tuning::current().diagrams.first_unique_slots],
            cache: Cache::default(),
            live_nodes: 0,
        }
    }

    /// The sets of `low`, and those of `high` with the assumption at `level` added. Both must
    /// lie below that level.
    #[inline]
    pub fn node(&mut self, level: u32, low: ZddId, high: ZddId) -> Result<ZddId, Error> {
        if high == EMPTY {
            return Ok(low);
        }
        if 2 * self.nodes.len() >= self.unique.len() {
            self.rehash(2 * self.unique.len())?;
        }
        let at = self.probe(level, low, high);
        if self.unique[at] == EMPTY {
            let (without, with) = (self.nodes[low.index()], self.nodes[high.index()]);
            debug_assert!(level < without.level.min(with.level));
            let min_size = without.min_size.min(with.min_size + 1);
            let max_size = without.max_size.max(with.max_size + 1);
            self.unique[at] = ZddId::at(self.nodes.len());
            self.nodes.push(ZddNode { level, low, high, min_size, max_size });
        }
        Ok(self.unique[at])
    }

    /// The level, low side and high side of a node.
    #[inline]
    pub fn parts(&self, id: ZddId) -> (u32, ZddId, ZddId) {
        let node = &self.nodes[id.index()];
        (node.level, node.low, node.high)
    }

    /// Where the node is in the table, or else where it belongs.
    #[inline]
    fn probe(&self, level: u32, low: ZddId, high: ZddId) -> usize {
        let mut at = slot(self.unique.len(), level, low.0, high.0);
        while self.unique[at] != EMPTY {
            let node = &self.nodes[self.unique[at].index()];
            if (node.level, node.low, node.high) == (level, low, high) {
                break;
            }
            at = (at + 1) & (self.unique.len() - 1);
        }
        at
    }

    #[cold]
    fn rehash(&mut self, size: usize) -> Result<(), Error> {
        u32::try_from(size / 2).map_err(|_| Error::OutOfMemory)?;
        self.limit.reserve(size * size_of::<ZddId>())?;
        self.unique = vec![EMPTY; size];
        for (node, id) in self.nodes.iter().zip(0..).skip(2) {
            let mut at = slot(size, node.level, node.low.0, node.high.0);
            while self.unique[at] != EMPTY {
                at = (at + 1) & (size - 1);
            }
            self.unique[at] = ZddId(id);
        }
        Ok(())
    }

    /// Whether enough nodes were made since the last collection to pay for another.
    pub fn needs_collection(&self) -> bool {
        let tuning = &Tuning::current().diagrams;
        self.nodes.len() > tuning.growth_before_collection * self.live_nodes + tuning.least_garbage
    }

    /// Garbage collection: drops the nodes that `roots` do not reach, and updates the roots' ids.
    pub fn collect(&mut self, roots: &mut [ZddId]) -> Result<(), Error> {
        self.nodes = reachable(&self.nodes, roots);
        self.live_nodes = self.nodes.len().max(roots.len());
        self.cache = Cache::default();
        self.rehash((4 * self.nodes.len()).next_power_of_two())
    }

    /// Copies out the diagram of `root`, to outlive this manager.
    pub fn export(&self, root: ZddId) -> Diagram {
        let mut root = [root];
        let nodes = reachable(&self.nodes, &mut root);
        Diagram::new(nodes, root[0], &self.order)
    }
}
