//! The connected components of the clauses: sets of variables that nothing joins.

use petgraph::unionfind::UnionFind;

use super::cdcl::Encoding;
use super::sat::Lit;
use crate::ids::Node;
use crate::network::Network;

/// What ties literals together, and is not among the clauses.
#[derive(Default)]
pub(super) struct Pending {
    /// The antecedents of each detector that may yet run in a solution.
    pub detectors: Vec<Vec<Lit>>,
    /// Sets of nodes among which a family reasons.
    pub related: Vec<Vec<Node>>,
}

/// The unassigned variables, joined by the clauses of the network that are not yet satisfied, and
/// by pending detectors and families.
pub(super) struct Components(UnionFind<usize>);

impl Components {
    pub fn of(encoding: &mut Encoding, network: &Network, pending: &Pending) -> Self {
        pending.related.iter().flatten().for_each(|&node| _ = encoding.lit(node, network));
        let mut components = UnionFind::new(encoding.sat.var_count());
        let mut lits = Vec::new();
        // `sign` is the value of the nodes that satisfies the clause.
        let mut join = |nodes: &mut dyn Iterator<Item = (Node, Option<bool>)>| {
            lits.clear();
            for (node, sign) in nodes {
                let lit = encoding.lit(node, network);
                if sign.is_some_and(|sign| encoding.sat.is_true(lit.signed(sign))) {
                    return;
                }
                lits.extend(Some(lit).filter(|&lit| encoding.sat.is_open(lit)));
            }
            lits.windows(2).for_each(|pair| _ = components.union(pair[0].var(), pair[1].var()));
        };
        for id in network.justifications_from(0) {
            let antecedents = network.antecedents(id).iter().map(|&node| (node, Some(false)));
            join(&mut [(network.consequent(id), Some(true))].into_iter().chain(antecedents));
        }
        for choice in &network.choices {
            let members =
                choice.members.iter().map(|&member| (network.assumed(member), Some(true)));
            join(&mut members.chain([(choice.activation, Some(false))]));
        }
        for group in &network.groups {
            join(&mut group.iter().map(|&node| (node, None)));
        }
        for nodes in &pending.related {
            join(&mut nodes.iter().map(|&node| (node, None)));
        }
        let is_live = |lits: &&Vec<Lit>| !lits.iter().any(|&lit| encoding.sat.is_false(lit));
        for detector in pending.detectors.iter().filter(is_live) {
            let open = Vec::from_iter(detector.iter().filter(|&&lit| encoding.sat.is_open(lit)));
            open.windows(2).for_each(|pair| _ = components.union(pair[0].var(), pair[1].var()));
        }
        Components(components)
    }

    /// A number that is the same for just the variables of one component.
    pub fn find(&mut self, lit: Lit) -> usize {
        self.0.find_mut(lit.var())
    }

    /// As `find`, or `None` for a variable that was made since.
    pub fn try_find(&mut self, lit: Lit) -> Option<usize> {
        self.0.try_find_mut(lit.var())
    }
}
