//! Compiles one label into a diagram, without listing it.
//!
//! The labels are those of de Kleer, "An Assumption-based TMS", but the algorithm is not. The
//! network is reduced to what the goal depends on ([`simplify`]), and its justifications are
//! ordered so that few nodes are mentioned on both sides of any point ([`ordering`]). That number
//! is the network's *width*. A narrow network is compiled from the top down ([`frontier`]); failing
//! that, labels are propagated as diagrams ([`fixpoint`]).

mod fixpoint;
mod frontier;
mod ordering;
mod problem;
mod simplify;
#[cfg(test)]
mod tests;

use crate::budget::Meter;
use crate::error::Error;
use crate::sets::diagram::{Allowance, Manager, Unfinished, ZddId};
use crate::sets::{Assumption, Sets};
use crate::tuning::Tuning;
pub(crate) use problem::Horn;

/// The minimal consistent environments of `goal`, or for node 0 the minimal nogoods. Gives up
/// with `None` after `effort` steps of some ten nanoseconds each, or many more if the network is
/// narrow.
pub(crate) fn label(
    horn: &Horn,
    goal: u32,
    effort: u64,
    meter: &mut Meter,
) -> Result<Option<Sets>, Error> {
    let tuning = &Tuning::current().compiler;
    if effort / tuning.least_steps_per_justification
        < (horn.justifications.len() + horn.assumed.len()) as u64
    {
        return Ok(None);
    }
    let mut allowance = Allowance::new(meter.budget(), effort);
    let prepared = simplify::simplify(horn, goal, &mut allowance).and_then(|mut problem| {
        ordering::order_justifications(&mut problem, &mut allowance)?;
        Ok(problem)
    });
    let Some(problem) = unless_spent(prepared)? else { return Ok(None) };

    let left = allowance.left();
    if let Some(schedule) = frontier::Schedule::new(&problem) {
        // The narrower the network, the more likely this method is to beat all others.
        let narrow = tuning.frontier_effort.iter().find(|&&(width, _)| schedule.width() <= width);
        let share = narrow.map_or(left / 2, |&(_, factor)| effort.saturating_mul(factor));
        let allowance = Allowance::new(meter.budget(), share);
        let label = attempt(&problem.assumed(), allowance, |manager| schedule.compile(manager))?;
        if label.is_some() {
            return Ok(label);
        }
    }
    let levels = fixpoint::levels(&problem);
    let allowance = Allowance::new(meter.budget(), left / 2);
    attempt(&levels, allowance, |manager| fixpoint::compile(&problem, &levels, manager))
}

fn attempt(
    levels: &[(u32, Assumption)],
    allowance: Allowance,
    compile: impl FnOnce(&mut Manager<Allowance>) -> Result<ZddId, Unfinished>,
) -> Result<Option<Sets>, Error> {
    let mut manager = Manager::new(levels.iter().map(|level| level.1).collect(), allowance);
    let root = unless_spent(compile(&mut manager))?;
    Ok(root.map(|root| Sets::from_diagram(manager.export(root))))
}

/// Turns a spent allowance into `None`, and passes on a spent budget.
fn unless_spent<T>(result: Result<T, Unfinished>) -> Result<Option<T>, Error> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Unfinished::Spent) => Ok(None),
        Err(Unfinished::Failed(error)) => Err(error),
    }
}
