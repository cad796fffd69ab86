//! Limits on a run, and the meter that the engine's loops check them with.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::tuning::Tuning;

/// Limits on time, rule runs, calls and memory. The default has none.
///
/// Clones draw on the same allowance, so one budget can cover many queries.
///
/// ```
/// use std::time::Duration;
/// use suppose::Budget;
///
/// let budget = Budget::new().time(Duration::from_secs(60)).rule_runs(1_000);
/// assert!(budget.check().is_ok());
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Budget {
    deadline: Option<Instant>,
    rule_runs: Option<Arc<AtomicU64>>,
    calls: Option<Arc<AtomicU64>>,
    memory: Option<usize>,
    cancelled: Option<Arc<AtomicBool>>,
    condition: Option<Condition>,
}

/// The closure of [`Budget::cancel_if`].
#[derive(Clone)]
struct Condition {
    test: Arc<AssertUnwindSafe<Box<dyn Fn() -> bool + Send + Sync>>>,
    was_met: Arc<AtomicBool>,
}

impl Condition {
    fn is_met(&self) -> bool {
        if !self.was_met.load(Relaxed) && (self.test.0)() {
            self.was_met.store(true, Relaxed);
        }
        self.was_met.load(Relaxed)
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Condition")
    }
}

impl Budget {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops once `max` has passed, counted from this call. A running rule is never interrupted.
    pub fn time(mut self, max: Duration) -> Self {
        self.deadline = Instant::now().checked_add(max);
        self
    }

    /// Stops before the run of a rule or detector that would exceed `max`.
    pub fn rule_runs(mut self, max: u64) -> Self {
        self.rule_runs = Some(Arc::new(AtomicU64::new(max)));
        self
    }

    /// Stops before starting the [`Call`](crate::Call) that would exceed `max`. Retries and calls
    /// made ahead of need count; results from a store do not.
    pub fn calls(mut self, max: u64) -> Self {
        self.calls = Some(Arc::new(AtomicU64::new(max)));
        self
    }

    /// Stops once the resident memory of the whole process passes `bytes`.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Stops once `flag` is raised, from a rule, another thread or a signal handler.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = Some(flag);
        self
    }

    /// Stops for good once `condition` has returned true. It is called whenever the budget is
    /// checked, on the thread that checks it: before each rule run, and many times a millisecond.
    pub fn cancel_if(mut self, condition: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.condition = Some(Condition {
            test: Arc::new(AssertUnwindSafe(Box::new(condition))),
            was_met: Arc::default(),
        });
        self
    }

    /// Checks cancellation, time and memory, for loops of your own that share the budget.
    pub fn check(&self) -> Result<(), Error> {
        self.check_signals()?;
        self.check_memory(0)
    }

    pub(crate) fn has_calls_left(&self) -> bool {
        self.calls.as_ref().is_none_or(|left| left.load(Relaxed) > 0)
    }

    /// Checks the budget before a call is started, and counts the call.
    pub(crate) fn start_call(&self) -> Result<(), Error> {
        self.check_signals()?;
        if is_spent(self.calls.as_deref()) { Err(Error::OutOfCalls) } else { Ok(()) }
    }

    #[inline]
    fn check_signals(&self) -> Result<(), Error> {
        if self.cancelled.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.condition.as_ref().is_some_and(Condition::is_met)
        {
            return Err(Error::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Error::OutOfTime);
        }
        Ok(())
    }

    fn check_memory(&self, extra: usize) -> Result<(), Error> {
        let resident = || memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem);
        match self.memory {
            Some(max) if resident().saturating_add(extra) > max => Err(Error::OutOfMemory),
            _ => Ok(()),
        }
    }
}

/// Takes one from an allowance, unless it is spent.
#[inline]
fn is_spent(left: Option<&AtomicU64>) -> bool {
    left.is_some_and(|left| left.fetch_update(Relaxed, Relaxed, |n| n.checked_sub(1)).is_err())
}

/// A share of a budget's rule runs, and the budget's own count.
pub(crate) struct Ration {
    whole: Option<Arc<AtomicU64>>,
    runs: u64,
}

/// Checks a budget from a hot loop, at the cost of a subtraction for most steps.
#[derive(Debug, Default)]
pub(crate) struct Meter {
    budget: Budget,
    until_check: usize,
    checks: u32,
}

impl Meter {
    pub fn new(budget: Budget) -> Self {
        Meter { budget, until_check: 0, checks: 0 }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Accounts for `steps` small steps of work.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<(), Error> {
        match self.until_check.checked_sub(steps) {
            Some(left) => {
                self.until_check = left;
                Ok(())
            }
            None => self.check(),
        }
    }

    /// The limit on memory. Unlike the memory in use, it is the same on every run, and so may
    /// decide between methods.
    pub fn memory_limit(&self) -> usize {
        self.budget.memory.unwrap_or(usize::MAX)
    }

    /// Checks that there is room, before a table grows by `bytes` at once.
    pub fn reserve(&self, bytes: usize) -> Result<(), Error> {
        self.budget.check_memory(bytes)
    }

    /// Checks the budget before each rule run, since a single one may take long.
    #[inline]
    pub fn start_rule(&mut self) -> Result<(), Error> {
        self.budget.check_signals()?;
        self.tick(4)?;
        if is_spent(self.budget.rule_runs.as_deref()) { Err(Error::OutOfRuleRuns) } else { Ok(()) }
    }

    /// Allows only `runs` more rule runs, until [`end_ration`](Self::end_ration).
    pub fn ration(&mut self, runs: u64) -> Ration {
        let whole = self.budget.rule_runs.take();
        let runs = whole.as_ref().map_or(runs, |left| runs.min(left.load(Relaxed)));
        self.budget.rule_runs = Some(Arc::new(runs.into()));
        Ration { whole, runs }
    }

    /// Charges the runs to the budget. Gives `None` for a `result` that only the ration has stopped.
    pub fn end_ration<T>(
        &mut self,
        Ration { whole, runs }: Ration,
        result: Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let unused = std::mem::replace(&mut self.budget.rule_runs, whole);
        let used = runs - unused.map_or(0, |left| left.load(Relaxed));
        let has_runs_left = self.budget.rule_runs.as_ref().is_none_or(|left| {
            left.fetch_update(Relaxed, Relaxed, |n| Some(n.saturating_sub(used)))
                .is_ok_and(|n| n > used)
        });
        match result {
            Err(Error::OutOfRuleRuns) if has_runs_left => Ok(None),
            result => result.map(Some),
        }
    }

    /// Checks the clock and cancellation, before a user's code that may be slow.
    #[inline]
    pub fn check_signals(&self) -> Result<(), Error> {
        self.budget.check_signals()
    }

    /// Checks the budget before a family is called. A family that is stopped within a call has to be
    /// told its whole level again, so a check that is nearly due is made now instead.
    #[inline]
    pub fn start_family_call(&mut self) -> Result<(), Error> {
        if self.until_check <= Tuning::current().budget.steps_per_check / 2 {
            return self.check();
        }
        self.until_check = self.until_check.saturating_sub(4);
        self.budget.check_signals()
    }

    #[cold]
    fn check(&mut self) -> Result<(), Error> {
        let tuning = &Tuning::current().budget;
        self.budget.check_signals()?;
        if self.checks.is_multiple_of(tuning.checks_per_memory_check) {
            self.budget.check_memory(0)?;
        }
        self.checks = self.checks.wrapping_add(1);
        self.until_check = tuning.steps_per_check;
        Ok(())
    }
}
