//! Measurements of a circuit's wires, in CSV as spreadsheets save it.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::bench::Circuit;
use super::error::InputError;
use super::source::Source;
use crate::ids::WireId;

/// Observations of one [`Circuit`]: for each, the values of the wires that were measured.
///
/// The header names wires, in any order, and each further row is an observation. A cell is `0`,
/// `1`, `false`, `true`, or empty (also `NA`, `NaN`) for not measured. Commas, semicolons or tabs
/// separate the cells. A first row that names no wire is a title, and empty rows are skipped.
///
/// ```
/// use suppose_solvers::{Circuit, Observations, Source};
///
/// let circuit = Circuit::parse(&Source::new("not.bench", "INPUT(a)\nb = NOT(a)"))?;
/// let seen = Observations::parse(&Source::new("seen.csv", "a,b\n1,1\n0,"), &circuit)?;
/// assert_eq!(seen.count(), 2);
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Observations {
    /// The wire of each column. There is at least one.
    pub(crate) wires: Vec<WireId>,
    /// The cells of all rows, one row after another. `None` is not measured.
    cells: Vec<Option<bool>>,
}

const SEPARATORS: [char; 3] = [',', ';', '\t'];

impl Observations {
    /// Reads a CSV file against the circuit's wires. Where a name in the header is not a wire's
    /// exactly, its case is ignored.
    pub fn parse(source: &Source, circuit: &Circuit) -> Result<Observations, InputError> {
        let names = WiresByName::new(circuit);
        // A spreadsheet saves a blank row as its separators.
        let is_blank = |line: &str| line.split(SEPARATORS).all(|cell| cell.trim().is_empty());
        let mut lines = source.text().lines().filter(|line| !is_blank(line));
        let header = Header::find(source, &names, &mut lines)?;
        let wires: Vec<WireId> = header.columns.iter().flatten().copied().collect();
        let mut cells = Vec::new();
        for line in lines {
            header.read_row(source, line, &mut cells)?;
        }
        if cells.is_empty() {
            return Err(source.error_in(header.line, "no observation follows the header"));
        }
        Ok(Observations { wires, cells })
    }

    /// The number of observations, which is at least one.
    pub fn count(&self) -> usize {
        self.rows().len()
    }

    /// For each observation, the measured wires with their values.
    pub(crate) fn rows(
        &self,
    ) -> impl ExactSizeIterator<Item = impl Iterator<Item = (WireId, bool)>> {
        self.cells
            .chunks(self.wires.len())
            .map(|row| self.wires.iter().zip(row).filter_map(|(&wire, &cell)| Some((wire, cell?))))
    }
}

struct WiresByName<'a> {
    circuit: &'a Circuit,
    exact: FxHashMap<&'a str, WireId>,
    /// By name in lower case. `None` if several wires share that name.
    folded: OnceCell<FxHashMap<String, Option<WireId>>>,
}

impl<'a> WiresByName<'a> {
    fn new(circuit: &'a Circuit) -> Self {
        let exact = circuit.wires.iter().map(|name| &**name).zip((0..).map(WireId::new)).collect();
        WiresByName { circuit, exact, folded: OnceCell::new() }
    }

    /// `Some(None)` if the name is ambiguous.
    fn get(&self, cell: &str) -> Option<Option<WireId>> {
        if let Some(&wire) = self.exact.get(cell) {
            return Some(Some(wire));
        }
        let folded = self.folded.get_or_init(|| {
            let mut folded = FxHashMap::default();
            for (name, wire) in self.circuit.wires.iter().zip((0..).map(WireId::new)) {
                folded.entry(name.to_lowercase()).and_modify(|w| *w = None).or_insert(Some(wire));
            }
            folded
        });
        let name = cell.replace("\"\"", "\"");
        let exact = self.exact.get(name.as_str()).map(|&wire| Some(wire));
        exact.or_else(|| folded.get(&name.to_lowercase()).copied())
    }

    /// The separator with which the line names the most wires, if it names any.
    fn separator(&self, line: &str) -> Option<char> {
        let known = |separator| split(line, separator).filter_map(|cell| self.get(cell)).count();
        let counts = SEPARATORS.into_iter().rev().map(|separator| (known(separator), separator));
        counts.filter(|count| count.0 > 0).max_by_key(|count| count.0).map(|count| count.1)
    }
}

struct Header<'a> {
    line: &'a str,
    separator: char,
    /// `None` for a column with no name, which must stay empty.
    columns: Vec<Option<WireId>>,
}

impl<'a> Header<'a> {
    fn find(
        source: &Source,
        names: &WiresByName<'_>,
        lines: &mut impl Iterator<Item = &'a str>,
    ) -> Result<Self, InputError> {
        let first = lines.next().ok_or_else(|| source.file_error("the file has no header"))?;
        let read = |line| Header::read(source, names, line);
        let first_error = match read(first) {
            Err(error) if names.separator(first).is_none() => error,
            header => return header,
        };
        // The first row names no wire, so it may be a title. But if values follow it, it was meant
        // as the header, and its error is the one to report.
        let is_values = |line: &str| line.split(SEPARATORS).all(|c| value(c.trim()).is_some());
        let Some(second) = lines.next() else { return Err(first_error) };
        read(second).map_err(|error| if is_values(second) { first_error } else { error })
    }

    fn read(source: &Source, names: &WiresByName<'_>, line: &'a str) -> Result<Self, InputError> {
        let first_present = SEPARATORS.into_iter().find(|&separator| line.contains(separator));
        let separator = names.separator(line).or(first_present).unwrap_or(',');
        let mut taken = vec![false; names.circuit.wires.len()];
        let mut column = |cell: &str| {
            let error = |cause: &str| source.error_in(cell, format!("`{cell}` {cause}"));
            match names.get(cell) {
                None if cell.is_empty() => Ok(None),
                None => Err(error("is an unknown wire").suggest(cell, &names.circuit.wires)),
                Some(None) => Err(error("could be any of several wires that differ in case")),
                Some(Some(wire)) if std::mem::replace(&mut taken[wire.index()], true) => {
                    Err(error("has two columns"))
                }
                Some(wire) => Ok(wire),
            }
        };
        let mut columns = split(line, separator).map(&mut column).collect::<Result<Vec<_>, _>>()?;
        while columns.pop_if(|column| column.is_none()).is_some() {}
        if columns.is_empty() {
            return Err(source.error_in(line, "the header names no wire"));
        }
        Ok(Header { line, separator, columns })
    }

    fn read_row(
        &self,
        source: &Source,
        line: &str,
        cells: &mut Vec<Option<bool>>,
    ) -> Result<(), InputError> {
        let mut columns = self.columns.iter();
        for cell in split(line, self.separator) {
            let error = |cause: &str| source.error_in(cell, format!("`{cell}` {cause}"));
            if let Some(Some(_)) = columns.next() {
                let hint = "write 0 or 1, or nothing for a wire that was not measured";
                cells.push(value(cell).ok_or_else(|| error("is not a value").with_hint(hint))?);
            } else if !cell.is_empty() {
                return Err(error("is in a column that names no wire"));
            }
        }
        if columns.len() > 0 {
            let (wanted, found) = (self.columns.len(), self.columns.len() - columns.len());
            let cause = format!("the header has {wanted} cells, but this row has {found}");
            let hint = "keep an empty cell for each wire that was not measured";
            return Err(source.error_in(line, cause).with_hint(hint));
        }
        Ok(())
    }
}

/// `Some(None)` for not measured.
fn value(cell: &str) -> Option<Option<bool>> {
    match cell {
        "" | "NA" | "NaN" => Some(None),
        "0" | "1" => Some(Some(cell == "1")),
        // A data frame writes a column with gaps as floating point.
        "0.0" | "1.0" => Some(Some(cell == "1.0")),
        _ => cell.to_ascii_lowercase().parse().ok().map(Some),
    }
}

/// The cells of a line, without their quotes and the spaces around them.
fn split(line: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut in_quotes = false;
    let cells = line.split(move |c| {
        in_quotes ^= c == '"';
        c == separator && !in_quotes
    });
    cells.map(str::trim).map(|cell| {
        cell.strip_prefix('"').and_then(|inside| inside.strip_suffix('"')).map_or(cell, str::trim)
    })
}
