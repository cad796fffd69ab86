//! Trace events for what the clauses decide and refute.

use super::encoding::Encoding;
use crate::network::Network;
use crate::search::sat::{Conflict, Lit};

#[inline]
pub(super) fn decision(lit: Lit, encoding: &Encoding, network: &Network) {
    tracing::debug!(
        assumption = describe(lit, encoding, network),
        depth = encoding.sat.level() - 1,
        "choose"
    );
}

/// Reports the decisions behind a conflict.
#[inline]
pub(super) fn conflict(conflict: Conflict, encoding: &mut Encoding, network: &Network) {
    if tracing::enabled!(tracing::Level::DEBUG) {
        let mut decisions = encoding.sat.decisions_behind_conflict(conflict);
        decisions.sort_unstable_by_key(|lit| lit.index());
        let names = decisions.into_iter().filter_map(|lit| describe(lit, encoding, network));
        tracing::debug!(nogood = format!("{{{}}}", Vec::from_iter(names).join(", ")), "clash");
    }
}

/// The assumption that a decision makes or rules out, as text.
fn describe(decision: Lit, encoding: &Encoding, network: &Network) -> Option<String> {
    let made_by = |lit: Lit| {
        let node = encoding.node(lit)?;
        let assumption = network.asserted_by(node).or(network.assumption(node))?;
        Some(network.describe_assumption(assumption))
    };
    made_by(decision).or_else(|| Some(format!("not {}", made_by(!decision)?)))
}
