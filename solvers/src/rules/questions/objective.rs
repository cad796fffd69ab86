//! Turns `#minimize` and `#maximize` into the engine's weights on nodes.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use suppose::intervals::{Constraint, Relation};
use suppose::terms::{Bindings, Term};
use suppose::{Assumption, Budget, Cx, Env, Node, Objective};

use crate::rules::analysis::atoms::Layout;
use crate::rules::compile::constraints::Constraints;
use crate::rules::compile::declarations::Values;
use crate::rules::evaluation::arithmetic::{EvalError, Linear, error, overflow};
use crate::rules::evaluation::indicators::{digit_of, is_indicator, ways};
use crate::rules::evaluation::matches::{Evaluator, Tuples, total};
use crate::rules::program::{Program, ProgramError};
use crate::rules::syntax::ast::{Head, Span, Statement};

/// The objective as it is built.
struct Builder<'a> {
    constraints: Constraints<'a>,
    /// The intervals of the integer variables that the objective may have.
    ranges: &'a BTreeMap<Term, RangeInclusive<i64>>,
    /// The values of those that every solution chooses.
    searched: &'a FxHashMap<Term, Values>,
    /// The assumption under which other variables of the objective are searched, digit by digit.
    question: Assumption,
    /// The weight of each such variable.
    by_digits: BTreeMap<Term, (i64, u32, Span)>,
    is_maximized: bool,
    weights: Vec<(Node, i64)>,
    constants: Vec<i64>,
}

impl Program {
    /// The objective, and what must be given with it: `given`, and an assumption of its own.
    ///
    /// If there are both kinds of statement, what is to be maximized is subtracted.
    pub(in crate::rules) fn objective(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<(Objective, Env), ProgramError> {
        let (reader, mut ranges) = (self.reader(), BTreeMap::new());
        if !self.query(given, budget)?.context()?.is_consistent() {
            return Ok((Objective::total([]), given.clone()));
        }
        // The intervals without what is given are preferred, since they serve for its subsets too.
        for env in [given, &Env::new()] {
            ranges.extend(reader.bounds(&self.query(env, budget)?.context()?)?);
        }
        let context = self.query(&Env::new(), budget)?.context()?;
        let searched = reader.declarations.searched(|request| context.holds(request));
        let compiled = &mut self.compiled;
        let evaluator =
            &Evaluator::new(&compiled.tables, compiled.families.layout == Layout::Equalities);
        let cx = &mut compiled.solver.root();
        let class = cx.hidden_class("the question");
        let question = cx.assume(class, ());
        compiled.presence_assumptions.insert(question);

        let is_maximized = compiled.objectives.iter().all(maximizes);
        let constraints = Constraints {
            evaluator,
            families: compiled.families,
            declarations: &compiled.declarations,
            line: 0,
        };
        let (by_digits, weights, constants) = Default::default();
        let mut builder = Builder {
            constraints,
            ranges: &ranges,
            searched: &searched,
            question,
            by_digits,
            is_maximized,
            weights,
            constants,
        };
        let located =
            |(line, error): (u32, EvalError)| self.sources.error_at(line, &error.span, error.cause);
        for (statement, tuples) in
            distinct_tuples(&compiled.objectives, evaluator).map_err(located)?
        {
            builder.add(cx, statement, tuples).map_err(|error| located((statement.line, error)))?;
        }
        let is_open = |variable: &Term| {
            !builder.by_digits.contains_key(variable) && !searched.contains_key(variable)
        };
        let has_open_integers =
            ranges.keys().any(is_open) || self.analysis.has_conditional_integers;
        let objective = builder.finish(cx).map_err(located)?;
        // Bounds alone could take a solution that has no integers for the best.
        if let Some(intervals) = compiled.families.intervals.filter(|_| has_open_integers) {
            intervals.settle(&mut compiled.solver);
        }
        Ok((objective, given.iter().chain([question]).collect()))
    }
}

/// The tuples of each statement. One that an earlier statement of the same kind has too is added to that.
fn distinct_tuples<'a>(
    statements: &'a [Statement],
    evaluator: &Evaluator<'_>,
) -> Result<Vec<(&'a Statement, Tuples)>, (u32, EvalError)> {
    let mut all = Vec::<(&Statement, Tuples)>::new();
    for statement in statements {
        let Head::Objective { set, .. } = &statement.head else { continue };
        let mut own =
            evaluator.tuples(set, &Bindings::new()).map_err(|error| (statement.line, error))?;
        for (_, earlier) in
            all.iter_mut().filter(|earlier| maximizes(earlier.0) == maximizes(statement))
        {
            own.retain(|tuple, ways| {
                let Some(known) = earlier.get_mut(tuple) else { return true };
                *known = known.take().zip(ways.take()).map(|(known, more)| [known, more].concat());
                false
            });
        }
        all.push((statement, own));
    }
    Ok(all)
}

fn maximizes(statement: &Statement) -> bool {
    matches!(statement.head, Head::Objective { is_maximized: true, .. })
}

fn times(a: i64, b: i64, span: &Span) -> Result<i64, EvalError> {
    a.checked_mul(b).ok_or_else(|| overflow(span))
}

impl Builder<'_> {
    fn add(
        &mut self,
        cx: &mut Cx<'_>,
        statement: &Statement,
        tuples: Tuples,
    ) -> Result<(), EvalError> {
        let (span, sign) =
            (&statement.span, if maximizes(statement) == self.is_maximized { 1 } else { -1 });
        let Linear { terms, constant } = total(tuples, false, span)?;
        self.constants.push(times(constant, sign, span)?);
        for (weight, term) in terms {
            let weight = times(weight, sign, span)?;
            if is_indicator(&term) {
                self.add_indicator(cx, weight, &term, span)?;
            } else if !self.ranges.contains_key(&term) {
                return Err(error(
                    span,
                    format!(
                        "`{term}` is not an integer, and no `in` that always holds makes it an integer variable"
                    ),
                ));
            } else if let Some(values) = self.searched.get(&term) {
                for &(value, member) in values {
                    self.weights.push((cx.assumed(member), times(weight, value, span)?));
                }
            } else {
                let (known, ..) =
                    self.by_digits.entry(term).or_insert((0, statement.line, span.clone()));
                *known = known.checked_add(weight).ok_or_else(|| overflow(span))?;
            }
        }
        Ok(())
    }

    fn add_indicator(
        &mut self,
        cx: &mut Cx<'_>,
        weight: i64,
        indicator: &Term,
        span: &Span,
    ) -> Result<(), EvalError> {
        let (holds, fails) = self.constraints.nodes_of(cx, indicator);
        let can_only_hurt = weight == 0 || (weight < 0) == self.is_maximized;
        let atoms = Vec::from_iter(ways(indicator).flatten());
        match fails {
            _ if can_only_hurt => self.weights.push((holds, weight)),
            Some(_) if atoms.len() == 1 => self.weights.push((holds, weight)),
            Some(fails) => {
                self.constants.push(weight);
                self.weights.push((fails, times(weight, -1, span)?));
            }
            None => {
                let is_open =
                    |atom: &&&Term| !self.constraints.evaluator.tables.decided.contains(**atom);
                let atom = atoms.iter().find(is_open).expect("it has no complement");
                return Err(error(
                    span,
                    format!(
                        "`{atom}` would make a solution better, but it is not a member of a choice with a fixed body; such an atom may only be a cost"
                    ),
                ));
            }
        }
        Ok(())
    }

    fn finish(mut self, cx: &mut Cx<'_>) -> Result<Objective, (u32, EvalError)> {
        for (variable, (weight, line, span)) in std::mem::take(&mut self.by_digits) {
            self.search(cx, &variable, weight, &span).map_err(|error| (line, error))?;
        }
        let total =
            self.constants.into_iter().fold(Objective::total(self.weights), Objective::plus);
        Ok(if self.is_maximized { total.maximize() } else { total })
    }

    /// Searches a variable by a choice for each binary digit of its distance from its least value. A
    /// choice among all its values could have billions of members.
    fn search(
        &mut self,
        cx: &mut Cx<'_>,
        variable: &Term,
        weight: i64,
        span: &Span,
    ) -> Result<(), EvalError> {
        let (intervals, range) = (self.constraints.families.intervals(), &self.ranges[variable]);
        let (low, asked) = (*range.start(), cx.assumed(self.question));
        let (cx, mut sum) = (&mut cx.given(&[asked]), vec![(1, variable.clone())]);
        for place in (0..=range.end().abs_diff(low).max(1).ilog2()).rev() {
            let unit = 2_i64.checked_pow(place).ok_or_else(|| overflow(span))?;
            let digit = digit_of(variable, place, self.question.index());
            let members = intervals.choose(cx, digit.clone(), 0..=1).expect("it has two values");
            for (&member, amount) in members.iter().zip([0, unit]) {
                let base = if place == 0 { low.into() } else { 0 };
                self.constraints.declarations.note_digit(
                    member,
                    variable,
                    base + i128::from(amount),
                );
            }
            self.weights.push((cx.assumed(members[1]), times(weight, unit, span)?));
            sum.push((-unit, digit));
        }
        self.constants.push(times(weight, low, span)?);
        intervals.require(cx, Constraint::new(sum, Relation::Equal, low));
        Ok(())
    }
}
