//! Lists all minimal repairs (minimal correction sets), with one search for each.
//!
//! A search that decides every candidate true before anything else leaves false only candidates
//! that cannot be added, so what it gives up is minimal (Bacchus, Davies, Tsimpoukelli and
//! Katsirelos, "Relaxation Search: A Simple Way of Managing Optional Clauses").

use super::rotated::RotatedRepairs;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::Lit;
use crate::sets::Env;

pub(super) struct RelaxationSearch {
    pub oracle: Oracle,
    /// Whether the oracle stands at the last repair, so that its search can be resumed.
    is_started: bool,
    is_finished: bool,
    pub rotated: RotatedRepairs,
}

impl RelaxationSearch {
    pub fn new(mut oracle: Oracle) -> Self {
        oracle.cdcl.prefer(oracle.lits().collect());
        let rotated = RotatedRepairs::new(&mut oracle);
        RelaxationSearch { oracle, is_started: false, is_finished: false, rotated }
    }

    pub fn next(&mut self, focus: &mut Focus) -> Result<Option<Env>, Error> {
        if let Some(repair) = self.rotated.next(&mut focus.meter)? {
            return Ok(Some(repair));
        }
        let answer = match (self.is_finished, self.is_started) {
            (true, _) => return Ok(None),
            (_, true) => self.oracle.resume(u64::MAX, focus)?,
            (_, false) => self.oracle.check(&[], u64::MAX, focus)?,
        };
        (self.is_started, self.is_finished) = (true, !matches!(answer, Answer::Consistent));
        if self.is_finished {
            return Ok(None);
        }
        let repair = self.oracle.given_up();
        self.is_started = !self.rotated.follow(&repair, &mut self.oracle, focus)?;
        self.oracle.block(&repair, Lit::TRUE);
        Ok(Some(repair))
    }
}
