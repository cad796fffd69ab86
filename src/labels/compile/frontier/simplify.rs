//! Reduces a problem to what its outcome depends on, and eliminates nodes by resolution.

use std::collections::VecDeque;

use super::problem::{FALSE, GOAL, Justification, Positions, Problem};
use crate::sets::diagram::{Allowance, Limit, Unfinished};
use crate::tuning::Tuning;

pub(super) fn simplify(problem: &mut Problem, allowance: &mut Allowance) -> Result<(), Unfinished> {
    allowance.tick(40 * problem.justifications.len())?;
    prune(problem);
    Elimination::new(problem).run(allowance)?;
    prune(problem);
    Ok(())
}

/// Marks the nodes from which justifications lead to `targets`.
fn ancestors(problem: &Problem, targets: &[u32]) -> Vec<bool> {
    let supports = problem.supports();
    let mut marked = vec![false; supports.len()];
    let mut pending = targets.to_vec();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut marked[node as usize], true) {
            for &support in &supports[node as usize] {
                pending.extend(&problem.justifications[support as usize].antecedents);
            }
        }
    }
    marked
}

/// Drops the justifications that hold in no environment, or that lead nowhere.
fn prune(problem: &mut Problem) {
    let uses = problem.uses();
    let all = &problem.justifications;
    let mut missing: Vec<usize> = all.iter().map(|j| j.antecedents.len()).collect();
    let premises = all.iter().filter(|j| j.antecedents.is_empty()).map(|j| j.consequent);
    let assumed = (0..).zip(&problem.assumptions).filter_map(|(node, a)| a.and(Some(node)));
    let mut pending: Vec<u32> = premises.chain(assumed).collect();
    let mut holds = vec![false; uses.len()];
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut holds[node as usize], true) {
            for position in uses[node as usize].iter().map(|&position| position as usize) {
                missing[position] -= 1;
                if missing[position] == 0 {
                    pending.push(all[position].consequent);
                }
            }
        }
    }
    problem.justifications.retain(|j| j.antecedents.iter().all(|&node| holds[node as usize]));
    let wanted = ancestors(problem, &[FALSE, GOAL]);
    problem.justifications.retain(|j| wanted[j.consequent as usize]);
}

/// Eliminates by resolution the nodes whose removal makes the network no larger: premises, aliases
/// of other nodes, and nodes that are derived and used once.
struct Elimination<'a> {
    problem: &'a mut Problem,
    /// These lists may name justifications that have since been removed.
    uses: Vec<Positions>,
    supports: Vec<Positions>,
    removed: Vec<bool>,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
}

impl<'a> Elimination<'a> {
    fn new(problem: &'a mut Problem) -> Self {
        let nodes = problem.assumptions.len();
        Elimination {
            uses: problem.uses(),
            supports: problem.supports(),
            removed: vec![false; problem.justifications.len()],
            queue: (0..nodes as u32).collect(),
            queued: vec![true; nodes],
            problem,
        }
    }

    fn run(mut self, allowance: &mut Allowance) -> Result<(), Unfinished> {
        while let Some(node) = self.queue.pop_front() {
            let at = node as usize;
            self.queued[at] = false;
            if node > GOAL && self.problem.assumptions[at].is_none() {
                allowance.tick(4 + self.uses[at].len() + 2 * self.supports[at].len())?;
                self.refresh(at);
                if self.should_eliminate(at) {
                    self.eliminate(node, allowance)?;
                }
            }
        }
        let mut removed = self.removed.into_iter();
        self.problem.justifications.retain(|_| removed.next() == Some(false));
        Ok(())
    }

    fn antecedents(&self, position: u32) -> &[u32] {
        &self.problem.justifications[position as usize].antecedents
    }

    /// Drops removed justifications from a node's lists. Also removes its duplicate justifications,
    /// and all others if it is a premise.
    fn refresh(&mut self, node: usize) {
        let (all, removed) = (&self.problem.justifications, &mut self.removed);
        let antecedents = |position: u32| &all[position as usize].antecedents;
        let supports = &mut self.supports[node];
        self.uses[node].retain(|position| !removed[*position as usize]);
        supports.retain(|position| !removed[*position as usize]);
        supports.sort_by_key(|&position| antecedents(position));
        supports.dedup_by(|&mut later, &mut kept| {
            let idle = antecedents(kept).is_empty() || antecedents(kept) == antecedents(later);
            removed[later as usize] = idle;
            idle
        });
    }

    fn should_eliminate(&self, node: usize) -> bool {
        let tuning = &Tuning::current().compiler;
        let length = |position: u32| self.antecedents(position).len();
        match (&self.supports[node][..], &self.uses[node][..]) {
            (&[support], &[only])
                if length(support) + length(only) <= tuning.longest_resolvent + 1 =>
            {
                true
            }
            // A long justification is not copied once for each of its antecedents.
            (supports, uses) => {
                supports.len() * uses.len() <= supports.len() + uses.len()
                    && supports.iter().all(|&support| length(support) <= 1)
                    && uses.iter().all(|&position| length(position) <= tuning.longest_copied)
            }
        }
    }

    fn eliminate(&mut self, node: u32, allowance: &mut Allowance) -> Result<(), Unfinished> {
        let supports = std::mem::take(&mut self.supports[node as usize]);
        let uses = std::mem::take(&mut self.uses[node as usize]);
        for &position in &uses {
            let consequent = self.problem.justifications[position as usize].consequent;
            for &support in &supports {
                allowance.tick(10 + self.antecedents(position).len())?;
                let others = self.antecedents(position).iter().filter(|&&other| other != node);
                let antecedents = others.chain(self.antecedents(support)).copied();
                if let Some(resolvent) = Justification::normal(consequent, antecedents) {
                    self.add(resolvent);
                }
            }
        }
        for position in supports.into_iter().chain(uses) {
            self.removed[position as usize] = true;
            for node in self.problem.justifications[position as usize].nodes() {
                if !std::mem::replace(&mut self.queued[node as usize], true) {
                    self.queue.push_back(node);
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, justification: Justification) {
        let position = self.removed.len() as u32;
        self.supports[justification.consequent as usize].push(position);
        justification.antecedents.iter().for_each(|&node| self.uses[node as usize].push(position));
        self.problem.justifications.push(justification);
        self.removed.push(false);
    }
}
