//! What a program's equalities could make equal, judged from its statements alone.
//!
//! It errs on the side of "could": all compounds count as one term, and so do all numbers.

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::terms::Term;

use super::syntax::ast::{Condition, Head, Statement};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Sort {
    Number,
    Compound,
    /// A name or a string.
    Constant(Term),
}

impl Sort {
    /// `None` for a variable, which may be of any sort.
    fn of(term: &Term) -> Option<Sort> {
        match term {
            _ if term.is_variable() => None,
            _ if term.as_number().is_some() => Some(Sort::Number),
            _ if term.parts().is_empty() => Some(Sort::Constant(term.clone())),
            _ => Some(Sort::Compound),
        }
    }

    /// The sort of a side in a head. A variable has that of a term which the body equates it with.
    fn of_side(side: &Term, statement: &Statement) -> Option<Sort> {
        let mut conditions = statement.body.iter().map(|condition| &condition.value);
        Sort::of(side).or_else(|| {
            conditions.find_map(|condition| match condition {
                Condition::Equality(a, b) if a == side => Sort::of(b),
                Condition::Equality(a, b) if b == side => Sort::of(a),
                Condition::Is(result, _) if result == side => Some(Sort::Number),
                _ => None,
            })
        })
    }
}

/// Clones share their state, so the rules that are compiled see the statements added later.
#[derive(Clone, Debug, Default)]
pub(super) struct Equatable(Arc<RwLock<Links>>);

#[derive(Debug, Default)]
struct Links {
    /// Whether a head has a side that could be any term.
    is_open: bool,
    /// For each sort, those that a head equates it with.
    partners: FxHashMap<Sort, Vec<Sort>>,
    /// The sorts that partners lead to from the numbers.
    numeric: FxHashSet<Sort>,
}

impl Equatable {
    pub fn add(&self, statements: &[Statement]) {
        let links = &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
        for statement in statements {
            let Head::Equality(left, right) = &statement.head else { continue };
            if let [Some(a), Some(b)] = [left, right].map(|side| Sort::of_side(side, statement)) {
                links.partners.entry(a.clone()).or_default().push(b.clone());
                links.partners.entry(b).or_default().push(a);
            } else {
                links.is_open = true;
            }
        }
        links.numeric.clear();
        let mut open = vec![Sort::Number];
        while let Some(sort) = open.pop() {
            if links.numeric.insert(sort.clone()) {
                open.extend(links.partners.get(&sort).into_iter().flatten().cloned());
            }
        }
    }

    /// Whether any term could equal any other.
    pub fn is_open(&self) -> bool {
        self.could(|_| false)
    }

    pub fn could_be_a_number(&self, term: &Term) -> bool {
        self.could(|links| Sort::of(term).is_none_or(|sort| links.numeric.contains(&sort)))
    }

    pub fn could_equal_another(&self, term: &Term) -> bool {
        self.could(|links| match Sort::of(term) {
            Some(Sort::Compound) | None => !links.partners.is_empty(),
            Some(sort) => links.partners.contains_key(&sort),
        })
    }

    fn could(&self, test: impl FnOnce(&Links) -> bool) -> bool {
        let links = self.0.read().unwrap_or_else(PoisonError::into_inner);
        links.is_open || test(&links)
    }
}
