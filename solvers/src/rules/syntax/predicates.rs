//! Predicates: the operator and the arity of atoms.

use suppose::terms::Term;

/// An operator, and the number of parts of its terms: 0 for a name, or else the arity plus one.
pub(crate) type Predicate = (Term, usize);

pub(crate) fn predicate(term: &Term) -> Predicate {
    (term.operator().clone(), term.parts().len())
}

/// The predicate as Prolog writes it, such as `edge/2`, or a bare name.
pub(crate) fn indicator((operator, parts): &Predicate) -> String {
    match parts {
        0 => operator.to_string(),
        _ => format!("{operator}/{}", parts - 1),
    }
}
