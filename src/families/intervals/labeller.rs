//! Intervals in all contexts at once. Each signed variable has a [`ParetoFront`] of lower bounds. A
//! new bound is combined with the fronts of the other terms of each inequality, smallest
//! environment first.
//!
//! A *row* is an inequality with a label. A required row is part of a constraint that holds
//! somewhere, and gives bounds. A watched row is the negation of part of a constraint, which is
//! entailed where its watched rows are violated.
//!
//! Restricted to the subsets of any one environment, this is bounds propagation in that
//! environment, so the labels are exact. Independent conflicts are never multiplied with each
//! other.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::error::{IntervalError, MAX_REPEATS};
use super::front::{LabelledBound, ParetoFront};
use super::inequality::{
    CycleDetector, Inequality, RowId, SignedVar, Translator, WatchedClasses, opposite_low,
    shuffle_key,
};
use super::sums::{PartialSum, Sums};
use crate::families::resumable::Interruptible;
use crate::{Env, Labeller, LabellerCx, Node, RuleResult};

/// A bound that has yet to enter its front.
struct Bound {
    var: SignedVar,
    entry: LabelledBound,
    /// `None` if it closes a cycle of differences.
    detector: Option<CycleDetector>,
    /// The number of bounds that led to it since a row last gained an environment.
    depth: usize,
}

enum Job {
    Raise(Bound),
    /// The row holds in this environment.
    Require(RowId, Env),
    /// The node is to be supported where it is entailed.
    Watch(Node),
}

/// The order of jobs within one size of environment. As in the propagator, the bound that moves
/// furthest goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    /// By how far the bound moves, negated.
    Raise(i128),
    Require(u32),
    Watch,
}

/// What remains of a [`Job`] once its change to the labels is made.
enum Propagation {
    /// A bound has entered its front, and the rows in which it occurs are to be evaluated.
    Bound(Bound),
    /// A row has gained an environment.
    Row(RowId, Env),
    /// These positions of `rows` hold new watched rows.
    Watches(Range<usize>),
}

/// The position in each nested loop of a [`Propagation`]. All are zero between jobs. The fronts
/// do not change during a propagation, so it can continue from here after a stop.
#[derive(Default)]
struct Progress {
    rows: usize,
    /// The environments of the current row that are done.
    envs: usize,
    /// The terms of that row whose bounds are done, and the bounds that were found.
    terms: usize,
    bounds: Vec<Bound>,
    sum: PartialSum,
    /// Environments in which a watched row is violated, and that it has yet to take, last first.
    violations: Vec<Env>,
}

struct Row {
    inequality: Arc<Inequality>,
    /// Where it is required, or for a watched row where it is violated. Bounds are all 0.
    label: ParetoFront,
    /// For a watched row, the one that must be violated with it: itself, or its equation's other.
    partner: Option<RowId>,
}

pub(super) struct IntervalLabeller {
    translator: Translator,
    fronts: Vec<ParetoFront>,
    rows: Vec<Row>,
    /// For each signed variable, the rows and positions at which it occurs.
    occurrences: Vec<Vec<(RowId, usize)>>,
    /// For each node of several variables that has gained an environment, its first row.
    required: FxHashMap<Node, RowId>,
    /// By size of environment, priority and age.
    agenda: BTreeMap<(usize, Priority, u64), Job>,
    age: u64,
    /// The propagation that the budget stopped, and how far it had come.
    stopped: Option<Propagation>,
    progress: Progress,
}

impl IntervalLabeller {
    pub fn new(classes: WatchedClasses) -> Self {
        let (fronts, rows, occurrences, required, agenda, age) = Default::default();
        let translator = Translator::new(classes);
        IntervalLabeller {
            translator,
            fronts,
            rows,
            occurrences,
            required,
            agenda,
            age,
            stopped: None,
            progress: Progress::default(),
        }
    }

    fn defer(&mut self, size: usize, priority: Priority, job: Job) {
        self.age += 1;
        self.agenda.insert((size, priority, self.age), job);
    }

    fn offer(&mut self, bound: Bound) {
        let LabelledBound { low, ref env } = bound.entry;
        let known = self.fronts[bound.var].low_in(env);
        if known < Some(low) {
            let priority = Priority::Raise(known.map_or(i128::MIN, |known| known - low));
            self.defer(env.len(), priority, Job::Raise(bound));
        }
    }

    fn add_row(&mut self, inequality: &Arc<Inequality>, partner: Option<RowId>) {
        for (position, &(_, var)) in inequality.terms.iter().enumerate() {
            self.occurrences[var].push((RowId::new(self.rows.len()), position));
        }
        self.rows.push(Row {
            inequality: Arc::clone(inequality),
            label: ParetoFront::default(),
            partner,
        });
    }

    /// Enters a bound in its front, and reports the nogoods in which it crosses the opposite bound.
    /// Returns whether it is new and consistent.
    fn raise(&mut self, cx: &mut LabellerCx<'_>, bound: &Bound) -> bool {
        let Bound { var, ref entry, detector, .. } = *bound;
        if cx.is_nogood(&entry.env) || !self.fronts[var].insert(entry) {
            return false;
        }
        let crossed = self.fronts[var.opposite()].at_least(1 - entry.low);
        if detector.is_none() || crossed.iter().any(|other| other.env.is_subset(&entry.env)) {
            cx.support(Node::FALSE, entry.env.clone());
            return false;
        }
        crossed.iter().for_each(|other| cx.support(Node::FALSE, other.env.union(&entry.env)));
        true
    }

    /// Runs a propagation from the position in `progress`, and keeps it if it is stopped.
    fn propagate(&mut self, cx: &mut LabellerCx<'_>, propagation: Propagation) -> RuleResult {
        let result = match &propagation {
            Propagation::Bound(bound) => self.propagate_bound(cx, bound),
            Propagation::Row(row, env) => self.evaluate(cx, *row, env, None),
            Propagation::Watches(rows) => {
                rows.clone().skip(self.progress.rows).try_for_each(|row| {
                    self.check_entailment(cx, RowId::new(row), None)?;
                    self.progress.rows += 1;
                    Ok(())
                })
            }
        };
        result.inspect_err(|_| self.stopped = Some(propagation))?;
        self.progress.rows = 0;
        Ok(())
    }

    fn propagate_bound(&mut self, cx: &mut LabellerCx<'_>, bound: &Bound) -> RuleResult {
        while let Some(&(row, position)) = self.occurrences[bound.var].get(self.progress.rows) {
            let steps = self.rows[row].inequality.terms.len();
            if self.rows[row].partner.is_some() {
                self.check_entailment(cx, row, Some((position, &bound.entry)))?;
            } else {
                while let Some(entry) = self.rows[row].label.entries().get(self.progress.envs) {
                    self.evaluate(cx, row, &entry.env.clone(), Some((position, bound)))?;
                    self.progress.envs += 1;
                    cx.tick(steps)?;
                }
            }
            (self.progress.rows, self.progress.envs) = (self.progress.rows + 1, 0);
            cx.tick(steps)?;
        }
        Ok(())
    }

    /// Offers the bounds that a row gives where `env` is assumed. With a `trigger`, offers only
    /// those that use that new bound of the term at that position.
    fn evaluate(
        &mut self,
        cx: &mut LabellerCx<'_>,
        row: RowId,
        env: &Env,
        trigger: Option<(usize, &Bound)>,
    ) -> RuleResult {
        let inequality = &*self.rows[row].inequality;
        let Inequality { ref terms, limit, node } = *inequality;
        let depth = trigger.map_or(0, |(_, bound)| bound.depth + 1);
        if depth > MAX_REPEATS + self.fronts.len() {
            return Err(IntervalError::slow_fixpoint(node, cx.network()));
        }
        let env = trigger.map_or_else(|| env.clone(), |(_, bound)| env.union(&bound.entry.env));
        let sums = Sums::new(cx, inequality, &self.fronts, trigger.map(|(at, b)| (at, &b.entry)))?;
        let targets = match *sums.unbounded {
            [] => 0..terms.len(),
            [position] => position..position + 1,
            _ => return Ok(()),
        };
        let targets = targets.filter(|&target| trigger.is_none_or(|(at, _)| at != target));
        for target in targets.skip(self.progress.terms) {
            let (coefficient, own) = terms[target];
            let var = own.opposite();
            // The sum of the other terms matters only in a window. Below it, the target's bound is
            // no better than in the empty environment. Above it, the target's interval is empty.
            let sum_leaving = |value: i128| limit.checked_sub(coefficient.checked_mul(value)?);
            let floor = self.fronts[var].premise_bound().and_then(|low| sum_leaving(-low));
            let ceiling = self.fronts[own].premise_bound().and_then(sum_leaving);
            let window = [floor.unwrap_or(i128::MIN), ceiling.unwrap_or(i128::MAX)];
            let parent = trigger.filter(|&(at, _)| terms[at].0 == coefficient);
            let parent = parent.and_then(|(_, bound)| bound.detector);
            let detector =
                parent.map_or(Some(CycleDetector::start(var)), |parent| parent.extend(var));
            for sum in
                sums.exceeding(cx, &env, Some(target), window, &mut self.progress.sum)?.entries()
            {
                let left = limit.checked_sub(sum.low);
                let low = left.and_then(|left| opposite_low(coefficient, left));
                let low = low.ok_or_else(|| IntervalError::overflow(node, cx.network()))?;
                self.progress.bounds.push(Bound {
                    var,
                    entry: LabelledBound { low, env: sum.env.clone() },
                    detector,
                    depth,
                });
            }
            self.progress.terms += 1;
        }
        self.progress.terms = 0;
        std::mem::take(&mut self.progress.bounds).into_iter().for_each(|bound| self.offer(bound));
        Ok(())
    }

    /// Supports the node of a watched row where the row and its partner are violated.
    fn check_entailment(
        &mut self,
        cx: &mut LabellerCx<'_>,
        row: RowId,
        trigger: Option<(usize, &LabelledBound)>,
    ) -> RuleResult {
        let Row { ref inequality, partner, .. } = self.rows[row];
        let node = inequality.node;
        if self.progress.violations.is_empty() {
            let sums = Sums::new(cx, inequality, &self.fronts, trigger)?;
            if !sums.unbounded.is_empty() {
                return Ok(());
            }
            let (window, partial) = ([inequality.limit; 2], &mut self.progress.sum);
            let found = sums.exceeding(cx, &Env::new(), None, window, partial)?;
            self.progress
                .violations
                .extend(found.entries().iter().rev().map(|sum| sum.env.clone()));
        }
        while let Some(env) = self.progress.violations.pop() {
            let mut steps = self.rows[row].label.entries().len();
            if self.rows[row].label.insert(&LabelledBound { low: 0, env: env.clone() }) {
                match partner.filter(|&partner| partner != row) {
                    None => cx.support(node, env),
                    Some(partner) => {
                        let others = self.rows[partner].label.entries();
                        others.iter().for_each(|other| cx.support(node, other.env.union(&env)));
                        steps += others.len();
                    }
                }
            }
            // A stop after the last one would look as if none had been found yet.
            if !self.progress.violations.is_empty() {
                cx.tick(steps)?;
            }
        }
        Ok(())
    }

    /// Adds the rows that tell where `node` is entailed, unless it is required everywhere.
    fn watch(&mut self, cx: &LabellerCx<'_>, node: Node) -> Option<Propagation> {
        let is_premise = |&row: &RowId| self.rows[row].label.premise_bound().is_some();
        if self.required.get(&node).is_some_and(is_premise) {
            return None;
        }
        let statement = self.translator.statement(node, cx.network());
        let rows = self.rows.len()..self.rows.len() + statement.negations.len();
        for (negation, partner) in statement.negations.iter().zip(rows.clone().rev()) {
            self.add_row(negation, Some(RowId::new(partner)));
        }
        Some(Propagation::Watches(rows))
    }

    /// Adds `env` to the label of a required row, unless it is covered or nogood.
    fn require(&mut self, cx: &LabellerCx<'_>, row: RowId, env: Env) -> Option<Propagation> {
        let entry = LabelledBound { low: 0, env };
        let is_new = !cx.is_nogood(&entry.env) && self.rows[row].label.insert(&entry);
        is_new.then_some(Propagation::Row(row, entry.env))
    }
}

impl Labeller for IntervalLabeller {
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        self.translator.statement(node, cx.network());
        self.fronts.resize_with(self.translator.signed_var_count(), ParetoFront::default);
        self.occurrences.resize_with(self.translator.signed_var_count(), Vec::new);
        self.defer(0, Priority::Watch, Job::Watch(node));
        Ok(())
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> RuleResult {
        let statement = self.translator.statement(node, cx.network());
        for (index, part) in statement.parts.iter().enumerate() {
            match *part.terms {
                [] if part.limit < 0 => cx.support(Node::FALSE, env.clone()),
                [] => {}
                [(coefficient, var)] => {
                    let entry = LabelledBound {
                        low: -part.limit.div_euclid(coefficient),
                        env: env.clone(),
                    };
                    let var = var.opposite();
                    self.offer(Bound {
                        var,
                        entry,
                        detector: Some(CycleDetector::start(var)),
                        depth: 0,
                    });
                }
                _ => {
                    let next = RowId::new(self.rows.len());
                    let row = RowId::new(self.required.entry(node).or_insert(next).index() + index);
                    if row == next {
                        self.add_row(part, None);
                    }
                    let priority = Priority::Require(shuffle_key(node));
                    self.defer(env.len(), priority, Job::Require(row, env.clone()));
                }
            }
        }
        Ok(())
    }

    fn deferred(&self) -> Option<usize> {
        self.agenda.first_key_value().map(|(&(size, ..), _)| size)
    }

    fn resume(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        let Some((_, job)) = self.agenda.pop_first() else { return Ok(()) };
        let (steps, propagation) = match job {
            Job::Raise(bound) => {
                let steps = 8 + self.fronts[bound.var].entries().len();
                (steps, self.raise(cx, &bound).then_some(Propagation::Bound(bound)))
            }
            Job::Require(row, env) => {
                (self.rows[row].inequality.terms.len(), self.require(cx, row, env))
            }
            Job::Watch(node) => (8, self.watch(cx, node)),
        };
        if let Some(propagation) = propagation {
            self.propagate(cx, propagation)?;
        }
        Ok(cx.tick(steps)?)
    }
}

impl Interruptible for IntervalLabeller {
    fn finish_call(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        self.stopped.take().map_or(Ok(()), |propagation| self.propagate(cx, propagation))
    }
}
