//! Stored calls. Their values are kept as CBOR (RFC 8949), and their arguments only as a digest.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::digest::Digest;
use crate::calls::call::{Call, Codec};
use crate::error::RuleError;

impl<A: Serialize, T: Serialize + DeserializeOwned> Call<A, T> {
    /// Keeps this call's results in the solver's [`Store`](crate::Store), if it has one.
    ///
    /// A result is found again by the call's name, this `version`, and the serialised arguments, and
    /// by **nothing else**. The function's code, what it captures and the files that it reads are
    /// not in the key: when one of them changes, change the version.
    pub fn stored(mut self, version: &str) -> Self {
        let digest = |arguments: &A| Ok(Digest::of(arguments)?.finish());
        self.codec = Some(Arc::new(Codec { version: version.into(), digest, encode, decode }));
        self
    }
}

/// Refuses a value that could not be read back, which would fail every later run.
fn encode<T: Serialize + DeserializeOwned>(value: &T) -> Result<Vec<u8>, RuleError> {
    if Digest::of(value)?.has_nested_null {
        return Err("`Some(None)` and `Some(())` would be read back as `None`".into());
    }
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes)?;
    match decode::<T>(&bytes) {
        Ok(_) => Ok(bytes),
        Err(cause) => Err(format!("it could not be read back: {cause}").into()),
    }
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, RuleError> {
    ciborium::from_reader(bytes).map_err(|error| match error {
        ciborium::de::Error::Semantic(_, cause) => cause.into(),
        other => other.into(),
    })
}
