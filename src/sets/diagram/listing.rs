//! Lists a diagram's sets in the order of environments, whatever the order of its levels.
//!
//! The sets of one size are split on their earliest assumption, those that have it first, until
//! a part is small enough to write out and sort.

use super::{Diagram, Id, Manager, NONE, Op, UNIT, Work};
use crate::budget::Budget;
use crate::error::Error;
use crate::sets::{Assumption, Env};

/// The most assumptions, over all its sets, in a part that is written out.
const BATCH: u64 = if cfg!(test) { 1 << 4 } else { 1 << 15 };

#[derive(Debug)]
pub(crate) struct Listing {
    manager: Manager,
    root: Id,
    /// The sizes still to be listed.
    sizes: std::ops::RangeInclusive<u32>,
    /// The assumptions that the sets of the current part share.
    shared: Vec<Assumption>,
    /// Parts put off: the sets of a family that lack a level, and how much of `shared` they share.
    later: Vec<(Id, u32, usize)>,
    /// For each node, its number of sets (saturating) and the level of their earliest assumption.
    summaries: Vec<(u64, u32)>,
    /// The next sets, last first.
    batch: Vec<Env>,
}

impl Listing {
    pub fn new(diagram: &Diagram) -> Self {
        let top = diagram.nodes[diagram.root as usize];
        let mut manager = Manager::new(diagram.order().to_vec(), Work::new(&Budget::new()));
        let root = manager.thaw(diagram).expect("a copy fits where the original did");
        Listing {
            manager,
            root,
            sizes: top.fewest..=top.most,
            shared: Vec::new(),
            later: Vec::new(),
            summaries: Vec::new(),
            batch: Vec::new(),
        }
    }

    /// Writes out the next part, which may be empty. Says whether there was one.
    fn advance(&mut self) -> Result<bool, Error> {
        if self.manager.is_cluttered() {
            let mut roots: Vec<Id> = self.later.iter().map(|part| part.0).collect();
            roots.push(self.root);
            self.manager.collect(&mut roots)?;
            self.root = roots[self.later.len()];
            self.later.iter_mut().zip(roots).for_each(|(part, root)| part.0 = root);
            self.summaries.clear();
        }
        let mut part = if let Some((family, level, shared)) = self.later.pop() {
            self.shared.truncate(shared);
            self.manager.apply(Op::Lacking, family, level)?
        } else if let Some(size) = self.sizes.next() {
            self.shared.clear();
            self.manager.apply(Op::Exactly, self.root, size)?
        } else {
            return Ok(false);
        };
        loop {
            let (count, level) = self.summary(part);
            let size = self.shared.len() as u64 + u64::from(self.manager.nodes[part as usize].most);
            if count <= 1 || count.saturating_mul(size) <= BATCH {
                self.write_out(part);
                return Ok(true);
            }
            self.later.push((part, level, self.shared.len()));
            self.shared.push(self.manager.order[level as usize]);
            part = self.manager.apply(Op::Having, part, level)?;
        }
    }

    fn summary(&mut self, family: Id) -> (u64, u32) {
        if self.summaries.is_empty() {
            self.summaries.extend([(0, u32::MAX), (1, u32::MAX)]);
        }
        let order = &self.manager.order;
        for node in &self.manager.nodes[self.summaries.len()..] {
            let (low, high) =
                (self.summaries[node.low as usize], self.summaries[node.high as usize]);
            let earlier = |best: u32, level: u32| match order.get(level as usize) {
                Some(&assumption) if assumption < order[best as usize] => level,
                _ => best,
            };
            let earliest = earlier(earlier(node.level, low.1), high.1);
            self.summaries.push((low.0.saturating_add(high.0), earliest));
        }
        self.summaries[family as usize]
    }

    fn write_out(&mut self, part: Id) {
        let mut pending = vec![(part, self.shared.len())];
        while let Some((mut at, depth)) = pending.pop() {
            self.shared.truncate(depth);
            while at > UNIT {
                let node = self.manager.nodes[at as usize];
                if node.low != NONE {
                    pending.push((node.low, self.shared.len()));
                }
                self.shared.push(self.manager.order[node.level as usize]);
                at = node.high;
            }
            if at == UNIT {
                self.batch.push(self.shared.iter().copied().collect());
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
