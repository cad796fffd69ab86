//! The label of an inequality's sum, from the labels of its terms.

use super::error::IntervalError;
use super::front::{Entry, Front};
use super::inequality::Inequality;
use crate::{Env, LabellerCx, RuleError};

/// The terms of an inequality, each with the entries that it may contribute.
pub(super) struct Sums<'a> {
    terms: Vec<(i128, &'a [Entry])>,
    /// The positions of the terms that have no entry.
    pub unbounded: Vec<usize>,
    /// The positions of the terms that have more than a bound in the empty environment.
    varying: Vec<usize>,
    /// The sum of the weakest entries, and what the strongest would add to it.
    least: i128,
    spread: i128,
}

impl<'a> Sums<'a> {
    /// With `news`, the term at that position contributes that entry alone.
    pub fn new(
        cx: &mut LabellerCx<'_>,
        inequality: &Inequality,
        fronts: &'a [Front],
        news: Option<(usize, &'a Entry)>,
    ) -> Result<Self, RuleError> {
        cx.tick(inequality.terms.len())?;
        let terms = inequality.terms.iter().map(|&(c, side)| (c, fronts[side].entries()));
        let mut terms: Vec<_> = terms.collect();
        if let Some((position, entry)) = news {
            terms[position].1 = std::slice::from_ref(entry);
        }
        Self::total(terms).ok_or_else(|| IntervalError::overflow(inequality.node, cx.network()))
    }

    /// Checks that the magnitudes of all terms fit together, so no sum of some of them overflows.
    fn total(terms: Vec<(i128, &'a [Entry])>) -> Option<Self> {
        let (mut unbounded, mut varying) = (Vec::new(), Vec::new());
        let (mut least, mut spread, mut rises, mut falls) = (0, 0_i128, 0_i128, 0_i128);
        for (position, &(coefficient, entries)) in terms.iter().enumerate() {
            let Some((first, last)) = entries.first().zip(entries.last()) else {
                unbounded.push(position);
                continue;
            };
            rises = rises.checked_add(coefficient.checked_mul(last.low.max(0))?)?;
            falls = falls.checked_add(coefficient.checked_mul(first.low.min(0))?)?;
            spread = spread.checked_add(coefficient.checked_mul(last.low - first.low)?)?;
            least += coefficient * first.low;
            varying.extend((!last.env.is_empty()).then_some(position));
        }
        Some(Sums { terms, unbounded, varying, least, spread })
    }

    /// The label of the sum of all terms but `except`, in supersets of `env`, as far as it exceeds
    /// `floor`. To exceed `ceiling` is all that counts, so no entry grows beyond that.
    pub fn exceeding(
        &self,
        cx: &mut LabellerCx<'_>,
        env: &Env,
        except: Option<usize>,
        [floor, ceiling]: [i128; 2],
    ) -> Result<Front, RuleError> {
        let span = |position: usize| match self.terms[position] {
            (_, []) => (0, 0),
            (c, entries) => {
                (c * entries[0].low, c * (entries[entries.len() - 1].low - entries[0].low))
            }
        };
        let (own_least, own_spread) = except.map_or((0, 0), span);
        let (least, mut to_come) = (self.least - own_least, self.spread - own_spread);
        let (mut sums, cap) = (Front::default(), ceiling.saturating_add(1).max(least));
        if least + to_come <= floor {
            return Ok(sums);
        }
        sums.insert(&Entry { low: least, env: env.clone() });
        for &position in self.varying.iter().filter(|&&position| Some(position) != except) {
            let (coefficient, entries) = self.terms[position];
            to_come -= span(position).1;
            for sum in std::mem::take(&mut sums).entries() {
                for entry in entries.iter().rev() {
                    let low = sum.low + coefficient * (entry.low - entries[0].low);
                    if low + to_come <= floor {
                        break;
                    }
                    cx.tick(4 + sums.entries().len())?;
                    let env = sum.env.union(&entry.env);
                    if !cx.is_nogood(&env) {
                        sums.insert(&Entry { low: low.min(cap), env });
                    }
                    // A weaker entry can have no smaller environment than this one had.
                    if entry.env.is_subset(&sum.env) {
                        break;
                    }
                }
            }
        }
        Ok(sums)
    }
}
