//! What disjunctions of assumptions add to nogoods and labels.
//!
//! This is the operator of Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of
//! Version Spaces and ATMSs" (Lemma 38 and Theorem 37), which on nogoods is the hyperresolution of
//! de Kleer and Williams, "Back to Backtracking", section 8. We add guards: a resolvent includes an
//! environment of its disjunction's guard, and one pass over the disjunctions is then no longer
//! enough.

use super::algebra::load;
use super::diagram::{EMPTY, Manager, Op, ZddId};
use super::{Env, Sets};
use crate::budget::Meter;
use crate::error::Error;

/// Wherever an environment of `guard` holds, so does at least one of `cases`.
#[derive(Clone, Debug)]
pub(crate) struct Disjunction {
    pub guard: Sets,
    pub cases: Vec<Env>,
}

/// The closed `label`, or without one the closed `nogoods`.
///
/// Call an environment full if it satisfies every disjunction. An environment is nogood if all
/// its full supersets contain one of `nogoods`. The label is the minimal other environments whose
/// full supersets all contain one of `label` or of `nogoods`.
pub(crate) fn close(
    nogoods: &Sets,
    label: Option<&Sets>,
    disjunctions: &[Disjunction],
    meter: &mut Meter,
) -> Result<Sets, Error> {
    // The cases lead the lists, so that each disjunction's assumptions get neighbouring levels.
    let cases: Vec<Sets> = disjunctions.iter().map(|d| d.cases.iter().cloned().collect()).collect();
    let guards = disjunctions.iter().map(|disjunction| &disjunction.guard);
    let operands: Vec<&Sets> = cases.iter().chain(guards).chain([nogoods]).chain(label).collect();
    let (mut manager, mut roots) = load(&operands, meter.budget())?;
    let mut roots = roots.split_off(cases.len());
    let at_nogoods = disjunctions.len();

    saturate(&mut manager, &mut roots, at_nogoods, disjunctions)?;
    let mut closed = roots[at_nogoods];
    if label.is_some() {
        let at_label = at_nogoods + 1;
        roots[at_label] = manager.apply(Op::Union, roots[at_label], closed)?;
        saturate(&mut manager, &mut roots, at_label, disjunctions)?;
        closed = manager.apply(Op::NonSupersets, roots[at_label], roots[at_nogoods])?;
    }
    let complete = operands.iter().all(|operand| operand.is_complete());
    Ok(Sets::from_diagram(manager.export(closed)).complete_if(complete))
}

/// Adds all resolvents to `roots[target]`. The roots begin with the disjunctions' guards.
fn saturate(
    manager: &mut Manager,
    roots: &mut [ZddId],
    target: usize,
    disjunctions: &[Disjunction],
) -> Result<(), Error> {
    let guarded = disjunctions.iter().any(|d| !d.guard.contains(&Env::new()));
    roots[target] = manager.minimal(roots[target])?;
    loop {
        let mut grew = false;
        for (guard, disjunction) in disjunctions.iter().enumerate() {
            let new = resolvents(manager, roots[target], roots[guard], &disjunction.cases)?;
            grew |= new != EMPTY;
            roots[target] = manager.minimal_union(roots[target], new)?;
            if manager.needs_collection() {
                manager.collect(roots)?;
            }
        }
        if !(grew && guarded) {
            return Ok(());
        }
    }
}

/// The minimal environments that `known` does not cover, but does once any one case is added.
fn resolvents(
    manager: &mut Manager,
    known: ZddId,
    guard: ZddId,
    cases: &[Env],
) -> Result<ZddId, Error> {
    let guard = manager.minimal(guard)?;
    let mut resolvents = manager.apply(Op::NonSupersets, guard, known)?;
    for case in cases {
        if resolvents == EMPTY {
            break;
        }
        let case = manager.import_list(std::slice::from_ref(case))?;
        let rests = manager.apply(Op::Strip, known, case)?;
        let rests = manager.apply(Op::NonSupersets, rests, known)?;
        let rests = manager.minimal(rests)?;
        resolvents = manager.minimal_product(resolvents, rests)?;
        resolvents = manager.apply(Op::NonSupersets, resolvents, known)?;
    }
    Ok(resolvents)
}
