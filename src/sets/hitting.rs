//! Minimal hitting sets, which turn conflicts into repairs and back (Reiter, "A Theory of Diagnosis
//! from First Principles"). We compute them on diagrams instead of his tree, so that they are
//! never listed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use super::diagram::{EMPTY, Manager, UNIT};
use super::{Assumption, Env, Sets};
use crate::budget::{Budget, Meter};
use crate::error::Error;

/// Interchangeable assumptions: they occur in exactly the same sets. A minimal hitting set has at
/// most one of them, so the diagram is computed for one and then expanded to all.
struct Group {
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
            return minimal.transform(Manager::hitting_sets, budget);
        };
        let groups = interchangeable(envs);
        let order = level_order(&groups, envs.len());

        // The first member of each group represents the group.
        let mut merged = vec![Vec::new(); envs.len()];
        let mut places = FxHashMap::default();
        let mut levels = Vec::new();
        for group in order.into_iter().map(|group| &groups[group]) {
            group.sets.iter().for_each(|&set| merged[set].push(group.members[0]));
            places.insert(group.members[0], levels.len()..levels.len() + group.members.len());
            levels.extend(&group.members);
        }
        let merged: Vec<Env> = merged.into_iter().map(Env::from_iter).collect();
        let mut manager = Manager::new(levels, Meter::new(budget.clone()));
        let root = manager.import_list(&merged)?;
        let hitting = manager.hitting_sets(root)?;
        let hitting = manager.export(hitting);

        // Replace each representative by a choice of any one member of its group.
        let mut expanded = vec![EMPTY, UNIT];
        for (level, low, high) in hitting.branches() {
            let mut root = expanded[low];
            for level in places[&hitting.order()[level]].clone().rev() {
                manager.limit.tick(1)?;
                root = manager.node(level as u32, root, expanded[high])?;
            }
            expanded.push(root);
        }
        let diagram = manager.export(expanded[hitting.root()]);
        Ok(Sets::from_diagram(diagram).complete_if(self.is_complete()))
    }
}

fn interchangeable(envs: &[Env]) -> Vec<Group> {
    let mut holders: BTreeMap<Assumption, Vec<usize>> = BTreeMap::new();
    for (set, env) in envs.iter().enumerate() {
        env.iter().for_each(|a| holders.entry(a).or_default().push(set));
    }
    let mut by_sets: BTreeMap<Vec<usize>, Vec<Assumption>> = BTreeMap::new();
    for (assumption, sets) in holders {
        by_sets.entry(sets).or_default().push(assumption);
    }
    by_sets.into_iter().map(|(sets, members)| Group { members, sets }).collect()
}

/// Orders the groups to keep the diagram narrow, so that few sets have members both above and below
/// any level. The greedy rule takes the started set with the fewest unplaced members, and places
/// those, most frequent first. Independent components thus follow one another, and the diagram's
/// size is the sum of theirs.
fn level_order(groups: &[Group], sets: usize) -> Vec<usize> {
    let mut most_frequent_first: Vec<usize> = (0..groups.len()).collect();
    most_frequent_first.sort_by_key(|&group| Reverse(groups[group].sets.len()));
    let mut members = vec![Vec::new(); sets];
    for group in most_frequent_first {
        groups[group].sets.iter().for_each(|&set| members[set].push(group));
    }
    let mut unplaced: Vec<usize> = members.iter().map(Vec::len).collect();
    let mut queue: BinaryHeap<_> =
        (0..sets).map(|set| (false, Reverse((unplaced[set], set)))).collect();
    let mut placed = vec![false; groups.len()];
    let mut order = Vec::new();
    while let Some((_, Reverse((_, set)))) = queue.pop() {
        for group in std::mem::take(&mut members[set]) {
            if !std::mem::replace(&mut placed[group], true) {
                order.push(group);
                for &begun in &groups[group].sets {
                    unplaced[begun] -= 1;
                    queue.push((true, Reverse((unplaced[begun], begun))));
                }
            }
        }
    }
    order
}
