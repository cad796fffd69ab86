//! The checks that need a whole program: undefined predicates, undeclared integer variables, and
//! atoms that are both assumed and chosen.
//!
//! They report only what is certain from the text. An error that depends on the values of variables
//! is found when the rules run.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use suppose::terms::{Term, View};

use super::pitfalls;
use super::plan::BoundVariables;
use crate::InputError;
use crate::rules::evaluation::matches::{MAX_VALUES, too_many_values};
use crate::rules::reading::inputs::{Shown, Text};
use crate::rules::reading::sources::Sources;
use crate::rules::syntax::ast::{Atom, Condition, Head, Relation, Span, Spanned, Statement};
use crate::rules::syntax::{Predicate, constant_value, indicator, may_be_number, predicate};

/// A line of the program, and some bytes of its source.
type Place = (u32, Span);

/// Each key with its first mention.
type Mentions<K> = IndexMap<K, Place, FxBuildHasher>;

/// The most warnings of one kind. Finding the line of each takes a pass over the text.
const MAX_WARNINGS: usize = 20;

/// The first error in the program, or else the warnings about its lines after `known_lines`.
pub(in crate::rules) fn check(
    text: &Text,
    known_lines: u32,
) -> Result<Vec<InputError>, InputError> {
    let (mut checks, sources) = (Checks::default(), &text.sources);
    checks.atoms.defined.extend(text.directives.tables.iter().cloned());
    for statement in &text.statements {
        checks.note(statement);
        check_ranges(statement, sources)?;
    }
    checks.find_error(sources)?;

    let of_text = text.warnings.iter().filter(|warning| warning.0 > known_lines);
    let mut warnings = Vec::from_iter(of_text.map(|warning| warning.1.clone()));
    // With equalities, any name may turn out to equal a defined one, so none is called undefined.
    let undefined = checks
        .atoms
        .undefined()
        .filter(|(_, place)| !checks.concludes_equalities && place.0 > known_lines);
    warnings.extend(undefined.take(MAX_WARNINGS).map(|(predicate, (line, span))| {
        let cause = format!("`{}` is used but never defined", indicator(predicate));
        checks.atoms.suggest(sources.error_at(*line, span, cause), predicate)
    }));
    let shown = text.directives.shown.iter().filter(|shown| shown.line > known_lines);
    warnings
        .extend(shown.filter_map(|shown| checks.warn_of_shown(shown, sources)).take(MAX_WARNINGS));
    let is_integer = |term: &Term| checks.integer_variables.defined.contains(&predicate(term));
    let is_atom = |term: &Term| checks.atoms.defined.contains(&predicate(term));
    let new = text.statements.iter().filter(|statement| statement.line > known_lines);
    warnings.extend(
        new.filter_map(|one| pitfalls::find(one, is_integer, is_atom, sources)).take(MAX_WARNINGS),
    );
    Ok(warnings)
}

/// Refuses ranges between numbers that together have too many values.
fn check_ranges(statement: &Statement, sources: &Sources) -> Result<(), InputError> {
    let sets = statement.sets();
    let elements = sets
        .iter()
        .flat_map(|(set, _)| set.elements.iter().map(|one| (&one.conditions, &set.outer[..])));
    for (conditions, outer) in elements.chain([(&statement.body, &[][..])]) {
        if !conditions.iter().any(|one| matches!(one.value, Condition::Range(..))) {
            continue;
        }
        let (mut bound, mut product) = (BoundVariables::default(), 1_i128);
        for Spanned { value, span } in conditions {
            if let Condition::Range(result, ends) = value
                && !(bound.covers(result) || outer.contains(result))
                && let [Some(low), Some(high)] = ends.each_ref().map(constant_value)
            {
                product *= (i128::from(high) - i128::from(low) + 1).max(0);
                if product > MAX_VALUES as i128 {
                    return Err(sources.error_at(statement.line, span, too_many_values()));
                }
            } else if let Condition::Atom(_) = value {
                product = 1;
            }
            bound.add(value);
        }
    }
    Ok(())
}

#[derive(Debug, Default)]
struct Checks {
    atoms: PredicateUses,
    integer_variables: PredicateUses,
    assumed: Mentions<Term>,
    chosen: Mentions<Term>,
    /// The first operand of `!=` that an equality could change.
    disequality_of_names: Option<Place>,
    concludes_equalities: bool,
}

#[derive(Debug, Default)]
struct PredicateUses {
    defined: IndexSet<Predicate, FxBuildHasher>,
    used: Mentions<Predicate>,
    /// A variable stands for an operator in some definition, which may then define anything.
    is_open: bool,
}

impl Checks {
    fn note(&mut self, statement: &Statement) {
        let line = statement.line;
        match &statement.head {
            Head::Atom(atom) => self.atoms.define(&atom.value),
            Head::Cases(atoms) => atoms.iter().for_each(|atom| self.atoms.define(&atom.value)),
            Head::Assume(atom) => self.atoms.define_among(atom, line, &mut self.assumed),
            Head::Choice(atoms) => {
                atoms.iter().for_each(|atom| self.atoms.define_among(atom, line, &mut self.chosen));
            }
            Head::Equality(..) => self.concludes_equalities = true,
            Head::Domain { variable, .. } => self.integer_variables.define(&variable.value),
            Head::Constraint(constraint) => self.note_operands(constraint.linear_operands(), line),
            Head::Different(set) | Head::Objective { set, .. } => {
                self.note_operands(set.operands(), line)
            }
            Head::Contradiction | Head::Distinct(_) => {}
        }
        for Spanned { value, span } in &statement.body {
            match value {
                Condition::Atom(atom) => self.atoms.mention(atom, line, span),
                Condition::Bound(bound) => self.note_operands(bound.linear_operands(), line),
                Condition::Test(test) if test.relation == Relation::Unequal => {
                    let is_name =
                        |term: &Term| matches!(term.view(), View::Name(_) | View::Compound(..));
                    let name = test.operands().find(|(term, _)| is_name(term));
                    self.disequality_of_names = self
                        .disequality_of_names
                        .take()
                        .or(name.map(|name| (line, name.1.clone())));
                }
                _ => {}
            }
        }
        statement.set_atoms().iter().for_each(|one| self.atoms.mention(one.atom, line, one.span));
    }

    fn note_operands<'a>(
        &mut self,
        operands: impl Iterator<Item = (&'a Term, &'a Span)>,
        line: u32,
    ) {
        for (term, span) in operands.filter(|(term, _)| !may_be_number(term)) {
            self.integer_variables.mention(term, line, span);
        }
    }

    fn find_error(&self, sources: &Sources) -> Result<(), InputError> {
        if let Some((atom, (line, span))) =
            self.chosen.iter().find(|c| self.assumed.contains_key(c.0))
        {
            let error =
                sources.error_at(*line, span, format!("`{atom}` is both assumed and chosen"));
            return Err(error.with_hint(format!(
                "it is assumed on {}",
                sources.cite(self.assumed[atom].0, *line)
            )));
        }
        if self.concludes_equalities {
            let Some((line, span)) = &self.disequality_of_names else { return Ok(()) };
            let cause = "where equalities are concluded, `!=` takes only numbers and strings";
            return Err(sources
                .error_at(*line, span, cause)
                .with_hint("state the side condition as an atom"));
        }
        let Some((predicate, (line, span))) = self.integer_variables.undefined().next() else {
            return Ok(());
        };
        if predicate.0.as_decimal().is_some() {
            return Err(sources.error_at(
                *line,
                span,
                format!("`{}` is not an integer", predicate.0),
            ));
        }
        let cause = format!("integer variable `{}` has no `in`", indicator(predicate));
        let hint = match self.atoms.defined.contains(predicate) {
            true => "to count an atom, put it after the `:` of a set, as in `#count { X : p(X) }`",
            false => "give it a range, as in `x in 0..9.`",
        };
        Err(self
            .integer_variables
            .suggest(sources.error_at(*line, span, cause).with_hint(hint), predicate))
    }

    fn warn_of_shown(&self, shown: &Shown, sources: &Sources) -> Option<InputError> {
        let Shown { name, arity, line, span } = shown;
        let mut defined = self.atoms.defined.iter().chain(&self.integer_variables.defined);
        let fits = |(operator, parts): &Predicate| {
            operator == name && arity.is_none_or(|n| n == parts.saturating_sub(1))
        };
        if self.atoms.is_open || defined.any(fits) {
            return None;
        }
        let unknown = (name.clone(), arity.map_or(0, |arity| arity.saturating_add(1)));
        let cause = format!("`{}` is shown but never defined", indicator(&unknown));
        Some(self.atoms.suggest(sources.error_at(*line, span, cause), &unknown))
    }
}

impl PredicateUses {
    fn define(&mut self, term: &Term) {
        self.is_open |= !term.operator().is_ground();
        self.defined.insert(predicate(term));
    }

    fn define_among(&mut self, atom: &Atom, line: u32, ground_atoms: &mut Mentions<Term>) {
        self.define(&atom.value);
        if atom.value.is_ground() {
            ground_atoms.entry(atom.value.clone()).or_insert((line, atom.span.clone()));
        }
    }

    fn mention(&mut self, term: &Term, line: u32, span: &Span) {
        if term.operator().is_ground() {
            self.used.entry(predicate(term)).or_insert((line, span.clone()));
        }
    }

    fn undefined(&self) -> impl Iterator<Item = (&Predicate, &Place)> {
        self.used.iter().filter(|(used, _)| !self.is_open && !self.defined.contains(*used))
    }

    fn suggest(&self, error: InputError, unknown: &Predicate) -> InputError {
        error.suggest(&indicator(unknown), self.defined.iter().map(indicator))
    }
}
