//! Channelling constraints between equality and intervals. For any two variables that could become
//! equal, and any such variable and number, the equation gets a node, which justifies the linear
//! constraint that says the same.
//!
//! Terms *could* become equal if they would were every equation that has a node to hold.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::constraint::{Constraint, Relation};
use super::inequality::WatchedClasses;
use crate::equality::Equality;
use crate::families::congruence::{CongruenceClosure, TermId};
use crate::families::resumable::{Interruptible, Resumable};
use crate::terms::Term;
use crate::{Cx, Env, Family, FamilyCx, Labeller, LabellerCx, Network, Node, RuleResult};

/// The lists that a class of terms keeps.
const VARIABLES: usize = 0;
const NUMBERS: usize = 1;

/// A family that only writes justifications. They are permanent, so it ignores levels, and serves
/// as its own labeller.
#[derive(Clone)]
pub(super) struct Channelling {
    classes: WatchedClasses,
    equality: Equality,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    /// Nodes are introduced in order, and those below this index have been read.
    unread: usize,
    terms: CongruenceClosure<TermId, 2>,
    variables: FxHashSet<TermId>,
    /// Pairs of a variable and a variable or number, to be linked.
    due: Vec<(TermId, TermId)>,
}

impl State {
    fn add(&mut self, term: &Term) -> TermId {
        let (known, id) = (self.terms.len(), self.terms.add(term));
        for new in self.terms.ids_after(known) {
            if self.terms.term(new).as_number().is_some() {
                self.terms.note(new, NUMBERS, new);
            }
        }
        id
    }

    fn add_variable(&mut self, variable: &Term) {
        let id = self.add(variable);
        if self.variables.insert(id) {
            let partners = [VARIABLES, NUMBERS].map(|list| self.terms.notes(id, list));
            self.due.extend(partners.into_iter().flatten().map(|&partner| (id, partner)));
            self.terms.note(id, VARIABLES, id);
        }
    }

    fn close(&mut self) {
        while let Some(merge) = self.terms.next_merge() {
            let (small, large) = (merge.small, merge.large);
            for (from, to, list) in
                [(small, large, VARIABLES), (small, large, NUMBERS), (large, small, NUMBERS)]
            {
                for &partner in self.terms.notes(to, list) {
                    self.due
                        .extend(self.terms.notes(from, VARIABLES).iter().map(|&v| (v, partner)));
                }
            }
            self.terms.merge(merge);
        }
    }
}

impl Channelling {
    pub fn new(classes: WatchedClasses, equality: Equality) -> Self {
        Channelling { classes, equality, state: Arc::default() }
    }

    /// The new pairs of terms that could be equal, given `node`.
    fn read(&self, node: Node, network: &Network) -> Vec<[Term; 2]> {
        let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if node.index() < state.unread {
            return Vec::new();
        }
        state.unread = node.index() + 1;
        if let Some(equation) = network.value(self.equality.equations(), node) {
            let sides = equation.sides().map(|side| state.add(side));
            state.terms.equate(sides, node);
        } else if let Some(constraint) = network.value(self.classes.constraints, node) {
            constraint.variables().for_each(|variable| state.add_variable(variable));
        } else if let Some(declaration) = network.value(self.classes.declarations, node) {
            state.add_variable(&declaration.0);
        }
        state.close();
        state.due.drain(..).map(|(a, b)| [a, b].map(|id| state.terms.term(id).clone())).collect()
    }

    /// Writes the channelling constraint of each pair. Returns the steps of work that it took.
    fn write(&self, cx: &mut Cx<'_>, pairs: Vec<[Term; 2]>) -> usize {
        let steps = 32 * pairs.len();
        for [variable, partner] in pairs {
            let equation = self.equality.node(cx, variable.clone(), partner.clone());
            let constraint = match partner.as_number() {
                Some(number) => Constraint::bound(variable, Relation::Equal, number),
                None => Constraint::new([(1, variable), (-1, partner)], Relation::Equal, 0),
            };
            cx.given(&[equation]).derive(self.classes.constraints, constraint);
        }
        steps
    }
}

impl Family for Channelling {
    fn introduce(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let pairs = self.read(node, cx.network());
        let steps = self.write(&mut cx.given(&[]), pairs);
        Ok(cx.tick(steps)?)
    }

    fn hold(&mut self, _: &mut FamilyCx<'_>, _: Node) -> RuleResult {
        Ok(())
    }

    fn push(&mut self) {}

    fn pop(&mut self) {}

    /// Its justifications say all that it knows.
    fn subjects(&self, _: &Network, _: Node) -> Option<Vec<u64>> {
        Some(Vec::new())
    }

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        Some(Resumable::boxed(self.clone()))
    }
}

impl Labeller for Channelling {
    fn introduce(&mut self, cx: &mut LabellerCx<'_>, node: Node) -> RuleResult {
        let pairs = self.read(node, cx.network());
        let steps = self.write(&mut cx.given(&[]), pairs);
        Ok(cx.tick(steps)?)
    }

    fn gain(&mut self, _: &mut LabellerCx<'_>, _: Node, _: &Env) -> RuleResult {
        Ok(())
    }
}

impl Interruptible for Channelling {
    /// A call is charged to the budget only after its work is done, so nothing is left.
    fn finish_call(&mut self, _: &mut LabellerCx<'_>) -> RuleResult {
        Ok(())
    }
}
