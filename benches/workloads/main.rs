//! The workloads of `scripts/benchmark.py` that no command covers, one to a process so that its
//! memory can be measured. Prints the answer's size and the seconds that it took.

mod baselines;
mod networks;

use std::time::Instant;

use networks::Network;
use suppose::{Node, Solver};

/// The number of environments in the labels of the derived nodes.
fn labels(network: &Network) -> u64 {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let class = cx.class::<usize>("node");
    let nodes: Vec<Node> = (0..network.nodes).map(|node| cx.node(class, node)).collect();
    (0..network.assumptions).for_each(|node| _ = cx.assume(class, node));
    let mut buffer = Vec::new();
    for (consequent, antecedents) in &network.justifications {
        buffer.splice(.., antecedents.iter().map(|&antecedent| nodes[antecedent]));
        cx.given(&buffer).justify(consequent.map_or(Node::FALSE, |node| nodes[node]));
    }
    let sizes = nodes[network.assumptions..].iter().map(|&node| {
        solver.query().label(node).expect("no limit is set").count().to_u64().expect("it is listed")
    });
    sizes.sum()
}

fn rule_runs(rule: impl Fn(u64) -> u64 + Send + Sync + 'static) -> u64 {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let number = cx.class("number");
    cx.derive(number, 0);
    cx.rule("next", number, move |cx, value| {
        cx.derive(number, rule(value));
        Ok(())
    });
    solver.query().context().expect("no limit is set");
    solver.stats().rule_runs
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let sizes: Vec<usize> = words.iter().filter_map(|word| word.parse().ok()).collect();
    let network = match (words.first().map(String::as_str), &sizes[..]) {
        (Some("grid" | "textbook-grid"), &[side]) => Some(networks::grid(side)),
        (Some("layered"), &[width, depth]) => Some(networks::layered(width, depth)),
        (Some("and-or"), &[layers, seed]) => Some(networks::and_or(layers, seed as u64)),
        _ => None,
    };
    let next = |runs: usize| move |value: u64| (value + 1) % runs as u64;
    let start = Instant::now();
    let answer = match (words.first().map(String::as_str), &sizes[..], &network) {
        (Some("textbook-grid"), _, Some(network)) => baselines::textbook_labels(network) as u64,
        (_, _, Some(network)) => labels(network),
        (Some("bitmask-queens"), &[n], _) => baselines::bitmask_queens((1 << n) - 1, 0, 0, 0),
        (Some("rule-runs"), &[runs], _) => rule_runs(next(runs)),
        (Some("plain-rule-runs"), &[runs], _) => baselines::plain_rule_runs(&next(runs)) as u64,
        _ => return println!("scripts/benchmark.py runs these workloads"),
    };
    println!(r#"{{"count": {answer}, "seconds": {}}}"#, start.elapsed().as_secs_f64());
}
