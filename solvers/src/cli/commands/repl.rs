//! `suppose repl`

use std::collections::BTreeSet;
use std::io;
use std::path::PathBuf;

use clap::{CommandFactory, Parser};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use suppose::Error;
use suppose_solvers::{Program, Source};

use crate::cli::list::Names;
use crate::cli::loading::LoadOptions;
use crate::cli::options::Options;
use crate::cli::questions::{self, Givens, Question};
use crate::cli::{Failure, Session, diagnostic};

/// Add statements, give and withdraw assumptions, and ask questions
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  $ suppose repl
  > assume rain.
  > wet :- rain.
  > label wet")]
pub struct Repl {
    /// A rule file to start from
    file: Option<PathBuf>,
    #[command(flatten)]
    loading: LoadOptions,
}

/// Type a statement, ending in a full stop, or a command. Tab completes, and Ctrl-C stops a run.
#[derive(Debug, Parser)]
#[command(name = "", no_binary_name = true, help_template = "{about}\n\n{subcommands}")]
struct Line {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    #[command(flatten)]
    Ask(Question),
    /// Take an assumption as true from now on, or list those that are
    Give { atom: Vec<String> },
    /// Stop taking an assumption as true, or all of them
    Withdraw { atom: Vec<String> },
    /// Leave, as Ctrl-D does
    #[command(alias = "exit")]
    Quit,
}

struct ReplState {
    program: Program,
    givens: Givens,
    /// The flags of the command line, which those of a line add to.
    options: Options,
    inputs: usize,
}

impl Repl {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let source = self.file.as_ref().map(|path| session.read(path)).transpose()?;
        let program = self.loading.load(source.unwrap_or(Source::new("<input>", "")), session)?;
        // The watchdog is off, since it would end the whole REPL when one question is slow to stop.
        session.output.watchdog.lock().budget = None;
        let options = session.output.options;
        let mut state = ReplState { program, givens: Givens::default(), options, inputs: 0 };
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
        let mut editor = Editor::<WordCompleter, DefaultHistory>::with_config(config.build())
            .map_err(io::Error::other)?;
        let mut text = String::new();
        loop {
            editor.set_helper(Some(WordCompleter::of(&state.program)));
            match editor.readline(if text.is_empty() { "> " } else { "| " }) {
                Ok(line) => text += &line,
                Err(ReadlineError::Interrupted) => text.clear(),
                Err(ReadlineError::Eof) => break,
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    diagnostic::line("error: the line is not UTF-8");
                }
                Err(error) => return Err(io::Error::other(error).into()),
            }
            if [",", ":-", ";"].iter().any(|end| text.trim_end().ends_with(end)) {
                text.push('\n');
                continue;
            }
            match state.execute(&std::mem::take(&mut text), session) {
                Ok(true) => {}
                Ok(false) => break,
                Err(failure @ Failure::Output(_)) => return Err(failure),
                Err(failure) => _ = failure.report(),
            }
        }
        // Each answer has been closed already. Clearing the flags keeps `Session::finish` from
        // printing one more JSON object.
        session.output.options = Options::default();
        Ok(())
    }
}

fn is_command(text: &str) -> bool {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let is_statement = rest.trim_start().starts_with([':', ';', '=', '#', '.']);
    !is_statement && (word == "help" || Line::command().find_subcommand(word).is_some())
}

impl ReplState {
    /// Adds a statement or runs a command. Returns false if the user asked to quit.
    fn execute(&mut self, text: &str, session: &mut Session) -> Result<bool, Failure> {
        let text = text.trim();
        if !is_command(text) {
            if !text.is_empty() {
                self.inputs += 1;
                self.program.add(Source::new(format!("<input {}>", self.inputs), text))?;
                session.output.warn(self.program.warnings());
            }
            return Ok(true);
        }
        let Line { command, options } = match Line::try_parse_from(text.split_whitespace()) {
            Ok(line) => line,
            Err(error) => return Ok(error.print().map(|()| true)?),
        };
        session.output.options = self.options.with(options);
        session.limits.forget_interrupt();
        session.budget = session.limits.fresh_budget();
        if let Some(timeout) = options.timeout {
            session.budget = session.budget.clone().time(timeout);
        }
        match command {
            Command::Quit => return Ok(false),
            Command::Ask(question) => return self.ask(&question, session).map(|()| true),
            Command::Give { atom } if atom.is_empty() => {}
            Command::Withdraw { atom } if atom.is_empty() => self.givens.given.clear(),
            Command::Give { atom } => {
                let name = self.name(&atom, session)?;
                self.givens.given.retain(|given| *given != name);
                self.givens.given.push(name);
            }
            Command::Withdraw { atom } => {
                let name = self.name(&atom, session)?;
                self.givens.given.retain(|given| *given != name);
            }
        }
        session.output.line(format_args!("given: {}", Names(self.givens.given.clone())))?;
        Ok(session.output.flush().map(|()| true)?)
    }

    /// The canonical name of the assumption that `words` denote.
    fn name(&mut self, words: &[String], session: &Session) -> Result<String, Failure> {
        let givens = Givens { given: vec![words.join(" ")], given_all: false };
        let env = self.skipping_failures(|program| givens.resolve(program, session))?;
        Ok(self.program.reader().names(&env, self.program.solver().network()).concat())
    }

    fn ask(&mut self, question: &Question, session: &mut Session) -> Result<(), Failure> {
        let givens = self.givens.clone();
        self.skipping_failures(|program| {
            let outcome = question.ask(program, &givens, session);
            if outcome.is_err() || !program.solver().is_complete() {
                session.output.note_complete(false);
            }
            session.output.close()?;
            outcome
        })?;
        if !self.program.solver().is_complete() {
            diagnostic::line("note: a match was skipped, so this answer may be incomplete");
        }
        Ok(())
    }

    /// Runs `attempt`. Whenever a rule fails on a match, it warns, skips that match and tries
    /// again.
    fn skipping_failures<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Program) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        loop {
            match attempt(&mut self.program) {
                Err(Failure::Stopped(Error::Rule(failure))) if self.program.skip(&failure) => {
                    let network = self.program.solver().network();
                    diagnostic::warning(&self.program.reader().blame(&failure, network));
                    diagnostic::line("skipped that match");
                }
                outcome => {
                    return outcome
                        .map_err(|failure| questions::locate_failure(failure, &self.program));
                }
            }
        }
    }
}

/// The words that Tab completes.
struct WordCompleter(BTreeSet<String>);

impl WordCompleter {
    fn of(program: &Program) -> Self {
        let line = Line::command();
        let commands = line.get_subcommands().map(clap::Command::get_name);
        let words = commands.chain(["help", "assume", "choose", "distinct", "false"]);
        WordCompleter(words.map(str::to_owned).chain(program.predicates()).collect())
    }
}

impl rustyline::completion::Completer for WordCompleter {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start =
            line[..cursor].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let words = self.0.iter().filter(|word| word.starts_with(&line[start..cursor]));
        Ok((start, words.cloned().collect()))
    }
}

impl rustyline::hint::Hinter for WordCompleter {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for WordCompleter {}
impl rustyline::validate::Validator for WordCompleter {}
impl rustyline::Helper for WordCompleter {}
