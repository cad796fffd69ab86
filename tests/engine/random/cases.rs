//! Runs a property on random programs, and shrinks the first one that breaks it.

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::program::{Dice, Program};

/// No generated program has more statements.
pub const LONGEST: usize = 24;

/// Checks `property` on `count` programs from `generate`, with the usual tuning and under stress.
/// `SUPPOSE_TEST_SCALE=100` takes a hundred times as many. A failing program loses one statement
/// after another for as long as it still fails.
pub fn for_programs(
    count: u32,
    generate: fn(&mut Dice) -> Program,
    property: impl FnMut(Program, Dice),
) {
    let scale = std::env::var("SUPPOSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let kept = proptest::collection::vec(proptest::bool::weighted(1.0), LONGEST);
    let cases = (any::<u64>().no_shrink(), kept).prop_map(|(seed, kept)| {
        let (mut dice, mut kept) = (Dice::new(seed), kept.into_iter());
        let mut program = generate(&mut dice);
        program.statements.retain(|_| kept.next().unwrap());
        (program, dice)
    });
    let config = Config {
        cases: count * scale,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    };
    let property = RefCell::new(property);
    suppose::testing::plain_and_stressed(|| {
        let outcome = TestRunner::new(config.clone()).run(&cases, |(program, dice)| {
            property.borrow_mut()(program, dice);
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{failure}"));
    });
}
