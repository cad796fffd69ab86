//! The order of calls that declare a cost: cheap checks, and what they need, before dear ones.
//!
//! Running a call early saves work only if it leads to a contradiction. So a call is ranked by the
//! cheapest way from it to something that can record one: its own cost, plus the costs of the calls
//! that its value must pass through first. A rule or detector can record one; so can a call whose
//! value no other call takes, and one that has been seen to reject.

use rustc_hash::FxHashMap;

use super::rule::Rule;
use crate::ids::ClassId;

/// That cost, for each rule.
pub(super) fn costs_to_a_check(rules: &[Rule]) -> Vec<u64> {
    let mut costs = vec![0; rules.len()];
    let mut cheapest_reader = FxHashMap::<ClassId, u64>::default();
    // A rule is newer than the calls whose values it takes.
    for (rule, cost) in rules.iter().zip(&mut costs).rev() {
        if let Some(call) = rule.call() {
            let onward = cheapest_reader.get(&call.output.index).filter(|_| !call.has_rejected);
            *cost = call.cost.saturating_add(onward.copied().unwrap_or(0));
        }
        for slot in &rule.slots {
            let cheapest = cheapest_reader.entry(slot.class).or_insert(u64::MAX);
            *cheapest = (*cheapest).min(*cost);
        }
    }
    costs
}
