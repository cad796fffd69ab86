//! Repairs of one member that follow from another without a search, by model rotation.

use super::shrink::rotate;
use crate::budget::Meter;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::Oracle;
use crate::sets::{Assumption, Env};

pub(super) struct RotatedRepairs {
    /// Those that are yet to be given, last first. The oracle rules them out already.
    waiting: Vec<Assumption>,
    /// How many repairs of one member were found by a search instead.
    searched: usize,
    /// The variables of the problem. Those of totalizers come after them.
    vars: usize,
}

impl RotatedRepairs {
    pub fn new(oracle: &mut Oracle) -> Self {
        RotatedRepairs { waiting: Vec::new(), searched: 0, vars: oracle.sat().var_count() }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn next(&mut self, meter: &mut Meter) -> Result<Option<Env>, Error> {
        meter.tick(4)?;
        Ok(self.waiting.pop().map(|member| Env::from([member])))
    }

    /// Looks for more, at the solution that gives up the minimal `repair`. Returns whether there
    /// were any, in which case the oracle has left that solution.
    pub fn follow(
        &mut self,
        repair: &Env,
        oracle: &mut Oracle,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        let (1, Some(member)) = (repair.len(), repair.iter().next()) else { return Ok(false) };
        if !oracle.cdcl.is_propositional(focus) {
            return Ok(false);
        }
        let (given_up, meter) = (oracle.lit(member), &mut focus.meter);
        let others = rotate(oracle, oracle.lits(), given_up, self.vars, self.searched, meter)?;
        self.searched += 1;
        if others.is_empty() {
            return Ok(false);
        }
        let found = oracle.candidates.iter().filter(|(_, lit)| others.binary_search(lit).is_ok());
        self.waiting.extend(found.rev().map(|&(member, _)| member));
        oracle.sat().backtrack(0);
        others.into_iter().for_each(|lit| oracle.sat().add_clause(&mut vec![lit]));
        Ok(true)
    }
}
