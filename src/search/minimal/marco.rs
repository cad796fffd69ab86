//! Minimal conflicts (minimal unsatisfiable subsets), by two methods that take turns.
//!
//! They are the minimal hitting sets of the repairs (Reiter, "A Theory of Diagnosis from First
//! Principles"), which is by far the fastest way to all of them. But there may be too many
//! repairs to list, so conflicts are also sought one by one meanwhile, among the sets that neither
//! a known conflict nor a known repair accounts for. That is MARCO (Liffiton, Previti, Malik and Marques-Silva,
//! "Fast, Flexible MUS Enumeration").

use super::relaxation::RelaxationSearch;
use super::shrink::Core;
use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::focus::{Focus, Horizon};
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::{Lit, Sat, Totalizer};
use crate::sets::{Env, Sets};
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// What the caller is waiting for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The next set, as soon as possible.
    Next,
    /// All the sets, as soon as possible, though none may come before the last.
    All,
}

/// A result of the search for conflicts.
pub(super) enum Progress {
    /// A conflict, perhaps not for the first time.
    One(Env),
    /// Every conflict, those already given included.
    All(Sets),
    Finished,
}

/// The search for the conflicts of one component.
pub(super) struct Marco {
    lister: RelaxationSearch,
    /// The repairs found so far, and whether they are all that there are.
    pub repairs: Vec<Env>,
    pub has_all_repairs: bool,
    /// The oracle for single conflicts. The lister's own has blocking clauses.
    pub checker: Oracle,
    map: Map,
    shrinking: Option<Core>,
    pub max_size: usize,
}

impl Marco {
    pub fn new(oracle: Oracle, max_size: usize) -> Self {
        Marco {
            map: Map::new(oracle.candidates.len(), max_size),
            lister: RelaxationSearch::new(oracle.clone()),
            repairs: Vec::new(),
            has_all_repairs: false,
            checker: oracle,
            shrinking: None,
            max_size,
        }
    }

    /// Takes one step of the method whose turn it is. After an error it can be called again.
    pub fn step(&mut self, goal: Goal, focus: &mut Focus) -> Result<Option<Progress>, Error> {
        if self.has_all_repairs {
            return self.hitting_sets(focus.meter.budget()).map(|all| Some(Progress::All(all)));
        }
        // With a set test, the time goes into its calls, and both methods make the same ones.
        if focus.has_set_tests() || !self.is_turn_of_repairs(goal) {
            return self.seek_one(focus);
        }
        match self.lister.next(focus)? {
            Some(repair) => self.repairs.push(repair),
            None => self.has_all_repairs = true,
        }
        Ok(None)
    }

    /// The repair after the first `known`, if there is one. It needs a search without a bound.
    pub fn next_repair(&mut self, known: usize, focus: &mut Focus) -> Result<Option<Env>, Error> {
        while self.repairs.len() <= known {
            if let Some(Progress::Finished) = self.seek_one(focus)? {
                return Ok(None);
            }
        }
        Ok(Some(self.repairs[known].clone()))
    }

    fn is_turn_of_repairs(&self, goal: Goal) -> bool {
        let tuning = &Tuning::current().minimal;
        // Without a bound on their size, single conflicts never bring the end nearer.
        let is_marco_useful = goal == Goal::Next || self.map.is_bounded;
        let spent_on_marco = self.checker.ticks() + self.map.sat.ticks;
        let allowed = tuning.listing_head_start + tuning.listing_share * spent_on_marco;
        !is_marco_useful || !self.lister.rotated.is_empty() || self.lister.oracle.ticks() < allowed
    }

    fn hitting_sets(&self, budget: &Budget) -> Result<Sets, Error> {
        trace_method("hitting sets");
        let all = self.repairs.iter().cloned().collect::<Sets>().hitting_sets(budget)?;
        if self.map.is_bounded { all.up_to_size(self.max_size, budget) } else { Ok(all) }
    }

    /// One step of MARCO: checks an unexplored seed, or shrinks the core that the last one had.
    fn seek_one(&mut self, focus: &mut Focus) -> Result<Option<Progress>, Error> {
        let checker = &mut self.checker;
        if let Some(core) = &mut self.shrinking {
            core.shrink(checker, u64::MAX, focus)?;
            trace_method("marco");
            let conflict = core.candidates(checker);
            self.map.block_supersets(checker.places(&core.necessary));
            self.shrinking = None;
            return Ok((conflict.len() <= self.max_size).then_some(Progress::One(conflict)));
        }
        for repair in &self.repairs[self.map.repairs_read..] {
            self.map.block_sets_without(repair.iter().map(|a| checker.place(a)));
        }
        self.map.repairs_read = self.repairs.len();
        // A set test learns most from a maximal seed.
        let is_grown = focus.has_set_tests();
        let Some(seed) = self.map.next_seed(is_grown, &mut focus.meter)? else {
            return Ok(Some(Progress::Finished));
        };
        let workers = focus.knowledge.calls.dispatcher.workers();
        if is_grown && workers > 1 {
            let env =
                |seed: Vec<usize>| seed.into_iter().map(|at| checker.candidates[at].0).collect();
            let sets = self
                .map
                .seeds_after(&seed, 2 * workers, &mut focus.meter)?
                .into_iter()
                .map(env)
                .collect();
            focus.lookahead.horizon =
                Horizon::Sets { candidates: checker.candidates_where(|_| true), sets };
        }
        let seed: Vec<Lit> = seed.into_iter().map(|at| checker.candidates[at].1).collect();
        // Preferring every candidate grows a consistent seed to a maximal consistent set.
        checker.sat().backtrack(0);
        checker.cdcl.prefer(checker.lits().collect());
        let answer = checker.check(&seed, u64::MAX, focus);
        checker.cdcl.prefer(Vec::new());
        match answer? {
            Answer::Core(lits) => self.shrinking = Some(Core::new(lits)),
            Answer::Consistent | Answer::Unknown => {
                let repair = checker.given_up();
                self.lister.oracle.block(&repair, Lit::TRUE);
                self.repairs.push(repair);
            }
        }
        Ok(None)
    }
}

/// MARCO's map: clauses whose models are the sets of candidates that are not yet known to be
/// consistent or inconsistent. Candidates are named by their indices.
#[derive(Clone)]
struct Map {
    sat: Sat,
    members: Vec<Lit>,
    is_bounded: bool,
    /// Under a bound: the same variables, with the clauses of the conflicts alone.
    unbounded: Option<Sat>,
    repairs_read: usize,
}

impl Map {
    fn new(candidates: usize, max_size: usize) -> Self {
        let mut sat = Sat::new();
        let members: Vec<Lit> = (0..candidates).map(|_| sat.add_var()).collect();
        let is_bounded = max_size < candidates;
        let unbounded = is_bounded.then(|| sat.clone());
        if is_bounded && let Some(excess) = Totalizer::new(&members).more_than(max_size, &mut sat) {
            sat.add_clause(&mut vec![!excess]);
        }
        Map { sat, members, is_bounded, unbounded, repairs_read: 0 }
    }

    /// Blocks the sets that have all of a conflict.
    fn block_supersets(&mut self, conflict: impl Iterator<Item = usize>) {
        let clause: Vec<Lit> = conflict.map(|at| !self.members[at]).collect();
        for sat in self.unbounded.iter_mut().chain([&mut self.sat]) {
            sat.backtrack(0);
            sat.add_clause(&mut clause.clone());
        }
    }

    /// Blocks the sets that have none of a repair, which are consistent.
    fn block_sets_without(&mut self, repair: impl Iterator<Item = usize>) {
        self.sat.backtrack(0);
        self.sat.add_clause(&mut repair.map(|at| self.members[at]).collect());
    }

    /// An unexplored set. It is a maximal one, which is likely to contain a conflict. Under a bound
    /// on size it is a minimal one, which either is a conflict or leads to a new repair. With `is_grown`
    /// that one is then extended to a maximal set without a known conflict.
    fn next_seed(
        &mut self,
        is_grown: bool,
        meter: &mut Meter,
    ) -> Result<Option<Vec<usize>>, Error> {
        let (sat, mut next) = (&mut self.sat, 0);
        loop {
            meter.tick(4)?;
            if let Some(conflict) = sat.propagate() {
                if sat.conflict_level(conflict) == 0 {
                    return Ok(None);
                }
                sat.learn(conflict, 0);
                next = 0;
            } else if let Some(at) = self.members[next..].iter().position(|&lit| sat.is_open(lit)) {
                next += at;
                sat.open_level();
                sat.decide(self.members[next].signed(!self.is_bounded));
            } else {
                let places = 0..self.members.len();
                let seed: Vec<usize> = places.filter(|&at| sat.is_true(self.members[at])).collect();
                return Ok(Some(if is_grown { self.grow(seed) } else { seed }));
            }
        }
    }

    fn grow(&mut self, seed: Vec<usize>) -> Vec<usize> {
        let Some(sat) = &mut self.unbounded else { return seed };
        sat.backtrack(0);
        // The clauses have only negative literals, so propagation meets no conflict.
        for lit in seed.iter().map(|&at| self.members[at]).chain(self.members.iter().copied()) {
            sat.propagate();
            if sat.is_open(lit) {
                sat.open_level();
                sat.decide(lit);
            }
        }
        (0..self.members.len()).filter(|&at| sat.is_true(self.members[at])).collect()
    }

    /// The next `count` maximal seeds, if `seed` and each of them turn out to be consistent.
    fn seeds_after(
        &self,
        seed: &[usize],
        count: usize,
        meter: &mut Meter,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let (mut map, mut seeds) = (self.clone(), Vec::<Vec<usize>>::new());
        while seeds.len() < count {
            let last = seeds.last().map_or(seed, Vec::as_slice);
            map.block_sets_without(
                (0..self.members.len()).filter(|at| last.binary_search(at).is_err()),
            );
            let Some(next) = map.next_seed(true, meter)? else { break };
            seeds.push(next);
        }
        Ok(seeds)
    }
}
