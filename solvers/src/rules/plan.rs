//! The order in which a body's conditions are met, where atoms are matched as they are spelt.
//!
//! Atoms that are the same in every environment go first, so that few partial matches depend on an
//! assumption. Arithmetic waits for every condition written before it, which may be its guard.

use rustc_hash::FxHashSet;
use suppose::terms::Term;

use super::syntax::ast::{Condition, Spanned};

/// The variables that have values.
#[derive(Default)]
pub(super) struct Bound<'a>(FxHashSet<&'a Term>);

impl<'a> Bound<'a> {
    pub fn has(&self, variable: &Term) -> bool {
        self.0.contains(variable)
    }

    pub fn covers(&self, term: &Term) -> bool {
        term.variables().all(|variable| self.has(variable))
    }

    pub fn add(&mut self, condition: &'a Condition) {
        self.0.extend(condition.variables());
    }

    /// Whether the condition can be met now. An equality can if no term need be present for it.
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

/// The conditions in the order to meet them, unless the body [`needs_presence`].
pub(super) fn order(
    body: &[Spanned<Condition>],
    is_fixed: impl Fn(&Term) -> bool,
) -> Option<Vec<&Condition>> {
    let mut left: Vec<&Condition> = body.iter().map(|condition| &condition.value).collect();
    let (mut bound, mut ordered) = (Bound::default(), Vec::new());
    while !left.is_empty() {
        let first = left.iter().position(|condition| bound.allows(condition))?;
        // No atom overtakes an `is`, whose result may be its key.
        let rivals = left.iter().enumerate().skip(first);
        let rivals = rivals.take_while(|(_, rival)| !matches!(rival, Condition::Is(..)));
        let costs = rivals.filter_map(|(at, rival)| match rival {
            Condition::Atom(atom) => {
                let is_apart = !atom.variables().any(|variable| bound.has(variable));
                Some((is_apart, !is_fixed(atom), at))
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
