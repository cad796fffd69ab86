//! Runs every pending rule without knowing any label, for when the labels are too large to list.
//!
//! A rule has to run if its antecedents hold together in *some* consistent environment. A few
//! maximal environments usually cover all such rules, and each is one visit of the focus.

use super::cone::{Reading, compiler_of_label};
use super::scope::Scope;
use crate::agenda::Consumer;
use crate::error::Error;
use crate::focus::{Extent, Focus, Priority, Reach};
use crate::ids::Node;
use crate::sets::Assumption;
use crate::sets::diagram::{Allowance, Unfinished};

/// Returns whether all rules have run; false if a step would take more than `effort`.
pub(super) fn run_all_rules(scope: &Scope, effort: u64, focus: &mut Focus) -> Result<bool, Error> {
    loop {
        let before = (focus.knowledge.stats.rule_runs, focus.network().mark());
        let everything = scope.given.iter().chain(scope.assumptions(focus.network()));
        let reach = Reach::of(everything, &focus.knowledge);
        let consumers =
            reach.pending(usize::MAX, &mut focus.knowledge, &mut focus.meter)?.unwrap_or_default();
        for (index, consumer) in consumers.iter().enumerate() {
            if focus.knowledge.is_done(consumer) {
                continue;
            }
            let nodes: Vec<Node> = focus.knowledge.antecedents(consumer).collect();
            focus.enter(
                scope.given.union(&reach.0.support(nodes.clone(), focus.network())).iter(),
            )?;
            if focus.is_dead() {
                let mut compiler = compiler_of_label(&nodes, scope, Reading::BeforeCases, focus)?;
                let label =
                    compiler.minimal_sets(&mut Allowance::new(focus.meter.budget(), effort));
                let Some(label) = Unfinished::unless_spent(label)? else { return Ok(false) };
                let Some(witness) = label.iter().next() else { continue };
                focus.enter(scope.given.union(&witness).iter())?;
            }
            widen(scope, &consumers[index..], focus)?;
        }
        if before == (focus.knowledge.stats.rule_runs, focus.network().mark()) {
            return Ok(true);
        }
    }
}

/// Makes the focus a maximal consistent environment, running its rules on the way. Assumptions
/// that `consumers` wait for are tried first.
fn widen(scope: &Scope, consumers: &[Consumer], focus: &mut Focus) -> Result<(), Error> {
    let waiting = consumers.iter().filter(|consumer| !focus.knowledge.is_done(consumer));
    let nodes = waiting.flat_map(|consumer| &consumer.nodes);
    let awaited: Vec<Assumption> = nodes.filter_map(|&n| focus.network().assumption(n)).collect();
    // Rules may add assumptions meanwhile, so the sequence has no fixed end.
    let mut candidates = awaited.into_iter().chain((0..).map(Assumption));
    loop {
        focus.run(Priority::SmallestFirst, Extent::Consumers)?;
        if focus.is_dead() {
            if focus.level() <= scope.given.len() {
                return Ok(());
            }
            focus.pop_to(focus.level() - 1);
            continue;
        }
        let network = focus.network();
        let mut made = candidates.by_ref().take_while(|a| a.index() < network.assumptions.len());
        match made.find(|&a| scope.allows(a, network) && !focus.trail().is_assumed(a)) {
            Some(assumption) => focus.push(assumption)?,
            None => return Ok(()),
        }
    }
}
