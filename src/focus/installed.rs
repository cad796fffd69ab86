//! Keeps one family in step with the trail.

use rustc_hash::FxHashSet;

use super::trail::Trail;
use crate::agenda::{Family, FamilyCx, Knowledge, call_family};
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::{ClassId, Node};
use crate::network::{Network, Origin};

/// How much a family has been told.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// The nodes of the network that it has been introduced to, or does not watch.
    nodes: usize,
    /// Likewise, the entries of the trail.
    entries: usize,
    /// Whether it has been told something since its last `propagate`.
    must_propagate: bool,
}

/// A family, the classes that it watches, and what it has been told.
pub(crate) struct InstalledFamily {
    pub family: Box<dyn Family>,
    pub origin: Origin,
    pub(super) classes: FxHashSet<ClassId>,
    progress: Progress,
    /// The progress at each of the family's open levels.
    levels: Vec<Progress>,
}

impl InstalledFamily {
    pub fn new(family: Box<dyn Family>, origin: Origin, classes: FxHashSet<ClassId>) -> Self {
        let progress = Progress::default();
        let mut installed =
            InstalledFamily { family, origin, classes, progress, levels: Vec::new() };
        installed.push();
        installed
    }

    pub fn watches(&self, node: Node, network: &Network) -> bool {
        network.class_of(node).is_some_and(|class| self.classes.contains(&class))
    }

    /// The nodes that it watches.
    pub fn nodes<'a>(&'a self, network: &'a Network) -> impl Iterator<Item = Node> {
        self.classes.iter().flat_map(|&class| network.class_nodes(class)).copied()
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
        let (network, before) = (&knowledge.network, self.progress);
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
        meter.start_family_call().inspect_err(|_| self.progress = before)?;
        let (family, origin) = (&mut self.family, self.origin);
        let result = call_family(knowledge, origin, news, |knowledge| {
            let cx = &mut FamilyCx { knowledge, meter, origin, holds: &|node| trail.holds(node) };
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
