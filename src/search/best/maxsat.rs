//! The solutions of least total weight, by two methods that take turns on one SAT solver.
//!
//! [OLL](Oll) raises the floor by unsatisfiable cores. It is far better where few weights matter, as in
//! rosters and diagnoses. Branch and bound asks for ever better solutions, until there is none. It is
//! better where many different weights trade against each other, as in a knapsack.

use super::found::{EXHAUSTED, Found};
use super::objective::{Key, Objective};
use super::weights::Weights;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::cdcl::Ceiling;
use crate::search::minimal::Oll;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::{Lit, Sat};
use crate::sets::Env;
use crate::stats::trace_method;
use crate::tuning::Tuning;

pub(super) struct MaxSat {
    /// It has a blocking clause for each solution that was found.
    oracle: Oracle,
    oll: Oll,
    constant: Key,
    /// The weighted literals, and the limit on their total. The oracle gets a copy only during
    /// branch and bound.
    ceiling: Box<Ceiling>,
    is_branching: bool,
    /// The ticks of a turn, and the count at which the present one ends.
    effort: u64,
    until: u64,
}

impl MaxSat {
    pub fn new(objective: &Objective, given: &Env, focus: &mut Focus) -> Result<Self, Error> {
        let mut oracle = Oracle::new();
        oracle.begin(given, &Env::new(), focus)?;
        let mut terms = Vec::new();
        let weights = match focus.is_dead() {
            true => Weights { constant: 0, choices: Vec::new(), others: Vec::new() },
            false => Weights::of(objective, focus)?,
        };
        for members in weights.choices {
            let encoding = oracle.cdcl.encoding();
            let members = Vec::from_iter(
                members
                    .into_iter()
                    .map(|(node, weight)| (encoding.lit(node, focus.network()), weight)),
            );
            terms.extend(ladder(&members, &mut encoding.sat));
        }
        let encoding = oracle.cdcl.encoding();
        terms.extend(
            weights
                .others
                .into_iter()
                .map(|(node, weight)| (encoding.lit(node, focus.network()), weight)),
        );
        let oll = Oll::new(terms.iter().map(|&(lit, weight)| (!lit, weight)));
        terms.sort_by_key(|term| std::cmp::Reverse(term.1));
        let ceiling =
            Box::new(Ceiling { terms, limit: u128::MAX, selector: encoding.sat.add_var() });
        let effort = Tuning::current().best.first_effort;
        trace_method("core-guided");
        let until = oracle.ticks() + effort;
        Ok(MaxSat {
            oracle,
            oll,
            constant: weights.constant,
            ceiling,
            is_branching: false,
            effort,
            until,
        })
    }

    /// Asks the oracle one question. The best solution that is `found` must be above the floor.
    pub fn step(&mut self, found: &mut Found, focus: &mut Focus) -> Result<(), Error> {
        found.raise(self.constant);
        if self.oracle.ticks() >= self.until {
            self.is_branching = !self.is_branching;
            trace_method(if self.is_branching { "branch and bound" } else { "core-guided" });
            // Shrinking a core may have overrun its turn, and branch and bound then gets as much.
            let overrun = self.oracle.ticks() - self.until;
            self.effort =
                self.effort.saturating_add(if self.is_branching { overrun } else { self.effort });
            self.until = self.oracle.ticks().saturating_add(self.effort);
        }
        let effort = self.until - self.oracle.ticks();
        if self.is_branching {
            return self.branch(effort, found, focus);
        }
        match self.oll.check(&mut self.oracle, Lit::TRUE, effort, focus)? {
            Answer::Consistent => {
                self.record(found, focus)?;
                self.oll.tighten();
            }
            Answer::Core(core) => {
                let has_soft = self.oll.relax(core, &mut self.oracle);
                found.raise(if has_soft {
                    self.constant + self.oll.lower as Key
                } else {
                    EXHAUSTED
                });
            }
            Answer::Unknown => {}
        }
        Ok(())
    }

    fn branch(&mut self, effort: u64, found: &mut Found, focus: &mut Focus) -> Result<(), Error> {
        let Some(limit) = found.target().abs_diff(self.constant).checked_sub(1) else {
            return Ok(());
        };
        if limit > std::mem::replace(&mut self.ceiling.limit, limit) {
            let sat = self.oracle.sat();
            sat.backtrack(0);
            let outdated = std::mem::replace(&mut self.ceiling.selector, sat.add_var());
            sat.add_clause(&mut vec![!outdated]);
        }
        self.oracle.cdcl.ceiling = Some(self.ceiling.clone());
        let answer = self.oracle.check(&[self.ceiling.selector], effort, focus);
        self.oracle.cdcl.ceiling = None;
        match answer? {
            Answer::Consistent => self.record(found, focus)?,
            Answer::Core(_) => found.raise(found.target()),
            Answer::Unknown => {}
        }
        Ok(())
    }

    /// Takes the solution that the oracle stands at, and blocks it.
    fn record(&mut self, found: &mut Found, focus: &mut Focus) -> Result<(), Error> {
        self.oracle.cdcl.show(focus)?;
        let chosen = focus.chosen();
        let (encoding, network) = (self.oracle.cdcl.encoding(), focus.network());
        let counted = self.ceiling.terms.iter().filter(|term| encoding.sat.is_true(term.0));
        let cost = self.constant + counted.map(|term| term.1 as Key).sum::<Key>();
        let mut clause =
            Vec::from_iter(chosen.iter().map(|a| !encoding.lit(network.assumed(a), network)));
        encoding.sat.backtrack(0);
        encoding.sat.add_clause(&mut clause);
        found.add(cost, chosen);
        Ok(())
    }
}

/// Literals with the same total weight as the `members` of a choice, which come lightest first. There is
/// one for each step up in weight, and it is true where the member is at least that heavy. A core then
/// raises the floor by a whole step, where it would have to count the members.
fn ladder(members: &[(Lit, u128)], sat: &mut Sat) -> Vec<(Lit, u128)> {
    let steps = Vec::from_iter(members.chunk_by(|a, b| a.1 == b.1));
    let (mut terms, mut above) = (Vec::new(), Lit::FALSE);
    for pair in steps.windows(2).rev() {
        let mut causes = Vec::from_iter(pair[1].iter().map(|member| member.0));
        causes.extend((above != Lit::FALSE).then_some(above));
        above = if let [only] = causes[..] { only } else { sat.add_var() };
        causes.iter().for_each(|&cause| sat.add_clause(&mut vec![!cause, above]));
        causes.push(!above);
        sat.add_clause(&mut causes);
        terms.push((above, pair[1][0].1 - pair[0][0].1));
    }
    terms
}
