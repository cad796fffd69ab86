//! A label that is asked for again and again under a short budget must finish, with the same answer
//! and about the same work as when it is asked for once.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use suppose::equality::Pattern;
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::testing::stressed;
use suppose::{Budget, Env, Error, Family, FamilyCx, Labeller, LabellerCx, Node, RuleResult};

use crate::world::{World, sorted, term};

const ASSUMPTIONS: usize = 7;

fn cancelled_after(checks: u64) -> Budget {
    let made = AtomicU64::new(0);
    Budget::new().cancel_if(move || made.fetch_add(1, Relaxed) >= checks)
}

/// The label of `goal` under budgets that each end at check number `checks`, and how many it took.
/// Under stress, every `tick` is a check.
fn label_in_slices(world: &mut World, goal: Node, checks: u64) -> (Vec<Env>, u64) {
    for slices in 1..=10_000 {
        // A family is told a stopped level again from its start, so the premises are taken in first.
        world.solver.query().context().unwrap();
        match world.solver.query().budget(cancelled_after(checks)).label(goal) {
            Ok(label) => return (sorted(label.iter()), slices),
            Err(error) => assert!(matches!(error, Error::Cancelled), "{error}"),
        }
    }
    panic!("the label is never finished with {checks} checks at a time")
}

fn check(build: impl Fn(&mut World, &mut Rng) -> Node) {
    let mut most_slices = 0;
    for seed in 0..8 {
        let ask = |checks| {
            let mut world = World::new(ASSUMPTIONS);
            let goal = build(&mut world, &mut Rng::with_seed(seed));
            let (label, slices) = stressed(|| label_in_slices(&mut world, goal, checks));
            let stats = world.solver.stats();
            ((label, world.label(Node::FALSE), stats.rule_runs), stats.label_updates, slices)
        };
        let (expected, updates_at_once, _) = ask(u64::MAX);
        for checks in [9, 10, 11, 60] {
            let (answer, updates, slices) = ask(checks);
            assert_eq!(answer, expected, "seed {seed}, {checks} checks");
            // Stops shift the turns between the lists and the sketch, which may both do the work.
            assert!(updates <= 2 * updates_at_once, "{updates} for {updates_at_once}");
            most_slices = most_slices.max(slices);
        }
    }
    assert!(most_slices > 20, "the budgets are too long to test anything: {most_slices}");
}

fn any_mask(random: &mut Rng) -> usize {
    1 << random.usize(..ASSUMPTIONS)
}

/// Equates random pairs of `t0` to `t5`, each under one assumption.
fn add_equations(world: &mut World, random: &mut Rng) {
    let equality = world.equality;
    for _ in 0..9 {
        let [a, b] = [(); 2].map(|()| term(&format!("t{}", random.u8(..6))));
        world.under(any_mask(random), |cx| equality.equate(cx, a, b));
    }
}

#[test]
fn an_equality_label_survives_short_budgets() {
    check(|world, random| {
        add_equations(world, random);
        let equality = world.equality;
        world.equate("f(t0, t1, t2)", "t6", "");
        world.equate("g(t0)", "t7", "A");
        let distinct = ["t7", "g(t5)", "t3"].map(term);
        world.under(any_mask(random) | 6, |cx| equality.distinguish(cx, distinct));
        world.node(&term("f(t3, t4, t5)"), &term("t6"))
    });
}

#[test]
fn a_label_that_needs_demons_survives_short_budgets() {
    check(|world, random| {
        add_equations(world, random);
        let (equality, demons) = (world.equality, world.demons);
        for _ in 0..5 {
            let link = term(&format!("link(t{}, t{})", random.u8(..6), random.u8(..6)));
            world.under(any_mask(random), |cx| cx.derive(demons.facts(), link));
        }
        let path = Pattern::new().fact(term("link(t0, Y)")).fact(term("link(Y, Z)"));
        world.under(any_mask(random), |cx| {
            demons.demon(cx, "path", path, move |cx, found| {
                equality.equate(cx, found["Z"].clone(), term("end"));
                Ok(())
            });
        });
        world.node(&term("t1"), &term("end"))
    });
}

#[test]
fn an_interval_label_survives_short_budgets() {
    check(|world, random| {
        let intervals = Intervals::modulo(&mut world.solver, world.equality);
        let t = |index: u8| term(&format!("t{index}"));
        for index in 0..6 {
            intervals.declare(&mut world.solver.root(), t(index), 0..=30);
            let bound = Constraint::bound(t(index), Relation::AtLeast, random.i64(1..6));
            world.under(any_mask(random), |cx| intervals.require(cx, bound));
        }
        for index in 2..6 {
            let sum = [(1, t(index - 1)), (1, t(random.u8(..index))), (-1, t(index))];
            let constraint = Constraint::new(sum, Relation::AtMost, 0);
            world.under(any_mask(random), |cx| intervals.require(cx, constraint));
        }
        world.equate("t0", "t1", "A");
        let goal = Constraint::new((3..6).map(|index| (1, t(index))), Relation::AtLeast, 12);
        intervals.node(&mut world.solver.root(), goal)
    });
}

/// Makes the second node hold wherever the first does. Its labeller passes on a stop halfway.
#[derive(Clone)]
struct Implies(Node, Node);

impl Family for Implies {
    fn hold(&mut self, cx: &mut FamilyCx<'_>, _: Node) -> RuleResult {
        cx.conclude(self.1, &[self.0]);
        Ok(())
    }

    fn push(&mut self) {}

    fn pop(&mut self) {}

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        Some(Box::new(self.clone()))
    }
}

impl Labeller for Implies {
    fn introduce(&mut self, _: &mut LabellerCx<'_>, _: Node) -> RuleResult {
        Ok(())
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, _: Node, env: &Env) -> RuleResult {
        cx.tick(1)?;
        cx.support(self.1, env.clone());
        Ok(())
    }
}

#[test]
fn a_labeller_that_passes_on_a_stop_starts_afresh() {
    for checks in 0..30 {
        let mut world = World::new(2);
        let class = world.solver.root().class::<u8>("");
        let nodes = [0, 1].map(|value| world.solver.root().node(class, value));
        world.solver.install("implies", &[class.into()], Implies(nodes[0], nodes[1]));
        for mask in [1, 2] {
            world.under(mask, |cx| cx.justify(nodes[0]));
        }
        let _ = stressed(|| world.solver.query().budget(cancelled_after(checks)).label(nodes[1]));
        assert_eq!(world.spell(nodes[1]), "A B");
    }
}
