//! The value of a call, as a node can stand for it.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use super::invocation::Payload;

slotmap::new_key_type! {
    /// One invocation, from when it is first wanted. No later one has the same id.
    pub(crate) struct CallId;
}

/// A [`Value`] with its type forgotten.
#[derive(Clone)]
pub(crate) struct Computed {
    pub id: CallId,
    /// The call and its arguments, as text.
    pub text: Arc<str>,
    pub payload: Payload,
}

/// What a [`Call`](crate::Call) returned. It dereferences to the `T`, and cloning it copies no `T`.
///
/// Two are equal if they come from the same run of a call, and `Debug` names that run. So `T` needs
/// no `Eq`, `Hash`, `Clone` or `Debug`, and a `Value<T>` is a [`Datum`](crate::Datum) all the same.
pub struct Value<T>(Computed, PhantomData<fn() -> T>);

impl<T> Value<T> {
    /// `computed` must hold a `T`.
    pub(crate) fn new(computed: Computed) -> Self {
        Value(computed, PhantomData)
    }
}

impl<T: 'static> Deref for Value<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.payload.downcast_ref().expect("a job is finished with a value of its call's type")
    }
}

impl<T> Clone for Value<T> {
    fn clone(&self) -> Self {
        Value::new(self.0.clone())
    }
}

impl<T> PartialEq for Value<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.id == other.0.id
    }
}

impl<T> Eq for Value<T> {}

impl<T> Hash for Value<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.id.hash(state);
    }
}

impl<T> fmt::Debug for Value<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text)
    }
}

/// As the `T` itself, so the key of a stored call covers the contents of the values that it takes.
#[cfg(feature = "store")]
impl<T: serde::Serialize + 'static> serde::Serialize for Value<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        T::serialize(self, serializer)
    }
}
