//! Random fault trees against their truth tables.

use std::collections::BTreeSet;

use fastrand::Rng;
use suppose::Budget;

use crate::testing::plain_and_stressed;
use crate::{FaultTrees, Source, TopEvent};

const EVENTS: usize = 7;
const WORLDS: usize = 1 << EVENTS;

fn chance(event: usize) -> f64 {
    event as f64 / 8.0
}

/// A formula as XML, and its value for each set of events. `gates` has the values of the gates so far.
fn formula(dice: &mut Rng, gates: &[Vec<bool>], depth: usize) -> (String, Vec<bool>) {
    if depth == 0 || depth == 1 && dice.u8(..4) > 0 {
        let (event, gate) = (dice.usize(..EVENTS), dice.usize(..=2 * gates.len()));
        return match gates.get(gate) {
            Some(values) => (format!(r#"<gate name="g{gate}"/>"#), values.clone()),
            None if dice.u8(..30) == 0 => {
                (r#"<constant value="true"/>"#.into(), vec![true; WORLDS])
            }
            None => (
                format!(r#"<event name="e{event}"/>"#),
                (0..WORLDS).map(|w| w >> event & 1 == 1).collect(),
            ),
        };
    }
    let tags = [
        "and",
        "or",
        "and",
        "or",
        "atleast",
        "not",
        "nand",
        "nor",
        "xor",
        "iff",
        "imply",
        "cardinality",
    ];
    let tag = tags[dice.usize(..tags.len())];
    let count = match tag {
        "not" => 1,
        "imply" => 2,
        _ => dice.usize(1..5),
    };
    let inputs = Vec::from_iter((0..count).map(|_| formula(dice, gates, depth - 1)));
    let least = dice.usize(..=count);
    let most = dice.usize(least..=count);
    let values = (0..WORLDS).map(|world| {
        match (tag, inputs.iter().filter(|input| input.1[world]).count()) {
            ("and", true_ones) => true_ones == count,
            ("or", true_ones) => true_ones > 0,
            ("not" | "nand", true_ones) => true_ones < count,
            ("nor", true_ones) => true_ones == 0,
            ("xor", true_ones) => true_ones % 2 == 1,
            ("iff", true_ones) => (count - true_ones) % 2 == 0,
            ("atleast", true_ones) => true_ones >= least,
            ("cardinality", true_ones) => (least..=most).contains(&true_ones),
            _ => !inputs[0].1[world] || inputs[1].1[world],
        }
    });
    let inner = String::from_iter(inputs.iter().map(|input| input.0.as_str()));
    (format!(r#"<{tag} min="{least}" max="{most}">{inner}</{tag}>"#), values.collect())
}

#[test]
fn every_connective_agrees_with_its_truth_table() {
    plain_and_stressed(|| {
        for seed in 0..300 {
            let (dice, mut gates, mut xml) = (&mut Rng::with_seed(seed), Vec::new(), String::new());
            for gate in 0..5 {
                let (text, values) = formula(dice, &gates, 2);
                xml += &format!(r#"<define-gate name="g{gate}">{text}</define-gate>"#);
                gates.push(values);
            }
            for (event, chance) in (0..EVENTS).map(chance).enumerate() {
                xml += &format!(
                    r#"<define-basic-event name="e{event}"><float value="{chance}"/></define-basic-event>"#
                );
            }
            let xml = format!(
                r#"<opsa-mef><define-fault-tree name="t">{xml}</define-fault-tree></opsa-mef>"#
            );
            let model = FaultTrees::parse(&[Source::new("random", &xml)], 1.0).unwrap();
            check(TopEvent::new(&model, "g4").unwrap(), &gates[4], dice.usize(..=EVENTS), &xml);
        }
    });
}

fn check(mut top: TopEvent<'_>, values: &[bool], max_size: usize, xml: &str) {
    let (budget, causes) =
        (Budget::new(), Vec::from_iter((0..WORLDS).filter(|&world| values[world])));
    let probability = |chance: &dyn Fn(usize) -> f64| -> f64 {
        let own = |world: usize, event| {
            if world >> event & 1 == 1 { chance(event) } else { 1.0 - chance(event) }
        };
        causes
            .iter()
            .map(|&world| (0..EVENTS).map(|event| own(world, event)).product::<f64>())
            .sum()
    };
    let number = |name: &str| name[1..].parse::<usize>().unwrap();
    let is_minimal =
        |world: &usize| causes.iter().all(|other| other == world || other & !world != 0);
    let expected =
        causes.iter().copied().filter(is_minimal).filter(|w| w.count_ones() as usize <= max_size);
    let (cut_sets, _) = top.cut_sets(Some(max_size), &budget);
    let found =
        cut_sets.iter().map(|set| top.names(&set).into_iter().map(|name| 1 << number(name)).sum());
    assert_eq!(found.collect::<BTreeSet<usize>>(), expected.collect(), "{xml}");
    assert!((top.probability(&budget).unwrap() - probability(&chance)).abs() < 1e-12, "{xml}");
    for (name, found) in top.importance(&budget).unwrap() {
        let fixed =
            |value| probability(&|event| if event == number(name) { value } else { chance(event) });
        assert!((found.birnbaum - (fixed(1.0) - fixed(0.0))).abs() < 1e-12, "{name} in {xml}");
    }
}
