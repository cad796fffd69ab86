//! Sets by their probability, which is the product of their members' probabilities.

use rustc_hash::FxHashMap;

use super::diagram::{EMPTY, Manager, UNIT, ZddId};
use super::shortest::{Length, Shortest, Weighted};
use super::{Env, Probabilities, ProbabilityError, Sets};
use crate::budget::{Budget, Meter};
use crate::error::Error;

/// A set this close to a cut-off counts as reaching it, whichever way its product was rounded.
const ROUNDING: f64 = 1e-12;

/// The negated logarithm of a probability. It is never negative, so its bits rise with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Surprisal(u64);

impl Surprisal {
    fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

impl Length for Surprisal {
    const ZERO: Self = Surprisal(0);
    const INFINITE: Self = Surprisal(f64::INFINITY.to_bits());

    fn plus(self, other: Self) -> Self {
        Surprisal((self.get() + other.get()).to_bits())
    }
}

impl Weighted<Surprisal> {
    fn of(
        sets: &Sets,
        probabilities: &Probabilities,
        budget: &Budget,
    ) -> Result<Self, ProbabilityError> {
        Weighted::new(
            sets,
            &|a| Ok(Surprisal(probabilities.require(a)?.ln().abs().to_bits())),
            budget,
        )
    }

    /// The sets that are at most `longest` long.
    fn within(&self, longest: f64, manager: &mut Manager) -> Result<ZddId, Error> {
        let mut longest_of: Vec<f64> = vec![0.0; 2];
        for &(level, low, high) in &self.nodes[2..] {
            longest_of.push(longest_of[low].max(self.lengths[level].get() + longest_of[high]));
        }
        // A node, and the length that is left for it: infinite once all its sets fit.
        let part = |node: usize, left: f64| match (self.shortest[node].get(), longest_of[node]) {
            (_, most) if node != 0 && most <= left => (node, f64::INFINITY.to_bits()),
            (least, _) if node != 0 && least <= left => (node, left.to_bits()),
            _ => (0, 0),
        };
        let mut done = FxHashMap::from_iter([(part(0, 0.0), EMPTY), (part(1, 0.0), UNIT)]);
        let whole = part(self.root, longest);
        let mut open = Vec::from_iter((whole.0 > 1).then_some(whole));
        while let Some(&(node, bits)) = open.last() {
            let ((level, low, high), left) = (self.nodes[node], f64::from_bits(bits));
            let rest = if left.is_finite() { left - self.lengths[level].get() } else { left };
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
        let paths = Shortest::new(Weighted::of(self, probabilities, budget)?);
        Ok(Likeliest { paths, probabilities: probabilities.clone(), last: 1.0 })
    }

    /// The sets whose probability, as in [`likeliest`](Self::likeliest), is at least `cutoff`.
    pub fn at_least_as_likely_as(
        &self,
        cutoff: f64,
        probabilities: &Probabilities,
        budget: &Budget,
    ) -> Result<Sets, ProbabilityError> {
        let diagram = Weighted::of(self, probabilities, budget)?;
        let mut manager = Manager::new(diagram.order.clone(), Meter::new(budget.clone()));
        let root = diagram.within(ROUNDING - cutoff.max(0.0).ln(), &mut manager)?;
        Ok(Sets::from_diagram(manager.export(root)).complete_if(self.is_complete()))
    }
}

/// The sets of a [`Sets`] with their probabilities, likeliest first.
#[derive(Debug)]
pub struct Likeliest {
    paths: Shortest<Surprisal>,
    probabilities: Probabilities,
    /// The probability of the last set.
    last: f64,
}

impl Iterator for Likeliest {
    type Item = (Env, f64);

    fn next(&mut self) -> Option<(Env, f64)> {
        let members = self.paths.next()?;
        let mut factors =
            Vec::from_iter(members.iter().flat_map(|&a| self.probabilities.require(a)));
        // Sets with the same probabilities get the same product, and rounding never makes one rise.
        factors.sort_by(f64::total_cmp);
        self.last = self.last.min(factors.into_iter().product());
        Some((members.into_iter().collect(), self.last))
    }
}
