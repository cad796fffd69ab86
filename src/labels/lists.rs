//! The ATMS proper: propagates labels and runs consumers, smallest environment first (de Kleer
//! and Williams, "Back to Backtracking: Controlling the ATMS", sections 2 and 4).
//!
//! Label updates and consumers share one order, so a consumer of size k runs only when every
//! nogood up to size k that the recorded justifications give is known. Each step can be repeated
//! without harm, so the work can stop anywhere and go on later.

use std::collections::VecDeque;

use super::demand::{Demand, Dependent, needs_all};
use super::parts::Parts;
use super::pending::{ConsumerId, Pending};
use super::scope::{Scope, Target};
use super::sketch::{Conclusions, proxy_of};
use super::table::{LabelTable, LabelUpdate, Pause};
use crate::agenda::{Knowledge, LabelView, Labeller, LabellerCx, call_family};
use crate::budget::Meter;
use crate::error::{Error, RuleResult};
use crate::explain;
use crate::focus::{Focus, InstalledFamily};
use crate::ids::{FamilyId, GroupId, Node};
use crate::network::Network;
use crate::sets::{Env, Sets};
use crate::tuning::Tuning;

/// What lists are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Labels, and running rules in their order.
    Rules,
    /// Labels alone, once all rules have run.
    Labels,
    /// A [sketch](super::sketch), which runs no rule.
    Sketch,
}

/// Labels as lists of environments, and the work that remains to complete them.
pub(super) struct Lists {
    pub scope: Scope,
    /// Whether a labeller was stopped halfway, so that the lists can never be completed.
    pub is_broken: bool,
    pub purpose: Purpose,
    /// The label that was wanted last.
    target: Option<Target>,
    /// Whether the nogoods have been asked for, so that those of [`Rivals`](super::rivals) are listed.
    lists_rivals: bool,
    /// Since the latest `want`: no environment smaller than this can be added or removed.
    settled_below: usize,
    table: LabelTable,
    demand: Demand,
    pending: Pending,
    /// By family.
    labellers: Vec<Option<Box<dyn Labeller>>>,
    /// Updates that labellers have not been told of. Each waits until all of its size are applied, so
    /// that the nogoods of that size are known first.
    untold: VecDeque<LabelUpdate>,
    /// The number of nodes that labellers have been introduced to.
    introduced: usize,
    /// For each node, whether the matcher has been told that it holds somewhere.
    announced: Vec<bool>,
    /// For each justification, how many of its first antecedents are known to have a label.
    ready: Vec<u32>,
    /// The update whose consequences are being drawn.
    current: Option<LabelUpdate>,
    /// The environment in which a rule ran last.
    last_context: Option<Env>,
    /// Buffers.
    product: Vec<Env>,
    dependents: Vec<Dependent>,
    /// How many of `dependents` have had the current update, so that a stop does not repeat them.
    dependents_done: usize,
}

impl Lists {
    pub fn new(scope: Scope, purpose: Purpose, families: &[InstalledFamily]) -> Self {
        let mut lists = Lists {
            scope,
            is_broken: false,
            purpose,
            target: None,
            lists_rivals: false,
            settled_below: 0,
            table: LabelTable::default(),
            demand: Demand::default(),
            pending: Pending::default(),
            labellers: families.iter().map(|installed| installed.family.labeller()).collect(),
            untold: VecDeque::new(),
            introduced: 0,
            announced: Vec::new(),
            ready: Vec::new(),
            current: None,
            last_context: None,
            product: Vec::new(),
            dependents: Vec::new(),
            dependents_done: 0,
        };
        lists.table.early_nogoods =
            lists.labellers.iter().any(Option::is_some).then(Default::default);
        lists.table.conclusions = (purpose == Purpose::Sketch).then(Default::default);
        lists.demand.ignores_rules = purpose == Purpose::Labels;
        lists.demand.want_part(Node::FALSE);
        lists
    }

    /// Makes `target` the label to work on, or with `None` just the rules.
    pub fn want(&mut self, target: Option<&Target>, network: &Network) {
        (self.target, self.settled_below) = (target.cloned(), 0);
        let Some(Target { goal, among }) = target else { return };
        match among {
            Some(among) => {
                self.demand.want_part(*goal);
                among.iter().for_each(|assumption| self.demand.want(network.atom(assumption)));
            }
            None => self.demand.want(*goal),
        }
        if *goal == Node::FALSE && self.purpose != Purpose::Sketch {
            self.lists_rivals = true;
            let unlisted = std::mem::take(&mut self.table.rivals).into_assumptions();
            self.demand.joined.extend(unlisted.iter().map(|assumption| network.atom(assumption)));
        }
    }

    /// Adds labels to work on, beside the target.
    pub fn want_too(&mut self, nodes: impl Iterator<Item = Node>) {
        nodes.for_each(|node| self.demand.want(node));
    }

    /// Whether a labeller is in use that may write to the network, as a rule does.
    pub fn has_writer(&self, focus: &Focus) -> bool {
        focus.families.iter().zip(&self.labellers).any(|(installed, labeller)| {
            labeller.is_some() && needs_all(installed, focus.network())
        })
    }

    /// Whether a consumer is known to wait for its turn.
    pub fn has_waiting_consumer(&self) -> bool {
        self.pending.peek().is_some()
    }

    pub fn parts(&self, focus: &Focus) -> Parts {
        Parts::new(focus, &self.labellers)
    }

    /// What the labellers have concluded, if this is a sketch.
    pub fn conclusions(&self) -> Option<&Conclusions> {
        self.table.conclusions.as_ref()
    }

    /// Whether a family is in use that has a labeller, or one that has none. A set test counts as
    /// one that has none.
    pub fn has_family(&self, focus: &Focus, with_labeller: bool) -> bool {
        (!with_labeller && focus.has_set_tests())
            || focus.families.iter().zip(&self.labellers).any(|(installed, labeller)| {
                labeller.is_some() == with_labeller && installed.is_in_use(focus.network())
            })
    }

    /// The label that was wanted last, as far as it is settled.
    pub fn read(&self) -> Sets {
        let Some(Target { goal, among }) = self.target.as_ref().filter(|_| self.settled_below > 0)
        else {
            return Sets::default();
        };
        let settled = self.table.read(*goal).filter(|env| env.len() < self.settled_below);
        settled.filter(|env| among.as_ref().is_none_or(|all| env.is_subset(all))).cloned().collect()
    }

    /// The size below which the label of `node` is settled, if that is the label wanted last.
    pub fn settled_below(&self, node: Node) -> Option<usize> {
        (self.target == Some(Target::whole(node))).then_some(self.settled_below)
    }

    /// The number of environments that wait to be added to labels.
    pub fn backlog(&self) -> usize {
        self.table.backlog() + self.product.len()
    }

    /// The steps that the last [`advance`](Self::advance) did not use.
    pub fn effort_left(&self) -> u64 {
        self.table.effort
    }

    /// Whether a new choice has changed which assumptions are in scope.
    pub fn is_stale(&self, network: &Network) -> bool {
        self.demand.is_stale(&self.scope, network)
    }

    /// Works for about `effort` steps. Returns whether all wanted labels are complete.
    pub fn advance(&mut self, focus: &mut Focus, effort: u64) -> Result<bool, Error> {
        self.table.effort = effort;
        match self.work(focus) {
            Ok(()) => Ok(true),
            Err(Pause::Spent) => Ok(false),
            Err(Pause::Failed(error)) => Err(error),
        }
    }

    /// The main loop. Each branch runs only when those before it have nothing left to do.
    fn work(&mut self, focus: &mut Focus) -> Result<(), Pause> {
        loop {
            if !self.labellers.is_empty() {
                // One call of a labeller may take long.
                focus.meter.check_signals()?;
            }
            if self.demand.is_behind(&focus.knowledge) {
                self.catch_up(focus)?;
            } else if let Some(update) = self.current.take() {
                self.finish_update(update, focus)?;
            } else if let Some(&dependent) = self.demand.fresh.last() {
                self.combine(dependent, None, &focus.knowledge, &mut focus.meter)?;
                self.demand.fresh.pop();
            } else if let Some(&node) = self.demand.joined.last() {
                self.exclude_label(node, &focus.knowledge.network, &mut focus.meter)?;
                self.demand.joined.pop();
            } else if let Some(LabelUpdate { node, env, labeller }) = self.next_untold() {
                self.tell(node, labeller, focus, |labeller, cx| labeller.gain(cx, node, &env))?;
            } else if !self.take_smallest(focus)? {
                self.settled_below = usize::MAX;
                return Ok(());
            }
        }
    }

    /// Spreads an update that has been applied. If that is paused, it stays the current one.
    #[inline]
    fn finish_update(&mut self, update: LabelUpdate, focus: &mut Focus) -> Result<(), Pause> {
        if let Err(pause) = self.spread(&update, focus) {
            self.current = Some(update);
            return Err(pause);
        }
        if self.table.early_nogoods.is_some() {
            self.untold.push_back(update);
        }
        Ok(())
    }

    /// The next update for the labellers, once no update of its size is left in the queue.
    #[inline]
    fn next_untold(&mut self) -> Option<LabelUpdate> {
        let is_due = |update: &mut LabelUpdate| {
            self.table.next_size().is_none_or(|size| size > update.env.len())
        };
        self.untold.pop_front_if(is_due)
    }

    /// Offers the nogoods of a node that has joined an exclusion group when it already had a label.
    fn exclude_label(
        &mut self,
        node: Node,
        network: &Network,
        meter: &mut Meter,
    ) -> Result<(), Pause> {
        let label: Vec<Env> = self.table.label(node).iter().cloned().collect();
        label.iter().try_for_each(|env| self.exclude(node, env, network, meter))
    }

    /// Reads what is new in the network. If that changes the scope, the labels start afresh.
    fn catch_up(&mut self, focus: &mut Focus) -> Result<(), Error> {
        if self.is_stale(focus.network()) {
            let target = self.target.take();
            *self = Lists::new(self.scope.clone(), self.purpose, &focus.families);
            self.want(target.as_ref(), focus.network());
        }
        let Lists { demand, labellers, scope, table, .. } = self;
        demand.catch_up(&focus.knowledge, &focus.families, labellers, scope, table);
        let nodes = focus.network().node_count();
        self.announced.resize(nodes, false);
        self.ready.resize(focus.network().justification_count(), 0);
        for index in std::mem::replace(&mut self.introduced, nodes)..nodes {
            let node = Node(index as u32);
            self.tell(node, None, focus, |labeller, cx| labeller.introduce(cx, node))?;
        }
        Ok(())
    }

    /// Takes the smallest update, deferred work of a labeller, or consumer. Returns false if there
    /// is none.
    fn take_smallest(&mut self, focus: &mut Focus) -> Result<bool, Pause> {
        let update_size = self.table.next_size();
        let consumer = self.pending.peek().filter(|_| self.untold.is_empty());
        let consumer_size = consumer.map(|(_, env)| env.len());
        let labellers = self.labellers.iter().enumerate();
        let deferred = labellers.filter_map(|(at, l)| Some((l.as_ref()?.deferred()?, at))).min();
        let sizes = update_size.into_iter().chain(deferred.map(|work| work.0)).chain(consumer_size);
        let Some(size) = sizes.min() else { return Ok(false) };
        self.settled_below = self.settled_below.max(size);
        self.table.spend(Tuning::current().labels.steps_per_update + size / 8, &mut focus.meter)?;
        if update_size == Some(size) {
            self.current = self.table.apply_next();
            self.dependents_done = 0;
            focus.knowledge.stats.label_updates += u64::from(self.current.is_some());
        } else if let Some((_, family)) = deferred.filter(|work| work.0 == size) {
            self.call(family, None, focus, |labeller, cx| labeller.resume(cx))?;
        } else {
            self.run_next(focus)?;
        }
        Ok(true)
    }

    /// Runs the first consumer, unless its environment is nogood.
    fn run_next(&mut self, focus: &mut Focus) -> Result<(), Error> {
        let Some((consumer, env)) = self.pending.peek() else { return Ok(()) };
        let consumer = &consumer.clone();
        let mut runs = !focus.knowledge.is_done(consumer) && !self.table.is_nogood(env);
        if runs && self.has_family(focus, false) {
            // Such a family knows of contradictions that the labels do not.
            focus.enter(self.scope.given.iter().chain(env))?;
            runs = !focus.is_dead();
        }
        if runs {
            focus.knowledge.trace(consumer, || env.clone());
            let is_live = |env: &Env| !self.table.is_nogood(env);
            let look_ahead = &mut |knowledge: &mut _, meter: &mut _| {
                self.pending.send_calls(is_live, knowledge, meter)
            };
            match focus.knowledge.run(consumer, &mut focus.meter, look_ahead) {
                Err(error) if focus.knowledge.cases_may_excuse(consumer, &error) => {
                    let (_, env) = self.pending.peek().expect("the consumer still waits");
                    let is_refuted =
                        explain::is_refuted(&self.scope.given.union(env), false, focus)?;
                    if !is_refuted && !focus.knowledge.is_done(consumer) {
                        return Err(error);
                    }
                }
                result => result?,
            }
        }
        if !focus.knowledge.is_done(consumer) {
            self.pending.postpone();
            return Ok(());
        }
        let env = self.pending.pop();
        if runs && self.last_context != env {
            focus.knowledge.stats.contexts += 1;
            self.last_context = env;
        }
        Ok(())
    }

    /// Propagates a new environment of a node to all that depends on the node.
    fn spread(&mut self, update: &LabelUpdate, focus: &mut Focus) -> Result<(), Pause> {
        let LabelUpdate { node, ref env, .. } = *update;
        if node == Node::FALSE {
            if self.purpose != Purpose::Sketch {
                focus.knowledge.trace_clash(|| env.clone());
            }
            return Ok(());
        }
        if self.dependents_done == 0 {
            self.dependents.clear();
            self.dependents.extend(self.demand.dependents(node));
        }
        while let Some(&dependent) = self.dependents.get(self.dependents_done) {
            self.combine(dependent, Some(update), &focus.knowledge, &mut focus.meter)?;
            self.dependents_done += 1;
        }
        self.exclude(node, env, &focus.knowledge.network, &mut focus.meter)?;
        if self.purpose == Purpose::Rules && !self.announced[node.index()] {
            let known = self.pending.consumers.len();
            self.pending.announce(node, &mut focus.knowledge, &mut focus.meter)?;
            self.announced[node.index()] = true;
            for (index, consumer) in self.pending.consumers.iter().enumerate().skip(known).rev() {
                let dependent = Dependent::Consumer(ConsumerId::new(index));
                let antecedents = focus.knowledge.antecedents(consumer);
                for antecedent in antecedents.filter(|&n| !focus.network().is_fact(n)) {
                    self.demand.add_dependent(antecedent, dependent);
                }
                self.demand.fresh.push(dependent);
            }
        }
        Ok(())
    }

    /// Passes on the product of a dependent's labels, or the part of it that is due to `update`.
    #[inline]
    fn combine(
        &mut self,
        dependent: Dependent,
        update: Option<&LabelUpdate>,
        knowledge: &Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Pause> {
        let (table, product) = (&mut self.table, &mut self.product);
        let seed = || update.map_or_else(Env::new, |update| update.env.clone());
        let is_other = |&node: &Node| update.is_none_or(|update| update.node != node);
        product.clear();
        match dependent {
            Dependent::Justification(id) => {
                let antecedents = knowledge.network.antecedents(id);
                let ready = &mut self.ready[id.index()];
                while let Some(&next) = antecedents.get(*ready as usize) {
                    if table.label(next).is_empty() {
                        return Ok(());
                    }
                    *ready += 1;
                }
                let others = antecedents.iter().copied().filter(is_other);
                let consequent = knowledge.network.consequent(id);
                if !table.is_too_wide(others.clone()) {
                    table.multiply(seed(), others, product, meter)?;
                } else if consequent != Node::FALSE {
                    product.push(proxy_of(consequent));
                }
                product.drain(..).for_each(|env| table.offer(consequent, env));
            }
            Dependent::Consumer(index) => {
                let consumer = &self.pending.consumers[index.index()];
                if !knowledge.is_done(consumer) {
                    let others = knowledge.antecedents(consumer).filter(is_other);
                    table.multiply(seed(), others, product, meter)?;
                    product.drain(..).for_each(|env| self.pending.offer(index, env, knowledge));
                }
            }
        }
        Ok(())
    }

    /// Offers the nogoods of `node` holding in `env` together with another member of its groups.
    #[inline]
    fn exclude(
        &mut self,
        node: Node,
        env: &Env,
        network: &Network,
        meter: &mut Meter,
    ) -> Result<(), Pause> {
        for group in network.groups_of(node) {
            if self.exclude_unlisted(node, env, group, network, meter)? {
                continue;
            }
            for &rival in network.group(group).iter().filter(|&&rival| rival != node) {
                self.product.clear();
                let rivals = std::iter::once(rival);
                self.table.multiply(env.clone(), rivals, &mut self.product, meter)?;
                self.product.drain(..).for_each(|env| self.table.offer(Node::FALSE, env));
            }
        }
        Ok(())
    }

    /// If `env` is just the assumption of `node`, and `group` is large: makes it a rival of the
    /// other such assumptions, offers its remaining nogoods, and returns true.
    fn exclude_unlisted(
        &mut self,
        node: Node,
        env: &Env,
        group: GroupId,
        network: &Network,
        meter: &mut Meter,
    ) -> Result<bool, Pause> {
        if self.lists_rivals || !self.demand.is_large(group) {
            return Ok(false);
        }
        let rivals = &mut self.table.rivals;
        let own = network.asserted_by(node).filter(|&own| env.len() == 1 && env.contains(own));
        if !own.is_some_and(|own| rivals.join(own, group)) {
            rivals.others(group).push((node, env.clone()));
            return Ok(false);
        }
        let others = rivals.others(group).iter().filter(|(rival, _)| *rival != node);
        let nogoods: Vec<Env> = others.map(|(_, other)| other.union(env)).collect();
        self.table.note_contradiction(Node::FALSE);
        self.table.spend(3 * nogoods.len(), meter)?;
        nogoods.into_iter().for_each(|nogood| self.table.offer(Node::FALSE, nogood));
        Ok(true)
    }

    /// Calls the labellers that watch `node`, other than `except`.
    #[inline]
    fn tell(
        &mut self,
        node: Node,
        except: Option<FamilyId>,
        focus: &mut Focus,
        call: impl Fn(&mut dyn Labeller, &mut LabellerCx<'_>) -> RuleResult,
    ) -> Result<(), Error> {
        for family in
            (0..self.labellers.len()).filter(|&family| except != Some(FamilyId::new(family)))
        {
            if focus.families[family].watches(node, focus.network()) {
                self.call(family, Some(node), focus, &call)?;
            }
        }
        Ok(())
    }

    /// Calls the labeller of a family, if it has one.
    #[inline]
    fn call(
        &mut self,
        family: usize,
        on: Option<Node>,
        focus: &mut Focus,
        call: impl FnOnce(&mut dyn Labeller, &mut LabellerCx<'_>) -> RuleResult,
    ) -> Result<(), Error> {
        let Some(labeller) = &mut self.labellers[family] else { return Ok(()) };
        let Focus { knowledge, meter, families, .. } = focus;
        self.table.labeller = Some(FamilyId::new(family));
        let (origin, labels) = (families[family].origin, &mut self.table);
        call_family(knowledge, origin, on, |knowledge| {
            call(&mut **labeller, &mut LabellerCx { knowledge, meter, origin, labels })
        })
        .inspect_err(|_| self.is_broken = true)
    }
}
