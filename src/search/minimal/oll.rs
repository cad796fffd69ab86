//! A lower bound on the weight of the soft literals that a solution violates, by the core-guided MaxSAT
//! algorithm OLL (Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality
//! Constraints"), with the heaviest first (Ansótegui, Bonet, Gabàs and Levy, "Improving SAT-Based Weighted
//! MaxSAT Solvers").
//!
//! Each unsatisfiable core of the soft literals raises the bound by its least weight. That much of their
//! weights moves to a new soft literal, which says that at most one of them is violated.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::shrink::Core;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::{Lit, Sat, Totalizer};
use crate::tuning::Tuning;

struct Soft {
    weight: u128,
    /// If it bounds a totalizer: the index of that, and the bound.
    limit: Option<(usize, usize)>,
    /// New soft literals wait until the others have a solution, which keeps cores disjoint.
    is_deferred: bool,
}

pub(crate) struct Oll {
    softs: IndexMap<Lit, Soft, FxBuildHasher>,
    totalizers: Vec<Totalizer>,
    /// No solution of the oracle violates less weight.
    pub lower: u128,
    /// Lighter soft literals are left out for now.
    stratum: u128,
}

impl Oll {
    pub fn new(weights: impl IntoIterator<Item = (Lit, u128)>) -> Self {
        let mut oll = Oll {
            softs: IndexMap::default(),
            totalizers: Vec::new(),
            lower: 0,
            stratum: u128::MAX,
        };
        weights
            .into_iter()
            .filter(|soft| soft.1 > 0)
            .for_each(|(lit, weight)| oll.add(lit, weight, None));
        oll.tighten();
        oll
    }

    fn add(&mut self, lit: Lit, weight: u128, limit: Option<(usize, usize)>) {
        let soft = self.softs.entry(lit).or_insert(Soft {
            weight: 0,
            limit,
            is_deferred: limit.is_some(),
        });
        soft.weight += weight;
    }

    /// The soft literals that the next solution is to satisfy.
    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        let asked =
            self.softs.iter().filter(|(_, soft)| !soft.is_deferred && soft.weight >= self.stratum);
        asked.map(|(&lit, _)| lit)
    }

    /// After a solution: asks for more of the soft literals. Returns false if it had them all, and so
    /// has violated just the weight `lower`.
    pub fn tighten(&mut self) -> bool {
        let mut has_more = false;
        for soft in self.softs.values_mut() {
            has_more |= std::mem::take(&mut soft.is_deferred) && soft.weight >= self.stratum;
        }
        let lighter =
            self.softs.values().map(|soft| soft.weight).filter(|&weight| weight < self.stratum);
        if let Some(next) = lighter.max().filter(|_| !has_more) {
            (self.stratum, has_more) = (next.div_ceil(Tuning::current().best.stratum_ratio), true);
        }
        has_more
    }

    /// Asks the oracle for a solution with the [`lits`](Self::lits) and `selector`. A core that took a
    /// search to find is shrunk; one that propagation alone has found is seldom worth that.
    pub fn check(
        &self,
        oracle: &mut Oracle,
        selector: Lit,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<Answer, Error> {
        let conflicts = oracle.sat().conflicts;
        let answer = oracle.check(&Vec::from_iter(self.lits().chain([selector])), effort, focus)?;
        match answer {
            Answer::Core(lits) if oracle.sat().conflicts > conflicts => {
                let mut core = Core::new(lits);
                core.shrink(oracle, Tuning::current().minimal.shrink_effort, focus)?;
                Ok(Answer::Core(core.necessary))
            }
            other => Ok(other),
        }
    }

    /// Takes in a core. Returns false if it has no soft literal, so that there is no solution at all.
    pub fn relax(&mut self, mut core: Vec<Lit>, oracle: &mut Oracle) -> bool {
        core.retain(|lit| self.softs.contains_key(lit));
        core.sort_unstable();
        core.dedup();
        if core.is_empty() {
            return false;
        }
        // One soft literal that is refuted by itself seldom comes alone.
        let mut refuted = Vec::new();
        if core.len() == 1 && oracle.assume(&[]).is_ok() {
            refuted.extend(
                self.softs.keys().filter(|&&lit| lit != core[0] && oracle.sat().is_false(lit)),
            );
        }
        let sat = oracle.sat();
        sat.backtrack(0);
        self.relax_one(&core, sat);
        refuted.into_iter().for_each(|lit| self.relax_one(&[lit], sat));
        self.softs.retain(|_, soft| soft.weight > 0);
        true
    }

    fn relax_one(&mut self, core: &[Lit], sat: &mut Sat) {
        let least = core.iter().map(|lit| self.softs[lit].weight).min().unwrap_or(0);
        self.lower += least;
        for lit in core {
            self.softs[lit].weight -= least;
            if let Some((totalizer, bound)) = self.softs[lit].limit {
                self.limit(totalizer, bound + 1, least, sat);
            }
        }
        if core.len() > 1 {
            self.totalizers.push(Totalizer::new(&Vec::from_iter(core.iter().map(|&lit| !lit))));
            self.limit(self.totalizers.len() - 1, 1, least, sat);
        }
    }

    /// Adds weight to the soft literal that at most `bound` inputs of a totalizer are true.
    fn limit(&mut self, totalizer: usize, bound: usize, weight: u128, sat: &mut Sat) {
        if let Some(excess) = self.totalizers[totalizer].more_than(bound, sat) {
            self.add(!excess, weight, Some((totalizer, bound)));
        }
    }
}
