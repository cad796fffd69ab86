//! Writes matches and presence into the network, as justifications that are valid everywhere.

use std::cmp::Reverse;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::compiled::{CompiledPattern, Location, SlotKind};
use super::pattern::Match;
use super::store::TermStore;
use crate::families::congruence::TermId;
use crate::families::equality::Equality;
use crate::terms::{Bindings, Term, View};
use crate::{Class, Cx, Node};

/// The value of the node that asks for the matches of a pattern, and names the class for them.
#[derive(Clone)]
pub(super) struct Request {
    pub compiled: Arc<CompiledPattern>,
    pub matches: Class<Match>,
}

impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        self.matches == other.matches
    }
}

impl Eq for Request {}

impl Hash for Request {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.matches.hash(state);
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.matches.fmt(f)
    }
}

/// The classes of nodes that the matcher reads and writes.
#[derive(Clone, Copy, Debug)]
pub(super) struct DemonClasses {
    pub equality: Equality,
    pub present: Class<Term>,
    pub facts: Class<Term>,
    pub requests: Class<Request>,
}

/// A request that holds.
pub(super) struct Demon {
    pub node: Node,
    pub request: Request,
    pub constants: Vec<TermId>,
}

/// A set of nodes, as a table by index.
#[derive(Default)]
pub(super) struct NodeSet(Vec<bool>);

impl NodeSet {
    /// Returns whether `node` is new.
    pub fn insert(&mut self, node: Node) -> bool {
        self.0.resize(self.0.len().max(node.index() + 1), false);
        !std::mem::replace(&mut self.0[node.index()], true)
    }
}

/// The terms whose presence matters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tracked {
    Nothing,
    Compounds,
    Everything,
}

/// What has been written. A match is found again in each context, but is written once.
#[derive(Default)]
pub(super) struct Recorder {
    matches: FxHashSet<(Node, SmallVec<[Term; 2]>)>,
    /// The nodes whose compounds have been made present, and those whose constants have.
    mentions: [NodeSet; 2],
}

impl Recorder {
    /// Writes that those of `terms` that are tracked are present wherever `node` holds.
    pub fn mention(
        &mut self,
        cx: &mut Cx<'_>,
        present: Class<Term>,
        node: Node,
        terms: &[Term],
        tracked: Tracked,
    ) {
        for (kind, done) in
            [Tracked::Compounds, Tracked::Everything].into_iter().zip(&mut self.mentions)
        {
            if kind <= tracked && done.insert(node) {
                for term in terms
                    .iter()
                    .filter(|term| term.parts().is_empty() == (kind == Tracked::Everything))
                {
                    cx.given(&[node]).derive(present, term.clone());
                }
            }
        }
    }

    /// Justifies a match by the presence of the terms in its slots and by the equalities that its
    /// pattern needs among them.
    pub fn add(
        &mut self,
        cx: &mut Cx<'_>,
        equality: Equality,
        demon: &Demon,
        slots: &[TermId],
        store: &TermStore,
    ) {
        let (compiled, classes) = (&demon.request.compiled, &store.classes);
        let terms = slots.iter().map(|&id| classes.term(id).clone()).collect();
        if !self.matches.insert((demon.node, terms)) {
            return;
        }
        let at = |location: Location, values: &[TermId]| match location {
            Location::Whole(slot) => slots[slot],
            Location::Part(slot, position) => classes.parts(slots[slot])[position],
            Location::Constant(index) => demon.constants[index],
            Location::Variable(index) => values[index],
        };
        let values: SmallVec<[TermId; 4]> = (compiled.variables.values())
            .map(|variable| {
                most_frequent(variable.locations.iter().map(|&location| at(location, &[])))
            })
            .collect();
        let equalities =
            compiled.equalities.iter().map(|&(a, b)| [a, b].map(|s| classes.term(at(s, &values))));
        let equalities = equalities.filter(|[a, b]| a != b);

        let mut because: SmallVec<[Node; 8]> = smallvec::smallvec![demon.node];
        because.extend(compiled.slots.iter().zip(slots).filter_map(
            |(slot, &id)| match slot.kind {
                SlotKind::Present | SlotKind::Number => store.roles(id).present,
                SlotKind::Fact => store.roles(id).fact,
                SlotKind::Nested(location) => {
                    store.roles(id).side.filter(|_| at(location, &values) != id)
                }
            },
        ));
        because.extend(equalities.map(|[a, b]| equality.node(cx, a.clone(), b.clone())));
        let mut bindings = Bindings::new();
        for (variable, &value) in compiled.variables.keys().zip(&values) {
            if variable.view() != View::Variable("_") {
                bindings.insert(variable.clone(), classes.term(value).clone());
            }
        }
        cx.given(&because).derive(demon.request.matches, Match(bindings));
    }
}

/// The value for a variable that changes the fewest of its occurrences, the earliest on a tie.
/// Feldman and Rich's figure 1 takes the first occurrence, which need not give the closest variant
/// when there are three or more.
fn most_frequent(terms: impl Iterator<Item = TermId> + Clone) -> TermId {
    let count = |term: &TermId| Reverse(terms.clone().filter(|other| other == term).count());
    terms.clone().min_by_key(count).expect("each variable has a location")
}
