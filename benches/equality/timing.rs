//! Timing for benchmarks that print ratios.

use std::time::{Duration, Instant};

/// The shortest time that `work` takes on a fresh input, and what it returns.
pub fn fastest<I, T>(
    runs: usize,
    mut prepare: impl FnMut() -> I,
    mut work: impl FnMut(&mut I) -> T,
) -> (Duration, T) {
    let run = |_| {
        let (mut input, start) = (prepare(), Instant::now());
        let result = work(&mut input);
        (start.elapsed(), result)
    };
    (0..runs).map(run).min_by_key(|run| run.0).expect("at least one run")
}
