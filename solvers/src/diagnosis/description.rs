//! The system description and the observations (Reiter, "A Theory of Diagnosis from First
//! Principles") as clauses. A gate's clauses are those of the Tseitin encoding, simplified by its
//! constant inputs, and they apply where the gate is healthy.

use suppose::{Assumption, Class, Cx, Env, Node, Solver};

use crate::Circuit;
use crate::booleans::{Booleans, Literal};
use crate::formats::bench::{Function, Gate};
use crate::ids::{GateId, WireId};

/// What a gate computes, once its constant inputs are taken into account.
enum GateFormula<'a> {
    Is(Literal),
    /// The conjunction of the inputs, negated if the flag is false.
    And(bool),
    Xor(Literal, Literal),
    Table(&'a [bool]),
}

pub(super) struct SystemDescription {
    pub solver: Solver,
    /// By gate: the assumption that it is healthy.
    health: Vec<Assumption>,
    booleans: Booleans,
    /// Scratch space for the inputs of one gate.
    inputs: Vec<Literal>,
}

impl SystemDescription {
    pub fn new(circuit: &Circuit) -> Self {
        let mut solver = Solver::new();
        let booleans = Booleans::new(&mut solver, "wire");
        let mut cx = solver.root();
        let healthy: Class<Box<str>> = cx.class("ok");
        let health = circuit.gates().map(|name| cx.assume(healthy, name.into())).collect();
        SystemDescription { solver, health, booleans, inputs: Vec::new() }
    }

    /// The assumptions that `gates` are healthy.
    pub fn health_of(&self, gates: impl Iterator<Item = GateId>) -> Env {
        gates.map(|gate| self.health[gate.index()]).collect()
    }

    /// Adds a copy of `gates` with the wires of `row` fixed, and returns each wire's literal.
    /// `gates` must be in topological order and include the drivers of all their inputs. Gates that
    /// are not suspects are always healthy.
    pub fn observe(
        &mut self,
        circuit: &Circuit,
        gates: impl Iterator<Item = GateId>,
        is_suspect: impl Fn(GateId) -> bool,
        row: impl Iterator<Item = (WireId, bool)>,
    ) -> Vec<Option<Literal>> {
        let SystemDescription { solver, health, booleans, inputs } = self;
        let cx = &mut solver.root();
        let mut literals = vec![None; circuit.wires.len()];
        row.for_each(|(wire, value)| literals[wire.index()] = Some(Literal::Constant(value)));
        for id in gates {
            let gate = circuit.gate(id);
            inputs.clear();
            for &wire in circuit.fan_in(gate) {
                inputs.push(*literals[wire.index()].get_or_insert_with(|| booleans.fresh(cx)));
            }
            let formula = simplify(gate, inputs, booleans, cx);
            let condition = is_suspect(id).then(|| cx.assumed(health[id.index()]));
            let output = &mut literals[gate.output.index()];
            match (&formula, condition, &output) {
                (&GateFormula::Is(literal), None, None) => *output = Some(literal),
                _ => {
                    let output = *output.get_or_insert_with(|| booleans.fresh(cx));
                    equate(output, formula, inputs, condition, booleans, cx);
                }
            }
        }
        literals
    }
}

/// The gates of a set of health assumptions. Those are the solver's first assumptions, so each has
/// the index of its gate.
pub(super) fn gates_of(health: &Env) -> Vec<GateId> {
    health.iter().map(|assumption| GateId::new(assumption.index())).collect()
}

/// Folds the constants among a gate's `inputs`. It rewrites `inputs` to the operands of the formula
/// that it returns.
fn simplify<'a>(
    gate: &'a Gate,
    inputs: &mut Vec<Literal>,
    booleans: &mut Booleans,
    cx: &mut Cx<'_>,
) -> GateFormula<'a> {
    // By De Morgan's laws, these gates all test whether every input has its non-controlling value.
    // `sign` is the output when they do.
    let (non_controlling, sign) = match &gate.function {
        Function::And | Function::Buffer => (true, true),
        Function::Nand | Function::Not => (true, false),
        Function::Nor => (false, true),
        Function::Or => (false, false),
        Function::Table(rows) => return GateFormula::Table(rows),
        function @ (Function::Xor | Function::Xnor) => {
            let mut formula = GateFormula::Is(Literal::Constant(*function == Function::Xnor));
            for &input in inputs.iter() {
                let so_far = match formula {
                    GateFormula::Is(literal) => literal,
                    _ => {
                        let auxiliary = booleans.fresh(cx);
                        equate(auxiliary, formula, &[], None, booleans, cx);
                        auxiliary
                    }
                };
                formula = match (so_far, input) {
                    (Literal::Constant(flip), literal) | (literal, Literal::Constant(flip)) => {
                        GateFormula::Is(literal.is(!flip))
                    }
                    _ => GateFormula::Xor(so_far, input),
                };
            }
            return formula;
        }
    };
    inputs.iter_mut().for_each(|input| *input = input.is(non_controlling));
    inputs.retain(|&input| input != Literal::Constant(true));
    match inputs[..] {
        _ if inputs.contains(&Literal::Constant(false)) => {
            GateFormula::Is(Literal::Constant(!sign))
        }
        [] => GateFormula::Is(Literal::Constant(sign)),
        [input] => GateFormula::Is(input.is(sign)),
        _ => GateFormula::And(sign),
    }
}

/// Requires `output` to equal the formula where `condition` holds.
fn equate(
    output: Literal,
    formula: GateFormula<'_>,
    inputs: &[Literal],
    condition: Option<Node>,
    booleans: &mut Booleans,
    cx: &mut Cx<'_>,
) {
    match formula {
        GateFormula::Is(literal) => {
            for value in [false, true] {
                booleans.require(cx, condition, [literal.is(value), output.is(!value)]);
            }
        }
        GateFormula::And(sign) => {
            let all = output.is(sign);
            inputs.iter().for_each(|&input| booleans.require(cx, condition, [!all, input]));
            booleans.require(cx, condition, inputs.iter().map(|&input| !input).chain([all]));
        }
        GateFormula::Xor(a, b) => {
            for (x, y) in [(false, false), (false, true), (true, false), (true, true)] {
                booleans.require(cx, condition, [a.is(!x), b.is(!y), output.is(x != y)]);
            }
        }
        GateFormula::Table(rows) => {
            for (row, &value) in rows.iter().enumerate() {
                let differs =
                    inputs.iter().enumerate().map(|(at, input)| input.is(row >> at & 1 == 0));
                booleans.require(cx, condition, differs.chain([output.is(value)]));
            }
        }
    }
}
