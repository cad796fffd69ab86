//! Proofs. The focus moves to the environment in question and its derivations are read off the
//! trail, so a proof is never circular. Where they do not suffice, it splits into cases.

mod builder;
mod proof;

use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::{ChoiceId, Node};
use crate::sets::Env;
use builder::ProofBuilder;
pub use proof::{Case, Proof, Reason, Step};

/// A disjunction whose cases are being tried.
struct CaseSplit {
    choice: ChoiceId,
    /// The level of the focus outside its cases.
    level: usize,
    conclusions: Vec<usize>,
}

/// Why `goal` holds in `given`. In a nogood only the contradiction holds.
pub(crate) fn why(
    goal: Node,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<Option<Proof>, Error> {
    let refutation = prove(Node::FALSE, given, exhaustive, focus)?;
    match (goal, refutation) {
        (Node::FALSE, refutation) => Ok(refutation),
        (_, Some(_)) => Ok(None),
        (_, None) => prove(goal, given, exhaustive, focus),
    }
}

/// Whether `why` would find a proof.
pub(crate) fn holds(
    goal: Node,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<bool, Error> {
    focus.start(given, Priority::SmallestFirst)?;
    focus.run(Priority::SmallestFirst, Extent::Everything)?;
    if focus.is_dead() {
        Ok(goal == Node::FALSE)
    } else if open_disjunction(exhaustive, focus).is_none() {
        Ok(focus.trail().holds(goal))
    } else {
        Ok(why(goal, given, exhaustive, focus)?.is_some())
    }
}

/// Whether `goal` holds in the focus, which has a consistent case and stays where it is.
pub(crate) fn holds_here(goal: Node, focus: &mut Focus) -> Result<bool, Error> {
    focus.propagate()?;
    if focus.trail().holds(goal) || open_disjunction(false, focus).is_none() {
        return Ok(focus.trail().holds(goal));
    }
    let (level, given) = (focus.level(), focus.trail().assumptions().collect());
    let proof = prove_here(goal, &given, false, focus);
    focus.pop_to(level);
    Ok(proof?.is_some())
}

/// A proof of `goal`, or of the contradiction if that is found first.
fn prove(
    goal: Node,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<Option<Proof>, Error> {
    focus.start(given, Priority::SmallestFirst)?;
    prove_here(goal, given, exhaustive, focus)
}

fn prove_here(
    goal: Node,
    given: &Env,
    exhaustive: bool,
    focus: &mut Focus,
) -> Result<Option<Proof>, Error> {
    let (mut builder, mut splits) = (ProofBuilder::default(), Vec::<CaseSplit>::new());
    loop {
        focus.meter.tick(16)?;
        focus.run(Priority::SmallestFirst, Extent::Everything)?;
        let reached = [goal, Node::FALSE].into_iter().find(|&node| focus.trail().holds(node));
        let mut conclusion =
            reached.map(|node| builder.explain(node, given, focus.trail(), focus.network())[0]);
        if conclusion.is_none() {
            let Some(choice) = open_disjunction(exhaustive, focus) else { return Ok(None) };
            splits.push(CaseSplit { choice, level: focus.level(), conclusions: Vec::new() });
        }
        // Close the splits that this finishes, then enter the next case.
        loop {
            let Some(split) = splits.last_mut() else {
                return Ok(conclusion.map(|step| builder.into_proof(step)));
            };
            builder.truncate(focus.trail().entries_at(split.level));
            focus.pop_to(split.level);
            let choice = focus.network().choice(split.choice);
            if let Some(step) = conclusion {
                if !builder.rests_on(step, choice.members[split.conclusions.len()]) {
                    splits.pop();
                    continue;
                }
                split.conclusions.push(step);
            }
            if let Some(&member) = choice.members.get(split.conclusions.len()) {
                focus.push(member)?;
                break;
            }
            let all_fail = split.conclusions.iter().all(|&step| builder.node(step) == Node::FALSE);
            let node = if all_fail { Node::FALSE } else { goal };
            let conditions =
                builder.explain(choice.activation, given, focus.trail(), focus.network());
            let (members, ends) = (&choice.members, &split.conclusions);
            let network = focus.network();
            let step = builder.join_cases(node, choice.origin, &conditions, members, ends, network);
            conclusion = Some(step);
            splits.pop();
        }
    }
}

/// The first disjunction in force of which no case holds yet.
fn open_disjunction(exhaustive: bool, focus: &Focus) -> Option<ChoiceId> {
    let (trail, network) = (focus.trail(), focus.network());
    trail.active().iter().copied().find(|&id| match &network.choice(id).cases {
        Some(cases) => !cases.iter().any(|case| case.iter().all(|&node| trail.holds(node))),
        None => {
            let members = &network.choice(id).members;
            exhaustive && !members.iter().any(|&member| trail.holds(network.assumed(member)))
        }
    })
}
