//! Solutions that own their data.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crate::calls::Value;
use crate::focus::Trail;
use crate::ids::Node;
use crate::network::{AnyClass, AnyValue, Class, Datum, Network, Var};
use crate::sets::Env;

/// The nodes that hold in one environment, and their values.
#[derive(Clone, Default)]
struct Held {
    nodes: im::OrdSet<Node>,
    values: im::OrdMap<(u64, Node), Arc<AnyValue>>,
}

/// A copy of a [`Context`](crate::Context) that needs no solver, made by
/// [`Context::to_solution`](crate::Context::to_solution).
///
/// Cloning is cheap, and solutions of one solver share what they have in common.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let n = solver.root().var("n");
/// solver.root().choose(n, 1..=3);
///
/// let solutions = solver.query().solutions().map(|solution| solution.to_solution());
/// let solutions = solutions.collect::<Result<Vec<_>, _>>()?;
/// drop(solver);
/// assert_eq!(solutions[2].get(n), Some(&3));
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone)]
pub struct Solution {
    chosen: Env,
    held: Held,
}

impl Solution {
    /// Whether `node` holds. In a copy of an inconsistent context only [`Node::FALSE`] does.
    pub fn holds(&self, node: Node) -> bool {
        self.held.nodes.contains(&node)
    }

    /// The value of `var`, if it has one.
    pub fn get<T: Datum>(&self, var: Var<T>) -> Option<&T> {
        self.values(var).next()
    }

    /// What a call returned, as [`Context::result`](crate::Context::result) gives it.
    pub fn result<T: 'static>(&self, call: Class<Value<T>>) -> Option<&T> {
        self.values(call).next().map(|value| &**value)
    }

    /// The values of `class` that hold, oldest first.
    pub fn values<T: Datum>(&self, class: impl Into<Class<T>>) -> impl Iterator<Item = &T> {
        let class = AnyClass::from(class.into()).key();
        let values = self.held.values.range((class, Node::FALSE)..=(class, Node(u32::MAX)));
        values.filter_map(|(_, value)| value.downcast_ref())
    }

    /// The assumptions made for the active choices.
    pub fn chosen(&self) -> &Env {
        &self.chosen
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Solution{:?}", self.chosen)
    }
}

/// The last copy that was made of the trail. The next one starts from it, so that a value is cloned
/// only when its node has come to hold anew.
#[derive(Default)]
pub(super) struct Snapshots(Mutex<Latest>);

#[derive(Default)]
struct Latest {
    /// The nodes of `held`, in the order of the trail.
    nodes: Vec<Node>,
    /// How many of them are facts, which stay at the start of the trail for ever.
    facts: usize,
    held: Held,
}

impl Snapshots {
    pub fn take(&self, chosen: Env, trail: &Trail, network: &Network) -> Solution {
        if trail.is_dead() {
            let held = Held { nodes: im::OrdSet::unit(Node::FALSE), ..Held::default() };
            return Solution { chosen, held };
        }
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Latest { nodes, facts, held } = &mut *latest;
        let pairs = nodes[*facts..].iter().zip(&trail.entries()[*facts..]);
        let shared = *facts + pairs.take_while(|(old, new)| **old == new.0).count();
        for node in nodes.drain(shared..) {
            held.nodes.remove(&node);
            if let Some(class) = network.any_class_of(node) {
                held.values.remove(&(class.key(), node));
            }
        }
        for &(node, _) in &trail.entries()[shared..] {
            if let Some((class, value)) = network.any_class_of(node).zip(network.shared_value(node))
            {
                held.values.insert((class.key(), node), value);
            }
            held.nodes.insert(node);
            nodes.push(node);
        }
        *facts = trail.fact_count();
        Solution { chosen, held: held.clone() }
    }
}
