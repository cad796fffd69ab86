//! Equality in all contexts at once (Koff, Flann and Dietterich, "An Efficient ATMS for Equivalence
//! Relations", section 3).
//!
//! Each pair of terms that are equal somewhere has a label, and no justification joins them. Where
//! the paper renames environments to tokens and exchanges paths, new support `e` for `s = t` here
//! adds `L(u,s) * e * L(t,v)` to each `L(u,v)`. One pass is exact, and nogoods can be dropped at
//! once. We also add congruence, and merge terms that are always equal, so that they need no labels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::statements::{Classes, Distinct, Equation, LITERALS, MARKS, WATCHES};
use crate::families::congruence::{Closure, Id, Merge};
use crate::terms::Term;
use crate::{Class, Env, Error, Labeller, LabellerCx, Node, RuleResult, WorkingLabel};

/// Two strong classes.
#[derive(Default)]
struct Pair {
    label: WorkingLabel,
    /// The equations that have a side in each.
    equations: SmallVec<[Node; 2]>,
}

fn key(a: Id, b: Id) -> (Id, Id) {
    (a.min(b), a.max(b))
}

/// Between calls, the product of `L(u,v)` and `L(v,w)` is covered by `L(u,w)` and the nogoods.
pub(super) struct PairLabels {
    equations: Class<Equation>,
    distinct: Class<Distinct>,
    /// Terms that are equal in the empty environment.
    strong: Classes,
    /// The paper's weak classes: terms that are equal if every equation holds that holds anywhere.
    /// A term has the same number in both.
    weak: Closure<(), 0>,
    pairs: FxHashMap<(Id, Id), Pair>,
    /// For each strong class, those with which it has a label.
    partners: Vec<Vec<Id>>,
    /// Where each statement that terms are distinct holds.
    apart: FxHashMap<Node, Vec<Env>>,
    /// Support that waits for its pass. The smallest goes first, and covers much of the rest.
    pending: BinaryHeap<Reverse<(Env, Id, Id)>>,
}

impl PairLabels {
    pub fn new(equations: Class<Equation>, distinct: Class<Distinct>) -> Self {
        PairLabels {
            equations,
            distinct,
            strong: Classes::default(),
            weak: Closure::default(),
            pairs: FxHashMap::default(),
            partners: Vec::new(),
            apart: FxHashMap::from_iter([(LITERALS, vec![Env::new()])]),
            pending: BinaryHeap::new(),
        }
    }

    fn label(&self, a: Id, b: Id) -> impl Iterator<Item = &Env> {
        self.pairs.get(&key(a, b)).into_iter().flat_map(|pair| pair.label.iter())
    }

    fn covers(&self, a: Id, b: Id, env: &Env) -> bool {
        a == b || self.pairs.get(&key(a, b)).is_some_and(|pair| pair.label.covers(env))
    }

    fn add(&mut self, cx: &mut LabellerCx<'_>, term: &Term) -> Result<Id, Error> {
        let (known, id) = (self.strong.len(), self.strong.add_marked(term));
        if known < self.strong.len() {
            self.weak.add(term);
            self.partners.resize_with(self.strong.len(), Vec::new);
            self.close_weak();
            (known..self.strong.len()).try_for_each(|new| self.find_congruent(cx, new, None))?;
        }
        Ok(id)
    }

    fn sides(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> Result<Option<[Id; 2]>, Error> {
        let Some(Equation([left, right])) = cx.network().value(self.equations, node).cloned()
        else {
            return Ok(None);
        };
        Ok(Some([self.add(cx, &left)?, self.add(cx, &right)?]))
    }

    fn close_weak(&mut self) {
        while let Some(merge) = self.weak.next_merge() {
            self.weak.merge(merge);
        }
    }

    fn close(&mut self, cx: &mut LabellerCx<'_>) -> Result<(), Error> {
        loop {
            if let Some(merge) = self.strong.next_merge() {
                self.pass(cx, merge.small, merge.large, &Env::new())?;
                self.absorb(cx, merge)?;
            } else if let Some(Reverse((env, a, b))) = self.pending.pop() {
                self.pass(cx, self.strong.root(a), self.strong.root(b), &env)?;
            } else {
                return Ok(());
            }
        }
    }

    /// The token-free rule, for new support `env` of `s = t`.
    fn pass(&mut self, cx: &mut LabellerCx<'_>, s: Id, t: Id, env: &Env) -> Result<(), Error> {
        cx.tick(8)?;
        if self.covers(s, t, env) || cx.is_nogood(env) {
            return Ok(());
        }
        let (left, right) = (self.reach(cx, s, t, env)?, self.reach(cx, t, s, env)?);
        // Contradictions first, since they spare the labels.
        let is_marked = |way: &&(Id, Env)| !self.strong.notes(way.0, MARKS).is_empty();
        for (u, to_u) in left.iter().filter(is_marked) {
            cx.tick(right.len())?;
            for (v, to_v) in right.iter().filter(is_marked).filter(|way| way.0 != *u) {
                for (statement, _) in self.strong.clashes(*u, *v) {
                    for apart in &self.apart[&statement] {
                        cx.support(Node::FALSE, to_u.union(to_v).union(apart));
                    }
                }
            }
        }
        for (u, to_u) in &left {
            cx.tick(right.len() * (4 + to_u.len() / 8))?;
            for (v, to_v) in right.iter().filter(|way| way.0 != *u) {
                self.extend(cx, *u, *v, &to_u.union(to_v))?;
            }
        }
        Ok(())
    }

    /// The new ways to reach `far` by a last step from `near` under `env`. A way that is not new
    /// leads to nothing new, by the invariant.
    fn reach(
        &self,
        cx: &mut LabellerCx<'_>,
        near: Id,
        far: Id,
        env: &Env,
    ) -> Result<SmallVec<[(Id, Env); 1]>, Error> {
        let mut ways = smallvec::smallvec![(near, env.clone())];
        for &start in &self.partners[near] {
            for way in self.label(start, near).map(|to_near| to_near.union(env)) {
                cx.tick(4)?;
                if !self.covers(start, far, &way) && !cx.is_nogood(&way) {
                    SmallVec::push(&mut ways, (start, way));
                }
            }
        }
        Ok(ways)
    }

    fn extend(&mut self, cx: &mut LabellerCx<'_>, u: Id, v: Id, env: &Env) -> Result<(), Error> {
        // Classes that are equal in the empty environment are about to be merged.
        if env.is_empty() {
            return Ok(());
        }
        let pair = self.pairs.entry(key(u, v)).or_default();
        let is_first = pair.label.is_empty();
        if !cx.extend(&mut pair.label, env.clone()) {
            return Ok(());
        }
        pair.equations.iter().for_each(|&equation| cx.support(equation, env.clone()));
        if is_first {
            self.partners[u].push(v);
            self.partners[v].push(u);
        }
        let (u, v) =
            if self.strong.uses(u).len() <= self.strong.uses(v).len() { (u, v) } else { (v, u) };
        for at in 0..self.strong.uses(u).len() {
            self.find_congruent(cx, self.strong.uses(u)[at], Some((u, v, env)))?;
        }
        Ok(())
    }

    /// Merges two strong classes, whose labels a pass has made the same.
    fn absorb(&mut self, cx: &mut LabellerCx<'_>, merge: Merge) -> Result<(), Error> {
        let Merge { small, large, .. } = merge;
        for partner in std::mem::take(&mut self.partners[small]) {
            self.partners[partner].retain(|&other| other != small);
            self.pairs.remove(&key(small, partner));
        }
        for &(other, equation) in self.strong.notes(small, WATCHES) {
            let other = self.strong.root(other);
            self.pairs.remove(&key(small, other));
            if other == large {
                cx.support(equation, Env::new());
            } else if other != small {
                self.pairs.entry(key(large, other)).or_default().equations.push(equation);
            }
        }
        let uses = self.strong.uses(small).to_vec();
        self.strong.merge(merge);
        uses.into_iter().try_for_each(|compound| self.find_congruent(cx, compound, None))
    }

    /// Queues the environments in which `compound` equals another part by part: all of them, or
    /// those that are due to `gain`, an environment that a part's class has gained with another.
    fn find_congruent(
        &mut self,
        cx: &mut LabellerCx<'_>,
        compound: Id,
        gain: Option<(Id, Id, &Env)>,
    ) -> Result<(), Error> {
        let roots = |id: Id| self.strong.parts(id).iter().map(|&part| self.strong.root(part));
        if roots(compound).all(|root| self.partners[root].is_empty()) {
            return Ok(());
        }
        let others: SmallVec<[Id; 8]> = match gain.map(|(_, v, _)| self.strong.uses(v)) {
            Some(uses) if uses.len() < self.weak.size(compound) => uses.into(),
            _ => self.weak.members(compound).collect(),
        };
        cx.tick(others.len() * roots(compound).len())?;
        let gained = gain.map(|(u, v, _)| key(u, v));
        for other in others {
            let pairs = roots(compound).zip(roots(other)).filter(|(a, b)| a != b);
            let pairs = pairs.map(|(a, b)| key(a, b));
            if roots(compound).len() != roots(other).len()
                || !pairs.clone().any(|pair| gained.is_none_or(|gained| gained == pair))
                || pairs.clone().any(|(a, b)| self.label(a, b).next().is_none())
            {
                continue;
            }
            let mut product = vec![gain.map_or_else(Env::new, |(_, _, env)| env.clone())];
            for (a, b) in pairs.filter(|&pair| Some(pair) != gained) {
                let mut longer = WorkingLabel::default();
                for (partial, env) in
                    product.iter().flat_map(|p| self.label(a, b).map(move |e| (p, e)))
                {
                    cx.tick(4)?;
                    cx.extend(&mut longer, partial.union(env));
                }
                product = longer.iter().cloned().collect();
            }
            self.pending.extend(product.into_iter().map(|env| Reverse((env, compound, other))));
        }
        Ok(())
    }

    fn keep_apart(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> Result<(), Error> {
        let Some(Distinct(terms)) = cx.network().value(self.distinct, node).cloned() else {
            return Ok(());
        };
        let members: Vec<Id> = terms.iter().map(|t| self.add(cx, t)).collect::<Result<_, _>>()?;
        let label = self.apart.entry(node).or_default();
        if label.is_empty() {
            members.iter().for_each(|&member| self.strong.note(member, MARKS, (member, node)));
        }
        label.push(env.clone());
        let roots: IndexSet<Id, FxBuildHasher> =
            members.iter().map(|&m| self.strong.root(m)).collect();
        if roots.len() < members.len() {
            cx.support(Node::FALSE, env.clone());
        }
        for &root in &roots {
            cx.tick(self.partners[root].len())?;
            for &rival in self.partners[root].iter().filter(|&p| *p < root && roots.contains(p)) {
                self.label(root, rival).for_each(|equal| cx.support(Node::FALSE, equal.union(env)));
            }
        }
        Ok(())
    }
}

impl Labeller for PairLabels {
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        let Some(sides) = self.sides(cx, node)? else { return Ok(()) };
        self.close(cx)?;
        let [a, b] = sides.map(|side| self.strong.root(side));
        if a == b {
            cx.support(node, Env::new());
        } else {
            self.strong.watch(sides, node);
            let pair = self.pairs.entry(key(a, b)).or_default();
            pair.equations.push(node);
            pair.label.iter().for_each(|env| cx.support(node, env.clone()));
        }
        Ok(())
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> RuleResult {
        if let Some(sides @ [left, right]) = self.sides(cx, node)? {
            self.weak.equate(sides, node);
            self.close_weak();
            if env.is_empty() {
                self.strong.equate(sides, node);
            } else {
                self.pending.push(Reverse((env.clone(), left, right)));
            }
        } else {
            self.keep_apart(cx, node, env)?;
        }
        Ok(self.close(cx)?)
    }
}
