//! Seeks integers for the constraints of one context, by splitting intervals in halves.
//!
//! A guess gives each variable a value within its bounds. While it violates an inequality, the widest
//! variable of that one is split. A half that fails for reasons in which its split has no part spares
//! the other half (Prosser, "Hybrid Algorithms for the Constraint Satisfaction Problem").

use std::collections::BTreeSet;
use std::sync::Arc;

use super::inequality::{Inequality, SignedVar};
use super::propagator::{Failure, Propagator};
use super::trail::{EventId, Trail};
use crate::Node;

pub(super) enum Verdict {
    Solved,
    /// These nodes have no integer solution.
    Refuted(BTreeSet<Node>),
    /// The effort is spent, or a number has overflowed.
    GaveUp,
}

/// The events that a failure rests on, back to those that a statement or a split has set.
#[derive(Default)]
struct Reasons {
    nodes: BTreeSet<Node>,
    splits: BTreeSet<EventId>,
}

struct Split {
    /// The event that sets the bound of the half that is being searched.
    event: EventId,
    /// The half that is still to be searched, and why the other has failed.
    other_half: Option<Inequality>,
    reasons: Reasons,
}

#[derive(Default)]
pub(super) struct Splitter {
    /// The latest solution, by the number of each variable. It is the next guess.
    values: Vec<Option<i128>>,
    /// The failed halves since this was last reset.
    pub failures: u64,
}

impl Splitter {
    /// Whether the latest solution satisfies `row` too.
    pub fn satisfies(&self, row: &Inequality) -> bool {
        is_satisfied(row, |var| self.value(var))
    }

    /// Makes these values, by the number of each variable, the next guess.
    pub fn suggest(&mut self, values: &[(usize, i128)]) {
        for &(variable, value) in values {
            self.values.resize(self.values.len().max(variable + 1), None);
            self.values[variable] = Some(value);
        }
    }

    fn value(&self, var: SignedVar) -> Option<i128> {
        let value = (*self.values.get(var.variable())?)?;
        Some(if var.is_negated() { -value } else { value })
    }

    /// Seeks a solution of `rows`, which `propagator` has brought to their fixpoint. Each
    /// variable must have both bounds. The propagator is left as it was.
    pub fn solve(
        &mut self,
        rows: &[Arc<Inequality>],
        propagator: &mut Propagator,
        effort: &mut usize,
    ) -> Verdict {
        // The lowest values solve any system of differences.
        let trail = &propagator.trail;
        if rows.iter().all(|row| is_satisfied(row, |var| lowest(var, trail))) {
            self.suggest(&values_in(rows, |var| lowest(var, trail)));
            return Verdict::Solved;
        }
        let mut splits = Vec::new();
        let verdict = self.search(rows, propagator, &mut splits, effort);
        splits.iter().for_each(|_| propagator.pop());
        verdict.unwrap_or(Verdict::GaveUp)
    }

    /// Each of `splits` has a level of `propagator`.
    fn search(
        &mut self,
        rows: &[Arc<Inequality>],
        propagator: &mut Propagator,
        splits: &mut Vec<Split>,
        effort: &mut usize,
    ) -> Option<Verdict> {
        let (mut next, mut satisfied) = (0, 0);
        while satisfied < rows.len() {
            let (row, trail) = (&rows[next], &propagator.trail);
            *effort = effort.checked_sub(row.terms.len())?;
            if is_satisfied(row, |var| self.guess(var, trail)) {
                (next, satisfied) = ((next + 1) % rows.len(), satisfied + 1);
                continue;
            }
            satisfied = 0;
            let mut half = self.split(row, trail)?;
            let (event, other_half) = (trail.end(), Some(half.negation()));
            splits.push(Split { event, other_half, reasons: Reasons::default() });
            propagator.push();
            while let Some(failure) = enter(half, propagator, effort)? {
                self.failures += 1;
                let mut reasons = explain(failure, &propagator.trail, effort)?;
                half = loop {
                    let Some(split) = splits.last_mut() else {
                        return Some(Verdict::Refuted(reasons.nodes));
                    };
                    propagator.pop();
                    if reasons.splits.remove(&split.event) {
                        reasons.nodes.append(&mut split.reasons.nodes);
                        reasons.splits.append(&mut split.reasons.splits);
                        if let Some(other) = split.other_half.take() {
                            split.reasons = reasons;
                            propagator.push();
                            break other;
                        }
                    }
                    splits.pop();
                };
            }
        }
        self.suggest(&values_in(rows, |var| self.guess(var, &propagator.trail)));
        Some(Verdict::Solved)
    }

    /// The value within the bounds that is nearest to the latest solution, or else the lowest.
    fn guess(&self, var: SignedVar, trail: &Trail) -> Option<i128> {
        let (low, high) = (trail.low(var)?, -trail.low(var.opposite())?);
        self.value(var).map(|value| value.max(low).min(high)).or_else(|| lowest(var, trail))
    }

    /// The lower half of the widest term of `row` whose guess could be lower.
    fn split(&self, row: &Inequality, trail: &Trail) -> Option<Inequality> {
        let ranges = row.terms.iter().filter_map(|&(_, var)| {
            let (low, high) = (trail.low(var)?, -trail.low(var.opposite())?);
            (self.guess(var, trail)? > low).then_some((high - low, low, var))
        });
        let (width, low, var) = ranges.max_by_key(|range| range.0)?;
        Some(Inequality { terms: [(1, var)].into(), limit: low + width / 2, node: Node::FALSE })
    }
}

/// The value of `var` where its variable is as low as it can be.
fn lowest(var: SignedVar, trail: &Trail) -> Option<i128> {
    if var.is_negated() { trail.low(var.opposite()).map(|low| -low) } else { trail.low(var) }
}

/// The number and the `value` of each variable of `rows`.
fn values_in(
    rows: &[Arc<Inequality>],
    value: impl Fn(SignedVar) -> Option<i128>,
) -> Vec<(usize, i128)> {
    let numbers = rows.iter().flat_map(|row| &row.terms).map(|term| term.1.variable());
    numbers.filter_map(|number| Some((number, value(SignedVar::of(number, false))?))).collect()
}

fn is_satisfied(row: &Inequality, value: impl Fn(SignedVar) -> Option<i128>) -> bool {
    let sum = row.terms.iter().try_fold(0_i128, |sum, &(coefficient, var)| {
        sum.checked_add(coefficient.checked_mul(value(var)?)?)
    });
    sum.is_some_and(|sum| sum <= row.limit)
}

/// Propagates `half`, and returns its failure if it has one. `None` if the effort is spent.
fn enter(
    half: Inequality,
    propagator: &mut Propagator,
    effort: &mut usize,
) -> Option<Option<Failure>> {
    let mut progress = propagator.require(&Arc::new(half)).map(|()| true);
    propagator.begin();
    while let Ok(true) = progress {
        *effort = effort.checked_sub(4)?;
        progress = propagator.step();
    }
    Some(progress.err())
}

/// `None` if the failure is no contradiction, or the effort is spent.
fn explain(failure: Failure, trail: &Trail, effort: &mut usize) -> Option<Reasons> {
    let (nodes, mut open) = match failure {
        Failure::Violated(inequality) => (vec![inequality.node], trail.violation(&inequality)),
        Failure::Cycle => trail.cycle(),
        Failure::Overflow(_) | Failure::Slow(_) => return None,
    };
    let mut reasons = Reasons { nodes: nodes.into_iter().collect(), splits: BTreeSet::new() };
    let mut seen = BTreeSet::new();
    while let Some(id) = open.pop() {
        *effort = effort.checked_sub(2)?;
        match trail.events[id].cause.node {
            // A split has no node of its own.
            Node::FALSE => _ = reasons.splits.insert(id),
            node if seen.insert(id) => {
                reasons.nodes.insert(node);
                open.extend(trail.antecedents(id));
            }
            _ => {}
        }
    }
    Some(reasons)
}
