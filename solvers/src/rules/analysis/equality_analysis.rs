//! What a program's equalities could make equal, judged from its statements alone.
//!
//! The analysis over-approximates: it treats all compounds as one term, and all numbers as one.

use std::sync::{Arc, PoisonError, RwLock};

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;
use suppose::terms::Term;

use crate::rules::syntax::ast::{Condition, Head, Statement};

/// The abstraction of a term.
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

    /// The sort of one side of an equality in a head. A variable takes the sort of a term that the
    /// body equates it with.
    fn of_side(side: &Term, statement: &Statement) -> Option<Sort> {
        let mut conditions = statement.body.iter().map(|condition| &condition.value);
        Sort::of(side).or_else(|| {
            conditions.find_map(|condition| match condition {
                Condition::Equality(a, b) if a == side => Sort::of(b),
                Condition::Equality(a, b) if b == side => Sort::of(a),
                Condition::Is(result, _) | Condition::Range(result, _) if result == side => {
                    Some(Sort::Number)
                }
                _ => None,
            })
        })
    }
}

/// Clones share their state, so that rules compiled earlier see statements that are added later.
#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct EqualityAnalysis(Arc<RwLock<SortGraph>>);

#[derive(Debug, Default)]
struct SortGraph {
    /// Whether a head has a side that could be any term.
    equates_anything: bool,
    /// The sorts that some head equates with a sort.
    sorts: IndexSet<Sort, FxBuildHasher>,
    /// Their connected components, by their indices in `sorts`.
    components: UnionFind<usize>,
}

impl SortGraph {
    fn insert(&mut self, sort: Sort) -> usize {
        let (index, is_new) = self.sorts.insert_full(sort);
        if is_new { self.components.new_set() } else { index }
    }

    fn are_connected(&self, a: &Sort, b: &Sort) -> bool {
        let indices = self.sorts.get_index_of(a).zip(self.sorts.get_index_of(b));
        a == b || indices.is_some_and(|(a, b)| self.components.equiv(a, b))
    }
}

impl EqualityAnalysis {
    pub fn add(&self, statements: &[Statement]) {
        let graph = &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
        for statement in statements {
            let Head::Equality(left, right) = &statement.head else { continue };
            if let [Some(a), Some(b)] = [left, right].map(|side| Sort::of_side(side, statement)) {
                let (a, b) = (graph.insert(a), graph.insert(b));
                graph.components.union(a, b);
            } else {
                graph.equates_anything = true;
            }
        }
    }

    /// Whether any term could equal any other.
    pub fn equates_anything(&self) -> bool {
        self.could(|_| false)
    }

    pub fn could_be_a_number(&self, term: &Term) -> bool {
        self.could(|graph| {
            Sort::of(term).is_none_or(|sort| graph.are_connected(&sort, &Sort::Number))
        })
    }

    pub fn could_equal_another(&self, term: &Term) -> bool {
        self.could(|graph| match Sort::of(term) {
            Some(Sort::Compound) | None => !graph.sorts.is_empty(),
            Some(sort) => graph.sorts.contains(&sort),
        })
    }

    fn could(&self, test: impl FnOnce(&SortGraph) -> bool) -> bool {
        let graph = self.0.read().unwrap_or_else(PoisonError::into_inner);
        graph.equates_anything || test(&graph)
    }
}
