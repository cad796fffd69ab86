//! What can stop the building of a diagram: the user's budget, and the allowance of an attempt.

use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::tuning::Tuning;

/// Something that work is charged to, and that may stop it.
pub(crate) trait Limit {
    /// Why the work was stopped.
    type Stop: From<Error>;

    /// Charges for `steps` small steps of work.
    fn tick(&mut self, steps: usize) -> Result<(), Self::Stop>;

    /// The meter of the user's budget.
    fn meter(&self) -> &Meter;

    /// Checks the memory budget before a table grows by `bytes`. Small tables are not checked,
    /// because a check is a system call.
    fn reserve(&self, bytes: usize) -> Result<(), Error> {
        if bytes < Tuning::current().diagrams.unchecked_bytes {
            Ok(())
        } else {
            self.meter().reserve(bytes)
        }
    }
}

impl Limit for Meter {
    type Stop = Error;

    #[inline]
    fn tick(&mut self, steps: usize) -> Result<(), Error> {
        Meter::tick(self, steps)
    }

    fn meter(&self) -> &Meter {
        self
    }
}

/// The steps that an attempt may take, within the user's budget, before it is paused.
#[derive(Debug)]
pub(crate) struct Allowance {
    meter: Meter,
    left: u64,
}

/// Why an attempt ended without a result.
#[derive(Debug)]
pub(crate) enum Unfinished {
    /// Its [`Allowance`] is spent. This is not an error: the caller tries another method.
    Spent,
    /// The user's budget is spent, and the query must stop.
    Failed(Error),
}

impl From<Error> for Unfinished {
    fn from(error: Error) -> Self {
        Unfinished::Failed(error)
    }
}

impl Unfinished {
    /// Turns a spent allowance into `None`, and passes on a spent budget.
    pub fn unless_spent<T>(result: Result<T, Unfinished>) -> Result<Option<T>, Error> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Unfinished::Spent) => Ok(None),
            Err(Unfinished::Failed(error)) => Err(error),
        }
    }
}

impl Allowance {
    pub fn new(budget: &Budget, steps: u64) -> Self {
        Allowance { meter: Meter::new(budget.clone()), left: steps }
    }

    /// Runs `work` on at most `credit` of the steps, and takes those that it uses off both. `None` if
    /// it has spent the credit.
    pub fn lend<T>(
        &mut self,
        credit: &mut u64,
        work: impl FnOnce(&mut Self) -> Result<T, Unfinished>,
    ) -> Result<Option<T>, Unfinished> {
        let lent = self.left.min(*credit);
        let kept = std::mem::replace(&mut self.left, lent) - lent;
        let result = work(self);
        *credit -= lent - self.left;
        self.left += kept;
        match result {
            Err(Unfinished::Spent) if *credit == 0 => Ok(None),
            result => result.map(Some),
        }
    }

    /// Runs `work` to its end unless the budget stops it, and then charges for it.
    pub fn without_pausing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let left = std::mem::replace(&mut self.left, u64::MAX);
        let result = work(self);
        self.left = left.saturating_sub(u64::MAX - self.left);
        result
    }
}

impl Limit for Allowance {
    type Stop = Unfinished;

    #[inline]
    fn tick(&mut self, steps: usize) -> Result<(), Unfinished> {
        self.left = self.left.saturating_sub(steps as u64);
        if self.left == 0 { Err(Unfinished::Spent) } else { Ok(self.meter.tick(steps)?) }
    }

    fn meter(&self) -> &Meter {
        &self.meter
    }
}

#[test]
fn a_spent_allowance_differs_from_a_spent_budget() {
    assert!(matches!(Allowance::new(&Budget::new(), 1).tick(2), Err(Unfinished::Spent)));
    let late = Budget::new().time(std::time::Duration::ZERO);
    assert!(matches!(Allowance::new(&late, 9).tick(2), Err(Unfinished::Failed(Error::OutOfTime))));
}
