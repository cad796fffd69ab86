//! `suppose conflicts` and `suppose repairs`

use std::path::PathBuf;

use suppose_solvers::{ClauseFormat, Clauses, NamedSets, Program, SoftClauses, Source};

use crate::cli::list::{List, Member, Names, Numbers};
use crate::cli::loading::LoadOptions;
use crate::cli::options::Options;
use crate::cli::{Failure, Session, leak, questions};

/// List the minimal sets of clauses or assumptions that cannot hold together
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  $ suppose conflicts party.cnf --max-size 3")]
pub struct Conflicts {
    #[command(flatten)]
    input: Input,
}

/// List the minimal sets of clauses or assumptions to give up
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  $ suppose repairs party.cnf --max-size 1")]
pub struct Repairs {
    #[command(flatten)]
    input: Input,
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
struct Input {
    /// A cnf, gcnf or wcnf file, or a rule file
    file: PathBuf,
    /// Only the sets of up to K members
    #[arg(long, value_name = "K")]
    max_size: Option<usize>,
    /// The file's format, where its extension or content does not tell
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    loading: LoadOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[value(alias = "dimacs")]
    Cnf,
    Gcnf,
    Wcnf,
    #[value(alias = "rules")]
    Sup,
}

impl Conflicts {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        self.input.run("conflicts", session)
    }
}

impl Repairs {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        self.input.run("repairs", session)
    }
}

impl Input {
    fn run(self, key: &'static str, session: &mut Session) -> Result<(), Failure> {
        let source = session.read(&self.file)?;
        let clauses = match self.format {
            None if holds_clauses(&source) => Clauses::parse(&source),
            Some(Format::Cnf) => Clauses::parse_as(&source, ClauseFormat::Cnf),
            Some(Format::Gcnf) => Clauses::parse_as(&source, ClauseFormat::Gcnf),
            Some(Format::Wcnf) => Clauses::parse_as(&source, ClauseFormat::Wcnf),
            Some(Format::Sup) | None => {
                let mut program = leak(self.loading.load(source, session)?);
                session.show_progress();
                let outcome = self.ask_program(key, &mut program, session);
                session.output.engine_stats(program.solver().stats());
                return outcome.map_err(|failure| questions::locate_failure(failure, &program));
            }
        }?;
        if !self.loading.is_empty() {
            return Err(Failure::Usage("--with and --const are for rule files".to_owned()));
        }
        session.show_progress();
        let soft = SoftClauses::new(&clauses, session.budget.clone());
        let mut soft = leak(soft.map_err(|error| print_empty_list(key, error.into(), session))?);
        let mut sets = leak(match key {
            "conflicts" => soft.conflicts(self.max_size),
            _ => soft.repairs(self.max_size),
        });
        let options = session.output.options;
        let outcome = print_sets(session.output.list(key)?, options, &mut sets, Numbers);
        session.output.engine_stats(sets.stats());
        outcome
    }

    fn ask_program(
        &self,
        key: &'static str,
        program: &mut Program,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let undecided = program.settle_integers(&session.budget);
        let undecided = undecided.map_err(|error| print_empty_list(key, error.into(), session))?;
        let sets = match key {
            "conflicts" => program.conflicts(self.max_size, &session.budget),
            _ => program.repairs(self.max_size, &session.budget),
        };
        let mut sets = leak(sets.map_err(|error| print_empty_list(key, error.into(), session))?);
        let options = session.output.options;
        let outcome = print_sets(session.output.list(key)?, options, &mut sets, Names);
        questions::print_undecided(undecided, &mut session.output)?;
        outcome
    }
}

/// Whether the file holds clauses and not rules, judged by its extension or else by its first line
/// that cannot be a DIMACS comment.
fn holds_clauses(source: &Source) -> bool {
    let extension = source.name().rsplit('.').next().unwrap_or_default().to_lowercase();
    let mut lines = source.text().lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['c', '%']));
    let words: Vec<&str> = first.unwrap_or_default().split_whitespace().collect();
    match (&*extension, &*words) {
        ("sup", _) => false,
        ("cnf" | "gcnf" | "wcnf" | "dimacs", _) | (_, ["p", "cnf" | "gcnf" | "wcnf", ..]) => true,
        (_, [_, literals @ .., "0"]) => literals.iter().all(|word| word.parse::<i64>().is_ok()),
        _ => false,
    }
}

/// Prints an empty, incomplete list for a run that was stopped before its search began, so that the
/// answer keeps its shape. Returns the failure.
fn print_empty_list(key: &'static str, failure: Failure, session: &mut Session) -> Failure {
    if matches!(failure, Failure::Input(_) | Failure::Stopped(suppose::Error::Rule(_))) {
        return failure;
    }
    let list = session.output.list(key).map_err(Failure::from);
    list.and_then(|list| list.finish(Err(failure))).expect_err("the failure is passed on")
}

/// Prints the sets, with their total where the search comes to know it.
pub fn print_sets<T: Clone, M: Member>(
    mut list: List<'_>,
    options: Options,
    sets: &mut NamedSets<'_, T>,
    mut show: impl FnMut(Vec<T>) -> M,
) -> Result<(), Failure> {
    let finish = |list: List<'_>, sets: &NamedSets<'_, T>| match sets.is_settled() {
        true => list.finish(Ok(())),
        false => list.finish_in_doubt("a search for integers gave up"),
    };
    // If the budget stops `total`, the loop below counts the sets found so far and then meets the
    // same error.
    if options.count
        && options.limit.is_none()
        && let Ok(total) = sets.total()
    {
        return finish(list.with_total(total), sets);
    }
    while list.wants_more() {
        match sets.next() {
            Some(Ok(set)) => list.push(&show(set))?,
            Some(Err(error)) => return list.finish(Err(error.into())),
            None => break,
        }
    }
    match sets.known_total() {
        Some(total) => finish(list.with_total(total), sets),
        None => finish(list, sets),
    }
}
