//! The answer on standard output: lines of text, or the keys of one JSON object.
//!
//! A command may write both. Only the kind that was asked for is printed.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::{Map, Value};
use suppose_solvers::InputError;

use super::diagnostic;
use super::escape::{printable, printable_json};
use super::options::Options;
use super::pacing::BUFFER_BYTES;
use super::progress::Progress;
use super::trace;
use super::watchdog::Watchdog;

pub struct Output {
    pub options: Options,
    /// Written but not yet sent. In text this is always whole lines.
    pub(super) buffer: Vec<u8>,
    pub(super) progress: Option<Progress>,
    /// How many members the list that is being printed has so far.
    pub(super) listed: Option<u64>,
    /// Whether that list is the whole answer.
    pub(super) is_one_list: bool,
    /// Whether the last list was proved to have no member.
    pub(super) was_empty: bool,
    pub(super) watchdog: Watchdog,
    sink: Box<dyn Write>,
    has_keys: bool,
    /// The value of the key `complete`. `None` leaves the key out.
    complete: Option<bool>,
    stats: Vec<(&'static str, Value)>,
    warnings: Vec<String>,
}

impl Output {
    pub fn new(options: Options, sink: Box<dyn Write>) -> Output {
        let (buffer, stats) = (Vec::new(), Vec::new());
        Output {
            options,
            buffer,
            progress: None,
            listed: None,
            is_one_list: false,
            was_empty: false,
            watchdog: Watchdog::default(),
            sink,
            has_keys: false,
            complete: None,
            stats,
            warnings: Vec::new(),
        }
    }

    /// A line of the text answer.
    pub fn line(&mut self, text: impl Display) -> io::Result<()> {
        if !self.options.json {
            writeln!(self.buffer, "{}", printable(&text.to_string()))?;
        }
        self.flush_if_full()
    }

    /// A key of the JSON answer.
    pub fn field(&mut self, key: &str, value: impl Into<Value>) -> io::Result<()> {
        if self.options.json {
            self.key(key)?;
            serde_json::to_writer(&mut self.buffer, &value.into())?;
        }
        self.flush_if_full()
    }

    /// Prints warnings at once, and keeps them for the key `warnings` of the next answer.
    pub fn warn(&mut self, warnings: &[InputError]) {
        warnings.iter().for_each(diagnostic::warning);
        self.warnings.extend(warnings.iter().map(ToString::to_string));
    }

    /// A counter, for `stats` and `--stats`. Give these even when the run stops early.
    pub fn stat(&mut self, name: &'static str, value: impl Into<Value>) {
        self.stats.retain(|stat| stat.0 != name);
        self.stats.push((name, value.into()));
    }

    /// Records whether one part of the answer is complete. The answer is if all of its parts are.
    pub fn note_complete(&mut self, complete: bool) {
        self.complete = Some(complete && self.complete != Some(false));
    }

    pub(super) fn key(&mut self, key: &str) -> io::Result<()> {
        let separator = if std::mem::replace(&mut self.has_keys, true) { ',' } else { '{' };
        write!(self.buffer, "{separator}\"{key}\":")
    }

    pub(super) fn has_begun(&self) -> bool {
        self.has_keys
    }

    /// Forgets an answer of which nothing has been sent.
    pub(super) fn discard(&mut self) {
        self.buffer.clear();
        (self.has_keys, self.listed) = (false, None);
    }

    /// Ends one answer. Another may follow.
    pub fn close(&mut self) -> io::Result<()> {
        self.progress = None;
        self.watchdog.lock().budget = None;
        trace::summarize();
        let mut stats = std::mem::take(&mut self.stats);
        if !stats.iter().any(|stat| stat.0 == "rule_runs") {
            stats.insert(0, ("rule_runs", 0.into()));
        }
        let warnings = std::mem::take(&mut self.warnings);
        if !warnings.is_empty() {
            self.field("warnings", warnings)?;
        }
        if let Some(complete) = self.complete.take() {
            self.field("complete", complete)?;
        }
        if self.options.json {
            let stats = stats.into_iter().map(|(name, value)| (name.to_owned(), value));
            self.field("stats", Map::from_iter(stats))?;
            self.buffer.extend(b"}\n");
            self.has_keys = false;
        } else if self.options.stats {
            for (name, value) in stats {
                self.line(format_args!("{}: {value}", name.replace('_', " ")))?;
            }
        }
        self.flush()
    }

    /// Gives the watchdog the bytes that would end the answer validly at this point. Every flush
    /// does that too.
    pub(super) fn update_watchdog(&self) {
        let ending = [&self.buffer, self.ending().as_bytes()].concat();
        self.watchdog.lock().ending = ending;
    }

    /// The text that would end the answer here, as incomplete. Valid between two members or keys.
    fn ending(&self) -> String {
        if !self.options.json {
            return self.listed.map_or("", |_| "(incomplete: the run stopped early)\n").to_owned();
        }
        let bracket = if self.listed.is_some() && !self.options.count { "]" } else { "" };
        let separator = if self.has_keys { ',' } else { '{' };
        let count = self.listed.filter(|_| self.is_one_list);
        let count = count.map(|count| format!(r#""count":{count},"count_text":"{count}","#));
        let count = count.unwrap_or_default();
        format!("{bracket}{separator}{count}\"complete\":false,\"stats\":{{}}}}\n")
    }

    pub(super) fn flush_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if self.options.json && !self.buffer.is_ascii() {
            self.buffer = printable_json(&String::from_utf8_lossy(&self.buffer)).into_bytes();
        }
        let ending = self.ending().into_bytes();
        let mut watched = self.watchdog.lock();
        watched.ending = ending;
        let mut send = || self.sink.write_all(&self.buffer).and_then(|()| self.sink.flush());
        let sent = match &self.progress {
            Some(progress) => progress.hidden(send),
            None => send(),
        };
        self.buffer.clear();
        sent
    }
}
