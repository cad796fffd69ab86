//! `suppose isolate`

use std::ffi::OsString;
use std::fmt;
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use serde_json::json;
use suppose::{Error, Store, Threads};
use suppose_solvers::{Isolation, Isolator, Items};

use crate::cli::list::{Member, Names};
use crate::cli::options::parse_seconds;
use crate::cli::output::Output;
use crate::cli::process::{CannotStart, Check, digest_of};
use crate::cli::{Failure, Session, diagnostic};

/// List every minimal set of items on which a command fails
#[derive(Debug, clap::Args)]
#[command(after_help = "\
An ARG that is {} stands for the chosen items, one argument each, in the file's order. An ARG that
is {file} stands for a file that has them one to a line. No shell is involved.

Status 0 passes, 125 or a time-out is unknown, and any other fails. A command that fails on some
items is taken to fail on more items too.

Example:
  $ suppose isolate flags.txt --jobs 4 --store runs.db -- gcc -Werror -fsyntax-only {} main.c")]
pub struct Isolate {
    /// A file with one item to a line
    items: PathBuf,
    /// Run N commands at a time
    #[arg(long, short, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: u16,
    /// Keep results between runs, by command line, folder, items, --fails-with and --depends
    #[arg(long, value_name = "FILE")]
    store: Option<PathBuf>,
    /// Use stored results only while this file has the same content; may be repeated
    #[arg(long, value_name = "FILE")]
    depends: Vec<PathBuf>,
    /// Count only a failure whose output has TEXT; any other is unknown
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    fails_with: Option<String>,
    /// End a command and its children after this long; its result is unknown
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    check_timeout: Option<Duration>,
    /// Stop before starting more than N commands
    #[arg(long, value_name = "N")]
    max_calls: Option<u64>,
    /// Only the conflicts of up to K items
    #[arg(long, value_name = "K")]
    max_size: Option<usize>,
    /// Also run each conflict less each member, even where the result is implied
    #[arg(long)]
    verify: bool,
    /// The command and its ARGs
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

impl Isolate {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let started = Arc::<AtomicU64>::default();
        let isolator = self.isolator(&started, session)?;
        session.show_progress();
        let output = &mut session.output;
        if let Some(progress) = &output.progress {
            progress.show_calls(Arc::clone(&started));
        }

        let (mut list, mut written) = (output.list("conflicts")?, Ok(()));
        let limit = list.limit().and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX);
        let found = isolator.limit(limit).run_with(|conflict| {
            written = list.push(&ItemSet(conflict)).and_then(|()| list.flush());
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        written?;
        let outcome = match found.stopped().map(failure) {
            Some(usage @ Failure::Usage(_)) if found.conflicts().is_empty() => {
                list.withdraw();
                return Err(usage);
            }
            Some(failure) => list.finish(Err(failure)),
            None if found.is_complete() || !list.wants_more() => list.finish(Ok(())),
            None if found.contradiction().is_some() => list.finish_in_doubt("results contradict"),
            None => list.finish_in_doubt("unknown results could hide some"),
        };
        print_findings(&found, output)?;
        output.engine_stats(found.stats());
        output.stat("calls", started.load(Relaxed));
        output.stat("recalled", found.stats().recalled);
        outcome
    }

    fn isolator(
        &self,
        started: &Arc<AtomicU64>,
        session: &mut Session,
    ) -> Result<Isolator, Failure> {
        let items = Items::parse(&session.read(&self.items)?)?;
        session.output.warn(items.warnings());
        let check = Check {
            program: self.command[0].clone(),
            arguments: self.command[1..].to_vec(),
            fails_with: self.fails_with.clone(),
            timeout: self.check_timeout,
            interruption: session.limits.signals.interruption(),
            started: Arc::clone(started),
        };
        if !check.is_told_the_items() {
            diagnostic::line(
                "warning: no argument is `{}` or `{file}`, so the command sees no items",
            );
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = session.limits.memory.jobs_that_fit(self.jobs.into(), check.stacks(), cores);
        if jobs < self.jobs.into() {
            diagnostic::line(&format!("warning: `ulimit` leaves room only for --jobs {jobs}"));
        }
        let store = self.open_store(&check)?;
        let budget = session.budget.clone().calls(self.max_calls.unwrap_or(u64::MAX));
        // Even one job runs on a thread, so that this one can answer Ctrl-C and the timeout.
        let mut isolator =
            Isolator::new(items.iter(), move |chosen, wanted| check.run(chosen, wanted))
                .executor(Threads::new(jobs))
                .budget(budget);
        if let Some((store, version)) = store {
            isolator = isolator.store(store, &version);
        }
        if let Some(size) = self.max_size {
            isolator = isolator.max_size(size);
        }
        Ok(if self.verify { isolator.verify() } else { isolator })
    }

    /// The store, and the version of `check` in it.
    fn open_store(&self, check: &Check) -> Result<Option<(Store, String)>, Failure> {
        let unreadable = |what: &dyn fmt::Display, error: io::Error| {
            Failure::Usage(format!("cannot read {what}: {error}"))
        };
        let digests = self.depends.iter().map(|path| {
            digest_of(path)
                .map_err(|e| unreadable(&format_args!("--depends {}", path.display()), e))
        });
        let digests = digests.collect::<Result<Vec<_>, _>>()?;
        let Some(path) = &self.store else { return Ok(None) };
        let folder = std::env::current_dir().map_err(|e| unreadable(&"the current folder", e))?;
        let store = Store::open(path).map_err(|error| Failure::Usage(error.to_string()))?;
        Ok(Some((store, check.version(&folder, &digests))))
    }
}

/// An error of the check is told by its cause alone, since the items have no part in it.
fn failure(error: &Error) -> Failure {
    match error {
        Error::Rule(run) if run.cause().is::<CannotStart>() => {
            Failure::Usage(run.cause().to_string())
        }
        Error::Rule(run) => Failure::System(run.cause().to_string()),
        Error::Store(error) => Failure::System(error.to_string()),
        spent => Failure::Stopped(spent.clone()),
    }
}

/// What follows the conflicts.
fn print_findings(found: &Isolation, output: &mut Output) -> Result<(), Failure> {
    match found.repairs() {
        None => {}
        // As a list they would be cut at `--limit`, which is meant for the conflicts.
        Some(repairs) if output.options.json && output.options.count => {
            output.field("repairs_count", repairs.len())?;
            output.field("repairs_count_text", repairs.len().to_string())?;
        }
        Some(repairs) if output.options.json => output.field("repairs", repairs)?,
        Some([]) => output.line("The command fails without any item.")?,
        Some(_) if found.conflicts().is_empty() => {
            output.line("The command passes on all items.")?
        }
        Some(repairs) => {
            if !output.options.count {
                output.line("")?;
                output.line("To pass, leave out:")?;
            }
            let list = output.list("repairs")?.among_others().with_total(repairs.len());
            list.print(repairs.iter().map(|repair| Ok::<_, Failure>(ItemSet(repair))))?;
        }
    }
    output.field("unknown", found.unknown())?;
    output.field("monotone", found.contradiction().is_none())?;
    if found.unknown() > 0 {
        let sets = if found.unknown() == 1 { "set" } else { "sets" };
        output.line(format_args!("The result was unknown on {} {sets}.", found.unknown()))?;
    }
    if let Some([failed, passed]) = found.contradiction() {
        output.field("contradiction", json!({"fails": failed, "passes": passed}))?;
        let (failed, size) = (ItemSet(failed), passed.len());
        output.line(format_args!(
            "The command is not monotone: {failed} fails, but a superset of size {size} passes."
        ))?;
    }
    Ok(())
}

/// A set of items. In text, one whose ends would not show is quoted.
struct ItemSet<'a>(&'a [String]);

impl fmt::Display for ItemSet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.0.iter().map(|item| {
            let is_plain = item.trim() == item && !item.contains(", ") && !item.starts_with('"');
            if is_plain { item.clone() } else { format!("{item:?}") }
        });
        Names(shown.collect()).fmt(f)
    }
}

impl Member for ItemSet<'_> {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        Ok(serde_json::to_writer(json, self.0)?)
    }
}
