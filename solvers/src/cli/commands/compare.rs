//! `suppose compare`

use std::time::{Duration, Instant};

use serde_json::{Map, Value, json};
use suppose::{Error, Query, Solver, Stats};
use suppose_solvers::{Loader, Program, Source};

use super::puzzles::{Bits, Board};
use super::rules::RuleFile;
use crate::cli::picture::{Exploration, PictureOption, draw_strategies};
use crate::cli::search::{OrderOption, STRATEGIES, counters};
use crate::cli::{Failure, Session, questions, trace};

/// Solve one problem with each strategy, and show their work side by side
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Each strategy gets the whole of --timeout. ddb runs all of a candidate's detectors (the rules that
conclude only a contradiction) before its other rules, and each kind in the order declared.

`contexts` counts the changes of environment from one rule run to the next, not the distinct
environments. Under ddb it counts the candidates in which a rule ran.

Example:
  $ suppose compare queens 6 --limit 1 --picture queens.svg")]
pub struct Compare {
    #[command(subcommand)]
    problem: Problem,
    #[command(flatten)]
    picture: PictureOption,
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
    /// Whether the run ended and its lattice of environments is small enough to draw.
    is_small: bool,
}

impl Compare {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let source = match &self.problem {
            Problem::Solve { input, .. } => {
                Some((session.read(&input.file)?, input.loading.loader(session)?))
            }
            _ => None,
        };
        let (source, limit) = (source.as_ref(), session.output.options.limit);
        let mut rows = Vec::new();
        for (name, strategy) in STRATEGIES {
            let measure = |query: Query<'_>| Row::measure(name, query.strategy(strategy), limit);
            rows.push(self.problem.ask(source, rows.is_empty(), session, measure)?);
        }
        print(&rows, session)?;
        if let Some(path) = &self.picture.picture {
            // Recording events slows a search, so the lattices come from separate, untimed runs.
            let mut lattices = Vec::new();
            for (_, strategy) in STRATEGIES.into_iter().filter(|_| rows.iter().all(|r| r.is_small))
            {
                let record =
                    |query: Query<'_>| Exploration::record(query.strategy(strategy), limit);
                lattices.push(self.problem.ask(source, false, session, record)?);
            }
            let runs = Vec::from_iter(rows.iter().map(|row| (row.name, row.stats, row.time)));
            draw_strategies(&runs, &lattices, path)?;
        }
        rows.into_iter().find_map(|row| row.stop).map_or(Ok(()), |error| Err(error.into()))
    }
}

impl Problem {
    /// Builds the problem in a new solver, and asks it `question` within a new budget.
    fn ask<T>(
        &self,
        source: Option<&(Source, Loader)>,
        is_first: bool,
        session: &mut Session,
        question: impl FnOnce(Query<'_>) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        let mut program = source.map(|(source, loader)| loader.load(source.clone())).transpose()?;
        if is_first {
            session.output.warn(program.as_ref().map_or(&[], Program::warnings));
            program.iter().for_each(trace::follow);
            session.show_progress();
        }
        session.renew_budget();
        let mut solver = Solver::new();
        let default = program.as_ref().map(Program::order).unwrap_or_default();
        let ask = |query: Query<'_>, order: OrderOption| question(query.order(order.or(default)));
        let answer = match *self {
            Problem::Queens { board, order } => {
                board.add_to(&mut solver);
                Ok(ask(solver.query().budget(session.budget.clone()), order)?)
            }
            Problem::Parity { bits, order } => {
                bits.add_to(&mut solver);
                Ok(ask(solver.query().budget(session.budget.clone()), order)?)
            }
            Problem::Solve { ref input, order } => {
                let program = program.as_mut().expect("its file was read");
                let answer = input
                    .givens
                    .resolve(program, session)
                    .and_then(|given| Ok(ask(program.query(&given, &session.budget)?, order)?));
                answer.map_err(|failure| questions::locate_failure(failure, program))
            }
        };
        // Dropping the solver may outlast the timeout. The watchdog must not end the process for
        // that, so from here it reacts only to Ctrl-C and SIGTERM.
        session.output.watchdog.lock().budget = Some(session.limits.signals.interruption());
        answer
    }
}

impl Row {
    /// Runs one strategy. A spent budget is recorded in the row, but a failing rule is an error.
    fn measure(name: &'static str, query: Query<'_>, limit: Option<u64>) -> Result<Row, Error> {
        let (mut solutions, start) = (query.solutions(), Instant::now());
        let mut is_complete = || {
            let Some(limit) = limit else { return solutions.count().map(|_| true) };
            while solutions.found() < limit {
                if solutions.next()?.is_none() {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let (is_complete, stop) = match is_complete() {
            Err(error @ Error::Rule(_)) => return Err(error),
            outcome => (matches!(outcome, Ok(true)), outcome.err()),
        };
        let (time, count, solver) = (start.elapsed(), solutions.found(), solutions.solver());
        let is_small = stop.is_none() && Exploration::can_draw(solver.network());
        Ok(Row { name, count, is_complete, stats: solver.stats(), time, stop, is_small })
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
