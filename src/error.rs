//! Why a run stopped before its answer was complete.

use std::fmt;
use std::sync::Arc;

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
    /// The budget's flag was raised.
    Cancelled,
    /// A rule, detector or family failed or panicked.
    Rule(Box<RuleFailure>),
}

/// A run of a rule that failed or panicked.
#[derive(Clone, Debug)]
pub struct RuleFailure {
    pub(crate) rule: String,
    pub(crate) arguments: Vec<String>,
    pub(crate) source: Arc<dyn std::error::Error + Send + Sync>,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::OutOfTime => f.write_str("the time limit was reached"),
            Error::OutOfRuleRuns => f.write_str("the limit on rule runs was reached"),
            Error::OutOfMemory => f.write_str("the memory limit was reached"),
            Error::Cancelled => f.write_str("the run was cancelled"),
            Error::Rule(failure) => {
                let arguments = failure.arguments.join(", ");
                write!(f, "rule `{}` failed on ({arguments}): {}", failure.rule, failure.source)
            }
        }
    }
}

impl std::error::Error for Error {}
