//! The limits and the progress report that a question inherits from Python's context.

use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use suppose::Budget;

/// What the enclosing `with suppose.limit(...)` and `with suppose.progress(...)` blocks ask for.
#[pyclass(frozen, module = "suppose._engine")]
#[derive(Default)]
pub struct Limits {
    pub budget: Budget,
    pub progress: Option<Arc<Py<PyAny>>>,
}

impl Limits {
    pub fn current(py: Python<'_>) -> PyResult<Bound<'_, Limits>> {
        static CURRENT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        Ok(CURRENT.import(py, "suppose._limits", "current")?.call0()?.cast_into()?)
    }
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
