//! The members of large exclusion groups, whose nogoods are too many to list: one for each pair.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ids::{GroupId, Node};
use crate::sets::{Assumption, Env};

#[derive(Default)]
pub(super) struct Rivals {
    /// Any two assumptions of one group are nogood.
    group_of: FxHashMap<Assumption, GroupId>,
    /// For each large group, the environments of its nodes that are not just such an assumption.
    others: FxHashMap<GroupId, Vec<(Node, Env)>>,
}

impl Rivals {
    /// Makes `assumption` a rival of the others of `group`, unless it has another group.
    pub fn join(&mut self, assumption: Assumption, group: GroupId) -> bool {
        *self.group_of.entry(assumption).or_insert(group) == group
    }

    pub fn others(&mut self, group: GroupId) -> &mut Vec<(Node, Env)> {
        self.others.entry(group).or_default()
    }

    /// Whether `env` has two rivals.
    #[inline]
    pub fn refute(&self, env: &Env) -> bool {
        !self.group_of.is_empty() && self.has_two(env)
    }

    fn has_two(&self, env: &Env) -> bool {
        let groups = env.iter().filter_map(|assumption| self.group_of.get(&assumption));
        let mut groups: SmallVec<[usize; 8]> = groups.map(|group| group.index()).collect();
        groups.sort_unstable();
        groups.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// The assumptions, in the order declared.
    pub fn into_assumptions(self) -> Env {
        self.group_of.into_keys().collect()
    }
}
