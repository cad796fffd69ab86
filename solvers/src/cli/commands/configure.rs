//! `suppose configure`

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::io;
use std::path::PathBuf;

use serde_json::{Value, json};
use suppose_solvers::{
    ClauseFormat, Clauses, Configurator, Feature, FeatureModel, Pick, Requirement,
};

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
    /// A feature model in UVL, FeatureIDE's XML or DIMACS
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
    /// The model's format, where its extension or content does not tell. `uvl` covers FeatureIDE's XML too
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
/// How many common causes of dead features it shows.
const COMMON_CAUSES: usize = 5;

impl Configure {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let source = session.read(&self.model)?;
        let (tree, clauses);
        let is_dimacs =
            self.format.map_or_else(|| Clauses::is_dimacs(&source), |f| f == Format::Dimacs);
        let mut configurator = leak(if !is_dimacs {
            tree = FeatureModel::parse(&source)?;
            session.output.warn(tree.warnings());
            Configurator::new(&tree)
        } else {
            clauses = Clauses::parse_as(&source, ClauseFormat::Cnf)?;
            session.output.warn(clauses.warnings());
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
        print_helpers(configurator, &mut session.output)?;
        let is_of_dead_features = is_valid && wish.is_none();
        let to_explain = if is_of_dead_features {
            print_forced(&configurator.forced()?.unwrap_or_default(), session)?;
            if !self.explain {
                return Ok(());
            }
            picks.iter().for_each(|&pick| configurator.remove(pick));
            let dead = configurator.forced()?.into_iter().flatten().filter(|pick| !pick.is_on);
            let mut dead = Vec::from_iter(dead.map(|pick| vec![pick.feature.pick(true)]));
            if !session.output.options.json {
                dead.sort_by_key(|picks| picks[0].feature.is_helper());
            }
            dead
        } else {
            self.print_conflicts_and_repairs(configurator, wish, session)?
        };
        if self.explain {
            let explained = print_explanations(configurator, &to_explain, session)?;
            if is_of_dead_features {
                print_common_causes(&explained, to_explain.len(), &mut session.output)?;
            }
        }
        Ok(())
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

fn heading(output: &mut Output, text: impl Display) -> io::Result<()> {
    output.line("")?;
    output.line(text)
}

/// In JSON, names the helper variables of a model that has any.
fn print_helpers(configurator: &Configurator<'_>, output: &mut Output) -> io::Result<()> {
    let helpers = Vec::from_iter(configurator.features().filter(|feature| feature.is_helper()));
    match helpers.len() {
        0 => Ok(()),
        count if output.options.count => output.field("helpers_count", count),
        _ => output.field("helpers", Value::from_iter(helpers.iter().map(Feature::to_string))),
    }
}

/// The text lists helper variables apart, after the features.
fn print_forced(forced: &[Pick<'_>], session: &mut Session) -> Result<(), Failure> {
    let is_text = !session.output.options.json;
    for (key, title, is_on, is_apart) in [
        ("on", "Always on:", true, false),
        ("off", "Always off:", false, false),
        ("on", "Helper variables always on:", true, true),
        ("off", "Helper variables always off:", false, true),
    ] {
        let features = forced.iter().filter(|pick| pick.is_on == is_on);
        let features = features.filter(|pick| is_apart == (is_text && pick.feature.is_helper()));
        let count = features.clone().count();
        if is_apart && count == 0 {
            continue;
        }
        heading(&mut session.output, title)?;
        let list = session.output.list(key)?.among_others().with_total(count);
        list.print(features.map(|pick| Ok::<_, Failure>(Name(pick.feature))))?;
    }
    Ok(())
}

/// Some picks, and the requirements that rule them out.
type Explanation<'m> = (Vec<Pick<'m>>, Vec<Requirement>);

/// Returns the explanations that it printed.
fn print_explanations<'m>(
    configurator: &mut Configurator<'m>,
    conflicts: &[Vec<Pick<'m>>],
    session: &mut Session,
) -> Result<Vec<Explanation<'m>>, Failure> {
    let output = &mut session.output;
    let options = output.options;
    let shown = options.limit.or((!options.json && !options.all).then_some(EXPLAINED));
    let (mut explained, mut entries, mut outcome) = (Vec::new(), Vec::new(), Ok(()));
    for picks in conflicts.iter().take(shown.map_or(usize::MAX, |shown| shown as usize)) {
        let constraints = match configurator.explain(picks) {
            Ok(constraints) => constraints.expect("no product has a conflict or a dead feature"),
            Err(error) => {
                outcome = Err(error.into());
                break;
            }
        };
        explained.push((picks.clone(), constraints.clone()));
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
    outcome.map(|()| explained)
}

/// Names the constraints that are in the explanations of several of the `dead` features, the most
/// frequent first. The tree is left out, since its root is in nearly all of them.
fn print_common_causes(
    explained: &[Explanation<'_>],
    dead: usize,
    output: &mut Output,
) -> io::Result<()> {
    let mut features_of = BTreeMap::<_, Vec<String>>::new();
    for (picks, requirements) in explained {
        for cause in requirements.iter().filter(|requirement| !requirement.is_structure) {
            features_of.entry((cause.line, &cause.text)).or_default().push(picks[0].to_string());
        }
    }
    let mut causes = Vec::from_iter(features_of.into_iter().filter(|cause| cause.1.len() > 1));
    causes.sort_by_key(|cause| Reverse(cause.1.len()));
    if !causes.is_empty() {
        heading(output, "Behind several dead features:")?;
    }
    let shown = if output.options.all { causes.len() } else { COMMON_CAUSES };
    for ((line, text), features) in causes.iter().take(shown) {
        let share = match features.len() {
            count if count == dead => format!("all {dead}"),
            count if explained.len() < dead => format!("at least {count} of {dead}"),
            count => format!("{count} of {dead}"),
        };
        output.line(format_args!("  line {line} is behind {share} dead features: {text}"))?;
    }
    let entry =
        |((line, text), features)| json!({"line": line, "text": text, "features": features});
    output.field("common_causes", Value::from_iter(causes.into_iter().map(entry)))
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
