//! The manual: its examples and its links.
//!
//! Runs each `$ suppose ...` in the `console` blocks of the README and of docs/, from the root of
//! the repository. What follows the command must be its output, and then its messages. A line of
//! `...` stands for any lines, and `...` within a line for any text.

use std::fs;
use std::path::{Path, PathBuf};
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

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain([root().join("README.md")])
}

/// The code blocks of a page that are in this language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

#[test]
fn the_examples_print_what_they_show() {
    let (mut checked, mut faults) = (0, Vec::new());
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap().replace('\r', "");
        for example in blocks(&text, "console").flat_map(|block| block.split("\n$ ")) {
            let lines = Vec::from_iter(example.trim_end().lines().map(str::trim_end));
            let Some(command) = lines.first().and_then(|line| line.strip_prefix("suppose ")) else {
                continue;
            };
            let mut binary = Command::new(env!("CARGO_BIN_EXE_suppose"));
            let output = binary.args(words(command)).current_dir(root()).output().unwrap();
            let found = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            if !fits(&lines[1..], &Vec::from_iter(found.trim_end().lines().map(str::trim_end))) {
                faults.push(format!("{}: `suppose {command}` prints\n{found}", page.display()));
            }
            checked += 1;
        }
    }
    assert!(checked > 0 && faults.is_empty(), "{}", faults.join("\n"));
}

/// The `manual` module of `src/lib.rs` runs the example.
#[test]
fn the_rust_tutorial_is_its_example() {
    let squeezed = |code: &str| code.split_whitespace().collect::<String>();
    let page = fs::read_to_string(root().join("docs/rust.md")).unwrap();
    let shown = squeezed(&String::from_iter(blocks(&page, "rust")));
    let example = fs::read_to_string(root().join("examples/tutorial.rs")).unwrap();
    let is_frame = |line: &str| {
        ["//!", "fn main", "    Ok(())", "}"].iter().any(|start| line.starts_with(start))
    };
    assert_eq!(shown, squeezed(&String::from_iter(example.lines().filter(|l| !is_frame(l)))));
}

/// The lines of a page that are outside its code blocks.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(page: &str) -> Vec<String> {
    let headings = prose(page).filter(|line| line.starts_with('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    headings.map(anchor).collect()
}

/// The relative links in `text` that lead nowhere, if it is the text of `page`.
fn broken_links<'a>(page: &Path, text: &'a str) -> Vec<&'a str> {
    let outside_code = prose(text).flat_map(|line| line.split('`').step_by(2));
    let targets = outside_code.flat_map(|piece| piece.split("](").skip(1));
    let is_broken = |target: &&str| {
        let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
        let path =
            if file.is_empty() { page.to_owned() } else { page.with_file_name("").join(file) };
        let has_anchor = || anchors(&fs::read_to_string(&path).unwrap()).contains(&anchor.into());
        !target.contains("://") && !(path.exists() && (anchor.is_empty() || has_anchor()))
    };
    targets.filter_map(|rest| rest.split(')').next()).filter(is_broken).collect()
}

#[test]
fn every_link_leads_somewhere() {
    let text = "[a](absent.md) [`b`](#labels) [c](#absent) `[d](code)` [e](rust.md#a-store)";
    assert_eq!(broken_links(&root().join("docs/concepts.md"), text), ["absent.md", "#absent"]);
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        assert_eq!(broken_links(&page, &text), [""; 0], "in {}", page.display());
    }
}
