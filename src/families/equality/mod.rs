//! Equality between terms under assumptions (Koff, Flann and Dietterich, "An Efficient ATMS for
//! Equivalence Relations"), with congruence, which that paper leaves open.

mod congruent;
mod family;
mod labeller;
mod pairs;
mod statements;

use crate::terms::Term;
use crate::{Assumption, Class, Context, Cx, Installed, Node, Solver};
use family::EqualityFamily;
pub use statements::Equation;
pub(super) use statements::is_literal;
use statements::{Distinct, TermClasses};

/// The equality family of one solver: a handle that rules can copy.
///
/// Equality is reflexive, symmetric and transitive, and compounds with equal parts are equal. The
/// operator counts as a part. It is a contradiction if two numbers or strings become equal. A
/// variable in a term is taken as a constant.
///
/// ```
/// use suppose::equality::Equality;
/// use suppose::terms::Term;
/// use suppose::{Env, Solver};
///
/// let term = |text: &str| text.parse::<Term>().unwrap();
/// let mut solver = Solver::new();
/// let equality = Equality::install(&mut solver);
/// let cx = &mut solver.root();
/// let ab = equality.assume(cx, term("a"), term("b"));
/// let one = equality.assume(cx, term("f(a)"), term("1"));
/// let two = equality.assume(cx, term("f(b)"), term("2"));
/// let goal = equality.node(cx, term("f(b)"), term("1"));
///
/// assert_eq!(Vec::from_iter(&solver.query().label(goal)?), [Env::from([ab, one])]);
/// assert_eq!(Vec::from_iter(&solver.query().nogoods()?), [Env::from([ab, one, two])]);
/// let context = solver.query().given([ab, one]).context()?;
/// assert_eq!(equality.equal_terms(&context, &term("1")), ["1", "f(a)", "f(b)"].map(term));
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Equality {
    equations: Class<Equation>,
    distinct: Class<Distinct>,
    /// The terms that are a side of a stated equation, as opposed to one that is only asked about.
    pub(super) sides: Class<Term>,
    family: Installed<EqualityFamily>,
}

impl Equality {
    /// Adds the family to `solver`. It costs nothing until it has a node.
    pub fn install(solver: &mut Solver) -> Self {
        let mut cx = solver.root();
        let (equations, distinct) = (cx.class(""), cx.class("distinct"));
        let sides = cx.hidden_class("equated");
        let family = EqualityFamily { equations, distinct, classes: TermClasses::default() };
        let family = solver.install("equality", &[equations.into(), distinct.into()], family);
        Equality { equations, distinct, sides, family }
    }

    /// The node that holds wherever the terms are equal: to ask for its label or a proof, or to
    /// make a rule wait for it. To state an equality, use [`equate`](Self::equate).
    pub fn node(self, cx: &mut Cx<'_>, left: Term, right: Term) -> Node {
        cx.node(self.equations, Equation::new(left, right))
    }

    /// Concludes from the antecedents of `cx` that the terms are equal, and returns that node.
    pub fn equate(self, cx: &mut Cx<'_>, left: Term, right: Term) -> Node {
        self.state(cx, [&left, &right]);
        cx.derive(self.equations, Equation::new(left, right))
    }

    /// Lets it be supposed that the terms are equal. To choose among equalities, pass such
    /// assumptions to [`Cx::choose_among`].
    pub fn assume(self, cx: &mut Cx<'_>, left: Term, right: Term) -> Assumption {
        let assumption = cx.assume(self.equations, Equation::new(left.clone(), right.clone()));
        let node = cx.assumed(assumption);
        self.state(&mut cx.given(&[node]), [&left, &right]);
        assumption
    }

    fn state(self, cx: &mut Cx<'_>, sides: [&Term; 2]) {
        for side in sides {
            cx.derive(self.sides, side.clone());
        }
    }

    /// Concludes from the antecedents of `cx` that no two of `terms` are equal.
    pub fn distinguish(self, cx: &mut Cx<'_>, terms: impl IntoIterator<Item = Term>) -> Node {
        cx.derive(self.distinct, Distinct(terms.into_iter().collect()))
    }

    /// The class of the equations that have a node. A rule or another family can watch it: the
    /// stated equations among those that hold imply all the rest.
    pub fn equations(self) -> Class<Equation> {
        self.equations
    }

    /// The terms that equal `term` in `context`, in order: itself, and those that occur in any
    /// equation's node or among distinguished terms that hold.
    pub fn equal_terms(self, context: &Context<'_>, term: &Term) -> Vec<Term> {
        let classes = &context.family(self.family).classes;
        let members = classes.find(term).into_iter().flat_map(|id| classes.members(id));
        let mut terms: Vec<Term> = members.map(|id| classes.term(id).clone()).collect();
        terms.push(term.clone());
        terms.sort();
        terms.dedup();
        terms
    }
}
