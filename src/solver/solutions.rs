//! The stream of solutions.

use std::fmt;

use super::context::Context;
use super::settings::{Order, Settings, Strategy};
use super::state::{Solver, SolverRef};
use crate::budget::{Budget, Meter};
use crate::error::{Error, RuleFailure};
use crate::explain;
use crate::focus::Priority;
use crate::ids::Node;
use crate::labels::{Labels, Scope};
use crate::search::{Cost, Enumeration, PartCounter, Ranking, Step};
use crate::sets::{Count, Env};

/// The solutions of a [`Query`](crate::Query), found one at a time.
///
/// Each is lent as a [`Context`], so this is no `Iterator`; [`map`](Self::map) makes one. After an
/// error, calling again carries on where the search stopped. [`Solver::into_solutions`] makes a
/// stream that owns its solver.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let mut cx = solver.root();
/// let n = cx.var("n");
/// cx.choose(n, 1..10);
/// cx.forbid("no square", n, |n| (1..n).all(|root| root * root != n));
///
/// let mut solutions = solver.query().solutions();
/// while let Some(solution) = solutions.next()? {
///     assert!(matches!(solution.get(n), Some(4 | 9)));
/// }
/// # Ok::<(), suppose::Error>(())
/// ```
#[must_use = "no solution is sought until one is asked for"]
pub struct Solutions<'a> {
    pub(super) solver: SolverRef<'a>,
    pub(super) state: SolutionsState,
}

/// All of a [`Solutions`] but its solver.
pub(super) struct SolutionsState {
    settings: Settings,
    search: Option<Enumeration>,
    /// In place of that search, if there is an objective.
    ranking: Option<Box<Ranking>>,
    /// A stopped count of a ranking's solutions, which is made without the objective.
    unranked: Option<Box<SolutionsState>>,
    /// Whether a solution was found but not handed out.
    is_owed: bool,
    /// Whether the focus shows the solution that was handed out last.
    is_shown: bool,
    found: u64,
    /// Made by the first count.
    parts: Option<Box<PartCounter>>,
    /// Whether `parts` has moved the focus since the search last used it.
    is_displaced: bool,
    /// The number of all solutions, if it is known from independent parts or from an unranked count.
    product: Option<Count>,
}

impl<'a> Solutions<'a> {
    pub(super) fn new(solver: &'a mut Solver, mut settings: Settings) -> Self {
        let rank = |objective| Box::new(Ranking::new(objective, settings.scope.given.clone()));
        let ranking = settings.objective.take().map(rank);
        let state = SolutionsState {
            settings,
            search: None,
            ranking,
            unranked: None,
            is_owed: false,
            is_shown: false,
            found: 0,
            parts: None,
            is_displaced: false,
            product: None,
        };
        Solutions { solver: SolverRef::Borrowed(solver), state }
    }

    /// The next solution, or `None` once it is proved that there are no more.
    #[expect(clippy::should_implement_trait, reason = "an iterator cannot lend")]
    pub fn next(&mut self) -> Result<Option<Context<'_>>, Error> {
        self.state.is_shown = false;
        if let Some(ranking) = &mut self.state.ranking {
            let _span = tracing::debug_span!("best").entered();
            self.state.unranked = None;
            self.state.is_shown = ranking.next(&mut self.solver.focus)?;
            self.state.found += u64::from(self.state.is_shown);
            return Ok(self.state.is_shown.then(|| self.solver.context()));
        }
        self.state.is_owed = self.state.is_owed || self.advance(None)? == Step::Solution;
        let Solver { focus, oracle, .. } = &mut *self.solver;
        let Some(search) = self.state.search.as_mut().filter(|_| self.state.is_owed) else {
            return Ok(None);
        };
        search.show(&mut oracle.cdcl, focus)?;
        (self.state.is_owed, self.state.is_shown) = (false, true);
        self.state.found += 1;
        Ok(Some(self.solver.context()))
    }

    /// Whether `node` holds in the solution that [`next`](Self::next) has just returned, by cases
    /// too. False if there is no such solution. It may run the rules of the other cases.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// let mut cx = solver.root();
    /// let road = cx.class("road");
    /// let [wet, icy, slow] = ["wet", "icy", "slow"].map(|name| cx.node(road, name));
    /// cx.either([[wet, slow], [icy, slow]]);
    ///
    /// let mut solutions = solver.query().solutions();
    /// assert!(!solutions.next()?.expect("there is one").holds(slow));
    /// assert!(solutions.holds(slow)? && !solutions.holds(wet)?);
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn holds(&mut self, node: Node) -> Result<bool, Error> {
        Ok(!self.holding([node])?.is_empty())
    }

    /// Those of `nodes` that [hold](Self::holds). With many disjunctions it is much faster than to
    /// ask about each.
    pub fn holding(&mut self, nodes: impl IntoIterator<Item = Node>) -> Result<Vec<Node>, Error> {
        let nodes = Vec::from_iter(nodes.into_iter().filter(|_| self.state.is_shown));
        if nodes.is_empty() {
            Ok(nodes)
        } else {
            explain::holding_here(nodes, &mut self.solver.focus)
        }
    }

    /// An iterator over what `read` takes from each solution. It ends after an error.
    pub fn map<T>(
        mut self,
        mut read: impl FnMut(Context<'_>) -> T,
    ) -> impl Iterator<Item = Result<T, Error>> {
        let mut has_failed = false;
        std::iter::from_fn(move || {
            let next = (!has_failed).then(|| self.next().transpose())??.map(&mut read);
            has_failed = next.is_err();
            Some(next)
        })
    }

    /// As [`total`](Self::total), or else [`Error::TooManySolutions`].
    pub fn count(&mut self) -> Result<u64, Error> {
        self.total()?.to_u64().ok_or(Error::TooManySolutions)
    }

    /// Finds the rest without looking at them, which is faster, and returns the number of all. Where
    /// they are many, independent parts of the problem are counted apart. An objective plays no part.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// for _ in 0..30 {
    ///     let digit = solver.root().var("digit");
    ///     solver.root().choose(digit, 0..10);
    /// }
    /// assert_eq!(solver.query().solutions().total()?.to_string(), format!("1{:030}", 0));
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn total(&mut self) -> Result<Count, Error> {
        self.state.is_shown = false;
        if self.state.ranking.is_some() {
            return self.total_unranked();
        }
        self.state.found += u64::from(std::mem::take(&mut self.state.is_owed));
        loop {
            self.count_parts()?;
            if let Some(product) = &self.state.product {
                return Ok(product.clone());
            }
            let new = || Box::new(PartCounter::new(&self.solver.focus));
            let pause_at = self.state.parts.get_or_insert_with(new).due_at();
            match self.advance(Some(pause_at))? {
                Step::Solution => self.state.found += 1,
                Step::Paused => {}
                Step::Finished => return Ok(self.state.found.into()),
            }
        }
    }

    /// For [`best`](crate::Query::best): the cost of the last solution that was handed out.
    pub fn cost(&self) -> Option<Cost> {
        self.state.ranking.as_ref()?.last_cost()
    }

    /// For `best`: no solution that is yet to be handed out is better than this. `None` if no such
    /// bound is proved yet, or no solution is left.
    pub fn bound(&self) -> Option<Cost> {
        self.state.ranking.as_ref()?.bound()
    }

    /// For `best`: the choices and the cost of the best solution that has been found but not handed out.
    /// After a stop, it is the best guess at the next one.
    pub fn best_so_far(&self) -> Option<(&Env, Cost)> {
        self.state.ranking.as_ref()?.best_so_far()
    }

    /// The number of solutions found so far, capped at `u64::MAX`.
    pub fn found(&self) -> u64 {
        self.state.found.max(self.state.unranked.as_ref().map_or(0, |count| count.found))
    }

    /// Replaces the budget, to carry on after it was spent.
    pub fn resume(&mut self, budget: Budget) {
        self.solver.focus.meter = Meter::new(budget);
    }

    /// As [`Solver::skip`], without ending the search.
    pub fn skip(&mut self, failure: &RuleFailure) -> bool {
        self.solver.skip(failure)
    }

    /// After an error: the choices whose rules were running, or ran last.
    pub fn current(&self) -> Env {
        self.solver.context().chosen()
    }

    /// The solver, for its counters and nodes.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    fn total_unranked(&mut self) -> Result<Count, Error> {
        let Solutions { solver, state } = self;
        if let Some(total) = &state.product {
            return Ok(total.clone());
        }
        let mut unranked = Solutions::new(solver, state.settings.clone());
        if let Some(stopped) = state.unranked.take() {
            unranked.state = *stopped;
        }
        let outcome = unranked.total();
        match &outcome {
            Ok(total) => {
                state.ranking.iter_mut().for_each(|ranking| ranking.finish());
                (state.found, state.product) = (unranked.found(), Some(total.clone()));
            }
            Err(_) => state.unranked = Some(Box::new(unranked.state)),
        }
        outcome
    }

    /// Counts the independent parts, if it is time to look for them and there are several.
    fn count_parts(&mut self) -> Result<(), Error> {
        let SolutionsState { parts, search, found, is_displaced, product, .. } = &mut self.state;
        let (Some(parts), Some(search), None) = (parts, search, &product) else { return Ok(()) };
        if *found > 0 && parts.is_due(&self.solver.focus) {
            *is_displaced = true;
            *product = parts.count(search, &mut self.solver.focus)?;
            if let Some(product) = product {
                search.finish();
                *found = product.to_u64().unwrap_or(u64::MAX);
            }
        }
        Ok(())
    }

    /// With `pause_at`, solutions may be counted and passed.
    fn advance(&mut self, pause_at: Option<u64>) -> Result<Step, Error> {
        let _span = tracing::debug_span!("search").entered();
        let Settings { scope, strategy, order, .. } = &self.state.settings;
        let Solver { focus, oracle, labels, .. } = &mut *self.solver;
        let search = match &mut self.state.search {
            Some(search) => search,
            unstarted => {
                let given = scope.given.clone();
                // Labels serve here only to put the rules in order.
                if *strategy == Strategy::Atms && !focus.knowledge.rules.is_empty() {
                    let scope = Scope { given: given.clone(), focus: None, choices_only: true };
                    Labels::of(labels, &scope, focus)?.run_smallest_first(focus)?;
                }
                let priority = match strategy {
                    Strategy::Ddb => Priority::OldestRuleFirst,
                    Strategy::Atms | Strategy::Hybrid => Priority::SmallestFirst,
                };
                let is_dynamic = *order == Order::Dynamic;
                unstarted.insert(Enumeration::new(given, priority, is_dynamic, focus)?)
            }
        };
        if self.state.is_displaced {
            self.state.parts.iter_mut().for_each(|parts| parts.displace());
            search.reclaim(&mut oracle.cdcl, focus)?;
            self.state.is_displaced = false;
        }
        let count = pause_at.map(|_| &mut self.state.found);
        search.next(&mut oracle.cdcl, count, pause_at.unwrap_or(u64::MAX), focus)
    }
}

impl fmt::Debug for Solutions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions").field("found", &self.state.found).finish_non_exhaustive()
    }
}
