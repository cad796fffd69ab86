//! How the results of calls and set tests are awaited, and applied to the network.
//!
//! Results are applied one at a time, in the order in which the search asks for them. Whatever the
//! workers have computed meanwhile, the network therefore grows exactly as it would without them.

use std::sync::Arc;

use super::knowledge::Knowledge;
use super::pure::{Argument, CallKey, Pure};
use super::rule::Consumer;
use super::trigger::Tuple;
use crate::budget::Meter;
use crate::calls::{CallId, Computed, Members, Next, Outcome, Payload, Verdict};
use crate::error::{Error, Retry, RuleResult, guarded};
use crate::ids::{Node, RuleId, SetTestId};

/// Sends further calls to idle workers, while one is awaited.
pub(crate) type LookAhead<'a> = &'a mut dyn FnMut(&mut Knowledge, &mut Meter) -> Result<(), Error>;

impl Knowledge {
    /// Runs a consumer that is not done, of any kind. While it waits for a call, `look_ahead` may
    /// send others. If it fails, the knowledge is left as it was.
    #[inline]
    pub fn run(
        &mut self,
        consumer: &Consumer,
        meter: &mut Meter,
        look_ahead: LookAhead<'_>,
    ) -> Result<(), Error> {
        meter.start_rule()?;
        let result = match &self.rule(consumer.rule).pure {
            None => self.run_rule(consumer),
            Some(Pure::Detector(test)) if self.calls.ids.is_empty() => {
                let is_nogood =
                    guarded(|| test(&mut Tuple::new(&self.network, &consumer.nodes, &[])));
                is_nogood.map(|is_nogood| {
                    if is_nogood {
                        self.conclude(consumer, Node::FALSE);
                    }
                })
            }
            Some(_) => self.await_and_apply(consumer, meter, look_ahead)?,
        };
        self.finish(consumer, result)
    }

    #[inline(never)]
    fn await_and_apply(
        &mut self,
        consumer: &Consumer,
        meter: &mut Meter,
        look_ahead: LookAhead<'_>,
    ) -> Result<RuleResult, Error> {
        let key = self.key_of(consumer);
        let id = self.request(&key, &consumer.nodes, &[]);
        self.await_call(id, meter, look_ahead)?;
        Ok(self.apply(consumer, &key, id))
    }

    pub fn key_of(&self, consumer: &Consumer) -> CallKey {
        CallKey::Consumer(
            consumer.rule,
            consumer.nodes.iter().map(|&node| self.calls.argument(node)).collect(),
        )
    }

    /// The entry of a pure consumer or a tested set in the table of calls, which is made if there is
    /// none. A consumer's arguments are `nodes`, in which each [`Node::FALSE`] stands for the next of
    /// `values`.
    pub fn request(&mut self, key: &CallKey, nodes: &[Node], values: &[Payload]) -> CallId {
        self.calls.find(key).unwrap_or_else(|| match key {
            CallKey::Consumer(rule, _) => {
                let pure =
                    self.rules[rule.index()].pure.as_ref().expect("only pure consumers have keys");
                self.calls.add(key.clone(), pure, &mut Tuple::new(&self.network, nodes, values))
            }
            CallKey::Set(test, members) => {
                let invocation =
                    guarded(|| Ok(self.set_tests[test.index()].invoke(members, &self.network)));
                let id = self.calls.add_call(invocation);
                self.calls.ids.insert(key.clone(), id);
                id
            }
        })
    }

    /// The value of a call, named after the call and its arguments.
    pub fn computed(
        &self,
        rule: RuleId,
        arguments: &[Argument],
        id: CallId,
        payload: Payload,
    ) -> Computed {
        let name = |rule: RuleId| self.network.name(self.rule(rule).origin);
        let arguments = arguments.iter().map(|argument| match *argument {
            Argument::Node(node) => self.network.describe(node),
            // Spelling these out too would make the text grow exponentially along a pipeline.
            Argument::Value(rule, _) => format!("{}(..)", name(rule)),
        });
        let text = format!("{}({})", name(rule), Vec::from_iter(arguments).join(", "));
        Computed { id, text: text.into(), payload }
    }

    /// Takes one step for a set test whose members in `held` hold: awaits one verdict, or records a
    /// nogood. Returns false if there is nothing left to do.
    pub fn step_set_test(
        &mut self,
        id: SetTestId,
        held: &Members,
        meter: &mut Meter,
        look_ahead: &mut dyn FnMut(&Members, &mut Knowledge, &mut Meter) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        let (test, network) = (&mut self.set_tests[id.index()], &mut self.network);
        let fixed = test.members(network, |node| network.is_fact(node));
        match test.search.next(held, &fixed, meter)? {
            Next::Done => return Ok(false),
            Next::Nogood(members) => {
                let reason =
                    test.reasons.iter().find(|(set, _)| *set == members).map(|r| Arc::clone(&r.1));
                network.reject(&test.nodes(&members, network), test.origin, reason);
            }
            Next::Test(members) => {
                meter.start_rule()?;
                let key = CallKey::Set(id, members.clone());
                let call = self.request(&key, &[], &[]);
                self.await_call(call, meter, &mut |knowledge, meter| {
                    look_ahead(&members, knowledge, meter)
                })?;
                let outcome = self.calls.take(&key, call);
                self.apply_verdict(id, members, outcome)?;
            }
        }
        Ok(true)
    }

    fn await_call(
        &mut self,
        id: CallId,
        meter: &mut Meter,
        look_ahead: LookAhead<'_>,
    ) -> Result<(), Error> {
        while !self.calls.dispatcher.pursue(id, meter.budget())? {
            let dispatcher = &mut self.calls.dispatcher;
            if dispatcher.has_room(meter.budget()) && !dispatcher.has_news() {
                look_ahead(self, meter)?;
            }
            self.calls.dispatcher.wait(meter.budget())?;
        }
        Ok(())
    }

    /// Records the result of a pure consumer.
    fn apply(&mut self, consumer: &Consumer, key: &CallKey, id: CallId) -> RuleResult {
        let (outcome, rule) = (self.calls.take(key, id), &self.rules[consumer.rule.index()]);
        let origin = rule.origin;
        match (outcome, rule.call(), key) {
            (Outcome::Failed(cause), ..) => return Err(cause),
            (Outcome::Value(payload), Some(call), CallKey::Consumer(_, arguments)) => {
                let computed = self.computed(consumer.rule, arguments, id, payload);
                let node = (call.intern)(&mut self.network, call.output, computed);
                self.conclude(consumer, node);
                self.calls.values.insert(node, Argument::Value(consumer.rule, id));
                self.calls.history.entry(origin).or_default()[0] += 1;
            }
            (Outcome::Value(_), ..) => {}
            (Outcome::Rejected(_), None, _) => self.conclude(consumer, Node::FALSE),
            (Outcome::Rejected(reason), Some(_), _) => {
                self.network.reject(&rule.antecedents(consumer), origin, Some(reason));
                self.calls.history.entry(origin).or_default()[1] += 1;
                self.note_rejection(consumer.rule);
            }
        }
        Ok(())
    }

    #[inline]
    fn conclude(&mut self, consumer: &Consumer, node: Node) {
        let rule = &self.rules[consumer.rule.index()];
        self.network.justify(node, &rule.antecedents(consumer), rule.origin);
    }

    fn apply_verdict(
        &mut self,
        id: SetTestId,
        members: Members,
        outcome: Outcome,
    ) -> Result<(), Error> {
        let test = &mut self.set_tests[id.index()];
        let verdict = match outcome {
            Outcome::Failed(cause) => {
                let (origin, nodes) = (test.origin, test.nodes(&members, &self.network));
                let retry = Retry::Set { test: id, members: members.ones().collect() };
                return Err(self.failure(origin, &nodes, cause, retry));
            }
            Outcome::Rejected(reason) => {
                test.reasons.push((members.clone(), reason));
                Verdict::Fail
            }
            Outcome::Value(_) => outcome.verdict(),
        };
        let nodes = || self.network.describe_all(&test.nodes(&members, &self.network)).join(", ");
        tracing::debug!(rule = self.network.name(test.origin), on = nodes(), ?verdict, "test");
        test.search.bounds.record(members, verdict);
        self.stats.rule_runs += 1;
        Ok(())
    }
}
