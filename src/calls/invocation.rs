//! A call together with its arguments, with their types forgotten.

use std::any::{Any, TypeId};
use std::sync::Arc;

use crate::error::{RuleError, StoreError};

/// The value of a call.
pub(crate) type Payload = Arc<dyn Any + Send + Sync>;

/// How an invocation ended.
pub(crate) enum Outcome {
    Value(Payload),
    Rejected(Arc<str>),
    Failed(RuleError),
}

pub(crate) trait Invocation: Send + Sync {
    fn name(&self) -> &str;
    fn retries(&self) -> u32;
    fn arguments(&self) -> &dyn Any;
    fn value_type(&self) -> TypeId;

    /// Runs the user's function, which may panic.
    fn evaluate(&self) -> Result<Payload, RuleError>;

    /// What its result is stored under. `None` if the call is not a stored one.
    fn key(&self) -> Result<Option<StoreKey>, RuleError>;

    /// A value of a stored call as bytes. `None` if this value is not to be stored.
    fn encode(&self, value: &Payload) -> Result<Option<Vec<u8>>, RuleError>;
    fn decode(&self, bytes: &[u8]) -> Result<Payload, RuleError>;
}

/// The identity of a stored result.
#[derive(Clone)]
#[cfg_attr(not(feature = "store"), expect(dead_code))]
pub(crate) struct StoreKey {
    pub name: Arc<str>,
    pub version: Arc<str>,
    /// A digest of the arguments.
    pub arguments: [u8; 32],
    /// The address of the function, to notice two functions that claim one name and version.
    pub function: usize,
}

/// A result as it is stored.
pub(crate) enum Record {
    Value(Vec<u8>),
    Rejected(String),
}

/// Where results outlive the process.
pub(crate) trait Records: Send + Sync {
    fn get(&self, key: &StoreKey) -> Result<Option<Record>, StoreError>;
    fn put(&self, key: &StoreKey, record: &Record) -> Result<(), StoreError>;
}
