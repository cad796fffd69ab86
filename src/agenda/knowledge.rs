//! The network together with its rules, and the record of which tuples each rule has run on.

use std::any::Any;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::cx::Cx;
use super::trigger::Slot;
use crate::budget::Meter;
use crate::error::{Error, Failure, Retry, RuleError, RuleFailure, RuleResult, guarded};
use crate::network::{Network, Node, Role, RuleId, Source};
use crate::sets::Env;
use crate::stats::Stats;

pub(super) type Body = Box<dyn Fn(&mut Cx<'_>, &[Node]) -> RuleResult + Send + Sync>;

/// A consumer: one rule on one tuple of nodes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Task {
    pub rule: RuleId,
    pub nodes: SmallVec<[Node; 4]>,
}

pub(crate) struct Rule {
    pub source: Source,
    /// Holds where the rule is in force.
    pub guard: Node,
    /// Whether the guard has antecedents, which the rule's conclusions then depend on.
    pub conditional: bool,
    pub is_detector: bool,
    pub slots: SmallVec<[Slot; 2]>,
    /// Numbers the keys of a keyed join.
    pub(super) keys: Option<Box<dyn Any + Send + Sync>>,
    /// Taken out while it runs.
    pub(super) body: Option<Body>,
    pub(super) done: Done,
}

impl Rule {
    pub fn runs(&self) -> usize {
        self.done.count
    }

    pub fn is_keyed(&self) -> bool {
        self.keys.is_some()
    }
}

/// The tuples that a rule has completed on.
#[derive(Default)]
pub(super) struct Done {
    count: usize,
    /// Tuples of up to two nodes. Those whose last nodes are neighbours share a word.
    short: FxHashMap<[u32; 2], u32>,
    longer: FxHashSet<Box<[Node]>>,
}

impl Done {
    #[inline]
    fn word_and_bit(nodes: &[Node]) -> Option<([u32; 2], u32)> {
        let [first, last] = match *nodes {
            [] => [0, 0],
            [only] => [0, only.0],
            [first, last] => [first.0, last.0],
            _ => return None,
        };
        Some(([first, last / u32::BITS], 1 << (last % u32::BITS)))
    }

    #[inline]
    pub fn contains(&self, nodes: &[Node]) -> bool {
        match Self::word_and_bit(nodes) {
            Some((word, bit)) => self.short.get(&word).is_some_and(|bits| bits & bit != 0),
            None => self.longer.contains(nodes),
        }
    }

    fn insert(&mut self, nodes: &[Node]) {
        self.count += 1;
        match Self::word_and_bit(nodes) {
            Some((word, bit)) => *self.short.entry(word).or_default() |= bit,
            None => _ = self.longer.insert(nodes.into()),
        }
    }
}

/// All that is permanent in a solver.
pub(crate) struct Knowledge {
    pub network: Network,
    pub rules: Vec<Rule>,
    pub stats: Stats,
    /// Whether the user passed over a failure, so that answers may lack something.
    pub skipped: bool,
}

impl Knowledge {
    pub fn new() -> Self {
        let (network, stats) = (Network::new(), Stats::default());
        Knowledge { network, rules: Vec::new(), stats, skipped: false }
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id as usize]
    }

    pub fn is_done(&self, task: &Task) -> bool {
        self.rule(task.rule).done.contains(&task.nodes)
    }

    /// The nodes that must hold for `task` to run.
    pub fn antecedents<'a>(&self, task: &'a Task) -> impl Iterator<Item = Node> + Clone + use<'a> {
        task.nodes.iter().copied().chain([self.rule(task.rule).guard])
    }

    /// Runs a task that is not done. If it fails, the knowledge is left as it was.
    pub fn run(&mut self, task: &Task, meter: &mut Meter) -> Result<(), Error> {
        meter.start_rule()?;
        let (mark, rule_count) = (self.network.mark(), self.rules.len());
        let rule = &mut self.rules[task.rule as usize];
        let body = rule.body.take().expect("rules do not run inside rules");
        let (source, mut antecedents) = (rule.source, SmallVec::from_slice(&task.nodes));
        if rule.conditional {
            antecedents.insert(0, rule.guard);
        }
        let result = guarded(|| body(&mut Cx::new(self, antecedents, source), &task.nodes));
        let rule = &mut self.rules[task.rule as usize];
        rule.body = Some(body);
        if let Err(cause) = result {
            self.network.truncate(mark);
            self.rules.truncate(rule_count);
            let nodes = task.nodes.iter().map(|node| node.0).collect();
            let retry = Retry::Run { rule: task.rule, nodes };
            return Err(self.failure(source, &self.arguments(task), cause, retry));
        }
        rule.done.insert(&task.nodes);
        self.stats.rule_runs += 1;
        Ok(())
    }

    /// The data that a task depends on: those of its guard, then its tuple. A hidden node
    /// gives way to what it was first derived from.
    fn arguments(&self, task: &Task) -> Vec<Node> {
        let guard = self.network.justifications_of(self.rule(task.rule).guard);
        let conditions = guard.flat_map(|id| self.network.antecedents(id));
        let mut open: Vec<Node> = conditions.chain(&task.nodes).copied().collect();
        let (mut data, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(node) = open.pop() {
            if !self.network.is_hidden(node) {
                data.extend(self.network.class_of(node).map(|_| node));
            } else if seen.insert(node) {
                let first = self.network.justifications_of(node).last();
                open.extend(first.into_iter().flat_map(|id| self.network.antecedents(id)));
            }
        }
        data.reverse();
        data
    }

    /// Reports a task that is about to run. `env` is only called if someone listens.
    #[inline]
    pub fn trace(&self, task: &Task, env: impl Fn() -> Env) {
        let source = self.rule(task.rule).source;
        tracing::debug!(
            rule = self.network.name(source),
            line = (source.line > 0).then_some(source.line),
            on = self.network.describe_all(&self.arguments(task)).join(", "),
            env = self.network.describe_env(&env()),
            indices = ?env(),
            "run"
        );
    }

    /// Reports a nogood. `env` is only called if someone listens.
    #[inline]
    pub fn trace_clash(&self, env: impl Fn() -> Env) {
        tracing::debug!(nogood = self.network.describe_env(&env()), indices = ?env(), "clash");
    }

    /// The number of `node`'s key in a keyed slot, or `None` if the slot passes over it.
    pub(super) fn key(&mut self, id: RuleId, at: usize, node: Node) -> Result<Option<u32>, Error> {
        let Role::Datum { position, .. } = self.network.role(node) else { return Ok(None) };
        let Rule { slots, keys, source, .. } = &mut self.rules[id as usize];
        let (Some(key), Some(keys)) = (&mut slots[at].key, keys) else { return Ok(None) };
        if let Some(known) = key.known(position) {
            return Ok(known);
        }
        match guarded(|| Ok((key.compute)(&self.network, node, &mut **keys))) {
            Ok(number) => {
                key.remember(position, number);
                Ok(number)
            }
            Err(cause) => {
                let (source, retry) = (*source, Retry::Key { rule: id, slot: at, position });
                Err(self.failure(source, &[node], cause, retry))
            }
        }
    }

    #[cold]
    pub fn failure(&self, source: Source, on: &[Node], cause: RuleError, retry: Retry) -> Error {
        let (rule, line) = (self.network.name(source).into(), source.line);
        Failure { rule, line, arguments: self.network.describe_all(on), cause, retry }.into()
    }

    /// Treats the work that failed as done. Returns false if it cannot be passed over.
    pub fn skip(&mut self, failure: &RuleFailure) -> bool {
        match failure.0.retry {
            Retry::Run { rule, ref nodes } => {
                let nodes: Vec<Node> = nodes.iter().map(|&index| Node(index)).collect();
                self.rules[rule as usize].done.insert(&nodes);
            }
            Retry::Key { rule, slot, position } => {
                if let Some(key) = &mut self.rules[rule as usize].slots[slot].key {
                    key.remember(position, None);
                }
            }
            Retry::Always => return false,
        }
        self.skipped = true;
        true
    }
}
