//! Join ordering: the order in which to evaluate a body's conditions under syntactic matching.
//!
//! The order is greedy. It prefers an atom that shares a variable with earlier ones, which avoids a
//! cross product. Then it prefers one that is the same in every environment, so that few partial
//! matches depend on an assumption. In that order arithmetic stays after every condition written
//! before it, since those may guard it against errors. A second, eager order runs it as soon as its
//! variables are bound.

use rustc_hash::FxHashSet;
use suppose::terms::Term;

use crate::rules::syntax::ast::{Condition, Spanned};

/// The variables that have values.
#[derive(Clone, Default)]
pub(in crate::rules) struct BoundVariables<'a>(FxHashSet<&'a Term>);

impl<'a> BoundVariables<'a> {
    pub fn has(&self, variable: &Term) -> bool {
        self.0.contains(variable)
    }

    pub fn covers(&self, term: &Term) -> bool {
        term.variables().all(|variable| self.has(variable))
    }

    /// Whether joining `atom` would be a cross product.
    pub fn is_apart_from(&self, atom: &Term) -> bool {
        !atom.variables().any(|variable| self.has(variable))
    }

    pub fn add(&mut self, condition: &'a Condition) {
        self.0.extend(condition.variables());
    }

    /// Whether the condition can be evaluated with these variables bound. An equality can if one
    /// side gives the other its value, so that it need not range over the terms that are present.
    fn allows(&self, condition: &Condition) -> bool {
        let fixes = |side: &Term, other: &Term| {
            self.has(side) || (side.is_ground() && (other.is_ground() || other.is_variable()))
        };
        match condition {
            Condition::Atom(_) => true,
            Condition::Equality(left, right) => fixes(left, right) || fixes(right, left),
            Condition::Is(..) | Condition::Range(..) => {
                condition.terms().skip(1).all(|term| self.covers(term))
            }
            _ => condition.terms().all(|term| self.covers(term)),
        }
    }
}

/// Whether an equality of the body ranges over the terms that are present.
pub(in crate::rules) fn needs_presence(body: &[Spanned<Condition>]) -> bool {
    body.iter().any(|condition| matches!(condition.value, Condition::Equality(..)))
        && order(body, |_| false).is_none()
}

/// The conditions in the order of evaluation, or `None` if the body [`needs_presence`].
pub(in crate::rules) fn order(
    body: &[Spanned<Condition>],
    is_fixed: impl Fn(&Term) -> bool,
) -> Option<Vec<&Spanned<Condition>>> {
    let mut left = Vec::from_iter(body);
    let (mut bound, mut ordered) = (BoundVariables::default(), Vec::new());
    while !left.is_empty() {
        let first = left.iter().position(|condition| bound.allows(&condition.value))?;
        // No atom is moved ahead of an `is` or a range, whose result may be the key of its join.
        let candidates = left.iter().enumerate().skip(first);
        let candidates = candidates.take_while(|(_, candidate)| candidate.value.result().is_none());
        let costs = candidates.filter_map(|(at, candidate)| match &candidate.value {
            Condition::Atom(atom) => Some((bound.is_apart_from(atom), !is_fixed(atom), at)),
            _ => None,
        });
        let next = match left[first].value {
            Condition::Atom(_) => costs.min().map_or(first, |(.., at)| at),
            _ => first,
        };
        let condition = left.remove(next);
        bound.add(&condition.value);
        ordered.push(condition);
    }
    Some(ordered)
}

/// Reorders the result of [`order`] so that each test or `is` comes before the atoms that it does
/// not need. `None` if that helps nowhere. The conditions other than atoms keep their order, and no
/// atom passes one, so every error that the guarded order raises is met in this one too.
pub(in crate::rules) fn eager_order<'a>(
    guarded: &[&'a Spanned<Condition>],
    is_fixed: impl Fn(&Term) -> bool,
) -> Option<Vec<&'a Spanned<Condition>>> {
    let (mut left, mut bound) = (guarded.to_vec(), BoundVariables::default());
    let (mut ordered, mut helps) = (Vec::<&Spanned<Condition>>::new(), false);
    while !left.is_empty() {
        let atoms = Vec::from_iter(left.iter().map_while(|condition| match &condition.value {
            Condition::Atom(atom) => Some(atom),
            _ => None,
        }));
        // A range that ran early would list its values, where it might only have had to test one.
        let check = left.get(atoms.len()).map(|check| &check.value);
        let check =
            check.filter(|check| !matches!(check, Condition::Bound(_) | Condition::Range(..)));
        // Whether the check can run after this atom, and an `is` then still has something to bind.
        let feeds_check = |at: usize| {
            let mut after = bound.clone();
            after.add(&left[at].value);
            check.is_some_and(|check| {
                after.allows(check)
                    && !matches!(check, Condition::Is(result, _) if after.covers(result))
            })
        };
        // An atom that binds nothing new is a cheap filter, and may be what guards the check.
        let next = match atoms.iter().position(|atom| bound.covers(atom)) {
            Some(filter) => filter,
            None if check.is_some_and(|check| bound.allows(check)) => {
                helps |= !atoms.is_empty();
                atoms.len()
            }
            None => {
                let cost = |&at: &usize| {
                    (bound.is_apart_from(atoms[at]), !feeds_check(at), !is_fixed(atoms[at]))
                };
                (0..atoms.len()).min_by_key(cost).unwrap_or(0)
            }
        };
        let condition = left.remove(next);
        let latest = ordered.last_chunk().map(|pair: &[_; 2]| pair.map(|one| &one.value));
        helps |=
            matches!(latest, Some([Condition::Atom(_), Condition::Test(_) | Condition::Not(_)]))
                && matches!(&condition.value, Condition::Atom(atom) if bound.is_apart_from(atom));
        bound.add(&condition.value);
        ordered.push(condition);
    }
    helps.then_some(ordered)
}
