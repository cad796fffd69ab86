//! Laws of arithmetic as demons, some with a side condition.

use suppose::equality::{Demons, Equality, Pattern};
use suppose::terms::Term;
use suppose::{Assumption, Solver};

/// Each law is a left side, a right side and perhaps a condition.
pub const LAWS: [(&str, &str, Option<&str>); 6] = [
    ("div(X, X)", "1", Some("nonzero(X)")),
    ("abs(X)", "X", Some("nonnegative(X)")),
    ("times(1, X)", "X", None),
    ("times(0, X)", "0", None),
    ("minus(X, X)", "0", None),
    ("plus(0, X)", "X", None),
];

pub fn term(text: &str) -> Term {
    text.parse().expect("a term")
}

pub struct Algebra {
    pub solver: Solver,
    pub equality: Equality,
    pub demons: Demons,
}

impl Algebra {
    pub fn new() -> Self {
        let mut solver = Solver::new();
        let equality = Equality::install(&mut solver);
        let demons = Demons::install(&mut solver, equality);
        for (name, right, condition) in LAWS {
            let (left, right) = (term(name), term(right));
            let pattern = condition.map(term).into_iter().fold(left.clone().into(), Pattern::fact);
            demons.demon(&mut solver.root(), name, pattern, move |cx, found| {
                equality.equate(cx, found.bindings().apply(&left), found.bindings().apply(&right));
                Ok(())
            });
        }
        Algebra { solver, equality, demons }
    }

    /// Allows a side condition to be assumed.
    pub fn suppose(&mut self, condition: &str) -> Assumption {
        self.solver.root().assume(self.demons.facts(), term(condition))
    }
}
