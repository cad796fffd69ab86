//! What a statement does once its body has matched: it checks the remaining conditions, and then
//! draws its conclusion.

use std::sync::Arc;

use suppose::terms::{Bindings, Term};
use suppose::{Class, Cx, Node, RuleError, RuleResult};

use super::constraints::Constraints;
use super::declarations::Declarations;
use super::selection::Selection;
use crate::Source;
use crate::rules::analysis::atoms::{AtomPattern, Families, Layout};
use crate::rules::evaluation::arithmetic::{self, EvalError, integer};
use crate::rules::evaluation::matches::{Evaluator, Failure};
use crate::rules::evaluation::tables::Tables;
use crate::rules::syntax::ast::{Condition, Head, Span, Spanned};
use crate::rules::syntax::without_comment;

/// Where a statement was written.
#[derive(Clone, Debug)]
pub(in crate::rules) struct Origin {
    pub source: Arc<Source>,
    pub span: Span,
    /// The line, counted through all the sources of the program.
    pub line: u32,
}

impl Origin {
    /// The statement on one line: its name in proofs and traces.
    pub fn text(&self) -> String {
        let text = &self.source.text()[self.span.clone()];
        let last = text.rfind('\n').map_or(0, |newline| newline + 1);
        let earlier = text[..last].lines().map(without_comment);
        let lines = earlier.chain([&text[last..]]).map(str::trim);
        Vec::from_iter(lines.filter(|line| !line.is_empty())).join(" ")
    }

    /// A context like `cx` that attributes all that is written through it to this statement.
    pub fn attribute<'a>(&self, cx: &'a mut Cx<'_>) -> Cx<'a> {
        cx.given(&[]).named(&self.text()).at(self.line)
    }

    pub fn error(&self, error: &EvalError) -> RuleError {
        Box::new(self.source.error(error.span.clone(), error.cause.as_str()))
    }
}

/// The conditions that are checked after matching. The variables of each are bound by then, except
/// for those that it binds itself.
#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct Checks {
    pub conditions: Vec<Spanned<Condition>>,
    /// The class of each atom among them. Its node becomes an antecedent of the conclusion, whether or
    /// not it holds yet.
    pub classes: Vec<Class<Term>>,
}

#[derive(Clone, Debug)]
pub(in crate::rules) enum Conclusion {
    Node(AtomPattern),
    Cases(Vec<AtomPattern>),
    Selection(Selection),
    /// A head without atoms. For `choose x in ...` it comes with the request for that choice.
    Other(Head, Option<AtomPattern>),
}

#[derive(Clone, Debug)]
pub(in crate::rules) struct Action {
    pub checks: Checks,
    pub conclusion: Conclusion,
    /// What to conclude in place of raising an error, if the checks run ahead of their guards.
    pub fallback: Option<Node>,
    pub origin: Origin,
    pub families: Families,
    pub declarations: Declarations,
    pub tables: Arc<Tables>,
}

impl Action {
    /// Whether it only tests a match and concludes `false`. The engine runs such a rule more
    /// cheaply, as a `forbid`.
    pub fn only_forbids(&self) -> bool {
        let adds_antecedent = |check: &Spanned<Condition>| {
            matches!(check.value, Condition::Atom(_) | Condition::Bound(_))
        };
        matches!(self.conclusion, Conclusion::Other(Head::Contradiction, _))
            && !self.checks.conditions.iter().any(adds_antecedent)
    }

    fn evaluator(&self) -> Evaluator<'_> {
        Evaluator::new(&self.tables, self.families.layout == Layout::Equalities)
    }

    fn constraints<'a>(&'a self, evaluator: &'a Evaluator<'a>) -> Constraints<'a> {
        let (families, declarations) = (self.families, &self.declarations);
        Constraints { evaluator, families, declarations, line: self.origin.line }
    }

    /// For an action that [`only_forbids`](Self::only_forbids): whether the match passes the
    /// checks.
    pub fn is_forbidden(&self, bindings: Bindings) -> Result<bool, RuleError> {
        let first = self.evaluator().of_checks(&self.checks.conditions, bindings).next();
        first
            .transpose()
            .map(|found| found.is_some())
            .map_err(|failure| self.origin.error(&failure.error))
    }

    pub fn run(&self, cx: &mut Cx<'_>, bindings: Bindings) -> RuleResult {
        self.try_run(cx, bindings).map_err(|error| self.origin.error(&error))
    }

    /// Runs a statement that has nothing to match, at compile time. An evaluation error is not
    /// returned: it is raised by the first question that reaches it.
    pub fn run_once(&self, cx: &mut Cx<'_>) {
        if let Err(error) = self.try_run(cx, Bindings::new()) {
            self.fail_when_guards_hold(cx, Vec::new(), error);
        }
    }

    /// Adds a rule that raises `error` where all `guards` hold. So `p :- q, 1/0 > 0.` is an error
    /// only if `q` can hold.
    fn fail_when_guards_hold(&self, cx: &mut Cx<'_>, guards: Vec<Node>, error: EvalError) {
        let origin = self.origin.clone();
        cx.rule(&origin.text(), guards, move |_, _| Err(origin.error(&error)));
    }

    /// Concludes for each way to pass the checks. Returns only an error that nothing guards.
    fn try_run(&self, cx: &mut Cx<'_>, bindings: Bindings) -> Result<(), EvalError> {
        let evaluator = &self.evaluator();
        for found in evaluator.of_checks(&self.checks.conditions, bindings) {
            let mut antecedents = Vec::new();
            let outcome = match found {
                Ok(bindings) => self
                    .add_antecedents(cx, usize::MAX, &bindings, evaluator, &mut antecedents)
                    .and_then(|()| {
                        self.conclude(&mut cx.given(&antecedents), &bindings, evaluator)
                    }),
                Err(Failure { error, at, bindings }) => self
                    .add_antecedents(cx, at, &bindings, evaluator, &mut antecedents)
                    .and(Err(error)),
            };
            let Err(error) = outcome else { continue };
            let is_limit = error.is_limit;
            match self.fallback.filter(|_| !is_limit) {
                Some(fallback) => cx.justify(fallback),
                None if antecedents.is_empty() => return Err(error),
                None => self.fail_when_guards_hold(cx, antecedents, error),
            }
            if is_limit {
                break;
            }
        }
        Ok(())
    }

    /// Adds the nodes of the atoms and bounds among the first `count` checks.
    fn add_antecedents(
        &self,
        cx: &mut Cx<'_>,
        count: usize,
        bindings: &Bindings,
        evaluator: &Evaluator<'_>,
        antecedents: &mut Vec<Node>,
    ) -> Result<(), EvalError> {
        let mut classes = self.checks.classes.iter();
        for check in self.checks.conditions.iter().take(count) {
            match &check.value {
                Condition::Atom(atom) => antecedents
                    .extend(classes.next().map(|&class| cx.node(class, bindings.apply(atom)))),
                Condition::Bound(bound) => {
                    antecedents.push(self.constraints(evaluator).node(cx, bound, bindings)?)
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn conclude(
        &self,
        cx: &mut Cx<'_>,
        bindings: &Bindings,
        evaluator: &Evaluator<'_>,
    ) -> Result<(), EvalError> {
        let (families, value) = (self.families, |term: &Term| bindings.apply(term));
        let (head, request) = match &self.conclusion {
            Conclusion::Node(atom) => (None, Some(atom)),
            Conclusion::Cases(atoms) => {
                let cases = atoms.iter().map(|atom| [cx.node(atom.class, value(&atom.pattern))]);
                let cases = Vec::from_iter(cases);
                cx.either(cases);
                (None, None)
            }
            Conclusion::Selection(selection) => return selection.conclude(cx, bindings, evaluator),
            Conclusion::Other(head, request) => (Some(head), request.as_ref()),
        };
        match head {
            Some(Head::Contradiction) => cx.justify(Node::FALSE),
            Some(Head::Equality(a, b)) => _ = families.equality().equate(cx, value(a), value(b)),
            Some(Head::Distinct(terms)) => {
                families.equality().distinguish(cx, terms.iter().map(value));
            }
            Some(Head::Domain { variable, low, high, .. }) => {
                let [low, high] = [low, high].map(|end| integer(end, &self.origin.span, bindings));
                let name = value(&variable.value);
                if name.as_number().is_some() {
                    let cause = format!("the number `{name}` cannot name an integer variable");
                    return Err(arithmetic::error(&variable.span, cause));
                }
                families.intervals().declare(cx, name.clone(), low?..=high?);
                families.mention(cx, [name]);
            }
            Some(Head::Constraint(written)) => {
                self.constraints(evaluator).require(cx, written, bindings)?
            }
            Some(Head::Different(set)) => {
                self.constraints(evaluator).require_different(
                    cx,
                    set,
                    &self.origin.span,
                    bindings,
                )?;
            }
            _ => {}
        }
        if let Some(atom) = request {
            cx.derive(atom.class, value(&atom.pattern));
        }
        Ok(())
    }
}
