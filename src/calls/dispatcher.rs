//! The calls that are wanted, in flight or ready.
//!
//! They are kept here, and not in a search's schedule, which forgets on backtracking. So a result
//! waits for as long as it takes the engine to come back to it, over stops and questions too.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;
use slotmap::SlotMap;

use super::executor::{CallingThread, Executor};
use super::invocation::{Invocation, Outcome, Record, Records, StoreKey};
use super::job::{Job, Report};
use super::value::CallId;
use crate::budget::Budget;
use crate::error::{Error, RuleError, guarded};
use crate::tuning::Tuning;

/// How long a wait may last before the budget is checked and the executor polled again.
const POLL_INTERVAL: Duration = Duration::from_millis(2);

/// An invocation that has no outcome yet.
struct Open {
    invocation: Arc<dyn Invocation>,
    key: Option<StoreKey>,
    is_in_flight: bool,
    attempts: u32,
}

/// The address of a stored call's function, and an invocation that keeps it from being freed and
/// used again.
type Function = (usize, Arc<dyn Invocation>);

enum State {
    Open(Open),
    /// The outcome, and whether a run was made for it.
    Ready(Outcome, bool),
}

pub(crate) struct Dispatcher {
    executor: Box<dyn Executor>,
    store: Option<Arc<dyn Records>>,
    /// The function behind each stored name and version.
    functions: FxHashMap<[Arc<str>; 2], Function>,
    calls: SlotMap<CallId, State>,
    sender: Sender<Report>,
    /// The mutex is never contended. It only makes a solver `Sync`.
    reports: Mutex<Receiver<Report>>,
    /// Reports that have arrived and are not yet read.
    inbox: VecDeque<Report>,
    in_flight: usize,
    /// The invocations that were ever sent, and those of them whose outcome has been taken.
    sent: u64,
    taken: u64,
    /// The jobs handed to the executor, retries included.
    pub started: u64,
    /// The outcomes that came from the store.
    pub recalled: u64,
    /// The outcomes that were rejections or failures.
    pub refusals: u64,
}

impl Dispatcher {
    pub fn new() -> Self {
        let (sender, reports) = channel();
        Dispatcher {
            executor: Box::new(CallingThread),
            store: None,
            functions: FxHashMap::default(),
            calls: SlotMap::with_key(),
            sender,
            reports: Mutex::new(reports),
            inbox: VecDeque::new(),
            in_flight: 0,
            sent: 0,
            taken: 0,
            started: 0,
            recalled: 0,
            refusals: 0,
        }
    }

    pub fn set_executor(&mut self, executor: Box<dyn Executor>) {
        self.executor = executor;
    }

    #[cfg(feature = "store")]
    pub fn set_store(&mut self, store: super::store::Store) {
        self.store = Some(Arc::new(store));
    }

    pub fn workers(&self) -> usize {
        self.executor.workers().max(1)
    }

    /// Registers an invocation. Nothing is sent yet.
    pub fn add(&mut self, invocation: Arc<dyn Invocation>) -> CallId {
        match self.key_of(&invocation) {
            Ok(key) => self.calls.insert(State::Open(Open {
                invocation,
                key,
                is_in_flight: false,
                attempts: 0,
            })),
            Err(cause) => self.add_ready(Outcome::Failed(cause)),
        }
    }

    /// Registers an outcome that needed no job.
    pub fn add_ready(&mut self, outcome: Outcome) -> CallId {
        self.calls.insert(State::Ready(outcome, false))
    }

    /// The outcome of a call, if it is ready.
    pub fn outcome(&self, id: CallId) -> Option<&Outcome> {
        match &self.calls[id] {
            State::Ready(outcome, _) => Some(outcome),
            State::Open(_) => None,
        }
    }

    pub fn is_in_flight(&self, id: CallId) -> bool {
        matches!(&self.calls[id], State::Open(open) if open.is_in_flight)
    }

    /// Removes a call that is ready, and returns its outcome.
    pub fn take(&mut self, id: CallId) -> Outcome {
        let Some(State::Ready(outcome, was_sent)) = self.calls.remove(id) else {
            unreachable!("a call is awaited before it is taken")
        };
        self.taken += u64::from(was_sent);
        outcome
    }

    /// Whether a call may be sent ahead of need: a worker is idle, and the calls that are not yet put to
    /// use outnumber those that are by at most a few for each worker. That bounds the waste.
    pub fn has_room(&self, budget: &Budget) -> bool {
        let workers = self.workers();
        let head_start =
            Tuning::current().calls.head_start_per_worker.saturating_mul(workers as u64);
        let allowed = self.taken.saturating_add(head_start);
        self.in_flight < workers && self.sent - self.taken < allowed && budget.has_calls_left()
    }

    /// Looks a call up in the store, and else hands it to the executor if a worker is idle. It does
    /// nothing if the call is in flight or ready.
    pub fn send(&mut self, id: CallId, budget: &Budget) -> Result<(), Error> {
        let is_worker_idle = self.in_flight < self.workers();
        let State::Open(open @ Open { is_in_flight: false, .. }) = &mut self.calls[id] else {
            return Ok(());
        };
        if let Some(outcome) = recall(open, self.store.as_deref())? {
            self.refusals += u64::from(!matches!(outcome, Outcome::Value(_)));
            self.calls[id] = State::Ready(outcome, open.attempts > 0);
            self.recalled += 1;
            return Ok(());
        }
        if !is_worker_idle {
            return Ok(());
        }
        budget.start_call()?;
        self.sent += u64::from(open.attempts == 0);
        (open.is_in_flight, open.attempts) = (true, open.attempts + 1);
        (self.in_flight, self.started) = (self.in_flight + 1, self.started + 1);
        let (invocation, reports) = (Arc::clone(&open.invocation), Some(self.sender.clone()));
        let store = self.store.clone().zip(open.key.clone());
        tracing::debug!(rule = invocation.name(), "call");
        self.executor.submit(Job { id, invocation, store, reports });
        Ok(())
    }

    /// One step towards the outcome of a call: reads what has arrived, and sends the call if it
    /// can. Returns whether it is ready.
    pub fn pursue(&mut self, id: CallId, budget: &Budget) -> Result<bool, Error> {
        self.read_reports()?;
        self.send(id, budget)?;
        Ok(self.outcome(id).is_some())
    }

    /// Whether a report is waiting to be read.
    pub fn has_news(&mut self) -> bool {
        let reports = self.reports.get_mut().unwrap_or_else(PoisonError::into_inner);
        self.inbox.extend(reports.try_iter());
        !self.inbox.is_empty()
    }

    /// Blocks until a report has arrived, or the budget is spent.
    pub fn wait(&mut self, budget: &Budget) -> Result<(), Error> {
        while self.in_flight > 0 && !self.has_news() {
            budget.check()?;
            self.executor.poll();
            let reports = self.reports.get_mut().unwrap_or_else(PoisonError::into_inner);
            self.inbox.extend(reports.recv_timeout(POLL_INTERVAL).ok());
        }
        Ok(())
    }

    /// Blocks until no call is in flight.
    pub fn finish(&mut self, budget: &Budget) -> Result<(), Error> {
        while self.in_flight > 0 {
            self.wait(budget)?;
            self.read_reports()?;
        }
        Ok(())
    }

    /// Files the reports that have arrived. One whose outcome could not be stored is an error, but
    /// its outcome is kept.
    fn read_reports(&mut self) -> Result<(), Error> {
        self.has_news();
        while let Some(Report { id, outcome, may_retry, unstored }) = self.inbox.pop_front() {
            self.in_flight -= 1;
            self.refusals += u64::from(!matches!(outcome, Outcome::Value(_)));
            match &mut self.calls[id] {
                State::Open(open) if may_retry && open.attempts <= open.invocation.retries() => {
                    open.is_in_flight = false;
                }
                state => *state = State::Ready(outcome, true),
            }
            if let Some(error) = unstored {
                return Err(Error::Store(error));
            }
        }
        Ok(())
    }

    fn key_of(&mut self, invocation: &Arc<dyn Invocation>) -> Result<Option<StoreKey>, RuleError> {
        if self.store.is_none() {
            return Ok(None);
        }
        let key = guarded(|| invocation.key());
        let Some(key) = key.map_err(|cause| format!("its arguments cannot be stored: {cause}"))?
        else {
            return Ok(None);
        };
        let owner = self.functions.entry([Arc::clone(&key.name), Arc::clone(&key.version)]);
        if owner.or_insert_with(|| (key.function, Arc::clone(invocation))).0 != key.function {
            return Err(
                "another stored call has the same name and version, so their results would \
                be mixed up; rename one, or make one `Call` and clone it"
                    .into(),
            );
        }
        Ok(Some(key))
    }
}

/// The outcome that the store has for a call.
fn recall(open: &Open, store: Option<&dyn Records>) -> Result<Option<Outcome>, Error> {
    let Some((store, key)) = store.zip(open.key.as_ref()) else { return Ok(None) };
    let Some(record) = store.get(key).map_err(Error::Store)? else { return Ok(None) };
    Ok(Some(match record {
        Record::Rejected(reason) => Outcome::Rejected(reason.into()),
        Record::Value(bytes) => match guarded(|| open.invocation.decode(&bytes)) {
            Ok(value) => Outcome::Value(value),
            Err(cause) => Outcome::Failed(
                format!(
                    "its stored value cannot be read as its type ({cause}); give the call a new version"
                )
                .into(),
            ),
        },
    }))
}
