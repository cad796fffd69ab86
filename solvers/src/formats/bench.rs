//! Combinational circuits in the `.bench` format of the ISCAS benchmarks, with ABC's additions.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Walker};
use rustc_hash::FxBuildHasher;

use super::error::InputError;
use super::source::Source;
use crate::ids::{GateId, WireId};

/// A combinational circuit. A gate is named by its output wire.
///
/// The gate types are `AND`, `NAND`, `OR`, `NOR`, `XOR`, `XNOR` or `NXOR`, `NOT` or `INV`, `BUF` or
/// `BUFF`, `MUX(select, if_1, if_0)`, the constants `vdd` and `gnd`, and `LUT 0x96 (a, b, c)`: a
/// truth table of up to 16 inputs, whose first input is the lowest bit of the row's number. Wires
/// may be used before they are driven. A wire `vdd` or `gnd` that nothing drives is constant, and
/// cannot fail.
///
/// ```
/// use suppose_solvers::{Circuit, Source};
///
/// let text = "INPUT(a)\nINPUT(b)\nOUTPUT(sum)\nsum = XOR(a, b)\ncarry = AND(a, b)";
/// let circuit = Circuit::parse(&Source::new("adder.bench", text))?;
/// assert!(circuit.gates().eq(["sum", "carry"]));
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Circuit {
    /// By [`WireId`]: the wire's name.
    pub(crate) wires: Vec<Box<str>>,
    pub(crate) inputs: Vec<WireId>,
    pub(crate) outputs: Vec<WireId>,
    /// In the order declared.
    pub(crate) gates: Vec<Gate>,
    /// The wires `vdd` and `gnd`, with their values, unless the file drives them.
    pub(crate) constants: Vec<(WireId, bool)>,
    /// For each wire, the gate that drives it; `None` for an input or a constant.
    pub(crate) drivers: Vec<Option<GateId>>,
    /// Every gate, after the gates that drive its inputs.
    pub(crate) topological_order: Vec<GateId>,
    /// The inputs of all gates, one gate after another.
    fan_ins: Vec<WireId>,
    warnings: Vec<InputError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Gate {
    pub function: Function,
    pub output: WireId,
    fan_in: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Not,
    Buffer,
    /// The output for each row. Input `i` is bit `i` of the row's number.
    Table(Box<[bool]>),
}

const GATE_TYPES: [(&str, Function); 11] = [
    ("AND", Function::And),
    ("NAND", Function::Nand),
    ("NOT", Function::Not),
    ("OR", Function::Or),
    ("NOR", Function::Nor),
    ("BUFF", Function::Buffer),
    ("BUF", Function::Buffer),
    ("XOR", Function::Xor),
    ("XNOR", Function::Xnor),
    ("NXOR", Function::Xnor),
    ("INV", Function::Not),
];
/// ABC's `MUX(select, if_1, if_0)`.
const MUX: [bool; 8] = [false, false, false, true, true, false, true, true];
const MAX_TABLE_INPUTS: usize = 16;
/// A limit on all truth tables together. A short line can declare a large table, so the limit on a
/// file's size does not bound their memory.
const MAX_TABLE_ROWS: usize = 1 << 27;

impl Circuit {
    /// Reads a `.bench` file. Flip-flops, cycles and wires with no driver or two are refused.
    pub fn parse(source: &Source) -> Result<Circuit, InputError> {
        let mut parser =
            Parser { source, circuit: Circuit::default(), wires: IndexMap::default(), rows: 0 };
        // A guess at the number of wires, one to a line, which saves rehashing.
        parser.wires.reserve((source.text().len() / 24).min(1 << 16));
        for line in source.text().lines() {
            let statement = line.bytes().position(|byte| byte == b'#').map_or(line, |n| &line[..n]);
            parser.statement(statement.trim())?;
        }
        parser.finish()
    }

    /// The names of the inputs, in the order declared.
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = &str> {
        self.inputs.iter().map(|&wire| self.name(wire))
    }

    /// The names of the outputs, in the order declared.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = &str> {
        self.outputs.iter().map(|&wire| self.name(wire))
    }

    /// The names of the gates, in the order declared.
    pub fn gates(&self) -> impl ExactSizeIterator<Item = &str> {
        self.gates.iter().map(|gate| self.name(gate.output))
    }

    /// What may not be meant as it was read.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    pub(crate) fn name(&self, wire: WireId) -> &str {
        &self.wires[wire.index()]
    }

    /// The gate's input wires, as written: one may be there twice.
    pub(crate) fn fan_in(&self, gate: &Gate) -> &[WireId] {
        &self.fan_ins[gate.fan_in.clone()]
    }

    pub(crate) fn gate(&self, gate: GateId) -> &Gate {
        &self.gates[gate.index()]
    }

    pub(crate) fn gate_ids(&self) -> impl Iterator<Item = GateId> + use<> {
        (0..self.gates.len()).map(GateId::new)
    }

    /// The gates that drive the inputs of `gate`, in the order written.
    pub(crate) fn drivers_of(&self, gate: GateId) -> impl Iterator<Item = GateId> {
        self.fan_in(self.gate(gate)).iter().filter_map(|wire| self.drivers[wire.index()])
    }

    /// The gates in topological order, or else the gates of a cycle.
    fn sort(&self) -> Result<Vec<GateId>, Vec<GateId>> {
        let order = self.depth_first_postorder();
        // In postorder a gate comes after its drivers, except for a driver that closes a cycle.
        let mut depends_on_cycle = vec![true; order.len()];
        for &gate in &order {
            depends_on_cycle[gate.index()] =
                self.drivers_of(gate).any(|driver| depends_on_cycle[driver.index()]);
        }
        // Each such gate has such a driver, so a walk along them must come to repeat itself.
        let is_affected = |gate: &GateId| depends_on_cycle[gate.index()];
        let (mut walk, mut next) = (IndexSet::new(), self.gate_ids().find(is_affected));
        while let Some(gate) = next {
            if let (start, false) = walk.insert_full(gate) {
                return Err(walk.drain(start..).collect());
            }
            next = self.drivers_of(gate).find(is_affected);
        }
        Ok(order)
    }

    /// Visits the gates in the order declared, and the drivers of each in the order written. That
    /// order numbers the variables of a diagnosis, and so decides which diagnoses are found first.
    fn depth_first_postorder(&self) -> Vec<GateId> {
        let node = |gate: GateId| NodeIndex::new(gate.index());
        let mut graph = DiGraph::<(), ()>::with_capacity(self.gates.len(), self.fan_ins.len());
        self.gate_ids().for_each(|_| _ = graph.add_node(()));
        for gate in self.gate_ids() {
            graph.extend_with_edges(self.drivers_of(gate).map(|driver| (node(gate), node(driver))));
        }
        let (mut search, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
        for start in graph.node_indices() {
            search.move_to(start);
            order.extend((&mut search).iter(&graph).map(|node| GateId::new(node.index())));
        }
        order
    }
}

struct Parser<'a> {
    source: &'a Source,
    circuit: Circuit,
    /// The key is a wire's first mention. The value is the mention that drives it, as an input or
    /// as a gate's output. Both are slices of the source, so that errors can point at them.
    wires: IndexMap<&'a str, Option<&'a str>, FxBuildHasher>,
    /// The rows of all truth tables so far.
    rows: usize,
}

impl<'a> Parser<'a> {
    fn statement(&mut self, statement: &'a str) -> Result<(), InputError> {
        if statement.is_empty() {
            return Ok(());
        }
        if let Some((output, call)) = split_at_byte(statement, b'=') {
            return self.gate(output.trim(), call.trim());
        }
        let (keyword, name) = self.call(statement)?;
        if keyword.eq_ignore_ascii_case("INPUT") {
            let wire = self.drive(name)?;
            self.circuit.inputs.push(wire);
        } else if keyword.eq_ignore_ascii_case("OUTPUT") {
            let wire = self.wire(name)?;
            self.circuit.outputs.push(wire);
        } else {
            let cause = "expected `INPUT(wire)`, `OUTPUT(wire)` or `wire = GATE(wires)`";
            return Err(self
                .source
                .error_in(statement, cause)
                .suggest(keyword, ["INPUT", "OUTPUT"]));
        }
        Ok(())
    }

    /// Splits `HEAD(INSIDE)`, or a bare `HEAD`.
    fn call(&self, text: &'a str) -> Result<(&'a str, &'a str), InputError> {
        let end = &text[text.len()..];
        let Some((head, rest)) = split_at_byte(text, b'(') else { return Ok((text, end)) };
        let inside = rest.strip_suffix(')');
        let inside =
            inside.ok_or_else(|| self.source.error_in(end, "expected `)` to end the line"))?;
        Ok((head.trim(), inside.trim()))
    }

    fn gate(&mut self, output: &'a str, call: &'a str) -> Result<(), InputError> {
        let output = self.drive(output)?;
        let (head, inside) = self.call(call)?;
        let start = self.circuit.fan_ins.len();
        let mut rest = Some(inside).filter(|inside| !inside.is_empty());
        while let Some(names) = rest {
            let split = split_at_byte(names, b',');
            let wire = self.wire(split.map_or(names, |split| split.0).trim())?;
            self.circuit.fan_ins.push(wire);
            rest = split.map(|split| split.1);
        }
        let fan_in = start..self.circuit.fan_ins.len();
        let function = self.function(head, fan_in.len())?;
        self.circuit.gates.push(Gate { function, output, fan_in });
        Ok(())
    }

    fn function(&mut self, head: &'a str, inputs: usize) -> Result<Function, InputError> {
        let error = |cause: String| self.source.error_in(head, cause);
        // As in ABC, any type that starts with `BUF` or `MUX` is one, such as `BUFX2`.
        let is_a = |name: &str| {
            head.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
                && head.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
                && (head.len() == name.len() || matches!(name, "BUF" | "MUX"))
        };
        if let Some((name, function)) = GATE_TYPES.iter().find(|known| is_a(known.0)) {
            return match (function, inputs) {
                (_, 0) => Err(error(format!("{name} needs an input"))),
                (Function::Not | Function::Buffer, 2..) => {
                    Err(error(format!("{name} takes one input, not {inputs}")))
                }
                _ => Ok(function.clone()),
            };
        }
        let upper = head.to_ascii_uppercase();
        match upper.as_str() {
            _ if is_a("MUX") && inputs == 3 => Ok(Function::Table(MUX.into())),
            _ if is_a("MUX") => Err(error(format!("MUX takes three inputs, not {inputs}"))
                .with_hint("write `MUX(select, if_1, if_0)`")),
            "VDD" | "GND" if inputs == 0 => Ok(Function::Table([upper == "VDD"].into())),
            _ if upper.starts_with("DFF") || upper == "LATCH" => {
                let hint = "make its output an INPUT and its input an OUTPUT";
                Err(error(format!("`{head}` is a flip-flop, but circuits must be combinational"))
                    .with_hint(hint))
            }
            _ if upper.starts_with("LUT") => {
                let table = truth_table(upper[3..].trim(), inputs).map_err(error)?;
                self.rows += table.len();
                if self.rows > MAX_TABLE_ROWS {
                    return Err(error(format!("the limit is {MAX_TABLE_ROWS} LUT rows in all")));
                }
                Ok(Function::Table(table))
            }
            _ => Err(error(format!("unknown gate type `{head}`"))
                .with_hint("the types are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, MUX and LUT")
                .suggest(head, GATE_TYPES.map(|(name, _)| name).iter().chain(&["MUX"]))),
        }
    }

    fn wire(&mut self, name: &'a str) -> Result<WireId, InputError> {
        let entry = self.wires.entry(name);
        let wire = entry.index();
        entry.or_default();
        if wire == self.circuit.drivers.len() {
            if name.is_empty() || name.contains(|c: char| c.is_whitespace() || "(),=".contains(c)) {
                return Err(self.source.error_in(name, "expected the name of one wire"));
            }
            self.circuit.drivers.push(None);
        }
        Ok(WireId::new(wire))
    }

    /// Records that the wire is an input or a gate's output, which it may be only once.
    fn drive(&mut self, name: &'a str) -> Result<WireId, InputError> {
        let wire = self.wire(name)?;
        let Some(first) = self.wires[wire.index()].replace(name) else { return Ok(wire) };
        let error = self.source.error_in(name, format!("wire `{name}` is driven twice"));
        Err(error.with_hint(format!("it is first driven on line {}", self.source.line_of(first))))
    }

    fn finish(self) -> Result<Circuit, InputError> {
        let Parser { source, mut circuit, wires, .. } = self;
        if wires.is_empty() {
            return Err(source.file_error("the file has no inputs and no gates"));
        }
        for (index, (name, _)) in wires.iter().enumerate().filter(|(_, wire)| wire.1.is_none()) {
            let rail = ["gnd", "vdd"].iter().position(|rail| rail.eq_ignore_ascii_case(name));
            let rail = rail.ok_or_else(|| {
                let cause = format!("unknown wire `{name}`: it is no input, and no gate drives it");
                let error = source.error_in(name, cause);
                match *name {
                    "0" | "1" | "2" => error.with_hint("for a constant, write `gnd` or `vdd`"),
                    _ => error.suggest(name, wires.values().flatten()),
                }
            })?;
            circuit.constants.push((WireId::new(index), rail == 1));
        }
        circuit.warnings = source.warnings().to_vec();
        circuit.wires = wires.keys().map(|&name| name.into()).collect();
        for (index, gate) in circuit.gate_ids().zip(&circuit.gates) {
            circuit.drivers[gate.output.index()] = Some(index);
        }
        circuit.topological_order = circuit.sort().map_err(|cycle| {
            let outputs = cycle.iter().map(|&gate| circuit.gate(gate).output);
            let names: Vec<_> = outputs.filter_map(|wire| wires[wire.index()]).collect();
            let cause = format!("the gates form a cycle: {} <- {}", names.join(" <- "), names[0]);
            source.error_in(names[0], cause)
        })?;
        Ok(circuit)
    }
}

/// As `split_once`, and quicker on texts as short as these.
fn split_at_byte(text: &str, separator: u8) -> Option<(&str, &str)> {
    let at = text.bytes().position(|byte| byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

fn truth_table(hex: &str, inputs: usize) -> Result<Box<[bool]>, String> {
    if inputs > MAX_TABLE_INPUTS {
        return Err(format!("the limit is {MAX_TABLE_INPUTS} inputs to a LUT"));
    }
    let malformed = "expected a truth table in hexadecimal, as in `LUT 0x96 (a, b, c)`";
    let digits = hex.strip_prefix("0X").filter(|digits| !digits.is_empty()).ok_or(malformed)?;
    let mut table = vec![false; 1 << inputs];
    for (place, digit) in digits.chars().rev().enumerate() {
        let digit = digit.to_digit(16).ok_or(malformed)?;
        for bit in (0..4).filter(|bit| digit >> bit & 1 == 1) {
            let too_long = || format!("the truth table is too long for {inputs} inputs");
            *table.get_mut(4 * place + bit).ok_or_else(too_long)? = true;
        }
    }
    Ok(table.into())
}
