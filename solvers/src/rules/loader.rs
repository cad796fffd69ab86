//! Loading a program with options.

use std::fmt::Write;

use suppose::terms::Term;

use super::program::Program;
use super::syntax::Constants;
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
pub struct Loader {
    constants: Constants,
    more: Vec<Source>,
    /// The text of the added facts, one to a line.
    facts: String,
}

impl Loader {
    /// A loader with the default options.
    pub fn new() -> Self {
        Loader::default()
    }

    /// Gives a constant its value, whatever a `#const` says.
    ///
    /// # Panics
    /// If the value has variables.
    #[must_use]
    pub fn constant(mut self, name: &str, value: Term) -> Self {
        assert!(value.is_ground(), "the constant `{name}` has variables");
        self.constants.insert(Term::name(name), value);
        self
    }

    /// Adds a source, which is read after the one that is loaded, and checked together with it.
    #[must_use]
    pub fn with(mut self, source: Source) -> Self {
        self.more.push(source);
        self
    }

    /// Adds a fact. As in a CSV file, no constant replaces a name in it. Errors and proofs cite the
    /// facts as the lines of a source `<facts>`.
    #[must_use]
    pub fn fact(mut self, atom: &Term) -> Self {
        writeln!(self.facts, "{atom}.").expect("a string takes any text");
        self
    }

    /// Reads and checks a rule file.
    pub fn load(&self, source: Source) -> Result<Program, InputError> {
        let mut program = Program::empty(true, self.constants.clone());
        let facts = (!self.facts.is_empty()).then(|| Source::new("<facts>", &self.facts));
        program.inputs.facts_at = facts.is_some().then_some(1 + self.more.len());
        program.add_all([source].into_iter().chain(self.more.iter().cloned()).chain(facts))?;
        Ok(program)
    }
}
