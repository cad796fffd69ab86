//! The label of a node in an undirected graph: the simple paths that lead to it. A state tells only
//! how the pieces of a path end (Knuth, "The Art of Computer Programming", section 7.1.4, exercise
//! 225). That needs far fewer states than all that is connected, and no pass for minimality.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::layers::{Layers, Outcome};
use super::problem::{FALSE, GOAL, Problem};
use crate::labels::compile::function::{self, Branch};
use crate::sets::diagram::{Allowance, Unfinished};

/// Where all paths start: it stands for the justifications that need no other node.
const SOURCE: u32 = FALSE;

/// What a state says of the vertex in a slot. Any other value is the slot of the other end of its
/// piece, counted from [`FIRST_SLOT`].
const UNTOUCHED: u8 = 0;
const PASSED: u8 = 1;
/// It ends the piece that comes from the source, or from the target.
const FROM_SOURCE: u8 = 2;
const FROM_TARGET: u8 = 3;
const FIRST_SLOT: u8 = 4;

/// An end of an edge.
#[derive(Clone, Copy, Debug)]
struct End {
    slot: u8,
    /// What the state says of its vertex at first, if this is the vertex's first edge.
    opens_as: Option<u8>,
    is_last_edge: bool,
}

#[derive(Debug)]
pub(crate) struct Paths {
    /// One for each level.
    edges: Vec<[End; 2]>,
    slots: usize,
    layers: Layers<u8>,
}

impl Paths {
    /// `None` unless the problem is a graph, and its frontier fits the slots.
    pub fn new(problem: &Problem) -> Option<Paths> {
        let (edges, target) = graph(problem)?;
        let mut last_edges = vec![0; problem.assumptions.len()];
        for (index, edge) in edges.iter().enumerate() {
            edge.iter().for_each(|&vertex| last_edges[vertex as usize] = index);
        }
        let (mut slots, mut free, mut count) = (vec![None; last_edges.len()], Vec::new(), 0);
        let mut placed = Vec::new();
        for (index, edge) in edges.iter().enumerate() {
            if count > u8::MAX - FIRST_SLOT - 2 {
                return None;
            }
            let ends = edge.map(|vertex| {
                let opens_as = slots[vertex as usize].is_none().then_some(match vertex {
                    SOURCE => FROM_SOURCE,
                    _ if vertex == target => FROM_TARGET,
                    _ => UNTOUCHED,
                });
                let slot = *slots[vertex as usize].get_or_insert_with(|| {
                    free.pop().unwrap_or_else(|| {
                        count += 1;
                        count - 1
                    })
                });
                End { slot, opens_as, is_last_edge: last_edges[vertex as usize] == index }
            });
            free.extend(ends.iter().filter(|end| end.is_last_edge).map(|end| end.slot));
            placed.push(ends);
        }
        Some(Paths { edges: placed, slots: count.into(), layers: Layers::new() })
    }

    /// The paths as a zero-suppressed diagram, and its root.
    pub fn run(&mut self, allowance: &mut Allowance) -> Result<(Vec<Branch>, u32), Unfinished> {
        self.layers.grow(self.edges.len(), allowance, |level, is_taken, state, _| {
            state.resize(self.slots, UNTOUCHED);
            Ok(decide(self.edges[level], is_taken, state))
        })?;
        Ok(self.layers.reduce(|_, high| high == function::FALSE))
    }
}

/// The edge of each variable in the order of levels, and the target, if each variable does nothing
/// but carry one node to another and back. An edge need not lead to the source or from the target.
fn graph(problem: &Problem) -> Option<(Vec<[u32; 2]>, u32)> {
    let is_assumed = |node: u32| problem.assumptions[node as usize].is_some();
    let goals = Vec::from_iter(problem.justifications.iter().filter(|j| j.consequent == GOAL));
    let target = match goals[..] {
        [only] if only.antecedents.len() == 1 && !is_assumed(only.antecedents[0]) => {
            only.antecedents[0]
        }
        _ => GOAL,
    };
    let mut arcs: IndexMap<usize, Vec<[u32; 2]>, FxBuildHasher> = IndexMap::default();
    for justification in &problem.justifications {
        let (from, assumed) = match (justification.consequent, &justification.antecedents[..]) {
            (FALSE, _) => return None,
            (GOAL, _) if target != GOAL => continue,
            (_, &[assumed]) => (SOURCE, assumed),
            (_, &[assumed, from] | &[from, assumed]) if !is_assumed(from) => (from, assumed),
            _ => return None,
        };
        let assumed = problem.assumptions[assumed as usize].filter(|assumed| assumed.value)?;
        arcs.entry(assumed.leaf).or_default().push([from, justification.consequent]);
    }
    let edges = arcs.values().map(|arcs| match arcs[..] {
        [[from, to]] if from == SOURCE || to == target => Some([from, to]),
        [[from, to], back] if back == [to, from] => Some([from, to]),
        _ => None,
    });
    Some((edges.collect::<Option<_>>()?, target)).filter(|_| !problem.is_negated)
}

fn decide(ends: [End; 2], is_taken: bool, state: &mut [u8]) -> Outcome {
    for end in ends {
        state[end.slot as usize] = end.opens_as.unwrap_or(state[end.slot as usize]);
    }
    if is_taken {
        // The far end of the piece at each end of the edge. An untouched vertex is its own.
        let [a, b] =
            ends.map(|end| match std::mem::replace(&mut state[end.slot as usize], PASSED) {
                UNTOUCHED => FIRST_SLOT + end.slot,
                far => far,
            });
        let closes_a_cycle = a == FIRST_SLOT + ends[1].slot;
        if a == PASSED || b == PASSED || closes_a_cycle {
            return Outcome::Fails;
        }
        if a < FIRST_SLOT && b < FIRST_SLOT {
            let has_other_pieces = state.iter().any(|&vertex| vertex > PASSED);
            return if has_other_pieces { Outcome::Fails } else { Outcome::Holds };
        }
        for (far, other) in [(a, b), (b, a)].into_iter().filter(|&(far, _)| far >= FIRST_SLOT) {
            state[usize::from(far - FIRST_SLOT)] = other;
        }
    }
    for end in ends.into_iter().filter(|end| end.is_last_edge) {
        if std::mem::replace(&mut state[end.slot as usize], UNTOUCHED) > PASSED {
            return Outcome::Fails;
        }
    }
    Outcome::Open
}
