//! What a statement does with a match: the last checks, and then its conclusion.

use std::sync::Arc;

use suppose::terms::{Bindings, Term};
use suppose::{Cx, Node, RuleError, RuleResult};

use super::arithmetic::{self, Fault, integer};
use super::atoms::{Atom, Families, Layout};
use super::ledger::Ledger;
use super::syntax::ast::{Comparison, Condition, Head, Span};
use crate::Source;

/// Where a statement was written.
#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub source: Arc<Source>,
    pub span: Span,
    /// Counted through all the sources of the program.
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

    /// The same place, from which all is written in the statement's name.
    pub fn sign<'a>(&self, cx: &'a mut Cx<'_>) -> Cx<'a> {
        cx.given(&[]).named(&self.text()).at(self.line)
    }

    pub fn error(&self, fault: &Fault) -> RuleError {
        Box::new(self.source.error(fault.span.clone(), fault.value.as_str()))
    }
}

/// A condition whose variables, but for one that it binds, have values.
#[derive(Clone, Debug)]
pub(super) enum Check {
    /// Its node becomes an antecedent, whether or not it holds yet.
    Cite(Atom),
    Other(Condition),
}

#[derive(Clone, Debug)]
pub(super) enum Conclusion {
    Node(Atom),
    Cases(Vec<Atom>),
    /// A head without atoms, and the offer of its values if it is a searched variable.
    Other(Head, Option<Atom>),
}

#[derive(Clone, Debug)]
pub(super) struct Action {
    pub checks: Vec<Check>,
    pub conclusion: Conclusion,
    pub origin: Origin,
    pub families: Families,
    pub ledger: Ledger,
}

impl Action {
    /// Whether all that it can do is to find that the match is a contradiction.
    pub fn is_detector(&self) -> bool {
        let cites =
            |check: &Check| matches!(check, Check::Cite(_) | Check::Other(Condition::Bound(_)));
        matches!(self.conclusion, Conclusion::Other(Head::Contradiction, _))
            && !self.checks.iter().any(cites)
    }

    /// For a detector: whether the match passes the checks.
    pub fn detect(&self, mut bindings: Bindings) -> Result<bool, RuleError> {
        self.compute(&mut bindings).map_err(|(_, fault)| self.origin.error(&fault))
    }

    pub fn run(&self, cx: &mut Cx<'_>, mut bindings: Bindings) -> RuleResult {
        let mut cited = Vec::new();
        let Err(fault) = self.try_run(cx, &mut bindings, &mut cited) else { return Ok(()) };
        if cited.is_empty() {
            return Err(self.origin.error(&fault));
        }
        self.fail_later(cx, cited, fault);
        Ok(())
    }

    /// For a statement without a match to wait for. Its faults are left for a question to find.
    pub fn run_once(&self, cx: &mut Cx<'_>) {
        let mut cited = Vec::new();
        if let Err(fault) = self.try_run(cx, &mut Bindings::new(), &mut cited) {
            self.fail_later(cx, cited, fault);
        }
    }

    /// A fault counts only where the conditions before it hold.
    fn fail_later(&self, cx: &mut Cx<'_>, guards: Vec<Node>, fault: Fault) {
        let origin = self.origin.clone();
        cx.rule(&origin.text(), guards, move |_, _| Err(origin.error(&fault)));
    }

    fn try_run(
        &self,
        cx: &mut Cx<'_>,
        bindings: &mut Bindings,
        cited: &mut Vec<Node>,
    ) -> Result<(), Fault> {
        let (passed, fault) = match self.compute(bindings) {
            Ok(false) => return Ok(()),
            Ok(true) => (self.checks.len(), None),
            Err((at, fault)) => (at, Some(fault)),
        };
        for check in &self.checks[..passed] {
            match check {
                Check::Cite(atom) => cited.push(cx.node(atom.class, bindings.apply(&atom.pattern))),
                Check::Other(Condition::Bound(bound)) => {
                    cited.push(self.node(cx, bound, bindings)?)
                }
                Check::Other(_) => {}
            }
        }
        fault.map_or_else(|| self.conclude(&mut cx.given(cited), bindings), Err)
    }

    /// Makes the checks that need no node. A fault comes with the place of its check.
    fn compute(&self, bindings: &mut Bindings) -> Result<bool, (usize, Fault)> {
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
            if !passes.map_err(|fault| (at, fault))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn node(
        &self,
        cx: &mut Cx<'_>,
        written: &Comparison,
        bindings: &Bindings,
    ) -> Result<Node, Fault> {
        let constraint = arithmetic::constraint(written, bindings)?;
        let node = self.families.intervals().node(cx, constraint);
        self.ledger.note_constraint(node, self.origin.line);
        Ok(node)
    }

    fn conclude(&self, cx: &mut Cx<'_>, bindings: &Bindings) -> Result<(), Fault> {
        let (families, value) = (self.families, |term: &Term| bindings.apply(term));
        let (head, offer) = match &self.conclusion {
            Conclusion::Node(atom) => (None, Some(atom)),
            Conclusion::Cases(atoms) => {
                let cases = atoms.iter().map(|atom| [cx.node(atom.class, value(&atom.pattern))]);
                let cases = Vec::from_iter(cases);
                cx.either(cases);
                (None, None)
            }
            Conclusion::Other(head, offer) => (Some(head), offer.as_ref()),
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
                    return Err(arithmetic::fault(&variable.span, cause));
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
        if let Some(atom) = offer {
            cx.derive(atom.class, value(&atom.pattern));
        }
        Ok(())
    }
}
