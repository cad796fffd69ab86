//! Rules that declare what they conclude.

use suppose::{Budget, Error, Node, Solver};

#[test]
fn a_label_or_proof_runs_no_rule_that_cannot_bear_on_it_even_after_a_search() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let [seed, endless, double] = [""; 3].map(|name| cx.class::<u64>(name));
    let one = cx.assume(seed, 1);
    cx.derive(endless, 0);
    for (from, to, step) in [(endless, endless, 1), (seed, double, 1)] {
        cx.rule_concluding(&[to.into()], "next", from, move |cx, n| {
            cx.derive(to, n + step);
            Ok(())
        });
    }
    let two = cx.node(double, 2);
    let budget = || Budget::new().rule_runs(50);
    for searches in 0..2 {
        assert!(solver.query().budget(budget()).label(two).unwrap().iter().eq([[one].into()]));
        assert!(solver.query().budget(budget()).given([one]).why(two).unwrap().is_some());
        assert!(solver.query().budget(budget()).nogoods().unwrap().is_empty());
        assert_eq!(solver.stats().rule_runs, 1 + 50 * searches);
        let search = solver.query().budget(budget()).solutions().count();
        assert!(matches!(search, Err(Error::OutOfRuleRuns)));
    }
}

#[test]
fn a_rule_fails_if_it_concludes_what_it_does_not_declare() {
    for fault in 0..5 {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let ([own, other], var) = ([""; 2].map(|name| cx.class(name)), cx.var(""));
        let goal = cx.node(own, 1);
        cx.rule_concluding(&[own.into()], "faulty", Vec::<Node>::new(), move |cx, _| {
            cx.justify(goal);
            match fault {
                0 => _ = cx.derive(other, 1),
                1 => _ = cx.assume(other, 1),
                2 => cx.justify(Node::FALSE),
                3 => _ = cx.choose(var, [1, 2]),
                _ => cx.forbid("inner", own, |_| true),
            }
            Ok(())
        });
        let Err(Error::Rule(failure)) = solver.query().label(goal) else { panic!("{fault}") };
        assert!(failure.cause().to_string().contains("declares"));
    }
}
