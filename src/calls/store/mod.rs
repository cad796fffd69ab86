//! Results of calls that outlive the process.

mod codec;
mod digest;
mod sqlite;

pub use sqlite::Store;
