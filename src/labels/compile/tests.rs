//! Compiled labels against forward chaining in every environment, and against known counts.

use proptest::collection::vec;
use proptest::prelude::*;

use super::problem::Justification;
use super::*;
use crate::budget::Budget;
use crate::sets::Env;
use crate::sets::tests::{UNIVERSE, all_envs, env, letters, minimal, seeded, under_both_tunings};

const NODES: u32 = 16;

fn holding(horn: &Horn, env: &Env) -> Vec<bool> {
    let mut holds = vec![false; NODES as usize];
    for &(node, assumption) in &horn.assumed {
        holds[node as usize] |= env.contains(assumption);
    }
    for _ in 0..NODES {
        for Justification { consequent, antecedents } in &horn.justifications {
            holds[*consequent as usize] |= antecedents.iter().all(|&node| holds[node as usize]);
        }
    }
    holds
}

fn any_horn() -> impl Strategy<Value = Horn> {
    let assumed = vec((0..NODES, proptest::sample::select(&UNIVERSE)), 0..3);
    let antecedents = prop_oneof![1 => vec(0..NODES, 0..2), 12 => vec(1..NODES, 2..4)];
    let justifications = vec((prop_oneof![1 => 0..NODES, 3 => 8..NODES], antecedents), 0..45);
    (assumed, justifications).prop_map(|(assumed, justifications)| {
        let mut horn = Horn::default();
        for (node, assumption) in (1..).zip(UNIVERSE).chain(assumed) {
            horn.assume(node, Assumption(assumption));
        }
        justifications.iter().for_each(|(node, antecedents)| horn.justify(*node, antecedents));
        horn
    })
}

fn compiled(horn: &Horn, goal: u32, effort: u64) -> Option<Sets> {
    label(horn, goal, effort, &mut Meter::default()).unwrap()
}

/// The label by the fixpoint alone, which narrow networks would otherwise never reach.
fn propagated(horn: &Horn, goal: u32) -> Option<Sets> {
    let mut allowance = Allowance::new(&Budget::new(), u64::MAX);
    let problem = simplify::simplify(horn, goal, &mut allowance).unwrap();
    let levels = fixpoint::levels(&problem);
    attempt(&levels, allowance, |manager| fixpoint::compile(&problem, &levels, manager)).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn both_methods_agree_with_forward_chaining(horn in any_horn(), effort in 0..20_000u64) {
        under_both_tunings(|| {
            let contexts: Vec<_> = all_envs().map(|env| (holding(&horn, &env), env)).collect();
            for goal in [0].into_iter().chain(7..NODES) {
                let supports = |holds: &[bool]| holds[goal as usize] && (goal == 0 || !holds[0]);
                let envs = contexts.iter().filter(|(holds, _)| supports(holds));
                let expected = minimal(envs.map(|(_, env)| env.clone()));
                prop_assert_eq!(compiled(&horn, goal, u64::MAX), Some(expected.clone()));
                prop_assert!(compiled(&horn, goal, effort).is_none_or(|label| label == expected));
                prop_assert_eq!(propagated(&horn, goal), Some(expected));
            }
            Ok(())
        })?;
    }
}

/// A band of nodes with every third one assumed, justified from nearby on both sides. It is too
/// long for brute force, and long enough for slots to be used again.
fn any_band() -> impl Strategy<Value = Horn> {
    let justification = (0..40u32, 0..30u32, vec(0..9u32, 1..4));
    vec(justification, 100..160).prop_map(|justifications| {
        let mut horn = Horn::default();
        (1..50).step_by(3).for_each(|node| horn.assume(node, Assumption(node)));
        for (base, kind, offsets) in justifications {
            let mut antecedents: Vec<u32> = offsets.iter().map(|by| base + by + 1).collect();
            antecedents.extend((kind < 25).then_some(base / 3 * 3 + 1));
            horn.justify(if kind == 0 { 0 } else { base + 6 }, &antecedents);
        }
        horn
    })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_methods_agree_on_longer_networks(horn in any_band()) {
        under_both_tunings(|| {
            for goal in [0, 12, 26, 44] {
                prop_assert_eq!(compiled(&horn, goal, u64::MAX), propagated(&horn, goal));
            }
            Ok(())
        })?;
    }
}

/// Example 25 of Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of Version
/// Spaces and ATMSs".
#[test]
fn the_basic_atms_example() {
    let node = u32::from;
    let mut horn = Horn::default();
    b"ABCD".iter().for_each(|&name| horn.assume(node(name), Assumption(node(name))));
    for (consequent, antecedents) in [(b'b', "A"), (b'a', "b"), (b'a', "BC"), (0, "CD")] {
        horn.justify(node(consequent), &Vec::from_iter(antecedents.bytes().map(node)));
    }
    let [label, nogoods] = [b'a', 0].map(|goal| compiled(&horn, node(goal), u64::MAX).unwrap());
    assert_eq!((&label, &nogoods), (&letters("A BC"), &letters("CD")));
    let envs = letters("A B C D AB AC AD BC BD CD ABC ABD ACD BCD ABCD");
    let holding = envs.iter().filter(|env| label.covers(env) && !nogoods.covers(env));
    assert_eq!(holding.collect::<Sets>(), letters("A AB AC AD BC ABC ABD"));
}

fn shuffled(len: u32, mut seed: u64) -> Vec<u32> {
    let mut items: Vec<u32> = (0..len).collect();
    for i in 1..items.len() {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        items.swap(i, (seed >> 33) as usize % (i + 1));
    }
    items
}

/// Reachability in a grid as a rule file gives it, shuffled, and the node of the far corner.
fn grid(side: u32, seed: u64) -> (Horn, u32) {
    let cells = side * side;
    let across = (0..cells).filter(|cell| cell % side + 1 < side).map(|cell| (cell, cell + 1));
    let edges: Vec<_> = across.chain((side..cells).map(|cell| (cell - side, cell))).collect();
    let names = shuffled(cells + 4 * edges.len() as u32, seed);
    let node = |index: u32| names[index as usize] + 1;
    let mut horn = Horn::default();
    horn.justify(node(0), &[]);
    for (edge, i) in shuffled(edges.len() as u32, seed).into_iter().zip(0..) {
        let (from, to) = edges[edge as usize];
        let [up, link, forth, back] = [0, 1, 2, 3].map(|part| node(cells + 4 * i + part));
        horn.assume(up, Assumption(i));
        horn.justify(link, &[]);
        horn.justify(forth, &[link, up]);
        horn.justify(back, &[forth]);
        horn.justify(forth, &[back]);
        horn.justify(node(to), &[node(from), forth]);
        horn.justify(node(from), &[node(to), back]);
    }
    let order = shuffled(horn.justifications.len() as u32, seed);
    horn.justifications = order.iter().map(|&i| horn.justifications[i as usize].clone()).collect();
    (horn, node(cells - 1))
}

#[test]
fn shuffled_grids_have_as_many_environments_as_paths() {
    for (side, paths) in [(2, 2), (4, 184), (5, 8_512), (6, 1_262_816), (7, 575_780_564)] {
        let (horn, corner) = grid(side, side.into());
        let label = compiled(&horn, corner, 100_000_000).unwrap();
        assert_eq!(label.count(), paths);
        assert_eq!(label.iter().next().unwrap().len() as u32, 2 * (side - 1));
    }
}

#[test]
fn too_little_effort_gives_up_but_a_spent_budget_fails() {
    let (horn, corner) = grid(9, 1);
    assert_eq!(compiled(&horn, corner, 50_000), None);
    let mut meter = Meter::new(Budget::new().time(std::time::Duration::ZERO));
    assert!(matches!(label(&horn, corner, u64::MAX, &mut meter), Err(Error::OutOfTime)));
}

#[test]
fn parity_takes_effort_linear_in_its_bits() {
    let bits = 1000;
    let mut horn = Horn::default();
    horn.justify(1, &[]);
    for bit in 0..bits {
        let [even, odd, zero, one, next_even, next_odd] = [1, 2, 3, 4, 5, 6].map(|n| 4 * bit + n);
        horn.assume(zero, Assumption(bit));
        horn.assume(one, Assumption(bits + bit));
        horn.justify(0, &[zero, one]);
        horn.justify(next_even, &[even, zero]);
        horn.justify(next_even, &[odd, one]);
        horn.justify(next_odd, &[even, one]);
        horn.justify(next_odd, &[odd, zero]);
    }
    let effort = 5_000 * u64::from(bits);
    let even = compiled(&horn, 4 * bits + 1, effort).unwrap();
    let expected = num_bigint::BigUint::from(1u8) << (bits - 1);
    assert_eq!(even.count().to_string(), expected.to_string());
    assert_eq!(even.iter().next(), Some(env(0..bits)));
    assert_eq!(compiled(&horn, 0, effort).unwrap().count(), u64::from(bits));
}

#[test]
fn long_chains_and_long_justifications_compile() {
    let long = 50_000;
    let mut horn = Horn::default();
    horn.justify(long + 1, &[]);
    for link in 1..=long {
        horn.assume(link, Assumption(link));
        horn.justify(long + link + 1, &[long + link, link]);
    }
    horn.justify(3 * long, &Vec::from_iter(1..=long));
    for goal in [2 * long + 1, 3 * long] {
        let label = compiled(&horn, goal, 2_000 * u64::from(long)).unwrap();
        assert!(label.iter().eq([env(1..=long)]));
    }
}
