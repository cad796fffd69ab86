//! Lists in an answer, streamed as text or JSON under `--count`, `--limit` and `--all`.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::time::Instant;

use suppose::{Budget, Error};

use super::failure::Failure;
use super::options::Options;
use super::output::Output;
use super::pacing::{FLUSH_INTERVAL, LISTING_GRACE, MEMBERS_PER_BUDGET_CHECK};

/// How many members the text output shows by default. The first so many are also sent unbuffered.
pub const SHOWN: u64 = 20;

/// Why a list may be wrong, though its search has ended.
pub const UNSETTLED: &str = "a search for integers gave up";

/// A member of a list. `Display` gives its line of text.
pub trait Member: Display {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()>;
}

/// A set of names: `{a, b}` in text, an array of strings in JSON.
pub struct Names<T>(pub Vec<T>);

/// Integers: separated by spaces in text, an array of numbers in JSON.
pub struct Numbers<T>(pub Vec<T>);

/// A list that is being printed. [`List::print`] does everything for an iterator. For a search that
/// calls back, `push` while the list `wants_more`, and then `finish`.
pub struct List<'a> {
    output: &'a mut Output,
    /// The JSON key, which also says in text what the members are.
    key: &'static str,
    /// The number of members, if known. It is kept in decimal, since it can be of any size.
    total: Option<String>,
    /// Whether `total` is only how many were found.
    is_partial: bool,
    /// Why members may be missing, though the search was not stopped.
    doubt: Option<&'static str>,
    found: u64,
    last_flush: Instant,
}

impl Output {
    /// Starts a list. The caller must end it, with one of its `print` methods or with `finish`.
    pub fn list(&mut self, key: &'static str) -> io::Result<List<'_>> {
        if self.options.lists_json() {
            self.key(key)?;
            self.buffer.push(b'[');
        }
        (self.listed, self.is_one_list) = (Some(0), true);
        self.update_watchdog();
        let last_flush = Instant::now();
        Ok(List {
            output: self,
            key,
            total: None,
            is_partial: false,
            doubt: None,
            found: 0,
            last_flush,
        })
    }
}

impl List<'_> {
    /// The number of members, known without listing them.
    pub fn with_total(mut self, total: impl Display) -> Self {
        self.total = Some(total.to_string());
        self
    }

    /// Marks this list as one of several in the answer. Its count then has the key `KEY_count`, and
    /// is given only under `--count`.
    pub fn among_others(self) -> Self {
        self.output.is_one_list = false;
        self.output.update_watchdog();
        self
    }

    /// Takes no more members from the iterator than are wanted.
    pub fn print<M: Member, E: Into<Failure>>(
        mut self,
        members: impl IntoIterator<Item = Result<M, E>>,
    ) -> Result<(), Failure> {
        let mut members = members.into_iter();
        while self.wants_more() {
            match members.next() {
                Some(Ok(member)) => self.push(&member)?,
                Some(Err(failure)) => return self.finish(Err(failure.into())),
                None => break,
            }
        }
        self.finish(Ok(()))
    }

    /// Prints the `count` members that a search has found. `is_complete` says whether they are all,
    /// and `stopped` why the search ended early. The budget can stop the printing too, but only
    /// after a short grace, so that an answer found at the last moment is still shown.
    pub fn print_known<M: Member>(
        mut self,
        count: impl Display,
        is_complete: bool,
        stopped: Option<Error>,
        members: impl Iterator<Item = M>,
        budget: &Budget,
    ) -> Result<(), Failure> {
        (self.total, self.is_partial) = (Some(count.to_string()), !is_complete);
        let (mut members, start) = (members.fuse(), Instant::now());
        while self.wants_more()
            && let Some(member) = members.next()
        {
            self.push(&member)?;
            if self.found.is_multiple_of(MEMBERS_PER_BUDGET_CHECK)
                && start.elapsed() > LISTING_GRACE
                && let Err(error) = budget.check()
            {
                return self.finish(Err(error.into()));
            }
        }
        self.finish(stopped.map_or(Ok(()), |error| Err(error.into())))
    }

    /// The most members that the flags ask for.
    pub fn limit(&self) -> Option<u64> {
        limit(self.output.options)
    }

    pub fn wants_more(&self) -> bool {
        !(self.output.options.count && self.total.is_some())
            && self.limit().is_none_or(|limit| self.found < limit)
    }

    pub fn push(&mut self, member: &impl Member) -> io::Result<()> {
        let output = &mut *self.output;
        self.found += 1;
        output.listed = Some(self.found);
        if let Some(progress) = &output.progress {
            progress.set_found(self.found);
        }
        if output.options.count {
            return Ok(());
        }
        if output.options.json {
            output.buffer.extend((self.found > 1).then_some(b','));
            member.write_json(&mut output.buffer)?;
        } else {
            output.line(member)?;
        }
        if self.found > SHOWN && self.last_flush.elapsed() < FLUSH_INTERVAL {
            return output.flush_if_full();
        }
        self.flush()
    }

    /// Sends the members so far, for a search in which the next one may be long in coming.
    pub fn flush(&mut self) -> io::Result<()> {
        self.last_flush = Instant::now();
        self.output.flush()
    }

    /// Takes back an answer that has only this list, which has no member yet.
    pub fn withdraw(self) {
        self.output.discard();
    }

    /// Ends the list of a search that ran to its end, but may have missed members for this reason.
    pub fn finish_in_doubt(mut self, reason: &'static str) -> Result<(), Failure> {
        (self.is_partial, self.doubt) = (true, Some(reason));
        self.finish(Ok(()))
    }

    /// Ends the list, and returns `outcome`. The list is complete if the search ended without an
    /// error while more members were still wanted, or if the count has reached the known total.
    pub fn finish(self, outcome: Result<(), Failure>) -> Result<(), Failure> {
        let options = self.output.options;
        let count = match (&self.total, options.limit) {
            (Some(total), Some(limit)) if options.count => {
                total.parse().map_or(limit, |total: u64| total.min(limit)).to_string()
            }
            (Some(total), None) if options.count => total.clone(),
            _ => self.found.to_string(),
        };
        let complete = outcome.is_ok()
            && !self.is_partial
            && (self.wants_more() || self.total.as_ref() == Some(&count));
        let summary = self.summary(&count, complete, outcome.is_err());
        self.output.note_complete(complete);
        self.output.was_empty = complete && count == "0";
        self.output.line(summary)?;
        self.output.listed = None;
        if options.json {
            self.output.buffer.extend((!options.count).then_some(b']'));
            if self.output.is_one_list || options.count {
                let prefix =
                    if self.output.is_one_list { String::new() } else { format!("{}_", self.key) };
                self.output.key(&format!("{prefix}count"))?;
                self.output.buffer.extend(count.as_bytes());
                self.output.field(&format!("{prefix}count_text"), count)?;
            }
        }
        outcome
    }

    fn summary(&self, count: &str, complete: bool, was_stopped: bool) -> String {
        let counted = |count: &str| match (count, &*self.key.replace('_', " ")) {
            ("1", "diagnoses") => "1 diagnosis".to_owned(),
            ("1", "matches") => "1 match".to_owned(),
            (_, "label") => format!("{count} environment{}", if count == "1" { "" } else { "s" }),
            ("1", key) => format!("1 {}", key.strip_suffix('s').unwrap_or(key)),
            (_, key) => format!("{count} {key}"),
        };
        let found = match &self.total {
            _ if complete => return counted(count),
            Some(total) if !self.is_partial && total != count => {
                format!("{count} of {}", counted(total))
            }
            _ => format!("{}, and there may be more", counted(count)),
        };
        let advice = match (self.output.options.limit, &self.total) {
            _ if was_stopped => "incomplete: the run stopped early",
            (Some(_), _) => "stopped at --limit",
            (None, Some(_)) => "--all prints them all",
            (None, None) => "--all prints them all, --count counts them",
        };
        format!("{found} ({})", self.doubt.unwrap_or(advice))
    }
}

/// The most members of a list that these flags ask for.
pub fn limit(options: Options) -> Option<u64> {
    options.limit.or((!(options.json || options.all || options.count)).then_some(SHOWN))
}

fn join(f: &mut fmt::Formatter<'_>, items: &[impl Display], separator: &str) -> fmt::Result {
    for (index, item) in items.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { separator })?;
        item.fmt(f)?;
    }
    Ok(())
}

impl<T: Display> Display for Names<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}", fmt::from_fn(|f| join(f, &self.0, ", ")))
    }
}

impl<T: Display> Member for Names<T> {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        Ok(serde_json::to_writer(json, &Vec::from_iter(self.0.iter().map(T::to_string)))?)
    }
}

impl<T: Display> Display for Numbers<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() { f.write_str("{}") } else { join(f, &self.0, " ") }
    }
}

impl<T: Display> Member for Numbers<T> {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        write!(json, "[{}]", fmt::from_fn(|f| join(f, &self.0, ",")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What a list prints under the flags, less the JSON's `stats`.
    fn printed(flags: &str, print: impl FnOnce(List<'_>) -> Result<(), Failure>) -> String {
        let options = Options {
            json: flags.contains("json"),
            count: flags.contains("count"),
            all: flags.contains("all"),
            limit: flags.split_whitespace().find_map(|word| word.parse().ok()),
            ..Options::default()
        };
        let (reader, writer) = io::pipe().unwrap();
        let mut output = Output::new(options, Box::new(writer));
        _ = print(output.list("repairs").unwrap());
        output.close().unwrap();
        drop(output);
        io::read_to_string(reader).unwrap().replace(r#","stats":{"rule_runs":0}}"#, "}")
    }

    fn numbers(count: u32) -> impl Iterator<Item = Result<Numbers<u32>, Failure>> {
        (0..count).map(|number| Ok(Numbers(vec![number, 7])))
    }

    #[test]
    fn the_flags_shape_the_list() {
        let big = "1".repeat(30);
        for (flags, length, total, ending) in [
            ("", 1, None, "0 7\n1 repair"),
            (
                "",
                30,
                None,
                "19 7\n20 repairs, and there may be more (--all prints them all, --count counts them)",
            ),
            ("", 30, Some("30"), "19 7\n20 of 30 repairs (--all prints them all)"),
            ("all", 30, None, "29 7\n30 repairs"),
            ("count", 30, None, "30 repairs"),
            ("json", 0, None, r#"{"repairs":[],"count":0,"count_text":"0","complete":true}"#),
            ("json 2", 2, None, r#"[[0,7],[1,7]],"count":2,"count_text":"2","complete":false}"#),
            ("json 2", 2, Some("2"), r#""count":2,"count_text":"2","complete":true}"#),
            ("json count 5", 0, Some(&big), r#"{"count":5,"count_text":"5","complete":false}"#),
            (
                "json count",
                0,
                Some(&big),
                &format!(r#"{big},"count_text":"{big}","complete":true}}"#),
            ),
        ] {
            let text = printed(flags, |list| match total {
                Some(total) => list.with_total(total).print(numbers(length)),
                None => list.print(numbers(length)),
            });
            assert!(text.trim_end().ends_with(ending), "{flags}: {text}");
        }
    }

    #[test]
    fn nothing_is_searched_past_the_limit() {
        let mut members = numbers(9);
        printed("json 3", |list| list.print(&mut members));
        assert_eq!(members.count(), 6);
    }

    #[test]
    fn a_stopped_list_is_incomplete_and_its_names_stay_text() {
        let members = || [Ok(Names(vec!["a\"\x1b\n", "b"])), Err(suppose::Error::OutOfTime)];
        let json = printed("json", |list| list.among_others().print(members()));
        assert_eq!(json.trim_end(), r#"{"repairs":[["a\"\u001b\n","b"]],"complete":false}"#);
        let text = printed("", |list| list.print(members()));
        assert!(text.starts_with("{a\"\\u{1b}\\n, b}\n") && text.contains("incomplete"), "{text}");
    }
}
