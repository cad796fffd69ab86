//! Writes the clauses and auxiliary variables of one requirement, and encodes cardinality
//! constraints.

use std::ops::RangeInclusive;

use suppose::{Budget, Cx, Error, Node, Sum};

use crate::booleans::{Booleans, Literal};
use crate::tuning::Tuning;
use crate::variables::check_budget_periodically;

/// Writes the clauses of one requirement. With a `condition`, they apply only where it holds.
pub(super) struct Encoder<'a> {
    cx: Cx<'a>,
    booleans: &'a mut Booleans,
    condition: Option<Node>,
    budget: &'a Budget,
    /// How many auxiliary variables it has made, to pace the checks of the budget.
    auxiliaries: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(
        cx: Cx<'a>,
        booleans: &'a mut Booleans,
        condition: Option<Node>,
        budget: &'a Budget,
    ) -> Self {
        Encoder { cx, booleans, condition, budget, auxiliaries: 0 }
    }

    /// Adds a clause.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Literal>) {
        self.booleans.require(&mut self.cx, self.condition, literals);
    }

    /// A new auxiliary variable.
    pub fn auxiliary(&mut self) -> Result<Literal, Error> {
        self.auxiliaries += 1;
        check_budget_periodically(self.auxiliaries, self.budget)?;
        Ok(self.booleans.fresh(&mut self.cx))
    }

    /// Requires the number of true `members` to be `allowed` where `parent` is true.
    pub fn require_cardinality(
        &mut self,
        parent: Literal,
        members: Vec<Literal>,
        allowed: RangeInclusive<usize>,
    ) -> Result<(), Error> {
        let (min, max) = allowed.into_inner();
        if min > max.min(members.len()) {
            self.require([!parent]);
        } else if min <= 1 && (max == 1 || max == members.len()) {
            if min == 1 {
                self.require(members.iter().copied().chain([!parent]));
            }
            if max == 1 {
                self.at_most_one(parent, members)?;
            }
        } else {
            let others = Vec::from_iter(members.iter().map(|&member| !member));
            self.at_most(parent, &others, members.len() - min)?;
            self.at_most(parent, &members, max)?;
        }
        Ok(())
    }

    /// The commander encoding (Klieber and Kwon, "Efficient CNF Encoding for Selecting 1 from N
    /// Objects"). Members exclude each other in pairs within a chunk. Each chunk is then replaced
    /// by its disjunction, and the same is done with those.
    fn at_most_one(&mut self, parent: Literal, mut members: Vec<Literal>) -> Result<(), Error> {
        // If no requirement can be switched off, each member implies its parent, so the clauses
        // need not mention the parent.
        let parent = if self.condition.is_some() { parent } else { Literal::Constant(true) };
        let chunk_size = Tuning::current().max_pairwise_members;
        loop {
            for chunk in members.chunks(chunk_size) {
                for (at, &member) in chunk.iter().enumerate() {
                    chunk[..at].iter().for_each(|&other| self.require([!parent, !member, !other]));
                }
            }
            if members.len() <= chunk_size {
                return Ok(());
            }
            members = members
                .chunks(chunk_size)
                .map(|chunk| self.any(chunk))
                .collect::<Result<_, _>>()?;
        }
    }

    /// Allows at most `most` true `members` where `parent` is true.
    fn at_most(&mut self, parent: Literal, members: &[Literal], most: usize) -> Result<(), Error> {
        if most >= members.len() {
            return Ok(());
        }
        self.budget.check()?;
        let mut count = Sum::unlimited();
        for member in members {
            let Literal::Variable(holds, _) = *member else {
                unreachable!("each feature has a variable")
            };
            count.add(1, holds, None);
        }
        let excess = count.at_least(&mut self.cx, most as i64 + 1);
        let excess = excess.expect("it has no limit, and needs no complement");
        self.booleans.require(&mut self.cx.given(&[excess]), self.condition, [!parent]);
        Ok(())
    }

    /// A literal that is equivalent to the disjunction of `inputs`.
    fn any(&mut self, inputs: &[Literal]) -> Result<Literal, Error> {
        if let [only] = *inputs {
            return Ok(only);
        }
        let output = self.auxiliary()?;
        self.require(inputs.iter().copied().chain([!output]));
        inputs.iter().for_each(|&input| self.require([!input, output]));
        Ok(output)
    }
}
