//! The part of the network that a question depends on, as a circuit for the compiler.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::compile::{Circuit, Compiler, Kind, Variable, Wire};
use super::scope::Scope;
use super::sketch::{Conclusions, behind_proxy};
use crate::budget::Meter;
use crate::error::Error;
use crate::focus::Focus;
use crate::ids::{ChoiceId, Node};
use crate::network::Network;
use crate::sets::{Assumption, Env};

/// What the variables of a circuit range over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// Environments, in which the cases of disjunctions are assumptions like any other.
    BeforeCases,
    /// Environments. A node must hold in every case.
    Environments,
    /// Worlds, in which each active choice takes exactly one member. A node must hold in every case.
    Worlds,
}

/// A choice, as a variable with several values. Each member but the last has a bit, and the first
/// member whose bit is set is taken.
#[derive(Clone, Debug)]
pub(super) struct Draw {
    pub members: Box<[Assumption]>,
    /// Each is named after its member. In a later choice of the same member it has a spare name.
    pub bits: Vec<Assumption>,
    /// A member that is in another choice too.
    pub shared: Option<Assumption>,
}

/// The wires that answer a question.
pub(super) struct Roots {
    /// Where the goal and the condition hold.
    pub joint: Wire,
    /// Where the part of the network that is connected with the goal is consistent, and its
    /// evidence holds.
    pub condition: Wire,
    /// The same for all other parts.
    pub elsewhere: Wire,
}

/// Prepares to compile the label of the conjunction of `goals`, by the recorded justifications and
/// the labellers' `conclusions`. With `among`, no other assumption is made.
pub(super) fn compiler_of_label(
    (goals, among): (&[Node], Option<&Env>),
    scope: &Scope,
    reading: Reading,
    conclusions: Option<&Conclusions>,
    focus: &mut Focus,
) -> Result<Compiler, Error> {
    let mut cone = Cone::new(&focus.knowledge.network, scope, reading, conclusions);
    cone.among = among;
    let root = cone.label(goals, &mut focus.meter)?;
    Ok(Compiler::new(&cone.circuit, root, true))
}

pub(super) struct Cone<'a> {
    pub circuit: Circuit,
    pub draws: Vec<Draw>,
    network: &'a Network,
    scope: &'a Scope,
    reading: Reading,
    conclusions: Option<&'a Conclusions>,
    among: Option<&'a Env>,
    links: FxHashMap<Node, Wire>,
    /// The nodes whose links are not defined yet.
    open: Vec<Node>,
    /// Where a choice or disjunction takes a member, if it is active.
    picks: FxHashMap<(ChoiceId, Assumption), Wire>,
    spare_names: std::ops::RangeFrom<u32>,
}

impl<'a> Cone<'a> {
    pub fn new(
        network: &'a Network,
        scope: &'a Scope,
        reading: Reading,
        conclusions: Option<&'a Conclusions>,
    ) -> Self {
        let (circuit, draws, links, open, picks) = Default::default();
        let spare_names = network.assumptions.len() as u32..;
        Cone {
            circuit,
            draws,
            network,
            scope,
            reading,
            conclusions,
            among: None,
            links,
            open,
            picks,
            spare_names,
        }
    }

    /// The wire whose minimal sets are the label of the conjunction of `goals`, or the nogoods.
    fn label(&mut self, goals: &[Node], meter: &mut Meter) -> Result<Wire, Error> {
        if goals == [Node::FALSE] {
            let contradictions = self.contradictions();
            self.define_open(meter)?;
            let contradiction = self.circuit.or(contradictions);
            let has_cases = !self.picks.is_empty();
            return Ok(self.in_every_case(contradiction, has_cases));
        }
        let (roots, bearing) = self.roots_and_bearing(goals, &[], meter)?;
        // No other assumption is in the label, so the nogoods that need one are moot.
        for (gate, is_bearing) in self.circuit.cone(bearing).into_iter().enumerate() {
            if !is_bearing
                && matches!(self.circuit.gates[gate].kind, Kind::Leaf(Variable::Assumption(_)))
            {
                self.circuit.define(gate, Wire::FALSE);
            }
        }
        Ok(self.circuit.and([roots.joint, roots.elsewhere]))
    }

    pub fn roots(
        &mut self,
        goal: Node,
        evidence: &[Node],
        meter: &mut Meter,
    ) -> Result<Roots, Error> {
        Ok(self.roots_and_bearing(&[goal], evidence, meter)?.0)
    }

    /// The roots, and the wire that says that the goals hold in every consistent case.
    fn roots_and_bearing(
        &mut self,
        goals: &[Node],
        evidence: &[Node],
        meter: &mut Meter,
    ) -> Result<(Roots, Wire), Error> {
        let goal = self.all(goals);
        let evidence: Vec<Wire> = evidence.iter().map(|&node| self.node(node)).collect();
        let contradictions = self.contradictions();
        self.define_open(meter)?;

        // Constants connect nothing.
        let mut parts = UnionFind::new(self.circuit.gates.len());
        for (index, gate) in self.circuit.gates.iter().enumerate() {
            let inputs = gate.inputs.iter().filter(|input| input.gate() != 0);
            inputs.for_each(|input| _ = parts.union(index, input.gate()));
        }
        let mut has_cases = [false; 2];
        for (index, gate) in self.circuit.gates.iter().enumerate() {
            let is_case = matches!(gate.kind, Kind::Leaf(Variable::Case(_)));
            has_cases[usize::from(parts.equiv(index, goal.gate()))] |= is_case;
        }
        let [(_, elsewhere), (excused, condition)] = [false, true].map(|is_connected| {
            let has_cases = has_cases[usize::from(is_connected)];
            let is_here = |wire: &Wire| parts.equiv(wire.gate(), goal.gate()) == is_connected;
            let contradiction = self.circuit.or(contradictions.iter().copied().filter(is_here));
            let excused = has_cases.then_some(contradiction);
            let mut conditions = vec![!self.in_every_case(contradiction, has_cases)];
            conditions
                .extend(evidence.iter().copied().filter(is_here).map(|e| self.holds(e, excused)));
            (excused, self.circuit.and(conditions))
        });
        let holds = self.holds(goal, excused);
        Ok((Roots { joint: self.circuit.and([holds, condition]), condition, elsewhere }, holds))
    }

    fn in_every_case(&mut self, wire: Wire, has_cases: bool) -> Wire {
        if has_cases { self.circuit.in_every_case(wire) } else { wire }
    }

    /// Where `wire` is true in every case but the `excused` ones. `None` means there are no cases.
    fn holds(&mut self, wire: Wire, excused: Option<Wire>) -> Wire {
        let either = self.circuit.or([wire].into_iter().chain(excused));
        self.in_every_case(either, excused.is_some())
    }

    /// Where `node` holds in a consistent environment.
    fn node(&mut self, node: Node) -> Wire {
        match node {
            Node::FALSE => Wire::FALSE,
            _ if self.network.is_fact(node) => Wire::TRUE,
            _ => *self.links.entry(node).or_insert_with(|| {
                self.open.push(node);
                self.circuit.link()
            }),
        }
    }

    fn all(&mut self, nodes: &[Node]) -> Wire {
        let wires: Vec<Wire> = nodes.iter().map(|&node| self.node(node)).collect();
        self.circuit.and(wires)
    }

    fn define_open(&mut self, meter: &mut Meter) -> Result<(), Error> {
        while let Some(node) = self.open.pop() {
            let supports = self.supports(node);
            meter.tick(16 * (1 + supports.len()))?;
            let definition = self.circuit.or(supports);
            self.circuit.define(self.links[&node].gate(), definition);
        }
        Ok(())
    }

    /// The ways in which `node` can hold.
    fn supports(&mut self, node: Node) -> Vec<Wire> {
        let network = self.network;
        let mut supports = Vec::from_iter(network.asserted_by(node).map(|a| self.assumption(a)));
        supports.extend(network.is_fact(node).then_some(Wire::TRUE));
        supports
            .extend(network.justifications_of(node).map(|id| self.all(network.antecedents(id))));
        for env in self.conclusions.and_then(|all| all.get(&node)).into_iter().flatten() {
            let wires = env.iter().map(|assumption| match behind_proxy(assumption) {
                Some(node) => self.node(node),
                None => self.assumption(assumption),
            });
            let wires: Vec<Wire> = wires.collect();
            supports.push(self.circuit.and(wires));
        }
        supports
    }

    /// The ways in which a contradiction can hold.
    fn contradictions(&mut self) -> Vec<Wire> {
        let (network, mut wires) = (self.network, self.supports(Node::FALSE));
        for group in &network.groups {
            if group.len() > 1 && !self.is_one_draw(group) {
                wires.push(self.two_of(group));
            }
        }
        for choice in network.choices.iter().filter(|choice| choice.members.is_empty()) {
            if self.reading == Reading::Worlds
                || self.reading == Reading::Environments && choice.cases.is_some()
            {
                wires.push(self.node(choice.activation));
            }
        }
        wires
    }

    /// Whether the nodes hold only by being taken in one and the same choice, so that no world has
    /// two of them.
    fn is_one_draw(&self, nodes: &[Node]) -> bool {
        let network = self.network;
        let only_choice = |&node: &Node| {
            let member = network.asserted_by(node).filter(|&a| !self.scope.given.contains(a))?;
            let is_derived = network.justifications_of(node).next().is_some();
            Some(network.choices_of(member)).filter(|choices| choices.len() == 1 && !is_derived)
        };
        let first = only_choice(&nodes[0]).filter(|_| self.reading == Reading::Worlds);
        first.is_some() && nodes.iter().all(|node| only_choice(node) == first)
    }

    /// Where at least two of `nodes` hold: some node, together with one before it.
    fn two_of(&mut self, nodes: &[Node]) -> Wire {
        let (mut some_before, mut clashes) = (Wire::FALSE, Vec::new());
        for &node in nodes {
            let wire = self.node(node);
            clashes.push(self.circuit.and([some_before, wire]));
            some_before = self.circuit.or([some_before, wire]);
        }
        self.circuit.or(clashes)
    }

    /// Where `assumption` is made.
    fn assumption(&mut self, assumption: Assumption) -> Wire {
        let (network, choices) = (self.network, self.network.choices_of(assumption));
        if self.scope.given.contains(assumption) {
            Wire::TRUE
        } else if self.reading != Reading::BeforeCases && network.case(assumption).is_some() {
            self.pick(choices[0], assumption)
        } else if self.reading == Reading::Worlds && !choices.is_empty() {
            let taken = choices.iter().map(|&id| {
                let wires = [self.node(network.choice(id).activation), self.pick(id, assumption)];
                self.circuit.and(wires)
            });
            let taken: Vec<Wire> = taken.collect();
            self.circuit.or(taken)
        } else if self.scope.allows(assumption, network)
            && self.among.is_none_or(|among| among.contains(assumption))
        {
            self.circuit.leaf(Variable::Assumption(assumption))
        } else {
            Wire::FALSE
        }
    }

    fn pick(&mut self, id: ChoiceId, member: Assumption) -> Wire {
        if !self.picks.contains_key(&(id, member)) {
            self.add_picks(id);
        }
        self.picks[&(id, member)]
    }

    /// Makes the bits of a choice or disjunction. One that has a given member takes no other.
    fn add_picks(&mut self, id: ChoiceId) {
        let (network, choice) = (self.network, self.network.choice(id));
        if choice.members.iter().any(|&member| self.scope.given.contains(member)) {
            return self.picks.extend(choice.members.iter().map(|&a| ((id, a), Wire::FALSE)));
        }
        let (&last, others) = choice.members.split_last().expect("it has the member asked for");
        let (mut none_before, mut bits) = (Wire::TRUE, Vec::new());
        for &member in others {
            let spare = (network.choices_of(member)[0] != id).then(|| self.spare_names.next());
            let name = spare.flatten().map_or(member, Assumption);
            let kind = if choice.cases.is_some() { Variable::Case } else { Variable::Assumption };
            let bit = self.circuit.leaf(kind(name));
            self.picks.insert((id, member), self.circuit.and([none_before, bit]));
            none_before = self.circuit.and([none_before, !bit]);
            bits.push(name);
        }
        self.picks.insert((id, last), none_before);
        if choice.cases.is_none() {
            let shared = choice.members.iter().copied().find(|&a| network.choices_of(a).len() > 1);
            self.draws.push(Draw { members: choice.members.clone(), bits, shared });
        }
    }
}
