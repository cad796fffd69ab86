//! Minimal hitting sets, which turn conflicts into repairs and back (Reiter, "A Theory of Diagnosis
//! from First Principles"). We compute them on diagrams instead of his tree, so that they are
//! never listed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use super::diagram::{Manager, NONE, Op, UNIT, Work};
use super::{Assumption, Env, Sets};
use crate::budget::Budget;
use crate::error::Error;

/// Assumptions that lie in the same sets. A minimal hitting set has at most one, and any will do.
struct Twins {
    members: Vec<Assumption>,
    sets: Vec<usize>,
}

impl Sets {
    /// The minimal sets that share an assumption with every set of `self`.
    ///
    /// If `self` is incomplete, then so is the result, whose sets may miss the absent ones.
    pub fn hitting_sets(&self, budget: &Budget) -> Result<Sets, Error> {
        let minimal = self.minimal(budget)?;
        let Some(envs) = minimal.as_list() else {
            return minimal.transform(Op::Hitting, NONE, budget);
        };
        let twins = twins(envs);
        let order = part_by_part(&twins, envs.len());

        // The first of each group of twins stands for them all.
        let mut merged = vec![Vec::new(); envs.len()];
        let mut places = FxHashMap::default();
        let mut levels = Vec::new();
        for group in order.into_iter().map(|group| &twins[group]) {
            group.sets.iter().for_each(|&set| merged[set].push(group.members[0]));
            places.insert(group.members[0], levels.len()..levels.len() + group.members.len());
            levels.extend(&group.members);
        }
        let merged: Vec<Env> = merged.into_iter().map(Env::from_iter).collect();
        let mut manager = Manager::new(levels, Work::new(budget));
        let family = manager.list(&merged)?;
        let hitting = manager.apply(Op::Hitting, family, NONE)?;
        let hitting = manager.freeze(hitting);

        let mut expanded = vec![NONE, UNIT];
        for (level, low, high) in hitting.branches() {
            let mut family = expanded[low];
            for level in places[&hitting.order()[level]].clone().rev() {
                manager.work.tick(1)?;
                family = manager.node(level as u32, family, expanded[high])?;
            }
            expanded.push(family);
        }
        let diagram = manager.freeze(expanded[hitting.root()]);
        Ok(Sets::from_diagram(diagram).complete_if(self.is_complete()))
    }
}

fn twins(envs: &[Env]) -> Vec<Twins> {
    let mut holders: BTreeMap<Assumption, Vec<usize>> = BTreeMap::new();
    for (set, env) in envs.iter().enumerate() {
        env.iter().for_each(|a| holders.entry(a).or_default().push(set));
    }
    let mut groups: BTreeMap<Vec<usize>, Vec<Assumption>> = BTreeMap::new();
    for (assumption, sets) in holders {
        groups.entry(sets).or_default().push(assumption);
    }
    groups.into_iter().map(|(sets, members)| Twins { members, sets }).collect()
}

/// Orders the groups so that few sets are begun and unfinished at any level: the begun set that is
/// nearest its end is finished first, commonest members first. Independent parts thus follow one
/// another, and their diagrams are chained instead of multiplied.
fn part_by_part(twins: &[Twins], sets: usize) -> Vec<usize> {
    let mut commonest_first: Vec<usize> = (0..twins.len()).collect();
    commonest_first.sort_by_key(|&group| Reverse(twins[group].sets.len()));
    let mut members = vec![Vec::new(); sets];
    for group in commonest_first {
        twins[group].sets.iter().for_each(|&set| members[set].push(group));
    }
    let mut unplaced: Vec<usize> = members.iter().map(Vec::len).collect();
    let mut queue: BinaryHeap<_> =
        (0..sets).map(|set| (false, Reverse((unplaced[set], set)))).collect();
    let mut placed = vec![false; twins.len()];
    let mut order = Vec::new();
    while let Some((_, Reverse((_, set)))) = queue.pop() {
        for group in std::mem::take(&mut members[set]) {
            if !std::mem::replace(&mut placed[group], true) {
                order.push(group);
                for &begun in &twins[group].sets {
                    unplaced[begun] -= 1;
                    queue.push((true, Reverse((unplaced[begun], begun))));
                }
            }
        }
    }
    order
}
