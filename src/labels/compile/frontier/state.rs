//! A state of the frontier method: a small Horn theory over the open nodes, those that both read
//! and unread justifications mention. It sums up the justifications read so far under the
//! assumptions decided so far. Each open node has a *slot*, which is one bit of a word.

use super::layers::Outcome;
use super::problem::{FALSE, GOAL};
use crate::sets::diagram::{Allowance, Limit, Unfinished};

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

/// The open nodes that unread justifications derive, and those that they use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frontier {
    pub derives: Slots,
    /// Includes the [`OUTCOMES`].
    pub uses: Slots,
}

/// Projects `theory` onto the open nodes, and normalizes it so that equivalent states can be
/// shared. Equivalent theories usually come out identical, and always do if no body has two nodes.
pub(super) fn reduce(
    theory: &mut Vec<Implication>,
    frontier: Frontier,
    allowance: &mut Allowance,
) -> Result<Outcome, Unfinished> {
    let facts = closure(theory, 0);
    if facts & FALSE_SLOT != 0 {
        return Ok(Outcome::Fails);
    }
    theory.retain_mut(|implication| {
        implication.body &= !facts;
        implication.heads &= !facts;
        implication.heads != 0
    });
    let mut finished = bodies(theory) & !frontier.derives;
    while finished != 0 {
        let slot = finished & finished.wrapping_neg();
        finished ^= slot;
        resolve(theory, slot, allowance)?;
    }
    allowance.tick(6 + theory.len() * theory.len() / 4)?;
    normalize(theory, frontier.uses);

    let possible = theory.iter().fold(facts | frontier.derives, |all, next| all | next.heads);
    theory.push(Implication { body: 0, heads: facts & frontier.uses });
    Ok(if possible & GOAL_SLOT == 0 {
        Outcome::Fails
    } else if facts & GOAL_SLOT != 0 && possible & FALSE_SLOT == 0 {
        Outcome::Holds
    } else {
        Outcome::Open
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
fn resolve(
    theory: &mut Vec<Implication>,
    slot: Slots,
    allowance: &mut Allowance,
) -> Result<(), Unfinished> {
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
            allowance.tick(1 + theory.len() / 8)?;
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
