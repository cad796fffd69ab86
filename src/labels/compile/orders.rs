//! Orders of a module's variables for [`bottom_up`](super::bottom_up). Each is the order in which
//! a search from the root meets them, and none is best on all circuits.

use std::collections::VecDeque;

use super::modules::Module;

/// Which gate the search takes next. All but the last go depth first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Heuristic {
    /// The input with the most influence, where the root has 1 and each gate shares its own equally
    /// among its inputs: the weights of Minato, Ishiura and Yajima, "Shared Binary Decision Diagram
    /// with Attributed Edges for Efficient Boolean Function Manipulation".
    Influential,
    /// Gates before leaves, and of those the one with the most users.
    Shared,
    /// Breadth first. It suits counters, in which each layer of gates adds one variable.
    Nearest,
}

/// The best on the fault trees comes first.
pub(super) const HEURISTICS: [Heuristic; 3] =
    [Heuristic::Influential, Heuristic::Shared, Heuristic::Nearest];

/// The leaves, from the top level down.
pub(super) fn order(module: &Module, heuristic: Heuristic) -> Vec<usize> {
    let ranks = ranks(module, heuristic);
    let (mut order, mut seen) = (Vec::new(), vec![false; module.gates.len()]);
    let mut open = VecDeque::from([module.root.gate()]);
    while let Some(gate) = open.pop_front() {
        if std::mem::replace(&mut seen[gate], true) {
            continue;
        }
        order.extend((gate < module.leaves).then_some(gate));
        let mut inputs = Vec::from_iter(module.gates[gate].inputs.iter().map(|input| input.gate()));
        inputs.sort_by(|&a, &b| {
            ranks[b].0.total_cmp(&ranks[a].0).then(ranks[b].1.total_cmp(&ranks[a].1))
        });
        match heuristic {
            Heuristic::Nearest => open.extend(inputs.into_iter().rev()),
            _ => inputs.into_iter().for_each(|input| open.push_front(input)),
        }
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
        Heuristic::Nearest => (sizes[gate], -users[gate]),
    };
    (0..count).map(rank).collect()
}
