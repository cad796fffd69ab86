//! Lists minimal repairs smallest first, or cheapest first. Each candidate is a soft literal of
//! [OLL](super::oll), and each repair that is found is blocked, together with its supersets.

use super::factors::minimum_factors;
use super::oll::Oll;
use super::rotated::RotatedRepairs;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::{Lit, Totalizer};
use crate::sets::{Costs, Env, Sets};
use crate::stats::trace_method;

pub(super) struct CoreGuided {
    oracle: Oracle,
    oll: Oll,
    /// No repair of more weight is wanted. `None` once there is no more.
    max_weight: Option<u128>,
    stops_at_minimum: bool,
    /// Whether the oracle stands at a solution of the present soft literals.
    at_solution: bool,
    /// The blocking clauses of the repairs already given apply where this is true. `factors` needs
    /// to switch them off.
    selector: Lit,
    rotated: RotatedRepairs,
    priced: Option<Priced>,
}

/// What a search by costs adds.
struct Priced {
    costs: Costs,
    /// The weight of a unit of cost. A candidate that costs nothing weighs 1, which keeps the lightest
    /// repairs minimal; and all of those together weigh less than a unit.
    unit: u128,
    /// The cheapest set given up by a solution since the last repair.
    cheapest: Option<Env>,
}

impl CoreGuided {
    pub fn by_size(mut oracle: Oracle, max_size: usize, stops_at_minimum: bool) -> Self {
        let oll = Oll::new(oracle.lits().map(|lit| (lit, 1)));
        let max_weight = Some(max_size.min(oracle.candidates.len()) as u128);
        let rotated = RotatedRepairs::new(&mut oracle);
        let selector = if stops_at_minimum { oracle.sat().add_var() } else { Lit::TRUE };
        CoreGuided {
            oracle,
            oll,
            max_weight,
            stops_at_minimum,
            at_solution: false,
            selector,
            rotated,
            priced: None,
        }
    }

    pub fn by_cost(mut oracle: Oracle, max_size: usize, costs: Costs) -> Self {
        let candidates = oracle.candidates.clone();
        let unit =
            1 + candidates.iter().filter(|candidate| costs.get(candidate.0) == 0).count() as u128;
        let oll = Oll::new(
            candidates.iter().map(|&(a, lit)| (lit, (unit * u128::from(costs.get(a))).max(1))),
        );
        candidates.iter().for_each(|&(_, lit)| oracle.cdcl.encoding().always_decide(lit));
        if max_size < candidates.len() {
            let mut given_up = Totalizer::new(&Vec::from_iter(oracle.lits().map(|lit| !lit)));
            let too_many = given_up.more_than(max_size, oracle.sat());
            too_many.into_iter().for_each(|lit| oracle.sat().add_clause(&mut vec![!lit]));
        }
        let priced = Some(Priced { costs, unit, cheapest: None });
        CoreGuided {
            oll,
            max_weight: Some(u128::MAX),
            priced,
            ..CoreGuided::by_size(oracle, 0, false)
        }
    }

    pub fn next(&mut self, focus: &mut Focus) -> Result<Option<Env>, Error> {
        if let Some(repair) = self.rotated.next(&mut focus.meter)? {
            return Ok(Some(repair));
        }
        while let Some(max_weight) = self.max_weight.filter(|&most| self.oll.lower <= most) {
            let is_last = self.oll.lower == max_weight;
            let answer = if std::mem::take(&mut self.at_solution) {
                match self.oracle.resume(u64::MAX, focus)? {
                    // The check finds that core again, and shrinks it.
                    Answer::Core(_) if !is_last => continue,
                    answer => answer,
                }
            } else if is_last {
                let lits = Vec::from_iter(self.oll.lits().chain([self.selector]));
                self.oracle.check(&lits, u64::MAX, focus)?
            } else {
                self.oll.check(&mut self.oracle, self.selector, u64::MAX, focus)?
            };
            match answer {
                Answer::Core(core) if is_last || !self.relax(&core) => self.max_weight = None,
                Answer::Core(_) => {}
                _ if self.oll.tighten() => self.note_solution(),
                _ => return self.take_repair(focus).map(Some),
            }
        }
        Ok(None)
    }

    fn relax(&mut self, core: &[Lit]) -> bool {
        let has_soft = self.oll.relax(core.to_vec(), &mut self.oracle);
        // A candidate that is no longer asked for must still be kept or given up.
        for at in Vec::from_iter(self.oracle.places(core)) {
            let lit = self.oracle.candidates[at].1;
            self.oracle.cdcl.encoding().always_decide(lit);
        }
        has_soft
    }

    fn note_solution(&mut self) {
        if let Some(Priced { costs, cheapest, .. }) = &mut self.priced {
            *cheapest = cheapest
                .take()
                .into_iter()
                .chain([self.oracle.given_up()])
                .min_by_key(|set| costs.total(set));
        }
    }

    fn take_repair(&mut self, focus: &mut Focus) -> Result<Env, Error> {
        let repair = self.oracle.given_up();
        // Rotation blocks its repairs unconditionally, so it is left out where the blocking clauses must
        // be switched off later. It also takes no account of costs.
        self.at_solution = self.stops_at_minimum
            || self.priced.is_some()
            || !self.rotated.follow(&repair, &mut self.oracle, focus)?;
        self.oracle.block(&repair, self.selector);
        if self.stops_at_minimum {
            self.max_weight = Some(self.oll.lower);
        }
        self.priced.iter_mut().for_each(|priced| priced.cheapest = None);
        Ok(repair)
    }

    /// For a search by costs: what the next repair costs at least, and the cheapest set found that
    /// would do, though it may not be minimal.
    pub fn progress(&self) -> Option<(u128, Option<&Env>)> {
        self.priced.as_ref().map(|priced| (self.oll.lower / priced.unit, priced.cheapest.as_ref()))
    }

    /// After `next` has given a minimum repair: all of them, as independent factors. `None` if
    /// the problem is not propositional.
    pub fn factors(&mut self, focus: &mut Focus) -> Result<Option<Vec<Sets>>, Error> {
        if !self.stops_at_minimum {
            return Ok(None);
        }
        self.at_solution = false;
        // The blocking clauses are switched off, so this holds for the repairs already given too.
        self.oracle.simplify(focus)?;
        if !self.oracle.cdcl.is_propositional(focus) {
            return Ok(None);
        }
        let softs: Vec<Lit> = self.oll.lits().collect();
        trace_method("factors");
        minimum_factors(self.oracle.clone(), &softs, focus).map(Some)
    }
}
