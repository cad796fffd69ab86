//! Reasoning beyond bounds, where it has been asked for: when to seek a counting argument, and when
//! to search for integers.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::counting::{Relaxation, WeightedSum, relax};
use super::inequality::{Inequality, SignedVar};
use super::propagator::Propagator;
use super::splitting::{Splitter, Verdict};
use super::trail::Trail;
use crate::{Class, Error, FamilyCx, Node};

/// The failures before the first attempt at a counting argument. The number doubles after each
/// attempt that finds none, so those take a vanishing share of a long search. After one that finds a
/// sum, the next comes at once.
const FIRST_FAILURES: u64 = 32;
/// The steps of one search for integers. Each search that gives up halves them, down to the least.
const MOST_EFFORT: usize = 1 << 21;
const LEAST_EFFORT: usize = 1 << 10;

/// How much is asked for. Each mode includes the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Mode {
    Counting,
    Settling,
}

/// The classes through which [`Intervals`](super::Intervals) asks for this reasoning, and the
/// family reports on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Marks {
    /// Facts that switch a mode on. The family watches them.
    pub modes: Class<Mode>,
    /// Its one node asks for a counting argument wherever it holds. The family watches it too.
    pub requests: Class<()>,
    /// It has a node once a context was taken for consistent without integers for it.
    pub doubt: Class<()>,
    pub sums: Class<SumText>,
}

/// A weighted sum, as proofs show it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct SumText(pub String);

impl fmt::Debug for SumText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub(super) enum Refutation {
    /// With the request that it answers, if any.
    Sum(WeightedSum, Option<Node>),
    Cases(Vec<Node>),
}

pub(super) struct Settler {
    pub marks: Marks,
    pub mode: Option<Mode>,
    /// The request that holds, and the number of levels when it came to hold.
    request: Option<(Node, usize)>,
    /// The inequalities that hold, and whether each is a chosen value.
    held: Vec<Arc<Inequality>>,
    is_value: Vec<bool>,
    /// By the number of each variable, the positions in `held` at which it occurs.
    /// It is kept only for the first `indexed`, so that it costs nothing until it is needed.
    occurrences: FxHashMap<usize, Vec<usize>>,
    indexed: usize,
    levels: Vec<usize>,
    is_descending: bool,
    /// The splitter's latest solution satisfies so many of `held`.
    solved: usize,
    splitter: Splitter,
    failures_before_sum: u64,
    effort: usize,
}

impl Settler {
    pub fn new(marks: Marks) -> Self {
        let (held, is_value, levels, splitter) = Default::default();
        let (failures_before_sum, effort) = (FIRST_FAILURES, MOST_EFFORT);
        Settler {
            marks,
            mode: None,
            request: None,
            held,
            is_value,
            occurrences: FxHashMap::default(),
            indexed: 0,
            levels,
            is_descending: false,
            solved: 0,
            splitter,
            failures_before_sum,
            effort,
        }
    }

    pub fn hold(&mut self, parts: &[Arc<Inequality>], is_value: bool) {
        self.held.extend_from_slice(parts);
        self.is_value.resize(self.held.len(), is_value);
    }

    pub fn hold_request(&mut self, node: Node) {
        self.request = Some((node, self.levels.len()));
    }

    pub fn push(&mut self) {
        self.is_descending = true;
        self.levels.push(self.held.len());
    }

    pub fn pop(&mut self) {
        // Each backtrack of the engine counts as a failure, however many levels it undoes.
        self.splitter.failures += u64::from(std::mem::take(&mut self.is_descending));
        let length = self.levels.pop().expect("each pop has its push");
        self.request.take_if(|request| request.1 > self.levels.len());
        for row in self.held.get(length..self.indexed).unwrap_or_default() {
            for (_, var) in &row.terms {
                self.occurrences.entry(var.variable()).or_default().pop();
            }
        }
        self.indexed = self.indexed.min(length);
        self.held.truncate(length);
        self.is_value.truncate(length);
        self.solved = self.solved.min(length);
    }

    /// Tries to refute a context whose bounds are at a fixpoint.
    pub fn refute(
        &mut self,
        cx: &mut FamilyCx<'_>,
        propagator: &mut Propagator,
        is_searched: impl Fn(SignedVar) -> bool,
    ) -> Result<Option<Refutation>, Error> {
        if let Some((request, _)) = self.request
            && let Relaxation::Absurd(sum) = self.relax(cx, &propagator.trail, |_| true)?
        {
            return Ok(Some(Refutation::Sum(sum, Some(request))));
        }
        let Some(mode) = self.mode else { return Ok(None) };
        let mut verdict = match mode {
            Mode::Settling => self.seek_integers(cx, propagator)?,
            Mode::Counting => Verdict::GaveUp,
        };
        if matches!(verdict, Verdict::GaveUp) && self.splitter.failures >= self.failures_before_sum
        {
            let may_use = |var| mode == Mode::Settling || is_searched(var);
            match self.relax(cx, &propagator.trail, may_use)? {
                Relaxation::Absurd(sum) => {
                    (self.splitter.failures, self.failures_before_sum) = (0, 0);
                    return Ok(Some(Refutation::Sum(sum, None)));
                }
                Relaxation::Near(values) if mode == Mode::Settling => {
                    self.splitter.suggest(&values);
                    self.solved = 0;
                    verdict = self.seek_integers(cx, propagator)?;
                }
                _ => {}
            }
            self.splitter.failures = 0;
            self.failures_before_sum = match verdict {
                Verdict::GaveUp => 2 * self.failures_before_sum + 1,
                _ => 0,
            };
        }
        match verdict {
            Verdict::Refuted(nodes) => return Ok(Some(Refutation::Cases(Vec::from_iter(nodes)))),
            Verdict::GaveUp if mode == Mode::Settling => _ = cx.node(self.marks.doubt, ()),
            _ => {}
        }
        Ok(None)
    }

    /// Solves in the reals the inequalities that hold, and have only variables that it `may_use`.
    fn relax(
        &self,
        cx: &mut FamilyCx<'_>,
        trail: &Trail,
        may_use: impl Fn(SignedVar) -> bool,
    ) -> Result<Relaxation, Error> {
        let is_usable = |row: &&Arc<Inequality>| {
            row.terms.iter().all(|&(_, var)| may_use(var) && trail.is_bounded(var))
        };
        let mut attempt = |with_values: bool| {
            let held = self.held.iter().zip(&self.is_value);
            let rows = held.filter(|(_, is_value)| with_values || !**is_value).map(|(row, _)| row);
            relax(cx, &Vec::from_iter(rows.filter(is_usable).cloned()), trail)
        };
        // A sum that needs no chosen value rules out more, so that kind is sought first.
        match attempt(false)? {
            Relaxation::Near(_) if self.is_value.contains(&true) => attempt(true),
            other => Ok(other),
        }
    }

    /// The positions of the inequalities that the latest solution violates, and of all that are linked
    /// to them by shared variables. That solution stays good for the rest.
    fn connected_to_violations(&mut self) -> IndexSet<usize> {
        for (at, row) in self.held.iter().enumerate().skip(self.indexed) {
            for (_, var) in &row.terms {
                self.occurrences.entry(var.variable()).or_default().push(at);
            }
        }
        self.indexed = self.held.len();
        let unchecked = self.solved..self.held.len();
        let violated = unchecked.filter(|&at| !self.splitter.satisfies(&self.held[at]));
        let (mut connected, mut seen) = (IndexSet::from_iter(violated), FxHashSet::default());
        let mut next = 0;
        while let Some(&at) = connected.get_index(next) {
            let variables = self.held[at].terms.iter().map(|term| term.1.variable());
            for variable in variables.filter(|&variable| seen.insert(variable)) {
                connected.extend(self.occurrences[&variable].iter().copied());
            }
            next += 1;
        }
        connected
    }

    fn seek_integers(
        &mut self,
        cx: &mut FamilyCx<'_>,
        propagator: &mut Propagator,
    ) -> Result<Verdict, Error> {
        let unchecked = &self.held[self.solved..];
        self.solved += unchecked.iter().take_while(|row| self.splitter.satisfies(row)).count();
        if self.solved == self.held.len() {
            return Ok(Verdict::Solved);
        }
        // A variable without bounds must get them from a declaration that does not hold yet.
        let is_bounded = |row: &&Arc<Inequality>| {
            row.terms.iter().all(|&(_, var)| propagator.trail.is_bounded(var))
        };
        let connected = self.connected_to_violations();
        let rows = connected.iter().map(|&at| &self.held[at]);
        let rows = Vec::from_iter(rows.filter(is_bounded).cloned());
        let allowed = self.effort + 4 * rows.iter().map(|row| row.terms.len()).sum::<usize>();
        let mut left = allowed;
        let verdict = self.splitter.solve(&rows, propagator, &mut left);
        match verdict {
            Verdict::Solved if rows.len() == connected.len() => self.solved = self.held.len(),
            Verdict::Solved => self.solved = 0,
            Verdict::GaveUp => self.effort = LEAST_EFFORT.max(self.effort / 2),
            Verdict::Refuted(_) => {}
        }
        cx.tick(rows.len() + allowed - left)?;
        Ok(verdict)
    }
}
