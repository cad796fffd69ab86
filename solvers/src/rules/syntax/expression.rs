//! Arithmetic: its operators, and the checks that it is on integers or is linear.

use suppose::terms::{Term, View};

use super::ast::{Expression, Spanned, Symbol, operands};
use super::lexer::with_quoting_hint;
use crate::{InputError, Source};

pub(crate) const OVERFLOW: &str = "overflow: the result does not fit in 64 bits";

/// Applies an operator, or says why it has no value. `-x` is taken as `0 - x`.
pub(crate) fn operate(operator: &Symbol, left: i64, right: i64) -> Result<i64, &'static str> {
    let result = match operator {
        Symbol::Divide | Symbol::Modulo if right == 0 => return Err("division by zero"),
        Symbol::Divide => left.checked_div(right),
        Symbol::Modulo => Some(left.wrapping_rem(right)),
        Symbol::Multiply => left.checked_mul(right),
        Symbol::Add => left.checked_add(right),
        _ => left.checked_sub(right),
    };
    result.ok_or(OVERFLOW)
}

/// The value of an expression of numbers alone, if it has one.
pub(crate) fn constant_value(expression: &Expression) -> Option<i64> {
    let mut stack = Vec::new();
    for Spanned { value, .. } in expression {
        let value = match value {
            Symbol::Operand(term) => term.as_number()?,
            Symbol::Count(_) | Symbol::Sum(_) => return None,
            Symbol::Negate => operate(value, 0, stack.pop()?).ok()?,
            _ => {
                let right = stack.pop()?;
                operate(value, stack.pop()?, right).ok()?
            }
        };
        stack.push(value);
    }
    stack.pop()
}

/// The expression's term, if it is nothing more.
pub(super) fn single_term(expression: &Expression) -> Option<Spanned<Term>> {
    match &expression[..] {
        [Spanned { value: Symbol::Operand(term), span }] => {
            Some(Spanned { value: term.clone(), span: span.clone() })
        }
        _ => None,
    }
}

/// The expression as a single term, for places that allow no arithmetic.
pub(super) fn into_term(
    source: &Source,
    expression: &Expression,
) -> Result<Spanned<Term>, InputError> {
    single_term(expression).ok_or_else(|| {
        let Spanned { value, span } = expression.last().expect("an expression has an operand");
        let (cause, hint) = match value {
            Symbol::Negate => {
                ("only arithmetic can be negated", "give the opposite of an atom a name of its own")
            }
            _ => (
                "expected an atom, found arithmetic",
                "compare it, as in `N + 1 < M` or `x #= y + 1`",
            ),
        };
        with_quoting_hint(source.error(span.clone(), cause).with_hint(hint), source, span.start)
    })
}

pub(crate) fn may_be_number(term: &Term) -> bool {
    matches!(term.view(), View::Number(_) | View::Variable(_))
}

pub(super) fn check_integers(source: &Source, expression: &Expression) -> Result<(), InputError> {
    let Some((term, span)) = operands(expression).find(|(term, _)| !may_be_number(term)) else {
        return Ok(());
    };
    let hint = "variables start with a capital, constants need a `#const`, and integer variables take `#<`, `#=` and the like";
    let error = source.error(span.clone(), format!("`{term}` is not an integer")).with_hint(hint);
    Err(with_quoting_hint(error, source, span.start))
}

/// Checks that a constraint is linear. A rule's variables and sums count as numbers here, since their values
/// are known only in a match.
pub(super) fn check_linear(source: &Source, expression: &Expression) -> Result<(), InputError> {
    // For each value on the stack, whether it has an integer variable in it.
    let mut varies = Vec::new();
    for Spanned { value, span } in expression {
        match value {
            Symbol::Operand(term) if term.as_decimal().is_some() => {
                return Err(source.error(span.clone(), format!("`{term}` is not an integer")));
            }
            Symbol::Operand(term) => varies.push(!may_be_number(term)),
            Symbol::Count(_) | Symbol::Sum(_) => varies.push(false),
            Symbol::Negate => {}
            operator => {
                let [right, left] = [varies.pop(), varies.pop()].map(|top| top == Some(true));
                let is_linear = match operator {
                    Symbol::Multiply => !(left && right),
                    Symbol::Divide | Symbol::Modulo => !(left || right),
                    _ => true,
                };
                if !is_linear {
                    let error = source.error(span.clone(), "this constraint is not linear");
                    return Err(
                        error.with_hint("add integer variables, or multiply them by numbers")
                    );
                }
                varies.push(left || right);
            }
        }
    }
    Ok(())
}
