//! Diagnosis of combinational circuits (de Kleer and Williams, "Diagnosing Multiple Faults").
//!
//! That a gate is healthy is an assumption, a gate that is not may do anything, and a diagnosis is
//! a repair. Each observation gets a copy of the wires, and all share the assumptions.

mod model;
mod probe;
mod product;
mod sections;
mod simulation;
#[cfg(test)]
mod tests;

use suppose::{Budget, Count, Env, Error, SetStream, Stats};

use crate::{Circuit, Observations};
use model::{Model, gates_of};
pub use probe::Probe;
use product::Product;
use sections::Sections;
use simulation::{Part, Simulation};

/// A search for the sets of gates whose failure explains every observation.
///
/// ```
/// use suppose_solvers::{Circuit, Diagnoser, Observations, Source};
///
/// let text = "INPUT(a)\nOUTPUT(c)\nb = NOT(a)\nc = NOT(b)";
/// let circuit = Circuit::parse(&Source::new("twice.bench", text))?;
/// let seen = Observations::parse(&Source::new("seen.csv", "a,c\n1,0"), &circuit)?;
///
/// let diagnoses = Diagnoser::new(&circuit, &seen).run();
/// assert!(diagnoses.is_complete());
/// assert!(diagnoses.iter().eq([["b"], ["c"]]));
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Diagnoser<'a> {
    circuit: &'a Circuit,
    observations: &'a Observations,
    max_size: Option<usize>,
    limit: Option<usize>,
    budget: Budget,
}

/// What a [`Diagnoser`] found. It is kept as a product, so it can be counted and ranked though it
/// is far too long to list.
#[derive(Clone, Debug)]
pub struct Diagnoses<'a> {
    circuit: &'a Circuit,
    observations: &'a Observations,
    product: Product,
    is_complete: bool,
    stopped: Option<Error>,
    stats: Stats,
}

/// The result of one search of the engine. Its parts are the whole answer, or one part holds
/// what was found.
struct Found {
    parts: Vec<Part>,
    is_complete: bool,
    stopped: Option<Error>,
    stats: Stats,
}

impl<'a> Diagnoser<'a> {
    /// So many diagnoses are listed before the rest are factored, so that a stop leaves some.
    const FIRST_FEW: usize = 64;

    /// Asks for all diagnoses of the smallest size.
    ///
    /// # Panics
    /// [`run`](Self::run) may panic if `observations` were read for another circuit.
    pub fn new(circuit: &'a Circuit, observations: &'a Observations) -> Self {
        Diagnoser { circuit, observations, max_size: None, limit: None, budget: Budget::new() }
    }

    /// Asks instead for all minimal diagnoses of at most `size` gates, smallest first.
    pub fn max_size(mut self, size: usize) -> Self {
        self.max_size = Some(size.min(self.circuit.gates.len()));
        self
    }

    /// Lets the search stop once it has `count` diagnoses. It may find more at one stroke.
    pub fn limit(mut self, count: usize) -> Self {
        self.limit = Some(count);
        self
    }

    /// Limits the work. If it runs out, the answer holds what was found, and says so.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Searches.
    pub fn run(self) -> Diagnoses<'a> {
        let Diagnoser { circuit, observations, .. } = self;
        let sections = Sections::new(circuit, observations.rows().flatten().map(|(wire, _)| wire));
        let mut found = self.search(&sections, |g| self.max_size.is_some() || sections.is_head(g));
        let mut expanded = None;
        if self.max_size.is_none() && found.parts.iter().all(|part| !part.is_empty()) {
            let only_row = observations.rows().next().filter(|_| observations.count() == 1);
            match only_row.and_then(|row| Simulation::new(circuit, &sections, row)) {
                Some(mut simulation) => {
                    match simulation.expand(found.parts.clone(), &self.budget) {
                        Ok(product) => expanded = Some(product),
                        Err(error) => (found.is_complete, found.stopped) = (false, Some(error)),
                    }
                }
                None if found.is_complete => found = self.search_inside(&sections, found),
                None => {}
            }
        }
        let Found { parts, is_complete, stopped, stats } = found;
        let product = expanded.unwrap_or_else(|| Product::of_gates(circuit.gates.len(), parts));
        Diagnoses { circuit, observations, product, is_complete, stopped, stats }
    }

    /// Searches again among all gates of the sections whose heads are in some diagnosis.
    fn search_inside(&self, sections: &Sections, among_heads: Found) -> Found {
        let mut is_involved = vec![false; self.circuit.gates.len()];
        among_heads.parts.iter().flatten().flatten().for_each(|&g| is_involved[g as usize] = true);
        let is_suspect =
            |g: u32| sections.heads[g as usize].is_some_and(|h| is_involved[h as usize]);
        match self.search(sections, is_suspect) {
            found if found.stopped.is_some() => Found { parts: among_heads.parts, ..found },
            found => found,
        }
    }

    fn search(&self, sections: &Sections, is_suspect: impl Fn(u32) -> bool) -> Found {
        let (circuit, mut model) = (self.circuit, Model::new(self.circuit));
        let mut found = Found {
            parts: vec![Vec::new()],
            is_complete: false,
            stopped: None,
            stats: Stats::default(),
        };
        let modelled = self.observations.rows().try_for_each(|row| {
            model.observe(circuit, sections.relevant(circuit), &is_suspect, row);
            self.budget.check()
        });
        let suspects = model.health_of(sections.relevant(circuit).filter(|&gate| is_suspect(gate)));
        let query = model.solver.query().budget(self.budget.clone());
        let mut repairs = match self.max_size {
            Some(size) => query.max_size(size).repairs(&suspects),
            None => query.minimum_repairs(&suspects),
        };
        found.stopped = modelled.and_then(|()| self.gather(&mut repairs, &mut found)).err();
        Found { stats: repairs.solver().stats(), ..found }
    }

    fn gather(&self, repairs: &mut SetStream<'_>, found: &mut Found) -> Result<(), Error> {
        let few = if self.max_size.is_some() { usize::MAX } else { Self::FIRST_FEW };
        let wanted = self.limit.unwrap_or(few);
        for repair in repairs.by_ref().take(wanted) {
            found.parts[0].push(gates_of(&repair?));
        }
        if found.parts[0].len() < wanted {
            found.parts[0].sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        } else if self.limit.is_none() {
            let part =
                |repairs: &suppose::Sets| repairs.iter().map(|r: Env| gates_of(&r)).collect();
            found.parts = repairs.factors()?.iter().map(part).collect();
        } else {
            return Ok(());
        }
        found.is_complete = true;
        Ok(())
    }
}

impl<'a> Diagnoses<'a> {
    /// How many were found.
    pub fn count(&self) -> Count {
        self.product.count()
    }

    /// Whether they are all that were asked for. A healthy circuit has one, which is empty.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// What stopped the search, if its budget ran out.
    pub fn stopped(&self) -> Option<&Error> {
        self.stopped.as_ref()
    }

    /// The diagnoses, smallest first, each with its gates in the order declared.
    pub fn iter(&self) -> impl Iterator<Item = Vec<&'a str>> {
        self.product.iter().map(|gates| gates.into_iter().map(|gate| self.name(gate)).collect())
    }

    /// The gates that are in a diagnosis, with the number that each is in, most first.
    pub fn ranking(&self) -> Vec<(&'a str, Count)> {
        let counts = (0..).zip(self.product.count_by_gate(self.circuit.gates.len()));
        let involved = counts.filter(|(_, count)| *count != 0);
        let mut ranking: Vec<_> = involved.map(|(gate, count)| (self.name(gate), count)).collect();
        ranking.sort_by(|a, b| b.1.cmp(&a.1));
        ranking
    }

    /// The measurement that is expected to leave the fewest diagnoses, or `None` if none tells
    /// any two apart. Where the diagnoses are many, it is judged on a repeatable sample.
    pub fn next_probe(&self, budget: &Budget) -> Result<Option<Probe>, Error> {
        probe::best(self.circuit, self.observations, &self.product, budget)
    }

    /// The engine's counters for the last search.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    fn name(&self, gate: u32) -> &'a str {
        self.circuit.name(self.circuit.gates[gate as usize].output)
    }
}
