//! Answers that must not depend on earlier questions, on skipped failures going unnoticed, or on
//! the state of the process.

use suppose::{Budget, Env, Error, Node, Order, Solver};

#[test]
fn a_focused_label_drops_an_assumption_that_a_rule_has_made_a_member() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (v, go) = (cx.var("v"), cx.class("go"));
    let one = cx.assume(v, 1);
    let go = cx.assume(go, ());
    let [one, go] = [one, go].map(|a| cx.assumed(a));
    cx.rule("offer", go, move |cx, ()| {
        cx.choose(v, [1, 2]);
        Ok(())
    });
    for _ in 0..2 {
        assert_eq!(Vec::from_iter(solver.query().focus([]).label(one).unwrap()), []);
        let _ = solver.root();
    }
}

#[test]
fn compact_conflicts_are_incomplete_after_a_skip() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let wish = cx.class("wish");
    let wishes = [1, 2, 3].map(|n| cx.assume(wish, n));
    let nodes = wishes.map(|a| cx.assumed(a));
    cx.given(&nodes[..2]).justify(Node::FALSE);
    cx.try_forbid("broken", nodes[2], |()| Err("on purpose".into()));
    let Err(Error::Rule(failure)) = solver.query().nogoods() else { panic!() };
    assert!(solver.skip(&failure));

    let mut conflicts = solver.query().conflicts(wishes);
    assert_eq!(conflicts.next().unwrap().unwrap(), Env::from([wishes[0], wishes[1]]));
    assert!(!conflicts.compact().unwrap().is_complete());
}

/// The memory in use is shared with other tests, so the limit is aimed by reading it.
#[test]
fn the_memory_in_use_may_stop_a_search_but_never_changes_its_method() {
    let ask = |budget: Budget| {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        for _ in 0..100 {
            let var = cx.var("x");
            cx.choose(var, 0..100);
        }
        let mut solutions = solver.query().order(Order::Dynamic).budget(budget).solutions();
        let first: Result<Vec<_>, Error> =
            (0..3).map(|_| Ok(solutions.next()?.unwrap().chosen())).collect();
        first.map(|first| (first, solutions.solver().stats()))
    };
    // The matrices take 61 MB. With this in use, the limit is several times that but leaves less.
    let ballast = std::hint::black_box(vec![1u8; 200 << 20]);
    let in_use = memory_stats::memory_stats().unwrap().physical_mem;
    assert_eq!(ask(Budget::new().memory(in_use + (2 << 30))).unwrap(), ask(Budget::new()).unwrap());
    match ask(Budget::new().memory(in_use + (40 << 20))) {
        Ok(answer) => assert_eq!(answer, ask(Budget::new()).unwrap()),
        Err(error) => assert!(matches!(error, Error::OutOfMemory)),
    }
    drop(ballast);
}
