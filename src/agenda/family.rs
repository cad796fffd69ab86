//! The interface for consumer families: reasoners with state of their own.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Range;

use super::cx::Cx;
use super::knowledge::Knowledge;
use crate::budget::Meter;
use crate::error::{Error, Retry, RuleResult, guarded};
use crate::ids::{FamilyId, Node};
use crate::network::{Class, Datum, Network, Origin};
use crate::sets::{Antichain, Assumption, Env};

/// A reasoner that follows one context at a time, as a theory does in an SMT solver.
///
/// A family is told which nodes of its classes exist and which of them hold, and concludes other
/// nodes, each with a reason that is valid in every context. That is enough for exact labels,
/// searches and proofs, provided that
///
/// - once `propagate` returns, it has concluded every node that it was introduced to and that
///   follows from those that hold, or else [`Node::FALSE`];
/// - more nodes holding never makes less follow;
/// - `pop` undoes all that it was told since the matching `push`, introductions included. What is
///   still true is then told again.
///
/// If a method fails or panics, the engine pops, pushes, and tells that level again later.
///
/// ```
/// use suppose::{Class, Family, FamilyCx, Node, RuleResult, Solver};
///
/// /// The items that hold may weigh 10 together.
/// struct Knapsack { items: Class<u32>, packed: Vec<Node>, levels: Vec<usize> }
///
/// impl Family for Knapsack {
///     fn hold(&mut self, cx: &mut FamilyCx<'_>, item: Node) -> RuleResult {
///         self.packed.push(item);
///         let weights = self.packed.iter().filter_map(|&n| cx.network().value(self.items, n));
///         if weights.sum::<u32>() > 10 {
///             cx.conclude(Node::FALSE, &self.packed);
///         }
///         Ok(())
///     }
///     fn push(&mut self) {
///         self.levels.push(self.packed.len());
///     }
///     fn pop(&mut self) {
///         self.packed.truncate(self.levels.pop().unwrap());
///     }
/// }
///
/// let mut solver = Solver::new();
/// let items = solver.root().class("item");
/// solver.install("knapsack", &[items.into()], Knapsack { items, packed: vec![], levels: vec![] });
/// let [_, five, seven] = [2, 5, 7].map(|weight| solver.root().assume(items, weight));
///
/// let nogoods: Vec<_> = solver.query().nogoods()?.iter().collect();
/// assert_eq!(nogoods, [[five, seven].into()]);
/// # Ok::<(), suppose::Error>(())
/// ```
pub trait Family: Any + Send + Sync {
    /// A node of a watched class exists. It is introduced before it is said to hold.
    fn introduce(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let _ = (cx, node);
        Ok(())
    }

    /// A node of a watched class has come to hold.
    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult;

    /// There is no more to tell for now: the time for work that is best done in batches.
    fn propagate(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        let _ = cx;
        Ok(())
    }

    /// Opens a level. The first is opened before anything is told.
    fn push(&mut self);

    /// Undoes the latest level.
    fn pop(&mut self);

    /// The positions among the `members` of a choice outside of which each member would be a
    /// contradiction in the present context, so that a search need not try them. It is asked after
    /// `propagate`, and only about choices that share no member. `None` if it has no opinion.
    fn narrow(&self, network: &Network, members: &[Assumption]) -> Option<Range<usize>> {
        let _ = (network, members);
        None
    }

    /// What a watched node is about, such as hashes of the variables in it. Independent parts of a
    /// problem are then solved apart, and a label leaves out the nodes that it does not need.
    ///
    /// A family answers for all its nodes or for none, and may stop answering as the network grows.
    /// While it answers, it and its labeller promise two things. They conclude a watched node or a
    /// contradiction only from nodes that are linked with it by a chain of shared subjects. And all
    /// else that a rule or a family may wait for, they write when a node is introduced.
    fn subjects(&self, network: &Network, node: Node) -> Option<Vec<u64>> {
        let _ = (network, node);
        None
    }

    /// A fresh reasoner for all contexts at once, to speed up labels.
    ///
    /// Without one, a label is completed by showing the family the largest environments in which
    /// the node is not known to hold, and there may be very many.
    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        None
    }
}

/// A family's reasoning, done on labels. It must reach the conclusions that the family would
/// reach in each consistent environment. If a method fails, the labeller is dropped, and all
/// labels with it.
///
/// That includes passing on the error of [`tick`](LabellerCx::tick). To keep its work when the
/// budget ends, a labeller saves its position, returns `Ok`, and reports the rest through
/// [`deferred`](Self::deferred). The engine then stops at its own next check. Until the labeller
/// is resumed, it may be told of further nodes and environments.
pub trait Labeller: Send + Sync {
    /// A node of a watched class exists. It is introduced once, before it gains an environment.
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult;

    /// A node of a watched class holds in `env`, for a reason other than this labeller's own
    /// [`support`](LabellerCx::support). Small environments tend to come first. An environment is
    /// only to be combined and compared: some of its assumptions may be the engine's own.
    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, env: &Env) -> RuleResult;

    /// The size of the smallest environment in which it has put off work, if there is any. Putting
    /// work off lets it be done in batches, and after the smaller nogoods are known.
    fn deferred(&self) -> Option<usize> {
        None
    }

    /// Does some of the work of that size. It is called once the gains up to that size are told,
    /// and before any rule of that size runs.
    fn resume(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        let _ = cx;
        Ok(())
    }
}

/// A family that a solver holds, for [`Context::family`](crate::Context::family).
pub struct Installed<F>(pub(crate) FamilyId, pub(crate) PhantomData<fn() -> F>);

impl<F> Clone for Installed<F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Installed<F> {}

impl<F> fmt::Debug for Installed<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Installed({})", self.0.index())
    }
}

/// What a [`Family`] may do when it is called.
pub struct FamilyCx<'a> {
    pub(crate) knowledge: &'a mut Knowledge,
    pub(crate) meter: &'a mut Meter,
    pub(crate) origin: Origin,
    pub(crate) holds: &'a dyn Fn(Node) -> bool,
}

impl FamilyCx<'_> {
    /// Whether `node` held when this call began.
    pub fn holds(&self, node: Node) -> bool {
        (self.holds)(node)
    }

    /// Concludes `node` from nodes that hold, unless it is known already. The fewer the reasons,
    /// the more contexts benefit.
    pub fn conclude(&mut self, node: Node, because: &[Node]) {
        if !self.holds(node) {
            self.given(because).justify(node);
        }
    }

    /// As [`conclude`](Self::conclude), for a contradiction and the steps that lead to it, if the
    /// family would find them again. A search may forget them once it has left this context.
    pub fn explain(&mut self, node: Node, because: &[Node]) {
        let before = self.knowledge.network.justification_count();
        self.conclude(node, because);
        let Knowledge { explanation, network, .. } = self.knowledge;
        let start = if explanation.end == before { explanation.start } else { before };
        *explanation = start..network.justification_count();
    }

    /// Whether a search will learn from this call's conclusions, so that general reasons pay.
    pub fn is_learning(&self) -> bool {
        self.knowledge.is_learning
    }
}

/// A label that a [`Labeller`] keeps for something that has no node: environments, none of which
/// contains another. It grows by [`LabellerCx::extend`], and keeps those that become nogood later.
#[derive(Clone, Debug, Default)]
pub struct WorkingLabel(Antichain);

impl WorkingLabel {
    /// Whether it has no environment.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether one of its environments is a subset of `env`.
    pub fn covers(&self, env: &Env) -> bool {
        self.0.covers(env)
    }

    /// Its environments, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &Env> {
        self.0.iter()
    }
}

/// The part of the label store that a labeller sees.
pub(crate) trait LabelView {
    fn is_nogood(&self, env: &Env) -> bool;
    fn support(&mut self, node: Node, env: Env);
}

/// What a [`Labeller`] may do when it is called.
pub struct LabellerCx<'a> {
    pub(crate) knowledge: &'a mut Knowledge,
    pub(crate) meter: &'a mut Meter,
    pub(crate) origin: Origin,
    pub(crate) labels: &'a mut dyn LabelView,
}

impl LabellerCx<'_> {
    /// Whether `env` is known to be inconsistent.
    pub fn is_nogood(&self, env: &Env) -> bool {
        self.labels.is_nogood(env)
    }

    /// Adds `env` to `label`, unless it is covered or nogood, and says whether it did. That counts
    /// among the [`label_updates`](crate::Stats::label_updates).
    #[inline]
    pub fn extend(&mut self, label: &mut WorkingLabel, env: Env) -> bool {
        let is_new = !self.is_nogood(&env) && label.0.insert(env);
        self.knowledge.stats.label_updates += u64::from(is_new);
        is_new
    }

    /// Says that a node of a watched class, or [`Node::FALSE`], holds in `env`. No justification
    /// is kept: a proof is found by running the family in that environment.
    pub fn support(&mut self, node: Node, env: Env) {
        self.labels.support(node, env);
    }
}

macro_rules! shared_methods {
    ($name:ident) => {
        impl $name<'_> {
            /// The nodes, for reading their values.
            pub fn network(&self) -> &Network {
                &self.knowledge.network
            }

            /// The node of `value`. If it is new and watched, it will be introduced.
            pub fn node<T: Datum>(&mut self, class: impl Into<Class<T>>, value: T) -> Node {
                self.knowledge.network.intern(class.into(), value)
            }

            /// A place to write from, under the family's name. The nodes need not hold. What is
            /// written is permanent, so write it once, though a level may be told many times.
            pub fn given(&mut self, nodes: &[Node]) -> Cx<'_> {
                self.knowledge.cx(nodes.into(), self.origin)
            }

            /// Counts small steps of work against the budget. Call it in long loops, with `?`.
            pub fn tick(&mut self, steps: usize) -> Result<(), Error> {
                self.meter.tick(steps)
            }
        }

        impl fmt::Debug for $name<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}
shared_methods!(FamilyCx);
shared_methods!(LabellerCx);

/// Calls a family's code. If it returns the engine's own [`Error`], as from `tick`, that is passed
/// on as it is, and not reported as a failure of the family.
pub(crate) fn call_family(
    knowledge: &mut Knowledge,
    origin: Origin,
    on: Option<Node>,
    code: impl FnOnce(&mut Knowledge) -> RuleResult,
) -> Result<(), Error> {
    guarded(|| code(knowledge)).map_err(|cause| match cause.downcast::<Error>() {
        Ok(error) => *error,
        Err(cause) => knowledge.failure(origin, on.as_slice(), cause, Retry::Always),
    })
}
