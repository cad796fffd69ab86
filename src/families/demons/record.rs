//! Writes matches and presence into the network, as justifications that are valid everywhere.

use std::cmp::Reverse;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::pattern::Match;
use super::plan::{Plan, Source, Spot};
use super::store::Store;
use crate::families::congruence::Id;
use crate::families::equality::Equality;
use crate::terms::{Bindings, Term, View};
use crate::{Class, Cx, Node};

/// The statement that a pattern is wanted, and that its matches go into a class.
#[derive(Clone)]
pub(super) struct Request {
    pub plan: Arc<Plan>,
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

/// A request that holds.
pub(super) struct Demon {
    pub node: Node,
    pub request: Request,
    pub constants: Vec<Id>,
}

/// A set of nodes, as a table by index.
#[derive(Default)]
pub(super) struct Nodes(Vec<bool>);

impl Nodes {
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
pub(super) struct Record {
    matches: FxHashSet<(Node, SmallVec<[Term; 2]>)>,
    /// The nodes whose compounds have been made present, and those whose constants have.
    mentions: [Nodes; 2],
}

impl Record {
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

    /// Writes that the demon matches wherever the terms in its slots have their roles and are
    /// equal as its plan needs.
    pub fn add(
        &mut self,
        cx: &mut Cx<'_>,
        equality: Equality,
        demon: &Demon,
        slots: &[Id],
        store: &Store,
    ) {
        let (plan, classes) = (&demon.request.plan, &store.classes);
        let terms = slots.iter().map(|&id| classes.term(id).clone()).collect();
        if !self.matches.insert((demon.node, terms)) {
            return;
        }
        let at = |spot: Spot, values: &[Id]| match spot {
            Spot::Whole(slot) => slots[slot],
            Spot::Part(slot, position) => classes.parts(slots[slot])[position],
            Spot::Constant(index) => demon.constants[index],
            Spot::Variable(index) => values[index],
        };
        let values: SmallVec<[Id; 4]> = (plan.variables.values())
            .map(|variable| commonest(variable.spots.iter().map(|&spot| at(spot, &[]))))
            .collect();
        let links = plan.links.iter().map(|&(a, b)| [a, b].map(|s| classes.term(at(s, &values))));
        let links = links.filter(|[a, b]| a != b);

        let mut because: SmallVec<[Node; 8]> = smallvec::smallvec![demon.node];
        because.extend(plan.slots.iter().zip(slots).filter_map(|(slot, &id)| match slot.source {
            Source::Present | Source::Number => store.roles(id).present,
            Source::Fact => store.roles(id).fact,
            Source::Nested(spot) => store.roles(id).side.filter(|_| at(spot, &values) != id),
        }));
        because.extend(links.map(|[a, b]| equality.node(cx, a.clone(), b.clone())));
        let mut bindings = Bindings::new();
        for (variable, &value) in plan.variables.keys().zip(&values) {
            if variable.view() != View::Variable("_") {
                bindings.insert(variable.clone(), classes.term(value).clone());
            }
        }
        cx.given(&because).derive(demon.request.matches, Match(bindings));
    }
}

/// The value for a variable that changes the fewest of its occurrences, the earliest on a tie.
/// The paper's Figure 1 takes the first, which is not closest if there are three.
fn commonest(terms: impl Iterator<Item = Id> + Clone) -> Id {
    let count = |term: &Id| Reverse(terms.clone().filter(|other| other == term).count());
    terms.clone().min_by_key(count).expect("each variable has a spot")
}
