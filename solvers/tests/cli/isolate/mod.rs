//! `suppose isolate`, on shell scripts.

mod answers;
mod processes;
mod store;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

use crate::{Run, wait};

/// The start of every script. It logs its items, and `with a b` tells whether both are among them.
const PRELUDE: &str = r#"
echo "$*" >> log
chosen=" $* "
with() { for item; do case $chosen in *" $item "*) ;; *) return 1 ;; esac; done; }
"#;

/// A folder with the files `items` and `check`, in which the command runs.
struct Case(TempDir);

impl Case {
    /// The script passes unless it exits otherwise.
    fn new(items: &str, script: &str) -> Case {
        let case = Case(tempfile::tempdir().unwrap());
        fs::create_dir(case.path("tmp")).unwrap();
        case.write("items", items.replace(' ', "\n"));
        case.write("check", format!("{PRELUDE}{script}\nexit 0\n"));
        case
    }

    /// Items `0` to `count - 1`, and a script that fails on the supersets of `conflicts`.
    fn planted(count: usize, conflicts: &Sets) -> Case {
        let items = Vec::from_iter((0..count).map(|item| item.to_string()));
        let line = |set: &Vec<String>| format!("with {} && exit 1\n", set.join(" "));
        Case::new(&items.join(" "), &String::from_iter(conflicts.iter().map(line)))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn lines(&self, name: &str) -> Vec<String> {
        fs::read_to_string(self.path(name)).unwrap_or_default().lines().map(str::to_owned).collect()
    }

    /// The sets that the script was run on since this was last asked.
    fn take_log(&self) -> Vec<String> {
        let lines = self.lines("log");
        self.write("log", "");
        lines
    }

    fn command(&self, flags: &str, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_suppose"));
        command.args(["isolate", "items"]).args(flags.split_whitespace()).arg("--").args(words);
        command.current_dir(self.0.path()).env("TMPDIR", self.path("tmp"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn spawn(&self, flags: &str) -> Child {
        self.command(flags, &["sh", "check", "{}"]).spawn().unwrap()
    }

    fn run(&self, flags: &str) -> Run {
        wait(self.spawn(flags))
    }

    fn run_words(&self, flags: &str, words: &[&str]) -> Run {
        wait(self.command(flags, words).spawn().unwrap())
    }

    #[track_caller]
    fn answer(&self, flags: &str) -> Value {
        self.run(&format!("--json {flags}")).json(0)
    }
}

type Sets = BTreeSet<Vec<String>>;

/// Sets written as in `"a b, c"`.
fn sets(text: &str) -> Sets {
    text.split(',').map(|set| set.split_whitespace().map(str::to_owned).collect()).collect()
}

fn listed(list: &Value) -> Sets {
    serde_json::from_value(list.clone()).unwrap()
}

/// The limit is there only to turn a hang into a failure.
#[track_caller]
fn await_that(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came true that {what}");
        std::thread::sleep(Duration::from_millis(1));
    }
}
