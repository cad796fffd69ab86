//! Statements and goals.

use suppose::terms::{Term, View};

use super::ast::{
    Atom, Comparison, Condition, Expression, Goal, Head, Relation, Spanned, Statement, check_sum,
    probability,
};
use super::expression::{self, check_integers, check_linear, into_term, may_be_number};
use super::lexer::Lexer;
use super::safety;
use crate::{InputError, Source};

/// The file's statements, each read when it is asked for. The first error ends them.
pub(crate) fn statements(source: &Source) -> impl Iterator<Item = Result<Statement, InputError>> {
    let mut parser = Parser { source, lexer: Lexer::new(source), probabilities: Vec::new() };
    let (mut line, mut counted, mut failed) = (1, 0, false);
    std::iter::from_fn(move || {
        if failed || parser.lexer.token.is_empty() {
            return None;
        }
        let start = parser.lexer.at;
        line += source.text()[counted..start].bytes().filter(|&byte| byte == b'\n').count() as u32;
        counted = start;
        let statement = parser.statement(line);
        failed = statement.is_err();
        Some(statement)
    })
}

/// An atom, an equality, a bound or `false`, with or without a full stop. It may have variables.
pub(crate) fn goal(source: &Source) -> Result<Spanned<Goal>, InputError> {
    let mut parser = Parser { source, lexer: Lexer::new(source), probabilities: Vec::new() };
    let start = parser.lexer.at;
    let value = if parser.lexer.eat("false") {
        Goal::False
    } else {
        let Spanned { value, span } = parser.condition()?;
        match value {
            Condition::Atom(atom) => Goal::Atom(atom),
            Condition::Equality(left, right) => Goal::Equality(left, right),
            Condition::Bound(bound) => Goal::Bound(bound),
            _ => {
                return Err(
                    source.error(span, "a goal is an atom, an equality, a bound or `false`")
                );
            }
        }
    };
    let span = start..parser.lexer.end;
    parser.lexer.eat(".");
    if !parser.lexer.token.is_empty() {
        return Err(parser.lexer.expected("the end of the goal"));
    }
    Ok(Spanned { value, span })
}

struct Parser<'a> {
    source: &'a Source,
    lexer: Lexer<'a>,
    /// Those of the current head.
    probabilities: Vec<Term>,
}

impl Parser<'_> {
    fn statement(&mut self, line: u32) -> Result<Statement, InputError> {
        self.lexer.variables.clear();
        let start = self.lexer.at;
        let head = self.head()?;
        let body = if self.lexer.eat(":-") { self.list(",", Self::condition)? } else { Vec::new() };
        if !self.lexer.eat(".") {
            return Err(self.unfinished(&head, !body.is_empty()));
        }
        let body = safety::order(self.source, body, &self.lexer.variables)?;
        let probabilities = std::mem::take(&mut self.probabilities);
        Ok(Statement { head, probabilities, body, span: start..self.lexer.end, line })
    }

    fn unfinished(&self, head: &Head, has_body: bool) -> InputError {
        let error = self.lexer.expected(if has_body { "`,` or `.`" } else { "`.` or `:-`" });
        match (head, self.lexer.token) {
            (_, ";") if has_body => error.with_hint("write one rule for each alternative"),
            _ if has_body || error.hint().is_some() => error,
            (Head::Choice(_), ",") => error.with_hint("separate alternatives with `;`"),
            (_, ",") => error.with_hint("write one statement for each atom"),
            (Head::Assume(_), token) if token.starts_with(['=', '#']) => {
                error.with_hint("assume it through an atom, as in `assume z. x = 0 :- z.`")
            }
            (Head::Atom(atom), _) if atom.value.parts().is_empty() => {
                error.suggest(&atom.value.to_string(), ["assume", "choose", "distinct"])
            }
            _ => error,
        }
    }

    fn list<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        let mut items = vec![item(self)?];
        while self.lexer.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn head(&mut self) -> Result<Head, InputError> {
        if self.lexer.token == ":-" || self.lexer.eat("false") {
            return Ok(Head::Contradiction);
        }
        if self.lexer.eat("assume") {
            return Ok(Head::Assume(self.member().and_then(|term| self.as_atom(term))?));
        }
        if self.lexer.eat("choose") {
            let first = self.member()?;
            if self.probabilities.is_empty() && self.lexer.eat("in") {
                return self.domain(first, true);
            }
            return Ok(Head::Choice(self.choice(first)?));
        }
        if self.lexer.eat("distinct") {
            let terms = self.list(",", |parser| Ok(parser.lexer.term()?.value))?;
            if terms.len() < 2 {
                return Err(self.lexer.expected("`,` and a second term"));
            }
            return Ok(Head::Distinct(terms));
        }

        let start = self.lexer.at;
        let left = expression::read(&mut self.lexer)?;
        if self.lexer.token == "::" {
            let error = self.lexer.error("only what is assumed or chosen has a probability");
            return Err(
                error.with_hint("write `assume 0.9 :: a.` or `choose 0.2 :: a ; 0.8 :: b.`")
            );
        }
        if self.lexer.eat("in") {
            return self.domain(into_term(self.source, left)?, false);
        }
        if self.lexer.token == ";" {
            return Ok(Head::Cases(self.alternatives(into_term(self.source, left)?)?));
        }
        let condition = self.condition_after(left)?;
        let span = start..self.lexer.end;
        match condition {
            Condition::Atom(value) => Ok(Head::Atom(Spanned { value, span })),
            Condition::Equality(left, right) => Ok(Head::Equality(left, right)),
            Condition::Bound(constraint) => Ok(Head::Constraint(constraint)),
            Condition::Test(_) | Condition::Is(..) => Err(self
                .source
                .error(span, "a test cannot be concluded; it belongs after `:-`")
                .with_hint("to keep terms apart, write `distinct a, b.`")),
        }
    }

    /// What is assumed or chosen, perhaps after a probability and `::`.
    fn member(&mut self) -> Result<Spanned<Term>, InputError> {
        let first = self.lexer.term()?;
        if self.lexer.token == "/" {
            return Err(self.lexer.error("a probability is written as a decimal, such as `0.25`"));
        }
        if !self.lexer.eat("::") {
            return Ok(first);
        }
        if !first.value.is_variable() {
            probability(&first.value).map_err(|cause| self.source.error(first.span, cause))?;
        }
        self.probabilities.push(first.value);
        self.lexer.term()
    }

    fn choice(&mut self, first: Spanned<Term>) -> Result<Vec<Atom>, InputError> {
        let (start, mut atoms) = (first.span.start, vec![self.as_atom(first)?]);
        while self.lexer.eat(";") {
            atoms.push(self.member().and_then(|term| self.as_atom(term))?);
        }
        let known: Result<Vec<f64>, _> = self.probabilities.iter().map(probability).collect();
        let checked = match self.probabilities.len() {
            0 => Ok(()),
            count if count < atoms.len() => Err("some members have no probability".to_owned()),
            _ => known.map_or(Ok(()), |known| check_sum(&known)),
        };
        checked.map_err(|cause| self.source.error(start..self.lexer.end, cause))?;
        Ok(atoms)
    }

    fn alternatives(&mut self, first: Spanned<Term>) -> Result<Vec<Atom>, InputError> {
        let mut atoms = vec![self.as_atom(first)?];
        while self.lexer.eat(";") {
            atoms.push(self.atom()?);
        }
        Ok(atoms)
    }

    fn domain(&mut self, variable: Spanned<Term>, is_searched: bool) -> Result<Head, InputError> {
        if variable.value.as_number().is_some() || variable.value.as_decimal().is_some() {
            return Err(self
                .source
                .error(variable.span, "a number cannot name an integer variable"));
        }
        let low = self.lexer.term().and_then(|term| self.as_integer(term))?;
        if !self.lexer.eat("..") {
            return Err(self.lexer.expected("`..`, as in `x in 0..9`"));
        }
        let high = self.lexer.term().and_then(|term| self.as_integer(term))?;
        Ok(Head::Domain { variable, low, high, is_searched })
    }

    fn condition(&mut self) -> Result<Spanned<Condition>, InputError> {
        let start = self.lexer.at;
        let left = expression::read(&mut self.lexer)?;
        let value = self.condition_after(left)?;
        Ok(Spanned { value, span: start..self.lexer.end })
    }

    fn condition_after(&mut self, left: Expression) -> Result<Condition, InputError> {
        let source = self.source;
        if self.lexer.eat("=") {
            let right = expression::read(&mut self.lexer)?;
            let (left, right) = (into_term(source, left)?, into_term(source, right)?);
            return Ok(Condition::Equality(left.value, right.value));
        }
        if self.lexer.eat("is") {
            let result = self.as_integer(into_term(source, left)?)?;
            let value = expression::read(&mut self.lexer)?;
            check_integers(source, &value)?;
            return Ok(Condition::Is(result, value));
        }
        let token = self.lexer.token;
        let relation = match token {
            "<" | "#<" => Relation::Less,
            "=<" | "<=" | "#=<" | "#<=" => Relation::AtMost,
            "#=" => Relation::Equal,
            "!=" | "\\=" => Relation::Unequal,
            ">=" | "#>=" => Relation::AtLeast,
            ">" | "#>" => Relation::Greater,
            _ => {
                let atom = into_term(source, left).and_then(|term| self.as_atom(term));
                let error = |error| self.lexer.unsupported().unwrap_or(error);
                return Ok(Condition::Atom(atom.map_err(error)?.value));
            }
        };
        self.lexer.advance();
        let right = expression::read(&mut self.lexer)?;
        if token.starts_with('#') {
            check_linear(source, &left).and(check_linear(source, &right))?;
            return Ok(Condition::Bound(Comparison { left, relation, right }));
        }
        if relation != Relation::Unequal || left.len() + right.len() > 2 {
            check_integers(source, &left).and(check_integers(source, &right))?;
        }
        Ok(Condition::Test(Comparison { left, relation, right }))
    }

    fn atom(&mut self) -> Result<Atom, InputError> {
        self.lexer.term().and_then(|term| self.as_atom(term))
    }

    fn as_atom(&self, term: Spanned<Term>) -> Result<Atom, InputError> {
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

    fn as_integer(&self, term: Spanned<Term>) -> Result<Term, InputError> {
        if may_be_number(&term.value) {
            return Ok(term.value);
        }
        let cause = format!("expected a number or a variable, found `{}`", term.value);
        Err(self.source.error(term.span, cause).with_hint("variables start with a capital"))
    }
}
