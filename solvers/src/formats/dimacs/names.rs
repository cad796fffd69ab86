//! Decides which comments name variables. DIMACS has no standard for this, so the decision rests on
//! what most of the file's comments look like.

use super::clauses::{Clauses, Name};
use crate::formats::source::Source;
use crate::formats::warnings::Warnings;

/// The types that Kconfig extractors write after a name.
const TYPES: [&str; 9] = [
    "bool",
    "choice_bool",
    "hidden_bool",
    "nonbool",
    "boolean",
    "tristate",
    "string",
    "int",
    "hex",
];

/// The names, sorted by variable. `comments` come without their leading `c`. If a variable is named
/// twice, the first name is kept.
pub(super) fn read(
    comments: &[&str],
    clauses: &Clauses,
    source: &Source,
    warnings: &mut Warnings,
) -> Vec<Name> {
    let variables = clauses.variables;
    let mut names: Vec<_> = comments.iter().filter_map(|text| split(text, variables)).collect();
    let is_typed = |text: &str| text.split_whitespace().nth(1).is_some_and(|w| TYPES.contains(&w));
    if 2 * names.iter().filter(|name| is_typed(name.1)).count() > names.len() {
        for (_, text, _) in names.iter_mut().filter(|name| is_typed(name.1)) {
            *text = text.split_whitespace().next().unwrap_or(text);
        }
    } else if 2 * names.len() < variables as usize {
        // Where few variables are named, `c 4 clauses follow` is prose.
        names.retain(|name| !name.1.contains(char::is_whitespace));
    }
    names.sort_by_key(|name| name.0);
    names.dedup_by_key(|name| name.0);
    for &(variable, text, _) in names.iter().filter(|name| is_a_count(name.0, name.1, clauses)) {
        let cause = format!("`{text}` is read as the name of variable {variable}");
        let hint = "if this comment only repeats the header, start it with a word";
        warnings.add(|| source.error_in(text, cause).with_hint(hint));
    }
    let name = |(variable, text, is_auxiliary): (_, &str, _)| Name {
        variable,
        text: text.into(),
        is_auxiliary,
    };
    names.into_iter().map(name).collect()
}

/// Whether a comment such as `c 3 variables` gives a number that the header has too.
fn is_a_count(number: u32, text: &str, clauses: &Clauses) -> bool {
    let counts = |words: &[&str], count: usize| {
        let first = text.split([' ', '\t', ',', '.', ';']).next().unwrap_or_default();
        number as usize == count && words.iter().any(|word| word.eq_ignore_ascii_case(first))
    };
    counts(&["variables", "variable", "vars", "features"], clauses.variable_count())
        || counts(&["clauses", "clause", "constraints"], clauses.entries.len())
}

/// Reads `7 Name` or `7$ Name` as a variable, its name, and whether it is auxiliary.
fn split(comment: &str, variables: u32) -> Option<(u32, &str, bool)> {
    let (number, text) = comment.trim().split_once([' ', '\t'])?;
    let digits = number.strip_suffix('$');
    let variable = digits.unwrap_or(number).parse().ok()?;
    (1..=variables).contains(&variable).then(|| (variable, text.trim_start(), digits.is_some()))
}
