//! Set tests against brute force, and the number of calls that they take.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use suppose::{
    Assumption, Budget, Call, Class, Env, Error, Node, Reject, SetStream, Solver, Strategy, Verdict,
};

use crate::support::{Lockstep, Shuffler, for_seeds, short_budget};

type Log = Arc<Mutex<Vec<(u32, Verdict)>>>;

fn ones(mask: u32) -> impl Iterator<Item = u32> {
    (0..32).filter(move |bit| mask >> bit & 1 == 1)
}

fn mask(items: impl IntoIterator<Item = u32>) -> u32 {
    items.into_iter().map(|item| 1 << item).sum()
}

/// The minimal subsets of `universe` that pass a monotone `test`.
fn minimal(universe: u32, test: impl Fn(u32) -> bool) -> Vec<u32> {
    let subsets = (0..=universe).filter(|set| set & !universe == 0);
    subsets.filter(|&set| test(set) && ones(set).all(|bit| !test(set & !(1 << bit)))).collect()
}

fn has_any(set: u32, sets: &[u32]) -> bool {
    sets.iter().any(|other| other & !set == 0)
}

fn random_sets(random: &mut Rng, items: u32, most: usize) -> Vec<u32> {
    let set = |random: &mut Rng| {
        let size = [0, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 4, 4, 6][random.usize(..16)];
        mask(random.choose_multiple(0..items, size))
    };
    (0..random.usize(..=most)).map(|_| set(random)).collect()
}

/// Adds a logged test on the numbers in a class.
fn add_test(
    solver: &mut Solver,
    item: Class<u32>,
    test: impl Fn(u32) -> Verdict + Send + Sync + 'static,
) -> Log {
    let log = Log::default();
    let shared = Arc::clone(&log);
    let call = Call::new("test", move |items| {
        let set = mask(items);
        shared.lock().unwrap().push((set, test(set)));
        Ok(test(set))
    });
    solver.set_test(item, call);
    log
}

fn assumed_items(count: u32) -> (Solver, Class<u32>, Vec<Assumption>) {
    let mut solver = Solver::new();
    let item = solver.root().class("item");
    let items = (0..count).map(|n| solver.root().assume(item, n)).collect();
    (solver, item, items)
}

fn env_mask(env: &Env) -> u32 {
    mask(env.iter().map(|a| a.index() as u32))
}

fn drain(mut stream: SetStream<'_>, mut budget: impl FnMut() -> Budget) -> Vec<u32> {
    let mut found = Vec::new();
    stream.resume(budget());
    while let Some(next) = stream.next() {
        match next {
            Ok(set) => found.push(env_mask(&set)),
            Err(Error::Rule(failure)) => panic!("{failure}"),
            Err(_) => stream.resume(budget()),
        }
    }
    found.sort_unstable();
    found
}

fn assert_nothing_implied_was_asked(log: &Log) {
    let log = log.lock().unwrap();
    for (at, &(set, _)) in log.iter().enumerate() {
        let implies = |&&(earlier, verdict): &&(u32, Verdict)| match verdict {
            Verdict::Pass => set & !earlier == 0,
            Verdict::Fail => earlier & !set == 0,
            _ => earlier == set,
        };
        assert_eq!(log[..at].iter().find(implies), None, "{set:b} in {log:?}");
    }
}

/// Six assumed items; a seventh that a rule derives from two; one of two more by a choice; and
/// contradictions that a detector finds.
#[test]
fn every_question_is_exact_among_rules_and_choices_and_asks_nothing_implied() {
    for_seeds(400, |mut random| {
        let (mut solver, item, items) = assumed_items(6);
        let (failing, clashes) = (random_sets(&mut random, 9, 5), random_sets(&mut random, 6, 1));
        let mut cx = solver.root();
        let members = [7, 8].map(|n| cx.assume(item, n));
        cx.choose_among(&members);
        let nodes: Vec<Node> = items.iter().map(|&a| cx.assumed(a)).collect();
        cx.rule("derive", (nodes[0], nodes[1]), move |cx, _| Ok(_ = cx.derive(item, 6)));
        for &clash in &clashes {
            cx.forbid("clash", Vec::from_iter(ones(clash).map(|at| nodes[at as usize])), |_| true);
        }
        let planted = failing.clone();
        let log = add_test(&mut solver, item, move |set| {
            if has_any(set, &planted) { Verdict::Fail } else { Verdict::Pass }
        });
        let is_parallel = random.bool();
        if is_parallel {
            solver.set_executor(Shuffler::new(&mut random));
        }
        // Assumptions 6 and 7 are the members.
        let is_dead = |env: u32| {
            let held = env & 63 | env >> 6 << 7 | u32::from(env & 3 == 3) << 6;
            has_any(held, &failing) || has_any(held, &clashes) || env >> 6 == 3
        };
        let is_conflict = |set: u32| is_dead(set | 64) && is_dead(set | 128);
        for _ in 0..4 {
            let max_size = if random.bool() { usize::MAX } else { random.usize(..4) };
            let small = |sets: Vec<u32>| {
                Vec::from_iter(sets.into_iter().filter(|s| s.count_ones() as usize <= max_size))
            };
            let (mut stops, mut budgets) = (0..random.u8(..2) * 20, random.fork());
            let budget = || stops.next().map_or_else(Budget::new, |_| short_budget(&mut budgets));
            let (given, query) = (random.u32(..64), solver.query().max_size(max_size));
            let given_items = ones(given).map(|at| items[at as usize]);
            match random.u8(..6) {
                0 => assert_eq!(
                    drain(query.conflicts(items.clone()), budget),
                    small(minimal(63, is_conflict))
                ),
                1 => assert_eq!(
                    drain(query.repairs(items.clone()), budget),
                    small(minimal(63, |s| !is_conflict(63 & !s)))
                ),
                2 => {
                    let found = query.given(given_items).solutions().map(|s| env_mask(&s.chosen()));
                    let expected = [64, 128].into_iter().filter(|member| !is_dead(given | member));
                    assert_eq!(Vec::from_iter(found.map(Result::unwrap)), Vec::from_iter(expected));
                }
                3 => {
                    let mut nogoods =
                        Vec::from_iter(query.nogoods().unwrap().iter().map(|env| env_mask(&env)));
                    nogoods.sort_unstable();
                    assert_eq!(nogoods, small(minimal(255, is_dead)));
                }
                4 => {
                    assert_eq!(query.given(given_items).holds(Node::FALSE).unwrap(), is_dead(given))
                }
                _ => {
                    let (found, all) =
                        (query.conflict(items.clone()).unwrap(), minimal(63, is_conflict));
                    assert!(found.map_or(all.is_empty(), |found| all.contains(&env_mask(&found))));
                }
            }
        }
        assert!(solver.is_complete());
        if !is_parallel {
            assert_nothing_implied_was_asked(&log);
        }
    });
}

#[test]
fn with_unknowns_each_conflict_failed_and_a_complete_answer_is_the_truth() {
    let (mut complete, mut incomplete) = (0u32, 0u32);
    for_seeds(500, |mut random| {
        let (failing, broken) = (random_sets(&mut random, 7, 4), random_sets(&mut random, 7, 1));
        let (flaky, planted) =
            (Vec::from_iter((0..random.u8(..12)).map(|_| random.u32(..128))), failing.clone());
        let test = move |set: u32| match has_any(set, &planted) {
            _ if has_any(set, &broken) || flaky.contains(&set) => Verdict::Unknown,
            true => Verdict::Fail,
            false => Verdict::Pass,
        };
        let [serial, parallel] = [false, true].map(|is_parallel| {
            let (mut solver, item, items) = assumed_items(7);
            let log = add_test(&mut solver, item, test.clone());
            if is_parallel {
                solver.set_executor(Shuffler::new(&mut random));
            }
            let found = drain(solver.query().conflicts(items), Budget::new);
            assert!(found.iter().all(|&set| log.lock().unwrap().contains(&(set, Verdict::Fail))));
            if !is_parallel {
                assert_nothing_implied_was_asked(&log);
            }
            (found, solver.is_complete())
        });
        assert_eq!(parallel, serial);
        if serial.1 {
            assert_eq!(serial.0, minimal(127, |set| has_any(set, &failing)));
        }
        (complete, incomplete) =
            (complete + u32::from(serial.1), incomplete + u32::from(!serial.1));
    });
    assert!(complete > 100 && incomplete > 100, "{complete} {incomplete}");
}

#[test]
fn an_unknown_subset_hides_no_conflict_that_was_seen_and_an_unknown_superset_is_dug_into() {
    let only_a_is_unknown = |set: u32| {
        [Verdict::Pass, Verdict::Unknown, Verdict::Pass, Verdict::Fail][set as usize & 3]
    };
    let c_breaks_the_build = |set: u32| match set {
        _ if set & 4 != 0 => Verdict::Unknown,
        _ if set & 3 == 3 => Verdict::Fail,
        _ => Verdict::Pass,
    };
    for test in [only_a_is_unknown as fn(u32) -> Verdict, c_breaks_the_build] {
        let (mut solver, item, items) = assumed_items(20);
        add_test(&mut solver, item, test);
        let conflicts = solver.query().conflicts(items).into_sets().unwrap();
        assert_eq!(
            (Vec::from_iter(conflicts.iter().map(|env| env_mask(&env))), conflicts.is_complete()),
            (vec![3], false)
        );
        assert!(solver.stats().calls < 40, "{:?}", solver.stats());
    }
}

fn planted(count: u32, conflicts: Vec<Vec<u32>>) -> (Solver, Vec<Assumption>) {
    let (mut solver, item, items) = assumed_items(count);
    let fails =
        move |set: &[u32]| conflicts.iter().any(|c| c.iter().all(|n| set.binary_search(n).is_ok()));
    solver.set_test(
        item,
        Call::new("test", move |set: Vec<u32>| {
            Ok(if fails(&set) { Verdict::Fail } else { Verdict::Pass })
        }),
    );
    (solver, items)
}

/// The bound is Junker's, plus the first test of the whole set.
#[test]
fn the_first_conflict_comes_within_the_bound_of_quickxplain() {
    let check = |count: u32, conflict: Vec<u32>| {
        let (n, k) = (f64::from(count), conflict.len() as f64);
        let (mut solver, items) = planted(count, vec![conflict.clone()]);
        let first = solver.query().conflicts(items).next().unwrap().unwrap();
        assert_eq!(first.len(), conflict.len());
        let calls = solver.stats().calls;
        assert!(
            calls as f64 <= 1.0 + 2.0 * k * (n / k).log2() + 2.0 * k,
            "{calls} for {conflict:?} of {count}"
        );
    };
    for count in 1..=9 {
        (1..1 << count).for_each(|set| check(count, ones(set).collect()));
    }
    let mut random = Rng::with_seed(0);
    for (count, size) in
        [20, 100, 1000].into_iter().flat_map(|n| [1, 2, 3, 5, 10, 19, n / 2, n].map(|k| (n, k)))
    {
        check(count, random.choose_multiple(0..count, size as usize));
        check(count, (0..size).collect());
        check(count, (count - size..count).collect());
    }
}

#[test]
fn eight_workers_find_many_conflicts_in_a_quarter_of_the_rounds_with_at_most_twice_the_calls() {
    let mut random = Rng::with_seed(0);
    let conflicts =
        Vec::from_iter([2, 3, 2, 3, 2, 3].map(|size| random.choose_multiple(0..100, size)));
    let [(serial, needed), (parallel, made)] = [1, 8].map(|workers| {
        let ((mut solver, items), executor) =
            (planted(100, conflicts.clone()), Lockstep::new(workers));
        let rounds = Arc::clone(&executor.rounds);
        solver.set_executor(executor);
        assert_eq!(solver.query().conflicts(items).count(), 6);
        (rounds.load(Relaxed), solver.stats().calls)
    });
    assert!(
        4 * parallel <= serial && made <= 2 * needed,
        "{parallel} of {serial} rounds, {made} calls"
    );
}

#[test]
fn a_rejection_is_a_failure_with_a_reason_and_a_skipped_error_an_unknown() {
    let (mut solver, item, items) = assumed_items(3);
    let test = Call::new("link", |set: Vec<u32>| match set[..] {
        [0, 1, ..] => Err(Reject::new("duplicate symbol").into()),
        [1, 2] => Err("the linker crashed".into()),
        _ => Ok(Verdict::Pass),
    });
    let test = solver.set_test(item, test);
    let proof = solver.query().given(items.clone()).why(Node::FALSE).unwrap().unwrap();
    assert_eq!((proof.steps().len(), proof.steps()[2].rejection()), (3, Some("duplicate symbol")));

    let Err(Error::Rule(failure)) = solver.query().nogoods() else { panic!() };
    assert_eq!(failure.arguments(), ["item(1)", "item(2)"]);
    assert!(solver.skip(&failure) && !solver.query().nogoods().unwrap().is_complete());
    assert_eq!(
        solver.set_test_results(test).filter(|result| result.1 == Verdict::Unknown).count(),
        1
    );
}

/// Five assumed items and a choice of two more, under two tests. A disjunction gives one of two
/// further items, and a rule derives a goal.
#[test]
fn two_tests_and_a_disjunction_give_exact_labels_repairs_and_possible_members() {
    for_seeds(300, |mut random| {
        let (mut solver, item, items) = assumed_items(5);
        let mut cx = solver.root();
        let members = [5, 6].map(|n| cx.assume(item, n));
        cx.choose_among(&members);
        let (nodes, goal) = ([0, 1, 2, 7, 8].map(|n| cx.node(item, n)), cx.class::<()>("goal"));
        cx.given(&nodes[..1]).either([[nodes[3]], [nodes[4]]]);
        cx.rule("derive", (nodes[1], nodes[2]), move |cx, _| Ok(_ = cx.derive(goal, ())));
        let goal = cx.node(goal, ());
        let failing = [0, 1].map(|_| random_sets(&mut random, 9, 3));
        for planted in failing.clone() {
            add_test(&mut solver, item, move |set| match has_any(set, &planted) {
                true => Verdict::Fail,
                false => Verdict::Pass,
            });
        }
        if random.bool() {
            solver.set_executor(Shuffler::new(&mut random));
        }
        let fails = |set: u32| has_any(set, &failing.concat()) || set >> 5 & 3 == 3;
        let is_dead = |env: u32| fails(env) || env & 1 == 1 && fails(env | 128) && fails(env | 256);
        let is_conflict = |set: u32| is_dead(set | 32) && is_dead(set | 64);
        let repairs = minimal(31, |set| !is_conflict(31 & !set));
        for _ in 0..3 {
            let (query, given) = (solver.query(), random.u32(..32));
            match random.u8(..5) {
                0 => assert_eq!(
                    drain(query.conflicts(items.clone()), Budget::new),
                    minimal(31, is_conflict)
                ),
                1 => {
                    let least = repairs.iter().map(|set| set.count_ones()).min();
                    let smallest = repairs.iter().filter(|set| Some(set.count_ones()) == least);
                    let found = drain(query.minimum_repairs(items.clone()), Budget::new);
                    assert_eq!(found, Vec::from_iter(smallest.copied()));
                }
                2 => {
                    let label = Vec::from_iter(query.label(goal).unwrap().iter());
                    let expected = Vec::from_iter((!is_dead(6)).then_some(6));
                    assert_eq!(Vec::from_iter(label.iter().map(env_mask)), expected);
                }
                kind => {
                    let query = query.given(ones(given).map(|at| items[at as usize]));
                    let expected = mask([5, 6].into_iter().filter(|m| !is_dead(given | 1 << m)));
                    if kind == 3 {
                        let found = query.possible(members).unwrap();
                        assert_eq!(found.map_or(0, |env| env_mask(&env)), expected);
                    } else {
                        let strategy = [Strategy::Atms, Strategy::Ddb][random.usize(..2)];
                        let count = query.strategy(strategy).solutions().count().unwrap();
                        assert_eq!(count, u64::from(expected.count_ones()));
                    }
                }
            }
        }
    });
}
