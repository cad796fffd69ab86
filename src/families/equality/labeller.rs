//! Equality in all contexts at once (Koff, Flann and Dietterich, "An Efficient ATMS for Equivalence
//! Relations", section 3).
//!
//! Each pair of terms that are equal somewhere has a label `L`, and no justification links the
//! pairs. The paper renames environments to tokens and exchanges paths. We use a direct *label
//! update* instead: a new environment `e` for `s = t` adds `L(u,s) * e * L(t,v)` to each `L(u,v)`.
//! One such update restores transitivity, and nogoods can be dropped at once. We also add
//! congruence, and merge terms that are always equal into *strong classes*, which need no labels.

use std::cmp::Reverse;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::congruent::{Cause, CongruenceQueue, Equalities, SupportQueue};
use super::statements::{DISTINCT, Distinct, Equation, LITERALS, WATCHES};
use crate::families::congruence::{Merge, TermId};
use crate::families::resumable::Interruptible;
use crate::terms::Term;
use crate::{Class, Env, Error, Labeller, LabellerCx, Node, RuleResult};

/// Between calls, the product of `L(u,v)` and `L(v,w)` is covered by `L(u,w)` and the nogoods.
///
/// Work that has begun is kept in the fields, so the budget can stop it at any `tick`.
pub(super) struct EqualityLabeller {
    equations: Class<Equation>,
    distinct: Class<Distinct>,
    known: Equalities,
    /// The label of each statement that terms are distinct.
    distinct_labels: FxHashMap<Node, Vec<Env>>,
    pending: SupportQueue,
    congruences: CongruenceQueue,
    /// The label update that the budget stopped.
    stopped: Option<LabelUpdate>,
    /// The merge that follows the current label update.
    merge: Option<Merge>,
    /// Classes that are distinct in an environment, and have yet to be checked against the labels.
    unchecked: Option<(IndexSet<TermId, FxBuildHasher>, Env)>,
    /// The equation that is being introduced, with its sides.
    unwatched: Option<(Node, [TermId; 2])>,
}

/// The update for a new environment of `s = t`, and how far it has come.
struct LabelUpdate {
    /// `s` and `t`.
    ends: [TermId; 2],
    env: Env,
    /// The new environments in which classes equal `t` through `s`, and `s` through `t`.
    paths: [SmallVec<[(TermId, Env); 1]>; 2],
    /// For each end, the positions of its partners whose paths have yet to be collected.
    partners: [Range<usize>; 2],
    /// How many of the first paths have been checked for contradictions.
    checked: usize,
    /// The positions of the next two paths to be joined.
    next: [usize; 2],
}

impl EqualityLabeller {
    pub fn new(equations: Class<Equation>, distinct: Class<Distinct>) -> Self {
        EqualityLabeller {
            equations,
            distinct,
            known: Equalities::default(),
            distinct_labels: FxHashMap::from_iter([(LITERALS, vec![Env::new()])]),
            pending: SupportQueue::new(),
            congruences: CongruenceQueue::default(),
            stopped: None,
            merge: None,
            unchecked: None,
            unwatched: None,
        }
    }

    /// Does all the work that is due, and so restores the invariant.
    fn propagate(&mut self, cx: &mut LabellerCx<'_>) -> Result<(), Error> {
        self.check_distinct(cx)?;
        loop {
            self.congruences.run(cx, &self.known, &mut self.pending)?;
            if let Some(update) = self.stopped.take() {
                self.run_update(cx, update)?;
            } else if let Some(merge) = self.merge.take() {
                self.merge_classes(cx, merge);
            } else if let Some(merge) = self.known.strong.next_merge() {
                self.merge = Some(merge);
                self.update_labels(cx, [merge.small, merge.large], Env::new())?;
            } else if let Some(Reverse((env, a, b))) = self.pending.pop() {
                self.update_labels(cx, [a, b].map(|term| self.known.strong.root(term)), env)?;
            } else {
                break;
            }
        }
        if let Some((equation, sides)) = self.unwatched.take() {
            self.watch(cx, equation, sides);
        }
        Ok(())
    }

    /// Takes in that the classes `ends` are equal in `env`.
    fn update_labels(
        &mut self,
        cx: &mut LabellerCx<'_>,
        ends: [TermId; 2],
        env: Env,
    ) -> Result<(), Error> {
        if self.known.pairs.covers(ends[0], ends[1], &env) || cx.is_nogood(&env) {
            return cx.tick(8);
        }
        let paths = ends.map(|end| smallvec![(end, env.clone())]);
        let partners = ends.map(|end| 0..self.known.pairs.partners(end).len());
        self.run_update(cx, LabelUpdate { ends, env, paths, partners, checked: 0, next: [0, 0] })
    }

    /// Contradictions are found before the labels grow, so that nogoods stay out of the labels.
    fn run_update(
        &mut self,
        cx: &mut LabellerCx<'_>,
        mut update: LabelUpdate,
    ) -> Result<(), Error> {
        (self.collect_paths(cx, &mut update))
            .and_then(|()| self.find_contradictions(cx, &mut update))
            .and_then(|()| self.join_paths(cx, &mut update))
            .inspect_err(|_| self.stopped = Some(update))
    }

    /// Computes `L(u,s) * e` and `e * L(t,v)`. An environment in which `u = t` or `s = v` is known
    /// already is left out: by the invariant, it leads to nothing new.
    fn collect_paths(
        &self,
        cx: &mut LabellerCx<'_>,
        update: &mut LabelUpdate,
    ) -> Result<(), Error> {
        let pairs = &self.known.pairs;
        for end in 0..2 {
            let (near, far) = (update.ends[end], update.ends[1 - end]);
            for position in &mut update.partners[end] {
                let (start, mut steps) = (pairs.partners(near)[position], 0);
                for path in pairs.label(start, near).map(|to_near| to_near.union(&update.env)) {
                    steps += 4;
                    if !pairs.covers(start, far, &path) && !cx.is_nogood(&path) {
                        update.paths[end].push((start, path));
                    }
                }
                cx.tick(steps)?;
            }
        }
        Ok(())
    }

    /// Reports the nogoods in which the update would make distinct terms equal.
    fn find_contradictions(
        &self,
        cx: &mut LabellerCx<'_>,
        update: &mut LabelUpdate,
    ) -> Result<(), Error> {
        let ([left, right], strong) = (&update.paths, &self.known.strong);
        let has_distinct = |class: TermId| !strong.notes(class, DISTINCT).is_empty();
        while let Some((u, to_u)) = left.get(update.checked) {
            update.checked += 1;
            if !has_distinct(*u) {
                continue;
            }
            for (v, to_v) in right.iter().filter(|(v, _)| v != u && has_distinct(*v)) {
                for (statement, _) in strong.disequalities(*u, *v) {
                    for distinct in &self.distinct_labels[&statement] {
                        cx.support(Node::FALSE, to_u.union(to_v).union(distinct));
                    }
                }
            }
            cx.tick(right.len())?;
        }
        Ok(())
    }

    /// Adds the union of each path from `u` and each path to `v` to `L(u,v)`.
    fn join_paths(
        &mut self,
        cx: &mut LabellerCx<'_>,
        update: &mut LabelUpdate,
    ) -> Result<(), Error> {
        let (left, right) = (&update.paths[0][..], &update.paths[1][..]);
        while let Some((u, to_u)) = left.get(update.next[0]) {
            while let Some((v, to_v)) = right.get(update.next[1]) {
                update.next[1] += 1;
                if u != v {
                    self.extend_label(cx, *u, *v, &to_u.union(to_v))?;
                }
            }
            update.next = [update.next[0] + 1, 0];
            cx.tick(8 + right.len() * (4 + to_u.len() / 8))?;
        }
        Ok(())
    }

    /// Adds `env` to `L(u,v)`, and looks for the congruences that follow.
    fn extend_label(
        &mut self,
        cx: &mut LabellerCx<'_>,
        u: TermId,
        v: TermId,
        env: &Env,
    ) -> Result<(), Error> {
        // Classes that are equal in the empty environment are about to be merged.
        if env.is_empty() || !self.known.pairs.extend(cx, u, v, env) {
            return Ok(());
        }
        let uses = |class| self.known.strong.uses(class);
        let (part, other) = if uses(u).len() <= uses(v).len() { (u, v) } else { (v, u) };
        if uses(part).is_empty() {
            return Ok(());
        }
        for &compound in uses(part) {
            self.congruences.push(compound, Cause::Gained { part, other, env: env.clone() });
        }
        self.congruences.run(cx, &self.known, &mut self.pending)
    }

    /// Merges two strong classes, whose labels an update has made the same.
    fn merge_classes(&mut self, cx: &mut LabellerCx<'_>, merge: Merge) {
        let (Merge { small, large, .. }, Equalities { strong, pairs, .. }) =
            (merge, &mut self.known);
        pairs.remove_labels(small);
        for &(other, equation) in strong.notes(small, WATCHES) {
            let other = strong.root(other);
            pairs.remove_pair(small, other);
            if other == large {
                cx.support(equation, Env::new());
            } else if other != small {
                pairs.add_equation(large, other, equation);
            }
        }
        for &compound in strong.uses(small) {
            self.congruences.push(compound, Cause::Merged);
        }
        strong.merge(merge);
    }

    /// Gives `equation` the label of its sides, now and as that grows.
    fn watch(&mut self, cx: &mut LabellerCx<'_>, equation: Node, sides: [TermId; 2]) {
        let Equalities { strong, pairs, .. } = &mut self.known;
        let [a, b] = sides.map(|side| strong.root(side));
        if a == b {
            cx.support(equation, Env::new());
        } else {
            strong.watch(sides, equation);
            pairs.add_equation(a, b, equation);
            pairs.label(a, b).for_each(|env| cx.support(equation, env.clone()));
        }
    }

    /// Takes in that `statement`, which says that `terms` are distinct, holds in `env`.
    fn distinguish(&mut self, cx: &mut LabellerCx<'_>, statement: Node, terms: &[Term], env: &Env) {
        let members: Vec<TermId> = terms.iter().map(|term| self.add_term(term)).collect();
        let (label, strong) =
            (self.distinct_labels.entry(statement).or_default(), &mut self.known.strong);
        if label.is_empty() {
            members.iter().for_each(|&member| strong.note(member, DISTINCT, (member, statement)));
        }
        label.push(env.clone());
        let roots: IndexSet<_, _> = members.iter().map(|&member| strong.root(member)).collect();
        if roots.len() < members.len() {
            cx.support(Node::FALSE, env.clone());
        }
        self.unchecked = Some((roots, env.clone()));
    }

    /// Reports the nogoods in which two of the `unchecked` classes are equal already.
    fn check_distinct(&mut self, cx: &mut LabellerCx<'_>) -> Result<(), Error> {
        let pairs = &self.known.pairs;
        while let Some((roots, env)) = &mut self.unchecked
            && let Some(root) = roots.pop()
        {
            for &other in pairs.partners(root).iter().filter(|&other| roots.contains(other)) {
                pairs
                    .label(root, other)
                    .for_each(|equal| cx.support(Node::FALSE, equal.union(env)));
            }
            cx.tick(pairs.partners(root).len())?;
        }
        Ok(())
    }

    fn add_term(&mut self, term: &Term) -> TermId {
        let Equalities { strong, weak, pairs } = &mut self.known;
        let (count, id) = (strong.len(), strong.add_term(term));
        if count < strong.len() {
            weak.add(term);
            weak.merge_all();
            pairs.grow(strong.len());
            for new in strong.ids_after(count).filter(|&new| !strong.parts(new).is_empty()) {
                self.congruences.push(new, Cause::Added);
            }
        }
        id
    }

    /// The sides of `node`, if it is an equation.
    fn sides(&mut self, cx: &LabellerCx<'_>, node: Node) -> Option<[TermId; 2]> {
        Some(cx.network().value(self.equations, node)?.sides().map(|side| self.add_term(side)))
    }
}

impl Labeller for EqualityLabeller {
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        self.unwatched = self.sides(cx, node).map(|sides| (node, sides));
        Ok(self.propagate(cx)?)
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> RuleResult {
        if let Some(sides @ [left, right]) = self.sides(cx, node) {
            self.known.weak.equate(sides, node);
            self.known.weak.merge_all();
            if env.is_empty() {
                self.known.strong.equate(sides, node);
            } else {
                self.pending.push(Reverse((env.clone(), left, right)));
            }
        } else if let Some(Distinct(terms)) = cx.network().value(self.distinct, node).cloned() {
            self.distinguish(cx, node, &terms, env);
        }
        Ok(self.propagate(cx)?)
    }
}

impl Interruptible for EqualityLabeller {
    fn finish_call(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        Ok(self.propagate(cx)?)
    }
}
