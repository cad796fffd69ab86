//! The matches of a body that lack least, by branch and bound.
//!
//! An atom with variables is matched against those that hold, then against those that are only
//! offered, and at last is left out. A condition whose variables then get no value is not judged.

use std::sync::Arc;

use suppose::Error;
use suppose::terms::{Bindings, Term};

use super::known::{Known, Rows};
use crate::rules::evaluation::arithmetic::{self, Linear};
use crate::rules::syntax::ast::{Condition, Expression, Spanned, Symbol};
use crate::tuning::Tuning;

/// The most matches that are kept of those that are equally near.
const MOST_TIES: usize = 3;

/// How many lacks no assumption or choice can supply, and how many there are in all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Distance {
    hopeless: usize,
    all: usize,
}

#[derive(Clone)]
pub(super) struct NearMatch {
    pub bindings: Bindings,
    /// The positions of the conditions that do not hold.
    pub lacking: Vec<usize>,
    pub distance: Distance,
    /// The positions of the conditions that are yet to be judged.
    open: Vec<usize>,
}

/// A condition with several matches, which are tried in turn from `before`.
struct Branch {
    before: NearMatch,
    at: usize,
    pattern: Term,
    rows: Rows,
    next: usize,
}

impl NearMatch {
    fn lack(&mut self, at: usize, is_hopeless: bool) {
        self.lacking.push(at);
        self.distance.hopeless += usize::from(is_hopeless);
        self.distance.all += 1;
    }
}

/// The nearest matches that extend `bindings`; with `is_lacking`, among those that lack something.
pub(super) fn nearest(
    conditions: &[&Spanned<Condition>],
    bindings: Bindings,
    is_lacking: bool,
    known: &mut Known<'_>,
) -> Result<Vec<NearMatch>, Error> {
    let (open, distance) = (Vec::from_iter(0..conditions.len()), Distance::default());
    let mut start = Some(NearMatch { bindings, lacking: Vec::new(), distance, open });
    let mut search = Search { conditions, known, branches: Vec::new() };
    let (mut best, mut steps) = (Vec::<NearMatch>::new(), 0);
    while let Some(mut state) = start.take().or_else(|| search.backtrack()) {
        steps += 1;
        search.known.budget.check()?;
        if steps > Tuning::current().steps_for_nearest && (is_lacking || !best.is_empty()) {
            break;
        }
        search.judge(&mut state)?;
        let to_beat = best.first().map(|one| one.distance);
        if to_beat
            .is_some_and(|d| state.distance > d || state.distance == d && best.len() == MOST_TIES)
            || search.branch(&mut state)?
            || (is_lacking && state.lacking.is_empty())
            || !search.is_honest(&state)?
        {
            continue;
        }
        best.retain(|one| one.distance == state.distance);
        state.lacking.sort_unstable();
        if !best.iter().any(|one| one.bindings == state.bindings) {
            best.push(state);
        }
    }
    Ok(best)
}

struct Search<'a, 'b> {
    conditions: &'a [&'a Spanned<Condition>],
    known: &'a mut Known<'b>,
    branches: Vec<Branch>,
}

impl Search<'_, '_> {
    /// Whether it is of no use to assume or choose more, for an atom that is not offered.
    fn is_hopeless(&self, atom: &Term) -> bool {
        let analysis = &self.known.program.analysis;
        analysis.is_fixed(atom) || analysis.is_only_declared(atom)
    }

    /// Judges the conditions that have at most one match.
    fn judge(&mut self, state: &mut NearMatch) -> Result<(), Error> {
        loop {
            let before = (state.open.len(), state.bindings.iter().len());
            for at in std::mem::take(&mut state.open) {
                match self.outcome(self.conditions[at], &mut state.bindings)? {
                    Outcome::Waits => state.open.push(at),
                    Outcome::Holds => {}
                    Outcome::Lacks { is_hopeless } => state.lack(at, is_hopeless),
                }
            }
            if before == (state.open.len(), state.bindings.iter().len()) {
                return Ok(());
            }
        }
    }

    fn outcome(
        &mut self,
        condition: &Spanned<Condition>,
        bindings: &mut Bindings,
    ) -> Result<Outcome, Error> {
        let is_bound = |term: &Term| term.variables().all(|one| bindings.get(one).is_some());
        let is_ready = condition.value.terms().all(is_bound);
        let has_inputs = condition.value.terms().skip(1).all(is_bound);
        let (holds, is_hopeless) = match &condition.value {
            Condition::Atom(atom) if is_ready => {
                let atom = bindings.apply(atom);
                let [held, offered] = self.known.rows(&atom)?;
                (!held.is_empty(), offered.is_empty() && self.is_hopeless(&atom))
            }
            Condition::Bound(bound) if is_ready => {
                (self.known.is_entailed(bound, bindings)?, false)
            }
            Condition::Equality(left, right) if is_bound(left) || is_bound(right) => {
                let (open, ground) = if is_bound(left) { (right, left) } else { (left, right) };
                let ground = bindings.apply(ground);
                (self.known.fits(open, &ground, bindings), true)
            }
            Condition::Is(result, value) if !has_inputs => {
                self.solve(&bindings.apply(result), value, bindings);
                return Ok(Outcome::Waits);
            }
            other if is_ready || matches!(other, Condition::Is(..)) => {
                let evaluator = self.known.evaluator();
                let found =
                    evaluator.of_checks(std::slice::from_ref(condition), bindings.clone()).next();
                (found.and_then(Result::ok).map(|found| *bindings = found).is_some(), true)
            }
            _ => return Ok(Outcome::Waits),
        };
        Ok(if holds { Outcome::Holds } else { Outcome::Lacks { is_hopeless } })
    }

    /// Binds the one variable of a linear expression so that it has the value `result`, if that can
    /// be done. So the nearest instance of `next(N + 1)` for `next(7)` has `N = 6`.
    fn solve(&self, result: &Term, value: &Expression, bindings: &mut Bindings) {
        let has_set =
            value.iter().any(|one| matches!(one.value, Symbol::Count(_) | Symbol::Sum(_)));
        if !has_set
            && let Ok(Linear { terms, constant }) =
                arithmetic::linear(value, bindings, &self.known.evaluator())
            && let [(factor, variable)] = &terms[..]
            && variable.is_variable()
            && let Some(rest) = result.as_number().and_then(|result| result.checked_sub(constant))
            && rest.checked_rem(*factor) == Some(0)
        {
            bindings.insert(variable.clone(), Term::number(rest / factor));
        }
    }

    /// Opens a branch on the atom with the fewest matches, or else on a range. Returns false if there
    /// is neither.
    fn branch(&mut self, state: &mut NearMatch) -> Result<bool, Error> {
        let mut candidates = Vec::new();
        for &at in &state.open {
            if let Condition::Atom(atom) = &self.conditions[at].value {
                let pattern = state.bindings.apply(atom);
                candidates.push((at, self.known.rows(&pattern)?, pattern));
            }
        }
        let fewest = candidates.into_iter().min_by_key(|one| one.1[0].len() + one.1[1].len());
        let Some((at, rows, pattern)) = fewest.or_else(|| self.range(state)) else {
            return Ok(false);
        };
        state.open.retain(|&other| other != at);
        self.branches.push(Branch { before: state.clone(), at, pattern, rows, next: 0 });
        Ok(true)
    }

    fn range(&self, state: &NearMatch) -> Option<(usize, Rows, Term)> {
        state.open.iter().find_map(|&at| {
            let Condition::Range(result, ends) = &self.conditions[at].value else { return None };
            let mut inputs = self.conditions[at].value.terms().skip(1).flat_map(Term::variables);
            inputs.all(|one| state.bindings.get(one).is_some()).then_some(())?;
            let evaluator = self.known.evaluator();
            let [low, high] =
                ends.each_ref().map(|end| arithmetic::evaluate(end, &state.bindings, &evaluator));
            let values = (low.ok()?..=high.ok()?).take(Tuning::current().steps_for_nearest);
            Some((at, [values.map(Term::number).collect(), Arc::default()], result.clone()))
        })
    }

    /// The next way to go on from the innermost branch.
    fn backtrack(&mut self) -> Option<NearMatch> {
        loop {
            let Branch { before, at, pattern, rows: [held, offered], next } =
                self.branches.last_mut()?;
            let position = std::mem::replace(next, *next + 1);
            let Some(row) = held.get(position).or_else(|| offered.get(position - held.len()))
            else {
                let Branch { before: mut state, at, pattern, rows, .. } = self.branches.pop()?;
                match self.conditions[at].value {
                    Condition::Atom(_) => state.lack(at, self.is_hopeless(&pattern)),
                    _ if rows[0].is_empty() => state.lack(at, true),
                    _ => continue,
                }
                return Some(state);
            };
            let mut state = before.clone();
            if self.known.fits(pattern, row, &mut state.bindings) {
                if position >= held.len() {
                    state.lack(*at, false);
                }
                return Some(state);
            }
        }
    }

    /// Whether each atom that was left out is lacking indeed, under the values that came later.
    fn is_honest(&mut self, state: &NearMatch) -> Result<bool, Error> {
        for &at in &state.lacking {
            if let Condition::Atom(atom) = &self.conditions[at].value {
                let atom = state.bindings.apply(atom);
                let [held, offered] = self.known.rows(&atom)?;
                if self.known.any_fits(&atom, &held)
                    || !atom.is_ground() && self.known.any_fits(&atom, &offered)
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

enum Outcome {
    /// It needs values that it does not have yet.
    Waits,
    Holds,
    Lacks {
        is_hopeless: bool,
    },
}
