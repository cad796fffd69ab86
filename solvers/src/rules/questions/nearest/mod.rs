//! The instances of statements that come nearest to concluding a fact.
//!
//! The engine records nothing about a rule that has not matched, so this reads the statements.
//! `known` has what holds, `search` finds the matches of a body that lack least, and this file picks
//! the statements and words the result.

mod known;
mod search;

use std::fmt;

use indexmap::IndexSet;
use suppose::terms::{Bindings, Term, View};
use suppose::{Budget, Env, Error};

use crate::Source;
use crate::rules::compile::action::Origin;
use crate::rules::evaluation::arithmetic;
use crate::rules::program::Program;
use crate::rules::syntax::ast::{Comparison, Condition, Head, Spanned, Statement};
use known::Known;
use search::{Distance, NearMatch};

/// The most instances that are kept for one fact.
const MOST_INSTANCES: usize = 5;

/// A statement with values for its variables, and what keeps it from concluding a fact.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// The statement.
    pub rule: String,
    /// The name of its source.
    pub file: String,
    /// Its line there.
    pub line: u32,
    /// The variables that have a value, each with that.
    pub bindings: Vec<(String, String)>,
    /// Never empty.
    pub lacks: Vec<Lack>,
}

/// Something that an [`Instance`] needs and does not have.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lack {
    /// An atom with the instance's values, or any other condition as written.
    pub condition: String,
    /// In what way it is lacking.
    pub kind: LackKind,
    /// What holds instead. Each kind says what that is.
    pub detail: Option<String>,
    /// The atom, if statements could conclude it.
    pub(super) atom: Option<Term>,
}

/// The condition, and in words why it is lacking.
impl fmt::Display for Lack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match self.kind {
            LackKind::Absent => "does not hold",
            LackKind::Unconcluded => "is concluded by no statement",
            LackKind::NotGiven => "is not given",
            LackKind::NotChosen => "is not chosen yet",
            LackKind::Excluded => "is not chosen",
            LackKind::OnlyACase => "is only one of the cases",
            LackKind::Negated | LackKind::Failed => "fails",
            LackKind::NotEntailed => "is not entailed",
        };
        write!(f, "{} {words}", self.condition)?;
        match (&self.detail, self.kind) {
            (None, _) => Ok(()),
            (Some(atom), LackKind::Excluded | LackKind::Negated) => {
                write!(f, ", since {atom} holds")
            }
            (Some(detail), _) => write!(f, " ({detail})"),
        }
    }
}

/// The kind of a [`Lack`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LackKind {
    /// An atom that statements could conclude, and do not.
    Absent,
    /// An atom that no statement concludes.
    Unconcluded,
    /// A free assumption that is not given.
    NotGiven,
    /// A member of a choice that is still open.
    NotChosen,
    /// A member of a choice. The detail is the sibling that holds.
    Excluded,
    /// One case of a disjunction, which does not hold in all.
    OnlyACase,
    /// A `not`. The detail is the atom that holds.
    Negated,
    /// A test, an `is`, a range or an equality. The detail has its values, or its error.
    Failed,
    /// A `#` constraint that is not entailed. The detail has its variables' intervals.
    NotEntailed,
}

/// What is to be concluded.
#[derive(Clone, Debug)]
pub(super) enum Wanted {
    /// Its arguments that have variables stand for anything.
    Atom(Term),
    Equality(Term, Term),
    Bound(Comparison),
    False,
}

pub(super) struct Nearest<'a> {
    known: Known<'a>,
    statements: &'a [Statement],
}

/// A way in which a head could conclude what is wanted: the position of its atom, and the values.
type HeadMatch = (usize, Bindings);

impl<'a> Nearest<'a> {
    /// `given` must be consistent.
    pub fn new(
        program: &'a mut Program,
        statements: &'a [Statement],
        given: &'a Env,
        budget: &'a Budget,
    ) -> Result<Self, Error> {
        Ok(Nearest { known: Known::new(program, given, budget)?, statements })
    }

    pub fn instances(&mut self, wanted: &Wanted) -> Result<Vec<Instance>, Error> {
        let mut found: Vec<(Distance, Instance)> = Vec::new();
        if let Wanted::Atom(atom) = wanted {
            // This makes its assumption known.
            self.known.rows(atom)?;
        }
        for statement in self.statements {
            for (at, start) in self.head_matches(&statement.head, wanted) {
                let local = statement.selection.iter().flat_map(|set| &set.elements[at].conditions);
                let conditions = Vec::from_iter(statement.body.iter().chain(local));
                let is_lacking = !matches!(wanted, Wanted::Atom(_));
                for near in search::nearest(&conditions, start, is_lacking, &mut self.known)? {
                    let place = found.partition_point(|other| other.0 <= near.distance);
                    if place >= MOST_INSTANCES {
                        continue;
                    }
                    let instance = self.describe(statement, at, &conditions, &near)?;
                    if !instance.lacks.is_empty() && found.iter().all(|one| one.1 != instance) {
                        found.insert(place, (near.distance, instance));
                        found.truncate(MOST_INSTANCES);
                    }
                }
            }
        }
        Ok(found.into_iter().map(|(_, instance)| instance).collect())
    }

    /// What holds in place of a bound or an equality.
    pub fn detail(&self, wanted: &Wanted) -> Option<String> {
        match wanted {
            Wanted::Bound(bound) => self.known.intervals(bound, &Bindings::new()),
            Wanted::Equality(left, right) => {
                let classes = [left, right].map(|side| self.known.spellings(side));
                let classes = classes.iter().filter(|class| class.len() > 1);
                let chain = |class| Vec::from_iter(<[Term]>::iter(class).map(Term::to_string));
                let chains = Vec::from_iter(classes.map(|class| chain(&class[..]).join(" = ")));
                (!chains.is_empty()).then(|| chains.join(", "))
            }
            Wanted::Atom(_) | Wanted::False => None,
        }
    }

    fn head_matches(&self, head: &Head, wanted: &Wanted) -> Vec<HeadMatch> {
        let fit = |pairs: &[(&Term, &Term)]| {
            let mut bindings = Bindings::new();
            let fits = pairs.iter().all(|(own, term)| self.known.fits(own, term, &mut bindings));
            fits.then_some((0, bindings))
        };
        match (wanted, head) {
            (Wanted::Atom(atom), _) => {
                let fitting = head.atoms().enumerate();
                fitting.filter_map(|(at, own)| Some((at, fit(&[(own, atom)])?.1))).collect()
            }
            (Wanted::Equality(a, b), Head::Equality(left, right)) => {
                [[(left, a), (right, b)], [(left, b), (right, a)]]
                    .iter()
                    .flat_map(|p| fit(p))
                    .collect()
            }
            (Wanted::Bound(bound), Head::Constraint(own)) => {
                let variables = || bound.operands().filter(|one| one.0.as_number().is_none());
                let own = own.operands().filter(|one| !one.0.is_variable());
                let pairs = own.flat_map(|own| variables().map(move |one| (own.0, one.0)));
                pairs.filter_map(|pair| fit(&[pair])).collect()
            }
            (Wanted::False, Head::Contradiction) => vec![(0, Bindings::new())],
            _ => Vec::new(),
        }
    }

    fn describe(
        &mut self,
        statement: &Statement,
        head: usize,
        conditions: &[&Spanned<Condition>],
        near: &NearMatch,
    ) -> Result<Instance, Error> {
        let (source, line) = self.known.program.sources.locate(statement.line);
        let origin = Origin { source: source.clone(), span: statement.span.clone(), line };
        let mut lacks = Vec::new();
        for &at in &near.lacking {
            let lack = self.lack(conditions[at], &near.bindings, &origin.source)?;
            lacks.extend((!lacks.contains(&lack)).then_some(lack));
        }
        if let Some(atom) = statement.head.atoms().nth(head).map(|atom| near.bindings.apply(atom)) {
            lacks.extend(match statement.head {
                Head::Assume(_) if !self.known.is_given(&atom) => {
                    Some(plain(&atom, LackKind::NotGiven, None))
                }
                Head::Choice(_) if !self.known.is_given(&atom) => Some(self.as_member(&atom)),
                Head::Cases(_) => Some(plain(&atom, LackKind::OnlyACase, None)),
                _ => None,
            });
        }
        let in_body = conditions.iter().flat_map(|one| one.value.variables());
        let in_head = statement.head.terms().flat_map(Term::variables);
        let variables = IndexSet::<&Term>::from_iter(in_head.chain(in_body)).into_iter();
        let value = |one: &Term| Some((one.to_string(), near.bindings.get(one)?.to_string()));
        let bindings = variables.filter(|one| is_named(one)).filter_map(value).collect();
        let (rule, file) = (origin.text(), origin.source.name().to_owned());
        Ok(Instance { rule, file, line, bindings, lacks })
    }

    fn as_member(&self, atom: &Term) -> Lack {
        match self.known.sibling(atom) {
            Some(sibling) => plain(atom, LackKind::Excluded, Some(sibling)),
            None => plain(atom, LackKind::NotChosen, None),
        }
    }

    fn lack_of_atom(&mut self, atom: Term) -> Result<Lack, Error> {
        if self.known.program.analysis.is_only_declared(&atom) && self.known.is_offered(&atom)? {
            return Ok(match self.known.is_free(&atom) {
                true => plain(&atom, LackKind::NotGiven, None),
                false => self.as_member(&atom),
            });
        }
        let wanted = Wanted::Atom(atom.clone());
        if self.statements.iter().all(|one| self.head_matches(&one.head, &wanted).is_empty()) {
            return Ok(plain(&atom, LackKind::Unconcluded, None));
        }
        Ok(Lack { atom: Some(atom.clone()), ..plain(&atom, LackKind::Absent, None) })
    }

    fn lack(
        &mut self,
        condition: &Spanned<Condition>,
        bindings: &Bindings,
        source: &Source,
    ) -> Result<Lack, Error> {
        let written = source.text()[condition.span.clone()].lines().map(str::trim);
        let mut text = Vec::from_iter(written).join(" ");
        let evaluator = self.known.evaluator();
        let value = |expression| arithmetic::evaluate(expression, bindings, &evaluator);
        let (kind, detail) = match &condition.value {
            Condition::Atom(atom) => return self.lack_of_atom(bindings.apply(atom)),
            Condition::Not(set) => {
                let element = &set.elements[0];
                let found = evaluator.of_element(element, bindings).flatten().next();
                let atom = element.conditions[0].value.terms().next();
                (LackKind::Negated, found.zip(atom).map(|(found, atom)| show(&found.apply(atom))))
            }
            Condition::Bound(bound) => {
                (LackKind::NotEntailed, self.known.intervals(bound, bindings))
            }
            Condition::Test(test) if !arithmetic::is_syntactic_disequality(test) => {
                let detail = match (value(&test.left), value(&test.right)) {
                    (Err(error), _) | (_, Err(error)) => Some(error.cause),
                    (Ok(left), Ok(right)) => Some(format!("its sides are {left} and {right}")),
                };
                (LackKind::Failed, detail)
            }
            Condition::Is(_, expression) => {
                let detail = value(expression).map(|value| format!("the value is {value}"));
                (LackKind::Failed, Some(detail.unwrap_or_else(|error| error.cause)))
            }
            _ => (LackKind::Failed, None),
        };
        // What was hoisted from a term is written without the value that it must have.
        let hoisted = condition.value.result().filter(|one| one.is_variable() && is_hoisted(one));
        if let Some(result) = hoisted.and_then(|variable| bindings.get(variable)) {
            text = format!("{result} = {text}");
        }
        Ok(Lack { condition: text, kind, detail, atom: None })
    }
}

fn plain(atom: &Term, kind: LackKind, detail: Option<String>) -> Lack {
    Lack { condition: show(atom), kind, detail, atom: None }
}

fn is_hoisted(variable: &Term) -> bool {
    matches!(variable.view(), View::Variable(name) if name.starts_with('#'))
}

fn is_named(variable: &Term) -> bool {
    !is_hoisted(variable) && variable.view() != View::Variable("_")
}

/// The atom, with `_` for each variable: their names mean nothing outside their statement.
fn show(atom: &Term) -> String {
    let mut blanks = Bindings::new();
    atom.variables().for_each(|one| _ = blanks.insert(one.clone(), Term::variable("_")));
    blanks.apply(atom).to_string()
}
