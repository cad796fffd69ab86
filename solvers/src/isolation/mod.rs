//! Every minimal set of items on which a test fails.
//!
//! Each item is an assumption and the test is a set test, so the sets are the engine's conflicts.
//! Delta debugging (Zeller and Hildebrandt, "Simplifying and Isolating Failure-Inducing Input")
//! finds one of them.

mod answer;
mod results;
#[cfg(test)]
mod tests;
mod workers;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use suppose::{Budget, Call, Env, Error, Executor, Reject, RuleError, Sets, Solver, Verdict};

pub use answer::Isolation;
use results::Results;
use workers::Workers;

type Test = dyn Fn(&[String], &Budget) -> Result<Verdict, RuleError> + Send + Sync;

/// Finds every minimal set of items on which a test fails.
///
/// The test is taken to be monotone: where it fails, it fails on every superset too.
///
/// ```
/// use suppose::{Threads, Verdict};
/// use suppose_solvers::Isolator;
///
/// let isolator = Isolator::new(["a", "b", "c", "d"], |chosen, _| {
///     let has = |item: &str| chosen.iter().any(|chosen| chosen == item);
///     Ok(if has("b") && has("d") { Verdict::Fail } else { Verdict::Pass })
/// });
/// let found = isolator.executor(Threads::new(4)).run();
/// assert!(found.is_complete());
/// assert_eq!(found.conflicts(), [["b", "d"]]);
/// assert_eq!(found.repairs().unwrap(), [["b"], ["d"]]);
/// ```
#[must_use = "no test is made until it is run"]
pub struct Isolator {
    items: Vec<String>,
    test: Box<Test>,
    workers: Workers,
    budget: Budget,
    max_size: Option<usize>,
    limit: usize,
    verifies: bool,
    waits: bool,
}

impl Isolator {
    /// `test` is given some of the items, in their order. A repeated item counts once.
    ///
    /// Its second argument is spent once its verdict is no longer wanted. A long test should then
    /// return an error, because a run does not end before its tests have.
    pub fn new(
        items: impl IntoIterator<Item = impl Into<String>>,
        test: impl Fn(&[String], &Budget) -> Result<Verdict, RuleError> + Send + Sync + 'static,
    ) -> Isolator {
        Isolator {
            items: items.into_iter().map(Into::into).collect(),
            test: Box::new(test),
            workers: Workers::default(),
            budget: Budget::new(),
            max_size: None,
            limit: usize::MAX,
            verifies: false,
            waits: true,
        }
    }

    /// Runs the tests on `executor`. Its jobs take a `Vec<String>` and give a [`Verdict`].
    pub fn executor(mut self, executor: impl Executor) -> Self {
        self.workers.set_executor(executor);
        self
    }

    /// Keeps the verdicts in `store`, by `version` and the chosen items. `version` must change
    /// whenever the test does. Needs the feature `store`.
    #[cfg(feature = "store")]
    pub fn store(mut self, store: suppose::Store, version: &str) -> Self {
        self.workers.store = Some((store, version.to_owned()));
        self
    }

    /// Limits the work. The default is no limit.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Only the conflicts of at most `size` items.
    pub fn max_size(mut self, size: usize) -> Self {
        self.max_size = Some(size);
        self
    }

    /// Ends the search after `count` conflicts.
    pub fn limit(mut self, count: usize) -> Self {
        self.limit = count;
        self
    }

    /// After the search, also tests each conflict less each of its items, even where the verdict is
    /// implied. That may show that the test is not monotone.
    pub fn verify(mut self) -> Self {
        self.verifies = true;
        self
    }

    /// Ends the run without waiting for the tests that are still in flight. They run on, and their
    /// verdicts are still stored.
    pub fn without_waiting(mut self) -> Self {
        self.waits = false;
        self
    }

    /// Finds the conflicts.
    pub fn run(self) -> Isolation {
        self.run_with(|_| ControlFlow::Continue(()))
    }

    /// Finds the conflicts, and shows each to `report` as soon as it is proved. A break ends the run
    /// as if it were cancelled.
    pub fn run_with(self, mut report: impl FnMut(&[String]) -> ControlFlow<()>) -> Isolation {
        let Isolator { items, test, workers, budget, max_size, limit, verifies, waits } = self;
        let [mut solver, mut verifier] = [workers.solver(), workers.solver()];
        let class = solver.root().class("item");
        let assume = |item: String| (item.clone(), solver.root().assume(class, item));
        let results = Arc::new(Results::new(items.into_iter().map(assume)));
        let is_over = Arc::new(AtomicBool::new(false));
        let call = workers.call(recording(test, &results, &is_over));
        let set_test = solver.set_test(class, call.clone());

        let query = solver.query().budget(budget.clone()).max_size(max_size.unwrap_or(usize::MAX));
        let mut conflicts = Vec::new();
        let mut outcome = query.conflicts(results.items()).take(limit).try_for_each(|conflict| {
            let conflict = conflicts.push_mut(conflict?);
            report(&results.names(conflict)).continue_value().ok_or(Error::Cancelled)
        });
        // Verdicts from the store or from a remote executor have not passed through `test`.
        for (nodes, verdict) in solver.set_test_results(set_test) {
            let chosen = nodes.iter().filter_map(|&node| solver.network().value(class, node));
            results.record(chosen, verdict);
        }
        if verifies {
            // A set that is being tested ahead of need may be one of those to verify.
            outcome = outcome
                .and_then(|()| solver.query().budget(budget.clone()).finish_calls())
                .and_then(|()| verify(&conflicts, &call, &results, &mut verifier, &budget));
        }

        if let Err(Error::OutOfCalls) = outcome {
            // The calls in flight were paid for, so they may finish and be stored.
            outcome = [&mut solver, &mut verifier]
                .into_iter()
                .try_for_each(|solver| solver.query().budget(budget.clone()).finish_calls())
                .and(outcome);
        }

        is_over.store(true, Relaxed);
        for solver in [&mut solver, &mut verifier].into_iter().filter(|_| waits) {
            // An error here is that of storing one result. The other calls must still end.
            while let Err(error) = solver.query().finish_calls() {
                outcome = outcome.and(Err(error));
            }
        }
        let mut stats = solver.stats();
        stats.rule_runs += verifier.stats().rule_runs;
        stats.calls += verifier.stats().calls;
        stats.recalled += verifier.stats().recalled;
        let has_all = outcome.map(|()| conflicts.len() < limit && solver.is_complete());
        Isolation::new(&conflicts, has_all, max_size.is_some(), &results, stats, &budget)
    }
}

/// The call of `test`. It records every verdict, also those that the engine asked for ahead of need
/// and never used.
fn recording(
    test: Box<Test>,
    results: &Arc<Results>,
    is_over: &Arc<AtomicBool>,
) -> Call<Vec<String>, Verdict> {
    let (results, wanted) = (Arc::clone(results), Budget::new().cancel_on(Arc::clone(is_over)));
    Call::new("isolate", move |chosen: Vec<String>| {
        wanted.check()?;
        let verdict = match test(&chosen, &wanted) {
            Err(error) if error.is::<Reject>() => Verdict::Fail,
            other => other?,
        };
        results.record(&chosen, verdict);
        Ok(verdict)
    })
}

/// Tests each conflict less each item, unless that very set has a result. A set test would skip
/// what is implied, so these are plain calls, in a solver that has nothing else to do.
fn verify(
    conflicts: &[Env],
    call: &Call<Vec<String>, Verdict>,
    results: &Results,
    verifier: &mut Solver,
    budget: &Budget,
) -> Result<(), Error> {
    let subsets = conflicts.iter().flat_map(|set| set.iter().map(|item| set.without(item)));
    let untested: Sets = subsets.filter(|set| !results.has(set)).collect();
    let mut cx = verifier.root();
    let calls = Vec::from_iter(untested.iter().map(|set| {
        let (chosen, argument) = (results.names(&set), cx.class("chosen"));
        cx.derive(argument, chosen.clone());
        (chosen, cx.call(argument, call.clone()))
    }));
    let context = verifier.query().budget(budget.clone()).context()?;
    for (chosen, verdicts) in calls {
        context.values(verdicts).for_each(|verdict| results.record(&chosen, **verdict));
    }
    Ok(())
}

impl fmt::Debug for Isolator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Isolator").field("items", &self.items).finish_non_exhaustive()
    }
}
