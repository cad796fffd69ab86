//! Where calls run.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use super::job::Job;

/// Runs calls for a solver, anywhere and in any order. No answer depends on which does.
///
/// ```
/// use suppose::{Call, Executor, Job, Solver};
///
/// /// Computes the jobs by means of its own, the newest first.
/// struct Stack(Vec<Job>);
///
/// impl Executor for Stack {
///     fn workers(&self) -> usize {
///         4
///     }
///     fn submit(&mut self, job: Job) {
///         self.0.push(job);
///     }
///     fn poll(&mut self) {
///         if let Some(job) = self.0.pop() {
///             let square = job.arguments::<u32>().expect("there is one call").pow(2);
///             job.finish(Ok(square));
///         }
///     }
/// }
///
/// let mut solver = Solver::new();
/// solver.set_executor(Stack(Vec::new()));
/// let mut cx = solver.root();
/// let n = cx.var::<u32>("n");
/// cx.choose(n, 1..=5);
/// let square = cx.call(n, Call::new("square", |n: u32| Ok(n * n)));
///
/// let squares = solver.query().solutions().map(|s| *s.result(square).unwrap());
/// assert_eq!(squares.collect::<Result<Vec<_>, _>>()?, [1, 4, 9, 16, 25]);
/// # Ok::<(), suppose::Error>(())
/// ```
pub trait Executor: Send + Sync + 'static {
    /// The most jobs that may be unfinished at a time; 0 counts as 1. With more than one, the engine
    /// looks ahead for calls that it will probably need.
    fn workers(&self) -> usize;

    /// Takes a job, and should return at once.
    fn submit(&mut self, job: Job);

    /// Called on the thread that asked the question, every few milliseconds while it waits for a
    /// job. An executor that has no threads of its own finishes jobs here.
    fn poll(&mut self) {}
}

/// The default executor: it runs each job at once, on the thread that asked the question.
pub(super) struct CallingThread;

impl Executor for CallingThread {
    fn workers(&self) -> usize {
        1
    }

    fn submit(&mut self, job: Job) {
        job.run();
    }
}

/// An executor with a pool of threads.
///
/// Dropping it does not wait for the calls that are running: each ends in its own time, and is still
/// stored. [`Query::finish_calls`](crate::Query::finish_calls) waits for them.
#[derive(Debug)]
pub struct Threads {
    workers: usize,
    started: usize,
    jobs: Sender<Job>,
    queue: Arc<Mutex<Receiver<Job>>>,
}

impl Threads {
    /// A call gets as much stack as it would have on a main thread.
    const STACK_BYTES: usize = 8 << 20;

    /// A pool of `workers` threads, which start with the first jobs.
    pub fn new(workers: usize) -> Self {
        let (jobs, queue) = channel();
        Threads { workers: workers.max(1), started: 0, jobs, queue: Arc::new(Mutex::new(queue)) }
    }

    fn start_thread(&self) -> std::io::Result<()> {
        let queue = Arc::clone(&self.queue);
        let next = move || queue.lock().ok()?.recv().ok();
        let builder = thread::Builder::new().name("suppose-call".into());
        builder
            .stack_size(Self::STACK_BYTES)
            .spawn(|| std::iter::from_fn(next).for_each(Job::run))?;
        Ok(())
    }
}

impl Executor for Threads {
    fn workers(&self) -> usize {
        self.workers
    }

    fn submit(&mut self, job: Job) {
        if self.started < self.workers {
            match self.start_thread() {
                Ok(()) => self.started += 1,
                // The system has no more threads to give, so those that exist do the work.
                Err(_) => self.workers = self.started,
            }
        }
        if self.started == 0 {
            job.run();
        } else {
            self.jobs.send(job).expect("the pool holds the receiving end");
        }
    }
}
