//! Weighted sums against adding up.

use fastrand::Rng;
use suppose::{Assumption, Env, Node, Solver, Sum, SumError};

struct Term {
    weight: i64,
    /// The first one counts.
    members: Vec<Assumption>,
}

fn random_sum(solver: &mut Solver, rng: &mut Rng, size: usize, heaviest: i64) -> (Sum, Vec<Term>) {
    let (cx, mut sum) = (&mut solver.root(), Sum::new());
    let class = cx.class("");
    let terms = (0..size).map(|choice| {
        let members = Vec::from_iter((0..rng.u8(2..5)).map(|at| cx.assume(class, (choice, at))));
        let (weight, complements) =
            (rng.i64(-heaviest..=heaviest), cx.choose_with_complements(&members));
        sum.add(weight, cx.assumed(members[0]), Some(complements[0]));
        Term { weight, members }
    });
    let terms = Vec::from_iter(terms);
    (sum, terms)
}

#[test]
fn a_comparison_holds_just_where_the_open_terms_cannot_change_it() {
    for seed in 0..48 {
        let (rng, solver) = (&mut Rng::with_seed(seed), &mut Solver::new());
        let (size, heaviest) = [(90, 1), (60, 3), (30, 100), (8, 1 << 58)][seed as usize % 4];
        let size = rng.usize(..size);
        let (sum, terms) = random_sum(solver, rng, size, heaviest);
        for _ in 0..4 {
            let (mut given, mut least, mut most) = (Env::new(), 0, 0);
            for Term { weight, members } in &terms {
                let taken = members.get(rng.usize(..=members.len()));
                given = given.iter().chain(taken.copied()).collect();
                let known = taken.map(|&member| if member == members[0] { *weight } else { 0 });
                least += known.unwrap_or(*weight.min(&0));
                most += known.unwrap_or(*weight.max(&0));
            }
            for slack in [0, 1] {
                let cx = &mut solver.root();
                for node in [sum.at_least(cx, least + slack), sum.at_most(cx, most - slack)] {
                    let context = solver.query().given(&given).context().unwrap();
                    assert_eq!(context.holds(node.unwrap()), slack == 0, "seed {seed}");
                }
            }
        }
    }
}

#[test]
fn solutions_are_those_within_the_limits() {
    for seed in 0..200 {
        let (rng, solver) = (&mut Rng::with_seed(seed), &mut Solver::new());
        let (sum, terms) = random_sum(solver, rng, seed as usize % 7, 9);
        let (low, high, cx) = (rng.i64(-9..3), rng.i64(-3..9), &mut solver.root());
        for beyond in [sum.at_most(cx, low - 1), sum.at_least(cx, high + 1)] {
            cx.given(&[beyond.unwrap()]).justify(Node::FALSE);
        }
        let totals = terms.iter().fold(vec![0], |totals, term| {
            let added = (0..term.members.len()).map(|at| if at == 0 { term.weight } else { 0 });
            added.flat_map(|added| totals.iter().map(move |total| total + added)).collect()
        });
        let expected = totals.iter().filter(|total| (low..=high).contains(total)).count() as u64;
        assert_eq!(solver.query().solutions().count().unwrap(), expected, "seed {seed}");
    }
}

#[test]
fn a_comparison_that_needs_a_missing_complement_or_too_much_room_is_refused() {
    let mut solver = Solver::new();
    let (cx, mut sum) = (&mut solver.root(), Sum::new());
    let class = cx.class("");
    (0..100_000).for_each(|n| sum.add(1, cx.node(class, n), None));
    assert_eq!(sum.at_most(cx, 1), Err(SumError::NoComplement(cx.node(class, 0))));
    assert_eq!(sum.at_least(cx, 50_000), Err(SumError::TooLarge));
    assert!(sum.at_least(cx, 2).is_ok());
}
