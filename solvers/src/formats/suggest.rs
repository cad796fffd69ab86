//! The known name that a misspelt one was most likely meant to be.

use super::invisible;

/// Edit distance is quadratic, and nobody types a name longer than this.
const LONGEST: usize = 200;

/// Ignores case and invisible characters, allows one edit in three characters, and takes the first
/// of equally near names.
pub(crate) fn nearest<S: AsRef<str>>(
    unknown: &str,
    known: impl IntoIterator<Item = S>,
) -> Option<S> {
    if unknown.len() > LONGEST {
        return None;
    }
    let unknown = invisible::without(unknown).to_lowercase();
    let allowed = unknown.chars().count().div_ceil(3).min(unknown.len().saturating_sub(1));
    known
        .into_iter()
        .filter_map(|name| {
            let seen = invisible::without(name.as_ref());
            let is_as_long = seen.len().abs_diff(unknown.len()) <= allowed;
            Some((is_as_long.then(|| strsim::osa_distance(&unknown, &seen.to_lowercase()))?, name))
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name)
}
