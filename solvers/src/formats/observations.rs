//! Measurements of a circuit's wires, in CSV as spreadsheets, pandas and R save it.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::bench::Circuit;
use super::census::{Census, Heading};
use super::error::InputError;
use super::source::Source;
use super::suggest::nearest;
use super::table::{Row, Rows, TOO_WIDE, is_blank, is_gap};
use super::warnings::Warnings;
use crate::ids::WireId;

/// Observations of one [`Circuit`]: for each, the values of the wires that were measured.
///
/// The header names wires, in any order, and each further row is an observation. A cell is `0`,
/// `1`, `false`, `true`, or empty (also `NA`, `NaN`) for not measured. Commas, semicolons or tabs
/// separate the cells, and empty rows are skipped. Titles above the header, and columns of row
/// numbers or remarks, are ignored with a warning.
///
/// ```
/// use suppose_solvers::{Circuit, Observations, Source};
///
/// let circuit = Circuit::parse(&Source::new("not.bench", "INPUT(a)\nb = NOT(a)"))?;
/// let seen = Observations::parse(&Source::new("seen.csv", "a,b,note\n1,1,hot\n0,,"), &circuit)?;
/// assert_eq!(seen.count(), 2);
/// assert_eq!(seen.warnings()[0].cause(), "the column `note` names no wire, and is ignored");
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Observations {
    /// The wire of each column. There is at least one.
    wires: Vec<WireId>,
    /// The cells of all rows, one row after another. `None` is not measured.
    cells: Vec<Option<bool>>,
    /// As in [`Circuit`]. They hold in every row.
    constants: Vec<(WireId, bool)>,
    /// The line of each row.
    pub(crate) lines: Vec<u32>,
    warnings: Vec<InputError>,
}

/// The same measurements, however their files are laid out.
impl PartialEq for Observations {
    fn eq(&self, other: &Self) -> bool {
        (&self.wires, &self.cells) == (&other.wires, &other.cells)
    }
}

impl Eq for Observations {}

impl Observations {
    /// Reads a CSV file against the circuit's wires. Where a name in the header is not a wire's
    /// exactly, its case is ignored.
    pub fn parse(source: &Source, circuit: &Circuit) -> Result<Observations, InputError> {
        let (names, mut warnings) = (WiresByName::new(circuit), Warnings::of(source));
        let is_wire = |cell: &str| names.get(cell).is_some();
        let is_title = |row: &Row, header: &Row| is_title(row, header, source, is_wire);
        let mut rows = Rows::new(source, is_wire);
        let header = rows.header(is_wire, is_title, &mut warnings)?;
        rows.skip_row_names(&header, |number| number <= 1, &mut warnings);
        let mut table = Table::new(source, &names, rows, header)?;
        let (mut cells, mut lines) = (Vec::new(), Vec::new());
        while let Some(row) = table.rows.next().transpose()? {
            if !is_blank(&source.text()[row.span.clone()]) {
                table.read_row(&row, &mut cells)?;
                lines.push(row.line);
            }
        }
        table.account_for_other_columns(&mut warnings)?;
        let wires = Vec::from_iter(table.columns.iter().filter_map(Column::wire));
        if cells.is_empty() {
            return Err(source.error(table.header.span, "no observation follows the header"));
        }
        let constants = circuit.constants.clone();
        Ok(Observations { wires, cells, constants, lines, warnings: warnings.into() })
    }

    /// The number of observations, which is at least one.
    pub fn count(&self) -> usize {
        self.lines.len()
    }

    /// What was ignored, or may not be meant as it was read.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    /// For each observation, the wires whose values are known, with those values.
    pub(crate) fn rows(
        &self,
    ) -> impl ExactSizeIterator<Item = impl Iterator<Item = (WireId, bool)>> {
        self.cells.chunks(self.wires.len()).map(|row| {
            let cells = self.wires.iter().zip(row);
            cells.filter_map(|(&wire, &cell)| Some((wire, cell?))).chain(self.constants.clone())
        })
    }
}

/// Whether a row above the header may be ignored.
fn is_title(row: &Row, header: &Row, source: &Source, is_wire: impl Fn(&str) -> bool) -> bool {
    let is_values = |row: &Row| row.cells.iter().all(|cell| value(cell).is_some());
    let is_one_word = row.width() == 1 && header.filled() > 1;
    if row.cells.iter().any(is_wire) {
        is_one_word && !is_values(row) && !is_values(header)
    } else if is_values(header) {
        // Wires may be named `0` and `1`, so the values under a misspelt header could pass for one.
        is_one_word || row.cells.len() != header.cells.len() || row.cells[0].contains(' ')
    } else {
        // Values further down belong to another table.
        !is_values(row) || is_blank(&source.text()[..row.span.start])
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
        folded.get(&cell.to_lowercase()).copied()
    }
}

enum Column {
    Wire(WireId),
    Other(Census),
}

impl Column {
    fn wire(&self) -> Option<WireId> {
        if let Column::Wire(wire) = *self { Some(wire) } else { None }
    }
}

/// How many names are compared with every wire's. The limit keeps that from being quadratic.
const MAX_OTHER_NAMES: usize = 100;

struct Table<'a> {
    source: &'a Source,
    circuit: &'a Circuit,
    rows: Rows<'a>,
    header: Row,
    columns: Vec<Column>,
    /// How many cells a row must have.
    width: usize,
}

impl<'a> Table<'a> {
    fn new(
        source: &'a Source,
        names: &WiresByName<'a>,
        rows: Rows<'a>,
        header: Row,
    ) -> Result<Self, InputError> {
        let (circuit, columns) = (names.circuit, Vec::new());
        let mut table = Table { source, circuit, rows, header, columns, width: 0 };
        let (mut taken, mut other_names) = (vec![false; circuit.wires.len()], 0);
        for (at, name) in table.header.cells.iter().enumerate() {
            let error = |cause| Err(table.error(&table.header, at, cause));
            let column = match names.get(name) {
                None => Column::Other(Census::default()),
                Some(None) => return error("could be any of several wires that differ in case"),
                Some(Some(wire)) if std::mem::replace(&mut taken[wire.index()], true) => {
                    return error("has two columns");
                }
                Some(Some(wire)) => Column::Wire(wire),
            };
            other_names += usize::from(column.wire().is_none() && !name.is_empty());
            table.width = column.wire().map_or(table.width, |_| at + 1);
            table.columns.push(column);
        }
        if table.width == 0 || other_names > MAX_OTHER_NAMES {
            let is_unknown = |name: &str| !name.is_empty() && names.get(name).is_none();
            let first = table.header.cells.iter().position(is_unknown);
            return Err(table.unknown_wire(first.expect("a row is not blank")));
        }
        Ok(table)
    }

    fn error(&self, row: &Row, column: usize, cause: &str) -> InputError {
        let cause = format!("`{}` {cause}", &row.cells[column]);
        self.source.error(self.rows.span_of(row, column), cause)
    }

    fn unknown_wire(&self, column: usize) -> InputError {
        let error = self.error(&self.header, column, "is an unknown wire");
        let hint = "rename the column after its wire, or remove it if it is no wire's";
        error.with_hint(hint).suggest(&self.header.cells[column], &self.circuit.wires)
    }

    fn read_row(&mut self, row: &Row, cells: &mut Vec<Option<bool>>) -> Result<(), InputError> {
        if row.cells.len() < self.width {
            let (wanted, found) = (self.width, row.cells.len());
            let cause = format!("the header has {wanted} cells, but this row has {found}");
            let hint = "keep an empty cell for each wire that was not measured";
            return Err(self.source.error(row.span.clone(), cause).with_hint(hint));
        }
        if let Some(at) =
            (self.columns.len()..row.cells.len()).find(|&at| !row.cells[at].is_empty())
        {
            let cause = "is beyond the header, in a column that names no wire";
            return Err(self.error(row, at, cause).with_hint(TOO_WIDE));
        }
        for (at, cell) in row.cells.iter().enumerate().take(self.columns.len()) {
            match (&mut self.columns[at], value(cell)) {
                (&mut Column::Wire(wire), Some(value)) => {
                    if value.is_some_and(|bit| self.circuit.constants.contains(&(wire, !bit))) {
                        return Err(self.error(row, at, "is not the value of this constant"));
                    }
                    cells.push(value);
                }
                (Column::Wire(_), None) => {
                    let hint = "write 0 or 1, or nothing for a wire that was not measured";
                    return Err(self.error(row, at, "is not a value").with_hint(hint));
                }
                (Column::Other(census), value) => census.add(cell, value, &row.span),
            }
        }
        Ok(())
    }

    /// Warns of each column that names no wire, or refuses it if it looks like measurements.
    fn account_for_other_columns(&self, warnings: &mut Warnings) -> Result<(), InputError> {
        let mut unmeasured = Vec::from_iter(self.circuit.wires.iter().map(Some));
        self.columns.iter().filter_map(Column::wire).for_each(|w| unmeasured[w.index()] = None);
        let has_all_wires = unmeasured.iter().all(Option::is_none);
        let leading = self.columns.iter().take_while(|column| column.wire().is_none()).count();
        for (at, column) in self.columns.iter().enumerate() {
            let Column::Other(census) = column else { continue };
            let name = &self.header.cells[at];
            let is_near = !name.is_empty() && nearest(name, unmeasured.iter().flatten()).is_some();
            let heading = Heading {
                name,
                is_first: at == 0,
                is_leading: at < leading,
                is_near,
                has_all_wires,
            };
            if !census.may_be_ignored(&heading) {
                return Err(match &census.first_bit {
                    Some(row) if name.is_empty() => {
                        let cause = format!("cell {} is in a column that names no wire", at + 1);
                        let hint =
                            "name its wire; if it is a data frame's index, save without that";
                        self.source.error(row.clone(), cause).with_hint(hint)
                    }
                    _ => self.unknown_wire(at),
                });
            }
            let column = match name {
                "" if census.is_empty() => continue,
                "" => format!("column {}", at + 1),
                _ => format!("the column `{name}`"),
            };
            let cause = format!("{column} names no wire, and is ignored");
            warnings.add(|| self.source.error(self.rows.span_of(&self.header, at), cause));
        }
        Ok(())
    }
}

/// How spreadsheets spell the truth values in English, German, French and Spanish.
const WORDS: [[&str; 4]; 2] =
    [["false", "falsch", "faux", "falso"], ["true", "wahr", "vrai", "verdadero"]];

/// `Some(None)` for not measured.
fn value(cell: &str) -> Option<Option<bool>> {
    match cell {
        "0" | "1" => Some(Some(cell == "1")),
        _ if is_gap(cell) => Some(None),
        _ => {
            // A data frame writes a column with gaps as floating point.
            let number = cell.replace(',', ".").parse::<f64>();
            let spells = |bit: bool| {
                number == Ok(u8::from(bit).into())
                    || WORDS[usize::from(bit)].iter().any(|word| word.eq_ignore_ascii_case(cell))
            };
            [false, true].into_iter().find(|&bit| spells(bit)).map(Some)
        }
    }
}
