//! The compiler's output: a decision diagram for each module.

use super::circuit::Variable;

/// The two terminals, which are the first branches of every diagram.
pub(crate) const FALSE: u32 = 0;
pub(crate) const TRUE: u32 = 1;

/// Leads to `high` where the variable at `level` is true, and to `low` elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branch {
    pub level: u32,
    pub low: u32,
    pub high: u32,
}

impl Branch {
    pub fn terminals() -> Vec<Branch> {
        [FALSE, TRUE].map(|end| Branch { level: u32::MAX, low: end, high: end }).into()
    }
}

/// What a diagram stands for, which decides how its minimal sets are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Any Boolean function.
    General,
    /// A function that is true between any two sets on which it is true. Labels are such: the goal
    /// stays true as assumptions are added, until a contradiction follows for good.
    Convex,
    /// Not the function itself but its minimal sets, as a zero-suppressed diagram.
    MinimalSets,
}

/// The diagram of one module.
#[derive(Debug)]
pub(crate) struct Decisions {
    /// The variable at each level, from the top down.
    pub variables: Vec<Variable>,
    /// The terminals, and then each branch after those that it leads to. The root reaches them all.
    pub branches: Vec<Branch>,
    pub root: u32,
    pub shape: Shape,
}

impl Decisions {
    /// Negates the function if it is true where all its variables are false, and says whether it
    /// was. A module in that form turns true only at the cost of an assumption, as a variable does.
    pub fn normalize(&mut self) -> bool {
        let mut end = self.root;
        while end > TRUE {
            end = self.branches[end as usize].low;
        }
        if end == TRUE {
            let swap = |id: &mut u32| *id ^= u32::from(*id <= TRUE);
            for branch in &mut self.branches[2..] {
                swap(&mut branch.low);
                swap(&mut branch.high);
            }
            swap(&mut self.root);
        }
        end == TRUE
    }
}

/// A Boolean function of assumptions.
#[derive(Debug, Default)]
pub(crate) struct Function {
    /// Each module comes after those that are its variables, and the last is the function. All
    /// others are [normalized](Decisions::normalize).
    pub modules: Vec<Decisions>,
}

impl Function {
    /// The variables that the function depends on.
    pub fn support(&self) -> Vec<Variable> {
        let (mut support, mut open) = (Vec::new(), vec![self.modules.len() - 1]);
        while let Some(module) = open.pop().map(|index| &self.modules[index]) {
            let mut is_tested = vec![false; module.variables.len()];
            module.branches[2..].iter().for_each(|branch| is_tested[branch.level as usize] = true);
            for (&variable, _) in module.variables.iter().zip(is_tested).filter(|pair| pair.1) {
                match variable {
                    Variable::Module(inner) => open.push(inner as usize),
                    _ => support.push(variable),
                }
            }
        }
        support
    }
}
