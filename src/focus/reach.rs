//! The consumers that may yet run, in whatever environment.

use super::trail::{Observer, Trail};
use crate::agenda::{Consumer, Knowledge, Matcher};
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::Node;
use crate::network::{Network, Role};
use crate::sets::Assumption;

/// What holds if all of some assumptions are made and contradictions are ignored. That contains the
/// context of every environment within them.
pub(crate) struct Reach(pub Trail);

impl Reach {
    pub fn of(assumptions: impl IntoIterator<Item = Assumption>, knowledge: &Knowledge) -> Self {
        let (mut trail, network) = (Trail::default(), &knowledge.network);
        let observer = &mut Observer { network, clash: None };
        trail.close(observer);
        for assumption in assumptions {
            trail.push(assumption, network);
            trail.close(observer);
        }
        Reach(trail)
    }

    /// Adds nodes that a family may conclude. The trail then no longer gives supports.
    pub fn extend(&mut self, nodes: impl IntoIterator<Item = Node>, network: &Network) {
        nodes.into_iter().for_each(|node| self.0.suppose(node));
        self.0.close(&mut Observer { network, clash: None });
    }

    /// The consumers in reach that have not run. `None` if there are more than about `limit`.
    pub fn pending(
        &self,
        limit: usize,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Consumer>>, Error> {
        let (mut matcher, mut consumers) = (Matcher::default(), Vec::new());
        let nodes = self.0.entries().iter().map(|entry| entry.0);
        if nodes.clone().any(|node| is_too_wide(node, limit, knowledge)) {
            return Ok(None);
        }
        for node in nodes {
            matcher.announce(node, knowledge, meter, &mut consumers)?;
            if consumers.len() > limit {
                return Ok(None);
            }
        }
        Ok(Some(consumers))
    }
}

/// Whether `node` is the guard of a rule for which one new node could make over `limit` tuples.
fn is_too_wide(node: Node, limit: usize, knowledge: &Knowledge) -> bool {
    let Role::Guard(rule) = knowledge.network.role(node) else { return false };
    let slots = &knowledge.rule(rule).slots;
    let sizes = slots.iter().map(|slot| knowledge.network.class_nodes(slot.class).len());
    (slots.len() > 2 || !knowledge.rule(rule).is_keyed())
        && sizes.fold(1, usize::saturating_mul) > limit.saturating_add(knowledge.rule(rule).runs())
}
