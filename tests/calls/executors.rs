//! Workers: how busy they are kept, and what failures and stops do to calls in flight.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};

use suppose::{
    Budget, Call, Cx, Error, Executor, Family, FamilyCx, Job, Node, Reject, RuleResult, Solver,
    Strategy, Threads, Value,
};

use crate::support::Lockstep;

/// The rounds and calls that all solutions take.
fn rounds(workers: usize, strategy: Strategy, pose: fn(&mut Cx<'_>)) -> (u64, u64) {
    let (mut solver, executor) = (Solver::new(), Lockstep::new(workers));
    let rounds = Arc::clone(&executor.rounds);
    solver.set_executor(executor);
    pose(&mut solver.root());
    assert!(solver.query().strategy(strategy).solutions().count().unwrap() > 0);
    (rounds.load(Relaxed), solver.stats().calls)
}

fn choices<const N: usize>(cx: &mut Cx<'_>, size: u64) -> [suppose::Var<u64>; N] {
    [0; N].map(|_| {
        let var = cx.var("x");
        cx.choose(var, 0..size);
        var
    })
}

#[test]
fn eight_workers_are_kept_busy_without_wasting_calls() {
    let one_check_each: fn(&mut Cx<'_>) = |cx| {
        let vars = choices::<3>(cx, 5);
        cx.forbid("free", vars, |[a, b, c]| (a + b + c) % 3 == 0);
        cx.call(vars, Call::new("check", |_| Ok(())).cost(1));
    };
    let stages: fn(&mut Cx<'_>) = |cx| {
        let [a, b, c] = choices(cx, 6);
        let stage = |name| {
            Call::new(name, |(before, n): (Value<u64>, u64)| match (*before * 7 + n) % 5 {
                0 => Err(Reject::new("no").into()),
                _ => Ok(*before * 7 + n),
            })
        };
        let first = cx.call(a, Call::new("first", Ok));
        let second = cx.call((first, b), stage("second"));
        cx.forbid("free", second, |value| *value % 4 == 0);
        cx.call((second, c), stage("third"));
    };
    let idle_choices_last: fn(&mut Cx<'_>) = |cx| {
        let [n] = choices(cx, 64);
        let rest = choices::<24>(cx, 2);
        rest.windows(2).for_each(|two| cx.forbid("same", (two[0], two[1]), |(a, b)| a > b));
        cx.call(
            n,
            Call::new("check", |n| if n < 63 { Err(Reject::new("no").into()) } else { Ok(()) })
                .cost(1),
        );
    };
    let siblings: fn(&mut Cx<'_>) = |cx| {
        let n = cx.class("n");
        (0..80).for_each(|value| _ = cx.derive(n, value));
        cx.call(n, Call::new("each", |n: u32| Ok(n)));
    };
    for (name, strategy, pose) in [
        ("one check each", Strategy::Hybrid, one_check_each),
        ("stages", Strategy::Hybrid, stages),
        ("stages, breadth first", Strategy::Atms, stages),
        ("idle choices last", Strategy::Hybrid, idle_choices_last),
        ("siblings", Strategy::Hybrid, siblings),
    ] {
        let ((serial, needed), (parallel, made)) =
            (rounds(1, strategy, pose), rounds(8, strategy, pose));
        assert!(
            6 * parallel <= serial && 10 * made <= 11 * needed,
            "{name}: {parallel} of {serial} rounds, {made} calls"
        );
    }
}

#[test]
fn a_failing_call_is_retried_then_reported_and_its_neighbours_are_kept() {
    let (mut solver, attempts) = (Solver::new(), Arc::new(Mutex::new([0; 6])));
    solver.set_executor(Lockstep::new(6));
    let (mut cx, counts) = (solver.root(), Arc::clone(&attempts));
    let [n] = choices(&mut cx, 6);
    let flaky = Call::new("flaky", move |n: u64| {
        let attempt = {
            let count = &mut counts.lock().unwrap()[n as usize];
            *count += 1;
            *count
        };
        match (n, attempt) {
            (1, 1) => std::panic::resume_unwind(Box::new("once")),
            (3, ..=3) => Err("thrice".into()),
            _ => Ok(()),
        }
    });
    cx.call(n, flaky.retries(2));

    let mut solutions = solver.query().solutions();
    let Err(Error::Rule(failure)) = solutions.count() else { panic!() };
    assert_eq!(
        (failure.to_string().as_str(), solutions.found()),
        ("rule `flaky` failed on x=3: thrice", 3)
    );
    assert_eq!(solutions.count().unwrap(), 6);
    assert_eq!(*attempts.lock().unwrap(), [1, 2, 1, 4, 1, 1]);
}

#[test]
fn a_job_that_is_dropped_or_finished_with_another_type_is_a_failure() {
    struct Careless(fn(Job));

    impl Executor for Careless {
        fn workers(&self) -> usize {
            0
        }
        fn submit(&mut self, job: Job) {
            self.0(job);
        }
    }

    let handlers: [(fn(Job), _); 2] =
        [(drop, "dropped its job"), (|job| job.finish(Ok(1u8)), "finished with a u8")];
    for (handle, cause) in handlers {
        let mut solver = Solver::new();
        solver.set_executor(Careless(handle));
        let [n] = choices(&mut solver.root(), 1);
        solver.root().call(n, Call::new("half", |n| Ok(n as f64 / 2.0)));
        let error = solver.query().solutions().count().unwrap_err().to_string();
        assert!(error.ends_with(cause), "{error}");
    }
}

#[test]
fn a_question_is_cancelled_while_its_calls_run_and_their_results_serve_the_next() {
    let (mut solver, cancel) = (Solver::new(), Arc::new(AtomicBool::new(false)));
    solver.set_executor(Threads::new(3));
    let (release, gate) = channel::<()>();
    let (gate, started, flag) = (Mutex::new(gate), AtomicU64::new(0), Arc::clone(&cancel));
    let blocked = Call::new("blocked", move |_| {
        flag.fetch_or(started.fetch_add(1, Relaxed) == 2, Relaxed);
        Ok(_ = gate.lock().unwrap().recv())
    });
    let [n] = choices(&mut solver.root(), 3);
    solver.root().call(n, blocked);

    let stopped = solver.query().budget(Budget::new().cancel_on(cancel)).solutions().count();
    assert!(matches!(stopped, Err(Error::Cancelled)));
    drop(release);
    solver.query().finish_calls().unwrap();
    assert_eq!(solver.query().budget(Budget::new().calls(0)).solutions().count().unwrap(), 3);
}

#[test]
fn no_more_calls_start_than_the_budget_allows() {
    let mut solver = Solver::new();
    solver.set_executor(Lockstep::new(8));
    let [n] = choices(&mut solver.root(), 20);
    solver.root().call(n, Call::new("check", |_| Ok(())));
    let mut solutions = solver.query().budget(Budget::new().calls(11)).solutions();
    assert!(matches!(solutions.count(), Err(Error::OutOfCalls)));
    assert_eq!((solutions.found(), solutions.solver().stats().calls), (11, 11));
}

/// Cancellation is checked with the clock, so this needs no timing.
#[test]
fn the_budget_is_checked_before_each_call_of_a_family_and_a_stop_there_loses_nothing() {
    struct Slow(Arc<AtomicBool>, Arc<AtomicU64>);

    impl Family for Slow {
        fn hold(&mut self, _: &mut FamilyCx<'_>, _: Node) -> RuleResult {
            self.0.store(true, Relaxed);
            self.1.fetch_add(1, Relaxed);
            Ok(())
        }
        fn push(&mut self) {}
        fn pop(&mut self) {}
    }

    let (mut solver, cancel, told) =
        (Solver::new(), Arc::<AtomicBool>::default(), Arc::<AtomicU64>::default());
    let item = solver.root().class("item");
    (0..50).for_each(|n| _ = solver.root().derive(item, n));
    solver.install("slow", &[item.into()], Slow(Arc::clone(&cancel), Arc::clone(&told)));
    for asked in 1..=50 {
        cancel.store(false, Relaxed);
        let stopped = solver.query().budget(Budget::new().cancel_on(Arc::clone(&cancel))).context();
        assert!(matches!(stopped, Err(Error::Cancelled)));
        assert_eq!(told.load(Relaxed), asked);
    }
}
