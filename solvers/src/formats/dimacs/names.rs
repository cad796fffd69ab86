//! Which comments name variables. No standard says, so the file is judged as a whole.

use super::Name;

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

/// Takes the comments without their `c`. A variable's first name counts.
pub(super) fn read(comments: &[&str], variables: u32) -> Vec<Name> {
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
    let name = |(variable, text, is_auxiliary): (_, &str, _)| Name {
        variable,
        text: text.into(),
        is_auxiliary,
    };
    names.into_iter().map(name).collect()
}

fn split(comment: &str, variables: u32) -> Option<(u32, &str, bool)> {
    let (number, text) = comment.trim().split_once([' ', '\t'])?;
    let digits = number.strip_suffix('$');
    let variable = digits.unwrap_or(number).parse().ok()?;
    (1..=variables).contains(&variable).then(|| (variable, text.trim_start(), digits.is_some()))
}
