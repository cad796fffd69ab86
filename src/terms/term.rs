//! The constructors and accessors of terms, and their order.

use std::cmp::Ordering;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashSet;

use super::intern::{GROUND, Parts, Shape, Term, intern};

/// The top level of a [`Term`], to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View<'a> {
    /// A variable, by its name. Every anonymous variable has the name `_`.
    Variable(&'a str),
    /// An integer.
    Number(i64),
    /// A constant such as `rain`.
    Name(&'a str),
    /// A string, without its quotes.
    String(&'a str),
    /// An operator and its arguments.
    Compound(&'a Term, &'a [Term]),
    /// A number with a fraction or an exponent, such as `0.25` or `1e-9`, in its shortest form. It
    /// differs from every integer.
    Decimal(&'a str),
}

impl Term {
    /// A constant. One that does not look like a name is printed in single quotes.
    pub fn name(name: &str) -> Term {
        Term(intern(Shape::Name(name.into())))
    }

    /// An integer.
    pub fn number(value: i64) -> Term {
        Term(intern(Shape::Number(value)))
    }

    /// A decimal, unless `value` is infinite or NaN.
    pub fn decimal(value: f64) -> Option<Term> {
        // Adding zero drops the sign of a negative zero.
        value.is_finite().then(|| Term(intern(Shape::Decimal(format!("{:?}", value + 0.0).into()))))
    }

    /// A string.
    pub fn string(text: &str) -> Term {
        Term(intern(Shape::String(text.into())))
    }

    /// The variable of that name. The name `_` is anonymous: it gives a new variable each time.
    pub fn variable(name: &str) -> Term {
        static ANONYMOUS: AtomicU64 = AtomicU64::new(0);
        Term(intern(match name {
            "_" => Shape::Anonymous(ANONYMOUS.fetch_add(1, Relaxed)),
            _ => Shape::Variable(name.into()),
        }))
    }

    /// An operator applied to arguments. With no arguments it is `f()`, which differs from `f`.
    pub fn compound(operator: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
        let mut parts = Parts::new();
        parts.push(operator);
        parts.extend(arguments);
        Term::from_parts(parts)
    }

    pub(super) fn from_parts(parts: Parts) -> Term {
        Term(intern(Shape::Compound(parts)))
    }

    /// The term's top level.
    #[inline]
    pub fn view(&self) -> View<'_> {
        match &self.0.shape {
            Shape::Variable(name) => View::Variable(name),
            Shape::Anonymous(_) => View::Variable("_"),
            Shape::Number(value) => View::Number(*value),
            Shape::Decimal(text) => View::Decimal(text),
            Shape::Name(name) => View::Name(name),
            Shape::String(text) => View::String(text),
            Shape::Compound(parts) => View::Compound(&parts[0], &parts[1..]),
        }
    }

    /// A compound's operator and then its arguments; nothing for any other term.
    #[inline]
    pub fn parts(&self) -> &[Term] {
        match &self.0.shape {
            Shape::Compound(parts) => parts,
            _ => &[],
        }
    }

    /// A compound's operator. Any other term is its own.
    #[inline]
    pub fn operator(&self) -> &Term {
        self.parts().first().unwrap_or(self)
    }

    /// A compound's arguments; nothing for any other term.
    #[inline]
    pub fn arguments(&self) -> &[Term] {
        self.parts().get(1..).unwrap_or_default()
    }

    /// The value, if this is an integer.
    #[inline]
    pub fn as_number(&self) -> Option<i64> {
        match self.0.shape {
            Shape::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The value, if this is a decimal.
    pub fn as_decimal(&self) -> Option<f64> {
        match &self.0.shape {
            Shape::Decimal(text) => text.parse().ok(),
            _ => None,
        }
    }

    /// Whether this is a variable.
    #[inline]
    pub fn is_variable(&self) -> bool {
        matches!(self.0.shape, Shape::Variable(_) | Shape::Anonymous(_))
    }

    pub(super) fn is_anonymous(&self) -> bool {
        matches!(self.0.shape, Shape::Anonymous(_))
    }

    /// Whether no variable occurs in the term. Takes constant time.
    #[inline]
    pub fn is_ground(&self) -> bool {
        self.0.hash & GROUND != 0
    }

    /// The term's variables, each once, from left to right.
    pub fn variables(&self) -> impl Iterator<Item = &Term> {
        let mut pending = Vec::from_iter((!self.is_ground()).then_some(self));
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            loop {
                let term = pending.pop()?;
                if !seen.insert(term) {
                    continue;
                }
                if term.is_variable() {
                    return Some(term);
                }
                pending.extend(term.parts().iter().rev().filter(|part| !part.is_ground()));
            }
        })
    }

    /// The sort key of the top level. Parts are compared only where it is equal.
    fn rank(&self) -> (u8, i128, &str) {
        match &self.0.shape {
            Shape::Anonymous(age) => (0, (*age).into(), ""),
            Shape::Variable(name) => (1, 0, name),
            Shape::Number(value) => (2, (*value).into(), ""),
            Shape::Decimal(_) => {
                // The bits of a float rise with its magnitude.
                let value = self.as_decimal().unwrap_or_default();
                (3, i128::from(value.abs().to_bits()) * value.signum() as i128, "")
            }
            Shape::Name(name) => (4, 0, name),
            Shape::String(text) => (5, 0, text),
            Shape::Compound(parts) => (6, parts.len() as i128, ""),
        }
    }
}

impl From<i64> for Term {
    fn from(value: i64) -> Term {
        Term::number(value)
    }
}

impl Ord for Term {
    /// The first pair of parts that differ decides, so only one path is ever followed.
    fn cmp(&self, other: &Term) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        let (mut left, mut right) = (self, other);
        loop {
            let order = left.rank().cmp(&right.rank());
            match left.parts().iter().zip(right.parts()).find(|(a, b)| a != b) {
                Some(pair) if order.is_eq() => (left, right) = pair,
                _ => return order,
            }
        }
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Term) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
