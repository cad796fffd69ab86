//! Stops a run at each of its looks at the budget and in each of its rule runs, and resumes it.
//! The programs have choices, equality, demons and intervals together.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use suppose::equality::{Demons, Equality, Pattern};
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::terms::Term;
use suppose::{Assumption, Budget, Env, Error, Node, Order, RuleResult, Solver, Strategy};

#[derive(Clone, Copy, Debug)]
enum Question {
    Solutions(Strategy, Order),
    Labels,
    Conflicts,
}

/// Where to stop: after so many looks at the budget, or in the rule run of that number.
#[derive(Clone, Copy, Debug)]
enum Stop {
    Budget(u64),
    Failure(u64),
    Panic(u64),
}

struct Log {
    stop: Stop,
    started: u64,
    completed: BTreeMap<String, u32>,
}

impl Log {
    fn run(log: &Mutex<Log>, name: String) -> RuleResult {
        let mut log = log.lock().unwrap();
        log.started += 1;
        match log.stop {
            Stop::Failure(at) if at + 1 == log.started => return Err("on purpose".into()),
            Stop::Panic(at) if at + 1 == log.started => {
                drop(log);
                std::panic::resume_unwind(Box::new("on purpose"))
            }
            _ => *log.completed.entry(name).or_default() += 1,
        }
        Ok(())
    }
}

fn term(text: &str) -> Term {
    text.parse().unwrap()
}

/// A solver, its free assumptions, and some nodes to label.
fn build(seed: u64, log: &Arc<Mutex<Log>>) -> (Solver, Vec<Assumption>, Vec<Node>) {
    let (mut random, mut solver) = (Rng::with_seed(seed), Solver::new());
    let equality = Equality::install(&mut solver);
    let demons = Demons::install(&mut solver, equality);
    let intervals = Intervals::modulo(&mut solver, equality);
    let cx = &mut solver.root();
    let [x, y, z, pick] = ["x", "y", "z", "pick"].map(term);
    intervals.choose(cx, x.clone(), 0..=2).unwrap();
    for variable in [&y, &z, &pick] {
        intervals.declare(cx, variable.clone(), 0..=random.i64(2..5));
    }
    let picks = [&x, &y].map(|variable| equality.assume(cx, pick.clone(), variable.clone()));
    cx.choose_among(&picks);
    for _ in 0..3 {
        let ends = random.choose_multiple([&x, &y, &z], 2);
        let ends = [ends[seed as usize % 2].clone(), ends[1 - seed as usize % 2].clone()];
        cx.derive(demons.facts(), Term::compound(term("before"), ends));
    }
    let free = vec![
        equality.assume(cx, y.clone(), z.clone()),
        equality.assume(cx, term("f(z)"), x.clone()),
        intervals.assume(cx, Constraint::bound(y.clone(), Relation::AtLeast, random.i64(1..3))),
        intervals.assume(cx, Constraint::bound(z.clone(), Relation::AtMost, random.i64(1..3))),
    ];

    let runs = Arc::clone(log);
    demons.demon(cx, "before", Pattern::new().fact(term("before(pick, X)")), move |cx, found| {
        let later = found.bindings().apply(&term("X"));
        let difference = [(1, later.clone()), (-1, term("pick"))];
        intervals.require(cx, Constraint::new(difference, Relation::AtLeast, 1));
        Log::run(&runs, format!("before {later}"))
    });
    for (i, j) in [(0, 2), (1, 2), (2, 3)] {
        let (runs, pair) = (Arc::clone(log), [picks[i % 2], free[j]].map(|a| cx.assumed(a)));
        let bound = Constraint::bound(z.clone(), Relation::AtMost, random.i64(1..4));
        cx.given(&pair[..1]).rule("cap", pair[1], move |cx, ()| {
            intervals.require(cx, bound.clone());
            Log::run(&runs, format!("cap {i}"))
        });
    }
    let high = intervals.node(cx, Constraint::bound(z, Relation::AtLeast, 2));
    let runs = Arc::clone(log);
    cx.rule("high", high, move |cx, ()| {
        equality.equate(cx, term("f(y)"), term("pick"));
        Log::run(&runs, "high".into())
    });
    let goals = vec![Node::FALSE, high, equality.node(cx, term("f(y)"), x)];
    (solver, free, goals)
}

/// The answer, the completed rule runs, and whether the stop was reached.
fn ask(seed: u64, question: Question, stop: Stop) -> (Vec<Vec<Env>>, BTreeMap<String, u32>, bool) {
    let log = Arc::new(Mutex::new(Log { stop, started: 0, completed: BTreeMap::new() }));
    let (mut solver, free, goals) = build(seed, &log);
    let mut budget = match stop {
        Stop::Budget(looks) => {
            let taken = AtomicU64::new(0);
            Budget::new().cancel_if(move || taken.fetch_add(1, Relaxed) >= looks)
        }
        _ => Budget::new(),
    };
    let mut was_stopped = false;
    let mut resume = |error: Error| {
        let is_planned = match &error {
            Error::Rule(failure) => failure.cause().to_string().contains("on purpose"),
            other => matches!(other, Error::Cancelled),
        };
        assert!(is_planned && !std::mem::replace(&mut was_stopped, true), "{error}");
        Budget::new()
    };
    let mut answer = vec![Vec::new()];
    match question {
        Question::Solutions(strategy, order) => {
            let query = solver.query().given([free[2]]).strategy(strategy).order(order);
            let mut solutions = query.budget(budget).solutions();
            while let Some(next) = solutions.next().transpose() {
                match next.map(|solution| solution.chosen()) {
                    Ok(chosen) => answer[0].push(chosen),
                    Err(error) => solutions.resume(resume(error)),
                }
            }
        }
        Question::Labels => {
            while let Some(&goal) = goals.get(answer.len() - 1) {
                match solver.query().budget(budget.clone()).label(goal) {
                    Ok(label) => answer.push(label.iter().collect()),
                    Err(error) => budget = resume(error),
                }
            }
        }
        Question::Conflicts => {
            let mut conflicts = solver.query().budget(budget).conflicts(free);
            while let Some(next) = conflicts.next() {
                match next {
                    Ok(conflict) => answer[0].push(conflict),
                    Err(error) => conflicts.resume(resume(error)),
                }
            }
        }
    }
    answer[0].sort();
    let completed = log.lock().unwrap().completed.clone();
    (answer, completed, was_stopped)
}

#[test]
fn labels_with_every_family_keep_the_invariants() {
    suppose::testing::plain_and_stressed(|| {
        for seed in 0..4 {
            let stop = Stop::Budget(u64::MAX);
            let log = Arc::new(Mutex::new(Log { stop, started: 0, completed: BTreeMap::new() }));
            let (mut solver, _, goals) = build(seed, &log);
            crate::invariants::check(&mut solver, &goals);
        }
    });
}

/// Under stress the budget is checked at every step.
#[test]
fn a_run_that_is_stopped_anywhere_resumes_to_the_same_answer() {
    suppose::testing::stressed(stop_everywhere);
}

fn stop_everywhere() {
    let strategies = [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid].into_iter();
    let searches = strategies
        .flat_map(|s| [Order::Declared, Order::Dynamic].map(|o| Question::Solutions(s, o)));
    for question in searches.chain([Question::Labels, Question::Conflicts]) {
        for kind in [Stop::Budget, Stop::Failure, Stop::Panic] {
            let mut stops = 0;
            for seed in 0..4 {
                let (expected, ..) = ask(seed, question, Stop::Budget(u64::MAX));
                for stop in (0..).map(kind) {
                    let (answer, completed, was_stopped) = ask(seed, question, stop);
                    let place = format!("{seed} {question:?} {stop:?}");
                    assert_eq!(answer, expected, "{place}");
                    assert!(completed.values().all(|&runs| runs == 1), "{place} {completed:?}");
                    if !was_stopped {
                        break;
                    }
                    stops += 1;
                }
            }
            println!("{question:?} {:?}: {stops} stops", kind(0));
            assert!(stops > 0, "{question:?}");
        }
    }
}
