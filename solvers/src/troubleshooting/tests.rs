use fastrand::Rng;
use suppose::Budget;

use super::entropy::expected_gain;
use super::{Quantity, Troubleshooter};
use crate::testing::plain_and_stressed;

/// An adder of two earlier wires. It works, is stuck at 0, or may do anything.
struct Adder {
    inputs: [usize; 2],
    priors: [f64; 3],
}

const INPUTS: [i32; 2] = [1, 2];

/// The wires that these modes determine, by forward propagation; `None` at a contradiction.
fn simulate(
    adders: &[Adder],
    modes: &[usize],
    measured: &[Option<i32>],
) -> Option<Vec<Option<i32>>> {
    let mut wires = Vec::from(INPUTS.map(Some));
    for (adder, mode) in adders.iter().zip(modes) {
        let [a, b] = adder.inputs.map(|at| wires[at]);
        let (own, seen) =
            ([a.zip(b).map(|(a, b)| a + b), Some(0), None][*mode], measured[wires.len()]);
        if own.zip(seen).is_some_and(|(own, seen)| own != seen) {
            return None;
        }
        wires.push(own.or(seen));
    }
    Some(wires)
}

#[test]
fn the_likeliest_are_those_of_trying_all_modes_after_each_measurement() {
    plain_and_stressed(|| {
        for seed in 0..60 {
            let rng = &mut Rng::with_seed(seed);
            let mut system = if rng.bool() {
                Troubleshooter::new()
            } else {
                Troubleshooter::with_agreement(i32::eq)
            };
            let wires: Vec<Quantity> =
                (0..7).map(|wire| system.quantity(&wire.to_string())).collect();
            let mut measured = vec![None; wires.len()];
            (0..2).for_each(|wire| system.measure(wires[wire], INPUTS[wire]));
            let adders = Vec::from_iter((2..7).map(|output| {
                let [stuck, unknown] = [0.1, 0.01].map(|most| most / f64::from(rng.u8(1..4)));
                let adder = Adder {
                    inputs: [rng.usize(..output), rng.usize(..output)],
                    priors: [1.0 - stuck - unknown, stuck, unknown],
                };
                let [works, is_stuck, _] = system.component(
                    &(output - 2).to_string(),
                    [0, 1, 2].map(|at| (["0", "1", "2"][at], adder.priors[at])),
                );
                system.rule(works, adder.inputs.map(|at| wires[at]), wires[output], |[a, b]| {
                    Some(a + b)
                });
                system.rule(is_stuck, [], wires[output], |[]| Some(0));
                adder
            }));
            for wire in [6, 4, 3] {
                let value = rng.i32(0..7);
                measured[wire] = Some(value);
                system.measure(wires[wire], value);
                let prior = |modes: &[usize]| {
                    adders
                        .iter()
                        .zip(modes)
                        .map(|(adder, &mode)| adder.priors[mode])
                        .product::<f64>()
                };
                let all = (0..243).map(|code: usize| {
                    Vec::from_iter((0..5).map(|place| code / 3_usize.pow(place) % 3))
                });
                let consistent = all.filter(|modes| simulate(&adders, modes, &measured).is_some());
                let mut priors = Vec::from_iter(consistent.map(|modes| prior(&modes)));
                priors.sort_by(|a, b| b.total_cmp(a));
                priors.truncate(8);
                let found = system.likeliest(8, &Budget::new()).unwrap();
                assert_eq!(found.len(), priors.len());
                for (candidate, expected) in found.iter().zip(&priors) {
                    let mut modes = [0; 5];
                    candidate.faults.iter().for_each(|(adder, mode)| {
                        modes[adder.parse::<usize>().unwrap()] = mode.parse().unwrap()
                    });
                    let predicted = Vec::from_iter(
                        wires.iter().map(|&wire| system.prediction(candidate, wire).copied()),
                    );
                    assert_eq!(Some(predicted), simulate(&adders, &modes, &measured));
                    assert!((prior(&modes) / expected - 1.0).abs() < 1e-6, "seed {seed}");
                    assert!(
                        (candidate.probability - expected / priors.iter().sum::<f64>()).abs()
                            < 1e-6
                    );
                }
            }
        }
    });
}

#[test]
fn a_measurement_gains_most_where_it_splits_the_candidates_evenly() {
    let gain = |values: [Option<u8>; 4]| {
        expected_gain(values.iter().map(|value| (value.as_ref(), 0.25)), &u8::eq)
    };
    assert!((gain([0, 1, 2, 3].map(Some)) - 4_f64.ln()).abs() < 1e-12);
    assert!((gain([0, 0, 1, 1].map(Some)) - 2_f64.ln()).abs() < 1e-12);
    assert!((gain([Some(0), Some(1), None, None]) - 2_f64.ln() / 2.0).abs() < 1e-12);
    assert!(gain([Some(0); 4]).abs() < 1e-12 && gain([None; 4]).abs() < 1e-12);
}
