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
mod system;
mod trace;
mod watchdog;
mod why_not;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{CommandFactory, Parser};

use failure::Failure;
pub use picture::proof_svg;
pub use proof::proof_text;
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

/// Runs the command on `arguments`, and ends the process with its exit status.
///
/// `isolate` starts further copies of the command. `launcher` is the program and the first arguments
/// that do so, such as `python -m suppose`. If it is empty, they are copies of this executable.
pub fn run(launcher: &[OsString], arguments: Vec<OsString>) -> ! {
    process::serve_as_guard(launcher, &arguments);
    let Arguments { command, options } =
        Arguments::parse_from(["suppose".into()].into_iter().chain(arguments));
    let mut session = Session::start(options);
    let outcome = command.run(&mut session, Arguments::command);
    let status = session.finish(outcome).map_or_else(Failure::report, |()| 0);
    _ = io::stdout().flush();
    std::process::exit(status.into())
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
