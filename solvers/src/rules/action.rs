//! What a statement does once its body has matched: it checks the remaining conditions, and then
//! draws its conclusion.

use std::sync::Arc;

use suppose::terms::{Bindings, Term};
use suppose::{Cx, Node, RuleError, RuleResult};

use super::arithmetic::{self, EvalError, integer};
use super::atoms::{AtomPattern, Families, Layout};
use super::declarations::Declarations;
use super::syntax::ast::{Comparison, Condition, Head, Span};
use crate::Source;

/// Where a statement was written.
#[derive(Clone, Debug)]
pub(super) struct Origin {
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
        let earlier = text[..last].lines().filter_map(|line| line.split('%').next());
        let lines = earlier.chain([&text[last..]]).map(str::trim);
        Vec::from_iter(lines.filter(|line| !line.is_empty())).join(" ")
    }

    /// A context like `cx` that attributes all that is written through it to this statement.
    pub fn attribute<'a>(&self, cx: &'a mut Cx<'_>) -> Cx<'a> {
        cx.given(&[]).named(&self.text()).at(self.line)
    }

    pub fn error(&self, error: &EvalError) -> RuleError {
        Box::new(self.source.error(error.span.clone(), error.value.as_str()))
    }
}

/// A condition that is checked after matching. Its variables are bound by then, except for those
/// that it binds itself.
#[derive(Clone, Debug)]
pub(super) enum Check {
    /// An atom whose node becomes an antecedent of the conclusion, whether or not it holds yet.
    Antecedent(AtomPattern),
    Other(Condition),
}

#[derive(Clone, Debug)]
pub(super) enum Conclusion {
    Node(AtomPattern),
    Cases(Vec<AtomPattern>),
    /// A head without atoms. For `choose x in ...` it comes with the request for that choice.
    Other(Head, Option<AtomPattern>),
}

#[derive(Clone, Debug)]
pub(super) struct Action {
    pub checks: Vec<Check>,
    pub conclusion: Conclusion,
    /// What to conclude in place of raising an error, if the checks run ahead of their guards.
    pub fallback: Option<Node>,
    pub origin: Origin,
    pub families: Families,
    pub declarations: Declarations,
}

impl Action {
    /// Whether it only tests a match and concludes `false`. The engine runs such a rule more
    /// cheaply, as a `forbid`.
    pub fn only_forbids(&self) -> bool {
        let adds_antecedent = |check: &Check| {
            matches!(check, Check::Antecedent(_) | Check::Other(Condition::Bound(_)))
        };
        matches!(self.conclusion, Conclusion::Other(Head::Contradiction, _))
            && !self.checks.iter().any(adds_antecedent)
    }

    /// For an action that [`only_forbids`](Self::only_forbids): whether the match passes the
    /// checks.
    pub fn is_forbidden(&self, mut bindings: Bindings) -> Result<bool, RuleError> {
        self.compute(&mut bindings).map_err(|(_, error)| self.origin.error(&error))
    }

    pub fn run(&self, cx: &mut Cx<'_>, mut bindings: Bindings) -> RuleResult {
        let mut antecedents = Vec::new();
        let Err(error) = self.try_run(cx, &mut bindings, &mut antecedents) else { return Ok(()) };
        if antecedents.is_empty() && self.fallback.is_none() {
            return Err(self.origin.error(&error));
        }
        self.fail_when_guards_hold(cx, antecedents, error);
        Ok(())
    }

    /// Runs a statement that has nothing to match, at compile time. An evaluation error is not
    /// returned: it is raised by the first question that reaches it.
    pub fn run_once(&self, cx: &mut Cx<'_>) {
        let mut antecedents = Vec::new();
        if let Err(error) = self.try_run(cx, &mut Bindings::new(), &mut antecedents) {
            self.fail_when_guards_hold(cx, antecedents, error);
        }
    }

    /// Adds a rule that raises `error` where all `guards` hold. So `p :- q, 1/0 > 0.` is an error
    /// only if `q` can hold. An action with a fallback concludes that instead.
    fn fail_when_guards_hold(&self, cx: &mut Cx<'_>, guards: Vec<Node>, error: EvalError) {
        if let Some(fallback) = self.fallback {
            return cx.justify(fallback);
        }
        let origin = self.origin.clone();
        cx.rule(&origin.text(), guards, move |_, _| Err(origin.error(&error)));
    }

    fn try_run(
        &self,
        cx: &mut Cx<'_>,
        bindings: &mut Bindings,
        antecedents: &mut Vec<Node>,
    ) -> Result<(), EvalError> {
        let (passed, error) = match self.compute(bindings) {
            Ok(false) => return Ok(()),
            Ok(true) => (self.checks.len(), None),
            Err((at, error)) => (at, Some(error)),
        };
        for check in &self.checks[..passed] {
            match check {
                Check::Antecedent(atom) => {
                    antecedents.push(cx.node(atom.class, bindings.apply(&atom.pattern)))
                }
                Check::Other(Condition::Bound(bound)) => {
                    antecedents.push(self.node(cx, bound, bindings)?)
                }
                Check::Other(_) => {}
            }
        }
        error.map_or_else(|| self.conclude(&mut cx.given(antecedents), bindings), Err)
    }

    /// Evaluates the checks that need no node, and returns whether all pass. An error comes with
    /// the index of its check.
    fn compute(&self, bindings: &mut Bindings) -> Result<bool, (usize, EvalError)> {
        for (at, check) in self.checks.iter().enumerate() {
            let passes = match check {
                Check::Other(Condition::Test(test)) => {
                    arithmetic::test(test, bindings, self.families.layout == Layout::Equalities)
                }
                Check::Other(Condition::Is(result, value)) => arithmetic::evaluate(value, bindings)
                    .map(|value| bindings.match_term(result, &value.into())),
                Check::Other(Condition::Equality(left, right)) => {
                    let (left, right) = (bindings.apply(left), bindings.apply(right));
                    let (open, ground) =
                        if left.is_ground() { (right, left) } else { (left, right) };
                    Ok(bindings.match_term(&open, &ground))
                }
                _ => Ok(true),
            };
            if !passes.map_err(|error| (at, error))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The node of a linear constraint, with the match's values put in.
    fn node(
        &self,
        cx: &mut Cx<'_>,
        written: &Comparison,
        bindings: &Bindings,
    ) -> Result<Node, EvalError> {
        let constraint = arithmetic::constraint(written, bindings)?;
        let node = self.families.intervals().node(cx, constraint);
        self.declarations.note_constraint(node, self.origin.line);
        Ok(node)
    }

    fn conclude(&self, cx: &mut Cx<'_>, bindings: &Bindings) -> Result<(), EvalError> {
        let (families, value) = (self.families, |term: &Term| bindings.apply(term));
        let (head, request) = match &self.conclusion {
            Conclusion::Node(atom) => (None, Some(atom)),
            Conclusion::Cases(atoms) => {
                let cases = atoms.iter().map(|atom| [cx.node(atom.class, value(&atom.pattern))]);
                let cases = Vec::from_iter(cases);
                cx.either(cases);
                (None, None)
            }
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
            Some(Head::Constraint(constraint)) => {
                let node = self.node(cx, constraint, bindings)?;
                cx.justify(node);
                families.mention(cx, constraint.operands().map(|(term, _)| value(term)));
            }
            _ => {}
        }
        if let Some(atom) = request {
            cx.derive(atom.class, value(&atom.pattern));
        }
        Ok(())
    }
}
