//! Labels and nogoods as lists, and the environments that wait to join them.

use crate::agenda::LabelView;
use crate::budget::Meter;
use crate::error::Error;
use crate::network::{NONE, Node};
use crate::sets::{Antichain, Env};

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

/// An environment in which a node holds.
pub(super) struct Gain {
    pub node: Node,
    pub env: Env,
    /// The labeller that found it, or `NONE`.
    pub finder: u32,
}

/// The gains of one size. Contradictions go first, since they spare the others' work.
#[derive(Default)]
struct Rung {
    contradictions: Vec<Gain>,
    others: Vec<Gain>,
}

#[derive(Default)]
pub(super) struct Store {
    /// By node; that of `FALSE` is the nogoods. A label may hold environments that have since
    /// become nogood: they are left out on reading, so that no nogood sweeps all labels.
    labels: Vec<Antichain>,
    /// The nogoods together with those that still wait. Labellers do not work strictly by size, so
    /// where there are any, they are told of a nogood as soon as it is offered.
    pub foreseen: Option<Antichain>,
    /// By node: how many contradictions had been offered or applied when its label began.
    begun_at: Vec<u32>,
    contradictions: u32,
    rungs: Vec<Rung>,
    /// No rung below this one has a gain.
    lowest: usize,
    waiting: usize,
    /// The labeller that is running, or `NONE`.
    pub finder: u32,
    /// Steps of some ten nanoseconds that are left before a pause.
    pub effort: u64,
}

impl Store {
    /// Above this many environments, a partial product is worth minimising.
    const UNTIDY: usize = 16;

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

    #[inline]
    pub fn spend(&mut self, steps: usize, meter: &mut Meter) -> Result<(), Pause> {
        self.effort = self.effort.checked_sub(steps as u64).ok_or(Pause::Spent)?;
        Ok(meter.tick(steps)?)
    }

    #[inline]
    pub fn offer(&mut self, node: Node, env: Env) {
        self.enqueue(Gain { node, env, finder: NONE });
    }

    #[inline]
    fn enqueue(&mut self, gain: Gain) {
        if let Some(nogoods) = self.foreseen.as_mut().filter(|_| gain.node == Node::FALSE)
            && !nogoods.insert(gain.env.clone())
        {
            return;
        }
        self.note_contradiction(gain.node);
        let size = gain.env.len();
        if self.rungs.len() <= size {
            self.rungs.resize_with(size + 1, Rung::default);
        }
        self.lowest = if self.waiting == 0 { size } else { self.lowest.min(size) };
        self.waiting += 1;
        let Rung { contradictions, others } = &mut self.rungs[size];
        if gain.node == Node::FALSE { contradictions } else { others }.push(gain);
    }

    #[inline]
    fn note_contradiction(&mut self, node: Node) {
        self.contradictions = self.contradictions.saturating_add(u32::from(node == Node::FALSE));
    }

    /// The size of the smallest gain that waits.
    #[inline]
    pub fn next_size(&mut self) -> Option<usize> {
        if self.waiting == 0 {
            return None;
        }
        let is_empty = |rung: &Rung| rung.contradictions.is_empty() && rung.others.is_empty();
        while is_empty(&self.rungs[self.lowest]) {
            self.lowest += 1;
        }
        Some(self.lowest)
    }

    /// Takes the gain that `next_size` announced, and returns it if it improves its label.
    #[inline]
    pub fn apply_next(&mut self) -> Option<Gain> {
        let rung = &mut self.rungs[self.lowest];
        let gain = rung.contradictions.pop().or_else(|| rung.others.pop())?;
        self.waiting -= 1;
        self.note_contradiction(gain.node);
        if self.label(gain.node).is_empty() {
            self.begun_at[gain.node.index()] = self.contradictions;
        }
        let is_dead = gain.node != Node::FALSE && self.is_nogood(&gain.env);
        (!is_dead && self.labels[gain.node.index()].insert(gain.env.clone())).then_some(gain)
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
        let sole =
            |node: Node| self.label(node).iter().next().filter(|_| self.label(node).len() == 1);
        // A long conjunction is sorted once, rather than merged once for each antecedent.
        let seed = match nodes.clone().nth(Self::UNTIDY) {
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
            if count > Self::UNTIDY {
                self.spend(16 * count, meter)?;
                partials = self.tidy(partials);
            }
            for partial in &partials {
                self.spend(factor * (3 + partial.len() / 8), meter)?;
                product.extend(self.label(node).iter().map(|env| env.union(partial)));
            }
        }
        Ok(())
    }

    fn tidy(&self, mut envs: Vec<Env>) -> Vec<Env> {
        envs.sort_by_key(Env::len);
        let mut minimal = Antichain::default();
        envs.retain(|env| !self.is_nogood(env) && minimal.insert(env.clone()));
        envs
    }
}

impl LabelView for Store {
    #[inline]
    fn is_nogood(&self, env: &Env) -> bool {
        self.foreseen.as_ref().unwrap_or_else(|| self.label(Node::FALSE)).covers(env)
    }

    fn support(&mut self, node: Node, env: Env) {
        self.enqueue(Gain { node, env, finder: self.finder });
    }
}
