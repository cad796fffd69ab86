//! The connected components of the clauses: sets of variables that no clause joins, once the
//! backbone (the values that all solutions share) is filled in.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use crate::error::Error;
use crate::focus::Focus;
use crate::ids::Node;
use crate::network::Network;
use crate::search::cdcl::Encoding;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::Lit;
use crate::sets::{Assumption, Env};

/// The unassigned variables, joined by the clauses of the network that are not yet satisfied, and
/// by those that pending detectors may add.
pub(super) struct Components(UnionFind<usize>);

impl Components {
    pub fn of(encoding: &mut Encoding, network: &Network, detectors: &[Vec<Lit>]) -> Self {
        let mut components = UnionFind::new(encoding.sat.var_count());
        let mut lits = Vec::new();
        // `sign` is the value of the nodes that satisfies the clause.
        let mut join = |nodes: &mut dyn Iterator<Item = (Node, Option<bool>)>| {
            lits.clear();
            for (node, sign) in nodes {
                let lit = encoding.lit(node, network);
                if sign.is_some_and(|sign| encoding.sat.is_true(lit.signed(sign))) {
                    return;
                }
                lits.extend(Some(lit).filter(|&lit| encoding.sat.is_open(lit)));
            }
            lits.windows(2).for_each(|pair| _ = components.union(pair[0].var(), pair[1].var()));
        };
        for id in network.justifications_from(0) {
            let antecedents = network.antecedents(id).iter().map(|&node| (node, Some(false)));
            join(&mut [(network.consequent(id), Some(true))].into_iter().chain(antecedents));
        }
        for choice in &network.choices {
            join(&mut choice.members.iter().map(|&member| (network.assumed(member), Some(true))));
        }
        for group in &network.groups {
            join(&mut group.iter().map(|&node| (node, None)));
        }
        for detector in
            detectors.iter().filter(|lits| !lits.iter().any(|&lit| encoding.sat.is_false(lit)))
        {
            let open = Vec::from_iter(detector.iter().filter(|&&lit| encoding.sat.is_open(lit)));
            open.windows(2).for_each(|pair| _ = components.union(pair[0].var(), pair[1].var()));
        }
        Components(components)
    }

    /// A number that is the same for just the variables of one component.
    pub fn find(&mut self, lit: Lit) -> usize {
        self.0.find_mut(lit.var())
    }
}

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
    let Some(detectors) = oracle.pending_detectors(focus)? else { return Ok(None) };
    Backbone::assign(oracle, &[], focus)?;
    let mut components = Components::of(oracle.cdcl.encoding(), focus.network(), &detectors);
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
    /// Finds the backbone of the solutions of `lits`, and sets it at level 1. `None` if there is no
    /// solution.
    pub fn assign(
        oracle: &mut Oracle,
        lits: &[Lit],
        focus: &mut Focus,
    ) -> Result<Option<Self>, Error> {
        let Answer::Consistent = oracle.check(lits, u64::MAX, focus)? else { return Ok(None) };
        let encoding = oracle.cdcl.encoding();
        let mut shared = encoding.sat.trail().to_vec();
        shared.retain(|&lit| encoding.is_always_decided(lit) && encoding.sat.level_of(lit) > 1);
        // One clause demands that some decision differ. Refuting it proves all the rest at once.
        let (mut others, differing) = (Vec::new(), oracle.sat().add_var());
        let mut answer = oracle.check(&[lits, &[differing]].concat(), u64::MAX, focus)?;
        while let Answer::Consistent = answer {
            let sat = oracle.sat();
            others.extend(shared.extract_if(.., |&mut lit| sat.is_false(lit)));
            sat.add_clause(&mut shared.iter().map(|&lit| !lit).chain([!differing]).collect());
            answer = oracle.resume(u64::MAX, focus)?;
        }
        oracle.sat().add_clause(&mut vec![!differing]);
        let settled = oracle.assume(&[lits, &shared].concat());
        Ok(settled.ok().map(|()| Backbone { shared, others }))
    }
}
