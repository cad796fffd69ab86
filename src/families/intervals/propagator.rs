//! Bounds consistency in one context, with undoing (Cheng, "Contribution to Incremental Constraint
//! Algorithms", part I, Algorithm 3).
//!
//! The thesis queues the changes to each inequality's slack, and evaluates its terms once the last
//! of them is dequeued. Here a change reaches the slacks at once, which batches them all, and the
//! queue holds inequalities. The one that moves a bound furthest goes first: on differences that is
//! Dijkstra's order, in which one new constraint moves each bound once.

use std::collections::{BTreeSet, BinaryHeap};
use std::sync::Arc;

use super::error::MAX_REPEATS;
use super::inequality::{CycleDetector, Inequality, RowId, SignedVar, opposite_low, shuffle_key};
use super::tolerances::Tolerances;
use super::trail::{Event, EventId, Trail};
use crate::Node;

/// Why there is no fixpoint.
pub(super) enum Failure {
    Violated(Arc<Inequality>),
    /// The latest event closed a cycle of differences.
    Cycle,
    Overflow(Node),
    Slow(Node),
}

/// An inequality whose slack is kept up to date.
struct Row {
    inequality: Arc<Inequality>,
    /// The limit minus the least sum of the terms that have a bound.
    slack: i128,
    /// How many terms have no bound, and the exclusive or of their positions. When one is left,
    /// that is its position.
    unbounded: (usize, usize),
    /// `None` if the inequality is only watched for a violation.
    tolerances: Option<Tolerances>,
    /// The positions of the two terms whose bounds moved last.
    moved: [usize; 2],
    /// The priority of its valid entry in the queue, or 0 if it has none.
    queued: u128,
}

enum Undo {
    Event,
    Row,
    Width { row: RowId, position: usize, old: u128 },
    Threshold(SignedVar, (i128, Node)),
}

#[derive(Default)]
pub(super) struct Propagator {
    pub trail: Trail,
    /// Nodes of which a watched inequality has come to be violated.
    pub woken: Vec<Node>,
    pub evaluations: u64,
    rows: Vec<Row>,
    /// For each signed variable, the rows and positions at which it occurs.
    occurrences: Vec<Vec<(RowId, usize)>>,
    /// For each signed variable, the watched inequalities of one term, by the bound that violates
    /// them.
    thresholds: Vec<BTreeSet<(i128, Node)>>,
    /// Inequalities that have yet to become rows.
    waiting: Vec<Arc<Inequality>>,
    /// Rows to evaluate: those of two terms first, then by priority.
    queue: BinaryHeap<(bool, u128, RowId)>,
    /// The length of the trail when a row was last added.
    round_start: usize,
    /// How many events since then have moved a bound that had already moved since then.
    repeats: usize,
    undo: Vec<Undo>,
    levels: Vec<usize>,
}

impl Propagator {
    /// The repeats allowed for each row, so that a system is never slow merely by being large.
    const REPEATS_PER_ROW: usize = 64;

    pub fn grow(&mut self, vars: usize) {
        self.trail.grow(vars);
        self.occurrences.resize_with(vars, Vec::new);
        self.thresholds.resize_with(vars, BTreeSet::new);
    }

    /// Wakes the node of `inequality` when later bounds violate it.
    pub fn watch(&mut self, inequality: &Arc<Inequality>) -> Result<(), Failure> {
        let [(coefficient, var)] = *inequality.terms else {
            return self.add_row(Arc::clone(inequality), None);
        };
        let threshold = (inequality.limit.div_euclid(coefficient) + 1, inequality.node);
        self.thresholds[var].insert(threshold);
        self.undo.push(Undo::Threshold(var, threshold));
        Ok(())
    }

    pub fn require(&mut self, inequality: &Arc<Inequality>) -> Result<(), Failure> {
        if inequality.terms.len() > 1 {
            self.waiting.push(Arc::clone(inequality));
            return Ok(());
        }
        if self.trail.violates(inequality).ok_or(Failure::Overflow(inequality.node))? {
            return Err(Failure::Violated(Arc::clone(inequality)));
        }
        let [(coefficient, var)] = *inequality.terms else { return Ok(()) };
        let low = -inequality.limit.div_euclid(coefficient);
        if self.trail.low(var.opposite()) < Some(low) {
            self.raise(var.opposite(), low, Arc::clone(inequality), None)?;
        }
        Ok(())
    }

    /// Prepares for a run of [`step`](Self::step)s.
    pub fn begin(&mut self) {
        self.waiting.sort_by_key(|inequality| shuffle_key(inequality.node));
        self.start_round();
    }

    fn start_round(&mut self) {
        (self.round_start, self.repeats) = (self.trail.events.len(), 0);
    }

    /// Adds one row or evaluates one term. Returns false at the fixpoint.
    ///
    /// Rows of two terms reach their fixpoint after each new row. Longer rows wait until all new
    /// rows are added, so that one evaluation covers many changes.
    pub fn step(&mut self) -> Result<bool, Failure> {
        let pair_is_due = self.queue.peek().is_some_and(|&(is_pair, ..)| is_pair);
        if !pair_is_due && let Some(inequality) = self.waiting.pop() {
            let widths: Vec<u128> =
                inequality.terms.iter().map(|&t| self.weighted_width(t)).collect();
            self.evaluations += widths.len() as u64;
            self.start_round();
            self.add_row(inequality, Some(Tolerances::new(&widths)))?;
        } else if let Some((_, priority, row)) = self.queue.pop() {
            if self.rows[row].queued == priority {
                self.rows[row].queued = 0;
                self.evaluate(row)?;
                self.enqueue(row);
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    pub fn push(&mut self) {
        self.levels.push(self.undo.len());
    }

    pub fn pop(&mut self) {
        self.queue.drain().for_each(|(.., row)| self.rows[row].queued = 0);
        self.waiting.clear();
        self.woken.clear();
        let length = self.levels.pop().expect("each pop has its push");
        for undo in self.undo.drain(length..).rev() {
            match undo {
                Undo::Event => {
                    let Event { var, low, .. } = self.trail.pop();
                    let old = self.trail.low(var);
                    for &(row, position) in &self.occurrences[var] {
                        self.rows[row].shift(position, Some(low), old);
                    }
                }
                Undo::Row => {
                    let row = self.rows.pop().expect("the row was added");
                    for &(_, var) in &row.inequality.terms {
                        self.occurrences[var].pop();
                    }
                }
                Undo::Width { row, position, old } => {
                    self.rows[row]
                        .tolerances
                        .as_mut()
                        .map(|tolerances| tolerances.replace(position, old));
                }
                Undo::Threshold(var, threshold) => {
                    self.thresholds[var].remove(&threshold);
                }
            }
        }
    }

    fn add_row(
        &mut self,
        inequality: Arc<Inequality>,
        tolerances: Option<Tolerances>,
    ) -> Result<(), Failure> {
        let slack = self.trail.slack(&inequality).ok_or(Failure::Overflow(inequality.node))?;
        let (row, mut unbounded) = (RowId::new(self.rows.len()), (0, 0));
        for (position, &(_, var)) in inequality.terms.iter().enumerate() {
            self.occurrences[var].push((row, position));
            if self.trail.low(var).is_none() {
                unbounded = (unbounded.0 + 1, unbounded.1 ^ position);
            }
        }
        self.rows.push(Row { inequality, slack, unbounded, tolerances, moved: [0, 1], queued: 0 });
        self.undo.push(Undo::Row);
        self.enqueue(row);
        Ok(())
    }

    /// A term's coefficient times the width of its variable's interval.
    fn weighted_width(&self, (coefficient, var): (i128, SignedVar)) -> u128 {
        let bounds = self.trail.low(var).zip(self.trail.low(var.opposite()));
        bounds.map_or(u128::MAX, |(low, negated_high)| {
            coefficient.unsigned_abs().saturating_mul((low + negated_high).unsigned_abs())
        })
    }

    /// Queues a row that may move a bound. Its priority is how far the least tolerance is below
    /// zero.
    fn enqueue(&mut self, index: RowId) {
        let row = &mut self.rows[index];
        let Some(tolerances) = &row.tolerances else { return };
        let priority = match row.unbounded {
            (0, _) if row.slack < 0 => u128::MAX,
            (0, _) => tolerances.widest().saturating_sub(row.slack.unsigned_abs()),
            (1, position) => {
                let (coefficient, var) = row.inequality.terms[position];
                self.trail.low(var.opposite()).map_or(u128::MAX, |negated_high| {
                    let excess = (-negated_high).saturating_sub(row.slack.div_euclid(coefficient));
                    excess.max(0).unsigned_abs()
                })
            }
            _ => 0,
        };
        if priority > row.queued {
            row.queued = priority;
            self.queue.push((row.inequality.terms.len() == 2, priority, index));
        }
    }

    /// Evaluates the term of a row that has the least tolerance.
    fn evaluate(&mut self, index: RowId) -> Result<(), Failure> {
        let row = &self.rows[index];
        let (terms, slack) = (&row.inequality.terms, row.slack);
        let tolerances = row.tolerances.as_ref().expect("watched rows are never queued");
        self.evaluations += 1;
        if let (1, position) = row.unbounded {
            return self.tighten(index, position);
        }
        if slack < 0 {
            return Err(Failure::Violated(Arc::clone(&row.inequality)));
        }
        let position = tolerances.least_tolerant();
        let (term, is_pair) = (terms[position], terms.len() == 2);
        let excess = self.weighted_width(term).saturating_sub(slack.unsigned_abs());
        // A stale width may have given the row too high a priority. If so it is only queued again.
        let in_turn = self.weighted_width(term) == tolerances.widest()
            || self.queue.peek().is_none_or(|next| (next.0, next.1) <= (is_pair, excess));
        if excess > 0 && in_turn {
            self.tighten(index, position)?;
        }
        let width = self.weighted_width(term);
        if let Some(tolerances) = &mut self.rows[index].tolerances {
            let old = tolerances.replace(position, width);
            self.undo.push(Undo::Width { row: index, position, old });
        }
        Ok(())
    }

    /// Lowers the upper bound of a term to what the row's other terms leave.
    fn tighten(&mut self, index: RowId, position: usize) -> Result<(), Failure> {
        let Row { ref inequality, slack, moved, .. } = self.rows[index];
        let ((coefficient, var), node) = (inequality.terms[position], inequality.node);
        let own = coefficient.checked_mul(self.trail.low(var).unwrap_or(0));
        let left = own.and_then(|own| own.checked_add(slack));
        let low =
            left.and_then(|left| opposite_low(coefficient, left)).ok_or(Failure::Overflow(node))?;
        if self.trail.low(var.opposite()) >= Some(low) {
            return Ok(());
        }
        self.repeats +=
            usize::from(self.trail.latest(var.opposite()) >= Some(EventId::new(self.round_start)));
        if self.repeats > MAX_REPEATS + Self::REPEATS_PER_ROW * self.rows.len() {
            return Err(Failure::Slow(node));
        }
        let last_moved = inequality.terms[moved[usize::from(moved[0] == position)]];
        let parent = self.trail.latest(last_moved.1).filter(|_| last_moved.0 == coefficient);
        self.raise(var.opposite(), low, Arc::clone(inequality), parent)
    }

    fn raise(
        &mut self,
        var: SignedVar,
        low: i128,
        cause: Arc<Inequality>,
        parent: Option<EventId>,
    ) -> Result<(), Failure> {
        let (old, start) = (self.trail.low(var), CycleDetector::start(var));
        let detector = parent.map_or(Some(start), |id| self.trail.events[id].detector.extend(var));
        let mut failure = detector.is_none().then_some(Failure::Cycle);
        self.trail.push(Event { var, low, cause, parent, detector: detector.unwrap_or(start) });
        self.undo.push(Undo::Event);

        let above_old =
            self.thresholds[var].range((old.map_or(i128::MIN, |o| o + 1), Node::FALSE)..);
        self.woken.extend(above_old.take_while(|entry| entry.0 <= low).map(|entry| entry.1));
        // Every row is shifted even after an overflow, because `pop` shifts them all back.
        for at in 0..self.occurrences[var].len() {
            let (index, position) = self.occurrences[var][at];
            let row = &mut self.rows[index];
            let was_violated = row.is_violated();
            if !row.shift(position, old, Some(low)) {
                failure.get_or_insert(Failure::Overflow(row.inequality.node));
            }
            if row.moved[0] != position {
                row.moved = [position, row.moved[0]];
            }
            if row.tolerances.is_none() && row.is_violated() && !was_violated {
                self.woken.push(row.inequality.node);
            }
            self.enqueue(index);
        }
        failure.map_or(Ok(()), Err)
    }
}

impl Row {
    fn is_violated(&self) -> bool {
        self.unbounded.0 == 0 && self.slack < 0
    }

    /// Follows a change of one term's bound. Returns false if the slack has wrapped around, which
    /// the opposite change undoes.
    fn shift(&mut self, position: usize, from: Option<i128>, to: Option<i128>) -> bool {
        if from.is_none() || to.is_none() {
            let count = self.unbounded.0 + usize::from(to.is_none()) - usize::from(from.is_none());
            self.unbounded = (count, self.unbounded.1 ^ position);
        }
        let rise = to.unwrap_or(0) - from.unwrap_or(0);
        let (loss, product_wrapped) = self.inequality.terms[position].0.overflowing_mul(rise);
        let (slack, wrapped) = self.slack.overflowing_sub(loss);
        self.slack = slack;
        !(product_wrapped || wrapped)
    }
}
