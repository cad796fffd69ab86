//! Proofs, cycles and equal variables, on problems whose answers are plain to see.

use suppose::equality::Equality;
use suppose::intervals::Relation::*;
use suppose::intervals::{Constraint, Intervals};
use suppose::terms::Term;
use suppose::{Env, Node, Solver};

use crate::algorithms::variable;

pub const HUGE: i64 = 1 << 60;

/// A solver with `count` variables in `0..=high`.
pub fn declared(count: usize, high: i64) -> (Solver, Intervals) {
    let mut solver = Solver::new();
    let intervals = Intervals::install(&mut solver);
    for x in 0..count {
        intervals.declare(&mut solver.root(), variable(x), 0..=high);
    }
    (solver, intervals)
}

pub fn less(x: usize, y: usize) -> Constraint {
    Constraint::new([(1, variable(x)), (-1, variable(y))], Less, 0)
}

fn proof(solver: &mut Solver, goal: Node) -> Vec<String> {
    let proof = solver.query().why(goal).unwrap().expect("the goal holds");
    proof.steps().iter().map(|step| solver.network().describe(step.node())).collect()
}

#[test]
fn a_proof_goes_through_the_bounds_between() {
    let (mut solver, intervals) = declared(4, 10);
    let cx = &mut solver.root();
    for x in 0..3 {
        intervals.require(cx, less(x, x + 1));
    }
    let goal = intervals.node(cx, Constraint::bound(variable(2), Greater, 1));
    let expected = ["x1 #=< x2 - 1", "x0 #=< x1 - 1", "x0 in 0..10", "x1 #>= 1", "x2 #>= 2"];
    assert_eq!(proof(&mut solver, goal), expected);
}

#[test]
fn a_cycle_is_refuted_in_one_step() {
    for length in [2, 3, 7, 1000] {
        let (mut solver, intervals) = declared(length, HUGE);
        for x in 0..length {
            intervals.require(&mut solver.root(), less(x, (x + 1) % length));
        }
        // The constraints, one declaration and the contradiction.
        assert_eq!(proof(&mut solver, Node::FALSE).len(), length + 2);
    }
}

#[test]
fn each_cycle_is_a_nogood() {
    let (mut solver, intervals) = declared(3, HUGE);
    let edges = [(0, 1), (1, 0), (1, 2), (2, 0), (0, 2)];
    let [ab, ba, bc, ca, ac] = edges.map(|(x, y)| intervals.assume(&mut solver.root(), less(x, y)));
    let nogoods = Vec::from_iter(&solver.query().nogoods().unwrap());
    assert_eq!(nogoods, [Env::from([ab, ba]), Env::from([ca, ac]), Env::from([ab, bc, ca])]);
}

#[test]
fn a_cycle_may_pass_through_longer_constraints() {
    let (mut solver, intervals) = declared(3, HUGE);
    let cx = &mut solver.root();
    for (x, y) in [(0, 1), (1, 0)] {
        let sum = [(1, variable(x)), (1, variable(2)), (-1, variable(y))];
        intervals.require(cx, Constraint::new(sum, AtMost, 0));
    }
    let positive = intervals.assume(cx, Constraint::bound(variable(2), Greater, 0));
    assert_eq!(Vec::from_iter(&solver.query().nogoods().unwrap()), [Env::from([positive])]);
    assert!(solver.query().given([positive]).holds(Node::FALSE).unwrap());
    assert!(!solver.query().holds(Node::FALSE).unwrap());
}

#[test]
fn independent_conflicts_cost_their_sum() {
    let (mut solver, intervals) = declared(200, 10);
    for x in (0..200).step_by(2) {
        intervals.assume(&mut solver.root(), less(x, x + 1));
        intervals.assume(&mut solver.root(), less(x + 1, x));
    }
    assert_eq!(solver.query().nogoods().unwrap().iter().count(), 100);
}

#[test]
fn congruent_variables_share_their_bounds() {
    let term = |text: &str| text.parse::<Term>().unwrap();
    let mut solver = Solver::new();
    let equality = Equality::install(&mut solver);
    let intervals = Intervals::modulo(&mut solver, equality);
    let cx = &mut solver.root();
    let same = equality.assume(cx, term("a"), term("b"));
    let seven = equality.assume(cx, term("age(c)"), term("7"));
    let twin = equality.assume(cx, term("c"), term("b"));
    intervals.declare(cx, term("age(a)"), 0..=6);
    intervals.declare(cx, term("age(b)"), 4..=9);

    assert_eq!(
        Vec::from_iter(&solver.query().nogoods().unwrap()),
        [Env::from([same, seven, twin])]
    );
    let context = solver.query().given([same]).context().unwrap();
    assert_eq!(
        intervals.bounds(&context).unwrap(),
        [(term("age(a)"), 4..=6), (term("age(b)"), 4..=6)]
    );
    let context = solver.query().given([seven, twin]).context().unwrap();
    assert_eq!(intervals.undecided(&context).unwrap(), [term("age(a)")]);
}

#[test]
fn a_search_drops_the_values_beyond_a_bound_together() {
    let (mut solver, intervals) = declared(0, 0);
    let cx = &mut solver.root();
    let [xs, ys] = [0, 1].map(|x| intervals.choose(cx, variable(x), -100..=100).unwrap());
    intervals.require(cx, Constraint::new([(1, variable(0)), (1, variable(1))], Equal, 0));
    assert_eq!(solver.query().solutions().count().unwrap(), 201);
    assert!(solver.stats().choices < 201 * 201 / 4, "{:?}", solver.stats());

    let proof = solver.query().given([xs[0], ys[0]]).why(Node::FALSE).unwrap().unwrap();
    let steps = proof.steps().iter().map(|step| solver.network().describe(step.node()));
    assert_eq!(steps.filter(|step| step.contains("=-100")).count(), 2);
}
