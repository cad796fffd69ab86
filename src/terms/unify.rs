//! Unification by union-find on subterms, with the occurs check left to the end.
//!
//! Each step merges two classes, so shared subterms are visited once.

use rustc_hash::FxHashMap;

use super::build::{Builder, Expansion};
use super::{Bindings, Term};

/// Union-find with path halving. A root is a variable only if all members of its class are.
#[derive(Default)]
struct EquivalenceClasses<'a> {
    parents: FxHashMap<&'a Term, &'a Term>,
}

impl<'a> EquivalenceClasses<'a> {
    fn root(&mut self, mut term: &'a Term) -> &'a Term {
        while let Some(&parent) = self.parents.get(term) {
            let Some(&grandparent) = self.parents.get(parent) else { return parent };
            self.parents.insert(term, grandparent);
            term = grandparent;
        }
        term
    }
}

impl Term {
    /// The most general bindings that make both terms the same finite term, if there are any.
    ///
    /// No value mentions a bound variable. Of two variables an anonymous one is bound to the other;
    /// failing that, this term's is.
    ///
    /// ```
    /// use suppose::terms::Term;
    ///
    /// let term: Term = "f(X, g(X))".parse()?;
    /// let bindings = term.unify(&"f(a, Y)".parse()?).unwrap();
    /// assert_eq!(bindings.apply(&term).to_string(), "f(a,g(a))");
    /// assert_eq!(term.unify(&"f(Y, Y)".parse()?), None);
    /// # Ok::<(), suppose::terms::ParseError>(())
    /// ```
    pub fn unify(&self, other: &Term) -> Option<Bindings> {
        let mut classes = EquivalenceClasses::default();
        let mut bound = Vec::new();
        let mut pending = vec![(self, other)];
        while let Some((left, right)) = pending.pop() {
            let (mut left, mut right) = (classes.root(left), classes.root(right));
            if left == right {
                continue;
            }
            if right.is_anonymous() || (right.is_variable() && !left.is_variable()) {
                std::mem::swap(&mut left, &mut right);
            }
            if left.is_variable() {
                bound.push(left);
            } else if left.parts().len() != right.parts().len()
                || (left.is_ground() && right.is_ground())
            {
                return None;
            } else {
                pending.extend(left.parts().iter().zip(right.parts()).rev());
            }
            classes.parents.insert(left, right);
        }

        // The occurs check: any cycle among the classes passes through a bound variable, so
        // building the variables' values finds it.
        let mut builder = Builder::new();
        let mut bindings = Bindings::new();
        for variable in bound {
            let value = builder.build(variable, |&part| Expansion::descend(classes.root(part)))?;
            bindings.insert(variable.clone(), value);
        }
        Some(bindings)
    }
}
