//! Ctrl-C and SIGTERM. Both ask the run to stop with what it has found.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use suppose::Budget;

use crate::cli::failure::STOPPED;

#[derive(Clone, Default)]
pub struct Signals {
    /// Raised by either signal.
    interrupted: Arc<AtomicBool>,
    /// Raised by SIGTERM, and never lowered.
    terminated: Arc<AtomicBool>,
    /// While this is raised, Ctrl-C ends the process at once.
    impatient: Arc<AtomicBool>,
}

impl Signals {
    /// Installs the handlers. Where that fails a signal still ends the run, with less to show for it.
    pub fn listen() -> Signals {
        let signals = Signals::default();
        _ = flag::register_conditional_shutdown(SIGINT, STOPPED.into(), signals.impatient.clone());
        _ = flag::register(SIGINT, signals.interrupted.clone());
        _ = flag::register(SIGTERM, signals.terminated.clone());
        _ = flag::register(SIGTERM, signals.interrupted.clone());
        signals
    }

    /// A budget that either signal spends.
    pub fn interruption(&self) -> Budget {
        Budget::new().cancel_on(self.interrupted.clone())
    }

    /// A budget that only SIGTERM spends.
    pub fn termination(&self) -> Budget {
        Budget::new().cancel_on(self.terminated.clone())
    }

    /// Forgets an earlier Ctrl-C, before the next question of the REPL.
    pub fn forget_ctrl_c(&self) {
        self.impatient.store(false, SeqCst);
        self.interrupted.store(false, SeqCst);
        if self.terminated.load(SeqCst) {
            self.interrupted.store(true, SeqCst);
        }
    }

    /// Returns a function to call at short intervals. Once two calls in a row have seen a signal, a
    /// further Ctrl-C ends the process at once.
    ///
    /// The delay is for `timeout`, which sends its signal to the command and then to the whole group.
    /// Those two must count as one.
    pub fn escalation(&self) -> impl FnMut() + Send + use<> {
        let (signals, mut was_seen) = (self.clone(), false);
        move || {
            let is_seen = signals.interrupted.load(SeqCst);
            signals.impatient.store(was_seen && is_seen, SeqCst);
            was_seen = is_seen;
        }
    }
}
