//! Evaluates conditions without the engine: tests, arithmetic, ranges, and sets over tables.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::terms::{Bindings, Term, View};

use super::arithmetic::{self, EvalError, Linear, Sums, error};
use super::indicators::indicator_of;
use super::tables::Tables;
use crate::rules::syntax::ast::{Condition, Element, Set, Span, Spanned};

/// The most combinations of values that one match of a statement's body may try. Nothing can stop a
/// rule while it runs.
pub(in crate::rules) const MAX_VALUES: usize = 1_000_000;

pub(in crate::rules) fn too_many_values() -> String {
    format!("ranges and conditions are limited to {MAX_VALUES} combinations of values at a time")
}

/// Evaluates the conditions for one run of a statement, and counts the values tried against
/// [`MAX_VALUES`].
pub(in crate::rules) struct Evaluator<'a> {
    pub tables: &'a Tables,
    /// Whether two different names may be equal.
    has_equalities: bool,
    tried: Cell<usize>,
}

/// An error, the index of its condition, and the values that it arose with.
pub(in crate::rules) struct Failure {
    pub error: EvalError,
    pub at: usize,
    pub bindings: Bindings,
}

/// The values that are left to try for a pattern.
enum Values {
    Numbers(RangeInclusive<i64>),
    Rows(Arc<[Term]>, usize),
}

enum Outcome {
    Holds(bool),
    Branches(Term, Values),
}

/// A condition with several matches, and the bindings before it.
struct Branch {
    at: usize,
    bindings: Bindings,
    pattern: Term,
    values: Values,
}

/// All the ways to satisfy some conditions, by backtracking. It goes on after a failure.
pub(in crate::rules) struct Matches<'a> {
    evaluator: &'a Evaluator<'a>,
    conditions: &'a [Spanned<Condition>],
    /// Whether atoms are read from tables, or left to the caller as bounds are.
    reads_atoms: bool,
    start: Option<Bindings>,
    branches: Vec<Branch>,
}

/// The distinct tuples of a set. Each comes with its *ways*: lists of atoms, such that it counts
/// where all the atoms of one list hold. `None` if it always counts.
pub(in crate::rules) type Tuples =
    IndexMap<(Linear, Vec<Term>), Option<Vec<Vec<Term>>>, FxBuildHasher>;

impl<'a> Evaluator<'a> {
    pub fn new(tables: &'a Tables, has_equalities: bool) -> Self {
        Evaluator { tables, has_equalities, tried: Cell::new(0) }
    }

    /// The matches of what remains of a body. Its atoms and bounds are passed over.
    pub fn of_checks(
        &'a self,
        conditions: &'a [Spanned<Condition>],
        bindings: Bindings,
    ) -> Matches<'a> {
        Matches {
            evaluator: self,
            conditions,
            reads_atoms: false,
            start: Some(bindings),
            branches: Vec::new(),
        }
    }

    pub fn of_element(
        &'a self,
        element: &'a Element,
        outer: &Bindings,
    ) -> impl Iterator<Item = Result<Bindings, EvalError>> + use<'a> {
        let matches =
            Matches { reads_atoms: true, ..self.of_checks(&element.conditions, outer.clone()) };
        matches.map(|found| found.map_err(|failure| failure.error))
    }

    pub fn tuples(&self, set: &Set, outer: &Bindings) -> Result<Tuples, EvalError> {
        let mut tuples = Tuples::default();
        for element in &set.elements {
            let varying =
                Vec::from_iter(element.conditions.iter().filter_map(|one| match &one.value {
                    Condition::Atom(atom) => self.tables.of(atom).varying.map(|_| atom),
                    _ => None,
                }));
            for bindings in self.of_element(element, outer) {
                let bindings = bindings?;
                let first = arithmetic::linear(&element.value, &bindings, self)?;
                let others = element.others.iter().map(|term| bindings.apply(term)).collect();
                match tuples.entry((first, others)).or_insert(Some(Vec::new())) {
                    ways if varying.is_empty() => *ways = None,
                    Some(ways) => {
                        ways.push(varying.iter().map(|atom| bindings.apply(atom)).collect())
                    }
                    None => {}
                }
            }
        }
        Ok(tuples)
    }

    fn evaluate(
        &self,
        condition: &Spanned<Condition>,
        bindings: &mut Bindings,
    ) -> Result<Outcome, EvalError> {
        Ok(Outcome::Holds(match &condition.value {
            Condition::Test(test) => arithmetic::test(test, bindings, self.has_equalities, self)?,
            Condition::Is(result, value) => {
                let value = arithmetic::evaluate(value, bindings, self)?;
                bindings.match_term(result, &value.into())
            }
            Condition::Equality(left, right) => {
                let (left, right) = (bindings.apply(left), bindings.apply(right));
                let (open, ground) = if left.is_ground() { (right, left) } else { (left, right) };
                bindings.match_term(&open, &ground)
            }
            Condition::Range(result, ends) => {
                let [low, high] =
                    ends.each_ref().map(|end| arithmetic::evaluate(end, bindings, self));
                let (range, result) = (low?..=high?, bindings.apply(result));
                if result.is_variable() {
                    self.allow(range.size_hint().0.saturating_sub(1), &condition.span)?;
                    return Ok(Outcome::Branches(result, Values::Numbers(range)));
                }
                result.as_number().is_some_and(|number| range.contains(&number))
            }
            Condition::Not(set) => {
                self.of_element(&set.elements[0], bindings).next().transpose()?.is_none()
            }
            Condition::Atom(atom) => {
                let table = self.tables.of(atom);
                let pattern = table
                    .spelling(bindings.apply(atom))
                    .map_err(|cause| error(&condition.span, cause))?;
                let rows = table.rows_like(&pattern);
                if !pattern.is_ground() {
                    return Ok(Outcome::Branches(pattern, Values::Rows(rows, 0)));
                }
                !rows.is_empty()
            }
            Condition::Bound(_) => true,
        }))
    }

    /// Refuses a condition of a set whose outcome an equality could change. Unlike those of a body, it is
    /// judged by the spelling of its terms.
    fn check_spelling(
        &self,
        condition: &Spanned<Condition>,
        bindings: &Bindings,
    ) -> Result<(), EvalError> {
        let compared = match &condition.value {
            _ if !self.has_equalities => return Ok(()),
            Condition::Equality(left, right) => vec![bindings.apply(left), bindings.apply(right)],
            Condition::Is(result, _) | Condition::Range(result, _) => vec![bindings.apply(result)],
            _ => return Ok(()),
        };
        let is_name = |term: &&Term| matches!(term.view(), View::Name(_) | View::Compound(..));
        match compared.iter().find(is_name) {
            Some(name) if !compared.iter().any(Term::is_variable) => {
                let cause = "where equalities are concluded, a condition after `:` compares only numbers and strings";
                Err(error(&condition.span, format!("{cause}; put `{name}` in an atom instead")))
            }
            _ => Ok(()),
        }
    }

    /// Fails if so many more values may not be tried.
    fn allow(&self, count: usize, span: &Span) -> Result<(), EvalError> {
        match self.tried.get().saturating_add(count) > MAX_VALUES {
            true => Err(EvalError { is_limit: true, ..error(span, too_many_values()) }),
            false => Ok(()),
        }
    }
}

impl Sums for Evaluator<'_> {
    fn sum(
        &self,
        set: &Set,
        is_count: bool,
        span: &Span,
        outer: &Bindings,
    ) -> Result<Linear, EvalError> {
        total(self.tuples(set, outer)?, is_count, span)
    }
}

/// The number of the tuples that count, or the sum of their first terms.
pub(in crate::rules) fn total(
    tuples: Tuples,
    is_count: bool,
    span: &Span,
) -> Result<Linear, EvalError> {
    let mut total = Linear::default();
    for ((first, _), ways) in tuples {
        let weight = if is_count { Linear { terms: Vec::new(), constant: 1 } } else { first };
        if let Some((_, decimal)) = weight.terms.iter().find(|t| t.1.as_decimal().is_some()) {
            let cause = format!("the weight `{decimal}` is not an integer; use a smaller unit");
            return Err(error(span, cause));
        }
        let term = match (ways, weight.terms.first()) {
            (None, _) => weight,
            (Some(ways), None) => {
                Linear { terms: vec![(weight.constant, indicator_of(ways))], constant: 0 }
            }
            (Some(_), Some((_, name))) => {
                return Err(error(
                    span,
                    format!(
                        "`{name}` is not an integer, and so cannot be the weight of atoms that vary"
                    ),
                ));
            }
        };
        total.terms.extend(term.terms);
        total.constant =
            total.constant.checked_add(term.constant).ok_or_else(|| arithmetic::overflow(span))?;
    }
    Ok(total)
}

impl Matches<'_> {
    /// The next value of the innermost branch: the index of the condition after it, and the bindings.
    fn backtrack(&mut self) -> Option<Result<(usize, Bindings), Failure>> {
        loop {
            let Branch { at, bindings, pattern, values } = self.branches.last_mut()?;
            let value = match values {
                Values::Numbers(range) => range.next().map(Term::number),
                Values::Rows(rows, next) => rows.get(std::mem::replace(next, *next + 1)).cloned(),
            };
            let Some(value) = value else {
                self.branches.pop();
                continue;
            };
            let (at, mut bindings, tried) = (*at, bindings.clone(), &self.evaluator.tried);
            if let Err(error) = self.evaluator.allow(1, &self.conditions[at].span) {
                return Some(Err(Failure { error, at, bindings }));
            }
            tried.set(tried.get() + 1);
            if bindings.match_term(pattern, &value) {
                return Some(Ok((at + 1, bindings)));
            }
        }
    }
}

impl Iterator for Matches<'_> {
    type Item = Result<Bindings, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        'paths: loop {
            let (first, mut bindings) =
                match self.start.take().map(|start| Ok((0, start))).or_else(|| self.backtrack())? {
                    Ok(path) => path,
                    Err(failure) => return Some(Err(failure)),
                };
            for (at, condition) in self.conditions.iter().enumerate().skip(first) {
                if !self.reads_atoms && matches!(condition.value, Condition::Atom(_)) {
                    continue;
                }
                if self.reads_atoms
                    && let Err(error) = self.evaluator.check_spelling(condition, &bindings)
                {
                    return Some(Err(Failure { error, at, bindings }));
                }
                match self.evaluator.evaluate(condition, &mut bindings) {
                    Ok(Outcome::Holds(true)) => {}
                    Ok(Outcome::Holds(false)) => continue 'paths,
                    Ok(Outcome::Branches(pattern, values)) => {
                        // A value that leads to further values counts only through those.
                        let tried = &self.evaluator.tried;
                        tried.set(tried.get() - usize::from(first > 0 && !values.is_empty()));
                        self.branches.push(Branch { at, bindings, pattern, values });
                        continue 'paths;
                    }
                    Err(error) => return Some(Err(Failure { error, at, bindings })),
                }
            }
            return Some(Ok(bindings));
        }
    }
}

impl Values {
    fn is_empty(&self) -> bool {
        match self {
            Values::Numbers(range) => range.is_empty(),
            Values::Rows(rows, next) => rows.len() <= *next,
        }
    }
}
