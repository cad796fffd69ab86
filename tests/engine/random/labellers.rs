//! Networks in which equations and bounds feed justifications, rules and disjunctions, and are fed by
//! them. Under stress the compiler answers, from a sketch of what the labellers conclude.

use suppose::equality::Equality;
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::terms::Term;
use suppose::{Env, Node, Probabilities, Solver};

use super::program::Dice;

fn term(text: &str) -> Term {
    text.parse().unwrap()
}

/// A solver with five free assumptions and perhaps a choice, and its nodes.
fn network(dice: &mut Dice, has_choice: bool) -> (Solver, Vec<Node>) {
    let mut solver = Solver::new();
    let (equality, intervals) = (Equality::install(&mut solver), Intervals::install(&mut solver));
    let cx = &mut solver.root();
    let atom = cx.class::<usize>("atom");
    let mut nodes = Vec::from_iter((0..8).map(|number| cx.node(atom, number)));
    (0..5).for_each(|number| _ = cx.assume(atom, number));
    let terms = ["a", "b", "c", "f(a)", "f(b)", "1", "2", "p", "q"].map(term);
    for _ in 0..dice.below(7) {
        let [left, right] = [0; 2].map(|_| terms[dice.below(terms.len())].clone());
        nodes.push(equality.node(cx, left, right));
    }
    let variables = ["x", "y", "z"].map(term);
    variables.iter().for_each(|variable| _ = intervals.declare(cx, variable.clone(), 0..=3));
    for _ in 0..dice.below(7) {
        let sum = [1, -1].map(|factor| (factor, variables[dice.below(3)].clone()));
        let sum = sum.into_iter().take(1 + dice.below(2));
        let relation = [Relation::AtLeast, Relation::AtMost][dice.below(2)];
        nodes.push(intervals.node(cx, Constraint::new(sum, relation, dice.below(3) as i64)));
    }
    if has_choice {
        let value = cx.var("value");
        let members = cx.choose(value, 0..3);
        nodes.extend(members.iter().map(|&member| cx.assumed(member)));
    }
    for _ in 0..4 + dice.below(12) {
        let mut any = |among: usize| nodes[dice.below(among)];
        let [assumed, first, second, head] =
            [5, nodes.len(), nodes.len(), nodes.len()].map(&mut any);
        let body = [vec![assumed], vec![assumed, first], vec![first]][dice.below(3)].clone();
        let head = if dice.one_in(10) { Node::FALSE } else { head };
        match dice.below(10) {
            0 => cx.given(&body).either([[second], [head]]),
            1..=3 => cx.rule("rule", body, move |cx, _| {
                cx.justify(head);
                Ok(())
            }),
            _ => cx.given(&body).justify(head),
        }
    }
    nodes.push(Node::FALSE);
    (solver, nodes)
}

fn for_seeds(count: u64, test: impl Fn(Dice)) {
    let scale = std::env::var("SUPPOSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    suppose::testing::plain_and_stressed(|| (0..count * scale).map(Dice::new).for_each(&test));
}

#[test]
fn labels_agree_with_forward_chaining_whichever_is_asked_first() {
    for_seeds(150, |mut dice| {
        let has_choice = dice.one_in(3);
        let (mut solver, mut nodes) = network(&mut dice, has_choice);
        let first = dice.below(nodes.len());
        nodes.rotate_left(first);
        crate::invariants::check(&mut solver, &nodes[..1 + dice.below(nodes.len())]);
    });
}

#[test]
fn probabilities_agree_with_the_enumeration_of_worlds() {
    for_seeds(150, |mut dice| {
        let (mut solver, nodes) = network(&mut dice, false);
        let (goal, free) =
            (nodes[dice.below(nodes.len() - 1)], solver.network().free_assumptions());
        let compiled = solver.query().compile(goal).unwrap();
        let (mut consistent, mut holding, mut chances) = (0.0, 0.0, Probabilities::new());
        free.iter().for_each(|assumption| chances.set(assumption, 0.5));
        for world in 0..1 << free.len() {
            let made = free.iter().enumerate().filter(|(at, _)| world >> at & 1 == 1);
            let env: Env = made.map(|(_, assumption)| assumption).collect();
            let mut holds = |node| solver.query().given(&env).holds(node).unwrap();
            consistent += f64::from(!holds(Node::FALSE));
            holding += f64::from(holds(goal));
        }
        match compiled.probability(&chances) {
            Ok(found) => assert!((found - holding / consistent).abs() < 1e-9),
            Err(error) => assert_eq!(consistent, 0.0, "{error}"),
        }
    });
}
