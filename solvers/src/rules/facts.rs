//! The facts of a `#csv` directive.

use suppose::terms::Term;

use super::syntax::ast::{Head, Spanned, Statement};
use crate::formats::table::{Row, Rows};
use crate::{InputError, Source};

/// A fact for each row of `file`, on that row's line. The `columns` are written in `program`.
pub(super) fn read(
    operator: &Term,
    columns: Option<&[Spanned<String>]>,
    file: &Source,
    program: &Source,
) -> Result<Vec<Statement>, InputError> {
    let is_wanted =
        |cell: &str| columns.into_iter().flatten().any(|one| is_alike(&one.value, cell));
    let rows = Rows::new(file, is_wanted);
    let (has_decimal_commas, mut rows) = (rows.separator == b';', rows.peekable());
    let first = match rows.peek() {
        Some(first) => first.as_ref().map_err(InputError::clone)?,
        None if columns.is_none() => return Ok(Vec::new()),
        None => return Err(file.file_error("the file is empty, and so has no header")),
    };
    let width = first.cells.len();
    let positions: Vec<usize> = match columns {
        Some(columns) => columns
            .iter()
            .map(|one| position(one, first, file, program))
            .collect::<Result<_, _>>()?,
        None => (0..width).collect(),
    };
    let fact = |row: Result<Row, InputError>| {
        let Row { cells, span, line } = row?;
        if positions.iter().any(|&at| at >= cells.len())
            || cells.iter().skip(width).any(|cell| !cell.is_empty())
        {
            let cause = format!(
                "the number of cells is {} here, and {width} in the first row",
                cells.len()
            );
            return Err(file
                .error(span, cause)
                .with_hint("a cell that has a separator in it needs quotes"));
        }
        let mut read = positions.iter().map(|&at| &cells[at]).filter(|_| has_decimal_commas);
        if let Some(cell) = read.find(|cell| may_have_thousands(cell)) {
            let cause = format!("between semicolons, the point in `{cell}` may mark thousands");
            let [whole, decimal] = ["", ","].map(|mark| cell.replace('.', mark));
            return Err(file
                .error(span, cause)
                .with_hint(format!("write `{whole}` or `{decimal}`")));
        }
        let arguments = positions.iter().map(|&at| term(&cells[at], has_decimal_commas));
        let value = Term::compound(operator.clone(), arguments);
        Ok(Statement::fact(Head::Atom(Spanned { value, span: span.clone() }), span, line))
    };
    rows.skip(usize::from(columns.is_some())).map(fact).collect()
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

/// Whether the cell is like `1.200`.
fn may_have_thousands(cell: &str) -> bool {
    cell.strip_prefix('-').unwrap_or(cell).split_once('.').is_some_and(|(high, low)| {
        matches!((high.as_bytes(), low.len()), ([b'1'..=b'9', ..], 3))
            && high.len() <= 3
            && high.bytes().chain(low.bytes()).all(|byte| byte.is_ascii_digit())
    })
}

/// An integer, a decimal or a name. Digits that are not how their number is written, as in `007`, are
/// a name, and so is an integer that is too large.
fn term(cell: &str, has_decimal_commas: bool) -> Term {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let is_numeric = digits.first().is_some_and(u8::is_ascii_digit)
        && !matches!(digits, [b'0', b'0'..=b'9', ..]);
    let number = is_numeric.then(|| match has_decimal_commas {
        true => cell.replace(',', ".").parse::<Term>(),
        false => cell.parse(),
    });
    // The syntax of terms would take `5%` for a number and a comment.
    let number =
        number.and_then(Result::ok).filter(|term| term.parts().is_empty() && !cell.contains('%'));
    number.unwrap_or_else(|| Term::name(cell))
}
