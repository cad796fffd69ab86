//! Statements and goals. Terms hold no arithmetic and no ranges: the parser gives each of those a
//! variable and a condition. Only terms nest without a bound.

use std::ops::Range;
use std::sync::Arc;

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
    /// The `W` of `assume a @ W`: a variable, or an integer from 0.
    pub cost: Option<Term>,
    /// If the atoms of the head have conditions: one element for each. The head then stands for all
    /// their instances.
    pub selection: Option<Arc<Set>>,
    /// As written, except that a condition waits until earlier ones have bound what it needs.
    pub body: Vec<Spanned<Condition>>,
    pub span: Span,
    /// Counted through all the sources of the program.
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
    /// `a ; b`, with two atoms or more, or with a selection.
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
    /// `#different { x(I) : item(I) }`
    Different(Arc<Set>),
    /// `#minimize { P, I : take(I), price(I, P) }`, which has no body.
    Objective {
        set: Arc<Set>,
        is_maximized: bool,
    },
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
    /// `X = 1..N`. As for `Is`, the left is bound or checked.
    Range(Term, [Expression; 2]),
    /// `not p(X, _)`: the set, which has that atom as its one condition, is empty.
    Not(Arc<Set>),
    /// `x #>= 5`
    Bound(Comparison),
}

/// What stands between braces: `W, I : take(I), weight(I, W) ; 5`. Its conditions are evaluated on
/// complete tables, once for each match of the statement's body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Set {
    pub elements: Vec<Element>,
    /// The variables that get their values outside it. The others are local to their element.
    pub outer: Vec<Term>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Element {
    /// The first term of its tuple. Empty in a selection and under `not`.
    pub value: Expression,
    pub others: Vec<Term>,
    pub conditions: Vec<Spanned<Condition>>,
}

/// An atom among the conditions of a set.
pub(crate) struct SetAtom<'a> {
    pub atom: &'a Term,
    pub span: &'a Span,
    pub role: Role,
}

/// What a set is for. Its atoms must be of fixed predicates, unless it is `Summed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A count or sum in a `#` constraint, or an objective.
    Summed,
    /// A count or sum in a test, an `is` or a range.
    Computed,
    Negated,
    /// The members of a choice, a disjunction or `#different`.
    Selecting,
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

/// A test is never `Equal`.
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
    Count(Arc<Set>),
    Sum(Arc<Set>),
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

    pub fn sums(&self) -> impl Iterator<Item = &Set> {
        sums(&self.left).chain(sums(&self.right))
    }

    /// Its operands, and those of the weights of its sums: all that may name an integer variable.
    pub fn linear_operands(&self) -> impl Iterator<Item = (&Term, &Span)> {
        let symbols = self.left.iter().chain(&self.right);
        let weighted = symbols.filter_map(|symbol| match &symbol.value {
            Symbol::Sum(set) => Some(set),
            _ => None,
        });
        self.operands().chain(weighted.flat_map(|set| set.operands()))
    }
}

impl Set {
    /// The operands of the first term of each element.
    pub fn operands(&self) -> impl Iterator<Item = (&Term, &Span)> {
        self.elements.iter().flat_map(|element| operands(&element.value))
    }

    fn add_atoms<'a>(&'a self, role: Role, atoms: &mut Vec<SetAtom<'a>>) {
        for Spanned { value, span } in self.elements.iter().flat_map(|one| &one.conditions) {
            match value {
                Condition::Atom(atom) => atoms.push(SetAtom { atom, span, role }),
                Condition::Not(negated) => negated.add_atoms(Role::Negated, atoms),
                _ => {}
            }
        }
    }
}

impl Element {
    /// The terms of its tuple.
    pub fn tuple(&self) -> impl Iterator<Item = &Term> {
        operands(&self.value).map(|(term, _)| term).chain(&self.others)
    }

    /// The variables of its tuple and its conditions.
    pub fn variables(&self) -> impl Iterator<Item = &Term> {
        let in_conditions = self.conditions.iter().flat_map(|one| one.value.variables());
        self.tuple().flat_map(Term::variables).chain(in_conditions)
    }
}

/// The sets of its counts and sums.
fn sums(expression: &Expression) -> impl Iterator<Item = &Set> {
    expression.iter().filter_map(|symbol| match &symbol.value {
        Symbol::Count(set) | Symbol::Sum(set) => Some(&**set),
        _ => None,
    })
}

/// Its operands, and the outer variables of its sums.
fn terms(expression: &Expression) -> impl Iterator<Item = &Term> {
    let of_sums = sums(expression).flat_map(|set| &set.outer);
    operands(expression).map(|(term, _)| term).chain(of_sums)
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

/// The value of an integer from 0, or else why the term is no cost.
pub(crate) fn cost(term: &Term) -> Result<u64, String> {
    let value = term.as_number().and_then(|number| number.try_into().ok());
    value.ok_or_else(|| format!("a cost is an integer from 0, not `{term}`"))
}

/// Checks the probabilities of the members of a choice.
pub(crate) fn check_sum(probabilities: &[f64]) -> Result<(), String> {
    match probabilities.iter().sum::<f64>() {
        sum if (sum - 1.0).abs() <= 1e-6 => Ok(()),
        sum => Err(format!("the probabilities of a choice must sum to 1, not to {}", sum as f32)),
    }
}

impl Statement {
    /// A statement without conditions.
    pub fn fact(head: Head, span: Span, line: u32) -> Statement {
        Statement {
            head,
            probabilities: Vec::new(),
            cost: None,
            selection: None,
            body: Vec::new(),
            span,
            line,
        }
    }

    /// The terms of its head, their probabilities, its cost, and the outer variables of its selection.
    pub fn head_terms(&self) -> impl Iterator<Item = &Term> {
        let outer = self.selection.iter().flat_map(|set| &set.outer);
        self.head.terms().chain(&self.probabilities).chain(&self.cost).chain(outer)
    }

    pub fn sets(&self) -> Vec<(&Set, Role)> {
        let mut sets = Vec::from_iter(self.selection.iter().map(|set| (&**set, Role::Selecting)));
        match &self.head {
            Head::Constraint(both) => sets.extend(both.sums().map(|set| (set, Role::Summed))),
            Head::Different(set) => sets.push((set, Role::Selecting)),
            Head::Objective { set, .. } => sets.push((set, Role::Summed)),
            _ => {}
        }
        for Spanned { value, .. } in &self.body {
            let role =
                if matches!(value, Condition::Bound(_)) { Role::Summed } else { Role::Computed };
            sets.extend(value.expressions().flat_map(sums).map(|set| (set, role)));
            if let Condition::Not(set) = value {
                sets.push((set, Role::Negated));
            }
        }
        sets
    }

    pub fn set_atoms(&self) -> Vec<SetAtom<'_>> {
        let mut atoms = Vec::new();
        self.sets().into_iter().for_each(|(set, role)| set.add_atoms(role, &mut atoms));
        atoms
    }

    /// The atoms of its body and of its sets.
    pub fn needed_atoms(&self) -> impl Iterator<Item = &Term> {
        self.body_atoms().chain(self.set_atoms().into_iter().map(|one| one.atom))
    }

    /// A rule that the compiler derives from this statement, and that is blamed on it.
    pub fn with(&self, head: Term, body: impl IntoIterator<Item = Condition>) -> Statement {
        let span = || self.span.clone();
        let head = Head::Atom(Spanned { value: head, span: span() });
        let body = body.into_iter().map(|value| Spanned { value, span: span() }).collect();
        Statement { body, ..Statement::fact(head, span(), self.line) }
    }

    /// Whether it only rules solutions out, so that a program makes sense without it.
    pub fn only_constrains(&self) -> bool {
        matches!(self.head, Head::Contradiction | Head::Constraint(_) | Head::Different(_))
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
            Head::Constraint(both) => terms(&both.left).chain(terms(&both.right)).collect(),
            Head::Different(set) => set.outer.iter().collect(),
            _ => Vec::new(),
        };
        self.atoms().chain(others)
    }
}

impl Condition {
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let both = match self {
            Condition::Is(_, value) => [Some(value), None],
            Condition::Range(_, [low, high]) => [Some(low), Some(high)],
            Condition::Test(both) | Condition::Bound(both) => [Some(&both.left), Some(&both.right)],
            Condition::Atom(_) | Condition::Equality(..) | Condition::Not(_) => [None, None],
        };
        both.into_iter().flatten()
    }

    /// The left of an `is` or a range.
    pub fn result(&self) -> Option<&Term> {
        match self {
            Condition::Is(result, _) | Condition::Range(result, _) => Some(result),
            _ => None,
        }
    }

    /// All its terms, as written. A set has only its outer variables here.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let (own, outer): (_, &[Term]) = match self {
            Condition::Atom(atom) => ([Some(atom), None], &[]),
            Condition::Equality(left, right) => ([Some(left), Some(right)], &[]),
            Condition::Not(set) => ([None, None], &set.outer),
            _ => ([self.result(), None], &[]),
        };
        own.into_iter().flatten().chain(outer).chain(self.expressions().flat_map(terms))
    }

    pub fn variables(&self) -> impl Iterator<Item = &Term> {
        self.terms().flat_map(Term::variables)
    }
}
