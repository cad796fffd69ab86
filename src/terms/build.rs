//! Builds a term from a recursive description, with an explicit stack and memoization. The
//! description maps each *key* to a finished term or to the keys of a compound's parts.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Term;
use super::intern::Parts;

/// What a key stands for.
pub(super) enum Expansion<K> {
    Done(Term),
    /// The compound of what these keys stand for.
    Compound(SmallVec<[K; 4]>),
}

impl<'a> Expansion<&'a Term> {
    /// A ground term or a variable is finished. Any other term expands to its parts.
    pub fn descend(term: &'a Term) -> Self {
        if term.is_ground() || term.is_variable() {
            Expansion::Done(term.clone())
        } else {
            Expansion::Compound(term.parts().iter().collect())
        }
    }
}

/// Remembers the compound built for each key, over any number of calls.
pub(super) struct Builder<K> {
    /// `None` while the key's parts are being built.
    built: FxHashMap<K, Option<Term>>,
}

impl<K: Clone + Eq + Hash> Builder<K> {
    pub fn new() -> Self {
        Builder { built: FxHashMap::default() }
    }

    /// Visits keys from left to right. Fails if a key is a part of itself.
    pub fn build(&mut self, root: K, mut step: impl FnMut(&K) -> Expansion<K>) -> Option<Term> {
        enum Action<K> {
            Describe(K),
            Assemble(K, usize),
        }
        let mut tasks = vec![Action::Describe(root)];
        let mut done: Vec<Term> = Vec::new();
        while let Some(task) = tasks.pop() {
            match task {
                Action::Describe(key) => match self.built.get(&key) {
                    Some(known) => done.push(known.clone()?),
                    None => match step(&key) {
                        Expansion::Done(term) => done.push(term),
                        Expansion::Compound(keys) => {
                            self.built.insert(key.clone(), None);
                            tasks.push(Action::Assemble(key, keys.len()));
                            tasks.extend(keys.into_iter().rev().map(Action::Describe));
                        }
                    },
                },
                Action::Assemble(key, length) => {
                    let parts: Parts = done.drain(done.len() - length..).collect();
                    let term = Term::from_parts(parts);
                    self.built.insert(key, Some(term.clone()));
                    done.push(term);
                }
            }
        }
        done.pop()
    }
}

/// As [`Builder::build`], where the keys are known to form no cycle.
pub(super) fn build<K: Clone + Eq + Hash>(root: K, step: impl FnMut(&K) -> Expansion<K>) -> Term {
    Builder::new().build(root, step).expect("the description has no cycle")
}
