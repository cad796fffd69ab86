//! The ten likeliest diagnoses of random networks of 100 adders and multipliers, each with three modes and
//! priors of its own. Two of them are broken. Prints the time of the slowest network as JSON.

use std::time::Instant;

use fastrand::Rng;
use suppose::{Budget, Error};
use suppose_solvers::Troubleshooter;

const INPUTS: usize = 20;
const COMPONENTS: usize = 100;

/// An operation, and the one that undoes it.
type Operations = [fn(i64, i64) -> Option<i64>; 2];
const ADDER: Operations = [i64::checked_add, i64::checked_sub];
const MULTIPLIER: Operations =
    [i64::checked_mul, |a, b| a.checked_div(b).filter(|quotient| quotient * b == a)];

fn diagnose(rng: &mut Rng) -> Result<(), Error> {
    let mut system = Troubleshooter::new();
    let wires =
        Vec::from_iter((0..INPUTS + COMPONENTS).map(|wire| system.quantity(&wire.to_string())));
    let (mut values, mut is_read) =
        (Vec::from_iter((0..INPUTS).map(|_| rng.i64(1..4))), vec![false; wires.len()]);
    let broken = [(); 2].map(|()| rng.usize(INPUTS..wires.len()));
    for out in INPUTS..wires.len() {
        let [left, right] = [(); 2].map(|()| rng.usize(out - INPUTS..out));
        let is_small = values[left].max(values[right]) < 1000;
        let [forward, backward] = if is_small && rng.bool() { MULTIPLIER } else { ADDER };
        let (dead, off) = (0.002 + 0.01 * rng.f64(), 0.0005 + 0.001 * rng.f64());
        let [works, is_dead, _] = system.component(
            &out.to_string(),
            [("works", 1.0 - dead - off), ("dead", dead), ("off", off)],
        );
        for (operation, known, unknown) in [
            (forward, [left, right], out),
            (backward, [out, left], right),
            (backward, [out, right], left),
        ] {
            system.rule(works, known.map(|at| wires[at]), wires[unknown], move |[a, b]| {
                operation(a, b)
            });
        }
        system.rule(is_dead, [], wires[out], |[]| Some(0));
        values.push(
            forward(values[left], values[right]).expect("the values are small")
                + i64::from(broken.contains(&out)),
        );
        (is_read[left], is_read[right]) = (true, true);
    }
    for wire in (0..wires.len()).filter(|&wire| wire < INPUTS || !is_read[wire]) {
        system.measure(wires[wire], values[wire]);
    }
    let found = system.likeliest(10, &Budget::new())?;
    assert!(found.len() == 10 && (1..=2).contains(&found[0].faults.len()));
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut slowest = 0.0_f64;
    for seed in 0..10 {
        let start = Instant::now();
        diagnose(&mut Rng::with_seed(seed))?;
        slowest = slowest.max(start.elapsed().as_secs_f64());
    }
    println!(r#"{{"seconds": {slowest}}}"#);
    Ok(())
}
