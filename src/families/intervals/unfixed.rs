//! Variables that the bounds must leave more than one value.

use super::inequality::Translator;
use super::trail::{EventId, Trail};
use crate::terms::Term;
use crate::{Class, Network, Node};

pub(super) struct Unfixed {
    /// A node of this class demands that its variable keep more than one value.
    pub class: Class<Term>,
    /// The demands that hold, and their number at each level.
    held: Vec<(Node, Term)>,
    levels: Vec<usize>,
}

impl Unfixed {
    pub fn new(class: Class<Term>) -> Self {
        Unfixed { class, held: Vec::new(), levels: Vec::new() }
    }

    pub fn hold(&mut self, node: Node, network: &Network) {
        self.held.extend(network.value(self.class, node).map(|variable| (node, variable.clone())));
    }

    pub fn push(&mut self) {
        self.levels.push(self.held.len());
    }

    pub fn pop(&mut self) {
        self.held.truncate(self.levels.pop().expect("each pop has its push"));
    }

    /// A demand whose variable has one value, and the two bounds that leave it that.
    pub fn violation(
        &self,
        translator: &Translator,
        trail: &Trail,
    ) -> Option<(Node, [EventId; 2])> {
        self.held.iter().find_map(|(node, variable)| {
            let var = translator.var(variable)?;
            let bounds = [trail.latest(var)?, trail.latest(var.opposite())?];
            (trail.low(var)? == -trail.low(var.opposite())?).then_some((*node, bounds))
        })
    }
}
