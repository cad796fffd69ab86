//! Diagnosis of combinational circuits (de Kleer and Williams, "Diagnosing Multiple Faults").
//!
//! The health of each gate is an assumption, and a faulty gate may do anything (the weak fault
//! model). A minimal diagnosis is then a repair of the engine. Each observation gets its own copy
//! of the wires, and all copies share the health assumptions.
//!
//! The smallest diagnoses are found in three steps. `sections` finds the gates that no other
//! dominates. The engine searches among those, in the clauses of `description`. Then `simulation`,
//! or a second search, adds the dominated gates that can take their places. Under a bound on the
//! size, only `chains` are collapsed.

mod chains;
mod description;
mod probe;
mod product;
mod sections;
mod simulation;
#[cfg(test)]
mod tests;

use suppose::{Budget, Count, Env, Error, SetStream, Stats};

use crate::ids::GateId;
use crate::tuning::Tuning;
use crate::{Circuit, Observations};
use chains::Chains;
use description::{SystemDescription, gates_of};
pub use probe::Probe;
use product::{Part, Product};
use sections::Sections;
use simulation::Simulation;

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

/// The result of one search of the engine.
struct SearchResult {
    /// A diagnosis takes one alternative from each part. An incomplete search has a single part,
    /// which lists what was found.
    parts: Vec<Part>,
    is_complete: bool,
    stopped: Option<Error>,
    stats: Stats,
}

impl<'a> Diagnoser<'a> {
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

    /// Lets the search stop once it has `count` diagnoses. The answer may hold more, since one
    /// found by search can stand for several.
    pub fn limit(mut self, count: usize) -> Self {
        self.limit = Some(count);
        self
    }

    /// Limits the work. If it runs out, the answer holds what was found, and says so.
    pub fn budget(mut self, budget: Budget) -> Self {
        self.budget = budget;
        self
    }

    /// Searches for the diagnoses.
    pub fn run(self) -> Diagnoses<'a> {
        let measured = || self.observations.rows().flatten().map(|(wire, _)| wire);
        let sections = Sections::new(self.circuit, measured());
        // Dominated gates can be left out only of a search for the smallest diagnoses.
        if self.max_size.is_some() {
            return self.search_all_sizes(&sections, Chains::new(self.circuit, measured()));
        }
        let among_heads = self.search(&sections, |gate| sections.is_head(gate));
        self.expand(among_heads, &sections)
    }

    /// Finds the minimal diagnoses up to the bound. Under a limit, chains stay as they are, since
    /// listing all that one diagnosis stands for could cost far more than was asked.
    fn search_all_sizes(&self, sections: &Sections, chains: Chains) -> Diagnoses<'a> {
        let mut found = self.search(sections, |gate| self.limit.is_some() || chains.is_end(gate));
        if self.limit.is_none()
            && let Err(error) = chains.expand(&mut found.parts[0], &self.budget)
        {
            (found.is_complete, found.stopped) = (false, Some(error));
        }
        self.diagnoses(found, None)
    }

    /// Turns the diagnoses among heads into those among all gates: by simulation if there is one
    /// observation and it has all inputs, and otherwise by a second search.
    fn expand(&self, mut found: SearchResult, sections: &Sections) -> Diagnoses<'a> {
        if found.parts.iter().any(Part::is_empty) {
            return self.diagnoses(found, None);
        }
        let only_row = self.observations.rows().next().filter(|_| self.observations.count() == 1);
        let mut expanded = None;
        match only_row.and_then(|row| Simulation::new(self.circuit, sections, row)) {
            Some(mut simulation) => match simulation.expand(found.parts.clone(), &self.budget) {
                Ok(product) => expanded = Some(product),
                Err(error) => (found.is_complete, found.stopped) = (false, Some(error)),
            },
            None if found.is_complete => found = self.search_inside(sections, found),
            None => {}
        }
        self.diagnoses(found, expanded)
    }

    /// The answer: the `expanded` diagnoses if there are any, or else those that were `found`.
    fn diagnoses(&self, found: SearchResult, expanded: Option<Product>) -> Diagnoses<'a> {
        let Diagnoser { circuit, observations, .. } = *self;
        let SearchResult { parts, is_complete, stopped, stats } = found;
        let product = expanded.unwrap_or_else(|| Product::of_gates(circuit.gates.len(), parts));
        Diagnoses { circuit, observations, product, is_complete, stopped, stats }
    }

    /// Searches again among all gates of the sections whose heads are in some diagnosis.
    fn search_inside(&self, sections: &Sections, among_heads: SearchResult) -> SearchResult {
        let mut is_involved = vec![false; self.circuit.gates.len()];
        among_heads.parts.iter().flatten().flatten().for_each(|&g| is_involved[g.index()] = true);
        let is_suspect =
            |g: GateId| sections.heads[g.index()].is_some_and(|h| is_involved[h.index()]);
        match self.search(sections, is_suspect) {
            found if found.stopped.is_some() => SearchResult { parts: among_heads.parts, ..found },
            found => found,
        }
    }

    /// Finds the diagnoses that consist of suspects. All other gates are taken to be healthy.
    fn search(&self, sections: &Sections, is_suspect: impl Fn(GateId) -> bool) -> SearchResult {
        let (circuit, mut system) = (self.circuit, SystemDescription::new(self.circuit));
        let mut found = SearchResult {
            parts: vec![Vec::new()],
            is_complete: false,
            stopped: None,
            stats: Stats::default(),
        };
        let observed = self.observations.rows().try_for_each(|row| {
            system.observe(circuit, sections.relevant(circuit), &is_suspect, row);
            self.budget.check()
        });
        let suspects =
            system.health_of(sections.relevant(circuit).filter(|&gate| is_suspect(gate)));
        let query = system.solver.query().budget(self.budget.clone());
        let mut repairs = match self.max_size {
            Some(size) => query.max_size(size).repairs(&suspects),
            None => query.minimum_repairs(&suspects),
        };
        found.stopped =
            observed.and_then(|()| self.collect_repairs(&mut repairs, &mut found)).err();
        SearchResult { stats: repairs.solver().stats(), ..found }
    }

    /// Lists the first repairs. If there are more and all are wanted, it replaces the list by the
    /// engine's product of independent parts.
    fn collect_repairs(
        &self,
        repairs: &mut SetStream<'_>,
        found: &mut SearchResult,
    ) -> Result<(), Error> {
        let wanted = match (self.limit, self.max_size) {
            (Some(limit), _) => limit,
            (None, Some(_)) => usize::MAX,
            (None, None) => Tuning::current().diagnoses_before_factoring,
        };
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
        let counts =
            self.circuit.gate_ids().zip(self.product.count_by_gate(self.circuit.gates.len()));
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

    fn name(&self, gate: GateId) -> &'a str {
        self.circuit.name(self.circuit.gate(gate).output)
    }
}
