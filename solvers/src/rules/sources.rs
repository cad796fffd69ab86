//! The source texts of a program. The engine keeps only a line number for each rule, so lines are
//! numbered through all the sources, and this module maps them back.

use std::sync::Arc;

use crate::{InputError, Source};

/// Each source, with the number of lines before it.
#[derive(Clone, Debug, Default)]
pub(super) struct Sources(Vec<(u32, Arc<Source>)>);

impl Sources {
    pub fn iter(&self) -> impl Iterator<Item = &(u32, Arc<Source>)> {
        self.0.iter()
    }

    pub fn line_count(&self) -> u32 {
        let lines = |source: &Source| 1 + source.text().matches('\n').count() as u32;
        self.0.last().map_or(0, |(before, source)| before + lines(source))
    }

    pub fn push(&mut self, source: Arc<Source>) {
        self.0.push((self.line_count(), source));
    }

    /// All the texts as one, so that its line numbers are those that the engine has.
    pub fn joined(&self) -> Source {
        Source::new("", Vec::from_iter(self.iter().map(|(_, source)| source.text())).join("\n"))
    }

    /// The source that has a line, and the line's number there.
    pub fn locate(&self, line: u32) -> (&Source, u32) {
        let at = self.0.partition_point(|(before, _)| *before < line).saturating_sub(1);
        (&self.0[at].1, line - self.0[at].0)
    }

    /// An error that points at a whole line, or at the first source if there is none.
    pub fn error(&self, line: Option<u32>, cause: &str) -> InputError {
        let (source, line) = self.locate(line.unwrap_or(0));
        match line.checked_sub(1).and_then(|index| source.text().lines().nth(index as usize)) {
            Some(text) => source.error_in(text.trim(), cause),
            None => source.file_error(cause),
        }
    }

    /// Moves an error in the joined text to its own source.
    pub fn relocate(&self, error: &InputError) -> InputError {
        let moved = self.error(error.line().map(|line| line as u32), error.cause());
        error.hint().into_iter().fold(moved, InputError::with_hint)
    }
}
