//! A solver that Python objects share: its wrapper, and the streams of its answers.
//!
//! In Rust a stream borrows its solver. Here the solver is lent to the stream that was read last, and
//! taken back for any other question. That stream is then opened anew when it is next read.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use self_cell::{MutBorrow, self_cell};
use suppose::{Budget, Error, RuleFailure, Stats};
use suppose_solvers::InputError;

use crate::errors::Failure;
use crate::items::Items;
use crate::watch::{Watch, lock};

const BUSY: &str = "this solver is answering a question, so it cannot be asked or changed from \
    inside one of its rules or a progress report, or from another thread";

type Owner = Box<dyn Any + Send>;
pub type BoxedItems<'a> = Box<dyn Items + 'a>;
/// Starts a stream on the solver.
pub type Opener = dyn for<'a> Fn(&'a mut (dyn Any + Send), &Budget) -> Result<BoxedItems<'a>, Failure>
    + Send
    + Sync;
/// Places the failure of a rule in the solver's input.
type Blame = dyn Fn(&mut (dyn Any + Send), &RuleFailure) -> InputError + Send;
/// Tells the streams apart.
pub type StreamId = u64;

self_cell!(
    struct OpenStream {
        owner: MutBorrow<Owner>,
        #[covariant]
        dependent: BoxedItems,
    }
);

/// Exactly one of `owner` and `stream` has the solver, unless a panic has taken it away.
pub struct Slot {
    owner: Option<Owner>,
    stream: Option<(StreamId, OpenStream)>,
    blame: Option<Box<Blame>>,
    /// How often the problem has changed.
    pub changes: u64,
}

impl Slot {
    fn take_back(&mut self) -> &mut Owner {
        if let Some((_, stream)) = self.stream.take() {
            self.owner = Some(stream.into_owner().into_inner());
        }
        self.owner.as_mut().expect("an earlier panic has destroyed this solver")
    }

    /// The items of the stream `id`, if that has the solver.
    pub fn items_of(&self, id: StreamId) -> Option<&dyn Items> {
        let (_, stream) = self.stream.as_ref().filter(|stream| stream.0 == id)?;
        Some(&**stream.borrow_dependent())
    }

    fn locate(&mut self, failure: Failure) -> Failure {
        let (Failure::Engine(Error::Rule(of_rule)), true) = (&failure, self.blame.is_some()) else {
            return failure;
        };
        self.take_back();
        let blamed = self.blame.as_ref().zip(self.owner.as_mut());
        blamed.map(|(blame, owner)| blame(&mut **owner, of_rule).into()).unwrap_or(failure)
    }

    /// Reads the stream of `id`, which is opened unless it has the solver already.
    pub fn lend<T>(
        &mut self,
        id: StreamId,
        open: &Opener,
        budget: &Budget,
        read: impl FnOnce(&mut dyn Items) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.items_of(id).is_none() {
            self.take_back();
            let owner = MutBorrow::new(self.owner.take().expect("it was just taken back"));
            match OpenStream::try_new_or_recover(owner, |owner| {
                open(&mut **owner.borrow_mut(), budget)
            }) {
                Ok(stream) => self.stream = Some((id, stream)),
                Err((owner, failure)) => {
                    self.owner = Some(owner.into_inner());
                    return Err(self.locate(failure));
                }
            }
        }
        let (_, stream) = self.stream.as_mut().expect("it was just lent");
        stream
            .with_dependent_mut(|_, items| read(&mut **items))
            .map_err(|failure| self.locate(failure))
    }
}

/// A [`SharedSolver`] with the type of its solver forgotten.
pub struct AnySolver {
    slot: Mutex<Slot>,
    pub watch: Arc<Watch>,
}

impl AnySolver {
    /// It never waits, since the question that has the solver may be waiting for this thread.
    pub fn open(&self) -> PyResult<MutexGuard<'_, Slot>> {
        match self.slot.try_lock() {
            Ok(slot) => Ok(slot),
            Err(TryLockError::Poisoned(slot)) => Ok(slot.into_inner()),
            Err(TryLockError::WouldBlock) => Err(PyRuntimeError::new_err(BUSY)),
        }
    }
}

/// A solver of the type `S`, which its Python wrapper and its streams share.
pub struct SharedSolver<S>(pub Arc<AnySolver>, PhantomData<fn(S)>);

impl<S: Send + 'static> SharedSolver<S> {
    pub fn new(solver: S, watch: Arc<Watch>) -> Self {
        let slot = Mutex::new(Slot {
            owner: Some(Box::new(solver)),
            stream: None,
            blame: None,
            changes: 0,
        });
        SharedSolver(Arc::new(AnySolver { slot, watch }), PhantomData)
    }

    /// From now on, the failure of a rule is the error that `blame` makes of it.
    pub fn blame_with(&self, blame: fn(&S, &RuleFailure) -> InputError) {
        lock(&self.0.slot).blame =
            Some(Box::new(move |solver, failure| blame(downcast(solver), failure)));
    }

    /// Asks a question, as [`Watch::ask`] does.
    pub fn ask<T: Send>(
        &self,
        py: Python<'_>,
        mut question: impl FnMut(&mut S, &Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let slot = &mut *self.0.open()?;
        self.0.watch.ask(py, |budget| {
            question(downcast(&mut **slot.take_back()), budget)
                .map_err(|failure| slot.locate(failure))
        })
    }

    /// Adds to the problem. Unless the addition is neutral, earlier streams can no longer be read.
    pub fn change<T>(&self, is_neutral: bool, add: impl FnOnce(&mut S) -> T) -> PyResult<T> {
        let mut slot = self.0.open()?;
        slot.changes += u64::from(!is_neutral);
        Ok(add(downcast(&mut **slot.take_back())))
    }

    /// The engine's counters, without taking the solver from a stream.
    pub fn stats(&self, read: impl FnOnce(&S) -> Stats) -> PyResult<Stats> {
        let mut slot = self.0.open()?;
        Ok(match &slot.stream {
            Some((_, stream)) => stream.borrow_dependent().stats(),
            None => read(downcast(&mut **slot.take_back())),
        })
    }
}

pub fn downcast<S: 'static>(solver: &mut (dyn Any + Send)) -> &mut S {
    solver.downcast_mut().expect("it keeps the solver that it was made with")
}
