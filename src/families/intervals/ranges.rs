//! Generalizes explanations from one chosen value of a variable to a range of values.
//!
//! When a value violates a bound, so does a whole range of values. A nogood that cites the range
//! lets the search exclude them together, whereas one that cites the value would be found again for
//! each. Ranges are split at powers of two, as in a binary trie, so they share their subranges.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::inequality::SignedVar;
use crate::{Class, FamilyCx, Node};

/// A variable's number, and the least and the greatest value that may be chosen for it.
pub(super) type ValueRange = (usize, i64, i64);

pub(super) struct ValueRanges {
    /// A hidden class: a proof shows the value.
    class: Class<ValueRange>,
    /// For each variable, the nodes of its values.
    values: FxHashMap<usize, BTreeMap<i64, Node>>,
}

impl ValueRanges {
    pub fn new(class: Class<ValueRange>) -> Self {
        ValueRanges { class, values: FxHashMap::default() }
    }

    pub fn add_value(&mut self, var: SignedVar, value: i64, node: Node) {
        self.values.entry(var.variable()).or_default().insert(value, node);
    }

    /// Whether the variable has values to choose from.
    pub fn is_searched(&self, var: SignedVar) -> bool {
        self.values.contains_key(&var.variable())
    }

    /// A node that `value` justifies, as do all values with which `var` is at least `low`.
    pub fn widen(&self, cx: &mut FamilyCx<'_>, value: Node, var: SignedVar, low: i128) -> Node {
        let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let (first, last) =
            if var.is_negated() { (i64::MIN, clamp(-low)) } else { (clamp(low), i64::MAX) };
        let range = self.node(cx, (var.variable(), first, last));
        if range != value {
            // The value's node may have been made after the range's, and then does not yet justify
            // it.
            cx.conclude(range, &[value]);
        }
        range
    }

    /// The node of a range, which must contain a value. Each level of the recursion fixes one of 64
    /// bits, which bounds its depth.
    fn node(&self, cx: &mut FamilyCx<'_>, (variable, first, last): ValueRange) -> Node {
        let mut within = self.values[&variable].range(first..=last);
        let (&first, &value) = within.next().expect("a range contains a value");
        let Some((&last, _)) = within.next_back() else { return value };
        if let Some(known) = cx.network().find(self.class, &(variable, first, last)) {
            return known;
        }
        let bit = (first ^ last).cast_unsigned().ilog2();
        let (middle, range) = (last >> bit << bit, cx.node(self.class, (variable, first, last)));
        for half in [(variable, first, middle - 1), (variable, middle, last)] {
            let half = self.node(cx, half);
            cx.given(&[half]).justify(range);
        }
        range
    }
}
