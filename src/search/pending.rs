//! What the clauses do not say yet: rules that have yet to run, families, and conditional choices.
//!
//! The fast methods need a *propositional* problem, in which every model of the clauses is a
//! solution. A large question works for that. It runs pending rules ahead of the search, with bounded
//! effort. What then remains is *set aside* if no candidate bears on it: it is solved once, and keeps
//! those choices.

use rustc_hash::FxHashSet;

use super::components::{Components, Pending};
use super::derivation::{Derivation, derive};
use super::oracle::{Answer, Oracle};
use super::sat::Lit;
use crate::agenda::{Consumer, Knowledge};
use crate::error::Error;
use crate::focus::{Focus, Reach};
use crate::ids::Node;
use crate::network::Network;
use crate::tuning::Tuning;

/// Whether all that `consumer` can do is to refute its antecedents, and it is no call.
pub(super) fn is_free_detector(consumer: &Consumer, knowledge: &Knowledge) -> bool {
    let rule = knowledge.rule(consumer.rule);
    rule.is_detector && rule.call().is_none()
}

/// Whether rules may run ahead of the search. Calls and set tests are too costly for that.
pub(super) fn may_run_ahead(focus: &Focus) -> bool {
    !focus.has_set_tests() && focus.knowledge.rules.iter().all(|rule| rule.call().is_none())
}

/// All that could hold in a solution.
pub(super) struct Outlook {
    pub reach: Reach,
    /// Sets of nodes among which a family reasons.
    pub related: Vec<Vec<Node>>,
}

impl Oracle {
    /// Before a search: [simplifies](Self::simplify) a question with many candidates.
    pub(super) fn simplify_if_large(&mut self, focus: &mut Focus) -> Result<(), Error> {
        if self.candidates.len() >= Tuning::current().minimal.many_candidates {
            self.simplify(focus)?;
        }
        Ok(())
    }

    /// Makes the problem propositional if it can, and returns what is [`pending`](Self::pending).
    pub(super) fn simplify(&mut self, focus: &mut Focus) -> Result<Option<Pending>, Error> {
        if self.cdcl.is_propositional(focus) || !may_run_ahead(focus) || focus.may_be_endless {
            return self.pending(focus);
        }
        let size = focus.network().node_count() as u64;
        let effort = Tuning::current().solutions.effort_for_parts * size;
        let ration = focus.meter.ration(effort);
        // A question that has searched for long can afford more searches for places to run rules.
        let effort = effort + focus.knowledge.stats.choices;
        let outcome = self.run_rules(effort, focus).and_then(|()| {
            let pending = self.pending(focus)?;
            pending.map(|pending| self.set_aside(pending, focus)).transpose()
        });
        self.sat().backtrack(0);
        match focus.meter.end_ration(ration, outcome) {
            Ok(outcome) => {
                focus.may_be_endless = outcome.is_none();
                Ok(outcome.flatten())
            }
            // A rule that fails is reported if the search comes to it.
            Err(Error::Rule(_)) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// What may yet tie literals together, beside the clauses. If nothing does, the problem is
    /// propositional from now on. `None` if a consumer other than a detector may yet run, if there are
    /// very many, or if a family cannot tell.
    ///
    /// Unless the problem is propositional, the oracle leaves the solution that it stands at.
    pub(super) fn pending(&mut self, focus: &mut Focus) -> Result<Option<Pending>, Error> {
        if self.cdcl.is_propositional(focus) {
            return Ok(Some(Pending::default()));
        }
        let Some(Outlook { reach, related }) = self.outlook(focus)? else { return Ok(None) };
        let Some(consumers) = self.live_consumers(&reach, focus)? else { return Ok(None) };
        if !consumers.iter().all(|consumer| is_free_detector(consumer, &focus.knowledge)) {
            return Ok(None);
        }
        self.cdcl.clauses_suffice =
            consumers.is_empty() && related.is_empty() && !self.cdcl.encoding().has_conditions;
        let detectors = consumers.iter().map(|c| self.antecedents(c, &focus.knowledge)).collect();
        Ok(Some(Pending { detectors, related }))
    }

    /// Moves the focus to what is given. `None` if there is a set test, or a family cannot tell.
    pub(super) fn outlook(&mut self, focus: &mut Focus) -> Result<Option<Outlook>, Error> {
        if focus.has_set_tests() {
            return Ok(None);
        }
        self.rewind(focus)?;
        focus.meter.tick(focus.network().node_count() + focus.network().justification_count())?;
        Ok(self.cdcl.families.related_nodes(focus).map(|related| {
            let mut reach = Reach::of(self.assumable(focus.network()), &focus.knowledge);
            reach.extend(related.iter().flatten().copied(), focus.network());
            Outlook { reach, related }
        }))
    }

    /// The consumers in `reach` that have yet to run, and are not known to be in no solution. `None`
    /// if they cannot be listed.
    pub(super) fn live_consumers(
        &mut self,
        reach: &Reach,
        focus: &mut Focus,
    ) -> Result<Option<Vec<Consumer>>, Error> {
        let Focus { knowledge, meter, .. } = &mut *focus;
        let limit = Tuning::current().minimal.pending_per_node * knowledge.network.node_count();
        let mut consumers = match reach.pending(limit, knowledge, meter) {
            Ok(Some(consumers)) => consumers,
            // A key function that fails is reported if the search comes to it.
            Ok(None) | Err(Error::Rule(_)) => return Ok(None),
            Err(error) => return Err(error),
        };
        consumers.retain(|consumer| !self.refuted.contains(consumer));
        let (mut live, is_consistent) = (Vec::new(), self.assume(&[]).is_ok());
        for consumer in consumers.into_iter().filter(|_| is_consistent) {
            let (lits, ticks) = (self.antecedents(&consumer, &focus.knowledge), self.ticks());
            let is_refuted = self.cdcl.propagation_refutes(&lits);
            focus.meter.tick(1 + (self.ticks() - ticks) as usize / 4)?;
            // A detector is harmless enough to be kept without a closer look.
            let is_live = !is_refuted
                && (is_free_detector(&consumer, &focus.knowledge)
                    || !matches!(
                        self.derivation(&consumer, reach, focus)?,
                        Derivation::Impossible
                    ));
            live.extend(is_live.then_some(consumer));
        }
        Ok(Some(live))
    }

    fn derivation(
        &mut self,
        consumer: &Consumer,
        reach: &Reach,
        focus: &mut Focus,
    ) -> Result<Derivation, Error> {
        let (nodes, ticks) = (focus.knowledge.antecedents(consumer), self.ticks());
        let (found, steps) = derive(nodes, reach, &mut self.cdcl, focus);
        focus.meter.tick(4 * steps + (self.ticks() - ticks) as usize / 4)?;
        Ok(found)
    }

    /// Tries to run or refute each of `consumers`, as long as `effort` lasts, and returns whether that
    /// has changed anything. Each search is for a solution with the antecedents of one of them, and
    /// with those of as many others as it can.
    pub(super) fn run_ahead(
        &mut self,
        consumers: Vec<Consumer>,
        effort: &mut u64,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        let before = (focus.knowledge.stats.rule_runs, self.refuted.len());
        let mut wanted = self.with_supports(consumers, focus)?;
        while let Some((consumer, _)) = wanted.last() {
            let cost = (focus.network().node_count() + wanted.len()) as u64;
            let Some(left) = effort.checked_sub(cost) else { break };
            *effort = left;
            let lits = self.antecedents(consumer, &focus.knowledge);
            self.sat().backtrack(0);
            self.cdcl.prefer(wanted.iter().rev().flat_map(|(_, lits)| lits).copied().collect());
            let ticks = cost.saturating_mul(Tuning::current().solutions.ticks_ahead_per_node);
            if let Answer::Core(_) = self.check(&lits, ticks, focus)? {
                self.refuted.insert(consumer.clone());
            }
            wanted.pop();
            wanted.retain(|(consumer, _)| !focus.knowledge.is_done(consumer));
        }
        self.sat().backtrack(0);
        self.cdcl.prefer(Vec::new());
        Ok(before != (focus.knowledge.stats.rule_runs, self.refuted.len()))
    }

    /// Each of `consumers`, last first, with the literals of assumptions that would derive its
    /// antecedents.
    fn with_supports(
        &mut self,
        consumers: Vec<Consumer>,
        focus: &mut Focus,
    ) -> Result<Vec<(Consumer, Vec<Lit>)>, Error> {
        if consumers.is_empty() {
            return Ok(Vec::new());
        }
        let decided = |assumption, network: &Network| match network.choices_of(assumption) {
            [] => network.atom(assumption),
            _ => network.assumed(assumption),
        };
        let network = focus.network();
        let mut viable = Vec::from_iter(self.assumable(network));
        viable.retain(|&assumption| {
            let lit = self.cdcl.encoding().lit(decided(assumption, network), network);
            !self.sat().is_false(lit)
        });
        let reach = Reach::of(viable, &focus.knowledge);
        let with_support = |consumer: Consumer| {
            if !is_free_detector(&consumer, &focus.knowledge)
                && let Derivation::Found(lits) = self.derivation(&consumer, &reach, focus)?
            {
                return Ok((consumer, lits));
            }
            // The first support that forward chaining finds is cheap, but may be contradictory.
            let Focus { knowledge, meter, .. } = focus;
            let (network, encoding) = (&knowledge.network, self.cdcl.encoding());
            let support = reach.0.support(knowledge.antecedents(&consumer), network);
            meter.tick(8 + support.len())?;
            let lits = support.iter().map(|a| encoding.lit(decided(a, network), network));
            Ok((consumer, lits.collect()))
        };
        consumers.into_iter().rev().map(with_support).collect()
    }

    /// Runs all pending rules but detectors, and those that they lead to, as long as `effort` lasts.
    /// A copy does the searching, so that saved phases do not lead this oracle to those rules.
    fn run_rules(&mut self, mut effort: u64, focus: &mut Focus) -> Result<(), Error> {
        let mut scout = self.clone();
        while let Some(Outlook { reach, .. }) = scout.outlook(focus)?
            && let Some(mut consumers) = scout.live_consumers(&reach, focus)?
        {
            consumers.retain(|consumer| !is_free_detector(consumer, &focus.knowledge));
            if !scout.run_ahead(consumers, &mut effort, focus)? {
                break;
            }
        }
        self.refuted = scout.refuted;
        Ok(())
    }

    /// If no candidate shares a component with what is `pending` or with a conditional choice, gives
    /// those components the choices of one solution. Returns what is still pending.
    fn set_aside(&mut self, pending: Pending, focus: &mut Focus) -> Result<Pending, Error> {
        if self.cdcl.is_propositional(focus) || self.assume(&[]).is_err() {
            return Ok(pending);
        }
        let mut components = Components::of(self.cdcl.encoding(), focus.network(), &pending);
        let doubtful = self.doubtful(&pending, focus.network());
        let aside = FxHashSet::from_iter(doubtful.into_iter().map(|lit| components.find(lit)));
        if self.lits().any(|lit| aside.contains(&components.find(lit))) {
            return Ok(pending);
        }
        let Answer::Consistent = self.check(&[], u64::MAX, focus)? else { return Ok(pending) };
        let (network, encoding) = (focus.network(), self.cdcl.encoding());
        for &member in network.choices.iter().flat_map(|choice| &choice.members) {
            let lit = encoding.lit(network.assumed(member), network);
            let is_aside = components.try_find(lit).is_none_or(|found| aside.contains(&found));
            self.given.extend((is_aside && encoding.sat.is_true(lit)).then_some(lit));
        }
        self.cdcl.clauses_suffice = true;
        Ok(Pending::default())
    }

    /// The open literals of what is `pending`, and of conditional choices and disjunctions.
    fn doubtful(&mut self, pending: &Pending, network: &Network) -> Vec<Lit> {
        let mut nodes = pending.related.concat();
        for choice in &network.choices {
            if choice.cases.is_some() || !network.is_fact(choice.activation) {
                nodes.push(choice.activation);
                nodes.extend(choice.members.iter().map(|&member| network.assumed(member)));
            }
        }
        let (mut lits, encoding) = (pending.detectors.concat(), self.cdcl.encoding());
        lits.extend(nodes.into_iter().map(|node| encoding.lit(node, network)));
        lits.retain(|&lit| encoding.sat.is_open(lit));
        lits
    }

    /// The literals that hold where `consumer` runs.
    fn antecedents(&mut self, consumer: &Consumer, knowledge: &Knowledge) -> Vec<Lit> {
        let encoding = self.cdcl.encoding();
        knowledge.antecedents(consumer).map(|node| encoding.lit(node, &knowledge.network)).collect()
    }
}
