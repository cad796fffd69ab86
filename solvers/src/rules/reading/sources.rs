//! The source texts of a program. The engine keeps only a line number for each rule, so lines are
//! numbered through all the sources, and this module maps them back.

use std::sync::Arc;

use crate::rules::syntax::ast::Span;
use crate::{InputError, Source};

/// Consecutive lines of one source. A source that includes another has several.
#[derive(Clone, Debug)]
struct Segment {
    source: Arc<Source>,
    /// The numbers of lines before it, in the program and in its source.
    before: u32,
    skipped: u32,
}

#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct Sources {
    segments: Vec<Segment>,
    line_count: u32,
}

impl Sources {
    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.segments.iter().filter(|one| one.skipped == 0).map(|one| &*one.source)
    }

    pub fn line_count(&self) -> u32 {
        self.line_count
    }

    /// Goes on with `source`, from this line of it.
    pub fn switch_to(&mut self, source: &Arc<Source>, line: u32) {
        self.segments.push(Segment {
            source: Arc::clone(source),
            before: self.line_count,
            skipped: line - 1,
        });
        self.line_count += 1;
    }

    /// Moves on to a line of the current source, and returns its number in the program.
    pub fn reach(&mut self, line: u32) -> u32 {
        let current = self.segments.last().expect("a source is being read");
        self.line_count = current.before + line - current.skipped;
        self.line_count
    }

    /// The source that has a line, and the line's number there.
    pub fn locate(&self, line: u32) -> (&Arc<Source>, u32) {
        let at = self.segments.partition_point(|one| one.before < line).saturating_sub(1);
        let Segment { source, before, skipped } = &self.segments[at];
        (source, line - before + skipped)
    }

    /// A line in words, for a message about the line `from`.
    pub fn cite(&self, line: u32, from: u32) -> String {
        match self.locate(line) {
            (source, line) if Arc::ptr_eq(source, self.locate(from).0) => format!("line {line}"),
            (source, line) => format!("line {line} of {}", source.name()),
        }
    }

    /// An error at some bytes of the source that has `line`.
    pub fn error_at(&self, line: u32, span: &Span, cause: impl Into<String>) -> InputError {
        self.locate(line).0.error(span.clone(), cause)
    }

    /// An error that points at a whole line, or at the first source if there is none.
    pub fn error(&self, line: Option<u32>, cause: &str) -> InputError {
        let (source, line) = self.locate(line.unwrap_or(0));
        match line.checked_sub(1).and_then(|index| source.text().lines().nth(index as usize)) {
            Some(text) => source.error_in(text.trim(), cause),
            None => source.file_error(cause),
        }
    }
}
