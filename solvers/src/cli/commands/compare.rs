//! `suppose compare`

use std::time::{Duration, Instant};

use serde_json::{Map, Value, json};
use suppose::{Error, Query, Solver, Stats, Strategy};
use suppose_solvers::{Program, Source};

use super::puzzles::{Bits, Board};
use super::rules::RuleFile;
use crate::cli::search::{OrderOption, STRATEGIES, counters};
use crate::cli::{Failure, Session, diagnostic, questions};

/// Solve one problem with each strategy, and show their work side by side
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Each strategy gets the whole of --timeout.

Example:
  $ suppose compare queens 6 --limit 1")]
pub struct Compare {
    #[command(subcommand)]
    problem: Problem,
}

#[derive(Debug, clap::Subcommand)]
enum Problem {
    /// The problem of `suppose solve`
    Solve {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        order: OrderOption,
    },
    /// The problem of `suppose queens`
    Queens {
        #[command(flatten)]
        board: Board,
        #[command(flatten)]
        order: OrderOption,
    },
    /// The problem of `suppose parity`
    Parity {
        #[command(flatten)]
        bits: Bits,
        #[command(flatten)]
        order: OrderOption,
    },
}

/// One strategy's run.
struct Row {
    name: &'static str,
    count: u64,
    is_complete: bool,
    stats: Stats,
    time: Duration,
    stop: Option<Error>,
}

impl Compare {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let source = match &self.problem {
            Problem::Solve { input, .. } => Some(session.read(&input.file)?),
            _ => None,
        };
        let mut rows = Vec::new();
        for strategy in STRATEGIES {
            let mut solver = Solver::new();
            let order = match self.problem {
                Problem::Solve { ref input, order } => {
                    let source = source.clone().expect("it was read");
                    rows.push(Row::of_rules(source, input, strategy, order, session)?);
                    continue;
                }
                Problem::Queens { board, order } => (board.pose(&mut solver), order).1,
                Problem::Parity { bits, order } => (bits.pose(&mut solver), order).1,
            };
            rows.push(Row::measure(solver.query(), strategy, order, session));
        }
        print(&rows, session)?;
        rows.into_iter().find_map(|row| row.stop).map_or(Ok(()), |error| Err(error.into()))
    }
}

impl Row {
    fn of_rules(
        source: Source,
        input: &RuleFile,
        strategy: (&'static str, Strategy),
        order: OrderOption,
        session: &mut Session,
    ) -> Result<Row, Failure> {
        let mut program = Program::load(source)?;
        if strategy == STRATEGIES[0] {
            program.warnings().iter().for_each(diagnostic::warning);
        }
        session.budget = session.limits.fresh_budget();
        let row =
            input.givens.resolve(&mut program, session).and_then(|given| {
                match Row::measure(
                    program.query(&given, &session.budget)?,
                    strategy,
                    order,
                    session,
                ) {
                    Row { stop: Some(error @ Error::Rule(_)), .. } => Err(error.into()),
                    row => Ok(row),
                }
            });
        row.map_err(|failure| questions::blame(failure, &program))
    }

    fn measure(
        query: Query<'_>,
        (name, strategy): (&'static str, Strategy),
        order: OrderOption,
        session: &mut Session,
    ) -> Row {
        if session.output.progress.is_none() {
            session.show_progress();
        }
        let query = query.strategy(strategy).order(order.into());
        let mut solutions = query.budget(session.limits.fresh_budget()).solutions();
        let start = Instant::now();
        let mut is_complete = || {
            let Some(limit) = session.output.options.limit else {
                return solutions.count().map(|_| true);
            };
            while solutions.found() < limit {
                if solutions.next()?.is_none() {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let (outcome, time) = (is_complete(), start.elapsed());
        let (count, stats) = (solutions.found(), solutions.solver().stats());
        Row {
            name,
            count,
            is_complete: matches!(outcome, Ok(true)),
            stats,
            time,
            stop: outcome.err(),
        }
    }

    fn json(&self) -> (String, Value) {
        let counters = counters(self.stats).map(|(name, count)| (name.to_owned(), count.into()));
        let mut stats = Map::from_iter(counters);
        stats.insert("seconds".into(), self.time.as_secs_f64().into());
        let (count, complete) = (self.count, self.is_complete);
        let count_text = count.to_string();
        let row =
            json!({"count": count, "count_text": count_text, "complete": complete, "stats": stats});
        (self.name.to_owned(), row)
    }
}

fn print(rows: &[Row], session: &mut Session) -> Result<(), Failure> {
    let output = &mut session.output;
    output.line("strategy  solutions  rule runs   contexts  label updates    seconds")?;
    for Row { name, count, stats, time, stop, .. } in rows {
        let Stats { rule_runs, contexts, label_updates, .. } = stats;
        let note = stop.as_ref().map(|error| format!("  incomplete: {error}")).unwrap_or_default();
        output.line(format_args!(
            "{name:8} {count:10} {rule_runs:10} {contexts:10} {label_updates:14} {:10.6}{note}",
            time.as_secs_f64()
        ))?;
    }
    output.stat("rule_runs", rows.iter().map(|row| row.stats.rule_runs).sum::<u64>());
    Ok(output.field("strategies", Map::from_iter(rows.iter().map(Row::json)))?)
}
