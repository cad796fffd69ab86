//! The hidden 0/1 variables of linear expressions. An *indicator* stands for a tuple of a count or
//! sum that counts only in some environments: it is 1 where the tuple counts, and 0 where it
//! cannot. A *digit* is one bit of a variable of the objective.

use suppose::terms::{Term, View};

const OPERATOR: &str = "#count";
const ALL: &str = "#all";
const DIGIT: &str = "#digit";

/// The indicator of a tuple that counts where all the atoms of one of the `ways` hold.
pub(in crate::rules) fn indicator_of(mut ways: Vec<Vec<Term>>) -> Term {
    ways.sort();
    ways.dedup();
    let ways = ways.into_iter().map(|mut atoms| match atoms.len() {
        1 => atoms.remove(0),
        _ => Term::compound(Term::name(ALL), atoms),
    });
    Term::compound(Term::name(OPERATOR), ways)
}

pub(in crate::rules) fn is_indicator(term: &Term) -> bool {
    term.operator().view() == View::Name(OPERATOR)
}

/// A variable from 0 to 1 that is a binary digit of `variable`, in the question with this number.
pub(in crate::rules) fn digit_of(variable: &Term, place: u32, question: usize) -> Term {
    Term::compound(
        Term::name(DIGIT),
        [variable.clone(), i64::from(place).into(), (question as i64).into()],
    )
}

/// Whether an integer variable is an indicator or a digit, and so none of the program's.
pub(in crate::rules) fn is_hidden(variable: &Term) -> bool {
    matches!(variable.operator().view(), View::Name(OPERATOR | DIGIT))
}

/// The atoms of each of an indicator's ways.
pub(in crate::rules) fn ways(indicator: &Term) -> impl Iterator<Item = &[Term]> {
    indicator.arguments().iter().map(|way| match way.operator().view() {
        View::Name(ALL) => way.arguments(),
        _ => std::slice::from_ref(way),
    })
}
