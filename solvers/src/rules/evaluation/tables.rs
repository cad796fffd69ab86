//! All the atoms of fixed predicates, indexed for the conditions that read them.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::Class;
use suppose::terms::Term;

use super::equal_terms::EqualTerms;
use crate::rules::syntax::{Predicate, predicate};

/// The rows that have each combination of values in some arguments.
type Index = FxHashMap<Vec<Term>, Arc<[Term]>>;

#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct Tables {
    pub by_predicate: FxHashMap<Predicate, Arc<Table>>,
    /// The summed atoms that are members of a choice with a fixed body. Every solution decides them.
    pub decided: FxHashSet<Term>,
}

#[derive(Debug)]
pub(in crate::rules) struct Table {
    /// In the order of terms.
    rows: Vec<Term>,
    equal: Option<Arc<EqualTerms>>,
    /// If the rows are only candidates, the class of the atoms themselves.
    pub varying: Option<Class<Term>>,
    /// An index for each pattern of known arguments. Each is made when it is first needed.
    indexes: Mutex<FxHashMap<Vec<bool>, Index>>,
}

impl Tables {
    pub fn of(&self, atom: &Term) -> &Table {
        &self.by_predicate[&predicate(atom)]
    }
}

impl Table {
    pub fn new(
        atoms: Vec<Term>,
        equal: Option<Arc<EqualTerms>>,
        varying: Option<Class<Term>>,
    ) -> Self {
        let equal = equal.filter(|equal| !equal.is_empty());
        let mut table = Table { rows: Vec::new(), equal, varying, indexes: Mutex::default() };
        table.rows = atoms.into_iter().flat_map(|atom| table.spelling(atom)).collect();
        table.rows.sort();
        table.rows.dedup();
        table
    }

    /// The pattern as it matches the rows, or else why that would take matching modulo equality.
    pub fn spelling(&self, pattern: Term) -> Result<Term, &'static str> {
        let Some(equal) = &self.equal else { return Ok(pattern) };
        if equal.operators.contains(pattern.operator()) {
            return Err(
                "an equality has the name of this predicate, so its atoms cannot be listed",
            );
        }
        if pattern.arguments().iter().any(|one| !one.is_ground() && !one.is_variable()) {
            return Err("equalities reach this atom, so a variable in it must be a whole argument");
        }
        let arguments = pattern.arguments().iter().map(|one| equal.canonical(one));
        Ok(if pattern.parts().is_empty() {
            pattern
        } else {
            Term::compound(pattern.operator().clone(), arguments)
        })
    }

    /// The rows that agree with the ground arguments of `pattern`.
    pub fn rows_like(&self, pattern: &Term) -> Arc<[Term]> {
        let known = Vec::from_iter(pattern.arguments().iter().map(Term::is_ground));
        let key = |atom: &Term| {
            let pairs = atom.arguments().iter().zip(&known);
            Vec::from_iter(pairs.filter(|pair| *pair.1).map(|pair| pair.0.clone()))
        };
        let mut indexes = self.indexes.lock().unwrap_or_else(PoisonError::into_inner);
        let index = indexes.entry(known.clone()).or_insert_with(|| {
            let mut groups = FxHashMap::<_, Vec<Term>>::default();
            self.rows.iter().for_each(|row| groups.entry(key(row)).or_default().push(row.clone()));
            groups.into_iter().map(|(key, rows)| (key, rows.into())).collect()
        });
        index.get(&key(pattern)).cloned().unwrap_or_default()
    }
}
