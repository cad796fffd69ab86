//! The text of an input, decoded from the usual encodings and line endings.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use super::error::InputError;

/// The text of an input, with a name for errors to cite.
///
/// Files may be UTF-8 or UTF-16, with or without a byte order mark, and end their lines in any of
/// the three usual ways. The limit on their size is 256 MiB.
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
}

/// The limit on a file's size. It lets the parsers count lines, names and literals in 32 bits.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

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
        Source { name: name.into(), text }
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
        let mut bytes = Vec::with_capacity(check(expected)?);
        let read = reader.take(MAX_BYTES + 1).read_to_end(&mut bytes);
        check(read.map_err(|error| unreadable(name, error))? as u64)?;

        if bytes.starts_with(&[0x1f, 0x8b]) || bytes.starts_with(b"\xfd7zXZ") {
            return Err(
                InputError::new(name, "the file is compressed").with_hint("unpack it first")
            );
        }
        let (text, is_whole) = decode(bytes);
        let source = Source::new(name, text);
        let end = source.text.len();
        if let Some(at) = source.text.find('\0') {
            Err(source.error(at..at + 1, "this is not a text file: it holds a zero byte"))
        } else if is_whole {
            Ok(source)
        } else {
            let error = source.error(end..end, "the bytes here are neither UTF-8 nor UTF-16");
            Err(error.with_hint("save the file as UTF-8"))
        }
    }

    /// The name that errors cite.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        &self.text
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

/// The text up to the first invalid byte, and whether that is all of it.
fn decode(bytes: Vec<u8>) -> (String, bool) {
    let unit: fn([u8; 2]) -> u16 = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => {
            return match String::from_utf8(bytes) {
                Ok(text) => (text, true),
                Err(error) => {
                    let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
                    (String::from_utf8_lossy(valid).into_owned(), false)
                }
            };
        }
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        let Ok(c) = decoded else { return (text, false) };
        text.push(c);
    }
    (text, odd_byte.is_empty())
}
