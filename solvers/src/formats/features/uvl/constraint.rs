//! Constraints, in their own section or among a feature's attributes.

use std::ops::Range;

use super::lexer::{Lexer, Reference, Token, TokenKind};
use crate::formats::error::InputError;
use crate::formats::features::model::{Constraint, Symbol};
use crate::formats::precedence::ShuntingYard;
use crate::formats::source::Source;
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
    /// Keys such as `Constraint`, which may be a user's own, each with its part of `list`.
    doubtful: Vec<(&'a str, Range<usize>)>,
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
            // With capitals in them, these words may be a user's own keys, so what follows decides.
            let is_keyword = |word, is_list| {
                key.text == word
                    || (key.is(word) && starts_formula(lexer) && is_well_formed(lexer, is_list))
            };
            let (is_one, is_list) =
                (is_keyword("constraint", false), is_keyword("constraints", true));
            let before = self.list.len();
            if is_one {
                self.read(lexer)?;
            } else if is_list {
                lexer.expect("[")?;
                while !lexer.eat("]")? {
                    self.read(lexer)?;
                    expect_comma_before_more(lexer, "]")?;
                }
            } else {
                let (source, value) = (lexer.source, skip_value(lexer, name)?);
                // These are two kinds of warning, so that harmless names cannot crowd out the first.
                if is_like_keyword(name) || value == Value::Formula {
                    warnings.add(|| constrains_nothing(source, key.text));
                } else if value == Value::BareName {
                    let cause =
                        format!("the value of `{name}` is a name, which constrains nothing");
                    warnings.add(|| source.error_in(key.text, cause).with_hint(CONSTRAINT_HINT));
                }
            }
            if self.list.len() > before && key.text.contains(char::is_uppercase) {
                self.doubtful.push((key.text, before..self.list.len()));
            }
            expect_comma_before_more(lexer, "}")?;
        }
        Ok(())
    }

    /// Takes the constraints. A doubtful key whose value names what is no feature is an attribute.
    pub fn take(
        &mut self,
        source: &Source,
        is_feature: impl Fn(&str) -> bool,
        warnings: &mut Warnings,
    ) -> Vec<Constraint> {
        let mut list = Vec::from_iter(std::mem::take(&mut self.list).into_iter().map(Some));
        let is_unknown = |symbol: &Symbol| matches!(symbol, Symbol::Feature(id) if !is_feature(&self.mentions[id.index()].name));
        for (key, part) in &self.doubtful {
            let part = &mut list[part.clone()];
            if part.iter().flatten().flat_map(|constraint| &constraint.postfix).any(is_unknown) {
                let hint = "its value names something that is no feature";
                warnings.add(|| constrains_nothing(source, key).with_hint(hint));
                part.fill_with(|| None);
            }
        }
        list.into_iter().flatten().collect()
    }
}

fn constrains_nothing(source: &Source, key: &str) -> InputError {
    let cause = format!("`{key}` is read as an attribute, which constrains nothing");
    source.error_in(key, cause).with_hint(CONSTRAINT_HINT)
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

/// Whether the value that comes next is a whole formula, or a list of them. Trying to read it would
/// tell too, but each failure would take time linear in the file.
fn is_well_formed(lexer: &Lexer<'_>, is_list: bool) -> bool {
    let mut ahead = lexer.clone();
    if is_list && ahead.eat("[") != Ok(true) {
        return false;
    }
    let (mut wants_operand, mut depth) = (true, 0usize);
    while let Ok(token) = ahead.advance() {
        match (wants_operand, token.text) {
            (true, "!") => {}
            (true, "(") => depth += 1,
            (true, _) if token.name().is_some() => wants_operand = false,
            (false, ")") if depth > 0 => depth -= 1,
            (false, "&" | "|" | "=>" | "<=>") => wants_operand = true,
            (false, ".") if ahead.token.name().is_some() => wants_operand = true,
            (false, ",") if is_list && depth == 0 => wants_operand = !ahead.token.is("]"),
            (false, "]") => return is_list && depth == 0,
            (false, "," | "}") => return !is_list && depth == 0,
            _ => return false,
        }
    }
    false
}

/// What the value of an attribute looks like.
#[derive(PartialEq, Eq)]
enum Value {
    Plain,
    /// It starts with a name without quotes.
    BareName,
    /// It has a connective, or a word like `Constraint` with more after it.
    Formula,
}

/// Skips the value of the attribute `key`.
fn skip_value(lexer: &mut Lexer<'_>, key: &str) -> Result<Value, InputError> {
    let (source, first) = (lexer.source, lexer.token);
    let mut value = if is_bare_name(first) { Value::BareName } else { Value::Plain };
    let is_end = |token: Token<'_>| matches!(token.text, "," | "}" | "]");
    let mut depth = 0usize;
    while depth > 0 || !is_end(lexer.token) {
        let token = lexer.advance()?;
        match token.text {
            "{" | "[" => depth += 1,
            "}" | "]" => depth -= 1,
            _ if token.kind == TokenKind::EndOfLine => {
                return Err(source.error_in(first.text, "these attributes are not closed"));
            }
            _ if is_end(lexer.token) => {}
            "constraint" | "constraints" => {
                let cause = format!("a constraint cannot be part of the value of `{key}`");
                return Err(source.error_in(token.text, cause).with_hint(CONSTRAINT_HINT));
            }
            "(" => {}
            _ if is_connective(token) || (is_bare_name(token) && is_like_keyword(token.text)) => {
                value = Value::Formula;
            }
            _ => {}
        }
    }
    Ok(value)
}

/// Whether a word may be meant as `constraint` or `constraints`. `constant` and `contains` are not.
fn is_like_keyword(word: &str) -> bool {
    nearest(word, ["constraints"]).is_some() && word.to_lowercase().contains("str")
}
