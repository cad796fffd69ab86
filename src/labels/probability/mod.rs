//! Exact probability and importance, from the compiled functions of a question.

mod importance;
mod passes;
mod wide;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compile::{Function, Variable};
use super::cone::Draw;
use crate::sets::{Assumption, Env, Probabilities, ProbabilityError};
pub use importance::Importance;
use importance::Weights;
use passes::{Evaluation, Odds};
use wide::Wide;

/// How far the probabilities of a choice's members may be from summing to 1.
const TOLERANCE: f64 = 1e-6;

/// A difference that is less than this share of its operands has lost too many digits.
const CANCELLATION: f64 = 1e-5;

/// A compiled question, from [`Query::compile`](crate::Query::compile). It gives the probability of
/// its goal for any probabilities of the assumptions, in time linear in its size.
///
/// ```
/// use suppose::{Probabilities, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let fact = cx.class("");
/// let [rain, hose] = ["rain", "hose"].map(|name| cx.assume(fact, name));
/// let [raining, hosed, wet] = ["rain", "hose", "wet"].map(|name| cx.node(fact, name));
/// cx.given(&[raining]).justify(wet);
/// cx.given(&[hosed]).justify(wet);
///
/// let rain_if_wet = solver.query().evidence([wet]).compile(raining)?;
/// let mut chances = Probabilities::from_iter([(rain, 0.5), (hose, 0.5)]);
/// assert_eq!(rain_if_wet.probability(&chances)?, 2.0 / 3.0);
/// chances.set(hose, 0.0);
/// assert_eq!(rain_if_wet.probability(&chances)?, 1.0);
/// # Ok::<(), suppose::ProbabilityError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The functions of the three [`Roots`](super::cone::Roots).
    joint: Arc<Function>,
    condition: Arc<Function>,
    elsewhere: Arc<Function>,
    /// The free assumptions and the choices that any of them depends on, and whether each matters,
    /// which it does unless only `elsewhere` depends on it.
    free: Vec<(Assumption, bool)>,
    draws: Vec<(Draw, bool)>,
    is_complete: bool,
}

type Inputs = FxHashMap<Assumption, Odds>;

impl Compiled {
    pub(super) fn new(
        joint: Arc<Function>,
        condition: Arc<Function>,
        elsewhere: Arc<Function>,
        draws: &[Draw],
    ) -> Compiled {
        let mut matters = FxHashMap::default();
        for (function, does) in [(&elsewhere, false), (&condition, true), (&joint, true)] {
            for variable in function.support() {
                if let Variable::Assumption(name) = variable {
                    matters.insert(name, does);
                }
            }
        }
        let draws = draws.iter().filter_map(|draw| {
            let does = draw.bits.iter().filter_map(|bit| matters.remove(bit)).max()?;
            Some((draw.clone(), does))
        });
        let draws = draws.collect();
        let mut free = Vec::from_iter(matters);
        free.sort_unstable();
        Compiled { joint, condition, elsewhere, free, draws, is_complete: true }
    }

    pub(crate) fn complete_if(self, is_complete: bool) -> Compiled {
        Compiled { is_complete, ..self }
    }

    /// Whether it reflects all the rules. It does not if one was [skipped](crate::Solver::skip).
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The assumptions that need a probability: those that the answer depends on, with all the
    /// members of their choices.
    pub fn assumptions(&self) -> Env {
        let free = self.free.iter().filter(|free| free.1).map(|free| free.0);
        let draws = self.draws.iter().filter(|draw| draw.1);
        free.chain(draws.flat_map(|draw| draw.0.members.iter().copied())).collect()
    }

    /// The probability of the goal, given consistency and the evidence. It is exact up to rounding.
    pub fn probability(&self, probabilities: &Probabilities) -> Result<f64, ProbabilityError> {
        let [joint, condition] = self.evaluate(&self.inputs(probabilities)?)?;
        Ok(joint.probability().over(condition.probability()).min(1.0))
    }

    /// The importance of each assumption that has a probability, in the order declared. For a member
    /// of a choice, not making it means taking one of the others, in their proportions.
    pub fn importance(
        &self,
        probabilities: &Probabilities,
    ) -> Result<Vec<(Assumption, Importance)>, ProbabilityError> {
        let inputs = self.inputs(probabilities)?;
        let [joint, condition] = self.evaluate(&inputs)?;
        let total = condition.probability();
        let usual = Weights { joint: joint.probability().over(total), condition: 1.0 };
        let influences = [joint.influences(), condition.influences()];
        // The weights with a variable false and true, and their difference.
        let fix = |name: Assumption| {
            let [joint, condition] = [0, 1].map(|which| match influences[which].get(&name) {
                Some(found) => [found.fixed[0], found.fixed[1], found.slope].map(|w| w.over(total)),
                None => [1.0, 1.0, 0.0].map(|unit| unit * [usual.joint, 1.0][which]),
            });
            [0, 1, 2].map(|at| Weights { joint: joint[at], condition: condition[at] })
        };
        let mut members = FxHashMap::default();
        for (draw, _) in self.draws.iter().filter(|draw| draw.1) {
            let chances = chances(draw, true, probabilities)?;
            let taken = self.weights_by_member(draw, &chances, &inputs, total, fix);
            let others = weights_of_others(&chances, &taken);
            for (at, &member) in draw.members.iter().enumerate() {
                let slope = match draw.bits[..] {
                    [bit] => Weights::default().plus([1.0, -1.0][at], fix(bit)[2]),
                    _ => taken[at].plus(-1.0, others[at]),
                };
                members.insert(member, [others[at], taken[at], slope]);
            }
        }
        let each = probabilities.iter().map(|(assumption, chance)| {
            let [without, with, slope] =
                members.remove(&assumption).unwrap_or_else(|| fix(assumption));
            (assumption, Importance::new(usual.joint, chance, [without, with], slope))
        });
        Ok(each.collect())
    }

    /// The odds of each variable. The bit of a member is set with the probability that the member is
    /// taken if none before it is.
    fn inputs(&self, probabilities: &Probabilities) -> Result<Inputs, ProbabilityError> {
        let mut inputs = Inputs::default();
        for &(assumption, matters) in &self.free {
            let chance = match probabilities.require(assumption) {
                Err(ProbabilityError::Missing(_)) if !matters => 0.5,
                found => found?,
            };
            inputs.insert(assumption, [1.0 - chance, chance].map(Wide::from));
        }
        for (draw, matters) in &self.draws {
            let chances = chances(draw, *matters, probabilities)?;
            let mut later = chances[draw.bits.len()];
            for (&bit, &chance) in draw.bits.iter().zip(&chances).rev() {
                let rest = later + chance;
                let odds = if rest == 0.0 { [1.0, 0.0] } else { [later / rest, chance / rest] };
                inputs.insert(bit, odds.map(Wide::from));
                later = rest;
            }
        }
        Ok(inputs)
    }

    /// Evaluates the joint function and the condition, unless the condition is impossible.
    fn evaluate(&self, inputs: &Inputs) -> Result<[Evaluation<'_>; 2], ProbabilityError> {
        let [joint, condition, elsewhere] = [&self.joint, &self.condition, &self.elsewhere]
            .map(|function| evaluate(function, inputs));
        if condition.probability().is_zero() || elsewhere.probability().is_zero() {
            return Err(ProbabilityError::Impossible);
        }
        Ok([joint, condition])
    }

    /// The weights if each member of a choice is taken. With its bit set, either it or an earlier
    /// member is, so the earlier ones are subtracted. Where that leaves too few digits, the
    /// functions are evaluated again.
    fn weights_by_member(
        &self,
        draw: &Draw,
        chances: &[f64],
        inputs: &Inputs,
        total: Wide,
        fix: impl Fn(Assumption) -> [Weights; 3],
    ) -> Vec<Weights> {
        let (mut taken, mut earlier, mut rest) = (Vec::new(), Weights::default(), 1.0);
        for at in 0..chances.len() {
            // The last member is taken where the bit before it is clear.
            let bit = at.min(draw.bits.len() - 1);
            if at == bit && at > 0 {
                earlier = earlier.plus(chances[at - 1], taken[at - 1]);
                rest -= chances[at - 1];
            }
            let fixed = fix(draw.bits[bit])[usize::from(at == bit)];
            let own = fixed.plus(-1.0, earlier);
            let is_precise = rest > CANCELLATION
                && own.joint >= CANCELLATION * fixed.joint
                && own.condition >= CANCELLATION * fixed.condition;
            taken.push(if is_precise {
                Weights::default().plus(1.0 / rest, own)
            } else {
                let mut inputs = inputs.clone();
                for (other, &bit) in draw.bits.iter().enumerate() {
                    inputs.insert(bit, [other != at, other == at].map(|is| f64::from(is).into()));
                }
                let [joint, condition] = [&self.joint, &self.condition]
                    .map(|function| evaluate(function, &inputs).probability().over(total));
                Weights { joint, condition }
            });
        }
        taken
    }
}

/// A variable that the function does not depend on needs no odds.
fn evaluate<'a>(function: &'a Function, inputs: &Inputs) -> Evaluation<'a> {
    Evaluation::new(function, |name| inputs.get(&name).copied().unwrap_or([Wide::ONE, Wide::ZERO]))
}

/// The probability of each member of a choice. One that does not matter may do without them.
fn chances(
    draw: &Draw,
    matters: bool,
    probabilities: &Probabilities,
) -> Result<Vec<f64>, ProbabilityError> {
    let chances = draw.members.iter().map(|&member| probabilities.require(member));
    let chances: Vec<f64> = match chances.collect() {
        Err(ProbabilityError::Missing(_)) if !matters => {
            return Ok(vec![1.0 / draw.members.len() as f64; draw.members.len()]);
        }
        found => found?,
    };
    let sum: f64 = chances.iter().sum();
    if (sum - 1.0).abs() > TOLERANCE {
        return Err(ProbabilityError::WrongSum(draw.members[0]));
    }
    Ok(chances.into_iter().map(|chance| chance / sum).collect())
}

/// For each member, the weights if another is taken: in proportion to their chances, or evenly if
/// they have none.
fn weights_of_others(chances: &[f64], taken: &[Weights]) -> Vec<Weights> {
    let add = |(chance, sum): (f64, Weights), at: usize| {
        (chance + chances[at], sum.plus(chances[at], taken[at]))
    };
    let mut after = vec![(0.0, Weights::default()); chances.len() + 1];
    (0..chances.len()).rev().for_each(|at| after[at] = add(after[at + 1], at));
    let mut before = (0.0, Weights::default());
    let each = (0..chances.len()).map(|at| {
        let (chance, sum) = (before.0 + after[at + 1].0, before.1.plus(1.0, after[at + 1].1));
        before = add(before, at);
        if chance > 0.0 {
            return Weights::default().plus(1.0 / chance, sum);
        }
        let (others, share) =
            ((0..taken.len()).filter(|&other| other != at), 1.0 / (taken.len() - 1) as f64);
        others.fold(Weights::default(), |sum, other| sum.plus(share, taken[other]))
    });
    each.collect()
}
