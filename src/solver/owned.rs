//! Streams that own their solver, and so can be kept in a struct or sent to another thread.

use std::ops::{Deref, DerefMut};

use super::query::Query;
use super::set_stream::SetStream;
use super::solutions::Solutions;
use super::state::{Solver, SolverRef};
use crate::error::Error;
use crate::sets::Env;

/// A stream of [`Solutions`] together with its solver. It has all that stream's methods but `map`.
///
/// ```
/// use suppose::{Order, OwnedSolutions, Solver};
///
/// struct Pager { solutions: OwnedSolutions }
///
/// let mut solver = Solver::new();
/// let n = solver.root().var("n");
/// solver.root().choose(n, 1..=3);
/// let solutions = solver.into_solutions(|query| query.order(Order::Declared).solutions());
///
/// let mut pager = Pager { solutions };
/// let first = pager.solutions.next()?.expect("there are three").to_solution();
/// assert_eq!(pager.solutions.count()?, 3);
/// assert_eq!(first.get(n), Some(&1));
///
/// let mut solver = pager.solutions.into_solver();
/// solver.root().forbid("odd", n, |n| n % 2 == 1);
/// assert_eq!(solver.query().solutions().count()?, 1);
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "no solution is sought until one is asked for"]
pub struct OwnedSolutions(Solutions<'static>);

/// A [`SetStream`] together with its solver. It has all that stream's methods but `into_sets`, for
/// which [`factors`](SetStream::factors) serves.
///
/// ```
/// use suppose::{Node, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let wish = cx.class("wish");
/// let wishes = ["fast", "cheap"].map(|name| cx.assume(wish, name));
/// let nodes = wishes.map(|wish| cx.assumed(wish));
/// cx.given(&nodes).justify(Node::FALSE);
///
/// let mut repairs = solver.into_set_stream(|query| query.repairs(wishes));
/// assert_eq!(repairs.by_ref().count(), 2);
/// assert_eq!(repairs.into_solver().query().nogoods()?.count(), 1);
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "no set is sought until one is asked for"]
pub struct OwnedSetStream(SetStream<'static>);

impl Solver {
    /// Moves the solver into the stream that `ask` makes of the query that it is handed.
    pub fn into_solutions(
        mut self,
        ask: impl FnOnce(Query<'_>) -> Solutions<'_>,
    ) -> OwnedSolutions {
        let state = ask(self.query()).state;
        OwnedSolutions(Solutions { solver: SolverRef::Owned(Box::new(self)), state })
    }

    /// Moves the solver into the stream that `ask` makes of the query that it is handed.
    pub fn into_set_stream(
        mut self,
        ask: impl FnOnce(Query<'_>) -> SetStream<'_>,
    ) -> OwnedSetStream {
        let state = ask(self.query()).state;
        OwnedSetStream(SetStream { solver: SolverRef::Owned(Box::new(self)), state })
    }
}

macro_rules! owned_stream {
    ($owned:ident, $stream:ident) => {
        impl $owned {
            /// Ends the stream, and gives the solver back with all that it has learned.
            pub fn into_solver(self) -> Solver {
                match self.0.solver {
                    SolverRef::Owned(solver) => *solver,
                    // Only by swapping in a stream whose solver is borrowed for ever.
                    SolverRef::Borrowed(solver) => std::mem::take(solver),
                }
            }
        }

        impl Deref for $owned {
            type Target = $stream<'static>;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl DerefMut for $owned {
            fn deref_mut(&mut self) -> &mut Self::Target {
                &mut self.0
            }
        }
    };
}
owned_stream!(OwnedSolutions, Solutions);
owned_stream!(OwnedSetStream, SetStream);

impl Iterator for OwnedSetStream {
    type Item = Result<Env, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}
