//! Rows of cells, from CSV as spreadsheets save it.

use std::ops::Range;

use csv::{Reader, ReaderBuilder, StringRecord, Trim};

use super::error::InputError;
use super::source::Source;

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// How many rows are read to tell the separator.
const SAMPLE: usize = 20;

/// A row that is not blank. Its cells have no quotes, and no spaces around them.
pub(crate) struct Row {
    pub cells: StringRecord,
    pub span: Range<usize>,
    pub line: u32,
}

pub(crate) struct Rows<'a> {
    source: &'a Source,
    reader: Reader<&'a [u8]>,
    /// The byte at which the reader began.
    start: usize,
    /// A byte, and its line.
    counted: (usize, u32),
    pub separator: u8,
}

impl<'a> Rows<'a> {
    /// The separator is that of a first line such as `sep=;`. Otherwise it is the comma, semicolon or
    /// tab that finds the most `wanted` cells in the first row, or else gives the first rows one width.
    pub fn new(source: &'a Source, is_wanted: impl Fn(&str) -> bool) -> Self {
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, b'\n', ..] =
            *source.text().as_bytes()
        {
            return Rows::from(source, "sep=;\n".len(), separator);
        }
        let merit = |&separator: &u8| {
            let sample = Vec::from_iter(Rows::from(source, 0, separator).take(SAMPLE).flatten());
            let first = &sample.first()?.cells;
            let is_even =
                first.len() > 1 && sample.iter().all(|row| row.cells.len() == first.len());
            Some((
                first.iter().filter(|cell| is_wanted(cell)).count(),
                is_even,
                first.len() > 1,
                separator != b',',
            ))
        };
        let best = SEPARATORS.into_iter().max_by_key(merit).expect("there are separators");
        // A file of one column may have any character in it but its commas, which are quoted.
        let is_split = merit(&best).is_some_and(|(.., is_split, _)| is_split);
        Rows::from(source, 0, if is_split { best } else { b',' })
    }

    fn from(source: &'a Source, start: usize, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
        let reader = builder.from_reader(&source.text().as_bytes()[start..]);
        Rows { source, reader, start, counted: (0, 1), separator }
    }

    fn offset(&self) -> usize {
        self.start + self.reader.position().byte() as usize
    }

    /// A misplaced quote of the row: its cause and a hint. The `csv` crate would accept it. It takes an
    /// open quote to run to the next one or to the end of the file, and one after a space for text.
    fn misplaced_quote(&self, row: &str) -> Option<(&'static str, &'static str)> {
        let (mut rest, separator) = (row, char::from(self.separator));
        let is_padding = |c: char| c != separator && c.is_whitespace();
        loop {
            if let Some(quoted) = rest.strip_prefix('"') {
                let after =
                    after_closing_quote(quoted).map(|text| text.trim_start_matches(is_padding));
                match after.filter(|after| after.is_empty() || after.starts_with(separator)) {
                    Some(after) => rest = after,
                    None => {
                        let cause = "a quote in this row does not end with its cell";
                        return Some((cause, "within quotes, write a quote twice"));
                    }
                }
            } else if rest.trim_start_matches(is_padding).starts_with('"') {
                let cause = "a space stands before a quote that opens a cell";
                return Some((cause, "put the quote right after the separator"));
            }
            rest = rest.split_once(separator)?.1;
        }
    }
}

/// What follows the first quote that is not written twice.
fn after_closing_quote(mut text: &str) -> Option<&str> {
    loop {
        let after = text.split_once('"')?.1;
        let Some(more) = after.strip_prefix('"') else { return Some(after) };
        text = more;
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        let (text, mut cells) = (self.source.text(), StringRecord::new());
        loop {
            let start = self.offset();
            match self.reader.read_record(&mut cells) {
                Ok(true) => {}
                Ok(false) => return None,
                Err(error) => return Some(Err(self.source.file_error(error.to_string()))),
            }
            let row = text[start..self.offset()].trim_matches('\n');
            let span = self.source.span_of(row);
            if let Some((cause, hint)) = self.misplaced_quote(row) {
                return Some(Err(self.source.error(span, cause).with_hint(hint)));
            }
            if cells.iter().any(|cell| !cell.is_empty()) {
                let line =
                    self.counted.1 + text[self.counted.0..span.start].matches('\n').count() as u32;
                self.counted = (span.start, line);
                return Some(Ok(Row { cells, span, line }));
            }
        }
    }
}
