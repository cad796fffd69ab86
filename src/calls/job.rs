//! One attempt at a call, on its way to wherever it runs, and the report that comes back.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::call::Reject;
use super::invocation::{Invocation, Outcome, Payload, Record, Records, StoreKey};
use super::value::CallId;
use crate::error::{RuleError, StoreError, guarded};

/// What a job sends back.
pub(super) struct Report {
    pub id: CallId,
    pub outcome: Outcome,
    /// Whether the outcome is a failure that another attempt might not have.
    pub may_retry: bool,
    /// Why the outcome could not be stored.
    pub unstored: Option<StoreError>,
}

/// One run of a call that the engine wants, handed to an [`Executor`](crate::Executor).
///
/// Either [`run`](Self::run) it, on any thread, or compute its result by other means and
/// [`finish`](Self::finish) it. Both store the result and hand it back. A job that is dropped
/// instead counts as a failed run.
pub struct Job {
    pub(super) id: CallId,
    pub(super) invocation: Arc<dyn Invocation>,
    pub(super) store: Option<(Arc<dyn Records>, StoreKey)>,
    /// `None` once the report is sent.
    pub(super) reports: Option<Sender<Report>>,
}

impl Job {
    /// The name of its call.
    pub fn name(&self) -> &str {
        self.invocation.name()
    }

    /// Its arguments, if they have the type `A`.
    pub fn arguments<A: 'static>(&self) -> Option<&A> {
        self.invocation.arguments().downcast_ref()
    }

    /// Runs the call's function on this thread. A panic in it is caught, and is a failed run.
    pub fn run(mut self) {
        self.report(guarded(|| self.invocation.evaluate()));
    }

    /// Hands back what the call's function would have returned. A `T` that is not the call's own
    /// type of value makes it a failed run.
    pub fn finish<T: Send + Sync + 'static>(mut self, result: Result<T, RuleError>) {
        let is_typed_right = self.invocation.value_type() == TypeId::of::<T>();
        self.report(result.and_then(|value| match is_typed_right {
            true => Ok(Arc::new(value) as Payload),
            false => {
                Err(format!("its job was finished with a {}", std::any::type_name::<T>()).into())
            }
        }));
    }

    fn report(&mut self, result: Result<Payload, RuleError>) {
        let Some(reports) = self.reports.take() else { return };
        let outcome = match result.map_err(|cause| cause.downcast::<Reject>()) {
            Ok(value) => Outcome::Value(value),
            Err(Ok(reject)) => Outcome::Rejected(reject.0),
            Err(Err(cause)) => Outcome::Failed(cause),
        };
        let may_retry = matches!(outcome, Outcome::Failed(_));
        let (outcome, unstored) = match guarded(|| self.record_of(&outcome)) {
            Ok(record) => {
                let stored = self.store.as_ref().zip(record);
                (outcome, stored.and_then(|((store, key), record)| store.put(key, &record).err()))
            }
            Err(cause) => {
                (Outcome::Failed(format!("its value cannot be stored: {cause}").into()), None)
            }
        };
        // If the solver is gone, nobody is waiting.
        let _ = reports.send(Report { id: self.id, outcome, may_retry, unstored });
    }

    /// What to store of an outcome, if anything.
    fn record_of(&self, outcome: &Outcome) -> Result<Option<Record>, RuleError> {
        Ok(match outcome {
            _ if self.store.is_none() => None,
            Outcome::Value(value) => self.invocation.encode(value)?.map(Record::Value),
            Outcome::Rejected(reason) => Some(Record::Rejected(reason.to_string())),
            Outcome::Failed(_) => None,
        })
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if self.reports.is_some() {
            self.report(Err("the executor dropped its job".into()));
        }
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").field("name", &self.name()).finish_non_exhaustive()
    }
}
