//! The compiler's input, as it is given and in normal form.

use smallvec::SmallVec;

use crate::sets::Assumption;

/// A network as plain data. Nodes are numbers, and node 0 is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Horn {
    pub(super) assumed: Vec<(u32, Assumption)>,
    pub(super) justifications: Vec<Justification>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Justification {
    pub(super) consequent: u32,
    pub(super) antecedents: SmallVec<[u32; 4]>,
}

impl Horn {
    /// Makes `node` hold wherever `assumption` is made.
    pub fn assume(&mut self, node: u32, assumption: Assumption) {
        self.assumed.push((node, assumption));
    }

    /// Makes `consequent` hold wherever all of `antecedents` do.
    pub fn justify(&mut self, consequent: u32, antecedents: &[u32]) {
        self.justifications.push(Justification { consequent, antecedents: antecedents.into() });
    }
}

impl Justification {
    pub fn nodes(&self) -> impl Iterator<Item = u32> {
        self.antecedents.iter().copied().chain([self.consequent])
    }
}

/// The node of a [`Problem`] that must not hold.
pub(super) const FALSE: u32 = 0;
/// The node of a [`Problem`] whose label is wanted.
pub(super) const GOAL: u32 = 1;

/// A network in normal form. [`FALSE`] and [`GOAL`] are never antecedents. An assumption has one
/// node, which is never a consequent. A justification mentions no node twice.
#[derive(Debug)]
pub(super) struct Problem {
    /// For each node, the assumption that it stands for.
    pub(super) assumptions: Vec<Option<Assumption>>,
    pub(super) justifications: Vec<Justification>,
}

impl Problem {
    /// The assumptions' nodes, in the order of their first mention.
    pub fn assumed(&self) -> Vec<(u32, Assumption)> {
        let mut unseen = self.assumptions.clone();
        let mentions = self.justifications.iter().flat_map(Justification::nodes);
        mentions.filter_map(|node| Some((node, unseen[node as usize].take()?))).collect()
    }

    /// For each node, the justifications in which it is an antecedent.
    pub fn uses(&self) -> Vec<Positions> {
        self.positions(|justification| &justification.antecedents)
    }

    /// For each node, the justifications of which it is the consequent.
    pub fn supports(&self) -> Vec<Positions> {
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
