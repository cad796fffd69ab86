//! Where each variable occurs, so that a binding visits nothing else.

use rustc_hash::FxHashMap;

use crate::terms::Term;

/// For each variable, the places whose term has it. A place stays listed after its term is removed.
#[derive(Clone, Debug, Default)]
pub(super) struct Occurrences<Place>(FxHashMap<Term, Vec<Place>>);

impl<Place: Copy + Ord> Occurrences<Place> {
    pub fn note(&mut self, term: &Term, places: &[Place]) {
        for variable in term.variables() {
            self.0.entry(variable.clone()).or_default().extend(places);
        }
    }

    /// Moves the variable's places to the variables of its value, and returns them in order.
    pub fn bind(&mut self, variable: &Term, value: &Term) -> Vec<Place> {
        let mut places = self.0.remove(variable).unwrap_or_default();
        places.sort_unstable();
        places.dedup();
        self.note(value, &places);
        places
    }
}
