//! Whether some nodes can be derived together without a contradiction.
//!
//! The clauses cannot tell, since they let a node be true that nothing derives. So this searches
//! backwards through the justifications, and lets unit propagation cut off the contradictory ways.

use super::cdcl::Cdcl;
use super::families::is_watched;
use super::sat::Lit;
use crate::focus::{Focus, Reach};
use crate::ids::Node;
use crate::tuning::Tuning;

pub(super) enum Derivation {
    /// These literals of assumptions would derive the nodes, if the families do their part.
    Found(Vec<Lit>),
    /// No solution has the nodes, unless a rule adds another justification.
    Impossible,
    /// The steps have run out.
    Unknown,
}

/// A node to derive, and how many nodes of the search's `path` it is needed for.
type Goal = (Node, usize);

struct Search<'a> {
    cdcl: &'a mut Cdcl,
    reach: &'a Reach,
    focus: &'a Focus,
    steps: usize,
}

/// Seeks a derivation of `nodes` within `reach`, on top of the levels that `cdcl` has open. The focus
/// must hold just what is given. Returns the steps taken too.
pub(super) fn derive(
    nodes: impl Iterator<Item = Node>,
    reach: &Reach,
    cdcl: &mut Cdcl,
    focus: &Focus,
) -> (Derivation, usize) {
    let mut search = Search { cdcl, reach, focus, steps: 0 };
    (search.all(&Vec::from_iter(nodes.map(|node| (node, 0))), &[]), search.steps)
}

impl Search<'_> {
    /// Derives the `goals`, last first. `path` has the nodes that are being derived, each for the one
    /// before it.
    fn all(&mut self, goals: &[Goal], path: &[Node]) -> Derivation {
        let Some(last) = goals.iter().rposition(|goal| !self.focus.trail().holds(goal.0)) else {
            return Derivation::Found(Vec::new());
        };
        let ((node, depth), network) = (goals[last], self.focus.network());
        self.steps += 1;
        if self.steps > Tuning::current().solutions.derivation_steps {
            return Derivation::Unknown;
        }
        let lit = self.cdcl.encoding().lit(node, network);
        let is_circular = path[..depth].contains(&node);
        if is_circular || !self.reach.0.holds(node) || self.cdcl.sat().is_false(lit) {
            return Derivation::Impossible;
        }
        let level = self.cdcl.sat().level();
        self.cdcl.open_level(lit);
        let found = match self.cdcl.sat_mut().propagate() {
            Some(_) => Derivation::Impossible,
            None => self.any_way(&goals[..last], &[&path[..depth], &[node]].concat()),
        };
        self.cdcl.sat_mut().backtrack(level);
        found
    }

    /// Derives the last node of `path` in some way, and then the `rest`.
    fn any_way(&mut self, rest: &[Goal], path: &[Node]) -> Derivation {
        let (node, network) = (path[path.len() - 1], self.focus.network());
        let assumption = network.asserted_by(node).filter(|&a| self.reach.0.is_assumed(a));
        if let Some(assumption) = assumption {
            let is_free = network.choices_of(assumption).is_empty();
            let decided = if is_free { node } else { network.assumed(assumption) };
            let lit = self.cdcl.encoding().lit(decided, network);
            return match self.all(rest, path) {
                Derivation::Found(lits) => Derivation::Found([lits, vec![lit]].concat()),
                other => other,
            };
        }
        for id in network.justifications_of(node) {
            let antecedents = network.antecedents(id).iter().map(|&needed| (needed, path.len()));
            match self.all(&Vec::from_iter(rest.iter().copied().chain(antecedents)), path) {
                Derivation::Impossible => {}
                found => return found,
            }
        }
        if is_watched(node, self.focus) { self.all(rest, path) } else { Derivation::Impossible }
    }
}
