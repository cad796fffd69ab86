//! Warnings about statements that look natural, and mean something else here.

use suppose::terms::{Bindings, Term};

use super::sources::Sources;
use super::syntax::ast::{Condition, Head, Span, Statement};
use super::syntax::may_be_number;
use crate::InputError;

/// The first pitfall of the statement. `is_integer` tells whether a term names an integer variable.
pub(super) fn find(
    statement: &Statement,
    is_integer: impl Fn(&Term) -> bool,
    sources: &Sources,
) -> Option<InputError> {
    let warn = |span: &Span, cause: String, hint: String| {
        Some(sources.error_at(statement.line, span, cause).with_hint(hint))
    };
    if let Head::Distinct(terms) = &statement.head
        && terms.iter().any(&is_integer)
    {
        let cause = "`distinct` keeps terms apart, and not the values of integer variables";
        let members = Vec::from_iter(terms.iter().map(Term::to_string)).join(" ; ");
        return warn(
            &statement.span,
            cause.to_owned(),
            format!("write `#different {{ {members} }}.`"),
        );
    }
    if let (Some(selection), Head::Cases(atoms)) = (&statement.selection, &statement.head)
        && let ([only], [element]) = (&atoms[..], &selection.elements[..])
        && only
            .value
            .variables()
            .chain(element.variables())
            .all(|one| selection.outer.contains(one))
    {
        let cause =
            "this is a disjunction of one atom, and a contradiction where its condition fails";
        return warn(
            &statement.span,
            cause.to_owned(),
            "a rule has `:-` before its body".to_owned(),
        );
    }
    statement.body.iter().find_map(|condition| {
        let Condition::Equality(left, right) = &condition.value else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(one, other)| {
            if is_integer(one) && (is_integer(other) || may_be_number(other)) {
                let cause = format!("`=` compares terms, and does not see the value of `{one}`");
                return warn(
                    &condition.span,
                    cause,
                    format!("to test its value, write `{one} #= {other}`"),
                );
            }
            let rewritten = head_with_built_term(statement, one, other)?;
            let cause =
                format!("`=` builds no term: it matches only a `{other}` that is present already");
            warn(&condition.span, cause, format!("put the term in the head, as in `{rewritten}`"))
        })
    })
}

/// The head's first atom with `term` in place of `variable`, if the statement seems to build that
/// term: atoms bind all its variables, and only the head uses the result.
fn head_with_built_term(statement: &Statement, variable: &Term, term: &Term) -> Option<Term> {
    if !variable.is_variable() || term.is_ground() || term.is_variable() {
        return None;
    }
    let is_matched =
        |wanted: &Term| statement.body_atoms().flat_map(Term::variables).any(|one| one == wanted);
    let head = statement.head.atoms().find(|atom| atom.variables().any(|one| one == variable))?;
    let mut bindings = Bindings::new();
    bindings.insert(variable.clone(), term.clone());
    (!is_matched(variable) && term.variables().all(is_matched)).then(|| bindings.apply(head))
}
