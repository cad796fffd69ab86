//! Lists by rising cost: the best solutions of a rule file, and the cheapest repairs.

use std::fmt::Display;
use std::io;

use indexmap::IndexSet;
use serde_json::{Number, Value, json};
use suppose::{Cost, Env, Error, Solutions};
use suppose_solvers::{NamedSets, Obstacles, Program, Reader};

use super::chances::Weighted;
use super::list::{List, Member, Names, UNSETTLED};
use super::output::Output;
use super::shown::{Show, Solution};
use super::{Failure, Session};

/// What has been read of the solutions so far.
#[derive(Default)]
struct Listed {
    best: Option<Cost>,
    /// `costs` and `shown` are kept only for JSON.
    costs: Vec<i64>,
    shown: Vec<Vec<String>>,
    undecided: IndexSet<String>,
}

/// Prints the solutions, best first. Returns the integer variables that they leave unfixed.
pub fn print(
    program: &mut Program,
    given: &Env,
    show: &Show,
    explain: bool,
    session: &mut Session,
) -> Result<Vec<String>, Failure> {
    let (reader, options, mut listed) =
        (program.reader(), session.output.options, Listed::default());
    let mut solutions = match program.best(given, &session.budget).map_err(Failure::from) {
        Ok(solutions) => solutions,
        Err(failure @ (Failure::Input(_) | Failure::Stopped(Error::Rule(_)))) => {
            return Err(failure);
        }
        Err(failure) => {
            return session.output.list("solutions")?.finish(Err(failure)).map(|()| Vec::new());
        }
    };
    let is_kept = options.lists_json();
    let mut list = session.output.list("solutions")?;
    // A count needs no order, so it reads only the solution that is to be explained.
    let is_counted = options.count && options.limit.is_none();
    let mut read_all = || {
        while if is_counted { explain && listed.best.is_none() } else { list.wants_more() } {
            let Some(solution) = listed.read(&mut solutions, &reader, show, is_kept)? else {
                break;
            };
            list.push(&solution)?;
        }
        let total = is_counted.then(|| solutions.total()).transpose()?;
        reader.check_declared(solutions.solver().network())?;
        Ok(total)
    };
    let outcome = match read_all() {
        Ok(total) => {
            let list = total.into_iter().fold(list, List::with_total);
            match reader.is_settled(solutions.solver().network()) {
                true => list.finish(Ok(())),
                false => list.finish_in_doubt(UNSETTLED),
            }
        }
        Err(failure) if is_counted => list.with_total(solutions.found()).finish(Err(failure)),
        Err(failure) => list.finish(Err(failure)),
    };
    let output = &mut session.output;
    if is_kept {
        output.field("costs", listed.costs)?;
        if !show.is_empty() {
            output.field("shown", listed.shown)?;
        }
    }
    if outcome.as_ref().is_err_and(Failure::is_spent) {
        let best = solutions.best_so_far().and_then(|(chosen, cost)| {
            Some((
                Names(reader.names(chosen, solutions.solver().network())),
                reader.total(cost).ok()?.into(),
            ))
        });
        let bound = solutions.bound().and_then(|bound| reader.total(bound).ok());
        print_stopped("solution", best, bound.map(Number::from), output)?;
    }
    outcome?;
    if let Some(cost) = listed.best.filter(|_| explain) {
        output.flush()?;
        print_obstacles(program.why_no_better(cost, given, &session.budget)?, output)?;
    }
    Ok(Vec::from_iter(listed.undecided))
}

impl Listed {
    fn read(
        &mut self,
        solutions: &mut Solutions<'_>,
        reader: &Reader,
        show: &Show,
        is_kept: bool,
    ) -> Result<Option<Weighted<Solution>>, Failure> {
        let Some(context) = solutions.next()? else { return Ok(None) };
        self.undecided.extend(reader.undecided(&context)?);
        let mut solution = show.begin(&context, reader)?;
        show.add_atoms(&mut solution, solutions, reader)?;
        self.best = self.best.or(solutions.cost());
        let cost = solutions.cost().map(|cost| reader.total(cost)).transpose()?;
        if is_kept {
            self.costs.extend(cost);
            self.shown.extend(solution.shown.iter().map(|atoms| atoms.0.clone()));
        }
        Ok(Some(Weighted(solution, cost.map(Number::from))))
    }
}

/// Prints repairs that come by rising cost.
pub fn print_repairs<T: Clone, M: Member>(
    sets: &mut NamedSets<'_, T>,
    show: impl Fn(Vec<T>) -> M,
    output: &mut Output,
) -> Result<(), Failure> {
    let (is_kept, mut costs) = (output.options.lists_json(), Vec::new());
    let (mut list, mut outcome) = (output.list("repairs")?, Ok(()));
    while outcome.is_ok() && list.wants_more() {
        let Some(next) = sets.next() else { break };
        outcome = next.map_err(Failure::from).and_then(|repair| {
            let cost = sets.cost().transpose()?;
            costs.extend(cost.filter(|_| is_kept));
            Ok(list.push(&Weighted(show(repair), cost.map(Number::from)))?)
        });
    }
    let outcome = match outcome {
        Ok(()) if !sets.is_settled() => list.finish_in_doubt(UNSETTLED),
        other => list.finish(other),
    };
    if is_kept {
        output.field("costs", costs)?;
    }
    if outcome.as_ref().is_err_and(Failure::is_spent) {
        let best = sets.best_so_far().map(|(set, cost)| (show(set), cost.into()));
        print_stopped("repair", best, Number::from_u128(sets.bound()), output)?;
    }
    outcome
}

/// Prints what a stopped run knows of the next member of its list, which is a `what`.
fn print_stopped(
    what: &str,
    best: Option<(impl Member, Number)>,
    bound: Option<Number>,
    output: &mut Output,
) -> io::Result<()> {
    let mut entry = Value::Null;
    if let Some((member, cost)) = best {
        output.line(format_args!(
            "best found, not proved: {}",
            Weighted(&member as &dyn Display, Some(cost.clone()))
        ))?;
        let mut text = Vec::new();
        member.write_json(&mut text)?;
        entry = json!({what: serde_json::from_slice::<Value>(&text)?, "cost": cost});
    }
    bound.iter().try_for_each(|bound| {
        output.line(format_args!("no further {what} is better than {bound}"))
    })?;
    output.field("best", entry)?;
    output.field("bound", bound)
}

fn print_obstacles(obstacles: Option<Obstacles>, output: &mut Output) -> io::Result<()> {
    let Some(Obstacles { givens, statements, .. }) = obstacles else {
        return output.field("obstacles", Value::Null);
    };
    output.line(match givens.is_empty() && statements.is_empty() {
        true => {
            "there is no better solution, even without the givens, contradictions and constraints"
        }
        false => "a better solution would conflict with:",
    })?;
    givens.iter().try_for_each(|name| output.line(format_args!("  {name}  [given]")))?;
    for (file, line, rule) in &statements {
        output.line(format_args!("  {rule}  [{file}:{line}]"))?;
    }
    let statements = statements
        .into_iter()
        .map(|(file, line, rule)| json!({"file": file, "line": line, "rule": rule}));
    output.field("obstacles", json!({"givens": givens, "statements": Vec::from_iter(statements)}))
}
