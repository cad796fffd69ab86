//! Equality in one context: congruence closure, which concludes the equations that have a node.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::labeller::EqualityLabeller;
use super::statements::{DISTINCT, Distinct, Equation, LITERALS, TermClasses, WATCHES};
use crate::families::congruence::TermId;
use crate::families::resumable::Resumable;
use crate::{Class, Family, FamilyCx, Labeller, Network, Node, RuleResult};

pub(super) struct EqualityFamily {
    pub equations: Class<Equation>,
    pub distinct: Class<Distinct>,
    pub classes: TermClasses,
}

impl EqualityFamily {
    fn sides(&mut self, cx: &FamilyCx<'_>, node: Node) -> Option<[TermId; 2]> {
        let equation = cx.network().value(self.equations, node)?;
        Some(equation.sides().map(|side| self.classes.add_term(side)))
    }

    /// Does the merges that are due, up to a contradiction.
    fn close(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        while let Some(merge) = self.classes.next_merge() {
            let watches = self.classes.notes(merge.small, WATCHES);
            cx.tick(8 + watches.len() + self.classes.uses(merge.small).len())?;
            let entailed: Vec<Node> = (watches.iter())
                .filter(|&&(other, node)| {
                    self.classes.root(other) == merge.large && !cx.holds(node)
                })
                .map(|&(_, node)| node)
                .collect();
            let violated = self.classes.disequalities(merge.small, merge.large).next();
            self.classes.merge(merge);
            if let Some((statement, members)) = violated {
                self.contradict(cx, statement, members);
                break;
            }
            entailed.into_iter().try_for_each(|equation| self.conclude(cx, equation))?;
        }
        Ok(())
    }

    /// Concludes an equation whose sides are in one class, from the equations that merged them.
    fn conclude(&mut self, cx: &mut FamilyCx<'_>, equation: Node) -> RuleResult {
        let [left, right] = self.sides(cx, equation).expect("only equations are watched");
        let because = self.classes.explain(left, right);
        cx.conclude(equation, &because);
        Ok(cx.tick(4 * because.len())?)
    }

    /// Reports the contradiction that two terms which `statement` calls distinct are in one class.
    fn contradict(&self, cx: &mut FamilyCx<'_>, statement: Node, [left, right]: [TermId; 2]) {
        let mut because = self.classes.explain(left, right);
        because.extend((statement != LITERALS).then_some(statement));
        cx.conclude(Node::FALSE, &because);
    }
}

impl Family for EqualityFamily {
    fn introduce(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let Some(sides @ [left, right]) = self.sides(cx, node) else { return Ok(()) };
        if self.classes.root(left) != self.classes.root(right) {
            self.classes.watch(sides, node);
        } else if !cx.holds(node) {
            self.conclude(cx, node)?;
        }
        self.close(cx)
    }

    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        if let Some(sides) = self.sides(cx, node) {
            self.classes.equate(sides, node);
        } else if let Some(Distinct(terms)) = cx.network().value(self.distinct, node).cloned() {
            for term in &terms {
                let member = self.classes.add_term(term);
                if let Some(rival) = self.classes.distinct_member(member, node) {
                    self.contradict(cx, node, [rival, member]);
                    return Ok(());
                }
                self.classes.note(member, DISTINCT, (member, node));
            }
        }
        self.close(cx)
    }

    fn push(&mut self) {
        self.classes.push();
    }

    fn pop(&mut self) {
        self.classes.pop();
    }

    /// The names and literals in the node's terms. Congruence links no terms but through those.
    fn subjects(&self, network: &Network, node: Node) -> Option<Vec<u64>> {
        let sides = network.value(self.equations, node).into_iter().flat_map(Equation::sides);
        let distinct = network.value(self.distinct, node).into_iter().flat_map(|terms| &terms.0);
        let (mut open, mut seen) = (Vec::from_iter(sides.chain(distinct)), FxHashSet::default());
        let mut subjects = Vec::new();
        while let Some(term) = open.pop() {
            if term.parts().is_empty() {
                subjects.push(FxBuildHasher.hash_one(term));
            } else if seen.insert(term) {
                open.extend(term.parts());
            }
        }
        Some(subjects)
    }

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        Some(Resumable::boxed(EqualityLabeller::new(self.equations, self.distinct)))
    }
}
