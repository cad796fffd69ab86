//! The algebra against the sets that its antichains stand for, on random finite orders.

use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::budget::Budget;
use crate::sets::tests::{any_env, seeded};
use crate::sets::{Antichain, Sets};

/// Some sets of six instances, as bit masks, under inclusion. Seldom a lattice.
#[derive(Clone, Debug)]
struct Masks(Vec<u8>);

impl Masks {
    fn all(&self, test: impl Fn(u8) -> bool) -> Vec<u8> {
        self.0.iter().copied().filter(|&mask| test(mask)).collect()
    }

    /// The minimal elements of those that pass `test`, or the maximal ones.
    fn extremes(&self, minimal: bool, test: impl Fn(u8) -> bool) -> BTreeSet<u8> {
        let set = self.all(test);
        let beats = |a: &u8, b: &u8| a != b && if minimal { self.le(a, b) } else { self.le(b, a) };
        set.iter().copied().filter(|x| !set.iter().any(|y| beats(y, x))).collect()
    }

    fn pick(&self, picks: &[Index]) -> Vec<u8> {
        picks.iter().map(|pick| *pick.get(&self.0)).collect()
    }
}

impl Poset for Masks {
    type Element = u8;

    fn le(&self, a: &u8, b: &u8) -> bool {
        a & !b == 0
    }
}

impl QuasiLattice for Masks {
    fn quasi_join(&self, a: &u8, b: &u8) -> Vec<u8> {
        self.all(|mask| self.le(&(a | b), &mask))
    }

    fn quasi_meet(&self, a: &u8, b: &u8) -> Vec<u8> {
        self.all(|mask| self.le(&mask, &(a & b)))
    }
}

impl Concepts for Masks {
    type Instance = u8;

    fn covers(&self, mask: &u8, bit: &u8) -> bool {
        mask >> bit & 1 == 1
    }

    fn most_specific(&self, covering: Option<&u8>) -> Vec<u8> {
        self.all(|mask| covering.is_none_or(|bit| self.covers(&mask, bit)))
    }

    fn most_general(&self, excluding: Option<&u8>) -> Vec<u8> {
        self.all(|mask| excluding.is_none_or(|bit| !self.covers(&mask, bit)))
    }
}

fn any_order() -> impl Strategy<Value = Masks> {
    btree_set(0..64u8, 1..30).prop_map(|masks| Masks(masks.into_iter().collect()))
}

fn any_picks() -> impl Strategy<Value = Vec<Index>> {
    vec(any::<Index>(), 0..5)
}

fn sorted(boundary: &[u8]) -> BTreeSet<u8> {
    let set = BTreeSet::from_iter(boundary.iter().copied());
    assert_eq!(set.len(), boundary.len());
    set
}

fn check_side<const UPPER: bool>(order: &Masks, s: &[u8], t: &[u8]) {
    let within = |set: &[u8], x: u8| {
        set.iter().any(|y| if UPPER { order.le(y, &x) } else { order.le(&x, y) })
    };
    let [left, right] = [s, t].map(|set| ClosedSet::<_, UPPER>::new(order, set.to_vec()));
    let expect = |set: ClosedSet<Masks, UPPER>, rule: fn(bool, bool) -> bool| {
        let expected = order.extremes(UPPER, |x| rule(within(s, x), within(t, x)));
        assert_eq!(sorted(set.boundary()), expected);
    };
    expect(left.union(&right), |s, t| s || t);
    expect(left.intersection(&right), |s, t| s && t);
    expect(left.difference(&right), |s, t| s && !t);
    assert_eq!(order.all(|x| left.contains(&x)), order.all(|x| within(s, x)));
    assert_eq!(left.is_subset(&right), order.0.iter().all(|&x| !within(s, x) || within(t, x)));

    // Proposition 7.
    let shared = &sorted(left.boundary()) & &sorted(right.boundary());
    let apart =
        &sorted(left.difference(&right).boundary()) | &sorted(right.difference(&left).boundary());
    assert_eq!(sorted(left.union(&right).boundary()), &shared | &apart);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn antichains_stand_for_closed_sets(order in any_order(), s in any_picks(), t in any_picks()) {
        let (s, t) = (order.pick(&s), order.pick(&t));
        check_side::<true>(&order, &s, &t);
        check_side::<false>(&order, &s, &t);

        let (upper, lower) = (UpperSet::new(&order, s), LowerSet::new(&order, t));
        let between = |x| upper.contains(&x) && lower.contains(&x);
        let space = ConvexSpace::new(&upper, &lower);
        prop_assert_eq!(sorted(space.minimal()), order.extremes(true, between));
        prop_assert_eq!(sorted(space.maximal()), order.extremes(false, between));
        prop_assert_eq!(order.all(|x| space.contains(&x)), order.all(between));

        // Proposition 6.
        let outside = UpperSet::new(&order, lower.boundary().to_vec()).difference(&upper);
        let inside = &sorted(lower.boundary()) - &sorted(outside.boundary());
        prop_assert_eq!(sorted(lower.meeting(&upper).boundary()), inside);
    }

    #[test]
    fn a_version_space_holds_the_concepts_that_agree(
        order in any_order(), examples in vec((0..6u8, any::<bool>(), 0..2usize), 0..6)
    ) {
        let mut halves = [VersionSpace::new(&order), VersionSpace::new(&order)];
        examples.iter().for_each(|(bit, positive, half)| halves[*half].learn(bit, *positive));
        let space = halves[0].merge(&halves[1]);
        let agrees = |mask| examples.iter().all(|(bit, is, _)| order.covers(&mask, bit) == *is);
        let left = order.all(agrees);
        prop_assert_eq!(sorted(space.concepts().minimal()), order.extremes(true, agrees));
        prop_assert_eq!(sorted(space.concepts().maximal()), order.extremes(false, agrees));
        prop_assert_eq!(space.is_collapsed(), left.is_empty());
        prop_assert_eq!(space.converged(), left.first().filter(|_| left.len() == 1));
        prop_assert!(space.concepts().is_subset(halves[0].concepts()));
        let unchanged = left == order.all(|mask| halves[0].concepts().contains(&mask));
        prop_assert_eq!(halves[0].concepts().is_subset(space.concepts()), unchanged);
        prop_assert_eq!(halves[0].concepts() == space.concepts(), unchanged);
        for bit in 0..6 {
            let votes: BTreeSet<bool> = left.iter().map(|mask| order.covers(mask, &bit)).collect();
            prop_assert_eq!(space.classify(&bit), votes.first().copied().filter(|_| votes.len() == 1));
        }
    }

    #[test]
    fn labels_are_upper_sets(a in vec(any_env(), 0..8), b in vec(any_env(), 0..8)) {
        let budget = Budget::new();
        let listed = |set: UpperSet<Inclusion>| Sets::from_iter(set.boundary().to_vec());
        let [left, right] = [&a, &b].map(|envs| UpperSet::new(&Inclusion, envs.clone()));
        let tuned: Antichain = a.iter().chain(&b).cloned().collect();
        let union = left.union(&right);
        prop_assert_eq!(tuned.iter().cloned().collect::<Sets>(), listed(union.clone()));

        let [first, second] = [a, b].map(Sets::from_iter);
        prop_assert_eq!(first.union(&second, &budget)?.minimal(&budget)?, listed(union));
        let product = first.product(&second, &budget)?.minimal(&budget)?;
        prop_assert_eq!(product, listed(left.intersection(&right)));
        let consistent = crate::sets::close(&second, Some(&first), &[], &mut Default::default())?;
        prop_assert_eq!(consistent, listed(left.difference(&right)));

        let [first, second] = [first, second].map(|sets| LowerSet::new(&Inclusion, &sets));
        let shared = first.intersection(&second);
        for env in crate::sets::tests::all_envs() {
            prop_assert_eq!(shared.contains(&env), first.contains(&env) && second.contains(&env));
        }
    }
}
