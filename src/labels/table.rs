//! Labels and nogoods as lists, and the environments that wait to join them.

use super::rivals::Rivals;
use super::sketch::{Conclusions, proxy_of};
use crate::agenda::LabelView;
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::{FamilyId, Node};
use crate::sets::{Antichain, Env};
use crate::tuning::Tuning;

/// Why the lists stopped before they were complete.
pub(super) enum Pause {
    /// The effort that they were allowed is spent.
    Spent,
    Failed(Error),
}

impl From<Error> for Pause {
    fn from(error: Error) -> Self {
        Pause::Failed(error)
    }
}

/// An environment that is to be added to a node's label.
pub(super) struct LabelUpdate {
    pub node: Node,
    pub env: Env,
    /// The labeller that found it, if one did.
    pub labeller: Option<FamilyId>,
}

/// The updates of one size. Contradictions go first, since they spare the others' work.
#[derive(Default)]
struct SizeBucket {
    contradictions: Vec<LabelUpdate>,
    others: Vec<LabelUpdate>,
}

/// The labels, and a queue of updates to them by size.
#[derive(Default)]
pub(super) struct LabelTable {
    /// By node; that of `FALSE` is the nogoods. A label may hold environments that have since
    /// become nogood: they are left out on reading, so that no nogood sweeps all labels.
    labels: Vec<Antichain>,
    /// The nogoods together with those that still wait. Labellers do not work strictly by size, so
    /// where there are any, they are told of a nogood as soon as it is offered.
    pub early_nogoods: Option<Antichain>,
    /// Further nogoods, which are not listed.
    pub rivals: Rivals,
    /// Present if these labels are a [sketch](super::sketch).
    pub conclusions: Option<Conclusions>,
    /// For each node, the value of `contradictions` when its label got its first environment. If
    /// that has not changed since, reading the label needs no filtering.
    begun_at: Vec<u32>,
    /// Counts the contradictions offered and applied.
    contradictions: u32,
    buckets: Vec<SizeBucket>,
    /// No bucket below this one has an update.
    lowest: usize,
    waiting: usize,
    /// The labeller that is running.
    pub labeller: Option<FamilyId>,
    /// Steps of some ten nanoseconds that are left before a pause.
    pub effort: u64,
}

impl LabelTable {
    pub fn grow(&mut self, nodes: usize) {
        self.labels.resize_with(nodes, Antichain::default);
        self.begun_at.resize(nodes, 0);
    }

    pub fn label(&self, node: Node) -> &Antichain {
        &self.labels[node.index()]
    }

    /// The consistent environments of `node`, or the nogoods.
    pub fn read(&self, node: Node) -> impl Iterator<Item = &Env> {
        let is_fresh = node == Node::FALSE
            || (self.begun_at[node.index()] == self.contradictions
                && self.contradictions < u32::MAX);
        self.label(node).iter().filter(move |env| is_fresh || !self.is_nogood(env))
    }

    /// Charges work to the effort and to the budget.
    #[inline]
    pub fn spend(&mut self, steps: usize, meter: &mut Meter) -> Result<(), Pause> {
        self.effort = self.effort.checked_sub(steps as u64).ok_or(Pause::Spent)?;
        Ok(meter.tick(steps)?)
    }

    /// Queues `env` for the label of `node`.
    #[inline]
    pub fn offer(&mut self, node: Node, env: Env) {
        self.enqueue(LabelUpdate { node, env, labeller: None });
    }

    #[inline]
    fn enqueue(&mut self, update: LabelUpdate) {
        if update.node == Node::FALSE && self.rivals.refute(&update.env) {
            return;
        }
        if let Some(nogoods) = self.early_nogoods.as_mut().filter(|_| update.node == Node::FALSE)
            && !nogoods.insert(update.env.clone())
        {
            return;
        }
        self.note_contradiction(update.node);
        let size = update.env.len();
        if self.buckets.len() <= size {
            self.buckets.resize_with(size + 1, SizeBucket::default);
        }
        self.lowest = if self.waiting == 0 { size } else { self.lowest.min(size) };
        self.waiting += 1;
        let SizeBucket { contradictions, others } = &mut self.buckets[size];
        if update.node == Node::FALSE { contradictions } else { others }.push(update);
    }

    #[inline]
    pub fn note_contradiction(&mut self, node: Node) {
        self.contradictions = self.contradictions.saturating_add(u32::from(node == Node::FALSE));
    }

    /// The number of updates that wait.
    pub fn backlog(&self) -> usize {
        self.waiting
    }

    /// The size of the smallest update that waits.
    #[inline]
    pub fn next_size(&mut self) -> Option<usize> {
        if self.waiting == 0 {
            return None;
        }
        let is_empty =
            |bucket: &SizeBucket| bucket.contradictions.is_empty() && bucket.others.is_empty();
        while is_empty(&self.buckets[self.lowest]) {
            self.lowest += 1;
        }
        Some(self.lowest)
    }

    /// Takes the update that `next_size` announced, and returns it if it improves its label.
    #[inline]
    pub fn apply_next(&mut self) -> Option<LabelUpdate> {
        let bucket = &mut self.buckets[self.lowest];
        let update = bucket.contradictions.pop().or_else(|| bucket.others.pop())?;
        self.waiting -= 1;
        self.note_contradiction(update.node);
        if self.label(update.node).is_empty() {
            self.begun_at[update.node.index()] = self.contradictions;
        }
        if update.node != Node::FALSE && self.is_nogood(&update.env) {
            return None;
        }
        if self.conclusions.is_some() {
            return self.sketch(update);
        }
        self.labels[update.node.index()].insert(update.env.clone()).then_some(update)
    }

    /// Applies an update to a sketch.
    fn sketch(&mut self, mut update: LabelUpdate) -> Option<LabelUpdate> {
        let label = &mut self.labels[update.node.index()];
        let is_full = label.len() >= Tuning::current().labels.sketched_environments;
        let is_plain = update.labeller.is_none() && update.node != Node::FALSE;
        if is_full && is_plain && !update.env.is_empty() && !label.covers(&update.env) {
            update.env = proxy_of(update.node);
        }
        if !label.insert(update.env.clone()) {
            return None;
        }
        if update.labeller.is_some() {
            self.conclusions.as_mut()?.entry(update.node).or_default().push(update.env.clone());
        }
        Some(update)
    }

    /// Whether this is a sketch, and the product of the labels of `nodes` is too large for one.
    #[inline]
    pub fn is_too_wide(&self, nodes: impl Iterator<Item = Node>) -> bool {
        self.conclusions.is_some()
            && nodes.fold(1, |count: usize, node| count.saturating_mul(self.label(node).len()))
                > Tuning::current().labels.sketched_product
    }

    /// Appends to `product` the unions of `seed` with one environment of each of `nodes`, or at
    /// least the minimal consistent ones.
    pub fn multiply(
        &mut self,
        seed: Env,
        nodes: impl Iterator<Item = Node> + Clone,
        product: &mut Vec<Env>,
        meter: &mut Meter,
    ) -> Result<(), Pause> {
        let many = Tuning::current().labels.minimise_above;
        let sole =
            |node: Node| self.label(node).iter().next().filter(|_| self.label(node).len() == 1);
        // A long conjunction is sorted once, rather than merged once for each antecedent.
        let seed = match nodes.clone().nth(many) {
            Some(_) => nodes.clone().filter_map(sole).flatten().chain(&seed).collect(),
            None => nodes.clone().filter_map(sole).fold(seed, |all, env| all.union(env)),
        };
        self.spend(2 + seed.len() / 8, meter)?;
        product.push(seed);
        for node in nodes {
            let (factor, count) = (self.label(node).len(), product.len());
            if factor == 1 {
                continue;
            }
            let mut partials = std::mem::take(product);
            if count > many {
                self.spend(16 * count, meter)?;
                partials = self.minimise(partials);
            }
            for partial in &partials {
                self.spend(factor * (3 + partial.len() / 8), meter)?;
                product.extend(self.label(node).iter().map(|env| env.union(partial)));
            }
        }
        Ok(())
    }

    /// The minimal consistent ones of `envs`.
    fn minimise(&self, mut envs: Vec<Env>) -> Vec<Env> {
        envs.sort_by_key(Env::len);
        let mut minimal = Antichain::default();
        envs.retain(|env| !self.is_nogood(env) && minimal.insert(env.clone()));
        envs
    }
}

impl LabelView for LabelTable {
    #[inline]
    fn is_nogood(&self, env: &Env) -> bool {
        self.early_nogoods.as_ref().unwrap_or_else(|| self.label(Node::FALSE)).covers(env)
            || self.rivals.refute(env)
    }

    fn support(&mut self, node: Node, env: Env) {
        self.enqueue(LabelUpdate { node, env, labeller: self.labeller });
    }
}
