//! Which environments a question about labels ranges over.

use crate::ids::Node;
use crate::network::Network;
use crate::sets::{Assumption, Env};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    /// These act as premises, and appear in no label.
    pub given: Env,
    /// If present, the only members of choices that may be assumed.
    pub focus: Option<Env>,
    /// Whether free assumptions are off unless they are given.
    pub choices_only: bool,
}

impl Scope {
    /// Whether `assumption` may appear in a label.
    pub fn allows(&self, assumption: Assumption, network: &Network) -> bool {
        if network.choices_of(assumption).is_empty() {
            return self.allows_free(assumption);
        }
        let is_in_focus = self.focus.as_ref().is_none_or(|focus| focus.contains(assumption));
        !self.given.contains(assumption) && (is_in_focus || network.case(assumption).is_some())
    }

    /// Whether it may while it is a member of no choice.
    pub fn allows_free(&self, assumption: Assumption) -> bool {
        !self.given.contains(assumption) && !self.choices_only
    }

    pub fn assumptions(&self, network: &Network) -> impl Iterator<Item = Assumption> {
        network.all_assumptions().filter(|&assumption| self.allows(assumption, network))
    }
}

/// A label that is wanted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Target {
    pub goal: Node,
    /// If present, only the environments within these assumptions are wanted.
    pub among: Option<Env>,
}

impl Target {
    pub fn whole(goal: Node) -> Target {
        Target { goal, among: None }
    }

    pub fn among(goal: Node, assumptions: &Env) -> Target {
        Target { goal, among: Some(assumptions.clone()) }
    }
}
