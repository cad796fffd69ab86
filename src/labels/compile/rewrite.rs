//! Simplifies a circuit, so that its shape depends little on how its network was written.
//!
//! Constants are propagated, links outside cycles are removed, nested conjunctions are flattened,
//! and inputs that always occur together get a gate of their own. The last step makes modules of
//! what would otherwise be many variables.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::circuit::{Circuit, Kind, Wire, Wires};
use super::modules::find_modules;
use crate::tuning::Tuning;

/// An equivalent circuit, and its root.
pub(super) fn simplify(circuit: &Circuit, root: Wire) -> (Circuit, Wire) {
    let (mut circuit, mut root) = rebuild(circuit, root, |_| Treatment::Keep);
    for _ in 0..Tuning::current().compiler.rewriting_rounds {
        let size = |circuit: &Circuit| circuit.gates.iter().map(|gate| gate.inputs.len()).sum();
        let before: usize = size(&circuit);
        (circuit, root) = flatten(&circuit, root);
        (circuit, root) = group_twins(&circuit, root);
        if size(&circuit) == before {
            break;
        }
    }
    group_private_inputs(&circuit, root)
}

/// What becomes of a wire where it is the input of a conjunction.
#[derive(Clone, Copy, PartialEq)]
enum Treatment {
    Keep,
    /// It is a conjunction too, and is replaced by its inputs.
    Inline,
    /// It is joined with the other inputs that have this number, in a new conjunction.
    Group(usize),
}

/// For each wire, the gates that it enters.
fn users(circuit: &Circuit, root: Wire) -> Vec<SmallVec<[u32; 2]>> {
    let (cone, mut users) = (circuit.cone(root), vec![SmallVec::new(); 2 * circuit.gates.len()]);
    for (gate, index) in circuit.gates.iter().zip(0..).filter(|&(_, index)| cone[index as usize]) {
        gate.inputs.iter().for_each(|input| users[input.index()].push(index));
    }
    users
}

fn flatten(circuit: &Circuit, root: Wire) -> (Circuit, Wire) {
    let users = users(circuit, root);
    let is_and = |gate: usize| gate != 0 && circuit.gates[gate].kind == Kind::And;
    rebuild(circuit, root, |wire| match users[wire.index()][..] {
        [user]
            if !wire.is_negated()
                && users[(!wire).index()].is_empty()
                && wire.gate() != root.gate()
                && is_and(wire.gate())
                && is_and(user as usize) =>
        {
            Treatment::Inline
        }
        _ => Treatment::Keep,
    })
}

/// Groups the wires that enter exactly the same gates, if those are several.
fn group_twins(circuit: &Circuit, root: Wire) -> (Circuit, Wire) {
    let users = users(circuit, root);
    let groups: FxHashMap<_, usize> =
        users.iter().zip(0..).filter(|(users, _)| users.len() > 1).collect();
    rebuild(circuit, root, |wire| {
        groups.get(&users[wire.index()]).map_or(Treatment::Keep, |&group| Treatment::Group(group))
    })
}

/// Groups those inputs of each conjunction that share nothing with the rest of the circuit.
fn group_private_inputs(circuit: &Circuit, root: Wire) -> (Circuit, Wire) {
    let (users, (is_module, _)) = (users(circuit, root), find_modules(circuit, root));
    rebuild(circuit, root, |wire| {
        let uses = users[wire.index()].len() + users[(!wire).index()].len();
        if uses == 1 && is_module[wire.gate()] { Treatment::Group(0) } else { Treatment::Keep }
    })
}

/// Copies the cone of `root`, without the links that are in no cycle.
fn rebuild(old: &Circuit, root: Wire, treatment: impl Fn(Wire) -> Treatment) -> (Circuit, Wire) {
    let (mut new, mut copies) = (Circuit::default(), vec![Wire::FALSE; old.gates.len()]);
    let copy = |copies: &[Wire], wire: Wire| copies[wire.gate()].negated_if(wire.is_negated());
    for component in old.components(root) {
        let is_cycle = component.len() > 1;
        for &gate in component.iter().filter(|&&g| is_cycle && old.gates[g].kind == Kind::Link) {
            copies[gate] = new.link();
        }
        for gate in component {
            let inputs = &old.gates[gate].inputs;
            copies[gate] = match old.gates[gate].kind {
                Kind::Leaf(variable) => new.leaf(variable),
                Kind::InEveryCase => new.in_every_case(copy(&copies, inputs[0])),
                Kind::Link if is_cycle => {
                    new.define(copies[gate].gate(), copy(&copies, inputs[0]));
                    continue;
                }
                Kind::Link => copy(&copies, inputs[0]),
                Kind::And if treatment(Wire::of(gate)) == Treatment::Inline => continue,
                Kind::And => {
                    let (mut open, mut kept) = (inputs.clone(), Wires::new());
                    let mut grouped = Vec::new();
                    while let Some(wire) = open.pop() {
                        match treatment(wire) {
                            Treatment::Keep => kept.push(copy(&copies, wire)),
                            Treatment::Inline => {
                                open.extend_from_slice(&old.gates[wire.gate()].inputs);
                            }
                            Treatment::Group(group) => grouped.push((group, copy(&copies, wire))),
                        }
                    }
                    grouped.sort_unstable();
                    for group in grouped.chunk_by(|a, b| a.0 == b.0) {
                        kept.push(new.and(group.iter().map(|member| member.1)));
                    }
                    new.and(kept)
                }
            };
        }
    }
    (new, copy(&copies, root))
}
