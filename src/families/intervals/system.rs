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
use super::history::{Event, EventId, History};
use super::inequality::{Inequality, Lineage, Side, opposite, opposite_low, scattered};
use super::reaches::Reaches;
use crate::Node;

/// Why there is no fixpoint.
pub(super) enum Stop {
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
    /// How many terms have no bound, and the exclusive or of their positions.
    unbounded: (usize, usize),
    /// `None` if the inequality is only watched for a violation.
    reaches: Option<Reaches>,
    /// The positions of the two terms whose bounds moved last.
    moved: [usize; 2],
    /// The urgency of its valid entry in the queue, or 0.
    queued: u128,
}

enum Undo {
    Event,
    Row,
    Reach { row: usize, position: usize, old: u128 },
    Threshold(Side, (i128, Node)),
}

#[derive(Default)]
pub(super) struct System {
    pub history: History,
    /// Nodes of which a watched inequality has come to be violated.
    pub woken: Vec<Node>,
    pub evaluations: u64,
    rows: Vec<Row>,
    /// For each side, the rows and positions at which it occurs.
    occurrences: Vec<Vec<(usize, usize)>>,
    /// For each side, the watched inequalities of one term, by the bound that violates them.
    thresholds: Vec<BTreeSet<(i128, Node)>>,
    /// Inequalities that have yet to become rows.
    waiting: Vec<Arc<Inequality>>,
    /// Whether the row has two terms, its urgency, and the row.
    queue: BinaryHeap<(bool, u128, usize)>,
    /// The first event since a row was last added, and how many since then moved a bound again.
    round: (EventId, usize),
    undo: Vec<Undo>,
    levels: Vec<usize>,
}

impl System {
    /// The repeats allowed for each row, so that a system is never slow merely by being large.
    const REPEATS_PER_ROW: usize = 64;

    pub fn grow(&mut self, sides: usize) {
        self.history.grow(sides);
        self.occurrences.resize_with(sides, Vec::new);
        self.thresholds.resize_with(sides, BTreeSet::new);
    }

    /// Wakes the node of `inequality` when later bounds violate it.
    pub fn watch(&mut self, inequality: &Arc<Inequality>) -> Result<(), Stop> {
        let [(coefficient, side)] = *inequality.terms else {
            return self.add_row(Arc::clone(inequality), None);
        };
        let threshold = (inequality.limit.div_euclid(coefficient) + 1, inequality.node);
        self.thresholds[side].insert(threshold);
        self.undo.push(Undo::Threshold(side, threshold));
        Ok(())
    }

    pub fn require(&mut self, inequality: &Arc<Inequality>) -> Result<(), Stop> {
        if inequality.terms.len() > 1 {
            self.waiting.push(Arc::clone(inequality));
            return Ok(());
        }
        if self.history.violates(inequality).ok_or(Stop::Overflow(inequality.node))? {
            return Err(Stop::Violated(Arc::clone(inequality)));
        }
        let [(coefficient, side)] = *inequality.terms else { return Ok(()) };
        let low = -inequality.limit.div_euclid(coefficient);
        if self.history.low(opposite(side)) < Some(low) {
            self.raise(opposite(side), low, Arc::clone(inequality), None)?;
        }
        Ok(())
    }

    /// Prepares for a run of [`step`](Self::step)s.
    pub fn begin(&mut self) {
        self.waiting.sort_by_key(|inequality| scattered(inequality.node));
        self.round = (self.history.events.len(), 0);
    }

    /// Does a little work. Returns false at the fixpoint.
    ///
    /// Rows of two terms settle after each new row. Longer ones wait, to be evaluated in a batch.
    pub fn step(&mut self) -> Result<bool, Stop> {
        let pair_is_due = self.queue.peek().is_some_and(|&(is_pair, ..)| is_pair);
        if !pair_is_due && let Some(inequality) = self.waiting.pop() {
            let reaches: Vec<u128> = inequality.terms.iter().map(|&t| self.reach(t)).collect();
            self.evaluations += reaches.len() as u64;
            self.round = (self.history.events.len(), 0);
            self.add_row(inequality, Some(Reaches::new(&reaches)))?;
        } else if let Some((_, urgency, row)) = self.queue.pop() {
            if self.rows[row].queued == urgency {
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
                    let Event { side, low, .. } = self.history.pop();
                    let old = self.history.low(side);
                    for &(row, position) in &self.occurrences[side] {
                        self.rows[row].shift(position, Some(low), old);
                    }
                }
                Undo::Row => {
                    let row = self.rows.pop().expect("the row was added");
                    for &(_, side) in &row.inequality.terms {
                        self.occurrences[side].pop();
                    }
                }
                Undo::Reach { row, position, old } => {
                    self.rows[row].reaches.as_mut().map(|reaches| reaches.replace(position, old));
                }
                Undo::Threshold(side, threshold) => {
                    self.thresholds[side].remove(&threshold);
                }
            }
        }
    }

    fn add_row(
        &mut self,
        inequality: Arc<Inequality>,
        reaches: Option<Reaches>,
    ) -> Result<(), Stop> {
        let slack = self.history.slack(&inequality).ok_or(Stop::Overflow(inequality.node))?;
        let (row, mut unbounded) = (self.rows.len(), (0, 0));
        for (position, &(_, side)) in inequality.terms.iter().enumerate() {
            self.occurrences[side].push((row, position));
            if self.history.low(side).is_none() {
                unbounded = (unbounded.0 + 1, unbounded.1 ^ position);
            }
        }
        self.rows.push(Row { inequality, slack, unbounded, reaches, moved: [0, 1], queued: 0 });
        self.undo.push(Undo::Row);
        self.enqueue(row);
        Ok(())
    }

    /// How much a term can add to its least value.
    fn reach(&self, (coefficient, side): (i128, Side)) -> u128 {
        let bounds = self.history.low(side).zip(self.history.low(opposite(side)));
        bounds.map_or(u128::MAX, |(low, negated_high)| {
            coefficient.unsigned_abs().saturating_mul((low + negated_high).unsigned_abs())
        })
    }

    /// Queues a row that may move a bound, by how far its sum could exceed its limit on one term.
    fn enqueue(&mut self, index: usize) {
        let row = &mut self.rows[index];
        let Some(reaches) = &row.reaches else { return };
        let urgency = match row.unbounded {
            (0, _) if row.slack < 0 => u128::MAX,
            (0, _) => reaches.longest().saturating_sub(row.slack.unsigned_abs()),
            (1, position) => {
                let (coefficient, side) = row.inequality.terms[position];
                self.history.low(opposite(side)).map_or(u128::MAX, |negated_high| {
                    let excess = (-negated_high).saturating_sub(row.slack.div_euclid(coefficient));
                    excess.max(0).unsigned_abs()
                })
            }
            _ => 0,
        };
        if urgency > row.queued {
            row.queued = urgency;
            self.queue.push((row.inequality.terms.len() == 2, urgency, index));
        }
    }

    /// Evaluates the term of a row that has the least tolerance.
    fn evaluate(&mut self, index: usize) -> Result<(), Stop> {
        let row = &self.rows[index];
        let (terms, slack) = (&row.inequality.terms, row.slack);
        let reaches = row.reaches.as_ref().expect("watched rows are never queued");
        self.evaluations += 1;
        if let (1, position) = row.unbounded {
            return self.cut(index, position);
        }
        if slack < 0 {
            return Err(Stop::Violated(Arc::clone(&row.inequality)));
        }
        let position = reaches.leader();
        let (term, is_pair) = (terms[position], terms.len() == 2);
        let excess = self.reach(term).saturating_sub(slack.unsigned_abs());
        // A reach that was out of date may have brought the row forward out of turn.
        let in_turn = self.reach(term) == reaches.longest()
            || self.queue.peek().is_none_or(|next| (next.0, next.1) <= (is_pair, excess));
        if excess > 0 && in_turn {
            self.cut(index, position)?;
        }
        let reach = self.reach(term);
        if let Some(reaches) = &mut self.rows[index].reaches {
            let old = reaches.replace(position, reach);
            self.undo.push(Undo::Reach { row: index, position, old });
        }
        Ok(())
    }

    /// Lowers the upper bound of a term to what the row's other terms leave.
    fn cut(&mut self, index: usize, position: usize) -> Result<(), Stop> {
        let Row { ref inequality, slack, moved, .. } = self.rows[index];
        let ((coefficient, side), node) = (inequality.terms[position], inequality.node);
        let own = coefficient.checked_mul(self.history.low(side).unwrap_or(0));
        let left = own.and_then(|own| own.checked_add(slack));
        let low =
            left.and_then(|left| opposite_low(coefficient, left)).ok_or(Stop::Overflow(node))?;
        if self.history.low(opposite(side)) >= Some(low) {
            return Ok(());
        }
        self.round.1 += usize::from(self.history.latest(opposite(side)) >= Some(self.round.0));
        if self.round.1 > MAX_REPEATS + Self::REPEATS_PER_ROW * self.rows.len() {
            return Err(Stop::Slow(node));
        }
        let mover = inequality.terms[moved[usize::from(moved[0] == position)]];
        let parent = self.history.latest(mover.1).filter(|_| mover.0 == coefficient);
        self.raise(opposite(side), low, Arc::clone(inequality), parent)
    }

    fn raise(
        &mut self,
        side: Side,
        low: i128,
        cause: Arc<Inequality>,
        parent: Option<EventId>,
    ) -> Result<(), Stop> {
        let (old, start) = (self.history.low(side), Lineage::start(side));
        let lineage = parent.map_or(Some(start), |id| self.history.events[id].lineage.extend(side));
        let mut stop = lineage.is_none().then_some(Stop::Cycle);
        self.history.push(Event { side, low, cause, parent, lineage: lineage.unwrap_or(start) });
        self.undo.push(Undo::Event);

        let above_old =
            self.thresholds[side].range((old.map_or(i128::MIN, |o| o + 1), Node::FALSE)..);
        self.woken.extend(above_old.take_while(|entry| entry.0 <= low).map(|entry| entry.1));
        // Every row is shifted even after an overflow, because `pop` shifts them all back.
        for at in 0..self.occurrences[side].len() {
            let (index, position) = self.occurrences[side][at];
            let row = &mut self.rows[index];
            let was_violated = row.is_violated();
            if !row.shift(position, old, Some(low)) {
                stop.get_or_insert(Stop::Overflow(row.inequality.node));
            }
            if row.moved[0] != position {
                row.moved = [position, row.moved[0]];
            }
            if row.reaches.is_none() && row.is_violated() && !was_violated {
                self.woken.push(row.inequality.node);
            }
            self.enqueue(index);
        }
        stop.map_or(Ok(()), Err)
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
