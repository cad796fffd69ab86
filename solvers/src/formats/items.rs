//! A list of items, one to a line.

use indexmap::IndexSet;

use super::error::InputError;
use super::source::Source;

const MAX_ITEMS: usize = 100_000;

/// The items of a file that has one to a line, for an [`Isolator`](crate::Isolator).
///
/// An item is its whole line, spaces included; there are no comments, quotes or escapes. Blank
/// lines are skipped, and a repeated item keeps only its first place. The limit is 100,000 items.
///
/// ```
/// use suppose_solvers::{Items, Source};
///
/// let items = Items::parse(&Source::new("flags", "-O2\n\n-D NAME=\"a b\"\n-O2\n"))?;
/// assert!(items.iter().eq(["-O2", "-D NAME=\"a b\""]));
/// assert_eq!(items.warnings()[0].line(), Some(4));
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Items {
    items: Vec<String>,
    warnings: Vec<InputError>,
}

impl Items {
    /// Reads the items.
    pub fn parse(source: &Source) -> Result<Items, InputError> {
        let (mut items, mut repeated, mut padded) = (IndexSet::new(), None, None);
        for line in source.text().lines().filter(|line| !line.trim().is_empty()) {
            if !items.insert(line) {
                repeated.get_or_insert(line);
            } else if items.len() > MAX_ITEMS {
                return Err(source.error_in(line, format!("the limit is {MAX_ITEMS} items")));
            } else if line.trim() != line {
                padded.get_or_insert(line);
            }
        }
        let warnings = [
            (repeated, "this item is repeated; each item counts once, at its first place"),
            (padded, "spaces at the start or end of a line are part of its item"),
        ];
        let warnings = warnings.map(|(line, cause)| line.map(|line| source.error_in(line, cause)));
        let empty = items.is_empty().then(|| source.file_error("the file has no items"));
        let own = warnings.into_iter().chain([empty]).flatten();
        Ok(Items {
            items: items.into_iter().map(str::to_owned).collect(),
            warnings: source.warnings().iter().cloned().chain(own).collect(),
        })
    }

    /// The items, in the file's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        self.items.iter().map(String::as_str)
    }

    /// What may not be meant as it was read: the first repeated item, the first padded one, a
    /// file without items, and the [source's own warnings](Source::warnings).
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }
}
