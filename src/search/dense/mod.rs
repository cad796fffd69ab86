//! The search regime for problems with many solutions: it learns only nogoods of one or two
//! members, and spends a few nanoseconds on a choice.
//!
//! The [`Board`] proposes terminals and the focus judges them. While the network is *pairwise*
//! (nothing is derived, and no rule or contradiction involves more than two members), a terminal
//! whose pairs have all been in solutions is one too, and the focus is not asked.

mod board;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::path::Path;
use crate::agenda::Task;
use crate::error::Error;
use crate::focus::{Focus, Priority};
use crate::network::{JustificationId, Node, RuleId};
use crate::sets::Assumption;
use board::{Board, Stop};

pub(super) enum Outcome {
    Solution,
    /// There is no further solution under the path.
    Exhausted,
    /// Its patience ran out.
    Stuck,
    /// A rule made a new choice, which it cannot take.
    Outgrown,
}

pub(super) struct Dense {
    board: Board,
    /// By bit.
    members: Vec<Assumption>,
    bits: FxHashMap<Node, usize>,
    /// The detectors on two classes, by those classes.
    detectors: FxHashMap<[u32; 2], SmallVec<[RuleId; 1]>>,
    priority: Priority,
    /// The level of the focus that holds what is given.
    base: usize,
    /// The depth up to which the focus agrees with the board.
    shown: usize,
    /// The number of frames under which a solution was found.
    solved: usize,
    at_solution: bool,
    /// The steps taken since the last solution.
    barren: u64,
    justifications_read: JustificationId,
}

impl Dense {
    /// Limits on the matrices, which are quadratic.
    const MOST_CHOICES: usize = 512;
    const MOST_BITS: usize = 1 << 16;
    const FEW_MEMBERS: usize = 24;
    /// Steps between two looks at the budget.
    const STRIDE: u64 = 2048;
    /// Patience ends after this many dead terminals that taught the board nothing.
    const MOST_LESSONS_LOST: u64 = 32;

    /// Takes on the choices of a focus that holds just what is given, if they are a few disjoint
    /// ones that are all active.
    pub fn new(priority: Priority, is_dynamic: bool, focus: &Focus) -> Option<Self> {
        let (network, choices) = (focus.network(), &focus.network().choices);
        if choices.is_empty() || choices.len() > Self::MOST_CHOICES || focus.has_families() {
            return None;
        }
        let sizes: Vec<usize> = choices.iter().map(|choice| choice.members.len()).collect();
        let (starts, width) = Board::lay_out(&sizes);
        let mut members = choices.iter().flat_map(|choice| &choice.members);
        let suits = width <= Self::MOST_BITS
            && !sizes.contains(&0)
            && focus.trail().active().len() == choices.len()
            && members.all(|&a| network.choices_of(a).len() == 1 && network.case(a).is_none())
            && focus.meter.reserve(3 * width * width / 8).is_ok();
        if !suits {
            return None;
        }
        let mut dense = Dense {
            board: Board::new(&sizes, is_dynamic),
            members: vec![Assumption(0); width],
            bits: FxHashMap::default(),
            detectors: FxHashMap::default(),
            priority,
            base: focus.level(),
            shown: 0,
            solved: 0,
            at_solution: false,
            barren: 0,
            justifications_read: 0,
        };
        for (choice, start) in choices.iter().zip(starts) {
            for (&member, bit) in choice.members.iter().zip(start..) {
                dense.members[bit] = member;
                dense.bits.insert(network.assumed(member), bit);
            }
        }
        dense.read_rules_and_groups(focus);
        dense.read_justifications(focus);
        Some(dense)
    }

    /// How many ticks the learning regime gets for each step that this one took in vain.
    pub fn ticks_owed_per_step(&self, is_dynamic: bool) -> u64 {
        // Learning does little for choices with many members, or in an order that is fixed.
        let has_few_members = self.bits.len() <= Self::FEW_MEMBERS * self.board.choices();
        let learning_is_better = !self.board.is_pairwise() || (is_dynamic && has_few_members);
        (4 + self.board.words() as u64) * if learning_is_better { 32 } else { 1 }
    }

    /// Whether the network still has just the choices that it was made for.
    pub fn fits(&self, focus: &Focus) -> bool {
        focus.network().choices.len() == self.board.choices() && !focus.has_families()
    }

    /// Starts on what lies under `path`. `dice` other than 0 shuffles the members.
    pub fn restart(&mut self, path: &Path, dice: u64, focus: &Focus) {
        self.board.depth = 0;
        self.read_justifications(focus);
        self.board.restart(path.steps().map(|(node, holds)| (self.bits[&node], holds)));
        self.board.dice = dice;
        (self.shown, self.solved, self.at_solution, self.barren) = (0, 0, false, 0);
    }

    /// Extends `path` by the branches that are finished: all, or those that had solutions.
    pub fn hand_over(&mut self, path: &mut Path, all: bool, focus: &Focus) {
        self.note_changes();
        let (board, node) = (&self.board, |bit: usize| focus.network().assumed(self.members[bit]));
        let frames = if all { board.choices() } else { self.solved }.min(board.depth + 1);
        for depth in 0..frames {
            board.finished(depth).for_each(|bit| path.push_finished(node(bit)));
            if depth + 1 < frames {
                path.push(node(board.member(depth)));
            }
        }
    }

    /// Goes on to the next solution, for at most `patience` steps after the last one. With a
    /// `count`, it may add solutions to that and pass them. After an error it can be called again.
    pub fn search(
        &mut self,
        patience: u64,
        mut count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<Outcome, Error> {
        if std::mem::take(&mut self.at_solution) {
            self.board.pass_solution();
        }
        let is_traced = tracing::enabled!(tracing::Level::DEBUG);
        loop {
            if self.barren >= patience {
                return Ok(Outcome::Stuck);
            }
            let allowed = if is_traced { 1 } else { Self::STRIDE.min(patience - self.barren) };
            let (mut steps, counted) = (allowed, count.as_deref().copied());
            let upcoming = if is_traced { self.board.upcoming() } else { None };
            let stop = self.board.advance(&mut steps, count.as_deref_mut());
            let taken = allowed - steps;
            if is_traced {
                self.trace_step(upcoming, focus);
            }
            self.note_changes();
            self.barren += taken;
            if counted != count.as_deref().copied() {
                self.note_solution();
            }
            let stats = &mut focus.knowledge.stats;
            stats.choices += taken;
            stats.backtracks += std::mem::take(&mut self.board.dead_ends);
            focus.meter.tick(1 + taken as usize * self.board.words().div_ceil(4))?;
            match stop {
                Stop::OutOfSteps => {}
                Stop::Exhausted => return Ok(Outcome::Exhausted),
                Stop::Probe(member) => self.probe(member, focus)?,
                Stop::Terminal => {
                    if let Some(outcome) = self.judge(patience, focus)? {
                        return Ok(outcome);
                    }
                }
            }
        }
    }

    /// Moves the focus to the board's members, or as far as they are consistent.
    pub fn show(&mut self, focus: &mut Focus) -> Result<(), Error> {
        focus.pop_to(self.base + self.shown);
        focus.settle()?;
        while self.shown < self.board.depth && !focus.is_dead() {
            focus.push(self.members[self.board.member(self.shown)])?;
            self.shown += 1;
            focus.settle()?;
        }
        Ok(())
    }

    fn note_changes(&mut self) {
        let changed = std::mem::replace(&mut self.board.changed, usize::MAX);
        self.shown = self.shown.min(changed);
        self.solved = self.solved.min(changed.saturating_add(1));
    }

    fn note_solution(&mut self) {
        (self.solved, self.barren, self.board.dice) = (self.board.choices(), 0, 0);
    }

    fn judge(&mut self, patience: u64, focus: &mut Focus) -> Result<Option<Outcome>, Error> {
        if !self.board.is_cleared() {
            self.show(focus)?;
            focus.run(self.priority)?;
            if !self.fits(focus) {
                return Ok(Some(Outcome::Outgrown));
            }
            if focus.is_dead() {
                return Ok(self.back_out(patience, focus));
            }
            self.read_justifications(focus);
            self.board.set_cleared();
        }
        self.note_solution();
        self.at_solution = true;
        Ok(Some(Outcome::Solution))
    }

    /// Jumps back to the latest member that the focus's contradiction depends on.
    fn back_out(&mut self, patience: u64, focus: &mut Focus) -> Option<Outcome> {
        focus.knowledge.stats.backtracks += 1;
        let nogood = focus.nogood();
        let bits = nogood.iter().filter_map(|a| self.bits.get(&focus.network().assumed(a)));
        let bits: Vec<usize> =
            bits.copied().filter(|&b| self.board.depth_of(b).is_some()).collect();
        let Some(latest) = bits.iter().filter_map(|&bit| self.board.depth_of(bit)).max() else {
            return Some(Outcome::Exhausted);
        };
        tracing::debug!(from = self.board.depth, to = latest, "backjump");
        self.board.depth = latest;
        match bits[..] {
            [first] => self.board.add_clash(first, first),
            [first, second] => self.board.add_clash(first, second),
            _ => self.barren += patience.div_ceil(Self::MOST_LESSONS_LOST),
        }
        self.read_justifications(focus);
        None
    }

    /// Tries the detectors on `member` together with each member that could join it.
    fn probe(&mut self, member: usize, focus: &mut Focus) -> Result<(), Error> {
        for partner in self.board.unprobed(member) {
            let pair = [member, partner].map(|bit| self.members[bit]);
            let nodes = pair.map(|assumption| focus.network().assumed(assumption));
            let orders = if member == partner { 1 } else { 2 };
            for [first, second] in [nodes, [nodes[1], nodes[0]]].into_iter().take(orders) {
                let classes = [first, second].map(|node| focus.network().class_of(node));
                let [Some(a), Some(b)] = classes else { continue };
                for rule in self.detectors.get(&[a, b]).cloned().unwrap_or_default() {
                    let task = Task { rule, nodes: smallvec![first, second] };
                    if !self.board.clashes(member, partner) && !focus.knowledge.is_done(&task) {
                        focus.knowledge.trace(&task, || pair.into());
                        focus.knowledge.run(&task, &mut focus.meter)?;
                        focus.knowledge.stats.contexts += 1;
                        self.read_justifications(focus);
                    }
                }
            }
            self.board.set_probed(member, partner);
        }
        Ok(())
    }

    fn is_given(&self, node: Node, focus: &Focus) -> bool {
        focus.trail().position(node).is_some_and(|at| at < focus.trail().entries_at(self.base))
    }

    fn read_rules_and_groups(&mut self, focus: &Focus) {
        for (rule, id) in focus.knowledge.rules.iter().zip(0..) {
            match &rule.slots[..] {
                [a, b]
                    if rule.is_detector && !rule.is_keyed() && self.is_given(rule.guard, focus) =>
                {
                    self.detectors.entry([a.class, b.class]).or_default().push(id);
                }
                [_, _, _, ..] => self.board.stop_trusting_pairs(),
                _ => {}
            }
        }
        // The board does not know of exclusions between choices, so probes could run in them.
        let crosses_choices = |group: &SmallVec<[Node; 2]>| {
            let bits = group.iter().filter_map(|node| self.bits.get(node));
            let mut choices = bits.map(|&bit| self.board.choice_of(bit));
            let is_preempted = || group.iter().any(|&node| self.is_given(node, focus));
            choices.next().is_some_and(|first| is_preempted() || choices.any(|c| c != first))
        };
        let is_preempted = self.bits.keys().any(|&node| self.is_given(node, focus));
        let groups = &focus.network().groups;
        let has_other_clashes = is_preempted || groups.iter().any(crosses_choices);
        if self.detectors.is_empty() || has_other_clashes {
            self.board.stop_probing();
        }
        let detectors: usize = self.detectors.values().map(SmallVec::len).sum();
        let probed = if self.board.is_probing() { detectors } else { 0 };
        self.board.knows_all = !has_other_clashes && probed == focus.knowledge.rules.len();
    }

    #[inline]
    fn read_justifications(&mut self, focus: &Focus) {
        let network = focus.network();
        let count = network.justification_count();
        for id in std::mem::replace(&mut self.justifications_read, count)..count {
            let consequent = network.consequent(id);
            if self.is_given(consequent, focus) {
                continue;
            }
            let antecedents = network.antecedents(id).iter().filter(|&&n| !self.is_given(n, focus));
            let bits: Option<SmallVec<[usize; 4]>> =
                antecedents.map(|node| self.bits.get(node).copied()).collect();
            match (consequent, bits.as_deref()) {
                (Node::FALSE, Some(&[first])) => self.board.add_clash(first, first),
                (Node::FALSE, Some(&[first, second])) => self.board.add_clash(first, second),
                _ => self.board.stop_trusting_pairs(),
            }
        }
    }

    #[cold]
    fn trace_step(&self, tried: Option<(usize, usize)>, focus: &Focus) {
        for depth in self.board.changed.min(self.board.depth)..self.board.depth {
            let assumption =
                focus.network().describe_assumption(self.members[self.board.member(depth)]);
            tracing::debug!(assumption, depth = depth + 1, "choose");
        }
        // A member that leaves another choice without any is not put on the board.
        if let Some((depth, member)) = tried.filter(|_| self.board.dead_ends > 0) {
            let assumption = focus.network().describe_assumption(self.members[member]);
            tracing::debug!(assumption, depth = depth + 1, "choose");
            let bits = (0..depth).map(|depth| self.board.member(depth)).chain([member]);
            let nogood = bits.map(|bit| self.members[bit]).collect();
            tracing::debug!(nogood = focus.network().describe_env(&nogood), "clash");
            tracing::debug!(from = depth + 1, to = depth, "backjump");
        }
    }
}
