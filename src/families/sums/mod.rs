//! Weighted sums of nodes, compared with a limit.
//!
//! A comparison is a monotone circuit of ordinary justifications, so searches propagate it in both
//! directions, and labels, probabilities and proofs need nothing new.

mod circuit;

use std::fmt;

use crate::{Cx, Node};
use circuit::{Circuit, MAX_JUSTIFICATIONS, Wire};

/// A sum that has a weight for each node that holds.
///
/// A node that does not hold is open: it may still come to. It counts as absent only where its
/// *complement* holds, such as one from [`Cx::choose_with_complements`]. Without complements, a sum
/// can only be known to be large.
///
/// ```
/// use suppose::{Env, Node, Solver, Sum};
///
/// let mut solver = Solver::new();
/// let cx = &mut solver.root();
/// let packed = cx.class("packed");
/// let (mut load, mut items) = (Sum::new(), Vec::new());
/// for (item, kilos) in [("tent", 4), ("stove", 3), ("map", 1)] {
///     items.push(cx.assume(packed, item));
///     load.add(kilos, cx.node(packed, item), None);
/// }
/// let too_heavy = load.at_least(cx, 6)?;
/// cx.given(&[too_heavy]).justify(Node::FALSE);
///
/// assert_eq!(Vec::from_iter(&solver.query().nogoods()?), [Env::from([items[0], items[1]])]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sum {
    terms: Vec<(i64, Node, Option<Node>)>,
    is_unlimited: bool,
}

/// Why a [`Sum`] cannot be compared with a limit.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SumError {
    /// The comparison needs the complement of this node, and it has none.
    NoComplement(Node),
    /// It would take more than two million justifications.
    TooLarge,
}

impl Sum {
    /// A sum without terms.
    pub fn new() -> Self {
        Sum::default()
    }

    /// One that is never [too large](SumError::TooLarge). With equal weights, n terms take at most
    /// about n log² n justifications.
    pub fn unlimited() -> Self {
        Sum { is_unlimited: true, ..Sum::default() }
    }

    /// Adds `weight` where `node` holds, and nothing where its `complement` does.
    pub fn add(&mut self, weight: i64, node: Node, complement: Option<Node>) {
        self.terms.push((weight, node, complement));
    }

    /// A hidden node that holds where the sum is at least `limit`, whatever becomes of the open
    /// nodes. Each negative weight needs a complement.
    pub fn at_least(&self, cx: &mut Cx<'_>, limit: i64) -> Result<Node, SumError> {
        self.scaled_at_least(cx, 1, limit.into())
    }

    /// Likewise where it is at most `limit`. Each positive weight needs a complement.
    pub fn at_most(&self, cx: &mut Cx<'_>, limit: i64) -> Result<Node, SumError> {
        self.scaled_at_least(cx, -1, -i128::from(limit))
    }

    fn scaled_at_least(&self, cx: &mut Cx<'_>, sign: i128, limit: i128) -> Result<Node, SumError> {
        // A negative weight is counted in advance, and given back where its complement holds.
        let (mut missing, mut inputs) = (limit, Vec::new());
        for &(weight, node, complement) in self.terms.iter().filter(|term| term.0 != 0) {
            let is_negative = sign * i128::from(weight) < 0;
            let input = if is_negative { complement } else { Some(node) };
            inputs.push((weight.unsigned_abs().into(), input.ok_or(SumError::NoComplement(node))?));
            missing += if is_negative { i128::from(weight).abs() } else { 0 };
        }
        let mut circuit =
            Circuit::new(if self.is_unlimited { usize::MAX } else { MAX_JUSTIFICATIONS });
        let output = match u128::try_from(missing) {
            Ok(missing @ 1..) => circuit.at_least(inputs, missing).ok_or(SumError::TooLarge)?,
            _ => Wire::True,
        };
        Ok(circuit.write(cx, output))
    }
}

impl fmt::Display for SumError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SumError::NoComplement(_) => f.write_str("a term of the sum needs a complement"),
            SumError::TooLarge => {
                write!(f, "the sum is past the limit of {MAX_JUSTIFICATIONS} justifications")
            }
        }
    }
}

impl std::error::Error for SumError {}
