//! Conditions, sets and goals.

use std::sync::Arc;

use suppose::terms::{Term, View};

use super::ast::{
    Atom, Comparison, Condition, Element, Expression, Goal, Relation, Set, Spanned, Symbol,
};
use super::expression::{check_integers, check_linear, into_term, may_be_number, single_term};
use super::lexer::{is_reserved, reserved_word};
use super::parser::{Constants, Parser};
use crate::{InputError, Source};

/// An atom, an equality, a bound or `false`, with or without a full stop. It may have variables.
pub(crate) fn goal(source: &Source, constants: &Constants) -> Result<Spanned<Goal>, InputError> {
    let mut parser = Parser::new(source, 0, constants);
    let start = parser.lexer.at;
    let condition = if parser.lexer.eat("false") { None } else { Some(parser.condition()?.value) };
    let span = start..parser.lexer.end;
    let refuse = |cause| {
        Err(source
            .error(span.clone(), cause)
            .with_hint("conclude an atom from it, and ask about that"))
    };
    let value = match condition {
        _ if !parser.hoisted.is_empty() => {
            return refuse("a goal has no ranges, and computes only with numbers");
        }
        None => Goal::False,
        Some(Condition::Atom(atom)) => Goal::Atom(atom),
        Some(Condition::Equality(left, right)) => Goal::Equality(left, right),
        Some(Condition::Bound(bound)) if bound.sums().next().is_none() => Goal::Bound(bound),
        Some(Condition::Bound(_)) => return refuse("a goal has no count or sum"),
        Some(_) => return refuse("a goal is an atom, an equality, a bound or `false`"),
    };
    parser.lexer.eat(".");
    if !parser.lexer.token.is_empty() {
        return Err(parser.lexer.expected("the end of the goal"));
    }
    Ok(Spanned { value, span })
}

impl Parser<'_> {
    /// Conditions with commas between them. Each comes after those that were hoisted from it.
    pub fn conditions(&mut self) -> Result<Vec<Spanned<Condition>>, InputError> {
        let (known, mut conditions) = (self.hoisted.len(), Vec::new());
        self.list(",", |parser| {
            let condition = parser.condition()?;
            conditions.extend(parser.hoisted.drain(known..).chain([condition]));
            Ok(())
        })?;
        Ok(conditions)
    }

    fn condition(&mut self) -> Result<Spanned<Condition>, InputError> {
        let start = self.lexer.at;
        let value = if self.lexer.eat("not") {
            self.negation()?
        } else {
            let left = self.expression()?;
            if self.lexer.eat("=") {
                self.equation(left, start)?
            } else {
                self.condition_after(left)?
            }
        };
        Ok(Spanned { value, span: start..self.lexer.end })
    }

    fn negation(&mut self) -> Result<Condition, InputError> {
        let Spanned { value, span } = self.condition_without_not()?;
        let Condition::Atom(atom) = &value else {
            let error = self.source.error(span, "`not` takes an atom");
            return Err(error.with_hint("write the opposite comparison, such as `!=` or `#\\=`"));
        };
        let outer = atom.variables().filter(|variable| variable.view() != View::Variable("_"));
        let outer = outer.cloned().collect();
        let element = Element { conditions: vec![Spanned { value, span }], ..Element::default() };
        Ok(Condition::Not(Arc::new(Set { elements: vec![element], outer })))
    }

    fn condition_without_not(&mut self) -> Result<Spanned<Condition>, InputError> {
        if self.lexer.token == "not" {
            return Err(self.lexer.error("`not` takes an atom").with_hint("leave out both `not`s"));
        }
        self.condition()
    }

    /// What follows the `=` of a condition. With a range or arithmetic, it binds or checks a number.
    fn equation(&mut self, left: Expression, start: usize) -> Result<Condition, InputError> {
        let (left, start) = (self.hoist(left, start)?, self.lexer.at);
        let right = self.expression()?;
        if may_be_number(&left) && self.lexer.eat("..") {
            return self.range(left, right);
        }
        if may_be_number(&left) && single_term(&right).is_none() {
            check_integers(self.source, &right)?;
            return Ok(Condition::Is(left, right));
        }
        Ok(Condition::Equality(left, self.hoist(right, start)?))
    }

    /// The rest of a condition other than an equality.
    pub fn condition_after(&mut self, left: Expression) -> Result<Condition, InputError> {
        let source = self.source;
        if self.lexer.eat("is") {
            let result = self.as_integer(into_term(source, &left)?)?;
            let value = self.expression()?;
            check_integers(source, &value)?;
            return Ok(Condition::Is(result, value));
        }
        let token = self.lexer.token;
        let relation = match token {
            "<" | "#<" => Relation::Less,
            "=<" | "<=" | "#=<" | "#<=" => Relation::AtMost,
            "#=" => Relation::Equal,
            "!=" | "\\=" | "#\\=" | "#!=" => Relation::Unequal,
            ">=" | "#>=" => Relation::AtLeast,
            ">" | "#>" => Relation::Greater,
            _ => {
                let atom = into_term(source, &left).and_then(|term| self.as_atom(term));
                let error = |error| self.lexer.unsupported().unwrap_or(error);
                return Ok(Condition::Atom(atom.map_err(error)?.value));
            }
        };
        self.lexer.advance();
        let right = self.expression()?;
        if token.starts_with('#') {
            check_linear(source, &left).and(check_linear(source, &right))?;
            return Ok(Condition::Bound(Comparison { left, relation, right }));
        }
        let are_terms = single_term(&left).and(single_term(&right)).is_some();
        if relation != Relation::Unequal || !are_terms {
            check_integers(source, &left).and(check_integers(source, &right))?;
        }
        Ok(Condition::Test(Comparison { left, relation, right }))
    }

    /// A keyword such as `#sum`, and the elements in braces after it.
    pub fn set(&mut self) -> Result<Arc<Set>, InputError> {
        if std::mem::replace(&mut self.is_in_set, true) {
            let error = self.lexer.error("a count or sum cannot stand in a set or under a `:`");
            return Err(error.with_hint("compute it in a rule of its own"));
        }
        self.lexer.advance();
        self.lexer.expect("{")?;
        let elements =
            if self.lexer.token == "}" { Vec::new() } else { self.list(";", Self::element)? };
        self.lexer.expect("}")?;
        self.is_in_set = false;
        Ok(Arc::new(Set { elements, outer: Vec::new() }))
    }

    fn element(&mut self) -> Result<Element, InputError> {
        let (known, start) = (self.hoisted.len(), self.lexer.at);
        let mut value = self.expression()?;
        if self.lexer.eat("..") {
            let variable = self.hoist_range(value, start)?;
            value = vec![Spanned { value: Symbol::Operand(variable), span: start..self.lexer.end }];
        } else if value.len() > 1 {
            check_linear(self.source, &value)?;
        }
        if self.lexer.token == "@" {
            let error = self.lexer.error("priorities (`@`) are not supported");
            return Err(error.with_hint("multiply the weights that matter most by a large number"));
        }
        let others = if self.lexer.eat(",") { self.list(",", Self::argument)? } else { Vec::new() };
        let mut conditions = self.local_conditions()?;
        conditions.extend(self.hoisted.drain(known..));
        Ok(Element { value, others, conditions })
    }

    /// The conditions after a `:`, if there is one.
    pub fn local_conditions(&mut self) -> Result<Vec<Spanned<Condition>>, InputError> {
        if !self.lexer.eat(":") {
            return Ok(Vec::new());
        }
        let was_in_set = std::mem::replace(&mut self.is_in_set, true);
        let conditions = self.conditions()?;
        self.is_in_set = was_in_set;
        match conditions.iter().find(|one| matches!(one.value, Condition::Bound(_))) {
            Some(bound) => Err(self
                .source
                .error(bound.span.clone(), "a `#` constraint cannot follow a `:`")
                .with_hint("conclude an atom from it in a rule of its own")),
            None => Ok(conditions),
        }
    }

    pub fn as_atom(&self, term: Spanned<Term>) -> Result<Atom, InputError> {
        // A constant replaces terms, and not the atom of its name.
        let written = &self.source.text()[term.span.clone()];
        if !self.constants.is_empty() && self.constants.contains_key(&Term::name(written)) {
            return Ok(Spanned { value: Term::name(written), ..term });
        }
        if is_reserved(term.value.operator()) {
            let word = written.trim_start_matches('(').split('(').next().unwrap_or(written);
            return Err(reserved_word(self.source, word));
        }
        let error = |kind| {
            let cause = format!("expected an atom, found the {kind} `{}`", term.value);
            self.source.error(term.span.clone(), cause)
        };
        match term.value.view() {
            View::Variable(_) => Err(error("variable").with_hint("names start in lower case")),
            View::Number(_) | View::Decimal(_) => Err(error("number")),
            View::String(_) => Err(error("string")),
            _ => Ok(term),
        }
    }

    pub fn as_integer(&self, term: Spanned<Term>) -> Result<Term, InputError> {
        if may_be_number(&term.value) {
            return Ok(term.value);
        }
        let cause = format!("expected a number or a variable, found `{}`", term.value);
        let hint = "variables start with a capital, and constants need a `#const`";
        Err(self.source.error(term.span, cause).with_hint(hint))
    }
}
