//! The commands. Each has a file, or shares one with those that are closely related.

mod compare;
mod completions;
mod configure;
mod conflicts;
mod diagnose;
mod fault_tree;
mod generalize;
mod isolate;
mod puzzles;
mod repl;
mod rules;

use super::{Failure, Session};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    #[command(flatten)]
    Rules(rules::Rules),
    Repl(repl::Repl),
    Diagnose(diagnose::Diagnose),
    FaultTree(fault_tree::FaultTree),
    Configure(configure::Configure),
    Conflicts(conflicts::Conflicts),
    Repairs(conflicts::Repairs),
    Isolate(isolate::Isolate),
    Queens(puzzles::Queens),
    Parity(puzzles::Parity),
    Compare(compare::Compare),
    Generalize(generalize::Generalize),
    Completions(completions::Completions),
}

impl Command {
    /// `grammar` builds the definition of the whole command line, which `completions` describes.
    pub fn run(self, session: &mut Session, grammar: fn() -> clap::Command) -> Result<(), Failure> {
        match self {
            Command::Rules(command) => command.run(session),
            Command::Repl(command) => command.run(session),
            Command::Diagnose(command) => command.run(session),
            Command::FaultTree(command) => command.run(session),
            Command::Configure(command) => command.run(session),
            Command::Conflicts(command) => command.run(session),
            Command::Repairs(command) => command.run(session),
            Command::Isolate(command) => command.run(session),
            Command::Queens(command) => command.run(session),
            Command::Parity(command) => command.run(session),
            Command::Compare(command) => command.run(session),
            Command::Generalize(command) => command.run(session),
            Command::Completions(command) => command.run(grammar(), session),
        }
    }
}
