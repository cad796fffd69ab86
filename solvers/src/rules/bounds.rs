//! The intervals of a program's integer variables, including what follows by cases.

use suppose::intervals::{Constraint, Relation};
use suppose::terms::Term;
use suppose::{Budget, Env, Error, Node};

use super::program::{Program, ProgramError};
use super::reader::Bounds;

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

    /// Binary search for the tightest bound that holds. `known` holds, and none beyond `best` can.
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
