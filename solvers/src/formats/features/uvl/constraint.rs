//! Constraints, in their own section or among a feature's attributes.

use super::lexer::{Lexer, Reference, Token, TokenKind};
use crate::formats::error::InputError;
use crate::formats::features::model::{Constraint, Symbol};
use crate::formats::precedence::ShuntingYard;
use crate::formats::suggest::nearest;
use crate::formats::warnings::Warnings;
use crate::ids::FeatureId;

/// Loosest first. The published grammar groups all of them to the left, `=>` included.
const OPERATORS: [(&str, Symbol); 4] =
    [("<=>", Symbol::Equivalent), ("=>", Symbol::Implies), ("|", Symbol::Or), ("&", Symbol::And)];
const ARITHMETIC: [&str; 10] = ["==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"];

/// The constraints read so far. They may name features that are declared later, so until the end
/// a [`Symbol::Feature`] is an index into `mentions`.
#[derive(Default)]
pub(super) struct Constraints<'a> {
    pub list: Vec<Constraint>,
    pub mentions: Vec<Reference<'a>>,
}

impl<'a> Constraints<'a> {
    pub fn read(&mut self, lexer: &mut Lexer<'a>) -> Result<(), InputError> {
        let first = lexer.token;
        let mut yard = ShuntingYard::new();
        let last = loop {
            while lexer.token.is("!") || lexer.token.is("(") {
                let nested =
                    if lexer.token.is("!") { yard.prefix(Symbol::Not) } else { yard.open() };
                nested.map_err(|cause| lexer.error(cause))?;
                lexer.advance()?;
            }
            refuse_arithmetic(lexer)?;
            let mention = lexer.reference("a feature")?;
            let mut last = mention.text;
            if lexer.token.is("(") && ["sum", "avg", "len", "floor", "ceil"].contains(&last) {
                return Err(lexer.error(format!("arithmetic (`{last}`) is not supported")));
            }
            yard.operand(Symbol::Feature(FeatureId::new(self.mentions.len())));
            self.mentions.push(mention);
            while yard.is_open() && lexer.token.is(")") {
                yard.close();
                last = lexer.advance()?.text;
            }
            refuse_arithmetic(lexer)?;
            match (0..).zip(OPERATORS).find(|(_, (text, _))| lexer.token.is(text)) {
                Some((precedence, (_, symbol))) => yard.infix(precedence, symbol),
                None if yard.is_open() => return Err(lexer.expected("an operator or `)`")),
                None => break last,
            }
            lexer.advance()?;
        };
        let source = lexer.source;
        let text = &source.text()[source.span_of(first.text).start..source.span_of(last).end];
        self.list.push(Constraint { postfix: yard.finish(), line: first.line, text: text.into() });
        Ok(())
    }

    /// Reads `{...}`. Only `constraint` and `constraints` bear on which products are valid.
    pub fn read_attributes(
        &mut self,
        lexer: &mut Lexer<'a>,
        warnings: &mut Warnings,
    ) -> Result<(), InputError> {
        lexer.expect("{")?;
        while !lexer.eat("}")? {
            let key = lexer.token;
            let name = key.name().ok_or_else(|| lexer.expected("an attribute or `}`"))?;
            lexer.advance()?;
            // In another case these words may be a user's own keys, so what follows decides.
            let is_keyword = |word| key.text == word || (key.is(word) && starts_formula(lexer));
            if is_keyword("constraint") {
                self.read(lexer)?;
            } else if is_keyword("constraints") {
                lexer.expect("[")?;
                while !lexer.eat("]")? {
                    self.read(lexer)?;
                    expect_comma_before_more(lexer, "]")?;
                }
            } else {
                let is_like_constraint =
                    nearest(name, ["constraints"]).is_some() && name.to_lowercase().contains("str");
                if skip_value(lexer, name)? || is_like_constraint {
                    let cause =
                        format!("`{name}` is read as an attribute, which constrains nothing");
                    warnings
                        .add(|| lexer.source.error_in(key.text, cause).with_hint(CONSTRAINT_HINT));
                }
            }
            expect_comma_before_more(lexer, "}")?;
        }
        Ok(())
    }
}

fn refuse_arithmetic(lexer: &Lexer<'_>) -> Result<(), InputError> {
    let token = lexer.token;
    if token.kind == TokenKind::Other
        && (ARITHMETIC.contains(&token.text) || token.text.starts_with('\''))
    {
        return Err(lexer.error(format!("arithmetic (`{}`) is not supported", token.text)));
    }
    Ok(())
}

fn expect_comma_before_more(lexer: &mut Lexer<'_>, closing: &str) -> Result<(), InputError> {
    if lexer.token.is(closing) || lexer.eat(",")? {
        return Ok(());
    }
    Err(lexer.expected(&format!("`,` or `{closing}`")))
}

const CONSTRAINT_HINT: &str = "a constraint is written `{constraint A => B}`";

/// Whether the token is a name without quotes, which no attribute's value is.
fn is_bare_name(token: Token<'_>) -> bool {
    token.kind == TokenKind::Word
        && !token.text.starts_with(|c: char| c.is_ascii_digit())
        && !(token.is("true") || token.is("false"))
}

fn is_connective(token: Token<'_>) -> bool {
    token.is("!") || token.is("(") || OPERATORS.iter().any(|operator| token.is(operator.0))
}

/// Whether what comes next, perhaps after a `[`, can only be a formula and not a value.
fn starts_formula(lexer: &Lexer<'_>) -> bool {
    let mut ahead = lexer.clone();
    let Ok(first) = ahead.eat("[").and_then(|_| ahead.advance()) else { return false };
    is_bare_name(first) || is_connective(first) || is_connective(ahead.token)
}

/// Skips the value of the attribute `key`, and returns whether it starts with a bare name.
fn skip_value(lexer: &mut Lexer<'_>, key: &str) -> Result<bool, InputError> {
    let first = lexer.token;
    let mut depth = 0usize;
    loop {
        match lexer.token.text {
            "," | "}" | "]" if depth == 0 => return Ok(is_bare_name(first)),
            "{" | "[" => depth += 1,
            "}" | "]" => depth -= 1,
            text if matches!(text, "constraint" | "constraints")
                || (is_connective(lexer.token) && text != "(") =>
            {
                let cause = format!("a constraint cannot be part of the value of `{key}`");
                return Err(lexer.error(cause).with_hint(CONSTRAINT_HINT));
            }
            _ if lexer.token.kind == TokenKind::EndOfLine => {
                return Err(lexer.source.error_in(first.text, "these attributes are not closed"));
            }
            _ => {}
        }
        lexer.advance()?;
    }
}
