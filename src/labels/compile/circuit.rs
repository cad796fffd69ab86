//! The compiler's input: a Boolean circuit of conjunctions and negations, which may have cycles.
//!
//! Equal gates are shared (structural hashing), and a disjunction is a negated conjunction. So if a
//! network spells out both a formula and its De Morgan dual, the circuit has one gate for the two.

use std::ops::Not;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::sets::Assumption;

/// The output of a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Wire(u32);

pub(crate) type Wires = SmallVec<[Wire; 4]>;

impl Wire {
    /// Gate 0 is the conjunction of nothing.
    pub const TRUE: Wire = Wire(0);
    pub const FALSE: Wire = Wire(1);

    pub fn of(gate: usize) -> Wire {
        Wire(2 * gate as u32)
    }

    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    /// A number below twice the number of gates. A wire and its negation differ in the last bit.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Wire {
        Wire(self.0 ^ u32::from(negate))
    }
}

impl Not for Wire {
    type Output = Wire;

    fn not(self) -> Wire {
        self.negated_if(true)
    }
}

/// What a decision diagram tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Variable {
    Assumption(Assumption),
    /// Selects among the cases of a disjunction. [`Kind::InEveryCase`] quantifies it.
    Case(Assumption),
    /// The value of an independent part of the circuit, by its number.
    Module(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Leaf(Variable),
    And,
    /// Equals its one input, which may be a later gate. Every cycle passes through a link, has an
    /// even number of negations, and stands for its least fixpoint: links start out false.
    Link,
    /// Whether its one input is true for all values of the [`Variable::Case`]s.
    InEveryCase,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Gate {
    pub kind: Kind,
    pub inputs: Wires,
}

/// Gates, each after its inputs unless it is a link.
#[derive(Debug)]
pub(crate) struct Circuit {
    pub gates: Vec<Gate>,
    known: FxHashMap<Gate, Wire>,
}

impl Default for Circuit {
    fn default() -> Self {
        let gates = vec![Gate { kind: Kind::And, inputs: Wires::new() }];
        Circuit { gates, known: FxHashMap::default() }
    }
}

impl Circuit {
    fn shared(&mut self, kind: Kind, inputs: Wires) -> Wire {
        *self.known.entry(Gate { kind, inputs }).or_insert_with_key(|gate| {
            self.gates.push(gate.clone());
            Wire::of(self.gates.len() - 1)
        })
    }

    pub fn leaf(&mut self, variable: Variable) -> Wire {
        self.shared(Kind::Leaf(variable), Wires::new())
    }

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Wire>) -> Wire {
        let mut inputs: Wires = inputs.into_iter().filter(|&wire| wire != Wire::TRUE).collect();
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Wire::TRUE,
            [only] | [only @ Wire::FALSE, ..] => only,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Wire::FALSE,
            _ => self.shared(Kind::And, inputs),
        }
    }

    pub fn or(&mut self, inputs: impl IntoIterator<Item = Wire>) -> Wire {
        !self.and(inputs.into_iter().map(Wire::not))
    }

    pub fn in_every_case(&mut self, input: Wire) -> Wire {
        if input.gate() == 0 { input } else { self.shared(Kind::InEveryCase, [input][..].into()) }
    }

    /// A link that is false until it is [defined](Self::define).
    pub fn link(&mut self) -> Wire {
        self.gates.push(Gate { kind: Kind::Link, inputs: [Wire::FALSE][..].into() });
        Wire::of(self.gates.len() - 1)
    }

    /// Makes a link, or a leaf, equal to `input`.
    pub fn define(&mut self, gate: usize, input: Wire) {
        self.gates[gate] = Gate { kind: Kind::Link, inputs: [input][..].into() };
    }

    /// Marks the gates that `root` depends on, itself included.
    pub fn cone(&self, root: Wire) -> Vec<bool> {
        let (mut marked, mut open) = (vec![false; self.gates.len()], vec![root]);
        while let Some(wire) = open.pop() {
            if !std::mem::replace(&mut marked[wire.gate()], true) {
                open.extend_from_slice(&self.gates[wire.gate()].inputs);
            }
        }
        marked
    }

    /// The strongly connected components of the cone of `root`, inputs first. Within one, the links
    /// come last, and each other gate comes after those of its inputs that are not links.
    pub fn components(&self, root: Wire) -> Vec<Vec<usize>> {
        let cone = self.cone(root);
        let mut graph = DiGraph::<(), ()>::with_capacity(cone.len(), 2 * cone.len());
        cone.iter().for_each(|_| _ = graph.add_node(()));
        for gate in (0..cone.len()).filter(|&gate| cone[gate]) {
            for input in &self.gates[gate].inputs {
                graph.add_edge(NodeIndex::new(gate), NodeIndex::new(input.gate()), ());
            }
        }
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let sorted = components.filter(|nodes| cone[nodes[0].index()]).map(|nodes| {
            let mut gates: Vec<usize> = nodes.into_iter().map(NodeIndex::index).collect();
            gates.sort_unstable_by_key(|&gate| (self.gates[gate].kind == Kind::Link, gate));
            gates
        });
        sorted.collect()
    }
}

/// How the value of a gate can move when some source gates turn true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Trend {
    pub rises: bool,
    pub falls: bool,
}

impl Trend {
    /// The trend of each gate. For a source, `source` says whether it rises; its inputs are ignored.
    pub fn of_gates(gates: &[Gate], source: impl Fn(usize, Kind) -> Option<bool>) -> Vec<Trend> {
        let own = |(index, gate): (usize, &Gate)| source(index, gate.kind);
        let trend =
            |rises: Option<bool>| Trend { rises: rises == Some(true), falls: rises == Some(false) };
        let mut trends: Vec<Trend> = gates.iter().enumerate().map(own).map(trend).collect();
        for (index, gate) in gates.iter().enumerate().filter(|&pair| own(pair).is_none()) {
            for &input in &gate.inputs {
                let trend = Trend::of(input, &trends);
                trends[index].rises |= trend.rises;
                trends[index].falls |= trend.falls;
            }
        }
        trends
    }

    pub fn of(wire: Wire, trends: &[Trend]) -> Trend {
        let trend = trends[wire.gate()];
        if wire.is_negated() { Trend { rises: trend.falls, falls: trend.rises } } else { trend }
    }
}
