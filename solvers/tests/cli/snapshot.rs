//! The JSON of every command, which scripts rely on. A released answer may only gain keys.
//!
//! `json.snapshot` has commands, each followed by its answer. With `SUPPOSE_UPDATE=1` the test
//! writes the answers anew.

use std::process::Command;

use serde_json::Value;

const SNAPSHOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/json.snapshot");

/// Of the counters, only the key `rule_runs` is promised.
fn forget_counters(value: &mut Value) {
    for (key, value) in value.as_object_mut().into_iter().flatten() {
        if key == "stats" {
            assert!(value["rule_runs"].is_u64());
            *value = "...".into();
        }
        forget_counters(value);
    }
}

#[test]
fn the_json_of_every_command_is_as_recorded() {
    let recorded = std::fs::read_to_string(SNAPSHOT).unwrap();
    let answers = recorded.lines().filter_map(|line| line.strip_prefix("$ ")).map(|words| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_suppose"));
        command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/samples"));
        let output = command.args(words.split(' ')).arg("--json").output().unwrap();
        let mut answer: Value = serde_json::from_slice(&output.stdout).expect(words);
        forget_counters(&mut answer);
        format!("$ {words}\n{answer}\n")
    });
    let answers = String::from_iter(answers);
    if std::env::var_os("SUPPOSE_UPDATE").is_some() {
        return std::fs::write(SNAPSHOT, answers).unwrap();
    }
    assert!(!answers.is_empty());
    answers.lines().zip(recorded.lines()).for_each(|(now, before)| assert_eq!(now, before));
    assert_eq!(answers.lines().count(), recorded.lines().count());
}
