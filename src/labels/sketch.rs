//! What the labellers conclude, in a form that the compiler can take.
//!
//! A labeller records no justification, and must be told labels, which may be too large to list. So
//! it is run on a *sketch*: lists in which a node with more than a few environments gets one more,
//! its *proxy*. That is a made-up assumption which stands for "this node holds", and so covers all
//! its other environments. Each environment that the labeller then finds is a justification.

use rustc_hash::FxHashMap;

use crate::ids::Node;
use crate::sets::{Assumption, Env};

/// The environments, with proxies, in which labellers have concluded each node or the contradiction.
pub(super) type Conclusions = FxHashMap<Node, Vec<Env>>;

/// Above every real assumption.
const FIRST_PROXY: u32 = 1 << 31;

pub(super) fn proxy_of(node: Node) -> Env {
    Env::from([Assumption(FIRST_PROXY + node.0)])
}

/// The node that `assumption` stands for, if it is a proxy.
pub(super) fn behind_proxy(assumption: Assumption) -> Option<Node> {
    assumption.0.checked_sub(FIRST_PROXY).map(Node)
}
