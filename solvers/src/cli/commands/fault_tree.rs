//! `suppose fault-tree`

use std::path::PathBuf;

use serde_json::{Map, Value, json};
use suppose::{Budget, Error, Importance, Sets};
use suppose_solvers::{FaultTrees, TopEvent};

use crate::cli::chances::{self, FoundSets, SetOptions, rounded};
use crate::cli::options::Options;
use crate::cli::pacing::MEMBERS_PER_BUDGET_CHECK;
use crate::cli::picture::{PictureOption, draw_trees};
use crate::cli::{Failure, Session};

/// How many events the text ranks without `--importance`.
const RANKED: usize = 5;

/// Find the probability, minimal cut sets and most important events of a fault tree
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  $ suppose fault-tree cooling.xml --mission-time 720")]
pub struct FaultTree {
    /// The files of a model in the Open-PSA Model Exchange Format (.xml)
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The gate to analyse [default: each gate that no other uses]
    #[arg(long, value_name = "GATE")]
    top: Option<String>,
    /// The time at which failure laws are taken
    #[arg(long, value_name = "HOURS", default_value = "8760", value_parser = parse_hours)]
    mission_time: f64,
    /// Give the importance of every basic event
    #[arg(long)]
    importance: bool,
    /// Only the cut sets of at least this probability; the top event's stays exact
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    cutoff: Option<f64>,
    #[command(flatten)]
    sets: SetOptions,
    #[command(flatten)]
    picture: PictureOption,
}

fn parse_hours(text: &str) -> Result<f64, &'static str> {
    let hours = text.parse().ok().filter(|hours| (0.0..f64::INFINITY).contains(hours));
    hours.ok_or("expected a number of hours, such as 8760 or 0.5")
}

fn parse_probability(text: &str) -> Result<f64, &'static str> {
    let probability = text.parse().ok().filter(|probability| (0.0..=1.0).contains(probability));
    probability.ok_or("expected a probability, such as 0.01 or 1e-9")
}

/// What was found about one top event before the run ended.
struct Analysis<'a> {
    cut_sets: Sets,
    probability: Option<f64>,
    importance: Vec<(&'a str, Importance)>,
    stopped: Option<Error>,
}

impl FaultTree {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let sources = self.files.iter().map(|path| session.read(path));
        let model = FaultTrees::parse(&sources.collect::<Result<Vec<_>, _>>()?, self.mission_time)?;
        session.output.warn(model.warnings());
        let names: Vec<&str> =
            self.top.as_deref().map_or_else(|| model.roots().collect(), |top| vec![top]);
        if let Some(path) = &self.picture.picture {
            let tops = names.iter().map(|name| Ok(TopEvent::new(&model, name)?.outline()));
            draw_trees(&tops.collect::<Result<Vec<_>, Failure>>()?, path)?;
        }
        session.show_progress();
        let (mut tops, is_nested) = (Vec::new(), session.output.options.json && names.len() > 1);
        let outcome = names.iter().enumerate().try_for_each(|(index, name)| {
            let mut top = TopEvent::new(&model, name)?;
            let analysis = self.analyse(&mut top, session.output.options, &session.budget)?;
            if is_nested {
                return self.nest(&top, analysis, &mut tops, session);
            }
            if index > 0 {
                session.output.line("")?;
            }
            self.print(&top, analysis, session)
        });
        if is_nested {
            session.output.field("tops", tops)?;
        }
        outcome
    }

    fn analyse<'a>(
        &self,
        top: &mut TopEvent<'a>,
        options: Options,
        budget: &Budget,
    ) -> Result<Analysis<'a>, Failure> {
        let (cut_sets, stopped) = top.cut_sets(self.sets.max_size, budget);
        let mut analysis =
            Analysis { cut_sets, probability: None, importance: Vec::new(), stopped };
        // The top event's Boolean function may be compiled although its cut sets are unfinished, so
        // the probability is asked for even after a stop.
        let is_ranked = self.importance || !(options.json || options.count);
        let found = top.probability(budget).and_then(|probability| {
            analysis.probability = Some(probability);
            if is_ranked { top.importance(budget) } else { Ok(Vec::new()) }
        });
        match found {
            Ok(importance) => analysis.importance = importance,
            Err(error) => _ = analysis.stopped.get_or_insert(error),
        }
        if let Some(cutoff) = self.cutoff {
            // A spent budget must not lose the few sets of a stopped run.
            let budget = if analysis.stopped.is_some() { &Budget::new() } else { budget };
            analysis.cut_sets =
                analysis.cut_sets.at_least_as_likely_as(cutoff, top.probabilities(), budget)?;
        }
        Ok(analysis)
    }

    /// The text always has the likeliest sets first.
    fn found<'s>(
        &self,
        top: &TopEvent<'_>,
        analysis: &'s Analysis<'_>,
        options: Options,
    ) -> Result<FoundSets<'s>, Failure> {
        let (sets, beside) = (&analysis.cut_sets, self.sets.likeliest.then_some("probabilities"));
        let ordered = match (self.sets.likeliest || !options.json) && !options.count {
            true => chances::likeliest_first(sets, top.probabilities())?,
            false => chances::smallest_first(sets),
        };
        Ok(FoundSets { sets, ordered, beside, stopped: analysis.stopped.clone() })
    }

    /// The keys of a top event other than its list.
    fn fields(
        &self,
        top: &TopEvent<'_>,
        analysis: &Analysis<'_>,
        by_size: &[(usize, String)],
    ) -> Vec<(&'static str, Value)> {
        let sizes = by_size.iter().map(|(size, count)| (size.to_string(), number(count)));
        let mut fields =
            vec![("top", top.name().into()), ("probability", analysis.probability.into())];
        fields.push(("by_size", Map::from_iter(sizes).into()));
        if self.importance && analysis.probability.is_some() {
            fields.push(("importance", chances::importance_json(&analysis.importance)));
        }
        fields
    }

    fn print(
        &self,
        top: &TopEvent<'_>,
        analysis: Analysis<'_>,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (output, by_size) = (&mut session.output, by_size(&analysis.cut_sets));
        for (key, value) in self.fields(top, &analysis, &by_size) {
            output.field(key, value)?;
        }
        let probability = analysis.probability.map_or("not known".to_owned(), rounded);
        output.line(format_args!("{}: probability {probability}", top.name()))?;
        let counts = by_size.iter().map(|(size, count)| format!("{count} of size {size}"));
        if !by_size.is_empty() {
            output.line(format_args!("cut sets: {}", Vec::from_iter(counts).join(", ")))?;
        }
        let found = self.found(top, &analysis, output.options)?;
        let outcome = found.print("cut_sets", |set| top.names(set), output, &session.budget);
        let ranked =
            if self.importance { usize::MAX } else { RANKED }.min(analysis.importance.len());
        if ranked > 0 {
            let table = chances::importance_table(&analysis.importance[..ranked], "event");
            table.into_iter().try_for_each(|line| output.line(line))?;
        }
        outcome
    }

    /// Adds the JSON object of one of several top events to `tops`.
    fn nest(
        &self,
        top: &TopEvent<'_>,
        analysis: Analysis<'_>,
        tops: &mut Vec<Value>,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (options, total) = (session.output.options, analysis.cut_sets.count());
        let FoundSets { ordered, mut stopped, .. } = self.found(top, &analysis, options)?;
        let limit = options.limit.filter(|&limit| total > limit);
        let mut count = limit.map_or(total, Into::into);
        let fields = self.fields(top, &analysis, &by_size(&analysis.cut_sets));
        let mut object =
            Map::from_iter(fields.into_iter().map(|(key, value)| (key.to_owned(), value)));
        if !options.count {
            let (mut sets, mut probabilities) = (Vec::new(), Vec::new());
            for ((set, probability), listed) in ordered.zip(1..=limit.unwrap_or(u64::MAX)) {
                sets.push(json!(top.names(&set)));
                probabilities.extend(probability);
                if listed.is_multiple_of(MEMBERS_PER_BUDGET_CHECK)
                    && let Err(error) = session.budget.check()
                {
                    (count, stopped) = (listed.into(), Some(error));
                    break;
                }
            }
            object.insert("cut_sets".into(), sets.into());
            object.extend(
                self.sets.likeliest.then(|| ("probabilities".into(), probabilities.into())),
            );
        }
        let (count, is_complete) = (count.to_string(), limit.is_none() && stopped.is_none());
        let counts = [
            ("count", number(&count)),
            ("count_text", count.into()),
            ("complete", is_complete.into()),
        ];
        object.extend(counts.map(|(key, value)| (key.to_owned(), value)));
        tops.push(object.into());
        session.output.note_complete(is_complete);
        stopped.map_or(Ok(()), |error| Err(error.into()))
    }
}

fn by_size(sets: &Sets) -> Vec<(usize, String)> {
    sets.count_by_size().into_iter().map(|(size, count)| (size, count.to_string())).collect()
}

/// A count as a JSON number. Past 2^64 it is rounded, and past the range of a float it is text.
fn number(count: &str) -> Value {
    serde_json::from_str(count).unwrap_or_else(|_| count.into())
}
