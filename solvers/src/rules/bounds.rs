//! The intervals of a program's integer variables, by cases too.

use std::ops::RangeInclusive;

use suppose::intervals::{Constraint, Relation};
use suppose::terms::Term;
use suppose::{Budget, Env, Error, Node};

use super::program::{Program, ProgramError};

/// Integer variables in the order of terms, each with its interval.
pub(super) type Bounds = Vec<(Term, RangeInclusive<i64>)>;

impl Program {
    /// Each integer variable's interval in `given`, or `None` if that is inconsistent. An interval
    /// spans those of the consistent cases.
    pub fn bounds(&mut self, given: &Env, budget: &Budget) -> Result<Option<Bounds>, ProgramError> {
        if self.query(given, budget)?.holds(Node::FALSE)? {
            return Ok(None);
        }
        let mut bounds = self.reader().bounds(&self.query(given, budget)?.context()?)?;
        if self.analysis.has_cases {
            for (variable, range) in &mut bounds {
                let (low, high) = (*range.start(), *range.end());
                let low = self.tighten(variable, Relation::AtLeast, [low, high], given, budget)?;
                let high = self.tighten(variable, Relation::AtMost, [high, low], given, budget)?;
                *range = low..=high;
            }
        }
        Ok(Some(bounds))
    }

    /// Bisects for the best bound that holds, from one that is `known` to as far as `best`.
    fn tighten(
        &mut self,
        variable: &Term,
        relation: Relation,
        [mut known, mut best]: [i64; 2],
        given: &Env,
        budget: &Budget,
    ) -> Result<i64, Error> {
        let step = if known < best { 1 } else { -1 };
        // Most bounds do not move, so the nearest is tried first.
        let mut is_first = true;
        while known != best {
            let tried = if std::mem::take(&mut is_first) {
                known + step
            } else {
                (known + step).midpoint(best)
            };
            let bound = Constraint::bound(variable.clone(), relation, tried);
            let node =
                self.compiled.families.intervals().node(&mut self.compiled.solver.root(), bound);
            if self.query(given, budget)?.holds(node)? {
                known = tried;
            } else {
                best = tried - step;
            }
        }
        Ok(known)
    }
}
