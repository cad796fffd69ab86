//! Statements and their heads.

use std::sync::Arc;

use suppose::terms::Term;

use super::ast::{
    Atom, Condition, Element, Head, Set, Spanned, Statement, check_sum, cost, probability,
};
use super::expression::into_term;
use super::parser::Parser;
use super::safety;
use crate::InputError;

/// The atoms of a choice or a disjunction, as far as they have been read.
#[derive(Default)]
struct Members {
    atoms: Vec<Atom>,
    probabilities: Vec<Term>,
    /// The conditions of each, and then those that were hoisted from it.
    elements: Vec<Element>,
    /// Whether one has a condition or a range.
    is_selection: bool,
}

impl Parser<'_> {
    pub fn statement(&mut self, line: u32) -> Result<Statement, InputError> {
        self.lexer.variables.clear();
        self.fresh = 0;
        let start = self.lexer.at;
        let mut statement = Statement::fact(Head::Contradiction, start..start, line);
        statement.head = self.head(&mut statement)?;
        let has_body = !matches!(statement.head, Head::Objective { .. }) && self.lexer.eat(":-");
        if has_body {
            statement.body = self.conditions()?;
        }
        if !self.lexer.eat(".") {
            return Err(self.unfinished(&statement.head, has_body));
        }
        statement.body.append(&mut self.hoisted);
        statement.span.end = self.lexer.end;
        if !self.lexer.variables.is_empty() || self.fresh > 0 {
            safety::order(self.source, &mut statement, &self.lexer.variables)?;
        }
        Ok(statement)
    }

    fn unfinished(&self, head: &Head, has_body: bool) -> InputError {
        let error = self.lexer.expected(if has_body { "`,` or `.`" } else { "`.` or `:-`" });
        match (head, self.lexer.token) {
            (Head::Objective { .. }, _) => self
                .lexer
                .expected("`.`")
                .with_hint("an objective has its conditions between its braces"),
            (Head::Choice(_), "@") => {
                error.with_hint("weigh the members of a choice in a `#minimize`")
            }
            (_, ";") if has_body => error.with_hint("write one rule for each alternative"),
            (_, ":") if has_body => error.with_hint(
                "to require it of all, say that there is no exception, with `not` or `#count`",
            ),
            _ if has_body || error.hint().is_some() => error,
            (_, ":") => error.with_hint("a body starts with `:-`"),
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

    /// Reads a head. Its probabilities and its selection go to `statement`.
    fn head(&mut self, statement: &mut Statement) -> Result<Head, InputError> {
        if self.lexer.token == ":-" || self.lexer.eat("false") {
            return Ok(Head::Contradiction);
        }
        if self.lexer.token == "#different" {
            return Ok(Head::Different(self.set()?));
        }
        if let token @ ("#minimize" | "#maximize" | "#minimise" | "#maximise") = self.lexer.token {
            return Ok(Head::Objective {
                set: self.set()?,
                is_maximized: token.starts_with("#max"),
            });
        }
        if self.lexer.eat("assume") {
            let atom = self.member(&mut statement.probabilities)?;
            statement.cost = self.lexer.eat("@").then(|| self.cost()).transpose()?;
            return Ok(Head::Assume(self.as_atom(atom)?));
        }
        if self.lexer.eat("choose") {
            let mut members = Members::default();
            let first = self.member(&mut members.probabilities)?;
            if members.probabilities.is_empty() && self.lexer.eat("in") {
                return self.domain(first, true);
            }
            return Ok(Head::Choice(self.choice(first, members, statement)?));
        }
        if self.lexer.eat("distinct") {
            let terms = self.list(",", Self::argument)?;
            self.refuse_ranges("`distinct`")?;
            if terms.len() < 2 {
                return Err(self.lexer.expected("`,` and a second term"));
            }
            return Ok(Head::Distinct(terms));
        }
        self.head_without_keyword(statement)
    }

    fn head_without_keyword(&mut self, statement: &mut Statement) -> Result<Head, InputError> {
        let (start, left) = (self.lexer.at, self.expression()?);
        if self.lexer.token == "::" {
            let error = self.lexer.error("only what is assumed or chosen has a probability");
            return Err(
                error.with_hint("write `assume 0.9 :: a.` or `choose 0.2 :: a ; 0.8 :: b.`")
            );
        }
        if self.lexer.eat("in") {
            return self.domain(into_term(self.source, &left)?, false);
        }
        if self.lexer.token == ";" || self.lexer.token == ":" {
            return Ok(Head::Cases(self.cases(into_term(self.source, &left)?, statement)?));
        }
        if self.lexer.eat("=") {
            let left = self.hoist(left, start)?;
            return Ok(Head::Equality(left, self.argument()?));
        }
        let condition = self.condition_after(left)?;
        let span = start..self.lexer.end;
        match condition {
            Condition::Atom(value) => Ok(Head::Atom(Spanned { value, span })),
            Condition::Bound(constraint) => Ok(Head::Constraint(constraint)),
            test => {
                let hint = match test {
                    Condition::Test(test) if test.sums().next().is_some() => {
                        "to constrain a sum, write `#=<`, `#>=` and the like"
                    }
                    _ => {
                        "to keep terms apart, write `distinct a, b.`; for integer variables, `x #\\= y.`"
                    }
                };
                Err(self
                    .source
                    .error(span, "a test cannot be concluded; it belongs after `:-`")
                    .with_hint(hint))
            }
        }
    }

    /// Refuses a range among what was hoisted, where it could be read as one statement or as many.
    fn refuse_ranges(&self, place: &str) -> Result<(), InputError> {
        match self.hoisted.iter().find(|one| matches!(one.value, Condition::Range(..))) {
            Some(range) => Err(self
                .source
                .error(range.span.clone(), format!("a range in {place} is ambiguous"))
                .with_hint("give it to a variable, as in `X = 1..9`")),
            None => Ok(()),
        }
    }

    /// What is assumed or chosen, perhaps after a probability and `::`.
    fn member(&mut self, probabilities: &mut Vec<Term>) -> Result<Spanned<Term>, InputError> {
        let first = self.term()?;
        if self.lexer.token == "/" && first.value.as_number().is_some() {
            return Err(self.lexer.error("a probability is written as a decimal, such as `0.25`"));
        }
        if !self.lexer.eat("::") {
            return Ok(first);
        }
        if !first.value.is_variable() {
            probability(&first.value).map_err(|cause| self.source.error(first.span, cause))?;
        }
        probabilities.push(first.value);
        self.term()
    }

    fn cost(&mut self) -> Result<Term, InputError> {
        let (start, value) = (self.lexer.at, self.argument()?);
        if !value.is_variable() {
            cost(&value).map_err(|cause| self.source.error(start..self.lexer.end, cause))?;
        }
        Ok(value)
    }

    /// Adds `atom`, which has just been read, with the conditions that follow it.
    fn add_member(&mut self, atom: Spanned<Term>, members: &mut Members) -> Result<(), InputError> {
        members.atoms.push(self.as_atom(atom)?);
        let mut conditions = self.local_conditions()?;
        members.is_selection |= !conditions.is_empty()
            || self.hoisted.iter().any(|one| matches!(one.value, Condition::Range(..)));
        conditions.append(&mut self.hoisted);
        members.elements.push(Element { conditions, ..Element::default() });
        Ok(())
    }

    fn finish_members(&mut self, members: Members, statement: &mut Statement) -> Vec<Atom> {
        let Members { atoms, probabilities, elements, is_selection } = members;
        statement.probabilities = probabilities;
        if is_selection {
            statement.selection = Some(Arc::new(Set { elements, outer: Vec::new() }));
        } else {
            self.hoisted.extend(elements.into_iter().flat_map(|element| element.conditions));
        }
        atoms
    }

    fn choice(
        &mut self,
        first: Spanned<Term>,
        mut members: Members,
        statement: &mut Statement,
    ) -> Result<Vec<Atom>, InputError> {
        let start = first.span.start;
        self.add_member(first, &mut members)?;
        while self.lexer.eat(";") {
            let next = self.member(&mut members.probabilities)?;
            self.add_member(next, &mut members)?;
        }
        let known: Result<Vec<f64>, _> = members.probabilities.iter().map(probability).collect();
        let checked = match members.probabilities.len() {
            0 => Ok(()),
            count if count < members.atoms.len() => {
                Err("some members have no probability".to_owned())
            }
            _ if members.is_selection => Ok(()),
            _ => known.map_or(Ok(()), |known| check_sum(&known)),
        };
        checked.map_err(|cause| self.source.error(start..self.lexer.end, cause))?;
        Ok(self.finish_members(members, statement))
    }

    fn cases(
        &mut self,
        first: Spanned<Term>,
        statement: &mut Statement,
    ) -> Result<Vec<Atom>, InputError> {
        let (mut members, mut next) = (Members::default(), Some(first));
        while let Some(atom) = next {
            self.refuse_ranges("a disjunction")?;
            self.add_member(atom, &mut members)?;
            next = self.lexer.eat(";").then(|| self.term()).transpose()?;
        }
        Ok(self.finish_members(members, statement))
    }

    fn domain(&mut self, variable: Spanned<Term>, is_searched: bool) -> Result<Head, InputError> {
        if variable.value.as_number().is_some() || variable.value.as_decimal().is_some() {
            return Err(self
                .source
                .error(variable.span, "a number cannot name an integer variable"));
        }
        let low = self.end_of_domain()?;
        if !self.lexer.eat("..") {
            return Err(self.lexer.expected("`..`, as in `x in 0..9`"));
        }
        Ok(Head::Domain { variable, low, high: self.end_of_domain()?, is_searched })
    }

    fn end_of_domain(&mut self) -> Result<Term, InputError> {
        let (start, end) = (self.lexer.at, self.expression()?);
        let value = self.hoist(end, start)?;
        self.as_integer(Spanned { value, span: start..self.lexer.end })
    }
}
