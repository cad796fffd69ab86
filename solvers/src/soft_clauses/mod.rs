//! Why a clause set has no solution. Each group of clauses holds under an assumption of its own,
//! so its minimal unsatisfiable subsets are the engine's conflicts, and its minimal correction sets
//! the engine's repairs (Liffiton and Sakallah, "Algorithms for Computing Minimal Unsatisfiable
//! Subsets of Constraints").

#[cfg(test)]
pub(crate) mod tests;

use std::collections::BTreeMap;

use suppose::{Assumption, Budget, Error, Query, Solver};

use crate::variables::{Variables, check_budget_periodically};
use crate::{Clauses, NamedSets};

/// Finds the conflicts and repairs among the groups of a clause set, by their numbers.
///
/// ```
/// use suppose::Budget;
/// use suppose_solvers::{Clauses, SoftClauses, Source};
///
/// let clauses = Clauses::parse(&Source::new("a.cnf", "p cnf 2 3\n1 0\n2 0\n-1 0"))?;
/// let mut soft = SoftClauses::new(&clauses, Budget::new())?;
/// assert_eq!(soft.conflicts(None).collect::<Result<Vec<_>, _>>()?, [[1, 3]]);
/// assert_eq!(soft.repairs(None).total()?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct SoftClauses {
    solver: Solver,
    /// The groups that have a clause. No other is in any conflict or repair.
    groups: Vec<(Assumption, u32)>,
    budget: Budget,
}

impl SoftClauses {
    /// Loads the clauses. The budget covers that and every question.
    pub fn new(clauses: &Clauses, budget: Budget) -> Result<Self, Error> {
        let mut solver = Solver::new();
        let mut variables = Variables::new(&mut solver);
        let mut cx = solver.root();
        let class = cx.class("group");
        let mut groups = BTreeMap::new();
        for (step, clause) in clauses.clauses().enumerate() {
            check_budget_periodically(step, &budget)?;
            let condition = (clause.group != 0).then(|| {
                let group = groups.entry(clause.group);
                let assumption = *group.or_insert_with(|| cx.assume(class, clause.group));
                cx.assumed(assumption)
            });
            variables.require(&mut cx, condition, clause.literals);
        }
        let groups = groups.into_iter().map(|(group, assumption)| (assumption, group)).collect();
        Ok(SoftClauses { solver, groups, budget })
    }

    /// The minimal sets of groups that cannot hold together with the hard clauses.
    pub fn conflicts(&mut self, max_size: Option<usize>) -> NamedSets<'_, u32> {
        let groups = self.groups.clone();
        NamedSets::conflicts(self.query(max_size), groups)
    }

    /// The minimal sets of groups to give up so that the rest can hold.
    pub fn repairs(&mut self, max_size: Option<usize>) -> NamedSets<'_, u32> {
        let groups = self.groups.clone();
        NamedSets::repairs(self.query(max_size), groups)
    }

    fn query(&mut self, max_size: Option<usize>) -> Query<'_> {
        self.solver.query().budget(self.budget.clone()).max_size(max_size.unwrap_or(usize::MAX))
    }
}
