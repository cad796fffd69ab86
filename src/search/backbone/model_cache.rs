//! Solutions that are kept from one question to the next, and patched to fit each.
//!
//! In a propositional problem, every model of the clauses is a witness that its true literals are
//! possible. Models are stored side by side, one to a *lane* of a machine word. To patch them
//! is to overwrite them with what propagation has set, and then to mend each broken clause by
//! flipping one of its open variables, in all lanes at once and at most once a variable. This
//! extends the rotation of Janota, Lynce and Marques-Silva, "Algorithms for Computing Backbones of
//! Propositional Formulae", which stops at one flip.

use crate::budget::Meter;
use crate::error::Error;
use crate::network::{Mark, Network};
use crate::search::cdcl::Encoding;
use crate::search::sat::{Lit, Sat};
use crate::tuning::Tuning;

type Lanes = u64;

#[derive(Default)]
pub(crate) struct ModelCache {
    /// The state of the network when they were found.
    found_at: Mark,
    banks: Vec<Bank>,
    /// Made at the first patch.
    index: Option<Index>,
    /// By variable, the lanes in which the current patch has flipped it.
    flipped: Vec<Lanes>,
    /// The literals that the current patch has made true, and where.
    flips: Vec<(Lit, Lanes)>,
    /// Counts the calls of `extend`, so that each prefers another bank and lane.
    turn: u32,
}

/// Sixty-four models, one in each bit position.
struct Bank {
    /// By literal, the lanes in which it is true.
    values: Vec<Lanes>,
    /// The lanes that satisfy the clauses, and those of them that fit the current question.
    used: Lanes,
    fit: Lanes,
}

/// The network's clauses and exclusion groups, by the literals that occur in them.
struct Index {
    /// Each clause is followed by `Lit::FALSE`.
    lits: Vec<Lit>,
    /// By literal, where its clauses start.
    clauses_of: Vec<Vec<u32>>,
    groups: Vec<Vec<Lit>>,
    groups_of: Vec<Vec<u32>>,
}

impl ModelCache {
    /// Starts a question that stands at level 1. Returns whether some witness fits it.
    pub fn begin(
        &mut self,
        encoding: &mut Encoding,
        network: &Network,
        meter: &mut Meter,
    ) -> Result<bool, Error> {
        let vars = encoding.sat.var_count();
        if network.has_constraints_after(&self.found_at) || self.flipped.len() != vars {
            let (found_at, flipped) = (network.mark(), vec![0; vars]);
            *self = ModelCache { found_at, flipped, ..ModelCache::default() };
        }
        for bank in 0..self.banks.len() {
            let fit = self.patch(bank, self.banks[bank].used, 0, encoding, network);
            self.banks[bank].fit = fit;
            meter.tick(self.keep(bank, fit))?;
        }
        Ok(self.banks.iter().any(|bank| bank.fit != 0))
    }

    /// Whether `lit` is true in some model that fits the question.
    pub fn has(&self, lit: Lit) -> bool {
        self.banks.iter().any(|bank| bank.values[lit.index()] & bank.fit != 0)
    }

    /// Keeps the solution that `sat` stands at, if there is room.
    pub fn add(&mut self, sat: &Sat) {
        if self.banks.len() < Tuning::current().backbone.most_banks
            && self.banks.iter().all(|bank| bank.fit == !0)
        {
            // What a solution leaves open is neither chosen nor derived, and so is false.
            let values = [0, !0].repeat(sat.var_count());
            self.banks.push(Bank { values, used: 0, fit: 0 });
        }
        let Some(bank) = self.banks.iter_mut().find(|bank| bank.fit != !0) else { return };
        let lane = 1 << bank.fit.trailing_ones();
        for values in bank.values.chunks_exact_mut(2) {
            (values[0], values[1]) = (values[0] & !lane, values[1] | lane);
        }
        sat.trail().iter().for_each(|&lit| bank.set(lit, lane));
        (bank.used, bank.fit) = (bank.used | lane, bank.fit | lane);
    }

    /// Tries to make one fit witness agree with the trail from `start` on as well. One witness
    /// keeps the patch, but never that in the first lane of the first bank: patches add up, and
    /// might leave no witness with room for another.
    pub fn extend(
        &mut self,
        start: usize,
        encoding: &mut Encoding,
        network: &Network,
        meter: &mut Meter,
    ) -> Result<bool, Error> {
        self.turn = self.turn.wrapping_add(1);
        for offset in 0..self.banks.len() {
            let bank = (self.turn as usize + offset) % self.banks.len();
            let mended = self.patch(bank, self.banks[bank].fit, start, encoding, network);
            let turned = (mended & !Lanes::from(bank == 0)).rotate_right(self.turn);
            let lane = (turned & turned.wrapping_neg()).rotate_left(self.turn);
            meter.tick(self.keep(bank, lane))?;
            if mended != 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Patches `lanes` with the trail from `start` on, and returns those that could be mended.
    fn patch(
        &mut self,
        bank: usize,
        mut lanes: Lanes,
        start: usize,
        encoding: &mut Encoding,
        network: &Network,
    ) -> Lanes {
        let ModelCache { banks, index, flipped, flips, .. } = self;
        let bank = &mut banks[bank];
        for &lit in &encoding.sat.trail()[start..] {
            let wrong = lanes & bank.values[(!lit).index()];
            if wrong != 0 {
                bank.set(lit, wrong);
                flips.push((lit, wrong));
            }
        }
        let mut next = 0;
        while let Some(&(lit, changed)) = flips.get(next).filter(|_| lanes != 0) {
            next += 1;
            let index = index.get_or_insert_with(|| Index::new(encoding, network));
            // Returns the lanes of `broken` in which it could not make `lit` true.
            let mut mend = |bank: &mut Bank, lit: Lit, broken: Lanes| {
                let free = if encoding.sat.is_open(lit) { broken & !flipped[lit.var()] } else { 0 };
                if free != 0 {
                    bank.set(lit, free);
                    flipped[lit.var()] |= free;
                    flips.push((lit, free));
                }
                broken & !free
            };
            for &start in &index.clauses_of[(!lit).index()] {
                let clause = index.lits[start as usize..].iter().take_while(|&&l| l != Lit::FALSE);
                let spare = |broken: Lanes, l: &Lit| {
                    Some(broken & !bank.values[l.index()]).filter(|&b| b != 0)
                };
                if let Some(broken) = clause.clone().try_fold(changed & lanes, spare) {
                    lanes &= !clause.fold(broken, |broken, &other| mend(bank, other, broken));
                }
            }
            let groups = index.groups_of[lit.index()].iter();
            for &rival in groups.flat_map(|&group| &index.groups[group as usize]) {
                if rival != lit {
                    let both = changed & lanes & bank.values[rival.index()];
                    lanes &= !mend(bank, !rival, both);
                }
            }
        }
        lanes
    }

    /// Ends a patch by undoing it outside `lanes`. Returns a measure of the work that it was.
    fn keep(&mut self, bank: usize, lanes: Lanes) -> usize {
        let work = 1 + self.flips.len();
        for (lit, changed) in self.flips.drain(..) {
            self.banks[bank].set(!lit, changed & !lanes);
            self.flipped[lit.var()] = 0;
        }
        work
    }
}

impl Bank {
    fn set(&mut self, lit: Lit, lanes: Lanes) {
        self.values[lit.index()] |= lanes;
        self.values[(!lit).index()] &= !lanes;
    }
}

impl Index {
    /// The encoding must have read the whole network, so that every node already has its literal.
    fn new(encoding: &mut Encoding, network: &Network) -> Self {
        let by_literal = vec![Vec::new(); 2 * encoding.sat.var_count()];
        let (clauses_of, groups_of) = (by_literal.clone(), by_literal);
        let mut index = Index { lits: Vec::new(), clauses_of, groups: Vec::new(), groups_of };
        let mut lit = |node| encoding.lit(node, network);
        for choice in &network.choices {
            index.add(choice.members.iter().map(|&member| lit(network.assumed(member))));
        }
        for id in network.justifications_from(0) {
            let consequent = lit(network.consequent(id));
            if consequent != Lit::TRUE {
                index.add(
                    network.antecedents(id).iter().map(|&node| !lit(node)).chain([consequent]),
                );
            }
        }
        for exclusion in &network.exclusions {
            let (member, group) = (lit(exclusion.node), exclusion.group.index());
            index.groups.resize_with(index.groups.len().max(group + 1), Vec::new);
            index.groups[group].push(member);
            index.groups_of[member.index()].push(group as u32);
        }
        // Mending tries first to derive a node, and then the flip that endangers the fewest clauses.
        let is_derived = |lit| !encoding.is_always_decided(lit) && encoding.node(lit).is_some();
        for clause in index.lits.split_mut(|&lit| lit == Lit::FALSE) {
            clause.sort_unstable_by_key(|&lit| {
                (!is_derived(lit), index.clauses_of[(!lit).index()].len(), lit)
            });
        }
        index
    }

    fn add(&mut self, clause: impl Iterator<Item = Lit>) {
        let start = self.lits.len() as u32;
        for lit in clause.filter(|&lit| lit != Lit::FALSE) {
            self.lits.push(lit);
            self.clauses_of[lit.index()].push(start);
        }
        self.lits.push(Lit::FALSE);
    }
}
