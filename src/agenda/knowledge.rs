//! The network together with its rules, set tests and calls.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::costs::Costs;
use super::cx::{Body, Cx};
use super::pure::{CallTable, Pure};
use super::relevance::{Relevance, check_conclusions};
use super::rule::{Consumer, Rule};
use super::set_test::InstalledSetTest;
use crate::calls::Verdict;
use crate::error::{Error, Failure, Retry, RuleError, RuleFailure, RuleResult, guarded};
use crate::ids::{ClassId, Node, RuleId};
use crate::network::{Network, Origin, Role};
use crate::sets::Env;
use crate::stats::Stats;

/// All that is permanent in a solver.
pub(crate) struct Knowledge {
    pub network: Network,
    pub rules: Vec<Rule>,
    /// The closure of each ordinary rule. It is taken out while it runs.
    bodies: Vec<Option<Body>>,
    pub set_tests: Vec<InstalledSetTest>,
    pub calls: CallTable,
    costs: Costs,
    relevance: Relevance,
    /// The rules before this position are known not to declare what they conclude.
    undeclared: usize,
    pub stats: Stats,
    /// The latest run of justifications that a family lets searches forget.
    pub explanation: Range<usize>,
    /// Whether clause learning is moving the focus.
    pub is_learning: bool,
    /// Whether the user passed over a failure, so that answers may lack something.
    skipped: bool,
}

impl Knowledge {
    pub fn new() -> Self {
        let (network, stats) = (Network::new(), Stats::default());
        Knowledge {
            network,
            rules: Vec::new(),
            bodies: Vec::new(),
            set_tests: Vec::new(),
            calls: CallTable::new(),
            costs: Costs::default(),
            relevance: Relevance::default(),
            undeclared: 0,
            stats,
            explanation: 0..0,
            is_learning: false,
            skipped: false,
        }
    }

    /// A place to write from.
    #[inline]
    pub fn cx(&mut self, antecedents: SmallVec<[Node; 4]>, origin: Origin) -> Cx<'_> {
        let Knowledge { network, rules, bodies, .. } = self;
        Cx { network, rules, bodies, antecedents, origin }
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub fn is_done(&self, consumer: &Consumer) -> bool {
        self.rule(consumer.rule).done.contains(&consumer.nodes)
    }

    /// The nodes that must hold for `consumer` to run.
    pub fn antecedents<'a>(
        &self,
        consumer: &'a Consumer,
    ) -> impl Iterator<Item = Node> + Clone + use<'a> {
        consumer.nodes.iter().copied().chain([self.rule(consumer.rule).guard])
    }

    /// Runs the closure of an ordinary rule. If it fails, its writes are dropped.
    #[inline]
    pub(super) fn run_rule(&mut self, consumer: &Consumer) -> RuleResult {
        let (mark, rule_count) = (self.network.mark(), self.rules.len());
        let rule = &self.rules[consumer.rule.index()];
        let body =
            self.bodies[consumer.rule.index()].take().expect("rules do not run inside rules");
        let (origin, antecedents) = (rule.origin, rule.antecedents(consumer));
        let mut result = guarded(|| body(&mut self.cx(antecedents, origin), &consumer.nodes));
        if let (Ok(()), Some(classes)) = (&result, &self.rules[consumer.rule.index()].concludes) {
            result = check_conclusions(classes, &mark, &self.rules[rule_count..], &self.network);
        }
        self.bodies[consumer.rule.index()] = Some(body);
        if result.is_err() {
            self.network.truncate(mark);
            self.rules.truncate(rule_count);
            self.bodies.truncate(rule_count);
        }
        result
    }

    /// Marks a consumer as done, or turns its failure into an error.
    #[inline]
    pub(super) fn finish(&mut self, consumer: &Consumer, result: RuleResult) -> Result<(), Error> {
        if let Err(cause) = result {
            let retry = Retry::Run { rule: consumer.rule, nodes: consumer.nodes.to_vec() };
            return Err(self.failure(
                self.rule(consumer.rule).origin,
                &self.arguments(consumer),
                cause,
                retry,
            ));
        }
        self.rules[consumer.rule.index()].done.insert(&consumer.nodes);
        self.stats.rule_runs += 1;
        Ok(())
    }

    /// Whether some rule declares what it concludes.
    pub fn has_declared_rules(&mut self) -> bool {
        let rest = self.rules[self.undeclared..].iter();
        self.undeclared += rest.take_while(|rule| rule.concludes.is_none()).count();
        self.undeclared < self.rules.len()
    }

    /// Wakes the rules that can bear on consistency or on the `classes`, and with `narrows` makes the
    /// others dormant. Returns whether any rule has changed.
    pub fn attend_to(&mut self, mut classes: Vec<ClassId>, narrows: bool) -> bool {
        classes.extend(self.set_tests.iter().map(|test| test.class));
        let is_relevant = self.relevance.of_rules(classes, &self.rules, &self.network);
        let mut has_changed = false;
        for (index, rule) in self.rules.iter_mut().enumerate().skip(self.undeclared) {
            let is_dormant = (narrows || rule.is_dormant) && !is_relevant(RuleId::new(index));
            has_changed |= std::mem::replace(&mut rule.is_dormant, is_dormant) != is_dormant;
        }
        has_changed
    }

    /// Wakes every rule. Returns whether any was dormant.
    pub fn wake_all(&mut self) -> bool {
        let rules = self.rules[self.undeclared..].iter_mut();
        rules.fold(false, |any, rule| std::mem::take(&mut rule.is_dormant) | any)
    }

    /// Brings `cost_to_a_check` up to date, and returns a number that changes whenever it does.
    pub fn update_costs(&mut self) -> u64 {
        self.costs.update(&self.rules);
        self.costs.version
    }

    /// What a call is [ranked by](super::costs).
    pub fn cost_to_a_check(&self, rule: RuleId) -> u64 {
        self.costs.of_rule[rule.index()]
    }

    pub(super) fn note_rejection(&mut self, rule: RuleId) {
        if let Some(Pure::Call(call)) = &mut self.rules[rule.index()].pure
            && !std::mem::replace(&mut call.has_rejected, true)
        {
            self.costs.of_rule.truncate(rule.index());
        }
    }

    /// Whether no answer rests on a skipped failure, or on a set that its test could not decide.
    pub fn is_complete(&self) -> bool {
        !self.skipped && self.set_tests.iter().all(|test| test.search.is_decided())
    }

    /// The nodes to name when a consumer is reported: the conditions of its rule, then its tuple.
    /// A hidden node is replaced by the nodes that it was first derived from.
    fn arguments(&self, consumer: &Consumer) -> Vec<Node> {
        let guard = self.network.justifications_of(self.rule(consumer.rule).guard);
        let conditions = guard.flat_map(|id| self.network.antecedents(id));
        let mut open: Vec<Node> = conditions.chain(&consumer.nodes).copied().collect();
        let (mut data, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(node) = open.pop() {
            if !self.network.is_hidden(node) {
                data.extend(self.network.class_of(node).map(|_| node));
            } else if seen.insert(node) {
                let first = self.network.justifications_of(node).last();
                open.extend(first.into_iter().flat_map(|id| self.network.antecedents(id)));
            }
        }
        data.reverse();
        data
    }

    /// Reports a consumer that is about to run. `env` is only called if tracing is on.
    #[inline]
    pub fn trace(&self, consumer: &Consumer, env: impl Fn() -> Env) {
        let origin = self.rule(consumer.rule).origin;
        tracing::debug!(
            rule = self.network.name(origin),
            line = (origin.line > 0).then_some(origin.line),
            on = self.network.describe_all(&self.arguments(consumer)).join(", "),
            env = self.network.describe_env(&env()),
            indices = ?env(),
            "run"
        );
    }

    /// Reports a nogood. `env` is only called if tracing is on.
    #[inline]
    pub fn trace_clash(&self, env: impl Fn() -> Env) {
        tracing::debug!(nogood = self.network.describe_env(&env()), indices = ?env(), "clash");
    }

    /// The number of `node`'s key in a keyed slot, or `None` if the slot passes over it.
    pub(super) fn key(&mut self, id: RuleId, at: usize, node: Node) -> Result<Option<u32>, Error> {
        let Role::Datum { position, .. } = self.network.role(node) else { return Ok(None) };
        let Rule { slots, keys, origin, .. } = &mut self.rules[id.index()];
        let (Some(key), Some(keys)) = (&mut slots[at].key, keys) else { return Ok(None) };
        if let Some(known) = key.known(position) {
            return Ok(known);
        }
        let Some(value) = self.network.any_value(node) else { return Ok(None) };
        match key.number_in(value, &mut **keys) {
            Ok(number) => {
                key.remember(position, number);
                Ok(number)
            }
            Err(cause) => {
                let (origin, retry) = (*origin, Retry::Key { rule: id, slot: at, position });
                Err(self.failure(origin, &[node], cause, retry))
            }
        }
    }

    #[cold]
    pub fn failure(&self, origin: Origin, on: &[Node], cause: RuleError, retry: Retry) -> Error {
        let (rule, line) = (self.network.name(origin).into(), origin.line);
        Failure { rule, line, arguments: self.network.describe_all(on), cause, retry }.into()
    }

    /// Whether `error` is a failure of the consumer's own, which counts only if no reasoning by cases
    /// refutes its environment. A call is too costly to be tried again.
    #[cold]
    pub fn cases_may_excuse(&self, consumer: &Consumer, error: &Error) -> bool {
        matches!(error, Error::Rule(_))
            && self.rule(consumer.rule).call().is_none()
            && self.network.has_disjunction()
    }

    /// Treats the work that failed as done. Returns false if it cannot be passed over.
    pub fn skip(&mut self, failure: &RuleFailure) -> bool {
        match failure.0.retry {
            Retry::Run { rule, ref nodes } => {
                self.rules[rule.index()].done.insert(nodes);
            }
            Retry::Key { rule, slot, position } => {
                if let Some(key) = &mut self.rules[rule.index()].slots[slot].key {
                    key.remember(position, None);
                }
            }
            Retry::Set { test, ref members } => {
                let (bounds, members) = (
                    &mut self.set_tests[test.index()].search.bounds,
                    members.iter().copied().collect(),
                );
                if bounds.verdict(&members).is_none() {
                    bounds.record(members, Verdict::Unknown);
                }
            }
            Retry::Always => return false,
        }
        self.skipped = true;
        true
    }
}
