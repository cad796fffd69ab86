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

/// The steps that an attempt may take, within the user's budget, before it is abandoned.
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

impl Allowance {
    pub fn new(budget: &Budget, steps: u64) -> Self {
        Allowance { meter: Meter::new(budget.clone()), left: steps }
    }

    /// The steps that are left.
    pub fn left(&self) -> u64 {
        self.left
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
