//! Which predicates are *fixed*: those that depend on no assumption, choice, case or conditional
//! equality, and so hold of the same terms in every environment. For any other, the chain that says why.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use suppose::terms::Term;

use super::equality_reach::EqualityReach;
use super::plan::needs_presence;
use crate::rules::reading::sources::Sources;
use crate::rules::syntax::ast::{Comparison, Condition, Head, Statement};
use crate::rules::syntax::{Predicate, indicator, predicate};

/// What a statement can conclude, or depend on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::rules) enum Subject {
    Atoms(Predicate),
    Equality,
    Bounds,
}

impl Subject {
    pub fn of(atom: &Term) -> Subject {
        Subject::Atoms(predicate(atom))
    }

    pub fn name(&self) -> String {
        match self {
            Subject::Atoms(predicate) => format!("`{}`", indicator(predicate)),
            Subject::Equality => "an equality".to_owned(),
            Subject::Bounds => "an integer variable".to_owned(),
        }
    }
}

/// Why a subject varies, and on which line.
#[derive(Clone)]
enum Cause {
    Own(&'static str, u32),
    Through(Subject, u32),
}

/// The subjects that vary for some kind of reason, each with the first step of its shortest chain.
#[derive(Default)]
pub(in crate::rules) struct Causes(FxHashMap<Subject, Cause>);

impl Causes {
    pub fn has(&self, subject: &Subject) -> bool {
        self.0.contains_key(subject)
    }

    /// Why `subject` varies, in words, for a message about the line `from`. It must be one of
    /// these.
    pub fn chain(&self, subject: &Subject, sources: &Sources, from: u32) -> String {
        let (mut chain, mut cause) = (subject.name(), &self.0[subject]);
        loop {
            match cause {
                Cause::Own(what, line) => {
                    return format!("{chain} {what} ({})", sources.cite(*line, from));
                }
                Cause::Through(next, line) => {
                    chain += &format!(
                        " depends on {} ({}), which",
                        next.name(),
                        sources.cite(*line, from)
                    );
                    cause = &self.0[next];
                }
            }
        }
    }
}

pub(in crate::rules) struct Dependencies {
    /// `None` if the program has no equality and no `distinct`; `Some(None)` if they could reach anything.
    reach: Option<Option<EqualityReach>>,
    has_integers: bool,
    pub varying: Causes,
    /// The predicates that depend on a case.
    pub by_cases: Causes,
    /// As `by_cases`, and also the predicates that depend on a case through the bounds of variables
    /// that a solution need not fix. A constraint may sum them, since each case is checked. An
    /// objective may not, since a solution has one cost.
    pub by_cases_or_bounds: Causes,
}

impl Dependencies {
    pub fn of(statements: &[Statement]) -> Self {
        let has = |is_it: fn(&Head) -> bool| statements.iter().any(|one| is_it(&one.head));
        let reach = has(|head| matches!(head, Head::Equality(..) | Head::Distinct(_)))
            .then(|| EqualityReach::of(statements));
        let has_integers = has(|head| matches!(head, Head::Domain { .. }));
        let mut this = Dependencies {
            reach,
            has_integers,
            varying: Causes::default(),
            by_cases: Causes::default(),
            by_cases_or_bounds: Causes::default(),
        };
        let is_case = |one: &Statement| {
            matches!(one.head, Head::Cases(_)).then_some("is a case of a disjunction")
        };
        let own_cause = |one: &Statement| match one.head {
            Head::Assume(_) => Some("is assumed"),
            Head::Choice(_) | Head::Domain { is_searched: true, .. } => Some("is chosen"),
            _ => is_case(one).or_else(|| ranges_widely(one)),
        };
        this.varying = this.spread(statements, own_cause, |_| true);
        this.by_cases =
            this.spread(statements, is_case, |subject| matches!(subject, Subject::Atoms(_)));
        if has(|head| matches!(head, Head::Objective { .. })) {
            let has_unsearched =
                has(|head| matches!(head, Head::Domain { is_searched: false, .. }));
            this.by_cases_or_bounds = this.spread(statements, is_case, |subject| match subject {
                Subject::Bounds => has_unsearched,
                other => matches!(other, Subject::Atoms(_)),
            });
        }
        this
    }

    /// Whether the statement's atoms are matched modulo equality.
    pub fn sees_equalities(&self, statement: &Statement) -> bool {
        let is_reached = |reach: &EqualityReach| reach.has_statement(statement);
        self.reach.as_ref().is_some_and(|reach| reach.as_ref().is_none_or(is_reached))
    }

    pub fn is_modulo_equality(&self, atom: &Term) -> bool {
        self.reach.as_ref().is_some_and(|reach| reach.as_ref().is_none_or(|r| r.has_atom(atom)))
    }

    pub fn has_fixed_body(&self, statement: &Statement) -> bool {
        ranges_widely(statement).is_none()
            && !self.inputs(statement).iter().any(|input| self.varying.has(input))
    }

    fn has_variables(&self, constraint: &Comparison) -> bool {
        self.has_integers
            && constraint.linear_operands().any(|(term, _)| term.as_number().is_none())
    }

    pub fn outputs(&self, statement: &Statement) -> Vec<Subject> {
        match &statement.head {
            Head::Equality(..) => vec![Subject::Equality, Subject::Bounds],
            Head::Domain { .. } | Head::Different(_) => vec![Subject::Bounds],
            Head::Constraint(constraint) if self.has_variables(constraint) => vec![Subject::Bounds],
            head => {
                let mut outputs = Vec::from_iter(head.atoms().map(Subject::of));
                outputs.dedup();
                outputs
            }
        }
    }

    pub fn inputs(&self, statement: &Statement) -> Vec<Subject> {
        let mut inputs = Vec::from_iter(statement.needed_atoms().map(Subject::of));
        let is_bound =
            |one: &Condition| matches!(one, Condition::Bound(bound) if self.has_variables(bound));
        inputs.extend(
            statement.body.iter().any(|one| is_bound(&one.value)).then_some(Subject::Bounds),
        );
        inputs.extend(self.sees_equalities(statement).then_some(Subject::Equality));
        inputs
    }

    /// Breadth-first search from the statements that have a cause of their own.
    fn spread(
        &self,
        statements: &[Statement],
        own_cause: impl Fn(&Statement) -> Option<&'static str>,
        passes_on: impl Fn(&Subject) -> bool,
    ) -> Causes {
        let (mut users, mut open) =
            (FxHashMap::<Subject, Vec<&Statement>>::default(), VecDeque::new());
        for statement in statements {
            self.inputs(statement)
                .into_iter()
                .for_each(|input| users.entry(input).or_default().push(statement));
        }
        for statement in statements {
            let Some(cause) = own_cause(statement).map(|what| Cause::Own(what, statement.line))
            else {
                continue;
            };
            open.extend(self.outputs(statement).into_iter().map(|output| (output, cause.clone())));
            // An atom whose operator is a variable may be of any predicate with as many arguments.
            for head in statement.head.atoms().filter(|head| !head.operator().is_ground()) {
                let is_alike = |one: &&Subject| matches!(one, Subject::Atoms((_, parts)) if *parts == head.parts().len());
                open.extend(users.keys().filter(is_alike).map(|one| (one.clone(), cause.clone())));
            }
        }
        let mut causes = Causes::default();
        while let Some((subject, cause)) = open.pop_front() {
            for user in users.remove(&subject).into_iter().flatten().filter(|_| passes_on(&subject))
            {
                let cause = Cause::Through(subject.clone(), user.line);
                open.extend(self.outputs(user).into_iter().map(|output| (output, cause.clone())));
            }
            causes.0.entry(subject).or_insert(cause);
        }
        causes
    }
}

/// How the statement ranges over more than the atoms of its own predicates, if it does. What it
/// concludes may then depend on anything.
pub(in crate::rules) fn ranges_widely(statement: &Statement) -> Option<&'static str> {
    let mut atoms = statement.head.atoms().chain(statement.body_atoms());
    if atoms.any(|atom| !atom.operator().is_ground()) {
        return Some("may come from a statement with a variable for an operator");
    }
    needs_presence(&statement.body).then_some("ranges over all the terms that are present")
}
