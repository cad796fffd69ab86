//! Propagates whole labels, as diagrams, until nothing changes: the basic ATMS of Gunter, Ngair and
//! Subramanian, "The Common Order-Theoretic Structure of Version Spaces and ATMSs". It has no limit
//! on the network's width.

use std::collections::VecDeque;

use super::problem::{FALSE, GOAL, Problem};

use crate::sets::Assumption;
use crate::sets::diagram::{Allowance, EMPTY, Limit, Manager, Op, UNIT, Unfinished, ZddId};

/// The assumptions, with those nearest the goal on top, where adding them to a label is cheap.
pub(super) fn levels(problem: &Problem) -> Vec<(u32, Assumption)> {
    let mut levels = problem.assumed();
    let all = &problem.justifications;
    if all[all.len() / 2..].iter().any(|justification| justification.consequent == GOAL) {
        levels.reverse();
    }
    levels
}

pub(super) fn compile(
    problem: &Problem,
    levels: &[(u32, Assumption)],
    manager: &mut Manager<Allowance>,
) -> Result<ZddId, Unfinished> {
    let (uses, supports) = (problem.uses(), problem.supports());
    let mut labels = vec![EMPTY; uses.len()];
    for (&(node, _), level) in levels.iter().zip(0..) {
        labels[node as usize] = manager.node(level, EMPTY, UNIT)?;
    }
    // The justifications with an antecedent that has changed, and the nodes that have any.
    let mut stale = vec![true; problem.justifications.len()];
    let mut queued: Vec<bool> = supports.iter().map(|supports| !supports.is_empty()).collect();
    let mut queue: VecDeque<usize> = (0..uses.len()).filter(|&node| queued[node]).collect();
    while let Some(node) = queue.pop_front() {
        queued[node] = false;
        manager.limit.tick(supports[node].len())?;
        let mut parts = Vec::new();
        for position in supports[node].iter().map(|&position| position as usize) {
            if std::mem::take(&mut stale[position]) {
                let antecedents = &problem.justifications[position].antecedents;
                manager.limit.tick(4 + antecedents.len())?;
                let factors: Vec<ZddId> = antecedents.iter().map(|&a| labels[a as usize]).collect();
                if !factors.contains(&EMPTY) {
                    parts.push(manager.reduce(factors, UNIT, Manager::minimal_product)?);
                }
            }
        }
        let found = manager.reduce(parts, EMPTY, Manager::minimal_union)?;
        let consistent = manager.apply(Op::NonSupersets, found, labels[FALSE as usize])?;
        let label = manager.minimal_union(labels[node], consistent)?;
        if std::mem::replace(&mut labels[node], label) != label {
            for position in uses[node].iter().map(|&position| position as usize) {
                stale[position] = true;
                let consequent = problem.justifications[position].consequent as usize;
                if !std::mem::replace(&mut queued[consequent], true) {
                    queue.push_back(consequent);
                }
            }
        }
        if manager.needs_collection() {
            manager.collect(&mut labels)?;
        }
    }
    manager.apply(Op::NonSupersets, labels[GOAL as usize], labels[FALSE as usize])
}
