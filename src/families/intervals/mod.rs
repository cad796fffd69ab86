//! Integer variables and linear constraints under assumptions (Cheng, "Contribution to Incremental
//! Constraint Algorithms", part I).
//!
//! [`Intervals`] keeps bounds consistency in every environment. The thesis has one environment and
//! gives no reasons; labels, proofs and the refutation of cycles are additions.

mod channelling;
mod constraint;
mod counting;
mod different;
mod error;
mod family;
mod front;
mod inequality;
mod labeller;
mod propagator;
mod ranges;
mod settling;
mod splitting;
mod sums;
mod tolerances;
mod trail;
mod unfixed;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::equality::Equality;
use crate::terms::Term;
use crate::{Assumption, Class, Context, Cx, Installed, Network, Node, Solver};
use channelling::Channelling;
pub use constraint::{Constraint, Relation};
use constraint::{Declaration, Value};
use different::{Different, ValueExclusions};
pub use error::IntervalError;
use family::IntervalFamily;
use inequality::WatchedClasses;
use settling::{Marks, Mode};

/// The interval family of one solver: a handle that rules can copy.
///
/// In each environment, every constraint that holds narrows the intervals of its variables, up to
/// a fixpoint. An empty interval is a contradiction, and a constraint that is true of all values
/// in the intervals holds. A fixpoint does not prove that there are integers to satisfy the
/// constraints, unless no variable is left [`undecided`](Self::undecided).
///
/// ```
/// use suppose::intervals::{Constraint, Intervals, Relation::*};
/// use suppose::terms::Term;
/// use suppose::{Env, Solver};
///
/// let [x, y] = ["x", "y"].map(Term::name);
/// let mut solver = Solver::new();
/// let intervals = Intervals::install(&mut solver);
/// let cx = &mut solver.root();
/// intervals.declare(cx, x.clone(), 0..=10);
/// intervals.declare(cx, y.clone(), 0..=10);
/// intervals.require(cx, Constraint::new([(2, x.clone()), (-1, y.clone())], AtMost, 0));
/// let big = intervals.assume(cx, Constraint::bound(x, AtLeast, 4));
/// let small = intervals.assume(cx, Constraint::bound(y.clone(), Less, 8));
/// let goal = intervals.node(cx, Constraint::bound(y.clone(), AtLeast, 5));
///
/// assert_eq!(Vec::from_iter(&solver.query().label(goal)?), [Env::from([big])]);
/// assert_eq!(Vec::from_iter(&solver.query().nogoods()?), [Env::from([big, small])]);
/// let context = solver.query().given([big]).context()?;
/// assert_eq!(intervals.interval(&context, &y), Some(8..=10));
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Intervals {
    classes: WatchedClasses,
    marks: Marks,
    groups: Class<Different>,
    unfixed: Class<Term>,
    family: Installed<IntervalFamily>,
}

impl Intervals {
    /// Adds the family to `solver`. It costs nothing until it has a node.
    pub fn install(solver: &mut Solver) -> Self {
        let mut cx = solver.root();
        let (constraints, declarations, values) = (cx.class(""), cx.class(""), cx.class(""));
        let classes = WatchedClasses { constraints, declarations, values };
        let (modes, doubt, sums) =
            (cx.hidden_class("mode"), cx.hidden_class("doubt"), cx.class(""));
        let marks = Marks { modes, requests: cx.hidden_class("request"), doubt, sums };
        let groups = cx.class("");
        let exclusions = ValueExclusions::new(groups, cx.hidden_class("taken"));
        let (bounds, spans) = (cx.class(""), cx.hidden_class("span"));
        let unfixed = cx.hidden_class("unfixed");
        let family = IntervalFamily::new(classes, bounds, spans, marks, exclusions, unfixed);
        let others = [modes.into(), marks.requests.into(), groups.into(), unfixed.into()];
        let family = solver.install("bounds", &[&classes.all()[..], &others].concat(), family);
        Intervals { classes, marks, groups, unfixed, family }
    }

    /// Adds the family to the solver that has `equality`. Variables then share their bounds where
    /// they are equal, and one that equals a number has that value. Bounds never make terms equal.
    pub fn modulo(solver: &mut Solver, equality: Equality) -> Self {
        let intervals = Self::install(solver);
        let watched = [&intervals.classes.all()[..], &[equality.equations().into()]].concat();
        solver.install("equal variables", &watched, Channelling::new(intervals.classes, equality));
        intervals
    }

    /// Concludes from the antecedents of `cx` that `variable` is an integer in `range`. Where
    /// several declarations of it hold, it is in all their ranges.
    pub fn declare(self, cx: &mut Cx<'_>, variable: Term, range: RangeInclusive<i64>) -> Node {
        cx.derive(self.classes.declarations, Declaration(variable, range))
    }

    /// Declares `variable`, and adds a choice of its value, lowest first. Returns each value's
    /// assumption, whose node is described as `y=3`.
    ///
    /// # Errors
    /// If `range` has more than a million values.
    pub fn choose(
        self,
        cx: &mut Cx<'_>,
        variable: Term,
        range: RangeInclusive<i64>,
    ) -> Result<Vec<Assumption>, IntervalError> {
        if i128::from(*range.end()) - i128::from(*range.start()) >= error::MAX_VALUES {
            return Err(IntervalError::TooManyValues(variable));
        }
        self.declare(cx, variable.clone(), range.clone());
        let members = range.map(|v| cx.assume(self.classes.values, Value(variable.clone(), v)));
        let members: Vec<Assumption> = members.collect();
        cx.choose_among(&members);
        Ok(members)
    }

    /// The node that holds wherever `constraint` is stated or the bounds entail it: to ask for its
    /// label or a proof, or to make a rule wait for it.
    pub fn node(self, cx: &mut Cx<'_>, constraint: Constraint) -> Node {
        if constraint.relation != Relation::Unequal {
            return cx.node(self.classes.constraints, constraint);
        }
        let node = cx.node(self.classes.constraints, constraint.clone());
        let settling = cx.node(self.marks.modes, Mode::Settling);
        different::define(cx, self.classes.constraints, (&constraint, node), settling);
        node
    }

    /// Concludes `constraint` from the antecedents of `cx`, and returns its node.
    pub fn require(self, cx: &mut Cx<'_>, constraint: Constraint) -> Node {
        let node = self.node(cx, constraint);
        cx.justify(node);
        node
    }

    /// Concludes from the antecedents of `cx` that the variables all differ, each after adding its
    /// offset. That is a disequality for each pair; and a value that is chosen for one of them is ruled
    /// out for the others at once.
    ///
    /// # Errors
    /// If there are more than 300.
    pub fn different(self, cx: &mut Cx<'_>, members: &[(Term, i64)]) -> Result<(), IntervalError> {
        if members.len() > error::MAX_DIFFERENT {
            return Err(IntervalError::TooManyDifferent);
        }
        let group = cx.derive(self.groups, Different(members.into()));
        for (at, (first, offset)) in members.iter().enumerate() {
            for (second, other) in &members[..at] {
                let sum = [(1, first.clone()), (-1, second.clone())];
                let gap = i128::from(*other) - i128::from(*offset);
                let node = self.node(cx, Constraint::normalized(sum, Relation::Unequal, gap));
                cx.given(&[group]).justify(node);
            }
        }
        Ok(())
    }

    /// Lets `constraint` be supposed. To choose among constraints, pass such assumptions to
    /// [`Cx::choose_among`], which also makes them exclude each other.
    pub fn assume(self, cx: &mut Cx<'_>, constraint: Constraint) -> Assumption {
        self.node(cx, constraint.clone());
        cx.assume(self.classes.constraints, constraint)
    }

    /// From now on, a search that keeps failing also seeks *counting arguments*: a weighted sum of
    /// constraints on [searched](Self::choose) variables that is absurd. That changes no solution.
    ///
    /// What it finds is recorded as a nogood, so labels and proofs then depend on earlier searches.
    pub fn allow_counting(self, solver: &mut Solver) {
        solver.root().derive(self.marks.modes, Mode::Counting);
    }

    /// Seeks a counting argument, on any variables, in each context where the antecedents of `cx`
    /// hold. It is meant for one proof, under an assumption that is made for it: what is found
    /// depends on those antecedents, and so changes no other answer.
    pub fn seek_sum(self, cx: &mut Cx<'_>) {
        cx.derive(self.marks.requests, ());
    }

    /// From now on, a context is also contradictory if a search of bounded effort, or a counting
    /// argument on any variables, shows that it has no integers. Solutions, conflicts and repairs
    /// are then exact, while [`is_settled`](Self::is_settled). Labels have only what searches found.
    pub fn settle(self, solver: &mut Solver) {
        solver.root().derive(self.marks.modes, Mode::Settling);
    }

    /// After [`settle`](Self::settle): whether integers were found for each context that counts as
    /// consistent.
    pub fn is_settled(self, network: &Network) -> bool {
        network.find(self.marks.doubt, &()).is_none()
    }

    /// The class of the constraints that have a node, for a rule or another family to watch.
    pub fn constraints(self) -> Class<Constraint> {
        self.classes.constraints
    }

    /// The interval of `variable`, if `context` is consistent and confines it to 64-bit integers.
    pub fn interval(self, context: &Context<'_>, variable: &Term) -> Option<RangeInclusive<i64>> {
        let family = context.is_consistent().then(|| context.family(self.family))?;
        let (low, high) = family.interval(variable)?;
        Some(low.try_into().ok()?..=high.try_into().ok()?)
    }

    /// The variables that are declared in `context`, in order, each with its interval. An
    /// inconsistent context has none.
    ///
    /// # Errors
    /// If a constraint that holds there names another variable.
    pub fn bounds(
        self,
        context: &Context<'_>,
    ) -> Result<Vec<(Term, RangeInclusive<i64>)>, IntervalError> {
        let WatchedClasses { constraints, declarations, .. } = self.classes;
        let variables = declared(context.values(declarations), context.values(constraints))?;
        let with_interval = |name: &Term| Some((name.clone(), self.interval(context, name)?));
        Ok(variables.into_iter().filter_map(with_interval).collect())
    }

    /// The variables whose [`bounds`](Self::bounds) leave more than one value.
    pub fn undecided(self, context: &Context<'_>) -> Result<Vec<Term>, IntervalError> {
        let open =
            self.bounds(context)?.into_iter().filter(|(_, range)| range.start() < range.end());
        Ok(open.map(|(variable, _)| variable).collect())
    }

    /// Where the antecedents of `cx` hold, a search takes it for a contradiction that the bounds leave
    /// `variable` one value. It is meant for seeking a solution in which that is
    /// [`undecided`](Self::undecided), under an assumption that is made for it. Labels ignore it.
    pub fn keep_undecided(self, cx: &mut Cx<'_>, variable: Term) {
        cx.derive(self.unfixed, variable);
    }

    /// The variables that have a declaration, whether or not it holds anywhere, in order.
    pub fn variables(self, network: &Network) -> Vec<Term> {
        let names = network.nodes(self.classes.declarations).map(|(_, declared)| &declared.0);
        BTreeSet::from_iter(names).into_iter().cloned().collect()
    }

    /// Checks that each variable of each constraint has a declaration, whether or not it holds
    /// anywhere. Declarations that rules make count once those rules have run, as they all have
    /// after a question for a label.
    pub fn check_declared(self, network: &Network) -> Result<(), IntervalError> {
        let declarations = network.nodes(self.classes.declarations).map(|(_, value)| value);
        let constraints = network.nodes(self.classes.constraints).map(|(_, value)| value);
        declared(declarations, constraints).map(drop)
    }

    /// How often a term of a constraint has been evaluated so far, in any context but not for labels.
    pub fn evaluations(self, context: &Context<'_>) -> u64 {
        context.family(self.family).propagator.evaluations
    }
}

/// The variables of `declarations`, which must include those of `constraints`.
fn declared<'a>(
    declarations: impl Iterator<Item = &'a Declaration>,
    constraints: impl Iterator<Item = &'a Constraint>,
) -> Result<BTreeSet<&'a Term>, IntervalError> {
    let variables: BTreeSet<&Term> = declarations.map(|declaration| &declaration.0).collect();
    match constraints.flat_map(Constraint::variables).find(|name| !variables.contains(name)) {
        Some(variable) => Err(IntervalError::Undeclared(variable.clone())),
        None => Ok(variables),
    }
}
