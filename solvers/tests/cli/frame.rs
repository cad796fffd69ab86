//! What every command shares.

use std::io::Write;

use crate::{run, run_with_input, spawn, wait};

#[test]
fn bad_usage_is_refused() {
    run(&[]).assert_refused("Usage");
    run(&["generalize", "a", "--max-memory", "lots"]).assert_refused("500M");
    run(&["generalize", "a", "--timeout", "soon"]).assert_refused("seconds");
    run_with_input(&["generalize", "-", "-"], "a").assert_refused("only one input");
}

#[test]
fn an_error_has_a_caret_and_no_control_characters() {
    let run = run_with_input(&["generalize", "-", "--json"], "a\r\nf(\"\x1b\" b)");
    run.assert_refused("<stdin>:2:7: expected `,` or `)`");
    run.assert_refused("2 | f(\"\\u{1b}\" b)\n  |            ^");
}

#[test]
fn a_timeout_ends_the_wait_for_input() {
    let mut child = spawn(&["generalize", "-", "--json", "--timeout", "0.05"]);
    let _open = child.stdin.take();
    assert_eq!(wait(child).json(3)["complete"], false);
}

#[cfg(unix)]
#[test]
fn ctrl_c_and_sigterm_stop_a_run() {
    for name in ["INT", "TERM"] {
        let mut child = spawn(&["generalize", "-", "--json"]);
        // This is more than a pipe holds, so once it is written the command is up and reading.
        let mut input = child.stdin.take().unwrap();
        input.write_all(&vec![b'\n'; 1 << 21]).unwrap();
        crate::signal(&child, name);
        assert_eq!(wait(child).json(3)["complete"], false);
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = spawn(&["generalize", "-"]);
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"a").unwrap();
    let run = wait(child);
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
}

#[test]
fn counters_and_completions_are_printed() {
    assert!(run(&["--stats", "generalize", "a"]).stdout.starts_with("a\nrule runs: 0\n"));
    assert!(run(&["completions", "bash"]).stdout.contains("--max-memory"));
}

#[test]
fn work_that_ignores_the_budget_is_ended_with_a_whole_answer() {
    // The term has 2^60 leaves, and spelling it is one step.
    let rules = "t(0, a). t(M, f(X, X)) :- t(N, X), N < 60, M is N + 1.";
    for limit in [["--timeout", "0.2"], ["--max-memory", "40M"]] {
        let arguments = [&["label", "-", "t(60, X)", "--json"][..], &limit].concat();
        let answer = run_with_input(&arguments, rules).json(3);
        assert_eq!(answer["complete"], false);
    }
}

#[test]
fn odd_names_stay_text_in_answers_traces_and_messages() {
    let name = "\"<a>\u{1b}[2J\u{9b}\u{202e}\\n\\\"\"";
    let rules =
        format!("assume p({name}). choose a(X) ; b(X) :- p(X). :- a(X). q :- b(X), r({name}).");
    for question in ["solve -", "label - p(X)", "nogoods -", "why - false", "repairs -"] {
        for flag in ["--trace", "--json"] {
            let arguments = Vec::from_iter(question.split(' ').chain([flag]));
            let given = (question == "solve -").then_some("--given-all");
            let run = run_with_input(&[&arguments, given.as_slice()].concat(), &rules);
            assert_eq!(run.status, Some(0), "{run:?}");
            let all = run.stdout + &run.stderr;
            assert!(
                all.contains("<a>") && !all.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
                "{all:?}"
            );
        }
    }
}
