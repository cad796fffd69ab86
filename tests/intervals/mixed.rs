//! Choices, equality, demons and intervals in one solver.

use proptest::prelude::*;
use suppose::equality::{Demons, Equality, Pattern};
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::terms::Term;
use suppose::{Order, Solver, Strategy as When};

use crate::algorithms::variable;
use crate::oracle::{Linear, VARIABLES, intervals, linear, points, seeded};
use crate::tunings::under_both_tunings;

fn term(text: &str) -> Term {
    text.parse().unwrap()
}

proptest! {
    #![proptest_config(seeded(40))]

    /// One variable is chosen to be `pick`, which is not negative. A demon makes those that are
    /// `linked` to it, which it sees only through that equation, exceed it by at most one.
    #[test]
    fn every_strategy_finds_the_solutions(
        ranges in intervals(),
        constraint in linear(),
        links in prop::collection::vec((0..VARIABLES, 0..VARIABLES), 1..4),
    ) {
        under_both_tunings(|| {
            let candidates = points(&ranges).flat_map(|point| (0..VARIABLES).map(move |pick| (point, pick)));
            let mut expected: Vec<_> = candidates.filter(|&(point, pick)| {
                let is_near = |&(from, to): &(usize, usize)| from != pick || point[to] - point[pick] <= 1;
                constraint.is_true(&point) && point[pick] >= 0 && links.iter().all(is_near)
            }).collect();
            expected.sort();
            for strategy in [When::Atms, When::Ddb, When::Hybrid] {
                for order in [Order::Declared, Order::Dynamic] {
                    let mut found = solve(&ranges, &constraint, &links, strategy, order);
                    found.sort();
                    prop_assert_eq!(&found, &expected, "{:?} {:?}", strategy, order);
                }
            }
            Ok(())
        })?;
    }
}

fn solve(
    ranges: &[(i64, i64)],
    constraint: &Linear,
    links: &[(usize, usize)],
    strategy: When,
    order: Order,
) -> Vec<([i64; VARIABLES], usize)> {
    let mut solver = Solver::new();
    let equality = Equality::install(&mut solver);
    let demons = Demons::install(&mut solver, equality);
    let family = Intervals::modulo(&mut solver, equality);
    let cx = &mut solver.root();
    for (x, &(low, high)) in ranges.iter().enumerate() {
        family.choose(cx, variable(x), low..=high).unwrap();
    }
    let picks =
        Vec::from_iter((0..VARIABLES).map(|x| equality.assume(cx, term("pick"), variable(x))));
    cx.choose_among(&picks);
    family.declare(cx, term("pick"), 0..=9);
    family.require(cx, constraint.constraint());
    for &(from, to) in links {
        cx.derive(demons.facts(), Term::compound(term("linked"), [variable(from), variable(to)]));
    }
    demons.demon(cx, "near", Pattern::new().fact(term("linked(pick, X)")), move |cx, found| {
        let difference = [(1, found.bindings().apply(&term("X"))), (-1, term("pick"))];
        family.require(cx, Constraint::new(difference, Relation::AtMost, 1));
        Ok(())
    });
    let solutions = solver.query().strategy(strategy).order(order).solutions().map(|solution| {
        assert_eq!(family.undecided(&solution), Ok(vec![]));
        let value = |x| *family.interval(&solution, &variable(x)).unwrap().start();
        let pick = picks.iter().position(|&pick| solution.chosen().contains(pick));
        (std::array::from_fn(value), pick.unwrap())
    });
    solutions.map(Result::unwrap).collect()
}
