//! The engine's events for `--trace`, one to a line, and what a run was doing when it stopped.

use std::collections::BTreeMap;
use std::fmt;

use suppose::Solver;
use tracing::field::{Field, Visit};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::diagnostic;

/// How many rules a stopped run names.
const BUSIEST: usize = 5;

/// Prints the libraries' events from now on.
pub fn start() {
    tracing_subscriber::registry().with(Trace).init();
}

pub fn busiest_rules(solver: &Solver) {
    for rule in solver.rule_stats().iter().take(BUSIEST).filter(|rule| rule.runs > 0) {
        let line = rule.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        diagnostic::line(&format!("busy: {} runs of {line}{}", rule.runs, rule.name));
    }
}

struct Trace;

#[derive(Default)]
pub struct Fields(pub BTreeMap<&'static str, String>);

impl Fields {
    /// The field that gives an environment by its assumptions' indices, for programs to read.
    pub const INDICES: &str = "indices";

    pub fn of(event: &Event<'_>) -> Self {
        let mut fields = Fields::default();
        event.record(&mut fields);
        fields
    }
}

impl Visit for Fields {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name(), value.to_owned());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.0.insert(field.name(), format!("{value:?}"));
    }
}

/// The known fields of events, in the order printed, each with the text before and after its value.
const PHRASES: [(&str, &str, &str); 10] = [
    ("method", "", ""),
    ("line", "line ", ":"),
    ("rule", "", ""),
    ("on", " on ", ""),
    ("env", " in ", ""),
    ("assumption", "", ""),
    ("depth", "(depth ", ")"),
    ("nogood", "", ""),
    ("from", "from depth ", ""),
    ("to", "to ", ""),
];

impl<S: Subscriber> Layer<S> for Trace {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let Fields(mut fields) = Fields::of(event);
        fields.remove(Fields::INDICES);
        let mut words = vec![format!("{:8}", fields.remove("message").unwrap_or_default())];
        for (name, before, after) in PHRASES {
            let value = fields.remove(name).filter(|value| !value.is_empty());
            words.extend(value.map(|value| format!("{before}{value}{after}")));
        }
        words.extend(fields.iter().map(|(name, value)| format!("{name}={value}")));
        diagnostic::line(words.join(" ").trim_end());
    }
}
