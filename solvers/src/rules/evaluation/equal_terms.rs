//! One spelling for all the terms that are equal in a context.

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::Context;
use suppose::equality::Equality;
use suppose::terms::Term;

#[derive(Debug, Default)]
pub(in crate::rules) struct EqualTerms {
    /// For each term within an equation, the least one that equals it. A compound is also entered
    /// with each part replaced by its least equal, so that congruent terms find it.
    least: FxHashMap<Term, Term>,
    /// The operator of each side of an equation.
    pub operators: FxHashSet<Term>,
}

impl EqualTerms {
    pub fn of(equality: Equality, context: &Context<'_>) -> Self {
        let (mut least, mut operators) = (FxHashMap::<Term, Term>::default(), FxHashSet::default());
        let mut open = Vec::new();
        for equation in context.values(equality.equations()) {
            operators.extend(equation.sides().map(|side| side.operator().clone()));
            open.extend(equation.sides().map(Term::clone));
        }
        while let Some(term) = open.pop() {
            if !least.contains_key(&term) {
                let class = equality.equal_terms(context, &term);
                open.extend(class.iter().flat_map(Term::parts).cloned());
                least.extend(class.iter().map(|member| (member.clone(), class[0].clone())));
            }
        }
        let compounds = least.iter().filter(|(term, _)| !term.parts().is_empty());
        let signatures = Vec::from_iter(
            compounds.map(|(term, class)| (with_parts(term, &least), class.clone())),
        );
        least.extend(signatures);
        EqualTerms { least, operators }
    }

    pub fn is_empty(&self) -> bool {
        self.least.is_empty()
    }

    /// The terms within equations that equal `term`, in order.
    pub fn class_of(&self, term: &Term) -> Vec<Term> {
        let least = self.canonical(term);
        let members = self.least.iter().filter(|(_, own)| **own == least);
        let mut class = Vec::from_iter(members.map(|(member, _)| member.clone()));
        class.sort();
        class
    }

    /// A term that is the same for all that equal `term`.
    pub fn canonical(&self, term: &Term) -> Term {
        let (mut done, mut open) = (FxHashMap::<Term, Term>::default(), vec![term]);
        while let Some(&top) = open.last() {
            let waiting = open.len();
            open.extend(top.parts().iter().filter(|part| !done.contains_key(*part)));
            if open.len() == waiting {
                let signature =
                    if top.parts().is_empty() { top.clone() } else { with_parts(top, &done) };
                done.insert(top.clone(), self.least.get(&signature).cloned().unwrap_or(signature));
                open.pop();
            }
        }
        done[term].clone()
    }
}

fn with_parts(compound: &Term, values: &FxHashMap<Term, Term>) -> Term {
    let arguments = compound.arguments().iter().map(|part| values[part].clone());
    Term::compound(values[compound.operator()].clone(), arguments)
}
