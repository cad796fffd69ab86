//! Rows of cells, from CSV as spreadsheets, pandas and R save it.

use std::cmp::Reverse;
use std::ops::Range;

use csv::{Reader, ReaderBuilder, StringRecord, Trim};
use rustc_hash::FxHashSet;

use super::error::InputError;
use super::source::Source;
use super::warnings::Warnings;

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// How many rows are read to tell the separator and to find the header.
const SAMPLE: usize = 20;

/// What programs write for a missing value.
const GAPS: [&str; 9] = ["", "NA", "N/A", "#N/A", "#NV", "<NA>", "NaN", "None", "null"];

pub(crate) fn is_gap(cell: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// A row that is not just separators and spaces. An empty cell in quotes is enough for that. Its
/// cells have no quotes, and no spaces around them.
pub(crate) struct Row {
    pub cells: StringRecord,
    pub span: Range<usize>,
    pub line: u32,
}

impl Row {
    /// How many of its cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// How many cells it has, without the empty ones that pad its end.
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&at| !self.cells[at].is_empty()).map_or(0, |last| last + 1)
    }
}

/// Whether the text has only spaces and separators, of any of the usual kinds.
pub(crate) fn is_blank(text: &str) -> bool {
    text.chars().all(|c| c.is_whitespace() || SEPARATORS.map(char::from).contains(&c))
}

pub(crate) struct Rows<'a> {
    source: &'a Source,
    reader: Reader<&'a [u8]>,
    /// The byte at which the reader began.
    start: usize,
    /// A byte, and its line.
    counted: (usize, u32),
    pub separator: u8,
    /// How many of each row's first cells are left out. The header has none for R's row names.
    unnamed: usize,
}

impl<'a> Rows<'a> {
    /// The separator is the comma, semicolon or tab that finds the most `wanted` cells in a row, or
    /// else gives the first rows one width. One that the file announces wins, unless it finds fewer.
    pub fn new(source: &'a Source, is_wanted: impl Fn(&str) -> bool) -> Self {
        let merit = |&separator: &u8| {
            let sample = Rows::from(source, 0, separator).sample();
            let (wanted, Reverse(at)) =
                (sample.iter().zip(0..).map(|(row, at)| (count(row, &is_wanted), Reverse(at))))
                    .max()?;
            let width = sample[at].cells.len();
            let is_even = width > 1 && sample[at..].iter().all(|row| row.cells.len() == width);
            Some((wanted, Reverse(sample[at].line), is_even, width > 1, separator != b','))
        };
        let best = SEPARATORS.into_iter().max_by_key(merit).expect("there are separators");
        // A file of one column may have any character in it but its commas, which are quoted.
        let is_split = merit(&best).is_some_and(|(.., is_split, _)| is_split);
        let guessed = Rows::from(source, 0, if is_split { best } else { b',' });
        let found = |rows: &Rows<'_>| {
            rows.sample().iter().map(|row| count(row, &is_wanted)).max().unwrap_or(0)
        };
        Rows::announced(source).filter(|rows| found(rows) >= found(&guessed)).unwrap_or(guessed)
    }

    /// The rows of a file whose start shows its separator: by a line such as `sep=;`, or by quoted
    /// names with spaces between them, as R's `write.table` has it.
    fn announced(source: &'a Source) -> Option<Self> {
        let text = source.text();
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, b'\n', ..] =
            *text.as_bytes()
        {
            return Some(Rows::from(source, "sep=;\n".len(), separator));
        }
        let (first, rest) = text.split_once('\n')?;
        let names = Vec::from_iter(first.strip_prefix('"')?.strip_suffix('"')?.split("\" \""));
        // With one column, only the row names show the space.
        let has_row_name = (rest.strip_prefix('"').and_then(|rest| rest.split_once("\" ")))
            .is_some_and(|(name, after)| {
                name.parse::<u64>().is_ok() && !after.starts_with([' ', '\n', ',', ';', '\t'])
            });
        let is_spaced =
            names.iter().all(|name| !name.contains('"')) && (names.len() > 1 || has_row_name);
        is_spaced.then(|| Rows::from(source, 0, b' '))
    }

    fn from(source: &'a Source, start: usize, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
        let reader = builder.from_reader(&source.text().as_bytes()[start..]);
        Rows { source, reader, start, counted: (0, 1), separator, unnamed: 0 }
    }

    /// The same rows, from a byte that is not before the last row that was read.
    fn resumed_at(&self, start: usize) -> Self {
        let fresh = Rows::from(self.source, start, self.separator);
        Rows { counted: self.counted, unnamed: self.unnamed, ..fresh }
    }

    /// The next few rows that are well formed and not empty. They remain to be read.
    fn sample(&self) -> Vec<Row> {
        self.resumed_at(self.offset())
            .take(SAMPLE)
            .flatten()
            .filter(|row| row.filled() > 0)
            .collect()
    }

    /// Takes the header. It is the row with the most `wanted` cells of those that have only titles
    /// above them, and `is_title` tells whether a row could be one for a given header.
    pub fn header(
        &mut self,
        is_wanted: impl Fn(&str) -> bool,
        is_title: impl Fn(&Row, &Row) -> bool,
        warnings: &mut Warnings,
    ) -> Result<Row, InputError> {
        let (source, sample) = (self.source, self.sample());
        let candidates = sample.iter().enumerate().filter(|&(at, header)| {
            count(header, &is_wanted) > 0 && sample[..at].iter().all(|row| is_title(row, header))
        });
        let best = candidates.min_by_key(|(_, row)| Reverse(count(row, &is_wanted)));
        // Failing that, the caller's error is to be about the first row that is no plain title.
        let below_title = sample.iter().find(|row| row.filled() > 1 && sample[0].filled() == 1);
        if let Some(header) =
            best.map(|best| best.1).or(below_title.filter(|row| is_title(&sample[0], row)))
        {
            let is_filler = |c: char| c.is_whitespace() || c == '"' || c == self.separator.into();
            let above = source.text()[self.offset()..header.span.start].trim_matches(is_filler);
            if let Some(title) = above.lines().next() {
                let cause = format!("what is above the header on line {} is ignored", header.line);
                warnings.add(|| source.error_in(title, cause));
            }
            *self = self.resumed_at(header.span.start);
        }
        let empty = || Err(source.file_error("the file is empty, and so has no header"));
        self.find(|row| !row.as_ref().is_ok_and(|row| row.filled() == 0)).unwrap_or_else(empty)
    }

    /// Leaves out each row's first cell, if it is a number for which the header has no cell. R's
    /// `write.table` writes these, and so does pandas with `index_label=False`. `is_value` tells
    /// whether a number could as well be meant for the header's first column.
    pub fn skip_row_names(
        &mut self,
        header: &Row,
        is_value: impl Fn(u64) -> bool,
        warnings: &mut Warnings,
    ) {
        let source = self.source;
        let rows = self.resumed_at(self.offset()).map_while(Result::ok);
        let (mut numbers, mut first) = (Vec::new(), None);
        let (mut are_quoted, mut has_bare_cell, mut has_last_cell) = (true, false, false);
        for row in rows.filter(|row| !is_blank(&source.text()[row.span.clone()])) {
            let is_wider = row.cells.len() == header.cells.len() + 1;
            let Some(number) = row.cells[0].parse::<u64>().ok().filter(|_| is_wider) else {
                return;
            };
            let written = self.written(&row);
            are_quoted &= written[0].starts_with('"');
            has_bare_cell |= written.iter().any(|cell| !cell.is_empty() && !cell.starts_with('"'));
            has_last_cell |= written.last().is_some_and(|cell| !cell.is_empty());
            numbers.push(number);
            first.get_or_insert(row);
        }
        let Some(first) = first else { return };
        let are_running =
            numbers[0] <= 1 && numbers.iter().copied().eq((numbers[0]..).take(numbers.len()));
        let are_distinct = FxHashSet::from_iter(&numbers).len() == numbers.len();
        let are_row_names = match (are_quoted, has_last_cell) {
            // R quotes its row names, which have holes once rows are picked out.
            (true, true) => are_distinct && !numbers.contains(&0),
            // It quotes no other number, which tells its rows from those that end in a separator.
            (true, false) => are_running && numbers[0] == 1 && has_bare_cell,
            // In a single column, `1,5` and `2,5` are more likely decimals.
            (false, true) if header.cells.len() == 1 => false,
            (false, true) => {
                are_running && numbers.len() > 1 && !numbers.iter().all(|&n| is_value(n))
            }
            (false, false) => false,
        };
        if are_row_names {
            let cause = "the rows start with their numbers, which are ignored";
            warnings.add(|| source.error(self.span_of(&first, 0), cause));
            self.unnamed = 1;
        } else if are_distinct && first.width() < first.cells.len() {
            let cause = format!(
                "`{}` is read as `{}`, but may be a row name: each row has a cell more than the header",
                &first.cells[0], &header.cells[0]
            );
            let hint = "if so, start the header with a separator; if not, end it with one";
            warnings.add(|| source.error(self.span_of(&first, 0), cause).with_hint(hint));
        }
    }

    /// The cells of a row with their quotes, a row name included.
    fn written(&self, row: &Row) -> Vec<&'a str> {
        let mut written = Vec::new();
        _ = self.split(&self.source.text()[row.span.clone()], |cell| written.push(cell.trim()));
        written
    }

    /// Where a cell of a row lies in the text. Takes time linear in the row.
    pub fn span_of(&self, row: &Row, column: usize) -> Range<usize> {
        let written = self.written(row);
        let cell = written.get(written.len().saturating_sub(row.cells.len()) + column);
        cell.map_or(row.span.clone(), |cell| self.source.span_of(cell))
    }

    fn offset(&self) -> usize {
        self.start + self.reader.position().byte() as usize
    }

    /// Shows `visit` each cell as it is written, or fails with a cause and a hint at a misplaced
    /// quote. The `csv` crate would accept that. It takes an open quote to run to the next one or to
    /// the end of the file, and one after a space for text.
    fn split<'t>(
        &self,
        mut rest: &'t str,
        mut visit: impl FnMut(&'t str),
    ) -> Result<(), (&'static str, &'static str)> {
        let separator = char::from(self.separator);
        loop {
            let tail = match rest.strip_prefix('"') {
                Some(quoted) => after_closing_quote(quoted).ok_or(UNCLOSED)?,
                None => rest,
            };
            let (unquoted, more) = tail.split_at(tail.find(separator).unwrap_or(tail.len()));
            match unquoted.trim() {
                "" => {}
                _ if tail.len() < rest.len() => return Err(UNCLOSED),
                text if separator == ' ' && text.contains('"') => return Err(UNCLOSED),
                text if text.starts_with('"') && inside_quotes(text).is_none() => {
                    let cause = "a space stands before a quote that opens a cell";
                    return Err((cause, "put the quote right after the separator"));
                }
                _ => {}
            }
            visit(&rest[..rest.len() - more.len()]);
            let Some(next) = more.strip_prefix(separator) else { return Ok(()) };
            rest = next;
        }
    }

    /// Checks the quotes of a row, and takes off those that the `csv` crate left because of a space.
    fn unquote(&self, row: &str, cells: &mut StringRecord) -> Result<(), (&str, &str)> {
        let mut written = Vec::new();
        self.split(row, |cell| written.push(cell)).map_err(|fault| {
            if fault == UNCLOSED && row.contains("\\\"") { ESCAPED } else { fault }
        })?;
        let clean = |(cell, written): (&str, &str)| match inside_quotes(written.trim()) {
            Some(inside) if !written.starts_with('"') => inside.trim().replace("\"\"", "\""),
            _ => cell.to_owned(),
        };
        *cells = cells.iter().zip(written).map(clean).collect();
        Ok(())
    }
}

const UNCLOSED: (&str, &str) =
    ("a quote in this row does not end with its cell", "within quotes, write a quote twice");

const ESCAPED: (&str, &str) = (
    "a quote in this row is escaped with a backslash",
    "write the quote twice instead, as R does with `qmethod = \"double\"`",
);

/// The hint for a row that has more cells than its header.
pub(crate) const TOO_WIDE: &str = "a cell that has a separator in it needs quotes, and each column needs a cell in the header, even one of row names";

/// How many different cells of the row are wanted.
fn count(row: &Row, is_wanted: impl Fn(&str) -> bool) -> usize {
    let mut wanted = Vec::from_iter(row.cells.iter().filter(|cell| is_wanted(cell)));
    wanted.sort_unstable();
    wanted.dedup();
    wanted.len()
}

/// What follows the first quote that is not written twice.
fn after_closing_quote(mut text: &str) -> Option<&str> {
    loop {
        let after = text.split_once('"')?.1;
        let Some(more) = after.strip_prefix('"') else { return Some(after) };
        text = more;
    }
}

/// What is between the quotes, if the text is one quoted cell.
fn inside_quotes(text: &str) -> Option<&str> {
    let quoted = text.strip_prefix('"')?;
    after_closing_quote(quoted)?.is_empty().then(|| &quoted[..quoted.len() - 1])
}

/// After an error, the rows go on from the next line.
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
            if row.contains('"')
                && let Err((cause, hint)) = self.unquote(row, &mut cells)
            {
                let error = self.source.error(span.clone(), cause).with_hint(hint);
                *self = self.resumed_at(span.start + row.find('\n').unwrap_or(row.len()));
                return Some(Err(error));
            }
            if row.contains('"') || cells.iter().any(|cell| !cell.is_empty()) {
                if self.unnamed > 0 {
                    cells = cells.iter().skip(self.unnamed).collect();
                }
                let line =
                    self.counted.1 + text[self.counted.0..span.start].matches('\n').count() as u32;
                self.counted = (span.start, line);
                return Some(Ok(Row { cells, span, line }));
            }
        }
    }
}
