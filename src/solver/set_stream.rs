//! The stream of conflicts, repairs or maximal consistent sets.

use std::fmt;

use super::{Query, Solver};
use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::search::{Kind, MinimalSets};
use crate::sets::{Env, Sets};
use crate::stress::STRESS;

/// Conflicts, repairs or maximal consistent sets, each once, found as they are asked for.
///
/// The iterator ends after an error, until [`resume`](Self::resume) is called.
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
    query: Query<'a>,
    kind: Kind,
    candidates: Env,
    search: Option<MinimalSets>,
    /// The sets found so far, of which the iterator has given `taken`.
    listed: Vec<Env>,
    taken: usize,
    has_failed: bool,
}

impl<'a> SetStream<'a> {
    /// So many sets are quicker to list than to factor.
    const FEW: usize = if STRESS { 1 } else { 64 };

    pub(super) fn new(query: Query<'a>, kind: Kind, candidates: Env) -> Self {
        SetStream {
            query,
            kind,
            candidates,
            search: None,
            listed: Vec::new(),
            taken: 0,
            has_failed: false,
        }
    }

    /// All the sets, those already taken included. Conflicts and minimum repairs come in compact
    /// form where they can, and may then be counted though they are far too many to list.
    pub fn into_sets(mut self) -> Result<Sets, Error> {
        let factors = self.factors()?;
        match <[Sets; 1]>::try_from(factors) {
            Ok([sets]) => Ok(sets),
            Err(factors) => Sets::product_of(factors, self.query.solver.focus.meter.budget()),
        }
    }

    /// All the sets, as factors over disjoint assumptions: each set is the union of one member of
    /// every factor. Minimum repairs are split so, where they are many and no rule is involved.
    pub fn factors(&mut self) -> Result<Vec<Sets>, Error> {
        let factors = loop {
            if let Some(all) = self.compact() {
                break vec![all.clone()];
            }
            if self.advance(false)?.is_none() {
                break vec![self.listed.iter().cloned().collect()];
            }
            if self.listed.len() >= Self::FEW
                && let Some(search) = &mut self.search
                && let Some(factors) = search.factors(&mut self.query.solver.focus)?
            {
                break factors;
            }
        };
        let is_complete = self.solver().is_complete();
        Ok(factors.into_iter().map(|sets| sets.complete_if(is_complete)).collect())
    }

    /// All the sets, those taken included, if the search has come to know them in compact form.
    pub fn compact(&self) -> Option<&Sets> {
        self.search.as_ref()?.compact()
    }

    /// Replaces the budget, and lets the iterator carry on after an error.
    pub fn resume(&mut self, budget: Budget) {
        self.query.solver.focus.meter = Meter::new(budget);
        self.has_failed = false;
    }

    /// The solver, for its counters and nodes.
    pub fn solver(&self) -> &Solver {
        self.query.solver
    }

    fn advance(&mut self, is_urgent: bool) -> Result<Option<()>, Error> {
        let _span = tracing::debug_span!("minimal sets").entered();
        let Query { solver, scope, max_size, .. } = &mut self.query;
        let (focus, kind) = (&mut solver.focus, self.kind);
        let search = match &mut self.search {
            Some(search) => search,
            unstarted => {
                let candidates = self.candidates.clone();
                unstarted.insert(MinimalSets::new(
                    kind,
                    &scope.given,
                    candidates,
                    *max_size,
                    focus,
                )?)
            }
        };
        Ok(search.next(is_urgent, focus)?.map(|set| self.listed.push(set)))
    }
}

impl Iterator for SetStream<'_> {
    type Item = Result<Env, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        // Once the compact form has them all, an endless listing need not fill the memory.
        if self.taken == self.listed.len() && self.compact().is_some() {
            (self.listed, self.taken) = (Vec::new(), 0);
        }
        if self.taken == self.listed.len()
            && let Err(error) = (!self.has_failed).then(|| self.advance(true).transpose())??
        {
            self.has_failed = true;
            return Some(Err(error));
        }
        self.taken += 1;
        Some(Ok(self.listed[self.taken - 1].clone()))
    }
}

impl fmt::Debug for SetStream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SetStream").field("kind", &self.kind).finish_non_exhaustive()
    }
}
