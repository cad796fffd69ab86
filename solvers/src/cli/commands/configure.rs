//! `suppose configure`

use std::fmt::{self, Display};
use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};
use suppose_solvers::{ClauseFormat, Clauses, Configurator, Feature, FeatureModel, Pick, Source};

use crate::cli::conflicts::print_sets;
use crate::cli::list::{Member, Names};
use crate::cli::output::Output;
use crate::cli::{Failure, Session, leak};

/// Show what a selection of features forces, or what is wrong with it
#[derive(Debug, clap::Args)]
#[command(after_help = "\
A feature is given by name or by DIMACS number. With nothing picked, the features that are on are
the core ones, and those that are off are dead.

Example:
  $ suppose configure bike.uvl --select Motor --why-not Carbon --explain")]
pub struct Configure {
    /// A feature model in UVL or DIMACS
    model: PathBuf,
    /// Pick a feature to be on
    #[arg(long, value_name = "F")]
    select: Vec<String>,
    /// Pick a feature to be off
    #[arg(long, value_name = "F")]
    deselect: Vec<String>,
    /// List the picks that rule F out, and the ways to get it
    #[arg(long, value_name = "F")]
    why_not: Option<String>,
    /// Add the model's constraints behind each conflict or dead feature
    #[arg(long)]
    explain: bool,
    /// Only the conflicts and repairs of up to K picks
    #[arg(long, value_name = "K")]
    max_size: Option<usize>,
    /// The model's format, where its extension or content does not tell
    #[arg(long)]
    format: Option<Format>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Uvl,
    #[value(alias = "cnf")]
    Dimacs,
}

/// How many explanations the text output shows by default.
const EXPLAINED: u64 = 20;

impl Configure {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let source = session.read(&self.model)?;
        let (tree, clauses);
        let mut configurator =
            leak(if self.format.unwrap_or_else(|| guess(&source)) == Format::Uvl {
                tree = FeatureModel::parse(&source)?;
                Configurator::new(&tree)
            } else {
                clauses = Clauses::parse_as(&source, ClauseFormat::Cnf)?;
                Configurator::from_clauses(&clauses)
            });
        let pick = |name: &String, is_on| match configurator.feature(name) {
            Ok(feature) => Ok(feature.pick(is_on)),
            Err(error) => Err(Failure::Usage(format!("{}: {error}", source.name()))),
        };
        let wish = self.why_not.as_ref().map(|name| pick(name, true)).transpose()?;
        let selected = self.select.iter().map(|name| pick(name, true));
        let picks = selected.chain(self.deselect.iter().map(|name| pick(name, false)));
        let picks = picks.collect::<Result<Vec<_>, _>>()?;
        picks.iter().for_each(|&pick| configurator.add(pick));
        configurator.set_budget(session.budget.clone());
        configurator.set_max_size(self.max_size);
        session.show_progress();
        let outcome = self.answer(&mut configurator, &picks, wish, session);
        session.output.engine_stats(configurator.stats());
        outcome
    }

    fn answer<'m>(
        &self,
        configurator: &mut Configurator<'m>,
        picks: &[Pick<'m>],
        wish: Option<Pick<'m>>,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let is_valid = configurator.is_valid()?;
        let is_void = !is_valid && configurator.is_void()?;
        session.output.field("valid", is_valid)?;
        session.output.field("void", is_void)?;
        session.output.line(match (is_valid, is_void) {
            (true, _) if picks.is_empty() => "The model has products.",
            (true, _) => "The selection is valid.",
            (_, true) => "The model is void: it has no product, whatever is picked.",
            _ => "The selection is invalid.",
        })?;
        let to_explain = if is_valid && wish.is_none() {
            print_forced(&configurator.forced()?.unwrap_or_default(), session)?;
            if !self.explain {
                return Ok(());
            }
            picks.iter().for_each(|&pick| configurator.remove(pick));
            let dead = configurator.forced()?.into_iter().flatten().filter(|pick| !pick.is_on);
            dead.map(|pick| vec![pick.feature.pick(true)]).collect()
        } else {
            self.print_conflicts_and_repairs(configurator, wish, session)?
        };
        if self.explain { print_explanations(configurator, &to_explain, session) } else { Ok(()) }
    }

    /// Prints both lists. Under `--explain` it returns the printed conflicts, each with the wish
    /// added.
    fn print_conflicts_and_repairs<'m>(
        &self,
        configurator: &mut Configurator<'m>,
        wish: Option<Pick<'m>>,
        session: &mut Session,
    ) -> Result<Vec<Vec<Pick<'m>>>, Failure> {
        let (output, mut printed) = (&mut session.output, Vec::new());
        let options = output.options;
        let (conflicts_title, repairs_title) = match wish {
            Some(wish) => (format!("Picks that rule out {wish}:"), format!("To get {wish}, drop:")),
            None => ("Picks that conflict:".into(), "To repair the selection, drop:".into()),
        };
        heading(output, conflicts_title)?;
        let mut conflicts = configurator.conflicts(wish)?;
        print_sets(
            output.list("conflicts")?.among_others(),
            options,
            &mut conflicts,
            |conflict| {
                if self.explain {
                    let wish = wish.filter(|wish| !conflict.contains(wish));
                    printed.push(conflict.iter().copied().chain(wish).collect());
                }
                Names(conflict)
            },
        )?;
        drop(conflicts);
        heading(output, repairs_title)?;
        let mut repairs = configurator.repairs(wish)?;
        print_sets(output.list("repairs")?.among_others(), options, &mut repairs, Names)?;
        Ok(printed)
    }
}

/// Tells DIMACS from UVL by the first word: DIMACS starts with a comment, a header or a literal.
fn guess(source: &Source) -> Format {
    let first = source.text().split_whitespace().next().unwrap_or_default();
    let is_dimacs =
        first.starts_with(['c', 'p']) && first != "constraints" || first.parse::<i64>().is_ok();
    if is_dimacs && !source.name().ends_with(".uvl") { Format::Dimacs } else { Format::Uvl }
}

fn heading(output: &mut Output, text: impl Display) -> io::Result<()> {
    output.line("")?;
    output.line(text)
}

fn print_forced(forced: &[Pick<'_>], session: &mut Session) -> Result<(), Failure> {
    for (key, title, is_on) in [("on", "Always on:", true), ("off", "Always off:", false)] {
        let features = forced.iter().filter(|pick| pick.is_on == is_on);
        heading(&mut session.output, title)?;
        let list = session.output.list(key)?.among_others().with_total(features.clone().count());
        list.print(features.map(|pick| Ok::<_, Failure>(Name(pick.feature))))?;
    }
    Ok(())
}

fn print_explanations<'m>(
    configurator: &mut Configurator<'m>,
    conflicts: &[Vec<Pick<'m>>],
    session: &mut Session,
) -> Result<(), Failure> {
    let output = &mut session.output;
    let options = output.options;
    let shown = options.limit.or((!options.json && !options.all).then_some(EXPLAINED));
    let (mut entries, mut outcome) = (Vec::new(), Ok(()));
    for picks in conflicts.iter().take(shown.map_or(usize::MAX, |shown| shown as usize)) {
        let constraints = match configurator.explain(picks) {
            Ok(constraints) => constraints.expect("no product has a conflict or a dead feature"),
            Err(error) => {
                outcome = Err(error.into());
                break;
            }
        };
        let picks: Vec<String> = picks.iter().map(Pick::to_string).collect();
        heading(output, format_args!("No product has {}, because:", Names(picks.clone())))?;
        if constraints.is_empty() {
            output.line("  a feature cannot be both on and off")?;
        }
        for constraint in &constraints {
            output.line(format_args!("  line {}: {}", constraint.line, constraint.text))?;
        }
        let constraints = constraints.iter().map(|c| json!({"line": c.line, "text": c.text}));
        entries.push(json!({"picks": picks, "constraints": Value::from_iter(constraints)}));
    }
    if entries.len() < conflicts.len() {
        output.note_complete(false);
        let advice = if outcome.is_ok() && options.limit.is_none() {
            " (--all prints them all)"
        } else {
            ""
        };
        heading(
            output,
            format_args!("{} of {} explanations{advice}", entries.len(), conflicts.len()),
        )?;
    }
    output.field("explanations", entries)?;
    outcome
}

struct Name<'m>(Feature<'m>);

impl Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Member for Name<'_> {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        Ok(serde_json::to_writer(json, &self.0.to_string())?)
    }
}
