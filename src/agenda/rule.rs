//! What each rule waits for, and which tuples it has run on.

use std::any::Any;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::pure::{CallBody, Pure};
use super::trigger::Slot;
use crate::ids::{ClassId, Node, RuleId};
use crate::network::Origin;

/// A consumer: one rule on one tuple of nodes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Consumer {
    pub rule: RuleId,
    pub nodes: SmallVec<[Node; 4]>,
}

/// A rule, detector or call.
pub(crate) struct Rule {
    pub origin: Origin,
    /// Holds where the rule is in force.
    pub guard: Node,
    /// Whether the guard has antecedents, which the rule's conclusions then depend on.
    pub conditional: bool,
    pub is_detector: bool,
    /// The only classes in which it concludes, if it declares them.
    pub concludes: Option<Box<[ClassId]>>,
    /// Whether the present question has no need of it. A [`Matcher`](super::Matcher) must not outlive
    /// a change of this.
    pub is_dormant: bool,
    pub slots: SmallVec<[Slot; 2]>,
    /// Numbers the keys of a keyed join.
    pub(super) keys: Option<Box<dyn Any + Send + Sync>>,
    /// The function of a detector or call. That of any other rule is a [`Body`](super::cx::Body).
    pub pure: Option<Pure>,
    pub(super) done: Done,
}

impl Rule {
    pub fn runs(&self) -> usize {
        self.done.count
    }

    pub fn has_run_on(&self, nodes: &[Node]) -> bool {
        self.done.contains(nodes)
    }

    #[inline]
    pub fn call(&self) -> Option<&CallBody> {
        match &self.pure {
            Some(Pure::Call(call)) => Some(call),
            _ => None,
        }
    }

    /// The declared cost of one run.
    #[inline]
    pub fn cost(&self) -> u64 {
        self.call().map_or(0, |call| call.cost)
    }

    /// What the conclusions of one of its consumers depend on.
    #[inline(always)]
    pub(super) fn antecedents(&self, consumer: &Consumer) -> SmallVec<[Node; 4]> {
        let mut antecedents = short_copy(&consumer.nodes);
        if self.conditional {
            antecedents.insert(0, self.guard);
        }
        antecedents
    }

    pub fn is_keyed(&self) -> bool {
        self.keys.is_some()
    }
}

/// A copy of `nodes`. For the usual one or two it spares the call of `memcpy` that a slice takes.
#[inline(always)]
pub(super) fn short_copy(nodes: &[Node]) -> SmallVec<[Node; 4]> {
    match *nodes {
        [a] => SmallVec::from_buf_and_len([a; 4], 1),
        [a, b] => SmallVec::from_buf_and_len([a, b, b, b], 2),
        _ => SmallVec::from_slice(nodes),
    }
}

/// The tuples that a rule has completed on.
#[derive(Default)]
pub(super) struct Done {
    count: usize,
    /// Tuples of up to two nodes, as bit sets: the key is the first node and the last divided by
    /// 32, and the remainder selects the bit.
    short: FxHashMap<[u32; 2], u32>,
    longer: FxHashSet<Box<[Node]>>,
}

impl Done {
    #[inline]
    fn word_and_bit(nodes: &[Node]) -> Option<([u32; 2], u32)> {
        let [first, last] = match *nodes {
            [] => [0, 0],
            [only] => [0, only.0],
            [first, last] => [first.0, last.0],
            _ => return None,
        };
        Some(([first, last / u32::BITS], 1 << (last % u32::BITS)))
    }

    #[inline]
    pub fn contains(&self, nodes: &[Node]) -> bool {
        match Self::word_and_bit(nodes) {
            Some((word, bit)) => self.short.get(&word).is_some_and(|bits| bits & bit != 0),
            None => self.longer.contains(nodes),
        }
    }

    pub fn insert(&mut self, nodes: &[Node]) {
        self.count += 1;
        match Self::word_and_bit(nodes) {
            Some((word, bit)) => *self.short.entry(word).or_default() |= bit,
            None => _ = self.longer.insert(nodes.into()),
        }
    }
}
