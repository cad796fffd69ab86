//! How a user declares a call.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;

use super::invocation::{Invocation, Outcome, Payload, StoreKey};
use crate::error::RuleError;

/// A costly, pure function from arguments `A` to a value `T`, for [`Cx::call`](crate::Cx::call)
/// and [`Solver::set_test`](crate::Solver::set_test).
///
/// Unlike a rule it writes nothing itself, so it can run on another thread or machine, and its
/// result can be stored. `docs/calls.md` has the whole story.
///
/// ```
/// use suppose::{Call, Reject, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let (size, rate) = (cx.var::<u32>("size"), cx.var::<u32>("rate"));
/// cx.choose(size, [10, 20, 40]);
/// cx.choose(rate, [1, 2]);
/// let train = Call::new("train", |size| match size {
///     40 => Err(Reject::new("out of memory").into()),
///     _ => Ok(1.0 / f64::from(size)),
/// });
/// let loss = cx.call(size, train.cost(100));
/// cx.forbid("too slow", (size, rate), |(size, rate)| size * rate < 30);
///
/// let mut solutions = solver.query().solutions();
/// let best = solutions.next()?.expect("there is one");
/// assert_eq!(best.result(loss), Some(&0.05));
/// assert_eq!(solutions.count()?, 1);
/// // The free check has ruled out size 10 with every rate, so it was never trained.
/// assert_eq!(solver.stats().calls, 2);
/// # Ok::<(), suppose::Error>(())
/// ```
#[must_use = "a call does nothing until it is added to a solver"]
pub struct Call<A, T> {
    pub(crate) name: Arc<str>,
    pub(crate) cost: u64,
    retries: u32,
    function: Arc<Function<A, T>>,
    pub(super) codec: Option<Arc<Codec<A, T>>>,
}

type Function<A, T> = dyn Fn(A) -> Result<T, RuleError> + Send + Sync;

/// How the arguments and values of a stored call become bytes.
pub(super) struct Codec<A, T> {
    pub version: Arc<str>,
    pub digest: fn(&A) -> Result<[u8; 32], RuleError>,
    pub encode: fn(&T) -> Result<Vec<u8>, RuleError>,
    pub decode: fn(&[u8]) -> Result<T, RuleError>,
}

impl<A, T> Call<A, T> {
    /// A call of `function`, which must be pure: equal arguments give equal results.
    ///
    /// It returns a value, or a [`Reject`] to say that its arguments are a contradiction. Any other
    /// error, or a panic, is a failure, as of a [rule](crate::Cx::rule).
    pub fn new(
        name: &str,
        function: impl Fn(A) -> Result<T, RuleError> + Send + Sync + 'static,
    ) -> Self {
        Call { name: name.into(), cost: 0, retries: 0, function: Arc::new(function), codec: None }
    }

    /// Declares what one run costs, in any unit. A search then runs cheap checks, and the calls
    /// that they need, before dear ones. Rules, detectors and calls without a cost count as free.
    pub fn cost(mut self, cost: u64) -> Self {
        self.cost = cost;
        self
    }

    /// Tries a run that fails so many more times before the failure is reported. A rejection is no
    /// failure.
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }
}

impl<A: Clone + Send + Sync + 'static, T: Send + Sync + 'static> Call<A, T> {
    pub(crate) fn with_arguments(&self, arguments: A) -> Arc<dyn Invocation> {
        Arc::new((self.clone(), arguments))
    }
}

impl<A: Clone + Send + Sync + 'static, T: Send + Sync + 'static> Invocation for (Call<A, T>, A) {
    fn name(&self) -> &str {
        &self.0.name
    }

    fn retries(&self) -> u32 {
        self.0.retries
    }

    fn arguments(&self) -> &dyn Any {
        &self.1
    }

    fn value_type(&self) -> TypeId {
        TypeId::of::<T>()
    }

    fn evaluate(&self) -> Result<Payload, RuleError> {
        Ok(Arc::new((self.0.function)(self.1.clone())?))
    }

    fn key(&self) -> Result<Option<StoreKey>, RuleError> {
        let Some(codec) = &self.0.codec else { return Ok(None) };
        Ok(Some(StoreKey {
            name: Arc::clone(&self.0.name),
            version: Arc::clone(&codec.version),
            arguments: (codec.digest)(&self.1)?,
            function: Arc::as_ptr(&self.0.function).addr(),
        }))
    }

    fn encode(&self, value: &Payload) -> Result<Option<Vec<u8>>, RuleError> {
        let is_lasting = value.downcast_ref() != Some(&Verdict::TimedOut);
        let stored = self.0.codec.as_ref().zip(value.downcast_ref()).filter(|_| is_lasting);
        stored.map(|(codec, value)| (codec.encode)(value)).transpose()
    }

    fn decode(&self, bytes: &[u8]) -> Result<Payload, RuleError> {
        let codec = self.0.codec.as_ref().ok_or("the call is not a stored one")?;
        Ok(Arc::new((codec.decode)(bytes)?))
    }
}

impl<A, T> Clone for Call<A, T> {
    fn clone(&self) -> Self {
        let (name, function) = (Arc::clone(&self.name), Arc::clone(&self.function));
        Call { name, function, codec: self.codec.clone(), ..*self }
    }
}

impl<A, T> fmt::Debug for Call<A, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut call = f.debug_struct("Call");
        call.field("name", &self.name).field("cost", &self.cost).finish_non_exhaustive()
    }
}

/// The error by which a [`Call`] says that its arguments are a contradiction. It is a result, not a
/// failure: it is stored, never retried, and [quoted by proofs](crate::Step::rejection).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reject(pub(super) Arc<str>);

impl Reject {
    /// A rejection for this reason.
    pub fn new(reason: impl Into<String>) -> Self {
        Reject(reason.into().into())
    }
}

impl fmt::Display for Reject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Reject {}

/// What a [set test](crate::Solver::set_test) says of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "store", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Verdict {
    /// The set is fine, and so is every subset.
    Pass,
    /// The set is a contradiction, and so is every superset.
    Fail,
    /// The test cannot tell. That implies nothing about any other set.
    Unknown,
    /// As `Unknown`, but another run might tell, so it is never stored.
    TimedOut,
}

impl Outcome {
    /// What the outcome of a set test says of its set. A failure says nothing.
    pub fn verdict(&self) -> Verdict {
        match self {
            Outcome::Value(value) => value.downcast_ref().copied().unwrap_or(Verdict::Unknown),
            Outcome::Rejected(_) => Verdict::Fail,
            Outcome::Failed(_) => Verdict::Unknown,
        }
    }
}
