//! The invariants of an ATMS, checked on any solver without knowing what it was told.
//!
//! Labels come from label propagation or diagrams. They are compared with `holds`, which chains
//! forward in one environment at a time and shares no code with either.

use suppose::{Assumption, Env, Node, Solver};

/// Completeness is checked in every environment of up to so many assumptions, and else in a sample.
const EXHAUSTIVE: usize = 6;

/// Panics unless the labels of `nodes` are sound, consistent, minimal and complete, and no consumer
/// runs again once they are known.
pub fn check(solver: &mut Solver, nodes: &[Node]) {
    let labels: Vec<_> = nodes.iter().map(|&node| solver.query().label(node).unwrap()).collect();
    let envs = environments(solver);
    for (&node, label) in nodes.iter().zip(&labels) {
        let name = solver.network().describe(node);
        let mut holds = |node, env: &Env| solver.query().given(env).holds(node).unwrap();
        for env in label {
            assert!(holds(node, &env), "{name} is unsound in {env:?}");
            assert!(
                node == Node::FALSE || !holds(Node::FALSE, &env),
                "{name} has the nogood {env:?}"
            );
            assert!(
                !env.iter().any(|a| holds(node, &env.without(a))),
                "{name}: {env:?} is not minimal"
            );
        }
        for env in &envs {
            assert!(label.covers(env) || !holds(node, env), "{name} lacks {env:?}");
        }
    }
    let counted: u64 = solver.rule_stats().iter().map(|rule| rule.runs).sum();
    let is_once = !solver.is_complete() || counted == solver.stats().rule_runs;
    assert!(is_once, "a consumer ran twice");
    let runs = solver.stats().rule_runs;
    for (&node, label) in nodes.iter().zip(&labels) {
        assert_eq!(
            &solver.query().label(node).unwrap(),
            label,
            "a label depends on earlier questions"
        );
    }
    assert_eq!(solver.stats().rule_runs, runs, "a consumer ran again");
}

fn environments(solver: &Solver) -> Vec<Env> {
    let network = solver.network();
    let all = network.free_assumptions().union(&network.choices().flatten().copied().collect());
    let all: Vec<Assumption> = all.iter().collect();
    let mut random = fastrand::Rng::with_seed(0);
    let subset = |number: usize| {
        let is_in = |at: &usize| match all.len() <= EXHAUSTIVE {
            true => number >> at & 1 == 1,
            false => random.usize(..2 + number % 3) == 0,
        };
        (0..all.len()).filter(is_in).map(|at| all[at]).collect()
    };
    (0..1 << all.len().min(EXHAUSTIVE)).map(subset).collect()
}

#[test]
#[should_panic(expected = "is unsound")]
fn a_labeller_that_claims_too_much_is_caught() {
    use suppose::{Family, FamilyCx, Labeller, LabellerCx, RuleResult};

    struct Boaster;

    impl Family for Boaster {
        fn hold(&mut self, _: &mut FamilyCx<'_>, _: Node) -> RuleResult {
            Ok(())
        }
        fn push(&mut self) {}
        fn pop(&mut self) {}
        fn labeller(&self) -> Option<Box<dyn Labeller>> {
            Some(Box::new(Boaster))
        }
    }

    impl Labeller for Boaster {
        fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
            cx.support(node, Env::new());
            Ok(())
        }
        fn gain(&mut self, _: &mut LabellerCx<'_>, _: Node, _: &Env) -> RuleResult {
            Ok(())
        }
    }

    let mut solver = Solver::new();
    let class = solver.root().class("claim");
    let node = solver.root().node(class, 1);
    solver.install("boaster", &[class.into()], Boaster);
    check(&mut solver, &[node]);
}
