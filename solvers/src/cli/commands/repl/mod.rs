//! `suppose repl`

mod completion;
mod entries;
mod history;

use std::io;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, Parser};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use suppose::Error;
use suppose_solvers::{Program, Source};

use crate::cli::conflicts::{CheapestOption, ExplainOption, MinimalOptions, MinimalSets};
use crate::cli::list::Names;
use crate::cli::loading::LoadOptions;
use crate::cli::options::Options;
use crate::cli::questions::{self, Givens, Question};
use crate::cli::system::terminal::Modes;
use crate::cli::{Failure, Session, diagnostic, trace};
use completion::WordCompleter;
use entries::{Entry, Splitter};
use history::History;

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
    /// List the minimal sets of free assumptions that have no solution
    Conflicts {
        #[command(flatten)]
        options: MinimalOptions,
        #[command(flatten)]
        explain: ExplainOption,
    },
    /// List the minimal sets of free assumptions to give up
    Repairs {
        #[command(flatten)]
        options: MinimalOptions,
        #[command(flatten)]
        cheapest: CheapestOption,
    },
    /// Take an assumption as true from now on, or list those that are
    Give { atom: Vec<String> },
    /// Stop taking an assumption as true, or all of them
    Withdraw { atom: Vec<String> },
    /// Add the statements of a file, in place of those that it had before
    Load {
        #[arg(required = true)]
        file: Vec<String>,
    },
    /// Print the statements so far
    List,
    /// Take back the last statement, pasted block or `load`
    Undo,
    /// Leave, as Ctrl-D does
    #[command(alias = "exit")]
    Quit,
}

struct ReplState {
    history: History,
    givens: Givens,
    /// The flags of the command line, which those of a line add to.
    options: Options,
    loading: LoadOptions,
    inputs: usize,
}

impl Repl {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let source = self.file.as_ref().map(|path| session.read(path)).transpose()?;
        let source = source.unwrap_or(Source::new("<input>", ""));
        let history = History::new(self.loading.loader(session)?, source)?;
        session.output.warn(history.program.warnings());
        session.output.watchdog.lock().modes = Modes::save();
        let (options, givens) = (session.output.options, Givens::default());
        let mut state = ReplState { history, givens, options, loading: self.loading, inputs: 0 };
        let outcome = state.converse(session);
        // Each answer has been closed already. Clearing the flags keeps `Session::finish` from
        // printing one more JSON object.
        session.output.options = Options::default();
        outcome
    }
}

impl ReplState {
    fn converse(&mut self, session: &mut Session) -> Result<(), Failure> {
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
        let mut editor = Editor::<WordCompleter, DefaultHistory>::with_config(config.build())
            .map_err(io::Error::other)?;
        let grammar = Line::command();
        let is_command = |word: &str| word == "help" || grammar.find_subcommand(word).is_some();
        let mut splitter = Splitter::new(&is_command);
        let termination = session.limits.signals.termination();
        loop {
            watch_between_answers(session);
            editor.set_helper(Some(WordCompleter::of(&grammar, &self.history.program)));
            match editor.readline(if splitter.is_within_statement() { "| " } else { "> " }) {
                Ok(lines) => splitter.push(&lines),
                Err(ReadlineError::Interrupted) => splitter = Splitter::new(&is_command),
                Err(ReadlineError::Eof) => return self.add(splitter.into_rest(), session),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    diagnostic::line("error: the line is not UTF-8");
                }
                Err(error) => return Err(io::Error::other(error).into()),
            }
            while let Some(entry) = splitter.next(&self.history.program) {
                watch_between_answers(session);
                let outcome = match entry {
                    Entry::Command(words) => self.execute(&words, session),
                    Entry::Statements(text) => {
                        let word = text.trim().strip_suffix('.').map(|word| word.trim().to_owned());
                        self.add(text, session).map(|()| {
                            word.inspect(|word| hint_at_command(word, is_command(word)));
                            true
                        })
                    }
                };
                termination.check()?;
                match outcome {
                    Ok(true) => {}
                    Ok(false) => return Ok(()),
                    Err(failure @ Failure::Output(_)) => return Err(failure),
                    Err(failure) => _ = failure.report(),
                }
            }
        }
    }

    fn add(&mut self, text: String, session: &mut Session) -> Result<(), Failure> {
        if !text.trim().is_empty() {
            self.inputs += 1;
            self.history.add(Source::new(format!("<input {}>", self.inputs), text.trim_end()))?;
            session.output.warn(self.history.program.warnings());
        }
        Ok(())
    }

    /// Runs a command. Returns false if the user asked to quit.
    fn execute(&mut self, words: &[String], session: &mut Session) -> Result<bool, Failure> {
        let Line { command, options } = match Line::try_parse_from(words) {
            Ok(line) => line,
            Err(error) => return Ok(error.print().map(|()| true)?),
        };
        session.output.options = self.options.with(options);
        session.output.update_watchdog();
        session.limits.signals.forget_ctrl_c();
        session.budget = session.limits.fresh_budget();
        if let Some(timeout) = options.timeout {
            session.budget = session.budget.clone().time(timeout);
        }
        let (program, givens) = (&mut self.history.program, &self.givens);
        trace::follow(program);
        match command {
            Command::Quit => return Ok(false),
            Command::Ask(question) => {
                // The search for the best integers would change later answers.
                let is_ranked = matches!(question, Question::Solve(_)) && program.has_objective();
                let mut copy =
                    (is_ranked && program.reader().has_integers()).then(|| program.copy());
                let program = copy.as_mut().unwrap_or(program);
                ask(program, session, |program, session| question.ask(program, givens, session))?;
            }
            Command::Conflicts { options, explain } => {
                self.ask_for_sets(MinimalSets::conflicts(options, explain), session)?
            }
            Command::Repairs { options, cheapest } => {
                self.ask_for_sets(MinimalSets::repairs(options, cheapest), session)?
            }
            Command::Give { atom } => self.give(&atom, true, session)?,
            Command::Withdraw { atom } => self.give(&atom, false, session)?,
            Command::Load { file } => {
                let path = file.join(" ");
                let path = Path::new(path.trim_matches(['"', '\'']));
                if path == Path::new("-") {
                    return Err(Failure::Usage("`load` takes the name of a file".to_owned()));
                }
                self.history.load(session.read(path)?)?;
                session.output.warn(self.history.program.warnings());
                self.withdraw_lost(session);
            }
            Command::List => self.list(session)?,
            Command::Undo => {
                session.output.line(format_args!("took back {}", self.history.undo()?))?;
                self.withdraw_lost(session);
            }
        }
        Ok(session.output.flush().map(|()| true)?)
    }

    fn ask_for_sets(&mut self, sets: MinimalSets, session: &mut Session) -> Result<(), Failure> {
        // Settling the integers would change later answers.
        let (program, givens) = (&mut self.history.program, &self.givens);
        let mut copy = program.reader().has_integers().then(|| program.copy());
        let program = copy.as_mut().unwrap_or(program);
        ask(program, session, |program, session| sets.ask(program, givens, session))
    }

    /// Gives or withdraws the assumption that `words` denote. No words withdraw all.
    fn give(
        &mut self,
        words: &[String],
        is_given: bool,
        session: &mut Session,
    ) -> Result<(), Failure> {
        if !words.is_empty() {
            let name = self.name(words.join(" "), session)?;
            self.givens.given.retain(|given| *given != name);
            self.givens.given.extend(is_given.then_some(name));
        } else if !is_given {
            self.givens.given.clear();
        }
        Ok(session.output.line(format_args!("given: {}", Names(self.givens.given.clone())))?)
    }

    /// Withdraws what is no assumption any more.
    fn withdraw_lost(&mut self, session: &Session) {
        for name in std::mem::take(&mut self.givens.given) {
            match self.name(name.clone(), session) {
                Err(Failure::Input(_)) => diagnostic::line(&format!("note: withdrew {name}")),
                _ => self.givens.given.push(name),
            }
        }
    }

    /// The canonical name of an assumption.
    fn name(&mut self, atom: String, session: &Session) -> Result<String, Failure> {
        let (givens, program) =
            (Givens { given: vec![atom], given_all: false }, &mut self.history.program);
        let env = skipping_failures(program, |program| givens.resolve(program, session))?;
        Ok(program.reader().names(&env, program.solver().network()).concat())
    }

    fn list(&self, session: &mut Session) -> io::Result<()> {
        let further = self.loading.further_files().iter().map(|path| format!("#include {path:?}."));
        let mut texts = self.history.sources().iter().map(|source| source.text().to_owned());
        let texts = Vec::from_iter(texts.next().into_iter().chain(further).chain(texts));
        let lines = Vec::from_iter(texts.iter().flat_map(|text| text.lines()));
        lines.iter().try_for_each(|line| session.output.line(line.replace('\t', "    ")))?;
        session.output.field("lines", lines)?;
        session.output.close()
    }
}

/// Has the watchdog end the REPL on SIGTERM alone, with no answer to close. It must not watch the
/// budget of a question, or it would end the whole REPL when one question is slow to stop.
fn watch_between_answers(session: &Session) {
    let mut watched = session.output.watchdog.lock();
    watched.budget = Some(session.limits.signals.termination());
    watched.ending.clear();
}

/// Prints a note if the fact `word`, which was just added, may have been meant as a command.
fn hint_at_command(word: &str, is_command: bool) {
    let command = match word {
        "halt" => "quit",
        "listing" => "list",
        _ if is_command => word,
        _ => return,
    };
    diagnostic::line(&format!(
        "note: `{word}.` is now a fact, and `undo` takes it back; the command is `{command}`, without a full stop"
    ));
}

fn ask(
    program: &mut Program,
    session: &mut Session,
    question: impl Fn(&mut Program, &mut Session) -> Result<(), Failure>,
) -> Result<(), Failure> {
    skipping_failures(program, |program| {
        let outcome = question(program, session);
        if outcome.is_err() || !program.solver().is_complete() {
            session.output.note_complete(false);
        }
        session.output.close()?;
        outcome
    })?;
    if !program.solver().is_complete() {
        diagnostic::line("note: a match was skipped, so this answer may be incomplete");
    }
    Ok(())
}

/// Runs `attempt`. Whenever a rule fails on a match, it warns, skips that match and tries again.
fn skipping_failures<T>(
    program: &mut Program,
    mut attempt: impl FnMut(&mut Program) -> Result<T, Failure>,
) -> Result<T, Failure> {
    loop {
        match attempt(program) {
            Err(Failure::Stopped(Error::Rule(failure))) if program.skip(&failure) => {
                diagnostic::warning(&program.reader().blame(&failure, program.solver().network()));
                diagnostic::line("skipped that match");
            }
            outcome => {
                return outcome.map_err(|failure| questions::locate_failure(failure, program));
            }
        }
    }
}
