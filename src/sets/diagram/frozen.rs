//! A finished diagram, and the questions that one pass over it answers.

use num_bigint::BigUint;

use super::node::{EMPTY, UNIT, ZddId, ZddNode};
use crate::sets::{Assumption, Env};

/// An immutable diagram. Every node is reachable, and every assumption of the order is in some set.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Diagram {
    pub(super) nodes: Vec<ZddNode>,
    pub(super) root: ZddId,
    order: Vec<Assumption>,
}

impl Diagram {
    /// Keeps those levels of `order` that the nodes use.
    pub(super) fn new(mut nodes: Vec<ZddNode>, root: ZddId, order: &[Assumption]) -> Self {
        let mut levels = vec![None; order.len()];
        for node in &nodes[2..] {
            levels[node.level as usize] = Some(0);
        }
        let mut used = Vec::new();
        for (level, &assumption) in levels.iter_mut().zip(order) {
            if let Some(level) = level {
                *level = used.len() as u32;
                used.push(assumption);
            }
        }
        for node in &mut nodes[2..] {
            node.level = levels[node.level as usize].unwrap_or_default();
        }
        nodes.shrink_to_fit();
        Diagram { nodes, root, order: used }
    }

    /// The assumption at each level, from the top down.
    pub fn order(&self) -> &[Assumption] {
        &self.order
    }

    /// Splits the order at each level where the paths of all sets go through one node. The diagram
    /// is the product of independent factors, one for each piece.
    pub fn factors(&self) -> impl Iterator<Item = &[Assumption]> {
        let cuts = self.cuts();
        let mut level = 0;
        self.order.chunk_by(move |_, _| {
            level += 1;
            !cuts[level]
        })
    }

    /// For each level, whether a factor begins there.
    pub(super) fn cuts(&self) -> Vec<bool> {
        // The number of nodes at each level, and the deepest level that they lead to.
        let mut levels = vec![(0, 0); self.order.len()];
        for node in &self.nodes[2..] {
            let (count, reach) = &mut levels[node.level as usize];
            *count += 1;
            for child in [node.low, node.high].into_iter().filter(|&child| child != EMPTY) {
                *reach = self.nodes[child.index()].level.max(*reach);
            }
        }
        let mut deepest = 0;
        let cuts = levels.into_iter().zip(0..).map(|((count, reach), level)| {
            let skipped = deepest > level;
            deepest = reach.max(deepest);
            count == 1 && !skipped
        });
        cuts.collect()
    }

    pub fn is_empty(&self) -> bool {
        self.root == EMPTY
    }

    pub fn contains(&self, env: &Env) -> bool {
        let (mut at, mut found) = (self.root, 0);
        while at > UNIT {
            let node = &self.nodes[at.index()];
            let present = env.contains(self.order[node.level as usize]);
            found += usize::from(present);
            at = if present { node.high } else { node.low };
        }
        at == UNIT && found == env.len()
    }

    pub fn covers(&self, env: &Env) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![self.root];
        while let Some(at) = pending.pop() {
            let node = &self.nodes[at.index()];
            if node.min_size == 0 {
                return true;
            }
            if at != EMPTY && node.min_size as usize <= env.len() && seen.insert(at) {
                pending.push(node.low);
                if env.contains(self.order[node.level as usize]) {
                    pending.push(node.high);
                }
            }
        }
        false
    }

    pub fn count(&self) -> BigUint {
        self.small_count().map_or_else(|| self.large_count(), BigUint::from)
    }

    /// The number of sets, if it fits.
    fn small_count(&self) -> Option<u128> {
        let mut counts: Vec<u128> = vec![0, 1];
        for (_, node) in self.inner_nodes() {
            counts.push(counts[node.low.index()].checked_add(counts[node.high.index()])?);
        }
        Some(counts[self.root.index()])
    }

    /// Each size that some set has, with the number of such sets.
    pub fn count_by_size(&self) -> impl Iterator<Item = (usize, BigUint)> {
        let counts = match self.small_count() {
            Some(_) => self.counts_by_size::<u128>().into_iter().map(BigUint::from).collect(),
            None => self.counts_by_size::<BigUint>(),
        };
        let smallest = self.nodes[self.root.index()].min_size as usize;
        let sizes = counts.into_iter().enumerate().filter(|(_, count)| *count != BigUint::ZERO);
        sizes.map(move |(above, count)| (smallest + above, count))
    }

    /// The number of sets of each size from the smallest to the largest.
    fn counts_by_size<N>(&self) -> Vec<N>
    where
        N: Clone + From<u8> + for<'a> std::ops::AddAssign<&'a N>,
    {
        let (last_use, mut counts) = (self.last_uses(), vec![Vec::new(), vec![N::from(1)]]);
        for (id, node) in self.inner_nodes() {
            let mut own = vec![N::from(0); (node.max_size - node.min_size) as usize + 1];
            for (child, added) in [(node.low, 0), (node.high, 1)] {
                if child != EMPTY {
                    let shift = self.nodes[child.index()].min_size + added - node.min_size;
                    let sums = own[shift as usize..].iter_mut();
                    sums.zip(&counts[child.index()]).for_each(|(sum, count)| *sum += count);
                }
            }
            for child in [node.low.index(), node.high.index()] {
                if last_use[child] == id {
                    counts[child] = Vec::new();
                }
            }
            counts.push(own);
        }
        counts.swap_remove(self.root.index())
    }

    /// For each node, its last parent. Counts are freed there, because they can be large.
    fn last_uses(&self) -> Vec<usize> {
        let mut last_use = vec![0; self.nodes.len()];
        for (id, node) in self.inner_nodes() {
            last_use[node.low.index()] = id;
            last_use[node.high.index()] = id;
        }
        last_use
    }

    fn large_count(&self) -> BigUint {
        let last_use = self.last_uses();
        let mut counts = self.counts(|id, child| last_use[child] == id);
        counts.swap_remove(self.root.index())
    }

    /// The number of sets that hold each assumption of the order.
    pub fn count_by_level(&self) -> Vec<BigUint> {
        let below = self.counts(|_, _| false);
        let mut above = vec![BigUint::ZERO; self.nodes.len()];
        above[self.root.index()] = 1u8.into();
        let mut counts = vec![BigUint::ZERO; self.order.len()];
        for (id, node) in self.inner_nodes().rev() {
            let paths = std::mem::take(&mut above[id]);
            counts[node.level as usize] += &paths * &below[node.high.index()];
            above[node.low.index()] += &paths;
            above[node.high.index()] += paths;
        }
        counts
    }

    /// The number of sets below each node. A child's count is zeroed once `done(parent, child)`.
    fn counts(&self, done: impl Fn(usize, usize) -> bool) -> Vec<BigUint> {
        let mut counts = vec![BigUint::ZERO, 1u8.into()];
        for (id, node) in self.inner_nodes() {
            let children = [node.low.index(), node.high.index()];
            counts.push(&counts[children[0]] + &counts[children[1]]);
            for child in children.into_iter().filter(|&child| done(id, child)) {
                counts[child] = BigUint::ZERO;
            }
        }
        counts
    }

    /// The level, low side and high side of each node after the terminals, children first.
    pub fn branches(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        self.nodes[2..].iter().map(|n| (n.level as usize, n.low.index(), n.high.index()))
    }

    pub fn root(&self) -> usize {
        self.root.index()
    }

    fn inner_nodes(&self) -> impl DoubleEndedIterator<Item = (usize, &ZddNode)> {
        self.nodes.iter().enumerate().skip(2)
    }
}
