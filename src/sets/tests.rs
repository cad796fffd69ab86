//! Environments and sets of them against brute force.

use std::collections::BTreeSet;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult};

use super::diagram::Manager;
use super::*;
use crate::budget::{Budget, Meter};
use crate::error::Error;

/// Assumptions on both sides of the limit of inline bits, some with the same signature.
pub(crate) const UNIVERSE: [u32; 7] = [0, 1, 64, 127, 128, 129, 70_000];

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1986);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

pub(crate) fn under_both_tunings(mut property: impl FnMut() -> TestCaseResult) -> TestCaseResult {
    property()?;
    crate::testing::stressed(property)
}

pub(crate) fn env(members: impl IntoIterator<Item = u32>) -> Env {
    members.into_iter().map(Assumption).collect()
}

/// `"AB C"` is {{A, B}, {C}}.
pub(crate) fn letters(text: &str) -> Sets {
    text.split_whitespace().map(|word| env(word.bytes().map(u32::from))).collect()
}

pub(crate) fn all_envs() -> impl Iterator<Item = Env> {
    let members = |mask: u32| (0..UNIVERSE.len()).filter(move |bit| mask >> bit & 1 == 1);
    (0..1 << UNIVERSE.len()).map(move |mask| env(members(mask).map(|bit| UNIVERSE[bit])))
}

pub(crate) fn minimal(envs: impl IntoIterator<Item = Env>) -> Sets {
    let all: Vec<Env> = envs.into_iter().collect();
    all.iter().filter(|&e| !all.iter().any(|o| o != e && o.is_subset(e))).cloned().collect()
}

pub(crate) fn any_env() -> impl Strategy<Value = Env> {
    let size = prop_oneof![1 => 0..7usize, 5 => 1..4usize];
    size.prop_flat_map(|size| proptest::sample::subsequence(&UNIVERSE, size)).prop_map(env)
}

/// A list, or a diagram in any order.
fn any_sets(most: usize) -> impl Strategy<Value = Sets> {
    let order = Just(UNIVERSE.map(Assumption).to_vec()).prop_shuffle();
    (btree_set(any_env(), 0..most), proptest::option::of(order)).prop_map(|(envs, order)| {
        let Some(order) = order else { return envs.into_iter().collect() };
        let mut manager = Manager::new(order, Meter::default());
        let root = manager.import_list(&Vec::from_iter(envs)).unwrap();
        Sets::from_diagram(manager.export(root))
    })
}

fn any_disjunction() -> impl Strategy<Value = Disjunction> {
    let guard = prop_oneof![Just(Sets::from_iter([Env::new()])), any_sets(3)];
    (guard, vec(any_env(), 0..4)).prop_map(|(guard, cases)| Disjunction { guard, cases })
}

fn singletons(members: impl IntoIterator<Item = u32>) -> Sets {
    members.into_iter().map(|a| env([a])).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn envs_are_sets(
        (a, b, x) in prop_oneof![Just(8u32), Just(128), Just(140), Just(400)].prop_flat_map(|n| {
            (btree_set(0..n, 0..8), btree_set(0..n, 0..n as usize / 3), 0..n)
        })
    ) {
        under_both_tunings(|| {
            let (left, right) = (env(a.clone()), env(b.clone()));
            prop_assert!(left.iter().map(|a| a.0).eq(a.iter().copied()));
            prop_assert_eq!(left.union(&right), env(&a | &b));
            prop_assert_eq!(right.difference(&left), env(&b - &a));
            prop_assert_eq!(left.is_subset(&right), a.is_subset(&b));
            prop_assert!(left.is_subset(&right.union(&left)));
            prop_assert_eq!(left.is_disjoint(&right), a.is_disjoint(&b));
            let same_size: BTreeSet<u32> = b.iter().copied().take(a.len()).collect();
            let expected = (a.len(), &a).cmp(&(same_size.len(), &same_size));
            prop_assert_eq!(left.cmp(&env(same_size)), expected);
            let (mut changed, mut model) = (left, a.clone());
            prop_assert_eq!(changed.insert(Assumption(x)), model.insert(x));
            prop_assert_eq!(&changed, &env(model.clone()));
            prop_assert_eq!(changed.remove(Assumption(x)), model.remove(&x));
            prop_assert_eq!(changed, env(model));
            Ok(())
        })?;
    }

    #[test]
    fn sets_answer_as_their_list_does(sets in any_sets(60), size in 0..5usize) {
        under_both_tunings(|| {
            let budget = Budget::new();
            let list: Vec<Env> = sets.iter().collect();
            prop_assert!(list.is_sorted_by(|a, b| a < b));
            prop_assert_eq!(sets.count(), list.len() as u64);
            for env in all_envs() {
                prop_assert_eq!(sets.contains(&env), list.contains(&env));
                prop_assert_eq!(sets.covers(&env), list.iter().any(|e| e.is_subset(&env)));
            }
            let holders = |a| list.iter().filter(|env| env.contains(a)).count() as u64;
            let counts = UNIVERSE.map(Assumption).map(|a| (a, Count::from(holders(a))));
            let counts: Vec<_> = counts.into_iter().filter(|(_, count)| *count > 0).collect();
            prop_assert_eq!(sets.count_by_member(), counts);
            prop_assert_eq!(sets.minimal(&budget)?, minimal(list.clone()));
            let small: Sets = list.iter().filter(|env| env.len() <= size).cloned().collect();
            prop_assert_eq!(sets.up_to_size(size, &budget)?, small);
            Ok(())
        })?;
    }

    #[test]
    fn unions_products_and_hitting_sets(a in any_sets(9), b in any_sets(9)) {
        under_both_tunings(|| {
            let budget = Budget::new();
            prop_assert_eq!(a.union(&b, &budget)?, a.iter().chain(&b).collect());
            let pairs = a.iter().flat_map(|x| b.iter().map(move |y| x.union(&y)));
            prop_assert_eq!(a.product(&b, &budget)?, pairs.collect());
            prop_assert_eq!(a.product(&b, &budget)?, b.product(&a, &budget)?);
            prop_assert_eq!(a == b, a.iter().eq(&b));
            let list: Vec<Env> = a.iter().collect();
            let hitting = all_envs().filter(|env| list.iter().all(|set| !set.is_disjoint(env)));
            prop_assert_eq!(a.hitting_sets(&budget)?, minimal(hitting));
            Ok(())
        })?;
    }

    #[test]
    fn the_closure_holds_in_every_full_superset(
        nogoods in any_sets(5), label in any_sets(5), disjunctions in vec(any_disjunction(), 0..5)
    ) {
        under_both_tunings(|| {
            let satisfies = |env: &Env, d: &Disjunction| {
                !d.guard.covers(env) || d.cases.iter().any(|case| case.is_subset(env))
            };
            let full = all_envs().filter(|env| disjunctions.iter().all(|d| satisfies(env, d)));
            let models: Vec<Env> = full.filter(|env| !nogoods.covers(env)).collect();
            let consistent = |env: &Env| models.iter().any(|model| env.is_subset(model));
            let entails = |env: &Env| models.iter().all(|m| !env.is_subset(m) || label.covers(m));
            let meter = &mut Meter::default();
            let expected = minimal(all_envs().filter(|env| !consistent(env)));
            prop_assert_eq!(close(&nogoods, None, &disjunctions, meter)?, expected);
            let expected = minimal(all_envs().filter(|env| consistent(env) && entails(env)));
            prop_assert_eq!(close(&nogoods, Some(&label), &disjunctions, meter)?, expected);
            Ok(())
        })?;
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn an_antichain_keeps_the_minimal_sets(
        envs in prop_oneof![Just((16u32, 4..9)), Just((200, 2..4)), Just((900, 1..5))]
            .prop_flat_map(|(n, size)| vec(btree_set(0..n, size).prop_map(env), 700))
    ) {
        under_both_tunings(|| {
            let mut antichain = Antichain::default();
            let mut model: Vec<Env> = Vec::new();
            for env in envs.iter().cloned().chain([Env::new()]) {
                let covered = model.iter().any(|member| member.is_subset(&env));
                prop_assert_eq!(antichain.subset_of(&env) == Some(&env), model.contains(&env));
                prop_assert_eq!(antichain.insert(env.clone()), !covered);
                if !covered {
                    model.retain(|member| !env.is_subset(member));
                    model.push(env);
                }
                prop_assert!(antichain.iter().eq(&model) && !antichain.is_empty());
                prop_assert_eq!(antichain.len(), model.len());
            }
            Ok(())
        })?;
    }
}

#[test]
fn the_small_forms_are_small() {
    assert!(size_of::<Env>() <= 32 && size_of::<Antichain>() <= 24);
}

#[test]
fn the_first_of_very_many_sets_come_without_the_rest() -> Result<(), Error> {
    // The factors are interleaved and reversed, so the levels are far from the declared order.
    let factors = (0..300).rev().map(|i| singletons([i, 300 + i]));
    let sets = Sets::product_of(factors, &Budget::new())?;
    assert_eq!(sets.count().0, num_bigint::BigUint::from(1u8) << 300);
    let first: Vec<Env> = sets.iter().take(2).collect();
    assert_eq!(first, [env(0..300), env((0..299).chain([599]))]);
    assert_eq!(sets.count_by_member()[7].1.fraction_of(&sets.count()), 0.5);
    Ok(())
}

#[test]
fn factors_stay_together_in_a_union_of_products() -> Result<(), Error> {
    let budget = Budget::new();
    // Thirty interleaved groups, taken in a different order, and to a different depth, each time.
    let product = |turn: u32| {
        let group = |g: u32| singletons((0..2 + turn % 3).map(|i| 30 * i + (7 * g + turn) % 30));
        Sets::product_of((0..30).map(group), &budget)
    };
    let products: Vec<Sets> = (0..30).map(product).collect::<Result<_, _>>()?;
    let union = Sets::union_of(products, &budget)?;
    assert_eq!(union.count(), 4u64.pow(30));
    let collection::Form::Diagram(diagram) = &union.form else { panic!("a list of 4^30 sets") };
    assert_eq!(diagram.branches().count(), 4 * 30);
    Ok(())
}

#[test]
fn long_diagrams_overflow_no_stack() -> Result<(), Error> {
    let (budget, long) = (Budget::new(), 100_000);
    let one_set = singletons(0..long).hitting_sets(&budget)?;
    assert!(one_set.iter().eq([env(0..long)]));
    assert_eq!(one_set.hitting_sets(&budget)?.count(), u64::from(long));
    Ok(())
}

#[test]
fn incompleteness_spreads() -> Result<(), Error> {
    let (budget, whole) = (Budget::new(), letters("AB C"));
    let part = letters("A D").complete_if(false);
    assert!(whole.product(&whole, &budget)?.is_complete());
    for result in [
        whole.union(&part, &budget)?,
        whole.product(&part, &budget)?.minimal(&budget)?,
        part.up_to_size(1, &budget)?,
        part.hitting_sets(&budget)?,
        close(&part, Some(&whole), &[], &mut Meter::default())?,
    ] {
        assert!(!result.is_complete());
    }
    Ok(())
}

#[test]
fn a_spent_budget_stops_an_operation() {
    let spent = Budget::new().time(std::time::Duration::ZERO);
    assert!(matches!(letters("AB CD").hitting_sets(&spent), Err(Error::OutOfTime)));
}

/// Examples 39 and 40 of "The Common Order-Theoretic Structure of Version Spaces and ATMSs", where
/// N stands for the barred A.
#[test]
fn the_extended_atms_examples() {
    let closed = |nogoods, label: Option<&str>, theory: &[&str]| {
        let guard = Sets::from_iter([Env::new()]);
        let disjunction = |cases: &&str| Disjunction {
            guard: guard.clone(),
            cases: letters(cases).iter().collect(),
        };
        let theory: Vec<_> = theory.iter().map(disjunction).collect();
        let label = label.map(letters);
        close(&letters(nogoods), label.as_ref(), &theory, &mut Meter::default()).unwrap()
    };
    for (label, expected) in [(None, "C"), (Some("A"), "A"), (Some("B"), "B"), (Some("C"), "")] {
        assert_eq!(closed("AC BC", label, &["A B"]), letters(expected));
    }
    for theory in [&["N B C", "A N"][..], &["N AB AC"]] {
        let labels = [(None, "AN"), (Some("B C"), "A B C"), (Some("B"), "B"), (Some("C"), "C")];
        for (label, expected) in labels {
            assert_eq!(closed("AN", label, theory), letters(expected));
        }
    }
}
