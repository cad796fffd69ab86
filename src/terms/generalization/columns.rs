//! Generalizing from scratch, by columns: the subterms that all terms have at one position.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::terms::build::{Expansion, build};
use crate::terms::{Bindings, Term};

/// The most specific term of which all of `terms` are instances; `None` if there are no terms.
///
/// New variables are named `V1`, `V2` and so on from left to right, skipping the terms' own names.
///
/// ```
/// use suppose::terms::{Term, generalize};
///
/// let terms: [Term; 2] = ["p(a, f(a), c)".parse()?, "p(b, f(b), c)".parse()?];
/// assert_eq!(generalize(&terms).unwrap().to_string(), "p(V1,f(V1),c)");
/// # Ok::<(), suppose::terms::ParseError>(())
/// ```
pub fn generalize(terms: &[Term]) -> Option<Term> {
    let mut variables: FxHashMap<Vec<&Term>, Term> = FxHashMap::default();
    let general = generalize_with(terms.iter().collect(), |column| {
        variables.entry(column.to_vec()).or_insert_with(|| Term::variable("_")).clone()
    })?;
    // Every variable of the terms is in the result or in a column that was replaced.
    let cells = variables.into_keys().flatten().filter(|cell| !cell.is_ground());
    let all = Term::compound(general.clone(), cells.cloned());
    let taken: FxHashSet<&Term> = all.variables().collect();
    Some(name_anonymous(&general, |name| taken.contains(name)))
}

/// Generalizes `terms`, and calls `variable_for` on each column whose terms disagree at the top
/// level. It must return the same variable for equal columns.
pub(super) fn generalize_with<'a>(
    terms: Vec<&'a Term>,
    mut variable_for: impl FnMut(&[&'a Term]) -> Term,
) -> Option<Term> {
    terms.first()?;
    Some(build(terms, |column| {
        if column.iter().all(|&term| term == column[0]) {
            Expansion::Done(column[0].clone())
        } else if column.iter().all(|term| agree(term, column[0])) {
            let parts_at = |i| column.iter().map(|term| &term.parts()[i]).collect();
            Expansion::Compound((0..column[0].parts().len()).map(parts_at).collect())
        } else {
            Expansion::Done(variable_for(column))
        }
    }))
}

/// Whether the top levels are the same; no binding undoes that. The operators must be identical:
/// generalization is first-order, so `f(a)` and `g(a)` give a variable and never `V1(a)`.
pub(super) fn agree(left: &Term, right: &Term) -> bool {
    left.parts().len() == right.parts().len() && left.operator() == right.operator()
}

/// Renames the anonymous variables to `V1`, `V2` and so on, skipping the names that are taken.
pub(super) fn name_anonymous(term: &Term, is_taken: impl Fn(&Term) -> bool) -> Term {
    let names = (1u64..).map(|n| Term::variable(&format!("V{n}"))).filter(|name| !is_taken(name));
    let mut renaming = Bindings::new();
    for (variable, name) in term.variables().filter(|term| term.is_anonymous()).zip(names) {
        renaming.insert(variable.clone(), name);
    }
    renaming.apply(term)
}
