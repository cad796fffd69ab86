//! The smallest useful family: no two variables have the same value.

use indexmap::IndexMap;

use crate::{AnyClass, Datum, Family, FamilyCx, Network, Node, RuleResult, Solver, Var};

/// Makes it a contradiction for two of `vars` to have the same value. Where detectors on each
/// pair of variables would cost a run for each pair of values, this costs a look-up for each value.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let seats = ["Ada", "Ben", "Cy"].map(|name| solver.root().var(name));
/// for seat in seats {
///     solver.root().choose(seat, 1..=3);
/// }
/// suppose::all_different(&mut solver, &seats);
/// assert_eq!(solver.query().solutions().count()?, 6);
/// # Ok::<(), suppose::Error>(())
/// ```
pub fn all_different<T: Datum>(solver: &mut Solver, vars: &[Var<T>]) {
    let classes: Vec<AnyClass> = vars.iter().map(|&var| var.into()).collect();
    let family = AllDifferent { vars: vars.to_vec(), taken: IndexMap::new(), levels: Vec::new() };
    solver.install("all different", &classes, family);
}

struct AllDifferent<T> {
    vars: Vec<Var<T>>,
    /// Each value in use, with the node that took it first.
    taken: IndexMap<T, Node>,
    levels: Vec<usize>,
}

impl<T: Datum> Family for AllDifferent<T> {
    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        if let Some(value) = self.vars.iter().find_map(|&var| cx.network().value(var, node)) {
            let first = *self.taken.entry(value.clone()).or_insert(node);
            if first != node {
                cx.conclude(Node::FALSE, &[first, node]);
            }
        }
        Ok(())
    }

    fn push(&mut self) {
        self.levels.push(self.taken.len());
    }

    fn pop(&mut self) {
        self.taken.truncate(self.levels.pop().unwrap_or(0));
    }

    /// All the nodes have one subject, and so are searched together.
    fn subjects(&self, _: &Network, _: Node) -> Option<Vec<u64>> {
        Some(vec![0])
    }
}
