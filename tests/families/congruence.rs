//! The oracle: congruence closure by relabelling until nothing changes.

use std::collections::HashMap;

use suppose::terms::Term;

/// The terms and all their subterms, each once.
pub fn subterms<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Term> {
    let mut all: Vec<Term> = terms.into_iter().cloned().collect();
    let mut at = 0;
    while let Some(term) = all.get(at).cloned() {
        all.extend_from_slice(term.parts());
        at += 1;
    }
    all.sort();
    all.dedup();
    all
}

pub struct Congruence {
    pub terms: Vec<Term>,
    classes: HashMap<Term, usize>,
}

impl Congruence {
    /// The classes of `terms`, of the equations' sides, and of their subterms.
    pub fn new(terms: &[Term], equations: &[&[Term; 2]]) -> Self {
        let terms = subterms(terms.iter().chain(equations.iter().copied().flatten()));
        let mut closure = Congruence { classes: terms.iter().cloned().zip(0..).collect(), terms };
        let mut pending: Vec<[Term; 2]> = equations.iter().copied().cloned().collect();
        while !pending.is_empty() {
            for pair in pending.drain(..) {
                let [from, to] = pair.map(|term| closure.class(&term));
                closure.classes.values_mut().filter(|class| **class == from).for_each(|c| *c = to);
            }
            let mut first_with = HashMap::new();
            for term in closure.terms.iter().filter(|term| !term.parts().is_empty()) {
                let first = *first_with.entry(closure.classes_of(term.parts())).or_insert(term);
                if !closure.equal(first, term) {
                    pending.push([first.clone(), term.clone()]);
                }
            }
        }
        closure
    }

    fn class(&self, term: &Term) -> usize {
        self.classes[term]
    }

    pub fn classes_of(&self, terms: &[Term]) -> Vec<usize> {
        terms.iter().map(|term| self.class(term)).collect()
    }

    pub fn equal(&self, a: &Term, b: &Term) -> bool {
        self.class(a) == self.class(b)
    }

    pub fn are_distinct(&self, terms: &[Term]) -> bool {
        (0..terms.len()).all(|i| terms[..i].iter().all(|other| !self.equal(other, &terms[i])))
    }
}
