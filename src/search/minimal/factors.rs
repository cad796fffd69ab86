//! Lists repairs as a product of independent components.
//!
//! Once the values that all minimum repairs agree on are filled in, the clauses often fall into
//! components that share no variable. A repair is minimum if and only if it is so in every component, so
//! each component can be listed alone.

use indexmap::IndexMap;

use super::components::{Backbone, conflicting_components};
use super::relaxation::RelaxationSearch;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::components::{Components, Pending};
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::Lit;
use crate::sets::{Assumption, Env, Sets};
use crate::stats::trace_method;

/// The minimal repairs of each component, if several have any. The oracle must have no blocking
/// clauses, and `repair` is any repair.
pub(super) fn minimal_factors(
    mut oracle: Oracle,
    repair: &Env,
    focus: &mut Focus,
) -> Result<Option<Vec<Sets>>, Error> {
    let Some(components) = conflicting_components(&mut oracle, repair, focus)? else {
        return Ok(None);
    };
    trace_method("factors");
    let list = |candidates| {
        oracle.candidates = candidates;
        let mut search = RelaxationSearch::new(oracle.clone());
        std::iter::from_fn(|| search.next(focus).transpose()).collect()
    };
    components.into_iter().map(list).collect::<Result<_, _>>().map(Some)
}

/// The minimum repairs of each component. The problem must be propositional, and the solutions of
/// `softs` must be just its minimum repairs.
pub(super) fn minimum_factors(
    mut oracle: Oracle,
    softs: &[Lit],
    focus: &mut Focus,
) -> Result<Vec<Sets>, Error> {
    require(&mut oracle, softs.iter().copied());
    let Some(Backbone { shared, others: model }) = Backbone::assign(&mut oracle, focus)? else {
        return Ok(vec![Sets::default()]);
    };
    let mut components =
        Components::of(oracle.cdcl.encoding(), focus.network(), &Pending::default());
    let mut factors = Vec::new();
    let mut open: IndexMap<usize, Vec<(Assumption, Lit)>> = IndexMap::new();
    for &(assumption, lit) in &oracle.candidates {
        let sat = oracle.cdcl.sat();
        if sat.is_false(lit) {
            factors.push(Sets::from_iter([Env::from([assumption])]));
        } else if sat.is_open(lit) {
            open.entry(components.find(lit)).or_default().push((assumption, lit));
        }
    }
    require(&mut oracle, shared);
    for (component, candidates) in open {
        // The other components keep the values of one solution, so that each search is small.
        let fixed = model.iter().copied().filter(|&lit| components.find(lit) != component);
        let oracle = &mut oracle.clone();
        require(oracle, fixed);
        let mut repairs: Vec<Env> = Vec::new();
        // With a fixed order of decisions, each search resumes close to the last repair.
        oracle.cdcl.prefer(candidates.iter().map(|&(_, lit)| !lit).collect());
        let mut answer = oracle.check(&[], u64::MAX, focus)?;
        while let Answer::Consistent = answer {
            let sat = oracle.sat();
            let given_up = candidates.iter().filter(|&&(_, lit)| sat.is_false(lit));
            let (repair, mut clause): (Vec<_>, Vec<_>) = given_up.copied().unzip();
            sat.add_clause(&mut clause);
            repairs.push(repair.into_iter().collect());
            answer = oracle.resume(u64::MAX, focus)?;
        }
        factors.push(repairs.into_iter().collect());
    }
    Ok(factors)
}

/// Makes `lits` true for good. Unlike assumed ones, they do not lengthen the clauses that are learned.
fn require(oracle: &mut Oracle, lits: impl IntoIterator<Item = Lit>) {
    oracle.sat().backtrack(0);
    lits.into_iter().for_each(|lit| oracle.sat().add_clause(&mut vec![lit]));
}
