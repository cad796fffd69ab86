//! Which candidates are in some solution. Each solution is a witness to all that it holds, and each
//! search tries for as many as it can of those that have none (Janota, Lynce and Marques-Silva,
//! "Algorithms for Computing Backbones of Propositional Formulae").

use super::learning::Learner;
use super::oracle::{Answer, Oracle};
use super::sat::Lit;
use super::witnesses::Witnesses;
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::Env;
use crate::stress::STRESS;

/// A search costs about as much as one patch for so many variables.
const VARIABLES_PER_PATCH: usize = if STRESS { 1 } else { 32 };

/// The candidates that have a solution when added to `given`, or `None` if `given` has none.
pub(crate) fn possible(
    learner: &mut Learner,
    witnesses: &mut Witnesses,
    given: &Env,
    candidates: &Env,
    focus: &mut Focus,
) -> Result<Option<Env>, Error> {
    Oracle::borrowing(learner, given, candidates, focus, |oracle, focus| {
        let mut wanted: Vec<Lit> = oracle.lits().collect();
        if oracle.learner.needs_focus(focus) {
            let Answer::Consistent = oracle.check(&[], u64::MAX, focus)? else { return Ok(None) };
            oracle.keep_impossible(&mut wanted, focus)?;
            wanted.sort_unstable();
            return Ok(Some(oracle.candidates_where(|lit| wanted.binary_search(&lit).is_err())));
        }
        let is_consistent = refute_or_witness(oracle, witnesses, wanted, focus)?;
        let sat = &oracle.learner.encoding.sat;
        Ok(is_consistent.then(|| oracle.candidates_where(|lit| !sat.is_false(lit))))
    })
}

/// Sets false at level 1 those of `wanted` that no solution has. Returns whether there is any.
fn refute_or_witness(
    oracle: &mut Oracle,
    witnesses: &mut Witnesses,
    mut wanted: Vec<Lit>,
    focus: &mut Focus,
) -> Result<bool, Error> {
    if oracle.assume(&[]).is_err() {
        return Ok(false);
    }
    let encoding = &mut oracle.learner.encoding;
    let mut is_consistent =
        witnesses.begin(encoding, &focus.knowledge.network, &mut focus.meter)?;
    let mut may_patch = true;
    loop {
        wanted.retain(|&lit| oracle.sat().is_open(lit) && !witnesses.has(lit));
        if is_consistent && wanted.is_empty() {
            return Ok(true);
        }
        let are_few = wanted.len() * VARIABLES_PER_PATCH <= oracle.sat().var_count();
        if is_consistent && are_few && std::mem::take(&mut may_patch) {
            let mut left = Vec::new();
            for lit in wanted {
                if !witnesses.has(lit) && !settle_by_patch(oracle, witnesses, lit, focus)? {
                    left.push(lit);
                }
            }
            wanted = left;
            continue;
        }
        oracle.learner.prefer(wanted.clone());
        let Answer::Consistent = oracle.resume(u64::MAX, focus)? else { return Ok(false) };
        is_consistent = true;
        witnesses.add(oracle.sat());
        wanted.retain(|&lit| !oracle.sat().is_true(lit));
        oracle.sat().backtrack(1);
        oracle.sat().propagate();
    }
}

/// Whether propagation refutes `lit`, or a witness can be patched to have it. The question is known
/// to have a solution, so level 1 meets no conflict.
fn settle_by_patch(
    oracle: &mut Oracle,
    witnesses: &mut Witnesses,
    lit: Lit,
    focus: &mut Focus,
) -> Result<bool, Error> {
    let learner = &mut oracle.learner;
    while learner.encoding.sat.is_open(lit) {
        let start = learner.encoding.sat.trail().len();
        learner.open_level(lit);
        let encoding = &mut learner.encoding;
        let Some(conflict) = encoding.sat.propagate() else {
            let network = &focus.knowledge.network;
            let is_witnessed = witnesses.extend(start, encoding, network, &mut focus.meter);
            encoding.sat.backtrack(1);
            encoding.sat.propagate();
            return is_witnessed;
        };
        encoding.sat.learn(conflict, 1);
        encoding.sat.propagate();
    }
    Ok(true)
}
