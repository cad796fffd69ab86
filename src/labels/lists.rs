//! The ATMS proper: propagates labels and runs consumers, smallest environment first (de Kleer
//! and Williams, "Back to Backtracking: Controlling the ATMS", sections 2 and 4).
//!
//! Label updates and consumers share one order, so a consumer of size k runs only when every
//! nogood up to size k that the recorded justifications give is known. Each step can be repeated
//! without harm, so the work can stop anywhere and go on later.

use std::collections::VecDeque;

use super::demand::{Demand, User};
use super::pending::Pending;
use super::scope::Scope;
use super::store::{Gain, Pause, Store};
use crate::agenda::{Knowledge, LabelView, Labeller, LabellerCx, call_family};
use crate::budget::Meter;
use crate::error::{Error, RuleResult};
use crate::focus::Focus;
use crate::network::Node;
use crate::sets::{Env, Sets};

pub(super) struct Lists {
    pub scope: Scope,
    /// Whether a labeller was stopped halfway, so that the lists can never be completed.
    pub is_broken: bool,
    /// Since the latest `want`: no environment smaller than this can be added or removed.
    settled_below: usize,
    store: Store,
    demand: Demand,
    pending: Pending,
    /// By family.
    labellers: Vec<Option<Box<dyn Labeller>>>,
    /// Labellers hear of a gain only after the others of its size, and so after their nogoods.
    untold: VecDeque<Gain>,
    introduced: usize,
    announced: Vec<bool>,
    /// For each justification, how many of its first antecedents are known to have a label.
    ready: Vec<u32>,
    /// The gain whose consequences are being drawn.
    current: Option<Gain>,
    last_context: Option<Env>,
    product: Vec<Env>,
    users: Vec<User>,
}

impl Lists {
    /// What adding an environment to a label costs, in steps of effort.
    const STEPS_PER_GAIN: usize = 12;

    pub fn new(scope: Scope, focus: &Focus) -> Self {
        let mut lists = Lists {
            scope,
            is_broken: false,
            settled_below: 0,
            store: Store::default(),
            demand: Demand::default(),
            pending: Pending::default(),
            labellers: focus.tenants.iter().map(|tenant| tenant.family.labeller()).collect(),
            untold: VecDeque::new(),
            introduced: 0,
            announced: Vec::new(),
            ready: Vec::new(),
            current: None,
            last_context: None,
            product: Vec::new(),
            users: Vec::new(),
        };
        lists.store.foreseen = lists.labellers.iter().any(Option::is_some).then(Default::default);
        lists.want(Node::FALSE);
        lists
    }

    pub fn want(&mut self, node: Node) {
        self.demand.want(node);
        self.settled_below = 0;
    }

    /// Whether a family is in use that has a labeller, or one that has none.
    pub fn has_family(&self, focus: &Focus, with_labeller: bool) -> bool {
        focus.tenants.iter().zip(&self.labellers).any(|(tenant, labeller)| {
            labeller.is_some() == with_labeller && tenant.is_in_use(focus.network())
        })
    }

    /// The label of a wanted node, as far as it is settled.
    pub fn read(&self, node: Node) -> Sets {
        let settled = (self.settled_below > 0).then(|| self.store.read(node));
        settled.into_iter().flatten().filter(|e| e.len() < self.settled_below).cloned().collect()
    }

    /// Works for about `effort` steps. Returns whether all wanted labels are complete.
    pub fn advance(&mut self, focus: &mut Focus, effort: u64) -> Result<bool, Error> {
        self.store.effort = effort;
        match self.work(focus) {
            Ok(()) => Ok(true),
            Err(Pause::Spent) => Ok(false),
            Err(Pause::Failed(error)) => Err(error),
        }
    }

    fn work(&mut self, focus: &mut Focus) -> Result<(), Pause> {
        loop {
            if self.demand.is_behind(&focus.knowledge) {
                self.catch_up(focus)?;
            } else if let Some(gain) = self.current.take() {
                if let Err(pause) = self.spread(&gain, focus) {
                    self.current = Some(gain);
                    return Err(pause);
                }
                if self.store.foreseen.is_some() {
                    self.untold.push_back(gain);
                }
            } else if let Some(&user) = self.demand.fresh.last() {
                self.combine(user, None, &focus.knowledge, &mut focus.meter)?;
                self.demand.fresh.pop();
            } else if let Some(&node) = self.demand.joined.last() {
                for env in self.store.label(node).iter().cloned().collect::<Vec<_>>() {
                    self.exclude(node, &env, focus)?;
                }
                self.demand.joined.pop();
            } else if let Some(Gain { node, env, finder }) = self.untold.pop_front_if(|gain| {
                self.store.next_size().is_none_or(|size| size > gain.env.len())
            }) {
                self.tell(node, Some(finder), focus, |labeller, cx| labeller.gain(cx, node, &env))?;
            } else if !self.take_smallest(focus)? {
                self.settled_below = usize::MAX;
                return Ok(());
            }
        }
    }

    fn catch_up(&mut self, focus: &mut Focus) -> Result<(), Error> {
        self.demand.catch_up(&focus.knowledge, &focus.tenants, &self.scope, &mut self.store);
        let nodes = focus.network().node_count();
        self.announced.resize(nodes, false);
        self.ready.resize(focus.network().justification_count() as usize, 0);
        for index in std::mem::replace(&mut self.introduced, nodes)..nodes {
            let node = Node(index as u32);
            self.tell(node, None, focus, |labeller, cx| labeller.introduce(cx, node))?;
        }
        Ok(())
    }

    /// Takes the smallest gain, deferred work of a labeller, or consumer. Returns false if there
    /// is none.
    fn take_smallest(&mut self, focus: &mut Focus) -> Result<bool, Pause> {
        let gain_size = self.store.next_size();
        let task = self.pending.peek().filter(|_| self.untold.is_empty());
        let task_size = task.map(|(_, env)| env.len());
        let labellers = self.labellers.iter().enumerate();
        let deferred = labellers.filter_map(|(at, l)| Some((l.as_ref()?.deferred()?, at))).min();
        let sizes = gain_size.into_iter().chain(deferred.map(|work| work.0)).chain(task_size);
        let Some(size) = sizes.min() else { return Ok(false) };
        self.settled_below = self.settled_below.max(size);
        self.store.spend(Self::STEPS_PER_GAIN + size / 8, &mut focus.meter)?;
        if gain_size == Some(size) {
            self.current = self.store.apply_next();
            focus.knowledge.stats.label_updates += u64::from(self.current.is_some());
        } else if let Some((_, family)) = deferred.filter(|work| work.0 == size) {
            self.call(family, None, focus, |labeller, cx| labeller.resume(cx))?;
        } else {
            self.run_next(focus)?;
        }
        Ok(true)
    }

    fn run_next(&mut self, focus: &mut Focus) -> Result<(), Error> {
        let Some((task, env)) = self.pending.peek() else { return Ok(()) };
        let mut runs = !focus.knowledge.is_done(task) && !self.store.is_nogood(env);
        if runs && self.has_family(focus, false) {
            // Such a family knows of contradictions that the labels do not.
            focus.enter(self.scope.given.iter().chain(env))?;
            runs = !focus.is_dead();
        }
        if runs {
            focus.knowledge.trace(task, || env.clone());
            focus.knowledge.run(task, &mut focus.meter)?;
        }
        let env = self.pending.pop();
        if runs && self.last_context != env {
            focus.knowledge.stats.contexts += 1;
            self.last_context = env;
        }
        Ok(())
    }

    fn spread(&mut self, gain: &Gain, focus: &mut Focus) -> Result<(), Pause> {
        let Gain { node, ref env, .. } = *gain;
        if node == Node::FALSE {
            focus.knowledge.trace_clash(|| env.clone());
            return Ok(());
        }
        self.users.clear();
        self.users.extend(self.demand.users(node));
        for at in 0..self.users.len() {
            self.combine(self.users[at], Some(gain), &focus.knowledge, &mut focus.meter)?;
        }
        self.exclude(node, env, focus)?;
        if !self.announced[node.index()] {
            let known = self.pending.tasks.len();
            self.pending.announce(node, &mut focus.knowledge, &mut focus.meter)?;
            self.announced[node.index()] = true;
            for (index, task) in self.pending.tasks.iter().enumerate().skip(known).rev() {
                let user = User::Task(index as u32);
                let antecedents = focus.knowledge.antecedents(task);
                for antecedent in antecedents.filter(|&n| !focus.network().is_fact(n)) {
                    self.demand.add_use(antecedent, user);
                }
                self.demand.fresh.push(user);
            }
        }
        Ok(())
    }

    /// Passes on the product of a user's labels, or the part of it that is due to `gain`.
    #[inline]
    fn combine(
        &mut self,
        user: User,
        gain: Option<&Gain>,
        knowledge: &Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Pause> {
        let (store, product) = (&mut self.store, &mut self.product);
        let seed = || gain.map_or_else(Env::new, |gain| gain.env.clone());
        let is_other = |&node: &Node| gain.is_none_or(|gain| gain.node != node);
        product.clear();
        match user {
            User::Justification(id) => {
                let antecedents = knowledge.network.antecedents(id);
                let ready = &mut self.ready[id as usize];
                while let Some(&next) = antecedents.get(*ready as usize) {
                    if store.label(next).is_empty() {
                        return Ok(());
                    }
                    *ready += 1;
                }
                let others = antecedents.iter().copied().filter(is_other);
                store.multiply(seed(), others, product, meter)?;
                let consequent = knowledge.network.consequent(id);
                product.drain(..).for_each(|env| store.offer(consequent, env));
            }
            User::Task(index) => {
                let task = &self.pending.tasks[index as usize];
                if !knowledge.is_done(task) {
                    let others = knowledge.antecedents(task).filter(is_other);
                    store.multiply(seed(), others, product, meter)?;
                    product.drain(..).for_each(|env| self.pending.offer(index, env, knowledge));
                }
            }
        }
        Ok(())
    }

    /// Offers the nogoods of `node` holding in `env` together with a rival.
    #[inline]
    fn exclude(&mut self, node: Node, env: &Env, focus: &mut Focus) -> Result<(), Pause> {
        let network = &focus.knowledge.network;
        for group in network.groups_of(node) {
            for &rival in network.groups[group as usize].iter().filter(|&&rival| rival != node) {
                self.product.clear();
                let rivals = std::iter::once(rival);
                self.store.multiply(env.clone(), rivals, &mut self.product, &mut focus.meter)?;
                self.product.drain(..).for_each(|env| self.store.offer(Node::FALSE, env));
            }
        }
        Ok(())
    }

    /// Calls the labellers that watch `node`, other than `except`.
    #[inline]
    fn tell(
        &mut self,
        node: Node,
        except: Option<u32>,
        focus: &mut Focus,
        call: impl Fn(&mut dyn Labeller, &mut LabellerCx<'_>) -> RuleResult,
    ) -> Result<(), Error> {
        for family in (0..self.labellers.len()).filter(|&family| except != Some(family as u32)) {
            if focus.tenants[family].watches(node, focus.network()) {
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
        let Focus { knowledge, meter, tenants, .. } = focus;
        self.store.finder = family as u32;
        let (source, labels) = (tenants[family].source, &mut self.store);
        call_family(knowledge, source, on, |knowledge| {
            call(&mut **labeller, &mut LabellerCx { knowledge, meter, source, labels })
        })
        .inspect_err(|_| self.is_broken = true)
    }
}
