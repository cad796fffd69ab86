//! What a demon waits for, and what it is given.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Index;

use crate::terms::{Bindings, Term};

/// Conditions on terms, joined on their shared variables. All of them are met modulo equality.
///
/// ```
/// use suppose::equality::Pattern;
/// use suppose::terms::Term;
///
/// let term = |text: &str| text.parse::<Term>().unwrap();
/// let product = Pattern::new().equal(term("E"), term("times(0, X)"));
/// let path = Pattern::new().fact(term("link(X, Y)")).fact(term("link(Y, Z)"));
/// # let _ = (product, path);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Pattern(pub(super) Vec<Condition>);

#[derive(Clone, Debug)]
pub(super) enum Condition {
    Present(Term),
    Fact(Term),
    Equal(Term, Term),
    Number(Term),
}

impl Pattern {
    /// No conditions: it has one match, which binds nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// A term that is present has a variant that matches `pattern`.
    #[must_use]
    pub fn present(self, pattern: Term) -> Self {
        self.and(Condition::Present(pattern))
    }

    /// A fact that holds is equal to a term that matches `pattern`.
    #[must_use]
    pub fn fact(self, pattern: Term) -> Self {
        self.and(Condition::Fact(pattern))
    }

    /// The two sides are equal. A compound side with variables stands for a term that is
    /// [`present`](Self::present). A variable that nothing else binds is bound to the other side's
    /// term as it is spelt, and if there is none, to each term that is present.
    #[must_use]
    pub fn equal(self, left: Term, right: Term) -> Self {
        self.and(Condition::Equal(left, right))
    }

    /// `variable` equals an integer, and is bound to that integer rather than to another name for
    /// it. This keeps a demon that does arithmetic transparent.
    ///
    /// # Panics
    /// If `variable` is not a variable.
    #[must_use]
    pub fn number(self, variable: Term) -> Self {
        assert!(variable.is_variable(), "`{variable}` is not a variable");
        self.and(Condition::Number(variable))
    }

    fn and(mut self, condition: Condition) -> Self {
        self.0.push(condition);
        self
    }
}

/// The pattern of a term that is [`present`](Pattern::present).
impl From<Term> for Pattern {
    fn from(pattern: Term) -> Self {
        Pattern::new().present(pattern)
    }
}

/// Values for the named variables of a [`Pattern`]. `found["X"]` is that of `X`, and panics if the
/// pattern has no such variable.
#[derive(Clone, PartialEq, Eq)]
pub struct Match(pub(super) Bindings);

impl Match {
    /// The values. Applied to the pattern, they give the closest matching variant.
    pub fn bindings(&self) -> &Bindings {
        &self.0
    }
}

impl Index<&str> for Match {
    type Output = Term;

    fn index(&self, name: &str) -> &Term {
        self.0.get(&Term::variable(name)).unwrap_or_else(|| panic!("the pattern has no `{name}`"))
    }
}

impl Hash for Match {
    /// Bindings are equal in any order, so their hash must not depend on it.
    fn hash<H: Hasher>(&self, state: &mut H) {
        let hash = |binding| std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, binding);
        let mixed = self.0.iter().map(hash).map(|hash| hash.wrapping_mul(hash.rotate_left(32) | 1));
        state.write_u64(mixed.fold(0, u64::wrapping_add));
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bindings: Vec<_> =
            self.0.iter().map(|(name, value)| format!("{name}={value}")).collect();
        write!(f, "({})", bindings.join(", "))
    }
}
