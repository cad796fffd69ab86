//! Constraints, in their own section or among a feature's attributes.

use super::lexer::{Lexer, TokenKind};
use super::model::{Constraint, Symbol};
use crate::formats::error::InputError;
use crate::formats::precedence::ShuntingYard;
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
    pub mentions: Vec<&'a str>,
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
            let name = lexer.token.name().ok_or_else(|| lexer.expected("a feature"))?;
            yard.operand(Symbol::Feature(FeatureId::new(self.mentions.len())));
            self.mentions.push(name);
            let mut last = lexer.advance()?;
            if lexer.token.is(".") {
                return Err(lexer.error("attributes and imports are not supported in constraints"));
            } else if lexer.token.is("(") && ["sum", "avg", "len", "floor", "ceil"].contains(&name)
            {
                return Err(lexer.error(format!("arithmetic (`{name}`) is not supported")));
            }
            while yard.is_open() && lexer.token.is(")") {
                yard.close();
                last = lexer.advance()?;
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
        let text = &source.text()[source.span_of(first.text).start..source.span_of(last.text).end];
        self.list.push(Constraint { postfix: yard.finish(), line: first.line, text: text.into() });
        Ok(())
    }

    /// Reads `{...}`. Only `constraint` and `constraints` bear on which products are valid.
    pub fn read_attributes(&mut self, lexer: &mut Lexer<'a>) -> Result<(), InputError> {
        lexer.expect("{")?;
        while !lexer.eat("}")? {
            // Unlike other keywords these are case-sensitive, since any other word is a user's key.
            let key = lexer.token;
            key.name().ok_or_else(|| lexer.expected("an attribute or `}`"))?;
            lexer.advance()?;
            match key.text {
                "constraint" => self.read(lexer)?,
                "constraints" => {
                    lexer.expect("[")?;
                    while !lexer.eat("]")? {
                        self.read(lexer)?;
                        expect_comma_before_more(lexer, "]")?;
                    }
                }
                _ => skip_value(lexer)?,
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

fn skip_value(lexer: &mut Lexer<'_>) -> Result<(), InputError> {
    let first = lexer.token;
    let mut depth = 0usize;
    loop {
        match lexer.token.text {
            "," | "}" | "]" if depth == 0 => return Ok(()),
            "{" | "[" => depth += 1,
            "}" | "]" => depth -= 1,
            "constraint" | "constraints" => {
                return Err(lexer.error("a constraint cannot be part of an attribute's value"));
            }
            _ if lexer.token.kind == TokenKind::EndOfLine => {
                return Err(lexer.source.error_in(first.text, "these attributes are not closed"));
            }
            _ => {}
        }
        lexer.advance()?;
    }
}
