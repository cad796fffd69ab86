//! Runs every pending rule without knowing any label, for when the labels are too large to list.
//!
//! A rule has to run if its antecedents hold together in *some* consistent environment. A few
//! maximal environments usually cover all such rules, and each is one visit of the focus.

use super::cone::{Reading, compiler_of_label};
use super::scope::Scope;
use crate::agenda::{Consumer, Knowledge, Matcher};
use crate::budget::Meter;
use crate::error::Error;
use crate::focus::{Extent, Focus, Priority, Trail};
use crate::ids::Node;
use crate::sets::diagram::{Allowance, Unfinished};
use crate::sets::{Assumption, Env};

/// Returns whether all rules have run; false if a step would take more than `effort`.
pub(super) fn run_all_rules(scope: &Scope, effort: u64, focus: &mut Focus) -> Result<bool, Error> {
    loop {
        let before = (focus.knowledge.stats.rule_runs, focus.network().mark());
        let (reach, consumers) =
            reachable_consumers(scope, &mut focus.knowledge, &mut focus.meter)?;
        for (index, consumer) in consumers.iter().enumerate() {
            if focus.knowledge.is_done(consumer) {
                continue;
            }
            let nodes: Vec<Node> = focus.knowledge.antecedents(consumer).collect();
            focus
                .enter(scope.given.union(&reach.support(nodes.clone(), focus.network())).iter())?;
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

/// What holds if everything is assumed and contradictions are ignored, and the consumers among it.
fn reachable_consumers(
    scope: &Scope,
    knowledge: &mut Knowledge,
    meter: &mut Meter,
) -> Result<(Trail, Vec<Consumer>), Error> {
    let everything: Env = scope.assumptions(&knowledge.network).collect();
    let mut reach = Trail::default();
    reach.close(&mut knowledge.network);
    for assumption in scope.given.iter().chain(&everything) {
        reach.push(assumption, &knowledge.network);
        reach.close(&mut knowledge.network);
    }
    let (mut matcher, mut consumers) = (Matcher::default(), Vec::new());
    for &(node, _) in reach.entries() {
        matcher.announce(node, knowledge, meter, &mut consumers)?;
    }
    Ok((reach, consumers))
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
