//! A lazy list of answers, which survives other questions to its solver.

use std::collections::{HashSet, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use suppose::Budget;

use crate::desk::{Borrower, Desk, Drawer, Opener, Shared, Ticket, downcast};
use crate::errors::Failure;
use crate::items::{Item, Items, integer};

#[pyclass(frozen, module = "suppose._engine")]
pub struct Stream {
    desk: Arc<Shared>,
    open: Box<Opener>,
    /// A count passes over the items, so it reads a stream of its own.
    listing: Ticket,
    counting: Ticket,
    /// As in the [`Drawer`], when this was made.
    changes: u64,
    position: Mutex<Position>,
}

#[derive(Default)]
struct Position {
    /// The fingerprints of the items read so far, to pass over them if the stream is opened anew.
    seen: HashSet<[u64; 2]>,
    /// The items that were read, and are not handed out yet.
    ready: VecDeque<Item>,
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
        desk: &Desk<S>,
        open: impl for<'a> Fn(&'a mut S, &Budget) -> Result<Borrower<'a>, Failure>
        + Send
        + Sync
        + 'static,
    ) -> PyResult<Stream> {
        static TICKETS: AtomicU64 = AtomicU64::new(0);
        let [listing, counting] = [(); 2].map(|()| TICKETS.fetch_add(1, Relaxed));
        Ok(Stream {
            desk: Arc::clone(&desk.0),
            open: Box::new(move |solver, budget| open(downcast(solver), budget)),
            listing,
            counting,
            changes: desk.0.open()?.changes,
            position: Mutex::default(),
        })
    }

    fn lock(&self) -> PyResult<(MutexGuard<'_, Drawer>, MutexGuard<'_, Position>)> {
        let drawer = self.desk.open()?;
        if drawer.changes != self.changes {
            return Err(PyRuntimeError::new_err("the problem has changed since this was asked"));
        }
        Ok((drawer, self.position.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn read(
        &self,
        drawer: &mut Drawer,
        position: &mut Position,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let is_reopened = !drawer.is_lent_to(self.listing) && !position.seen.is_empty();
        let start = is_reopened.then(Instant::now);
        drawer.lend(self.listing, &self.open, budget, |items| {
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
}

#[pymethods]
impl Stream {
    /// The next item, or `None` at the end.
    fn next(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        let (mut drawer, mut position) = self.lock()?;
        let (drawer, position) = (&mut *drawer, &mut *position);
        if position.ready.is_empty() && !position.is_exhausted {
            self.desk.watch.ask(py, |budget| self.read(drawer, position, budget))?;
        }
        position.ready.pop_front().map(|item| item.into_python(py)).transpose()
    }

    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let (mut drawer, mut position) = self.lock()?;
        let (drawer, position) = (&mut *drawer, &mut *position);
        let total = self.desk.watch.ask(py, |budget| {
            drawer.lend(self.counting, &self.open, budget, |items| {
                let total = items.total(budget)?;
                position.is_in_doubt |= !items.is_settled();
                Ok(total)
            })
        })?;
        integer(py, &total)
    }

    /// Whether a search for integers has given up since this was last asked.
    fn take_doubt(&self) -> bool {
        self.position.try_lock().is_ok_and(|mut position| std::mem::take(&mut position.is_in_doubt))
    }
}
