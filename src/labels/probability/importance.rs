//! How much one assumption matters to a probability.

/// The importance measures of reliability engineering, for one assumption. Below, P is the
/// probability of the goal, P₁ is that if the assumption is made, and P₀ that if it is not.
///
/// A ratio is infinite where only its divisor is 0. A measure is NaN where it is undefined: for 0/0,
/// or where consistency and the evidence rule out making the assumption, or not making it. But
/// one that is not connected with the goal always has P₁ = P₀ = P.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Importance {
    /// P₁ − P₀.
    pub birnbaum: f64,
    /// 1 − P₀/P: the share of P that is owed to the assumption. Many tools call it Fussell-Vesely.
    pub criticality: f64,
    /// The risk achievement worth, P₁/P.
    pub raw: f64,
    /// The risk reduction worth, P/P₀.
    pub rrw: f64,
}

/// The weight of the worlds in which the condition holds, and of those in which the goal does too,
/// as fractions of the condition's probability.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Weights {
    pub joint: f64,
    pub condition: f64,
}

impl Weights {
    /// These plus `factor` times `other`.
    pub fn plus(self, factor: f64, other: Weights) -> Weights {
        let (joint, condition) = (factor * other.joint, factor * other.condition);
        Weights { joint: self.joint + joint, condition: self.condition + condition }
    }
}

impl Importance {
    /// From the probability of the goal, the assumption's own `chance`, the weights without and with
    /// the assumption, and their difference.
    pub(super) fn new(
        probability: f64,
        chance: f64,
        [without, with]: [Weights; 2],
        slope: Weights,
    ) -> Self {
        let [low, high] = [without, with].map(|weights| weights.joint / weights.condition);
        let birnbaum = match low.is_nan() || high.is_nan() {
            true => f64::NAN,
            false => (slope.joint - low * slope.condition) / with.condition,
        };
        let criticality = birnbaum * chance * with.condition / probability;
        Importance { birnbaum, criticality, raw: high / probability, rrw: probability / low }
    }
}
