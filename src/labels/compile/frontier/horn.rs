//! Writes a module as ordered justifications, with a node for each wire.

use super::ordering::order_justifications;
use super::problem::{Assumed, FALSE, GOAL, Justification, Problem};
use super::simplify::simplify;
use crate::labels::compile::circuit::{Kind, Trend, Wire};
use crate::labels::compile::modules::Module;
use crate::sets::diagram::{Allowance, Unfinished};
use crate::tuning::Tuning;

/// The justifications by which [`GOAL`] and not [`FALSE`] follows exactly where the module is true,
/// or exactly where it is false if the problem `is_negated`. `None` if there are none, because the
/// module quantifies, or negates a cycle other than at its root.
///
/// A leaf that `is_flipped` is the negation of its variable.
pub(crate) fn justifications_of(
    module: &Module,
    is_flipped: &[bool],
    allowance: &mut Allowance,
) -> Result<Option<Problem>, Unfinished> {
    let Some(mut problem) = translate(module, is_flipped) else { return Ok(None) };
    // Preparation cannot be resumed, so it must not be paused. Its effort is bounded all the same.
    allowance.without_pausing(|allowance| {
        simplify(&mut problem, allowance)?;
        let tuning = &Tuning::current().compiler;
        let starts = if module.is_cyclic() { tuning.most_starts } else { 1 };
        order_justifications(&mut problem, starts, allowance)
    })?;
    Ok(Some(problem))
}

fn node(wire: Wire) -> u32 {
    wire.index() as u32 + 2
}

fn translate(module: &Module, is_flipped: &[bool]) -> Option<Problem> {
    let gates = &module.gates;
    let mut problem =
        Problem { assumptions: vec![None; 2 * gates.len() + 2], ..Problem::default() };
    let mut add = |consequent: u32, antecedents: &[Wire]| {
        let antecedents = antecedents.iter().copied().map(node);
        problem.justifications.extend(Justification::normal(consequent, antecedents));
    };
    for (index, gate) in gates.iter().enumerate().skip(module.leaves) {
        let wire = Wire::of(index);
        add(node(wire), &gate.inputs);
        match gate.kind {
            Kind::InEveryCase => return None,
            Kind::And => gate.inputs.iter().for_each(|&input| add(node(!wire), &[!input])),
            _ => {}
        }
    }

    // A wire that falls as a link rises has no justifications, but its negation has.
    let links = Trend::of_gates(gates, |_, kind| (kind == Kind::Link).then_some(true));
    let leaves = Trend::of_gates(gates, |gate, kind| match kind {
        Kind::Leaf(_) => Some(!is_flipped[gate]),
        _ => (kind == Kind::Link).then_some(true),
    });
    let top = Wire::of(module.root.gate());
    let is_and = gates[top.gate()].kind == Kind::And;
    let is_negated = if is_and && !Trend::of(top, &leaves).rises {
        add(GOAL, &[!top]);
        !module.root.is_negated()
    } else {
        let conjuncts = if is_and { &gates[top.gate()].inputs[..] } else { &[top] };
        let (required, forbidden): (Vec<Wire>, Vec<Wire>) = conjuncts
            .iter()
            .partition(|&&wire| !Trend::of(wire, &links).falls && Trend::of(wire, &leaves).rises);
        if forbidden.iter().any(|&wire| Trend::of(wire, &links).rises) {
            return None;
        }
        add(GOAL, &required);
        forbidden.into_iter().for_each(|wire| add(FALSE, &[!wire]));
        module.root.is_negated()
    };
    for (leaf, &is_flipped) in is_flipped.iter().enumerate() {
        for value in [false, true] {
            let wire = Wire::of(leaf).negated_if(value == is_flipped);
            problem.assumptions[node(wire) as usize] = Some(Assumed { leaf, value });
        }
    }
    Some(Problem { is_negated, ..problem })
}
