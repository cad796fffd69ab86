//! Which candidates are in some solution; the negations of the others are the backbone.
//!
//! Each solution found is a witness for every candidate that it holds, and each search tries to
//! hold as many as it can of those that lack one (Janota, Lynce and Marques-Silva, "Algorithms for
//! Computing Backbones of Propositional Formulae").

mod model_cache;

use super::oracle::{Answer, Oracle};
use super::sat::Lit;
use crate::budget::Meter;
use crate::error::Error;
use crate::focus::Focus;
use crate::network::Network;
use crate::sets::Env;
use crate::stats::trace_method;
use crate::tuning::Tuning;
pub(crate) use model_cache::ModelCache;

/// The candidates that have a solution when added to `given`, or `None` if `given` has none.
pub(crate) fn possible(
    oracle: &mut Oracle,
    models: &mut ModelCache,
    given: &Env,
    candidates: &Env,
    focus: &mut Focus,
) -> Result<Option<Env>, Error> {
    oracle.begin(given, candidates, focus)?;
    oracle.simplify_if_large(focus)?;
    oracle.pending(focus)?;
    let mut wanted: Vec<Lit> = oracle.lits().collect();
    if oracle.cdcl.is_propositional(focus) {
        trace_method("cached models");
        let is_consistent = refute_or_witness(oracle, models, wanted, focus)?;
        let sat = oracle.cdcl.sat();
        return Ok(is_consistent.then(|| oracle.candidates_where(|lit| !sat.is_false(lit))));
    }
    trace_method("iterative search");
    let Answer::Consistent = oracle.check(&[], u64::MAX, focus)? else { return Ok(None) };
    keep_impossible(oracle, &mut wanted, focus)?;
    wanted.sort_unstable();
    Ok(Some(oracle.candidates_where(|lit| wanted.binary_search(&lit).is_err())))
}

/// After a solution: leaves in `wanted` the literals that no solution of the last question
/// has. They are then all false at level 1.
fn keep_impossible(
    oracle: &mut Oracle,
    wanted: &mut Vec<Lit>,
    focus: &mut Focus,
) -> Result<(), Error> {
    let mut before = usize::MAX;
    // Each search decides the first wanted literal that is not refuted, and so witnesses or
    // refutes it. A round that removes none has refuted all.
    let outcome = loop {
        wanted.retain(|&lit| !oracle.sat().is_true(lit));
        oracle.sat().backtrack(1);
        if std::mem::replace(&mut before, wanted.len()) == wanted.len() {
            break Ok(());
        }
        oracle.cdcl.prefer(wanted.clone());
        if let Err(error) = oracle.resume(u64::MAX, focus) {
            break Err(error);
        }
    };
    oracle.sat().backtrack(1);
    oracle.cdcl.prefer(Vec::new());
    outcome
}

/// Sets false at level 1 those of `wanted` that no solution has. Returns whether there is any.
fn refute_or_witness(
    oracle: &mut Oracle,
    models: &mut ModelCache,
    mut wanted: Vec<Lit>,
    focus: &mut Focus,
) -> Result<bool, Error> {
    if oracle.assume(&[]).is_err() {
        return Ok(false);
    }
    let encoding = oracle.cdcl.encoding();
    let mut is_consistent = models.begin(encoding, &focus.knowledge.network, &mut focus.meter)?;
    let (mut may_patch, mut may_patch_early, mut before) = (true, true, usize::MAX);
    loop {
        wanted.retain(|&lit| oracle.sat().is_open(lit) && !models.has(lit));
        if is_consistent && wanted.is_empty() {
            return Ok(true);
        }
        let tuning = &Tuning::current().backbone;
        let are_few = wanted.len() * tuning.variables_per_patch <= oracle.sat().var_count();
        let witnessed = std::mem::replace(&mut before, wanted.len()) - wanted.len();
        let is_slow = witnessed < wanted.len() / tuning.most_searches_ahead;
        let chance = if are_few { &mut may_patch } else { &mut may_patch_early };
        if is_consistent && (are_few || is_slow) && std::mem::take(chance) {
            let mut left = Vec::new();
            for lit in wanted {
                if !models.has(lit)
                    && !settle_by_patch(
                        oracle,
                        models,
                        lit,
                        &focus.knowledge.network,
                        &mut focus.meter,
                    )?
                {
                    left.push(lit);
                }
            }
            wanted = left;
            continue;
        }
        oracle.cdcl.prefer(wanted.clone());
        let Answer::Consistent = oracle.resume(u64::MAX, focus)? else { return Ok(false) };
        is_consistent = true;
        models.add(oracle.sat());
        wanted.retain(|&lit| !oracle.sat().is_true(lit));
        oracle.sat().backtrack(1);
        oracle.sat().propagate();
    }
}

/// Whether propagation refutes `lit`, or a witness can be patched to have it. The question is known
/// to have a solution, so level 1 meets no conflict.
fn settle_by_patch(
    oracle: &mut Oracle,
    models: &mut ModelCache,
    lit: Lit,
    network: &Network,
    meter: &mut Meter,
) -> Result<bool, Error> {
    let cdcl = &mut oracle.cdcl;
    while cdcl.sat().is_open(lit) {
        let start = cdcl.sat().trail().len();
        cdcl.open_level(lit);
        let encoding = cdcl.encoding();
        let Some(conflict) = encoding.sat.propagate() else {
            let is_witnessed = models.extend(start, encoding, network, meter);
            encoding.sat.backtrack(1);
            encoding.sat.propagate();
            return is_witnessed;
        };
        encoding.sat.learn(conflict, 1);
        encoding.sat.propagate();
    }
    Ok(true)
}
