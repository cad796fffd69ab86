//! Set tests against MARCO, in calls; and eight workers against one, on checks that sleep.

mod marco;
#[expect(dead_code, reason = "the example uses the rest")]
#[path = "../../examples/costly_check/problem.rs"]
mod problem;
#[path = "../../examples/costly_check/problems.rs"]
mod problems;

use std::time::{Duration, Instant};

use fastrand::Rng;
use suppose::{Assumption, Call, Solver, Threads, Verdict};

const SLEEP: Duration = Duration::from_millis(10);

/// The numbers of items and of conflicts.
const PLANTED: [(usize, usize); 9] =
    [(20, 1), (20, 3), (25, 5), (100, 1), (100, 3), (100, 7), (1000, 1), (1000, 3), (1000, 7)];

/// Conflicts of one to four items, none of which contains another.
fn plant(items: usize, count: usize, seed: u64) -> Vec<Vec<usize>> {
    let (mut random, mut conflicts) = (Rng::with_seed(seed), Vec::<Vec<usize>>::new());
    let within = |a: &[usize], b: &[usize]| a.iter().all(|item| b.contains(item));
    while conflicts.len() < count {
        let size = random.usize(1..=4);
        let conflict = random.choose_multiple(0..items, size);
        if !conflicts.iter().any(|old| within(old, &conflict) || within(&conflict, old)) {
            conflicts.push(conflict);
        }
    }
    conflicts
}

fn fails(conflicts: &[Vec<usize>], set: &[usize]) -> bool {
    conflicts.iter().any(|conflict| conflict.iter().all(|item| set.binary_search(item).is_ok()))
}

fn pose(items: usize, conflicts: Vec<Vec<usize>>, sleep: Duration) -> (Solver, Vec<Assumption>) {
    let mut solver = Solver::new();
    let item = solver.root().class("item");
    let items = (0..items).map(|n| solver.root().assume(item, n)).collect();
    let test = Call::new("test", move |set: Vec<usize>| {
        std::thread::sleep(sleep);
        Ok(if fails(&conflicts, &set) { Verdict::Fail } else { Verdict::Pass })
    });
    solver.set_test(item, test);
    (solver, items)
}

fn calls_against_marco() {
    const SEEDS: u64 = 20;
    println!(
        "| Items | Conflicts | Calls | MARCO | Ratio | Wins, ties, losses | To the first | MARCO | Worst share of the bound |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for (size, count) in PLANTED {
        let (mut totals, mut outcomes, mut worst) = ([0; 4], [0; 3], 0.0f64);
        for seed in 0..SEEDS {
            let conflicts = plant(size, count, seed);
            let theirs = marco::enumerate(size, |set| fails(&conflicts, set));
            let (mut solver, items) = pose(size, conflicts, Duration::ZERO);
            let mut stream = solver.query().conflicts(items);
            let k = stream.next().expect("one is planted").expect("no limit is set").len() as f64;
            let first = stream.solver().stats().calls;
            assert_eq!((1 + stream.count(), theirs.conflicts), (count, count));
            let all = solver.stats().calls;
            for (total, calls) in
                totals.iter_mut().zip([all, theirs.calls, first, theirs.calls_to_first])
            {
                *total += calls;
            }
            outcomes[(all.cmp(&theirs.calls) as i8 + 1) as usize] += 1;
            worst = worst.max(first as f64 / (2.0 * k * (size as f64 / k).log2() + 2.0 * k));
        }
        let [all, theirs, first, their_first] = totals.map(|total| total as f64 / SEEDS as f64);
        let [wins, ties, losses] = outcomes;
        println!(
            "| {size} | {count} | {all:.1} | {theirs:.1} | {:.2} | {wins}, {ties}, {losses} | {first:.1} | {their_first:.1} | {worst:.2} |",
            all / theirs
        );
    }
}

/// Prints a row for `solve`, which takes a number of workers and a seed, and returns its calls.
fn compare_workers(name: &str, seeds: u64, solve: impl Fn(usize, u64) -> u64) {
    let [(serial, needed), (parallel, made)] = [1, 8].map(|workers| {
        let start = Instant::now();
        let calls: u64 = (0..seeds).map(|seed| solve(workers, seed)).sum();
        (start.elapsed().as_secs_f64(), calls as f64)
    });
    println!("| {name} | {needed} | {:.1}x | {:.2}x |", serial / parallel, made / needed);
}

fn eight_workers() {
    println!(
        "| Problem | Calls on one worker | Sooner on eight | Calls on eight |\n|---|---|---|---|"
    );
    for (name, make) in problems::ALL
        .into_iter()
        .filter(|(name, _)| name.contains("pipeline") || name.contains("librar"))
    {
        compare_workers(name, 1, |workers, seed| {
            let mut solver = Solver::new();
            solver.set_executor(Threads::new(workers));
            make(seed).pose(&mut solver, true, |_| std::thread::sleep(SLEEP));
            solver.query().solutions().count().expect("no limit is set");
            solver.stats().calls
        });
    }
    for (size, count) in PLANTED {
        compare_workers(
            &format!("A set test on {size} items, {count} planted"),
            3,
            |workers, seed| {
                let (mut solver, items) = pose(size, plant(size, count, seed), SLEEP);
                solver.set_executor(Threads::new(workers));
                assert_eq!(solver.query().conflicts(items).flatten().count(), count);
                solver.stats().calls
            },
        );
    }
}

fn main() {
    calls_against_marco();
    println!();
    eight_workers();
}
