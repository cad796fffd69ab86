//! Counting arguments: a weighted sum of inequalities that the bounds violate.
//!
//! By Farkas' lemma there is one whenever the inequalities have no solution in the reals. The dual
//! simplex method, with Bland's rule, suggests the weights in floating point. The sum is then formed
//! and checked in integers, so rounding can lose an argument but never make a wrong one.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::inequality::{Inequality, SignedVar};
use super::trail::Trail;
use crate::{Error, FamilyCx, Node};

/// The largest tableau, in numbers.
const MAX_CELLS: usize = 1 << 20;
/// The pivots allowed for each row and column.
const PIVOTS_PER_LINE: usize = 8;
/// Smaller numbers count as zero.
const EPSILON: f64 = 1e-7;
/// The least weight is tried as each integer up to this, and last as its cube.
const MAX_DENOMINATOR: u32 = 64;

/// A sum that the bounds violate.
pub(super) struct WeightedSum {
    pub total: Inequality,
    /// The node of each inequality in it, and its weight.
    pub parts: Vec<(Node, i128)>,
}

/// What the inequalities come to in the reals.
pub(super) enum Relaxation {
    Absurd(WeightedSum),
    /// Where the method ended, rounded: a value for the variable of each number. It is only a guess.
    Near(Vec<(usize, i128)>),
    Unknown,
}

/// Solves `rows` in the reals. All their variables must have a lower bound.
pub(super) fn relax(
    cx: &mut FamilyCx<'_>,
    rows: &[Arc<Inequality>],
    trail: &Trail,
) -> Result<Relaxation, Error> {
    let Some(mut tableau) = Tableau::new(rows, trail) else { return Ok(Relaxation::Unknown) };
    Ok(match tableau.refute(cx)? {
        Some(weights) => {
            exact_sum(rows, weights, trail).map_or(Relaxation::Unknown, Relaxation::Absurd)
        }
        None => Relaxation::Near(tableau.point(trail)),
    })
}

/// A sum with integer weights in about the ratios of `weights`, if the bounds violate one.
fn exact_sum(rows: &[Arc<Inequality>], weights: Vec<f64>, trail: &Trail) -> Option<WeightedSum> {
    // The bounds stand in for the rows of one term.
    let weighted = rows.iter().zip(weights).filter(|(row, w)| row.terms.len() > 1 && *w > EPSILON);
    let weighted = Vec::from_iter(weighted);
    let least = weighted.iter().map(|&(_, weight)| weight).fold(f64::INFINITY, f64::min);
    (1..=MAX_DENOMINATOR).chain([MAX_DENOMINATOR.pow(3)]).find_map(|denominator| {
        let round = |weight: f64| (weight / least * f64::from(denominator)).round() as i128;
        let sum = add_up(weighted.iter().map(|&(row, weight)| (&**row, round(weight))))?;
        trail.violates(&sum.total)?.then_some(sum)
    })
}

/// The exact sum, unless it overflows. No weight may be negative.
fn add_up<'a>(rows: impl Iterator<Item = (&'a Inequality, i128)>) -> Option<WeightedSum> {
    let (mut coefficients, mut limit, mut parts) = (BTreeMap::new(), 0_i128, Vec::new());
    for (row, weight) in rows {
        for &term in &row.terms {
            let (coefficient, var) = unsigned(term);
            let sum: &mut i128 = coefficients.entry(var).or_default();
            *sum = sum.checked_add(coefficient.checked_mul(weight)?)?;
        }
        limit = limit.checked_add(row.limit.checked_mul(weight)?)?;
        parts.push((row.node, weight));
    }
    let terms = coefficients.into_iter().filter(|&(_, coefficient)| coefficient != 0);
    let terms = terms.map(|(var, coefficient)| {
        Some((coefficient.checked_abs()?, if coefficient < 0 { var.opposite() } else { var }))
    });
    let total = Inequality { terms: terms.collect::<Option<_>>()?, limit, node: Node::FALSE };
    Some(WeightedSum { total, parts })
}

/// The same term, with the sign on its coefficient.
fn unsigned((coefficient, var): (i128, SignedVar)) -> (i128, SignedVar) {
    if var.is_negated() { (-coefficient, var.opposite()) } else { (coefficient, var) }
}

/// A condensed simplex tableau. Each row says that its basic unknown, plus its entries times the
/// nonbasic ones, equals its last entry. No unknown may be negative: first come the variables, less
/// their weakest lower bounds, and then the slack of each inequality.
struct Tableau {
    vars: IndexSet<SignedVar>,
    rows: Vec<Vec<f64>>,
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
}

impl Tableau {
    fn new(inequalities: &[Arc<Inequality>], trail: &Trail) -> Option<Self> {
        let terms = inequalities.iter().flat_map(|row| &row.terms);
        let vars = IndexSet::<SignedVar>::from_iter(terms.map(|&term| unsigned(term).1));
        let (width, height) = (vars.len(), inequalities.len());
        if width.saturating_mul(height) > MAX_CELLS {
            return None;
        }
        let mut rows = vec![vec![0.0; width + 1]; height];
        for (row, inequality) in rows.iter_mut().zip(inequalities) {
            row[width] = inequality.limit as f64;
            for (coefficient, var) in inequality.terms.iter().copied().map(unsigned) {
                row[vars.get_index_of(&var)?] = coefficient as f64;
                row[width] -= coefficient as f64 * trail.weakest_low(var)? as f64;
            }
        }
        let (basic, nonbasic) = ((width..width + height).collect(), (0..width).collect());
        Some(Tableau { vars, rows, basic, nonbasic })
    }

    /// Pivots until a row cannot be met, and returns the weight of each inequality in that row.
    fn refute(&mut self, cx: &mut FamilyCx<'_>) -> Result<Option<Vec<f64>>, Error> {
        let (width, height) = (self.nonbasic.len(), self.basic.len());
        for _ in 0..PIVOTS_PER_LINE * (width + height) {
            cx.tick(1 + width * height / 16)?;
            let negative = (0..height).filter(|&at| self.rows[at][width] < -EPSILON);
            let Some(row) = negative.min_by_key(|&at| self.basic[at]) else { break };
            let helpful = (0..width).filter(|&at| self.rows[row][at] < -EPSILON);
            let Some(column) = helpful.min_by_key(|&at| self.nonbasic[at]) else {
                let mut weights = vec![0.0; width + height];
                weights[self.basic[row]] = 1.0;
                self.nonbasic.iter().zip(&self.rows[row]).for_each(|(&at, &w)| weights[at] = w);
                return Ok(Some(weights.split_off(width)));
            };
            self.pivot(row, column);
        }
        Ok(None)
    }

    /// The rounded value of each variable, by its number.
    fn point(&self, trail: &Trail) -> Vec<(usize, i128)> {
        let mut rises = vec![0.0; self.basic.len() + self.vars.len()];
        self.basic.iter().zip(&self.rows).for_each(|(&at, row)| rises[at] = row[self.vars.len()]);
        let value = |(&var, rise): (&SignedVar, f64)| {
            Some((
                var.variable(),
                trail.weakest_low(var)?.checked_add(i128::from(rise.round() as i64))?,
            ))
        };
        self.vars.iter().zip(rises).filter_map(value).collect()
    }

    fn pivot(&mut self, at: usize, column: usize) {
        let mut pivot_row = std::mem::take(&mut self.rows[at]);
        let pivot = std::mem::replace(&mut pivot_row[column], 1.0);
        pivot_row.iter_mut().for_each(|entry| *entry /= pivot);
        for row in self.rows.iter_mut().filter(|row| row.get(column).is_some_and(|&e| e != 0.0)) {
            let factor = std::mem::take(&mut row[column]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, by)| *entry -= factor * by);
        }
        self.rows[at] = pivot_row;
        std::mem::swap(&mut self.basic[at], &mut self.nonbasic[column]);
    }
}
