//! Compiles a label from the top down, by the frontier method (Kawahara, Inoue, Iwashita and
//! Minato, "Frontier-Based Search for Enumerating All Constrained Subgraphs with Compressed
//! Representation"), with a Horn theory as the state where they have a graph's components.
//!
//! The justifications are read in order, and each assumption is decided when first mentioned.
//! Decisions that leave the same residue share a state. A pass back up keeps the minimal sets.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::residue::{Fate, Future, Implication, OUTCOMES, Slots, settle};
use super::{FALSE, GOAL, Problem};
use crate::error::Error;
use crate::sets::diagram::{Id, Manager, NONE, Op, UNIT, Work};

/// The most nodes that may close before the residue is settled and their slots are free again.
const MOST_CLOSED: u32 = 8;

#[derive(Debug)]
enum Step {
    Add(Implication),
    Settle(Future),
}

/// One decision, and the steps up to the next, the last of which settles.
#[derive(Debug, Default)]
struct Stage {
    assumption: Slots,
    steps: Vec<Step>,
}

/// The stages of a problem. The first decides nothing; each of the others is a level.
#[derive(Debug)]
pub(super) struct Plan {
    stages: Vec<Stage>,
    /// The slots that are ever used.
    slots: Slots,
}

/// The states of one level. They are numbered from 2, after [`FAILS`] and [`HOLDS`].
type States = IndexSet<Box<[Implication]>, FxBuildHasher>;

const FAILS: u32 = 0;
const HOLDS: u32 = 1;

impl Plan {
    /// Gives each node a slot while it is open, unless there are too many at once.
    pub fn new(problem: &Problem) -> Option<Plan> {
        let last = |all: Vec<super::Positions>| -> Vec<Option<u32>> {
            all.iter().map(|positions| positions.last().copied()).collect()
        };
        let (last_use, last_support) = (last(problem.uses()), last(problem.supports()));
        let mut slots: Vec<Slots> = vec![0; problem.assumptions.len()];
        let mut future = Future { derives: 0, uses: OUTCOMES };
        for node in [FALSE, GOAL] {
            slots[node as usize] = 1 << node;
            future.derives |= Slots::from(last_support[node as usize].is_some()) << node;
        }
        let mut plan = Plan { stages: Vec::new(), slots: 0 };
        let (mut stage, mut taken) = (Stage::default(), OUTCOMES);
        for (justification, position) in problem.justifications.iter().zip(0..) {
            for node in justification.nodes().map(|node| node as usize) {
                if slots[node] != 0 {
                    continue;
                }
                let assumed = problem.assumptions[node].is_some();
                let open = future.derives | future.uses;
                if assumed || (taken & !open).count_ones() >= MOST_CLOSED {
                    stage.steps.push(Step::Settle(future));
                    taken = open;
                }
                let slot = Slots::checked_shl(1, taken.trailing_ones())?;
                slots[node] = slot;
                taken |= slot;
                plan.slots |= slot;
                future.uses |= last_use[node].map_or(0, |_| slot);
                future.derives |= last_support[node].map_or(0, |_| slot);
                if assumed {
                    plan.stages.push(std::mem::take(&mut stage));
                    stage.assumption = slot;
                }
            }
            let mut body = 0;
            for node in justification.antecedents.iter().map(|&node| node as usize) {
                body |= slots[node];
                if last_use[node] == Some(position) {
                    future.uses &= !slots[node];
                }
            }
            let heads = slots[justification.consequent as usize];
            if last_support[justification.consequent as usize] == Some(position) {
                future.derives &= !heads;
            }
            stage.steps.push(Step::Add(Implication { body, heads }));
        }
        stage.steps.push(Step::Settle(future));
        plan.stages.push(stage);
        Some(plan)
    }

    /// The most nodes that span a gap.
    pub fn width(&self) -> u32 {
        self.slots.count_ones()
    }

    pub fn compile(&self, manager: &mut Manager) -> Result<Id, Error> {
        let work = &mut manager.work;
        let (mut states, mut theory) = (States::default(), Vec::new());
        let first = self.stages[0].run(&mut theory, &mut states, work)?;
        let mut levels = Vec::new();
        for stage in &self.stages[1..] {
            let mut successors = Vec::with_capacity(states.len());
            for state in std::mem::take(&mut states) {
                let mut decide = |heads| {
                    theory.clear();
                    theory.push(Implication { body: 0, heads });
                    theory.extend_from_slice(&state);
                    stage.run(&mut theory, &mut states, work)
                };
                successors.push([decide(0)?, decide(stage.assumption)?]);
            }
            levels.push(successors);
        }
        Ok(minimal_sets(levels, manager)?[first as usize])
    }
}

impl Stage {
    /// Takes `theory` through this stage, and returns the state that it comes to.
    fn run(
        &self,
        theory: &mut Vec<Implication>,
        states: &mut States,
        work: &mut Work,
    ) -> Result<u32, Error> {
        work.tick(6 + self.steps.len())?;
        for step in &self.steps {
            match *step {
                Step::Add(implication) => theory.push(implication),
                Step::Settle(future) => match settle(theory, future, work)? {
                    Fate::Fails => return Ok(FAILS),
                    Fate::Holds => return Ok(HOLDS),
                    Fate::Open => {}
                },
            }
        }
        if states.len() == states.capacity() {
            work.reserve(states.len() * 8 * size_of::<usize>())?;
        }
        let known = states.get_index_of(&theory[..]);
        Ok(known.unwrap_or_else(|| states.insert_full(theory[..].into()).0) as u32 + 2)
    }
}

/// For each state of the top level, the minimal sets that lead from it to [`HOLDS`].
///
/// Supporting the goal is monotone, and so is being consistent. A set that needs a level's
/// assumption is therefore minimal if the rest of it is minimal and fails without that assumption.
fn minimal_sets(levels: Vec<Vec<[u32; 2]>>, manager: &mut Manager) -> Result<Vec<Id>, Error> {
    // For each state of the level below: all the sets that lead to the goal, and the minimal ones.
    let mut below = vec![[NONE, NONE], [UNIT, UNIT]];
    for (level, successors) in levels.into_iter().enumerate().rev() {
        let level = level as u32;
        let mut here = Vec::with_capacity(successors.len() + 2);
        for [without, with] in [[FAILS; 2], [HOLDS; 2]].into_iter().chain(successors) {
            manager.work.tick(10)?;
            let ([all_without, low], [all_with, high]) =
                (below[without as usize], below[with as usize]);
            let high = if low == high {
                NONE
            } else {
                manager.apply(Op::Difference, high, all_without)?
            };
            here.push([
                manager.node(level, all_without, all_with)?,
                manager.node(level, low, high)?,
            ]);
        }
        below = here;
        if manager.is_cluttered() {
            manager.collect(below.as_flattened_mut())?;
        }
    }
    Ok(below.into_iter().map(|[_, minimal]| minimal).collect())
}
