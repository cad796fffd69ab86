//! Signals, limits on address space, and terminals.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};
use rustix::termios::{LocalModes, tcgetattr};

use crate::{Run, signal, spawn, wait};

const ENDLESS: &str = "n(0). n(J) :- n(I), J is I + 1.";

/// Runs the command under `ulimit LIMIT`, in a folder where the file `input` holds `input`.
fn run_under(limit: &str, arguments: &str, input: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input"), input).unwrap();
    let script = format!("ulimit -c 0; ulimit {limit}; exec \"$0\" --json {arguments}");
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_suppose")]).current_dir(&folder);
    wait(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
}

#[test]
fn steady_growth_is_stopped_before_an_allocation_fails() {
    for limit in ["-v 100000", "-v 160000", "-v 200000", "-d 100000"] {
        for arguments in ["solve input", "label input 'n(X)'"] {
            let run = run_under(limit, arguments, ENDLESS);
            assert_eq!(run.json(3)["complete"], false);
            // The tightest limit has no room for the arena that glibc makes now and then.
            let has_failed = run.stderr.contains("memory allocation of");
            assert!(!has_failed || limit == "-v 100000", "{limit}: {run:?}");
        }
    }
}

#[test]
fn jobs_that_do_not_fit_are_left_out() {
    let check = "sh -c 'echo bug; ! grep -qx c $0' {file}";
    let arguments = format!("isolate input --jobs 200 --fails-with bug -- {check}");
    let run = run_under("-v 100000", &arguments, "a\nb\nc\nd\n");
    assert_eq!(run.json(0)["conflicts"], serde_json::json!([["c"]]));
    assert!(run.stderr.contains("room only for --jobs 1"), "{run:?}");
}

#[test]
fn sigterm_closes_the_answer_and_ends_the_repl() {
    let mut child = spawn(&["repl", "--json", "--trace"]);
    let mut input = child.stdin.take().unwrap();
    writeln!(input, "{ENDLESS}\nsolve\nlist").unwrap();
    // The trace shows that the question is under way.
    let mut trace = BufReader::new(child.stderr.take().unwrap());
    trace.read_line(&mut String::new()).unwrap();
    signal(&child, "TERM");
    trace.read_to_string(&mut String::new()).unwrap();
    assert_eq!(wait(child).json(3)["complete"], false);
}

#[test]
fn sigterm_does_not_wait_for_ever_for_a_reader() {
    // A single solution is more than a pipe holds, so the write that has begun cannot end.
    let mut child = spawn(&["parity", "100000", "--json"]);
    let mut output = child.stdout.take().unwrap();
    output.read_exact(&mut [0; 100]).unwrap();
    signal(&child, "TERM");
    assert_eq!(wait(child).status, Some(3));
}

/// The two ends of a new pseudo-terminal: the user's, and the program's.
fn terminal() -> (File, File) {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let user = openpt(flags).unwrap();
    unlockpt(&user).unwrap();
    let program = ioctl_tiocgptpeer(&user, flags).unwrap();
    (user.into(), program.into())
}

/// The command, with only these variables in its environment.
fn command_with(variables: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_suppose"));
    command.env_clear().envs(variables.split(' ').filter_map(|pair| pair.split_once('=')));
    command
}

#[test]
fn sigterm_at_the_prompt_leaves_the_terminal_as_it_was() {
    let (mut user, program) = terminal();
    let echoes = || tcgetattr(&program).unwrap().local_modes.contains(LocalModes::ECHO);
    let [input, output] = [(); 2].map(|()| program.try_clone().unwrap());
    let mut command = command_with("TERM=xterm");
    let child = command.arg("repl").stdin(input).stdout(output).stderr(Stdio::piped()).spawn();
    let child = child.unwrap();
    BufReader::new(&mut user).read_until(b'>', &mut Vec::new()).unwrap();
    assert!(!echoes());
    signal(&child, "TERM");
    assert_eq!(wait(child).status, Some(3));
    assert!(echoes());
}

/// Starts the command with standard error on a terminal. The result waits for all that it shows.
fn start_on_terminal(variables: &str, arguments: &[&str]) -> impl FnOnce() -> String + use<> {
    let (mut user, program) = terminal();
    let mut command = command_with(variables);
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::null()).stderr(program);
    let mut child = command.spawn().unwrap();
    move || {
        let mut shown = Vec::new();
        // The end of a terminal is reported as an error.
        _ = user.read_to_end(&mut shown);
        child.wait().unwrap();
        String::from_utf8(shown).unwrap()
    }
}

/// Environments, and whether each allows escape sequences on a terminal.
const ENVIRONMENTS: [(&str, bool); 7] = [
    ("TERM=xterm", true),
    ("TERM=xterm NO_COLOR=", true),
    ("TERM=dumb CLICOLOR_FORCE=1", true),
    ("TERM=dumb", false),
    ("TERM=xterm NO_COLOR=1", false),
    ("TERM=xterm CLICOLOR=0", false),
    ("TERM=xterm CLICOLOR_FORCE=1 NO_COLOR=1", false),
];

#[test]
fn errors_are_coloured_where_those_of_clap_are() {
    for arguments in [&["solve", "absent.sup"][..], &["--no-such-flag"]] {
        for (variables, is_coloured) in ENVIRONMENTS {
            let shown = start_on_terminal(variables, arguments)();
            assert!(shown.contains("error"), "{shown}");
            assert_eq!(shown.contains('\x1b'), is_coloured, "{variables}: {shown:?}");
        }
        for (variables, is_coloured) in [("TERM=xterm", false), ("CLICOLOR_FORCE=1", true)] {
            let piped = command_with(variables).args(arguments).output().unwrap();
            assert_eq!(piped.stderr.contains(&0x1b), is_coloured, "{variables}");
        }
    }
}

#[test]
fn progress_is_shown_only_where_colour_is() {
    let slow = ["isolate", "-", "--check-timeout", "2", "--", "/bin/sh", "-c", "sleep 60", "{}"];
    let runs = ENVIRONMENTS.map(|(variables, _)| start_on_terminal(variables, &slow));
    for (run, (variables, is_shown)) in runs.into_iter().zip(ENVIRONMENTS) {
        let shown = run();
        assert_eq!(shown.contains("working for"), is_shown, "{variables}: {shown:?}");
        assert_eq!(shown.contains('\x1b'), is_shown, "{variables}: {shown:?}");
    }
    let piped = command_with("CLICOLOR_FORCE=1").args(slow).output().unwrap();
    assert!(!String::from_utf8_lossy(&piped.stderr).contains("working for"));
}
