//! A subsumption index for large antichains.
//!
//! The members are stored in a tree. Each branch has an assumption as its key, which every member
//! below it contains, so a search for subsets of an environment follows only the branches whose key
//! is in that environment. When a node's bucket overflows, about half of it moves to a new branch.
//! Dense labels give a deep tree with few branches per node. Sparse labels give a wide root, whose
//! branches are found by hashing.

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::{Assumption, Env};
use crate::tuning::Tuning;

#[derive(Clone, Debug)]
pub(super) struct Index {
    /// The members, oldest first. One that is subsumed leaves a gap until the next rebuild.
    slots: Vec<Option<Env>>,
    gaps: usize,
    /// No member is larger than this.
    largest: usize,
    /// The root comes first.
    nodes: Vec<TreeNode>,
    /// The position of each branch in its node, by node and key.
    positions: FxHashMap<(u32, Assumption), u32>,
    /// The slots whose member has each assumption. Only a search for supersets needs these lists,
    /// so they are filled lazily, and cover the slots before `occurrences_end`.
    occurrences: FxHashMap<Assumption, Vec<u32>>,
    occurrences_end: usize,
}

#[derive(Clone, Debug, Default)]
struct TreeNode {
    branches: Vec<Branch>,
    /// Signatures and slots.
    bucket: Vec<(u64, u32)>,
}

#[derive(Clone, Copy, Debug)]
struct Branch {
    /// The signature bits that all members below have.
    common: u64,
    key: Assumption,
    node: u32,
}

impl Index {
    /// Indexes an antichain.
    pub fn new(members: impl Iterator<Item = Env>) -> Self {
        let mut index = Index {
            slots: Vec::new(),
            gaps: 0,
            largest: 0,
            nodes: vec![TreeNode::default()],
            positions: FxHashMap::default(),
            occurrences: FxHashMap::default(),
            occurrences_end: 0,
        };
        members.for_each(|member| index.add_member(member));
        index
    }

    pub fn len(&self) -> usize {
        self.slots.len() - self.gaps
    }

    pub fn slots(&self) -> &[Option<Env>] {
        &self.slots
    }

    pub fn subset_of(&self, env: &Env) -> Option<&Env> {
        let absent = !env.signature();
        // A small environment sets few signature bits, so the signature alone rejects most branches
        // and the exact test of the key can be skipped.
        let is_signature_selective = env.len() <= Tuning::current().sets.selective_signature_size;
        let mut pending: SmallVec<[u32; 64]> = smallvec![0];
        while let Some(at) = pending.pop() {
            let node = &self.nodes[at as usize];
            for &(signature, slot) in &node.bucket {
                if signature & absent == 0
                    && let Some(member) = &self.slots[slot as usize]
                    && member.is_subset(env)
                {
                    return Some(member);
                }
            }
            let possible = |branch: &&Branch| branch.common & absent == 0;
            if self.is_wide(at, env) {
                let branches = self.look_up(at, env).map(|position| &node.branches[position]);
                pending.extend(branches.filter(possible).map(|branch| branch.node));
            } else {
                for branch in node.branches.iter().filter(possible) {
                    if is_signature_selective || env.contains(branch.key) {
                        pending.push(branch.node);
                    }
                }
            }
        }
        None
    }

    /// Adds an environment that no member covers, and drops its supersets.
    pub fn insert(&mut self, env: Env) {
        if env.is_empty() {
            *self = Index::new(std::iter::empty());
        } else if env.len() < self.largest {
            self.drop_supersets(&env);
        }
        self.add_member(env);
    }

    /// Whether looking up the members of `env` beats scanning the node's branches.
    #[inline]
    fn is_wide(&self, at: u32, env: &Env) -> bool {
        let branches = self.nodes[at as usize].branches.len();
        let tuning = &Tuning::current().sets;
        branches > tuning.scanned_branches && branches > tuning.branches_per_look_up * env.len()
    }

    /// The positions of the node's branches whose keys are in `env`.
    fn look_up(&self, at: u32, env: &Env) -> impl Iterator<Item = usize> {
        env.iter().filter_map(move |key| Some(*self.positions.get(&(at, key))? as usize))
    }

    fn add_member(&mut self, env: Env) {
        let signature = env.signature();
        let mut at = 0;
        loop {
            let position = if self.is_wide(at, &env) {
                self.look_up(at, &env).min()
            } else {
                self.nodes[at as usize].branches.iter().position(|branch| env.contains(branch.key))
            };
            let Some(position) = position else { break };
            let branch = &mut self.nodes[at as usize].branches[position];
            branch.common &= signature;
            at = branch.node;
        }
        self.largest = self.largest.max(env.len());
        self.nodes[at as usize].bucket.push((signature, self.slots.len() as u32));
        self.slots.push(Some(env));
        if self.nodes[at as usize].bucket.len() > Tuning::current().sets.bucket_size {
            self.split(at);
        }
    }

    fn split(&mut self, at: u32) {
        let child = self.nodes.len() as u32;
        let node = &mut self.nodes[at as usize];
        let member = |slot: u32| self.slots[slot as usize].as_ref();
        node.bucket.retain(|&(_, slot)| member(slot).is_some());
        let members: Vec<&Env> = node.bucket.iter().filter_map(|&(_, slot)| member(slot)).collect();
        let Some(key) = most_even_key(&members) else { return };
        let has_key = |entry: &mut (u64, u32)| member(entry.1).is_some_and(|env| env.contains(key));
        let mut bucket = Vec::with_capacity(members.len());
        bucket.extend(node.bucket.extract_if(.., has_key));
        let common = bucket.iter().fold(u64::MAX, |common, (signature, _)| common & signature);
        self.positions.insert((at, key), node.branches.len() as u32);
        node.branches.push(Branch { common, key, node: child });
        self.nodes.push(TreeNode { branches: Vec::new(), bucket });
    }

    fn drop_supersets(&mut self, env: &Env) {
        for (slot, member) in self.slots.iter().enumerate().skip(self.occurrences_end) {
            for assumption in member.iter().flatten() {
                self.occurrences.entry(assumption).or_default().push(slot as u32);
            }
        }
        self.occurrences_end = self.slots.len();
        let holders = env.iter().map(|a| self.occurrences.get(&a).map_or(&[][..], Vec::as_slice));
        for &slot in holders.min_by_key(|slots| slots.len()).unwrap_or_default() {
            let dropped = self.slots[slot as usize].take_if(|member| env.is_subset(member));
            self.gaps += usize::from(dropped.is_some());
        }
        if self.gaps > self.len() {
            *self = Index::new(self.slots.drain(..).flatten());
        }
    }
}

/// The assumption that is in nearest to half of `members`, and not in all.
fn most_even_key(members: &[&Env]) -> Option<Assumption> {
    let mut counts = FxHashMap::with_capacity_and_hasher(2 * members.len(), FxBuildHasher);
    members.iter().copied().flatten().for_each(|key| *counts.entry(key).or_insert(0usize) += 1);
    let keys = counts.into_iter().filter(|&(_, count)| count < members.len());
    keys.map(|(key, count)| ((2 * count).abs_diff(members.len()), key)).min().map(|best| best.1)
}
