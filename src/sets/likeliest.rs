//! Sets by their probability, which is the product of their members' probabilities.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::diagram::{EMPTY, Manager, UNIT, ZddId};
use super::{Assumption, Env, Probabilities, ProbabilityError, Sets};
use crate::budget::{Budget, Meter};
use crate::error::Error;

/// A set this close to a cut-off counts as reaching it, whichever way its product was rounded.
const ROUNDING: f64 = 1e-12;

/// A diagram whose high edges have lengths: the negated logarithms of the probabilities.
#[derive(Debug)]
struct Weighted {
    order: Vec<Assumption>,
    /// For each level, its probability and its length.
    weights: Vec<(f64, f64)>,
    /// The level, low side and high side of each node, with two blanks for the terminals.
    nodes: Vec<(usize, usize, usize)>,
    /// For each node, the length of its shortest and of its longest set.
    lengths: Vec<(f64, f64)>,
    root: usize,
}

impl Weighted {
    fn new(
        sets: &Sets,
        probabilities: &Probabilities,
        budget: &Budget,
    ) -> Result<Self, ProbabilityError> {
        let Some(diagram) = sets.as_diagram() else {
            return Weighted::new(
                &sets.transform(|_, root| Ok(root), budget)?,
                probabilities,
                budget,
            );
        };
        let weights =
            diagram.order().iter().map(|&a| probabilities.require(a).map(|p| (p, -p.ln())));
        let weights: Vec<_> = weights.collect::<Result<_, _>>()?;
        let nodes: Vec<_> = [(0, 0, 0); 2].into_iter().chain(diagram.branches()).collect();
        let mut lengths = vec![(f64::INFINITY, 0.0), (0.0, 0.0)];
        for &(level, low, high) in &nodes[2..] {
            let (own, without, with): (f64, (f64, f64), _) =
                (weights[level].1, lengths[low], lengths[high]);
            lengths.push((without.0.min(own + with.0), without.1.max(own + with.1)));
        }
        Ok(Weighted {
            order: diagram.order().to_vec(),
            weights,
            nodes,
            lengths,
            root: diagram.root(),
        })
    }

    /// The sets that are at most `longest` long.
    fn within(&self, longest: f64, manager: &mut Manager) -> Result<ZddId, Error> {
        // A node, and the length that is left for it: infinite once all its sets fit.
        let part = |node: usize, left: f64| match self.lengths[node] {
            (_, most) if node != 0 && most <= left => (node, f64::INFINITY.to_bits()),
            (least, _) if node != 0 && least <= left => (node, left.to_bits()),
            _ => (0, 0),
        };
        let mut done = FxHashMap::from_iter([(part(0, 0.0), EMPTY), (part(1, 0.0), UNIT)]);
        let whole = part(self.root, longest);
        let mut open = Vec::from_iter((whole.0 > 1).then_some(whole));
        while let Some(&(node, bits)) = open.last() {
            let ((level, low, high), left) = (self.nodes[node], f64::from_bits(bits));
            let rest = if left.is_finite() { left - self.weights[level].1 } else { left };
            let sides = [part(low, left), part(high, rest)];
            manager.limit.tick(8)?;
            if let Some(&side) = sides.iter().find(|side| !done.contains_key(side)) {
                open.push(side);
                continue;
            }
            if done.len() == done.capacity() {
                manager.limit.reserve(64 * done.len())?;
            }
            done.insert(
                (node, bits),
                manager.node(level as u32, done[&sides[0]], done[&sides[1]])?,
            );
            open.pop();
        }
        Ok(done[&whole])
    }
}

impl Sets {
    /// The sets with their probabilities, lazily and likeliest first. The probability of a set is
    /// the product of those of its members, which must all have one.
    ///
    /// ```
    /// use suppose::{Budget, Env, Probabilities, Sets, Solver};
    ///
    /// let mut solver = Solver::new();
    /// let mut cx = solver.root();
    /// let fault = cx.class("");
    /// let [tank, pump, spare] = ["tank", "pump", "spare"].map(|name| cx.assume(fault, name));
    /// let causes = Sets::from_iter([Env::from([tank]), Env::from([pump, spare])]);
    /// let chances = Probabilities::from_iter([(tank, 0.125), (pump, 0.5), (spare, 0.5)]);
    ///
    /// let first = causes.likeliest(&chances, &Budget::new())?.next();
    /// assert_eq!(first, Some(([pump, spare].into(), 0.25)));
    /// assert_eq!(causes.at_least_as_likely_as(0.2, &chances, &Budget::new())?.count(), 1);
    /// # Ok::<(), suppose::ProbabilityError>(())
    /// ```
    pub fn likeliest(
        &self,
        probabilities: &Probabilities,
        budget: &Budget,
    ) -> Result<Likeliest, ProbabilityError> {
        let diagram = Weighted::new(self, probabilities, budget)?;
        let start = Detour {
            bound: diagram.lengths[diagram.root].0,
            length: 0.0,
            node: diagram.root,
            taken: None,
        };
        let detours = BinaryHeap::from_iter((diagram.root != 0).then_some(start));
        Ok(Likeliest { diagram, detours, taken: Vec::new(), last: 1.0 })
    }

    /// The sets whose probability, as in [`likeliest`](Self::likeliest), is at least `cutoff`.
    pub fn at_least_as_likely_as(
        &self,
        cutoff: f64,
        probabilities: &Probabilities,
        budget: &Budget,
    ) -> Result<Sets, ProbabilityError> {
        let diagram = Weighted::new(self, probabilities, budget)?;
        let mut manager = Manager::new(diagram.order.clone(), Meter::new(budget.clone()));
        let root = diagram.within(ROUNDING - cutoff.max(0.0).ln(), &mut manager)?;
        Ok(Sets::from_diagram(manager.export(root)).complete_if(self.is_complete()))
    }
}

/// The sets of a [`Sets`] with their probabilities, likeliest first.
//
// Each set is a shortest path, and the branches that it passes by are queued for later ones.
#[derive(Debug)]
pub struct Likeliest {
    diagram: Weighted,
    detours: BinaryHeap<Detour>,
    /// Lists of the levels taken on the way to a node: a level, and the entry before it.
    taken: Vec<(usize, Option<usize>)>,
    /// The probability of the last set.
    last: f64,
}

/// A path from the root that has not been followed to its end.
#[derive(Debug)]
struct Detour {
    /// The length of its shortest continuation.
    bound: f64,
    length: f64,
    node: usize,
    taken: Option<usize>,
}

impl Ord for Detour {
    fn cmp(&self, other: &Self) -> Ordering {
        let age = |detour: &Detour| Reverse((detour.taken, detour.node));
        other.bound.total_cmp(&self.bound).then_with(|| age(self).cmp(&age(other)))
    }
}

impl PartialOrd for Detour {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Detour {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Detour {}

impl Iterator for Likeliest {
    type Item = (Env, f64);

    fn next(&mut self) -> Option<(Env, f64)> {
        let (Weighted { order, weights, nodes, lengths, .. }, mut path) =
            (&self.diagram, self.detours.pop()?);
        while path.node > 1 {
            let (level, low, high) = nodes[path.node];
            let to = |node: usize, length: f64, taken| Detour {
                bound: length + lengths[node].0,
                length,
                node,
                taken,
            };
            self.taken.push((level, path.taken));
            let with = to(high, path.length + weights[level].1, Some(self.taken.len() - 1));
            let without = to(low, path.length, path.taken);
            let (best, other) = if low != 0 && without.bound < with.bound {
                (without, with)
            } else {
                (with, without)
            };
            self.detours.extend((other.node != 0).then_some(other));
            path = best;
        }
        let entries = std::iter::successors(path.taken, |&at| self.taken[at].1);
        let mut levels: Vec<usize> = entries.map(|at| self.taken[at].0).collect();
        // Sets with the same probabilities get the same product, and rounding never makes one rise.
        levels.sort_by(|&a, &b| weights[a].0.total_cmp(&weights[b].0));
        self.last = self.last.min(levels.iter().map(|&level| weights[level].0).product());
        Some((levels.into_iter().map(|level| order[level]).collect(), self.last))
    }
}
