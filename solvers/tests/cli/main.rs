//! The `suppose` command, through its binary.

mod api;
mod configure;
mod diagnose;
mod documents;
mod fault_tree;
mod frame;
mod generalize;
#[cfg(unix)]
mod isolate;
mod pictures;
mod probability;
mod puzzles;
mod rules;
mod snapshot;
#[cfg(target_os = "linux")]
mod system;

use std::io::Write;
use std::process::{Child, Command, Stdio};

/// What a finished run printed, and its exit status.
#[derive(Debug)]
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// Starts the command with all three streams piped.
fn spawn(arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_suppose"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn wait(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
    Run { status: output.status.code(), stdout, stderr }
}

/// Sends the signal with this name, such as `INT`.
#[cfg(unix)]
fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

fn run(arguments: &[&str]) -> Run {
    wait(spawn(arguments))
}

fn run_with_input(arguments: &[&str], input: &str) -> Run {
    let mut child = spawn(arguments);
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    wait(child)
}

impl Run {
    #[track_caller]
    fn json(&self, status: i32) -> serde_json::Value {
        assert_eq!(self.status, Some(status), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, words: &str) {
        assert!(self.status == Some(2) && self.stdout.is_empty(), "{self:?}");
        assert!(self.stderr.contains(words), "{}", self.stderr);
    }
}
