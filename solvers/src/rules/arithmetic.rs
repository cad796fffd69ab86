//! Tests, `is` and linear constraints, evaluated under a match.

use suppose::intervals::{self, Constraint};
use suppose::terms::{Bindings, Term, View};

use super::syntax::ast::{Comparison, Expression, Relation, Span, Spanned, Symbol};

/// An error in evaluating a statement under a match, and its place in the statement.
pub(super) type EvalError = Spanned<String>;

pub(super) fn error(span: &Span, cause: impl Into<String>) -> EvalError {
    Spanned { value: cause.into(), span: span.clone() }
}

fn overflow(span: &Span) -> EvalError {
    error(span, "overflow: the result does not fit in 64 bits")
}

pub(super) fn integer(term: &Term, span: &Span, bindings: &Bindings) -> Result<i64, EvalError> {
    let value = bindings.apply(term);
    value.as_number().ok_or_else(|| error(span, format!("`{term}` is `{value}`, not an integer")))
}

fn operate(operator: &Spanned<Symbol>, left: i64, right: i64) -> Result<i64, EvalError> {
    let result = match operator.value {
        Symbol::Divide | Symbol::Modulo if right == 0 => {
            return Err(error(&operator.span, "division by zero"));
        }
        Symbol::Divide => left.checked_div(right),
        Symbol::Modulo => Some(left.wrapping_rem(right)),
        Symbol::Multiply => left.checked_mul(right),
        Symbol::Add => left.checked_add(right),
        _ => left.checked_sub(right),
    };
    result.ok_or_else(|| overflow(&operator.span))
}

/// Evaluates a postfix expression over any kind of value. `-x` is taken as `0 - x`.
fn fold<T: Default>(
    expression: &Expression,
    operand: impl Fn(&Term, &Span) -> Result<T, EvalError>,
    combine: impl Fn(&Spanned<Symbol>, T, T) -> Result<T, EvalError>,
) -> Result<T, EvalError> {
    let mut stack: Vec<T> = Vec::new();
    for symbol in expression {
        let mut pop = || stack.pop().expect("an operator has its operands");
        let value = match &symbol.value {
            Symbol::Operand(term) => operand(term, &symbol.span)?,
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

pub(super) fn evaluate(expression: &Expression, bindings: &Bindings) -> Result<i64, EvalError> {
    fold(expression, |term, span| integer(term, span, bindings), operate)
}

/// Whether the test is a `!=` between two single terms, which need not be numbers.
pub(super) fn is_syntactic_disequality(test: &Comparison) -> bool {
    test.relation == Relation::Unequal && test.left.len() + test.right.len() == 2
}

/// Whether a comparison holds. With `has_equalities`, two different names may be equal, so `!=`
/// refuses them.
pub(super) fn test(
    test: &Comparison,
    bindings: &Bindings,
    has_equalities: bool,
) -> Result<bool, EvalError> {
    if is_syntactic_disequality(test) {
        let operand = |term: &Term, span: &Span| match bindings.apply(term) {
            value
                if !has_equalities
                    || matches!(
                        value.view(),
                        View::Number(_) | View::Decimal(_) | View::String(_)
                    ) =>
            {
                Ok(Some(value))
            }
            value => {
                let cause = "where equalities are concluded, `!=` takes only numbers and strings";
                Err(error(span, format!("{cause}, and `{term}` is `{value}`")))
            }
        };
        let side = |side| fold(side, operand, |_, _, _| Ok(None));
        return Ok(side(&test.left)? != side(&test.right)?);
    }
    let order = evaluate(&test.left, bindings)?.cmp(&evaluate(&test.right, bindings)?);
    Ok(match test.relation {
        Relation::Less => order.is_lt(),
        Relation::AtMost => order.is_le(),
        Relation::Equal => order.is_eq(),
        Relation::Unequal => order.is_ne(),
        Relation::AtLeast => order.is_ge(),
        Relation::Greater => order.is_gt(),
    })
}

/// Coefficients times integer variables, plus a constant.
#[derive(Default)]
struct Sum {
    terms: Vec<(i64, Term)>,
    constant: i64,
}

/// Applies an operator to two linear sums. It is an error if the result is not linear.
fn combine(operator: &Spanned<Symbol>, mut left: Sum, mut right: Sum) -> Result<Sum, EvalError> {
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
    Ok(Sum { terms: left.terms, constant })
}

pub(super) fn constraint(
    written: &Comparison,
    bindings: &Bindings,
) -> Result<Constraint, EvalError> {
    let operand = |term: &Term, _: &Span| {
        let value = bindings.apply(term);
        Ok(match value.as_number() {
            Some(constant) => Sum { terms: Vec::new(), constant },
            None => Sum { terms: vec![(1, value)], constant: 0 },
        })
    };
    let [left, right] = [&written.left, &written.right].map(|side| fold(side, operand, combine));
    let (mut left, mut right) = (left?, right?);
    // Variables go to the left and numbers to the right.
    let minus = Spanned { value: Symbol::Subtract, span: written.right[0].span.clone() };
    let [less, more] = [&mut left, &mut right].map(|sum| std::mem::take(&mut sum.constant));
    let relation = match written.relation {
        Relation::Less => intervals::Relation::Less,
        Relation::AtMost => intervals::Relation::AtMost,
        Relation::AtLeast => intervals::Relation::AtLeast,
        Relation::Greater => intervals::Relation::Greater,
        Relation::Equal | Relation::Unequal => intervals::Relation::Equal,
    };
    Ok(Constraint::new(combine(&minus, left, right)?.terms, relation, operate(&minus, more, less)?))
}
