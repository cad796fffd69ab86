//! The minimal sets on which a function is true (Rauzy, "New Algorithms for Fault Trees
//! Analysis"). They are found for each module, and then each module's sets take the place of its
//! variable.

use rustc_hash::FxHashMap;

use super::bdd::ANY_SIZE;
use super::circuit::Variable;
use super::function::{Branch, Function, Shape};
use crate::budget::Budget;
use crate::sets::diagram::{Allowance, EMPTY, Limit, Manager, Op, UNIT, Unfinished, ZddId};
use crate::sets::{Assumption, Sets};

/// The sets of `sets` with every module replaced, each joined with every set of `rest`, and then
/// the sets of `others` too. Both of those lie below the levels of `sets`, and are replaced already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Expansion {
    sets: ZddId,
    rest: ZddId,
    others: ZddId,
}

#[derive(Debug)]
pub(super) struct MinimalSets {
    manager: Manager<Allowance>,
    /// For each module, the manager's level for each of its own.
    levels: Vec<Vec<u32>>,
    /// For each level of the manager, the module that it stands for.
    modules: Vec<Option<u32>>,
    /// The minimal sets of each finished module, and then of each branch of the current one.
    sets: Vec<ZddId>,
    finished: usize,
    /// For each branch of the current module, the last branch that leads to it.
    last_users: Vec<u32>,
    expanded: FxHashMap<Expansion, ZddId>,
    open: Vec<Expansion>,
}

impl MinimalSets {
    /// Places the levels of each module just below the level that stands for it.
    pub fn new(function: &Function) -> MinimalSets {
        let mut levels = vec![Vec::new(); function.modules.len()];
        let (mut order, mut modules) = (Vec::new(), Vec::new());
        let mut open = vec![function.modules.len() - 1];
        while let Some(&module) = open.last() {
            let Some(&variable) = function.modules[module].variables.get(levels[module].len())
            else {
                open.pop();
                continue;
            };
            levels[module].push(order.len() as u32);
            let (assumption, inner) = match variable {
                Variable::Assumption(assumption) | Variable::Case(assumption) => (assumption, None),
                Variable::Module(inner) => (Assumption(u32::MAX), Some(inner)),
            };
            order.push(assumption);
            modules.push(inner);
            open.extend(inner.map(|inner| inner as usize));
        }
        let manager = Manager::new(order, Allowance::new(&Budget::new(), 0));
        let (sets, last_users, expanded, open) = Default::default();
        MinimalSets { manager, levels, modules, sets, finished: 0, last_users, expanded, open }
    }

    /// The minimal sets of at most `size` assumptions. After a pause it goes on where it stopped.
    pub fn run(
        &mut self,
        function: &Function,
        size: u32,
        allowance: &mut Allowance,
    ) -> Result<Sets, Unfinished> {
        std::mem::swap(&mut self.manager.limit, allowance);
        let root = self.find(function, size);
        std::mem::swap(&mut self.manager.limit, allowance);
        Ok(Sets::from_diagram(self.manager.export(root?)))
    }

    fn find(&mut self, function: &Function, size: u32) -> Result<ZddId, Unfinished> {
        while let Some(module) = function.modules.get(self.finished) {
            // A module has no levels if the one above it does not depend on it.
            let mut root = EMPTY;
            if self.levels[self.finished].len() == module.variables.len() {
                self.of_branches(&module.branches, module.shape, size)?;
                root = self.sets[self.finished + module.root as usize];
            }
            self.sets.truncate(self.finished);
            self.sets.push(root);
            self.finished += 1;
        }
        let root = self.expand(self.sets[self.finished - 1])?;
        self.manager.select(Op::AtMost, root, size)
    }

    /// Appends the minimal sets of the branches to `sets`.
    ///
    /// A set with a branch's variable is minimal if the rest of it is minimal on the high side, and
    /// contains no minimal set of the low side. In a convex function it could only equal one.
    fn of_branches(
        &mut self,
        branches: &[Branch],
        shape: Shape,
        size: u32,
    ) -> Result<(), Unfinished> {
        let first = self.finished;
        if self.sets.len() == first {
            self.sets.extend([EMPTY, UNIT]);
            self.last_users = vec![0; branches.len()];
            for (branch, id) in branches.iter().zip(0..).skip(2) {
                self.last_users[branch.low as usize] = id;
                self.last_users[branch.high as usize] = id;
            }
        }
        for (branch, id) in branches.iter().zip(0..).skip(self.sets.len() - first) {
            let [low, high] =
                [branch.low, branch.high].map(|side| self.sets[first + side as usize]);
            let high = match size {
                ANY_SIZE => high,
                0 => EMPTY,
                _ => self.manager.select(Op::AtMost, high, size - 1)?,
            };
            let high = match shape {
                Shape::General => self.manager.apply(Op::NonSupersets, high, low)?,
                Shape::Convex => self.manager.apply(Op::Difference, high, low)?,
                Shape::MinimalSets => high,
            };
            let level = self.levels[first][branch.level as usize];
            self.sets.push(self.manager.node(level, low, high)?);
            for side in [branch.low, branch.high].map(|side| side as usize) {
                if self.last_users[side] == id {
                    self.sets[first + side] = EMPTY;
                }
            }
            if self.manager.needs_collection() {
                self.manager.collect(&mut self.sets)?;
            }
            self.manager.limit.tick(6)?;
        }
        Ok(())
    }

    /// Replaces each module in `root` by its sets. None of those is empty, since modules are
    /// normalized, so the low edges of a module end in `EMPTY`, where `others` is attached.
    fn expand(&mut self, root: ZddId) -> Result<ZddId, Unfinished> {
        if self.finished == 1 {
            return Ok(root);
        }
        let whole = Expansion { sets: root, rest: UNIT, others: EMPTY };
        loop {
            if self.open.is_empty() {
                let Some(result) = self.known_or_open(whole) else { continue };
                return Ok(result);
            }
            let expansion = self.open[self.open.len() - 1];
            let (level, low, high) = self.manager.parts(expansion.sets);
            let Some(low) = self.known_or_open(Expansion { sets: low, ..expansion }) else {
                continue;
            };
            let high = Expansion { sets: high, others: EMPTY, ..expansion };
            let Some(high) = self.known_or_open(high) else { continue };
            let result = match self.modules[level as usize] {
                None => Some(self.manager.node(level, low, high)?),
                Some(_) if high == EMPTY => Some(low),
                Some(module) => {
                    let sets = self.sets[module as usize];
                    self.known_or_open(Expansion { sets, rest: high, others: low })
                }
            };
            if let Some(result) = result {
                if self.expanded.len() == self.expanded.capacity() {
                    self.manager.limit.reserve(4 * self.expanded.len() * size_of::<Expansion>())?;
                }
                self.expanded.insert(expansion, result);
                self.open.pop();
                self.manager.limit.tick(12)?;
            }
        }
    }

    /// The result of an expansion if it is known. Otherwise it becomes the next to work on.
    fn known_or_open(&mut self, expansion: Expansion) -> Option<ZddId> {
        let known = match expansion.sets {
            EMPTY => Some(expansion.others),
            UNIT => Some(expansion.rest),
            _ => self.expanded.get(&expansion).copied(),
        };
        self.open.extend(known.is_none().then_some(expansion));
        known
    }
}
