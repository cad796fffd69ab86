//! Intervals in all contexts at once. Each side of each variable has a [`Front`], and a new entry
//! is combined with those of the other terms, smallest environment first.
//!
//! Restricted to the subsets of any one environment, this is bounds propagation in that
//! environment. So the labels are exact, and independent conflicts cost their sum.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::error::{IntervalError, MAX_REPEATS};
use super::front::{Entry, Front};
use super::inequality::{
    Classes, Inequality, Lineage, Side, Translator, opposite, opposite_low, scattered,
};
use super::sums::Sums;
use crate::{Env, Labeller, LabellerCx, Node, RuleResult};

/// A bound that has yet to enter its front.
struct Bound {
    side: Side,
    entry: Entry,
    /// `None` if it closes a cycle of differences.
    lineage: Option<Lineage>,
    /// The number of bounds that led to it since a row last gained an environment.
    depth: usize,
}

enum Work {
    Raise(Bound),
    /// The row holds in this environment.
    Require(usize, Env),
    /// The node is to be supported where it is entailed.
    Watch(Node),
}

/// The order of work within one size of environment; see [`System`](super::system::System).
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// By how far the bound moves, negated.
    Raise(i128),
    Require(u32),
    Watch,
}

struct Row {
    inequality: Arc<Inequality>,
    /// Where it is required, or for a watched row where it is violated. Bounds are all 0.
    label: Front,
    /// For a watched row, the one that must be violated with it: itself, or its equation's other.
    partner: Option<usize>,
}

pub(super) struct BoundLabels {
    translator: Translator,
    fronts: Vec<Front>,
    rows: Vec<Row>,
    /// For each side, the rows and positions at which it occurs.
    occurrences: Vec<Vec<(usize, usize)>>,
    /// For each node of several variables that has gained an environment, its first row.
    required: FxHashMap<Node, usize>,
    /// By size of environment, turn and age.
    agenda: BTreeMap<(usize, Turn, u64), Work>,
    age: u64,
}

impl BoundLabels {
    pub fn new(classes: Classes) -> Self {
        let (fronts, rows, occurrences, required, agenda, age) = Default::default();
        let translator = Translator::new(classes);
        BoundLabels { translator, fronts, rows, occurrences, required, agenda, age }
    }

    fn defer(&mut self, size: usize, turn: Turn, work: Work) {
        self.age += 1;
        self.agenda.insert((size, turn, self.age), work);
    }

    fn offer(&mut self, bound: Bound) {
        let Entry { low, ref env } = bound.entry;
        let known = self.fronts[bound.side].low_in(env);
        if known < Some(low) {
            let turn = Turn::Raise(known.map_or(i128::MIN, |known| known - low));
            self.defer(env.len(), turn, Work::Raise(bound));
        }
    }

    fn add_row(&mut self, inequality: &Arc<Inequality>, partner: Option<usize>) {
        for (position, &(_, side)) in inequality.terms.iter().enumerate() {
            self.occurrences[side].push((self.rows.len(), position));
        }
        self.rows.push(Row {
            inequality: Arc::clone(inequality),
            label: Front::default(),
            partner,
        });
    }

    fn raise(&mut self, cx: &mut LabellerCx<'_>, bound: &Bound) -> RuleResult {
        let Bound { side, ref entry, lineage, .. } = *bound;
        cx.tick(8 + self.fronts[side].entries().len())?;
        if cx.is_nogood(&entry.env) || !self.fronts[side].insert(entry) {
            return Ok(());
        }
        let crossed = self.fronts[opposite(side)].at_least(1 - entry.low);
        if lineage.is_none() || crossed.iter().any(|other| other.env.is_subset(&entry.env)) {
            cx.support(Node::FALSE, entry.env.clone());
            return Ok(());
        }
        crossed.iter().for_each(|other| cx.support(Node::FALSE, other.env.union(&entry.env)));
        for at in 0..self.occurrences[side].len() {
            let (row, position) = self.occurrences[side][at];
            if self.rows[row].partner.is_some() {
                self.check(cx, row, Some((position, entry)))?;
                continue;
            }
            for Entry { env, .. } in self.rows[row].label.clone().entries() {
                self.evaluate(cx, row, env, Some((position, bound)))?;
            }
        }
        Ok(())
    }

    /// Offers the bounds that a row gives where `env` is assumed, or those that are due to `news`.
    fn evaluate(
        &mut self,
        cx: &mut LabellerCx<'_>,
        row: usize,
        env: &Env,
        news: Option<(usize, &Bound)>,
    ) -> RuleResult {
        let inequality = &*self.rows[row].inequality;
        let Inequality { ref terms, limit, node } = *inequality;
        let depth = news.map_or(0, |(_, bound)| bound.depth + 1);
        if depth > MAX_REPEATS + self.fronts.len() {
            return Err(IntervalError::slow_fixpoint(node, cx.network()));
        }
        let env = news.map_or_else(|| env.clone(), |(_, bound)| env.union(&bound.entry.env));
        let sums = Sums::new(cx, inequality, &self.fronts, news.map(|(at, b)| (at, &b.entry)))?;
        let targets = match *sums.unbounded {
            [] => 0..terms.len(),
            [position] => position..position + 1,
            _ => return Ok(()),
        };
        let mut bounds = Vec::new();
        for target in targets.filter(|&target| news.is_none_or(|(at, _)| at != target)) {
            let (coefficient, own) = terms[target];
            let side = opposite(own);
            // The other terms matter from where they move the premises' bound to where they cross it.
            let leaving = |value: i128| limit.checked_sub(coefficient.checked_mul(value)?);
            let floor = self.fronts[side].premise().and_then(|low| leaving(-low));
            let ceiling = self.fronts[own].premise().and_then(leaving);
            let window = [floor.unwrap_or(i128::MIN), ceiling.unwrap_or(i128::MAX)];
            let parent = news.filter(|&(at, _)| terms[at].0 == coefficient);
            let parent = parent.and_then(|(_, bound)| bound.lineage);
            let lineage = parent.map_or(Some(Lineage::start(side)), |parent| parent.extend(side));
            for sum in sums.exceeding(cx, &env, Some(target), window)?.entries() {
                let left = limit.checked_sub(sum.low);
                let low = left.and_then(|left| opposite_low(coefficient, left));
                let low = low.ok_or_else(|| IntervalError::overflow(node, cx.network()))?;
                bounds.push(Bound {
                    side,
                    entry: Entry { low, env: sum.env.clone() },
                    lineage,
                    depth,
                });
            }
        }
        bounds.into_iter().for_each(|bound| self.offer(bound));
        Ok(())
    }

    /// Supports the node of a watched row where the row and its partner are violated.
    fn check(
        &mut self,
        cx: &mut LabellerCx<'_>,
        row: usize,
        news: Option<(usize, &Entry)>,
    ) -> RuleResult {
        let Row { ref inequality, partner, .. } = self.rows[row];
        let (node, sums) = (inequality.node, Sums::new(cx, inequality, &self.fronts, news)?);
        if !sums.unbounded.is_empty() {
            return Ok(());
        }
        for sum in sums.exceeding(cx, &Env::new(), None, [inequality.limit; 2])?.entries() {
            if !self.rows[row].label.insert(&Entry { low: 0, env: sum.env.clone() }) {
                continue;
            }
            match partner.filter(|&partner| partner != row) {
                None => cx.support(node, sum.env.clone()),
                Some(partner) => {
                    let others = self.rows[partner].label.entries();
                    cx.tick(others.len())?;
                    others.iter().for_each(|other| cx.support(node, other.env.union(&sum.env)));
                }
            }
        }
        Ok(())
    }

    fn watch(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        if self.required.get(&node).is_some_and(|&row| self.rows[row].label.premise().is_some()) {
            return Ok(());
        }
        let statement = self.translator.statement(node, cx.network());
        let mut rows = self.rows.len()..self.rows.len() + statement.negations.len();
        for (negation, partner) in statement.negations.iter().zip(rows.clone().rev()) {
            self.add_row(negation, Some(partner));
        }
        rows.try_for_each(|row| self.check(cx, row, None))
    }
}

impl Labeller for BoundLabels {
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        self.translator.statement(node, cx.network());
        self.fronts.resize_with(self.translator.side_count(), Front::default);
        self.occurrences.resize_with(self.translator.side_count(), Vec::new);
        self.defer(0, Turn::Watch, Work::Watch(node));
        Ok(())
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> RuleResult {
        let statement = self.translator.statement(node, cx.network());
        for (index, part) in statement.parts.iter().enumerate() {
            match *part.terms {
                [] if part.limit < 0 => cx.support(Node::FALSE, env.clone()),
                [] => {}
                [(coefficient, side)] => {
                    let entry =
                        Entry { low: -part.limit.div_euclid(coefficient), env: env.clone() };
                    let side = opposite(side);
                    self.offer(Bound {
                        side,
                        entry,
                        lineage: Some(Lineage::start(side)),
                        depth: 0,
                    });
                }
                _ => {
                    let row = *self.required.entry(node).or_insert(self.rows.len()) + index;
                    if row == self.rows.len() {
                        self.add_row(part, None);
                    }
                    let turn = Turn::Require(scattered(node));
                    self.defer(env.len(), turn, Work::Require(row, env.clone()));
                }
            }
        }
        Ok(())
    }

    fn deferred(&self) -> Option<usize> {
        self.agenda.first_key_value().map(|(&(size, ..), _)| size)
    }

    fn resume(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        match self.agenda.pop_first() {
            Some((_, Work::Raise(bound))) => self.raise(cx, &bound),
            Some((_, Work::Require(row, env))) => {
                let entry = Entry { low: 0, env };
                if cx.is_nogood(&entry.env) || !self.rows[row].label.insert(&entry) {
                    return Ok(());
                }
                self.evaluate(cx, row, &entry.env, None)
            }
            Some((_, Work::Watch(node))) => self.watch(cx, node),
            None => Ok(()),
        }
    }
}
