//! How a linear expression has a tuple that counts only in some environments: as a term of its own,
//! which stands for 1 where the tuple counts and for 0 where it cannot.

use suppose::terms::{Term, View};

const OPERATOR: &str = "#count";
const ALL: &str = "#all";

/// The indicator of a tuple that counts where all the atoms of one of the `ways` hold.
pub(super) fn indicator_of(mut ways: Vec<Vec<Term>>) -> Term {
    ways.sort();
    ways.dedup();
    let ways = ways.into_iter().map(|mut atoms| match atoms.len() {
        1 => atoms.remove(0),
        _ => Term::compound(Term::name(ALL), atoms),
    });
    Term::compound(Term::name(OPERATOR), ways)
}

pub(super) fn is_indicator(term: &Term) -> bool {
    term.operator().view() == View::Name(OPERATOR)
}

/// The atoms of each of an indicator's ways.
pub(super) fn ways(indicator: &Term) -> impl Iterator<Item = &[Term]> {
    indicator.arguments().iter().map(|way| match way.operator().view() {
        View::Name(ALL) => way.arguments(),
        _ => std::slice::from_ref(way),
    })
}
