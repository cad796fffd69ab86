//! Consumers: rules, detectors and calls, what they wait for, and what they may write (de Kleer and
//! Williams, "Back to Backtracking: Controlling the ATMS", sections 2 and 4).
//!
//! The paper attaches a consumer to each tuple of nodes in advance. Here a rule waits on classes,
//! and its tuples are enumerated from what holds.

mod calling;
mod costs;
mod cx;
mod family;
mod knowledge;
mod matcher;
mod pure;
mod relevance;
mod rule;
mod set_test;
mod trigger;

pub use cx::Cx;
pub use family::{Family, FamilyCx, Installed, Labeller, LabellerCx, WorkingLabel};
pub(crate) use family::{LabelView, call_family};
pub(crate) use knowledge::Knowledge;
pub(crate) use matcher::{Matcher, each_combination};
pub(crate) use pure::{Argument, CallKey};
pub(crate) use rule::Consumer;
pub(crate) use set_test::InstalledSetTest;
pub use set_test::SetTest;
pub use trigger::{AnyTrigger, Keyed, Trigger};
