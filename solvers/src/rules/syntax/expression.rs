//! Arithmetic: reading it, and checking that it is on integers or is linear.

use suppose::terms::{Term, View};

use super::ast::{Expression, Spanned, Symbol, operands};
use super::lexer::Lexer;
use crate::formats::precedence::ShuntingYard;
use crate::{InputError, Source};

pub(super) fn read(lexer: &mut Lexer<'_>) -> Result<Expression, InputError> {
    let mut yard = ShuntingYard::new();
    loop {
        // A minus sign before a digit is part of the number. Otherwise `i64::MIN` would overflow.
        while lexer.token == "(" || (lexer.token == "-" && !is_negative_number(lexer.rest())) {
            let nested = match lexer.token {
                "(" => yard.open(),
                _ => yard.prefix(Spanned { value: Symbol::Negate, span: lexer.at..lexer.at + 1 }),
            };
            nested.map_err(|cause| lexer.error(cause))?;
            lexer.advance();
        }
        let Spanned { value, span } = lexer.term()?;
        yard.operand(Spanned { value: Symbol::Operand(value), span });
        while yard.is_open() && lexer.eat(")") {
            yard.close();
        }
        let (precedence, value) = match lexer.token {
            "+" => (1, Symbol::Add),
            "-" => (1, Symbol::Subtract),
            "*" => (2, Symbol::Multiply),
            "/" => (2, Symbol::Divide),
            "mod" => (2, Symbol::Modulo),
            _ if yard.is_open() => return Err(lexer.expected("an operator or `)`")),
            _ => return Ok(yard.finish()),
        };
        yard.infix(precedence, Spanned { value, span: lexer.advance() });
    }
}

fn is_negative_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'-', b'0'..=b'9', ..])
}

/// The expression as a single term, for places that allow no arithmetic.
pub(super) fn into_term(
    source: &Source,
    mut expression: Expression,
) -> Result<Spanned<Term>, InputError> {
    let Spanned { value, span } = expression.pop().expect("an expression has an operand");
    match value {
        Symbol::Operand(value) => Ok(Spanned { value, span }),
        Symbol::Negate => Err(source
            .error(span, "only arithmetic can be negated")
            .with_hint("state the opposite of an atom as an atom of its own")),
        _ => Err(source
            .error(span, "arithmetic happens only in `is`, tests and `#` constraints")
            .with_hint("write `M is N + 1` to compute, or `x #= y + 1` to constrain")),
    }
}

pub(super) fn may_be_number(term: &Term) -> bool {
    matches!(term.view(), View::Number(_) | View::Variable(_))
}

pub(super) fn check_integers(source: &Source, expression: &Expression) -> Result<(), InputError> {
    let Some((term, span)) = operands(expression).find(|(term, _)| !may_be_number(term)) else {
        return Ok(());
    };
    let hint = "variables start with a capital, and integer variables take `#<`, `#=` and the like";
    Err(source.error(span.clone(), format!("`{term}` is not an integer")).with_hint(hint))
}

/// Checks that a constraint is linear. A rule's variables count as numbers here, since their values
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
