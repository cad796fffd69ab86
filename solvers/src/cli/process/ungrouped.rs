//! What stands in for process groups on Windows: only the command itself is ended.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

pub struct Group(Option<Child>);

impl Group {
    pub fn new(_file: Option<&Path>) -> io::Result<Group> {
        Ok(Group(None))
    }

    pub fn spawn(&mut self, command: &mut Command) -> io::Result<&mut Child> {
        Ok(self.0.insert(command.spawn()?))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            _ = child.kill().and_then(|()| child.wait());
        }
    }
}

pub fn was_interrupted(status: ExitStatus) -> bool {
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
    status.code() == Some(STATUS_CONTROL_C_EXIT as i32)
}

/// There are no guards here.
pub fn serve_as_guard(_launcher: &[OsString], _arguments: &[OsString]) {}
