//! The turns between methods, and the trace events that name them.
//!
//! `tracing` decides once for the whole process whether an event is wanted, and a thread without a
//! subscriber can decide that it is not. So these tests have a process of their own, with a global
//! subscriber, and each asks all its questions within [`methods`].

use std::cell::RefCell;
use std::sync::Once;

use suppose::testing::stressed;
use suppose::{Assumption, Node, Order, Solver};
use tracing::field::Field;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

thread_local! {
    /// The methods that this thread has reported.
    static HEARD: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

struct Listener;

impl<S: tracing::Subscriber> Layer<S> for Listener {
    fn enabled(&self, metadata: &tracing::Metadata<'_>, _: Context<'_, S>) -> bool {
        metadata.fields().field("method").is_some()
    }

    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        event.record(&mut |field: &Field, value: &dyn std::fmt::Debug| {
            if field.name() == "method" {
                HEARD.with_borrow_mut(|heard| heard.push(format!("{value:?}").replace('"', "")));
            }
        });
    }
}

/// The methods that `ask` is answered by, in order.
fn methods<T>(ask: impl FnOnce() -> T) -> Vec<String> {
    static LISTEN: Once = Once::new();
    LISTEN.call_once(|| {
        let subscriber = tracing_subscriber::registry().with(Listener);
        tracing::subscriber::set_global_default(subscriber).unwrap();
    });
    HEARD.take();
    ask();
    let mut heard = HEARD.take();
    heard.dedup();
    heard
}

/// So many pairs of assumptions that clash, and for each pair a node that needs one of the two.
fn pairs(count: usize) -> (Solver, Vec<Assumption>, Vec<Node>) {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (item, pair) = (cx.class("item"), cx.class("pair"));
    let items: Vec<_> = (0..2 * count).map(|n| cx.assume(item, n)).collect();
    let mut served = Vec::new();
    for (n, two) in items.chunks(2).enumerate() {
        let nodes = [two[0], two[1]].map(|a| cx.assumed(a));
        cx.given(&nodes).justify(Node::FALSE);
        served.extend(nodes.map(|node| cx.given(&[node]).derive(pair, n)));
    }
    (solver, items, served)
}

/// These sizes reach each switch at its real threshold.
#[test]
fn large_problems_change_method_and_have_their_known_answers() {
    for (count, label, minimum, conflicts) in [
        (3, "lists", &["core-guided"][..], &["hitting sets"][..]),
        (40, "diagrams", &["core-guided", "factors"], &["components", "hitting sets"]),
    ] {
        let (mut solver, _, served) = pairs(count);
        let all = solver.root().class("all");
        let goal = solver.root().given(&served).derive(all, ());
        let ask = || assert_eq!(solver.query().label(goal).unwrap().count(), 1 << count);
        assert_eq!(methods(ask), [label]);
        let (mut solver, items, _) = pairs(count);
        let ask = || {
            let repairs = solver.query().minimum_repairs(items.clone()).into_sets();
            assert_eq!(repairs.unwrap().count(), 1 << count);
        };
        assert_eq!(methods(ask), minimum);
        let ask = || {
            let found = solver.query().conflicts(items.clone()).into_sets().unwrap();
            assert!(found.iter().eq(items.chunks(2).map(|two| [two[0], two[1]].into())));
        };
        assert_eq!(methods(ask), conflicts);
    }
}

#[test]
fn a_rule_takes_the_backbone_off_the_cached_models_until_it_has_run() {
    let (mut solver, items, served) = pairs(2);
    assert_eq!(methods(|| solver.query().possible(items.clone())), ["cached models"]);
    solver.root().forbid("never", served[0], |()| false);
    assert_eq!(methods(|| solver.query().possible(items.clone())), ["iterative search"]);
    assert_eq!(methods(|| solver.query().possible(items.clone())), ["cached models"]);
}

#[test]
fn pairs_that_a_rule_or_a_detector_finds_are_split_like_any_others() {
    for is_detector in [true, false] {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let [left, right] = ["left", "right"].map(|name| cx.class::<u32>(name));
        let items = Vec::from_iter((0..40).flat_map(|n| [cx.assume(left, n), cx.assume(right, n)]));
        let on = (left.by(|&n| n), right.by(|&n| n));
        match is_detector {
            true => cx.forbid("both", on, |_| true),
            false => cx.rule("both", on, |cx, _| {
                cx.justify(Node::FALSE);
                Ok(())
            }),
        }
        let ask = || {
            assert_eq!(solver.query().repairs(items.clone()).into_sets().unwrap().count(), 1 << 40)
        };
        assert_eq!(methods(ask), ["relaxation search", "factors"]);
        let ask =
            || assert_eq!(solver.query().conflicts(items.clone()).into_sets().unwrap().count(), 40);
        assert_eq!(methods(ask), ["components", "hitting sets"]);
    }
}

/// The second example of section 8 of the main paper: once both members of the last choice have failed
/// with `a`, no other member of the middle one is tried with it.
#[test]
fn forward_checking_learns_that_a_member_fails_with_all_of_a_choice() {
    let choices_made = |middle: u32| {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let [first, second, last, x] = [0; 4].map(|_| cx.var::<u32>("v"));
        _ = [(first, 2), (second, middle), (last, 2)].map(|(var, size)| cx.choose(var, 0..size));
        cx.rule("a", first, move |cx, n| Ok(_ = (n == 0).then(|| cx.derive(x, 2))));
        cx.rule("p", last, move |cx, _| Ok(_ = cx.derive(x, 1)));
        let found = methods(|| {
            assert_eq!(solver.query().solutions().next().unwrap().unwrap().get(first), Some(&1))
        });
        assert_eq!(found, ["forward checking"]);
        solver.stats().choices
    };
    assert_eq!(choices_made(50), choices_made(1));
}

/// Random clauses that a planted assignment satisfies, far more than brute force could check.
#[test]
fn a_hard_search_turns_to_clause_learning_and_satisfies_every_clause() {
    let (mut random, mut solver) = (fastrand::Rng::with_seed(1), Solver::new());
    let mut cx = solver.root();
    let vars: Vec<_> = (0..200).map(|_| cx.var::<bool>("bit")).collect();
    vars.iter().for_each(|&var| _ = cx.choose(var, [false, true]));
    let planted: Vec<bool> = vars.iter().map(|_| random.bool()).collect();
    let mut nogoods = Vec::new();
    while nogoods.len() < 850 {
        let picks = [0; 3].map(|_| (random.usize(..vars.len()), random.bool()));
        if picks.iter().any(|&(at, value)| planted[at] != value) {
            let nodes = picks.map(|(at, value)| cx.node(vars[at], value));
            cx.given(&nodes).justify(Node::FALSE);
            nogoods.push(picks);
        }
    }
    let used = methods(|| {
        let mut solutions = solver.query().order(Order::Dynamic).solutions();
        let found = solutions.next().unwrap().unwrap();
        let is_broken = |picks: &[(usize, bool); 3]| {
            picks.iter().all(|(at, value)| found.get(vars[*at]).unwrap() == value)
        };
        assert!(!nogoods.iter().any(is_broken));
    });
    assert_eq!(used[..2], ["forward checking", "clause learning"]);
}

#[test]
fn changing_method_at_every_step_loses_and_repeats_no_solution() {
    let used = methods(|| stressed(list_queens));
    assert_eq!(used[..3], ["forward checking", "clause learning", "forward checking"]);
}

fn list_queens() {
    let mut in_order = Vec::new();
    for order in [Order::Declared, Order::Dynamic] {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let rows = [0; 8].map(|_| cx.var::<usize>("row"));
        for (i, &row) in rows.iter().enumerate() {
            cx.choose(row, 0..8);
            for (j, &above) in rows[..i].iter().enumerate() {
                cx.forbid("attack", (above, row), move |(a, b)| a == b || a.abs_diff(b) == i - j);
            }
        }
        let boards =
            solver.query().order(order).solutions().map(|s| rows.map(|r| s.get(r).copied()));
        let mut boards: Vec<_> = boards.map(Result::unwrap).collect();
        assert!(solver.stats().switches > 2 * 92, "{:?}", solver.stats());
        if order == Order::Declared {
            assert!(boards.len() == 92 && boards.is_sorted_by(|a, b| a < b));
            in_order.clone_from(&boards);
        }
        boards.sort_unstable();
        assert_eq!(boards, in_order);
    }
}
