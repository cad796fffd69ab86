//! What is ignored or guessed in an input.

use std::panic::Location;

use indexmap::IndexMap;

use super::error::InputError;
use super::source::Source;

/// The warnings about one input.
#[derive(Debug, Default)]
pub(crate) struct Warnings {
    given: Vec<InputError>,
    /// The count of each kind of warning. A kind is the place in the code that adds it.
    kinds: IndexMap<&'static Location<'static>, Kind>,
}

#[derive(Debug, Default)]
struct Kind {
    count: usize,
    /// The index of the last one that was given.
    last: usize,
}

impl Warnings {
    /// Placing a warning takes time linear in its file, so any more of one kind are only counted.
    const MAX: usize = 20;

    /// Starts with the warnings about the text itself.
    pub fn of(source: &Source) -> Self {
        Warnings { given: source.warnings().to_vec(), kinds: IndexMap::new() }
    }

    /// Each caller adds a kind of its own, so that many of one kind cannot hide another.
    #[track_caller]
    pub fn add(&mut self, warning: impl FnOnce() -> InputError) {
        let kind = self.kinds.entry(Location::caller()).or_default();
        kind.count += 1;
        if kind.count <= Self::MAX {
            kind.last = self.given.len();
            self.given.push(warning());
        }
    }
}

impl From<Warnings> for Vec<InputError> {
    fn from(Warnings { mut given, kinds }: Warnings) -> Self {
        for kind in kinds.values().filter(|kind| kind.count > Warnings::MAX) {
            let (last, more) = (&given[kind.last], kind.count - Warnings::MAX);
            let cause = format!("and {more} more like this: {}", last.cause());
            given.push(InputError::new(last.file(), cause));
        }
        given
    }
}
