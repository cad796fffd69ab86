//! The values of the equality family's nodes, and the notes that the family and its labeller attach
//! to classes of terms.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;

use crate::Node;
use crate::families::congruence::{CongruenceClosure, TermId};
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
    matches!(term.view(), View::Number(_) | View::Decimal(_) | View::String(_))
}

/// Classes of terms with two lists of notes: [`WATCHES`] and [`DISTINCT`].
pub(super) type TermClasses = CongruenceClosure<(TermId, Node), 2>;

/// The equations that have a side in the class, each with its other side.
pub(super) const WATCHES: usize = 0;
/// The members that a [`Distinct`] names, each with its node or with [`LITERALS`].
pub(super) const DISTINCT: usize = 1;
/// Stands for the statement, always true, that all literals are distinct.
pub(super) const LITERALS: Node = Node::FALSE;

impl TermClasses {
    /// Adds a term, and notes each new literal in it as distinct from all other literals.
    pub(super) fn add_term(&mut self, term: &Term) -> TermId {
        let (known, id) = (self.len(), self.add(term));
        for new in self.ids_after(known) {
            if is_literal(self.term(new)) {
                self.note(new, DISTINCT, (new, LITERALS));
            }
        }
        id
    }

    /// Notes `equation` at the classes of both its sides, to be concluded when they merge.
    pub(super) fn watch(&mut self, [left, right]: [TermId; 2], equation: Node) {
        self.note(left, WATCHES, (right, equation));
        self.note(right, WATCHES, (left, equation));
    }

    /// The statements by which two classes are distinct, each with the member of each that it
    /// names.
    pub(super) fn disequalities(
        &self,
        a: TermId,
        b: TermId,
    ) -> impl Iterator<Item = (Node, [TermId; 2])> {
        self.notes(a, DISTINCT).iter().filter_map(move |&(member, statement)| {
            self.distinct_member(b, statement).map(|rival| (statement, [member, rival]))
        })
    }

    /// The member of the class of `id` that `statement` names.
    pub(super) fn distinct_member(&self, id: TermId, statement: Node) -> Option<TermId> {
        self.notes(id, DISTINCT).iter().find(|note| note.1 == statement).map(|note| note.0)
    }
}
