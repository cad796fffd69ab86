//! The frontier method's input: justifications over numbered nodes.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Justification {
    pub(super) consequent: u32,
    pub(super) antecedents: SmallVec<[u32; 4]>,
}

impl Justification {
    /// The justification with each antecedent once, unless it is circular.
    pub fn normal(consequent: u32, antecedents: impl Iterator<Item = u32>) -> Option<Self> {
        let mut antecedents: Positions = antecedents.collect();
        antecedents.sort_unstable();
        antecedents.dedup();
        (!antecedents.contains(&consequent)).then_some(Justification { consequent, antecedents })
    }

    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.antecedents.iter().copied().chain([self.consequent])
    }
}

/// The node of a [`Problem`] that must not hold.
pub(super) const FALSE: u32 = 0;
/// The node of a [`Problem`] that must hold.
pub(super) const GOAL: u32 = 1;

/// The meaning of a node that holds where the variable of a leaf has a value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Assumed {
    pub leaf: usize,
    pub value: bool,
}

/// A network in normal form. [`FALSE`] and [`GOAL`] are never antecedents. The two values of a
/// variable have nodes that differ in the last bit, and are never consequents. A justification
/// mentions no node twice.
#[derive(Debug, Default)]
pub(crate) struct Problem {
    /// For each node, what it assumes.
    pub(super) assumptions: Vec<Option<Assumed>>,
    pub(super) justifications: Vec<Justification>,
    /// Whether the function wanted is false, and not true, where the goal holds consistently.
    pub(super) is_negated: bool,
}

impl Problem {
    /// The leaves, in the order of their first mention.
    pub fn leaves(&self) -> Vec<usize> {
        let mentions = self.justifications.iter().flat_map(Justification::nodes);
        let leaves = mentions.filter_map(|node| Some(self.assumptions[node as usize]?.leaf));
        IndexSet::<_, FxBuildHasher>::from_iter(leaves).into_iter().collect()
    }

    /// For each node, the justifications in which it is an antecedent.
    pub(super) fn uses(&self) -> Vec<Positions> {
        self.positions(|justification| &justification.antecedents)
    }

    /// For each node, the justifications of which it is the consequent.
    pub(super) fn supports(&self) -> Vec<Positions> {
        self.positions(|justification| std::slice::from_ref(&justification.consequent))
    }

    fn positions(&self, nodes: impl Fn(&Justification) -> &[u32]) -> Vec<Positions> {
        let mut positions = vec![Positions::new(); self.assumptions.len()];
        for (justification, position) in self.justifications.iter().zip(0..) {
            nodes(justification).iter().for_each(|&node| positions[node as usize].push(position));
        }
        positions
    }
}

pub(super) type Positions = SmallVec<[u32; 4]>;
