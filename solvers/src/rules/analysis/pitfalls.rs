//! Warnings about statements that look natural, and mean something else here.

use suppose::terms::{Bindings, Term};

use crate::InputError;
use crate::rules::reading::sources::Sources;
use crate::rules::syntax::ast::{Condition, Element, Head, Role, Span, Statement, operands};
use crate::rules::syntax::{may_be_number, predicate};

/// The first pitfall of the statement. `is_integer` tells whether a term names an integer variable, and
/// `is_atom` whether its predicate is defined.
pub(in crate::rules) fn find(
    statement: &Statement,
    is_integer: impl Fn(&Term) -> bool,
    is_atom: impl Fn(&Term) -> bool,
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
    if let Head::Different(set) = &statement.head
        && let [only] = &set.elements[..]
        && only.others.is_empty()
        && only.variables().all(|one| set.outer.contains(one))
    {
        let cause = "this `#different` has one member at a time, and so rules out nothing";
        let hint = "bind its variables between the braces, as in `#different { x(I) : item(I) }`";
        return warn(&statement.span, cause.to_owned(), hint.to_owned());
    }
    for (set, role) in statement.sets() {
        let mut elements = set.elements.iter();
        if let Some((span, cause, hint)) =
            elements.find_map(|one| in_element(one, role, &is_integer, &is_atom))
        {
            return warn(span, cause, hint);
        }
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

/// The first pitfall of an element of a set: its place, its cause and a hint.
fn in_element(
    element: &Element,
    role: Role,
    is_integer: impl Fn(&Term) -> bool,
    is_atom: impl Fn(&Term) -> bool,
) -> Option<(&Span, String, String)> {
    let first = || operands(&element.value);
    if let Some((_, span)) = first().find(|(term, _)| is_integer(term))
        && let Some(other) =
            element.others.iter().find(|&one| is_integer(one) && first().all(|own| own.0 != one))
    {
        let cause = format!("a comma makes one tuple, in which `{other}` is only a tag");
        return Some((span, cause, "separate members with `;`".to_owned()));
    }
    let conditions = || element.conditions.iter();
    if let Some((term, span)) = first().next().filter(|_| role != Role::Selecting)
        && is_atom(term)
        && !is_integer(term)
        && conditions()
            .flat_map(|one| one.value.terms())
            .all(|one| predicate(one) != predicate(term))
    {
        let cause =
            format!("before the `:`, `{term}` is a term, and counts whether or not it holds");
        return Some((span, cause, format!("make it a condition too, as in `{term} : {term}`")));
    }
    conditions().find_map(|condition| {
        let Condition::Equality(left, right) = &condition.value else { return None };
        let (one, _) = [(left, right), (right, left)].into_iter().find(|(one, other)| {
            is_integer(one) && (is_integer(other) || other.as_number().is_some())
        })?;
        let cause = format!("`=` compares terms, and does not see the value of `{one}`");
        let hint =
            "to count values, choose atoms, as in `choose value(I, V) : V = 1..9 :- item(I).`";
        Some((&condition.span, cause, hint.to_owned()))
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
