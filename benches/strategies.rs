//! The strategies, to the first solution and to all. First what they spend on costly checks, beside
//! backtrackers with memo tables. Then their times on queens and parity, with rules that cost nothing
//! and with rules that cost some microseconds.

#[path = "../examples/costly_check/baselines.rs"]
mod baselines;
#[path = "../examples/costly_check/problem.rs"]
mod problem;
#[path = "../examples/costly_check/problems.rs"]
mod problems;

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use suppose::{Solver, Strategy};

use baselines::Baseline;

/// Prints what each method spends on twenty problems of each kind, over what the hybrid does.
fn spending(title: &str, wanted: usize) {
    let names = Baseline::ALL.map(Baseline::name).join(" | ");
    println!(
        "| {title} | Solvable | Hybrid spends | {names} | DDB | Hybrid, no costs | Hybrid at worst |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for (name, make) in problems::ALL {
        let (mut solvable, mut hybrid, mut others, mut worst) = (0, 0, [0; 5], 0.0f64);
        for problem in (0..20).map(make) {
            let solve =
                |strategy, costs| problem.solve(strategy, costs, wanted).expect("no limit is set");
            let (ours, theirs) =
                (solve(Strategy::Hybrid, true), Baseline::ALL.map(|b| b.solve(&problem, wanted)));
            let costless = [Strategy::Ddb, Strategy::Hybrid].map(|strategy| solve(strategy, false));
            for (total, spent) in others.iter_mut().zip(theirs.iter().chain(&costless)) {
                assert_eq!(spent.found, ours.found);
                *total += spent.cost;
            }
            (solvable, hybrid) = (solvable + ours.found.min(1), hybrid + ours.cost);
            let best = theirs.iter().map(|spent| spent.cost).min().unwrap_or(0);
            worst = worst.max(ours.cost as f64 / best as f64);
        }
        let ratios = others.map(|total| format!("{:.2}", total as f64 / hybrid as f64)).join(" | ");
        println!("| {name} | {solvable} | {hybrid} | {ratios} | {worst:.2} |");
    }
    println!();
}

fn work(rounds: u64) {
    (0..rounds).for_each(|round| _ = black_box(round));
}

fn queens(solver: &mut Solver, cost: u64) {
    let mut cx = solver.root();
    let rows = [(); 8].map(|()| cx.var::<usize>("row"));
    for (i, &row) in rows.iter().enumerate() {
        cx.choose(row, 0..rows.len());
        for (j, &above) in rows[..i].iter().enumerate() {
            cx.forbid("attack", (above, row), move |(a, b)| {
                work(cost);
                a == b || a.abs_diff(b) == i - j
            });
        }
    }
}

fn parity(solver: &mut Solver, cost: u64) {
    let mut cx = solver.root();
    let mut so_far = cx.class("parity");
    cx.derive(so_far, false);
    for _ in 0..12 {
        let (bit, next) = (cx.var("bit"), cx.class("parity"));
        cx.choose(bit, [false, true]);
        cx.rule("xor", (so_far, bit), move |cx, (odd, bit)| {
            work(cost);
            cx.derive(next, odd ^ bit);
            Ok(())
        });
        so_far = next;
    }
    cx.forbid("even", so_far, |odd| !odd);
}

fn main() {
    spending("First solution", 1);
    // Only some problems with 30 libraries have more, and those have millions.
    spending("All solutions, up to 10,000", 10_000);
    let criterion = Criterion::default().warm_up_time(Duration::from_millis(200));
    let mut criterion =
        criterion.measurement_time(Duration::from_secs(1)).sample_size(10).configure_from_args();
    let problems = [("8 queens", queens as fn(&mut Solver, u64)), ("12-bit parity", parity)];
    for (problem, pose) in problems {
        for (rules, cost) in [("free", 0), ("costly", 50_000)] {
            for wanted in ["first", "all"] {
                let mut group = criterion.benchmark_group(format!("{problem}/{rules}/{wanted}"));
                for strategy in [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid] {
                    group.bench_function(format!("{strategy:?}"), |bencher| {
                        bencher.iter(|| {
                            let mut solver = Solver::new();
                            pose(&mut solver, cost);
                            let mut solutions = solver.query().strategy(strategy).solutions();
                            match wanted {
                                "all" => solutions.count().expect("no limit is set"),
                                _ => solutions.next().expect("no limit is set").is_some().into(),
                            }
                        });
                    });
                }
            }
        }
    }
    criterion.final_summary();
}
