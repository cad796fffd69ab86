//! Ends a command together with all that it has started, however this process ends.
//!
//! Each command runs in a process group of its own, which is killed when the [`Group`] is dropped.
//! No destructor runs after a signal, the watchdog's exit or a second Ctrl-C. So the group is led by
//! a *guard*: a copy of this program that waits for the end of a pipe from this process, and then
//! does the cleaning up itself. The system closes that pipe even after `kill -9`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::OnceLock;

use rustix::process::{Pid, Signal, kill_process_group};

/// The first argument of a guard. A second one names a file to remove.
const GUARD: &str = "--guard-process-group";

/// The command line that starts a copy of this program, or nothing if its executable does.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

pub struct Group {
    guard: Child,
    command: Option<Child>,
}

impl Group {
    /// An empty group. Its guard removes `file` if this process ends first.
    pub fn new(file: Option<&Path>) -> io::Result<Group> {
        let mut guard = copy_of_this_program()?;
        guard.arg(GUARD).args(file).process_group(0);
        // It shares standard error, so whoever reads that to its end has waited for the guard.
        let guard = guard.stdin(Stdio::piped()).stdout(Stdio::null()).spawn()?;
        Ok(Group { guard, command: None })
    }

    pub fn spawn(&mut self, command: &mut Command) -> io::Result<&mut Child> {
        let child = self.command.insert(command.process_group(self.guard.id() as i32).spawn()?);
        if let Some(pipe) = &mut self.guard.stdin {
            // This fails only if the command has already killed its group, as `kill 0` does.
            _ = pipe.write_all(child.id().to_string().as_bytes());
        }
        Ok(child)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // A command may have made itself the leader of another group, as `timeout` does.
        for child in self.command.iter_mut().chain([&mut self.guard]) {
            kill_group(child.id());
            _ = child.kill();
        }
        self.command.iter_mut().chain([&mut self.guard]).for_each(|child| _ = child.wait());
    }
}

fn copy_of_this_program() -> io::Result<Command> {
    if let Some([program, arguments @ ..]) = LAUNCHER.get().map(Vec::as_slice) {
        let mut command = Command::new(program);
        command.args(arguments);
        return Ok(command);
    }
    // On Linux this path still works after the program was replaced by a newer one.
    let own = Path::new("/proc/self/exe");
    let mut command =
        Command::new(if own.exists() { own.into() } else { std::env::current_exe()? });
    command.arg0("suppose");
    Ok(command)
}

/// Kills the group that `leader` leads or has led, if there is one.
fn kill_group(leader: u32) {
    // The group 1 would mean every process.
    if let Some(group) = i32::try_from(leader).ok().filter(|&id| id > 1).and_then(Pid::from_raw) {
        _ = kill_process_group(group, Signal::KILL);
    }
}

pub fn was_interrupted(status: ExitStatus) -> bool {
    status.signal() == Some(Signal::INT.as_raw())
}

/// If this process was started as a guard, does that job and never returns. Otherwise it notes
/// the `launcher` that starts its own guards.
pub fn serve_as_guard(launcher: &[OsString], arguments: &[OsString]) {
    let mut arguments = arguments.iter();
    if arguments.next().is_none_or(|first| first != GUARD) {
        LAUNCHER.get_or_init(|| launcher.to_vec());
        return;
    }
    let command = io::read_to_string(io::stdin()).unwrap_or_default();
    command.parse().into_iter().for_each(kill_group);
    arguments.take(1).for_each(|file| _ = std::fs::remove_file(file));
    kill_group(std::process::id());
    std::process::exit(1);
}
