//! The clauses and helper variables of one constraint, and cardinalities in those terms.

use std::ops::RangeInclusive;

use suppose::{Budget, Cx, Error, Node};

use crate::booleans::{Booleans, Signal};
use crate::variables::check_now_and_then;

/// Writes the clauses of one constraint, which hold where `condition` does.
pub(super) struct Gates<'a> {
    cx: Cx<'a>,
    booleans: &'a mut Booleans,
    condition: Option<Node>,
    budget: &'a Budget,
    helpers: usize,
}

impl<'a> Gates<'a> {
    /// So many alternatives exclude each other pair by pair.
    const FEW: usize = if cfg!(test) { 2 } else { 32 };

    pub fn new(
        cx: Cx<'a>,
        booleans: &'a mut Booleans,
        condition: Option<Node>,
        budget: &'a Budget,
    ) -> Self {
        Gates { cx, booleans, condition, budget, helpers: 0 }
    }

    pub fn require(&mut self, signals: impl IntoIterator<Item = Signal>) {
        self.booleans.require(&mut self.cx, self.condition, signals);
    }

    pub fn helper(&mut self) -> Result<Signal, Error> {
        self.helpers += 1;
        check_now_and_then(self.helpers, self.budget)?;
        Ok(self.booleans.fresh(&mut self.cx))
    }

    /// Requires the number of true `members` to be `allowed` where `parent` is true.
    pub fn count(
        &mut self,
        parent: Signal,
        mut members: Vec<Signal>,
        allowed: RangeInclusive<usize>,
    ) -> Result<(), Error> {
        let (min, max) = allowed.into_inner();
        if min > max {
            self.require([!parent]);
        } else if min <= 1 && (max == 1 || max == members.len()) {
            if min == 1 {
                self.require(members.iter().copied().chain([!parent]));
            }
            if max == 1 {
                self.at_most_one(parent, members)?;
            }
        } else {
            self.sort(&mut members)?;
            if min > 0 {
                self.require([!parent, members[min - 1]]);
            }
            if let Some(&excess) = members.get(max) {
                self.require([!parent, !excess]);
            }
        }
        Ok(())
    }

    /// Each few are replaced by their disjunction (Klieber and Kwon, "Efficient CNF Encoding for
    /// Selecting 1 from N Objects").
    fn at_most_one(&mut self, parent: Signal, mut members: Vec<Signal>) -> Result<(), Error> {
        // As a premise, a member implies its parent, and shorter clauses will do.
        let parent = if self.condition.is_some() { parent } else { Signal::Constant(true) };
        loop {
            for few in members.chunks(Self::FEW) {
                for (at, &member) in few.iter().enumerate() {
                    few[..at].iter().for_each(|&rival| self.require([!parent, !member, !rival]));
                }
            }
            if members.len() <= Self::FEW {
                return Ok(());
            }
            members =
                members.chunks(Self::FEW).map(|few| self.any(few)).collect::<Result<_, _>>()?;
        }
    }

    /// True ones first, by odd-even merging (Batcher, "Sorting Networks and Their Applications").
    fn sort(&mut self, wires: &mut [Signal]) -> Result<(), Error> {
        for round in 0..wires.len().next_power_of_two().ilog2() {
            let run = 1 << round;
            for gap in (0..=round).rev().map(|power| 1 << power) {
                for low in gap % run..wires.len() - gap {
                    let high = low + gap;
                    if (low - gap % run) & gap == 0 && low / (2 * run) == high / (2 * run) {
                        let (a, b) = (wires[low], wires[high]);
                        (wires[low], wires[high]) = (self.any(&[a, b])?, !self.any(&[!a, !b])?);
                    }
                }
            }
        }
        Ok(())
    }

    /// A signal that is true exactly where one of `inputs` is.
    fn any(&mut self, inputs: &[Signal]) -> Result<Signal, Error> {
        if let [only] = *inputs {
            return Ok(only);
        }
        let output = self.helper()?;
        self.require(inputs.iter().copied().chain([!output]));
        inputs.iter().for_each(|&input| self.require([!input, output]));
        Ok(output)
    }
}
