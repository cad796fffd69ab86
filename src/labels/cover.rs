//! Runs every pending rule without knowing any label, for when the labels are too large to list.
//!
//! A rule has to run if its antecedents hold together in *some* consistent environment. A few
//! maximal environments usually cover all such rules, and each is one visit of the focus.

use super::cone::{Reading, compiler_of_label};
use super::scope::Scope;
use super::sketch::Conclusions;
use crate::agenda::Consumer;
use crate::error::Error;
use crate::focus::{Extent, Focus, Priority, Reach};
use crate::ids::Node;
use crate::sets::Assumption;
use crate::sets::diagram::{Allowance, Unfinished};

/// How a pass over the pending rules has ended.
pub(super) enum Pass {
    /// It found nothing to do: all rules have run.
    Idle,
    /// It added to the network, so another must follow.
    Busy,
    /// A step would take more than its effort, or a rule has failed and only the lists can tell
    /// whether that counts.
    Spent,
}

/// What may hold in some environment of `scope`, by the recorded justifications.
fn reach_of(scope: &Scope, focus: &Focus) -> Reach {
    Reach::of(scope.given.iter().chain(scope.assumptions(focus.network())), &focus.knowledge)
}

/// The nodes that only labellers have concluded so far, in order.
fn unrecorded(conclusions: Option<&Conclusions>, reach: &Reach) -> Vec<Node> {
    let concluded = conclusions.into_iter().flat_map(|all| all.keys().copied());
    let mut nodes = Vec::from_iter(concluded.filter(|&n| n != Node::FALSE && !reach.0.holds(n)));
    nodes.sort_unstable();
    nodes
}

/// Whether it is plain, without running any, that all rules have run.
pub(super) fn is_idle(
    scope: &Scope,
    conclusions: Option<&Conclusions>,
    focus: &mut Focus,
) -> Result<bool, Error> {
    let reach = reach_of(scope, focus);
    match reach.pending(0, &mut focus.knowledge, &mut focus.meter) {
        Ok(pending) => Ok(pending.is_some() && unrecorded(conclusions, &reach).is_empty()),
        // A key function that fails is reported if the lists come to it.
        Err(Error::Rule(_)) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Runs the rules that are pending, and has the families record what their labellers conclude.
pub(super) fn run_rules(
    scope: &Scope,
    conclusions: Option<&Conclusions>,
    effort: u64,
    focus: &mut Focus,
) -> Result<Pass, Error> {
    if focus.knowledge.rules.is_empty() {
        return Ok(Pass::Idle);
    }
    let before = (focus.knowledge.stats.rule_runs, focus.network().mark());
    let reach = reach_of(scope, focus);
    let consumers =
        reach.pending(usize::MAX, &mut focus.knowledge, &mut focus.meter)?.unwrap_or_default();
    // Moves to an environment of `nodes`, if they have one. `None` if the effort does not suffice.
    let enter_label = |nodes: &[Node], focus: &mut Focus| {
        if contradict_each_other(nodes, scope, focus)? {
            return Ok(Some(false));
        }
        let mut compiler =
            compiler_of_label((nodes, None), scope, Reading::BeforeCases, conclusions, focus)?;
        let label = compiler.minimal_sets(&mut Allowance::new(focus.meter.budget(), effort));
        let Some(label) = Unfinished::unless_spent(label)? else { return Ok(None) };
        let Some(witness) = label.iter().next() else { return Ok(Some(false)) };
        focus.enter(scope.given.union(&witness).iter()).map(|()| Some(true))
    };
    for (index, consumer) in consumers.iter().enumerate() {
        if focus.knowledge.is_done(consumer) {
            continue;
        }
        let nodes: Vec<Node> = focus.knowledge.antecedents(consumer).collect();
        focus.enter(scope.given.union(&reach.0.support(nodes.clone(), focus.network())).iter())?;
        match if focus.is_dead() { enter_label(&nodes, focus)? } else { Some(true) } {
            Some(true) => widen(scope, &consumers[index..], focus)?,
            Some(false) => {}
            None => return Ok(Pass::Spent),
        }
        if focus.has_doubtful_failure() {
            return Ok(Pass::Spent);
        }
    }
    let mut nodes = unrecorded(conclusions, &reach);
    while let Some(node) = nodes.pop() {
        match enter_label(&[node], focus)? {
            Some(true) => widen(scope, &[], focus)?,
            Some(false) => continue,
            None => return Ok(Pass::Spent),
        }
        nodes.retain(|&node| !focus.trail().holds(node));
    }
    let is_idle = before == (focus.knowledge.stats.rule_runs, focus.network().mark());
    Ok(if is_idle { Pass::Idle } else { Pass::Busy })
}

/// Whether a contradiction follows from `nodes` themselves, however they come to hold. That is far
/// cheaper to find than that their label is empty.
fn contradict_each_other(nodes: &[Node], scope: &Scope, focus: &mut Focus) -> Result<bool, Error> {
    focus.enter(scope.given.iter())?;
    let level = focus.level();
    let pushed = nodes.iter().try_for_each(|&node| focus.push_lemma(node));
    let is_dead = pushed.and_then(|()| focus.propagate()).map(|()| focus.is_dead());
    focus.pop_to(level);
    is_dead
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
