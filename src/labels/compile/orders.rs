//! Orders of a module's variables for [`bottom_up`](super::bottom_up). Each is the order in which
//! a depth-first search from the root meets them. They differ in which input of a gate goes first,
//! and none is best on all circuits.

use super::modules::Module;

/// Which input of a gate the search takes first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Heuristic {
    /// The one with the most influence, where the root has 1 and each gate shares its own equally
    /// among its inputs: the weights of Minato, Ishiura and Yajima, "Shared Binary Decision Diagram
    /// with Attributed Edges for Efficient Boolean Function Manipulation".
    Influential,
    /// Gates before leaves, and of those the one with the most users.
    Shared,
    /// The one with the fewest leaves, counted as if nothing were shared.
    Small,
}

/// The best on the fault trees comes first.
pub(super) const HEURISTICS: [Heuristic; 3] =
    [Heuristic::Influential, Heuristic::Shared, Heuristic::Small];

/// The leaves, from the top level down.
pub(super) fn order(module: &Module, heuristic: Heuristic) -> Vec<usize> {
    let ranks = ranks(module, heuristic);
    let (mut order, mut seen) = (Vec::new(), vec![false; module.gates.len()]);
    let mut open = vec![module.root.gate()];
    while let Some(gate) = open.pop() {
        if std::mem::replace(&mut seen[gate], true) {
            continue;
        }
        order.extend((gate < module.leaves).then_some(gate));
        let start = open.len();
        open.extend(module.gates[gate].inputs.iter().map(|input| input.gate()));
        open[start..].sort_by(|&a, &b| {
            ranks[b].0.total_cmp(&ranks[a].0).then(ranks[b].1.total_cmp(&ranks[a].1))
        });
    }
    order
}

/// For each gate, a number that is lowest for the one to take first, and another to break ties.
fn ranks(module: &Module, heuristic: Heuristic) -> Vec<(f64, f64)> {
    let count = module.gates.len();
    let inputs = |gate: usize| module.gates[gate].inputs.iter().map(|input| input.gate());
    let (mut sizes, mut users, mut influence) =
        (vec![1.0; count], vec![0.0; count], vec![0.0; count]);
    for gate in module.leaves..count {
        sizes[gate] = inputs(gate).map(|input| sizes[input]).sum();
    }
    influence[module.root.gate()] = 1.0;
    for gate in (module.leaves..count).rev() {
        let share = influence[gate] / inputs(gate).len() as f64;
        for input in inputs(gate) {
            influence[input] += share;
            users[input] += 1.0;
        }
    }
    let rank = |gate: usize| match heuristic {
        Heuristic::Influential => (-influence[gate], sizes[gate]),
        Heuristic::Shared => (f64::from(gate < module.leaves), -users[gate]),
        Heuristic::Small => (sizes[gate], -users[gate]),
    };
    (0..count).map(rank).collect()
}
