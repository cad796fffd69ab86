//! What is ignored or guessed in an input.

use super::error::InputError;
use super::source::Source;

/// The warnings about one input.
#[derive(Debug, Default)]
pub(crate) struct Warnings(Vec<InputError>);

impl Warnings {
    /// Placing a warning takes time linear in its file, so no more are given.
    const MAX: usize = 20;

    /// Starts with the warnings about the text itself.
    pub fn of(source: &Source) -> Self {
        Warnings(source.warnings().to_vec())
    }

    pub fn add(&mut self, warning: impl FnOnce() -> InputError) {
        if self.0.len() < Self::MAX {
            self.0.push(warning());
        }
    }
}

impl From<Warnings> for Vec<InputError> {
    fn from(warnings: Warnings) -> Self {
        warnings.0
    }
}
