//! Families made from families. Lists stay lists where they cannot multiply.

use std::borrow::Borrow;

use rustc_hash::FxHashMap;

use super::diagram::{Id, Manager, NONE, Op, UNIT, Work};
use super::family::Form;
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
        families: impl IntoIterator<Item = impl Borrow<Sets>>,
        budget: &Budget,
    ) -> Result<Sets, Error> {
        combine(families, Op::Union, NONE, budget, |lists| {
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
        families: impl IntoIterator<Item = impl Borrow<Sets>>,
        budget: &Budget,
    ) -> Result<Sets, Error> {
        combine(families, Op::Product, UNIT, budget, |lists| {
            let single = lists.iter().all(|envs| envs.len() == 1);
            single.then(|| Sets::from_iter([lists.iter().flat_map(|envs| &envs[0]).collect()]))
        })
    }

    /// The sets that contain no other.
    pub fn minimal(&self, budget: &Budget) -> Result<Sets, Error> {
        let Some(envs) = self.as_list() else { return self.transform(Op::Minimal, NONE, budget) };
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
            return self.transform(Op::AtMost, size.try_into().unwrap_or(u32::MAX), budget);
        };
        let small = envs.iter().take_while(|env| env.len() <= size);
        Ok(small.cloned().collect::<Sets>().complete_if(self.is_complete()))
    }

    /// The sets that have no member in `banned`.
    pub fn avoiding(&self, banned: &Env, budget: &Budget) -> Result<Sets, Error> {
        let singletons: Sets = banned.iter().map(|a| Env::from([a])).collect();
        let (mut manager, roots) = load(&[self, &singletons], budget)?;
        let result = manager.apply(Op::Uncovered, roots[0], roots[1])?;
        Ok(Sets::from_diagram(manager.freeze(result)).complete_if(self.is_complete()))
    }

    pub(super) fn transform(&self, op: Op, operand: u32, budget: &Budget) -> Result<Sets, Error> {
        let (mut manager, roots) = load(&[self], budget)?;
        let result = manager.apply(op, roots[0], operand)?;
        Ok(Sets::from_diagram(manager.freeze(result)).complete_if(self.is_complete()))
    }
}

/// Combines families with `op`, unless all are lists and `on_lists` has an answer.
fn combine(
    families: impl IntoIterator<Item = impl Borrow<Sets>>,
    op: Op,
    identity: Id,
    budget: &Budget,
    on_lists: impl FnOnce(&[&[Env]]) -> Option<Sets>,
) -> Result<Sets, Error> {
    let held: Vec<_> = families.into_iter().collect();
    let families: Vec<&Sets> = held.iter().map(Borrow::borrow).collect();
    let lists: Option<Vec<&[Env]>> = families.iter().map(|family| family.as_list()).collect();
    let result = match lists.and_then(|lists| on_lists(&lists)) {
        Some(list) => list,
        None => {
            let (mut manager, roots) = load(&families, budget)?;
            let root = manager.reduce(roots, identity, |manager, f, g| manager.apply(op, f, g))?;
            Sets::from_diagram(manager.freeze(root))
        }
    };
    Ok(result.complete_if(families.iter().all(|family| family.is_complete())))
}

/// Puts families in one manager.
pub(super) fn load(families: &[&Sets], budget: &Budget) -> Result<(Manager, Vec<Id>), Error> {
    let mut manager = Manager::new(common_order(families), Work::new(budget));
    let roots = families.iter().map(|family| match &family.form {
        Form::List(envs) => manager.list(envs),
        Form::Diagram(diagram) => manager.thaw(diagram),
    });
    let roots = roots.collect::<Result<_, _>>()?;
    Ok((manager, roots))
}

/// An order of levels that keeps the assumptions of each family's factors together as far as it can.
///
/// Diagrams go first, since their orders are known to be good. An assumption not yet placed goes
/// next to its neighbour in its own factor's order, and unrelated factors follow one another.
fn common_order(families: &[&Sets]) -> Vec<Assumption> {
    let mut families = families.to_vec();
    families.sort_by_key(|family| family.as_list().is_some());
    // A ring of (previous, next) links through `None`, which stands for both ends.
    let mut ring = FxHashMap::from_iter([(None, (None, None))]);
    let factors = families.into_iter().flat_map(|family| match &family.form {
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
