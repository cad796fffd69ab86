//! The stream of conflicts, repairs or maximal consistent sets.

use std::fmt;

use super::settings::Settings;
use super::state::{Solver, SolverRef};
use crate::budget::{Budget, Meter};
use crate::error::{Error, RuleFailure};
use crate::search::{Goal, Kind, MinimalSets};
use crate::sets::{Env, Sets};

/// Conflicts, repairs or maximal consistent sets, each once, found as they are asked for.
///
/// The iterator ends after an error, until [`resume`](Self::resume) is called.
/// [`Solver::into_set_stream`] makes a stream that owns its solver.
///
/// ```
/// use suppose::{Env, Node, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let wish = cx.class("wish");
/// let wishes @ [fast, cheap, good] = ["fast", "cheap", "good"].map(|w| cx.assume(wish, w));
/// let nodes = wishes.map(|wish| cx.assumed(wish));
/// cx.given(&nodes).justify(Node::FALSE);
///
/// let conflicts: Vec<Env> = solver.query().conflicts(wishes).collect::<Result<_, _>>()?;
/// assert_eq!(conflicts, [[fast, cheap, good].into()]);
/// assert_eq!(solver.query().repairs(wishes).into_sets()?.count(), 3);
/// # Ok::<(), suppose::Error>(())
/// ```
#[must_use = "no set is sought until one is asked for"]
pub struct SetStream<'a> {
    pub(super) solver: SolverRef<'a>,
    pub(super) state: SetStreamState,
}

/// All of a [`SetStream`] but its solver.
pub(super) struct SetStreamState {
    settings: Settings,
    kind: Kind,
    candidates: Env,
    search: Option<MinimalSets>,
    /// The sets found so far, of which the iterator has given `taken`.
    listed: Vec<Env>,
    taken: usize,
    /// All the sets, once the search knows them in compact form.
    compact: Option<Sets>,
    has_failed: bool,
}

impl<'a> SetStream<'a> {
    pub(super) fn new(
        solver: &'a mut Solver,
        settings: Settings,
        kind: Kind,
        candidates: Env,
    ) -> Self {
        let state = SetStreamState {
            settings,
            kind,
            candidates,
            search: None,
            listed: Vec::new(),
            taken: 0,
            compact: None,
            has_failed: false,
        };
        SetStream { solver: SolverRef::Borrowed(solver), state }
    }

    /// All the sets, those already taken included. Conflicts and repairs come in compact
    /// form where they can, and may then be counted though they are far too many to list.
    pub fn into_sets(mut self) -> Result<Sets, Error> {
        let factors = self.factors()?;
        match <[Sets; 1]>::try_from(factors) {
            Ok([sets]) => Ok(sets),
            Err(factors) => Sets::product_of(factors, self.solver.focus.meter.budget()),
        }
    }

    /// All the sets, as factors over disjoint assumptions: each set is the union of one member of
    /// every factor. Repairs are split so, where they are many and the problem has independent parts.
    pub fn factors(&mut self) -> Result<Vec<Sets>, Error> {
        let factors = loop {
            if let Some(all) = self.compact() {
                break vec![all.clone()];
            }
            if self.advance(Goal::All)?.is_none() {
                break vec![self.state.listed.iter().cloned().collect()];
            }
            if self.compact().is_none()
                && let Some(search) = &mut self.state.search
                && let Some(factors) = search.factors(&self.state.listed, &mut self.solver.focus)?
            {
                break factors;
            }
        };
        let is_complete = self.solver().is_complete();
        Ok(factors.into_iter().map(|sets| sets.complete_if(is_complete)).collect())
    }

    /// All the sets, those taken included, if the search has come to know them in compact form.
    pub fn compact(&self) -> Option<&Sets> {
        self.state.compact.as_ref()
    }

    /// For [`cheapest_repairs`](crate::Query::cheapest_repairs): no repair that is yet to be found
    /// costs less. Otherwise 0.
    pub fn bound(&self) -> u128 {
        self.state.search.as_ref().and_then(MinimalSets::progress).map_or(0, |progress| progress.0)
    }

    /// After `cheapest_repairs` has stopped early: the cheapest set found so far without which the rest
    /// have a solution, and which contains no repair that was given. It may not be minimal.
    pub fn best_so_far(&self) -> Option<&Env> {
        self.state.search.as_ref()?.progress()?.1
    }

    /// Replaces the budget, and lets the iterator carry on after an error.
    pub fn resume(&mut self, budget: Budget) {
        self.solver.focus.meter = Meter::new(budget);
        self.state.has_failed = false;
    }

    /// As [`Solver::skip`], and lets the iterator carry on. (`skip` is [`Iterator::skip`] here.)
    pub fn skip_failure(&mut self, failure: &RuleFailure) -> bool {
        let is_skipped = self.solver.skip(failure);
        self.state.has_failed &= !is_skipped;
        is_skipped
    }

    /// The solver, for its counters and nodes.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    /// Lists one more set. `None` if there is none.
    fn advance(&mut self, goal: Goal) -> Result<Option<()>, Error> {
        let _span = tracing::debug_span!("minimal sets").entered();
        let SetStreamState { settings, kind, candidates, search, listed, compact, .. } =
            &mut self.state;
        let (given, focus) = (&settings.scope.given, &mut self.solver.focus);
        let search = match search {
            Some(search) => search,
            None => search.insert(MinimalSets::new(
                *kind,
                given,
                candidates.clone(),
                settings.max_size,
                settings.costs.as_ref(),
                focus,
            )?),
        };
        let next = search.next(goal, focus);
        if compact.is_none() {
            *compact =
                search.compact().map(|all| all.clone().complete_if(self.solver.is_complete()));
        }
        Ok(next?.map(|set| listed.push(set)))
    }
}

impl Iterator for SetStream<'_> {
    type Item = Result<Env, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        // Once the compact form has them all, an endless listing need not fill the memory.
        if self.state.taken == self.state.listed.len() && self.compact().is_some() {
            (self.state.listed, self.state.taken) = (Vec::new(), 0);
        }
        if self.state.taken == self.state.listed.len()
            && let Err(error) =
                (!self.state.has_failed).then(|| self.advance(Goal::Next).transpose())??
        {
            self.state.has_failed = true;
            return Some(Err(error));
        }
        self.state.taken += 1;
        Some(Ok(self.state.listed[self.state.taken - 1].clone()))
    }
}

impl fmt::Debug for SetStream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SetStream").field("kind", &self.state.kind).finish_non_exhaustive()
    }
}
