//! Searches over integers in independent parts, against brute force, and what they cost.

use fastrand::Rng;
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::terms::Term;
use suppose::testing::plain_and_stressed;
use suppose::{Assumption, Env, Node, Order, Solver};

const VARIABLES: usize = 6;

fn name(number: usize) -> Term {
    Term::name(&format!("x{number}"))
}

/// Coefficients with their variables, a relation and a constant.
type Row = (Vec<(i64, usize)>, Relation, i64);

/// Most rows stay within one pair of variables.
fn row(random: &mut Rng) -> Row {
    let first = 2 * random.usize(..VARIABLES / 2);
    let mut variables = vec![first, first + 1];
    variables.extend((random.u8(..8) == 0).then_some((first + 2) % VARIABLES));
    let relation = if random.u8(..4) == 0 { Relation::Equal } else { Relation::AtMost };
    let terms = variables.into_iter().map(|variable| (random.i64(-2..=2), variable)).collect();
    (terms, relation, random.i64(-1..=3))
}

fn constraint((terms, relation, constant): &Row) -> Constraint {
    Constraint::new(terms.iter().map(|&(factor, at)| (factor, name(at))), *relation, *constant)
}

/// The points that satisfy `rows`, in lexicographic order.
fn points(rows: &[&Row]) -> Vec<[i64; VARIABLES]> {
    let all = (0..729).map(|point: i64| [243, 81, 27, 9, 3, 1].map(|unit| point / unit % 3));
    let satisfies = |point: &[i64; VARIABLES], (terms, relation, constant): &Row| {
        let sum: i64 = terms.iter().map(|&(factor, at)| factor * point[at]).sum();
        sum == *constant || (sum < *constant && *relation == Relation::AtMost)
    };
    all.filter(|point| rows.iter().all(|row| satisfies(point, row))).collect()
}

/// Searched variables, and an assumption for each row.
fn load(rows: &[Row]) -> (Solver, Intervals, Vec<Assumption>) {
    let mut solver = Solver::new();
    let intervals = Intervals::install(&mut solver);
    let cx = &mut solver.root();
    (0..VARIABLES).for_each(|at| _ = intervals.choose(cx, name(at), 0..=2));
    let class = cx.class("row");
    let members = Vec::from_iter(rows.iter().enumerate().map(|(at, row)| {
        let (member, node) = (cx.assume(class, at), cx.node(class, at));
        intervals.require(&mut cx.given(&[node]), constraint(row));
        member
    }));
    (solver, intervals, members)
}

#[test]
fn solutions_counts_and_conflicts_are_those_of_brute_force() {
    plain_and_stressed(|| {
        for mut random in (0..120).map(Rng::with_seed) {
            let rows = [(); 6].map(|()| row(&mut random));
            let (mut solver, intervals, members) = load(&rows);
            let within = |set: u32| (0..rows.len()).filter(move |at| set >> at & 1 == 1);
            let points_of = |set| points(&Vec::from_iter(within(set).map(|at| &rows[at])));
            for order in [Order::Dynamic, Order::Declared] {
                let set = random.u32(..64);
                let (given, expected) =
                    (Env::from_iter(within(set).map(|at| members[at])), points_of(set));
                let count = solver.query().given(&given).order(order).solutions().count();
                assert_eq!(count.unwrap(), expected.len() as u64, "{rows:?}");
                let found = solver.query().given(&given).solutions().map(|found| {
                    std::array::from_fn(|at| {
                        *intervals.interval(&found, &name(at)).unwrap().start()
                    })
                });
                assert_eq!(found.collect::<Result<Vec<[i64; VARIABLES]>, _>>().unwrap(), expected);
            }
            let is_dead = Vec::from_iter((0..64).map(|set| points_of(set).is_empty()));
            let is_conflict = |&set: &u32| {
                is_dead[set as usize] && within(set).all(|at| !is_dead[set as usize ^ 1 << at])
            };
            let mask =
                |env: Env| (0..6).filter(|&at| env.contains(members[at])).map(|at| 1 << at).sum();
            let conflicts = solver.query().conflicts(members.clone()).into_sets().unwrap();
            let mut conflicts: Vec<u32> = conflicts.iter().map(mask).collect();
            conflicts.sort_unstable();
            assert_eq!(conflicts, Vec::from_iter((0..64).filter(is_conflict)), "{rows:?}");
        }
    });
}

#[test]
fn the_solutions_of_a_sum_take_two_choices_each_and_independent_sums_multiply() {
    let mut solver = Solver::new();
    let intervals = Intervals::install(&mut solver);
    let cx = &mut solver.root();
    for first in (0..20).step_by(2) {
        (first..first + 2).for_each(|at| _ = intervals.choose(cx, name(at), 0..=999));
        intervals
            .require(cx, constraint(&(vec![(1, first), (1, first + 1)], Relation::Equal, 999)));
    }
    assert_eq!(solver.query().solutions().total().unwrap().to_string(), format!("1{:030}", 0));
    assert!(solver.stats().choices < 30_000, "{:?}", solver.stats());
    assert!(matches!(solver.query().solutions().count(), Err(suppose::Error::TooManySolutions)));
}

#[test]
fn a_sum_that_is_asked_for_holds_only_under_its_question() {
    let pairs =
        [[0, 1], [1, 2], [0, 2]].map(|pair| (pair.map(|at| (-1, at)).into(), Relation::AtMost, -2));
    let total: Row = (vec![(1, 0), (1, 1), (1, 2)], Relation::AtMost, 2);
    let (mut solver, intervals, members) = load(&[&pairs[..], &[total]].concat());
    let cx = &mut solver.root();
    let class = cx.hidden_class("question");
    let (question, asked) = (cx.assume(class, ()), cx.node(class, ()));
    intervals.seek_sum(&mut cx.given(&[asked]));
    let proof = solver.query().given([&members[..], &[question]].concat()).why(Node::FALSE);
    let text = proof.unwrap().unwrap().describe(solver.network());
    assert!(text.contains("by a weighted sum"), "{text}");
    assert!(!solver.query().given(members).holds(Node::FALSE).unwrap());
}
