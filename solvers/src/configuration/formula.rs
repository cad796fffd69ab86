//! Converts a propositional constraint to clauses, without recursion.
//!
//! A short disjunction is distributed over one of its conjunctions. Each other conjunction is
//! replaced by an auxiliary variable that implies it (Plaisted and Greenbaum, "A
//! Structure-Preserving Clause Form Translation").

use std::ops::Not;

use suppose::Error;

use super::encoder::Encoder;
use crate::booleans::Literal;
use crate::formats::features::Symbol;
use crate::tuning::Tuning;

/// A disjunction, or a conjunction written as a negated disjunction. Nested uses of one operator,
/// as in `a | b | c`, are flattened into one junction.
#[derive(Default)]
struct Junction {
    /// The disjuncts that are literals.
    literals: Vec<Literal>,
    /// The disjuncts that are conjunctions, as indices into `Clausifier::inner`.
    conjunctions: Vec<usize>,
    is_negated: bool,
}

struct Clausifier<'a> {
    encoder: Encoder<'a>,
    /// The junctions that are parts of others.
    inner: Vec<Junction>,
}

/// Adds the clauses of the constraint `postfix`. `features` has the literal of each feature.
pub(super) fn require(
    encoder: Encoder<'_>,
    postfix: &[Symbol],
    features: &[Literal],
) -> Result<(), Error> {
    let (mut clausifier, mut stack) = (Clausifier { encoder, inner: Vec::new() }, Vec::new());
    for &symbol in postfix {
        let mut operand = || -> Junction { stack.pop().expect("an operator has its operands") };
        let result = match symbol {
            Symbol::Feature(id) => any(vec![features[id.index()]]),
            Symbol::Not => !operand(),
            Symbol::Or => clausifier.or(operand(), operand()),
            Symbol::And => !clausifier.or(!operand(), !operand()),
            Symbol::Implies => clausifier.or(operand(), !operand()),
            Symbol::Equivalent => {
                let (a, b) = (clausifier.literal(&operand())?, clausifier.literal(&operand())?);
                !clausifier.or(!any(vec![a, !b]), !any(vec![!a, b]))
            }
            Symbol::AtMostOne(count) => {
                // Two hold where one does and an earlier one does.
                let mut earlier = clausifier.literal(&operand())?;
                let mut two = any(vec![Literal::Constant(false)]);
                for _ in 1..count {
                    let next = clausifier.literal(&operand())?;
                    two = clausifier.or(two, !any(vec![!earlier, !next]));
                    earlier = clausifier.literal(&any(vec![earlier, next]))?;
                }
                !two
            }
        };
        stack.push(result);
    }
    stack.iter().try_for_each(|whole| clausifier.require(whole, true, Literal::Constant(false)))
}

fn any(literals: Vec<Literal>) -> Junction {
    Junction { literals, ..Junction::default() }
}

impl Junction {
    fn len(&self) -> usize {
        self.literals.len() + self.conjunctions.len()
    }
}

impl Not for Junction {
    type Output = Junction;

    fn not(mut self) -> Junction {
        match (&mut *self.literals, &*self.conjunctions) {
            ([only], []) => *only = !*only,
            _ => self.is_negated = !self.is_negated,
        }
        self
    }
}

impl Clausifier<'_> {
    fn or(&mut self, a: Junction, b: Junction) -> Junction {
        let mut sides = [a, b].map(|side| {
            if !side.is_negated {
                return side;
            }
            self.inner.push(side);
            Junction { conjunctions: vec![self.inner.len() - 1], ..Junction::default() }
        });
        // Appending the shorter side to the longer avoids quadratic time on a long disjunction.
        sides.sort_by_key(Junction::len);
        let [shorter, mut longer] = sides;
        longer.literals.extend(shorter.literals);
        longer.conjunctions.extend(shorter.conjunctions);
        longer
    }

    /// A literal that is equivalent to `junction`: a new auxiliary variable, if need be.
    fn literal(&mut self, junction: &Junction) -> Result<Literal, Error> {
        if junction.len() == 1 {
            return Ok(junction.literals[0]);
        }
        let auxiliary = self.encoder.auxiliary()?;
        self.require(junction, true, !auxiliary)?;
        self.require(junction, false, auxiliary)?;
        Ok(auxiliary)
    }

    /// Adds clauses that say: `whole` has `value`, or the literal `unless` is true.
    fn require(&mut self, whole: &Junction, value: bool, unless: Literal) -> Result<(), Error> {
        let Clausifier { encoder, inner } = self;
        let max_distributed = Tuning::current().max_distributed_literals;
        // Each entry is a disjunction, the value that it must have, and the literals to add to each
        // of its clauses.
        let mut pending = vec![(whole, value != whole.is_negated, vec![unless])];
        while let Some((junction, value, mut clause)) = pending.pop() {
            let mut conjunctions = junction.conjunctions.iter().map(|&place| &inner[place]);
            if !value {
                for &literal in &junction.literals {
                    encoder.require(clause.iter().copied().chain([!literal]));
                }
                pending.extend(conjunctions.map(|part| (part, true, clause.clone())));
                continue;
            }
            clause.extend(&junction.literals);
            let is_short = clause.len() + conjunctions.len() <= max_distributed;
            let distributed = if is_short { conjunctions.next() } else { None };
            for part in conjunctions {
                let auxiliary = encoder.auxiliary()?;
                clause.push(auxiliary);
                pending.push((part, false, vec![!auxiliary]));
            }
            match distributed {
                Some(part) => pending.push((part, false, clause)),
                None => encoder.require(clause),
            }
        }
        Ok(())
    }
}
