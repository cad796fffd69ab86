//! Which rules bear on a goal, among those that declare what they conclude.
//!
//! A class is needed if it has the goal, if it can cause a contradiction, or if a needed class
//! depends on it: by a recorded justification, or by a rule that concludes there. A rule that
//! declares nothing may conclude anything, so all that it waits on is needed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::Rule;
use crate::error::RuleResult;
use crate::ids::{ClassId, Node, RuleId};
use crate::network::{Mark, Network, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Vertex {
    /// What every question needs.
    Consistency,
    Class(ClassId),
    Rule(RuleId),
}

/// A graph in which each class or rule leads to the classes and rules that it needs.
#[derive(Default)]
pub(super) struct Relevance {
    read: Mark,
    rules_read: usize,
    edges: FxHashSet<(Vertex, Vertex)>,
    needs: FxHashMap<Vertex, Vec<Vertex>>,
    /// The roots of the last traversal, the number of edges then, and what it reached.
    reached: Option<(Vec<Vertex>, usize, FxHashSet<Vertex>)>,
}

impl Vertex {
    fn of(node: Node, network: &Network) -> Vertex {
        match network.role(node) {
            Role::Datum { class, .. } => Vertex::Class(class),
            Role::Guard(rule) => Vertex::Rule(rule),
            _ => Vertex::Consistency,
        }
    }
}

impl Relevance {
    /// For each rule, whether it can bear on consistency or on the nodes of the `classes`.
    pub fn of_rules<'a>(
        &'a mut self,
        classes: Vec<ClassId>,
        rules: &[Rule],
        network: &Network,
    ) -> impl Fn(RuleId) -> bool + use<'a> {
        self.catch_up(rules, network);
        let roots =
            Vec::from_iter(classes.into_iter().map(Vertex::Class).chain([Vertex::Consistency]));
        self.reached.take_if(|(from, edges, _)| *from != roots || *edges != self.edges.len());
        let (.., reached) = self.reached.get_or_insert_with(|| {
            let (mut open, mut reached) = (roots.clone(), FxHashSet::default());
            while let Some(vertex) = open.pop() {
                if reached.insert(vertex) {
                    open.extend(self.needs.get(&vertex).into_iter().flatten());
                }
            }
            (roots, self.edges.len(), reached)
        });
        |rule| reached.contains(&Vertex::Rule(rule))
    }

    fn catch_up(&mut self, rules: &[Rule], network: &Network) {
        for (index, rule) in rules.iter().enumerate().skip(self.rules_read) {
            let vertex = Vertex::Rule(RuleId::new(index));
            match &rule.concludes {
                Some(classes) if !classes.iter().any(|&class| network.is_exclusive(class)) => {
                    classes.iter().for_each(|&class| self.add(Vertex::Class(class), vertex));
                }
                _ => self.add(Vertex::Consistency, vertex),
            }
            rule.slots.iter().for_each(|slot| self.add(vertex, Vertex::Class(slot.class)));
        }
        for id in network.justifications_from(self.read.justifications) {
            let consequent = Vertex::of(network.consequent(id), network);
            for &antecedent in network.antecedents(id) {
                self.add(consequent, Vertex::of(antecedent, network));
            }
        }
        for exclusion in &network.exclusions[self.read.exclusions..] {
            self.add(Vertex::Consistency, Vertex::of(exclusion.node, network));
        }
        (self.read, self.rules_read) = (network.mark(), rules.len());
    }

    fn add(&mut self, from: Vertex, to: Vertex) {
        if self.edges.insert((from, to)) {
            self.needs.entry(from).or_default().push(to);
        }
    }
}

/// Fails unless all that a rule wrote after `mark`, and the rules that it `added`, conclude only in
/// the `classes`.
pub(super) fn check_conclusions(
    classes: &[ClassId],
    mark: &Mark,
    added: &[Rule],
    network: &Network,
) -> RuleResult {
    let is_within = |rule: &Rule| {
        rule.concludes.as_ref().is_some_and(|own| own.iter().all(|class| classes.contains(class)))
    };
    if !added.iter().all(is_within) {
        return Err("it added a rule that may conclude outside the classes that it declares".into());
    }
    if network.choices.len() > mark.choices {
        return Err("it declares what it concludes, but added a choice or a disjunction".into());
    }
    let justified = network.justifications_from(mark.justifications).map(|j| network.consequent(j));
    let assumed = network.assumptions[mark.assumptions..].iter().map(|record| record.node);
    let mut outside = justified.chain(assumed).filter(|&node| match Vertex::of(node, network) {
        Vertex::Consistency => true,
        Vertex::Class(class) => !classes.contains(&class),
        Vertex::Rule(_) => false,
    });
    outside.next().map_or(Ok(()), |node| {
        let fact = network.describe(node);
        Err(format!("it concluded {fact}, which is in none of the classes that it declares").into())
    })
}
