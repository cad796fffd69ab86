//! One executor and one store, for the solver that searches and the one that verifies.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use suppose::{Call, Executor, Job, Solver, Verdict};

#[derive(Default)]
pub(super) struct Workers {
    executor: Option<Shared>,
    /// With the version of the test.
    #[cfg(feature = "store")]
    pub store: Option<(suppose::Store, String)>,
}

impl Workers {
    pub fn set_executor(&mut self, executor: impl Executor) {
        self.executor = Some(Shared(Arc::new(Mutex::new(executor))));
    }

    /// An empty solver that uses them.
    pub fn solver(&self) -> Solver {
        let mut solver = Solver::new();
        if let Some(executor) = &self.executor {
            solver.set_executor(executor.clone());
        }
        #[cfg(feature = "store")]
        if let Some((store, _)) = &self.store {
            solver.set_store(store.clone());
        }
        solver
    }

    /// `call`, stored if there is a store.
    pub fn call(&self, call: Call<Vec<String>, Verdict>) -> Call<Vec<String>, Verdict> {
        #[cfg(feature = "store")]
        if let Some((_, version)) = &self.store {
            return call.stored(version);
        }
        call
    }
}

#[derive(Clone)]
struct Shared(Arc<Mutex<dyn Executor>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, dyn Executor> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Executor for Shared {
    fn workers(&self) -> usize {
        self.lock().workers()
    }

    fn submit(&mut self, job: Job) {
        self.lock().submit(job);
    }

    fn poll(&mut self) {
        self.lock().poll();
    }
}
