//! The facts of a `#csv` directive.

use suppose::terms::Term;

use super::cells::ColumnType;
use crate::formats::table::{Row, Rows, TOO_WIDE, is_blank};
use crate::formats::warnings::Warnings;
use crate::rules::syntax::ast::{Head, Spanned, Statement};
use crate::{InputError, Source};

/// A fact for each row of `file`, on that row's line. The `columns` are written in `program`.
pub(in crate::rules) fn read(
    operator: &Term,
    columns: Option<&[Spanned<String>]>,
    file: &Source,
    program: &Source,
    warnings: &mut Warnings,
) -> Result<Vec<Statement>, InputError> {
    let is_wanted =
        |cell: &str| columns.into_iter().flatten().any(|one| is_alike(&one.value, cell));
    // Data may hold a column's name by chance, so a title must be narrower, or prose, or set apart.
    let is_title = |row: &Row, header: &Row| {
        let above = file.text()[..header.span.start].lines().next_back().unwrap_or_default();
        row.width() < header.width()
            || (row.filled() == 1 && row.cells[0].contains(' '))
            || is_blank(above)
    };
    let mut reader = Rows::new(file, is_wanted);
    let header = columns.map(|_| reader.header(is_wanted, is_title, warnings)).transpose()?;
    if let Some(header) = &header {
        reader.skip_row_names(header, |_| false, warnings);
    }
    let mut rows = reader.by_ref().collect::<Result<Vec<_>, _>>()?;
    rows.retain(|row| row.filled() > 0);
    if let Some(header) = &header {
        for again in rows.extract_if(.., |row| row.cells.len() > 1 && row.cells == header.cells) {
            warnings.add(|| file.error(again.span, "this row repeats the header, and is ignored"));
        }
    }
    let Some(first) = header.as_ref().or(rows.first()) else { return Ok(Vec::new()) };
    let width = first.cells.len();
    let positions: Vec<usize> = match columns {
        Some(columns) => columns
            .iter()
            .map(|one| position(one, first, file, program))
            .collect::<Result<_, _>>()?,
        // A separator may end each row.
        None => (0..rows.iter().map(Row::width).max().unwrap_or(1).min(width)).collect(),
    };
    let is_uneven = |row: &&Row| {
        positions.iter().any(|&at| at >= row.cells.len())
            || row.cells.iter().skip(width).any(|cell| !cell.is_empty())
    };
    if let Some(Row { cells, span, .. }) = rows.iter().find(is_uneven) {
        let cause =
            format!("the number of cells is {} here, and {width} in the first row", cells.len());
        let hint = match columns {
            None if width == 1 => "to have a title skipped, add a header and name its columns",
            Some(_) if cells.len() > width => TOO_WIDE,
            _ => "a cell that has a separator in it needs quotes",
        };
        return Err(file.error(span.clone(), cause).with_hint(hint));
    }
    if let Some(last) = rows.last().filter(|row| rows.len() > 1 && is_total(row)) {
        let cause = "this row looks like a total, but is read as a fact";
        warnings.add(|| file.error(last.span.clone(), cause));
    }
    let mut types = Vec::new();
    for &at in &positions {
        let cells = Vec::from_iter(rows.iter().map(|row| &row.cells[at]));
        let blame = |row: usize, cause: String| file.error(reader.span_of(&rows[row], at), cause);
        types.push(ColumnType::of(&cells, reader.separator, program, blame, warnings)?);
    }
    let fact = |Row { cells, span, line }| {
        let arguments = positions.iter().zip(&types).map(|(&at, kind)| kind.term(&cells[at]));
        let value = Term::compound(operator.clone(), arguments);
        Statement::fact(Head::Atom(Spanned { value, span: span.clone() }), span, line)
    };
    Ok(rows.into_iter().map(fact).collect())
}

fn is_total(row: &Row) -> bool {
    let label = row.cells[0].trim_end_matches(':');
    row.filled() > 1
        && ["total", "grand total", "sum", "summe", "gesamt"]
            .iter()
            .any(|word| is_alike(word, label))
}

fn is_alike(name: &str, cell: &str) -> bool {
    name.to_lowercase() == cell.to_lowercase()
}

/// Where the header has a column. Case matters only if it tells two columns apart.
fn position(
    column: &Spanned<String>,
    header: &Row,
    file: &Source,
    program: &Source,
) -> Result<usize, InputError> {
    let (name, cells) = (&column.value, &header.cells);
    let mut found = Vec::from_iter((0..cells.len()).filter(|&at| is_alike(name, &cells[at])));
    if found.iter().any(|&at| cells[at] == **name) {
        found.retain(|&at| cells[at] == **name);
    }
    match found[..] {
        [only] => Ok(only),
        [] => Err(program
            .error(column.span.clone(), format!("`{}` has no column `{name}`", file.name()))
            .with_hint(format!("its first row is: {}", Vec::from_iter(cells).join(", ")))
            .suggest(name, cells)),
        _ => Err(file.error(header.span.clone(), format!("two columns are named `{name}`"))),
    }
}
