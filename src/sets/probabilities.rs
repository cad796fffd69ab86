//! Probabilities of assumptions, and what can be wrong with them.

use std::collections::BTreeMap;
use std::fmt;

use super::Assumption;
use crate::error::Error;

/// A probability for each of some assumptions. They belong to a question and not to the solver, so
/// one [`Compiled`](crate::Compiled) question can be evaluated with many.
///
/// Free assumptions are independent. Those of the members of a choice must sum to 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Probabilities(BTreeMap<Assumption, f64>);

impl Probabilities {
    /// No probabilities.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets or replaces the probability of `assumption`. It is checked when it is used.
    pub fn set(&mut self, assumption: Assumption, probability: f64) {
        self.0.insert(assumption, probability);
    }

    /// The probability of `assumption`, if it has one.
    pub fn get(&self, assumption: Assumption) -> Option<f64> {
        self.0.get(&assumption).copied()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Assumption, f64)> {
        self.0.iter().map(|(&assumption, &probability)| (assumption, probability))
    }

    pub(crate) fn require(&self, assumption: Assumption) -> Result<f64, ProbabilityError> {
        match self.get(assumption) {
            None => Err(ProbabilityError::Missing(assumption)),
            Some(probability @ 0.0..=1.0) => Ok(probability.abs()),
            Some(_) => Err(ProbabilityError::OutOfRange(assumption)),
        }
    }
}

impl FromIterator<(Assumption, f64)> for Probabilities {
    fn from_iter<I: IntoIterator<Item = (Assumption, f64)>>(pairs: I) -> Self {
        Probabilities(pairs.into_iter().collect())
    }
}

/// Why a question about probabilities has no answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ProbabilityError {
    /// The answer depends on this assumption, which has no probability and is not given.
    Missing(Assumption),
    /// The probability of this assumption is not between 0 and 1.
    OutOfRange(Assumption),
    /// The probabilities of the choice with this first member do not sum to 1.
    WrongSum(Assumption),
    /// The answer depends on a choice that shares this member with another.
    InTwoChoices(Assumption),
    /// Consistency and the evidence together have probability 0.
    Impossible,
    /// The run stopped early. Asking again carries on.
    Stopped(Error),
}

impl From<Error> for ProbabilityError {
    fn from(error: Error) -> Self {
        ProbabilityError::Stopped(error)
    }
}

impl fmt::Display for ProbabilityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (assumption, fault) = match self {
            ProbabilityError::Missing(a) => (a, "has no probability"),
            ProbabilityError::OutOfRange(a) => (a, "has a probability outside 0..1"),
            ProbabilityError::WrongSum(a) => {
                (a, "is in a choice whose probabilities do not sum to 1")
            }
            ProbabilityError::InTwoChoices(a) => (a, "is a member of two choices"),
            ProbabilityError::Impossible => {
                return f.write_str("consistency and the evidence together have probability 0");
            }
            ProbabilityError::Stopped(error) => return error.fmt(f),
        };
        write!(f, "assumption {} {fault}", assumption.index())
    }
}

impl std::error::Error for ProbabilityError {}
