//! Two passes over a function of independent variables: up for its probability, and down for that
//! probability with each variable fixed (Dutuit and Rauzy, "Efficient Algorithms to Assess
//! Component and Gate Importance in Fault Tree Analysis").
//!
//! Probabilities are only added and multiplied, so small ones keep their digits and zeros are exact.

use rustc_hash::FxHashMap;

use super::wide::Wide;
use crate::labels::compile::{Decisions, Function, Variable};
use crate::sets::Assumption;

/// The probability of being false, and that of being true.
pub(super) type Odds = [Wide; 2];

/// How the probability of the whole function depends on one variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Influence {
    /// The probability if the variable is false, and if it is true.
    pub fixed: [Wide; 2],
    /// The second less the first, computed apart so that it keeps its digits.
    pub slope: Wide,
}

/// The result of the upward pass.
pub(super) struct Evaluation<'a> {
    function: &'a Function,
    /// For each module, the odds of each level's variable and of each branch.
    modules: Vec<(Vec<Odds>, Vec<Odds>)>,
}

impl<'a> Evaluation<'a> {
    pub fn new(function: &'a Function, odds: impl Fn(Assumption) -> Odds) -> Self {
        let mut evaluation = Evaluation { function, modules: Vec::new() };
        for module in &function.modules {
            let levels = module.variables.iter().map(|&variable| match variable {
                Variable::Assumption(name) | Variable::Case(name) => odds(name),
                Variable::Module(inner) => evaluation.odds_of(inner as usize),
            });
            let levels: Vec<Odds> = levels.collect();
            let mut branches = Vec::with_capacity(module.branches.len());
            branches.extend([[Wide::ONE, Wide::ZERO], [Wide::ZERO, Wide::ONE]]);
            for branch in &module.branches[2..] {
                let [off, on] = levels[branch.level as usize];
                let (low, high) = (branches[branch.low as usize], branches[branch.high as usize]);
                branches.push([0, 1].map(|value| off * low[value] + on * high[value]));
            }
            evaluation.modules.push((levels, branches));
        }
        evaluation
    }

    fn odds_of(&self, module: usize) -> Odds {
        self.modules[module].1[self.function.modules[module].root as usize]
    }

    pub fn probability(&self) -> Wide {
        self.odds_of(self.modules.len() - 1)[1]
    }

    /// The influence of each variable. Those that are left out have none.
    pub fn influences(&self) -> FxHashMap<Assumption, Influence> {
        let whole = Influence { fixed: [Wide::ZERO, Wide::ONE], slope: Wide::ONE };
        let (mut influences, mut open) =
            (FxHashMap::default(), vec![(self.modules.len() - 1, whole)]);
        while let Some((index, outer)) = open.pop() {
            let (module, (levels, branches)) =
                (&self.function.modules[index], &self.modules[index]);
            let inner = influences_in(module, levels, branches, outer);
            for (&variable, influence) in module.variables.iter().zip(inner) {
                match variable {
                    Variable::Assumption(name) => _ = influences.insert(name, influence),
                    Variable::Module(inner) => open.push((inner as usize, influence)),
                    Variable::Case(_) => {}
                }
            }
        }
        influences
    }
}

/// The influence of each level of a module whose own influence is `outer`.
fn influences_in(
    module: &Decisions,
    levels: &[Odds],
    odds: &[Odds],
    outer: Influence,
) -> Vec<Influence> {
    let worth =
        |id: u32| odds[id as usize][0] * outer.fixed[0] + odds[id as usize][1] * outer.fixed[1];
    let level_of = |id: u32| (module.branches[id as usize].level as usize).min(levels.len());
    let mut influences =
        vec![Influence { fixed: [Wide::ZERO; 2], slope: Wide::ZERO }; levels.len()];
    // What the paths that do not test a level contribute, whichever way it is fixed.
    let mut untested = RangeSums::new(levels.len());
    untested.add(0..level_of(module.root), worth(module.root));
    let mut reached = vec![Wide::ZERO; odds.len()];
    reached[module.root as usize] = Wide::ONE;
    for (id, branch) in module.branches.iter().enumerate().skip(2).rev() {
        let (level, here) = (branch.level as usize, reached[id]);
        for (value, side) in [branch.low, branch.high].into_iter().enumerate() {
            let (chance, contribution) = (levels[level][value], here * worth(side));
            reached[side as usize] += here * chance;
            influences[level].fixed[value] += contribution;
            untested.add(level + 1..level_of(side), contribution * chance);
        }
        // Equal to the difference of the chances of being true, and exact also where those are near 1.
        let (low, high) = (odds[branch.low as usize], odds[branch.high as usize]);
        influences[level].slope += here * (high[1] * low[0] - high[0] * low[1]) * outer.slope;
    }
    for (level, influence) in influences.iter_mut().enumerate() {
        let common = untested.at(level);
        influence.fixed = influence.fixed.map(|part| part + common);
    }
    influences
}

/// Numbers to whose ranges amounts are added: a segment tree.
struct RangeSums(Vec<Wide>);

impl RangeSums {
    fn new(len: usize) -> Self {
        RangeSums(vec![Wide::ZERO; 2 * len])
    }

    fn add(&mut self, range: std::ops::Range<usize>, amount: Wide) {
        let (mut start, mut end) = (range.start + self.0.len() / 2, range.end + self.0.len() / 2);
        while start < end && !amount.is_zero() {
            if start % 2 == 1 {
                self.0[start] += amount;
            }
            if end % 2 == 1 {
                self.0[end - 1] += amount;
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }

    fn at(&self, index: usize) -> Wide {
        let path =
            std::iter::successors(Some(index + self.0.len() / 2), |&at| (at > 1).then_some(at / 2));
        path.fold(Wide::ZERO, |sum, at| sum + self.0[at])
    }
}
