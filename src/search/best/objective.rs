//! What makes one solution better than another.

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Retry, RuleError, guarded};
use crate::focus::Focus;
use crate::ids::Node;
use crate::network::{Class, Datum, Network};

/// The cost of a solution for [`Query::best`](crate::Query::best): a [`total`](Self::total) of weights,
/// or a [`score`](Self::score) that a rule or a call computes. Less is better, unless it is to be
/// [maximized](Self::maximize). It must not depend on the cases of disjunctions.
///
/// ```
/// use suppose::{Call, Cost, Objective, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let (width, depth) = (cx.var("width"), cx.var("depth"));
/// cx.choose(width, 1..=10);
/// cx.choose(depth, 1..=10);
/// let time = |(width, depth): (i32, i32)| Ok(f64::from(width) + 1.0 / f64::from(depth));
/// let seconds = cx.call((width, depth), Call::new("simulate", time));
///
/// let objective = Objective::score(seconds, |s| **s).bound(width, |&width| f64::from(width));
/// let mut designs = solver.query().best(objective);
/// assert_eq!(designs.next()?.expect("there are 100").get(depth), Some(&10));
/// assert_eq!((designs.cost(), designs.solver().stats().calls), (Some(Cost::Score(1.1)), 10));
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Objective {
    pub(super) weights: Vec<(Node, i64)>,
    pub(super) constant: i128,
    pub(super) score: Option<Reading>,
    pub(super) bounds: Vec<Reading>,
    pub(super) is_maximized: bool,
}

/// The number that a node stands for, if it is of the right class.
pub(super) type Reading = Arc<dyn Fn(&Network, Node) -> Option<f64> + Send + Sync>;

/// A cost as the searches order it: less is better, whatever the objective.
pub(super) type Key = i128;

/// The value of an [`Objective`].
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Cost {
    /// Of an [`Objective::total`].
    Total(i128),
    /// Of an [`Objective::score`].
    Score(f64),
}

impl Objective {
    /// The sum of the weights of the nodes that hold.
    ///
    /// A weight that makes a solution better (a negative one, unless the total is maximized) must be on a
    /// member of a choice that is active in what is given. The search fails otherwise.
    pub fn total(weights: impl IntoIterator<Item = (Node, i64)>) -> Self {
        Objective {
            weights: weights.into_iter().collect(),
            constant: 0,
            score: None,
            bounds: Vec::new(),
            is_maximized: false,
        }
    }

    /// What `number` makes of the value of `class` that holds. The search fails if a solution has none, or
    /// several that differ, or if one is NaN.
    pub fn score<T: Datum>(
        class: impl Into<Class<T>>,
        number: impl Fn(&T) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Objective { score: Some(reading(class.into(), number)), ..Objective::total([]) }
    }

    /// Promises that where a value of `class` holds, no score is better than what `number` makes of it. A
    /// rule or a call may derive such values from some of the choices, or from earlier stages. Calls are
    /// then made only for the candidates whose bounds are best.
    ///
    /// A broken promise can hide a better solution. The search fails if it meets one.
    ///
    /// # Panics
    /// If this is no [`score`](Self::score).
    pub fn bound<T: Datum>(
        mut self,
        class: impl Into<Class<T>>,
        number: impl Fn(&T) -> f64 + Send + Sync + 'static,
    ) -> Self {
        assert!(self.score.is_some(), "only a score has bounds");
        self.bounds.push(reading(class.into(), number));
        self
    }

    /// Adds a constant to a [`total`](Self::total).
    ///
    /// # Panics
    /// If this is a score.
    pub fn plus(mut self, constant: i64) -> Self {
        assert!(self.score.is_none(), "only a total has a constant");
        self.constant += i128::from(constant);
        self
    }

    /// Makes more better.
    pub fn maximize(self) -> Self {
        Objective { is_maximized: true, ..self }
    }

    pub(super) fn signed(&self, number: i128) -> i128 {
        if self.is_maximized { number.saturating_neg() } else { number }
    }

    pub(super) fn key(&self, cost: Cost) -> Key {
        self.signed(match (cost, &self.score) {
            (Cost::Total(total), None) => total,
            (Cost::Score(score), None) if self.is_maximized => score.floor() as i128,
            (Cost::Score(score), None) => score.ceil() as i128,
            // The bits of a float rise with its magnitude.
            (_, Some(_)) => {
                i128::from(cost.as_f64().abs().to_bits()) * cost.as_f64().signum() as i128
            }
        })
    }

    pub(super) fn cost(&self, key: Key) -> Cost {
        match (self.signed(key), &self.score) {
            (total, None) => Cost::Total(total),
            (bits, Some(_)) => {
                Cost::Score(f64::from_bits(bits.unsigned_abs() as u64).copysign(bits as f64))
            }
        }
    }

    /// The key of `node`, if `reading` takes it.
    pub(super) fn read(
        &self,
        reading: &Reading,
        node: Node,
        focus: &mut Focus,
    ) -> Result<Option<Key>, Error> {
        match guarded(|| Ok(reading(focus.network(), node))) {
            Ok(Some(number)) if number.is_nan() => Err(failure("this is NaN", &[node], focus)),
            Ok(number) => Ok(number.map(|number| self.key(Cost::Score(number)))),
            Err(cause) => Err(failure(cause, &[node], focus)),
        }
    }
}

fn reading<T: Datum>(
    class: Class<T>,
    number: impl Fn(&T) -> f64 + Send + Sync + 'static,
) -> Reading {
    Arc::new(move |network, node| network.value(class, node).map(&number))
}

/// The error for an objective that is at fault on these nodes.
pub(super) fn failure(cause: impl Into<RuleError>, nodes: &[Node], focus: &mut Focus) -> Error {
    let origin = focus.knowledge.network.named("the objective", 0);
    focus.knowledge.failure(origin, nodes, cause.into(), Retry::Always)
}

impl Cost {
    /// The number, rounded if it is a very large total.
    pub fn as_f64(self) -> f64 {
        match self {
            Cost::Total(total) => total as f64,
            Cost::Score(score) => score,
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cost::Total(total) => total.fmt(f),
            Cost::Score(score) => score.fmt(f),
        }
    }
}

impl fmt::Debug for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Objective")
            .field("is_maximized", &self.is_maximized)
            .finish_non_exhaustive()
    }
}
