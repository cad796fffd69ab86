//! In which order calls with costs are made, and what proofs say of them.

use std::sync::{Arc, Mutex};

use suppose::{Call, Node, Order, Reject, Solver, Strategy, Value};

type Log = Arc<Mutex<Vec<&'static str>>>;

/// A call that logs its name, and rejects if it is told to.
fn logged<A>(log: &Log, name: &'static str, cost: u64, rejects: fn(&A) -> bool) -> Call<A, u8>
where
    A: 'static,
{
    let log = Arc::clone(log);
    let run = move |arguments: A| {
        log.lock().unwrap().push(name);
        if rejects(&arguments) { Err(Reject::new("no").into()) } else { Ok(0) }
    };
    Call::new(name, run).cost(cost)
}

#[test]
fn without_costs_the_smallest_environment_is_first_and_with_them_the_cheapest() {
    for (costs, strategy, order, expected) in [
        ([0, 0], Strategy::Hybrid, Order::Declared, &["train", "check"][..]),
        ([100, 1], Strategy::Ddb, Order::Declared, &["train", "check"]),
        ([100, 1], Strategy::Hybrid, Order::Declared, &["check"]),
        ([100, 1], Strategy::Hybrid, Order::Dynamic, &["check"]),
    ] {
        let (mut solver, log) = (Solver::new(), Log::default());
        let mut cx = solver.root();
        let [model, batch] = ["model", "batch"].map(|name| cx.var::<u8>(name));
        _ = [model, batch].map(|var| cx.choose(var, [0]));
        cx.call(model, logged(&log, "train", costs[0], |_| false));
        cx.call((model, batch), logged(&log, "check", costs[1], |_| true));
        assert_eq!(solver.query().strategy(strategy).order(order).solutions().count().unwrap(), 0);
        assert_eq!(*log.lock().unwrap(), expected);
    }
}

#[test]
fn a_free_check_on_a_choice_that_a_rule_makes_comes_before_a_dear_call() {
    let (mut solver, log) = (Solver::new(), Log::default());
    let mut cx = solver.root();
    let [model, batch] = ["model", "batch"].map(|name| cx.var::<u8>(name));
    cx.choose(model, [0]);
    cx.call(model, logged(&log, "train", 100, |_| false));
    cx.rule("offer", model, move |cx, _| {
        cx.choose(batch, [1, 2]);
        Ok(())
    });
    cx.forbid("too large", batch, |_| true);
    assert_eq!(solver.query().solutions().count().unwrap(), 0);
    assert!(log.lock().unwrap().is_empty());
}

#[test]
fn what_a_cheap_check_needs_comes_before_a_cheaper_call_that_only_a_dear_one_needs() {
    let (mut solver, log) = (Solver::new(), Log::default());
    let mut cx = solver.root();
    let n = cx.var::<u8>("n");
    cx.choose(n, [0]);
    let features = cx.call(n, logged(&log, "features", 3, |_| false));
    cx.call(features, logged(&log, "train", 100, |_| false));
    let sample = cx.call(n, logged(&log, "sample", 5, |_| false));
    cx.call(sample, logged(&log, "check", 1, |_| true));
    assert_eq!(solver.query().solutions().count().unwrap(), 0);
    assert_eq!(*log.lock().unwrap(), ["sample", "check"]);
}

#[test]
fn a_call_that_has_rejected_counts_as_a_check_from_then_on() {
    let (mut solver, log) = (Solver::new(), Log::default());
    let mut cx = solver.root();
    let n = cx.var::<u8>("n");
    cx.choose(n, 0..3);
    let parsed = cx.call(n, logged(&log, "parse", 1, |_| true));
    cx.call(parsed, logged(&log, "train", 1000, |_| false));
    cx.call(n, logged(&log, "lint", 50, |_| false));
    assert_eq!(solver.query().solutions().count().unwrap(), 0);
    assert_eq!(*log.lock().unwrap(), ["lint", "parse", "parse", "parse"]);
}

#[test]
fn a_proof_names_the_calls_and_quotes_the_rejection() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let size = cx.var::<u32>("size");
    let large = cx.assume(size, 64);
    let bytes = cx.call(size, Call::new("measure", |size| Ok(f64::from(size) * 0.5)));
    let fit =
        |bytes: Value<f64>| Err::<(), _>(Reject::new(format!("needs {} GB\n", *bytes)).into());
    cx.call(bytes, Call::new("fit", fit));

    let proof = solver.query().given([large]).why(Node::FALSE).unwrap().unwrap();
    assert_eq!(proof.steps()[2].rejection(), Some("needs 32 GB\n"));
    let expected = "1. size=64: assumed\n2. measure(size=64): derived from 1 by measure\n\
        3. false: derived from 2 by fit: \"needs 32 GB\\n\"\n";
    assert_eq!(proof.describe(solver.network()), expected);
}

#[test]
fn a_reader_that_is_added_later_changes_the_costs_of_the_calls_that_feed_it() {
    let (mut solver, log) = (Solver::new(), Log::default());
    let mut cx = solver.root();
    let n = cx.var::<u8>("n");
    let members = cx.choose(n, 0..2);
    let loaded = cx.call(n, logged(&log, "load", 1, |_| false));
    let parsed = cx.call(loaded, logged(&log, "parse", 1, |_| false));
    cx.call(n, logged(&log, "lint", 50, |_| false));
    solver.query().given([members[0]]).context().unwrap();
    assert_eq!(std::mem::take(&mut *log.lock().unwrap()), ["load", "parse", "lint"]);
    solver.root().call(parsed, logged(&log, "train", 1000, |_| false));
    solver.query().given([members[1]]).context().unwrap();
    assert_eq!(*log.lock().unwrap(), ["lint", "load", "parse", "train"]);
}

#[test]
fn a_dear_call_on_what_is_given_waits_for_the_free_checks_on_the_choices() {
    let (mut solver, log) = (Solver::new(), Log::default());
    let mut cx = solver.root();
    let [model, batch] = ["model", "batch"].map(|name| cx.var::<u8>(name));
    let given = cx.assume(model, 0);
    cx.choose(batch, [1, 2]);
    let trained = cx.call(model, logged(&log, "train", 1000, |_| false));
    cx.forbid("too large", (model, batch), |_| true);
    assert_eq!(solver.query().given([given]).solutions().count().unwrap(), 0);
    assert!(log.lock().unwrap().is_empty());
    assert_eq!(solver.query().given([given]).context().unwrap().values(trained).count(), 1);
}
