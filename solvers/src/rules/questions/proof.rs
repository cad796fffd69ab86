//! Proofs in a program's own names.

use suppose::{Budget, Env, Node, Proof, Reason, Step};

use super::goals::{Goal, LabelOptions};
use crate::rules::analysis::auxiliary::own_fact;
use crate::rules::program::{Program, ProgramError};

/// Why a [`Goal`] holds: steps that each follow from earlier ones, the goal last.
///
/// ```
/// use suppose::Budget;
/// use suppose_solvers::{Program, Source};
///
/// let mut program = Program::load(Source::new("lawn", "assume rain.\nwet :- rain."))?;
/// let goal = program.goal(&Source::new("goal", "wet"))?;
/// let proof = program.why(&goal, None, &Budget::new())?.expect("it can hold");
/// let last = &proof.steps[1];
/// assert_eq!((&*last.fact, &*last.rule, last.line), ("wet", "wet :- rain.", Some(2)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedProof {
    /// The environment in which it holds.
    pub env: Env,
    /// The assumptions of that environment which the steps use.
    pub used: Env,
    /// They refer to each other by their positions here.
    pub steps: Vec<NamedStep>,
}

/// One step of a [`NamedProof`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedStep {
    /// What it establishes.
    pub fact: String,
    /// Its kind.
    pub reason: Reason,
    /// The statement that it uses, or the name of a family.
    pub rule: String,
    /// The name of the statement's source.
    pub file: Option<String>,
    /// The statement's line there.
    pub line: Option<u32>,
    /// The earlier steps that it needs.
    pub from: Vec<usize>,
    /// For a step by cases: what each case supposes, and the step that ends it.
    pub cases: Vec<(String, usize)>,
}

impl NamedStep {
    /// A step of any solver's [`Proof`], with its nodes as `name` describes them. The reason that a call
    /// gave for a rejection follows the call's name.
    pub fn new(step: &Step, mut name: impl FnMut(Node) -> String) -> NamedStep {
        let fact = name(step.node());
        let cases = step.cases().iter().map(|case| {
            let supposed = Vec::from_iter(case.supposed().iter().copied().map(&mut name));
            (supposed.join(", "), case.conclusion())
        });
        NamedStep {
            fact,
            reason: step.reason(),
            rule: step.rejection().map_or_else(
                || step.rule().to_owned(),
                |reason| format!("{}: {reason:?}", step.rule()),
            ),
            file: None,
            line: step.line(),
            from: step.from().to_vec(),
            cases: cases.collect(),
        }
    }
}

impl Program {
    /// Why a ground `goal` holds in `given`, or in its smallest environment if that is `None`.
    /// Returns `None` if it does not hold.
    ///
    /// # Panics
    /// If the goal has variables.
    pub fn why(
        &mut self,
        goal: &Goal,
        given: Option<&Env>,
        budget: &Budget,
    ) -> Result<Option<NamedProof>, ProgramError> {
        let first = LabelOptions { enough: Some(1), ..LabelOptions::default() };
        let env = match given {
            Some(given) => Some(given.clone()),
            None => match self.label_with(goal, &Env::new(), first, budget)? {
                (label, None) => label.iter().next(),
                (_, Some(stopped)) => return Err(stopped.into()),
            },
        };
        let Some(env) = env else { return Ok(None) };
        let node = goal.node.expect("only a ground goal has a proof");
        let proof = match self.query_for(&[goal], &env, budget)?.why(node)? {
            None if node == suppose::Node::FALSE => self.refute_by_counting(&env, budget)?,
            proof => proof,
        };
        Ok(proof.map(|proof| self.name_proof(&proof, env)))
    }

    /// Names the steps of the engine's proof. It leaves out presence assumptions, what only steered
    /// the work, and steps that only restate their single antecedent.
    pub(in crate::rules) fn name_proof(&self, proof: &Proof, env: Env) -> NamedProof {
        let network = self.solver().network();
        let (mut steps, mut places) = (Vec::<NamedStep>::new(), Vec::<Option<usize>>::new());
        let mut used = Env::new();
        for (step, fact) in proof.steps().iter().zip(self.facts_to_show(proof)) {
            let Some(fact) = fact else {
                places.push(None);
                continue;
            };
            let from: Vec<usize> = step.from().iter().filter_map(|&at| places[at]).collect();
            if let (Some(assumption), Reason::Assumed) =
                (network.assumption(step.node()), step.reason())
                && env.contains(assumption)
            {
                used.insert(assumption);
            }
            if let ([only], Reason::Derived) = (&from[..], step.reason())
                && steps[*only].fact == fact
            {
                places.push(Some(*only));
                continue;
            }
            let cases = step.cases().iter().filter_map(|case| {
                let supposed = Vec::from_iter(case.supposed().iter().map(|&n| network.describe(n)));
                Some((supposed.join(", "), places[case.conclusion()]?))
            });
            let place = step.line().map(|line| self.sources.locate(line));
            // A body of tests, or of terms that are present, leaves the engine no antecedent.
            let has_body = step.rule().contains(":-") && !fact.contains(":-");
            let reason = match step.reason() {
                Reason::Premise if has_body => Reason::Derived,
                reason => reason,
            };
            steps.push(NamedStep {
                fact,
                reason,
                rule: step.rule().to_owned(),
                file: place.map(|(source, _)| source.name().to_owned()),
                line: place.map(|(_, line)| line),
                from,
                cases: cases.collect(),
            });
            places.push(Some(steps.len() - 1));
        }
        NamedProof { env, used, steps }
    }

    /// The fact of each step, or `None` if it is bookkeeping or is needed only for that.
    fn facts_to_show(&self, proof: &Proof) -> Vec<Option<String>> {
        let (network, steps) = (self.solver().network(), proof.steps());
        let (mut facts, mut is_needed) = (vec![None; steps.len()], vec![false; steps.len()]);
        for (at, step) in steps.iter().enumerate().rev() {
            let assumption = network.assumption(step.node());
            let is_presence =
                assumption.is_some_and(|a| self.compiled.presence_assumptions.contains(a));
            if (is_needed[at] || at + 1 == steps.len()) && !is_presence {
                facts[at] = own_fact(network.describe(step.node()));
            }
            if facts[at].is_some() {
                step.from().iter().for_each(|&earlier| is_needed[earlier] = true);
            }
        }
        facts
    }
}
