//! Orders the justifications so that few nodes are open, mentioned both before and after, at any
//! point. The size of a diagram is at worst exponential in that width.
//!
//! A sweep is greedy, and weighs the nodes that a step opens against its distance from the start,
//! after Sloan, "An Algorithm for Profile and Wavefront Reduction of Sparse Matrices". Several
//! starts and weights are tried, for as long as a better order could repay the search.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::problem::{GOAL, Justification, Positions, Problem};

use crate::sets::diagram::{Allowance, Limit, Unfinished};
use crate::tuning::Tuning;

/// How a sweep ranks the bundles next to those it has placed.
#[derive(Clone, Copy)]
enum Heuristic {
    /// By distance from the start plus this weight for each node opened; then oldest first.
    Sloan(i64),
    /// By nodes opened, then newest first, which suits trees.
    DepthFirst,
}

const HEURISTICS: [Heuristic; 4] =
    [Heuristic::Sloan(1 << 32), Heuristic::DepthFirst, Heuristic::Sloan(2), Heuristic::Sloan(1)];

/// Justifications that share the same nodes with the rest form a bundle, and are placed together.
struct Graph {
    /// For each bundle, the nodes that it shares with others.
    nodes: Vec<Positions>,
    /// For each node, its bundles.
    bundles: Vec<Positions>,
}

/// Orders the justifications by sweeps from at most so many `starts`. A long justification would
/// keep all its antecedents open at once, so it is left out, and then threaded through the order.
pub(super) fn order_justifications(
    problem: &mut Problem,
    starts: usize,
    allowance: &mut Allowance,
) -> Result<(), Unfinished> {
    let longest = Tuning::current().compiler.longest_resolvent;
    let long: Vec<_> =
        problem.justifications.extract_if(.., |j| j.antecedents.len() > longest).collect();
    order_by_sweeps(problem, starts, allowance)?;
    thread(long, problem);
    Ok(())
}

/// Adds each of the `long` justifications as a chain that takes one antecedent at a time, just after
/// the antecedent's last mention.
fn thread(long: Vec<Justification>, problem: &mut Problem) {
    let mut last_mentions = vec![usize::MAX; problem.assumptions.len()];
    let mut placed: Vec<_> =
        std::mem::take(&mut problem.justifications).into_iter().enumerate().collect();
    for (position, justification) in &placed {
        justification.nodes().for_each(|node| last_mentions[node as usize] = *position);
    }
    for Justification { consequent, mut antecedents } in long {
        antecedents.sort_by_key(|&node| last_mentions[node as usize]);
        let mut so_far = None;
        for (index, &node) in antecedents.iter().enumerate() {
            let mut link = consequent;
            if index + 1 < antecedents.len() {
                link = problem.assumptions.len() as u32;
                problem.assumptions.push(None);
            }
            let antecedents = so_far.replace(link).into_iter().chain([node]).collect();
            placed.push((
                last_mentions[node as usize],
                Justification { consequent: link, antecedents },
            ));
        }
    }
    placed.sort_by_key(|(position, _)| *position);
    problem.justifications = placed.into_iter().map(|(_, justification)| justification).collect();
}

fn order_by_sweeps(
    problem: &mut Problem,
    starts: usize,
    allowance: &mut Allowance,
) -> Result<(), Unfinished> {
    // The two values of a variable are decided together, so they count as one node.
    let merged = |node: u32| problem.assumptions[node as usize].map_or(node, |_| node & !1);
    let mut mentions = vec![0; problem.assumptions.len()];
    let all = std::mem::take(&mut problem.justifications);
    all.iter()
        .flat_map(Justification::nodes)
        .map(merged)
        .for_each(|node| mentions[node as usize] += 1);
    let size = all.len() + mentions.iter().sum::<usize>();
    allowance.tick(4 * size)?;

    // A node that is mentioned nearly everywhere is open anyway, and would hide all distances.
    let tuning = &Tuning::current().compiler;
    let linking = 2..=(all.len() / tuning.hub_divisor).max(tuning.least_hub_mentions);
    let mut bundled: IndexMap<Positions, Vec<Justification>, FxBuildHasher> = IndexMap::default();
    for justification in all {
        let links = |&node: &u32| node > GOAL && linking.contains(&mentions[node as usize]);
        let mut nodes: Positions = justification.nodes().map(merged).filter(links).collect();
        nodes.sort_unstable();
        nodes.dedup();
        bundled.entry(nodes).or_default().push(justification);
    }
    let graph = Graph::new(bundled.keys(), mentions.len());
    let concludes = |bundle: &Vec<Justification>| bundle.iter().any(|j| j.consequent == GOAL);
    if bundled.is_empty() {
        return Ok(());
    }
    let goal = bundled.values().position(concludes).unwrap_or(0);
    for bundle in graph.best_order(goal as u32, starts, 6 * size, allowance)? {
        problem.justifications.append(&mut bundled[bundle as usize]);
    }
    Ok(())
}

impl Graph {
    fn new<'a>(keys: impl Iterator<Item = &'a Positions>, node_count: usize) -> Self {
        let mut nodes: Vec<Positions> = keys.cloned().collect();
        let mut bundles = vec![Positions::new(); node_count];
        for (own, bundle) in nodes.iter().zip(0..) {
            own.iter().for_each(|&node| bundles[node as usize].push(bundle));
        }
        nodes.iter_mut().for_each(|own| own.retain(|node| bundles[*node as usize].len() > 1));
        Graph { nodes, bundles }
    }

    fn best_order(
        &self,
        goal: u32,
        rounds: usize,
        steps: usize,
        allowance: &mut Allowance,
    ) -> Result<Vec<u32>, Unfinished> {
        let tuning = &Tuning::current().compiler;
        let share = tuning.ordering_effort;
        let (mut best, mut least, mut spent) = (Vec::new(), f64::INFINITY, 0);
        let (mut starts, _) = self.far_ends([goal]);
        for round in 0..rounds {
            let (ends, distances) = self.far_ends(starts.iter().copied());
            for heuristic in HEURISTICS {
                allowance.tick(steps)?;
                spent += steps as u64;
                let (order, cost) = self.sweep(&starts, &distances, heuristic);
                if cost < least {
                    (best, least) = (order, cost);
                }
                if spent > share || spent as f64 > tuning.ordering_steps_per_state * least {
                    return Ok(best);
                }
            }
            // First the two ends of a long path, then the far ends from scattered bundles, and
            // those bundles themselves.
            let scattered = (round * 0x9e37_79b1 % self.nodes.len()) as u32;
            starts = match round % 4 {
                0 => ends,
                1 => [scattered].into_iter().chain(ends).collect(),
                _ => self.far_ends([scattered]).0,
            };
        }
        Ok(best)
    }

    /// Searches each connected part breadth first, from the first of `starts` that is in it, if
    /// any. Returns the farthest bundle of each part, and every bundle's distance.
    fn far_ends(&self, starts: impl IntoIterator<Item = u32>) -> (Vec<u32>, Vec<u32>) {
        let mut distances = vec![u32::MAX; self.nodes.len()];
        let mut crossed = vec![false; self.bundles.len()];
        let (mut ends, mut queue) = (Vec::new(), VecDeque::new());
        for start in starts.into_iter().chain(0..self.nodes.len() as u32) {
            if distances[start as usize] != u32::MAX {
                continue;
            }
            distances[start as usize] = 0;
            queue.push_back(start);
            let mut end = start;
            while let Some(bundle) = queue.pop_front() {
                end = bundle;
                for &node in &self.nodes[bundle as usize] {
                    if std::mem::replace(&mut crossed[node as usize], true) {
                        continue;
                    }
                    for &next in &self.bundles[node as usize] {
                        if distances[next as usize] == u32::MAX {
                            distances[next as usize] = distances[bundle as usize] + 1;
                            queue.push_back(next);
                        }
                    }
                }
            }
            ends.push(end);
        }
        (ends, distances)
    }

    /// An order of all bundles, and an estimate of the number of states that it leads to.
    fn sweep(&self, starts: &[u32], distances: &[u32], heuristic: Heuristic) -> (Vec<u32>, f64) {
        // The nodes that each bundle would open, less those that it would close.
        let mut growth: Vec<i64> = self.nodes.iter().map(|nodes| nodes.len() as i64).collect();
        let mut unplaced: Vec<usize> = self.bundles.iter().map(Positions::len).collect();
        let mut placed = vec![false; self.nodes.len()];
        let (mut order, mut cost, mut width, mut clock) = (Vec::new(), 0.0, 0, 0);
        let mut starts = starts.iter().copied().chain(0..self.nodes.len() as u32);
        let mut queue: BinaryHeap<Reverse<((i64, i64), u32)>> = BinaryHeap::new();
        while let Some(bundle) = queue.pop().map(|entry| entry.0.1).or_else(|| starts.next()) {
            if std::mem::replace(&mut placed[bundle as usize], true) {
                continue;
            }
            order.push(bundle);
            width += growth[bundle as usize];
            // Beyond any hope of compiling from the top down, the width counts only linearly.
            cost += (width.min(40) as f64).exp2() * (width - 39).max(1) as f64;
            for node in self.nodes[bundle as usize].iter().map(|&node| node as usize) {
                let opened = unplaced[node] == self.bundles[node].len();
                unplaced[node] -= 1;
                let change = i64::from(opened) + i64::from(unplaced[node] == 1);
                if change == 0 {
                    continue;
                }
                for &next in self.bundles[node].iter().filter(|&&next| !placed[next as usize]) {
                    growth[next as usize] -= change;
                    clock += 1;
                    let (growth, distance) = (growth[next as usize], distances[next as usize]);
                    let rank = match heuristic {
                        Heuristic::Sloan(weight) => (weight * growth + i64::from(distance), clock),
                        Heuristic::DepthFirst => (growth, -clock),
                    };
                    queue.push(Reverse((rank, next)));
                }
            }
        }
        (order, cost)
    }
}
