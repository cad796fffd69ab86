//! Runs a question without the GIL, and watches for Ctrl-C, limits and progress meanwhile.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyException, PyKeyboardInterrupt};
use pyo3::prelude::*;
use suppose::{Budget, RuleError};

use crate::errors::{Failure, Interrupted};
use crate::limits::Limits;

/// How often the GIL is taken back to run signal handlers and report progress.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// The budget is checked before every rule run, so most checks skip reading the clock.
const CHECKS_PER_CLOCK_READING: u64 = 16;
/// How long a worker waits for the asking thread to look for Ctrl-C, and how often it checks on that.
const LONGEST_WAIT_FOR_POLL: Duration = Duration::from_secs(1);
const WAIT_INTERVAL: Duration = Duration::from_micros(200);

/// The state that the questions of one solver share with its rules.
#[derive(Default)]
pub struct Watch {
    /// The exception that is to end the present question.
    interruption: Mutex<Option<PyErr>>,
    is_interrupted: AtomicBool,
    /// How many questions `KeyboardInterrupt` has ended.
    ctrl_c_count: AtomicU64,
    /// The thread of the present question.
    asker: Mutex<Option<ThreadId>>,
    /// Raised by a worker, and lowered by that thread once it has looked for signals.
    wants_poll: AtomicBool,
    unreported_calls: AtomicU64,
}

impl Watch {
    /// Runs `question`, which must carry on where it stopped if it is run again.
    pub fn ask<T: Send>(
        self: &Arc<Self>,
        py: Python<'_>,
        mut question: impl FnMut(&Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let limits = Limits::current(py)?;
        let limits = limits.get();
        self.take_interruption();
        let budget = self.budget(limits);
        *lock(&self.asker) = Some(thread::current().id());
        let outcome = py.detach(|| {
            loop {
                match question(&budget) {
                    // Ctrl-C hit a call of an earlier question, so that call is made again.
                    Err(failure)
                        if failure.is_interrupted_rule() && !self.is_interrupted.load(Relaxed) => {}
                    outcome => break outcome,
                }
            }
        });
        self.poll(py, None);
        *lock(&self.asker) = None;
        if let Some(interruption) = self.take_interruption() {
            return Err(interruption);
        }
        let answer = outcome.map_err(|failure| failure.into_exception(py))?;
        self.report(py, limits.progress.as_deref())?;
        Ok(answer)
    }

    /// Ends the present question with this exception, as soon as the budget is checked.
    pub fn interrupt(&self, py: Python<'_>, error: PyErr) {
        self.ctrl_c_count.fetch_add(error.is_instance_of::<PyKeyboardInterrupt>(py).into(), SeqCst);
        lock(&self.interruption).get_or_insert(error);
        self.is_interrupted.store(true, Relaxed);
    }

    /// The failure of a rule that has raised `error`. `KeyboardInterrupt` and its like also end the
    /// question, since the engine may put off or retry a mere failure.
    pub fn failure(&self, py: Python<'_>, error: PyErr) -> RuleError {
        if error.is_instance_of::<PyException>(py) {
            return error.into();
        }
        self.interrupt(py, error);
        Interrupted.into()
    }

    pub fn ctrl_c_count(&self) -> u64 {
        self.ctrl_c_count.load(SeqCst)
    }

    /// As `ctrl_c_count`, with a Ctrl-C that has arrived but is not yet noticed. Python shows signals
    /// only to its main thread, so a worker waits until the question has looked. Call it without the GIL.
    pub fn latest_ctrl_c_count(&self) -> u64 {
        let (start, own) = (Instant::now(), thread::current().id());
        let is_asked_elsewhere = || lock(&self.asker).is_some_and(|asker| asker != own);
        self.wants_poll.store(true, SeqCst);
        while self.wants_poll.load(SeqCst)
            && is_asked_elsewhere()
            && start.elapsed() < LONGEST_WAIT_FOR_POLL
        {
            thread::sleep(WAIT_INTERVAL);
        }
        self.ctrl_c_count()
    }

    /// Runs the handlers of the signals that have arrived, and reports progress.
    fn poll(&self, py: Python<'_>, progress: Option<&Py<PyAny>>) {
        py.check_signals().unwrap_or_else(|error| self.interrupt(py, error));
        self.wants_poll.store(false, SeqCst);
        if progress.is_some() {
            self.report(py, progress).unwrap_or_else(|error| self.interrupt(py, error));
        }
    }

    pub fn count_call(&self) {
        self.unreported_calls.fetch_add(1, Relaxed);
    }

    fn take_interruption(&self) -> Option<PyErr> {
        let mut interruption = lock(&self.interruption);
        self.is_interrupted.store(false, Relaxed);
        interruption.take()
    }

    fn report(&self, py: Python<'_>, progress: Option<&Py<PyAny>>) -> PyResult<()> {
        let calls = self.unreported_calls.swap(0, Relaxed);
        progress.map_or(Ok(()), |progress| progress.call1(py, (calls,)).map(drop))
    }

    fn budget(self: &Arc<Self>, limits: &Limits) -> Budget {
        let (watch, progress) = (Arc::clone(self), limits.progress.clone());
        let (checks, last_poll) = (AtomicU64::new(0), Mutex::new(Instant::now()));
        limits.budget.clone().cancel_if(move || {
            let count = checks.load(Relaxed) + 1;
            checks.store(count, Relaxed);
            let is_due = (count.is_multiple_of(CHECKS_PER_CLOCK_READING) || progress.is_some())
                && lock(&last_poll).elapsed() >= POLL_INTERVAL;
            if is_due || watch.wants_poll.load(Relaxed) {
                Python::attach(|py| watch.poll(py, progress.as_deref()));
                *lock(&last_poll) = Instant::now();
            }
            watch.is_interrupted.load(Relaxed)
        })
    }
}

/// No lock here guards an invariant that a panic could break.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs a question that shares nothing with another.
pub fn ask<T: Send>(
    py: Python<'_>,
    question: impl FnMut(&Budget) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    Arc::<Watch>::default().ask(py, question)
}

/// The text of `error`. If it is Ctrl-C, that is also made to arrive again. This is for code that has no
/// [`Watch`] at hand, and whose errors the engine keeps only as text.
pub fn pass_on(py: Python<'_>, error: &PyErr) -> String {
    let text = error.to_string();
    if error.is_instance_of::<PyKeyboardInterrupt>(py) {
        // Without this the question still ends, with the error's text.
        _ = py.import("_thread").and_then(|thread| thread.call_method0("interrupt_main"));
    }
    text
}
