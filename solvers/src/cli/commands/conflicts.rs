//! `suppose conflicts` and `suppose repairs`

use std::path::PathBuf;

use suppose_solvers::{ClauseFormat, Clauses, MinimalSets, SoftClauses};

use crate::cli::list::{List, Member, Numbers};
use crate::cli::options::Options;
use crate::cli::{Failure, Session};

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    #[value(alias = "dimacs")]
    Cnf,
    Gcnf,
    Wcnf,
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
            None => Clauses::parse(&source),
            Some(Format::Cnf) => Clauses::parse_as(&source, ClauseFormat::Cnf),
            Some(Format::Gcnf) => Clauses::parse_as(&source, ClauseFormat::Gcnf),
            Some(Format::Wcnf) => Clauses::parse_as(&source, ClauseFormat::Wcnf),
        }?;
        session.show_progress();
        let options = session.output.options;
        let list = session.output.list(key)?;
        let mut soft = match SoftClauses::new(&clauses, session.budget.clone()) {
            Ok(soft) => soft,
            Err(error) => return list.finish(Err(error.into())),
        };
        let mut sets = match key {
            "conflicts" => soft.conflicts(self.max_size),
            _ => soft.repairs(self.max_size),
        };
        let outcome = print_sets(list, options, &mut sets, Numbers);
        session.output.engine_stats(sets.stats());
        outcome
    }
}

/// Prints the sets, with their total where the search comes to know it.
pub fn print_sets<T: Clone + Ord, M: Member>(
    mut list: List<'_>,
    options: Options,
    sets: &mut MinimalSets<'_, T>,
    mut show: impl FnMut(Vec<T>) -> M,
) -> Result<(), Failure> {
    // If counting is stopped, the loop counts what was found and is then stopped in its turn.
    if options.count
        && options.limit.is_none()
        && let Ok(total) = sets.total()
    {
        return list.with_total(total).finish(Ok(()));
    }
    while list.wants_more() {
        match sets.next() {
            Some(Ok(set)) => list.push(&show(set))?,
            Some(Err(error)) => return list.finish(Err(error.into())),
            None => break,
        }
    }
    match sets.known_total() {
        Some(total) => list.with_total(total).finish(Ok(())),
        None => list.finish(Ok(())),
    }
}
