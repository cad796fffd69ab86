//! Best-first search over partial choices, as in A* (Hart, Nilsson and Raphael, "A Formal Basis for the
//! Heuristic Determination of Minimum Cost Paths").
//!
//! The entry with the best bound moves the focus, and its free consumers run. If they leave it the
//! best, it makes one more choice; or, once all are made, one call. So no call is made for a candidate
//! unless all that is known leaves it as promising as any other.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::found::{EXHAUSTED, Found, UNBOUNDED};
use super::objective::{Key, Objective, failure};
use super::weights::Weights;
use crate::error::Error;
use crate::explain;
use crate::focus::{Extent, Focus, Horizon, Priority};
use crate::ids::{ChoiceId, Node};
use crate::sets::{Assumption, Env};
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// Members of choices, in the order in which they were taken.
type Path = im::Vector<Assumption>;

pub(super) struct Frontier {
    /// By bound, and among equals the newest first, which is depth first.
    entries: BTreeMap<(Key, Reverse<u64>), Path>,
    count: u64,
    weights: FxHashMap<Node, u128>,
    constant: Key,
    /// What the first so many facts say.
    of_facts: (usize, Estimate),
}

/// What the nodes that hold say of the cost.
#[derive(Clone, Copy, Default)]
struct Estimate {
    weight: u128,
    /// Each with the node that says so.
    bound: Option<(Key, Node)>,
    score: Option<(Key, Node)>,
}

impl Frontier {
    pub fn new(objective: &Objective, given: &Env, focus: &mut Focus) -> Result<Self, Error> {
        focus.start(given, Priority::CallsLast)?;
        trace_method("best first");
        let (entries, weights, of_facts) = Default::default();
        let mut frontier = Frontier { entries, count: 0, weights, constant: 0, of_facts };
        if !focus.is_dead() {
            let Weights { constant, choices, others } = Weights::of(objective, focus)?;
            frontier.constant = constant;
            for (node, weight) in choices.into_iter().flatten().chain(others) {
                *frontier.weights.entry(node).or_default() += weight;
            }
            frontier.add(UNBOUNDED, Path::new());
        }
        Ok(frontier)
    }

    fn add(&mut self, bound: Key, path: Path) {
        self.count += 1;
        self.entries.insert((bound, Reverse(self.count)), path);
    }

    /// Works on the best entry. After an error it is still there.
    pub fn step(
        &mut self,
        objective: &Objective,
        given: &Env,
        found: &mut Found,
        focus: &mut Focus,
    ) -> Result<(), Error> {
        if let Some((&place, path)) = self.entries.first_key_value() {
            let path = path.clone();
            move_focus(given, &path, focus)?;
            focus.run(Priority::CallsLast, Extent::Free)?;
            if focus.is_dead() {
                focus.knowledge.stats.backtracks += 1;
                self.entries.remove(&place);
            } else if self.advance(place.0, path, objective, given, found, focus)? {
                self.entries.remove(&place);
            }
        }
        found.raise(self.entries.first_key_value().map_or(EXHAUSTED, |(place, _)| place.0));
        Ok(())
    }

    /// Takes the next step for the entry that the focus is at. Returns whether that entry is done with.
    fn advance(
        &mut self,
        known: Key,
        path: Path,
        objective: &Objective,
        given: &Env,
        found: &mut Found,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        let Estimate { weight, bound, score } = self.estimate(objective, focus)?;
        let total = objective.score.is_none().then_some(self.constant + weight as Key);
        let cost = total.or(score.map(|score| score.0));
        let choice = open_choice(focus);
        // A finished candidate does not wait for its turn, so that a stopped run has the best found.
        let is_finished = cost.is_some() && choice.is_none() && !focus.may_need_calls();
        if let Some(bound) = cost.max(bound.map(|bound| bound.0))
            && bound > known
            && !is_finished
        {
            self.add(bound, path);
            return Ok(true);
        }
        if let Some(choice) = choice {
            for &member in focus.network().choice(choice).members.iter().rev() {
                let mut longer = path.clone();
                longer.push_back(member);
                self.add(known, longer);
            }
            focus.knowledge.stats.choices += 1;
            return Ok(true);
        }
        focus.lookahead.horizon = self.horizon(known, given, &path);
        if focus.run_one_costly()? {
            return Ok(false);
        }
        let chosen = focus.chosen();
        if focus.network().has_disjunction()
            && explain::is_refuted(&given.union(&chosen), false, focus)?
        {
            return Ok(true);
        }
        match (cost, bound, score) {
            (None, ..) => {
                let members = Vec::from_iter(chosen.iter().map(|a| focus.network().assumed(a)));
                Err(failure("this solution has no score", &members, focus))
            }
            (_, Some(bound), Some(score)) if score.0 < bound.0 => {
                Err(failure("the score is better than its bound", &[score.1, bound.1], focus))
            }
            (Some(cost), ..) => {
                found.add(cost, chosen);
                Ok(true)
            }
        }
    }

    /// Where idle workers should look for calls, while the entry with this `bound` waits for one.
    fn horizon(&self, bound: Key, given: &Env, path: &Path) -> Horizon {
        if bound == UNBOUNDED {
            return Horizon::Terminals { base: given.len() };
        }
        let next = self.entries.values().skip(1).take(Tuning::current().best.entries_ahead);
        let sets = next.map(|path| path.iter().copied().collect()).collect();
        Horizon::Sets { candidates: path.iter().copied().collect(), sets }
    }

    fn estimate(&mut self, objective: &Objective, focus: &mut Focus) -> Result<Estimate, Error> {
        let (first, mut estimate) = self.of_facts;
        focus.meter.tick(8 + focus.trail().entries().len() - first)?;
        for at in first..focus.trail().entries().len() {
            let node = focus.trail().entries()[at].0;
            estimate.weight += self.weights.get(&node).unwrap_or(&0);
            for reading in &objective.bounds {
                estimate.bound = estimate
                    .bound
                    .max(objective.read(reading, node, focus)?.map(|key| (key, node)));
            }
            if let Some(reading) = &objective.score
                && let Some(key) = objective.read(reading, node, focus)?
                && let Some((_, other)) =
                    estimate.score.replace((key, node)).filter(|old| old.0 != key)
            {
                return Err(failure("two different scores hold together", &[other, node], focus));
            }
            if at < focus.trail().fact_count() {
                self.of_facts = (at + 1, estimate);
            }
        }
        Ok(estimate)
    }
}

/// Moves to what is given and `path`, and keeps as much of the focus as it can.
fn move_focus(given: &Env, path: &Path, focus: &mut Focus) -> Result<(), Error> {
    let wanted = given.iter().chain(path.iter().copied());
    let mut shared = focus.trail().assumptions().zip(wanted).take_while(|(a, b)| a == b).count();
    if shared < given.len() || focus.trail().assumptions().count() < focus.level() {
        focus.start(given, Priority::CallsLast)?;
        shared = given.len();
    }
    focus.pop_to(shared);
    path.iter().skip(shared - given.len()).try_for_each(|&member| focus.push(member))
}

/// The oldest active choice that is not yet made.
fn open_choice(focus: &Focus) -> Option<ChoiceId> {
    let is_open = |&id: &ChoiceId| {
        let choice = focus.network().choice(id);
        choice.cases.is_none() && !choice.members.iter().any(|&a| focus.trail().is_assumed(a))
    };
    focus.trail().active().iter().copied().filter(is_open).min()
}
