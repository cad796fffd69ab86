//! Ends a run that is slow to notice that its budget is spent.
//!
//! Searches check the budget themselves, and stop with all that they have proved. Parsing, loading,
//! formatting a term and freeing memory do not. So a thread watches the budget too, and if the run
//! does not end soon enough it closes the answer and ends the process.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Instant;

use suppose::{Budget, Error};

use super::failure::{STOPPED, STOPPED_EARLY};
use super::limits::Limits;
use super::pacing::{READER_GRACE, WATCHDOG_GRACE, WATCHDOG_POLL_INTERVAL};
use super::system::terminal::{self, ERASE_LINE, Modes};

#[derive(Clone, Default)]
pub struct Watchdog(Arc<Mutex<State>>);

/// Nothing may be allocated while this is locked, since it is also needed once an allocation has
/// failed.
#[derive(Default)]
pub struct State {
    /// `None` while nothing is watched.
    pub budget: Option<Budget>,
    /// The bytes that turn what standard output has had so far into a well-formed, incomplete
    /// answer.
    pub ending: Vec<u8>,
    /// What the terminal is set back to.
    pub modes: Modes,
    may_show_progress: bool,
}

impl Watchdog {
    /// Starts the thread. Without it a run still stops, only later, so errors are ignored.
    pub fn start(&self, limits: &Limits) {
        let may_show_progress = terminal::can_redraw();
        self.lock().may_show_progress = may_show_progress;
        #[cfg(target_os = "linux")]
        if limits.memory.unmapped.is_some() {
            let watchdog = self.clone();
            let end = move || watchdog.lock().end(&Error::OutOfMemory);
            _ = super::system::exhaustion::on_abort(limits.memory.mapped, end);
        }
        let (watchdog, emergency) = (self.clone(), limits.emergency());
        let termination = limits.signals.termination();
        let mut escalate = limits.signals.escalation();
        _ = thread::Builder::new().spawn(move || {
            let (mut spent_since, mut stuck_since) = (None, None);
            loop {
                thread::sleep(WATCHDOG_POLL_INTERVAL);
                escalate();
                // The lock is held during a write, which waits for as long as nobody reads.
                let Ok(budget) = watchdog.0.try_lock().map(|state| state.budget.clone()) else {
                    if termination.check().is_err()
                        && stuck_since.get_or_insert_with(Instant::now).elapsed() > READER_GRACE
                    {
                        signal_hook::low_level::exit(STOPPED.into());
                    }
                    continue;
                };
                let Some(Err(error)) = budget.as_ref().map(Budget::check) else {
                    spent_since = None;
                    continue;
                };
                let since = spent_since.get_or_insert_with(Instant::now);
                if (since.elapsed() > WATCHDOG_GRACE || emergency.check().is_err())
                    && let Ok(state) = watchdog.0.try_lock()
                    && state.budget.is_some()
                {
                    state.end(&error);
                }
            }
        });
    }

    /// The process is not ended while this is held.
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// This must not allocate either.
    fn end(&self, error: &Error) -> ! {
        self.modes.restore();
        if self.may_show_progress {
            _ = write!(io::stderr(), "{ERASE_LINE}");
        }
        _ = io::stdout().write_all(&self.ending).and_then(|()| io::stdout().flush());
        _ = writeln!(io::stderr(), "{STOPPED_EARLY}: {error}");
        std::process::exit(STOPPED.into())
    }
}
