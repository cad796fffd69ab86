//! The engine's side of `suppose.isolate`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyList;
use suppose::Error;
use suppose_solvers::Isolator;

use crate::calls::PythonExecutor;
use crate::errors::exception_of_rule;
use crate::modelling::open_store;
use crate::objects::Host;

const WAIT_INTERVAL: Duration = Duration::from_millis(1);

/// The repairs, whether it is complete and monotone, and the counts of unknown
/// results and of calls.
type Isolation = (Option<Vec<Vec<String>>>, bool, bool, usize, u64);

/// Isolates among the names of items. `functions` has one that is handed the jobs, and one that
/// words the note for an exception on some names. `store` has the version too. The conflicts are
/// appended to `found`, also if an exception ends the run.
#[pyfunction]
pub fn isolate(
    functions: Py<PyList>,
    items: Vec<String>,
    workers: usize,
    store: Option<(PathBuf, String)>,
    max_size: Option<usize>,
    verify: bool,
    found: &Bound<'_, PyList>,
) -> PyResult<Isolation> {
    let (py, host) = (found.py(), Arc::new(Host { table: functions, watch: Arc::default() }));
    let in_flight = Arc::<AtomicUsize>::default();
    let mut isolator = Isolator::new(items, |_, _| Err("the runner makes every test".into()))
        .executor(PythonExecutor {
            host: Arc::clone(&host),
            index: 0,
            workers,
            in_flight: Arc::clone(&in_flight),
        })
        .without_waiting();
    if let Some((path, version)) = store {
        isolator = isolator.store(open_store(py, path)?, &version);
    }
    isolator = max_size.into_iter().fold(isolator, Isolator::max_size);
    let (mut isolator, mut ended) = (Some(if verify { isolator.verify() } else { isolator }), None);
    let outcome = host.watch.ask(py, |budget| {
        let isolator = isolator.take().expect("no earlier question has left a failure behind");
        let stopped = ended.insert(isolator.budget(budget.clone()).run()).stopped();
        // Tests that were made ahead of need should not outlive a run that has its answer.
        while stopped.is_none() && in_flight.load(SeqCst) > 0 && budget.check().is_ok() {
            thread::sleep(WAIT_INTERVAL);
        }
        match stopped {
            Some(error @ Error::Store(_)) => Err(error.clone().into()),
            _ => Ok(()),
        }
    });
    for conflict in ended.iter().flat_map(|isolation| isolation.conflicts()) {
        found.append(conflict)?;
    }
    outcome?;
    let ended = ended.expect("it has run");
    if let Some(Error::Rule(failure)) = ended.stopped() {
        // The engine describes the item of the name 7 as `item("7")`.
        let names =
            Vec::from_iter(failure.arguments().iter().flat_map(|text| text.split('"').nth(1)));
        let note: String = host.get(py, 1)?.call1((names,))?.extract()?;
        return Err(exception_of_rule(py, failure, &note));
    }
    let (repairs, is_monotone) =
        (ended.repairs().map(<[_]>::to_vec), ended.contradiction().is_none());
    Ok((repairs, ended.is_complete(), is_monotone, ended.unknown(), ended.stats().calls))
}
