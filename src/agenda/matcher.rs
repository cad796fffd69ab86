//! Finds the tuples that rules have yet to run on, as nodes come to hold.
//!
//! Each tuple is found when the last of its nodes, or its rule's guard, is announced. A rule whose
//! guard does not hold costs nothing.

use smallvec::{SmallVec, smallvec};

use super::knowledge::Knowledge;
use super::rule::{Consumer, short_copy};
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::{ClassId, Node, RuleId};
use crate::network::Role;

type Bucket = SmallVec<[Node; 4]>;

/// A rule in force.
struct Live {
    rule: RuleId,
    /// For a keyed join: by slot and key number, the announced nodes.
    buckets: Vec<Vec<Bucket>>,
}

#[derive(Default)]
struct ClassState {
    announced: Bucket,
    /// The rules that wait on this class: each as its index in `live`, and the slot.
    watchers: SmallVec<[(u32, u32); 2]>,
}

/// The node that was just announced, and the first slot that it fills in the tuples sought. Fixing
/// that slot finds each new tuple exactly once (semi-naive evaluation).
#[derive(Clone, Copy)]
struct Pin {
    slot: usize,
    node: Node,
}

/// The nodes that hold and the rules in force, indexed for joining them.
#[derive(Default)]
pub(crate) struct Matcher {
    classes: Vec<ClassState>,
    live: Vec<Live>,
}

impl Matcher {
    /// Notes that `node` holds, and appends the consumers that this completes to `found`.
    /// After an error nothing has changed.
    pub fn announce(
        &mut self,
        node: Node,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
        found: &mut Vec<Consumer>,
    ) -> Result<(), Error> {
        let before = found.len();
        let result = match knowledge.network.role(node) {
            Role::Datum { class, .. } => self.add_datum(node, class, knowledge, meter, found),
            Role::Guard(rule) if !knowledge.rule(rule).is_dormant => {
                self.add_rule(rule, knowledge, meter, found)
            }
            _ => Ok(()),
        };
        if result.is_err() {
            found.truncate(before);
            self.retract(node, knowledge);
        }
        result
    }

    /// Takes back the latest announcement, which was of `node`.
    pub fn retract(&mut self, node: Node, knowledge: &Knowledge) {
        match knowledge.network.role(node) {
            Role::Datum { class, position } => {
                let class = &mut self.classes[class.index()];
                class.announced.pop();
                for &(at, slot) in &class.watchers {
                    let live = &mut self.live[at as usize];
                    if let Some(buckets) = live.buckets.get_mut(slot as usize)
                        && let Some(key) = &knowledge.rule(live.rule).slots[slot as usize].key
                        && let Some(Some(number)) = key.known(position)
                        && let Some(bucket) = buckets.get_mut(number as usize)
                        && bucket.last() == Some(&node)
                    {
                        bucket.pop();
                    }
                }
            }
            Role::Guard(rule) if !knowledge.rule(rule).is_dormant => {
                self.live.pop();
                for slot in &knowledge.rule(rule).slots {
                    self.classes[slot.class.index()].watchers.pop();
                }
            }
            _ => {}
        }
    }

    fn class(&mut self, class: ClassId) -> &mut ClassState {
        if self.classes.len() <= class.index() {
            self.classes.resize_with(class.index() + 1, ClassState::default);
        }
        &mut self.classes[class.index()]
    }

    fn add_datum(
        &mut self,
        node: Node,
        class: ClassId,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
        found: &mut Vec<Consumer>,
    ) -> Result<(), Error> {
        self.class(class).announced.push(node);
        let watchers = &self.classes[class.index()].watchers;
        for &(at, slot) in watchers {
            let live = &mut self.live[at as usize];
            if !live.buckets.is_empty() {
                live.file(slot as usize, node, knowledge)?;
            }
        }
        for &(at, slot) in watchers {
            let (live, slot) = (&self.live[at as usize], slot as usize);
            let pin = Some(Pin { slot, node });
            if knowledge.rule(live.rule).slots[slot].key.is_none() {
                self.join_all_keys(live, pin, knowledge, meter, found)?;
            } else if let Some(key) = knowledge.key(live.rule, slot, node)? {
                self.join(live, pin, key as usize, knowledge, meter, found)?;
            }
        }
        Ok(())
    }

    fn add_rule(
        &mut self,
        id: RuleId,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
        found: &mut Vec<Consumer>,
    ) -> Result<(), Error> {
        let (at, rule) = (self.live.len(), knowledge.rule(id));
        let keyed_slots = if rule.is_keyed() { rule.slots.len() } else { 0 };
        self.live.push(Live { rule: id, buckets: vec![Vec::new(); keyed_slots] });
        for (index, slot) in rule.slots.iter().enumerate() {
            self.class(slot.class).watchers.push((at as u32, index as u32));
        }
        for slot in 0..keyed_slots {
            let class = knowledge.rule(id).slots[slot].class;
            for &node in &self.classes[class.index()].announced {
                meter.tick(1)?;
                self.live[at].file(slot, node, knowledge)?;
            }
        }
        self.join_all_keys(&self.live[at], None, knowledge, meter, found)
    }

    fn join_all_keys(
        &self,
        live: &Live,
        pin: Option<Pin>,
        knowledge: &Knowledge,
        meter: &mut Meter,
        found: &mut Vec<Consumer>,
    ) -> Result<(), Error> {
        let keys = live.buckets.iter().map(Vec::len).max().unwrap_or(1);
        (0..keys).try_for_each(|key| self.join(live, pin, key, knowledge, meter, found))
    }

    /// Finds the tuples whose keyed slots have the key numbered `key`.
    #[inline]
    fn join(
        &self,
        live: &Live,
        pin: Option<Pin>,
        key: usize,
        knowledge: &Knowledge,
        meter: &mut Meter,
        found: &mut Vec<Consumer>,
    ) -> Result<(), Error> {
        let rule = knowledge.rule(live.rule);
        let candidates = |slot: usize| -> &[Node] {
            let all: &[Node] = match rule.slots[slot].key {
                Some(_) => live.buckets[slot].get(key).map_or(&[], |bucket| bucket),
                None => &self.classes[rule.slots[slot].class.index()].announced,
            };
            // The pinned node is the last of every list that it is in.
            match pin {
                Some(pin) if slot == pin.slot => &all[all.len() - 1..],
                Some(pin) if slot < pin.slot => all.strip_suffix(&[pin.node]).unwrap_or(all),
                _ => all,
            }
        };
        let mut offer = |nodes: &[Node]| {
            if !rule.done.contains(nodes) {
                found.push(Consumer { rule: live.rule, nodes: short_copy(nodes) });
            }
            meter.tick(1)
        };
        match rule.slots.len() {
            1 => candidates(0).iter().try_for_each(|&a| offer(&[a])),
            2 => {
                let (firsts, seconds) = (candidates(0), candidates(1));
                firsts.iter().try_for_each(|&a| seconds.iter().try_for_each(|&b| offer(&[a, b])))
            }
            slots => each_combination(&(0..slots).map(candidates).collect::<Vec<_>>(), offer),
        }
    }
}

impl Live {
    /// Files `node` under its key, if the slot has keys.
    #[inline]
    fn file(&mut self, slot: usize, node: Node, knowledge: &mut Knowledge) -> Result<(), Error> {
        if let Some(buckets) = self.buckets.get_mut(slot)
            && let Some(key) = knowledge.key(self.rule, slot, node)?
        {
            if buckets.len() <= key as usize {
                buckets.resize_with(key as usize + 1, Bucket::new);
            }
            buckets[key as usize].push(node);
        }
        Ok(())
    }
}

/// Visits every way to take one item from each list.
pub(crate) fn each_combination<T: Copy, E>(
    lists: &[&[T]],
    mut visit: impl FnMut(&[T]) -> Result<(), E>,
) -> Result<(), E> {
    let firsts = lists.iter().map(|list| list.first().copied());
    let Some(mut nodes) = firsts.collect::<Option<SmallVec<[T; 4]>>>() else { return Ok(()) };
    let mut taken: SmallVec<[usize; 4]> = smallvec![0; lists.len()];
    loop {
        visit(&nodes)?;
        let Some(turn) = (0..lists.len()).rfind(|&slot| taken[slot] + 1 < lists[slot].len()) else {
            return Ok(());
        };
        taken[turn] += 1;
        taken[turn + 1..].fill(0);
        for slot in turn..lists.len() {
            nodes[slot] = lists[slot][taken[slot]];
        }
    }
}
