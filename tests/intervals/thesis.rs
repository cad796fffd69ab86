//! The three algorithms and the family reach one fixpoint: on random systems, and on the examples
//! of Cheng's thesis.

use proptest::prelude::*;
use suppose::Solver;
use suppose::intervals::{Intervals, Relation};

use crate::algorithms::{ALGORITHMS, AtLeast, Interval, Run, variable};
use crate::oracle::{Linear, VARIABLES, fixpoint, intervals, seeded};

/// Adds one batch after another. Returns the fixpoint, on which all must agree, and the evaluations
/// of Algorithms 1, 2 and 3 and of the family.
fn solve(start: &[Interval], batches: &[&[AtLeast]]) -> (Option<Vec<Interval>>, [u64; 4]) {
    let mut solver = Solver::new();
    let family = Intervals::install(&mut solver);
    for (x, &(low, high)) in start.iter().enumerate() {
        family.declare(&mut solver.root(), variable(x), low..=high);
    }
    for batch in batches {
        for constraint in *batch {
            family.require(&mut solver.root(), constraint.constraint());
        }
        solver.query().context().unwrap();
    }
    let context = solver.query().context().unwrap();
    let interval = |x| family.interval(&context, &variable(x)).map(|range| range.into_inner());
    let end: Option<Vec<Interval>> = (0..start.len()).map(interval).collect();
    let [plain, tolerances, batched] = ALGORITHMS.map(|algorithm| {
        let mut run = Run::new(algorithm, start);
        let succeeded = batches.iter().try_for_each(|batch| run.add(batch));
        assert_eq!(succeeded.map(|()| run.intervals), end, "{algorithm:?}");
        run.evaluations
    });
    (end, [plain, tolerances, batched, family.evaluations(&context)])
}

/// The variables on the left sum to at least those on the right plus `constant`.
fn at_least(left: &[usize], right: &[usize], constant: i64) -> AtLeast {
    AtLeast(left.iter().map(|&x| (1, x)).chain(right.iter().map(|&x| (-1, x))).collect(), constant)
}

#[test]
fn a_bound_may_reach_the_opposite_one() {
    assert_eq!(solve(&[(0, 3), (3, 5)], &[&[at_least(&[0], &[1], 0)]]).0.unwrap(), [(3, 3); 2]);
}

#[test]
fn two_equal_changes_both_count() {
    let batch = [at_least(&[0], &[1], 0), at_least(&[], &[0], -4), at_least(&[], &[0], -3)];
    assert_eq!(solve(&[(0, 5); 2], &[&batch]).0.unwrap(), [(0, 3); 2]);
}

#[test]
fn example_2() {
    let (start, sum) = ([(0, 2), (0, 1), (0, 3), (0, 4)], [at_least(&[0, 1, 2], &[3], 3)]);
    assert_eq!(solve(&start, &[&sum]).0.unwrap(), [(0, 2), (0, 1), (0, 3), (0, 3)]);
    let (end, _) = solve(&start, &[&sum, &[at_least(&[3], &[], 2)]]);
    assert_eq!(end.unwrap(), [(1, 2), (0, 1), (2, 3), (2, 3)]);
}

#[test]
fn example_3() {
    let start = [(0, 5), (0, 6), (2, 4), (2, 3), (0, 5), (2, 3), (4, 5)];
    let batch = [at_least(&[0, 1], &[2, 3], 0), at_least(&[4, 5], &[6, 1], 0)];
    let (end, evaluations) = solve(&start, &[&batch]);
    assert_eq!(end.unwrap(), [(0, 5), (0, 4), (2, 4), (2, 3), (1, 5), (2, 3), (4, 5)]);
    assert_eq!(evaluations[..3], [12, 9, 9]);
}

// In examples 4 and 5 each added bound costs one evaluation, which the thesis does not count.

#[test]
fn example_4() {
    let batch = [at_least(&[0, 1, 2], &[3], 1), at_least(&[3], &[], 4)];
    let (end, evaluations) = solve(&[(0, 2), (0, 1), (0, 3), (2, 4)], &[&batch[..1], &batch[1..]]);
    assert_eq!(end.unwrap(), [(1, 2), (0, 1), (2, 3), (4, 4)]);
    assert_eq!(evaluations[..3], [8 + 1, 7 + 1, 7 + 1]);
}

#[test]
fn example_5() {
    let start = [(0, 2), (0, 1), (0, 3), (1, 2), (2, 3)];
    let bounds = [at_least(&[3], &[], 2), at_least(&[4], &[], 3)];
    let (end, evaluations) = solve(&start, &[&[at_least(&[0, 1, 2], &[3, 4], 0)], &bounds]);
    assert_eq!(end.unwrap(), [(1, 2), (0, 1), (2, 3), (2, 2), (3, 3)]);
    assert_eq!(evaluations[..3], [15 + 2, 8 + 2, 7 + 2]);
}

#[test]
fn only_algorithm_1_is_quadratic_on_a_loose_constraint() {
    let n = 200;
    let mut constraints = vec![at_least(&Vec::from_iter(0..n), &[], 1)];
    constraints.extend((0..n).map(|x| at_least(&[], &[x], -9)));
    let (_, evaluations) = solve(&vec![(0, 10); n], &Vec::from_iter(constraints.chunks(1)));
    assert_eq!(evaluations, [n * n + 2 * n, 2 * n, 2 * n, n].map(|count| count as u64));
}

fn inequality() -> impl Strategy<Value = AtLeast> {
    (prop::collection::vec(-3..=3_i64, VARIABLES), -6..=3_i64).prop_map(
        |(coefficients, constant)| {
            AtLeast(
                coefficients.into_iter().zip(0..).filter(|term| term.0 != 0).collect(),
                constant,
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn all_reach_the_fixpoint(start in intervals(), system in prop::collection::vec(inequality(), 1..6)) {
        let linear = system.iter().map(|c| Linear(c.0.clone(), Relation::AtLeast, c.1));
        let (end, _) = solve(&start, &Vec::from_iter(system.chunks(2)));
        prop_assert_eq!(end, fixpoint(&start, &Vec::from_iter(linear)));
    }
}
