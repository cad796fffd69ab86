//! Why a run stopped before its answer was complete.

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::ids::{Node, RuleId, SetTestId};

/// Any error that a rule wants to report.
pub type RuleError = Box<dyn std::error::Error + Send + Sync>;

/// What a rule returns.
pub type RuleResult = Result<(), RuleError>;

/// Why a run stopped early. Nothing is lost: asking again carries on to the same answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The budget's time is spent.
    OutOfTime,
    /// The budget's rule runs are spent.
    OutOfRuleRuns,
    /// The process has reached the budget's memory.
    OutOfMemory,
    /// The budget's flag was raised, or its condition was met.
    Cancelled,
    /// A rule, detector, call or family failed or panicked.
    Rule(RuleFailure),
    /// The budget's calls are spent.
    OutOfCalls,
    /// The store could not be read or written. A result that could not be written is still used.
    Store(StoreError),
    /// The solutions are too many for a `u64`. [`Solutions::total`](crate::Solutions::total) has them.
    TooManySolutions,
}

/// Why a store cannot be used. Its text names the file and the cause.
#[derive(Clone, Debug)]
pub struct StoreError(
    /// A thin pointer keeps [`Error`] small enough to be returned in registers.
    Arc<String>,
);

impl StoreError {
    #[cfg(feature = "store")]
    pub(crate) fn new(path: &std::path::Path, problem: &str) -> Self {
        StoreError(format!("the store {} {problem}", path.display()).into())
    }
}

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for StoreError {}

/// A run of a rule that failed or panicked. [`Solver::skip`](crate::Solver::skip) passes over it.
#[derive(Clone, Debug)]
pub struct RuleFailure(pub(crate) Arc<Failure>);

#[derive(Debug)]
pub(crate) struct Failure {
    pub rule: String,
    pub line: u32,
    pub arguments: Vec<String>,
    pub cause: RuleError,
    pub retry: Retry,
}

/// The piece of work that failed, which [`Solver::skip`](crate::Solver::skip) marks as done.
#[derive(Debug)]
pub(crate) enum Retry {
    /// A rule on a tuple.
    Run { rule: RuleId, nodes: Vec<Node> },
    /// The key function of a rule's slot, on the value at `position` in its class.
    Key { rule: RuleId, slot: usize, position: u32 },
    /// A set test, on the values at these positions in its class.
    Set { test: SetTestId, members: Vec<usize> },
    /// Work that cannot be skipped, such as a family's, and so is always tried again.
    Always,
}

impl RuleFailure {
    /// The name of the rule, detector, call or family.
    pub fn rule(&self) -> &str {
        &self.0.rule
    }

    /// The line that the rule was given with [`Cx::at`](crate::Cx::at).
    pub fn line(&self) -> Option<u32> {
        (self.0.line > 0).then_some(self.0.line)
    }

    /// The nodes that it ran on, as text.
    pub fn arguments(&self) -> &[String] {
        &self.0.arguments
    }

    /// The error that it returned, or the message of its panic.
    pub fn cause(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.0.cause
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Error::Rule(RuleFailure(Arc::new(failure)))
    }
}

impl fmt::Display for RuleFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rule `{}` failed", self.rule())?;
        if !self.arguments().is_empty() {
            write!(f, " on {}", self.arguments().join(", "))?;
        }
        write!(f, ": {}", self.cause())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::OutOfTime => f.write_str("the time limit was reached"),
            Error::OutOfRuleRuns => f.write_str("the limit on rule runs was reached"),
            Error::OutOfMemory => f.write_str("the memory limit was reached"),
            Error::Cancelled => f.write_str("the run was cancelled"),
            Error::Rule(failure) => failure.fmt(f),
            Error::OutOfCalls => f.write_str("the limit on calls was reached"),
            Error::Store(error) => error.fmt(f),
            Error::TooManySolutions => {
                f.write_str("the solutions are too many to count in 64 bits")
            }
        }
    }
}

impl std::error::Error for Error {}

/// Calls a user's code, turning a panic into an error.
#[inline]
pub(crate) fn guarded<T>(code: impl FnOnce() -> Result<T, RuleError>) -> Result<T, RuleError> {
    catch_unwind(AssertUnwindSafe(code)).unwrap_or_else(|payload| Err(panicked(&*payload)))
}

#[cold]
fn panicked(payload: &(dyn Any + Send)) -> RuleError {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied());
    format!("panicked: {}", text.unwrap_or("no message")).into()
}
