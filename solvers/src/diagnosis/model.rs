//! A circuit under observation, as knowledge for the engine.

use suppose::{Assumption, Class, Cx, Env, Node, Solver};

use crate::Circuit;
use crate::booleans::{Booleans, Signal};
use crate::formats::bench::{Function, Gate};

/// What a gate computes, once its constant inputs are taken into account.
enum Formula<'a> {
    Is(Signal),
    /// The conjunction of the inputs, negated if the flag is false.
    All(bool),
    Differ(Signal, Signal),
    Table(&'a [bool]),
}

pub(super) struct Model {
    pub solver: Solver,
    /// By gate, that it is healthy.
    health: Vec<Assumption>,
    booleans: Booleans,
    inputs: Vec<Signal>,
}

impl Model {
    pub fn new(circuit: &Circuit) -> Self {
        let mut solver = Solver::new();
        let booleans = Booleans::new(&mut solver, "wire");
        let mut cx = solver.root();
        let healthy: Class<Box<str>> = cx.class("ok");
        let health = circuit.gates().map(|name| cx.assume(healthy, name.into())).collect();
        Model { solver, health, booleans, inputs: Vec::new() }
    }

    /// That `gates` are healthy.
    pub fn health_of(&self, gates: impl Iterator<Item = u32>) -> Env {
        gates.map(|gate| self.health[gate as usize]).collect()
    }

    /// Adds a copy of `gates`, which are in topological order and closed under drivers, with the
    /// wires of `row` fixed. Gates that are not suspects are healthy. Returns each wire's signal.
    pub fn observe(
        &mut self,
        circuit: &Circuit,
        gates: impl Iterator<Item = u32>,
        is_suspect: impl Fn(u32) -> bool,
        row: impl Iterator<Item = (u32, bool)>,
    ) -> Vec<Option<Signal>> {
        let Model { solver, health, booleans, inputs } = self;
        let cx = &mut solver.root();
        let mut signals = vec![None; circuit.wires.len()];
        row.for_each(|(wire, value)| signals[wire as usize] = Some(Signal::Constant(value)));
        for index in gates {
            let gate = &circuit.gates[index as usize];
            inputs.clear();
            for &wire in circuit.fan_in(gate) {
                inputs.push(*signals[wire as usize].get_or_insert_with(|| booleans.fresh(cx)));
            }
            let formula = simplify(gate, inputs, booleans, cx);
            let condition = is_suspect(index).then(|| cx.assumed(health[index as usize]));
            let output = &mut signals[gate.output as usize];
            match (&formula, condition, &output) {
                (&Formula::Is(signal), None, None) => *output = Some(signal),
                _ => {
                    let output = *output.get_or_insert_with(|| booleans.fresh(cx));
                    equate(output, formula, inputs, condition, booleans, cx);
                }
            }
        }
        signals
    }
}

/// The gates of a set of health assumptions, which are the first that a model makes.
pub(super) fn gates_of(health: &Env) -> Vec<u32> {
    health.iter().map(|assumption| assumption.index() as u32).collect()
}

/// Leaves in `inputs` what the formula needs.
fn simplify<'a>(
    gate: &'a Gate,
    inputs: &mut Vec<Signal>,
    booleans: &mut Booleans,
    cx: &mut Cx<'_>,
) -> Formula<'a> {
    let (passing, sign) = match &gate.function {
        Function::And | Function::Buffer => (true, true),
        Function::Nand | Function::Not => (true, false),
        Function::Nor => (false, true),
        Function::Or => (false, false),
        Function::Table(rows) => return Formula::Table(rows),
        function @ (Function::Xor | Function::Xnor) => {
            let mut formula = Formula::Is(Signal::Constant(*function == Function::Xnor));
            for &input in inputs.iter() {
                let so_far = match formula {
                    Formula::Is(signal) => signal,
                    _ => {
                        let link = booleans.fresh(cx);
                        equate(link, formula, &[], None, booleans, cx);
                        link
                    }
                };
                formula = match (so_far, input) {
                    (Signal::Constant(flip), signal) | (signal, Signal::Constant(flip)) => {
                        Formula::Is(signal.is(!flip))
                    }
                    _ => Formula::Differ(so_far, input),
                };
            }
            return formula;
        }
    };
    inputs.iter_mut().for_each(|input| *input = input.is(passing));
    inputs.retain(|&input| input != Signal::Constant(true));
    match inputs[..] {
        _ if inputs.contains(&Signal::Constant(false)) => Formula::Is(Signal::Constant(!sign)),
        [] => Formula::Is(Signal::Constant(sign)),
        [input] => Formula::Is(input.is(sign)),
        _ => Formula::All(sign),
    }
}

/// Requires `output` to equal the formula where `condition` holds.
fn equate(
    output: Signal,
    formula: Formula<'_>,
    inputs: &[Signal],
    condition: Option<Node>,
    booleans: &mut Booleans,
    cx: &mut Cx<'_>,
) {
    match formula {
        Formula::Is(signal) => {
            for value in [false, true] {
                booleans.require(cx, condition, [signal.is(value), output.is(!value)]);
            }
        }
        Formula::All(sign) => {
            let all = output.is(sign);
            inputs.iter().for_each(|&input| booleans.require(cx, condition, [!all, input]));
            booleans.require(cx, condition, inputs.iter().map(|&input| !input).chain([all]));
        }
        Formula::Differ(a, b) => {
            for (x, y) in [(false, false), (false, true), (true, false), (true, true)] {
                booleans.require(cx, condition, [a.is(!x), b.is(!y), output.is(x != y)]);
            }
        }
        Formula::Table(rows) => {
            for (row, &value) in rows.iter().enumerate() {
                let differs =
                    inputs.iter().enumerate().map(|(at, input)| input.is(row >> at & 1 == 0));
                booleans.require(cx, condition, differs.chain([output.is(value)]));
            }
        }
    }
}
