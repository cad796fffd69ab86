//! A view of what holds in one environment.

use std::any::Any;
use std::fmt;

use super::solution::{Snapshots, Solution};
use crate::agenda::{Family, Installed};
use crate::calls::Value;
use crate::focus::Focus;
use crate::ids::Node;
use crate::network::{Class, Datum, Network, Var};
use crate::sets::Env;

/// What is derived in one environment: a solution, or what a query was given.
///
/// It leaves out what holds only by cases; [`Query::holds`](crate::Query::holds) and
/// [`Solutions::holds`](crate::Solutions::holds) include that.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let mut cx = solver.root();
/// let (side, area) = (cx.var("side"), cx.var("area"));
/// let three = cx.assume(side, 3);
/// cx.rule("square", side, move |cx, side| {
///     cx.derive(area, side * side);
///     Ok(())
/// });
///
/// assert_eq!(solver.query().given([three]).context()?.get(area), Some(&9));
/// assert_eq!(solver.query().context()?.get(area), None);
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub(super) focus: &'a Focus,
    pub(super) snapshots: &'a Snapshots,
}

impl<'a> Context<'a> {
    /// Whether no contradiction is derived. A solution is always consistent.
    pub fn is_consistent(&self) -> bool {
        !self.focus.is_dead()
    }

    /// Whether `node` holds. In an inconsistent context only [`Node::FALSE`] does.
    pub fn holds(&self, node: Node) -> bool {
        self.focus.trail().holds(node) && (node == Node::FALSE || self.is_consistent())
    }

    /// The value of `var`, if it has one.
    pub fn get<T: Datum>(&self, var: Var<T>) -> Option<&'a T> {
        let node = self.focus.trail().holder(self.network().group_of(var)?)?;
        self.network().value(var, node).filter(|_| self.is_consistent())
    }

    /// The values of `class` that hold, oldest first.
    pub fn values<T: Datum>(&self, class: impl Into<Class<T>>) -> impl Iterator<Item = &'a T> {
        let context = *self;
        let nodes = self.network().nodes(class.into());
        nodes.filter(move |&(node, _)| context.holds(node)).map(|(_, value)| value)
    }

    /// What a [`Call`](crate::Call) returned here. `call` is the class that
    /// [`Cx::call`](crate::Cx::call) gave.
    ///
    /// A call on variables has at most one result in a context. A call on other classes may have
    /// several: this is then the oldest, and [`values`](Self::values) has them all.
    pub fn result<T: 'static>(&self, call: Class<Value<T>>) -> Option<&'a T> {
        self.values(call).next().map(|value| &**value)
    }

    /// The assumptions made for the active choices. For a solution, this is the solution.
    pub fn chosen(&self) -> Env {
        self.focus.chosen()
    }

    /// A copy that owns its data, and so can be kept while the search goes on.
    pub fn to_solution(&self) -> Solution {
        self.snapshots.take(self.chosen(), self.focus.trail(), self.network())
    }

    /// A family, in the state that this context leaves it in.
    ///
    /// # Panics
    /// If it was installed in another solver.
    pub fn family<F: Family>(&self, installed: Installed<F>) -> &'a F {
        let family = self
            .focus
            .families
            .get(installed.0.index())
            .map(|installed| &*installed.family as &dyn Any);
        family.and_then(<dyn Any>::downcast_ref).expect("this family belongs to another solver")
    }

    /// The nodes and assumptions made so far.
    pub fn network(&self) -> &'a Network {
        self.focus.network()
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Context{}",
            self.network().describe_env(&self.focus.trail().assumptions().collect())
        )
    }
}
