//! Compiles one label into a diagram, without listing it.
//!
//! The labels are those of de Kleer, "An Assumption-based TMS", but not his algorithm. The network
//! is cut down to what the goal depends on ([`simplify`]) and its justifications are lined up so
//! that few nodes span any gap ([`lineup`]). A narrow network is then compiled from the top down
//! ([`frontier`]); failing that, labels are propagated as diagrams ([`fixpoint`]).

mod fixpoint;
mod frontier;
mod lineup;
mod residue;
mod simplify;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use crate::budget::Meter;
use crate::error::Error;
use crate::sets::diagram::{Id, Manager, Work};
use crate::sets::{Assumption, Sets};

/// A network as plain data. Nodes are numbers, and node 0 is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Horn {
    assumed: Vec<(u32, Assumption)>,
    justifications: Vec<Justification>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Justification {
    consequent: u32,
    antecedents: SmallVec<[u32; 4]>,
}

impl Horn {
    /// Makes `node` hold wherever `assumption` is made.
    pub fn assume(&mut self, node: u32, assumption: Assumption) {
        self.assumed.push((node, assumption));
    }

    /// Makes `consequent` hold wherever all of `antecedents` do.
    pub fn justify(&mut self, consequent: u32, antecedents: &[u32]) {
        self.justifications.push(Justification { consequent, antecedents: antecedents.into() });
    }
}

impl Justification {
    fn nodes(&self) -> impl Iterator<Item = u32> {
        self.antecedents.iter().copied().chain([self.consequent])
    }
}

/// The node of a [`Problem`] that must not hold.
const FALSE: u32 = 0;
/// The node of a [`Problem`] whose label is wanted.
const GOAL: u32 = 1;

/// A network in normal form. [`FALSE`] and [`GOAL`] are never antecedents. An assumption has one
/// node, which is never a consequent. A justification mentions no node twice.
#[derive(Debug)]
struct Problem {
    /// For each node, the assumption that it stands for.
    assumptions: Vec<Option<Assumption>>,
    justifications: Vec<Justification>,
}

impl Problem {
    /// The assumptions' nodes, in the order of their first mention.
    fn assumed(&self) -> Vec<(u32, Assumption)> {
        let mut unseen = self.assumptions.clone();
        let mentions = self.justifications.iter().flat_map(Justification::nodes);
        mentions.filter_map(|node| Some((node, unseen[node as usize].take()?))).collect()
    }

    /// For each node, the justifications in which it is an antecedent.
    fn uses(&self) -> Vec<Positions> {
        self.positions(|justification| &justification.antecedents)
    }

    /// For each node, the justifications of which it is the consequent.
    fn supports(&self) -> Vec<Positions> {
        self.positions(|justification| std::slice::from_ref(&justification.consequent))
    }

    fn positions(&self, nodes: impl Fn(&Justification) -> &[u32]) -> Vec<Positions> {
        let mut positions = vec![Positions::new(); self.assumptions.len()];
        for (justification, position) in self.justifications.iter().zip(0..) {
            nodes(justification).iter().for_each(|&node| positions[node as usize].push(position));
        }
        positions
    }
}

type Positions = SmallVec<[u32; 4]>;

/// The steps, for each justification, that simplifying and lining up take at the least.
const LEAST_STEPS: u64 = 100;

/// The minimal consistent environments of `goal`, or for node 0 the minimal nogoods. Gives up
/// with `None` after `effort` steps of some ten nanoseconds each, or many more if the network is
/// narrow.
pub(crate) fn label(
    horn: &Horn,
    goal: u32,
    effort: u64,
    meter: &mut Meter,
) -> Result<Option<Sets>, Error> {
    if effort / LEAST_STEPS < (horn.justifications.len() + horn.assumed.len()) as u64 {
        return Ok(None);
    }
    let mut work = Work::limited(meter.budget(), effort);
    let prepared = simplify::simplify(horn, goal, &mut work).and_then(|mut problem| {
        lineup::line_up(&mut problem, &mut work)?;
        Ok(problem)
    });
    let Some(problem) = unless_spent(prepared, &work)? else { return Ok(None) };

    let left = work.left();
    if let Some(plan) = frontier::Plan::new(&problem) {
        // The narrower the network, the surer it is that this method beats all others.
        let share = match plan.width() {
            ..=14 => effort.saturating_mul(512),
            15..=24 => effort.saturating_mul(16),
            _ => left / 2,
        };
        let work = Work::limited(meter.budget(), share);
        let label = attempt(&problem.assumed(), work, |manager| plan.compile(manager))?;
        if label.is_some() {
            return Ok(label);
        }
    }
    let levels = fixpoint::levels(&problem);
    let work = Work::limited(meter.budget(), left / 2);
    attempt(&levels, work, |manager| fixpoint::compile(&problem, &levels, manager))
}

fn attempt(
    levels: &[(u32, Assumption)],
    work: Work,
    compile: impl FnOnce(&mut Manager) -> Result<Id, Error>,
) -> Result<Option<Sets>, Error> {
    let mut manager = Manager::new(levels.iter().map(|level| level.1).collect(), work);
    let root = unless_spent(compile(&mut manager), &manager.work)?;
    Ok(root.map(|root| Sets::from_diagram(manager.freeze(root))))
}

fn unless_spent<T>(result: Result<T, Error>, work: &Work) -> Result<Option<T>, Error> {
    match result {
        Err(_) if work.is_spent() => Ok(None),
        result => result.map(Some),
    }
}
