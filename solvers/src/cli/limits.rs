//! The budget of a run, from the flags, the machine and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use suppose::Budget;

use super::failure::STOPPED;
use super::options::Options;

pub struct Limits {
    options: Options,
    memory: Option<usize>,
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
        Limits { options, memory: options.max_memory.or_else(|| default_memory(read)), interrupted }
    }

    /// A budget whose time starts now, and which forgets any earlier Ctrl-C.
    pub fn fresh_budget(&self) -> Budget {
        self.interrupted.store(false, Relaxed);
        let mut budget = Budget::new().cancel_on(Arc::clone(&self.interrupted));
        if let Some(timeout) = self.options.timeout {
            budget = budget.time(timeout);
        }
        if let Some(bytes) = self.memory {
            budget = budget.memory(bytes);
        }
        budget
    }
}

/// Low enough to stop with an answer before the system kills the process; `None` where the system
/// does not tell. The budget counts resident memory, so a limit on address space, which a table
/// claims twice over when it doubles, needs the wider margin.
fn default_memory(read: impl Fn(&str) -> Option<String>) -> Option<usize> {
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
    resident.chain(address_space.into_iter().flatten().map(|bytes| bytes / 5 * 2)).min()
}

#[test]
fn the_default_is_below_the_tightest_limit() {
    let with = |container: &str, address_space: &str| {
        default_memory(|path| match path {
            "/proc/meminfo" => Some("MemTotal:   4 kB\nMemFree: 1 kB".to_owned()),
            "/sys/fs/cgroup/memory.max" => Some(container.to_owned()),
            "/proc/self/limits" => Some(format!("Max address space  {address_space}  unlimited")),
            _ => None,
        })
    };
    assert_eq!(with("max", "unlimited"), Some(3072));
    assert_eq!(with("2000\n", "unlimited"), Some(1500));
    assert_eq!(with("2000\n", "1000"), Some(400));
    assert_eq!(default_memory(|_| None), None);
}
