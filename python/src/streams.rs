//! A lazy list of answers, which survives other questions to its solver.

use std::collections::{HashSet, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use pyo3::exceptions::PyRuntimeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use suppose::Budget;

use crate::errors::Failure;
use crate::items::{Item, Items, integer};
use crate::shared::{AnySolver, BoxedItems, Opener, SharedSolver, Slot, StreamId, downcast};
use crate::watch::lock;

#[pyclass(frozen, module = "suppose._engine")]
pub struct Stream {
    shared: Arc<AnySolver>,
    open: Box<Opener>,
    /// A count passes over the items, so it reads a stream of its own.
    listing: StreamId,
    counting: StreamId,
    /// As in the [`Slot`], when this was made.
    changes: u64,
    position: Mutex<Position>,
}

#[derive(Default)]
struct Position {
    /// The fingerprints of the items read so far, to pass over them if the stream is opened anew.
    seen: HashSet<[u64; 2]>,
    /// The items that were read, and are not handed out yet.
    ready: VecDeque<Item>,
    /// The one that is being handed out, for as long as Ctrl-C could still get in between.
    offered: Option<Py<PyAny>>,
    is_exhausted: bool,
    is_in_doubt: bool,
}

impl Position {
    fn read_one(&mut self, items: &mut dyn Items, budget: &Budget) -> Result<(), Failure> {
        let next = loop {
            match items.next(budget)? {
                Some(item) if !self.seen.insert(item.fingerprint()) => {}
                next => break next,
            }
        };
        self.is_exhausted = next.is_none();
        self.is_in_doubt |= !items.is_settled();
        self.ready.extend(next);
        Ok(())
    }
}

impl Stream {
    pub fn new<S: Send + 'static>(
        shared: &SharedSolver<S>,
        open: impl for<'a> Fn(&'a mut S, &Budget) -> Result<BoxedItems<'a>, Failure>
        + Send
        + Sync
        + 'static,
    ) -> PyResult<Stream> {
        static IDS: AtomicU64 = AtomicU64::new(0);
        let [listing, counting] = [(); 2].map(|()| IDS.fetch_add(1, Relaxed));
        Ok(Stream {
            shared: Arc::clone(&shared.0),
            open: Box::new(move |solver, budget| open(downcast(solver), budget)),
            listing,
            counting,
            changes: shared.0.open()?.changes,
            position: Mutex::default(),
        })
    }

    fn lock(&self) -> PyResult<(MutexGuard<'_, Slot>, MutexGuard<'_, Position>)> {
        let slot = self.shared.open()?;
        if slot.changes != self.changes {
            return Err(PyRuntimeError::new_err("the problem has changed since this was asked"));
        }
        Ok((slot, lock(&self.position)))
    }

    fn read(
        &self,
        slot: &mut Slot,
        position: &mut Position,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let is_reopened = slot.items_of(self.listing).is_none() && !position.seen.is_empty();
        let start = is_reopened.then(Instant::now);
        slot.lend(self.listing, &self.open, budget, |items| {
            position.read_one(items, budget)?;
            // A loop that asks a question about each item would pass over all the earlier ones each
            // time. Reading ahead for as long as that took keeps it linear. No call is made for
            // that, and a failure comes again in its turn.
            if let Some(start) = start {
                let spare = budget.clone().calls(0).time(start.elapsed());
                while !position.is_exhausted
                    && spare.check().is_ok()
                    && position.read_one(items, &spare).is_ok()
                {}
            }
            Ok(())
        })
    }

    /// The next item, which stays the next until it is taken from `offered`.
    fn offer(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        let (mut slot, mut position) = self.lock()?;
        let (slot, position) = (&mut *slot, &mut *position);
        if position.offered.is_none() {
            if position.ready.is_empty() && !position.is_exhausted {
                self.shared.watch.ask(py, |budget| self.read(slot, position, budget))?;
            }
            position.offered =
                position.ready.pop_front().map(|item| item.into_python(py)).transpose()?;
        }
        Ok(position.offered.as_ref().map(|item| item.clone_ref(py)))
    }
}

#[pymethods]
impl Stream {
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (mut slot, mut position) = self.lock()?;
        let (slot, position) = (&mut *slot, &mut *position);
        let total = self.shared.watch.ask(py, |budget| {
            slot.lend(self.counting, &self.open, budget, |items| {
                let total = items.total(budget)?;
                position.is_in_doubt |= !items.is_settled();
                Ok(total)
            })
        })?;
        integer(py, &total)
    }

    /// After a stop: the choices of the best solution that is found but not proved.
    fn best_so_far(&self) -> PyResult<Option<Vec<usize>>> {
        let (slot, _position) = self.lock()?;
        let chosen = slot.items_of(self.listing).and_then(Items::best_so_far);
        Ok(chosen.map(|chosen| chosen.iter().map(|one| one.index()).collect()))
    }

    /// Whether a search for integers has given up since this was last asked.
    fn take_doubt(&self) -> bool {
        self.position.try_lock().is_ok_and(|mut position| std::mem::take(&mut position.is_in_doubt))
    }
}

/// The base of `suppose.Stream`, which adds the methods `_convert` and `_warn`. Were `__next__` written
/// in Python, Ctrl-C could be raised in it after an item was taken, and that item would be lost.
#[pyclass(frozen, subclass, module = "suppose._engine")]
pub struct Cursor {
    #[pyo3(get, name = "_native")]
    stream: Py<Stream>,
}

#[pymethods]
impl Cursor {
    #[new]
    #[pyo3(signature = (stream, *_rest))]
    fn new(stream: Py<Stream>, _rest: &Bound<'_, PyTuple>) -> Cursor {
        Cursor { stream }
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(this: &Bound<'py, Self>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, stream) = (this.py(), this.get().stream.get());
        let item = stream.offer(py)?;
        if stream.take_doubt() {
            this.call_method0(intern!(py, "_warn"))?;
        }
        let Some(item) = item else { return Ok(None) };
        let answer =
            this.call_method1(intern!(py, "_convert"), item.bind(py).cast::<PyTuple>()?)?;
        py.check_signals()?;
        // If a second thread has begun to read meanwhile, it has been offered the same item.
        match stream.lock()?.1.offered.take_if(|offered| offered.is(&item)) {
            Some(_) => Ok(Some(answer)),
            None => Err(PyRuntimeError::new_err("another thread is reading this stream")),
        }
    }
}
