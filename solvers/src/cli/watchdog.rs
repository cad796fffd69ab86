//! Ends a run that is slow to notice that its budget is spent.
//!
//! Searches check the budget themselves, and stop with all that they have proved. Parsing, loading,
//! formatting a term and freeing memory do not. So a thread watches the budget too, and if the run
//! does not end soon enough it closes the answer and ends the process.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use suppose::Budget;

use super::failure::{Failure, STOPPED};
use super::pacing::{WATCHDOG_GRACE, WATCHDOG_POLL_INTERVAL};

#[derive(Clone, Default)]
pub struct Watchdog(Arc<Mutex<State>>);

#[derive(Default)]
pub struct State {
    /// `None` while nothing is watched.
    pub budget: Option<Budget>,
    /// The bytes that turn what standard output has had so far into a well-formed, incomplete
    /// answer.
    pub ending: Vec<u8>,
}

impl Watchdog {
    /// Starts the thread. If `emergency` is spent too, it ends the process without a grace period.
    pub fn start(&self, emergency: Budget) {
        let watchdog = self.clone();
        // Without the thread a run still stops, only later.
        _ = thread::Builder::new().spawn(move || {
            let mut spent_since = None;
            loop {
                thread::sleep(WATCHDOG_POLL_INTERVAL);
                let state = watchdog.lock();
                match state.budget.as_ref().map(Budget::check) {
                    Some(Err(error)) => {
                        let since = spent_since.get_or_insert_with(Instant::now);
                        if since.elapsed() > WATCHDOG_GRACE || emergency.check().is_err() {
                            end(&state.ending, error);
                        }
                    }
                    _ => spent_since = None,
                }
            }
        });
    }

    /// The process is not ended while this is held.
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn end(ending: &[u8], error: suppose::Error) -> ! {
    if io::stderr().is_terminal() {
        // Erases the progress line.
        _ = write!(io::stderr(), "\r\x1b[K");
    }
    _ = io::stdout().write_all(ending).and_then(|()| io::stdout().flush());
    Failure::Stopped(error).report();
    std::process::exit(STOPPED.into())
}
