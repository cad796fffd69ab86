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

    /// Whether a cell of the row opens a quote that it does not close. The `csv` crate would take all
    /// up to the next quote, or to the end of the file, for that cell.
    fn has_open_quote(&self, row: &str) -> bool {
        let (mut bytes, mut is_at_start) = (row.bytes().peekable(), true);
        while let Some(byte) = bytes.next() {
            if byte == b'"' && is_at_start {
                while bytes.find(|&byte| byte == b'"').is_some() {
                    if bytes.next_if_eq(&b'"').is_none() {
                        is_at_start = false;
                        break;
                    }
                }
                if is_at_start
                    || bytes.peek().is_some_and(|&next| next != self.separator && next != b' ')
                {
                    return true;
                }
            }
            is_at_start = byte == self.separator;
        }
        false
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
            if self.has_open_quote(row) {
                let error =
                    self.source.error(span, "a quote in this row does not end with its cell");
                return Some(Err(error.with_hint("within quotes, write a quote twice")));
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
