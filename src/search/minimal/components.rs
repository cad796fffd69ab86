//! Splits the candidates by the components of the clauses, once the backbone (the values that all
//! solutions share) is filled in.

use indexmap::IndexMap;

use crate::error::Error;
use crate::focus::Focus;
use crate::search::components::Components;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::Lit;
use crate::sets::{Assumption, Env};

/// Candidates with their literals, in the order declared.
pub(super) type Candidates = Vec<(Assumption, Lit)>;

/// The candidates of each component that has a conflict, if there are several such. Any one `repair`
/// tells which they are: it has a member in just those. The oracle must have no blocking clauses.
pub(super) fn conflicting_components(
    oracle: &mut Oracle,
    repair: &Env,
    focus: &mut Focus,
) -> Result<Option<Vec<Candidates>>, Error> {
    if repair.len() < 2 {
        return Ok(None);
    }
    let Some(pending) = oracle.simplify(focus)? else { return Ok(None) };
    Backbone::assign(oracle, focus)?;
    let mut components = Components::of(oracle.cdcl.encoding(), focus.network(), &pending);
    let touched = repair.iter().map(|member| (components.find(oracle.lit(member)), Vec::new()));
    let mut touched: IndexMap<_, Candidates> = touched.collect();
    for &candidate in &oracle.candidates {
        touched.entry(components.find(candidate.1)).and_modify(|members| members.push(candidate));
    }
    Ok((touched.len() > 1).then(|| touched.into_values().collect()))
}

/// The decisions of one solution, sorted by whether all solutions share them.
pub(super) struct Backbone {
    pub shared: Vec<Lit>,
    pub others: Vec<Lit>,
}

impl Backbone {
    /// Finds the backbone, and sets it at level 1. `None` if there is no solution.
    pub fn assign(oracle: &mut Oracle, focus: &mut Focus) -> Result<Option<Self>, Error> {
        let Answer::Consistent = oracle.check(&[], u64::MAX, focus)? else { return Ok(None) };
        let encoding = oracle.cdcl.encoding();
        let mut shared = encoding.sat.trail().to_vec();
        shared.retain(|&lit| encoding.is_always_decided(lit) && encoding.sat.level_of(lit) > 1);
        // One clause demands that some decision differ. Refuting it proves all the rest at once.
        let (mut others, differing) = (Vec::new(), oracle.sat().add_var());
        let mut answer = oracle.check(&[differing], u64::MAX, focus)?;
        while let Answer::Consistent = answer {
            let sat = oracle.sat();
            others.extend(shared.extract_if(.., |&mut lit| sat.is_false(lit)));
            sat.add_clause(&mut shared.iter().map(|&lit| !lit).chain([!differing]).collect());
            answer = oracle.resume(u64::MAX, focus)?;
        }
        oracle.sat().add_clause(&mut vec![!differing]);
        let settled = oracle.assume(&shared);
        Ok(settled.ok().map(|()| Backbone { shared, others }))
    }
}
