//! The work of labels and proofs, in counters, as problems grow or gain unrelated parts.

use suppose::equality::Equality;
use suppose::intervals::Intervals;
use suppose::{Cx, Node, Solver, Strategy};

/// How each stage of a chain gets from its start to its end by cases.
#[derive(Clone, Copy, Debug)]
enum Stage {
    Conditional,
    Unconditional,
    Nested,
    OneCaseRefuted,
}

/// Adds the stages last first, and returns the end of each.
fn chain(cx: &mut Cx<'_>, start: Node, stage: Stage, length: usize) -> Vec<Node> {
    let class = cx.class("stage");
    let ends = Vec::from_iter((0..length).map(|at| cx.node(class, (at, 0))));
    for (at, &end) in ends.iter().enumerate().rev() {
        let from = at.checked_sub(1).map_or(start, |before| ends[before]);
        let [a, b, c, d] = [1, 2, 3, 4].map(|case| cx.node(class, (at, case)));
        match stage {
            Stage::Conditional => cx.given(&[from]).either([[a], [b]]),
            Stage::Unconditional => cx.either([[a], [b]]),
            Stage::Nested => {
                cx.given(&[from]).either([[c], [d]]);
                cx.given(&[c]).either([[a], [b]]);
                cx.given(&[d]).either([[b], [a]]);
            }
            Stage::OneCaseRefuted => {
                cx.given(&[from]).either([[c], [a], [b]]);
                cx.given(&[c]).justify(Node::FALSE);
            }
        }
        cx.given(&[a, from]).justify(end);
        cx.rule("step", (from, b), move |cx, _| {
            cx.justify(end);
            Ok(())
        });
    }
    ends
}

#[test]
fn a_chain_of_disjunctions_takes_a_few_steps_for_each_stage() {
    const LENGTH: usize = 200;
    for stage in [Stage::Conditional, Stage::Unconditional, Stage::Nested, Stage::OneCaseRefuted] {
        for is_refutation in [false, true] {
            let mut solver = Solver::new();
            let cx = &mut solver.root();
            let class = cx.class("start");
            let start = cx.derive(class, ());
            let end = chain(cx, start, stage, LENGTH)[LENGTH - 1];
            let goal = if is_refutation { Node::FALSE } else { end };
            cx.given(&[end]).justify(goal);
            let steps = solver.query().why(goal).unwrap().unwrap().steps().len();
            let cases = solver.stats().choices as usize;
            assert!(steps <= 16 * LENGTH && cases <= 40 * LENGTH, "{stage:?}: {steps}, {cases}");
        }
    }
}

#[test]
fn the_label_of_any_stage_lists_no_combinations_of_later_cases() {
    for at in [0, 2, 20, 39] {
        let mut solver = Solver::new();
        let cx = &mut solver.root();
        let class = cx.class("start");
        let assumption = cx.assume(class, ());
        let start = cx.assumed(assumption);
        let end = chain(cx, start, Stage::Conditional, 40)[at];
        assert!(solver.query().label(end).unwrap().iter().eq([[assumption].into()]));
        assert!(solver.stats().label_updates < 200_000, "{:?}", solver.stats());
    }
}

#[test]
fn chains_inside_cases_take_a_few_steps_for_each_stage() {
    let mut solver = Solver::new();
    let cx = &mut solver.root();
    let class = cx.class("atom");
    let [left, right, goal] = [0, 1, 2].map(|number| cx.node(class, number));
    cx.either([[left], [right]]);
    for start in [left, right] {
        let end = chain(cx, start, Stage::Conditional, 100)[99];
        cx.given(&[end]).justify(goal);
    }
    let steps = solver.query().why(goal).unwrap().unwrap().steps().len();
    assert!(steps <= 6 * 200, "{steps}");
}

#[test]
fn independent_disjunctions_are_tried_side_by_side() {
    const COUNT: usize = 500;
    let mut solver = Solver::new();
    let cx = &mut solver.root();
    let class = cx.class("atom");
    let (mut nodes, mut expected) = (Vec::new(), Vec::new());
    for at in 0..COUNT {
        let [a, b, c, mostly, always] = [0, 1, 2, 3, 4].map(|kind| cx.node(class, (at, kind)));
        cx.either([vec![a, mostly, always], vec![b, mostly, always], vec![c, always]]);
        nodes.extend([a, b, c, mostly, always]);
        expected.push(always);
    }
    assert_eq!(solver.query().holding(nodes).unwrap(), expected);
    assert!(solver.stats().choices as usize <= 20 * COUNT, "{:?}", solver.stats());
}

#[test]
fn an_unrelated_integer_equality_or_choice_does_not_slow_a_label() {
    let unrelated: [fn(&mut Solver); 4] = [
        |_| {},
        |solver| {
            let intervals = Intervals::install(solver);
            intervals.choose(&mut solver.root(), "z".parse().unwrap(), 0..=500).unwrap();
        },
        |solver| {
            let equality = Equality::install(solver);
            for at in 0..40 {
                let [left, right] = [at, at + 1].map(|n| format!("z{n}").parse().unwrap());
                equality.assume(&mut solver.root(), left, right);
            }
        },
        |solver| {
            let value = solver.root().var("value");
            solver.root().choose(value, 0..2000);
        },
    ];
    let updates = unrelated.map(|add| {
        let mut solver = Solver::new();
        add(&mut solver);
        let cx = &mut solver.root();
        let (rung, side) = (cx.class("rung"), cx.class("side"));
        let mut top = cx.derive(rung, 0);
        for at in 1..=40 {
            let sides = [false, true].map(|is_left| cx.assume(side, (at, is_left)));
            let sides = sides.map(|assumption| cx.assumed(assumption));
            top = sides.map(|side| cx.given(&[top, side]).derive(rung, at))[0];
        }
        assert_eq!(solver.query().label(top).unwrap().count(), 1u64 << 40);
        solver.stats().label_updates
    });
    assert!(updates.iter().all(|&count| count <= 3 * updates[0]), "{updates:?}");
}

#[test]
fn the_atms_strategy_lists_no_pairs_of_a_large_choice() {
    const MEMBERS: u64 = 2000;
    let mut solver = Solver::new();
    let value = solver.root().var("value");
    solver.root().choose(value, 0..MEMBERS);
    solver.root().forbid("odd", value, |value| value % 2 == 1);
    assert_eq!(solver.query().strategy(Strategy::Atms).solutions().count().unwrap(), MEMBERS / 2);
    assert!(solver.stats().label_updates <= 3 * MEMBERS, "{:?}", solver.stats());
}
