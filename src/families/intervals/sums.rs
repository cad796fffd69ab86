//! The label of an inequality's sum, from the labels of its terms.

use super::error::IntervalError;
use super::front::{LabelledBound, ParetoFront};
use super::inequality::Inequality;
use crate::{Env, Error, LabellerCx, RuleError};

/// The terms of an inequality, each with the entries that it may contribute.
pub(super) struct Sums<'a> {
    terms: Vec<(i128, &'a [LabelledBound])>,
    /// The positions of the terms that have no entry.
    pub unbounded: Vec<usize>,
    /// The positions of the terms that have more than a bound in the empty environment.
    varying: Vec<usize>,
    /// The sum of the weakest entries, and what the strongest would add to it.
    least: i128,
    spread: i128,
}

/// How far [`Sums::exceeding`] has come, in case the budget stops it.
#[derive(Default)]
pub(super) struct PartialSum {
    has_begun: bool,
    /// How many of the varying terms have been added, and what the rest can add at most.
    terms: usize,
    remaining: i128,
    /// The label of the sum of those terms, and that of the sum with the next term.
    sums: ParetoFront,
    extended: ParetoFront,
    /// How many of `sums` have been extended, and by how many entries the next one has been.
    next: [usize; 2],
}

impl<'a> Sums<'a> {
    /// With a `trigger`, the term at that position contributes that entry alone.
    pub fn new(
        cx: &LabellerCx<'_>,
        inequality: &Inequality,
        fronts: &'a [ParetoFront],
        trigger: Option<(usize, &'a LabelledBound)>,
    ) -> Result<Self, RuleError> {
        let terms = inequality.terms.iter().map(|&(c, var)| (c, fronts[var].entries()));
        let mut terms: Vec<_> = terms.collect();
        if let Some((position, entry)) = trigger {
            terms[position].1 = std::slice::from_ref(entry);
        }
        Self::total(terms).ok_or_else(|| IntervalError::overflow(inequality.node, cx.network()))
    }

    /// Checks that the magnitudes of all terms fit together, so no sum of some of them overflows.
    fn total(terms: Vec<(i128, &'a [LabelledBound])>) -> Option<Self> {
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

    /// The label of the sum of all terms but `except`, in supersets of `env`. Sums up to `floor`
    /// are left out. Sums above `ceiling` are all equally useful, so they are capped just above it,
    /// and more of them dominate each other. After a stop, the same call continues from `partial`.
    pub fn exceeding(
        &self,
        cx: &mut LabellerCx<'_>,
        env: &Env,
        except: Option<usize>,
        [floor, ceiling]: [i128; 2],
        partial: &mut PartialSum,
    ) -> Result<ParetoFront, RuleError> {
        let span = |position: usize| match self.terms[position] {
            (_, []) => (0, 0),
            (c, entries) => {
                (c * entries[0].low, c * (entries[entries.len() - 1].low - entries[0].low))
            }
        };
        let (own_least, own_spread) = except.map_or((0, 0), span);
        let least = self.least - own_least;
        let cap = ceiling.saturating_add(1).max(least);
        if !partial.has_begun {
            partial.remaining = self.spread - own_spread;
            if least + partial.remaining <= floor {
                return Ok(ParetoFront::default());
            }
            partial.sums.insert(&LabelledBound { low: least, env: env.clone() });
            partial.has_begun = true;
        }
        while let Some(&position) = self.varying.get(partial.terms) {
            if Some(position) != except {
                let remaining = partial.remaining - span(position).1;
                partial.add_term(cx, self.terms[position], cap, |low| low + remaining > floor)?;
                partial.remaining = remaining;
            }
            partial.terms += 1;
        }
        Ok(std::mem::take(partial).sums)
    }
}

impl PartialSum {
    /// Combines each sum with each entry of a term, strongest first, while the result `matters`.
    fn add_term(
        &mut self,
        cx: &mut LabellerCx<'_>,
        (coefficient, entries): (i128, &[LabelledBound]),
        cap: i128,
        matters: impl Fn(i128) -> bool,
    ) -> Result<(), Error> {
        while let Some(sum) = self.sums.entries().get(self.next[0]) {
            let entry = &entries[entries.len() - 1 - self.next[1]];
            let low = sum.low + coefficient * (entry.low - entries[0].low);
            if !matters(low) {
                self.next = [self.next[0] + 1, 0];
                continue;
            }
            let env = sum.env.union(&entry.env);
            if !cx.is_nogood(&env) {
                self.extended.insert(&LabelledBound { low: low.min(cap), env });
            }
            self.next[1] += 1;
            // Once an entry adds no assumption, weaker entries cannot give a smaller environment.
            if self.next[1] == entries.len() || entry.env.is_subset(&sum.env) {
                self.next = [self.next[0] + 1, 0];
            }
            cx.tick(4 + self.extended.entries().len())?;
        }
        (self.sums, self.next) = (std::mem::take(&mut self.extended), [0, 0]);
        Ok(())
    }
}
