//! Which disjunction to split next. One is *open* if it is in force and none of its cases holds yet.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::focus::Focus;
use crate::ids::{ChoiceId, Node};
use crate::tuning::Tuning;

/// The position of the first open disjunction among the active choices from position `from` on.
pub(super) fn first_open(from: usize, exhaustive: bool, focus: &Focus) -> Option<usize> {
    let active = focus.trail().active();
    (from..active.len()).find(|&at| focus.trail().is_open(active[at], exhaustive, focus.network()))
}

/// An open disjunction from which a few recorded justifications lead to `goal`. The search for it is
/// added to `steps`.
pub(super) fn open_near(
    goal: Node,
    exhaustive: bool,
    focus: &Focus,
    steps: &mut u64,
) -> Option<ChoiceId> {
    let (trail, network) = (focus.trail(), focus.network());
    let (mut queue, mut seen) = (VecDeque::from([goal]), FxHashSet::default());
    let mut left = Tuning::current().proofs.nearby_nodes;
    while let Some(node) = queue.pop_front() {
        let choices = network.asserted_by(node).map_or(&[][..], |own| network.choices_of(own));
        if let Some(&id) = choices.iter().find(|&&id| trail.is_open(id, exhaustive, network)) {
            return Some(id);
        }
        let activations = choices.iter().map(|&id| network.choice(id).activation);
        let antecedents = network.justifications_of(node).flat_map(|id| network.antecedents(id));
        for next in activations.chain(antecedents.copied()).take(left) {
            (left, *steps) = (left - 1, *steps + 1);
            queue.extend((!trail.holds(next) && seen.insert(next)).then_some(next));
        }
    }
    None
}
