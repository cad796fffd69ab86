//! One loose constraint on n variables, each of which is then tightened: Cheng's three algorithms,
//! and the family in a solver. Prints the number of evaluations before each group of timings.

use criterion::{BatchSize, Criterion};
use suppose::Solver;
use suppose::intervals::{Constraint, Intervals};

#[path = "../tests/intervals/algorithms.rs"]
mod algorithms;
use algorithms::{ALGORITHMS, Algorithm, AtLeast, Run, variable};

fn by_algorithm(algorithm: Algorithm, n: usize, constraints: &[AtLeast]) -> u64 {
    let mut run = Run::new(algorithm, &vec![(0, 10); n]);
    for constraint in constraints.chunks(1) {
        run.add(constraint).expect("the constraint is loose");
    }
    run.evaluations
}

fn by_family(n: usize, constraints: Vec<Constraint>) -> u64 {
    let (mut solver, mut evaluations) = (Solver::new(), 0);
    let intervals = Intervals::install(&mut solver);
    for x in 0..n {
        intervals.declare(&mut solver.root(), variable(x), 0..=10);
    }
    for constraint in constraints {
        intervals.require(&mut solver.root(), constraint);
        evaluations =
            intervals.evaluations(&solver.query().context().expect("no limit is reached"));
    }
    evaluations
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for n in [10, 100, 1_000] {
        let loose = AtLeast((0..n).map(|x| (1, x)).collect(), 1);
        let tightenings = (0..n).map(|x| AtLeast(vec![(-1, x)], -9));
        let constraints: Vec<AtLeast> = std::iter::once(loose).chain(tightenings).collect();
        let for_family = || constraints.iter().map(AtLeast::constraint).collect();

        let counts = ALGORITHMS.map(|algorithm| by_algorithm(algorithm, n, &constraints));
        let family = by_family(n, for_family());
        println!("n = {n}: Algorithms 1, 2 and 3 evaluate {counts:?} times, the family {family}");

        let mut group = criterion.benchmark_group(format!("intervals/{n} variables"));
        for (number, algorithm) in (1..).zip(ALGORITHMS) {
            group.bench_function(format!("algorithm {number}"), |bencher| {
                bencher.iter(|| by_algorithm(algorithm, n, &constraints));
            });
        }
        group.bench_function("family", |bencher| {
            bencher.iter_batched(for_family, |all| by_family(n, all), BatchSize::SmallInput);
        });
        group.finish();
    }
    criterion.final_summary();
}
