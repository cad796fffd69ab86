//! A question about worlds while it is being compiled: for its probability, or for its cut sets.

use rustc_hash::FxHashSet;

use super::compile::{Compiler, Variable};
use super::cone::{Cone, Draw, Reading};
use super::deepening::{Deepening, Portion};
use super::probability::Compiled;
use super::scope::Scope;
use super::sketch::Conclusions;
use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::ids::Node;
use crate::network::{Mark, Network};
use crate::sets::diagram::{Allowance, Unfinished};
use crate::sets::{ProbabilityError, Sets};
use crate::tuning::Tuning;

pub(super) struct Worlds {
    /// The goal, the evidence, and the network as it was.
    question: (Node, Vec<Node>, Mark),
    /// The three [`Roots`](super::cone::Roots).
    pub joint: Deepening,
    condition: Compiler,
    elsewhere: Compiler,
    draws: Vec<Draw>,
}

impl Worlds {
    /// Every rule must have run.
    pub fn new(
        (goal, evidence): (Node, &[Node]),
        scope: &Scope,
        conclusions: Option<&Conclusions>,
        network: &Network,
        meter: &mut Meter,
    ) -> Result<Worlds, ProbabilityError> {
        let mut cone = Cone::new(network, scope, Reading::Worlds, conclusions);
        let roots = cone.roots(goal, evidence, meter)?;
        let [joint, condition, elsewhere] = [roots.joint, roots.condition, roots.elsewhere]
            .map(|root| Compiler::new(&cone.circuit, root, false));
        let bearing: FxHashSet<Variable> = joint.variables().chain(condition.variables()).collect();
        for draw in &cone.draws {
            let bears = draw.bits.iter().any(|&bit| bearing.contains(&Variable::Assumption(bit)));
            if let Some(member) = draw.shared.filter(|_| bears) {
                return Err(ProbabilityError::InTwoChoices(member));
            }
        }
        let question = (goal, evidence.to_vec(), network.mark());
        Ok(Worlds {
            question,
            joint: Deepening::new(joint),
            condition,
            elsewhere,
            draws: cone.draws,
        })
    }

    pub fn is_about(&self, goal: Node, evidence: &[Node], network: &Network) -> bool {
        (self.question.0, &self.question.1[..], self.question.2) == (goal, evidence, network.mark())
    }

    pub fn cut_sets(&mut self, portion: Portion, budget: &Budget) -> Result<Sets, Error> {
        loop {
            let effort = Tuning::current().labels.turn_after(self.joint.effort);
            if let Some(sets) = self.joint.advance(portion, effort, budget)? {
                return Ok(sets);
            }
        }
    }

    pub fn compile(&mut self, budget: &Budget) -> Result<Compiled, Error> {
        let function = |compiler: &mut Compiler| {
            let function = compiler.function(&mut Allowance::new(budget, u64::MAX));
            Ok::<_, Error>(Unfinished::unless_spent(function)?.expect("the allowance is endless"))
        };
        let (elsewhere, condition) =
            (function(&mut self.elsewhere)?, function(&mut self.condition)?);
        Ok(Compiled::new(function(&mut self.joint.whole)?, condition, elsewhere, &self.draws))
    }
}
