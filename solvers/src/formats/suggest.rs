//! The known name that a misspelt one was most likely meant to be.

/// Edit distance is quadratic, and nobody types a name longer than this.
const LONGEST: usize = 200;

/// Ignores case, allows one edit in three characters, and takes the first of equally near names.
pub(crate) fn nearest<S: AsRef<str>>(
    unknown: &str,
    known: impl IntoIterator<Item = S>,
) -> Option<S> {
    if unknown.len() > LONGEST {
        return None;
    }
    let unknown = unknown.to_lowercase();
    let allowed = unknown.chars().count().div_ceil(3).min(unknown.len().saturating_sub(1));
    known
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(unknown.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&unknown, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name)
}
