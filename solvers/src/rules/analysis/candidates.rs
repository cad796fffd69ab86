//! The atoms that a sum ranges over, where they vary from one environment to another.
//!
//! Each statement that can conclude one gets a *shadow*, in which all that is assumed or chosen holds,
//! and so does every bound. The shadows conclude fixed *candidates*: all atoms that hold somewhere,
//! and perhaps more.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use suppose::terms::Term;

use super::auxiliary::Auxiliary;
use super::dependencies::{Dependencies, Subject, ranges_widely};
use crate::rules::syntax::ast::{Condition, Head, Set, Spanned, Statement};
use crate::rules::syntax::{Predicate, predicate};

pub(in crate::rules) type Predicates = IndexSet<Predicate, FxBuildHasher>;

/// The shadows that find the candidates of the predicates in `cone`. The varying predicates that
/// those depend on are added to it. Fails with a statement that can have no shadow, and the reason.
pub(in crate::rules) fn shadows<'a>(
    cone: &mut Predicates,
    statements: &'a [Statement],
    dependencies: &Dependencies,
) -> Result<Vec<Statement>, (&'a Statement, &'static str)> {
    let varies = |atom: &Term| dependencies.varying.has(&Subject::of(atom));
    let mut heads = FxHashMap::<Predicate, Vec<(&Statement, usize, &Term)>>::default();
    let mut open_heads = Vec::new();
    for statement in statements {
        for (at, head) in statement.head.atoms().enumerate().filter(|(_, head)| varies(head)) {
            let list = if head.operator().is_ground() {
                heads.entry(predicate(head)).or_default()
            } else {
                &mut open_heads
            };
            list.push((statement, at, head));
        }
    }
    let (mut shadows, mut done) = (Vec::new(), 0);
    while let Some(wanted) = cone.get_index(done).cloned() {
        done += 1;
        let open = open_heads.iter().filter(|(.., head)| head.parts().len() == wanted.1).copied();
        for (statement, at, head) in heads.remove(&wanted).into_iter().flatten().chain(open) {
            let equalities =
                dependencies.sees_equalities(statement).then_some("is matched modulo equality");
            if let Some(reason) = ranges_widely(statement).or(equalities) {
                return Err((statement, reason));
            }
            cone.extend(statement.body_atoms().filter(|atom| varies(atom)).map(predicate));
            shadows.push(shadow(statement, at, head, varies));
        }
    }
    Ok(shadows)
}

/// The shadow of `head`, which is the atom at this position in the head of `statement`.
fn shadow(
    statement: &Statement,
    at: usize,
    head: &Term,
    varies: impl Fn(&Term) -> bool,
) -> Statement {
    let body = statement.body.iter().filter_map(|Spanned { value, span }| {
        let value = match value {
            Condition::Bound(_) => return None,
            Condition::Atom(atom) if varies(atom) => Condition::Atom(Auxiliary::Candidate.of(atom)),
            other => other.clone(),
        };
        Some(Spanned { value, span: span.clone() })
    });
    let selection = statement.selection.as_ref().map(|set| {
        Set { elements: vec![set.elements[at].clone()], outer: set.outer.clone() }.into()
    });
    let head =
        Head::Atom(Spanned { value: Auxiliary::Candidate.of(head), span: statement.span.clone() });
    Statement {
        body: body.collect(),
        selection,
        ..Statement::fact(head, statement.span.clone(), statement.line)
    }
}
