//! The order of calls that declare a cost: cheap checks, and what they need, before dear ones.
//!
//! Running a call early saves work only if it leads to a contradiction. So a call is ranked by the
//! cheapest way from it to something that can record one: its own cost, plus the costs of the calls
//! that its value must pass through first. A rule or detector can record one; so can a call whose
//! value no other call takes, and one that has been seen to reject.

use rustc_hash::FxHashMap;

use super::rule::Rule;
use crate::ids::ClassId;

/// For each rule, the cost of the cheapest way from it to a contradiction.
#[derive(Default)]
pub(super) struct Costs {
    pub of_rule: Vec<u64>,
    /// Changes whenever a cost may have.
    pub version: u64,
    /// The position of the call that fills each class of values.
    producers: FxHashMap<ClassId, usize>,
}

impl Costs {
    /// Prices the rules that have no cost, and again those whose values reach them. A rule is newer
    /// than the calls whose values it takes, so one pass from the newest backwards does it.
    pub fn update(&mut self, rules: &[Rule]) {
        let mut first_stale = self.of_rule.len();
        if first_stale == rules.len() {
            return;
        }
        self.version += 1;
        self.of_rule.resize(rules.len(), 0);
        let mut cheapest_reader = FxHashMap::<ClassId, u64>::default();
        for (at, rule) in rules.iter().enumerate().rev() {
            if at < first_stale {
                break;
            }
            if let Some(call) = rule.call() {
                self.producers.insert(call.output.index, at);
                let onward = cheapest_reader.get(&call.output.index).filter(|_| !call.has_rejected);
                self.of_rule[at] = call.cost.saturating_add(onward.copied().unwrap_or(0));
            }
            for slot in &rule.slots {
                let cheapest = cheapest_reader.entry(slot.class).or_insert(u64::MAX);
                *cheapest = (*cheapest).min(self.of_rule[at]);
                if let Some(&producer) = self.producers.get(&slot.class) {
                    first_stale = first_stale.min(producer);
                }
            }
        }
    }
}
