//! Which disjunction to split next. One is *open* if it is in force and none of its cases holds yet.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::focus::Focus;
use crate::ids::{ChoiceId, Node};
use crate::tuning::Tuning;

/// The position of the first open disjunction among the active choices from position `from` on.
pub(super) fn first_open(from: usize, exhaustive: bool, focus: &Focus) -> Option<usize> {
    let active = focus.trail().active();
    (from..active.len()).find(|&at| focus.trail().is_open(active[at], exhaustive, focus.network()))
}

/// Among the open choices and disjunctions from the position `first` on, which has one, that with the
/// fewest members that do not fail at once. It runs no rule.
pub(super) fn most_constrained(first: usize, focus: &mut Focus) -> Result<ChoiceId, Error> {
    let (level, active) = (focus.level(), focus.trail().active()[first..].to_vec());
    let mut best = (usize::MAX, active[0]);
    for id in active {
        if !focus.trail().is_open(id, true, focus.network()) {
            continue;
        }
        let (members, mut alive) = (focus.network().choice(id).members.clone(), 0);
        for &member in &members {
            focus.meter.tick(16)?;
            focus.push(member)?;
            focus.propagate()?;
            alive += usize::from(!focus.is_dead());
            focus.pop_to(level);
        }
        // Where no member fails, nothing suggests that the choice bears on the contradiction.
        let rank = if alive == members.len() { usize::MAX - 1 } else { alive };
        best = std::cmp::min_by_key(best, (rank, id), |one| one.0);
        if alive == 0 {
            break;
        }
    }
    Ok(best.1)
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
