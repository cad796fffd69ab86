//! Why a question has no answer, and the exception that says so.

use std::fmt;

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyStopIteration, PyValueError};
use pyo3::prelude::*;
use suppose::{Error, RuleFailure};
use suppose_solvers::{InputError, ProgramError};

/// The package's own exceptions.
pub mod raised {
    pyo3::import_exception!(suppose._errors, Error);
    pyo3::import_exception!(suppose._errors, InputError);
    pyo3::import_exception!(suppose._errors, LimitReached);
    pyo3::import_exception!(suppose._errors, Reject);
    pyo3::import_exception!(suppose._errors, StoreError);
}

pub enum Failure {
    Engine(Error),
    Input(InputError),
    /// An argument that makes no sense.
    Value(String),
}

/// How a rule fails when Ctrl-C arrives in it. The exception itself is with the
/// [`Watch`](crate::watch::Watch).
#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("it was interrupted")
    }
}

impl std::error::Error for Interrupted {}

impl Failure {
    pub fn is_interrupted_rule(&self) -> bool {
        matches!(self, Failure::Engine(Error::Rule(failure)) if failure.cause().is::<Interrupted>())
    }

    pub fn into_exception(self, py: Python<'_>) -> PyErr {
        match self {
            Failure::Engine(Error::Rule(failure)) => {
                let note = match failure.arguments() {
                    [] => format!("in `{}`", failure.rule()),
                    arguments => format!("in `{}`, on {}", failure.rule(), arguments.join(", ")),
                };
                exception_of_rule(py, &failure, &note)
            }
            Failure::Engine(Error::Store(error)) => raised::StoreError::new_err(error.to_string()),
            Failure::Engine(error) => raised::LimitReached::new_err(error.to_string()),
            Failure::Input(error) => {
                let (file, line, column) = (error.file().to_owned(), error.line(), error.column());
                raised::InputError::new_err((error.to_string(), file, line, column))
            }
            Failure::Value(cause) => PyValueError::new_err(cause),
        }
    }
}

/// The rule's own exception, with a note that names the rule and its arguments.
pub fn exception_of_rule(py: Python<'_>, failure: &RuleFailure, note: &str) -> PyErr {
    if failure.cause().is::<Interrupted>() {
        return PyKeyboardInterrupt::new_err(());
    }
    let Some(own) = failure.cause().downcast_ref::<PyErr>() else {
        return raised::Error::new_err(failure.to_string());
    };
    let mut error = own.clone_ref(py);
    // As it is, this would end a loop over the solutions without a word.
    if error.is_instance_of::<PyStopIteration>(py) {
        error = PyRuntimeError::new_err("a rule raised StopIteration");
        error.set_cause(py, Some(own.clone_ref(py)));
    }
    // An exception that takes no notes is still the one to raise.
    _ = error.value(py).call_method1("add_note", (note,));
    error
}

/// The text of each warning about an input.
pub fn texts(warnings: &[InputError]) -> Vec<String> {
    warnings.iter().map(InputError::to_string).collect()
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Engine(error)
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Failure::Input(error)
    }
}

impl From<ProgramError> for Failure {
    fn from(error: ProgramError) -> Self {
        match error {
            ProgramError::Input(error) => error.into(),
            ProgramError::Stopped(error) => error.into(),
            other => Failure::Value(other.to_string()),
        }
    }
}

impl From<suppose::ProbabilityError> for Failure {
    fn from(error: suppose::ProbabilityError) -> Self {
        match error {
            suppose::ProbabilityError::Stopped(error) => error.into(),
            other => Failure::Value(other.to_string()),
        }
    }
}
