//! The settings of a question.

use crate::ids::Node;
use crate::labels::{Portion, Scope};
use crate::search::Objective;
use crate::sets::Costs;

/// When a search runs which rules. All strategies find the same solutions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Every rule of every consistent environment first, smallest environment first.
    Atms,
    /// Dependency-directed backtracking: the rules of one candidate solution. All detectors run
    /// before any other rule, and within each kind the oldest runs first.
    Ddb,
    /// The rules of one candidate solution, smallest environment first.
    #[default]
    Hybrid,
}

/// The order in which a search makes its choices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// As declared: solutions come in lexicographic order, and rules run once all active choices
    /// are made. Only a large search may run them earlier.
    #[default]
    Declared,
    /// The most constrained first, with rules run ahead to find out. It is faster on hard
    /// problems, and runs more rules.
    Dynamic,
}

/// What the methods of a [`Query`](crate::Query) have set.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub scope: Scope,
    pub strategy: Strategy,
    pub order: Order,
    pub max_size: usize,
    pub exhaustive: bool,
    pub enough: Option<u64>,
    pub evidence: Vec<Node>,
    pub costs: Option<Costs>,
    pub objective: Option<Objective>,
}

impl Settings {
    pub fn portion(&self) -> Portion {
        Portion { max_size: self.max_size, enough: self.enough }
    }
}

impl Default for Settings {
    fn default() -> Self {
        let (scope, strategy, order) = Default::default();
        Settings {
            scope,
            strategy,
            order,
            max_size: usize::MAX,
            exhaustive: false,
            enough: None,
            evidence: Vec::new(),
            costs: None,
            objective: None,
        }
    }
}
