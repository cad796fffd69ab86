//! Builds a diagram level by level from a rule that leads from state to state.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::labels::compile::function::{Branch, FALSE, TRUE};
use crate::sets::diagram::{Allowance, Limit, Unfinished};

/// Where a decision leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Fails,
    Holds,
    /// To a state, on which the remaining decisions depend.
    Open,
}

/// The distinct states of one level, each a slice of `items`.
#[derive(Debug)]
struct States<T> {
    items: Vec<T>,
    bounds: Vec<usize>,
    table: HashTable<u32>,
}

impl<T: Copy + Eq + Hash> States<T> {
    fn new() -> Self {
        States { items: Vec::new(), bounds: vec![0], table: HashTable::new() }
    }

    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The number of `state`, which is added if it is new.
    fn number(&mut self, state: &[T]) -> u32 {
        let States { items, bounds, table } = self;
        let get = |at: &u32| &items[bounds[*at as usize]..bounds[*at as usize + 1]];
        let hash = |state: &[T]| FxBuildHasher.hash_one(state);
        let next = bounds.len() as u32 - 1;
        let entry = table.entry(hash(state), |at| get(at) == state, |at| hash(get(at)));
        let number = *entry.or_insert(next).get();
        if number == next {
            items.extend_from_slice(state);
            bounds.push(items.len());
        }
        number
    }
}

/// A diagram under construction. The states of a level are numbered from 2, after the terminals.
#[derive(Debug)]
pub(super) struct Layers<T> {
    /// For each level so far, the two successors of each of its states.
    successors: Vec<Vec<[u32; 2]>>,
    current: States<T>,
    next: States<T>,
}

impl<T: Copy + Eq + Hash> Layers<T> {
    /// Starts with one state, which is empty.
    pub fn new() -> Self {
        let mut current = States::new();
        current.number(&[]);
        Layers { successors: vec![Vec::new()], current, next: States::new() }
    }

    /// Makes the decisions of all `levels`. `decide` is given a level, a value and a state to
    /// change. After a pause it goes on where it stopped.
    pub fn grow(
        &mut self,
        levels: usize,
        allowance: &mut Allowance,
        decide: impl Fn(usize, bool, &mut Vec<T>, &mut Allowance) -> Result<Outcome, Unfinished>,
    ) -> Result<(), Unfinished> {
        let mut state = Vec::new();
        while self.successors.len() <= levels {
            let level = self.successors.len() - 1;
            for at in self.successors[level].len()..self.current.len() {
                if self.next.table.len() + 2 > self.next.table.capacity() {
                    allowance.reserve(self.next.len() * 4 * size_of::<usize>())?;
                }
                let mut successors = [FALSE; 2];
                for value in [false, true] {
                    state.clear();
                    let bounds = &self.current.bounds;
                    state.extend_from_slice(&self.current.items[bounds[at]..bounds[at + 1]]);
                    successors[usize::from(value)] =
                        match decide(level, value, &mut state, allowance)? {
                            Outcome::Fails => FALSE,
                            Outcome::Holds => TRUE,
                            Outcome::Open => self.next.number(&state) + 2,
                        };
                }
                self.successors[level].push(successors);
                allowance.tick(8)?;
            }
            self.current = std::mem::replace(&mut self.next, States::new());
            self.successors.push(Vec::new());
        }
        Ok(())
    }

    /// The reduced diagram and its root. States that are open after the last level fail. A branch
    /// that `is_redundant`, given its two sides, is replaced by its low side.
    pub fn reduce(&mut self, is_redundant: impl Fn(u32, u32) -> bool) -> (Vec<Branch>, u32) {
        let (mut branches, mut below) = (Branch::terminals(), vec![FALSE; self.current.len() + 2]);
        below[1] = TRUE;
        self.successors.pop();
        while let Some(successors) = self.successors.pop() {
            let (level, mut known) = (self.successors.len() as u32, FxHashMap::default());
            let here = successors.into_iter().map(|sides| {
                let [low, high] = sides.map(|side| below[side as usize]);
                if is_redundant(low, high) {
                    return low;
                }
                *known.entry([low, high]).or_insert_with(|| {
                    branches.push(Branch { level, low, high });
                    branches.len() as u32 - 1
                })
            });
            below = [FALSE, TRUE].into_iter().chain(here).collect();
        }
        (branches, below[2])
    }
}
