//! Executors that need no threads and no clock, and so repeat exactly.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;
use suppose::{Budget, Executor, Job};

/// Runs `test` on seeded generators, plain and stressed. `SUPPOSE_TEST_SCALE` multiplies their number.
pub fn for_seeds(count: u64, mut test: impl FnMut(Rng)) {
    let scale = std::env::var("SUPPOSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    suppose::testing::plain_and_stressed(|| {
        (0..count * scale).map(Rng::with_seed).for_each(&mut test)
    });
}

/// Finishes its jobs in a random order, a random number at a time.
pub struct Shuffler {
    workers: usize,
    random: Rng,
    jobs: Vec<Job>,
}

impl Shuffler {
    pub fn new(random: &mut Rng) -> Self {
        Shuffler { workers: random.usize(2..10), random: random.fork(), jobs: Vec::new() }
    }
}

impl Executor for Shuffler {
    fn workers(&self) -> usize {
        self.workers
    }

    fn submit(&mut self, job: Job) {
        self.jobs.push(job);
        assert!(self.jobs.len() <= self.workers);
    }

    fn poll(&mut self) {
        self.random.shuffle(&mut self.jobs);
        let count = self.random.usize(1..4).min(self.jobs.len());
        self.jobs.drain(..count).for_each(Job::run);
    }
}

/// Finishes all its jobs at once, and counts that as one round: the time that equally long calls take.
pub struct Lockstep {
    workers: usize,
    jobs: Vec<Job>,
    pub rounds: Arc<AtomicU64>,
}

impl Lockstep {
    pub fn new(workers: usize) -> Self {
        Lockstep { workers, jobs: Vec::new(), rounds: Arc::default() }
    }
}

impl Executor for Lockstep {
    fn workers(&self) -> usize {
        self.workers
    }

    fn submit(&mut self, job: Job) {
        self.jobs.push(job);
    }

    fn poll(&mut self) {
        self.rounds.fetch_add(1, Relaxed);
        self.jobs.drain(..).for_each(Job::run);
    }
}

/// A budget that ends soon, in one of three ways.
pub fn short_budget(random: &mut Rng) -> Budget {
    let (checks, last) = (AtomicU64::new(0), 1 << random.u32(..12) | random.u64(..16));
    match random.u8(..3) {
        0 => Budget::new().cancel_if(move || checks.fetch_add(1, Relaxed) >= last),
        1 => Budget::new().calls(random.u64(..6)),
        _ => Budget::new().rule_runs(random.u64(..6)),
    }
}
