//! Proofs as plain data.

use std::sync::Arc;

use crate::ids::Node;
use crate::network::Network;

/// Why a node holds: steps that each follow from earlier ones, the goal last. No step is idle,
/// and one that several others need appears once.
///
/// ```
/// use suppose::{Reason, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let fact = cx.class("");
/// let rain = cx.assume(fact, "rain");
/// let raining = cx.assumed(rain);
/// let wet = cx.given(&[raining]).named("rain wets").derive(fact, "wet");
///
/// let proof = solver.query().given([rain]).why(wet)?.expect("it holds");
/// let [first, last] = proof.steps() else { panic!() };
/// assert_eq!((first.node(), first.reason()), (raining, Reason::Assumed));
/// assert_eq!((last.node(), last.rule(), last.from()), (wet, "rain wets", &[0][..]));
///
/// let text = proof.describe(solver.network());
/// assert!(text.ends_with("derived from 1 by rain wets\n"));
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof(pub(super) Vec<Step>);

impl Proof {
    /// The steps. They refer to each other by their positions here.
    pub fn steps(&self) -> &[Step] {
        &self.0
    }

    /// The steps as text, one to a line, numbered from 1. The layout may change.
    pub fn describe(&self, network: &Network) -> String {
        let line = |(number, step): (usize, &Step)| {
            let mut line = format!("{number}. {}:", network.describe(step.node));
            line += match step.reason {
                Reason::Premise => " stated",
                Reason::Assumed => " assumed",
                Reason::Derived => " derived",
                Reason::Supposed => " supposed",
                Reason::Cases => " in every case",
            };
            if !step.from.is_empty() {
                let from = Vec::from_iter(step.from.iter().map(|at| (at + 1).to_string()));
                line += &format!(" from {}", from.join(", "));
            }
            if !step.rule.is_empty() {
                line += &format!(" by {}", step.rule);
            }
            if let Some(reason) = &step.rejection {
                line += &format!(": {reason:?}");
            }
            line + "\n"
        };
        (1..).zip(&self.0).map(line).collect()
    }
}

/// The kind of a [`Step`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It was stated without antecedents.
    Premise,
    /// It was given, and the steps that it comes from are its assumption's conditions.
    Assumed,
    /// A rule, a justification or a family concluded it.
    Derived,
    /// It is supposed as a case of a later step.
    Supposed,
    /// Each case of a disjunction leads to it or to a contradiction.
    Cases,
}

/// One step of a [`Proof`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub(super) node: Node,
    pub(super) reason: Reason,
    pub(super) rule: Arc<str>,
    pub(super) line: u32,
    pub(super) rejection: Option<Arc<str>>,
    pub(super) from: Vec<usize>,
    pub(super) cases: Vec<Case>,
}

impl Step {
    /// What the step establishes.
    pub fn node(&self) -> Node {
        self.node
    }

    /// Its kind.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The name of the rule or family, or that given with [`Cx::named`](crate::Cx::named).
    /// Empty if there is none.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The line given with [`Cx::at`](crate::Cx::at).
    pub fn line(&self) -> Option<u32> {
        (self.line > 0).then_some(self.line)
    }

    /// The reason that a call gave, if this step is its [`Reject`](crate::Reject).
    pub fn rejection(&self) -> Option<&str> {
        self.rejection.as_deref()
    }

    /// The earlier steps that it needs. For [`Reason::Cases`] these are the disjunction's
    /// conditions, then the conclusion of each case.
    pub fn from(&self) -> &[usize] {
        &self.from
    }

    /// The cases of a [`Reason::Cases`]; empty for other steps.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }
}

/// One branch of a proof by cases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub(super) supposed: Vec<Node>,
    pub(super) conclusion: usize,
}

impl Case {
    /// The nodes that are supposed in this case.
    pub fn supposed(&self) -> &[Node] {
        &self.supposed
    }

    /// The step that ends the case: the conclusion that all cases share, or a contradiction.
    pub fn conclusion(&self) -> usize {
        self.conclusion
    }
}
