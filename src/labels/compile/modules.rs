//! Splits a circuit into modules: gates whose cones share nothing with the rest (Dutuit and Rauzy,
//! "A Linear-Time Algorithm to Find Modules of Fault Trees"). Each is compiled alone, in an order
//! of its own, and is a single variable to the module above it.

use super::circuit::{Circuit, Gate, Kind, Variable, Wire};

/// A module as a circuit of its own.
#[derive(Debug)]
pub(crate) struct Module {
    /// The leaves, and then the other gates in the order of [`Circuit::components`].
    pub gates: Vec<Gate>,
    pub leaves: usize,
    /// Where each strongly connected component ends in `gates`, the leaves aside.
    pub component_ends: Vec<usize>,
    pub root: Wire,
}

impl Module {
    pub fn variable(&self, leaf: usize) -> Variable {
        match self.gates[leaf].kind {
            Kind::Leaf(variable) => variable,
            _ => unreachable!("the leaves come first"),
        }
    }

    pub fn is_cyclic(&self) -> bool {
        self.gates.iter().any(|gate| gate.kind == Kind::Link)
    }

    /// For each gate, the gates that it enters.
    pub fn users(&self) -> Vec<Vec<u32>> {
        let mut users = vec![Vec::new(); self.gates.len()];
        for (gate, index) in self.gates.iter().zip(0..) {
            gate.inputs.iter().for_each(|input| users[input.gate()].push(index));
        }
        users
    }
}

/// For each gate, whether it is a module, and the nearest module above it.
///
/// In a depth-first search, the gates first reached through a gate have consecutive numbers. It is
/// a module if no wire connects them with a gate outside that range, other than the wires that
/// leave the gate itself. Cases belong to the root, which quantifies them.
pub(super) fn find_modules(circuit: &Circuit, root: Wire) -> (Vec<bool>, Vec<usize>) {
    let (gates, root) = (&circuit.gates, root.gate());
    let (mut numbers, mut parents) = (vec![usize::MAX; gates.len()], vec![root; gates.len()]);
    let (mut preorder, mut open) = (Vec::new(), vec![(root, root)]);
    while let Some((gate, parent)) = open.pop() {
        if numbers[gate] == usize::MAX {
            (numbers[gate], parents[gate]) = (preorder.len(), parent);
            preorder.push(gate);
            open.extend(gates[gate].inputs.iter().map(|input| (input.gate(), gate)));
        }
    }
    let widen = |range: &mut (usize, usize), by: (usize, usize)| {
        *range = (range.0.min(by.0), range.1.max(by.1));
    };
    // The range of numbers of each gate's users, and of all that is connected with its subtree.
    let mut used_by: Vec<_> = numbers.iter().map(|&number| (number, number)).collect();
    let mut touched = used_by.clone();
    for &gate in &preorder {
        for input in gates[gate].inputs.iter().map(|input| input.gate()) {
            widen(&mut used_by[input], (numbers[gate], numbers[gate]));
            widen(&mut touched[gate], (numbers[input], numbers[input]));
        }
        if matches!(gates[gate].kind, Kind::Leaf(Variable::Case(_))) {
            touched[gate].0 = 0;
        }
    }
    let (mut sizes, mut is_module) = (vec![1; gates.len()], vec![false; gates.len()]);
    for &gate in preorder[1..].iter().rev() {
        let (range, parent) = (touched[gate], parents[gate]);
        is_module[gate] = numbers[gate] <= range.0 && range.1 < numbers[gate] + sizes[gate];
        sizes[parent] += sizes[gate];
        widen(&mut touched[parent], range);
        widen(&mut touched[parent], used_by[gate]);
    }
    is_module[root] = true;
    let mut owners = parents;
    for &gate in &preorder {
        if !is_module[owners[gate]] {
            owners[gate] = owners[owners[gate]];
        }
    }
    (is_module, owners)
}

/// The modules of the cone of `root`, each after those below it. The last computes `root`.
pub(super) fn split(circuit: &Circuit, root: Wire) -> Vec<Module> {
    let (gates, components) = (&circuit.gates, circuit.components(root));
    let (is_module, owners) = find_modules(circuit, root);
    let is_leaf = |gate: usize| matches!(gates[gate].kind, Kind::Leaf(_));
    let all = || components.iter().flatten().copied();

    let (mut modules, mut numbers) = (Vec::new(), vec![0; gates.len()]);
    for gate in all().filter(|&gate| is_module[gate] && !is_leaf(gate) || gate == root.gate()) {
        numbers[gate] = modules.len();
        let (gates, component_ends) = Default::default();
        modules.push(Module { gates, leaves: 0, component_ends, root: Wire::TRUE });
    }
    // Each gate's position in the module above it, and in the module that computes it.
    let (mut as_leaf, mut as_gate) = (vec![None; gates.len()], vec![0; gates.len()]);
    for gate in all().filter(|&gate| is_leaf(gate) || is_module[gate] && gate != root.gate()) {
        let inner = Kind::Leaf(Variable::Module(numbers[gate] as u32));
        let kind = if is_leaf(gate) { gates[gate].kind } else { inner };
        let module = &mut modules[numbers[owners[gate]]];
        as_leaf[gate] = Some(module.leaves);
        module.gates.push(Gate { kind, inputs: Default::default() });
        module.leaves += 1;
    }
    for component in components.iter().filter(|component| !is_leaf(component[0])) {
        let home = component.iter().copied().find(|&gate| is_module[gate]);
        let home = home.unwrap_or(owners[component[0]]);
        let module = &mut modules[numbers[home]];
        component.iter().zip(module.gates.len()..).for_each(|(&gate, at)| as_gate[gate] = at);
        let local = |wire: &Wire| {
            let leaf = as_leaf[wire.gate()].filter(|_| wire.gate() != home);
            Wire::of(leaf.unwrap_or(as_gate[wire.gate()])).negated_if(wire.is_negated())
        };
        module.gates.extend(component.iter().map(|&gate| Gate {
            kind: gates[gate].kind,
            inputs: gates[gate].inputs.iter().map(local).collect(),
        }));
        module.component_ends.push(module.gates.len());
        module.root = Wire::of(as_gate[home]);
    }
    let top = &mut modules[numbers[root.gate()]];
    top.root = top.root.negated_if(root.is_negated());
    modules
}
