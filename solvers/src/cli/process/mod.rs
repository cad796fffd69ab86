//! Runs a user's command on some items, for a verdict.

#[cfg_attr(not(unix), path = "ungrouped.rs")]
mod group;
mod scan;

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};
use suppose::{Budget, RuleError, Verdict};
use tempfile::TempPath;

use super::pacing::{CHILD_POLL_INTERVALS, OUTPUT_GRACE};
use group::Group;
pub use group::serve_as_guard;
use scan::Scan;

/// The arguments that stand for the chosen items, and for a file that lists them.
const ITEMS: &str = "{}";
const FILE: &str = "{file}";
/// The exit status that says "cannot tell", as for `git bisect run`.
const UNKNOWN: i32 = 125;

/// A command, and how its runs are judged.
pub struct Check {
    pub program: OsString,
    pub arguments: Vec<OsString>,
    pub fails_with: Option<String>,
    pub timeout: Option<Duration>,
    /// Spent once this process has had Ctrl-C or SIGTERM.
    pub interruption: Budget,
    /// How many commands have been started.
    pub started: Arc<AtomicU64>,
}

/// The command could not be started, which is the user's to mend.
#[derive(Debug)]
pub struct CannotStart(OsString, io::Error);

impl Check {
    pub fn is_told_the_items(&self) -> bool {
        self.arguments.iter().any(|argument| argument == ITEMS || argument == FILE)
    }

    /// The stacks of the threads that one run takes: a worker of `Threads`, and those of a [`Scan`].
    pub fn stacks(&self) -> &'static [usize] {
        let stacks = &[8 << 20, scan::STACK_BYTES, scan::STACK_BYTES];
        if self.fails_with.is_some() { stacks } else { &stacks[..1] }
    }

    /// A digest of the key of a stored verdict, apart from its items: the command line, the folder,
    /// `--fails-with` and the dependencies. Stores outlive releases, so a change here would make
    /// their results unreachable.
    pub fn version(&self, folder: &Path, dependencies: &[[u8; 32]]) -> String {
        let command = std::iter::once(&self.program).chain(&self.arguments);
        let lists: [Vec<&[u8]>; 4] = [
            command.map(|word| word.as_encoded_bytes()).collect(),
            vec![folder.as_os_str().as_encoded_bytes()],
            self.fails_with.iter().map(String::as_bytes).collect(),
            dependencies.iter().map(|digest| &digest[..]).collect(),
        ];
        // With the lengths, no two different keys give the same bytes.
        let mut hash = Sha256::new();
        for list in lists {
            hash.update((list.len() as u64).to_le_bytes());
            for part in list {
                hash.update((part.len() as u64).to_le_bytes());
                hash.update(part);
            }
        }
        format!("{:x}", hash.finalize())
    }

    /// Runs the command, unless `wanted` is spent first. No process of it is left afterwards.
    pub fn run(&self, chosen: &[String], wanted: &Budget) -> Result<Verdict, RuleError> {
        let needs_file = self.arguments.iter().any(|argument| argument == FILE);
        let file = needs_file.then(|| write_list(chosen)).transpose().map_err(|error| {
            format!("cannot write the items in {}: {error}", std::env::temp_dir().display())
        })?;
        let mut group = Group::new(file.as_deref())
            .map_err(|error| format!("cannot make a process group: {error}"))?;
        let child = group
            .spawn(&mut self.command(chosen, file.as_deref()))
            .map_err(|error| CannotStart(self.program.clone(), error))?;
        self.started.fetch_add(1, Relaxed);
        let scan = self.fails_with.as_ref().map(|text| Scan::start(child, text)).transpose();
        let scan =
            scan.map_err(|error| format!("cannot start a thread to read the output: {error}"))?;

        let Some(status) = poll(self.timeout, wanted, || child.try_wait())? else {
            return Ok(Verdict::TimedOut);
        };
        Ok(match (status.code(), scan) {
            (Some(0), _) => Verdict::Pass,
            // A service manager sends SIGTERM to the commands too. Their failure then says nothing
            // about the items, and must not be stored.
            _ if self.interruption.check().is_err() => Verdict::TimedOut,
            (Some(UNKNOWN), _) => Verdict::Unknown,
            // A Ctrl-C can reach a command in the moment before it has left this process's group.
            _ if group::was_interrupted(status) => Verdict::TimedOut,
            (_, None) => Verdict::Fail,
            // A process that the command left running may keep the output open for ever.
            (_, Some(scan)) => match poll(Some(OUTPUT_GRACE), wanted, || Ok(scan.outcome()))? {
                Some(true) => Verdict::Fail,
                Some(false) => Verdict::Unknown,
                None => Verdict::TimedOut,
            },
        })
    }

    fn command(&self, chosen: &[String], file: Option<&Path>) -> Command {
        let mut command = Command::new(&self.program);
        for argument in &self.arguments {
            match file {
                _ if argument == ITEMS => command.args(chosen),
                Some(file) if argument == FILE => command.arg(file),
                _ => command.arg(argument),
            };
        }
        let output = || if self.fails_with.is_some() { Stdio::piped() } else { Stdio::null() };
        command.stdin(Stdio::null()).stdout(output()).stderr(output());
        command
    }
}

/// The SHA-256 of a file's content.
pub fn digest_of(path: &Path) -> io::Result<[u8; 32]> {
    let mut hash = Sha256::new();
    io::copy(&mut File::open(path)?, &mut hash)?;
    Ok(hash.finalize().into())
}

/// A file that only this user can read, and that is removed when its path is dropped.
fn write_list(items: &[String]) -> io::Result<TempPath> {
    let mut file = tempfile::Builder::new().prefix("suppose-items-").tempfile()?;
    file.write_all(String::from_iter(items.iter().flat_map(|item| [item, "\n"])).as_bytes())?;
    Ok(file.into_temp_path())
}

/// Calls `look` until it has an answer. `None` once `timeout` has passed.
fn poll<T>(
    timeout: Option<Duration>,
    wanted: &Budget,
    mut look: impl FnMut() -> io::Result<Option<T>>,
) -> Result<Option<T>, RuleError> {
    let (start, [shortest, longest]) = (Instant::now(), CHILD_POLL_INTERVALS);
    loop {
        let answer = look()?;
        if answer.is_some() || timeout.is_some_and(|timeout| start.elapsed() >= timeout) {
            return Ok(answer);
        }
        wanted.check()?;
        thread::sleep((start.elapsed() / 16).clamp(shortest, longest));
    }
}

impl fmt::Display for CannotStart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let CannotStart(program, error) = self;
        write!(f, "cannot start `{}`: {error}", program.display())?;
        f.write_str(match error.kind() {
            io::ErrorKind::ArgumentListTooLong => "; pass the items in a `{file}`",
            io::ErrorKind::NotFound if program.to_string_lossy().contains(' ') => {
                "; no shell is involved, so give each argument as a word of its own"
            }
            _ => "",
        })
    }
}

impl std::error::Error for CannotStart {}

#[test]
fn the_version_tells_where_each_part_ends_and_never_changes() {
    let version = |words: &[&str], folder: &str, text: Option<&str>, files: &[[u8; 32]]| {
        let check = Check {
            program: words[0].into(),
            arguments: words[1..].iter().map(OsString::from).collect(),
            fails_with: text.map(str::to_owned),
            timeout: None,
            interruption: Budget::new(),
            started: Arc::default(),
        };
        check.version(Path::new(folder), files)
    };
    let versions = [
        version(&["a", "b"], "/c", None, &[]),
        version(&["ab"], "/c", None, &[]),
        version(&["a b"], "/c", None, &[]),
        version(&["a", "b", ""], "/c", None, &[]),
        version(&["a"], "b", Some("/c"), &[]),
        version(&["a", "b"], "/c", Some(""), &[]),
        version(&["a", "b"], "/c", Some(&"x".repeat(32)), &[]),
        version(&["a", "b"], "/c", None, &[[b'x'; 32]]),
        version(&["a", "b"], "/c", None, &[[1; 32], [2; 32]]),
        version(&["a", "b"], "/c", None, &[[2; 32], [1; 32]]),
    ];
    assert_eq!(std::collections::BTreeSet::from_iter(&versions).len(), versions.len());
    assert_eq!(versions[0], "3e8d7cc6ab3491453be951aeeacc56ce6c03962f0e37c1d481b650f19e64839c");
}
