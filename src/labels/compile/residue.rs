//! All that the justifications read so far, under the assumptions decided so far, can mean for the
//! rest: a small Horn theory over the open nodes. Each open node has a slot, a bit of a word.

use super::{FALSE, GOAL};
use crate::error::Error;
use crate::sets::diagram::Work;

pub(super) type Slots = u64;

const FALSE_SLOT: Slots = 1 << FALSE;
const GOAL_SLOT: Slots = 1 << GOAL;
/// The slots of the two nodes that are always open.
pub(super) const OUTCOMES: Slots = FALSE_SLOT | GOAL_SLOT;

/// If all of `body` hold, so do all of `heads`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Implication {
    pub body: Slots,
    pub heads: Slots,
}

/// What the justifications still to come can do with the open nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Future {
    pub derives: Slots,
    /// Includes the [`OUTCOMES`].
    pub uses: Slots,
}

/// The goal's fate, however the remaining assumptions are decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Fails,
    Holds,
    Open,
}

/// Rewrites `theory` in terms of what matters to the future. Theories with the same effect on it
/// mostly come out identical, and always if no implication has two nodes in its body.
pub(super) fn settle(
    theory: &mut Vec<Implication>,
    future: Future,
    work: &mut Work,
) -> Result<Fate, Error> {
    let facts = closure(theory, 0);
    if facts & FALSE_SLOT != 0 {
        return Ok(Fate::Fails);
    }
    theory.retain_mut(|implication| {
        implication.body &= !facts;
        implication.heads &= !facts;
        implication.heads != 0
    });
    let mut finished = bodies(theory) & !future.derives;
    while finished != 0 {
        let slot = finished & finished.wrapping_neg();
        finished ^= slot;
        resolve(theory, slot, work)?;
    }
    work.tick(6 + theory.len() * theory.len() / 4)?;
    normalize(theory, future.uses);

    let possible = theory.iter().fold(facts | future.derives, |all, next| all | next.heads);
    theory.push(Implication { body: 0, heads: facts & future.uses });
    Ok(if possible & GOAL_SLOT == 0 {
        Fate::Fails
    } else if facts & GOAL_SLOT != 0 && possible & FALSE_SLOT == 0 {
        Fate::Holds
    } else {
        Fate::Open
    })
}

fn bodies(theory: &[Implication]) -> Slots {
    theory.iter().fold(0, |all, implication| all | implication.body)
}

fn closure(theory: &[Implication], mut holding: Slots) -> Slots {
    loop {
        let before = holding;
        for implication in theory {
            holding |= if implication.body & !holding == 0 { implication.heads } else { 0 };
        }
        if holding == before {
            return holding;
        }
    }
}

/// Replaces `slot`, wherever it is in a body, with each way in which the theory derives it.
fn resolve(theory: &mut Vec<Implication>, slot: Slots, work: &mut Work) -> Result<(), Error> {
    let known = theory.len();
    for at in 0..known {
        let user = theory[at];
        if user.body & slot == 0 {
            continue;
        }
        for source in 0..known {
            if theory[source].heads & slot == 0 {
                continue;
            }
            let body = user.body & !slot | theory[source].body;
            let implied = theory.iter().filter(|other| other.body & !body == 0);
            let heads = implied.fold(user.heads & !body, |heads, other| heads & !other.heads);
            work.tick(1 + theory.len() / 8)?;
            if heads != 0 {
                theory.push(Implication { body, heads });
            }
        }
    }
    theory.retain(|implication| implication.body & slot == 0);
    Ok(())
}

/// Sorts the bodies, and gives each all its consequences that matter, less those of its subsets.
fn normalize(theory: &mut Vec<Implication>, used: Slots) {
    // As numbers, subsets come before their supersets.
    theory.sort_unstable_by_key(|implication| implication.body);
    let relevant = used | bodies(theory);
    for at in 0..theory.len() {
        let Implication { body, heads } = theory[at];
        let all = closure(theory, body | heads);
        theory[at].heads = if all & FALSE_SLOT == 0 { all & relevant & !body } else { FALSE_SLOT };
    }
    theory.dedup_by_key(|implication| implication.body);
    for at in 0..theory.len() {
        let body = theory[at].body;
        if !body.is_power_of_two() {
            let subsets = theory[..at].iter().filter(|other| other.body & !body == 0);
            let implied = subsets.fold(0, |all, other| all | other.heads);
            theory[at].heads &= if implied & FALSE_SLOT == 0 { !implied } else { 0 };
        }
    }
    theory.retain(|implication| implication.heads != 0);
}
