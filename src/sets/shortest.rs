//! The sets of a diagram by rising length, where each assumption has a length.
//!
//! Each set is a shortest path, and the branches that it passes by are queued for later ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Assumption, Sets};
use crate::budget::Budget;
use crate::error::Error;

pub(super) trait Length: Copy + Ord {
    const ZERO: Self;
    const INFINITE: Self;

    fn plus(self, other: Self) -> Self;
}

/// A diagram whose high edges have lengths.
#[derive(Debug)]
pub(super) struct Weighted<L> {
    pub order: Vec<Assumption>,
    /// By level.
    pub lengths: Vec<L>,
    /// The level, low side and high side of each node, with two blanks for the terminals.
    pub nodes: Vec<(usize, usize, usize)>,
    /// For each node, the length of its shortest set.
    pub shortest: Vec<L>,
    pub root: usize,
}

impl<L: Length> Weighted<L> {
    pub fn new<E: From<Error>>(
        sets: &Sets,
        length: &dyn Fn(Assumption) -> Result<L, E>,
        budget: &Budget,
    ) -> Result<Self, E> {
        let Some(diagram) = sets.as_diagram() else {
            return Weighted::new(&sets.transform(|_, root| Ok(root), budget)?, length, budget);
        };
        let lengths: Vec<L> =
            diagram.order().iter().map(|&a| length(a)).collect::<Result<_, _>>()?;
        let nodes: Vec<_> = [(0, 0, 0); 2].into_iter().chain(diagram.branches()).collect();
        let mut shortest = vec![L::INFINITE, L::ZERO];
        for &(level, low, high) in &nodes[2..] {
            shortest.push(shortest[low].min(lengths[level].plus(shortest[high])));
        }
        Ok(Weighted {
            order: diagram.order().to_vec(),
            lengths,
            nodes,
            shortest,
            root: diagram.root(),
        })
    }
}

/// Gives the members of each set.
#[derive(Debug)]
pub(super) struct Shortest<L> {
    diagram: Weighted<L>,
    detours: BinaryHeap<Reverse<Detour<L>>>,
    /// Lists of the levels taken on the way to a node: a level, and the entry before it.
    taken: Vec<(usize, Option<usize>)>,
}

/// A path from the root that has not been followed to its end.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Detour<L> {
    /// The length of its shortest continuation.
    bound: L,
    taken: Option<usize>,
    node: usize,
    length: L,
}

impl<L: Length> Shortest<L> {
    pub fn new(diagram: Weighted<L>) -> Self {
        let start = Detour {
            bound: diagram.shortest[diagram.root],
            taken: None,
            node: diagram.root,
            length: L::ZERO,
        };
        let detours = BinaryHeap::from_iter((diagram.root != 0).then_some(Reverse(start)));
        Shortest { diagram, detours, taken: Vec::new() }
    }
}

impl<L: Length> Iterator for Shortest<L> {
    type Item = Vec<Assumption>;

    fn next(&mut self) -> Option<Vec<Assumption>> {
        let (Weighted { order, lengths, nodes, shortest, .. }, Reverse(mut path)) =
            (&self.diagram, self.detours.pop()?);
        while path.node > 1 {
            let (level, low, high) = nodes[path.node];
            let to = |node: usize, length: L, taken| Detour {
                bound: length.plus(shortest[node]),
                taken,
                node,
                length,
            };
            self.taken.push((level, path.taken));
            let with = to(high, path.length.plus(lengths[level]), Some(self.taken.len() - 1));
            let without = to(low, path.length, path.taken);
            let (best, other) = if low != 0 && without.bound < with.bound {
                (without, with)
            } else {
                (with, without)
            };
            self.detours.extend((other.node != 0).then_some(Reverse(other)));
            path = best;
        }
        let entries = std::iter::successors(path.taken, |&at| self.taken[at].1);
        Some(entries.map(|at| order[self.taken[at].0]).collect())
    }
}
