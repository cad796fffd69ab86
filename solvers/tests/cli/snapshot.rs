//! The JSON of every command, which scripts rely on.
//!
//! A `json.snapshot` lists commands, each followed by its answer. Those under `tests/released`
//! never change, and today's answers may only add keys to theirs. The one beside this file has
//! today's answers exactly, and `SUPPOSE_UPDATE=1` rewrites it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

/// The folders of `tests/released`, each with its [`checksum`].
const RELEASES: [(&str, &str); 1] =
    [("b212ca8", "277ba1163465125b0aed704424ddf1f5bef5eecd0bd4869396dc8ef7bb65c767")];

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The commands of a snapshot, each with its recorded answer.
fn read_snapshot(path: &Path) -> Vec<(String, Value)> {
    let text = fs::read_to_string(path).unwrap();
    let entries = Vec::from_iter(text.strip_prefix("$ ").unwrap().split("\n$ ").map(|entry| {
        // A command that was just added has no answer yet.
        let (words, answer) = entry.trim_end().split_once('\n').unwrap_or((entry, "null"));
        (words.trim_end().to_owned(), serde_json::from_str(answer).expect(words))
    }));
    assert!(!entries.is_empty());
    entries
}

/// What the command answers today when run in the folder `inputs`.
fn answer(words: &str, inputs: &Path) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_suppose"));
    let output = command.current_dir(inputs).arg("--json").args(words.split(' ')).output().unwrap();
    let mut answer = serde_json::from_slice(&output.stdout).expect(words);
    mask_counters(&mut answer);
    answer
}

/// Replaces each `stats` object by `"..."` if it has the one promised key, `rule_runs`.
fn mask_counters(value: &mut Value) {
    for (key, value) in value.as_object_mut().into_iter().flatten() {
        if key == "stats" && value["rule_runs"].is_u64() {
            *value = "...".into();
        }
        mask_counters(value);
    }
}

/// Whether `now` is `released`, except for new keys at any depth.
fn extends(now: &Value, released: &Value) -> bool {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => {
            released.iter().all(|(key, old)| now.get(key).is_some_and(|new| extends(new, old)))
        }
        (Value::Array(now), Value::Array(released)) => {
            now.len() == released.len() && now.iter().zip(released).all(|(a, b)| extends(a, b))
        }
        _ => now == released,
    }
}

/// The names in a folder, in order.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names = Vec::from_iter(entries.map(|e| e.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// The SHA-256 of a file, or of the names and checksums of a folder's entries.
fn checksum(path: &Path) -> String {
    let line = |name: &String| format!("{} {name}\n", checksum(&path.join(name)));
    let bytes = match path.is_dir() {
        true => String::from_iter(names_in(path).iter().map(line)).into_bytes(),
        false => fs::read(path).unwrap(),
    };
    format!("{:x}", Sha256::digest(bytes))
}

#[test]
fn the_json_of_every_command_is_as_recorded() {
    let (snapshot, samples) = (in_crate("tests/cli/json.snapshot"), in_crate("samples"));
    let recorded = read_snapshot(&snapshot);
    if std::env::var_os("SUPPOSE_UPDATE").is_some() {
        let entry = |(words, _): &(String, _)| format!("$ {words}\n{}\n", answer(words, &samples));
        return fs::write(snapshot, String::from_iter(recorded.iter().map(entry))).unwrap();
    }
    for (words, recorded) in recorded {
        assert_eq!(answer(&words, &samples), recorded, "{words}");
    }
}

#[test]
fn released_answers_only_gain_keys() {
    for (release, _) in RELEASES {
        let folder = in_crate("tests/released").join(release);
        for (words, released) in read_snapshot(&folder.join("json.snapshot")) {
            let now = answer(&words, &folder.join("inputs"));
            assert!(extends(&now, &released), "{words}\n{release}: {released}\nnow: {now}");
        }
    }
}

#[test]
fn released_files_are_unchanged() {
    let root = in_crate("tests/released");
    let folders = names_in(&root).into_iter().filter(|name| root.join(name).is_dir());
    let found = Vec::from_iter(folders.map(|name| (name.clone(), checksum(&root.join(name)))));
    let mut expected = RELEASES.map(|(name, sum)| (name.to_owned(), sum.to_owned()));
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn the_guard_accepts_new_keys_and_nothing_else() {
    let released = json!({"sets": [{"a": 1}, {"a": null}], "stats": "..."});
    let accepts = |sets: Value, stats: Value| {
        let mut now = json!({"sets": sets, "stats": stats, "new": true});
        mask_counters(&mut now);
        extends(&now, &released)
    };
    let stats = json!({"rule_runs": 7, "new": 1});
    assert!(accepts(json!([{"a": 1, "new": 2}, {"a": null}]), stats.clone()));
    assert!(!accepts(released["sets"].clone(), json!({"runs": 7})));
    for changed in [
        json!([{"a": 2}, {"a": null}]),
        json!([{"a": "1"}, {"a": null}]),
        json!([{"a": 1}, {}]),
        json!([{"a": null}, {"a": 1}]),
        json!([{"a": 1}]),
        json!([{"a": 1}, {"a": null}, {"a": 3}]),
    ] {
        assert!(!accepts(changed.clone(), stats.clone()), "{changed}");
    }
}

#[test]
fn the_checksum_notices_an_edit_a_rename_and_a_removal() {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("sum-{}", std::process::id()));
    let [first, second] = ["inputs/a", "inputs/b"].map(|name| root.join(name));
    fs::create_dir_all(root.join("inputs")).unwrap();
    let mut seen = std::collections::HashSet::new();
    for text in ["one", "two"] {
        fs::write(&first, text).unwrap();
        assert!(seen.insert(checksum(&root)));
    }
    fs::rename(&first, &second).unwrap();
    assert!(seen.insert(checksum(&root)));
    fs::remove_file(&second).unwrap();
    assert!(seen.insert(checksum(&root)));
    fs::remove_dir_all(root).unwrap();
}
