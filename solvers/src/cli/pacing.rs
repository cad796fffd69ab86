//! How often the command checks its budget and sends its output, and how long it waits.
//!
//! These values keep it responsive. No benchmark workload is known to have set any of them.

use std::time::Duration;

/// Members printed between two checks of the budget.
pub const MEMBERS_PER_BUDGET_CHECK: u64 = 32;
/// Environments of one match's label that are named between two checks of the budget.
pub const ENVIRONMENTS_PER_BUDGET_CHECK: usize = 1024;
/// Bytes of terms read or written between two checks of the budget.
pub const BYTES_PER_BUDGET_CHECK: usize = 1 << 16;
/// How long members that are already known are printed, even if the budget is spent.
pub const LISTING_GRACE: Duration = Duration::from_millis(100);

/// Output is sent once this much is buffered.
pub const BUFFER_BYTES: usize = 1 << 16;
/// A member of a list is sent at once if nothing was sent for this long.
pub const FLUSH_INTERVAL: Duration = Duration::from_millis(100);

/// How often the budget is checked while waiting for a pipe.
pub const PIPE_POLL_INTERVAL: Duration = Duration::from_millis(20);
/// How often the watchdog checks the budget.
pub const WATCHDOG_POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long a run whose budget is spent has to stop by itself, before the watchdog ends it.
pub const WATCHDOG_GRACE: Duration = Duration::from_millis(500);
/// How long after SIGTERM the command waits for its output to be read.
pub const READER_GRACE: Duration = Duration::from_secs(2);

/// Runs shorter than this show no progress line.
pub const PROGRESS_DELAY: Duration = Duration::from_secs(1);
/// How often the progress line is redrawn.
pub const PROGRESS_INTERVAL: Duration = Duration::from_millis(200);

/// The shortest and longest wait between two looks at a running command. Within them the wait is a
/// sixteenth of its time so far.
pub const CHILD_POLL_INTERVALS: [Duration; 2] =
    [Duration::from_micros(200), Duration::from_millis(10)];
/// How long the output of a command is still read after it has failed.
pub const OUTPUT_GRACE: Duration = Duration::from_secs(2);
