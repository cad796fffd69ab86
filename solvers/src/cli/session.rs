//! One run of a command: its input, its budget and its output.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Instant;

use suppose::Budget;
use suppose_solvers::{Program, Source};

use super::failure::Failure;
use super::limits::Limits;
use super::options::Options;
use super::output::Output;
use super::pacing::PIPE_POLL_INTERVAL;
use super::progress::Progress;
use super::system::terminal;

pub struct Session {
    pub output: Output,
    pub budget: Budget,
    pub limits: Limits,
    start: Instant,
    has_read_stdin: bool,
}

/// Never drops `value`. The end of the process frees a large solver much faster than its
/// destructor.
pub fn leak<T>(value: T) -> ManuallyDrop<T> {
    ManuallyDrop::new(value)
}

impl Session {
    pub fn start(options: Options) -> Session {
        if options.trace {
            super::trace::start(options.all);
        }
        let limits = Limits::watch(options);
        let output = Output::new(options, Box::new(io::stdout()));
        output.update_watchdog();
        output.watchdog.start(&limits);
        let (budget, start) = (Budget::new(), Instant::now());
        let mut session = Session { output, budget, limits, start, has_read_stdin: false };
        session.renew_budget();
        session
    }

    /// Starts a new budget, and has the watchdog watch it.
    pub fn renew_budget(&mut self) {
        self.budget = self.limits.fresh_budget();
        self.output.watchdog.lock().budget = Some(self.budget.clone());
    }

    /// Reads a file, or standard input for `-`.
    pub fn read(&mut self, path: &Path) -> Result<Source, Failure> {
        let is_stdin = path == Path::new("-");
        if is_stdin && std::mem::replace(&mut self.has_read_stdin, true) {
            return Err(Failure::Usage("only one input can be `-`".to_owned()));
        }
        if !is_stdin && path.is_file() {
            return Ok(Source::open(path)?);
        }
        // A pipe may block for ever, and the timeout and Ctrl-C must still work.
        let (path, (sender, receiver)) = (path.to_owned(), mpsc::channel());
        std::thread::spawn(move || {
            _ = sender.send(if is_stdin {
                Source::read("<stdin>", io::stdin())
            } else {
                Source::open(path)
            });
        });
        loop {
            match receiver.recv_timeout(PIPE_POLL_INTERVAL) {
                Ok(source) => return Ok(source?),
                Err(RecvTimeoutError::Timeout) => self.budget.check()?,
                Err(RecvTimeoutError::Disconnected) => panic!("the reading thread panicked"),
            }
        }
    }

    /// Shows a progress line until the answer ends, unless it would mix with other output on the
    /// terminal. Call this after the input's warnings are printed.
    pub fn show_progress(&mut self) {
        let options = self.output.options;
        let shares_the_line = options.lists_json() && io::stdout().is_terminal();
        if terminal::can_redraw() && !options.trace && !shares_the_line {
            self.output.progress = Some(Progress::start());
        }
    }

    /// Shows progress while a question about `program` is answered, and then notes the engine's counters.
    pub fn ask(
        &mut self,
        program: &mut Program,
        answer: impl FnOnce(&mut Program, &mut Session) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.show_progress();
        let outcome = answer(program, self);
        self.output.progress = None;
        self.output.engine_stats(program.solver().stats());
        outcome
    }

    /// Closes the answer, so that JSON is whole even after a failure, and passes on `outcome`.
    pub fn finish(mut self, outcome: Result<(), Failure>) -> Result<(), Failure> {
        match &outcome {
            Ok(()) => {}
            Err(Failure::Output(_)) => return outcome,
            Err(Failure::Usage(_) | Failure::Input(_)) if !self.output.has_begun() => {
                self.output.flush()?;
                return outcome;
            }
            Err(_) => self.output.note_complete(false),
        }
        // Time differs from run to run, so it is there only when asked for.
        if self.output.options.stats {
            self.output.stat("seconds", self.start.elapsed().as_micros() as f64 / 1e6);
        }
        self.output.close()?;
        outcome
    }
}

/// The test runs itself again under a limit. There it maps all that is left without touching it, so
/// that no budget notices.
#[cfg(target_os = "linux")]
#[test]
fn a_failed_allocation_ends_with_a_whole_answer() {
    if std::env::var_os("SUPPOSE_EXHAUST").is_some() {
        let mut session = Session::start(Options { json: true, ..Options::default() });
        session.output.field("before", 1).and_then(|()| session.output.flush()).unwrap();
        for size in (0..30).rev().map(|power| 1 << power) {
            let mut block = Vec::<u8>::new();
            while block.try_reserve_exact(size).is_ok() {
                std::hint::black_box(std::mem::take(&mut block)).leak();
            }
        }
        std::hint::black_box(vec![0u8; 1 << 30]);
    }
    // `timeout` is there only to turn a hang into a failure.
    let script =
        r#"ulimit -c 0; ulimit -v 300000; exec timeout -s KILL 60 "$0" a_failed_allocation"#;
    let mut command = std::process::Command::new("sh");
    command.args(["-c", script]).arg(std::env::current_exe().unwrap());
    let run = command.env("SUPPOSE_EXHAUST", "1").output().unwrap();
    assert_eq!(run.status.code(), Some(3), "{run:?}");
    assert!(run.stdout.ends_with(b"{\"before\":1,\"complete\":false,\"stats\":{}}\n"), "{run:?}");
}
