//! Kinds of problem on which strategies differ. A seed decides which arguments are rejected.

use fastrand::Rng;

use super::problem::Input::{self, Choice, Step as Of};
use super::problem::{Problem, Step};

/// Makes one problem of a kind from a seed.
pub type Kind = fn(u64) -> Problem;

pub const ALL: [(&str, Kind); 9] = [
    ("Six libraries, every pair", every_pair),
    ("30 libraries, sparse", sparse_pairs),
    ("Training pipeline", training),
    ("Build pipeline", building),
    ("A late choice kills early ones", late_choice),
    ("A dear check on an early choice", dear_early_check),
    ("Rules in good order", |seed| mixed_rules(seed, |steps, _| steps.sort_by_key(|s| s.cost))),
    ("Rules in random order", |seed| mixed_rules(seed, |steps, random| random.shuffle(steps))),
    ("Rules in bad order", |seed| mixed_rules(seed, |steps, _| steps.sort_by_key(|s| !s.cost))),
];

/// Each step is its inputs, its cost and the share that it rejects.
fn problem(seed: u64, choices: &[u64], steps: Vec<(Vec<Input>, u64, f64)>) -> Problem {
    let mut random = Rng::with_seed(seed);
    let step = |(inputs, cost, rejects)| Step { inputs, cost, rejects, salt: random.u64(..) };
    Problem { choices: choices.to_vec(), steps: steps.into_iter().map(step).collect() }
}

/// Which versions of six libraries work together? Trying two stands for a build and a test run.
fn every_pair(seed: u64) -> Problem {
    let pairs =
        (0..6).flat_map(|new| (0..new).map(move |old| (vec![Choice(old), Choice(new)], 1, 0.33)));
    problem(seed, &[5; 6], pairs.collect())
}

/// Each library depends on up to three of the eight before it.
fn sparse_pairs(seed: u64) -> Problem {
    let mut random = Rng::with_seed(seed);
    let pairs = (1..30usize).flat_map(|new| {
        let older = random.choose_multiple(new.saturating_sub(8)..new, 3);
        older.into_iter().map(move |old| (vec![Choice(old), Choice(new)], 1, 0.31))
    });
    problem(seed, &[4; 30], pairs.collect())
}

/// The choices are the data, the features, the model, its size and the device.
fn training(seed: u64) -> Problem {
    let steps = vec![
        (vec![Choice(0)], 20, 0.0),                     // load
        (vec![Of(0), Choice(1)], 50, 0.1),              // extract features
        (vec![Of(1), Choice(2), Choice(3)], 1000, 0.1), // train
        (vec![Of(2), Choice(4)], 30, 0.5),              // measure the latency
        ((0..5).map(Choice).collect(), 0, 0.95),        // does it fit on the device?
    ];
    problem(seed, &[3, 4, 6, 8, 3], steps)
}

/// Each stage takes one more choice, costs more than the last, and often fails.
fn building(seed: u64) -> Problem {
    let steps = vec![
        (vec![Choice(0)], 5, 0.2),            // configure
        (vec![Of(0), Choice(1)], 60, 0.4),    // compile
        (vec![Of(1), Choice(2)], 100, 0.4),   // link
        (vec![Of(2), Choice(3)], 300, 0.5),   // test
        (vec![Choice(1), Choice(3)], 1, 0.5), // is the combination supported?
    ];
    problem(seed, &[6, 6, 5, 5], steps)
}

/// Simulating a design is dear. The supplier comes last, and few can make any given design.
fn late_choice(seed: u64) -> Problem {
    let design = vec![Choice(0), Choice(1), Choice(2)];
    let steps = vec![
        (design, 500, 0.3),
        (vec![Choice(0), Choice(3)], 1, 0.85),
        (vec![Choice(1), Choice(3)], 1, 0.85),
    ];
    problem(seed, &[12, 12, 6, 3], steps)
}

/// Few processor cores meet their timing, which takes a synthesis. A quick simulation takes the
/// whole chip.
fn dear_early_check(seed: u64) -> Problem {
    let chip = (0..5).map(Choice).collect();
    problem(seed, &[8, 8, 10, 10, 10], vec![(vec![Choice(0), Choice(1)], 50, 0.95), (chip, 2, 0.5)])
}

/// Twelve checks on two or three of seven choices, whose costs span three orders of magnitude.
fn mixed_rules(seed: u64, arrange: fn(&mut [Step], &mut Rng)) -> Problem {
    let mut random = Rng::with_seed(seed);
    let steps = (0..12).map(|at| {
        let inputs = random.choose_multiple((0..7).map(Choice), 2 + at % 2);
        (inputs, 10u64.pow(random.u32(..4)), 0.4)
    });
    let mut problem = problem(seed, &[5; 7], steps.collect());
    arrange(&mut problem.steps, &mut random);
    problem
}
