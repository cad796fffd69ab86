//! A least generalization that is kept up to date as variables are bound (Cheng, "Contribution to
//! Incremental Constraint Algorithms", part II).

use std::fmt;

use rustc_hash::FxHashSet;

use super::columns::name_anonymous;
use super::disagreements::Disagreements;
use super::restriction::Restriction;
use crate::terms::build::{Expansion, build};
use crate::terms::{Bindings, Term};

/// The least generalization of some terms, kept up to date as their variables are bound.
///
/// ```
/// use suppose::terms::{Generalization, Term};
///
/// let mut general = Generalization::new(["p(X, Y)".parse()?, "p(Z, Z)".parse()?]);
/// assert_eq!(general.term().unwrap().to_string(), "p(V1,V2)");
/// general.bind(&Term::variable("X"), &Term::variable("Y"))?;
/// assert_eq!(general.term().unwrap().to_string(), "p(V1,V1)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generalization {
    disagreements: Disagreements,
    restriction: Option<Restriction>,
    /// How many terms fit the form.
    kept: usize,
    /// Every variable seen so far. New ones get other names.
    variables: FxHashSet<Term>,
    /// A value may mention variables that were bound after it.
    bound: Bindings,
}

/// Why [`Generalization::bind`] refused a binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BindError {
    /// Only a variable can be bound.
    NotAVariable,
    /// The variable has a value already.
    AlreadyBound,
    /// The variable occurs in its own value.
    Circular,
}

impl Generalization {
    /// Generalizes all of the terms.
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Self {
        Self::with_form(terms.into_iter().collect(), None)
    }

    /// Generalizes the terms that unify with `form`, and unifies the result with it.
    ///
    /// A variable that the form shares with the terms is one and the same variable.
    pub fn restricted(terms: impl IntoIterator<Item = Term>, form: Term) -> Self {
        Self::with_form(terms.into_iter().collect(), Some(form))
    }

    fn with_form(mut terms: Vec<Term>, form: Option<Term>) -> Self {
        let variables = terms.iter().chain(&form).flat_map(Term::variables).cloned().collect();
        let restriction = form.map(|form| Restriction::new(form, &mut terms));
        let (kept, disagreements) = (terms.len(), Disagreements::new(terms));
        Generalization { disagreements, restriction, kept, variables, bound: Bindings::new() }
    }

    /// The generalization, with new variables named as by [`generalize`](super::generalize).
    /// `None` if there are no terms, or none fits the form.
    pub fn term(&self) -> Option<Term> {
        let mut general = self.disagreements.general.clone()?;
        if let Some(Restriction { form, .. }) = &self.restriction {
            general = form.unify(&general)?.apply(form);
        }
        Some(name_anonymous(&general, |name| self.variables.contains(name)))
    }

    /// Replaces `variable` by `value` in all terms and in the form. Earlier bindings apply to the
    /// value. The time taken depends on the terms that mention the variable, not on the others.
    pub fn bind(&mut self, variable: &Term, value: &Term) -> Result<(), BindError> {
        if !variable.is_variable() {
            return Err(BindError::NotAVariable);
        }
        if self.bound.get(variable).is_some() {
            return Err(BindError::AlreadyBound);
        }
        let value = self.resolve(value);
        if value == *variable {
            return Ok(());
        }
        if value.variables().any(|inner| inner == variable) {
            return Err(BindError::Circular);
        }
        self.variables.extend(value.variables().chain([variable]).cloned());
        let dropped =
            self.restriction.as_mut().map_or(Vec::new(), |form| form.bind(variable, &value));
        self.kept -= dropped.len();
        if self.kept == 0 {
            self.disagreements = Disagreements::default();
        } else if !dropped.is_empty() {
            self.disagreements.remove_rows(&dropped);
        }
        self.disagreements.bind(variable, &value);
        self.bound.insert(variable.clone(), value);
        Ok(())
    }

    fn resolve(&self, term: &Term) -> Term {
        build(term, |&part| {
            let chain = std::iter::successors(Some(part), |link| self.bound.get(link));
            Expansion::descend(chain.last().unwrap_or(part))
        })
    }
}

impl fmt::Display for BindError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            BindError::NotAVariable => "only a variable can be bound",
            BindError::AlreadyBound => "the variable is bound already",
            BindError::Circular => "the variable occurs in its own value",
        })
    }
}

impl std::error::Error for BindError {}
