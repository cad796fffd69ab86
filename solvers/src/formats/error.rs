//! What is wrong with an input, and where.

use std::fmt;
use std::ops::Range;

use super::invisible;
use super::suggest::nearest;

/// Input that cannot be read: its file, line, cause and perhaps a hint.
///
/// ```
/// use suppose_solvers::{Circuit, Source};
///
/// let source = Source::new("gate.bench", "INPUT(a)\nb = NOTT(a)");
/// let error = Circuit::parse(&source).unwrap_err();
/// assert_eq!(error.to_string(), "gate.bench:2:5: unknown gate type `NOTT`; did you mean `NOT`?");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    file: String,
    place: Option<Place>,
    cause: String,
    hint: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    fault: Range<usize>,
}

/// Lines and words can be megabytes long; a message shows this many bytes of each piece.
const SHOWN: usize = 80;

impl InputError {
    /// An error about a file as a whole.
    pub(crate) fn new(file: &str, cause: impl Into<String>) -> Self {
        let (file, cause) = (file.to_owned(), abridge(cause.into()));
        InputError(Box::new(Details { file, place: None, cause, hint: None }))
    }

    /// Places the error at some bytes of the file's text, and names an invisible character near them,
    /// which is then the likely cause. Takes time linear in the text.
    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        let line_start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[span.start..].find('\n').map_or(text.len(), |n| span.start + n);
        let fault_end = text.floor_char_boundary(span.end.min(span.start + SHOWN)).min(line_end);
        let start = text.floor_char_boundary(span.start.saturating_sub(SHOWN)).max(line_start);
        let end = text.floor_char_boundary(fault_end + SHOWN).min(line_end);
        let column = |at: usize| 1 + text[line_start..at].chars().count();
        let hidden = [span.start, start].into_iter().find_map(|from| {
            invisible::find(&text[from..end]).map(|(at, name)| (column(from + at), name))
        });
        if let Some((column, name)) = hidden.filter(|(_, name)| !self.0.cause.contains(name)) {
            self.0.cause += &format!(" (column {column} has an invisible character: {name})");
        }
        self.0.place = Some(Place {
            line: 1 + text[..line_start].matches('\n').count(),
            column: column(span.start),
            excerpt: text[start..end].to_owned(),
            fault: span.start - start..fault_end - start,
        });
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(abridge(hint.into()));
        self
    }

    /// Replaces the hint with the known name nearest to `unknown`, if one is near.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        unknown: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        match nearest(unknown, known) {
            Some(name) => self.with_hint(format!("did you mean `{}`?", name.as_ref())),
            None => self,
        }
    }

    /// The name of the input.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line, from 1, unless the error is about the file as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    /// The column, in characters from 1, unless the error is about the file as a whole.
    pub fn column(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.column)
    }

    /// The line, cut down if it is long, and the bytes of that excerpt that are at fault.
    pub fn excerpt(&self) -> Option<(&str, Range<usize>)> {
        self.0.place.as_ref().map(|place| (place.excerpt.as_str(), place.fault.clone()))
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

/// Makes a message fit to be shown: short, and with nothing invisible in it.
fn abridge(mut message: String) -> String {
    if message.len() > 4 * SHOWN {
        let start = message.floor_char_boundary(SHOWN);
        let end = message.floor_char_boundary(message.len() - SHOWN);
        message.replace_range(start..end, "...");
    }
    invisible::reveal(message)
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.file())?;
        if let Some(Place { line, column, .. }) = self.0.place {
            write!(f, ":{line}:{column}")?;
        }
        write!(f, ": {}", self.cause())?;
        self.hint().map_or(Ok(()), |hint| write!(f, "; {hint}"))
    }
}

impl std::error::Error for InputError {}
