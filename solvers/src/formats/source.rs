//! The text of an input, decoded from the usual archives, encodings and line endings.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use super::error::InputError;
use super::{compression, encoding, invisible};

/// The text of an input, with a name for errors to cite.
///
/// Files may be compressed with gzip, xz, bzip2 or zstd. They may be UTF-8 or UTF-16, with or without
/// a byte order mark, or Windows-1252, or XML in the encoding that it declares. They may end their
/// lines in any of the three usual ways. The limit on their size is 256 MiB, also when unpacked.
///
/// ```
/// use suppose_solvers::Source;
///
/// let source = Source::read("notes", &b"\xEF\xBB\xBFone\r\ntwo"[..])?;
/// assert_eq!(source.text(), "one\ntwo");
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    warnings: Vec<InputError>,
}

/// The limit on a file's size. It lets the parsers count lines, names and literals in 32 bits.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

const ARCHIVE_EXTENSIONS: [&str; 5] = ["gz", "xz", "bz2", "zst", "zstd"];

impl Source {
    /// Text that is in memory already.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let mut source = Source { name: name.into(), text, warnings: Vec::new() };
        source.warnings.extend(source.warning_of_invisibles());
        source
    }

    /// Reads a file, and names it by its path.
    pub fn open(path: impl AsRef<Path>) -> Result<Source, InputError> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Source::read_sized(&name, file, size)
    }

    /// Reads a stream to its end.
    pub fn read(name: &str, reader: impl Read) -> Result<Source, InputError> {
        Source::read_sized(name, reader, 0)
    }

    fn read_sized(name: &str, reader: impl Read, expected: u64) -> Result<Source, InputError> {
        let check = |size| match size {
            0..=MAX_BYTES => Ok(size as usize),
            _ => Err(InputError::new(name, format!("the limit is {} MiB a file", MAX_BYTES >> 20))),
        };
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(check(expected)?)
            .map_err(|error| unreadable(name, error.into()))?;
        let read = reader.take(MAX_BYTES + 1).read_to_end(&mut bytes);
        check(read.map_err(|error| unreadable(name, error))? as u64)?;
        let bytes = compression::unpack(bytes, MAX_BYTES as usize)
            .map_err(|cause| InputError::new(name, cause))?;
        check(bytes.len() as u64)
            .map_err(|error| error.with_hint("it holds after unpacking too"))?;
        if compression::is_tar(&bytes) {
            return Err(InputError::new(name, "this is a tar archive; unpack it first"));
        }

        let encoding::Decoded { text, encoding, is_whole, is_guess } = encoding::decode(bytes);
        let mut source = Source::new(name, text);
        if let Some(at) = source.text.find('\0') {
            return Err(source.error(at..at + 1, "this is not a text file: it holds \0"));
        } else if !is_whole {
            let (end, encoding) = (source.text.len(), encoding.name());
            let cause = format!("the file is in {encoding}, but the bytes here are not");
            return Err(source.error(end..end, cause).with_hint("save the file as UTF-8"));
        } else if is_guess && let Some(first) = source.text.matches(|c: char| !c.is_ascii()).next()
        {
            let warning =
                source.error_in(first, "the file is not UTF-8, and is read as Windows-1252");
            let hint = format!("if `{first}` is not what was written, save the file as UTF-8");
            source.warnings.insert(0, warning.with_hint(hint));
        }
        Ok(source)
    }

    /// The name that errors cite.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the name has this extension, in any case. `a.cnf.gz` has the extension `cnf`.
    pub(crate) fn has_extension(&self, extension: &str) -> bool {
        let is_archive =
            |part: &&str| ARCHIVE_EXTENSIONS.iter().any(|a| a.eq_ignore_ascii_case(part));
        let parts = self.name.split_once('.').map_or("", |split| split.1).rsplit('.');
        { parts }.find(|part| !is_archive(part)).is_some_and(|p| p.eq_ignore_ascii_case(extension))
    }

    /// Says if the encoding was a guess, and if the text has invisible characters. Whatever is parsed
    /// from the source has these among its own warnings.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    fn warning_of_invisibles(&self) -> Option<InputError> {
        let mut strays = invisible::strays(&self.text);
        let (at, more) = (strays.next()?, strays.count());
        let first = &self.text[at..self.text.ceil_char_boundary(at + 1)];
        let others = if more > 0 { format!(", and {more} more follow") } else { String::new() };
        let warning = self.error_in(first, format!("`{first}` is an invisible character{others}"));
        Some(warning.with_hint("a name that has one differs from the name that it looks like"))
    }

    /// Where a slice of the text lies in it.
    pub(crate) fn span_of(&self, piece: &str) -> Range<usize> {
        let start = piece.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + piece.len()
    }

    /// The line that a slice of the text starts on. Takes time linear in the text.
    pub(crate) fn line_of(&self, piece: &str) -> usize {
        1 + self.text[..self.span_of(piece).start].matches('\n').count()
    }

    /// An error at some bytes of the text. Takes time linear in the text.
    ///
    /// # Panics
    /// If the span does not start at a character of the text, or at its end.
    pub fn error(&self, span: Range<usize>, cause: impl Into<String>) -> InputError {
        self.file_error(cause).at(&self.text, span)
    }

    /// An error that points at `piece`, which must be a slice of the text.
    pub(crate) fn error_in(&self, piece: &str, cause: impl Into<String>) -> InputError {
        self.error(self.span_of(piece), cause)
    }

    pub(crate) fn file_error(&self, cause: impl Into<String>) -> InputError {
        InputError::new(&self.name, cause)
    }
}

fn unreadable(name: &str, error: io::Error) -> InputError {
    InputError::new(name, format!("cannot read the file: {error}"))
}
