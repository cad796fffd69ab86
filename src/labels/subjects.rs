//! Which nodes a labeller may reason from to reach another: those that are linked with it through
//! their [subjects](crate::Family::subjects).

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::Node;

#[derive(Default)]
pub(super) struct Subjects {
    of_node: FxHashMap<Node, Vec<u64>>,
    /// The nodes of each subject that is not open.
    nodes: FxHashMap<u64, Vec<Node>>,
    /// The subjects whose nodes are all needed.
    open: FxHashSet<u64>,
}

impl Subjects {
    /// Notes the subjects of a new node. If one is open, it returns the nodes that are now needed.
    pub fn add(&mut self, node: Node, subjects: Vec<u64>) -> Vec<Node> {
        let is_needed = subjects.iter().any(|subject| self.open.contains(subject));
        subjects.iter().for_each(|&subject| self.nodes.entry(subject).or_default().push(node));
        self.of_node.entry(node).or_default().extend(subjects);
        if is_needed { self.open_from(node) } else { Vec::new() }
    }

    /// Opens the subjects that are linked with `node`, and returns the nodes that this makes needed.
    pub fn open_from(&mut self, node: Node) -> Vec<Node> {
        let mut needed = Vec::from_iter(self.of_node.contains_key(&node).then_some(node));
        let mut done = 0;
        while let Some(next) = needed.get(done) {
            for subject in self.of_node.remove(next).unwrap_or_default() {
                self.open.insert(subject);
                needed.extend(self.nodes.remove(&subject).unwrap_or_default());
            }
            done += 1;
        }
        needed
    }
}
