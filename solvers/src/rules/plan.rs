//! Join ordering: the order in which to evaluate a body's conditions under syntactic matching.
//!
//! The order is greedy. It prefers an atom that shares a variable with earlier ones, which avoids a
//! cross product. Then it prefers one that is the same in every environment, so that few partial
//! matches depend on an assumption. Arithmetic stays after every condition written before it, since
//! those may guard it against errors.

use rustc_hash::FxHashSet;
use suppose::terms::Term;

use super::syntax::ast::{Condition, Spanned};

/// The variables that have values.
#[derive(Default)]
pub(super) struct BoundVariables<'a>(FxHashSet<&'a Term>);

impl<'a> BoundVariables<'a> {
    pub fn has(&self, variable: &Term) -> bool {
        self.0.contains(variable)
    }

    pub fn covers(&self, term: &Term) -> bool {
        term.variables().all(|variable| self.has(variable))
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
            Condition::Is(..) => condition.terms().skip(1).all(|term| self.covers(term)),
            _ => condition.terms().all(|term| self.covers(term)),
        }
    }
}

/// Whether an equality of the body ranges over the terms that are present.
pub(super) fn needs_presence(body: &[Spanned<Condition>]) -> bool {
    body.iter().any(|condition| matches!(condition.value, Condition::Equality(..)))
        && order(body, |_| false).is_none()
}

/// The conditions in the order of evaluation, or `None` if the body [`needs_presence`].
pub(super) fn order(
    body: &[Spanned<Condition>],
    is_fixed: impl Fn(&Term) -> bool,
) -> Option<Vec<&Condition>> {
    let mut left: Vec<&Condition> = body.iter().map(|condition| &condition.value).collect();
    let (mut bound, mut ordered) = (BoundVariables::default(), Vec::new());
    while !left.is_empty() {
        let first = left.iter().position(|condition| bound.allows(condition))?;
        // No atom is moved ahead of an `is`, whose result may be the key of its join.
        let candidates = left.iter().enumerate().skip(first);
        let candidates =
            candidates.take_while(|(_, candidate)| !matches!(candidate, Condition::Is(..)));
        let costs = candidates.filter_map(|(at, candidate)| match candidate {
            Condition::Atom(atom) => {
                let is_cross_product = !atom.variables().any(|variable| bound.has(variable));
                Some((is_cross_product, !is_fixed(atom), at))
            }
            _ => None,
        });
        let next = match left[first] {
            Condition::Atom(_) => costs.min().map_or(first, |(.., at)| at),
            _ => first,
        };
        let condition = left.remove(next);
        bound.add(condition);
        ordered.push(condition);
    }
    Some(ordered)
}
