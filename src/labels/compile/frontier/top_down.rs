//! The frontier method for any justifications, with a Horn theory as the state.
//!
//! The justifications are read in order, and each variable is decided when it is first mentioned.
//! Decisions that leave the same Horn theory over the open nodes share a [`state`](super::state).

use super::layers::{Layers, Outcome};
use super::problem::{FALSE, GOAL, Positions, Problem};
use super::state::{Frontier, Implication, OUTCOMES, Slots, reduce};
use crate::labels::compile::function::Branch;
use crate::sets::diagram::{Allowance, Limit, Unfinished};
use crate::tuning::Tuning;

#[derive(Debug)]
enum Action {
    /// Makes the first slot hold if the stage's variable is false, and the second if it is true.
    Decide([Slots; 2]),
    Add(Implication),
    Reduce(Frontier),
}

/// The decision of one variable, and the actions up to the next decision. The last action is
/// always a reduction.
#[derive(Debug, Default)]
struct Stage {
    steps: Vec<Action>,
}

#[derive(Debug)]
pub(crate) struct TopDown {
    /// One for each level.
    stages: Vec<Stage>,
    /// The slots that are ever used.
    slots: Slots,
    is_negated: bool,
    layers: Layers<Implication>,
}

impl TopDown {
    /// Gives each node a slot while it is open, unless there are too many at once. Also `None`
    /// if there is no variable to decide.
    pub fn new(problem: &Problem) -> Option<TopDown> {
        let last = |all: Vec<Positions>| -> Vec<Option<u32>> {
            all.iter().map(|positions| positions.last().copied()).collect()
        };
        let (last_use, last_support) = (last(problem.uses()), last(problem.supports()));
        let mut slots: Vec<Slots> = vec![0; problem.assumptions.len()];
        let mut frontier = Frontier { derives: 0, uses: OUTCOMES };
        for node in [FALSE, GOAL] {
            slots[node as usize] = 1 << node;
            frontier.derives |= Slots::from(last_support[node as usize].is_some()) << node;
        }
        let (mut stages, mut used) = (Vec::new(), 0);
        let (mut stage, mut taken) = (Stage::default(), OUTCOMES);
        for (justification, position) in problem.justifications.iter().zip(0..) {
            for node in justification.nodes().map(|node| node as usize) {
                if slots[node] != 0 {
                    continue;
                }
                let assumed = problem.assumptions[node].is_some();
                let open = frontier.derives | frontier.uses;
                if assumed
                    || (taken & !open).count_ones() >= Tuning::current().compiler.most_closed_slots
                {
                    stage.steps.push(Action::Reduce(frontier));
                    taken = open;
                }
                let mut decided = [0; 2];
                let other_value =
                    Some(node ^ 1).filter(|&other| assumed && last_use[other].is_some());
                for node in [node].into_iter().chain(other_value) {
                    let slot = Slots::checked_shl(1, taken.trailing_ones())?;
                    slots[node] = slot;
                    taken |= slot;
                    used |= slot;
                    frontier.uses |= last_use[node].map_or(0, |_| slot);
                    frontier.derives |= last_support[node].map_or(0, |_| slot);
                    if let Some(assumed) = problem.assumptions[node] {
                        decided[usize::from(assumed.value)] = slot;
                    }
                }
                if assumed {
                    stages.push(std::mem::take(&mut stage));
                    stage.steps.push(Action::Decide(decided));
                }
            }
            let mut body = 0;
            for node in justification.antecedents.iter().map(|&node| node as usize) {
                body |= slots[node];
                if last_use[node] == Some(position) {
                    frontier.uses &= !slots[node];
                }
            }
            let heads = slots[justification.consequent as usize];
            if last_support[justification.consequent as usize] == Some(position) {
                frontier.derives &= !heads;
            }
            stage.steps.push(Action::Add(Implication { body, heads }));
        }
        stage.steps.push(Action::Reduce(frontier));
        stages.push(stage);
        // What comes before the first decision is done again on both its sides.
        let mut first = stages.remove(0);
        let second = stages.first_mut()?;
        first.steps.append(&mut second.steps);
        second.steps = first.steps;
        Some(TopDown { stages, slots: used, is_negated: problem.is_negated, layers: Layers::new() })
    }

    /// The largest number of nodes that have a slot at the same time.
    pub fn width(&self) -> u32 {
        self.slots.count_ones()
    }

    /// The diagram and its root. After a pause it goes on where it stopped.
    pub fn run(&mut self, allowance: &mut Allowance) -> Result<(Vec<Branch>, u32), Unfinished> {
        self.layers.grow(self.stages.len(), allowance, |level, value, theory, allowance| {
            let outcome = self.stages[level].run(value, theory, allowance)?;
            Ok(match outcome {
                Outcome::Fails if self.is_negated => Outcome::Holds,
                Outcome::Holds if self.is_negated => Outcome::Fails,
                _ => outcome,
            })
        })?;
        Ok(self.layers.reduce(|low, high| low == high))
    }
}

impl Stage {
    /// Takes `theory` through this stage, with `value` for its variable.
    fn run(
        &self,
        value: bool,
        theory: &mut Vec<Implication>,
        allowance: &mut Allowance,
    ) -> Result<Outcome, Unfinished> {
        allowance.tick(2 + self.steps.len())?;
        for step in &self.steps {
            match *step {
                Action::Decide(slots) => {
                    theory.push(Implication { body: 0, heads: slots[usize::from(value)] });
                }
                Action::Add(implication) => theory.push(implication),
                Action::Reduce(frontier) => match reduce(theory, frontier, allowance)? {
                    Outcome::Open => {}
                    outcome => return Ok(outcome),
                },
            }
        }
        Ok(Outcome::Open)
    }
}
