//! Tab completion.

use std::collections::BTreeSet;

use suppose_solvers::Program;

/// The words that Tab completes.
pub struct WordCompleter(BTreeSet<String>);

impl WordCompleter {
    pub fn of(line: &clap::Command, program: &Program) -> Self {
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
        let start = line[..cursor]
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '-')
            .len();
        // A hyphen is part of a command, and elsewhere a minus sign.
        let start = match line[start..cursor].rfind('-') {
            Some(minus) if start > 0 => start + minus + 1,
            _ => start,
        };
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
