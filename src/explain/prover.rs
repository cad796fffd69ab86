//! Proofs by cases: a depth-first search over the open disjunctions, with backjumping and lemmas.
//!
//! Splitting alone takes 2^n cases for a chain of n disjunctions. So the nodes on the way to the goal
//! in one case are *hints*: each may hold in every case, and is given a short proof attempt of its
//! own. One that succeeds joins the trail as a lemma, and its disjunction need not be split again.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::builder::ProofBuilder;
use super::proof::Proof;
use super::splits::{first_open, most_constrained, open_near};
use crate::error::Error;
use crate::focus::{Cause, Extent, Focus, Priority};
use crate::ids::{ChoiceId, Node};
use crate::sets::{Assumption, Env};
use crate::tuning::Tuning;

/// A disjunction whose cases are being tried, in a cycle from its `first`.
struct CaseSplit {
    choice: ChoiceId,
    /// The level of the focus outside its cases.
    level: usize,
    /// No active choice before this position is open there.
    scanned: usize,
    /// Whether it was chosen for being near the goal.
    is_near: bool,
    first: usize,
    conclusions: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    /// Splits whatever is open. Past its effort, it stops as soon as there are new hints.
    Full,
    /// Splits only what is near the goal or has come into force since, and stops at its effort.
    Lemma,
}

enum Outcome {
    /// The step that concludes the goal or the contradiction. The focus is back where it was.
    Proved(usize),
    /// The focus stands in a case that lacks the goal, and has nothing left to split.
    Lacking,
    Stopped,
}

/// Reasons from where the focus stands, and takes it back there when dropped.
pub(super) struct Prover<'a> {
    focus: &'a mut Focus,
    given: &'a Env,
    exhaustive: bool,
    /// The level at which the focus stood, and that level with the lemmas since.
    home: usize,
    base: usize,
    builder: ProofBuilder,
    /// Each after those that it was derived from.
    hints: IndexSet<Node, FxBuildHasher>,
    /// How often each case has led to nodes that are in doubt.
    blame: FxHashMap<Assumption, u32>,
    steps: u64,
    /// The steps that may still go into hints inside cases.
    credit: u64,
}

impl Drop for Prover<'_> {
    fn drop(&mut self) {
        self.focus.pop_to(self.home);
    }
}

impl<'a> Prover<'a> {
    pub fn new(given: &'a Env, exhaustive: bool, focus: &'a mut Focus) -> Self {
        let (home, (builder, hints, blame)) = (focus.level(), Default::default());
        let (base, steps, credit) = (home, 0, 0);
        Prover { focus, given, exhaustive, home, base, builder, hints, blame, steps, credit }
    }

    pub fn holds(&self, node: Node) -> bool {
        self.focus.trail().holds(node)
    }

    pub fn take_proof(&mut self, step: usize) -> Proof {
        std::mem::take(&mut self.builder).into_proof(step)
    }

    /// The step that concludes `goal`, or the contradiction if that is found first. If there is none,
    /// the focus is left in a consistent case that lacks the goal.
    pub fn prove(&mut self, goal: Node) -> Result<Option<usize>, Error> {
        self.hints = IndexSet::default();
        let mut effort = 0;
        loop {
            (self.base, self.credit) = (self.focus.level(), effort);
            let before = self.steps;
            match self.search(goal, Attempt::Full, effort)? {
                Outcome::Proved(step) => return Ok(Some(step)),
                Outcome::Lacking => return Ok(None),
                Outcome::Stopped => effort = 2 * (self.steps - before),
            }
            self.pop_to(self.base);
            self.try_hints(goal)?;
        }
    }

    /// Leaves the case that `prove` has found, and keeps those of `nodes` that hold there. Their
    /// derivations become the hints, and later searches try other cases first.
    pub fn sift(&mut self, nodes: &mut Vec<Node>) -> Result<(), Error> {
        nodes.retain(|&node| self.holds(node));
        self.hints = IndexSet::default();
        for member in self.take_hints(nodes.clone()) {
            *self.blame.entry(member).or_default() += 1;
        }
        self.pop_to(self.base);
        self.run()
    }

    /// Adds the derivations of `nodes` to the hints, and returns the cases that they rest on.
    fn take_hints(&mut self, mut nodes: Vec<Node>) -> Vec<Assumption> {
        let (trail, network) = (self.focus.trail(), self.focus.network());
        let (known, mut seen) = (trail.entries_at(self.base), FxHashSet::default());
        let (mut positions, mut members) = (Vec::new(), Vec::new());
        while let Some(node) = nodes.pop() {
            let Some(at) = trail.position(node).filter(|&at| at >= known && seen.insert(at)) else {
                continue;
            };
            match trail.entries()[at].1 {
                Cause::Assumed(member) => members.push(member),
                Cause::Derived(id) => nodes.extend(network.antecedents(id)),
                Cause::Lemma => {}
            }
            let is_shown = network.class_of(node).is_some() && !network.is_hidden(node);
            if is_shown && !ProofBuilder::is_assumed(trail.entries()[at].1, network) {
                positions.push(at);
            }
        }
        positions.sort_unstable();
        self.hints.extend(positions.into_iter().map(|at| trail.entries()[at].0));
        members
    }

    /// Makes lemmas of the hints that have short proofs, until `goal` holds.
    pub fn try_hints(&mut self, goal: Node) -> Result<(), Error> {
        self.try_hints_for(goal, u64::MAX)
    }

    fn try_hints_for(&mut self, goal: Node, effort: u64) -> Result<(), Error> {
        let end = self.steps.saturating_add(effort);
        for at in 0..self.hints.len() {
            self.run()?;
            if self.steps >= end || self.reached(goal).is_some() {
                break;
            }
            let (hint, level) = (self.hints[at], self.focus.level());
            self.steps += 1;
            if hint != goal && !self.holds(hint) {
                match self.search(hint, Attempt::Lemma, Tuning::current().proofs.lemma_effort)? {
                    Outcome::Proved(step) => self.add_lemma(step)?,
                    _ => self.pop_to(level),
                }
            }
        }
        self.run()
    }

    /// Makes the node of `step` hold until the focus leaves its present case.
    pub fn add_lemma(&mut self, step: usize) -> Result<(), Error> {
        let node = self.builder.node(step);
        self.run()?;
        if !self.holds(node) {
            self.focus.push_lemma(node)?;
            self.builder.cite(self.focus.trail().entries().len() - 1, step);
        }
        self.run()
    }

    fn run(&mut self) -> Result<(), Error> {
        self.focus.meter.tick(16)?;
        self.focus.run(Priority::SmallestFirst, Extent::Everything)
    }

    fn reached(&self, goal: Node) -> Option<Node> {
        [goal, Node::FALSE].into_iter().find(|&node| self.holds(node))
    }

    fn pop_to(&mut self, level: usize) {
        self.builder.truncate(self.focus.trail().entries_at(level));
        self.focus.pop_to(level);
    }

    fn search(&mut self, goal: Node, attempt: Attempt, effort: u64) -> Result<Outcome, Error> {
        let (start, is_full) = (self.steps, attempt == Attempt::Full);
        let (mut end, mut splits) = (start + effort, Vec::<CaseSplit>::new());
        loop {
            self.run()?;
            if is_full && !splits.is_empty() && self.credit > 0 {
                let before = self.steps;
                self.try_hints_for(goal, self.credit)?;
                self.credit = self.credit.saturating_sub(self.steps - before);
                end += self.steps - before;
            }
            let mut conclusion = None;
            if let Some(node) = self.reached(goal) {
                if is_full && splits.len() > 1 && self.steps > end {
                    let known = self.hints.len();
                    self.take_hints(vec![node]);
                    if self.hints.iter().skip(known).any(|&hint| hint != goal)
                        || known > 0 && self.credit == 0
                    {
                        return Ok(Outcome::Stopped);
                    }
                    end = 2 * self.steps - start;
                }
                let (trail, network) = (self.focus.trail(), self.focus.network());
                conclusion = Some(self.builder.explain(node, self.given, trail, network)[0]);
            } else if !is_full && self.steps > end {
                return Ok(Outcome::Stopped);
            } else {
                let Some(split) = self.next_split(goal, attempt, splits.last())? else {
                    return Ok(Outcome::Lacking);
                };
                splits.push(split);
            }
            if let Some(step) = self.next_case(goal, conclusion, &mut splits)? {
                return Ok(Outcome::Proved(step));
            }
        }
    }

    fn next_split(
        &mut self,
        goal: Node,
        attempt: Attempt,
        outer: Option<&CaseSplit>,
    ) -> Result<Option<CaseSplit>, Error> {
        let (focus, is_full) = (&*self.focus, attempt == Attempt::Full);
        let active = focus.trail().active();
        let looks_near = goal != Node::FALSE && outer.is_none_or(|o| o.is_near || !is_full);
        let near = looks_near.then(|| open_near(goal, self.exhaustive, focus, &mut self.steps));
        let from = outer.map_or(if is_full { 0 } else { active.len() }, |outer| outer.scanned);
        let (choice, scanned, is_near) = match near.flatten() {
            Some(choice) => (choice, from, true),
            None => match first_open(from, self.exhaustive, focus) {
                None => return Ok(None),
                Some(at) if self.exhaustive && is_full && goal == Node::FALSE => {
                    (most_constrained(at, self.focus)?, at, false)
                }
                Some(at) => (active[at], at, false),
            },
        };
        let focus = &*self.focus;
        let members = &focus.network().choice(choice).members;
        let first = (0..members.len()).min_by_key(|&at| self.blame.get(&members[at])).unwrap_or(0);
        let level = focus.level();
        Ok(Some(CaseSplit { choice, level, scanned, is_near, first, conclusions: Vec::new() }))
    }

    /// Closes the splits that a case's `conclusion` finishes, and enters the next case. If there is
    /// none, it returns the last step of the proof.
    fn next_case(
        &mut self,
        goal: Node,
        mut conclusion: Option<usize>,
        splits: &mut Vec<CaseSplit>,
    ) -> Result<Option<usize>, Error> {
        while let Some(split) = splits.last_mut() {
            self.pop_to(split.level);
            let (trail, network) = (self.focus.trail(), self.focus.network());
            let choice = network.choice(split.choice);
            let (members, ends) = (&choice.members, &mut split.conclusions);
            let member = |tried: usize| members[(split.first + tried) % members.len()];
            if let Some(step) = conclusion {
                if !self.builder.rests_on(step, member(ends.len())) {
                    splits.pop();
                    continue;
                }
                ends.push(step);
            }
            if ends.len() < members.len() {
                self.focus.push(member(ends.len()))?;
                self.focus.knowledge.stats.choices += 1;
                self.steps += Tuning::current().proofs.steps_per_case;
                return Ok(None);
            }
            ends.rotate_right(split.first);
            let builder = &mut self.builder;
            let all_fail = ends.iter().all(|&step| builder.node(step) == Node::FALSE);
            let node = if all_fail { Node::FALSE } else { goal };
            let conditions = builder.explain(choice.activation, self.given, trail, network);
            conclusion =
                Some(builder.join_cases(node, choice.origin, &conditions, members, ends, network));
            splits.pop();
        }
        Ok(conclusion)
    }
}
