//! Safety, as in Datalog: each variable must get its value from a match, an `is` or a range.
//!
//! As in clingo, a variable that occurs only within sets is local to each element that has it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use suppose::terms::Term;

use super::ast::{Condition, Expression, Head, Set, Span, Spanned, Statement, Symbol};
use crate::{InputError, Source};

type Variables = FxHashSet<Term>;

/// Orders the conditions of a statement so that each comes after those that bind what it needs, and
/// finds the outer variables of its sets. `written` are its variables, with their places.
pub(super) fn order(
    source: &Source,
    statement: &mut Statement,
    written: &[Spanned<Term>],
) -> Result<(), InputError> {
    let safety = Safety { source, written, span: statement.span.clone() };
    let in_body = statement.body.iter().flat_map(|condition| condition.value.variables());
    let in_head = statement.head_terms().filter(|_| statement.selection.is_none());
    let in_head = Vec::from_iter(in_head.flat_map(Term::variables).cloned());
    let global = Variables::from_iter(in_body.chain(&in_head).cloned());

    let Statement { head, probabilities, selection, body, .. } = statement;
    if let Some(set) = selection {
        let members = Vec::from_iter(head.atoms().enumerate().map(|(at, atom)| {
            Vec::from_iter([atom].into_iter().chain(probabilities.get(at)).cloned())
        }));
        safety.order_set(set, &members, &global)?;
    }
    let mut expressions: Vec<&mut Expression> = Vec::new();
    match head {
        Head::Different(set) | Head::Objective { set, .. } => {
            safety.order_set(set, &[], &global)?
        }
        Head::Constraint(both) => expressions.extend([&mut both.left, &mut both.right]),
        _ => {}
    }
    for condition in body.iter_mut() {
        match &mut condition.value {
            Condition::Is(_, value) => expressions.push(value),
            Condition::Range(_, ends) => expressions.extend(ends),
            Condition::Test(both) | Condition::Bound(both) => {
                expressions.extend([&mut both.left, &mut both.right])
            }
            Condition::Atom(_) | Condition::Equality(..) | Condition::Not(_) => {}
        }
    }
    for symbol in expressions.into_iter().flatten() {
        if let Symbol::Count(set) | Symbol::Sum(set) = &mut symbol.value {
            safety.order_set(set, &[], &global)?;
        }
    }
    safety.order(body, None, in_head.iter())
}

struct Safety<'a> {
    source: &'a Source,
    written: &'a [Spanned<Term>],
    span: Span,
}

impl Safety<'_> {
    /// `members` has the terms that each element of a selection stands for.
    fn order_set(
        &self,
        set: &mut Arc<Set>,
        members: &[Vec<Term>],
        global: &Variables,
    ) -> Result<(), InputError> {
        let (set, mut outer) = (Arc::make_mut(set), IndexSet::<Term>::new());
        for (at, element) in set.elements.iter_mut().enumerate() {
            let terms = element.tuple().chain(members.get(at).into_iter().flatten());
            let needed = Vec::from_iter(terms.flat_map(Term::variables).cloned());
            let given = element.variables().chain(&needed).filter(|one| global.contains(*one));
            let given = Vec::from_iter(given.cloned());
            orient_equalities(&mut element.conditions, &given);
            self.order(&mut element.conditions, Some(&given), needed.iter())?;
            avoid_cross_products(&mut element.conditions, &given);
            outer.extend(given);
        }
        set.outer = outer.into_iter().collect();
        Ok(())
    }

    /// Orders a body, or with the `outer` variables the conditions of an element. Fails unless they
    /// bind their own variables and those that are `needed` after them.
    fn order<'a>(
        &self,
        conditions: &mut Vec<Spanned<Condition>>,
        outer: Option<&[Term]>,
        needed: impl Iterator<Item = &'a Term>,
    ) -> Result<(), InputError> {
        let mut bound = FxHashSet::from_iter(outer.unwrap_or_default());
        let needs = |one: &'_ Spanned<Condition>| {
            let terms = one.value.terms().skip(binding_terms(&one.value, outer.is_some()));
            Vec::from_iter(terms.flat_map(Term::variables).filter(|v| !bound.contains(v)).cloned())
        };
        let needs = Vec::from_iter(conditions.iter().map(needs));
        let mut missing = Vec::from_iter(needs.iter().map(Vec::len));
        let mut waiting: FxHashMap<&Term, Vec<usize>> = FxHashMap::default();
        for (index, needs) in needs.iter().enumerate() {
            needs.iter().for_each(|variable| waiting.entry(variable).or_default().push(index));
        }

        let mut ready: BinaryHeap<_> =
            (0..missing.len()).filter(|&i| missing[i] == 0).map(Reverse).collect();
        let mut order = Vec::with_capacity(conditions.len());
        while let Some(Reverse(index)) = ready.pop() {
            order.push(index);
            for variable in conditions[index].value.variables() {
                bound.insert(variable);
                for waiter in waiting.remove(variable).into_iter().flatten() {
                    missing[waiter] -= 1;
                    ready.extend((missing[waiter] == 0).then_some(Reverse(waiter)));
                }
            }
        }

        // An unsafe variable of a condition comes first, since it may be why a later one is unbound.
        let unbound =
            needs.into_iter().flatten().chain(needed.cloned()).filter(|v| !bound.contains(v));
        if let Some(error) = self.unsafe_error(unbound, &bound) {
            return Err(error);
        }
        let mut unordered = Vec::from_iter(conditions.drain(..).map(Some));
        conditions.extend(order.into_iter().filter_map(|index| unordered[index].take()));
        Ok(())
    }

    fn unsafe_error(
        &self,
        unbound: impl Iterator<Item = Term>,
        bound: &FxHashSet<&Term>,
    ) -> Option<InputError> {
        // A variable that hoisting made is unbound only because another is.
        let variable = unbound.min_by_key(|variable| variable.to_string().starts_with('#'))?;
        let place = self.written.iter().find(|written| written.value == variable);
        let (span, name) = (place.map_or(&self.span, |place| &place.span), variable.to_string());
        let known = self.written.iter().filter(|variable| bound.contains(&variable.value));
        let known = known.map(|variable| variable.value.to_string()).filter(|other| other != "_");
        let error = self
            .source
            .error(span.clone(), format!("variable `{name}` is unsafe: nothing gives it a value"))
            .with_hint("bind it with an atom after `:-`, or start it in lower case if it is a name")
            .suggest(&name, known);
        Some(error)
    }
}

/// How many of the condition's first terms it binds. It needs the others. Within a set, an equality
/// matches its left side against its right.
fn binding_terms(condition: &Condition, is_in_set: bool) -> usize {
    match condition {
        Condition::Equality(..) if !is_in_set => 2,
        Condition::Atom(_) | Condition::Equality(..) | Condition::Is(..) | Condition::Range(..) => {
            1
        }
        Condition::Test(_) | Condition::Not(_) | Condition::Bound(_) => 0,
    }
}

/// Swaps the sides of each equality that can only give the value of its left side to its right.
fn orient_equalities(conditions: &mut [Spanned<Condition>], outer: &[Term]) {
    let atoms = conditions.iter().filter(|one| matches!(one.value, Condition::Atom(_)));
    let mut bound = Variables::from_iter(outer.iter().cloned());
    bound.extend(atoms.flat_map(|one| one.value.variables()).cloned());
    for Spanned { value, .. } in conditions {
        if let Condition::Equality(left, right) = value
            && left.variables().all(|one| bound.contains(one))
            && !right.variables().all(|one| bound.contains(one))
        {
            std::mem::swap(left, right);
        }
        let binding = value.terms().take(binding_terms(value, true));
        bound.extend(binding.flat_map(Term::variables).cloned());
    }
}

/// Among atoms that follow each other, takes first one that shares a variable with what is bound.
fn avoid_cross_products(conditions: &mut [Spanned<Condition>], outer: &[Term]) {
    let mut bound = Variables::from_iter(outer.iter().cloned());
    for at in 0..conditions.len() {
        let mut atoms =
            conditions[at..].iter().take_while(|one| matches!(one.value, Condition::Atom(_)));
        if let Some(joined) = atoms.position(|one| one.value.variables().any(|v| bound.contains(v)))
        {
            conditions[at..=at + joined].rotate_right(1);
        }
        bound.extend(conditions[at].value.variables().cloned());
    }
}
