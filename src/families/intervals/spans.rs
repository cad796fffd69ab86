//! Reasons that hold for many values of a searched variable.
//!
//! A value that breaks a bound is one of a span that all do. A contradiction that cites the span
//! lets the search drop them together, where one that cites the value would be found again for
//! each. Spans are halved at powers of two, so they share their parts.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::inequality::Side;
use crate::{Class, FamilyCx, Node};

/// The value chosen for the variable of this number lies between these two, inclusive.
pub(super) type Span = (usize, i64, i64);

pub(super) struct Spans {
    /// A hidden class: a proof shows the value.
    class: Class<Span>,
    /// For each variable, the nodes of its values.
    values: FxHashMap<usize, BTreeMap<i64, Node>>,
}

impl Spans {
    pub fn new(class: Class<Span>) -> Self {
        Spans { class, values: FxHashMap::default() }
    }

    pub fn add_value(&mut self, side: Side, value: i64, node: Node) {
        self.values.entry(side / 2).or_default().insert(value, node);
    }

    /// A node that `value` justifies, as do all values with which `side` is at least `low`.
    pub fn widen(&self, cx: &mut FamilyCx<'_>, value: Node, side: Side, low: i128) -> Node {
        let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let (first, last) = match side % 2 {
            0 => (clamp(low), i64::MAX),
            _ => (i64::MIN, clamp(-low)),
        };
        let span = self.node(cx, (side / 2, first, last));
        if span != value {
            // The value may be newer than the span.
            cx.conclude(span, &[value]);
        }
        span
    }

    /// The span must contain a value. Each level of the recursion fixes one of 64 bits.
    fn node(&self, cx: &mut FamilyCx<'_>, (variable, first, last): Span) -> Node {
        let mut within = self.values[&variable].range(first..=last);
        let (&first, &value) = within.next().expect("a span contains a value");
        let Some((&last, _)) = within.next_back() else { return value };
        if let Some(known) = cx.network().find(self.class, &(variable, first, last)) {
            return known;
        }
        let bit = (first ^ last).cast_unsigned().ilog2();
        let (middle, span) = (last >> bit << bit, cx.node(self.class, (variable, first, last)));
        for half in [(variable, first, middle - 1), (variable, middle, last)] {
            let half = self.node(cx, half);
            cx.given(&[half]).justify(span);
        }
        span
    }
}
