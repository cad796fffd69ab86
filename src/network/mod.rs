//! The network: nodes, assumptions, justifications and choices (de Kleer and Williams, "Back to
//! Backtracking: Controlling the ATMS", sections 2, 7 and 9).
//!
//! The network is the only permanent record. The focus, the labels and the learned clauses are
//! caches of what follows from it. It consists of logs that only grow, and each cache remembers how
//! far it has read them. If a rule fails, what it appended is cut off before any cache reads it.
//! So is a family's explanation of a dead end, once the search that met it has left.

mod class;
mod write;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::ids::{ChoiceId, ClassId, GroupId, JustificationId, Node, RuleId, link};
use crate::sets::{Assumption, Env};
pub(crate) use class::AnyValue;
use class::Table;
pub use class::{AnyClass, Class, Datum, Var};

/// What a node stands for. Users see only the `Datum` nodes; the others are internal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Datum {
        class: ClassId,
        position: u32,
    },
    /// Holds where the rule is in force.
    Guard(RuleId),
    /// Holds where the choice is active.
    Activation(ChoiceId),
    /// Holds where the assumption is made, whether or not its conditions hold.
    Atom(Assumption),
    /// The contradiction, or a node that an encoding needs.
    Helper,
}

/// The name and line of the rule that wrote something.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    name: u32,
    /// From 1; 0 if there is none.
    pub line: u32,
}

struct NodeRecord {
    role: Role,
    last_justification: JustificationId,
    last_exclusion: u32,
    assumption: u32,
}

struct Justification {
    consequent: Node,
    /// Its antecedents end here, and start where those of the justification before it end.
    end: u32,
    origin: Origin,
    /// The one before it with the same consequent.
    previous: JustificationId,
}

/// An assumption, and the choices that it is a member of.
pub(crate) struct AssumptionRecord {
    pub node: Node,
    /// What making the assumption asserts: `node` itself if it has no conditions.
    pub atom: Node,
    pub origin: Origin,
    /// Conditions that are facts, and so are kept for explanations only.
    pub premises: Box<[Node]>,
    pub choices: SmallVec<[ChoiceId; 2]>,
}

/// A control disjunction, or an inclusive disjunction with a hidden assumption for each case.
pub(crate) struct Choice {
    pub activation: Node,
    pub members: Box<[Assumption]>,
    /// For an inclusive disjunction, the nodes that each member stands for.
    pub cases: Option<Box<[Box<[Node]>]>>,
    /// For each member, a node that holds where the choice is active and another member holds.
    /// Empty unless complements were asked for.
    pub complements: Box<[Node]>,
    pub origin: Origin,
}

/// A node's membership of a group, of which at most one member may hold.
#[derive(Clone, Copy)]
pub(crate) struct Exclusion {
    pub group: GroupId,
    pub node: Node,
    previous: u32,
}

/// The lengths of the logs at some moment. A cache keeps one as its cursor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mark {
    classes: usize,
    pub nodes: usize,
    pub justifications: usize,
    pub assumptions: usize,
    pub choices: usize,
    groups: usize,
    pub exclusions: usize,
}

/// The nodes and assumptions of a solver, for looking them up. Reading it runs no rule.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let mut cx = solver.root();
/// let weather = cx.class("weather");
/// let rain = cx.assume(weather, "rain");
///
/// let network = solver.network();
/// let node = network.assumed(rain);
/// assert_eq!(network.find(weather, &"rain"), Some(node));
/// assert_eq!(network.describe(node), r#"weather("rain")"#);
/// ```
pub struct Network {
    solver: u32,
    classes: Vec<Table>,
    nodes: Vec<NodeRecord>,
    /// Which nodes are known to hold in the empty environment.
    facts: Vec<bool>,
    justifications: Vec<Justification>,
    antecedents: Vec<Node>,
    names: IndexSet<Box<str>, FxBuildHasher>,
    /// The reasons that calls gave for the contradictions that they recorded.
    rejections: FxHashMap<JustificationId, Arc<str>>,
    pub(crate) assumptions: Vec<AssumptionRecord>,
    pub(crate) choices: Vec<Choice>,
    pub(crate) groups: Vec<SmallVec<[Node; 2]>>,
    pub(crate) exclusions: Vec<Exclusion>,
}

impl Network {
    /// The node of `value`, if it was ever made.
    pub fn find<T: Datum>(&self, class: impl Into<Class<T>>, value: &T) -> Option<Node> {
        let table = self.table(class.into().0);
        table.values::<T>().get_index_of(value).map(|position| table.nodes[position])
    }

    /// The value of `node`, if it belongs to `class`.
    pub fn value<T: Datum>(&self, class: impl Into<Class<T>>, node: Node) -> Option<&T> {
        let wanted = class.into().0;
        match self.role(node) {
            Role::Datum { class, position } if class == wanted.index => {
                self.table(wanted).values::<T>().get_index(position as usize)
            }
            _ => None,
        }
    }

    /// Every node of `class`, oldest first, whether or not it holds anywhere.
    pub fn nodes<T: Datum>(&self, class: impl Into<Class<T>>) -> impl Iterator<Item = (Node, &T)> {
        let table = self.table(class.into().0);
        table.nodes.iter().copied().zip(table.values::<T>())
    }

    /// The node that `assumption` supposes.
    pub fn assumed(&self, assumption: Assumption) -> Node {
        self.assumptions[assumption.index()].node
    }

    /// The assumption that supposes `node`, if there is one.
    pub fn assumption(&self, node: Node) -> Option<Assumption> {
        link(self.nodes[node.index()].assumption).map(Assumption)
    }

    /// The assumptions made so far that belong to no choice.
    pub fn free_assumptions(&self) -> Env {
        self.all_assumptions().filter(|&a| self.choices_of(a).is_empty()).collect()
    }

    /// The members of each choice made so far, oldest choice first, active or not.
    pub fn choices(&self) -> impl Iterator<Item = &[Assumption]> {
        self.choices.iter().filter(|choice| choice.cases.is_none()).map(|choice| &*choice.members)
    }

    /// The node as text: `class(value)`, `var=value`, or the value alone if the class's name is
    /// empty. Values are written with `Debug`.
    pub fn describe(&self, node: Node) -> String {
        match self.role(node) {
            Role::Datum { class, position } => {
                self.classes[class.index()].describe(position as usize)
            }
            _ if node == Node::FALSE => "false".into(),
            _ => format!("#{}", node.0),
        }
    }

    /// The environment as text: its assumptions' nodes, in braces.
    pub fn describe_env(&self, env: &Env) -> String {
        let members: Vec<String> = env.iter().map(|a| self.describe_assumption(a)).collect();
        format!("{{{}}}", members.join(", "))
    }
}

impl Network {
    pub(crate) fn new() -> Self {
        static SOLVERS: AtomicU32 = AtomicU32::new(0);
        let mut network = Network {
            solver: SOLVERS.fetch_add(1, Relaxed),
            classes: Vec::new(),
            nodes: Vec::new(),
            facts: Vec::new(),
            justifications: Vec::new(),
            antecedents: Vec::new(),
            names: IndexSet::from_iter(["".into()]),
            rejections: FxHashMap::default(),
            assumptions: Vec::new(),
            choices: Vec::new(),
            groups: Vec::new(),
            exclusions: Vec::new(),
        };
        network.add_node(Role::Helper);
        network
    }

    /// The index of a class, after checking that it is one of ours.
    pub(crate) fn class_index(&self, class: AnyClass) -> ClassId {
        assert!(class.solver == self.solver, "this class belongs to another solver");
        class.index
    }

    fn table(&self, class: AnyClass) -> &Table {
        &self.classes[self.class_index(class).index()]
    }

    pub(crate) fn group_of<T>(&self, var: Var<T>) -> Option<GroupId> {
        self.table(var.0).group
    }

    /// Whether the values of the class exclude each other.
    pub(crate) fn is_exclusive(&self, class: ClassId) -> bool {
        self.classes[class.index()].group.is_some()
    }

    pub(crate) fn class_nodes(&self, class: ClassId) -> &[Node] {
        &self.classes[class.index()].nodes
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn role(&self, node: Node) -> Role {
        self.nodes[node.index()].role
    }

    pub(crate) fn class_of(&self, node: Node) -> Option<ClassId> {
        match self.role(node) {
            Role::Datum { class, .. } => Some(class),
            _ => None,
        }
    }

    pub(crate) fn any_class_of(&self, node: Node) -> Option<AnyClass> {
        self.class_of(node).map(|index| AnyClass { solver: self.solver, index })
    }

    /// The value of `node`, if it has one.
    pub(crate) fn any_value(&self, node: Node) -> Option<&AnyValue> {
        let Role::Datum { class, position } = self.role(node) else { return None };
        Some(self.classes[class.index()].get(position as usize))
    }

    /// A copy of the value of `node`, if it has one.
    pub(crate) fn shared_value(&self, node: Node) -> Option<Arc<AnyValue>> {
        let Role::Datum { class, position } = self.role(node) else { return None };
        Some(self.classes[class.index()].shared(position as usize))
    }

    pub(crate) fn is_hidden(&self, node: Node) -> bool {
        self.class_of(node).is_some_and(|class| self.classes[class.index()].is_hidden)
    }

    pub(crate) fn is_fact(&self, node: Node) -> bool {
        self.facts[node.index()]
    }

    pub(crate) fn justification_count(&self) -> usize {
        self.justifications.len()
    }

    /// The justifications, oldest first, without the first `skipped`.
    pub(crate) fn justifications_from(
        &self,
        skipped: usize,
    ) -> impl Iterator<Item = JustificationId> + use<> {
        (skipped..self.justifications.len()).map(JustificationId::new)
    }

    pub(crate) fn consequent(&self, id: JustificationId) -> Node {
        self.justifications[id.index()].consequent
    }

    pub(crate) fn antecedents(&self, id: JustificationId) -> &[Node] {
        let start = id.index().checked_sub(1).map_or(0, |before| self.justifications[before].end);
        &self.antecedents[start as usize..self.justifications[id.index()].end as usize]
    }

    pub(crate) fn origin(&self, id: JustificationId) -> Origin {
        self.justifications[id.index()].origin
    }

    pub(crate) fn rejection(&self, id: JustificationId) -> Option<&Arc<str>> {
        self.rejections.get(&id)
    }

    pub(crate) fn name(&self, origin: Origin) -> &str {
        &self.names[origin.name as usize]
    }

    /// The justifications of `node`, newest first.
    pub(crate) fn justifications_of(&self, node: Node) -> impl Iterator<Item = JustificationId> {
        let last = self.nodes[node.index()].last_justification.link();
        std::iter::successors(last, |&id| self.justifications[id.index()].previous.link())
    }

    pub(crate) fn groups_of(&self, node: Node) -> impl Iterator<Item = GroupId> {
        let last = link(self.nodes[node.index()].last_exclusion);
        std::iter::successors(last, |&at| link(self.exclusions[at as usize].previous))
            .map(|at| self.exclusions[at as usize].group)
    }

    /// Every assumption, the hidden ones of cases too.
    pub(crate) fn all_assumptions(&self) -> impl Iterator<Item = Assumption> + use<> {
        (0..self.assumptions.len() as u32).map(Assumption)
    }

    pub(crate) fn atom(&self, assumption: Assumption) -> Node {
        self.assumptions[assumption.index()].atom
    }

    /// The assumption that asserts `node` outright, if there is one.
    pub(crate) fn asserted_by(&self, node: Node) -> Option<Assumption> {
        match self.role(node) {
            Role::Atom(assumption) => Some(assumption),
            _ => self.assumption(node).filter(|&a| self.atom(a) == node),
        }
    }

    pub(crate) fn group(&self, id: GroupId) -> &[Node] {
        &self.groups[id.index()]
    }

    pub(crate) fn choice(&self, id: ChoiceId) -> &Choice {
        &self.choices[id.index()]
    }

    pub(crate) fn has_disjunction(&self) -> bool {
        self.choices.iter().any(|choice| choice.cases.is_some())
    }

    pub(crate) fn choices_of(&self, assumption: Assumption) -> &[ChoiceId] {
        &self.assumptions[assumption.index()].choices
    }

    /// The nodes that a case stands for, if `assumption` is one.
    pub(crate) fn case(&self, assumption: Assumption) -> Option<&[Node]> {
        let choice = self.choice(*self.choices_of(assumption).first()?);
        Some(&choice.cases.as_ref()?[assumption.index() - choice.members[0].index()])
    }

    pub(crate) fn describe_assumption(&self, assumption: Assumption) -> String {
        match self.case(assumption) {
            Some(nodes) => format!("case {}", self.describe_all(nodes).join(" and ")),
            None => self.describe(self.assumed(assumption)),
        }
    }

    pub(crate) fn describe_all(&self, nodes: &[Node]) -> Vec<String> {
        nodes.iter().map(|&node| self.describe(node)).collect()
    }
}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Network")
            .field("nodes", &self.nodes.len())
            .field("assumptions", &self.assumptions.len())
            .field("justifications", &self.justifications.len())
            .field("choices", &self.choices.len())
            .finish()
    }
}
