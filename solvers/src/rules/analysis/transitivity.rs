//! Makes transitivity linear.
//!
//! `p(A, C) :- p(A, B), p(B, C)` derives a path once for each place where it can be cut. The same
//! atoms follow, in every environment, if the second atom is a single *step*: an atom of `p` that
//! holds for another reason. So the other statements of `p` conclude steps, each step is an atom of
//! `p`, and a rule of symmetry turns steps around.
//!
//! The ends may each have several arguments, and further arguments may be the same in all three
//! atoms. Other conditions must not mention `A` or `C`, except to say that two of the ends differ.

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::terms::Term;

use super::auxiliary::Auxiliary;
use crate::rules::evaluation::arithmetic::is_syntactic_disequality;
use crate::rules::syntax::ast::{Atom, Condition, Head, Statement};
use crate::rules::syntax::{Predicate, predicate};

/// The predicates whose transitivity has been made linear. Each has, for each argument, the position
/// that it moves to when a step is turned around.
#[derive(Debug, Default)]
pub(in crate::rules) struct Transitive(FxHashMap<Predicate, Vec<usize>>);

impl Transitive {
    /// Rewrites the statements of one source. `can_rewrite` must refuse a rule whose predicate has
    /// statements in an earlier source, since those conclude no steps.
    pub fn rewrite(
        &mut self,
        statements: Vec<Statement>,
        can_rewrite: impl Fn(&Statement) -> bool,
    ) -> Vec<Statement> {
        let mut second_atoms = FxHashMap::default();
        for (index, statement) in statements.iter().enumerate() {
            if let Head::Atom(head) = &statement.head
                && let Some((second, reversal)) = transitivity(&head.value, statement)
                && !self.0.contains_key(&predicate(&head.value))
                && can_rewrite(statement)
            {
                self.0.insert(predicate(&head.value), reversal);
                second_atoms.insert(index, second);
            }
        }
        if self.0.is_empty() {
            return statements;
        }
        let mut rewritten = Vec::with_capacity(statements.len());
        for (index, statement) in statements.into_iter().enumerate() {
            match second_atoms.get(&index) {
                Some(&second) => rewritten.extend(linear(statement, second)),
                None => self.conclude_steps(statement, &mut rewritten),
            }
        }
        rewritten
    }

    fn conclude_steps(&self, mut statement: Statement, rewritten: &mut Vec<Statement>) {
        let Head::Atom(head) = &mut statement.head else {
            // An atom that is assumed, chosen or a case must stay as written, so a further rule
            // concludes its step.
            let heads = statement.head.atoms().filter(|atom| self.0.contains_key(&predicate(atom)));
            let steps = Vec::from_iter(heads.map(|atom| {
                let body = statement.body.iter().map(|condition| condition.value.clone());
                let body = body.chain([Condition::Atom(atom.clone())]);
                statement.with(Auxiliary::Step.of(atom), body)
            }));
            rewritten.push(statement);
            return rewritten.extend(steps);
        };
        if let Some(reversal) = self.0.get(&predicate(&head.value)) {
            if let [only] = &mut statement.body[..]
                && let Condition::Atom(atom) = &mut only.value
                && is_symmetry(&head.value, atom, reversal)
            {
                *atom = Auxiliary::Step.of(atom);
            }
            head.value = Auxiliary::Step.of(&head.value);
        }
        rewritten.push(statement);
    }
}

/// The rule of transitivity with a step as its `second` atom, and the rule that steps are atoms.
fn linear(mut statement: Statement, second: usize) -> [Statement; 2] {
    let (Head::Atom(Atom { value: head, .. }), Condition::Atom(atom)) =
        (&statement.head, &mut statement.body[second].value)
    else {
        unreachable!("it was recognised as transitivity")
    };
    *atom = Auxiliary::Step.of(atom);
    [statement.with(head.clone(), [Condition::Atom(Auxiliary::Step.of(head))]), statement]
}

/// If the statement is a rule of transitivity: where its second atom stands in the body, and how a
/// step is turned around.
fn transitivity(head: &Term, statement: &Statement) -> Option<(usize, Vec<usize>)> {
    if head.is_ground() || !has_distinct_variables(head) {
        return None;
    }
    let recursive = statement.body.iter().enumerate().filter_map(|(at, one)| match &one.value {
        Condition::Atom(atom) if predicate(atom) == predicate(head) => Some((at, atom)),
        _ => None,
    });
    let [one, other] = Vec::from_iter(recursive).try_into().ok()?;
    // Either atom could be the step. Taking the one that ends the path keeps the start fixed.
    let starts = |atom: &Term| {
        let pairs = atom.arguments().iter().zip(head.arguments());
        Vec::from_iter(pairs.map(|(argument, in_head)| argument != in_head))
    };
    let (first, second) = if starts(one.1) < starts(other.1) { (one, other) } else { (other, one) };
    let reversal = reversal(head, first.1, second.1)?;
    let ends = Vec::from_iter((0..reversal.len()).filter(|&at| reversal[at] != at));
    let outer = FxHashSet::from_iter(ends.iter().map(|&at| &head.arguments()[at]));
    let is_end = |term: &Term| {
        outer.contains(term) || ends.iter().any(|&at| first.1.arguments()[at] == *term)
    };
    let is_allowed = |condition: &Condition| match condition {
        Condition::Test(test)
            if ends.len() == 2
                && is_syntactic_disequality(test)
                && condition.terms().all(is_end) =>
        {
            true
        }
        _ => !condition.variables().any(|variable| outer.contains(variable)),
    };
    let others = statement.body.iter().enumerate();
    let mut others = others.filter(|&(at, _)| at != first.0 && at != second.0);
    (!ends.is_empty() && others.all(|(_, one)| is_allowed(&one.value)))
        .then_some((second.0, reversal))
}

/// Pairs each argument at which `first` ends with the one at which `second` starts. `None` unless
/// the two atoms are the halves of `head`.
fn reversal(head: &Term, first: &Term, second: &Term) -> Option<Vec<usize>> {
    if !has_distinct_variables(first) || !has_distinct_variables(second) {
        return None;
    }
    let [head, first, second] = [head, first, second].map(Term::arguments);
    let partner = |at: usize| match (first[at] == head[at], second[at] == head[at]) {
        (true, true) => Some(at),
        (false, true) if !head.contains(&first[at]) => second.iter().position(|b| *b == first[at]),
        (true, false) if !head.contains(&second[at]) => first.iter().position(|b| *b == second[at]),
        _ => None,
    };
    (0..head.len()).map(partner).collect()
}

fn is_symmetry(head: &Term, body: &Term, reversal: &[usize]) -> bool {
    predicate(head) == predicate(body)
        && has_distinct_variables(head)
        && reversal.iter().zip(head.arguments()).all(|(&to, one)| body.arguments()[to] == *one)
}

fn has_distinct_variables(atom: &Term) -> bool {
    let arguments = atom.arguments();
    arguments.iter().all(Term::is_variable) && atom.variables().count() == arguments.len()
}
