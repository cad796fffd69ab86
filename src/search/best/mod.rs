//! Lists the solutions by rising cost.
//!
//! A method finds solutions in any order, and raises a floor under those that it has yet to find. The
//! best that was [`found`] is handed out once the floor has reached it. The method is [`maxsat`] for a total
//! of weights, and the [`frontier`] for a score, or wherever there are calls to be spared.

mod found;
mod frontier;
mod maxsat;
mod objective;
mod weights;

use super::pending::may_run_ahead;
use crate::error::Error;
use crate::focus::Focus;
use crate::sets::{Assumption, Env};
use found::{EXHAUSTED, Found, UNBOUNDED};
use frontier::Frontier;
use maxsat::MaxSat;
use objective::Key;
pub use objective::{Cost, Objective};

enum Method {
    MaxSat(Box<MaxSat>),
    Frontier(Box<Frontier>),
}

pub(crate) struct Ranking {
    objective: Objective,
    given: Env,
    /// `None` before the first step.
    method: Option<Method>,
    found: Found,
    last: Option<Key>,
}

impl Ranking {
    pub fn new(objective: Objective, given: Env) -> Self {
        Ranking { objective, given, method: None, found: Found::new(), last: None }
    }

    /// Moves the focus to the next solution, if there is one. After an error it can be called again.
    pub fn next(&mut self, focus: &mut Focus) -> Result<bool, Error> {
        while self.found.floor < self.found.least_cost() {
            self.step(focus)?;
        }
        let Some((cost, chosen)) = self.found.best() else { return Ok(false) };
        focus.enter(self.given.iter().chain(chosen.difference(&self.given).iter()))?;
        tracing::debug!("solution");
        self.last = Some(cost);
        self.found.remove_best();
        Ok(true)
    }

    fn step(&mut self, focus: &mut Focus) -> Result<(), Error> {
        let Ranking { objective, given, method, found, .. } = self;
        match method {
            Some(Method::MaxSat(search)) => return search.step(found, focus),
            Some(Method::Frontier(search)) => return search.step(objective, given, found, focus),
            None if objective.score.is_none() && may_run_ahead(focus) => {
                *method = Some(Method::MaxSat(Box::new(MaxSat::new(objective, given, focus)?)));
            }
            None => {
                *method = Some(Method::Frontier(Box::new(Frontier::new(objective, given, focus)?)))
            }
        }
        Ok(())
    }

    /// Drops the solutions that are yet to be handed out.
    pub fn finish(&mut self) {
        (self.method, self.found) = (None, Found::new());
        self.found.raise(EXHAUSTED);
    }

    pub fn last_cost(&self) -> Option<Cost> {
        self.last.map(|key| self.objective.cost(key))
    }

    pub fn bound(&self) -> Option<Cost> {
        let bound = self.found.floor.min(self.found.least_cost());
        (![UNBOUNDED, EXHAUSTED].contains(&bound)).then(|| self.objective.cost(bound))
    }

    pub fn best_so_far(&self) -> Option<(&Env, Cost)> {
        self.found.best().map(|(key, chosen)| (chosen, self.objective.cost(key)))
    }

    /// Whether some solution is better than `cost`. It searches only until it knows.
    fn can_beat(mut self, cost: Cost, focus: &mut Focus) -> Result<bool, Error> {
        let key = self.objective.key(cost);
        while self.found.least_cost() >= key && self.found.floor < key {
            self.step(focus)?;
        }
        Ok(self.found.least_cost() < key)
    }
}

/// A minimal set of `candidates` with which no solution is better than `cost`, if there is one. It tries
/// to drop them in ever smaller groups, since most are usually not needed.
pub(crate) fn obstacles(
    objective: &Objective,
    cost: Cost,
    given: &Env,
    mut candidates: Vec<Assumption>,
    focus: &mut Focus,
) -> Result<Option<Env>, Error> {
    let mut can_beat = |set: &[Assumption]| {
        Ranking::new(objective.clone(), given.iter().chain(set.iter().copied()).collect())
            .can_beat(cost, focus)
    };
    if can_beat(&candidates)? {
        return Ok(None);
    }
    let mut size = candidates.len();
    while size > 0 {
        let mut start = 0;
        while start < candidates.len() {
            let end = candidates.len().min(start + size);
            let rest = [&candidates[..start], &candidates[end..]].concat();
            if can_beat(&rest)? { start = end } else { candidates = rest }
        }
        size = if size == 1 { 0 } else { size.div_ceil(2) };
    }
    Ok(Some(candidates.into_iter().collect()))
}
