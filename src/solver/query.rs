//! The questions.

use super::context::Context;
use super::set_stream::SetStream;
use super::settings::{Order, Settings, Strategy};
use super::solutions::Solutions;
use super::state::Solver;
use crate::budget::{Budget, Meter};
use crate::error::Error;
use crate::explain::{self, Gap, Proof};
use crate::focus::{Extent, Priority};
use crate::ids::Node;
use crate::labels::{Asked, Compiled, Labels, Scope};
use crate::search::{self, Cost, Kind, Objective};
use crate::sets::{Assumption, Costs, Env, ProbabilityError, Sets};

/// A question in the making: settings, then one method that asks it.
///
/// A question first runs the pending rules that its answer depends on. If it returns an error,
/// nothing is lost, and asking again carries on.
///
/// ```
/// use suppose::{Budget, Env, Error, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let (number, half) = (cx.class("number"), cx.class("half"));
/// let [four, five] = [4, 5].map(|n| cx.assume(number, n));
/// cx.rule("halve", number, move |cx, n| {
///     cx.derive(half, n / 2);
///     Ok(())
/// });
/// let two = cx.node(half, 2);
///
/// let stopped = solver.query().budget(Budget::new().rule_runs(1)).label(two);
/// assert!(matches!(stopped, Err(Error::OutOfRuleRuns)));
/// let label: Vec<Env> = solver.query().label(two)?.iter().collect();
/// assert_eq!(label, [[four].into(), [five].into()]);
/// assert_eq!(solver.stats().rule_runs, 2);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
#[must_use = "a query does nothing until it is asked"]
pub struct Query<'a> {
    solver: &'a mut Solver,
    settings: Settings,
}

impl Solver {
    /// Starts a question.
    pub fn query(&mut self) -> Query<'_> {
        (self.last_label, self.focus.meter) = (None, Meter::default());
        Query { solver: self, settings: Settings::default() }
    }
}

impl<'a> Query<'a> {
    /// Adds assumptions that act as premises for this question, and so appear in no answer.
    /// In searches and proofs, free assumptions that are not given are off.
    pub fn given(mut self, assumptions: impl IntoIterator<Item = Assumption>) -> Self {
        self.settings.scope.given =
            self.settings.scope.given.union(&assumptions.into_iter().collect());
        self
    }

    /// For labels and nogoods: of the members of choices, only these may be assumed. With a
    /// solution as the focus, labels tell which free assumptions matter in that solution.
    ///
    /// An assumption is a member from the moment that a choice lists it. If a rule makes that
    /// choice, and the assumption is also made freely, it counts as free until the rule has run.
    pub fn focus(mut self, members: impl IntoIterator<Item = Assumption>) -> Self {
        self.settings.scope.focus = Some(members.into_iter().collect());
        self
    }

    /// For labels, nogoods and proofs: also use that every active choice must be made. An
    /// environment is then nogood if no solution contains it. This is the hyperresolution
    /// closure, which can take far longer than a search.
    pub fn exhaustive(mut self) -> Self {
        self.settings.exhaustive = true;
        self
    }

    /// For [`solutions`](Self::solutions): when to run which rules.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.settings.strategy = strategy;
        self
    }

    /// For [`solutions`](Self::solutions): in which order to choose.
    pub fn order(mut self, order: Order) -> Self {
        self.settings.order = order;
        self
    }

    /// For labels, cut sets, conflicts and repairs: only those of at most `size` assumptions. For maximal
    /// consistent sets: only those that leave out at most so many.
    pub fn max_size(mut self, size: usize) -> Self {
        self.settings.max_size = size;
        self
    }

    /// For labels and cut sets: the `count` smallest sets will do. Where finding all of them takes
    /// long, the answer is then the sets up to some size, at least so many, marked incomplete.
    pub fn enough(mut self, count: u64) -> Self {
        self.settings.enough = Some(count);
        self
    }

    /// For [`compile`](Self::compile) and [`cut_sets`](Self::cut_sets): adds nodes that are
    /// observed to hold. Unlike what is given, they change how likely their causes are.
    pub fn evidence(mut self, nodes: impl IntoIterator<Item = Node>) -> Self {
        self.settings.evidence.extend(nodes);
        self
    }

    /// Limits the work. The default is no limit.
    pub fn budget(self, budget: Budget) -> Self {
        self.solver.focus.meter = Meter::new(budget);
        self
    }

    /// The minimal consistent environments in which `node` holds.
    ///
    /// If it stops early, [`Solver::proved_so_far`] has a part of the answer.
    pub fn label(self, node: Node) -> Result<Sets, Error> {
        let portion = self.settings.portion();
        let Query { solver, settings: Settings { mut scope, exhaustive, .. } } = self;
        let _span = tracing::debug_span!("label").entered();
        // The closure reasons about members outside the focus too.
        let narrowed = scope.focus.is_some().then(|| scope.clone()).filter(|_| exhaustive);
        scope.focus.take_if(|_| exhaustive);
        solver.last_label = Some(Asked::Label { goal: node, exhaustive });
        let mut label = solver.about(&[node], |Solver { focus, labels, .. }| {
            Labels::of(labels, &scope, focus)?.label(node, exhaustive, portion, focus)
        })?;
        let focus = &solver.focus;
        if let Some(scope) = narrowed {
            let network = focus.network();
            let outside = network.all_assumptions().filter(|&a| !scope.allows(a, network));
            label = label.avoiding(&outside.collect(), focus.meter.budget())?;
        }
        Ok(label.complete_if(focus.knowledge.is_complete()))
    }

    /// The minimal environments in which a contradiction holds.
    pub fn nogoods(self) -> Result<Sets, Error> {
        self.label(Node::FALSE)
    }

    /// Compiles the question of how likely `node` is to hold, given consistency and the evidence.
    ///
    /// In a *world*, each free assumption is made or not, and each active choice takes one member.
    /// A node holds there if it does in every consistent case of the disjunctions. What is given
    /// is made in all worlds. This runs the same rules as a label.
    pub fn compile(self, node: Node) -> Result<Compiled, ProbabilityError> {
        let (scope, evidence) =
            (Scope { focus: None, ..self.settings.scope }, self.settings.evidence);
        self.solver.about(&[&evidence[..], &[node]].concat(), |Solver { focus, labels, .. }| {
            let compiled = Labels::of(labels, &scope, focus)?.compile(node, &evidence, focus)?;
            Ok(compiled.complete_if(focus.knowledge.is_complete()))
        })
    }

    /// The minimal sets of assumptions in whose world `node` and the evidence hold consistently.
    /// In the world of a set, no other free assumption is made, and every other choice takes its
    /// last member. So with choices between failing and working, these are the least failures
    /// that cause `node` while all else works.
    ///
    /// Constraints that are not connected with `node` play no part. The work is shared with a
    /// [`compile`](Self::compile) of the same node just before or after. If it stops early,
    /// [`Solver::proved_so_far`] has a part of the answer.
    pub fn cut_sets(self, node: Node) -> Result<Sets, ProbabilityError> {
        let portion = self.settings.portion();
        let (scope, evidence) =
            (Scope { focus: None, ..self.settings.scope }, self.settings.evidence);
        self.solver.about(&[&evidence[..], &[node]].concat(), |solver| {
            let Solver { focus, labels, last_label, .. } = solver;
            let labels = Labels::of(labels, &scope, focus)?;
            *last_label = Some(Asked::CutSets);
            let sets = labels.cut_sets(node, &evidence, portion, focus)?;
            Ok(sets.complete_if(focus.knowledge.is_complete()))
        })
    }

    /// Runs every rule whose antecedents hold in some consistent environment, so that
    /// [`Network::nodes`](crate::Network::nodes) has every node that can hold.
    pub fn saturate(self) -> Result<(), Error> {
        let Solver { focus, labels, .. } = self.solver.about_everything();
        Labels::of(labels, &self.settings.scope, focus)?.saturate(focus)
    }

    /// Whether `node` holds in what is given. In a nogood only [`Node::FALSE`] holds.
    pub fn holds(self, node: Node) -> Result<bool, Error> {
        Ok(!self.holding([node])?.is_empty())
    }

    /// Those of `nodes` that [hold](Self::holds), in the same order. With many disjunctions it is
    /// much faster than to ask about each.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// let mut cx = solver.root();
    /// let road = cx.class("road");
    /// let [wet, icy, slow] = ["wet", "icy", "slow"].map(|name| cx.node(road, name));
    /// cx.either([[wet, slow], [icy, slow]]);
    /// assert_eq!(solver.query().holding([wet, icy, slow])?, [slow]);
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn holding(self, nodes: impl IntoIterator<Item = Node>) -> Result<Vec<Node>, Error> {
        let (Settings { scope, exhaustive, .. }, nodes) = (self.settings, Vec::from_iter(nodes));
        self.solver.about(&nodes, |solver| {
            explain::holding(nodes.clone(), &scope.given, exhaustive, &mut solver.focus)
        })
    }

    /// Why `node` holds in what is given, or `None` if it does not.
    pub fn why(self, node: Node) -> Result<Option<Proof>, Error> {
        let Settings { scope, exhaustive, .. } = self.settings;
        self.solver.about(&[node], |solver| {
            explain::why(node, &scope.given, exhaustive, &mut solver.focus)
        })
    }

    /// Why `node` does not hold in what is given, or `None` if it does: each way to it and what that
    /// lacks, nearest first, and then breadth first the same for each node that is lacking.
    ///
    /// The ways are its assumption and its justifications. To find those, the rules that bear on it
    /// run in every consistent environment, as for a [`label`](Self::label). The list is empty if
    /// nothing concludes the node, or if what is given is nogood.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// let mut cx = solver.root();
    /// let (side, area) = (cx.var("side"), cx.var("area"));
    /// let sides = cx.choose(side, [2, 3]);
    /// cx.rule("square", side, move |cx, side| {
    ///     cx.derive(area, side * side);
    ///     Ok(())
    /// });
    /// let (nine, [two, three]) = (cx.node(area, 9), [2, 3].map(|n| cx.node(side, n)));
    ///
    /// let gaps = solver.query().given([sides[0]]).why_not(nine)?.expect("it does not hold");
    /// assert_eq!((gaps[0].rule(), gaps[0].lacks()), ("square", &[three][..]));
    /// assert_eq!((gaps[1].assumption(), gaps[1].rival()), (Some(sides[1]), Some(two)));
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn why_not(self, node: Node) -> Result<Option<Vec<Gap>>, Error> {
        let Settings { scope, exhaustive, .. } = self.settings;
        self.solver.about(&[node], |Solver { focus, labels, .. }| {
            Labels::of(labels, &Scope::default(), focus)?.saturate(focus)?;
            explain::why_not(node, &scope.given, exhaustive, focus)
        })
    }

    /// Waits for the calls that are in flight: those made ahead of need, and those that a stop has
    /// left running. Their results are stored, and kept for later questions.
    pub fn finish_calls(self) -> Result<(), Error> {
        let focus = &mut self.solver.focus;
        focus.knowledge.calls.dispatcher.finish(focus.meter.budget())
    }

    /// All that is derived from what is given.
    pub fn context(self) -> Result<Context<'a>, Error> {
        let (focus, given) =
            (&mut self.solver.about_everything().focus, &self.settings.scope.given);
        focus.start(given, Priority::SmallestFirst)?;
        focus.run(Priority::SmallestFirst, Extent::Everything)?;
        if focus.has_doubtful_failure() {
            // This raises the failure unless cases refute what is given.
            explain::is_refuted(given, false, focus)?;
            focus.run(Priority::SmallestFirst, Extent::Everything)?;
        }
        Ok(self.solver.context())
    }

    /// The solutions: the consistent environments that have exactly one member of each choice
    /// that is active in them, and can be built by choosing from active choices only.
    pub fn solutions(self) -> Solutions<'a> {
        Solutions::new(self.solver.about_everything(), self.settings)
    }

    /// The [`solutions`](Self::solutions), best first. Each is proved to be as good as all that follow,
    /// and [`Solutions::cost`] has its cost. Ties come in an order that workers and stores do not
    /// change. The strategy and the order play no part.
    ///
    /// ```
    /// use suppose::{Cost, Objective, Solver};
    ///
    /// let mut solver = Solver::new();
    /// let mut cx = solver.root();
    /// let (out, back) = (cx.var("out"), cx.var("back"));
    /// let days = [cx.choose(out, [1, 2, 3]), cx.choose(back, [1, 2, 3])].concat();
    /// cx.forbid("stay a night", (out, back), |(out, back)| back <= out);
    /// let fares = days.into_iter().map(|day| cx.assumed(day)).zip([90, 40, 10, 10, 30, 60]);
    ///
    /// let objective = Objective::total(fares);
    /// let mut trips = solver.query().best(objective);
    /// assert_eq!(trips.next()?.expect("there are three").get(out), Some(&2));
    /// assert_eq!(trips.cost(), Some(Cost::Total(100)));
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn best(mut self, objective: Objective) -> Solutions<'a> {
        self.settings.objective = Some(objective);
        self.solutions()
    }

    /// What a solution that is better than `cost` would conflict with: a minimal set of `candidates`
    /// that leaves none when it is given. It is empty if the rules alone allow none, and `None` if there
    /// is one even with all the candidates.
    ///
    /// It takes a search for the best solution for each of several sets.
    pub fn why_no_better(
        self,
        objective: &Objective,
        cost: Cost,
        candidates: impl IntoIterator<Item = Assumption>,
    ) -> Result<Option<Env>, Error> {
        let (focus, given) =
            (&mut self.solver.about_everything().focus, &self.settings.scope.given);
        search::obstacles(objective, cost, given, candidates.into_iter().collect(), focus)
    }

    /// Those of `candidates` that leave a solution when one of them is given too, or `None` if
    /// there is no solution at all. A member of a choice is forced if its rivals are all missing.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// let mut cx = solver.root();
    /// let (x, y) = (cx.var("x"), cx.var("y"));
    /// let xs = cx.choose(x, 1..=3);
    /// cx.choose(y, 1..=3);
    /// cx.forbid("x < y", (x, y), |(x, y)| x >= y);
    /// assert_eq!(solver.query().possible(xs.clone())?, Some([xs[0], xs[1]].into()));
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn possible(
        self,
        candidates: impl IntoIterator<Item = Assumption>,
    ) -> Result<Option<Env>, Error> {
        let Solver { focus, oracle, models, .. } = self.solver.about_everything();
        let candidates = candidates.into_iter().collect();
        search::possible(oracle, models, &self.settings.scope.given, &candidates, focus)
    }

    /// Any one of the [`conflicts`](Self::conflicts), of whatever size, or `None` if there is
    /// none. It comes sooner than the first of that stream, which prepares to list them all.
    pub fn conflict(
        self,
        candidates: impl IntoIterator<Item = Assumption>,
    ) -> Result<Option<Env>, Error> {
        let Solver { focus, oracle, .. } = self.solver.about_everything();
        search::one_conflict(
            oracle,
            &self.settings.scope.given,
            &candidates.into_iter().collect(),
            focus,
        )
    }

    /// The minimal sets of `candidates` that have no solution when given. If there is none even
    /// without them, the one conflict is the empty set.
    pub fn conflicts(self, candidates: impl IntoIterator<Item = Assumption>) -> SetStream<'a> {
        self.stream(Kind::Conflicts, candidates)
    }

    /// The minimal sets of `candidates` to give up so that the rest have a solution. With
    /// [`max_size`](Self::max_size), the smallest come first.
    pub fn repairs(self, candidates: impl IntoIterator<Item = Assumption>) -> SetStream<'a> {
        self.stream(Kind::Repairs, candidates)
    }

    /// The [`repairs`](Self::repairs), by rising [total](Costs::total) of their `costs`.
    ///
    /// ```
    /// use suppose::{Costs, Env, Node, Solver};
    ///
    /// let mut solver = Solver::new();
    /// let mut cx = solver.root();
    /// let wish = cx.class("wish");
    /// let wishes @ [fast, cheap] = ["fast", "cheap"].map(|name| cx.assume(wish, name));
    /// let nodes = wishes.map(|wish| cx.assumed(wish));
    /// cx.given(&nodes).justify(Node::FALSE);
    ///
    /// let costs = Costs::from_iter([(fast, 7), (cheap, 3)]);
    /// let first = solver.query().cheapest_repairs(wishes, &costs).next().transpose()?;
    /// assert_eq!(first, Some(Env::from([cheap])));
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn cheapest_repairs(
        mut self,
        candidates: impl IntoIterator<Item = Assumption>,
        costs: &Costs,
    ) -> SetStream<'a> {
        self.settings.costs = Some(costs.clone());
        self.repairs(candidates)
    }

    /// The [`repairs`](Self::repairs) of the smallest size there is.
    pub fn minimum_repairs(
        self,
        candidates: impl IntoIterator<Item = Assumption>,
    ) -> SetStream<'a> {
        self.stream(Kind::MinimumRepairs, candidates)
    }

    /// The maximal sets of `candidates` that have a solution: what the repairs leave.
    pub fn maximal_consistent(
        self,
        candidates: impl IntoIterator<Item = Assumption>,
    ) -> SetStream<'a> {
        self.stream(Kind::MaximalConsistent, candidates)
    }

    fn stream(self, kind: Kind, candidates: impl IntoIterator<Item = Assumption>) -> SetStream<'a> {
        SetStream::new(
            self.solver.about_everything(),
            self.settings,
            kind,
            candidates.into_iter().collect::<Env>(),
        )
    }
}
