//! Combinational circuits in the `.bench` format of the ISCAS benchmarks, with ABC's additions.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::error::InputError;
use super::source::Source;

/// A combinational circuit. A gate is named by its output wire.
///
/// The gate types are `AND`, `NAND`, `OR`, `NOR`, `XOR`, `XNOR`, `NOT`, `BUF` or `BUFF`, the
/// constants `vdd` and `gnd`, and `LUT 0x96 (a, b, c)`: a truth table of up to 16 inputs, whose
/// first input is the lowest bit of the row's number. Wires may be used before they are driven.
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
    /// A wire is an index into these names.
    pub(crate) wires: Vec<Box<str>>,
    pub(crate) inputs: Vec<u32>,
    pub(crate) outputs: Vec<u32>,
    /// In the order declared.
    pub(crate) gates: Vec<Gate>,
    /// For each wire, the gate that drives it; `None` for an input.
    pub(crate) drivers: Vec<Option<u32>>,
    /// Every gate, after the gates that drive its inputs.
    pub(crate) topological_order: Vec<u32>,
    fan_ins: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Gate {
    pub function: Function,
    pub output: u32,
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

const GATE_TYPES: [(&str, Function); 10] = [
    ("AND", Function::And),
    ("NAND", Function::Nand),
    ("NOT", Function::Not),
    ("OR", Function::Or),
    ("NOR", Function::Nor),
    ("BUFF", Function::Buffer),
    ("BUF", Function::Buffer),
    ("XOR", Function::Xor),
    ("XNOR", Function::Xnor),
    ("INV", Function::Not),
];
const MAX_TABLE_INPUTS: usize = 16;
/// A few bytes declare a whole table, so the size of the file does not bound this.
const MAX_TABLE_ROWS: usize = 1 << 27;

impl Circuit {
    /// Reads a `.bench` file. Flip-flops, cycles and wires with no driver or two are refused.
    pub fn parse(source: &Source) -> Result<Circuit, InputError> {
        let mut reader =
            Reader { source, circuit: Circuit::default(), wires: IndexMap::default(), rows: 0 };
        reader.wires.reserve((source.text().len() / 24).min(1 << 16));
        for line in source.text().lines() {
            let statement = line.bytes().position(|byte| byte == b'#').map_or(line, |n| &line[..n]);
            reader.statement(statement.trim())?;
        }
        reader.finish()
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

    pub(crate) fn name(&self, wire: u32) -> &str {
        &self.wires[wire as usize]
    }

    /// The gate's input wires, as written: one may be there twice.
    pub(crate) fn fan_in(&self, gate: &Gate) -> &[u32] {
        &self.fan_ins[gate.fan_in.clone()]
    }

    /// Orders the gates depth first, or finds the wires of a cycle.
    fn sort(&self) -> Result<Vec<u32>, Vec<u32>> {
        let mut order = Vec::with_capacity(self.gates.len());
        let (mut entered, mut left) =
            (vec![false; self.gates.len()], vec![false; self.gates.len()]);
        let mut path = Vec::new();
        let visit = |gate: usize| (gate, self.fan_in(&self.gates[gate]).iter());
        for start in 0..self.gates.len() {
            if !std::mem::replace(&mut entered[start], true) {
                path.push(visit(start));
            }
            while let Some((gate, inputs)) = path.last_mut() {
                let mut drivers = inputs.filter_map(|&wire| self.drivers[wire as usize]);
                let Some(driver) = drivers.find(|&driver| !left[driver as usize]) else {
                    left[*gate] = true;
                    order.push(*gate as u32);
                    path.pop();
                    continue;
                };
                let driver = driver as usize;
                if std::mem::replace(&mut entered[driver], true) {
                    let cycle = path.iter().skip_while(|step| step.0 != driver);
                    return Err(cycle.map(|step| self.gates[step.0].output).collect());
                }
                path.push(visit(driver));
            }
        }
        Ok(order)
    }
}

struct Reader<'a> {
    source: &'a Source,
    circuit: Circuit,
    /// Each wire's first mention, and the mention that makes it an input or a gate's output.
    wires: IndexMap<&'a str, Option<&'a str>, FxBuildHasher>,
    /// The rows of all truth tables so far.
    rows: usize,
}

impl<'a> Reader<'a> {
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
        if let Some((name, function)) = GATE_TYPES.iter().find(|t| head.eq_ignore_ascii_case(t.0)) {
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
                .with_hint("the types are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF and LUT")
                .suggest(head, GATE_TYPES.map(|(name, _)| name))),
        }
    }

    fn wire(&mut self, name: &'a str) -> Result<u32, InputError> {
        let entry = self.wires.entry(name);
        let wire = entry.index();
        entry.or_default();
        if wire == self.circuit.drivers.len() {
            if name.is_empty() || name.contains(|c: char| c.is_whitespace() || "(),=".contains(c)) {
                return Err(self.source.error_in(name, "expected the name of one wire"));
            }
            self.circuit.drivers.push(None);
        }
        Ok(wire as u32)
    }

    fn drive(&mut self, name: &'a str) -> Result<u32, InputError> {
        let wire = self.wire(name)?;
        let Some(first) = self.wires[wire as usize].replace(name) else { return Ok(wire) };
        let error = self.source.error_in(name, format!("wire `{name}` is driven twice"));
        Err(error.with_hint(format!("it is first driven on line {}", self.source.line_of(first))))
    }

    fn finish(self) -> Result<Circuit, InputError> {
        let Reader { source, mut circuit, wires, .. } = self;
        if wires.is_empty() {
            return Err(source.file_error("the file has no inputs and no gates"));
        }
        if let Some((name, _)) = wires.iter().find(|(_, driven)| driven.is_none()) {
            let cause = format!("unknown wire `{name}`: it is no input, and no gate drives it");
            return Err(source.error_in(name, cause).suggest(name, wires.values().flatten()));
        }
        circuit.wires = wires.keys().map(|&name| name.into()).collect();
        for (index, gate) in (0..).zip(&circuit.gates) {
            circuit.drivers[gate.output as usize] = Some(index);
        }
        circuit.topological_order = circuit.sort().map_err(|cycle| {
            let names: Vec<_> = cycle.iter().filter_map(|&wire| wires[wire as usize]).collect();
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
