//! Planted conflicts against brute force. A set of items is a bit mask here.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::thread;

use fastrand::Rng;
use suppose::{Budget, Error, Executor, Job, Threads, Verdict};

use super::{Isolation, Isolator};
use crate::testing::plain_and_stressed;

fn mask(set: &[String]) -> u32 {
    assert!(set.is_sorted(), "{set:?}");
    set.iter().map(|item| 1 << item.parse::<u32>().unwrap()).sum()
}

fn masks(sets: &[Vec<String>]) -> BTreeSet<u32> {
    let masks = BTreeSet::from_iter(sets.iter().map(|set| mask(set)));
    assert_eq!(masks.len(), sets.len(), "{sets:?}");
    masks
}

fn less_each(set: u32) -> impl Iterator<Item = u32> {
    (0..32).filter(move |bit| set >> bit & 1 == 1).map(move |bit| set ^ 1 << bit)
}

fn minimal(items: u32, has: impl Fn(u32) -> bool) -> BTreeSet<u32> {
    (0..1 << items).filter(|&set| has(set) && !less_each(set).any(&has)).collect()
}

/// The verdict on every set of up to nine items, with a few planted conflicts.
fn planted(random: &mut Rng) -> (u32, Vec<Verdict>) {
    let items = random.u32(..10);
    let conflicts = Vec::from_iter(
        (0..random.usize(..5)).map(|_| random.u32(..1 << items) & random.u32(..1 << items)),
    );
    let fails = |set: u32| conflicts.iter().any(|conflict| conflict & !set == 0);
    let verdict = |set| if fails(set) { Verdict::Fail } else { Verdict::Pass };
    (items, (0..1 << items).map(verdict).collect())
}

/// The answer, and the sets that were tested. None may be tested twice.
fn run(
    items: u32,
    table: &[Verdict],
    jobs: usize,
    adjust: impl FnOnce(Isolator) -> Isolator,
) -> (Isolation, BTreeMap<u32, Verdict>) {
    let (log, table) = (Arc::<Mutex<Vec<_>>>::default(), table.to_vec());
    let test_log = Arc::clone(&log);
    let isolator = Isolator::new((0..items).map(|item| item.to_string()), move |chosen, _| {
        let verdict = table[mask(chosen) as usize];
        test_log.lock().unwrap().push((mask(chosen), verdict));
        Ok(verdict)
    });
    let isolator = if jobs > 1 { isolator.executor(Threads::new(jobs)) } else { isolator };
    let found = adjust(isolator).run();
    let log = log.lock().unwrap();
    let tested = BTreeMap::from_iter(log.iter().copied());
    assert_eq!(tested.len(), log.len(), "{log:?}");
    assert!(found.conflicts().iter().all(|set| tested.get(&mask(set)) == Some(&Verdict::Fail)));
    (found, tested)
}

fn each_case(check: impl Fn(&mut Rng, usize)) {
    plain_and_stressed(|| {
        for seed in 0..150 {
            println!("seed {seed}");
            [1, 4].into_iter().for_each(|jobs| check(&mut Rng::with_seed(seed), jobs));
        }
    });
}

#[test]
fn conflicts_and_repairs_are_those_of_brute_force() {
    each_case(|random, jobs| {
        let (items, table) = planted(random);
        let conflicts = minimal(items, |set| table[set as usize] == Verdict::Fail);
        let repairs = minimal(items, |set| table[table.len() - 1 - set as usize] == Verdict::Pass);
        let (found, tested) = run(items, &table, jobs, Isolator::verify);
        assert!(found.is_complete() && found.contradiction().is_none() && found.unknown() == 0);
        assert_eq!(masks(found.conflicts()), conflicts);
        assert_eq!(masks(found.repairs().unwrap()), repairs);
        assert!(conflicts.iter().flat_map(|&set| less_each(set)).all(|s| tested.contains_key(&s)));

        let size = random.u32(..4);
        let (found, _) = run(items, &table, jobs, |isolator| isolator.max_size(size as usize));
        let small = conflicts.iter().copied().filter(|set| set.count_ones() <= size).collect();
        assert!(found.is_complete());
        assert_eq!(masks(found.conflicts()), small);
        assert!(found.repairs().is_none_or(|found| masks(found) == repairs));

        let (found, tested) = run(items, &table, jobs, |it| it.budget(Budget::new().calls(5)));
        assert!(tested.len() <= 5 && masks(found.conflicts()).is_subset(&conflicts));
        match found.stopped() {
            Some(error) => assert!(matches!(error, Error::OutOfCalls) && !found.is_complete()),
            None => assert_eq!(masks(found.conflicts()), conflicts),
        }
    });
}

#[test]
fn unknowns_never_make_a_wrong_answer_look_complete() {
    let complete = Mutex::new([0; 2]);
    each_case(|random, jobs| {
        let (items, mut table) = planted(random);
        let conflicts = minimal(items, |set| table[set as usize] == Verdict::Fail);
        let rarity = random.u32(2..12);
        for verdict in &mut table {
            if random.u32(..rarity) == 0 {
                *verdict = if random.bool() { Verdict::Unknown } else { Verdict::TimedOut };
            }
        }
        let (found, tested) = run(items, &table, jobs, |isolator| isolator);
        let is_unknown = |verdict: &&Verdict| !matches!(verdict, Verdict::Pass | Verdict::Fail);
        assert_eq!(found.unknown(), tested.values().filter(is_unknown).count());
        assert!(found.contradiction().is_none() && found.stopped().is_none());
        assert_eq!(found.repairs().is_some(), found.is_complete());
        if found.is_complete() {
            assert_eq!(masks(found.conflicts()), conflicts);
        }
        if found.unknown() > 0 {
            complete.lock().unwrap()[usize::from(found.is_complete())] += 1;
        }
    });
    assert!(complete.into_inner().unwrap().iter().all(|&count| count > 20));
}

#[test]
fn a_contradiction_is_reported_just_where_two_results_have_one() {
    let contradictions = Mutex::new(0);
    each_case(|random, jobs| {
        let (items, mut table) = planted(random);
        for verdict in table.iter_mut().filter(|_| random.u32(..5) == 0) {
            *verdict = if *verdict == Verdict::Fail { Verdict::Pass } else { Verdict::Fail };
        }
        let (found, tested) = run(items, &table, jobs, Isolator::verify);
        let with = |wanted| tested.iter().filter(move |entry| *entry.1 == wanted).map(|e| *e.0);
        let has_one = with(Verdict::Fail).any(|f| with(Verdict::Pass).any(|pass| f & !pass == 0));
        assert_eq!(found.contradiction().is_some(), has_one);
        assert_eq!(found.is_complete(), !has_one);
        if let Some([failed, passed]) = found.contradiction().map(|sets| sets.map(mask)) {
            assert_eq!([tested[&failed], tested[&passed]], [Verdict::Fail, Verdict::Pass]);
            assert_eq!(failed & !passed, 0);
            *contradictions.lock().unwrap() += 1;
        }
    });
    assert!(contradictions.into_inner().unwrap() > 10);
}

#[test]
fn an_executor_may_give_the_verdicts_itself() {
    struct Remote;

    impl Executor for Remote {
        fn workers(&self) -> usize {
            3
        }

        fn submit(&mut self, job: Job) {
            let chosen = mask(job.arguments::<Vec<String>>().unwrap());
            job.finish(Ok(if chosen & 0b1011 == 0b1011 { Verdict::Fail } else { Verdict::Pass }));
        }
    }

    let items = ["0", "1", "0", "2", "3", "4"];
    let found = Isolator::new(items, |_, _| Err("not here".into())).executor(Remote).verify().run();
    assert!(found.is_complete());
    assert_eq!(found.conflicts(), [["0", "1", "3"]]);
}

#[test]
fn a_break_or_a_limit_ends_the_search_and_a_stop_ends_the_tests() {
    let isolator = || {
        Isolator::new(["a", "b", "c"], |chosen, _| {
            Ok(if chosen.is_empty() { Verdict::Pass } else { Verdict::Fail })
        })
    };
    let limited = isolator().limit(2).run();
    assert!(limited.conflicts().len() == 2 && !limited.is_complete());
    let broken = isolator().run_with(|_| ControlFlow::Break(()));
    assert!(broken.conflicts().len() == 1 && matches!(broken.stopped(), Some(Error::Cancelled)));

    let is_running = Arc::new(Mutex::new(false));
    let (flag, seen) = (Arc::clone(&is_running), Arc::clone(&is_running));
    let endless = Isolator::new(["a"], move |_, wanted| {
        *flag.lock().unwrap() = true;
        while wanted.check().is_ok() {
            thread::yield_now();
        }
        *flag.lock().unwrap() = false;
        Err("no longer wanted".into())
    });
    let budget = Budget::new().cancel_if(move || *seen.lock().unwrap());
    let found = endless.executor(Threads::new(1)).budget(budget).run();
    assert!(matches!(found.stopped(), Some(Error::Cancelled)) && !*is_running.lock().unwrap());
}
