//! Keeps one family in step with the trail.

use rustc_hash::FxHashSet;

use super::trail::Trail;
use crate::agenda::{Family, FamilyCx, Knowledge, call_family};
use crate::budget::Meter;
use crate::error::Error;
use crate::network::{Network, Node, Source};

/// How much a family has been told.
#[derive(Clone, Copy, Default)]
struct Progress {
    nodes: usize,
    entries: usize,
    must_propagate: bool,
}

/// An installed family.
pub(crate) struct Tenant {
    pub family: Box<dyn Family>,
    pub source: Source,
    classes: FxHashSet<u32>,
    progress: Progress,
    /// The progress at each of the family's open levels.
    levels: Vec<Progress>,
}

impl Tenant {
    pub fn new(family: Box<dyn Family>, source: Source, classes: FxHashSet<u32>) -> Self {
        let progress = Progress::default();
        let mut tenant = Tenant { family, source, classes, progress, levels: Vec::new() };
        tenant.push();
        tenant
    }

    pub fn watches(&self, node: Node, network: &Network) -> bool {
        network.class_of(node).is_some_and(|class| self.classes.contains(&class))
    }

    /// A family with no node to watch concludes nothing, and costs nothing.
    pub fn is_in_use(&self, network: &Network) -> bool {
        self.classes.iter().any(|&class| !network.class_nodes(class).is_empty())
    }

    pub(super) fn push(&mut self) {
        self.levels.push(self.progress);
        self.family.push();
    }

    pub(super) fn pop(&mut self) {
        self.progress = self.levels.pop().expect("each pop has its push");
        self.family.pop();
    }

    /// Tells the family the next thing that it does not know. Returns false if there is none.
    pub(super) fn step(
        &mut self,
        trail: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<bool, Error> {
        let network = &knowledge.network;
        let (mut introduced, mut held) = (None, None);
        while introduced.is_none() && self.progress.nodes < network.node_count() {
            introduced =
                Some(Node(self.progress.nodes as u32)).filter(|&n| self.watches(n, network));
            self.progress.nodes += 1;
        }
        while introduced.or(held).is_none()
            && let Some(&(node, _)) = trail.entries().get(self.progress.entries)
        {
            held = Some(node).filter(|&n| self.watches(n, network));
            self.progress.entries += 1;
        }
        let news = introduced.or(held);
        if !std::mem::replace(&mut self.progress.must_propagate, news.is_some()) && news.is_none() {
            return Ok(false);
        }
        let (family, source) = (&mut self.family, self.source);
        let result = call_family(knowledge, source, news, |knowledge| {
            meter.tick(4)?;
            let cx = &mut FamilyCx { knowledge, meter, source, holds: &|node| trail.holds(node) };
            match (introduced, held) {
                (Some(node), _) => family.introduce(cx, node),
                (_, Some(node)) => family.hold(cx, node),
                _ => family.propagate(cx),
            }
        });
        if result.is_err() {
            self.pop();
            self.push();
        }
        result.map(|()| true)
    }
}
