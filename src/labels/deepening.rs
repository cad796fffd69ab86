//! Compiles the minimal sets of a circuit, and beside them its smallest ones, size by size.
//!
//! The smallest sets answer a question that wants no more, and are what a stopped run has proved.

use super::compile::Compiler;
use crate::budget::Budget;
use crate::error::Error;
use crate::sets::Sets;
use crate::sets::diagram::{Allowance, Unfinished};
use crate::tuning::Tuning;

/// How much of a label is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Portion {
    pub max_size: usize,
    /// So many of the smallest sets will do.
    pub enough: Option<u64>,
}

impl Portion {
    pub const WHOLE: Portion = Portion { max_size: usize::MAX, enough: None };

    /// Cuts a whole label down to the sets of at most `max_size` assumptions.
    pub(super) fn cut(self, sets: Sets, budget: &Budget) -> Result<Sets, Error> {
        if self.max_size == usize::MAX { Ok(sets) } else { sets.up_to_size(self.max_size, budget) }
    }

    /// The answer, if the sets that are `proved` suffice for it.
    pub(super) fn answer(self, proved: &Proved, budget: &Budget) -> Result<Option<Sets>, Error> {
        if proved.below > self.max_size {
            return self.cut(proved.sets.clone(), budget).map(Some);
        }
        let has_enough = self.enough.is_some_and(|enough| proved.sets.count() >= enough);
        Ok(has_enough.then(|| proved.sets.clone().complete_if(false)))
    }
}

/// All the sets of a label that are smaller than `below`.
#[derive(Clone, Debug, Default)]
pub(super) struct Proved {
    pub sets: Sets,
    pub below: usize,
}

#[derive(Debug)]
pub(super) struct Deepening {
    pub whole: Compiler,
    /// The compilation of the smallest sets that is under way, and their largest size.
    smallest: Option<(Compiler, usize)>,
    pub proved: Proved,
    /// The steps that the last turn had.
    pub effort: u64,
}

impl Deepening {
    pub fn new(whole: Compiler) -> Deepening {
        Deepening { whole, smallest: None, proved: Proved::default(), effort: 0 }
    }

    /// Works for about `effort` steps. `None` if that does not suffice.
    pub fn advance(
        &mut self,
        portion: Portion,
        effort: u64,
        budget: &Budget,
    ) -> Result<Option<Sets>, Error> {
        self.effort = effort;
        if self.proved.below != usize::MAX {
            let sets = self.whole.minimal_sets(&mut Allowance::new(budget, effort));
            if let Some(sets) = Unfinished::unless_spent(sets)? {
                (self.proved, self.smallest) = (Proved { sets, below: usize::MAX }, None);
            }
        }
        if self.proved.below == usize::MAX {
            return portion.cut(self.proved.sets.clone(), budget).map(Some);
        }
        let tuning = &Tuning::current().labels;
        let is_urgent = effort > tuning.long_turn && self.proved.sets.count() < tuning.few_sets;
        let divisor = if is_urgent { 2 } else { tuning.smallest_sets_divisor };
        let share = if portion == Portion::WHOLE { effort / divisor } else { effort };
        let mut allowance = Allowance::new(budget, share);
        loop {
            if let Some(answer) = portion.answer(&self.proved, budget)? {
                return Ok(Some(answer));
            }
            let (compiler, size) = self.smallest.get_or_insert_with(|| {
                // Sizes at which there is nothing are passed over in growing strides.
                let stride = if self.proved.sets.is_empty() { self.proved.below / 2 } else { 0 };
                let size = self.proved.below.saturating_add(stride).max(1).min(portion.max_size);
                (self.whole.up_to_size(size), size)
            });
            let Some(sets) = Unfinished::unless_spent(compiler.minimal_sets(&mut allowance))?
            else {
                return Ok(None);
            };
            // No set is larger than the number of variables.
            let is_all = *size >= self.whole.variables().count();
            self.proved = Proved { sets, below: if is_all { usize::MAX } else { *size + 1 } };
            self.smallest = None;
            if is_all {
                return portion.cut(self.proved.sets.clone(), budget).map(Some);
            }
        }
    }
}
