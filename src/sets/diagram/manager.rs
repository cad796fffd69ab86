//! The store in which diagrams are built: one node for each distinct family.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::apply::{Cache, Op};
use super::{Diagram, Id, NONE, Node, TERMINALS, UNIT, reachable};
use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::sets::{Assumption, Env};

/// The fewest nodes that are worth collecting. Tests collect early, so that they collect at all.
const CLUTTER: usize = if cfg!(test) { 1 << 3 } else { 1 << 20 };

/// A budget, and an allowance of steps within it for attempts that may be abandoned.
#[derive(Debug)]
pub(crate) struct Work {
    meter: Meter,
    left: u64,
}

impl Work {
    pub fn new(budget: &Budget) -> Self {
        Work::limited(budget, u64::MAX)
    }

    pub fn limited(budget: &Budget, steps: u64) -> Self {
        Work { meter: Meter::new(budget.clone()), left: steps }
    }

    /// Accounts for `steps`. The end of the allowance is reported as the end of time, and
    /// [`Work::is_spent`] tells the two apart.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<(), Error> {
        self.left = self.left.saturating_sub(steps as u64);
        if self.is_spent() { Err(Error::OutOfTime) } else { self.meter.tick(steps) }
    }

    /// The steps that are left.
    pub fn left(&self) -> u64 {
        self.left
    }

    pub fn is_spent(&self) -> bool {
        self.left == 0
    }

    /// Asks before a table grows by `bytes`. Small ones are not worth the system call.
    pub fn reserve(&self, bytes: usize) -> Result<(), Error> {
        if bytes < 1 << 20 { Ok(()) } else { self.meter.reserve(bytes) }
    }
}

#[derive(Debug)]
pub(crate) struct Manager {
    pub work: Work,
    /// The assumption at each level, from the top down.
    pub(super) order: Vec<Assumption>,
    levels: FxHashMap<Assumption, u32>,
    pub(super) nodes: Vec<Node>,
    /// Finds a node from its contents, by linear probing. At most half full.
    table: Vec<Id>,
    pub(super) cache: Cache,
    /// The number of nodes after the last collection.
    survivors: usize,
}

/// A slot of a table whose size is a power of two.
#[inline]
pub(super) fn slot(size: usize, a: u32, b: u32, c: u32) -> usize {
    let packed = u64::from(b) << 32 | u64::from(c);
    let mixed = packed ^ u64::from(a).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed >> (u64::BITS - size.trailing_zeros())) as usize
}

impl Manager {
    /// A store for families over the distinct assumptions of `order`.
    pub fn new(order: Vec<Assumption>, work: Work) -> Self {
        Manager {
            work,
            levels: order.iter().copied().zip(0..).collect(),
            order,
            nodes: TERMINALS.to_vec(),
            table: vec![NONE; 256],
            cache: Cache::default(),
            survivors: 0,
        }
    }

    /// The sets of `low`, and those of `high` with the assumption at `level` added. Both must
    /// lie below that level.
    #[inline]
    pub fn node(&mut self, level: u32, low: Id, high: Id) -> Result<Id, Error> {
        if high == NONE {
            return Ok(low);
        }
        if 2 * self.nodes.len() >= self.table.len() {
            self.rehash(2 * self.table.len())?;
        }
        let at = self.probe(level, low, high);
        if self.table[at] == NONE {
            let (without, with) = (self.nodes[low as usize], self.nodes[high as usize]);
            debug_assert!(level < without.level.min(with.level));
            let fewest = without.fewest.min(with.fewest + 1);
            let most = without.most.max(with.most + 1);
            self.table[at] = self.nodes.len() as Id;
            self.nodes.push(Node { level, low, high, fewest, most });
        }
        Ok(self.table[at])
    }

    /// Where the node is in the table, or else where it belongs.
    #[inline]
    fn probe(&self, level: u32, low: Id, high: Id) -> usize {
        let mut at = slot(self.table.len(), level, low, high);
        while self.table[at] != NONE {
            let node = &self.nodes[self.table[at] as usize];
            if (node.level, node.low, node.high) == (level, low, high) {
                break;
            }
            at = (at + 1) & (self.table.len() - 1);
        }
        at
    }

    #[cold]
    fn rehash(&mut self, size: usize) -> Result<(), Error> {
        Id::try_from(size / 2).map_err(|_| Error::OutOfMemory)?;
        self.work.reserve(size * size_of::<Id>())?;
        self.table = vec![NONE; size];
        for (node, id) in self.nodes.iter().zip(0..).skip(2) {
            let mut at = slot(size, node.level, node.low, node.high);
            while self.table[at] != NONE {
                at = (at + 1) & (size - 1);
            }
            self.table[at] = id;
        }
        Ok(())
    }

    /// Whether enough nodes were made since the last collection to pay for another.
    pub fn is_cluttered(&self) -> bool {
        self.nodes.len() > 3 * self.survivors + CLUTTER
    }

    /// Drops all families but `roots`, which are renamed.
    pub fn collect(&mut self, roots: &mut [Id]) -> Result<(), Error> {
        self.nodes = reachable(&self.nodes, roots);
        self.survivors = self.nodes.len().max(roots.len());
        self.cache = Cache::default();
        self.rehash((4 * self.nodes.len()).next_power_of_two())
    }

    /// The family of some distinct environments.
    pub fn list(&mut self, envs: &[Env]) -> Result<Id, Error> {
        let mut rows = Vec::with_capacity(envs.len());
        for env in envs {
            self.work.tick(1 + env.len())?;
            let mut row: Vec<_> = env.iter().map(|a| Reverse(self.levels[&a])).collect();
            row.sort_unstable_by_key(|level| level.0);
            rows.push(row);
        }
        // In this order a node's low side is complete before its high side begins.
        rows.sort_unstable();
        let mut open: Vec<(u32, Id)> = Vec::new();
        let mut family = NONE;
        for row in rows {
            self.work.tick(1 + row.len())?;
            let shared =
                open.iter().zip(&row).take_while(|(node, level)| node.0 == level.0).count();
            family = self.finish(open.drain(shared..), family)?;
            for level in &row[shared..] {
                open.push((level.0, std::mem::replace(&mut family, NONE)));
            }
            family = UNIT;
        }
        self.finish(open.drain(..), family)
    }

    /// Makes a chain of nodes, each the high side of the one before, from levels and low sides.
    fn finish(&mut self, open: std::vec::Drain<'_, (u32, Id)>, last: Id) -> Result<Id, Error> {
        open.rev().try_fold(last, |high, (level, low)| self.node(level, low, high))
    }

    /// The family of a diagram, whose order need not agree with ours.
    pub fn thaw(&mut self, diagram: &Diagram) -> Result<Id, Error> {
        let levels: Vec<u32> = diagram.order().iter().map(|a| self.levels[a]).collect();
        // Factors that change places are built apart, and multiplied in their new order.
        let cuts = (!levels.is_sorted()).then(|| diagram.cuts());
        let (mut ids, mut factors) = (vec![NONE, UNIT], Vec::new());
        for node in &diagram.nodes[2..] {
            self.work.tick(1)?;
            let level = levels[node.level as usize];
            let (low, high) = (ids[node.low as usize], ids[node.high as usize]);
            let below = self.nodes[low as usize].level.min(self.nodes[high as usize].level);
            let mut id = if level < below {
                self.node(level, low, high)?
            } else {
                let single = self.node(level, NONE, UNIT)?;
                let with = self.apply(Op::Product, single, high)?;
                self.apply(Op::Union, low, with)?
            };
            if cuts.as_ref().is_some_and(|cuts| cuts[node.level as usize]) {
                factors.push(std::mem::replace(&mut id, UNIT));
            }
            ids.push(id);
        }
        factors.push(ids[diagram.root as usize]);
        self.reduce(factors, UNIT, |manager, f, g| manager.apply(Op::Product, f, g))
    }

    /// One family, to outlive this manager.
    pub fn freeze(&self, root: Id) -> Diagram {
        let mut root = [root];
        let nodes = reachable(&self.nodes, &mut root);
        Diagram::new(nodes, root[0], &self.order)
    }
}
