//! Probabilities in an answer: their rounding, lists of sets with a probability or cost beside
//! each, and the importance of assumptions.

use std::fmt::{self, Display};
use std::io;

use serde_json::{Map, Number, Value, json};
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

/// The sets of a list, smallest first; or each with the probability or cost that orders them.
pub type Ordered = Box<dyn Iterator<Item = (Env, Option<Number>)>>;

/// Putting sets in order takes a pass over them all, so it waits until the first is asked for.
pub fn smallest_first(sets: &Sets) -> Ordered {
    Box::new([sets.clone()].into_iter().flatten().map(|set| (set, None)))
}

/// The sets by falling probability. This takes no budget, since the sets of a stopped run must be
/// ordered too, and it costs only one pass.
pub fn likeliest_first(
    sets: &Sets,
    probabilities: &Probabilities,
) -> Result<Ordered, ProbabilityError> {
    let likeliest = sets.likeliest(probabilities, &Budget::new())?;
    Ok(Box::new(likeliest.map(|(set, probability)| (set, Number::from_f64(probability)))))
}

/// A cost in full, or a probability [`rounded`].
pub fn shown(number: &Number) -> String {
    number.as_f64().filter(|_| number.is_f64()).map_or_else(|| number.to_string(), rounded)
}

/// A member of a list whose text starts with its probability or cost, if it has one.
pub struct Weighted<M>(pub M, pub Option<Number>);

impl<M: Display> Display for Weighted<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(number) = &self.1 {
            write!(f, "{:<1$} ", shown(number), if number.is_f64() { 12 } else { 3 })?;
        }
        self.0.fmt(f)
    }
}

impl<M: Member> Member for Weighted<M> {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        self.0.write_json(json)
    }
}

/// Minimal sets that a run has found, ready to print.
pub struct FoundSets<'a> {
    pub sets: &'a Sets,
    pub ordered: Ordered,
    /// The JSON key under which the numbers of `ordered` stand beside the list, if they do.
    pub beside: Option<&'static str>,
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
        let beside = self.beside.filter(|_| output.options.lists_json());
        let mut numbers = Vec::new();
        let members = self.ordered.map(|(set, number)| {
            numbers.extend(beside.and(number.clone()));
            Weighted(Names(names(&set)), number)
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
        if let Some(key) = beside {
            output.field(key, numbers)?;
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
