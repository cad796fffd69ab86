//! Loading a program with options.

use super::program::Program;
use crate::{InputError, Source};

/// Loads a [`Program`] for the fastest answers.
///
/// Unlike one from [`Program::load`], such a program matches modulo equality only the atoms that its
/// equalities can reach. In return, once it has an equality or `distinct`, any added statement and
/// any goal with an equality or a variable operator may have it compiled anew.
///
/// ```
/// use suppose_solvers::{Loader, Source};
///
/// let program = Loader::new().load(Source::new("lawn", "wet :- rain. rain. lawn = grass."))?;
/// assert!(program.predicates().eq(["wet", "rain"]));
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loader {}

impl Loader {
    /// A loader with the default options.
    pub fn new() -> Self {
        Loader::default()
    }

    /// Reads and checks a rule file.
    pub fn load(&self, source: Source) -> Result<Program, InputError> {
        let mut program = Program::empty(true);
        program.add(source)?;
        Ok(program)
    }
}
