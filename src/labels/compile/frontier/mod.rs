//! Compiles a label from the top down, by the frontier method (Kawahara, Inoue, Iwashita and
//! Minato, "Frontier-Based Search for Enumerating All Constrained Subgraphs with Compressed
//! Representation"), with a Horn theory as the state where they have a graph's components.
//!
//! The justifications are read in order, and each assumption is decided when it is first mentioned.
//! Decisions that leave the same Horn theory over the open nodes share a [`state`]. A second pass,
//! from the bottom up, keeps the minimal sets.

mod state;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::problem::{FALSE, GOAL, Positions, Problem};
use state::{Frontier, Implication, OUTCOMES, Outcome, Slots, reduce};

use crate::sets::diagram::{Allowance, EMPTY, Limit, Manager, Op, UNIT, Unfinished, ZddId};
use crate::tuning::Tuning;

#[derive(Debug)]
enum Action {
    Add(Implication),
    Reduce(Frontier),
}

/// The decision of one assumption, and the actions up to the next decision. The last action is
/// always a reduction.
#[derive(Debug, Default)]
struct Stage {
    assumption: Slots,
    steps: Vec<Action>,
}

/// The stages of a problem. The first decides nothing; each of the others is a level.
#[derive(Debug)]
pub(super) struct Schedule {
    stages: Vec<Stage>,
    /// The slots that are ever used.
    slots: Slots,
}

/// The states of one level. They are numbered from 2, after [`FAILS`] and [`HOLDS`].
type States = IndexSet<Box<[Implication]>, FxBuildHasher>;

const FAILS: u32 = 0;
const HOLDS: u32 = 1;

impl Schedule {
    /// Gives each node a slot while it is open, unless there are too many at once.
    pub fn new(problem: &Problem) -> Option<Schedule> {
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
        let mut schedule = Schedule { stages: Vec::new(), slots: 0 };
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
                let slot = Slots::checked_shl(1, taken.trailing_ones())?;
                slots[node] = slot;
                taken |= slot;
                schedule.slots |= slot;
                frontier.uses |= last_use[node].map_or(0, |_| slot);
                frontier.derives |= last_support[node].map_or(0, |_| slot);
                if assumed {
                    schedule.stages.push(std::mem::take(&mut stage));
                    stage.assumption = slot;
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
        schedule.stages.push(stage);
        Some(schedule)
    }

    /// The largest number of nodes that have a slot at the same time.
    pub fn width(&self) -> u32 {
        self.slots.count_ones()
    }

    pub fn compile(&self, manager: &mut Manager<Allowance>) -> Result<ZddId, Unfinished> {
        let allowance = &mut manager.limit;
        let (mut states, mut theory) = (States::default(), Vec::new());
        let first = self.stages[0].run(&mut theory, &mut states, allowance)?;
        let mut levels = Vec::new();
        for stage in &self.stages[1..] {
            let mut successors = Vec::with_capacity(states.len());
            for state in std::mem::take(&mut states) {
                let mut decide = |heads| {
                    theory.clear();
                    theory.push(Implication { body: 0, heads });
                    theory.extend_from_slice(&state);
                    stage.run(&mut theory, &mut states, allowance)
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
        allowance: &mut Allowance,
    ) -> Result<u32, Unfinished> {
        allowance.tick(6 + self.steps.len())?;
        for step in &self.steps {
            match *step {
                Action::Add(implication) => theory.push(implication),
                Action::Reduce(frontier) => match reduce(theory, frontier, allowance)? {
                    Outcome::Fails => return Ok(FAILS),
                    Outcome::Holds => return Ok(HOLDS),
                    Outcome::Open => {}
                },
            }
        }
        if states.len() == states.capacity() {
            allowance.reserve(states.len() * 8 * size_of::<usize>())?;
        }
        let known = states.get_index_of(&theory[..]);
        Ok(known.unwrap_or_else(|| states.insert_full(theory[..].into()).0) as u32 + 2)
    }
}

/// For each state of the top level, the minimal sets that lead from it to [`HOLDS`].
///
/// Supporting the goal is monotone, and so is being consistent. A set that needs a level's
/// assumption is therefore minimal if the rest of it is minimal and fails without that assumption.
fn minimal_sets(
    levels: Vec<Vec<[u32; 2]>>,
    manager: &mut Manager<Allowance>,
) -> Result<Vec<ZddId>, Unfinished> {
    // For each state of the level below: all the sets that lead to the goal, and the minimal ones.
    let mut below = vec![[EMPTY, EMPTY], [UNIT, UNIT]];
    for (level, successors) in levels.into_iter().enumerate().rev() {
        let level = level as u32;
        let mut here = Vec::with_capacity(successors.len() + 2);
        for [without, with] in [[FAILS; 2], [HOLDS; 2]].into_iter().chain(successors) {
            manager.limit.tick(10)?;
            let ([all_without, low], [all_with, high]) =
                (below[without as usize], below[with as usize]);
            let high = if low == high {
                EMPTY
            } else {
                manager.apply(Op::Difference, high, all_without)?
            };
            here.push([
                manager.node(level, all_without, all_with)?,
                manager.node(level, low, high)?,
            ]);
        }
        below = here;
        if manager.needs_collection() {
            manager.collect(below.as_flattened_mut())?;
        }
    }
    Ok(below.into_iter().map(|[_, minimal]| minimal).collect())
}
