//! Compiled labels against forward chaining in every environment, and against known counts.

use proptest::collection::vec;
use proptest::prelude::*;

use super::bottom_up::BottomUp;
use super::frontier::{Paths, TopDown, justifications_of};
use super::function::{Branch, TRUE};
use super::*;
use crate::budget::Budget;
use crate::error::Error;
use crate::sets::tests::{UNIVERSE, all_envs, env, letters, minimal, seeded, under_both_tunings};
use crate::sets::{Assumption, Env};

/// A network as plain data. Nodes are numbers, and node 0 is false.
#[derive(Clone, Debug, Default)]
struct Horn {
    assumed: Vec<(u32, Assumption)>,
    justifications: Vec<(u32, Vec<u32>)>,
}

impl Horn {
    fn assume(&mut self, node: u32, assumption: Assumption) {
        self.assumed.push((node, assumption));
    }

    fn justify(&mut self, consequent: u32, antecedents: &[u32]) {
        self.justifications.push((consequent, antecedents.into()));
    }

    /// The compiler of the label of `goal`, or for node 0 of the nogoods.
    fn compiler(&self, goal: u32) -> Compiler {
        let mentions =
            self.justifications.iter().flat_map(|(node, others)| others.iter().chain([node]));
        let last =
            mentions.chain(self.assumed.iter().map(|pair| &pair.0)).fold(goal, |a, &b| a.max(b));
        let mut circuit = Circuit::default();
        let links: Vec<Wire> = (0..=last).map(|_| circuit.link()).collect();
        let mut supports = vec![Vec::new(); links.len()];
        for &(node, assumption) in &self.assumed {
            supports[node as usize].push(circuit.leaf(Variable::Assumption(assumption)));
        }
        for (node, antecedents) in &self.justifications {
            supports[*node as usize]
                .push(circuit.and(antecedents.iter().map(|&a| links[a as usize])));
        }
        for (link, supports) in links.iter().zip(supports) {
            let definition = circuit.or(supports);
            circuit.define(link.gate(), definition);
        }
        let root = circuit.and([links[goal as usize], links[0].negated_if(goal != 0)]);
        Compiler::new(&circuit, root, true)
    }
}

const NODES: u32 = 16;

fn holding(horn: &Horn, env: &Env) -> Vec<bool> {
    let mut holds = vec![false; NODES as usize];
    for &(node, assumption) in &horn.assumed {
        holds[node as usize] |= env.contains(assumption);
    }
    for _ in 0..NODES {
        for (consequent, antecedents) in &horn.justifications {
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

fn within(steps: u64) -> Allowance {
    Allowance::new(&Budget::new(), steps)
}

fn compiled(horn: &Horn, goal: u32, effort: u64) -> Option<Sets> {
    horn.compiler(goal).minimal_sets(&mut within(effort)).ok()
}

/// The minimal sets, compiled with a pause after every few steps.
fn with_pauses(mut compiler: Compiler, steps: u64) -> Sets {
    (steps..).find_map(|steps| compiler.minimal_sets(&mut within(steps)).ok()).unwrap()
}

/// Asserts that the two methods give each module the same diagram, where both apply.
fn assert_methods_agree(compiler: &Compiler) {
    // Two reduced diagrams in one order are equal if they can be walked in step.
    fn are_equal((left, f): (Vec<Branch>, u32), (right, g): (Vec<Branch>, u32)) -> bool {
        let (mut open, mut seen) = (vec![(f, g)], rustc_hash::FxHashSet::default());
        std::iter::from_fn(|| {
            let (f, g) = open.pop()?;
            let (a, b) = (left[f as usize], right[g as usize]);
            open.extend(
                [(a.low, b.low), (a.high, b.high)].into_iter().filter(|&pair| seen.insert(pair)),
            );
            Some(a.level == b.level && (f > TRUE || f == g))
        })
        .all(|is_same| is_same)
    }
    let endless = &mut within(u64::MAX);
    for module in compiler.modules.iter() {
        let is_flipped = Vec::from_iter((0..module.leaves).map(|leaf| leaf % 3 == 2));
        let Some(problem) = justifications_of(module, &is_flipped, endless).unwrap() else {
            continue;
        };
        let Some(mut top_down) = TopDown::new(&problem) else { continue };
        let mut order = problem.leaves();
        order.extend((0..module.leaves).filter(|leaf| !problem.leaves().contains(leaf)));
        let mut bottom_up = BottomUp::new(module, &order, &is_flipped, bdd::ANY_SIZE);
        assert!(are_equal(top_down.run(endless).unwrap(), bottom_up.run(module, endless).unwrap()));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn labels_agree_with_forward_chaining(horn in any_horn(), steps in 1..200u64, size in 0..4usize) {
        under_both_tunings(|| {
            let contexts: Vec<_> = all_envs().map(|env| (holding(&horn, &env), env)).collect();
            for goal in [0].into_iter().chain(7..NODES) {
                let supports = |holds: &[bool]| holds[goal as usize] && (goal == 0 || !holds[0]);
                let envs = contexts.iter().filter(|(holds, _)| supports(holds));
                let expected = minimal(envs.map(|(_, env)| env.clone()));
                let compiler = horn.compiler(goal);
                assert_methods_agree(&compiler);
                let small = expected.up_to_size(size, &Budget::new()).unwrap();
                prop_assert_eq!(with_pauses(compiler.up_to_size(size), steps), small);
                prop_assert_eq!(with_pauses(compiler, steps), expected);
            }
            Ok(())
        })?;
    }

    /// Truncated to any size, a label is compiled from the leaves up.
    #[test]
    fn the_paths_of_a_graph_are_its_label(edges in vec((1..9u32, 1..9u32, 0..30u32), 4..18)) {
        let mut horn = Horn::default();
        horn.justify(1, &[]);
        for ((from, to, kind), edge) in edges.into_iter().zip(10..) {
            horn.assume(edge, Assumption(edge));
            horn.justify(to, &[from, edge]);
            if kind > 0 {
                horn.justify(from, &[to, edge]);
            }
        }
        under_both_tunings(|| {
            let compiler = horn.compiler(8);
            prop_assert_eq!(with_pauses(compiler.up_to_size(99), 50), with_pauses(compiler, 50));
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
                assert_methods_agree(&horn.compiler(goal));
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
        let label = compiled(&horn, corner, 10_000_000).unwrap();
        assert_eq!(label.count(), paths);
        assert_eq!(label.iter().next().unwrap().len() as u32, 2 * (side - 1));
    }
}

#[test]
fn only_a_graph_is_compiled_as_paths() {
    let (mut horn, corner) = grid(4, 1);
    let is_graph = |horn: &Horn| {
        let compiler = horn.compiler(corner);
        let module = compiler.modules.iter().find(|module| module.is_cyclic()).unwrap();
        let problem = justifications_of(module, &vec![false; module.leaves], &mut within(u64::MAX));
        Paths::new(&problem.unwrap().unwrap()).is_some()
    };
    assert!(is_graph(&horn));
    // Two edges are now up together.
    horn.assumed[0].1 = horn.assumed[1].1;
    assert!(!is_graph(&horn));
}

#[test]
fn pauses_and_stops_lose_no_work() {
    let (horn, corner) = grid(7, 1);
    let (mut compiler, late) =
        (horn.compiler(corner), Budget::new().time(std::time::Duration::ZERO));
    let stopped = compiler.minimal_sets(&mut Allowance::new(&late, u64::MAX));
    assert!(matches!(stopped, Err(Unfinished::Failed(Error::OutOfTime))));
    let mut turns = (1..=1000).map(|turn| (turn, compiler.minimal_sets(&mut within(10_000))));
    let (turn, label) = turns.find(|(_, label)| label.is_ok()).unwrap();
    assert!(turn > 10 && label.unwrap().count() == 575_780_564);
}

/// That every vertex of a grid is reached: its spanning trees.
#[test]
fn one_wide_justification_costs_no_more_than_a_chain() {
    let (mut horn, _) = grid(6, 1);
    let reached = horn.justifications.iter().filter(|(_, from)| from.len() == 2);
    let is_vertex = |node: &u32| reached.clone().filter(|(to, _)| to == node).count() > 1;
    let vertices = Vec::from_iter((1..1000).filter(is_vertex));
    horn.justify(1000, &vertices);
    assert_eq!(compiled(&horn, 1000, 50_000_000).unwrap().count(), 32_565_539_635_200);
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
