//! The commands, one to a file.

mod completions;
mod generalize;

use super::{Failure, Session};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Generalize(generalize::Generalize),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        match self {
            Command::Generalize(command) => command.run(session),
            Command::Completions(command) => command.run(session),
        }
    }
}
