//! The commands, one to a file.

mod compare;
mod completions;
mod diagnose;
mod generalize;
mod puzzles;

use super::{Failure, Session};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Diagnose(diagnose::Diagnose),
    Queens(puzzles::Queens),
    Parity(puzzles::Parity),
    Compare(compare::Compare),
    Generalize(generalize::Generalize),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        match self {
            Command::Diagnose(command) => command.run(session),
            Command::Queens(command) => command.run(session),
            Command::Parity(command) => command.run(session),
            Command::Compare(command) => command.run(session),
            Command::Generalize(command) => command.run(session),
            Command::Completions(command) => command.run(session),
        }
    }
}
