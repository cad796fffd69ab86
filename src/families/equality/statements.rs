//! What the equality family's nodes stand for, and what both of its reasoners note about them.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;

use crate::Node;
use crate::families::congruence::{Closure, Id};
use crate::terms::{Term, View};

/// The statement that two terms are equal. `a = b` and `b = a` are one equation.
#[derive(Clone, Eq)]
pub struct Equation(pub(super) [Term; 2]);

impl Equation {
    /// The equation `left = right`.
    pub fn new(left: Term, right: Term) -> Self {
        Equation([left, right])
    }

    /// The two terms, in the order in which they were first written.
    pub fn sides(&self) -> [&Term; 2] {
        self.0.each_ref()
    }
}

impl PartialEq for Equation {
    fn eq(&self, other: &Self) -> bool {
        let [left, right] = other.sides();
        self.sides() == [left, right] || self.sides() == [right, left]
    }
}

impl Hash for Equation {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [left, right] = self.sides().map(|side| FxBuildHasher.hash_one(side));
        state.write_u64(left.wrapping_add(right));
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.0[0], self.0[1])
    }
}

impl fmt::Debug for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The statement that no two of these terms are equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Distinct(pub Vec<Term>);

impl fmt::Debug for Distinct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms: Vec<String> = self.0.iter().map(Term::to_string).collect();
        write!(f, "({})", terms.join(","))
    }
}

/// Whether `term` is a number or a string, which no other number or string can equal.
pub(crate) fn is_literal(term: &Term) -> bool {
    matches!(term.view(), View::Number(_) | View::String(_))
}

/// Classes with two lists of notes: [`WATCHES`] and [`MARKS`].
pub(super) type Classes = Closure<(Id, Node), 2>;

/// The equations that have a side in the class, each with its other side.
pub(super) const WATCHES: usize = 0;
/// The members that a [`Distinct`] names, each with its node or with [`LITERALS`].
pub(super) const MARKS: usize = 1;
/// Stands for the statement, always true, that all literals are distinct.
pub(super) const LITERALS: Node = Node::FALSE;

impl Classes {
    /// Adds a term, and marks the literals in it.
    pub(super) fn add_marked(&mut self, term: &Term) -> Id {
        let (known, id) = (self.len(), self.add(term));
        for new in known..self.len() {
            if is_literal(self.term(new)) {
                self.note(new, MARKS, (new, LITERALS));
            }
        }
        id
    }

    pub(super) fn watch(&mut self, [left, right]: [Id; 2], equation: Node) {
        self.note(left, WATCHES, (right, equation));
        self.note(right, WATCHES, (left, equation));
    }

    /// The statements that keep two classes apart, each with the members that it names.
    pub(super) fn clashes(&self, a: Id, b: Id) -> impl Iterator<Item = (Node, [Id; 2])> {
        self.notes(a, MARKS).iter().filter_map(move |&(member, statement)| {
            self.marked(b, statement).map(|rival| (statement, [member, rival]))
        })
    }

    /// The member of the class of `id` that `statement` names.
    pub(super) fn marked(&self, id: Id, statement: Node) -> Option<Id> {
        self.notes(id, MARKS).iter().find(|mark| mark.1 == statement).map(|mark| mark.0)
    }
}
