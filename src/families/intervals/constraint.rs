//! What the interval family's nodes stand for. They print as they are written in rule files.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;

use crate::terms::Term;

/// How the sum of a [`Constraint`] compares with its constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `<`
    Less,
    /// `≤`
    AtMost,
    /// `=`, which propagates as `≤` and `≥` together.
    Equal,
    /// `≥`
    AtLeast,
    /// `>`
    Greater,
    /// `≠`, which turns `≤` into `<`, and `≥` into `>`, where the bounds entail one of them.
    Unequal,
}

/// A linear constraint on integer variables. A bound is a constraint on one variable.
///
/// It is kept in a normal form, so two ways to write it are one node.
///
/// ```
/// use suppose::intervals::{Constraint, Relation};
/// use suppose::terms::Term;
///
/// let [x, y] = ["x", "y"].map(Term::name);
/// let before = Constraint::new([(2, y.clone()), (-2, x.clone())], Relation::Greater, 5);
/// assert_eq!(before, Constraint::new([(1, x), (-1, y)], Relation::AtMost, -3));
/// assert_eq!(before.to_string(), "x #=< y - 3");
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Constraint {
    /// In the order of the variables, each once. No coefficient is zero, and the first is positive.
    pub(super) terms: Box<[(i128, Term)]>,
    /// Never a strict one.
    pub(super) relation: Relation,
    pub(super) constant: i128,
}

impl Constraint {
    /// Compares a sum of coefficients times variables with `constant`. A variable is named by any
    /// ground term, and may occur more than once.
    pub fn new(
        sum: impl IntoIterator<Item = (i64, Term)>,
        relation: Relation,
        constant: i64,
    ) -> Self {
        let sum = sum.into_iter().map(|(coefficient, variable)| (coefficient.into(), variable));
        Self::normalized(sum, relation, constant.into())
    }

    /// The same sum and constant in another relation.
    pub(super) fn with(&self, relation: Relation) -> Self {
        Self::normalized(self.terms.iter().cloned(), relation, self.constant)
    }

    pub(super) fn normalized(
        sum: impl IntoIterator<Item = (i128, Term)>,
        relation: Relation,
        constant: i128,
    ) -> Self {
        let mut merged = BTreeMap::<Term, i128>::new();
        for (coefficient, variable) in sum {
            *merged.entry(variable).or_default() += coefficient;
        }
        merged.retain(|_, coefficient| *coefficient != 0);
        let sign = merged.values().next().map_or(1, |first| first.signum());
        let divisor = merged.values().fold(0, |divisor, c| gcd(divisor, c.abs())).max(1);

        let at_most = |limit: i128| match sign {
            1 => (divisor, Relation::AtMost, limit.div_euclid(divisor)),
            _ => (divisor, Relation::AtLeast, -limit.div_euclid(divisor)),
        };
        let at_least = |limit: i128| match sign {
            1 => (divisor, Relation::AtLeast, -(-limit).div_euclid(divisor)),
            _ => (divisor, Relation::AtMost, (-limit).div_euclid(divisor)),
        };
        let (divisor, relation, constant) = match relation {
            Relation::Less => at_most(constant - 1),
            Relation::AtMost => at_most(constant),
            Relation::AtLeast => at_least(constant),
            Relation::Greater => at_least(constant + 1),
            Relation::Equal | Relation::Unequal => {
                let divisor = gcd(divisor, constant.abs());
                (divisor, relation, sign * constant / divisor)
            }
        };
        let terms = merged.into_iter().map(|(variable, c)| (sign * c / divisor, variable));
        Constraint { terms: terms.collect(), relation, constant }
    }

    /// Compares one variable with `constant`.
    pub fn bound(variable: Term, relation: Relation, constant: i64) -> Self {
        Self::new([(1, variable)], relation, constant)
    }

    /// The variables whose coefficients do not cancel, in order.
    pub fn variables(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().map(|(_, variable)| variable)
    }
}

fn gcd(mut a: i128, mut b: i128) -> i128 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [left, right] = [1, -1].map(|sign| {
            let terms = self.terms.iter().filter(|(coefficient, _)| coefficient.signum() == sign);
            let terms = terms.map(|(coefficient, variable)| match coefficient.abs() {
                1 => variable.to_string(),
                size => format!("{size}*{variable}"),
            });
            terms.collect::<Vec<_>>().join(" + ")
        });
        let relation = match self.relation {
            Relation::Equal => "#=",
            Relation::Unequal => "#\\=",
            Relation::AtLeast => "#>=",
            _ => "#=<",
        };
        write!(f, "{} {relation} {right}", if left.is_empty() { "0" } else { &left })?;
        match self.constant {
            constant if right.is_empty() => write!(f, "{constant}"),
            0 => Ok(()),
            constant @ 1.. => write!(f, " + {constant}"),
            constant => write!(f, " - {}", -constant),
        }
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The declaration of a variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Declaration(pub Term, pub RangeInclusive<i64>);

impl fmt::Debug for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}..{}", self.0, self.1.start(), self.1.end())
    }
}

/// A member of the choice of a variable's value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Value(pub Term, pub i64);

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.0, self.1)
    }
}
