//! Calls to Python functions. A `suppose._runner.Runner` decides where they run.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use serde::{Serialize, Serializer, ser};
use suppose::{Executor, Reject, RuleError, Verdict};

use crate::errors::{Interrupted, raised};
use crate::objects::{Argument, Host, Returned, values};
use crate::watch::{Watch, lock};

/// A function, by its index in the table, with its arguments.
#[derive(Clone)]
pub struct Invocation {
    pub host: Arc<Host>,
    pub function: usize,
    pub arguments: Vec<Argument>,
}

impl Invocation {
    /// Runs it on this thread. That is all there is to do without an executor and a store.
    pub fn run(&self) -> Result<Py<PyAny>, RuleError> {
        self.host.watch.count_call();
        Python::attach(|py| {
            let returned = self.host.call(py, self.function, &self.arguments);
            returned.map(Bound::unbind).map_err(|error| failure(py, &self.host.watch, error))
        })
    }
}

/// As its arguments alone. The function is in the call's name and version.
impl Serialize for Invocation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let keys = self.host.run(|py| self.arguments.iter().map(|one| one.key(py)).collect());
        Vec::serialize(&keys.map_err(ser::Error::custom)?, serializer)
    }
}

/// What the engine makes of an exception in a call.
fn failure(py: Python<'_>, watch: &Watch, error: PyErr) -> RuleError {
    if !error.is_instance_of::<raised::Reject>(py) {
        return watch.failure(py, error);
    }
    // `Display` would swallow a Ctrl-C that arrives while the reason is being worded.
    match error.value(py).str() {
        Ok(reason) => Reject::new(reason.to_string_lossy()).into(),
        Err(error) => watch.failure(py, error),
    }
}

/// Hands each job to the runner that is at an index of the table.
pub struct PythonExecutor {
    pub host: Arc<Host>,
    pub index: usize,
    pub workers: usize,
    /// How many jobs are not finished.
    pub in_flight: Arc<AtomicUsize>,
}

impl PythonExecutor {
    /// The index of a job's function, and its arguments. Those of `isolate` are the names of items.
    fn unpack<'py>(py: Python<'py>, job: &suppose::Job) -> PyResult<(usize, Bound<'py, PyAny>)> {
        Ok(match job.arguments::<Invocation>() {
            Some(call) => (call.function, values(py, &call.arguments)?.into_any()),
            None => (0, job.arguments::<Vec<String>>().into_pyobject(py)?),
        })
    }
}

impl Executor for PythonExecutor {
    fn workers(&self) -> usize {
        self.workers
    }

    fn submit(&mut self, job: suppose::Job) {
        let watch = &self.host.watch;
        watch.count_call();
        Python::attach(|py| {
            let unpacked = PythonExecutor::unpack(py, &job);
            let job = Job {
                job: Arc::new(Mutex::new(Some((job, InFlight::new(&self.in_flight))))),
                watch: Arc::clone(watch),
                ctrl_c_count: watch.ctrl_c_count(),
            };
            let submitted = unpacked.and_then(|(function, arguments)| {
                self.host.get(py, self.index)?.call1((job.clone(), function, arguments))
            });
            if let Err(error) = submitted {
                job.fail_with(py, error);
            }
        });
    }
}

/// One run of a call. Any thread may finish it, which also stores its result. Only the first result
/// counts.
#[pyclass(frozen, module = "suppose._engine")]
#[derive(Clone)]
pub struct Job {
    job: Arc<Mutex<Option<(suppose::Job, InFlight)>>>,
    watch: Arc<Watch>,
    /// As it was when the job started.
    ctrl_c_count: u64,
}

impl Job {
    fn finish<T: Send + Sync + 'static>(&self, py: Python<'_>, mut result: Result<T, RuleError>) {
        let Some((job, in_flight)) = lock(&self.job).take() else { return };
        let is_refusal = match &result {
            Ok(value) => {
                (value as &dyn Any).downcast_ref::<Verdict>().is_some_and(|v| *v != Verdict::Pass)
            }
            Err(_) => true,
        };
        py.detach(|| {
            // A terminal's Ctrl-C also ends the programs that calls have started. What a call makes
            // of that must be neither believed nor stored.
            if is_refusal && self.watch.latest_ctrl_c_count() != self.ctrl_c_count {
                result = Err(Interrupted.into());
            }
            job.finish(result);
            drop(in_flight);
        });
    }

    fn fail_with(&self, py: Python<'_>, error: PyErr) {
        self.finish::<()>(py, Err(failure(py, &self.watch, error)));
    }
}

/// Counts one job for as long as it lives.
struct InFlight(Arc<AtomicUsize>);

impl InFlight {
    fn new(count: &Arc<AtomicUsize>) -> InFlight {
        count.fetch_add(1, SeqCst);
        InFlight(Arc::clone(count))
    }
}

impl Drop for InFlight {
    fn drop(&mut self) {
        self.0.fetch_sub(1, SeqCst);
    }
}

#[pymethods]
impl Job {
    /// Finishes a call that derives a value. One that is stored needs the pickle.
    fn derive(&self, py: Python<'_>, value: Py<PyAny>, pickle: Option<&[u8]>) {
        let pickle = pickle.map(|bytes| Arc::new(bytes.to_vec()));
        self.finish(py, Ok(Returned::new(value, pickle.as_ref())));
    }

    /// Finishes a call that forbids.
    fn forbid(&self, py: Python<'_>, is_forbidden: bool) {
        self.finish(py, forbidding(is_forbidden));
    }

    /// Finishes a test of `isolate`.
    fn judge(&self, py: Python<'_>, passes: Option<bool>) {
        let verdict = match passes {
            Some(true) => Verdict::Pass,
            Some(false) => Verdict::Fail,
            None => Verdict::Unknown,
        };
        self.finish(py, Ok(verdict));
    }

    /// Finishes any call whose process has had Ctrl-C. It is made again when it is needed.
    fn abandon(&self, py: Python<'_>) {
        self.finish::<()>(py, Err(Interrupted.into()));
    }

    /// Finishes any call that has raised an exception, which may be a rejection.
    fn fail(&self, py: Python<'_>, error: Bound<'_, PyAny>) {
        self.fail_with(py, PyErr::from_value(error));
    }
}

/// The result of a call that forbids.
pub fn forbidding(is_forbidden: bool) -> Result<(), RuleError> {
    if is_forbidden { Err(Reject::new("forbidden").into()) } else { Ok(()) }
}
