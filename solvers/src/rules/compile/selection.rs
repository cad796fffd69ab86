//! Choices and disjunctions whose members are found by conditions.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use suppose::terms::{Bindings, Term};
use suppose::{Class, Cx, Node};

use crate::rules::analysis::atoms::{AtomPattern, tuple};
use crate::rules::evaluation::arithmetic::EvalError;
use crate::rules::evaluation::matches::Evaluator;
use crate::rules::syntax::ast::Set;

#[derive(Clone, Debug)]
pub(in crate::rules) struct Selection {
    pub set: Arc<Set>,
    /// One for each element of the set.
    pub atoms: Vec<AtomPattern>,
    pub probabilities: Vec<Term>,
    pub kind: SelectionKind,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::rules) enum SelectionKind {
    /// Each member is concluded, as in the shadow of a choice.
    All,
    /// The class of the request, and its tag.
    Choice(Class<Term>, usize),
    /// A hidden class of lists of cases. Matches that find the same cases then share one disjunction.
    Cases(Class<Vec<Node>>),
}

impl SelectionKind {
    pub fn cases(cx: &mut Cx<'_>, name: &str) -> Self {
        let class = cx.hidden_class("disjunction");
        cx.rule(name, class, |cx, cases: Vec<Node>| {
            cx.either(cases.into_iter().map(|case| [case]));
            Ok(())
        });
        SelectionKind::Cases(class)
    }
}

impl Selection {
    /// Concludes the members that a match of the body has: by element, and then in the order of terms.
    pub fn conclude(
        &self,
        cx: &mut Cx<'_>,
        bindings: &Bindings,
        evaluator: &Evaluator<'_>,
    ) -> Result<(), EvalError> {
        let mut members = IndexSet::<(Term, Option<Term>, Class<Term>), FxBuildHasher>::default();
        for (at, (element, atom)) in self.set.elements.iter().zip(&self.atoms).enumerate() {
            let member = |found: Bindings| {
                (
                    found.apply(&atom.pattern),
                    self.probabilities.get(at).map(|term| found.apply(term)),
                )
            };
            let found = evaluator.of_element(element, bindings).map(|found| found.map(member));
            let mut found = found.collect::<Result<Vec<_>, _>>()?;
            found.sort();
            members.extend(
                found.into_iter().map(|(term, probability)| (term, probability, atom.class)),
            );
        }
        match self.kind {
            SelectionKind::Choice(..) | SelectionKind::Cases(_) if members.is_empty() => {
                cx.justify(Node::FALSE)
            }
            SelectionKind::Choice(class, tag) => {
                let probabilities = members.iter().filter_map(|member| member.1.clone());
                cx.derive(
                    class,
                    tuple(tag, members.iter().map(|member| member.0.clone()).chain(probabilities)),
                );
            }
            SelectionKind::Cases(class) if members.len() > 1 => {
                let cases =
                    members.into_iter().map(|(term, _, class)| cx.node(class, term)).collect();
                cx.derive(class, cases);
            }
            _ => members.into_iter().for_each(|(term, _, class)| _ = cx.derive(class, term)),
        }
        Ok(())
    }
}
