//! What disjunctions of assumptions add to nogoods and labels.
//!
//! This is the operator of Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of
//! Version Spaces and ATMSs" (Lemma 38 and Theorem 37), which on nogoods is the hyperresolution of
//! de Kleer and Williams, "Back to Backtracking", section 8. We add guards: a resolvent includes an
//! environment of its disjunction's guard, and one pass over the disjunctions is then no longer
//! enough.

use super::algebra::load;
use super::diagram::{Id, Manager, NONE, Op};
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
    let families: Vec<&Sets> = cases.iter().chain(guards).chain([nogoods]).chain(label).collect();
    let (mut manager, mut roots) = load(&families, meter.budget())?;
    let mut roots = roots.split_off(cases.len());
    let at_nogoods = disjunctions.len();

    saturate(&mut manager, &mut roots, at_nogoods, disjunctions)?;
    let mut closed = roots[at_nogoods];
    if label.is_some() {
        let at_label = at_nogoods + 1;
        roots[at_label] = manager.apply(Op::Union, roots[at_label], closed)?;
        saturate(&mut manager, &mut roots, at_label, disjunctions)?;
        closed = manager.apply(Op::Uncovered, roots[at_label], roots[at_nogoods])?;
    }
    let complete = families.iter().all(|family| family.is_complete());
    Ok(Sets::from_diagram(manager.freeze(closed)).complete_if(complete))
}

/// Adds all resolvents to `roots[target]`. The roots begin with the disjunctions' guards.
fn saturate(
    manager: &mut Manager,
    roots: &mut [Id],
    target: usize,
    disjunctions: &[Disjunction],
) -> Result<(), Error> {
    let guarded = disjunctions.iter().any(|d| !d.guard.contains(&Env::new()));
    roots[target] = manager.apply(Op::Minimal, roots[target], NONE)?;
    loop {
        let mut grew = false;
        for (guard, disjunction) in disjunctions.iter().enumerate() {
            let new = resolvents(manager, roots[target], roots[guard], &disjunction.cases)?;
            grew |= new != NONE;
            roots[target] = manager.either(roots[target], new)?;
            if manager.is_cluttered() {
                manager.collect(roots)?;
            }
        }
        if !(grew && guarded) {
            return Ok(());
        }
    }
}

/// The minimal environments that `known` does not cover, but does once any one case is added.
fn resolvents(manager: &mut Manager, known: Id, guard: Id, cases: &[Env]) -> Result<Id, Error> {
    let guard = manager.apply(Op::Minimal, guard, NONE)?;
    let mut resolvents = manager.apply(Op::Uncovered, guard, known)?;
    for case in cases {
        if resolvents == NONE {
            break;
        }
        let case = manager.list(std::slice::from_ref(case))?;
        let rests = manager.apply(Op::Strip, known, case)?;
        let rests = manager.apply(Op::Uncovered, rests, known)?;
        let rests = manager.apply(Op::Minimal, rests, NONE)?;
        resolvents = manager.both(resolvents, rests)?;
        resolvents = manager.apply(Op::Uncovered, resolvents, known)?;
    }
    Ok(resolvents)
}
