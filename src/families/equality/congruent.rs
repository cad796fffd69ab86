//! Congruence on labels: two compounds are equal in the product of the labels of their parts.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use smallvec::SmallVec;

use super::pairs::{PairKey, PairLabels, key};
use super::statements::TermClasses;
use crate::families::congruence::{CongruenceClosure, TermId};
use crate::{Env, Error, LabellerCx, WorkingLabel};

/// Environments in which two terms are equal, and which the labels have yet to take in. The
/// smallest goes first, because it makes many larger ones redundant.
pub(super) type SupportQueue = BinaryHeap<Reverse<(Env, TermId, TermId)>>;

/// What is known to be equal.
#[derive(Default)]
pub(super) struct Equalities {
    /// Terms that are equal in the empty environment.
    pub strong: TermClasses,
    /// The weak classes of Koff, Flann and Dietterich: terms that are equal if every equation holds
    /// that holds anywhere. A term has the same id in both.
    pub weak: CongruenceClosure<(), 0>,
    pub pairs: PairLabels,
}

impl Equalities {
    fn part_roots(&self, compound: TermId) -> impl ExactSizeIterator<Item = TermId> + Clone {
        self.strong.parts(compound).iter().map(|&part| self.strong.root(part))
    }
}

/// Why a compound may be congruent to another in new environments.
pub(super) enum Cause {
    /// It is a new term.
    Added,
    /// The strong class of a part was merged with another.
    Merged,
    /// The class of a part has become equal to the class `other` in `env`.
    Gained { part: TermId, other: TermId, env: Env },
}

/// The congruences that remain to be looked for. The work can stop at any `tick` and go on later.
#[derive(Default)]
pub(super) struct CongruenceQueue {
    compounds: VecDeque<(TermId, Cause)>,
    /// Pairs of compounds, found for the latest compound, whose labels are being multiplied.
    products: VecDeque<Product>,
}

impl CongruenceQueue {
    pub fn push(&mut self, compound: TermId, cause: Cause) {
        self.compounds.push_back((compound, cause));
    }

    /// Empties the queue, and adds the congruences that it finds to `found`.
    #[inline]
    pub fn run(
        &mut self,
        cx: &mut LabellerCx<'_>,
        known: &Equalities,
        found: &mut SupportQueue,
    ) -> Result<(), Error> {
        loop {
            if let Some(product) = self.products.front_mut() {
                product.multiply(cx, &known.pairs)?;
                let [a, b] = product.compounds;
                found.extend(product.partials.drain(..).map(|env| Reverse((env, a, b))));
                self.products.pop_front();
            } else if let Some((compound, cause)) = self.compounds.pop_front() {
                cx.tick(self.find_products(compound, &cause, known))?;
            } else {
                return Ok(());
            }
        }
    }

    /// Queues a product for each compound whose parts all have a label with those of `compound`.
    /// Returns the steps of work that it took.
    fn find_products(&mut self, compound: TermId, cause: &Cause, known: &Equalities) -> usize {
        let Equalities { strong, weak, pairs } = known;
        let roots = known.part_roots(compound);
        if roots.clone().all(|root| pairs.partners(root).is_empty()) {
            return 0;
        }
        let candidates: SmallVec<[TermId; 8]> = match *cause {
            Cause::Gained { other, .. } if strong.uses(other).len() < weak.size(compound) => {
                strong.uses(other).into()
            }
            // A later term makes the comparison when its own turn comes.
            Cause::Added => weak.members(compound).filter(|&other| other < compound).collect(),
            _ => weak.members(compound).collect(),
        };
        let (gained, seed) = match cause {
            Cause::Gained { part, other, env } => (Some(key(*part, *other)), env.clone()),
            _ => (None, Env::new()),
        };
        for &other in candidates.iter().filter(|&&other| strong.parts(other).len() == roots.len()) {
            let differing = roots.clone().zip(known.part_roots(other)).filter(|(a, b)| a != b);
            let differing = differing.map(|(a, b)| key(a, b));
            if differing.clone().any(|pair| gained.is_none_or(|gained| gained == pair))
                && differing.clone().all(|(a, b)| pairs.label(a, b).next().is_some())
            {
                self.products.push_back(Product {
                    compounds: [compound, other],
                    factors: differing.filter(|&pair| Some(pair) != gained).collect(),
                    partials: smallvec::smallvec![seed.clone()],
                    multiplied: 0,
                    extended: WorkingLabel::default(),
                });
            }
        }
        candidates.len() * roots.len()
    }
}

/// A product of labels, computed one factor at a time.
struct Product {
    compounds: [TermId; 2],
    /// The pairs of parts whose labels remain to be multiplied in.
    factors: SmallVec<[PairKey; 2]>,
    /// The product of the earlier factors.
    partials: SmallVec<[Env; 1]>,
    /// How many of `partials` have been multiplied by the first of `factors`, into `extended`.
    multiplied: usize,
    extended: WorkingLabel,
}

impl Product {
    /// Leaves the whole product in `partials`.
    fn multiply(&mut self, cx: &mut LabellerCx<'_>, pairs: &PairLabels) -> Result<(), Error> {
        while let Some(&(a, b)) = self.factors.first() {
            while let Some(partial) = self.partials.get(self.multiplied) {
                let mut steps = 0;
                for env in pairs.label(a, b) {
                    cx.extend(&mut self.extended, partial.union(env));
                    steps += 4;
                }
                self.multiplied += 1;
                cx.tick(steps)?;
            }
            self.partials = std::mem::take(&mut self.extended).iter().cloned().collect();
            self.multiplied = 0;
            self.factors.remove(0);
        }
        Ok(())
    }
}
