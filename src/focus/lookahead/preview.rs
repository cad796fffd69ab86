//! A preview of one environment: what its detectors and calls are known to say, and which call the
//! search would make there next.
//!
//! Detectors are run, since they are cheap. The values of calls that are ready feed further calls,
//! though they have no nodes yet. Ordinary rules cannot run ahead, so those that are pending are taken
//! to conclude nothing.

use std::any::Any;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::agenda::{Argument, CallKey, Knowledge, each_combination};
use crate::budget::Meter;
use crate::calls::{CallId, Outcome, Payload, Verdict};
use crate::error::Error;
use crate::focus::trail::Trail;
use crate::ids::{ClassId, Node, RuleId, SetTestId};
use crate::network::Role;
use crate::tuning::Tuning;

type Nodes = SmallVec<[Node; 4]>;

/// What a preview found.
pub(super) enum Preview {
    /// Nothing is worth sending in any environment in which these nodes hold.
    Skip(Nodes),
    /// Nothing more is worth sending in this environment.
    Next,
    /// No worker is idle, a result has arrived, or the effort is spent.
    Stop,
}

/// Something that holds and that a pure consumer takes.
#[derive(Clone)]
struct Held {
    argument: Argument,
    /// The [`Value`](crate::Value) of a call that has no node yet.
    value: Option<Payload>,
    /// Its node; or for such a value, the nodes that it was computed from.
    basis: Nodes,
}

/// A pure consumer that the search has not run.
struct Pending {
    rule: RuleId,
    key: CallKey,
    /// Indices into [`Previewer::held`].
    tuple: SmallVec<[usize; 4]>,
    basis: Nodes,
}

/// What previews share, for as long as no rule is added.
#[derive(Default)]
pub(super) struct Previewer {
    /// A call is sent only if the calls in flight before it pass with at least this chance.
    pub least_chance: f64,
    /// The steps that are left.
    pub effort: usize,
    /// Where very many calls wait, the next of them, last first. They spare a preview for each.
    pub backlog: Vec<CallKey>,
    rules_read: usize,
    /// The facts that are guards or arguments of pure rules, among the first so many.
    facts: Vec<Node>,
    facts_read: usize,
    /// The pure rules that wait on each class.
    readers: FxHashMap<ClassId, Vec<RuleId>>,
    /// Keys of joins, numbered apart from the search's own, whose numbers decide an order.
    key_tables: FxHashMap<RuleId, Box<dyn Any + Send + Sync>>,
    keys: FxHashMap<(RuleId, usize, Argument), Option<u32>>,
    held: Vec<Held>,
    by_class: FxHashMap<ClassId, Vec<usize>>,
}

impl Previewer {
    /// Starts afresh if a rule has been added.
    pub fn catch_up(&mut self, knowledge: &Knowledge) {
        if self.rules_read == knowledge.rules.len() {
            return;
        }
        let mut readers = FxHashMap::<ClassId, Vec<RuleId>>::default();
        for (index, rule) in knowledge.rules.iter().enumerate().filter(|(_, r)| r.pure.is_some()) {
            for slot in &rule.slots {
                let rules = readers.entry(slot.class).or_default();
                if rules.last() != Some(&RuleId::new(index)) {
                    rules.push(RuleId::new(index));
                }
            }
        }
        *self = Previewer { rules_read: knowledge.rules.len(), readers, ..Previewer::default() };
    }

    /// Previews the environment of `trail`, and sends the calls that are worth it.
    pub fn preview(
        &mut self,
        trail: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<Preview, Error> {
        let mut unseen = self.read(trail, knowledge);
        let (mut waiting, steps) =
            (Vec::new(), self.held.len() + trail.entries().len() - trail.fact_count());
        self.effort = self.effort.saturating_sub(steps);
        meter.tick(steps)?;
        loop {
            while let Some(pending) = unseen.pop() {
                meter.tick(8)?;
                let is_detector = knowledge.rule(pending.rule).call().is_none();
                if is_detector && knowledge.calls.find(&pending.key).is_none() {
                    meter.check_signals()?;
                    self.request(&pending, knowledge);
                }
                let id = knowledge.calls.find(&pending.key);
                match id.and_then(|id| Some((id, knowledge.calls.dispatcher.outcome(id)?))) {
                    None => waiting.push(pending),
                    Some((_, Outcome::Value(_))) if is_detector => {}
                    Some((id, Outcome::Value(value))) => {
                        unseen.extend(self.add_value(
                            pending,
                            id,
                            Payload::clone(value),
                            trail,
                            knowledge,
                        ));
                    }
                    // The search will back out here, or stop with the failure.
                    Some((_, Outcome::Rejected(_) | Outcome::Failed(_))) => {
                        return Ok(Preview::Skip(pending.basis));
                    }
                }
            }
            if let Some(preview) = self.send(&mut waiting, &mut unseen, trail, knowledge, meter)? {
                return Ok(preview);
            }
        }
    }

    /// Sends waiting calls in the order in which the search would make them. If the store has the
    /// result of one, that moves to `unseen`, and the answer is `None`.
    fn send(
        &mut self,
        waiting: &mut Vec<Pending>,
        unseen: &mut Vec<Pending>,
        trail: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<Option<Preview>, Error> {
        knowledge.update_costs();
        waiting.sort_by_cached_key(|pending| {
            let id = knowledge.calls.find(&pending.key);
            let is_in_flight = id.is_some_and(|id| knowledge.calls.dispatcher.is_in_flight(id));
            let latest = pending.basis.iter().map(|&node| trail.position(node)).max();
            let cost = (knowledge.rule(pending.rule).cost() > 0)
                .then(|| knowledge.cost_to_a_check(pending.rule));
            (!is_in_flight, cost, pending.basis.len(), latest)
        });
        let (mut chance, mut basis) = (1.0, Nodes::new());
        for at in 0..waiting.len() {
            if !knowledge.calls.dispatcher.has_room(meter.budget()) {
                let next = &waiting[at..];
                let share = next.len() / Tuning::current().calls.waiting_per_backlog_entry;
                for pending in next[..share].iter().rev() {
                    self.request(pending, knowledge);
                    self.backlog.push(pending.key.clone());
                }
                return Ok(Some(Preview::Stop));
            }
            let id = self.request(&waiting[at], knowledge);
            knowledge.calls.dispatcher.send(id, meter.budget())?;
            if knowledge.calls.dispatcher.outcome(id).is_some() {
                unseen.push(waiting.swap_remove(at));
                return Ok(None);
            }
            chance *= knowledge.calls.chance_to_pass(knowledge.rule(waiting[at].rule).origin);
            basis.extend_from_slice(&waiting[at].basis);
            if chance < self.least_chance {
                return Ok(Some(Preview::Skip(basis)));
            }
        }
        if waiting.is_empty() && !knowledge.set_tests.is_empty() {
            return send_set_tests(trail, knowledge, meter).map(Some);
        }
        if self.least_chance == 0.0 || !knowledge.set_tests.is_empty() {
            return Ok(Some(Preview::Next));
        }
        // What lies beyond a value that is in flight cannot be seen yet. Otherwise the next calls lie
        // where something that a pure consumer takes is different.
        let is_needed = |pending: &&Pending| {
            let call = knowledge.rule(pending.rule).call();
            call.is_some_and(|call| self.readers.contains_key(&call.output.index))
        };
        Ok(Some(Preview::Skip(match waiting.iter().find(is_needed) {
            Some(pending) => pending.basis.clone(),
            None => self.held.iter().flat_map(|held| &held.basis).copied().chain(basis).collect(),
        })))
    }

    /// Indexes what holds on the trail, and returns the pure consumers that are pending there.
    fn read(&mut self, trail: &Trail, knowledge: &Knowledge) -> Vec<Pending> {
        self.held.clear();
        self.by_class.values_mut().for_each(Vec::clear);
        let (facts, others) = trail.entries().split_at(trail.fact_count());
        let is_read = |node: &Node| match knowledge.network.role(*node) {
            Role::Guard(rule) => knowledge.rule(rule).pure.is_some(),
            Role::Datum { class, .. } => self.readers.contains_key(&class),
            _ => false,
        };
        let new_facts = &facts[std::mem::replace(&mut self.facts_read, facts.len())..];
        self.facts.extend(new_facts.iter().map(|entry| entry.0).filter(is_read));
        let others = others.iter().map(|entry| entry.0).filter(is_read);
        let (nodes, mut in_force) =
            (Vec::from_iter(self.facts.iter().copied().chain(others)), Vec::new());
        for node in nodes {
            match knowledge.network.role(node) {
                Role::Guard(rule) => in_force.push(rule),
                Role::Datum { class, .. } => {
                    let argument = knowledge.calls.argument(node);
                    self.hold(class, Held { argument, value: None, basis: smallvec![node] });
                }
                _ => {}
            }
        }
        // Detectors come off the end first, so that no value is unpacked in a dead environment.
        in_force
            .sort_by_key(|&rule| (knowledge.rule(rule).call().is_none(), std::cmp::Reverse(rule)));
        in_force.into_iter().flat_map(|rule| self.join(rule, None, knowledge)).collect()
    }

    fn hold(&mut self, class: ClassId, held: Held) {
        self.by_class.entry(class).or_default().push(self.held.len());
        self.held.push(held);
    }

    /// Lets the value of a call hold, and returns the consumers that this makes pending.
    fn add_value(
        &mut self,
        pending: Pending,
        id: CallId,
        value: Payload,
        trail: &Trail,
        knowledge: &Knowledge,
    ) -> Vec<Pending> {
        let (Some(call), CallKey::Consumer(rule, arguments)) =
            (knowledge.rule(pending.rule).call(), &pending.key)
        else {
            return Vec::new();
        };
        let Some(mut readers) = self.readers.get(&call.output.index).cloned() else {
            return Vec::new();
        };
        let value = Some((call.wrap)(knowledge.computed(*rule, arguments, id, value)));
        self.hold(
            call.output.index,
            Held { argument: Argument::Value(*rule, id), value, basis: pending.basis },
        );
        readers.retain(|&rule| trail.holds(knowledge.rule(rule).guard));
        let newest = Some(self.held.len() - 1);
        readers.into_iter().flat_map(|rule| self.join(rule, newest, knowledge)).collect()
    }

    /// The tuples of what holds that `id` has not run on; with `containing`, only those that have it.
    fn join(
        &mut self,
        id: RuleId,
        containing: Option<usize>,
        knowledge: &Knowledge,
    ) -> Vec<Pending> {
        let rule = knowledge.rule(id);
        let lists = rule
            .slots
            .iter()
            .map(|slot| self.by_class.get(&slot.class).cloned().unwrap_or_default());
        let lists: SmallVec<[Vec<usize>; 4]> = lists.collect();
        let lists: SmallVec<[&[usize]; 4]> = lists.iter().map(Vec::as_slice).collect();
        let mut found = Vec::new();
        // Running out of effort ends the join early, and what was found until then still counts.
        let _ = each_combination(&lists, |tuple| {
            self.effort = self.effort.checked_sub(1).ok_or(())?;
            let is_real = tuple.iter().all(|&at| self.held[at].value.is_none());
            let mut basis: Nodes =
                tuple.iter().flat_map(|&at| &self.held[at].basis).copied().collect();
            let is_new = containing.is_none_or(|at| tuple.contains(&at))
                && !(is_real && rule.has_run_on(&basis));
            if is_new && self.keys_agree(id, tuple, knowledge) {
                basis.extend(rule.conditional.then_some(rule.guard));
                basis.sort_unstable();
                basis.dedup();
                let key =
                    CallKey::Consumer(id, tuple.iter().map(|&at| self.held[at].argument).collect());
                found.push(Pending { rule: id, key, tuple: tuple.into(), basis });
            }
            Ok::<(), ()>(())
        });
        found
    }

    fn keys_agree(&mut self, id: RuleId, tuple: &[usize], knowledge: &Knowledge) -> bool {
        let mut numbers = knowledge.rule(id).slots.iter().zip(tuple).enumerate().filter_map(
            |(at, (slot, &held))| {
                let (key, held) = (slot.key.as_ref()?, &self.held[held]);
                Some(*self.keys.entry((id, at, held.argument)).or_insert_with(|| {
                    let value = held
                        .value
                        .as_deref()
                        .or_else(|| knowledge.network.any_value(held.basis[0]))?;
                    key.number_in(
                        value,
                        &mut **self.key_tables.entry(id).or_insert_with(key.new_table),
                    )
                    .ok()?
                }))
            },
        );
        numbers.next().is_none_or(|first| first.is_some() && numbers.all(|number| number == first))
    }

    fn request(&self, pending: &Pending, knowledge: &mut Knowledge) -> CallId {
        let tuple = pending.tuple.iter().map(|&at| &self.held[at]);
        let nodes: Nodes = tuple
            .clone()
            .map(|held| if held.value.is_some() { Node::FALSE } else { held.basis[0] })
            .collect();
        let values: Vec<Payload> = tuple.filter_map(|held| held.value.clone()).collect();
        knowledge.request(&pending.key, &nodes, &values)
    }
}

/// Sends the first set test that has no verdict on the members that hold.
fn send_set_tests(
    trail: &Trail,
    knowledge: &mut Knowledge,
    meter: &Meter,
) -> Result<Preview, Error> {
    for index in 0..knowledge.set_tests.len() {
        let test = &knowledge.set_tests[index];
        let held = test.members(&knowledge.network, |node| trail.holds(node));
        let mut verdict = test.search.bounds.verdict(&held);
        if verdict.is_none() {
            if !knowledge.calls.dispatcher.has_room(meter.budget()) {
                return Ok(Preview::Stop);
            }
            let id = knowledge.request(&CallKey::Set(SetTestId::new(index), held), &[], &[]);
            knowledge.calls.dispatcher.send(id, meter.budget())?;
            verdict = knowledge.calls.dispatcher.outcome(id).map(Outcome::verdict);
        }
        match verdict {
            // The nogood that comes of it will change which sets are tested after it.
            Some(Verdict::Fail) => return Ok(Preview::Stop),
            Some(_) => {}
            None => break,
        }
    }
    Ok(Preview::Next)
}
