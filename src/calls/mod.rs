//! Calls: the costly, pure half of a consumer, and all that attaches there.
//!
//! A [`Call`] with its arguments is an [`Invocation`]. The [`Dispatcher`] looks each up in the
//! store, or wraps it in a [`Job`] for the [`Executor`], and keeps the result until the engine asks
//! for it. Nothing here knows of nodes or searches.

mod call;
mod dispatcher;
mod executor;
mod invocation;
mod job;
mod set_test;
#[cfg(feature = "store")]
mod store;
mod value;

pub use call::{Call, Reject, Verdict};
pub(crate) use dispatcher::Dispatcher;
pub use executor::{Executor, Threads};
pub(crate) use invocation::{Invocation, Outcome, Payload};
pub use job::Job;
pub(crate) use set_test::{Members, Next, SetSearch};
#[cfg(feature = "store")]
pub use store::Store;
pub use value::Value;
pub(crate) use value::{CallId, Computed};
