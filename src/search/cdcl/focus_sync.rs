//! Keeps the focus at the assumptions whose literals the SAT solver has set true.

use rustc_hash::FxHashSet;

use super::encoding::Encoding;
use crate::error::{Error, Retry};
use crate::focus::Focus;
use crate::ids::{ChoiceId, JustificationId, Node};
use crate::network::Network;
use crate::search::sat::Lit;
use crate::sets::{Assumption, Env};

/// The correspondence of the levels of the focus with the SAT solver's trail.
#[derive(Clone, Default)]
pub(super) struct FocusSync {
    /// The level of the focus that holds what is given.
    base: usize,
    /// Free assumptions that are made wherever their literals are true.
    candidates: Env,
    /// If only one independent part of the problem is searched: its choices and disjunctions.
    pub part: Option<FxHashSet<ChoiceId>>,
    /// For each level above `base`, the length of the SAT solver's trail when it was opened. The
    /// level is popped when that trail gets shorter.
    needs: Vec<usize>,
    /// How much of the SAT solver's trail has been looked at.
    scanned: usize,
    /// The active choices before this one have a member assumed.
    settled: usize,
    /// Likewise for the disjunctions among them.
    settled_cases: usize,
    /// If a case is assumed: the levels, and the active choices, that there were before.
    before_cases: Option<(usize, usize)>,
    /// The assumptions that `follow` has made since they were last counted.
    pub moves: u64,
}

impl FocusSync {
    pub fn new(base: usize, candidates: Env) -> Self {
        FocusSync { base, candidates, ..FocusSync::default() }
    }

    /// Starts again from what is given, since someone else has used the focus.
    pub fn reset(&mut self, focus: &mut Focus) {
        focus.pop_to(self.base);
        let (candidates, part) = (std::mem::take(&mut self.candidates), self.part.take());
        *self = FocusSync { part, ..FocusSync::new(self.base, candidates) };
    }

    pub fn is_in_part(&self, choice: ChoiceId) -> bool {
        self.part.as_ref().is_none_or(|part| part.contains(&choice))
    }

    /// Whether `lit` asserts one of the candidates.
    pub fn is_candidate(&self, lit: Lit, encoding: &Encoding, network: &Network) -> bool {
        let asserted = encoding.node(lit).and_then(|node| network.asserted_by(node));
        asserted.is_some_and(|assumption| self.candidates.contains(assumption))
    }

    /// Drops the assumptions that backtracking has undone.
    #[inline]
    pub fn unwind(&mut self, encoding: &mut Encoding, focus: &mut Focus) {
        let standing = encoding.sat.take_low_water();
        self.scanned = self.scanned.min(standing);
        if self.needs.last().is_some_and(|&need| need > standing) {
            self.keep(self.needs.partition_point(|&need| need <= standing), focus);
        }
    }

    /// Drops the assumptions of cases, which are no part of a solution.
    pub fn drop_cases(&mut self, focus: &mut Focus) {
        if let Some((levels, _)) = self.before_cases {
            self.keep(levels, focus);
        }
    }

    fn keep(&mut self, levels: usize, focus: &mut Focus) {
        self.needs.truncate(levels);
        self.before_cases.take_if(|before| before.0 >= levels);
        (self.settled, self.settled_cases) = (0, 0);
        focus.pop_to(self.base + levels);
    }

    /// Assumes the candidates and the members of active choices that have become true.
    ///
    /// Families hear of them in batches, each half of what is left. A later backtrack then makes them
    /// hear again at most about as much as it undoes.
    pub fn follow(&mut self, encoding: &mut Encoding, focus: &mut Focus) -> Result<(), Error> {
        self.unwind(encoding, focus);
        focus.propagate()?;
        let (end, mut batch_end) = (encoding.sat.trail().len(), self.scanned);
        let mut is_told = true;
        while let Some(&lit) = encoding.sat.trail().get(self.scanned).filter(|_| !focus.is_dead()) {
            let wanted = encoding.node(lit).and_then(|node| {
                let candidate = focus.network().asserted_by(node);
                candidate.filter(|&a| self.candidates.contains(a)).or(active_member(node, focus))
            });
            if let Some(assumption) = wanted.filter(|&a| !focus.trail().is_assumed(a)) {
                self.moves += 1;
                self.assume(assumption, self.scanned + 1, focus)?;
                if is_told {
                    (batch_end, is_told) = (self.scanned.midpoint(end), false);
                }
            }
            self.scanned += 1;
            if !is_told && self.scanned > batch_end {
                focus.propagate()?;
                is_told = true;
            }
        }
        Ok(())
    }

    /// Right after `follow`: if a family has explained a dead end, moves that explanation from the
    /// network to the clauses that may be deleted. Returns whether it did.
    pub fn take_explanation(&mut self, encoding: &mut Encoding, focus: &mut Focus) -> bool {
        let Some((explanation, &need)) = focus.explanation().zip(self.needs.last()) else {
            return false;
        };
        explanation.for_each(|id| encoding.add_lemma(JustificationId::new(id), focus.network()));
        focus.leave_dead_end();
        self.scanned = self.scanned.min(need - 1);
        self.keep(self.needs.len() - 1, focus);
        true
    }

    fn assume(&mut self, member: Assumption, need: usize, focus: &mut Focus) -> Result<(), Error> {
        focus.meter.tick(4)?;
        focus.push_untold(member);
        self.needs.push(need);
        focus.close();
        Ok(())
    }

    /// After `follow`: the first active choice that is still to be decided.
    pub fn open_choice(
        &mut self,
        encoding: &mut Encoding,
        focus: &mut Focus,
    ) -> Result<Option<ChoiceId>, Error> {
        while let Some(&id) = focus.trail().active().get(self.settled).filter(|_| !focus.is_dead())
        {
            let choice = focus.network().choice(id);
            if choice.cases.is_none() && self.is_in_part(id) {
                if self.before_cases.is_some_and(|(_, active)| self.settled >= active) {
                    let cause = "a choice may not depend on a case of a disjunction".into();
                    return Err(focus.knowledge.failure(choice.origin, &[], cause, Retry::Always));
                }
                if !self.assume_true_member(id, encoding, focus)? {
                    return Ok(Some(id));
                }
            }
            self.settled += 1;
        }
        Ok(None)
    }

    /// The first disjunction in force without a case assumed.
    pub fn open_disjunction(&mut self, focus: &Focus) -> Option<ChoiceId> {
        while let Some(&id) = focus.trail().active().get(self.settled_cases) {
            let choice = focus.network().choice(id);
            let has_case = || choice.members.iter().any(|&case| focus.trail().is_assumed(case));
            if choice.cases.is_some() && self.is_in_part(id) && !has_case() {
                return Some(id);
            }
            self.settled_cases += 1;
        }
        None
    }

    /// Assumes a member of the choice whose literal is true. Returns false if there is none.
    pub fn assume_true_member(
        &mut self,
        id: ChoiceId,
        encoding: &mut Encoding,
        focus: &mut Focus,
    ) -> Result<bool, Error> {
        let (network, choice) = (focus.network(), focus.network().choice(id));
        let Some(member) = choice.members.iter().copied().find(|&member| {
            let lit = encoding.lit(network.assumed(member), network);
            encoding.sat.is_true(lit)
        }) else {
            return Ok(false);
        };
        if !focus.trail().is_assumed(member) {
            if choice.cases.is_some() {
                self.before_cases.get_or_insert((self.needs.len(), focus.trail().active().len()));
            }
            self.assume(member, encoding.sat.trail().len(), focus)?;
            focus.propagate()?;
        }
        Ok(true)
    }
}

/// The assumption of `node`, if it is a member of a choice that is active in the focus.
pub(super) fn active_member(node: Node, focus: &Focus) -> Option<Assumption> {
    focus.network().assumption(node).filter(|&assumption| focus.is_active_member(assumption))
}
