//! Operations on [`Sets`]. Lists are combined as lists where the result cannot be much larger than
//! the operands, and as diagrams otherwise.

use std::borrow::Borrow;

use rustc_hash::FxHashMap;

use super::collection::Form;
use super::diagram::{EMPTY, Manager, Op, UNIT, ZddId};
use super::{Antichain, Assumption, Env, Sets};
use crate::budget::{Budget, Meter};
use crate::error::Error;

impl Sets {
    /// The sets that are in `self` or `other`. For many operands, use [`Sets::union_of`].
    pub fn union(&self, other: &Sets, budget: &Budget) -> Result<Sets, Error> {
        Sets::union_of([self, other], budget)
    }

    /// The sets that are in any of the operands, without the cost of copying each partial result.
    pub fn union_of(
        operands: impl IntoIterator<Item = impl Borrow<Sets>>,
        budget: &Budget,
    ) -> Result<Sets, Error> {
        combine(operands, Op::Union, EMPTY, budget, |lists| {
            Some(lists.iter().copied().flatten().cloned().collect())
        })
    }

    /// Every union of a set of `self` with a set of `other`, minimal or not. For many
    /// operands, use [`Sets::product_of`].
    pub fn product(&self, other: &Sets, budget: &Budget) -> Result<Sets, Error> {
        Sets::product_of([self, other], budget)
    }

    /// Every union of one set from each operand. If they share no assumptions, this takes
    /// only as much room as they do together.
    pub fn product_of(
        operands: impl IntoIterator<Item = impl Borrow<Sets>>,
        budget: &Budget,
    ) -> Result<Sets, Error> {
        combine(operands, Op::Product, UNIT, budget, |lists| {
            let single = lists.iter().all(|envs| envs.len() == 1);
            single.then(|| Sets::from_iter([lists.iter().flat_map(|envs| &envs[0]).collect()]))
        })
    }

    /// The sets that contain no other.
    pub fn minimal(&self, budget: &Budget) -> Result<Sets, Error> {
        let Some(envs) = self.as_list() else { return self.transform(Manager::minimal, budget) };
        let mut meter = Meter::new(budget.clone());
        let mut minimal = Antichain::default();
        for env in envs {
            meter.tick(16 + env.len())?;
            minimal.insert(env.clone());
        }
        Ok(minimal.iter().cloned().collect::<Sets>().complete_if(self.is_complete()))
    }

    /// The sets of at most `size` assumptions.
    pub fn up_to_size(&self, size: usize, budget: &Budget) -> Result<Sets, Error> {
        let Some(envs) = self.as_list() else {
            let size = size.try_into().unwrap_or(u32::MAX);
            return self.transform(|manager, root| manager.select(Op::AtMost, root, size), budget);
        };
        let small = envs.iter().take_while(|env| env.len() <= size);
        Ok(small.cloned().collect::<Sets>().complete_if(self.is_complete()))
    }

    /// The sets that have no member in `banned`.
    pub fn avoiding(&self, banned: &Env, budget: &Budget) -> Result<Sets, Error> {
        let singletons: Sets = banned.iter().map(|a| Env::from([a])).collect();
        let (mut manager, roots) = load(&[self, &singletons], budget)?;
        let result = manager.apply(Op::NonSupersets, roots[0], roots[1])?;
        Ok(Sets::from_diagram(manager.export(result)).complete_if(self.is_complete()))
    }

    /// Applies a diagram operation to these sets.
    pub(super) fn transform(
        &self,
        op: impl FnOnce(&mut Manager, ZddId) -> Result<ZddId, Error>,
        budget: &Budget,
    ) -> Result<Sets, Error> {
        let (mut manager, roots) = load(&[self], budget)?;
        let result = op(&mut manager, roots[0])?;
        Ok(Sets::from_diagram(manager.export(result)).complete_if(self.is_complete()))
    }
}

impl PartialEq for Sets {
    fn eq(&self, other: &Sets) -> bool {
        if self.is_complete() != other.is_complete() || self.count() != other.count() {
            return false;
        }
        match (self.as_list(), other.as_list()) {
            (Some(mine), Some(theirs)) => mine == theirs,
            (Some(envs), None) => envs.iter().all(|env| other.contains(env)),
            (None, Some(envs)) => envs.iter().all(|env| self.contains(env)),
            (None, None) => {
                let loaded = load(&[self, other], &Budget::new());
                let (_, roots) = loaded.expect("a comparison has under 2^31 nodes");
                roots[0] == roots[1]
            }
        }
    }
}

impl Eq for Sets {}

/// Combines the operands with `op`, unless all are lists and `on_lists` has an answer.
fn combine(
    operands: impl IntoIterator<Item = impl Borrow<Sets>>,
    op: Op,
    identity: ZddId,
    budget: &Budget,
    on_lists: impl FnOnce(&[&[Env]]) -> Option<Sets>,
) -> Result<Sets, Error> {
    let held: Vec<_> = operands.into_iter().collect();
    let operands: Vec<&Sets> = held.iter().map(Borrow::borrow).collect();
    let lists: Option<Vec<&[Env]>> = operands.iter().map(|operand| operand.as_list()).collect();
    let result = match lists.and_then(|lists| on_lists(&lists)) {
        Some(list) => list,
        None => {
            let (mut manager, roots) = load(&operands, budget)?;
            let root = manager.reduce(roots, identity, |manager, f, g| manager.apply(op, f, g))?;
            Sets::from_diagram(manager.export(root))
        }
    };
    Ok(result.complete_if(operands.iter().all(|operand| operand.is_complete())))
}

/// Imports the operands into one manager, and returns their roots in order.
pub(super) fn load(operands: &[&Sets], budget: &Budget) -> Result<(Manager, Vec<ZddId>), Error> {
    let mut manager = Manager::new(common_order(operands), Meter::new(budget.clone()));
    let roots = operands.iter().map(|operand| match &operand.form {
        Form::List(envs) => manager.import_list(envs),
        Form::Diagram(diagram) => manager.import(diagram),
    });
    let roots = roots.collect::<Result<_, _>>()?;
    Ok((manager, roots))
}

/// An order of levels that keeps the assumptions of each operand's factors together as far as it
/// can.
///
/// Diagrams go first, since their orders are known to be good. An assumption not yet placed goes
/// next to its neighbour in its own factor's order, and unrelated factors follow one another.
fn common_order(operands: &[&Sets]) -> Vec<Assumption> {
    let mut operands = operands.to_vec();
    operands.sort_by_key(|operand| operand.as_list().is_some());
    // A ring of (previous, next) links through `None`, which stands for both ends.
    let mut ring = FxHashMap::from_iter([(None, (None, None))]);
    let factors = operands.into_iter().flat_map(|operand| match &operand.form {
        Form::List(envs) => vec![envs.iter().flatten().collect()],
        Form::Diagram(diagram) => diagram.factors().map(<[_]>::to_vec).collect(),
    });
    for own in factors {
        let first_placed = own.iter().copied().find(|&a| ring.contains_key(&Some(a)));
        let mut cursor = ring[&first_placed].0;
        let mut seen = rustc_hash::FxHashSet::default();
        for place in own.into_iter().filter(|&a| seen.insert(a)).map(Some) {
            if !ring.contains_key(&place) {
                let next = ring[&cursor].1;
                ring.insert(place, (cursor, next));
                ring.entry(cursor).and_modify(|links| links.1 = place);
                ring.entry(next).and_modify(|links| links.0 = place);
            }
            cursor = place;
        }
    }
    std::iter::successors(ring[&None].1, |&a| ring[&Some(a)].1).collect()
}
