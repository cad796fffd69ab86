//! The checks that need a whole program: undefined predicates, undeclared integer variables, and
//! atoms that are both assumed and chosen.
//!
//! They report only what is certain from the text. An error that depends on the values of variables
//! is found when the rules run.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use suppose::terms::{Term, View};

use super::ast::{Atom, Comparison, Condition, Head, Relation, Span, Spanned, Statement};
use super::expression::may_be_number;
use crate::{InputError, Source};

/// An operator, and the number of parts of its terms: 0 for a name, or else the arity plus one.
pub(crate) type Predicate = (Term, usize);

/// Each key with its first mention.
type Mentions<K> = IndexMap<K, Span, FxBuildHasher>;

/// The most warnings to give. Finding the line of each takes a pass over the text.
const MAX_WARNINGS: usize = 20;

#[derive(Debug, Default)]
pub(crate) struct ProgramChecks {
    atoms: PredicateUses,
    integer_variables: PredicateUses,
    assumed: Mentions<Term>,
    chosen: Mentions<Term>,
    /// The first operand of `!=` that an equality could change.
    disequality_of_names: Option<Span>,
    concludes_equalities: bool,
}

#[derive(Debug, Default)]
struct PredicateUses {
    defined: IndexSet<Predicate, FxBuildHasher>,
    used: Mentions<Predicate>,
    /// A variable stands for an operator in some definition, which may then define anything.
    is_open: bool,
}

impl ProgramChecks {
    pub fn note(&mut self, statement: &Statement) {
        match &statement.head {
            Head::Atom(atom) => self.atoms.define(&atom.value),
            Head::Cases(atoms) => atoms.iter().for_each(|atom| self.atoms.define(&atom.value)),
            Head::Assume(atom) => self.atoms.define_among(atom, &mut self.assumed),
            Head::Choice(atoms) => {
                atoms.iter().for_each(|atom| self.atoms.define_among(atom, &mut self.chosen));
            }
            Head::Equality(..) => self.concludes_equalities = true,
            Head::Domain { variable, .. } => self.integer_variables.define(&variable.value),
            Head::Constraint(constraint) => self.note_constraint(constraint),
            Head::Contradiction | Head::Distinct(_) => {}
        }
        for Spanned { value, span } in &statement.body {
            match value {
                Condition::Atom(atom) => self.atoms.mention(atom, span),
                Condition::Bound(bound) => self.note_constraint(bound),
                Condition::Test(test) if test.relation == Relation::Unequal => {
                    let is_name =
                        |term: &Term| matches!(term.view(), View::Name(_) | View::Compound(..));
                    let name = test.operands().find(|(term, _)| is_name(term));
                    self.disequality_of_names =
                        self.disequality_of_names.take().or(name.map(|name| name.1.clone()));
                }
                _ => {}
            }
        }
    }

    fn note_constraint(&mut self, constraint: &Comparison) {
        for (term, span) in constraint.operands().filter(|(term, _)| !may_be_number(term)) {
            self.integer_variables.mention(term, span);
        }
    }

    /// The first error in the statements noted, or else the warnings about them.
    pub fn check(&self, source: &Source) -> Result<Vec<InputError>, InputError> {
        if let Some((atom, span)) = self.chosen.iter().find(|c| self.assumed.contains_key(c.0)) {
            let line = source.line_of(&source.text()[self.assumed[atom].clone()]);
            let error = source.error(span.clone(), format!("`{atom}` is both assumed and chosen"));
            return Err(error.with_hint(format!("it is assumed on line {line}")));
        }
        if self.concludes_equalities {
            // Any name may turn out to equal one that is defined, so none is reported.
            let Some(span) = self.disequality_of_names.clone() else { return Ok(Vec::new()) };
            let cause = "where equalities are concluded, `!=` takes only numbers and strings";
            return Err(source.error(span, cause).with_hint("state the side condition as an atom"));
        }
        if let Some((predicate, span)) = self.integer_variables.undefined().next() {
            let error = source
                .error(
                    span.clone(),
                    format!("integer variable `{}` has no `in`", indicator(predicate)),
                )
                .with_hint("give it a range, as in `x in 0..9.`");
            return Err(self.integer_variables.suggest(error, predicate));
        }
        let warn = |(predicate, span): (&Predicate, &Span)| {
            let cause = format!("`{}` is used but never defined", indicator(predicate));
            self.atoms.suggest(source.error(span.clone(), cause), predicate)
        };
        Ok(self.atoms.undefined().take(MAX_WARNINGS).map(warn).collect())
    }
}

impl PredicateUses {
    fn define(&mut self, term: &Term) {
        self.is_open |= !term.operator().is_ground();
        self.defined.insert(predicate(term));
    }

    fn define_among(&mut self, atom: &Atom, ground_atoms: &mut Mentions<Term>) {
        self.define(&atom.value);
        if atom.value.is_ground() {
            ground_atoms.entry(atom.value.clone()).or_insert(atom.span.clone());
        }
    }

    fn mention(&mut self, term: &Term, span: &Span) {
        if term.operator().is_ground() {
            self.used.entry(predicate(term)).or_insert(span.clone());
        }
    }

    fn undefined(&self) -> impl Iterator<Item = (&Predicate, &Span)> {
        self.used.iter().filter(|(used, _)| !self.is_open && !self.defined.contains(*used))
    }

    fn suggest(&self, error: InputError, unknown: &Predicate) -> InputError {
        error.suggest(&indicator(unknown), self.defined.iter().map(indicator))
    }
}

pub(crate) fn predicate(term: &Term) -> Predicate {
    (term.operator().clone(), term.parts().len())
}

/// The predicate as Prolog writes it, such as `edge/2`, or a bare name.
pub(crate) fn indicator((operator, parts): &Predicate) -> String {
    match parts {
        0 => operator.to_string(),
        _ => format!("{operator}/{}", parts - 1),
    }
}
