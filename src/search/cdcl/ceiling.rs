//! A limit on the weight of the literals that are true, as in branch and bound. It has no clauses of its
//! own: one is learned wherever the limit is passed, or would be by one more literal.

use crate::search::sat::{Lit, Sat};
use crate::tuning::Tuning;

#[derive(Clone)]
pub(crate) struct Ceiling {
    /// Heaviest first.
    pub terms: Vec<(Lit, u128)>,
    pub limit: u128,
    /// The limit applies where this is true. It may fall, but a higher one needs a new selector.
    pub selector: Lit,
}

impl Ceiling {
    /// Returns whether it has added clauses that are false or unit.
    pub(super) fn propagate(&self, sat: &mut Sat) -> bool {
        sat.ticks += self.terms.len() as u64 / 2;
        let counted = || self.terms.iter().filter(|term| sat.is_true(term.0));
        // The shortest clause which says that `extra` weight would be too much.
        let reason = |mut extra: u128| {
            let needed = counted().take_while(|term| {
                let sum = extra + term.1;
                std::mem::replace(&mut extra, sum) <= self.limit
            });
            Vec::from_iter(needed.map(|term| !term.0).chain([!self.selector]))
        };
        let Some(slack) = self.limit.checked_sub(counted().map(|term| term.1).sum()) else {
            sat.add_lemma(&mut reason(0));
            return true;
        };
        let too_heavy =
            self.terms.iter().take_while(|term| term.1 > slack).filter(|term| sat.is_open(term.0));
        let clauses = too_heavy.map(|&(lit, weight)| [reason(weight), vec![!lit]].concat());
        let mut clauses = Vec::from_iter(
            clauses.take_while(|clause| clause.len() <= Tuning::current().best.longest_reason),
        );
        for clause in &mut clauses {
            sat.ticks += 4 * clause.len() as u64;
            sat.add_lemma(clause);
        }
        !clauses.is_empty()
    }
}
