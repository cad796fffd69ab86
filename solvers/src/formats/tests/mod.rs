//! What holds for every reader, and the helpers of each reader's own tests.

mod circuits;
mod clauses;
mod fault_trees;
mod features;
mod mutations;
mod sources;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::{InputError, Source};

pub(crate) fn source(text: &str) -> Source {
    Source::new("test", text)
}

/// Asserts that each text is refused, on that line, with those words.
pub(crate) fn assert_refused<T: Debug>(
    parse: impl Fn(&Source) -> Result<T, InputError>,
    cases: &[(&str, usize, &str)],
) {
    for &(text, line, words) in cases {
        let error = parse(&source(text)).expect_err(text);
        assert!(error.to_string().contains(words), "{text:?}: {error}");
        assert_eq!(error.line().unwrap_or(0), line, "{text:?}: {error}");
    }
}

/// Asserts that there are just these warnings, each on that line and with those words.
#[track_caller]
pub(crate) fn assert_warned(warnings: &[InputError], expected: &[(usize, &str)]) {
    let fits = |(warning, &(line, words)): (&InputError, &(usize, &str))| {
        warning.line() == Some(line) && warning.cause().contains(words)
    };
    assert!(
        warnings.len() == expected.len() && warnings.iter().zip(expected).all(fits),
        "{warnings:?}"
    );
}

/// Asserts that the text reads the same however it is saved, and that damage to it is either read
/// or refused with a place inside the file.
pub(crate) fn assert_robust<T: Debug>(
    parse: impl Fn(&Source) -> Result<T, InputError>,
    text: &str,
) {
    assert_robust_in(3000, parse, text);
}

/// As [`assert_robust`], with so many damaged copies.
fn assert_robust_in<T: Debug>(
    cases: usize,
    parse: impl Fn(&Source) -> Result<T, InputError>,
    text: &str,
) {
    let read = |bytes: &[u8]| parse(&Source::read("test", bytes)?);
    let clean = format!("{:?}", read(text.as_bytes()).unwrap());
    for mark in ["", "\u{feff}"] {
        for ending in ["\n", "\r\n", "\r"] {
            let saved = mark.to_owned() + &text.replace('\n', ending);
            let utf16 = |bytes: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(bytes).collect();
            for bytes in
                [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), saved.clone().into_bytes()]
            {
                assert_eq!(format!("{:?}", read(&bytes).unwrap()), clean);
            }
        }
    }

    mutations::each_mutation(text, cases, |bytes| {
        if let Err(error) = read(bytes) {
            let lines = bytes.split(|&byte| byte == b'\n').count();
            assert!(error.line().is_none_or(|line| line <= lines));
            assert!(error.excerpt().is_none_or(|(text, fault)| text.get(fault).is_some()));
        }
    });
}

/// The real files of one kind; none, with a notice, where they are absent.
pub(crate) fn real_files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data").join(folder);
    let Ok(entries) = folder.read_dir() else {
        let notice = format!("skipped: there is no {}\n", folder.display());
        std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
        return Vec::new();
    };
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.to_string_lossy().ends_with(extension));
    assert!(!paths.is_empty());
    paths
}

/// Asserts that `sets` are the family that an expected answer gives by its size and hash.
#[track_caller]
pub(crate) fn assert_family<T: ToString>(
    sets: impl IntoIterator<Item = Vec<T>>,
    expected: &serde_json::Value,
    what: &str,
) {
    let line = |set: Vec<T>| {
        let mut members: Vec<String> = set.iter().map(T::to_string).collect();
        members.sort();
        members.join("\t") + "\n"
    };
    let mut lines: Vec<String> = sets.into_iter().map(line).collect();
    lines.sort();
    assert_eq!(lines.len(), expected["count"], "{what}");
    assert_eq!(format!("{:x}", Sha256::digest(lines.concat())), expected["sha256"], "{what}");
}

pub(crate) fn expected(path: PathBuf) -> Option<serde_json::Value> {
    Some(serde_json::from_slice(&std::fs::read(path).ok()?).unwrap())
}

#[test]
fn messages_stay_short() {
    let text = "é".repeat(100_000);
    let error = source(&text).error(50_000..150_000, text.clone());
    assert_eq!(error.column(), Some(25_001));
    assert!(error.excerpt().unwrap().0.len() + error.cause().len() < 500);
}
