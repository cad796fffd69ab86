//! Statements and goals as written. Nothing here nests but terms, so nothing needs recursion.

use std::ops::Range;

use suppose::terms::Term;

/// Bytes of the source.
pub(crate) type Span = Range<usize>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Spanned<T> {
    pub value: T,
    pub span: Span,
}

/// A name, or a compound.
pub(crate) type Atom = Spanned<Term>;

/// `head :- body.` Every variable is bound by the body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Statement {
    pub head: Head,
    /// The `P` of each `P :: atom` in the head: none, or one for each atom. Each is a variable, or a
    /// number from 0 to 1.
    pub probabilities: Vec<Term>,
    /// As written, except that a condition waits until earlier ones have bound what it needs.
    pub body: Vec<Spanned<Condition>>,
    pub span: Span,
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Atom(Atom),
    /// `assume a`
    Assume(Atom),
    /// No head, or `false`.
    Contradiction,
    /// `choose a ; b`
    Choice(Vec<Atom>),
    /// `a ; b`, with two atoms or more.
    Cases(Vec<Atom>),
    Equality(Term, Term),
    /// `distinct a, b`, with two terms or more.
    Distinct(Vec<Term>),
    /// `x in 0..9`, or `choose x in 0..9`. Each end is a number or a variable.
    Domain {
        variable: Atom,
        low: Term,
        high: Term,
        is_searched: bool,
    },
    /// `x #=< y`
    Constraint(Comparison),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    /// Binds its variables.
    Atom(Term),
    /// Binds the variables of both sides.
    Equality(Term, Term),
    /// `X < Y + 1`. Only a `!=` between two single terms may be given anything but numbers.
    Test(Comparison),
    /// `X is Y + 1`. The left is a number, or a variable that this binds unless it is bound.
    Is(Term, Expression),
    /// `x #>= 5`
    Bound(Comparison),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Atom(Term),
    Equality(Term, Term),
    Bound(Comparison),
    False,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Comparison {
    pub left: Expression,
    pub relation: Relation,
    pub right: Expression,
}

/// A test is never `Equal`, and a constraint never `Unequal`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// In postfix order. In a constraint, an operand that is no number names an integer variable.
pub(crate) type Expression = Vec<Spanned<Symbol>>;

/// An operator takes its operands from a stack, the right one on top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Operand(Term),
    Negate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
}

impl Comparison {
    pub fn operands(&self) -> impl Iterator<Item = (&Term, &Span)> {
        operands(&self.left).chain(operands(&self.right))
    }
}

pub(crate) fn operands(expression: &Expression) -> impl Iterator<Item = (&Term, &Span)> {
    expression.iter().filter_map(|symbol| match &symbol.value {
        Symbol::Operand(term) => Some((term, &symbol.span)),
        _ => None,
    })
}

/// The value of a number from 0 to 1, or else why the term is no probability.
pub(crate) fn probability(term: &Term) -> Result<f64, String> {
    match term.as_decimal().or(term.as_number().map(|number| number as f64)) {
        Some(value @ 0.0..=1.0) => Ok(value),
        _ => Err(format!("a probability is a number from 0 to 1, not `{term}`")),
    }
}

/// Checks the probabilities of the members of a choice.
pub(crate) fn check_sum(probabilities: &[f64]) -> Result<(), String> {
    match probabilities.iter().sum::<f64>() {
        sum if (sum - 1.0).abs() <= 1e-6 => Ok(()),
        sum => Err(format!("the probabilities of a choice must sum to 1, not to {}", sum as f32)),
    }
}

impl Statement {
    /// The terms of its head, and then their probabilities.
    pub fn head_terms(&self) -> impl Iterator<Item = &Term> {
        self.head.terms().chain(&self.probabilities)
    }

    /// A rule that the compiler derives from this statement, and that is blamed on it.
    pub fn with(&self, head: Term, body: impl IntoIterator<Item = Condition>) -> Statement {
        let span = || self.span.clone();
        Statement {
            head: Head::Atom(Spanned { value: head, span: span() }),
            probabilities: Vec::new(),
            body: body.into_iter().map(|value| Spanned { value, span: span() }).collect(),
            span: span(),
            line: self.line,
        }
    }

    pub fn has_ground_body(&self) -> bool {
        self.body.iter().all(|condition| condition.value.terms().all(Term::is_ground))
    }

    pub fn body_atoms(&self) -> impl Iterator<Item = &Term> {
        self.body.iter().filter_map(|condition| match &condition.value {
            Condition::Atom(atom) => Some(atom),
            _ => None,
        })
    }
}

impl Head {
    pub fn atoms(&self) -> impl Iterator<Item = &Term> {
        let atoms = match self {
            Head::Atom(atom) | Head::Assume(atom) => std::slice::from_ref(atom),
            Head::Choice(atoms) | Head::Cases(atoms) => atoms,
            _ => &[],
        };
        atoms.iter().map(|atom| &atom.value)
    }

    /// All its terms, as written.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let others = match self {
            Head::Equality(left, right) => vec![left, right],
            Head::Distinct(terms) => terms.iter().collect(),
            Head::Domain { variable, low, high, .. } => vec![&variable.value, low, high],
            Head::Constraint(constraint) => constraint.operands().map(|(term, _)| term).collect(),
            _ => Vec::new(),
        };
        self.atoms().chain(others)
    }
}

impl Condition {
    /// All its terms, as written.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let (terms, expressions) = match self {
            Condition::Atom(atom) => ([Some(atom), None], [None, None]),
            Condition::Equality(left, right) => ([Some(left), Some(right)], [None, None]),
            Condition::Is(result, value) => ([Some(result), None], [Some(value), None]),
            Condition::Test(both) | Condition::Bound(both) => {
                ([None, None], [Some(&both.left), Some(&both.right)])
            }
        };
        let operands = expressions.into_iter().flatten().flat_map(operands);
        terms.into_iter().flatten().chain(operands.map(|(term, _)| term))
    }

    pub fn variables(&self) -> impl Iterator<Item = &Term> {
        self.terms().flat_map(Term::variables)
    }
}
