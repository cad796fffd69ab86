//! Why a clause set has no solution. Each group of clauses holds under an assumption of its own,
//! so its minimal unsatisfiable subsets are the engine's conflicts, and its minimal correction sets
//! the engine's repairs (Liffiton and Sakallah, "Algorithms for Computing Minimal Unsatisfiable
//! Subsets of Constraints").

#[cfg(test)]
pub(crate) mod tests;

use std::collections::BTreeMap;

use suppose::{Assumption, Budget, Costs, Error, Query, Solver};

use crate::variables::{Variables, check_budget_periodically};
use crate::{Clauses, InputError, NamedSets};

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
    costs: Costs,
    /// As in [`Clauses`].
    overflow: Option<InputError>,
    oversized: Option<InputError>,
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
        let groups =
            Vec::from_iter(groups.into_iter().map(|(group, assumption)| (assumption, group)));
        let costs =
            groups.iter().map(|group| group.0).zip(clauses.weights.iter().copied()).collect();
        let (overflow, oversized) = (clauses.overflow.clone(), clauses.oversized.clone());
        Ok(SoftClauses { solver, groups, costs, overflow, oversized, budget })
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

    /// The [`repairs`](Self::repairs) by rising [cost](NamedSets::cost). Only the clauses of a wcnf weigh
    /// other than 1.
    ///
    /// # Errors
    /// If a weight does not fit in 64 bits.
    pub fn cheapest_repairs(
        &mut self,
        max_size: Option<usize>,
    ) -> Result<NamedSets<'_, u32>, InputError> {
        self.oversized.clone().map_or(Ok(()), Err)?;
        let (groups, costs, overflow) =
            (self.groups.clone(), self.costs.clone(), self.overflow.clone());
        let price = move |set: &_, costs: &Costs| {
            costs
                .total(set)
                .try_into()
                .map_err(|_| overflow.clone().expect("the sum of all weights overflows too"))
        };
        Ok(NamedSets::cheapest_repairs(self.query(max_size), groups, costs, price))
    }

    fn query(&mut self, max_size: Option<usize>) -> Query<'_> {
        self.solver.query().budget(self.budget.clone()).max_size(max_size.unwrap_or(usize::MAX))
    }
}
