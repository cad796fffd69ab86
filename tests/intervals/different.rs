//! Disequalities and variables that all differ, against trying every value.

use fastrand::Rng;
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::{Env, Solver, Strategy};

use crate::algorithms::variable;
use crate::oracle::{Linear, VARIABLES, points};

#[test]
fn solutions_and_settled_contexts_are_exact() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let ranges = Vec::from_iter((0..VARIABLES).map(|_| (rng.i64(-1..=0), rng.i64(0..=1))));
        let members = Vec::from_iter((0..rng.usize(..=VARIABLES)).map(|x| (x, rng.i64(0..2))));
        let terms = (0..rng.usize(1..4)).map(|_| (rng.i64(-2..=2), rng.usize(..VARIABLES)));
        let unequal = Linear(terms.collect(), Relation::Unequal, rng.i64(-1..=1));
        let all_differ = |point: &[i64]| {
            let values = Vec::from_iter(members.iter().map(|&(x, offset)| point[x] + offset));
            (0..values.len()).all(|at| !values[..at].contains(&values[at]))
        };
        let expected = points(&ranges).filter(|p| unequal.is_true(p) && all_differ(p)).count();
        for strategy in [None, Some(Strategy::Hybrid), Some(Strategy::Atms)] {
            let mut solver = Solver::new();
            let intervals = Intervals::install(&mut solver);
            let cx = &mut solver.root();
            let named = Vec::from_iter(members.iter().map(|&(x, offset)| (variable(x), offset)));
            for (x, &(low, high)) in ranges.iter().enumerate() {
                if x == seed as usize % VARIABLES {
                    intervals.different(cx, &named).unwrap();
                }
                match strategy {
                    Some(_) => _ = intervals.choose(cx, variable(x), low..=high).unwrap(),
                    None => _ = intervals.declare(cx, variable(x), low..=high),
                }
            }
            intervals.require(cx, unequal.constraint());
            if strategy.is_none() {
                intervals.settle(&mut solver);
            }
            let found = solver.query().strategy(strategy.unwrap_or_default()).solutions().count();
            let expected = if strategy.is_some() { expected } else { expected.min(1) };
            assert_eq!(found.unwrap(), expected as u64, "seed {seed}, {strategy:?}");
        }
    }
}

#[test]
fn a_disequality_takes_a_value_from_the_end_of_an_interval() {
    let mut solver = Solver::new();
    let intervals = Intervals::install(&mut solver);
    let cx = &mut solver.root();
    intervals.declare(cx, variable(0), 0..=9);
    let bound = |relation, value| Constraint::bound(variable(0), relation, value);
    let unequal = [0, 1, 5].map(|value| intervals.assume(cx, bound(Relation::Unequal, value)));
    let above_one = intervals.node(cx, bound(Relation::Greater, 1));
    let label = solver.query().label(above_one).unwrap();
    assert_eq!(Vec::from_iter(&label), [Env::from([unequal[0], unequal[1]])]);
}
