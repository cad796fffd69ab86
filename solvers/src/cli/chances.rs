//! Probabilities in an answer: as numbers, beside sets, and as the importance of assumptions.

use std::fmt::{self, Display};
use std::io;

use serde_json::{Map, Value, json};
use suppose::{Budget, Env, Error, Importance, Probabilities, ProbabilityError, Sets};

use super::failure::Failure;
use super::list::{Member, Names};
use super::output::Output;

/// The flags that narrow and order a list of minimal sets.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct SetOptions {
    /// Only the sets of at most K members
    #[arg(long, value_name = "K")]
    pub max_size: Option<usize>,
    /// List the likeliest sets first, with their probabilities
    #[arg(long)]
    pub likeliest: bool,
}

/// A number to six significant digits, as `0.0125` or `1.25e-7`.
pub fn rounded(number: f64) -> String {
    match format!("{number:.5e}").parse::<f64>() {
        Ok(0.0) => "0".to_owned(),
        Ok(rounded) if (1e-3..1e6).contains(&rounded.abs()) => rounded.to_string(),
        Ok(rounded) if !rounded.is_nan() => format!("{rounded:e}"),
        _ => "undefined".to_owned(),
    }
}

/// The sets of a list, smallest first; or likeliest first, with their probabilities.
pub type Ordered = Box<dyn Iterator<Item = (Env, Option<f64>)>>;

/// Putting sets in order takes a pass over them all, so it waits until the first is asked for.
pub fn smallest_first(sets: &Sets) -> Ordered {
    Box::new([sets.clone()].into_iter().flatten().map(|set| (set, None)))
}

/// The order of a stopped run is needed too, so this takes no budget. It is one pass.
pub fn likeliest_first(
    sets: &Sets,
    probabilities: &Probabilities,
) -> Result<Ordered, ProbabilityError> {
    let likeliest = sets.likeliest(probabilities, &Budget::new())?;
    Ok(Box::new(likeliest.map(|(set, probability)| (set, Some(probability)))))
}

/// A set whose text shows its probability, if it has one.
struct Weighted<T>(Names<T>, Option<f64>);

impl<T: Display> Display for Weighted<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.iter().try_for_each(|&probability| write!(f, "{:<12} ", rounded(probability)))?;
        self.0.fmt(f)
    }
}

impl<T: Display> Member for Weighted<T> {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        self.0.write_json(json)
    }
}

/// Minimal sets that a run has found, ready to print.
pub struct FoundSets<'a> {
    pub sets: &'a Sets,
    pub ordered: Ordered,
    /// Whether JSON has `probabilities` beside the list.
    pub has_probabilities: bool,
    pub stopped: Option<Error>,
}

impl FoundSets<'_> {
    pub fn print<T: Display>(
        self,
        key: &'static str,
        names: impl Fn(&Env) -> Vec<T>,
        output: &mut Output,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let is_kept = self.has_probabilities && output.options.json && !output.options.count;
        let mut probabilities = Vec::new();
        let members = self.ordered.map(|(set, probability)| {
            probabilities.extend(probability.filter(|_| is_kept));
            Weighted(Names(names(&set)), probability)
        });
        // Under `--limit`, the search may have ended as soon as it had enough.
        let has_ended_early = output.options.limit.is_some() && !self.sets.is_complete();
        let is_complete = self.stopped.is_none() && !has_ended_early;
        let outcome = output.list(key)?.print_known(
            self.sets.count(),
            is_complete,
            self.stopped,
            members,
            budget,
        );
        if is_kept {
            output.field("probabilities", probabilities)?;
        }
        outcome
    }
}

/// The measures by name. One that is infinite or undefined is `null`.
pub fn importance_json(all: &[(impl Display, Importance)]) -> Value {
    let entries = all.iter().map(|(name, Importance { birnbaum, criticality, raw, rrw, .. })| {
        (
            name.to_string(),
            json!({"birnbaum": birnbaum, "criticality": criticality, "raw": raw, "rrw": rrw}),
        )
    });
    Map::from_iter(entries).into()
}

/// The measures as the lines of a table, whose last column has this `heading`.
pub fn importance_table(all: &[(impl Display, Importance)], heading: &str) -> Vec<String> {
    let line = |cells: [String; 4], name: &dyn Display| {
        format!("{}{name}", cells.map(|cell| format!("{cell:<12} ")).concat())
    };
    let rows = all.iter().map(|(name, found)| {
        line([found.criticality, found.birnbaum, found.raw, found.rrw].map(rounded), name)
    });
    let headings = ["criticality", "Birnbaum", "RAW", "RRW"].map(str::to_owned);
    [line(headings, &heading)].into_iter().chain(rows).collect()
}

#[test]
fn numbers_keep_six_digits() {
    let numbers = [0.0, -0.0, 1.0, 0.123_456_789, 1.25e-7, -2.0e9, f64::INFINITY, f64::NAN];
    assert_eq!(
        numbers.map(rounded),
        ["0", "0", "1", "0.123457", "1.25e-7", "-2e9", "inf", "undefined"]
    );
}
