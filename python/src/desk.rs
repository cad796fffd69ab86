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
use crate::watch::Watch;

const BUSY: &str = "this solver is answering a question, so it cannot be asked or changed from \
    inside one of its rules, or from another thread";

type Owner = Box<dyn Any + Send>;
pub type Borrower<'a> = Box<dyn Items + 'a>;
/// Starts a stream on the solver.
pub type Opener = dyn for<'a> Fn(&'a mut (dyn Any + Send), &Budget) -> Result<Borrower<'a>, Failure>
    + Send
    + Sync;
/// Places the failure of a rule in the solver's input.
type Blame = dyn Fn(&mut (dyn Any + Send), &RuleFailure) -> InputError + Send;
/// Tells the streams apart.
pub type Ticket = u64;

self_cell!(
    struct Loan {
        owner: MutBorrow<Owner>,
        #[covariant]
        dependent: Borrower,
    }
);

/// Exactly one of `owner` and `loan` has the solver, unless a panic has taken it away.
pub struct Drawer {
    owner: Option<Owner>,
    loan: Option<(Ticket, Loan)>,
    blame: Option<Box<Blame>>,
    /// How often the problem has changed.
    pub changes: u64,
}

impl Drawer {
    fn take_back(&mut self) -> &mut Owner {
        if let Some((_, loan)) = self.loan.take() {
            self.owner = Some(loan.into_owner().into_inner());
        }
        self.owner.as_mut().expect("an earlier panic has destroyed this solver")
    }

    fn locate(&mut self, failure: Failure) -> Failure {
        let (Failure::Engine(Error::Rule(of_rule)), true) = (&failure, self.blame.is_some()) else {
            return failure;
        };
        self.take_back();
        let blamed = self.blame.as_ref().zip(self.owner.as_mut());
        blamed.map(|(blame, owner)| blame(&mut **owner, of_rule).into()).unwrap_or(failure)
    }

    pub fn is_lent_to(&self, ticket: Ticket) -> bool {
        self.loan.as_ref().is_some_and(|loan| loan.0 == ticket)
    }

    /// Reads the stream of `ticket`, which is opened unless it has the solver already.
    pub fn lend<T>(
        &mut self,
        ticket: Ticket,
        open: &Opener,
        budget: &Budget,
        read: impl FnOnce(&mut dyn Items) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if !self.is_lent_to(ticket) {
            self.take_back();
            let owner = MutBorrow::new(self.owner.take().expect("it was just taken back"));
            match Loan::try_new_or_recover(owner, |owner| open(&mut **owner.borrow_mut(), budget)) {
                Ok(loan) => self.loan = Some((ticket, loan)),
                Err((owner, failure)) => {
                    self.owner = Some(owner.into_inner());
                    return Err(self.locate(failure));
                }
            }
        }
        let (_, loan) = self.loan.as_mut().expect("it was just lent");
        loan.with_dependent_mut(|_, items| read(&mut **items))
            .map_err(|failure| self.locate(failure))
    }
}

/// A [`Desk`] with the type of its solver forgotten.
pub struct Shared {
    drawer: Mutex<Drawer>,
    pub watch: Arc<Watch>,
}

impl Shared {
    /// It never waits, since the question that has the solver may be waiting for this thread.
    pub fn open(&self) -> PyResult<MutexGuard<'_, Drawer>> {
        match self.drawer.try_lock() {
            Ok(drawer) => Ok(drawer),
            Err(TryLockError::Poisoned(drawer)) => Ok(drawer.into_inner()),
            Err(TryLockError::WouldBlock) => Err(PyRuntimeError::new_err(BUSY)),
        }
    }
}

pub struct Desk<S>(pub Arc<Shared>, PhantomData<fn(S)>);

impl<S: Send + 'static> Desk<S> {
    pub fn new(solver: S, watch: Arc<Watch>) -> Self {
        let drawer = Mutex::new(Drawer {
            owner: Some(Box::new(solver)),
            loan: None,
            blame: None,
            changes: 0,
        });
        Desk(Arc::new(Shared { drawer, watch }), PhantomData)
    }

    /// From now on, the failure of a rule is the error that `blame` makes of it.
    pub fn blame_with(&self, blame: fn(&S, &RuleFailure) -> InputError) -> PyResult<()> {
        self.0.open()?.blame =
            Some(Box::new(move |solver, failure| blame(downcast(solver), failure)));
        Ok(())
    }

    /// Asks a question, as [`Watch::ask`] does.
    pub fn ask<T: Send>(
        &self,
        py: Python<'_>,
        mut question: impl FnMut(&mut S, &Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let drawer = &mut *self.0.open()?;
        self.0.watch.ask(py, |budget| {
            question(downcast(&mut **drawer.take_back()), budget)
                .map_err(|failure| drawer.locate(failure))
        })
    }

    /// Adds to the problem. Unless the addition is neutral, earlier streams can no longer be read.
    pub fn change<T>(&self, is_neutral: bool, add: impl FnOnce(&mut S) -> T) -> PyResult<T> {
        let mut drawer = self.0.open()?;
        drawer.changes += u64::from(!is_neutral);
        Ok(add(downcast(&mut **drawer.take_back())))
    }

    /// The engine's counters, without taking the solver from a stream.
    pub fn stats(&self, read: impl FnOnce(&S) -> Stats) -> PyResult<Stats> {
        let mut drawer = self.0.open()?;
        Ok(match &drawer.loan {
            Some((_, loan)) => loan.borrow_dependent().stats(),
            None => read(downcast(&mut **drawer.take_back())),
        })
    }
}

pub fn downcast<S: 'static>(solver: &mut (dyn Any + Send)) -> &mut S {
    solver.downcast_mut().expect("a desk keeps the solver that it was made with")
}
