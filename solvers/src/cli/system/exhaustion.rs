//! The last resort when an allocation fails under `ulimit -v`.
//!
//! The budget normally stops a run well before that. But it is only polled, and one allocation can
//! be of any size. Rust answers a failed allocation with `abort`, which raises SIGABRT and ends the
//! process as soon as the signal's handler returns. So the handler here does two things that need no
//! `unsafe`: it wakes a waiting thread through one pipe, and then blocks for ever in a write to a
//! second pipe, which is full. The woken thread closes the answer and exits.
//!
//! An abort with another cause is taken for the same, so this is used only under such a limit. The
//! runtime has printed the true cause by then.

use std::io::{self, Read, Write};
use std::sync::{Arc, Barrier};
use std::thread;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use signal_hook::consts::SIGABRT;
use signal_hook::low_level::pipe::register;

/// The address space left to the waiting thread as it starts. It holds a stack but no arena of glibc.
const ROOM_TO_START: usize = 16 << 20;
const STACK_BYTES: usize = 256 << 10;

/// Has `end` called in place of an abort. It must exit the process without allocating, and must not
/// wait for a lock that is ever held during an allocation. `mapped` is the address space now in use.
pub fn on_abort(mapped: usize, end: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let ((mut alarm, wake), (never_read, mut full)) = (io::pipe()?, io::pipe()?);
    let started = Arc::new(Barrier::new(2));
    let has_started = Arc::clone(&started);
    with_address_space(mapped + ROOM_TO_START, || {
        thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _open = never_read;
            has_started.wait();
            if alarm.read_exact(&mut [0]).is_ok() {
                end();
            }
        })?;
        Ok(started.wait())
    })?;
    register(SIGABRT, wake)?;
    register(SIGABRT, full.try_clone()?)?;
    rustix::io::ioctl_fionbio(&full, true)?;
    while full.write(&[0; 4096]).is_ok() {}
    Ok(rustix::io::ioctl_fionbio(&full, false)?)
}

/// Runs `work` with the limit on address space lowered to `bytes`.
fn with_address_space<T>(bytes: usize, work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let before = getrlimit(Resource::As);
    let lowered = before.current.unwrap_or(u64::MAX).min(bytes as u64);
    setrlimit(Resource::As, Rlimit { current: Some(lowered), ..before })?;
    let outcome = work();
    setrlimit(Resource::As, before)?;
    outcome
}
