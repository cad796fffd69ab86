//! The labels of pairs of terms.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::families::congruence::TermId;
use crate::{Env, LabellerCx, Node, WorkingLabel};

/// Two classes, by their roots, with the smaller id first.
pub(super) type PairKey = (TermId, TermId);

pub(super) fn key(a: TermId, b: TermId) -> PairKey {
    (a.min(b), a.max(b))
}

#[derive(Default)]
struct Pair {
    label: WorkingLabel,
    /// The equations that have a side in each class. They share the label.
    equations: SmallVec<[Node; 2]>,
}

/// `L(u,v)`, the environments in which `u` equals `v`, for the roots of any two strong classes.
#[derive(Default)]
pub(super) struct PairLabels {
    pairs: FxHashMap<PairKey, Pair>,
    /// For each class, those with which its label is not empty.
    partners: Vec<Vec<TermId>>,
}

impl PairLabels {
    pub fn grow(&mut self, terms: usize) {
        self.partners.resize_with(terms, Vec::new);
    }

    pub fn partners(&self, class: TermId) -> &[TermId] {
        &self.partners[class]
    }

    pub fn label(&self, a: TermId, b: TermId) -> impl Iterator<Item = &Env> {
        self.pairs.get(&key(a, b)).into_iter().flat_map(|pair| pair.label.iter())
    }

    /// Whether the classes are known to be equal in `env`.
    pub fn covers(&self, a: TermId, b: TermId, env: &Env) -> bool {
        a == b || self.pairs.get(&key(a, b)).is_some_and(|pair| pair.label.covers(env))
    }

    /// Adds `env` to `L(u,v)` and to the pair's equations. Returns whether it was new.
    pub fn extend(&mut self, cx: &mut LabellerCx<'_>, u: TermId, v: TermId, env: &Env) -> bool {
        let pair = self.pairs.entry(key(u, v)).or_default();
        let is_first = pair.label.is_empty();
        if !cx.extend(&mut pair.label, env.clone()) {
            return false;
        }
        pair.equations.iter().for_each(|&equation| cx.support(equation, env.clone()));
        if is_first {
            self.partners[u].push(v);
            self.partners[v].push(u);
        }
        true
    }

    /// Makes `equation` gain each environment that `L(a,b)` gains from now on.
    pub fn add_equation(&mut self, a: TermId, b: TermId, equation: Node) {
        self.pairs.entry(key(a, b)).or_default().equations.push(equation);
    }

    /// Forgets a pair whose label is empty.
    pub fn remove_pair(&mut self, a: TermId, b: TermId) {
        self.pairs.remove(&key(a, b));
    }

    /// Forgets all labels of `class`.
    pub fn remove_labels(&mut self, class: TermId) {
        for partner in std::mem::take(&mut self.partners[class]) {
            self.partners[partner].retain(|&other| other != class);
            self.remove_pair(class, partner);
        }
    }
}
