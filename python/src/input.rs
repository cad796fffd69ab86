//! Reading and parsing, in a way that Ctrl-C can end.

use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use suppose_solvers::{InputError, Source};

use crate::errors::Failure;
use crate::watch::ask;

/// As much as a main thread has, since parsers recurse.
const STACK_BYTES: usize = 8 << 20;
const CHECK_INTERVAL: Duration = Duration::from_millis(2);

/// A path, or a name and a text.
#[derive(FromPyObject)]
pub enum Input {
    Text(String, String),
    File(PathBuf),
}

impl Input {
    pub fn read(self) -> Result<Source, InputError> {
        match self {
            Input::Text(name, text) => Ok(Source::new(name, text)),
            Input::File(path) => Source::open(path),
        }
    }
}

/// Runs work that checks no budget, such as parsing, on a thread. After Ctrl-C or a limit, that thread
/// is left to end by itself.
pub fn load<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    let worker = thread::Builder::new().stack_size(STACK_BYTES);
    worker.spawn(move || _ = sender.send(work()))?;
    ask(py, move |budget| {
        loop {
            match receiver.recv_timeout(CHECK_INTERVAL) {
                Ok(outcome) => return outcome,
                Err(mpsc::RecvTimeoutError::Timeout) => budget.check()?,
                Err(mpsc::RecvTimeoutError::Disconnected) => panic!("the loading thread panicked"),
            }
        }
    })
}
