//! The engine's events for `--trace`, one to a line, and what a run was doing when it stopped.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use suppose::Solver;
use suppose_solvers::{Program, Reader};
use tracing::field::{Field, Visit};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::diagnostic;

/// How many rules a stopped run names.
const BUSIEST: usize = 5;

/// Without `--all`: how many events of one kind are printed, how many runs of one rule, and how many
/// characters of a list of facts.
const EVENTS_OF_A_KIND: u64 = 300;
const RUNS_OF_A_RULE: u64 = 40;
const LONGEST_LIST: usize = 100;

/// The events of the present answer.
static SEEN: Mutex<Seen> = Mutex::new(Seen { kinds: BTreeMap::new(), rules: BTreeMap::new() });

/// The reader of the rule file, if there is one. It turns the engine's lines into places in the
/// files.
static READER: Mutex<Option<Reader>> = Mutex::new(None);

/// From now on, the line numbers in events are taken to be those of this program.
pub fn follow(program: &Program) {
    *READER.lock().unwrap_or_else(PoisonError::into_inner) = Some(program.reader());
}

/// What stands before the name of a rule that has a line.
fn place(line: Option<u32>) -> String {
    match (line, &*READER.lock().unwrap_or_else(PoisonError::into_inner)) {
        (Some(line), Some(reader)) => format!("{}: ", reader.cite(line)),
        (Some(line), None) => format!("line {line}: "),
        (None, _) => String::new(),
    }
}

struct Seen {
    kinds: BTreeMap<String, Tally>,
    /// By line and name.
    rules: BTreeMap<(Option<u32>, String), Tally>,
}

#[derive(Default)]
struct Tally {
    printed: u64,
    left_out: u64,
}

fn seen() -> MutexGuard<'static, Seen> {
    SEEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prints the libraries' events from now on: all of them whole, or else the first of each kind.
pub fn start(prints_all: bool) {
    tracing_subscriber::registry().with(Trace { prints_all }).init();
}

/// Ends the trace of an answer with what it has left out.
pub fn summarize() {
    let seen = &mut *seen();
    let (kinds, rules) = (std::mem::take(&mut seen.kinds), std::mem::take(&mut seen.rules));
    let kinds = kinds.iter().filter(|kind| kind.1.left_out > 0);
    let kinds = Vec::from_iter(kinds.map(|(kind, tally)| format!("{} {kind}", tally.left_out)));
    if !kinds.is_empty() {
        diagnostic::line(&format!("left out: {} (--all prints them)", kinds.join(", ")));
    }
    let mut rules = Vec::from_iter(rules.iter().filter(|rule| rule.1.left_out > 0));
    rules.sort_by_key(|rule| std::cmp::Reverse(rule.1.left_out));
    for ((line, name), tally) in rules.into_iter().take(BUSIEST) {
        let line = place(*line);
        diagnostic::line(&format!("left out: {} runs of {line}{name}", tally.left_out));
    }
}

impl Seen {
    /// Counts an event, and tells whether to print it.
    fn admit(&mut self, Fields(fields): &Fields) -> bool {
        let kind = fields.get("message").cloned().unwrap_or_default();
        let line = fields.get("line").and_then(|line| line.parse().ok());
        let rule =
            fields.get("rule").map(|name| self.rules.entry((line, name.clone())).or_default());
        let (name, kind) = (kind.clone(), self.kinds.entry(kind).or_default());
        let is_printed = kind.printed < EVENTS_OF_A_KIND
            && rule.as_ref().is_none_or(|rule| rule.printed < RUNS_OF_A_RULE);
        if !is_printed && rule.as_ref().map_or(kind.left_out, |rule| rule.left_out) == 0 {
            let of_rule = fields.get("rule").filter(|_| kind.printed < EVENTS_OF_A_KIND);
            match of_rule {
                Some(rule) => diagnostic::line(&format!("(no more of {}{rule})", place(line))),
                None if rule.is_none() => diagnostic::line(&format!("(no more `{name}`)")),
                None => {}
            }
        }
        for tally in rule.into_iter().chain([kind]) {
            *(if is_printed { &mut tally.printed } else { &mut tally.left_out }) += 1;
        }
        is_printed
    }
}

/// A list of facts, perhaps in braces, with a count in place of its middle if it is long.
fn shortened(list: &str) -> String {
    let members = Vec::from_iter(list.split(", "));
    let fitting = |members: &mut dyn Iterator<Item = &&str>| {
        let mut length = 0;
        let fits = members.take_while(|member| {
            length += member.len() + 2;
            length <= LONGEST_LIST / 2
        });
        fits.count().max(1)
    };
    let (first, last) = (fitting(&mut members.iter()), fitting(&mut members.iter().rev()));
    match members.len().saturating_sub(first + last) {
        0 | 1 => list.to_owned(),
        more => {
            let (first, last) = (members[..first].join(", "), members[first + more..].join(", "));
            format!("{first}, ({more} more), {last}")
        }
    }
}

pub fn busiest_rules(solver: &Solver) {
    for rule in solver.rule_stats().iter().take(BUSIEST).filter(|rule| rule.runs > 0) {
        let line = place(rule.line);
        diagnostic::line(&format!("busy: {} runs of {line}{}", rule.runs, rule.name));
    }
}

struct Trace {
    prints_all: bool,
}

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
    ("line", "", ""),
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
        let fields = Fields::of(event);
        if !self.prints_all && !seen().admit(&fields) {
            return;
        }
        let Fields(mut fields) = fields;
        for name in ["on", "env", "nogood"].into_iter().filter(|_| !self.prints_all) {
            fields.entry(name).and_modify(|list| *list = shortened(list));
        }
        fields.remove(Fields::INDICES);
        fields.entry("line").and_modify(|line| *line = place(line.parse().ok()).trim_end().into());
        let mut words = vec![format!("{:8}", fields.remove("message").unwrap_or_default())];
        for (name, before, after) in PHRASES {
            let value = fields.remove(name).filter(|value| !value.is_empty());
            words.extend(value.map(|value| format!("{before}{value}{after}")));
        }
        words.extend(fields.iter().map(|(name, value)| format!("{name}={value}")));
        diagnostic::line(words.join(" ").trim_end());
    }
}
