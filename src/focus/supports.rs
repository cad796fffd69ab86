//! The environment of each node in the focus, for running rules smallest first.
//!
//! An environment is a list of 64-assumption chunks, highest first, and lists share their tails.
//! A chain that adds one assumption at each step therefore costs one chunk for each step, where a
//! label would cost one assumption for each step before it.

use super::trail::{Cause, Trail};
use crate::ids::{NO_INDEX, Node};
use crate::network::Network;

#[derive(Clone, Copy)]
struct Chunk {
    word: u32,
    bits: u64,
    /// The number of assumptions here and in the rest of the list.
    size: u32,
    rest: u32,
}

/// Orders environments by size, then as bit masks as far as their two highest chunks tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub size: u32,
    top: [(u32, u64); 2],
}

#[derive(Default)]
pub(super) struct Supports {
    chunks: Vec<Chunk>,
    /// For each trail entry from `base` on: its list, and the number of chunks before it.
    lists: Vec<(u32, u32)>,
    /// Entries before this one are premises or follow from what is given: their environment is empty.
    base: usize,
    merged: Vec<(u32, u64)>,
}

impl Supports {
    /// Forgets all, and counts only the assumptions of trail entries from `base` on.
    pub fn start_at(&mut self, base: usize) {
        self.chunks.clear();
        self.lists.clear();
        self.base = base;
    }

    /// Follows the trail back to `length` entries.
    pub fn truncate(&mut self, length: usize) {
        if length < self.base {
            self.start_at(length);
        } else if let Some(&(_, chunks)) = self.lists.get(length - self.base) {
            self.chunks.truncate(chunks as usize);
            self.lists.truncate(length - self.base);
        }
    }

    /// The rank of the union of the environments of `nodes`, which hold.
    pub fn rank(
        &mut self,
        nodes: impl Iterator<Item = Node>,
        trail: &Trail,
        network: &Network,
    ) -> Rank {
        for &(_, cause) in &trail.entries()[self.base + self.lists.len()..] {
            let before = self.chunks.len() as u32;
            let list = match cause {
                Cause::Assumed(a) => self.prepend(a.0 / 64, 1 << (a.0 % 64), NO_INDEX),
                Cause::Derived(id) => self.union_of(network.antecedents(id).iter().copied(), trail),
                Cause::Lemma => NO_INDEX,
            };
            self.lists.push((list, before));
        }
        let before = self.chunks.len();
        let list = self.union_of(nodes, trail);
        let first = self.chunks.get(list as usize);
        let second = first.and_then(|chunk| self.chunks.get(chunk.rest as usize));
        let top = [first, second].map(|chunk| chunk.map_or((0, 0), |c| (c.word, c.bits)));
        let size = first.map_or(0, |chunk| chunk.size);
        self.chunks.truncate(before);
        Rank { size, top }
    }

    fn union_of(&mut self, nodes: impl Iterator<Item = Node>, trail: &Trail) -> u32 {
        nodes.fold(NO_INDEX, |union, node| {
            let at = trail.position(node).and_then(|position| position.checked_sub(self.base));
            at.map_or(union, |at| self.union(union, self.lists[at].0))
        })
    }

    fn union(&mut self, mut left: u32, mut right: u32) -> u32 {
        while left != right && left != NO_INDEX && right != NO_INDEX {
            let (a, b) = (self.chunks[left as usize], self.chunks[right as usize]);
            let (word, mut bits) = (a.word.max(b.word), 0);
            if a.word == word {
                (bits, left) = (a.bits, a.rest);
            }
            if b.word == word {
                (bits, right) = (bits | b.bits, b.rest);
            }
            self.merged.push((word, bits));
        }
        let mut list = left.min(right);
        while let Some((word, bits)) = self.merged.pop() {
            list = self.prepend(word, bits, list);
        }
        list
    }

    fn prepend(&mut self, word: u32, bits: u64, rest: u32) -> u32 {
        let size = bits.count_ones() + self.chunks.get(rest as usize).map_or(0, |c| c.size);
        self.chunks.push(Chunk { word, bits, size, rest });
        self.chunks.len() as u32 - 1
    }
}
