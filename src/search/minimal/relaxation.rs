//! Lists all minimal repairs (minimal correction sets), with one search for each.
//!
//! A search that decides every candidate true before anything else leaves false only candidates
//! that cannot be added, so what it gives up is minimal (Bacchus, Davies, Tsimpoukelli and
//! Katsirelos, "Relaxation Search: A Simple Way of Managing Optional Clauses").
//!
//! Those searches are quick, since each resumes where the last one ended. But they give the repairs in
//! lexicographic order, so each must also prove that it has skipped none. Where that gets hard, repairs
//! are found in any order for a while: by taking any solution, and relaxing only what it gives up
//! (Marques-Silva, Heras, Janota, Previti and Belov, "On Computing Minimal Correction Subsets").

use super::rotated::RotatedRepairs;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::Lit;
use crate::sets::Env;
use crate::stats::trace_method;
use crate::tuning::Tuning;

pub(super) struct RelaxationSearch {
    pub oracle: Oracle,
    /// Whether the oracle stands at the last repair in order, so that its search can be resumed.
    is_started: bool,
    is_finished: bool,
    /// Repairs are found in any order until the oracle has counted so many ticks.
    unordered_until: u64,
    pub rotated: RotatedRepairs,
}

impl RelaxationSearch {
    pub fn new(mut oracle: Oracle) -> Self {
        let rotated = RotatedRepairs::new(&mut oracle);
        RelaxationSearch {
            oracle,
            is_started: false,
            is_finished: false,
            unordered_until: 0,
            rotated,
        }
    }

    /// After an error it can be called again.
    pub fn next(&mut self, focus: &mut Focus) -> Result<Option<Env>, Error> {
        if let Some(repair) = self.rotated.next(&mut focus.meter)? {
            return Ok(Some(repair));
        }
        self.is_finished = self.is_finished || !self.search(focus)?;
        if self.is_finished {
            return Ok(None);
        }
        let repair = self.oracle.given_up();
        self.is_started &= !self.rotated.follow(&repair, &mut self.oracle, focus)?;
        self.oracle.block(&repair, Lit::TRUE);
        Ok(Some(repair))
    }

    /// Moves the oracle to a solution that gives up a new minimal repair, if there is one.
    fn search(&mut self, focus: &mut Focus) -> Result<bool, Error> {
        let tuning = &Tuning::current().minimal;
        if self.oracle.ticks() >= self.unordered_until {
            let answer = match self.is_started {
                true => self.oracle.resume(tuning.ordered_effort, focus)?,
                false => self.relax(&[], tuning.ordered_effort, focus)?,
            };
            self.is_started = !matches!(answer, Answer::Unknown);
            if self.is_started {
                return Ok(matches!(answer, Answer::Consistent));
            }
            trace_method("solution growing");
            self.unordered_until = self.oracle.ticks() + tuning.unordered_effort;
        }
        let Some(kept) = self.any_solution(focus)? else { return Ok(false) };
        Ok(matches!(self.relax(&kept, u64::MAX, focus)?, Answer::Consistent))
    }

    /// Looks for a solution that has the candidates `kept`, and a maximal set of the others.
    fn relax(&mut self, kept: &[Lit], effort: u64, focus: &mut Focus) -> Result<Answer, Error> {
        self.oracle.sat().backtrack(0);
        self.oracle.cdcl.prefer(self.oracle.lits().collect());
        self.oracle.check(kept, effort, focus)
    }

    /// The candidates of some solution. They are decided like any other variable, true first.
    fn any_solution(&mut self, focus: &mut Focus) -> Result<Option<Vec<Lit>>, Error> {
        let mut lits: Vec<Lit> = self.oracle.lits().collect();
        self.oracle.sat().backtrack(0);
        self.oracle.cdcl.prefer(Vec::new());
        for &lit in &lits {
            self.oracle.cdcl.encoding().always_decide(lit);
            self.oracle.sat().set_phase(lit);
        }
        let Answer::Consistent = self.oracle.check(&[], u64::MAX, focus)? else { return Ok(None) };
        lits.retain(|&lit| self.oracle.sat().is_true(lit));
        Ok(Some(lits))
    }
}
