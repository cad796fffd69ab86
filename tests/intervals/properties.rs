//! Random programs: labels, nogoods, contexts and solutions against brute force.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use proptest::collection::vec;
use proptest::prelude::*;
use suppose::equality::Equality;
use suppose::intervals::{Intervals, Relation};
use suppose::terms::Term;
use suppose::{Assumption, Budget, Env, Error, Node, Order, Solver, Strategy as When};

use crate::algorithms::{Interval, variable};
use crate::oracle::{Linear, VARIABLES, fixpoint, intervals, linear, points, seeded};
use crate::tunings::under_both_tunings;

const ASSUMPTIONS: usize = 5;
/// A set of assumptions, as bits.
type Mask = usize;

#[derive(Clone, Debug)]
struct Program {
    intervals: Vec<Interval>,
    /// Each constraint holds under its assumptions, and if it has one, its condition.
    statements: Vec<(Mask, Option<Linear>, Linear)>,
    /// Variables that are equal by way of another term.
    equations: Vec<(Mask, usize, usize)>,
    goals: Vec<Linear>,
}

fn program() -> impl Strategy<Value = Program> {
    let mask =
        || vec(0..ASSUMPTIONS, 0..=2).prop_map(|bits| bits.iter().fold(0, |m, b| m | 1 << b));
    let statements = vec((mask(), prop::option::weighted(0.25, linear()), linear()), 1..=7);
    let equations = vec((mask(), 0..VARIABLES, 0..VARIABLES), 0..=1);
    (intervals(), statements, equations, vec(linear(), 5)).prop_map(
        |(intervals, statements, equations, goals)| Program {
            intervals,
            statements,
            equations,
            goals,
        },
    )
}

/// A consistent context.
struct Model {
    intervals: Vec<Interval>,
    stated: Vec<Linear>,
}

impl Model {
    fn holds(&self, goal: &Linear) -> bool {
        let is_stated = self.stated.iter().any(|stated| stated.constraint() == goal.constraint());
        is_stated || goal.is_entailed(&self.intervals)
    }
}

struct Built {
    solver: Solver,
    family: Intervals,
    assumptions: Vec<Assumption>,
    goals: Vec<Node>,
}

impl Built {
    fn env(&self, mask: Mask) -> Env {
        (0..ASSUMPTIONS)
            .filter(|bit| mask >> bit & 1 == 1)
            .map(|bit| self.assumptions[bit])
            .collect()
    }

    fn minimal(&self, test: impl Fn(Mask) -> bool) -> BTreeSet<Env> {
        let is_minimal = |&mask: &Mask| test(mask) && !(0..mask).any(|m| m & mask == m && test(m));
        (0..1 << ASSUMPTIONS).filter(is_minimal).map(|mask| self.env(mask)).collect()
    }
}

impl Program {
    fn model(&self, intervals: &[Interval], mask: Mask) -> Option<Model> {
        let equations = self.equations.iter().filter(|equation| equation.0 & !mask == 0);
        let equal = equations.map(|&(_, x, y)| Linear(vec![(1, x), (-1, y)], Relation::Equal, 0));
        let mut model = Model { intervals: intervals.into(), stated: equal.collect() };
        let mut open: Vec<_> = self.statements.iter().filter(|s| s.0 & !mask == 0).collect();
        loop {
            model.intervals = fixpoint(&model.intervals, &model.stated)?;
            let due = open.extract_if(.., |s| s.1.as_ref().is_none_or(|goal| model.holds(goal)));
            let due: Vec<Linear> = due.map(|statement| statement.2.clone()).collect();
            if due.is_empty() {
                return Some(model);
            }
            model.stated.extend(due);
        }
    }

    fn build(&self, searched: usize) -> Built {
        let mut solver = Solver::new();
        let equality = Equality::install(&mut solver);
        let family = Intervals::modulo(&mut solver, equality);
        let cx = &mut solver.root();
        let switch = cx.class("switch");
        let assumptions: Vec<_> = (0..ASSUMPTIONS).map(|bit| cx.assume(switch, bit)).collect();
        let switches: Vec<Node> = assumptions.iter().map(|&a| cx.assumed(a)).collect();
        let on = |mask: Mask| -> Vec<Node> {
            (0..ASSUMPTIONS).filter(|bit| mask >> bit & 1 == 1).map(|bit| switches[bit]).collect()
        };
        for (mask, condition, conclusion) in &self.statements {
            let (cx, conclusion) = (&mut cx.given(&on(*mask)), conclusion.constraint());
            let Some(condition) = condition else {
                family.require(cx, conclusion);
                continue;
            };
            let condition = family.node(cx, condition.constraint());
            cx.rule("then", condition, move |cx, ()| {
                family.require(cx, conclusion.clone());
                Ok(())
            });
        }
        for &(mask, x, y) in &self.equations {
            equality.equate(cx, variable(x), Term::name("between"));
            equality.equate(&mut cx.given(&on(mask)), Term::name("between"), variable(y));
        }
        for (x, &(low, high)) in self.intervals.iter().enumerate() {
            if x < searched {
                family.choose(cx, variable(x), low..=high).unwrap();
            } else {
                family.declare(cx, variable(x), low..=high);
            }
        }
        let goals = self.goals.iter().map(|goal| family.node(cx, goal.constraint())).collect();
        Built { solver, family, assumptions, goals }
    }

    fn check_labels(&self, built: &mut Built, models: &[Option<Model>]) {
        let nogoods = built.solver.query().nogoods().unwrap();
        assert_eq!(BTreeSet::from_iter(&nogoods), built.minimal(|mask| models[mask].is_none()));
        for (goal, &node) in self.goals.iter().zip(&built.goals) {
            let label = built.solver.query().label(node).unwrap();
            let holds = |mask: Mask| models[mask].as_ref().is_some_and(|model| model.holds(goal));
            assert_eq!(BTreeSet::from_iter(&label), built.minimal(holds), "{goal:?}");
        }
    }

    fn check_contexts(&self, built: &mut Built, models: &[Option<Model>]) {
        for (mask, model) in models.iter().enumerate() {
            let env = built.env(mask);
            let context = built.solver.query().given(&env).context().unwrap();
            assert_eq!(context.is_consistent(), model.is_some());
            let Some(model) = model else { continue };
            let expected =
                model.intervals.iter().enumerate().map(|(x, i)| (variable(x), i.0..=i.1));
            assert_eq!(built.family.bounds(&context).unwrap(), Vec::from_iter(expected));
            for (goal, &node) in self.goals.iter().zip(&built.goals) {
                assert_eq!(context.holds(node), model.holds(goal), "{goal:?}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Labels come before and after the contexts, which record justifications that must be valid.
    #[test]
    fn labels_and_contexts_are_exact(program in program(), labels_first: bool) {
        under_both_tunings(|| {
            let models: Vec<_> =
                (0..1 << ASSUMPTIONS).map(|mask| program.model(&program.intervals, mask)).collect();
            let mut built = program.build(0);
            if labels_first {
                program.check_labels(&mut built, &models);
            }
            program.check_contexts(&mut built, &models);
            program.check_labels(&mut built, &models);
            Ok(())
        })?;
    }

    #[test]
    fn a_stop_loses_nothing(program in program()) {
        under_both_tunings(|| {
            let models: Vec<_> =
                (0..1 << ASSUMPTIONS).map(|mask| program.model(&program.intervals, mask)).collect();
            let mut built = program.build(0);
            let cancelled = Budget::new().cancel_on(Arc::new(AtomicBool::new(true)));
            for budget in [cancelled, Budget::new().rule_runs(0), Budget::new().rule_runs(1)] {
                let all = built.env(Mask::MAX);
                let _ = built.solver.query().budget(budget.clone()).given(&all).context();
                let _ = built.solver.query().budget(budget).nogoods();
            }
            program.check_labels(&mut built, &models);
            program.check_contexts(&mut built, &models);
            Ok(())
        })?;
    }

    /// The search is stopped after each rule run.
    #[test]
    fn solutions_agree(program in program(), searched in 1..=VARIABLES, mask in 0..1_usize << ASSUMPTIONS) {
        under_both_tunings(|| {
            let mut expected = BTreeSet::new();
            let mut choices = program.intervals.clone();
            choices[searched..].fill((0, 0));
            for point in points(&choices) {
                let mut intervals = program.intervals.clone();
                (0..searched).for_each(|x| intervals[x] = (point[x], point[x]));
                expected.extend(program.model(&intervals, mask).map(|model| model.intervals));
            }
            for strategy in [When::Atms, When::Ddb, When::Hybrid] {
                for order in [Order::Declared, Order::Dynamic] {
                    let mut built = program.build(searched);
                    let (family, env, mut found) = (built.family, built.env(mask), Vec::new());
                    let query = built.solver.query().strategy(strategy).order(order).given(&env);
                    let mut solutions = query.budget(Budget::new().rule_runs(0)).solutions();
                    loop {
                        match solutions.next() {
                            Ok(Some(solution)) => {
                                let bounds = family.bounds(&solution).unwrap().into_iter();
                                found.push(Vec::from_iter(bounds.map(|(_, range)| range.into_inner())));
                            }
                            Ok(None) => break,
                            Err(Error::OutOfRuleRuns) => solutions.resume(Budget::new().rule_runs(1)),
                            Err(error) => panic!("{error}"),
                        }
                    }
                    if order == Order::Dynamic {
                        found.sort();
                    }
                    prop_assert!(found.iter().eq(&expected), "{strategy:?} {order:?}: {found:?}");
                }
            }
            Ok(())
        })?;
    }

    #[test]
    fn the_normal_form_means_the_same(a in linear(), scale in 1..4_i64) {
        let scaled = a.0.iter().rev().map(|&(c, x)| (-scale * c, x)).collect();
        let flipped = match a.1 {
            Relation::Less => Relation::Greater,
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Greater => Relation::Less,
            equal => equal,
        };
        prop_assume!(a.constraint().variables().next().is_some());
        prop_assert_eq!(a.constraint(), Linear(scaled, flipped, -scale * a.2).constraint());
    }
}
