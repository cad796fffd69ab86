//! Which of many nodes hold in every consistent case.
//!
//! One consistent case rules out all the nodes that it lacks, and each search for one avoids the
//! cases from which the remaining nodes were last derived. So independent disjunctions are tried side
//! by side. What is proved stays as a lemma for the rest.

use super::prover::Prover;
use crate::error::Error;
use crate::ids::Node;

/// Those of `nodes` that hold where the prover stands.
pub(super) fn among(mut nodes: Vec<Node>, prover: &mut Prover<'_>) -> Result<Vec<Node>, Error> {
    let mut undecided = nodes.clone();
    // The second case differs from the first wherever that may rule out a node.
    for _ in 0..2 {
        if prover.prove(Node::FALSE)?.is_some() {
            nodes.retain(|&node| node == Node::FALSE);
            return Ok(nodes);
        }
        prover.sift(&mut undecided)?;
        if undecided.is_empty() {
            break;
        }
    }
    prover.try_hints(Node::FALSE)?;
    undecided.reverse();
    while let Some(node) = undecided.pop() {
        if !prover.holds(node) {
            match prover.prove(node)? {
                Some(step) => prover.add_lemma(step)?,
                None => prover.sift(&mut undecided)?,
            }
        }
    }
    nodes.retain(|&node| prover.holds(node));
    Ok(nodes)
}
