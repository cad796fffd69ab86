//! Problems that are long, or whose answers are too large to list.

use suppose::{Assumption, Budget, Env, Error, Node, Solver};

/// Reachability by a rule, on a grid whose edges are assumed in a scattered order.
fn grid(side: usize) -> (Solver, Node) {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (reached, up) = (cx.class::<usize>("reached"), cx.class::<(usize, usize)>("up"));
    let cells = side * side;
    for from in (0..cells).map(|at| at * 11 % cells) {
        let right = Some(from + 1).filter(|to| to % side != 0);
        for to in right.into_iter().chain(Some(from + side).filter(|&to| to < cells)) {
            cx.assume(up, (from, to));
        }
    }
    cx.derive(reached, 0);
    for ends in [|(a, b)| (a, b), |(a, b)| (b, a)] as [fn((usize, usize)) -> (usize, usize); 2] {
        cx.rule(
            "step",
            (reached.by(|&at| at), up.by(move |&e| ends(e).0)),
            move |cx, (_, edge)| {
                cx.derive(reached, ends(edge).1);
                Ok(())
            },
        );
    }
    let corner = cx.node(reached, cells - 1);
    (solver, corner)
}

#[test]
fn the_paths_across_a_grid_are_counted() {
    for (side, paths) in [(4, 184), (5, 8512), (7, 575_780_564)] {
        let (mut solver, corner) = grid(side);
        let label = solver.query().label(corner).unwrap();
        assert_eq!(label.count(), paths);
        assert_eq!(label.iter().next().unwrap().len(), 2 * (side - 1));
    }
}

#[test]
fn a_stopped_label_keeps_what_it_proved() {
    let (mut solver, corner) = grid(4);
    let mut cx = solver.root();
    let extra = cx.class("extra");
    cx.assume(extra, ());
    cx.rule("one step past the shortest paths", (corner, extra), |_, _| Err("no".into()));
    let Err(Error::Rule(failure)) = solver.query().label(corner) else { panic!() };
    let partial = solver.proved_so_far();
    assert!(!partial.is_complete() && partial.iter().all(|env| env.len() == 6));
    assert_eq!(partial.count(), 20);

    assert!(solver.skip(&failure));
    let whole = solver.query().label(corner).unwrap();
    assert!(!whole.is_complete() && whole.count() == 184);
}

#[test]
fn a_label_of_parity_is_counted() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let parity = cx.class::<(usize, bool)>("parity");
    cx.derive(parity, (0, false));
    for at in 0..100 {
        let bit = cx.var("bit");
        cx.choose(bit, [false, true]);
        let so_far = parity.filter_by(move |&(position, _)| (position == at).then_some(()));
        cx.rule("xor", (so_far, bit), move |cx, ((_, odd), bit)| {
            cx.derive(parity, (at + 1, odd ^ bit));
            Ok(())
        });
    }
    let odd = cx.node(parity, (100, true));
    assert_eq!(solver.query().label(odd).unwrap().count().to_string(), (1u128 << 99).to_string());
}

#[test]
fn a_chain_of_a_million_steps_is_derived_explained_and_dropped() {
    const STEPS: usize = 1_000_000;
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let number = cx.class::<usize>("n");
    let start: Assumption = cx.assume(number, 0);
    cx.rule("next", number, move |cx, n| {
        cx.derive(number, STEPS.min(n + 1));
        Ok(())
    });
    let end = cx.node(number, STEPS);
    let proof = solver.query().given([start]).why(end).unwrap().unwrap();
    assert_eq!(proof.steps().len(), STEPS + 1);
    assert!(solver.query().label(end).unwrap().iter().eq([Env::from([start])]));
}

#[test]
fn a_branch_without_end_costs_nothing_until_it_is_entered_and_then_meets_the_budget() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (is_endless, number) = (cx.var("endless"), cx.class::<u64>("n"));
    cx.choose(is_endless, [false, true]);
    let endless = cx.node(is_endless, true);
    cx.given(&[endless]).derive(number, 0);
    cx.rule("next", number, move |cx, n| {
        cx.derive(number, n + 1);
        Ok(())
    });
    let mut solutions = solver.query().budget(Budget::new().rule_runs(1000)).solutions();
    assert_eq!(solutions.next().unwrap().unwrap().get(is_endless), Some(&false));
    assert_eq!(solutions.solver().stats().rule_runs, 0);
    assert!(matches!(solutions.next(), Err(Error::OutOfRuleRuns)));
    assert_eq!(solutions.solver().network().describe_env(&solutions.current()), "{endless=true}");
    solutions.resume(Budget::new().memory(1));
    assert!(matches!(solutions.next(), Err(Error::OutOfMemory)));
    solutions.resume(Budget::new().time(std::time::Duration::ZERO));
    assert!(matches!(solutions.next(), Err(Error::OutOfTime)));
}

#[test]
#[should_panic(expected = "another solver")]
fn a_class_of_another_solver_panics() {
    let class = Solver::new().root().class("theirs");
    Solver::new().root().derive(class, 1);
}
