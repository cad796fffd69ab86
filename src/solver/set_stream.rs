//! The stream of conflicts, repairs or maximal consistent sets.

use std::fmt;

use super::{Query, Solver};
use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::search::{Kind, MinimalSets};
use crate::sets::{Env, Sets};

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
    has_given: bool,
    has_failed: bool,
}

impl<'a> SetStream<'a> {
    pub(super) fn new(query: Query<'a>, kind: Kind, candidates: Env) -> Self {
        SetStream { query, kind, candidates, search: None, has_given: false, has_failed: false }
    }

    /// The sets that have not been taken yet. If none has, conflicts come in compact form, and
    /// can be counted though they are far too many to list.
    pub fn into_sets(mut self) -> Result<Sets, Error> {
        let mut listed = Vec::new();
        let sets = loop {
            let Some(set) = self.advance(false)? else { break listed.into_iter().collect() };
            listed.push(set);
            if let Some(all) = self.compact().filter(|_| !self.has_given) {
                break all.clone();
            }
        };
        Ok(Sets::complete_if(sets, self.solver().is_complete()))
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

    fn advance(&mut self, is_urgent: bool) -> Result<Option<Env>, Error> {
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
        search.next(is_urgent, focus)
    }
}

impl Iterator for SetStream<'_> {
    type Item = Result<Env, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = (!self.has_failed).then(|| self.advance(true).transpose())??;
        self.has_failed = next.is_err();
        self.has_given |= next.is_ok();
        Some(next)
    }
}

impl fmt::Debug for SetStream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SetStream").field("kind", &self.kind).finish_non_exhaustive()
    }
}
