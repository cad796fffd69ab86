//! Results that outlive a run.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;
use std::time::Duration;

use super::{Case, await_that, listed, sets};
use crate::wait;

#[test]
fn a_second_run_starts_no_command() {
    for flags in ["--verify", "--verify --jobs 4"] {
        let case =
            Case::new("a b c d e f", "with a c && exit 1; with f && exit 1; with b && exit 125");
        let mut first = case.answer(&format!("--store results {flags}"));
        assert!(first["count"] == 2 && !case.take_log().is_empty());
        let mut second = case.answer(&format!("--store results {flags}"));
        assert!(second["stats"]["calls"] == 0 && case.take_log().is_empty(), "{second}");
        for answer in [&mut first, &mut second] {
            // Calls made ahead of need may have met more unknowns.
            answer["unknown"] = (answer["unknown"] != 0).into();
            answer["stats"].take();
        }
        assert_eq!(first, second);
    }
}

#[test]
fn a_result_is_kept_by_just_what_the_docs_say() {
    let case = Case::new("a b c", "with b && { echo one two; exit 1; }");
    case.write("data", "1");
    let recalls =
        |flags: &str| case.answer(&format!("--store results {flags}"))["stats"]["calls"] == 0;
    for flags in ["", "--fails-with one", "--fails-with two", "--depends data"] {
        assert!(!recalls(flags) && recalls(flags), "{flags}");
    }
    assert!(recalls("--check-timeout 99 --jobs 2 --max-calls 0"));
    case.write("data", "2");
    assert!(!recalls("--depends data"));
    case.write("data", "1");
    assert!(recalls("--depends data"));

    let other_words = case.run_words("--json --store results", &["sh", "./check", "{}"]).json(0);
    assert_eq!(other_words["stats"]["recalled"], 0);
    let elsewhere = Case::new("a b c", "");
    fs::copy(case.path("results"), elsewhere.path("results")).unwrap();
    assert_eq!(elsewhere.answer("--store results")["count"], 0);

    // The items count by their text, and not by their places.
    case.write("items", "x\ny\nz");
    assert_eq!(case.answer("--store results")["count"], 0);
    case.write("items", "a\nb\nc\nd");
    let longer = case.answer("--store results");
    assert!(listed(&longer["conflicts"]) == sets("b") && longer["stats"]["recalled"] != 0);
}

#[test]
fn a_time_out_is_not_stored() {
    let case = Case::new("a", "with a && [ ! -e quick ] && sleep 600");
    assert_eq!(case.answer("--store results --check-timeout 0.2")["complete"], false);
    case.write("quick", "");
    assert_eq!(case.answer("--store results")["complete"], true);
}

#[test]
fn a_bad_store_is_refused_and_left_as_it_is() {
    let case = Case::planted(30, &sets("1 2, 7 20 29"));
    case.answer("--store results");
    let good = fs::read(case.path("results")).unwrap();
    // SQLite keeps the `user_version` in bytes 60 to 63.
    let mut newer = good.clone();
    newer[63] = 99;
    let text = b"some notes\n".repeat(50);
    case.take_log();
    for (content, words) in [
        (&text[..], "is not a store"),
        (&good[..good.len() - 3000], "is damaged"),
        (&newer[..], "version 99"),
    ] {
        case.write("results", content);
        case.run("--json --store results").assert_refused(words);
        assert!(fs::read(case.path("results")).unwrap() == content && case.take_log().is_empty());
    }
    case.run("--store absent/results").assert_refused("absent/results");
}

/// A limit on the size of files stands in for a full disk.
#[test]
fn a_store_that_cannot_grow_is_an_error_and_keeps_what_it_has() {
    let conflicts = sets("1 2, 7 20 29, 4 11, 13 14 15, 3 25");
    let case = Case::planted(30, &conflicts);
    let mut shell = Command::new("sh");
    let script =
        r#"trap '' XFSZ; ulimit -f 48; "$0" isolate items --json --store results -- sh check {}"#;
    let output =
        shell.args(["-c", script, env!("CARGO_BIN_EXE_suppose")]).current_dir(case.path(""));
    let output = output.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        message.starts_with("error: the store results") && message.contains("full"),
        "{message}"
    );
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(1) && answer["complete"] == false);

    let resumed = case.answer("--store results");
    assert_eq!(listed(&resumed["conflicts"]), conflicts);
    assert_eq!(resumed["stats"]["recalled"], answer["stats"]["calls"].as_u64().unwrap() - 1);
}

#[test]
fn a_run_that_is_killed_at_random_moments_loses_only_the_calls_in_flight() {
    let conflicts = sets("1 2, 7 20 29, 4 11, 13 14 15, 3 25");
    for jobs in [1, 4] {
        let (case, mut random) = (Case::planted(30, &conflicts), fastrand::Rng::with_seed(jobs));
        let flags = format!("--json --store results --jobs {jobs}");
        // The sets that each run started.
        let mut runs: Vec<Vec<String>> = Vec::new();
        let answer = loop {
            let (mut child, calls) = (case.spawn(&flags), random.usize(..40));
            await_that("the run gets on", || {
                case.lines("log").len() >= calls || child.try_wait().unwrap().is_some()
            });
            std::thread::sleep(Duration::from_micros(random.u64(..8000)));
            child.kill().unwrap();
            let run = wait(child);
            runs.push(case.take_log());
            if run.status.is_some() {
                break run.json(0);
            }
        };
        assert!(runs.len() > 5 && answer["complete"] == true, "{} runs: {answer}", runs.len());
        assert_eq!(listed(&answer["conflicts"]), conflicts);
        // A call is lost if a later run makes it again, and so none that was recorded may be.
        for (at, started) in runs.iter().enumerate() {
            let later = BTreeSet::from_iter(runs[at + 1..].iter().flatten());
            let lost = Vec::from_iter(started.iter().filter(|set| later.contains(set)));
            assert_eq!(BTreeSet::from_iter(started).len(), started.len());
            assert!(lost.len() as u64 <= jobs, "run {at} lost {lost:?}");
            assert!(jobs > 1 || lost.iter().all(|&set| Some(set) == started.last()));
        }
        assert_eq!(case.answer("--store results")["stats"]["calls"], 0);
    }
}

#[test]
fn a_limit_on_calls_lets_those_in_flight_finish() {
    // The set of all items is needed first, and its result comes long before the guesses' do.
    let script = "with a b c d e f g h && sleep 0.2 && exit 1; sleep 0.6; echo >> finished";
    let case = Case::new("a b c d e f g h", script);
    let answer = case.run("--json --store results --jobs 4 --max-calls 3").json(3);
    assert!(answer["stats"]["calls"] == 3 && case.lines("finished").len() == 2, "{answer}");
}
