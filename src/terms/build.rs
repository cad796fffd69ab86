//! Building a term from a recursive description, without recursion and sharing what repeats.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Term;
use super::intern::Parts;

/// What a key stands for.
pub(super) enum Step<K> {
    Done(Term),
    /// The compound of what these keys stand for.
    Compound(SmallVec<[K; 4]>),
}

impl<'a> Step<&'a Term> {
    /// The term itself, with its parts left to describe if they hold variables.
    pub fn descend(term: &'a Term) -> Self {
        if term.is_ground() || term.is_variable() {
            Step::Done(term.clone())
        } else {
            Step::Compound(term.parts().iter().collect())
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
    pub fn build(&mut self, root: K, mut step: impl FnMut(&K) -> Step<K>) -> Option<Term> {
        enum Task<K> {
            Describe(K),
            Assemble(K, usize),
        }
        let mut tasks = vec![Task::Describe(root)];
        let mut done: Vec<Term> = Vec::new();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Describe(key) => match self.built.get(&key) {
                    Some(known) => done.push(known.clone()?),
                    None => match step(&key) {
                        Step::Done(term) => done.push(term),
                        Step::Compound(keys) => {
                            self.built.insert(key.clone(), None);
                            tasks.push(Task::Assemble(key, keys.len()));
                            tasks.extend(keys.into_iter().rev().map(Task::Describe));
                        }
                    },
                },
                Task::Assemble(key, length) => {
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
pub(super) fn build<K: Clone + Eq + Hash>(root: K, step: impl FnMut(&K) -> Step<K>) -> Term {
    Builder::new().build(root, step).expect("the description has no cycle")
}
