//! A set test, attached to the class whose nodes are its members.

use std::sync::Arc;

use crate::calls::{Call, Invocation, Members, SetSearch, Verdict};
use crate::ids::{ClassId, Node, SetTestId};
use crate::network::{Class, Datum, Network, Origin};

/// A set test that a solver holds, for [`Solver::set_test_results`](crate::Solver::set_test_results).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SetTest(pub(crate) SetTestId);

type Invoke = dyn Fn(&Network, &[Node]) -> Arc<dyn Invocation> + Send + Sync;

pub(crate) struct InstalledSetTest {
    pub origin: Origin,
    pub cost: u64,
    pub search: SetSearch,
    /// The reasons of the sets that failed by a rejection.
    pub(super) reasons: Vec<(Members, Arc<str>)>,
    pub(super) class: ClassId,
    invoke: Box<Invoke>,
}

impl InstalledSetTest {
    pub fn new<T: Datum>(
        class: Class<T>,
        call: Call<Vec<T>, Verdict>,
        network: &mut Network,
    ) -> Self {
        InstalledSetTest {
            origin: network.named(&call.name, 0),
            cost: call.cost,
            search: SetSearch::default(),
            reasons: Vec::new(),
            class: network.class_index(class.into()),
            invoke: Box::new(move |network, nodes| {
                let values = nodes.iter().filter_map(|&node| network.value(class, node));
                call.with_arguments(values.cloned().collect())
            }),
        }
    }

    /// The members whose nodes pass `test`.
    pub fn members(&self, network: &Network, test: impl Fn(Node) -> bool) -> Members {
        let nodes = network.class_nodes(self.class).iter().enumerate();
        nodes.filter(|&(_, &node)| test(node)).map(|(position, _)| position).collect()
    }

    pub fn nodes(&self, members: &Members, network: &Network) -> Vec<Node> {
        members.ones().map(|position| network.class_nodes(self.class)[position]).collect()
    }

    pub(super) fn invoke(&self, members: &Members, network: &Network) -> Arc<dyn Invocation> {
        (self.invoke)(network, &self.nodes(members, network))
    }
}
