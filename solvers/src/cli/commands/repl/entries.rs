//! Divides lines into commands and statements. A command takes one line, and a statement any number.

use std::collections::VecDeque;

use suppose_solvers::{Program, Source};

use crate::rules::Reading;

pub enum Entry {
    Command(Vec<String>),
    /// The statements that arrived together, with no command between them. They may be faulty.
    Statements(String),
}

pub struct Splitter<'a> {
    is_command: &'a dyn Fn(&str) -> bool,
    lines: VecDeque<String>,
    /// The lines of statements that have ended, and those of one that has not.
    whole: String,
    unfinished: String,
    /// Whether the last statement had a fault before its end, which may be on a later line.
    is_broken: bool,
}

impl<'a> Splitter<'a> {
    pub fn new(is_command: &'a dyn Fn(&str) -> bool) -> Self {
        let (lines, whole, unfinished) = Default::default();
        Splitter { is_command, lines, whole, unfinished, is_broken: false }
    }

    /// Takes a line, or the lines of a pasted block.
    pub fn push(&mut self, lines: &str) {
        self.lines.extend(lines.replace("\r\n", "\n").split(['\n', '\r']).map(str::to_owned));
    }

    pub fn is_within_statement(&self) -> bool {
        !self.unfinished.is_empty()
    }

    /// The statement that the input has left unfinished, if any.
    pub fn into_rest(self) -> String {
        self.whole + &self.unfinished
    }

    /// The next entry, or `None` if that needs more lines.
    pub fn next(&mut self, program: &Program) -> Option<Entry> {
        let reading = |text: &str| program.reading(&Source::new("", text));
        while let Some(line) = self.lines.pop_front() {
            let (words, joined) = (words(&line), format!("{}{line}\n", self.unfinished));
            let last = words.last().map_or("", String::as_str);
            let has_ended = last.ends_with('.') && !last.ends_with("..");
            // The rest of a faulty statement could be mistaken for a statement of its own.
            if self.is_broken && line.starts_with(char::is_whitespace) && !self.is_a_command(&words)
            {
                self.is_broken = !has_ended;
                continue;
            }
            self.is_broken = false;
            if words.is_empty() && self.unfinished.is_empty() {
                self.whole += if self.whole.is_empty() { "" } else { &joined };
                continue;
            }
            let found = reading(&joined);
            let goes_on = found == Reading::Unfinished && self.is_within_statement();
            if self.is_a_command(&words) && found != Reading::Whole && !goes_on {
                if self.whole.is_empty() && self.unfinished.is_empty() {
                    return Some(Entry::Command(words));
                }
                self.lines.push_front(line);
                self.whole += &std::mem::take(&mut self.unfinished);
                break;
            }
            let invites_more = last.ends_with([',', ';', '(', '{']) || last.ends_with(":-");
            if found == Reading::Unfinished || (found == Reading::Faulty && invites_more) {
                self.unfinished = joined;
            } else {
                self.is_broken = found == Reading::Faulty && !has_ended;
                self.whole += &joined;
                self.unfinished.clear();
            }
        }
        (!self.whole.is_empty()).then(|| Entry::Statements(std::mem::take(&mut self.whole)))
    }

    /// Whether the words look like a command, and not like the start of a statement about its name.
    fn is_a_command(&self, words: &[String]) -> bool {
        let is_statement =
            |next: &String| next.starts_with([':', ';', '=', '#']) || next == "." || next == "in";
        words.first().is_some_and(|first| (self.is_command)(first))
            && !words.get(1).is_some_and(is_statement)
    }
}

/// The words of a line before its comment. Quotes and brackets keep a word together, and stay in it.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut quote, mut is_escaped, mut depth) =
        (vec![String::new()], None, false, 0usize);
    for c in line.chars() {
        match (c, quote) {
            _ if std::mem::take(&mut is_escaped) => {}
            ('\\', Some(_)) => is_escaped = true,
            (_, Some(open)) => quote = (c != open).then_some(open),
            ('%', None) => break,
            ('"' | '\'', None) => quote = Some(c),
            ('(', None) => depth += 1,
            (')', None) => depth = depth.saturating_sub(1),
            _ if c.is_whitespace() && depth == 0 => {
                words.push(String::new());
                continue;
            }
            _ => {}
        }
        words.last_mut().expect("there is always one").push(c);
    }
    let words = words.iter().map(|word| word.trim_end().to_owned());
    words.filter(|word| !word.is_empty()).collect()
}
