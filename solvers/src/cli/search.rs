//! What the commands that list solutions share.

use suppose::{Context, Count, Order, Query, Solutions, Stats, Strategy};

use super::list::Member;
use super::output::Output;
use super::{Failure, Session, diagnostic, leak, trace};

/// How many of its choices a stopped run names.
const SHOWN_CHOICES: usize = 100;

/// A search counts as thrashing once its backtracks reach this many times (solutions found + 1).
const THRASHING_BACKTRACKS: u64 = 200;
const ORDER_ADVICE: &str = "--order dynamic may be much faster";

/// The strategies, by their names on the command line and in JSON.
pub const STRATEGIES: [(&str, Strategy); 3] =
    [("atms", Strategy::Atms), ("ddb", Strategy::Ddb), ("hybrid", Strategy::Hybrid)];

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum StrategyName {
    /// All rules first, smallest environment first
    Atms,
    /// Dependency-directed backtracking: detectors first, then the other rules as declared
    Ddb,
    /// Backtracking, with each candidate's rules smallest environment first
    Hybrid,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum OrderName {
    /// Solutions in lexicographic order, and the fewest rule runs
    Declared,
    /// The most constrained choice first: faster on hard problems
    Dynamic,
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct OrderOption {
    /// The order of the choices [default: declared, or a rule file's #order]
    #[arg(long, value_enum)]
    order: Option<OrderName>,
}

impl OrderOption {
    /// The order that was asked for, or else `default`.
    pub fn or(self, default: Order) -> Order {
        match self.order {
            Some(OrderName::Declared) => Order::Declared,
            Some(OrderName::Dynamic) => Order::Dynamic,
            None => default,
        }
    }
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct SearchOptions {
    /// When to run which rules
    #[arg(long, value_enum, default_value = "hybrid")]
    strategy: StrategyName,
    #[command(flatten)]
    order: OrderOption,
}

impl SearchOptions {
    /// These, with `order` unless one was asked for.
    pub fn or(mut self, order: Order) -> Self {
        self.order.order =
            self.order.order.or((order == Order::Dynamic).then_some(OrderName::Dynamic));
        self
    }

    /// Prints the solutions of `query`, each as `read` gives it, and the counters.
    pub fn print<M: Member>(
        self,
        query: Query<'_>,
        session: &mut Session,
        mut read: impl FnMut(Context<'_>) -> M,
    ) -> Result<(), Failure> {
        session.show_progress();
        self.try_print(query, session, |_| false, |solutions| Ok(solutions.next()?.map(&mut read)))
    }

    /// As `print`, where `read` takes the next solution itself and can fail. `--count` reads
    /// solutions too, as long as it `must_read`.
    pub fn try_print<M: Member>(
        self,
        query: Query<'_>,
        session: &mut Session,
        must_read: impl Fn(&Solutions<'_>) -> bool,
        mut read: impl FnMut(&mut Solutions<'_>) -> Result<Option<M>, Failure>,
    ) -> Result<(), Failure> {
        let order = self.order.or(Order::Declared);
        let query = query.strategy(STRATEGIES[self.strategy as usize].1).order(order);
        let mut solutions = leak(query.budget(session.budget.clone()).solutions());
        let options = session.output.options;
        let is_declared = order == Order::Declared;
        // Under `--count` the progress line hears of no solution, so the advice would never go
        // away.
        if let Some(progress) =
            session.output.progress.as_ref().filter(|_| is_declared && !options.count)
        {
            progress.advise(ORDER_ADVICE);
        }
        let list = session.output.list("solutions")?;
        let outcome = if options.count && options.limit.is_none() {
            let mut count = || -> Result<Count, Failure> {
                while must_read(&solutions) && read(&mut solutions)?.is_some() {}
                Ok(solutions.total()?)
            };
            match count() {
                Ok(total) => list.with_total(total).finish(Ok(())),
                Err(failure) => list.with_total(solutions.found()).finish(Err(failure)),
            }
        } else {
            list.print(std::iter::from_fn(|| read(&mut solutions).transpose()))
        };
        if outcome.as_ref().is_err_and(Failure::is_spent) {
            session.output.progress = None;
            let current = solutions.current();
            let first = current.iter().take(SHOWN_CHOICES).collect();
            let choices = solutions.solver().network().describe_env(&first);
            let more = if current.len() > SHOWN_CHOICES { " and more" } else { "" };
            diagnostic::line(&format!("current choices: {choices}{more}"));
            trace::busiest_rules(solutions.solver());
            let backtracks = solutions.solver().stats().backtracks;
            if is_declared && backtracks / THRASHING_BACKTRACKS > solutions.found() {
                diagnostic::line(&format!(
                    "{backtracks} backtracks in declared order: {ORDER_ADVICE}"
                ));
            }
        }
        session.output.engine_stats(solutions.solver().stats());
        outcome
    }
}

/// The engine's counters, by their JSON keys.
pub fn counters(stats: Stats) -> [(&'static str, u64); 6] {
    [
        ("rule_runs", stats.rule_runs),
        ("contexts", stats.contexts),
        ("label_updates", stats.label_updates),
        ("choices", stats.choices),
        ("backtracks", stats.backtracks),
        ("learned", stats.learned),
    ]
}

impl Output {
    pub fn engine_stats(&mut self, stats: Stats) {
        counters(stats).into_iter().for_each(|(name, count)| self.stat(name, count));
    }
}
