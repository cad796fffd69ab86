//! Counts true literals with clauses: the totalizer of Bailleux and Boufkhad, "Efficient CNF
//! Encoding of Boolean Cardinality Constraints", built only as far as it is asked.

use super::lit::Lit;
use super::propagate::Sat;

/// A binary tree over some literals, whose nodes count the true ones below them in unary.
pub(crate) struct Totalizer {
    size: usize,
    /// Entry k is true if more than k inputs are.
    outputs: Vec<Lit>,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    pub fn new(inputs: &[Lit]) -> Self {
        let size = inputs.len();
        if size <= 1 {
            return Totalizer { size, outputs: inputs.to_vec(), halves: None };
        }
        let (left, right) = inputs.split_at(size / 2);
        Totalizer {
            size,
            outputs: Vec::new(),
            halves: Some(Box::new([left, right].map(Totalizer::new))),
        }
    }

    /// A literal that is true if more than `bound` inputs are; `None` if there are not so many.
    pub fn more_than(&mut self, bound: usize, sat: &mut Sat) -> Option<Lit> {
        while let Some(halves) = &mut self.halves
            && self.outputs.len() < self.size.min(bound + 1)
        {
            let (count, output) = (self.outputs.len() + 1, sat.add_var());
            for from_left in 0..=count {
                let mut at_least = |half: usize, count: usize| match count {
                    0 => Some(Lit::TRUE),
                    _ => halves[half].more_than(count - 1, sat),
                };
                if let (Some(a), Some(b)) = (at_least(0, from_left), at_least(1, count - from_left))
                {
                    sat.add_clause(&mut vec![!a, !b, output]);
                }
            }
            self.outputs.push(output);
        }
        self.outputs.get(bound).copied()
    }
}
