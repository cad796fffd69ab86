//! The command line: it parses arguments, calls the libraries, and prints text or JSON.
//!
//! A command is a file in `commands/`. It takes its input and budget from a [`Session`], writes
//! its answer there, and returns any [`Failure`].

mod best;
mod chances;
mod commands;
mod conflicts;
mod diagnostic;
mod escape;
mod failure;
mod labels;
mod limits;
mod list;
mod loading;
mod matches;
mod options;
mod output;
mod pacing;
mod picture;
mod probability;
mod process;
mod progress;
mod proof;
mod questions;
mod search;
mod session;
mod shown;
mod trace;
mod watchdog;
mod why_not;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use failure::Failure;
use session::{Session, leak};

/// Reasoning under assumptions: what follows from what, what conflicts, and why.
#[derive(Debug, Parser)]
#[command(name = "suppose", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    options: options::Options,
}

const EXIT_STATUS: &str = "\
`suppose COMMAND --help` has an example of each command. A file named `-` is standard input.

Exit status: 0 answered, 2 bad usage or input, 3 stopped early, 1 anything else.";

pub fn main() -> ExitCode {
    process::serve_as_guard();
    let Arguments { command, options } = Arguments::parse();
    let mut session = Session::start(options);
    let outcome = command.run(&mut session, Arguments::command);
    session.finish(outcome).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

#[test]
fn every_command_has_an_example() {
    let arguments = Arguments::command();
    for command in arguments.get_subcommands() {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(help.contains(&format!("suppose {}", command.get_name())), "{command}");
    }
    arguments.debug_assert();
}
