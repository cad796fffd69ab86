//! The budget of a run, from the flags, the machine and signals.

use std::path::Path;

use suppose::Budget;

use super::options::Options;
use super::system::memory::Memory;
use super::system::signals::Signals;

pub struct Limits {
    options: Options,
    /// What the system allowed as the run began.
    pub memory: Memory,
    pub signals: Signals,
}

impl Limits {
    /// From now on Ctrl-C and SIGTERM cancel the budget.
    pub fn watch(options: Options) -> Limits {
        Limits { options, signals: Signals::listen(), memory: Memory::read(Path::new("/")) }
    }

    /// Once this is spent, the watchdog ends the process without waiting for the run to stop.
    pub fn emergency(&self) -> Budget {
        let (_, emergency) = self.memory.limits(self.options.max_memory);
        emergency.map_or_else(Budget::new, |bytes| Budget::new().memory(bytes))
    }

    /// A budget whose time starts now.
    pub fn fresh_budget(&self) -> Budget {
        let mut budget = self.signals.interruption();
        if let Some(timeout) = self.options.timeout {
            budget = budget.time(timeout);
        }
        if let (Some(bytes), _) = self.memory.limits(self.options.max_memory) {
            budget = budget.memory(bytes);
        }
        budget
    }
}
