//! Runs each `$ suppose ...` in the `console` blocks of the README and of docs/, from the root of
//! the repository. What follows the command must be its output, and then its messages. A line of
//! `...` stands for any lines, and `...` within a line for any text.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Splits a command as a shell does, given only quotes and spaces.
fn words(command: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    for c in command.chars() {
        match (c, quote) {
            ('\'' | '"', None) => quote = Some(c),
            _ if quote == Some(c) => quote = None,
            (' ', None) => words.push(String::new()),
            _ => words.last_mut().unwrap().push(c),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn line_fits(expected: &str, found: &str) -> bool {
    let Some((start, rest)) = expected.split_once("...") else { return expected == found };
    let Some(found) = found.strip_prefix(start) else { return false };
    (0..=found.len()).any(|at| found.get(at..).is_some_and(|tail| line_fits(rest, tail)))
}

fn fits(expected: &[&str], found: &[&str]) -> bool {
    match (expected, found) {
        (["...", rest @ ..], _) => (0..=found.len()).any(|at| fits(rest, &found[at..])),
        ([first, rest @ ..], [line, lines @ ..]) => line_fits(first, line) && fits(rest, lines),
        _ => expected.is_empty() && found.is_empty(),
    }
}

#[test]
fn wildcards_skip_only_what_they_stand_for() {
    assert!(fits(&["a", "...", "d ... f"], &["a", "b", "c", "d e f"]));
    assert!(!fits(&["a", "...", "d ... g"], &["a", "b", "c", "d e f"]));
    assert!(!fits(&["a"], &["a", "b"]));
}

#[test]
fn the_examples_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let (mut checked, mut faults) = (0, Vec::new());
    for page in pages.chain([root.join("README.md")]) {
        if !page.is_file() || page.extension().is_none_or(|extension| extension != "md") {
            continue;
        }
        let text = fs::read_to_string(&page).unwrap().replace('\r', "");
        let blocks = text.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
        for example in blocks.flat_map(|block| block.split("\n$ ")) {
            let lines = Vec::from_iter(example.trim_end().lines().map(str::trim_end));
            let Some(command) = lines.first().and_then(|line| line.strip_prefix("suppose ")) else {
                continue;
            };
            let mut binary = Command::new(env!("CARGO_BIN_EXE_suppose"));
            let output = binary.args(words(command)).current_dir(&root).output().unwrap();
            let found = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            if !fits(&lines[1..], &Vec::from_iter(found.trim_end().lines().map(str::trim_end))) {
                faults.push(format!("{}: `suppose {command}` prints\n{found}", page.display()));
            }
            checked += 1;
        }
    }
    assert!(checked > 0 && faults.is_empty(), "{}", faults.join("\n"));
}
