//! The solver's methods for costly checks: where calls run, where their results are kept, and set
//! tests.

use super::state::Solver;
use crate::agenda::{InstalledSetTest, SetTest};
use crate::calls::{Call, Executor, Verdict};
use crate::ids::{Node, SetTestId};
use crate::network::{Class, Datum};

impl Solver {
    /// Runs calls on `executor` from now on. By default they run on the thread that asks the question.
    /// The old executor is dropped, and a job that it drops in turn counts as a failed run.
    pub fn set_executor(&mut self, executor: impl Executor) {
        self.focus.knowledge.calls.dispatcher.set_executor(Box::new(executor));
    }

    /// Looks for the results of [stored calls](Call::stored) in `store` from now on, and adds new ones.
    #[cfg(feature = "store")]
    pub fn set_store(&mut self, store: crate::calls::Store) {
        self.focus.knowledge.calls.dispatcher.set_store(store);
    }

    /// Adds a set test: a call on all the values of `class` that hold together, oldest first. Where it
    /// fails, or [rejects](crate::Reject), there is a contradiction.
    ///
    /// It is taken to be monotone: every superset of a failing set fails. So it is asked nothing that
    /// its earlier results imply. A set on which it cannot tell, and in which no failing subset is
    /// found, counts as consistent, and [`is_complete`](Self::is_complete) turns false.
    ///
    /// ```
    /// use suppose::{Call, Env, Solver, Verdict};
    ///
    /// let mut solver = Solver::new();
    /// let flag = solver.root().class::<u32>("flag");
    /// let flags: Vec<_> = (0..100).map(|n| solver.root().assume(flag, n)).collect();
    /// let build = Call::new("build", |on: Vec<u32>| {
    ///     Ok(if on.contains(&17) && on.contains(&60) { Verdict::Fail } else { Verdict::Pass })
    /// });
    /// solver.set_test(flag, build);
    ///
    /// let conflicts: Vec<Env> = solver.query().conflicts(flags.clone()).collect::<Result<_, _>>()?;
    /// assert_eq!(conflicts, [[flags[17], flags[60]].into()]);
    /// assert!(solver.stats().calls < 25);
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn set_test<T: Datum>(
        &mut self,
        class: impl Into<Class<T>>,
        call: Call<Vec<T>, Verdict>,
    ) -> SetTest {
        self.focus.pop_to(0);
        (self.labels, self.last_label) = (None, None);
        let knowledge = &mut self.focus.knowledge;
        knowledge.set_tests.push(InstalledSetTest::new(class.into(), call, &mut knowledge.network));
        SetTest(SetTestId::new(knowledge.set_tests.len() - 1))
    }

    /// The sets that a set test was asked about and its verdicts, oldest first. Results from a store
    /// are among them; those made ahead of need and never used are not.
    pub fn set_test_results(&self, test: SetTest) -> impl Iterator<Item = (Vec<Node>, Verdict)> {
        let test = &self.focus.knowledge.set_tests[test.0.index()];
        let results = test.search.bounds.results.iter();
        results.map(|(members, &verdict)| (test.nodes(members, self.network()), verdict))
    }
}
