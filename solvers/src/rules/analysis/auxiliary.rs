//! The predicates that the compiler adds to a program. Each stands beside one of the program's own,
//! and appears in no answer.

use suppose::terms::{Term, View};

/// What an auxiliary atom says of the program's atom with the same arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rules) enum Auxiliary {
    /// A question needs it. See [`demand`](crate::rules::compile::demand).
    Wanted,
    /// It is assumed or chosen somewhere.
    Possible,
    /// It holds without the use of transitivity. See [`transitivity`](super::transitivity).
    Step,
    /// It may hold somewhere. See [`candidates`](super::candidates).
    Candidate,
}

impl Auxiliary {
    fn name(self) -> &'static str {
        match self {
            Auxiliary::Wanted => "#wanted",
            Auxiliary::Possible => "#possible",
            Auxiliary::Step => "#step",
            Auxiliary::Candidate => "#candidate",
        }
    }

    /// The auxiliary atom for `atom`: `p(X)` becomes `'#step'(p)(X)`.
    pub fn of(self, atom: &Term) -> Term {
        let operator = Term::compound(Term::name(self.name()), [atom.operator().clone()]);
        Term::compound(operator, atom.arguments().iter().cloned())
    }

    /// The kind of the atoms that have this operator, if they are auxiliary.
    pub fn with_operator(operator: &Term) -> Option<Auxiliary> {
        let View::Compound(name, [_]) = operator.view() else { return None };
        let all = [Auxiliary::Wanted, Auxiliary::Possible, Auxiliary::Step, Auxiliary::Candidate];
        all.into_iter().find(|kind| name.view() == View::Name(kind.name()))
    }
}

/// The atom of the program that holds wherever `atom` does: itself, unless it is auxiliary. `None`
/// for an atom that only steers the work.
pub(in crate::rules) fn own_atom(atom: &Term) -> Option<Term> {
    match Auxiliary::with_operator(atom.operator()) {
        None => Some(atom.clone()),
        Some(Auxiliary::Step) => {
            let operator = atom.operator().arguments()[0].clone();
            Some(Term::compound(operator, atom.arguments().iter().cloned()))
        }
        Some(_) => None,
    }
}

/// As [`own_atom`], for the description of any node.
pub(in crate::rules) fn own_fact(description: String) -> Option<String> {
    if description.contains("'#count'(") {
        return Some(description.replace("'#count'(", "#count(").replace("'#all'(", "("));
    }
    match description.starts_with("'#").then(|| description.parse::<Term>()) {
        Some(Ok(atom)) => Some(own_atom(&atom)?.to_string()),
        _ => Some(description),
    }
}
