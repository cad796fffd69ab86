//! The three strategies on queens and parity, to the first solution and to all, with rules that
//! cost nothing and with rules that cost some microseconds.

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use suppose::{Solver, Strategy};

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
