//! Proofs. The focus moves to the environment in question and its derivations are read off the
//! trail, so a proof is never circular. Where they do not suffice, the [`prover`] splits into cases.

mod builder;
mod consequences;
mod gaps;
mod proof;
mod prover;
mod splits;

use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::Node;
use crate::sets::Env;
pub use gaps::Gap;
pub use proof::{Case, Proof, Reason, Step};
use prover::Prover;
use splits::first_open;

/// Why `goal` holds in `given`. In a nogood only the contradiction holds.
pub(crate) fn why(
    goal: Node,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<Option<Proof>, Error> {
    let mut prove = |node| {
        focus.start(given, Priority::SmallestFirst)?;
        let mut prover = Prover::new(given, exhaustive, focus);
        Ok(prover.prove(node)?.map(|step| prover.take_proof(step)))
    };
    match (goal, prove(Node::FALSE)?) {
        (Node::FALSE, refutation) => Ok(refutation),
        (_, Some(_)) => Ok(None),
        (_, None) => prove(goal),
    }
}

/// What keeps `goal` from holding in `given`, or `None` if it holds.
pub(crate) fn why_not(
    goal: Node,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<Option<Vec<Gap>>, Error> {
    match holding(vec![goal, Node::FALSE], given, exhaustive, focus)?[..] {
        [first, ..] if first == goal => Ok(None),
        [_, ..] => Ok(Some(Vec::new())),
        [] => {
            focus.start(given, Priority::SmallestFirst)?;
            focus.run(Priority::SmallestFirst, Extent::Everything)?;
            Ok(Some(gaps::gaps(goal, focus.trail(), focus.network())))
        }
    }
}

/// Those of `nodes` for which `why` would find a proof.
pub(crate) fn holding(
    mut nodes: Vec<Node>,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<Vec<Node>, Error> {
    focus.start(given, Priority::SmallestFirst)?;
    focus.run(Priority::SmallestFirst, Extent::Everything)?;
    if focus.is_dead() {
        nodes.retain(|&node| node == Node::FALSE);
    } else if first_open(0, exhaustive, focus).is_none() {
        nodes.retain(|&node| focus.trail().holds(node));
    } else {
        return consequences::among(nodes, &mut Prover::new(given, exhaustive, focus));
    }
    Ok(nodes)
}

/// Whether `given` is nogood, by cases too.
pub(crate) fn is_refuted(given: &Env, exhaustive: bool, focus: &mut Focus) -> Result<bool, Error> {
    Ok(!holding(vec![Node::FALSE], given, exhaustive, focus)?.is_empty())
}

/// Those of `nodes` that hold in the focus, which has a consistent case and stays where it is.
pub(crate) fn holding_here(mut nodes: Vec<Node>, focus: &mut Focus) -> Result<Vec<Node>, Error> {
    focus.propagate()?;
    let holds = |&node: &Node| focus.trail().holds(node);
    if nodes.iter().all(holds) || first_open(0, false, focus).is_none() {
        nodes.retain(holds);
        return Ok(nodes);
    }
    let given = focus.trail().assumptions().collect();
    consequences::among(nodes, &mut Prover::new(&given, false, focus))
}
