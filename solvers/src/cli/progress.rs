//! A progress line on the terminal, for long runs.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use super::pacing::{PROGRESS_DELAY, PROGRESS_INTERVAL};
use super::system::terminal::ERASE_LINE;

/// Shown until it is dropped.
pub struct Progress(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    found: u64,
    calls: Option<Arc<AtomicU64>>,
    /// Shown for as long as nothing is found.
    advice: Option<&'static str>,
    is_drawn: bool,
    is_over: bool,
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Progress {
    pub fn start() -> Progress {
        let progress = Progress(Arc::default());
        let (state, start) = (Arc::clone(&progress.0), Instant::now());
        // If the thread cannot start, the run goes on without a progress line.
        _ = thread::Builder::new().spawn(move || {
            thread::sleep(PROGRESS_DELAY);
            while lock(&state).draw(start) {
                thread::sleep(PROGRESS_INTERVAL);
            }
        });
        progress
    }

    pub fn set_found(&self, found: u64) {
        lock(&self.0).found = found;
    }

    /// Shows this counter too.
    pub fn show_calls(&self, calls: Arc<AtomicU64>) {
        lock(&self.0).calls = Some(calls);
    }

    /// Shows `advice` until something is found.
    pub fn advise(&self, advice: &'static str) {
        lock(&self.0).advice = Some(advice);
    }

    /// Keeps the line off the terminal while something else is written there.
    pub fn hidden<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut state = lock(&self.0);
        state.erase();
        write()
    }
}

impl State {
    /// Returns whether to draw again.
    fn draw(&mut self, start: Instant) -> bool {
        if !self.is_over {
            let found = match (self.found, self.advice) {
                (0, None) => String::new(),
                (0, Some(advice)) => format!("; {advice}"),
                (found, _) => format!(", {found} found"),
            };
            let calls = match self.calls.as_ref().map(|calls| calls.load(Relaxed)) {
                None => String::new(),
                Some(1) => ", 1 call".to_owned(),
                Some(calls) => format!(", {calls} calls"),
            };
            let seconds = start.elapsed().as_secs();
            _ = write!(io::stderr(), "\rworking for {seconds} s{calls}{found}; Ctrl-C stops\x1b[K");
            self.is_drawn = true;
        }
        !self.is_over
    }

    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            _ = write!(io::stderr(), "{ERASE_LINE}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        let mut state = lock(&self.0);
        state.is_over = true;
        state.erase();
    }
}
