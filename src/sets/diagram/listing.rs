//! Lists a diagram's sets in the order of environments, whatever the order of its levels.
//!
//! The sets of one size are split on their earliest assumption, those that have it first, until
//! a part is small enough to write out and sort.

use super::{Diagram, EMPTY, Manager, Op, UNIT, ZddId};
use crate::budget::Meter;
use crate::error::Error;
use crate::sets::{Assumption, Env};
use crate::tuning::Tuning;

#[derive(Debug)]
pub(crate) struct Listing {
    manager: Manager,
    root: ZddId,
    /// The sizes still to be listed.
    sizes: std::ops::RangeInclusive<u32>,
    /// The assumptions that the sets of the current part share.
    prefix: Vec<Assumption>,
    /// Parts to list later. Each is the sets of a diagram that lack a level, with the length of
    /// `prefix` that applies to them.
    deferred: Vec<(ZddId, u32, usize)>,
    /// For each node, its number of sets (saturating) and the level of their earliest assumption.
    summaries: Vec<(u64, u32)>,
    /// The next sets, last first.
    batch: Vec<Env>,
}

impl Listing {
    pub fn new(diagram: &Diagram) -> Self {
        let top = diagram.nodes[diagram.root.index()];
        let mut manager = Manager::new(diagram.order().to_vec(), Meter::default());
        let root = manager.import(diagram).expect("a copy fits where the original did");
        Listing {
            manager,
            root,
            sizes: top.min_size..=top.max_size,
            prefix: Vec::new(),
            deferred: Vec::new(),
            summaries: Vec::new(),
            batch: Vec::new(),
        }
    }

    /// Writes out the next part, which may be empty. Says whether there was one.
    fn advance(&mut self) -> Result<bool, Error> {
        if self.manager.needs_collection() {
            let mut roots: Vec<ZddId> = self.deferred.iter().map(|part| part.0).collect();
            roots.push(self.root);
            self.manager.collect(&mut roots)?;
            self.root = roots[self.deferred.len()];
            self.deferred.iter_mut().zip(roots).for_each(|(part, root)| part.0 = root);
            self.summaries.clear();
        }
        let mut part = if let Some((sets, level, prefix)) = self.deferred.pop() {
            self.prefix.truncate(prefix);
            self.manager.select(Op::Offset, sets, level)?
        } else if let Some(size) = self.sizes.next() {
            self.prefix.clear();
            self.manager.select(Op::Exactly, self.root, size)?
        } else {
            return Ok(false);
        };
        loop {
            let (count, level) = self.summary(part);
            let size =
                self.prefix.len() as u64 + u64::from(self.manager.nodes[part.index()].max_size);
            if count <= 1 || count.saturating_mul(size) <= Tuning::current().diagrams.listing_batch
            {
                self.write_out(part);
                return Ok(true);
            }
            self.deferred.push((part, level, self.prefix.len()));
            self.prefix.push(self.manager.order[level as usize]);
            part = self.manager.select(Op::Onset, part, level)?;
        }
    }

    fn summary(&mut self, sets: ZddId) -> (u64, u32) {
        if self.summaries.is_empty() {
            self.summaries.extend([(0, u32::MAX), (1, u32::MAX)]);
        }
        let order = &self.manager.order;
        for node in &self.manager.nodes[self.summaries.len()..] {
            let (low, high) = (self.summaries[node.low.index()], self.summaries[node.high.index()]);
            let earlier = |best: u32, level: u32| match order.get(level as usize) {
                Some(&assumption) if assumption < order[best as usize] => level,
                _ => best,
            };
            let earliest = earlier(earlier(node.level, low.1), high.1);
            self.summaries.push((low.0.saturating_add(high.0), earliest));
        }
        self.summaries[sets.index()]
    }

    fn write_out(&mut self, part: ZddId) {
        let mut pending = vec![(part, self.prefix.len())];
        while let Some((mut at, depth)) = pending.pop() {
            self.prefix.truncate(depth);
            while at > UNIT {
                let node = self.manager.nodes[at.index()];
                if node.low != EMPTY {
                    pending.push((node.low, self.prefix.len()));
                }
                self.prefix.push(self.manager.order[node.level as usize]);
                at = node.high;
            }
            if at == UNIT {
                self.batch.push(self.prefix.iter().copied().collect());
            }
        }
        self.batch.sort_unstable_by(|a, b| b.cmp(a));
    }
}

impl Iterator for Listing {
    type Item = Env;

    fn next(&mut self) -> Option<Env> {
        while self.batch.is_empty() && self.advance().expect("a listing has under 2^31 nodes") {}
        self.batch.pop()
    }
}
