//! The solver: its knowledge, and the caches that it keeps from one question to the next.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use smallvec::SmallVec;

use super::context::Context;
use super::solution::Snapshots;
use crate::agenda::{Cx, Family, Installed, Knowledge};
use crate::error::RuleFailure;
use crate::focus::{Focus, InstalledFamily};
use crate::ids::{FamilyId, Node};
use crate::labels::{Asked, Labels};
use crate::network::{AnyClass, Network, Origin};
use crate::search::{ModelCache, Oracle};
use crate::sets::Sets;
use crate::stats::{RuleStats, Stats};

/// Holds knowledge and answers questions about it.
///
/// Knowledge is added through [`root`](Self::root), at any time, and is never deleted: to withdraw
/// an assumption, leave it out of what a [`query`](Self::query) is given. What rules have found is
/// kept from one question to the next.
///
/// # Panics
/// Classes, nodes and assumptions belong to the solver that made them, and those that a rule made
/// are dropped if it fails. Any method that is given a foreign or dropped one may panic. Nodes and
/// assumptions are plain numbers, so such a one may instead be taken for another.
///
/// ```
/// use suppose::Solver;
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let (x, y) = (cx.var("x"), cx.var("y"));
/// cx.choose(x, 1..=3);
/// cx.choose(y, 1..=3);
/// cx.forbid("x < y", (x, y), |(x, y)| x >= y);
/// assert_eq!(solver.query().solutions().count()?, 3);
///
/// solver.root().forbid("y is even", y, |y| y % 2 == 1);
/// assert_eq!(solver.query().solutions().count()?, 1);
/// # Ok::<(), suppose::Error>(())
/// ```
pub struct Solver {
    pub(super) focus: Focus,
    pub(super) labels: Option<Labels>,
    /// Shared by the searches that add no clauses of their own, so that what one learns serves the
    /// next.
    pub(super) oracle: Oracle,
    pub(super) models: ModelCache,
    snapshots: Snapshots,
    /// The last question, if it was for a label or for cut sets.
    pub(super) last_label: Option<Asked>,
}

impl Solver {
    /// A solver that knows nothing.
    pub fn new() -> Self {
        Solver {
            focus: Focus::new(),
            labels: None,
            oracle: Oracle::new(),
            models: ModelCache::default(),
            snapshots: Snapshots::default(),
            last_label: None,
        }
    }

    /// The place to add knowledge from. It has no antecedents, so what it derives is a premise.
    pub fn root(&mut self) -> Cx<'_> {
        self.focus.pop_to(0);
        self.last_label = None;
        self.labels.iter_mut().for_each(Labels::reopen);
        self.focus.knowledge.cx(SmallVec::new(), Origin::default())
    }

    /// Adds a [`Family`] that watches the nodes of `classes`. Its steps in proofs carry `name`.
    pub fn install<F: Family>(
        &mut self,
        name: &str,
        classes: &[AnyClass],
        family: F,
    ) -> Installed<F> {
        self.focus.pop_to(0);
        (self.labels, self.last_label) = (None, None);
        let network = &mut self.focus.knowledge.network;
        let classes = classes.iter().map(|&class| network.class_index(class)).collect();
        self.focus.families.push(InstalledFamily::new(
            Box::new(family),
            network.named(name, 0),
            classes,
        ));
        Installed(FamilyId::new(self.focus.families.len() - 1), PhantomData)
    }

    /// Passes over a rule's failure on one tuple, as if the rule had concluded nothing there. Later
    /// answers say that they are incomplete. Returns false, and does nothing, if it was not a rule,
    /// detector, call or set test that failed.
    ///
    /// ```
    /// use suppose::{Error, Solver};
    ///
    /// let mut solver = Solver::new();
    /// let mut cx = solver.root();
    /// let text = cx.var("text");
    /// cx.choose(text, ["1", "two"]);
    /// cx.try_forbid("too large", text, |text| Ok(text.parse::<u8>()? > 9));
    ///
    /// let Err(Error::Rule(failure)) = solver.query().solutions().count() else { panic!() };
    /// assert_eq!(failure.arguments(), [r#"text="two""#]);
    /// solver.skip(&failure);
    /// assert_eq!(solver.query().solutions().count()?, 2);
    /// assert!(!solver.is_complete());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn skip(&mut self, failure: &RuleFailure) -> bool {
        self.focus.knowledge.skip(failure)
    }

    /// False once a failure has been skipped, and while a set that a [set test](Self::set_test) could
    /// not decide counts as consistent. Answers may then lack what would have been found there.
    pub fn is_complete(&self) -> bool {
        self.focus.knowledge.is_complete()
    }

    /// After [`label`](crate::Query::label), [`nogoods`](crate::Query::nogoods) or
    /// [`cut_sets`](crate::Query::cut_sets) has stopped early: the smallest sets of its answer, up
    /// to some size, marked incomplete.
    pub fn proved_so_far(&self) -> Sets {
        let asked = self.labels.as_ref().zip(self.last_label);
        let proved = asked.map(|(labels, asked)| labels.proved(asked, &self.focus));
        proved.unwrap_or_default().complete_if(false)
    }

    /// The nodes and assumptions made so far.
    pub fn network(&self) -> &Network {
        self.focus.network()
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        let Knowledge { stats, calls, .. } = &self.focus.knowledge;
        Stats { calls: calls.dispatcher.started, recalled: calls.dispatcher.recalled, ..*stats }
    }

    /// How often the rules have run, busiest first. Those of one name and line count together.
    pub fn rule_stats(&self) -> Vec<RuleStats> {
        let mut runs = indexmap::IndexMap::<_, u64>::new();
        for rule in &self.focus.knowledge.rules {
            let key = (self.network().name(rule.origin), rule.origin.line);
            *runs.entry(key).or_default() += rule.runs() as u64;
        }
        for test in &self.focus.knowledge.set_tests {
            *runs.entry((self.network().name(test.origin), 0)).or_default() +=
                test.search.bounds.results.len() as u64;
        }
        runs.sort_by(|_, a, _, b| b.cmp(a));
        let stats = runs.into_iter().map(|((name, line), runs)| RuleStats {
            name: name.into(),
            line: (line > 0).then_some(line),
            runs,
        });
        stats.collect()
    }

    /// Asks a question that needs only the rules which bear on consistency or on the `goals`. What
    /// those rules record can make others bear on them, and then it is asked again.
    pub(super) fn about<T, E>(
        &mut self,
        goals: &[Node],
        mut ask: impl FnMut(&mut Solver) -> Result<T, E>,
    ) -> Result<T, E> {
        self.attend_to(Some(goals), true);
        loop {
            let answer = ask(self);
            if !self.attend_to(Some(goals), false) || answer.is_err() {
                return answer;
            }
        }
    }

    /// Prepares for a question that needs every rule.
    pub(super) fn about_everything(&mut self) -> &mut Solver {
        self.attend_to(None, false);
        self
    }

    fn attend_to(&mut self, goals: Option<&[Node]>, narrows: bool) -> bool {
        let has_changed = self.focus.attend_to(goals, narrows);
        self.labels.take_if(|_| has_changed);
        has_changed
    }

    /// What holds where the focus stands.
    pub(super) fn context(&self) -> Context<'_> {
        Context { focus: &self.focus, snapshots: &self.snapshots }
    }
}

/// The solver of a stream.
pub(super) enum SolverRef<'a> {
    Borrowed(&'a mut Solver),
    Owned(Box<Solver>),
}

impl Deref for SolverRef<'_> {
    type Target = Solver;

    #[inline]
    fn deref(&self) -> &Solver {
        match self {
            SolverRef::Borrowed(solver) => solver,
            SolverRef::Owned(solver) => solver,
        }
    }
}

impl DerefMut for SolverRef<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Solver {
        match self {
            SolverRef::Borrowed(solver) => solver,
            SolverRef::Owned(solver) => solver,
        }
    }
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut solver = f.debug_struct("Solver");
        solver
            .field("network", self.network())
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
