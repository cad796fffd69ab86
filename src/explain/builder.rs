//! Turns derivations on the trail into proof steps, leaving out the engine's own nodes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::proof::{Case, Proof, Reason, Step};
use crate::focus::{Cause, Trail};
use crate::ids::Node;
use crate::network::{Network, Origin, Role};
use crate::sets::{Assumption, Env};

/// The steps that stand for a node: its own, or for a hidden node those of its antecedents.
type Steps = SmallVec<[usize; 1]>;

/// The steps of a proof, written as the focus moves through its cases.
#[derive(Default)]
pub(super) struct ProofBuilder {
    steps: Vec<Step>,
    /// For each step, the suppositions that it rests on.
    rests_on: Vec<Env>,
    /// For each entry of the trail that has been explained, its steps.
    written: Vec<Option<Steps>>,
    names: FxHashMap<Box<str>, Arc<str>>,
}

impl ProofBuilder {
    pub fn node(&self, step: usize) -> Node {
        self.steps[step].node
    }

    pub fn rests_on(&self, step: usize, supposition: Assumption) -> bool {
        self.rests_on[step].contains(supposition)
    }

    /// Whether a node with this cause is given or supposed, rather than derived.
    pub fn is_assumed(cause: Cause, network: &Network) -> bool {
        grounds(cause, network).0.is_some()
    }

    /// Makes `step` the reason for the lemma at position `at` of the trail.
    pub fn cite(&mut self, at: usize, step: usize) {
        self.written.resize(at, None);
        self.written.push(Some(smallvec![step]));
    }

    /// Follows the trail back to `length` entries. The steps themselves stay.
    pub fn truncate(&mut self, length: usize) {
        self.written.truncate(length);
    }

    /// Writes down why `node`, which holds on the trail, does so.
    pub fn explain(&mut self, node: Node, given: &Env, trail: &Trail, network: &Network) -> Steps {
        let position = |node: Node| trail.position(node).expect("antecedents hold");
        self.written.resize(trail.entries().len(), None);
        let goal = node;
        let mut open = vec![position(goal)];
        while let Some(&at) = open.last() {
            let (node, cause) = trail.entries()[at];
            let (assumption, needs, origin) = grounds(cause, network);
            let unwritten = needs.iter().rev().map(|&n| position(n));
            let depth = open.len();
            open.extend(unwritten.filter(|&at| self.written[at].is_none()));
            if open.len() > depth {
                continue;
            }
            open.pop();
            if self.written[at].is_some() {
                continue;
            }
            let mut seen = FxHashSet::default();
            let from = needs.iter().flat_map(|&n| self.written[position(n)].iter().flatten());
            let from: Vec<usize> = from.copied().filter(|&step| seen.insert(step)).collect();
            let supposition = assumption.filter(|&a| !given.contains(a));
            let is_hidden = network.is_hidden(node) && node != goal && assumption.is_none();
            let steps = if is_hidden || (node != Node::FALSE && network.class_of(node).is_none()) {
                from.into()
            } else if let Some(supposition) = supposition {
                let step = self.write(node, Reason::Supposed, origin, Vec::new(), network);
                self.rests_on[step].insert(supposition);
                smallvec![step]
            } else {
                let reason = match assumption {
                    Some(_) => Reason::Assumed,
                    None if from.is_empty() => Reason::Premise,
                    None => Reason::Derived,
                };
                let step = self.write(node, reason, origin, from, network);
                if let Cause::Derived(id) = cause {
                    self.steps[step].rejection = network.rejection(id).cloned();
                }
                smallvec![step]
            };
            self.written[at] = Some(steps);
        }
        self.written[position(node)].clone().expect("just written")
    }

    /// Concludes `node` from a disjunction in force under `conditions`, whose `members` were
    /// supposed in turn.
    pub fn join_cases(
        &mut self,
        node: Node,
        origin: Origin,
        conditions: &[usize],
        members: &[Assumption],
        conclusions: &[usize],
        network: &Network,
    ) -> usize {
        let step = self.write(node, Reason::Cases, origin, conditions.to_vec(), network);
        for (&member, &conclusion) in members.iter().zip(conclusions) {
            let supposed = network.case(member).map_or(vec![network.assumed(member)], Vec::from);
            self.steps[step].cases.push(Case { supposed, conclusion });
            self.steps[step].from.push(conclusion);
            let undischarged = self.rests_on[conclusion].without(member);
            self.rests_on[step] = self.rests_on[step].union(&undischarged);
        }
        step
    }

    fn write(
        &mut self,
        node: Node,
        reason: Reason,
        origin: Origin,
        from: Vec<usize>,
        network: &Network,
    ) -> usize {
        let name = network.name(origin);
        let rule = self.names.get(name).cloned().unwrap_or_else(|| {
            Arc::clone(self.names.entry(name.into()).or_insert_with(|| name.into()))
        });
        self.rests_on.push(from.iter().flat_map(|&step| &self.rests_on[step]).collect());
        self.steps.push(Step {
            node,
            reason,
            rule,
            line: origin.line,
            rejection: None,
            from,
            cases: Vec::new(),
        });
        self.steps.len() - 1
    }

    /// The steps that `goal` needs.
    pub fn into_proof(mut self, goal: usize) -> Proof {
        self.steps.truncate(goal + 1);
        let mut needed = vec![false; goal + 1];
        needed[goal] = true;
        for (at, step) in self.steps.iter().enumerate().rev() {
            if needed[at] {
                step.from.iter().for_each(|&earlier| needed[earlier] = true);
            }
        }
        let (mut steps, mut renumbered) = (Vec::new(), Vec::new());
        for (mut step, needed) in self.steps.into_iter().zip(needed) {
            renumbered.push(steps.len());
            if needed {
                let conclusions = step.cases.iter_mut().map(|case| &mut case.conclusion);
                step.from.iter_mut().chain(conclusions).for_each(|at| *at = renumbered[*at]);
                steps.push(step);
            }
        }
        Proof(steps)
    }
}

/// The assumption that a cause directly rests on, if any; the nodes that it needs; its origin.
fn grounds(cause: Cause, network: &Network) -> (Option<Assumption>, &[Node], Origin) {
    match cause {
        Cause::Assumed(assumption) => {
            let record = &network.assumptions[assumption.index()];
            (Some(assumption), &record.premises, record.origin)
        }
        Cause::Derived(id) => {
            let antecedents = network.antecedents(id);
            let assumption = antecedents.last().and_then(|&last| match network.role(last) {
                Role::Atom(assumption) => Some(assumption),
                _ => None,
            });
            (assumption, antecedents, network.origin(id))
        }
        Cause::Lemma => (None, &[], Origin::default()),
    }
}
