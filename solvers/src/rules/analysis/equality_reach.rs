//! Which statements of a program its equalities can reach.
//!
//! A term can equal another only if it has a *symbol* of an equality: the operator of one of its
//! sides. The atoms of a predicate that gets no such symbol equal only themselves, so they are
//! matched syntactically, which is far cheaper.

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::terms::Term;

use crate::rules::syntax::ast::{Condition, Head, Statement};
use crate::rules::syntax::{Predicate, predicate};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct EqualityReach {
    symbols: FxHashSet<Term>,
    /// Whether a number is among them, which arithmetic could then compute or be given.
    has_numbers: bool,
    predicates: FxHashSet<Predicate>,
}

impl EqualityReach {
    /// `None` if a side of an equality could be any term.
    pub fn of(statements: &[Statement]) -> Option<Self> {
        let mut reach = EqualityReach::default();
        for statement in statements {
            if let Head::Equality(left, right) = &statement.head {
                reach.symbols.extend([symbol(left)?, symbol(right)?].map(Term::clone));
            }
        }
        reach.has_numbers = reach.symbols.iter().any(|symbol| symbol.as_number().is_some());
        let mut with_atom = FxHashMap::<Predicate, Vec<&Statement>>::default();
        for statement in statements {
            for atom in statement.head.atoms().chain(statement.needed_atoms()) {
                with_atom.entry(predicate(atom)).or_default().push(statement);
            }
        }
        let mut open = Vec::from_iter(statements.iter().filter(|one| reach.has_statement(one)));
        while let Some(statement) = open.pop() {
            for head in statement.head.atoms().map(predicate) {
                open.extend(with_atom.remove(&head).into_iter().flatten());
                reach.predicates.insert(head);
            }
        }
        Some(reach)
    }

    /// Whether the atoms of this one's predicate are matched modulo equality.
    pub fn has_atom(&self, atom: &Term) -> bool {
        self.predicates.contains(&predicate(atom)) || self.may_change_predicate(atom)
    }

    /// Whether the atom may equal one of another predicate.
    pub fn may_change_predicate(&self, atom: &Term) -> bool {
        self.has_symbol(atom.operator())
    }

    /// Whether the statement can do without demons, although its head may be in reach: its body has
    /// only atoms that are not, and no goal can narrow it.
    pub fn spares_body(&self, statement: &Statement) -> bool {
        (statement.has_ground_body() || matches!(statement.head, Head::Equality(..)))
            && statement.body.iter().all(|one| matches!(one.value, Condition::Atom(_)))
            && statement.needed_atoms().all(|atom| !self.has_atom(atom) && !self.has_symbol(atom))
    }

    /// Whether its body must be matched modulo equality.
    pub fn has_statement(&self, statement: &Statement) -> bool {
        let is_reached = |condition: &Condition| match condition {
            Condition::Equality(..) => true,
            Condition::Test(_) | Condition::Is(..) | Condition::Range(..) if self.has_numbers => {
                true
            }
            _ => condition.terms().any(|term| self.has_symbol(term)),
        };
        statement.head.atoms().chain(statement.needed_atoms()).any(|atom| self.has_atom(atom))
            || statement
                .head_terms()
                .chain(statement.needed_atoms())
                .any(|term| self.has_symbol(term))
            || statement.body.iter().any(|condition| is_reached(&condition.value))
    }

    fn has_symbol(&self, term: &Term) -> bool {
        let mut open = vec![term];
        while let Some(term) = open.pop() {
            if self.symbols.contains(term) {
                return true;
            }
            open.extend(term.parts());
        }
        false
    }
}

/// The name or number that a term starts with, or `None` if that is a variable.
fn symbol(mut term: &Term) -> Option<&Term> {
    while !term.parts().is_empty() {
        term = term.operator();
    }
    (!term.is_variable()).then_some(term)
}
