//! The work of two bundled solvers, done by closures instead of clauses.
//!
//! `closures CIRCUIT.bench OBSERVATION.csv` counts the smallest diagnoses, with a closure for each
//! gate. `closures MODEL.dimacs` counts the core and dead features, with a rule for each constraint.
//! Each prints one JSON object.

use std::collections::HashMap;
use std::error::Error;

use serde_json::{Value, json};
use suppose::{Node, Solver, Var};
use suppose_solvers::{Clauses, Source};

fn main() -> Result<(), Box<dyn Error>> {
    let paths = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with("--")));
    let answer = match &paths[..] {
        [model] => forced_features(&Clauses::parse(&Source::open(model)?)?)?,
        [circuit, seen] => diagnoses(Source::open(circuit)?.text(), Source::open(seen)?.text())?,
        _ => json!("skipped: give a circuit and an observation, or a model in DIMACS"),
    };
    println!("{answer}");
    Ok(())
}

fn evaluate(kind: &str, inputs: &[bool]) -> bool {
    let ones = inputs.iter().filter(|&&input| input).count();
    match kind {
        "AND" => ones == inputs.len(),
        "NAND" => ones < inputs.len(),
        "NOR" | "NOT" => ones == 0,
        "XOR" => ones % 2 == 1,
        "XNOR" => ones % 2 == 0,
        _ => ones > 0,
    }
}

fn diagnoses(circuit: &str, observation: &str) -> Result<Value, Box<dyn Error>> {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (names, values) = observation.trim().split_once('\n').ok_or("no observation")?;
    let mut wires = HashMap::<&str, Var<bool>>::new();
    for (name, value) in names.split(',').zip(values.split(',')) {
        let wire = *wires.entry(name).or_insert_with(|| cx.var(name));
        cx.derive(wire, value == "1");
    }
    let (works, mut healthy) = (cx.class("works"), Vec::new());
    for (output, call) in circuit.lines().filter_map(|line| line.split_once(" = ")) {
        let (kind, inputs) = call.trim_end_matches(')').split_once('(').ok_or("no gate")?;
        let mut wire = |name| {
            *wires.entry(name).or_insert_with(|| {
                let wire = cx.var(name);
                cx.choose(wire, [false, true]);
                wire
            })
        };
        let on = (Vec::from_iter(inputs.split(", ").map(&mut wire)), wire(output));
        let assumption = cx.assume(works, output.to_owned());
        let (kind, working) = (kind.to_owned(), cx.assumed(assumption));
        let is_wrong =
            move |(inputs, output): (Vec<bool>, bool)| evaluate(&kind, &inputs) != output;
        cx.given(&[working]).forbid(output, on, is_wrong);
        healthy.push(assumption);
    }
    let count = solver.query().minimum_repairs(healthy).into_sets()?.count();
    Ok(json!({"count": count.to_string().parse::<Value>()?}))
}

fn forced_features(clauses: &Clauses) -> Result<Value, Box<dyn Error>> {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let features = Vec::from_iter((0..clauses.variable_count()).map(|_| {
        let feature = cx.var("feature");
        cx.choose(feature, [false, true])
    }));
    for clause in clauses.iter() {
        let against = |&lit: &i32| features[lit.unsigned_abs() as usize - 1][usize::from(lit < 0)];
        let violation = Vec::from_iter(clause.iter().map(|lit| cx.assumed(against(lit))));
        cx.rule("constraint", violation, |cx, _| {
            cx.justify(Node::FALSE);
            Ok(())
        });
    }
    let possible = solver.query().possible(features.concat())?.ok_or("the model is void")?;
    let never = |value: usize| features.iter().filter(|f| !possible.contains(f[value])).count();
    Ok(json!({"core": never(0), "dead": never(1)}))
}
