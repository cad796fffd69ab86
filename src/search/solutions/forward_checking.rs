//! Forward checking: the search method for problems with many solutions. It spends a few
//! nanoseconds on a choice, and learns only nogoods of one or two members.
//!
//! The [`DomainMatrix`] proposes terminals, and the focus runs their consumers. A network is
//! *pairwise* if it derives nothing, and no rule or contradiction involves more than two members.
//! There, a terminal whose pairs have all been in solutions is one too, and the focus is not asked.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::domain_matrix::{DomainMatrix, Stop};
use super::guiding_path::GuidingPath;
use super::parts::Part;
use super::walk::{Limits, Outcome, Walk};
use crate::agenda::Consumer;
use crate::error::Error;
use crate::focus::{Extent, Focus, Priority};
use crate::ids::{ClassId, JustificationId, Node, RuleId};
use crate::network::Network;
use crate::search::families::{FamilyUse, is_given};
use crate::sets::Assumption;
use crate::tuning::Tuning;

pub(super) struct ForwardChecking {
    matrix: DomainMatrix,
    /// The member that each bit stands for, and the reverse.
    members: Vec<Assumption>,
    bits: FxHashMap<Node, usize>,
    /// The detectors on two classes, by those classes.
    detectors: FxHashMap<[ClassId; 2], SmallVec<[RuleId; 1]>>,
    priority: Priority,
    /// The level of the focus that holds what is given.
    base: usize,
    /// The depth up to which the focus agrees with the matrix.
    shown: usize,
    /// The number of frames under which a solution was found.
    solved: usize,
    at_solution: bool,
    steps_since_solution: u64,
    justifications_read: usize,
    /// The choices that the network had at the start.
    network_choices: usize,
    /// Kept while no family bears on these choices.
    families: Option<FamilyUse>,
}

impl ForwardChecking {
    /// A search over the choices of `part`, in a focus that holds just what is given. `None` unless
    /// they are few and [suit a walk](Part::suits_walk).
    pub fn new(
        part: &Part,
        priority: Priority,
        is_dynamic: bool,
        focus: &Focus,
    ) -> Result<Option<Self>, Error> {
        let (network, tuning) = (focus.network(), &Tuning::current().solutions);
        if part.choices.len() > tuning.most_choices || !part.suits_walk(focus) {
            return Ok(None);
        }
        let choices = Vec::from_iter(part.choices.iter().map(|&id| network.choice(id)));
        // Complements are there for sums, which tie more members together than a matrix of pairs can see.
        if choices.iter().any(|choice| !choice.complements.is_empty()) {
            return Ok(None);
        }
        let sizes: Vec<usize> = choices.iter().map(|choice| choice.members.len()).collect();
        let (starts, width) = DomainMatrix::lay_out(&sizes);
        let bytes = width.saturating_mul(width) / 8 * 3;
        // The method decides the dynamic order, so it must not depend on the memory in use.
        if width > tuning.most_bits || bytes > focus.meter.memory_limit() / 2 {
            return Ok(None);
        }
        focus.meter.reserve(bytes)?;
        let mut search = ForwardChecking {
            matrix: DomainMatrix::new(&sizes, is_dynamic),
            members: vec![Assumption(0); width],
            bits: FxHashMap::default(),
            detectors: FxHashMap::default(),
            priority,
            base: focus.level(),
            shown: 0,
            solved: 0,
            at_solution: false,
            steps_since_solution: 0,
            justifications_read: 0,
            network_choices: network.choices.len(),
            families: part.families.clone().filter(|families| !families.are_awake()),
        };
        for (choice, start) in choices.iter().zip(starts) {
            for (&member, bit) in choice.members.iter().zip(start..) {
                search.members[bit] = member;
                search.bits.insert(network.assumed(member), bit);
            }
        }
        if part.is_watched {
            search.matrix.stop_assuming_pairwise();
        }
        search.read_rules_and_groups(focus);
        match &part.justifications {
            Some(own) => {
                own.iter().for_each(|&id| search.read_justification(id, focus));
                search.justifications_read = network.justification_count();
            }
            None => search.read_justifications(focus),
        }
        Ok(Some(search))
    }

    /// Lowers `shown` and `solved` to what the last steps of the matrix have left standing.
    fn note_changes(&mut self) {
        let changed = std::mem::replace(&mut self.matrix.changed, usize::MAX);
        self.shown = self.shown.min(changed);
        self.solved = self.solved.min(changed.saturating_add(1));
    }

    fn note_solution(&mut self) {
        (self.solved, self.steps_since_solution, self.matrix.shuffle_seed) =
            (self.matrix.choices(), 0, 0);
    }

    /// Runs the consumers of a terminal, unless its pairs show that it is a solution. Returns `None`
    /// if the search goes on.
    fn check_terminal(
        &mut self,
        step_limit: u64,
        focus: &mut Focus,
    ) -> Result<Option<Outcome>, Error> {
        if !self.matrix.is_cleared() {
            self.show(focus)?;
            focus.run(self.priority, Extent::Terminal)?;
            if !self.fits(focus) {
                return Ok(Some(Outcome::Outgrown));
            }
            if focus.is_dead() {
                return Ok(self.backjump(step_limit, focus));
            }
            self.read_justifications(focus);
            self.matrix.set_cleared();
        }
        self.note_solution();
        self.at_solution = true;
        Ok(Some(Outcome::Solution))
    }

    /// Jumps back to the latest member that the focus's contradiction depends on.
    fn backjump(&mut self, step_limit: u64, focus: &mut Focus) -> Option<Outcome> {
        focus.knowledge.stats.backtracks += 1;
        let nogood = focus.nogood();
        let bits = nogood.iter().filter_map(|a| self.bits.get(&focus.network().assumed(a)));
        let bits: Vec<usize> =
            bits.copied().filter(|&b| self.matrix.depth_of(b).is_some()).collect();
        let Some(latest) = bits.iter().filter_map(|&bit| self.matrix.depth_of(bit)).max() else {
            return Some(Outcome::Exhausted);
        };
        tracing::debug!(from = self.matrix.depth, to = latest, "backjump");
        self.matrix.depth = latest;
        match bits[..] {
            [first] => self.add_clash(first, first, focus.network()),
            [first, second] => self.add_clash(first, second, focus.network()),
            _ => {
                self.steps_since_solution +=
                    step_limit.div_ceil(Tuning::current().solutions.most_wide_nogoods)
            }
        }
        self.read_justifications(focus);
        None
    }

    fn add_clash(&mut self, first: usize, second: usize, network: &Network) {
        let from = self.matrix.depth;
        for member in self.matrix.add_clash(first, second) {
            tracing::debug!(
                nogood = network.describe_env(&[self.members[member]].into()),
                "resolve"
            );
        }
        if self.matrix.depth < from {
            tracing::debug!(from, to = self.matrix.depth, "backjump");
        }
    }

    /// Tries the detectors on `member` together with each member that could join it.
    fn probe(&mut self, member: usize, focus: &mut Focus) -> Result<(), Error> {
        for partner in self.matrix.unprobed(member) {
            let pair = [member, partner].map(|bit| self.members[bit]);
            let nodes = pair.map(|assumption| focus.network().assumed(assumption));
            let orders = if member == partner { 1 } else { 2 };
            for [first, second] in [nodes, [nodes[1], nodes[0]]].into_iter().take(orders) {
                let classes = [first, second].map(|node| focus.network().class_of(node));
                let [Some(a), Some(b)] = classes else { continue };
                for rule in self.detectors.get(&[a, b]).cloned().unwrap_or_default() {
                    let consumer = Consumer { rule, nodes: smallvec![first, second] };
                    if !self.matrix.clashes(member, partner) && !focus.knowledge.is_done(&consumer)
                    {
                        focus.knowledge.trace(&consumer, || pair.into());
                        focus.knowledge.run(&consumer, &mut focus.meter, &mut |_, _| Ok(()))?;
                        focus.knowledge.stats.contexts += 1;
                        self.read_justifications(focus);
                    }
                }
            }
            self.matrix.set_probed(member, partner);
        }
        Ok(())
    }

    fn is_given(&self, node: Node, focus: &Focus) -> bool {
        is_given(node, self.base, focus)
    }

    /// Finds the detectors that probing can try, and whether the rules leave the network pairwise.
    fn read_rules_and_groups(&mut self, focus: &Focus) {
        for (rule, id) in focus.knowledge.rules.iter().zip((0..).map(RuleId::new)) {
            match &rule.slots[..] {
                [a, b]
                    if rule.is_detector
                        && rule.call().is_none()
                        && !rule.is_keyed()
                        && self.is_given(rule.guard, focus) =>
                {
                    self.detectors.entry([a.class, b.class]).or_default().push(id);
                }
                [_, _, _, ..] => self.matrix.stop_assuming_pairwise(),
                _ => {}
            }
        }
        // The matrix does not know of exclusions between choices, or with what is given. Probing
        // there could run a detector on a pair that is known to be nogood.
        let crosses_choices = |group: &[Node]| {
            let bits = group.iter().filter_map(|node| self.bits.get(node));
            let mut choices = bits.map(|&bit| self.matrix.choice_of(bit));
            let is_preempted = || group.iter().any(|&node| self.is_given(node, focus));
            choices.next().is_some_and(|first| is_preempted() || choices.any(|c| c != first))
        };
        let is_preempted = self.bits.keys().any(|&node| self.is_given(node, focus));
        let network = focus.network();
        let groups = FxHashSet::from_iter(self.bits.keys().flat_map(|&n| network.groups_of(n)));
        let has_other_clashes =
            is_preempted || groups.iter().map(|&id| network.group(id)).any(crosses_choices);
        if self.detectors.is_empty() || has_other_clashes {
            self.matrix.stop_probing();
        }
        let detectors: usize = self.detectors.values().map(SmallVec::len).sum();
        let probed = if self.matrix.is_probing() { detectors } else { 0 };
        self.matrix.is_complete = !has_other_clashes && probed == focus.knowledge.rules.len();
    }

    /// Enters new nogoods of one or two members in the matrix. Any other justification that can fire
    /// makes the network no longer pairwise.
    #[inline]
    fn read_justifications(&mut self, focus: &Focus) {
        let network = focus.network();
        let count = network.justification_count();
        for id in
            network.justifications_from(std::mem::replace(&mut self.justifications_read, count))
        {
            self.read_justification(id, focus);
        }
    }

    #[inline]
    fn read_justification(&mut self, id: JustificationId, focus: &Focus) {
        let network = focus.network();
        let consequent = network.consequent(id);
        if self.is_given(consequent, focus) {
            return;
        }
        let antecedents = network.antecedents(id).iter().filter(|&&n| !self.is_given(n, focus));
        // While the network is pairwise, nothing holds but members and what is given.
        let is_member = |&node: &Node| {
            self.bits.contains_key(&node)
                || network.asserted_by(node).is_some_and(|a| !network.choices_of(a).is_empty())
        };
        if !antecedents.clone().all(is_member) {
            return;
        }
        let bits: Option<SmallVec<[usize; 4]>> =
            antecedents.map(|node| self.bits.get(node).copied()).collect();
        match (consequent, bits.as_deref()) {
            (Node::FALSE, Some(&[first])) => self.add_clash(first, first, network),
            (Node::FALSE, Some(&[first, second])) => self.add_clash(first, second, network),
            _ => self.matrix.stop_assuming_pairwise(),
        }
    }

    #[cold]
    fn trace_step(&self, tried: Option<(usize, usize)>, network: &Network) {
        for depth in self.matrix.changed.min(self.matrix.depth)..self.matrix.depth {
            let assumption = network.describe_assumption(self.members[self.matrix.member(depth)]);
            tracing::debug!(assumption, depth = depth + 1, "choose");
        }
        // A member that leaves another choice without any gets no frame, so report it here.
        if let Some((depth, member)) = tried.filter(|_| self.matrix.dead_ends > 0) {
            let assumption = network.describe_assumption(self.members[member]);
            tracing::debug!(assumption, depth = depth + 1, "choose");
            let bits = (0..depth).map(|depth| self.matrix.member(depth)).chain([member]);
            let nogood = bits.map(|bit| self.members[bit]).collect();
            tracing::debug!(nogood = network.describe_env(&nogood), "clash");
            tracing::debug!(from = depth + 1, to = depth, "backjump");
        }
    }
}

impl Walk for ForwardChecking {
    fn name(&self) -> &'static str {
        "forward checking"
    }

    fn ticks_owed_per_step(&self, is_dynamic: bool) -> u64 {
        let tuning = &Tuning::current().solutions;
        // Learning does little for choices with many members, or in an order that is fixed.
        let has_few_members = self.bits.len() <= tuning.few_members * self.matrix.choices();
        let learning_is_better = !self.matrix.is_pairwise() || (is_dynamic && has_few_members);
        (4 + self.matrix.words() as u64)
            * if learning_is_better { tuning.favoured_share } else { tuning.plain_share }
    }

    fn fits(&mut self, focus: &Focus) -> bool {
        let has_woken = self.families.as_mut().is_some_and(|families| families.update(focus));
        focus.network().choices.len() == self.network_choices && !has_woken
    }

    fn restart(&mut self, path: &GuidingPath, shuffle_seed: u64, focus: &Focus) {
        self.matrix.depth = 0;
        self.read_justifications(focus);
        self.matrix.restart(path.steps().map(|(node, holds)| (self.bits[&node], holds)));
        self.matrix.shuffle_seed = shuffle_seed;
        (self.shown, self.solved, self.at_solution, self.steps_since_solution) = (0, 0, false, 0);
    }

    fn hand_over(&mut self, path: &mut GuidingPath, all: bool, network: &Network) {
        self.note_changes();
        let (matrix, node) = (&self.matrix, |bit: usize| network.assumed(self.members[bit]));
        let frames = if all { matrix.choices() } else { self.solved }.min(matrix.depth + 1);
        for depth in 0..frames {
            matrix.finished(depth).for_each(|bit| path.push_finished(node(bit)));
            if depth + 1 < frames {
                path.push(node(matrix.member(depth)));
            }
        }
    }

    fn search(
        &mut self,
        limits: Limits,
        mut count: Option<&mut u64>,
        focus: &mut Focus,
    ) -> Result<Outcome, Error> {
        if std::mem::take(&mut self.at_solution) {
            self.matrix.pass_solution();
        }
        let is_traced = tracing::enabled!(tracing::Level::DEBUG);
        loop {
            if let Some(outcome) =
                limits.reached(self.steps_since_solution, count.as_deref(), focus)
            {
                return Ok(outcome);
            }
            let allowed = if is_traced {
                1
            } else {
                Tuning::current()
                    .solutions
                    .steps_per_batch
                    .min(limits.step_limit - self.steps_since_solution)
            };
            let (mut steps, counted) = (allowed, count.as_deref().copied());
            let upcoming = if is_traced { self.matrix.upcoming() } else { None };
            let stop = self.matrix.advance(&mut steps, count.as_deref_mut());
            let taken = allowed - steps;
            if is_traced {
                self.trace_step(upcoming, focus.network());
            }
            self.note_changes();
            self.steps_since_solution += taken;
            if counted != count.as_deref().copied() {
                self.note_solution();
            }
            let stats = &mut focus.knowledge.stats;
            stats.choices += taken;
            stats.backtracks += std::mem::take(&mut self.matrix.dead_ends);
            focus.meter.tick(1 + taken as usize * self.matrix.words().div_ceil(4))?;
            match stop {
                Stop::OutOfSteps => {}
                Stop::Exhausted => return Ok(Outcome::Exhausted),
                Stop::Unprobed(member) => self.probe(member, focus)?,
                Stop::Terminal => {
                    if let Some(outcome) = self.check_terminal(limits.step_limit, focus)? {
                        return Ok(outcome);
                    }
                }
            }
        }
    }

    fn show(&mut self, focus: &mut Focus) -> Result<(), Error> {
        focus.pop_to(self.base + self.shown);
        focus.propagate()?;
        while self.shown < self.matrix.depth && !focus.is_dead() {
            focus.push(self.members[self.matrix.member(self.shown)])?;
            self.shown += 1;
            focus.propagate()?;
        }
        Ok(())
    }

    fn displace(&mut self) {
        self.shown = 0;
    }
}
