//! A constraint as clauses. A disjunction is distributed over one of its conjunctions, and a helper
//! variable implies each of the others (Plaisted and Greenbaum, "A Structure-Preserving Clause Form
//! Translation").

use std::ops::Not;

use suppose::Error;

use super::gates::Gates;
use crate::booleans::Signal;
use crate::formats::uvl::Symbol;

/// No more literals than this are repeated to save a helper.
const DISTRIBUTED: usize = if cfg!(test) { 4 } else { 10 };

/// A disjunction or its negation. A run of one operator stays one of these.
#[derive(Default)]
struct Junction {
    signals: Vec<Signal>,
    /// The disjuncts that are negated junctions, by their places in `Formula::inner`.
    conjunctions: Vec<usize>,
    is_negated: bool,
}

struct Formula<'a> {
    gates: Gates<'a>,
    inner: Vec<Junction>,
}

pub(super) fn require(
    gates: Gates<'_>,
    postfix: &[Symbol],
    features: &[Signal],
) -> Result<(), Error> {
    let (mut formula, mut stack) = (Formula { gates, inner: Vec::new() }, Vec::new());
    for &symbol in postfix {
        let mut operand = || -> Junction { stack.pop().expect("an operator has its operands") };
        let result = match symbol {
            Symbol::Feature(index) => any(vec![features[index as usize]]),
            Symbol::Not => !operand(),
            Symbol::Or => formula.or(operand(), operand()),
            Symbol::And => !formula.or(!operand(), !operand()),
            Symbol::Implies => formula.or(operand(), !operand()),
            Symbol::Equivalent => {
                let (a, b) = (formula.signal(&operand())?, formula.signal(&operand())?);
                !formula.or(!any(vec![a, !b]), !any(vec![!a, b]))
            }
        };
        stack.push(result);
    }
    stack.iter().try_for_each(|whole| formula.require(whole, true, Signal::Constant(false)))
}

fn any(signals: Vec<Signal>) -> Junction {
    Junction { signals, ..Junction::default() }
}

impl Junction {
    fn len(&self) -> usize {
        self.signals.len() + self.conjunctions.len()
    }
}

impl Not for Junction {
    type Output = Junction;

    fn not(mut self) -> Junction {
        match (&mut *self.signals, &*self.conjunctions) {
            ([only], []) => *only = !*only,
            _ => self.is_negated = !self.is_negated,
        }
        self
    }
}

impl Formula<'_> {
    fn or(&mut self, a: Junction, b: Junction) -> Junction {
        let mut sides = [a, b].map(|side| {
            if !side.is_negated {
                return side;
            }
            self.inner.push(side);
            Junction { conjunctions: vec![self.inner.len() - 1], ..Junction::default() }
        });
        // The shorter side is copied, so that a long run takes no quadratic time.
        sides.sort_by_key(Junction::len);
        let [shorter, mut longer] = sides;
        longer.signals.extend(shorter.signals);
        longer.conjunctions.extend(shorter.conjunctions);
        longer
    }

    /// A signal that is true exactly where `junction` is.
    fn signal(&mut self, junction: &Junction) -> Result<Signal, Error> {
        if junction.len() == 1 {
            return Ok(junction.signals[0]);
        }
        let helper = self.gates.helper()?;
        self.require(junction, true, !helper)?;
        self.require(junction, false, helper)?;
        Ok(helper)
    }

    /// Requires `whole` to have `value`, `unless` that signal is true.
    fn require(&mut self, whole: &Junction, value: bool, unless: Signal) -> Result<(), Error> {
        let Formula { gates, inner } = self;
        // Each entry: a disjunction, the value it must have, and what would excuse it.
        let mut pending = vec![(whole, value != whole.is_negated, vec![unless])];
        while let Some((junction, value, mut clause)) = pending.pop() {
            let mut conjunctions = junction.conjunctions.iter().map(|&place| &inner[place]);
            if !value {
                for &signal in &junction.signals {
                    gates.require(clause.iter().copied().chain([!signal]));
                }
                pending.extend(conjunctions.map(|part| (part, true, clause.clone())));
                continue;
            }
            clause.extend(&junction.signals);
            let is_short = clause.len() + conjunctions.len() <= DISTRIBUTED;
            let distributed = if is_short { conjunctions.next() } else { None };
            for part in conjunctions {
                let helper = gates.helper()?;
                clause.push(helper);
                pending.push((part, false, vec![!helper]));
            }
            match distributed {
                Some(part) => pending.push((part, false, clause)),
                None => gates.require(clause),
            }
        }
        Ok(())
    }
}
