//! Tracks which terms unify with a form (Cheng, "Contribution to Incremental Constraint
//! Algorithms", part III). Once a term does not, no later binding can change that.

use super::occurrences::Occurrences;
use crate::terms::{Bindings, Term};

#[derive(Clone, Debug)]
pub(super) struct Restriction {
    pub form: Term,
    /// `None` for a term that has ceased to fit.
    terms: Vec<Option<Term>>,
    rows: Occurrences<usize>,
}

impl Restriction {
    /// Keeps the terms that fit. A row is a position among those.
    pub fn new(form: Term, terms: &mut Vec<Term>) -> Self {
        terms.retain(|term| form.unify(term).is_some());
        let mut rows = Occurrences::default();
        for (row, term) in terms.iter().enumerate() {
            rows.note(term, &[row]);
        }
        Restriction { form, terms: terms.iter().cloned().map(Some).collect(), rows }
    }

    /// Returns the rows that no longer fit.
    pub fn bind(&mut self, variable: &Term, value: &Term) -> Vec<usize> {
        let binding = Bindings::single(variable, value);
        let mut rows = self.rows.bind(variable, value);
        let form = binding.apply(&self.form);
        if form != self.form {
            self.form = form;
            rows = (0..self.terms.len()).collect();
        }
        rows.retain(|&row| {
            let Some(term) = &self.terms[row] else { return false };
            self.terms[row] =
                Some(binding.apply(term)).filter(|term| self.form.unify(term).is_some());
            self.terms[row].is_none()
        });
        rows
    }
}
