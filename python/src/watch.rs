//! Runs a question without the GIL, and watches for Ctrl-C, limits and progress meanwhile.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyException, PyKeyboardInterrupt};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use suppose::{Budget, RuleError};

use crate::errors::{Failure, Interrupted};

/// How often the GIL is taken back to run signal handlers and report progress.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// Reading the clock costs a tenth of a rule of a file, so most checks of the budget skip it.
const CHECKS_PER_CLOCK_READING: u64 = 16;

/// What the enclosing `with suppose.limit(...)` and `with suppose.progress(...)` blocks ask for.
#[pyclass(frozen, module = "suppose._engine")]
#[derive(Default)]
pub struct Limits {
    budget: Budget,
    progress: Option<Arc<Py<PyAny>>>,
}

#[pymethods]
impl Limits {
    #[new]
    fn new() -> Self {
        Limits::default()
    }

    /// These, but for the limits that are given.
    fn limited(&self, seconds: Option<f64>, calls: Option<u64>, memory: Option<usize>) -> Limits {
        let time = seconds.map(|s| Duration::try_from_secs_f64(s).unwrap_or(Duration::MAX));
        let budget = time.into_iter().fold(self.budget.clone(), Budget::time);
        let budget = calls.into_iter().fold(budget, Budget::calls);
        let budget = memory.into_iter().fold(budget, Budget::memory);
        Limits { budget, progress: self.progress.clone() }
    }

    /// These, with a function that is often told how many calls have been started since it was last told.
    fn reporting(&self, progress: Py<PyAny>) -> Limits {
        Limits { budget: self.budget.clone(), progress: Some(progress.into()) }
    }
}

/// The state that the questions of one solver share with its rules.
#[derive(Default)]
pub struct Watch {
    /// The exception that is to end the present question.
    interruption: Mutex<Option<PyErr>>,
    is_interrupted: AtomicBool,
    unreported_calls: AtomicU64,
}

impl Watch {
    /// Runs `question`, which must carry on where it stopped if it is run again.
    pub fn ask<T: Send>(
        self: &Arc<Self>,
        py: Python<'_>,
        mut question: impl FnMut(&Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        static CURRENT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let limits = CURRENT.import(py, "suppose._limits", "current")?.call0()?;
        let limits = limits.cast::<Limits>()?.get();
        self.take_interruption();
        let budget = self.budget(limits);
        let outcome = py.detach(|| {
            loop {
                match question(&budget) {
                    // Ctrl-C hit a rule that ran ahead of need, and has ended an earlier question.
                    Err(failure)
                        if failure.is_interrupted_rule() && !self.is_interrupted.load(Relaxed) => {}
                    outcome => break outcome,
                }
            }
        });
        if let Some(interruption) = self.take_interruption() {
            return Err(interruption);
        }
        let answer = outcome.map_err(|failure| failure.into_exception(py))?;
        self.report(py, limits.progress.as_deref())?;
        Ok(answer)
    }

    /// Ends the present question with this exception, as soon as the budget is checked.
    pub fn interrupt(&self, error: PyErr) {
        let mut interruption = self.interruption.lock().unwrap_or_else(PoisonError::into_inner);
        interruption.get_or_insert(error);
        self.is_interrupted.store(true, Relaxed);
    }

    /// The failure of a rule that has raised `error`. `KeyboardInterrupt` and its like also end the
    /// question, since the engine may put off or retry a mere failure.
    pub fn failure(&self, py: Python<'_>, error: PyErr) -> RuleError {
        if error.is_instance_of::<PyException>(py) {
            return error.into();
        }
        self.interrupt(error);
        Interrupted.into()
    }

    pub fn count_call(&self) {
        self.unreported_calls.fetch_add(1, Relaxed);
    }

    fn take_interruption(&self) -> Option<PyErr> {
        let mut interruption = self.interruption.lock().unwrap_or_else(PoisonError::into_inner);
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
            if (count.is_multiple_of(CHECKS_PER_CLOCK_READING) || progress.is_some())
                && let Ok(mut last_poll) = last_poll.try_lock()
                && last_poll.elapsed() >= POLL_INTERVAL
            {
                let poll = |py: Python<'_>| {
                    py.check_signals()?;
                    watch.report(py, progress.as_deref())
                };
                Python::attach(poll).unwrap_or_else(|error| watch.interrupt(error));
                *last_poll = Instant::now();
            }
            watch.is_interrupted.load(Relaxed)
        })
    }
}

/// Runs a question that shares nothing with another.
pub fn ask<T: Send>(
    py: Python<'_>,
    question: impl FnMut(&Budget) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    Arc::<Watch>::default().ask(py, question)
}

/// If `error` is Ctrl-C, has it arrive again. This is for code that has no [`Watch`] at hand, and whose
/// errors the engine keeps only as text.
pub fn pass_on(py: Python<'_>, error: &PyErr) {
    if error.is_instance_of::<PyKeyboardInterrupt>(py) {
        // Without this the question still ends, with the error's text.
        _ = py.import("_thread").and_then(|thread| thread.call_method0("interrupt_main"));
    }
}
