//! The terms that the cells of a CSV column stand for.

use suppose::terms::Term;

use crate::formats::table::is_gap;
use crate::formats::warnings::Warnings;
use crate::{InputError, Source};

/// How to read a column. Programs write a whole column in one way, so all its cells decide.
pub(in crate::rules) struct ColumnType {
    has_decimal_commas: bool,
    content: Content,
}

/// What the cells are, other than gaps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    /// `true` and `false`, in any case.
    Truths,
    /// Whole numbers. pandas writes `3.0` in a column with gaps, and R writes `1e+05`.
    Integers,
    Numbers,
    /// Anything else. Here `NA` may well be a name.
    Mixed,
}

impl ColumnType {
    /// Refuses a number that could mean two things, and warns where the reading may surprise.
    /// `blame` makes an error at the cell with that index.
    pub fn of(
        cells: &[&str],
        separator: u8,
        program: &Source,
        blame: impl Fn(usize, String) -> InputError,
        warnings: &mut Warnings,
    ) -> Result<Self, InputError> {
        let has_decimal_commas = separator != b',';
        let filled = || cells.iter().copied().enumerate().filter(|(_, cell)| !is_gap(cell));
        let (mark, which, whereabouts) = match separator {
            b';' => ('.', "point", "between semicolons, "),
            _ => (',', "comma", ""),
        };
        if let Some((at, cell)) = filled().find(|(_, cell)| has_thousands(cell, mark))
            && !(has_decimal_commas && is_decimal_mark(mark, cells))
        {
            let cause = format!("{whereabouts}the {which} in `{cell}` may mark thousands");
            let decimal = cell.replace(mark, if mark == '.' { "," } else { "." });
            let or_decimal = number(&decimal, true).map(|_| format!(" or `{decimal}`"));
            let hint =
                format!("write `{}`{}", cell.replace(mark, ""), or_decimal.unwrap_or_default());
            return Err(blame(at, cause).with_hint(hint));
        }

        let is_number = |cell: &str| number(cell, has_decimal_commas).is_some();
        let names = Vec::from_iter(filled().filter(|(_, cell)| !is_number(cell)));
        let numbers = filled().count() - names.len();
        let content = match (numbers, &names[..]) {
            (0, []) => Content::Mixed,
            (_, []) if filled().all(|(_, cell)| whole(cell).is_some()) => Content::Integers,
            (_, []) => Content::Numbers,
            (0, _) if are_truths(names.iter().map(|name| name.1), program) => Content::Truths,
            _ => Content::Mixed,
        };

        let remark = |(at, cell): (usize, &str), what: &str| blame(at, format!("`{cell}` {what}"));
        if content == Content::Integers
            && let Some(respelt) = filled().find(|(_, cell)| cell.contains(['.', ',', 'e', 'E']))
        {
            let what = "is read as an integer, since all the numbers of its column are whole";
            warnings.add(|| remark(respelt, what));
        }
        let are_few = names.len() < numbers;
        if let Some(&name) = names.iter().find(|name| are_few || is_formatted(name.1)) {
            warnings.add(|| remark(name, "is read as a name, and not as a number"));
        }
        let with_commas = || filled().filter(|(_, cell)| cell.contains(',') && is_number(cell));
        if let Some(first) = with_commas().next()
            && with_commas().all(|(_, cell)| has_thousands(cell, ','))
        {
            warnings
                .add(|| remark(first, "is read as a decimal, though its comma may mark thousands"));
        }
        Ok(ColumnType { has_decimal_commas, content })
    }

    pub fn term(&self, cell: &str) -> Term {
        let cell = match self.content {
            Content::Mixed => cell,
            _ if is_gap(cell) => "",
            Content::Truths => return Term::name(&cell.to_lowercase()),
            Content::Integers => return Term::number(whole(cell).expect("all are whole")),
            Content::Numbers => cell,
        };
        number(cell, self.has_decimal_commas).unwrap_or_else(|| Term::name(cell))
    }
}

/// Whether all are `true` or `false` in some case, and the program does not ask for that spelling.
fn are_truths<'a>(cells: impl Iterator<Item = &'a str>, program: &Source) -> bool {
    let mut spellings = Vec::new();
    for cell in cells {
        if !["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(cell)) {
            return false;
        } else if !spellings.contains(&cell) && cell.contains(char::is_uppercase) {
            spellings.push(cell);
        }
    }
    !spellings.iter().any(|spelling| program.text().contains(&format!("'{spelling}'")))
}

/// The value of a number, if it is exactly an integer.
fn whole(number: &str) -> Option<i64> {
    // A float holds every number of this many digits.
    const EXACT_DIGITS: usize = 15;
    let (mantissa, _) = number.split_once(['e', 'E']).unwrap_or((number, ""));
    match number.split_once(['.', ',']).unwrap_or((number, "")) {
        (integer, zeros) if mantissa == number && zeros.bytes().all(|digit| digit == b'0') => {
            integer.parse().ok()
        }
        _ if mantissa.len() > EXACT_DIGITS => None,
        _ => {
            let value: f64 = number.replace(',', ".").parse().ok()?;
            (value.fract() == 0.0 && (1.0..1e15).contains(&value.abs())).then_some(value as i64)
        }
    }
}

/// Whether a column shows that the mark stands before decimals: some cell such as `1,5` allows nothing
/// else, and none has the other mark or two marks.
fn is_decimal_mark(mark: char, cells: &[&str]) -> bool {
    let marked = || cells.iter().filter(|cell| cell.contains(['.', ',']));
    marked().all(|cell| cell.contains(mark) && number(cell, true).is_some())
        && marked().any(|cell| !has_thousands(cell, mark))
}

/// Whether the cell is like `1,200` or `1,200,000.5`, where the mark is a comma.
fn has_thousands(cell: &str, mark: char) -> bool {
    let other = if mark == ',' { '.' } else { ',' };
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let (whole, fraction) = unsigned.split_once(other).unwrap_or((unsigned, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    whole.split_once(mark).is_some_and(|(high, low)| {
        matches!(high.as_bytes(), [b'1'..=b'9', ..] if high.len() <= 3 && is_digits(high))
            && low.split(mark).all(|group| group.len() == 3 && is_digits(group))
            && is_digits(fraction)
            // Four groups between points are more likely an IP address.
            && (mark == ',' || low.len() < 11)
    })
}

/// Whether a name is a number as a spreadsheet may display it: `5%`, `$5`, `1 200`, `(5)`, `0,5`.
fn is_formatted(name: &str) -> bool {
    let is_decoration = |c: char| c.is_whitespace() || "%$€£¥+−(),'’".contains(c);
    let bare = name.trim_end_matches('-').replace(is_decoration, "");
    let digits = bare.strip_prefix('-').unwrap_or(&bare);
    (bare != name || digits.starts_with('.'))
        && digits.starts_with(|c: char| c.is_ascii_digit() || c == '.')
        && digits.parse::<f64>().is_ok()
}

/// An integer or a decimal. `None` for digits with a leading zero, as in `007`, and for an integer
/// that is too large.
fn number(cell: &str, has_decimal_commas: bool) -> Option<Term> {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    let is_numeric = digits.first().is_some_and(u8::is_ascii_digit)
        && !matches!(digits, [b'0', b'0'..=b'9', ..]);
    let number = is_numeric.then(|| match has_decimal_commas {
        true => cell.replace(',', ".").parse::<Term>(),
        false => cell.parse(),
    });
    // The syntax of terms would take `5%` for a number and a comment.
    number?.ok().filter(|term| term.parts().is_empty() && !cell.contains('%'))
}
