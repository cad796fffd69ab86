//! One match of a goal with variables, and its label.

use std::{fmt, io};

use serde_json::{Number, json};
use suppose::{Budget, Count, Error};
use suppose_solvers::Goal;

use super::chances::shown;
use super::list::{Member, Names, SHOWN};
use super::options::Options;
use super::pacing::ENVIRONMENTS_PER_BUDGET_CHECK;

pub struct LabelledMatch {
    goal: String,
    count: String,
    /// The environments of the label that are to be printed.
    label: Vec<Vec<String>>,
    /// Their probabilities under `--likeliest`, or their costs under `--cheapest`.
    numbers: Vec<Number>,
}

impl LabelledMatch {
    pub fn new(
        goal: &Goal,
        count: Count,
        environments: impl Iterator<Item = (Vec<String>, Option<Number>)>,
        options: Options,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let wanted = match options {
            Options { count: true, .. } => 0,
            Options { json: false, all: false, .. } => SHOWN as usize,
            _ => usize::MAX,
        };
        let (mut label, mut numbers) = (Vec::new(), Vec::new());
        for (environment, number) in environments.take(wanted) {
            label.push(environment);
            numbers.extend(number);
            if label.len().is_multiple_of(ENVIRONMENTS_PER_BUDGET_CHECK) {
                budget.check()?;
            }
        }
        Ok(LabelledMatch { goal: goal.to_string(), count: count.to_string(), label, numbers })
    }
}

impl fmt::Display for LabelledMatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:", self.goal)?;
        for (at, names) in self.label.iter().enumerate() {
            write!(f, " {}", Names(names.iter().collect()))?;
            self.numbers.get(at).map_or(Ok(()), |number| write!(f, " {}", shown(number)))?;
        }
        if self.label.len().to_string() != self.count {
            write!(f, " ({} of {}; --all prints them all)", self.label.len(), self.count)?;
        }
        Ok(())
    }
}

impl Member for LabelledMatch {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        let mut object = json!({"goal": self.goal, "label": self.label});
        if let Some(first) = self.numbers.first() {
            object[if first.is_f64() { "probabilities" } else { "costs" }] = json!(self.numbers);
        }
        Ok(serde_json::to_writer(json, &object)?)
    }
}
