//! The state of a parse, and terms with their arithmetic and ranges.
//!
//! Arithmetic or a range in a term is *hoisted*: `p(N + 1)` becomes `p(V)`, with a new variable and the
//! condition `V is N + 1`. So nothing after the parser meets either in a term.

use rustc_hash::FxHashMap;
use suppose::terms::Term;

use super::ast::{Condition, Expression, Spanned, Symbol};
use super::expression::{check_integers, constant_value, single_term};
use super::lexer::Lexer;
use crate::formats::precedence::ShuntingYard;
use crate::{InputError, Source};

/// The value of each name that a `#const` defines.
pub(crate) type Constants = FxHashMap<Term, Term>;

/// How deep a term may nest around arithmetic, a range or a constant. Those are read recursively.
const MAX_DEPTH: usize = 100;

pub(super) struct Parser<'a> {
    pub source: &'a Source,
    pub lexer: Lexer<'a>,
    pub constants: &'a Constants,
    /// The conditions that were hoisted, and have no place yet.
    pub hoisted: Vec<Spanned<Condition>>,
    /// The number of variables that hoisting has made in this statement.
    pub fresh: usize,
    /// Whether a set is being read, in which no other may stand.
    pub is_in_set: bool,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// A parser that starts at this byte of the source.
    pub fn new(source: &'a Source, at: usize, constants: &'a Constants) -> Self {
        let (lexer, hoisted) = (Lexer::new(source, at), Vec::new());
        Parser { source, lexer, constants, hoisted, fresh: 0, is_in_set: false, depth: 0 }
    }

    pub fn list<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        let mut items = vec![item(self)?];
        while self.lexer.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A term, with constants replaced by their values everywhere but as operators.
    pub fn term(&mut self) -> Result<Spanned<Term>, InputError> {
        let constants = self.constants;
        let Spanned { mut value, span } =
            self.lexer.plain_term(|leaf| constants.contains_key(leaf))?;
        while self.lexer.token == "(" && self.lexer.at == self.lexer.end {
            if self.depth == MAX_DEPTH {
                let cause = format!(
                    "this term is faulty, or has arithmetic or a constant more than {MAX_DEPTH} deep"
                );
                return Err(self.lexer.error(cause));
            }
            self.lexer.advance();
            self.depth += 1;
            let arguments = match self.lexer.token {
                ")" => Vec::new(),
                _ => self.list(",", Self::argument)?,
            };
            self.depth -= 1;
            if !self.lexer.eat(")") {
                let error = self.lexer.expected("`,` or `)`");
                let hint = "write one statement for each alternative";
                return Err(if self.lexer.token == ";" { error.with_hint(hint) } else { error });
            }
            value = Term::compound(value, arguments);
        }
        let value = constants.get(&value).cloned().unwrap_or(value);
        Ok(Spanned { value, span: span.start..self.lexer.end })
    }

    /// A term, arithmetic or a range.
    pub fn argument(&mut self) -> Result<Term, InputError> {
        let (start, low) = (self.lexer.at, self.expression()?);
        if self.lexer.eat("..") { self.hoist_range(low, start) } else { self.hoist(low, start) }
    }

    /// A variable for the values of a range that began at `start`, and whose `..` has just been taken.
    pub fn hoist_range(&mut self, low: Expression, start: usize) -> Result<Term, InputError> {
        let variable = self.fresh_variable();
        let value = self.range(variable.clone(), low)?;
        self.hoisted.push(Spanned { value, span: start..self.lexer.end });
        Ok(variable)
    }

    /// Reads the upper end of a range, whose `..` has just been taken.
    pub fn range(&mut self, result: Term, low: Expression) -> Result<Condition, InputError> {
        let high = self.expression()?;
        check_integers(self.source, &low).and(check_integers(self.source, &high))?;
        Ok(Condition::Range(result, [low, high]))
    }

    /// A term for the value of an expression that began at `start` and has just ended.
    pub fn hoist(&mut self, expression: Expression, start: usize) -> Result<Term, InputError> {
        if let Some(term) = single_term(&expression) {
            return Ok(term.value);
        }
        check_integers(self.source, &expression)?;
        if let Some(value) = constant_value(&expression) {
            let written = &self.source.text()[start..self.lexer.end];
            if is_date(written) {
                let cause = format!("this looks like a date, and as arithmetic it is {value}");
                let hint =
                    format!("quote it, as `'{written}'`, or put spaces around the operators");
                return Err(self.source.error_in(written, cause).with_hint(hint));
            }
            return Ok(value.into());
        }
        let variable = self.fresh_variable();
        let value = Condition::Is(variable.clone(), expression);
        self.hoisted.push(Spanned { value, span: start..self.lexer.end });
        Ok(variable)
    }

    /// A variable that no program can spell.
    fn fresh_variable(&mut self) -> Term {
        self.fresh += 1;
        Term::variable(&format!("#{}", self.fresh))
    }

    pub fn expression(&mut self) -> Result<Expression, InputError> {
        let mut yard = ShuntingYard::new();
        loop {
            let lexer = &mut self.lexer;
            // A minus sign before a digit is part of the number. Otherwise `i64::MIN` would overflow.
            while lexer.token == "(" || (lexer.token == "-" && !is_negative_number(lexer.rest())) {
                let nested = match lexer.token {
                    "(" => yard.open(),
                    _ => {
                        yard.prefix(Spanned { value: Symbol::Negate, span: lexer.at..lexer.at + 1 })
                    }
                };
                nested.map_err(|cause| lexer.error(cause))?;
                lexer.advance();
            }
            yard.operand(self.operand()?);
            while yard.is_open() && self.lexer.eat(")") {
                yard.close();
            }
            let (precedence, value) = match self.lexer.token {
                "+" => (1, Symbol::Add),
                "-" => (1, Symbol::Subtract),
                "*" => (2, Symbol::Multiply),
                "/" => (2, Symbol::Divide),
                "mod" => (2, Symbol::Modulo),
                _ if yard.is_open() => return Err(self.lexer.expected("an operator or `)`")),
                _ => return Ok(yard.finish()),
            };
            yard.infix(precedence, Spanned { value, span: self.lexer.advance() });
        }
    }

    fn operand(&mut self) -> Result<Spanned<Symbol>, InputError> {
        let start = self.lexer.at;
        let value = match self.lexer.token {
            "#count" => Symbol::Count(self.set()?),
            "#sum" => Symbol::Sum(self.set()?),
            _ => Symbol::Operand(self.term()?.value),
        };
        Ok(Spanned { value, span: start..self.lexer.end })
    }
}

/// Whether the text is like `2024-01-05` or `5/1/2024`.
fn is_date(text: &str) -> bool {
    ['-', '/'].into_iter().any(|joint| {
        let lengths = Vec::from_iter(text.split(joint).map(str::len));
        text.chars().all(|c| c == joint || c.is_ascii_digit())
            && matches!(lengths[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4])
    })
}

fn is_negative_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'-', b'0'..=b'9', ..])
}
