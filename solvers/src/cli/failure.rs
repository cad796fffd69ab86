//! The ways a command can fail, and the exit status of each.

use std::io;

use suppose_solvers::{InputError, ProgramError};

use super::diagnostic;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
pub const STOPPED: u8 = 3;
/// How the message that goes with that status begins.
pub const STOPPED_EARLY: &str = "stopped early";

#[derive(Debug)]
pub enum Failure {
    /// An argument that makes no sense.
    Usage(String),
    Input(InputError),
    /// A spent budget, a signal or a failing rule. What was printed before it stands.
    Stopped(suppose::Error),
    Output(io::Error),
    /// The system has refused something, such as room on a disk.
    System(String),
}

impl Failure {
    /// Whether the budget or a signal stopped the run.
    pub fn is_spent(&self) -> bool {
        matches!(self, Failure::Stopped(error) if !matches!(error, suppose::Error::Rule(_)))
    }

    /// Says what happened, on standard error, and returns the exit status.
    pub fn report(self) -> u8 {
        let (message, status) = match self {
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return 0;
            }
            Failure::Input(error) => {
                diagnostic::error(&error);
                return BAD_INPUT;
            }
            Failure::Usage(cause) => (format!("error: {cause}"), BAD_INPUT),
            Failure::System(cause) => (format!("error: {cause}"), FAILED),
            Failure::Stopped(error @ suppose::Error::Rule(_)) => {
                (format!("error: {error}"), FAILED)
            }
            Failure::Stopped(error) => (format!("{STOPPED_EARLY}: {error}"), STOPPED),
            Failure::Output(error) => (format!("error: cannot write the answer: {error}"), FAILED),
        };
        diagnostic::line(&message);
        status
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Failure::Input(error)
    }
}

impl From<suppose::Error> for Failure {
    fn from(error: suppose::Error) -> Self {
        Failure::Stopped(error)
    }
}

impl From<ProgramError> for Failure {
    fn from(error: ProgramError) -> Self {
        match error {
            ProgramError::Input(error) => error.into(),
            ProgramError::Stopped(error) => error.into(),
        }
    }
}

impl From<suppose::ProbabilityError> for Failure {
    fn from(error: suppose::ProbabilityError) -> Self {
        match error {
            suppose::ProbabilityError::Stopped(error) => error.into(),
            other => Failure::Usage(other.to_string()),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Failure::Output(error)
    }
}
