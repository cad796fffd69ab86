//! Lists minimum repairs as a product of independent parts.
//!
//! Once the values that all minimum repairs agree on are filled in, the clauses often fall into
//! parts that share no variable. A repair is minimum if and only if it is so in every part, so
//! each part can be listed alone.

use indexmap::IndexMap;

use super::oracle::{Answer, Oracle};
use super::sat::Lit;
use crate::error::Error;
use crate::focus::Focus;
use crate::network::Node;
use crate::sets::{Assumption, Env, Sets};

/// `demands` must have as their solutions just the minimum repairs, and the clauses must tell
/// a solution without the focus.
pub(super) fn factors(
    oracle: &mut Oracle,
    demands: &[Lit],
    focus: &mut Focus,
) -> Result<Vec<Sets>, Error> {
    let Some([shared, model]) = oracle.settle_backbone(demands, focus)? else {
        return Ok(vec![Sets::default()]);
    };
    let demands = [demands, &shared].concat();
    let mut parts = Parts::of(oracle, focus);
    let mut factors = Vec::new();
    let mut open: IndexMap<usize, Vec<(Assumption, Lit)>> = IndexMap::new();
    for &(assumption, lit) in &oracle.candidates {
        let sat = &oracle.learner.encoding.sat;
        if sat.is_false(lit) {
            factors.push(Sets::from_iter([Env::from([assumption])]));
        } else if sat.is_open(lit) {
            open.entry(parts.find(lit.var())).or_default().push((assumption, lit));
        }
    }
    for (part, candidates) in open {
        // Holding the other parts still makes each search small.
        let still = model.iter().copied().filter(|lit| parts.find(lit.var()) != part);
        let listing = oracle.sat().add_var();
        let lits: Vec<Lit> = demands.iter().copied().chain(still).chain([listing]).collect();
        let mut repairs: Vec<Env> = Vec::new();
        // In a fixed order, one repair is near the next.
        oracle.sat().backtrack(0);
        oracle.learner.prefer(candidates.iter().map(|&(_, lit)| !lit).collect());
        let mut answer = oracle.check(&lits, u64::MAX, focus)?;
        while let Answer::Consistent = answer {
            let sat = oracle.sat();
            let given_up = candidates.iter().filter(|&&(_, lit)| sat.is_false(lit));
            let (repair, mut clause): (Vec<_>, Vec<_>) = given_up.copied().unzip();
            clause.push(!listing);
            sat.add_clause(&mut clause);
            repairs.push(repair.into_iter().collect());
            answer = oracle.resume(u64::MAX, focus)?;
        }
        oracle.sat().add_clause(&mut vec![!listing]);
        factors.push(repairs.into_iter().collect());
    }
    Ok(factors)
}

/// A union-find over the open variables, joined by the network's unsatisfied clauses.
pub(super) struct Parts(Vec<usize>);

impl Parts {
    pub fn of(oracle: &mut Oracle, focus: &Focus) -> Self {
        let (encoding, network) = (&mut oracle.learner.encoding, focus.network());
        let mut parts = Parts((0..encoding.sat.var_count()).collect());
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
            lits.windows(2).for_each(|pair| parts.join(pair[0].var(), pair[1].var()));
        };
        for id in 0..network.justification_count() {
            let antecedents = network.antecedents(id).iter().map(|&node| (node, Some(false)));
            join(&mut [(network.consequent(id), Some(true))].into_iter().chain(antecedents));
        }
        for choice in &network.choices {
            join(&mut choice.members.iter().map(|&member| (network.assumed(member), Some(true))));
        }
        for group in &network.groups {
            join(&mut group.iter().map(|&node| (node, None)));
        }
        parts
    }

    pub fn find(&mut self, mut var: usize) -> usize {
        while self.0[var] != var {
            self.0[var] = self.0[self.0[var]];
            var = self.0[var];
        }
        var
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }
}
