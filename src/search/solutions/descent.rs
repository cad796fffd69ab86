//! A depth-first search in the focus itself, for choices that families narrow, such as the values of
//! integers. It tries only the members that the families leave, and forgets why a dead end failed. So
//! a step costs the same however wide the choices are, and however many steps came before it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::guiding_path::GuidingPath;
use super::parts::Part;
use super::walk::{Limits, Outcome, Walk};
use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::{ChoiceId, Node};
use crate::network::Network;
use crate::sets::Assumption;
use crate::tuning::Tuning;

/// The positions of the members that the families left of one choice, and of the one being tried.
#[derive(Clone, Copy)]
struct Frame {
    start: usize,
    tried: usize,
    end: usize,
}

pub(super) struct Descent {
    /// In the order in which they are made.
    choices: Vec<ChoiceId>,
    has_few_members: bool,
    /// The choices that the network had at the start.
    network_choices: usize,
    priority: Priority,
    /// The level of the focus that holds what is given.
    base: usize,
    /// What the guiding path demands: the position of the member of a choice, and members not to try.
    fixed: FxHashMap<ChoiceId, usize>,
    excluded: FxHashSet<Node>,
    frames: Vec<Frame>,
    /// The number of frames whose members the focus has.
    shown: usize,
    /// The number of frames under which a solution was found.
    solved: usize,
    at_solution: bool,
    is_exhausted: bool,
    steps_since_solution: u64,
}

impl Descent {
    /// A search over the choices of `part`, in a focus that holds just what is given. `None` unless
    /// they [suit a walk](Part::suits_walk), and families narrow at least half of them.
    pub fn new(part: &Part, priority: Priority, focus: &Focus) -> Option<Self> {
        let members = part.choices.iter().map(|&id| &*focus.network().choice(id).members);
        let is_narrowed = |members: &&[Assumption]| {
            focus.families.iter().any(|f| f.family.narrow(focus.network(), members).is_some())
        };
        let suits = part.suits_walk(focus)
            && 2 * members.clone().filter(is_narrowed).count() >= part.choices.len();
        let few = Tuning::current().solutions.few_members * part.choices.len();
        suits.then(|| Descent {
            choices: part.choices.clone(),
            has_few_members: members.map(<[_]>::len).sum::<usize>() <= few,
            network_choices: focus.network().choices.len(),
            priority,
            base: focus.level(),
            fixed: FxHashMap::default(),
            excluded: FxHashSet::default(),
            frames: Vec::new(),
            shown: 0,
            solved: 0,
            at_solution: false,
            is_exhausted: false,
            steps_since_solution: 0,
        })
    }

    fn members<'a>(&self, depth: usize, network: &'a Network) -> &'a [Assumption] {
        &network.choice(self.choices[depth]).members
    }

    /// Opens a frame for the next choice, in a focus that has the members of all the others.
    fn descend(&mut self, focus: &mut Focus) {
        let (depth, network) = (self.frames.len(), focus.network());
        let members = self.members(depth, network);
        let (mut start, mut end) =
            self.fixed.get(&self.choices[depth]).map_or((0, members.len()), |&at| (at, at + 1));
        for left in focus.families.iter().filter_map(|f| f.family.narrow(network, members)) {
            (start, end) = (start.max(left.start), end.min(left.end));
        }
        self.frames.push(Frame { start, tried: start, end });
        self.seek_member(focus);
    }

    /// Leaves the member of the last frame, under which all is finished.
    fn pass(&mut self, focus: &mut Focus) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.tried += 1);
        self.seek_member(focus);
    }

    /// Moves the last frame on to a member that may be tried, and drops frames that have none.
    fn seek_member(&mut self, focus: &mut Focus) {
        let network = &focus.knowledge.network;
        while let Some(&Frame { tried, end, .. }) = self.frames.last() {
            let depth = self.frames.len() - 1;
            let members = self.members(depth, network);
            let is_allowed = |&at: &usize| !self.excluded.contains(&network.assumed(members[at]));
            if let Some(at) = (tried..end).find(is_allowed) {
                self.frames[depth].tried = at;
                (self.shown, self.solved) = (self.shown.min(depth), self.solved.min(depth + 1));
                focus.knowledge.stats.choices += 1;
                tracing::debug!(
                    assumption = network.describe_assumption(members[at]),
                    depth = depth + 1,
                    "choose"
                );
                return;
            }
            self.frames.pop();
            self.solved = self.solved.min(depth);
            self.frames.last_mut().into_iter().for_each(|frame| frame.tried += 1);
        }
        self.is_exhausted = true;
    }

    /// Leaves the member at which the focus has met a contradiction.
    fn backtrack(&mut self, focus: &mut Focus) {
        focus.knowledge.stats.backtracks += 1;
        self.steps_since_solution += Tuning::current().solutions.steps_per_dead_end;
        tracing::debug!(from = self.frames.len(), to = self.shown.saturating_sub(1), "backjump");
        self.frames.truncate(self.shown);
        if self.shown > 0 {
            focus.leave_dead_end();
        }
        self.pass(focus);
    }
}

impl Walk for Descent {
    fn name(&self) -> &'static str {
        "descent"
    }

    fn ticks_owed_per_step(&self, _: bool) -> u64 {
        let tuning = &Tuning::current().solutions;
        4 * if self.has_few_members { tuning.favoured_share } else { tuning.plain_share }
    }

    fn fits(&mut self, focus: &Focus) -> bool {
        focus.network().choices.len() == self.network_choices
    }

    fn restart(&mut self, path: &GuidingPath, _: u64, focus: &Focus) {
        let network = focus.network();
        self.fixed.clear();
        self.excluded = path.steps().filter(|step| !step.1).map(|step| step.0).collect();
        for member in path.steps().filter(|step| step.1).filter_map(|s| network.assumption(s.0)) {
            let choice = network.choices_of(member)[0];
            let position = network.choice(choice).members.iter().position(|&a| a == member);
            self.fixed.extend(position.map(|position| (choice, position)));
        }
        self.frames.clear();
        (self.shown, self.solved, self.steps_since_solution) = (0, 0, 0);
        (self.at_solution, self.is_exhausted) = (false, false);
    }

    fn hand_over(&mut self, path: &mut GuidingPath, all: bool, network: &Network) {
        let frames = if all { &self.frames[..] } else { &self.frames[..self.solved] };
        for (depth, frame) in frames.iter().enumerate() {
            let node = |at: usize| network.assumed(self.members(depth, network)[at]);
            let finished = (frame.start..frame.tried).map(node);
            finished.filter(|n| !self.excluded.contains(n)).for_each(|n| path.push_finished(n));
            if depth + 1 < frames.len() && !self.fixed.contains_key(&self.choices[depth]) {
                path.push(node(frame.tried));
            }
        }
    }

    fn search(
        &mut self,
        limits: Limits,
        mut count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<Outcome, Error> {
        loop {
            if std::mem::take(&mut self.at_solution) {
                self.pass(focus);
            }
            if self.is_exhausted {
                return Ok(Outcome::Exhausted);
            }
            if let Some(outcome) =
                limits.reached(self.steps_since_solution, count.as_deref(), focus)
            {
                return Ok(outcome);
            }
            focus.meter.tick(16)?;
            self.show(focus)?;
            if focus.is_dead() {
                focus.knowledge.trace_clash(|| focus.nogood());
                self.backtrack(focus);
                continue;
            }
            if self.frames.len() < self.choices.len() {
                self.descend(focus);
                continue;
            }
            focus.run(self.priority, Extent::Terminal)?;
            if !self.fits(focus) {
                return Ok(Outcome::Outgrown);
            }
            if focus.is_dead() {
                self.backtrack(focus);
                continue;
            }
            (self.at_solution, self.solved) = (true, self.frames.len());
            self.steps_since_solution = 0;
            match &mut count {
                Some(count) => **count += 1,
                None => return Ok(Outcome::Solution),
            }
        }
    }

    fn show(&mut self, focus: &mut Focus) -> Result<(), Error> {
        focus.pop_to(self.base + self.shown);
        focus.propagate()?;
        while let Some(frame) = self.frames.get(self.shown).filter(|_| !focus.is_dead()) {
            focus.push_untold(self.members(self.shown, focus.network())[frame.tried]);
            self.shown += 1;
            focus.propagate()?;
        }
        Ok(())
    }

    fn displace(&mut self) {
        self.shown = 0;
    }
}
