//! The computed table: a lossy cache of the results of operations.

use super::op::{Instruction, Op};
use super::{EMPTY, ZddId};
use crate::tuning::Tuning;

/// Hashes three words to a slot of a table whose size is a power of two.
#[inline]
pub(crate) fn slot(size: usize, a: u32, b: u32, c: u32) -> usize {
    let packed = u64::from(b) << 32 | u64::from(c);
    let mixed = packed ^ u64::from(a).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed >> (u64::BITS - size.trailing_zeros())) as usize
}

/// Recent results. A new one overwrites whichever had its slot.
#[derive(Debug)]
pub(super) struct Cache {
    entries: Vec<(Op, ZddId, ZddId, ZddId)>,
    writes: usize,
    /// The stacks of `Manager::apply`, kept to reuse their allocations.
    pub stacks: (Vec<Instruction>, Vec<ZddId>),
}

impl Cache {
    /// A valid entry, so that unused slots need no mark.
    const BLANK: (Op, ZddId, ZddId, ZddId) = (Op::Union, EMPTY, EMPTY, EMPTY);

    #[inline]
    fn slot(&self, op: Op, f: ZddId, g: ZddId) -> usize {
        slot(self.entries.len(), op as u32, f.0, g.0)
    }

    #[inline]
    pub fn get(&self, op: Op, f: ZddId, g: ZddId) -> Option<ZddId> {
        let entry = self.entries[self.slot(op, f, g)];
        ((entry.0, entry.1, entry.2) == (op, f, g)).then_some(entry.3)
    }

    #[inline]
    pub fn put(&mut self, entry: (Op, ZddId, ZddId, ZddId)) {
        let at = self.slot(entry.0, entry.1, entry.2);
        self.entries[at] = entry;
        self.writes += 1;
    }

    /// Whether the cache has taken as many writes as it has slots, and may still grow.
    #[inline]
    pub fn should_grow(&self, nodes: usize) -> bool {
        let size = self.entries.len();
        self.writes >= size && size < Tuning::current().diagrams.most_cache_slots.max(nodes)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
    }

    /// Doubles the number of slots, and keeps the entries.
    pub fn grow(&mut self) {
        let doubled = vec![Cache::BLANK; 2 * self.entries.len()];
        std::mem::replace(&mut self.entries, doubled).into_iter().for_each(|entry| self.put(entry));
        self.writes = 0;
    }
}

impl Default for Cache {
    fn default() -> Self {
        Cache {
            entries: vec![Cache::BLANK; Tuning::current().diagrams.first_cache_slots],
            writes: 0,
            stacks: Default::default(),
        }
    }
}
