//! The budget of a run, from the flags, the machine and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use suppose::Budget;

use super::failure::STOPPED;
use super::options::Options;

pub struct Limits {
    options: Options,
    memory: Option<usize>,
    /// Past this much memory, the watchdog ends the process without waiting for the run to stop.
    emergency: Option<usize>,
    interrupted: Arc<AtomicBool>,
}

impl Limits {
    /// From now on Ctrl-C cancels the budget, and a second one ends the process.
    pub fn watch(options: Options) -> Limits {
        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&interrupted);
        // Without a handler Ctrl-C still ends the run, only with less to show for it.
        _ = ctrlc::set_handler(move || {
            if flag.swap(true, Relaxed) {
                std::process::exit(STOPPED.into());
            }
        });
        let read = |path: &str| std::fs::read_to_string(path).ok();
        let (memory, emergency) = memory_limits(options.max_memory, read);
        Limits { options, memory, emergency, interrupted }
    }

    pub fn forget_interrupt(&self) {
        self.interrupted.store(false, Relaxed);
    }

    pub fn emergency(&self) -> Budget {
        self.emergency.map_or_else(Budget::new, |bytes| Budget::new().memory(bytes))
    }

    /// A budget that only Ctrl-C spends.
    pub fn interruption(&self) -> Budget {
        Budget::new().cancel_on(Arc::clone(&self.interrupted))
    }

    /// A budget whose time starts now.
    pub fn fresh_budget(&self) -> Budget {
        let mut budget = self.interruption();
        if let Some(timeout) = self.options.timeout {
            budget = budget.time(timeout);
        }
        if let Some(bytes) = self.memory {
            budget = budget.memory(bytes);
        }
        budget
    }
}

/// The memory limit of the budget, and the emergency limit. Each is `None` if neither the user nor
/// the system gives a limit.
///
/// The default is 3/4 of the machine's or container's memory, so that a run stops with an answer
/// before the system kills it. A limit on address space is always applied, at 2/5: the budget
/// counts only resident memory, and a growing table maps its old and new storage at once.
fn memory_limits(
    wanted: Option<usize>,
    read: impl Fn(&str) -> Option<String>,
) -> (Option<usize>, Option<usize>) {
    let after = |text: &Option<String>, label: &str| {
        let rest = text.as_ref()?.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next()?.parse::<usize>().ok()
    };
    let machine = after(&read("/proc/meminfo"), "MemTotal:").map(|kib| kib.saturating_mul(1024));
    let container = after(&read("/sys/fs/cgroup/memory.max"), "")
        .or_else(|| after(&read("/sys/fs/cgroup/memory/memory.limit_in_bytes"), ""));
    let process = read("/proc/self/limits");
    let address_space = ["Max address space", "Max data size"].map(|label| after(&process, label));

    let resident = [machine, container].into_iter().flatten().map(|bytes| bytes / 4 * 3);
    let address_space = address_space.into_iter().flatten().map(|bytes| bytes / 5 * 2);
    let resident = resident.min();
    let limit = address_space.clone().chain(wanted.or(resident)).min();
    let fatal = address_space.chain(resident.map(|bytes| bytes.max(wanted.unwrap_or(0))));
    let excessive = limit.map(|bytes| bytes.saturating_mul(2).max(64 << 20));
    (limit, fatal.map(|bytes| bytes.saturating_add(bytes / 4)).chain(excessive).min())
}

#[test]
fn the_default_is_below_the_tightest_limit() {
    let with = |wanted, container: &str, address_space: &str| {
        memory_limits(wanted, |path| match path {
            "/proc/meminfo" => Some("MemTotal:   4 kB\nMemFree: 1 kB".to_owned()),
            "/sys/fs/cgroup/memory.max" => Some(container.to_owned()),
            "/proc/self/limits" => Some(format!("Max address space  {address_space}  unlimited")),
            _ => None,
        })
    };
    assert_eq!(with(None, "max", "unlimited"), (Some(3072), Some(3840)));
    assert_eq!(with(None, "2000\n", "unlimited").0, Some(1500));
    assert_eq!(with(None, "2000\n", "1000"), (Some(400), Some(500)));
    assert_eq!(with(Some(900), "max", "1000").0, Some(400));
    assert_eq!(with(Some(4000), "max", "unlimited"), (Some(4000), Some(5000)));
    assert_eq!(memory_limits(None, |_| None), (None, None));
}
