//! Reasoning under assumptions: de Kleer's ATMS, with assumption-based dependency-directed
//! backtracking.
//!
//! Rules are closures. Each runs at most once on a tuple, smallest environment first, and never
//! in a context known to be dead. Every conclusion carries all the minimal sets of assumptions
//! that support it.
//!
//! ```
//! use suppose::Solver;
//!
//! let mut solver = Solver::new();
//! let mut cx = solver.root();
//! let (guest, seats) = (cx.class::<&str>("guest"), cx.class::<usize>("seats"));
//! let [_, twins, _] = ["Ada", "the twins", "Cy"].map(|name| cx.assume(guest, name));
//! cx.rule("needs", guest, move |cx, name| {
//!     cx.derive(seats, if name == "the twins" { 2 } else { 1 });
//!     Ok(())
//! });
//! let bench = cx.node(seats, 2);
//!
//! let label = solver.query().label(bench)?;
//! assert!(label.iter().eq([[twins].into()]));
//! # Ok::<(), suppose::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | add nodes, assumptions, choices and rules | [`Solver::root`], [`Cx`], [`Trigger`] |
//! | ask for solutions, labels, proofs, conflicts and repairs | [`Solver::query`], [`Query`] |
//! | run costly checks seldom, side by side, and never twice | [`Call`], [`Solver::set_test`], [`Executor`], `Store` |
//! | compute probabilities and importance | [`Query::compile`], [`Compiled`], [`Sets::likeliest`] |
//! | limit, stop and resume the work | [`Budget`], [`Error`] |
//! | reason about equal terms, patterns and integers | [`equality`], [`intervals`], [`terms`] |
//! | get the best answers first | [`Query::best`], [`Query::cheapest_repairs`], [`Sets::cheapest`] |
//! | count or weigh what holds | [`Sum`] |
//! | plug in a reasoner of your own | [`Family`] |
//! | compute with antichains and version spaces | [`posets`] |
//!
//! The repository's `docs/concepts.md` defines the words and states the guarantees.

mod agenda;
mod budget;
mod calls;
mod error;
mod explain;
mod families;
mod focus;
mod ids;
mod labels;
mod network;
mod search;
mod sets;
mod solver;
mod stats;
pub mod terms;
#[cfg(feature = "testing")]
#[doc(hidden)]
pub mod testing;
mod tuning;

pub use agenda::{
    AnyTrigger, Cx, Family, FamilyCx, Installed, Keyed, Labeller, LabellerCx, SetTest, Trigger,
    WorkingLabel,
};
pub use budget::Budget;
#[cfg(feature = "store")]
pub use calls::Store;
pub use calls::{Call, Executor, Job, Reject, Threads, Value, Verdict};
pub use error::{Error, RuleError, RuleFailure, RuleResult, StoreError};
pub use explain::{Case, Gap, Proof, Reason, Step};
pub use families::{Sum, SumError, all_different};
pub use ids::Node;
pub use labels::{Compiled, Importance};
pub use network::{AnyClass, Class, Datum, Network, Var};
pub use search::{Cost, Objective};
pub use sets::{
    Assumption, Assumptions, Cheapest, Costs, Count, Env, Envs, Likeliest, Probabilities,
    ProbabilityError, Sets, posets,
};
pub use solver::{
    Context, Order, OwnedSetStream, OwnedSolutions, Query, SetStream, Solution, Solutions, Solver,
    Strategy,
};
pub use stats::{RuleStats, Stats};

/// Equality under assumptions, and demons whose patterns see through it.
pub mod equality {
    pub use crate::families::demons::{Demons, Match, Pattern};
    pub use crate::families::equality::{Equality, Equation};
}

/// Integer variables with intervals, and linear constraints on them.
pub mod intervals {
    pub use crate::families::intervals::{Constraint, IntervalError, Intervals, Relation};
}
