//! The one way to add knowledge.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::pure::{CallBody, Pure};
use super::rule::{Done, Rule};
use super::trigger::{Trigger, TriggerParts, Tuple};
use crate::calls::{Call, Value};
use crate::error::{RuleError, RuleResult};
use crate::ids::{Node, RuleId};
use crate::network::{AnyClass, Class, Datum, Network, Origin, Role, Var};
use crate::sets::Assumption;

/// A rule's closure, as a function of the nodes that it runs on.
pub(super) type Body = Box<dyn Fn(&mut Cx<'_>, &[Node]) -> RuleResult + Send + Sync>;

/// A place to write from. It carries antecedents, and everything written depends on them.
///
/// [`Solver::root`](crate::Solver::root) gives one without antecedents; a rule gets one whose
/// antecedents are the nodes that it runs on. A `Cx` cannot ask what holds, so a rule's results
/// do not depend on when it runs.
///
/// ```
/// use suppose::{Env, Node, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let fact = cx.class("");
/// let (rain, dry) = (cx.assume(fact, "rain"), cx.assume(fact, "dry"));
/// let [raining, is_dry] = [rain, dry].map(|a| cx.assumed(a));
/// let wet = cx.given(&[raining]).derive(fact, "wet");
/// cx.given(&[wet, is_dry]).justify(Node::FALSE);
///
/// assert!(solver.query().label(wet)?.contains(&Env::from([rain])));
/// assert!(solver.query().nogoods()?.contains(&Env::from([rain, dry])));
/// # Ok::<(), suppose::Error>(())
/// ```
pub struct Cx<'a> {
    pub(super) network: &'a mut Network,
    pub(super) rules: &'a mut Vec<Rule>,
    pub(super) bodies: &'a mut Vec<Option<Body>>,
    pub(super) antecedents: SmallVec<[Node; 4]>,
    pub(super) origin: Origin,
}

impl<'a> Cx<'a> {
    /// Makes a new class. The name is for display only.
    pub fn class<T: Datum>(&mut self, name: &str) -> Class<T> {
        Class::new(self.network.add_class::<T>(name, false))
    }

    /// Makes a new class for bookkeeping. Where a proof needs one of its nodes, it cites what that
    /// node was derived from.
    pub fn hidden_class<T: Datum>(&mut self, name: &str) -> Class<T> {
        let class = self.class(name);
        self.network.hide(class.into());
        class
    }

    /// Makes a new class whose values exclude each other.
    pub fn var<T: Datum>(&mut self, name: &str) -> Var<T> {
        Var::new(self.network.add_class::<T>(name, true))
    }

    /// The node of `value`. Making a node says nothing about where it holds.
    pub fn node<T: Datum>(&mut self, class: impl Into<Class<T>>, value: T) -> Node {
        self.network.intern(class.into(), value)
    }

    /// The node that `assumption` supposes.
    pub fn assumed(&self, assumption: Assumption) -> Node {
        self.network.assumed(assumption)
    }

    /// Concludes `value` from the antecedents. Without antecedents it is a premise.
    pub fn derive<T: Datum>(&mut self, class: impl Into<Class<T>>, value: T) -> Node {
        let node = self.node(class, value);
        self.justify(node);
        node
    }

    /// Concludes `node` from the antecedents. [`Node::FALSE`] records a contradiction.
    pub fn justify(&mut self, node: Node) {
        self.network.justify(node, &self.antecedents, self.origin);
    }

    /// Lets `value` be supposed: it holds where its assumption and the antecedents do.
    ///
    /// A node has one assumption, however often it is assumed or chosen.
    pub fn assume<T: Datum>(&mut self, class: impl Into<Class<T>>, value: T) -> Assumption {
        let node = self.node(class, value);
        self.network.assume(node, &self.antecedents, self.origin)
    }

    /// Adds a choice (a control disjunction): where the antecedents hold, a solution assumes
    /// exactly one of `values`, tried in this order. Returns each value's assumption.
    ///
    /// A choice without values leaves no solution where it is active.
    pub fn choose<T: Datum>(
        &mut self,
        var: Var<T>,
        values: impl IntoIterator<Item = T>,
    ) -> Vec<Assumption> {
        let members: Vec<Assumption> = values.into_iter().map(|v| self.assume(var, v)).collect();
        self.network.add_choice(&distinct(&members), &self.antecedents, self.origin);
        members
    }

    /// Adds a choice among assumptions of any classes, which may be in other choices too.
    ///
    /// Where the antecedents hold, their nodes exclude each other, however they were derived.
    pub fn choose_among(&mut self, members: &[Assumption]) {
        let (network, members) = (&mut *self.network, distinct(members));
        let nodes: SmallVec<[Node; 4]> = members.iter().map(|&a| network.assumed(a)).collect();
        for &node in &nodes {
            network.assume(node, &self.antecedents, self.origin);
        }
        network.add_exclusion(&nodes, &self.antecedents, self.origin);
        network.add_choice(&members, &self.antecedents, self.origin);
    }

    /// As [`choose_among`](Self::choose_among). Returns the *complement* of each distinct member: a
    /// hidden node that holds where the choice is active and another member holds.
    pub fn choose_with_complements(&mut self, members: &[Assumption]) -> Vec<Node> {
        self.choose_among(members);
        self.network.add_complements()
    }

    /// Concludes an inclusive disjunction: all the nodes of at least one case hold.
    ///
    /// Labels, nogoods and proofs follow by cases. A solution needs one consistent case, and
    /// cases never multiply solutions. A search fails if it finds a choice that a case activates.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// let mut cx = solver.root();
    /// let road = cx.class("road");
    /// let [wet, icy, slippery] = ["wet", "icy", "slippery"].map(|name| cx.node(road, name));
    /// cx.either([[wet], [icy]]);
    /// cx.given(&[wet]).justify(slippery);
    /// cx.given(&[icy]).justify(slippery);
    ///
    /// assert!(solver.query().holds(slippery)?);
    /// assert!(!solver.query().holds(wet)?);
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn either<C: IntoIterator<Item = Node>>(&mut self, cases: impl IntoIterator<Item = C>) {
        let cases = cases.into_iter().map(|case| case.into_iter().collect()).collect();
        self.network.add_cases(cases, &self.antecedents, self.origin);
    }

    /// The same place with more antecedents.
    pub fn given(&mut self, nodes: &[Node]) -> Cx<'_> {
        let mut antecedents = SmallVec::from_slice(&self.antecedents);
        antecedents.extend_from_slice(nodes);
        let Cx { network, rules, bodies, origin, .. } = self;
        Cx { network, rules, bodies, antecedents, origin: *origin }
    }

    /// Names what is written from here on, for proofs. A rule's `Cx` has the rule's name.
    #[must_use]
    pub fn named(mut self, name: &str) -> Self {
        self.origin = self.network.named(name, self.origin.line);
        self
    }

    /// Gives what is written from here on, rules too, a line (from 1) for proofs and errors.
    #[must_use]
    pub fn at(mut self, line: u32) -> Self {
        self.origin.line = line;
        self
    }

    /// Adds a rule, in force where the antecedents hold. It completes at most once on each tuple
    /// that `on` describes, and only when a question needs it.
    ///
    /// `body` must be pure: the same arguments give the same writes. If it fails or panics, its
    /// writes are dropped, the query returns [`Error::Rule`](crate::Error::Rule), and the next
    /// query tries it again.
    pub fn rule<G: Trigger>(
        &mut self,
        name: &str,
        on: G,
        body: impl Fn(&mut Cx<'_>, G::Args) -> RuleResult + Send + Sync + 'static,
    ) {
        let rule = self.declare(name, &on);
        let body: Body = Box::new(move |cx, nodes| {
            let args = on.read(&mut Tuple::new(cx.network, nodes, &[]));
            body(cx, args)
        });
        self.add_rule(rule, Some(body));
    }

    /// Adds a [`rule`](Self::rule) that concludes only in `classes`. A label, probability or proof
    /// then runs it only if it can bear on the goal or on consistency; a search runs it as any other.
    ///
    /// It fails if it concludes anything else, such as a contradiction or a choice, or adds a rule
    /// that might.
    ///
    /// ```
    /// let mut solver = suppose::Solver::new();
    /// let mut cx = solver.root();
    /// let [number, double, square] = ["number", "double", "square"].map(|name| cx.class(name));
    /// cx.assume(number, 3);
    /// for (class, power, factor) in [(double, 1, 2), (square, 2, 1)] {
    ///     cx.rule_concluding(&[class.into()], "compute", number, move |cx, n: i32| {
    ///         cx.derive(class, factor * n.pow(power));
    ///         Ok(())
    ///     });
    /// }
    /// let nine = cx.node(square, 9);
    /// assert!(!solver.query().label(nine)?.is_empty());
    /// assert_eq!(solver.stats().rule_runs, 1);
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn rule_concluding<G: Trigger>(
        &mut self,
        classes: &[AnyClass],
        name: &str,
        on: G,
        body: impl Fn(&mut Cx<'_>, G::Args) -> RuleResult + Send + Sync + 'static,
    ) {
        let classes = classes.iter().map(|&class| self.network.class_index(class)).collect();
        self.rule(name, on, body);
        self.rules.last_mut().expect("just added").concludes = Some(classes);
    }

    /// Adds a detector: the tuples for which `test` is true are contradictions. Detectors run
    /// before the rules of the same environment.
    pub fn forbid<G: Trigger>(
        &mut self,
        name: &str,
        on: G,
        test: impl Fn(G::Args) -> bool + Send + Sync + 'static,
    ) {
        self.try_forbid(name, on, move |args| Ok(test(args)));
    }

    /// Adds a detector that can fail, as a [`rule`](Self::rule) can.
    pub fn try_forbid<G: Trigger>(
        &mut self,
        name: &str,
        on: G,
        test: impl Fn(G::Args) -> Result<bool, RuleError> + Send + Sync + 'static,
    ) {
        let rule = self.declare(name, &on);
        let pure = Some(Pure::Detector(Box::new(move |tuple| test(on.read(tuple)))));
        self.add_rule(Rule { is_detector: true, pure, ..rule }, None);
    }

    /// Adds a [`Call`] on each tuple that `on` describes, and returns the class of its values. Each
    /// value holds where its tuple does, and further calls, rules and detectors can wait on it.
    ///
    /// A call whose value is `()` is a check, and like a detector it runs before the other rules of
    /// its environment and cost.
    pub fn call<G: Trigger<Args: Clone + Send + Sync>, T: Send + Sync + 'static>(
        &mut self,
        on: G,
        call: Call<G::Args, T>,
    ) -> Class<Value<T>> {
        let (rule, output) = (self.declare(&call.name, &on), self.class::<Value<T>>(""));
        let body = CallBody {
            cost: call.cost,
            invoke: Box::new(move |tuple| call.with_arguments(on.read(tuple))),
            output: output.into(),
            wrap: |computed| Arc::new(Value::<T>::new(computed)),
            intern: |network, class, computed| {
                network.intern(Class::new(class), Value::<T>::new(computed))
            },
            has_rejected: false,
        };
        let (is_detector, pure) =
            (TypeId::of::<T>() == TypeId::of::<()>(), Some(Pure::Call(Box::new(body))));
        self.add_rule(Rule { is_detector, pure, ..rule }, None);
        output
    }

    /// Makes the guard and slots of the rule that is about to be added.
    fn declare(&mut self, name: &str, on: &impl Trigger) -> Rule {
        let (network, conditions) = (&mut *self.network, self.antecedents.to_vec());
        let mut parts = TriggerParts { network, conditions, slots: SmallVec::new(), keys: None };
        on.split_into(&mut parts);
        let TriggerParts { conditions, slots, keys, .. } = parts;
        let origin = network.named(name, self.origin.line);
        let guard = network.add_node(Role::Guard(RuleId::new(self.rules.len())));
        network.justify(guard, &conditions, origin);
        let (conditional, done) = (!conditions.is_empty(), Done::default());
        let (is_detector, is_dormant, concludes, pure) = (false, false, None, None);
        Rule {
            origin,
            guard,
            conditional,
            is_detector,
            concludes,
            is_dormant,
            slots,
            keys,
            pure,
            done,
        }
    }

    fn add_rule(&mut self, rule: Rule, body: Option<Body>) {
        self.rules.push(rule);
        self.bodies.push(body);
    }
}

impl fmt::Debug for Cx<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cx").field("antecedents", &self.antecedents).finish_non_exhaustive()
    }
}

/// The assumptions in their order, each once.
fn distinct(assumptions: &[Assumption]) -> SmallVec<[Assumption; 4]> {
    if assumptions.is_sorted_by(|a, b| a < b) {
        return assumptions.into();
    }
    let mut seen = FxHashSet::default();
    assumptions.iter().copied().filter(|&a| seen.insert(a)).collect()
}
