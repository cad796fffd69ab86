//! Tests, `is` and linear constraints, evaluated under a match.

use suppose::intervals;
use suppose::terms::{Bindings, Term, View};

use crate::rules::syntax::ast::{Comparison, Expression, Relation, Set, Span, Spanned, Symbol};
use crate::rules::syntax::{self, OVERFLOW};

/// An error in evaluating a statement under a match, and its place in the statement.
#[derive(Clone, Debug)]
pub(in crate::rules) struct EvalError {
    pub cause: String,
    pub span: Span,
    /// Whether a limit was reached, so that the matches after it are lost too.
    pub is_limit: bool,
}

/// Coefficients times integer variables or indicators, plus a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::rules) struct Linear {
    pub terms: Vec<(i64, Term)>,
    pub constant: i64,
}

/// Evaluates counts and sums.
pub(in crate::rules) trait Sums {
    fn sum(
        &self,
        set: &Set,
        is_count: bool,
        span: &Span,
        outer: &Bindings,
    ) -> Result<Linear, EvalError>;
}

pub(in crate::rules) fn error(span: &Span, cause: impl Into<String>) -> EvalError {
    EvalError { cause: cause.into(), span: span.clone(), is_limit: false }
}

pub(in crate::rules) fn overflow(span: &Span) -> EvalError {
    error(span, OVERFLOW)
}

pub(in crate::rules) fn integer(
    term: &Term,
    span: &Span,
    bindings: &Bindings,
) -> Result<i64, EvalError> {
    let value = bindings.apply(term);
    value.as_number().ok_or_else(|| error(span, format!("`{term}` is `{value}`, not an integer")))
}

fn operate(operator: &Spanned<Symbol>, left: i64, right: i64) -> Result<i64, EvalError> {
    syntax::operate(&operator.value, left, right).map_err(|cause| error(&operator.span, cause))
}

/// Evaluates a postfix expression over any kind of value. `-x` is taken as `0 - x`.
fn fold<T: Default>(
    expression: &Expression,
    operand: impl Fn(&Term, &Span) -> Result<T, EvalError>,
    sum: impl Fn(&Set, bool, &Span) -> Result<T, EvalError>,
    combine: impl Fn(&Spanned<Symbol>, T, T) -> Result<T, EvalError>,
) -> Result<T, EvalError> {
    let mut stack: Vec<T> = Vec::new();
    for symbol in expression {
        let mut pop = || stack.pop().expect("an operator has its operands");
        let value = match &symbol.value {
            Symbol::Operand(term) => operand(term, &symbol.span)?,
            Symbol::Count(set) => sum(set, true, &symbol.span)?,
            Symbol::Sum(set) => sum(set, false, &symbol.span)?,
            Symbol::Negate => combine(symbol, T::default(), pop())?,
            _ => {
                let right = pop();
                combine(symbol, pop(), right)?
            }
        };
        stack.push(value);
    }
    Ok(stack.pop().expect("an expression has an operand"))
}

pub(in crate::rules) fn evaluate(
    expression: &Expression,
    bindings: &Bindings,
    sums: &impl Sums,
) -> Result<i64, EvalError> {
    let sum = |set: &Set, is_count, span: &Span| {
        let Linear { terms, constant } = sums.sum(set, is_count, span, bindings)?;
        terms.first().map_or(Ok(constant), |(_, name)| {
            Err(error(span, format!("the weight `{name}` is not an integer")))
        })
    };
    fold(expression, |term, span| integer(term, span, bindings), sum, operate)
}

/// Whether the test is a `!=` between two single terms, which need not be numbers.
pub(in crate::rules) fn is_syntactic_disequality(test: &Comparison) -> bool {
    test.relation == Relation::Unequal
        && test.left.len() + test.right.len() == 2
        && test.sums().next().is_none()
}

/// Whether a comparison holds. With `has_equalities`, two different names may be equal, so `!=`
/// refuses them.
pub(in crate::rules) fn test(
    test: &Comparison,
    bindings: &Bindings,
    has_equalities: bool,
    sums: &impl Sums,
) -> Result<bool, EvalError> {
    if is_syntactic_disequality(test) {
        let mut sides = test.operands().map(|(term, span)| match bindings.apply(term) {
            value
                if has_equalities && matches!(value.view(), View::Name(_) | View::Compound(..)) =>
            {
                let cause = "where equalities are concluded, `!=` takes only numbers and strings";
                Err(error(span, format!("{cause}, and `{term}` is `{value}`")))
            }
            value => Ok(value),
        });
        return Ok(sides.next().transpose()? != sides.next().transpose()?);
    }
    let order = evaluate(&test.left, bindings, sums)?.cmp(&evaluate(&test.right, bindings, sums)?);
    Ok(match test.relation {
        Relation::Less => order.is_lt(),
        Relation::AtMost => order.is_le(),
        Relation::Equal => order.is_eq(),
        Relation::Unequal => order.is_ne(),
        Relation::AtLeast => order.is_ge(),
        Relation::Greater => order.is_gt(),
    })
}

/// Applies an operator to two linear sums. It is an error if the result is not linear.
fn combine(
    operator: &Spanned<Symbol>,
    mut left: Linear,
    mut right: Linear,
) -> Result<Linear, EvalError> {
    let constant = || operate(operator, left.constant, right.constant);
    let factor = match (&operator.value, left.terms.is_empty(), right.terms.is_empty()) {
        (Symbol::Add, ..) | (_, true, true) => 1,
        (Symbol::Subtract | Symbol::Negate, ..) => -1,
        (Symbol::Multiply, true, _) => left.constant,
        (Symbol::Multiply, _, true) => {
            std::mem::swap(&mut left.terms, &mut right.terms);
            right.constant
        }
        _ => return Err(error(&operator.span, "this constraint is not linear")),
    };
    let constant = constant()?;
    for (coefficient, variable) in right.terms {
        let scaled = coefficient.checked_mul(factor).ok_or_else(|| overflow(&operator.span))?;
        left.terms.push((scaled, variable));
    }
    Ok(Linear { terms: left.terms, constant })
}

/// An expression in which each term that is no number names an integer variable.
pub(in crate::rules) fn linear(
    expression: &Expression,
    bindings: &Bindings,
    sums: &impl Sums,
) -> Result<Linear, EvalError> {
    let operand = |term: &Term, _: &Span| {
        let value = bindings.apply(term);
        Ok(match value.as_number() {
            Some(constant) => Linear { terms: Vec::new(), constant },
            None => Linear { terms: vec![(1, value)], constant: 0 },
        })
    };
    fold(
        expression,
        operand,
        |set, is_count, span| sums.sum(set, is_count, span, bindings),
        combine,
    )
}

/// A comparison with its variables on the left, and its numbers on the right.
pub(in crate::rules) struct LinearComparison {
    pub terms: Vec<(i64, Term)>,
    pub relation: Relation,
    pub constant: i64,
    pub span: Span,
}

impl LinearComparison {
    pub fn of(
        written: &Comparison,
        bindings: &Bindings,
        sums: &impl Sums,
    ) -> Result<Self, EvalError> {
        let [left, right] =
            [&written.left, &written.right].map(|side| linear(side, bindings, sums));
        Self::between([left?, right?], written.relation, &written.left[0].span)
    }

    pub fn between(
        [mut left, mut right]: [Linear; 2],
        relation: Relation,
        span: &Span,
    ) -> Result<Self, EvalError> {
        let minus = Spanned { value: Symbol::Subtract, span: span.clone() };
        let [less, more] = [&mut left, &mut right].map(|sum| std::mem::take(&mut sum.constant));
        let (terms, constant) = (combine(&minus, left, right)?.terms, operate(&minus, more, less)?);
        Ok(LinearComparison { terms, relation, constant, span: minus.span })
    }

    pub fn into_constraint(self) -> intervals::Constraint {
        let relation = match self.relation {
            Relation::Less => intervals::Relation::Less,
            Relation::AtMost => intervals::Relation::AtMost,
            Relation::Equal => intervals::Relation::Equal,
            Relation::Unequal => intervals::Relation::Unequal,
            Relation::AtLeast => intervals::Relation::AtLeast,
            Relation::Greater => intervals::Relation::Greater,
        };
        intervals::Constraint::new(self.terms, relation, self.constant)
    }
}
