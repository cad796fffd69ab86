//! However a run ends, nothing that it started goes on.

use std::process::{Child, Command};

use serde_json::json;

use super::{Case, await_that};
use crate::{signal, wait};

/// Starts a grandchild that ignores polite signals, and notes both processes.
const BREED: &str = "trap '' INT TERM HUP; sleep 600 & echo $$ $! >> pids;";

/// Whether a process exists and is no zombie, as an orphan is until the system has noticed it.
fn is_alive(pid: &str) -> bool {
    let state = match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        Ok(stat) => stat.rsplit(')').next().unwrap().to_owned(),
        Err(_) if cfg!(target_os = "linux") => String::new(),
        Err(_) => {
            let ps = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap();
            String::from_utf8(ps.stdout).unwrap()
        }
    };
    state.trim().starts_with(|state| state != 'Z')
}

#[track_caller]
fn assert_nothing_is_left(case: &Case) {
    let pids = case.lines("pids").join(" ");
    assert!(!pids.is_empty());
    await_that(&format!("{pids} ended"), || !pids.split(' ').any(is_alive));
    assert_eq!(case.path("tmp").read_dir().unwrap().count(), 0);
}

/// Starts a run whose commands never end, and waits until two of them are up.
fn start_hanging(flags: &str) -> (Case, Child) {
    let case = Case::new("a b c d e f", &format!("{BREED} wait"));
    let flags = format!("--json --jobs 3 {flags}");
    let child = case.command(&flags, &["sh", "check", "{file}"]).spawn().unwrap();
    await_that("two commands run", || case.lines("pids").len() >= 2);
    assert!(case.lines("pids").join(" ").split(' ').all(is_alive));
    (case, child)
}

#[test]
fn ctrl_c_and_sigterm_end_the_commands_and_store_none_of_them() {
    for name in ["INT", "TERM"] {
        let (case, child) = start_hanging("--store results");
        signal(&child, name);
        let answer = wait(child).json(3);
        assert!(answer["complete"] == false && answer["conflicts"] == json!([]), "{answer}");
        assert_nothing_is_left(&case);
        assert_nothing_is_stored(&case);
    }
}

#[track_caller]
fn assert_nothing_is_stored(case: &Case) {
    case.write("check", "");
    let answer = case.run_words("--json --store results", &["sh", "check", "{file}"]).json(0);
    assert!(answer["complete"] == true && answer["stats"]["recalled"] == 0, "{answer}");
}

/// A service manager signals every process of the job.
#[test]
fn a_command_that_shares_the_sigterm_has_not_failed() {
    let case = Case::new("a b", "kill -TERM $PPID $$");
    let answer = case.run_words("--json --store results", &["sh", "check", "{file}"]).json(3);
    assert_eq!(answer["conflicts"], json!([]));
    assert_nothing_is_stored(&case);
}

/// The watchdog and a second Ctrl-C end the process as abruptly as these do.
#[test]
fn a_process_that_cannot_clean_up_leaves_nothing_either() {
    for name in ["USR1", "KILL"] {
        let (case, child) = start_hanging("");
        signal(&child, name);
        assert_eq!(wait(child).status, None);
        assert_nothing_is_left(&case);
    }
}

#[test]
fn time_limits_end_the_commands() {
    let case = Case::new("a", &format!("with a && {{ {BREED} wait; }}"));
    assert_eq!(case.answer("--check-timeout 1.5")["unknown"], 1);
    assert_nothing_is_left(&case);

    let case = Case::new("a b c", &format!("{BREED} wait"));
    assert_eq!(case.run("--json --jobs 2 --timeout 1.5").json(3)["complete"], false);
    assert_nothing_is_left(&case);
}

/// The first set passes once a call that was made ahead of need is up, and that one never ends.
#[test]
fn an_answer_does_not_wait_for_calls_made_ahead_of_need() {
    let script = format!(
        "[ $# = 6 ] || {{ {BREED} wait; }}
        until [ -s pids ]; do sleep 0.01; done"
    );
    let case = Case::new("a b c d e f", &script);
    let answer = case.answer("--jobs 3 --timeout 60");
    assert!(answer["complete"] == true && answer["repairs"] == json!([[]]), "{answer}");
    assert_nothing_is_left(&case);
}

#[test]
fn what_a_command_leaves_running_is_ended_with_it() {
    let script = format!("{BREED} echo bug; with a || with b || with c || exit 0; exit 1");
    for (flags, status) in
        [("", 0), ("--fails-with bug", 0), ("--limit 1", 0), ("--max-calls 4", 3)]
    {
        let case = Case::new("a b c d e f", &script);
        assert_eq!(case.run(&format!("--jobs 3 {flags}")).status, Some(status));
        assert_nothing_is_left(&case);
    }

    let case = Case::new("a b c d e f", &format!("until [ -e go ]; do sleep 0.01; done; {script}"));
    let mut child = case.spawn("--jobs 3");
    drop(child.stdout.take());
    case.write("go", "");
    let closed = wait(child);
    assert_eq!((closed.status, closed.stderr.as_str()), (Some(0), ""));
    assert_nothing_is_left(&case);
}

#[test]
fn an_error_ends_the_other_commands() {
    // The folder for the lists goes away, so that the next command cannot be given its items.
    let script = format!(
        "[ $(wc -l < \"$1\") = 6 ] || {{ {BREED} wait; }}
        until [ -s pids ]; do sleep 0.01; done; mv tmp gone; exit 125"
    );
    let case = Case::new("a b c d e f", &script);
    let run = case.run_words("--jobs 2 --check-timeout 2", &["sh", "check", "{file}"]);
    assert!(run.status == Some(1) && run.stderr.contains("cannot write the items in"), "{run:?}");
    std::fs::create_dir(case.path("tmp")).unwrap();
    assert_nothing_is_left(&case);
}
