//! Algorithms 1 to 3 of Cheng, "Contribution to Incremental Constraint Algorithms", part I, for one
//! context and small numbers. The tests and the benchmark compare the family with them.
//!
//! The printed versions need two repairs: a bound may move as far as the opposite one, and Q is a
//! multiset.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use suppose::intervals::{Constraint, Relation};
use suppose::terms::Term;

/// The least and the greatest value.
pub type Interval = (i64, i64);

/// The sum of coefficients times variables is at least the constant. Variables are distinct.
#[derive(Clone, Debug)]
pub struct AtLeast(pub Vec<(i64, usize)>, pub i64);

pub fn variable(index: usize) -> Term {
    Term::name(&format!("x{index}"))
}

impl AtLeast {
    pub fn constraint(&self) -> Constraint {
        Constraint::new(self.0.iter().map(|&(c, x)| (c, variable(x))), Relation::AtLeast, self.1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// Each change to a constraint evaluates all its variables.
    Plain,
    /// Only those whose tolerance is spent.
    Tolerances,
    /// Only once no change to that constraint is left in Q.
    Batched,
}

pub const ALGORITHMS: [Algorithm; 3] =
    [Algorithm::Plain, Algorithm::Tolerances, Algorithm::Batched];

struct Row {
    terms: Vec<(i64, usize)>,
    slack: i64,
    /// DIF: the slack lost since the constraint was initialised.
    lost: i64,
    /// R: the tolerance and position of each term.
    tolerances: BinaryHeap<Reverse<(i64, usize)>>,
    queued: usize,
}

pub struct Run {
    algorithm: Algorithm,
    pub intervals: Vec<Interval>,
    pub evaluations: u64,
    rows: Vec<Row>,
    /// For each variable, its rows with its coefficients there.
    occurrences: Vec<Vec<(usize, i64)>>,
    /// Q: a row, and the slack that it is to lose.
    queue: VecDeque<(usize, i64)>,
}

impl Run {
    pub fn new(algorithm: Algorithm, intervals: &[Interval]) -> Self {
        let (rows, queue, occurrences) = (vec![], VecDeque::new(), vec![vec![]; intervals.len()]);
        Run { algorithm, intervals: intervals.into(), evaluations: 0, rows, occurrences, queue }
    }

    /// Initialises `constraints`, then empties Q. `None` is the thesis's FAILURE.
    pub fn add(&mut self, constraints: &[AtLeast]) -> Option<()> {
        for AtLeast(terms, constant) in constraints {
            let most =
                |&(c, x): &(i64, usize)| (c * self.intervals[x].0).max(c * self.intervals[x].1);
            let (row, slack) = (self.rows.len(), terms.iter().map(most).sum::<i64>() - constant);
            terms.iter().for_each(|&(c, x)| self.occurrences[x].push((row, c)));
            let tolerances = BinaryHeap::new();
            self.rows.push(Row { terms: terms.clone(), slack, lost: 0, tolerances, queued: 0 });
            self.evaluate_all(row)?;
        }
        while let Some((index, loss)) = self.queue.pop_front() {
            let row = &mut self.rows[index];
            (row.slack, row.lost, row.queued) = (row.slack - loss, row.lost + loss, row.queued - 1);
            match self.algorithm {
                Algorithm::Plain => self.evaluate_all(index)?,
                Algorithm::Batched if row.queued > 0 => {}
                _ => self.evaluate_spent(index)?,
            }
        }
        Some(())
    }

    fn evaluate_all(&mut self, row: usize) -> Option<()> {
        (self.rows[row].slack >= 0).then_some(())?;
        (0..self.rows[row].terms.len()).try_for_each(|position| self.evaluate(row, position))
    }

    fn evaluate_spent(&mut self, row: usize) -> Option<()> {
        while let Some(&Reverse((tolerance, position))) = self.rows[row].tolerances.peek()
            && tolerance < self.rows[row].lost
        {
            self.rows[row].tolerances.pop();
            self.evaluate(row, position)?;
        }
        Some(())
    }

    fn evaluate(&mut self, index: usize, position: usize) -> Option<()> {
        self.evaluations += 1;
        let Row { ref terms, slack, lost, .. } = self.rows[index];
        (slack >= 0).then_some(())?;
        let (c, x) = terms[position];
        let (low, high) = self.intervals[x];
        let width = (high - low).min(slack / c.abs());
        if width < high - low {
            self.intervals[x] = if c > 0 { (high - width, high) } else { (low, low + width) };
            for &(row, other) in self.occurrences[x].iter().filter(|(_, other)| other * c < 0) {
                self.rows[row].queued += 1;
                self.queue.push_back((row, other.abs() * (high - low - width)));
            }
        }
        if self.algorithm != Algorithm::Plain {
            self.rows[index].tolerances.push(Reverse((slack - c.abs() * width + lost, position)));
        }
        Some(())
    }
}
