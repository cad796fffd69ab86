//! Substitution and one-way matching.

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::Term;
use super::build::{Expansion, build};

/// Values for variables, in the order they were bound.
///
/// ```
/// use suppose::terms::{Bindings, Term};
///
/// let mut bindings = Bindings::new();
/// assert!(bindings.match_term(&"link(X, Y)".parse()?, &"link(a, b)".parse()?));
/// assert!(!bindings.match_term(&"link(Y, Z)".parse()?, &"link(c, d)".parse()?));
/// assert_eq!(bindings.get(&Term::variable("Y")), Some(&Term::name("b")));
/// # Ok::<(), suppose::terms::ParseError>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Bindings(IndexMap<Term, Term, FxBuildHasher>);

impl Bindings {
    /// No bindings.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn single(variable: &Term, value: &Term) -> Self {
        Bindings(IndexMap::from_iter([(variable.clone(), value.clone())]))
    }

    /// The variable's value, if it has one.
    pub fn get(&self, variable: &Term) -> Option<&Term> {
        self.0.get(variable)
    }

    /// Gives a variable a value, and returns the one it had.
    ///
    /// # Panics
    /// If `variable` is not a variable.
    pub fn insert(&mut self, variable: Term, value: Term) -> Option<Term> {
        assert!(variable.is_variable(), "`{variable}` is not a variable");
        self.0.insert(variable, value)
    }

    /// Each variable with its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Term, &Term)> {
        self.0.iter()
    }

    /// Replaces all bound variables at once. Variables inside their values stay as they are.
    pub fn apply(&self, term: &Term) -> Term {
        let is_simple = |term: &Term| term.is_ground() || term.is_variable();
        let value = |term: &Term| self.get(term).unwrap_or(term).clone();
        if is_simple(term) {
            value(term)
        } else if term.parts().iter().all(is_simple) {
            // Most conclusions of rules are flat, and need no stack.
            Term::from_parts(term.parts().iter().map(value).collect())
        } else {
            build(term, |&part| match self.get(part) {
                Some(value) => Expansion::Done(value.clone()),
                None => Expansion::descend(part),
            })
        }
    }

    /// Binds more of the pattern's variables so that it becomes `term`, whose own variables count
    /// as constants. If that cannot be done, returns false and changes nothing.
    #[must_use]
    pub fn match_term(&mut self, pattern: &Term, term: &Term) -> bool {
        let bound_before = self.0.len();
        let mut pending: SmallVec<[_; 8]> = smallvec::smallvec![(pattern, term)];
        let mut seen = FxHashSet::default();
        let root = pattern;
        while let Some((pattern, term)) = pending.pop() {
            let fits = if pattern.is_ground() {
                pattern == term
            } else if pattern.is_variable() {
                self.0.entry(pattern.clone()).or_insert_with(|| term.clone()) == term
            } else {
                if pattern == root || seen.insert((pattern, term)) {
                    pending.extend(pattern.parts().iter().zip(term.parts()).rev());
                }
                pattern.parts().len() == term.parts().len()
            };
            if !fits {
                self.0.truncate(bound_before);
                return false;
            }
        }
        true
    }
}

impl Term {
    /// The bindings that turn this pattern into `term`, if there are any.
    pub fn matches(&self, term: &Term) -> Option<Bindings> {
        let mut bindings = Bindings::new();
        bindings.match_term(self, term).then_some(bindings)
    }
}

impl fmt::Debug for Bindings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
