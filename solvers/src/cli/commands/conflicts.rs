//! `suppose conflicts` and `suppose repairs`

use std::path::PathBuf;

use suppose_solvers::{ClauseFormat, Clauses, SoftClauses, Source};

use crate::cli::conflicts::{
    CheapestOption, ExplainOption, MinimalOptions, MinimalSets, print_empty_list, print_sets,
};
use crate::cli::list::Numbers;
use crate::cli::loading::LoadOptions;
use crate::cli::questions::{self, Givens};
use crate::cli::{Failure, Session, best, leak};

/// List the minimal sets of clauses or assumptions that cannot hold together
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  $ suppose conflicts party.cnf --max-size 3")]
pub struct Conflicts {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    explain: ExplainOption,
}

/// List the minimal sets of clauses or assumptions to give up
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  $ suppose repairs party.cnf --max-size 1")]
pub struct Repairs {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    cheapest: CheapestOption,
}

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
struct Input {
    /// A cnf, gcnf or wcnf file, or a rule file
    file: PathBuf,
    #[command(flatten)]
    options: MinimalOptions,
    /// The file's format, where its extension or content does not tell
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    loading: LoadOptions,
    #[command(flatten)]
    givens: Givens,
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
        self.input.run(MinimalSets::conflicts(self.input.options, self.explain), session)
    }
}

impl Repairs {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        self.input.run(MinimalSets::repairs(self.input.options, self.cheapest), session)
    }
}

impl Input {
    fn run(&self, question: MinimalSets, session: &mut Session) -> Result<(), Failure> {
        let MinimalSets { key, explain, cheapest, .. } = question;
        let source = session.read(&self.file)?;
        let clauses = match self.format {
            None if holds_clauses(&source) => Clauses::parse(&source),
            Some(Format::Cnf) => Clauses::parse_as(&source, ClauseFormat::Cnf),
            Some(Format::Gcnf) => Clauses::parse_as(&source, ClauseFormat::Gcnf),
            Some(Format::Wcnf) => Clauses::parse_as(&source, ClauseFormat::Wcnf),
            Some(Format::Sup) | None => {
                let mut program = leak(self.loading.load(source, session)?);
                let outcome = question.ask(&mut program, &self.givens, session);
                return outcome.map_err(|failure| questions::locate_failure(failure, &program));
            }
        }?;
        if !self.loading.is_empty() {
            return Err(Failure::Usage("--with and --const are for rule files".to_owned()));
        }
        if explain || self.givens.given_all || !self.givens.given.is_empty() {
            return Err(Failure::Usage("--given and --explain are for rule files".to_owned()));
        }
        session.output.warn(clauses.warnings());
        session.show_progress();
        let soft = SoftClauses::new(&clauses, session.budget.clone());
        let mut soft = leak(soft.map_err(|error| print_empty_list(key, error.into(), session))?);
        let mut sets = leak(match key {
            "conflicts" => soft.conflicts(self.options.max_size),
            _ if cheapest => soft.cheapest_repairs(self.options.max_size)?,
            _ => soft.repairs(self.options.max_size),
        });
        let options = session.output.options;
        let outcome = match cheapest {
            true => best::print_repairs(&mut sets, Numbers, &mut session.output),
            false => print_sets(session.output.list(key)?, options, &mut sets, Numbers),
        };
        session.output.engine_stats(sets.stats());
        outcome
    }
}

/// Whether the file holds clauses and not rules, judged by its extension or else by its first line
/// that cannot be a DIMACS comment.
fn holds_clauses(source: &Source) -> bool {
    let extensions = ["sup", "cnf", "gcnf", "wcnf", "dimacs"];
    let extension = extensions.into_iter().find(|extension| source.has_extension(extension));
    let mut lines = source.text().lines().map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(['c', '%']));
    let words: Vec<&str> = first.unwrap_or_default().split_whitespace().collect();
    match (extension, &*words) {
        (Some("sup"), _) => false,
        (Some(_), _) | (_, ["p", "cnf" | "gcnf" | "wcnf", ..]) => true,
        (_, [_, literals @ .., "0"]) => literals.iter().all(|word| word.parse::<i64>().is_ok()),
        _ => false,
    }
}
