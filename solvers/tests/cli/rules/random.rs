//! Random rule files against the interpreter that tries everything.

use std::collections::BTreeSet;

use fastrand::Rng;
use suppose::{Budget, Env, Order, Strategy};
use suppose_solvers::testing::plain_and_stressed;
use suppose_solvers::{Loader, Program, Source};

use super::oracle::{Atoms, Family, World};
use super::over_data;

pub fn source(text: &str) -> Source {
    Source::new("random", text)
}

pub fn load(text: &str, rng: &mut Rng) -> Program {
    if rng.bool() { Program::load(source(text)) } else { Loader::new().load(source(text)) }.unwrap()
}

pub fn each_world(check: impl Fn(&mut World, &mut Rng, &str)) {
    plain_and_stressed(|| {
        for seed in 0..600 {
            let rng = &mut Rng::with_seed(seed);
            let mut world = match seed {
                ..400 => World::random(rng, seed % 4 == 1, seed % 3 == 1),
                _ => over_data::random(rng),
            };
            let text = world.statements.join("\n");
            check(&mut world, rng, &text);
        }
    });
}

#[test]
fn labels_nogoods_and_proofs_agree() {
    each_world(|world, rng, text| {
        // Half of the programs arrive in two parts, with a question between them.
        let split = if rng.bool() { world.statements.len() } else { rng.usize(1..5) };
        let (first, rest) = world.statements.split_at(split);
        let (mut program, budget) = (load(&first.join("\n"), rng), Budget::new());
        if !rest.is_empty() {
            match program.goal(&source(rng.choice(["p(1)", "r(X,2)", "s", "unknown"]).unwrap())) {
                Ok(goal) if goal.is_ground() => _ = program.why(&goal, None, &budget).unwrap(),
                Ok(goal) => _ = program.matches(&goal, &Env::new(), &budget).unwrap(),
                Err(_) => _ = program.query(&Env::new(), &budget).unwrap().nogoods().unwrap(),
            }
            program.add(source(&rest.join("\n"))).unwrap();
        }
        let constants = if text.contains("d(a)") { ["p(a)", "r(b,a)"] } else { ["p(1)", "r(2,1)"] };
        let others = ["a = b", "x #>= 1"].into_iter().filter(|goal| text.contains(goal));
        let goals = Vec::from_iter(others.chain(constants).chain(["false", "s", "w", "m"]));
        for exhaustive in [false, true] {
            let contexts = world.contexts(exhaustive);
            for &name in &goals {
                let bit = world.bit(name);
                let expected = world.label(bit, &contexts);
                let Ok(goal) = program.goal(&source(name)) else {
                    assert!(expected.is_empty(), "{name} is refused in\n{text}");
                    continue;
                };
                let (label, _) = program.label(&goal, &Env::new(), exhaustive, &budget).unwrap();
                let names = |env| program.reader().names(&env, program.solver().network());
                let found: Family = label.iter().map(|e| names(e).into_iter().collect()).collect();
                assert_eq!(found, expected, "{name}, exhaustive: {exhaustive}, in\n{text}");
                if !exhaustive {
                    let proof = program.why(&goal, None, &budget).unwrap();
                    let last = proof.map(|mut proof| proof.steps.pop().unwrap().fact);
                    let last = last.map(|fact| fact.replace("b = a", "a = b"));
                    assert_eq!(last.as_deref(), (!expected.is_empty()).then_some(name), "{text}");
                }
            }
        }
    });
}

#[test]
fn solutions_agree_under_every_strategy_and_order() {
    each_world(|world, rng, text| {
        let names = world.names(world.assumptions());
        let given = Vec::from_iter(
            names
                .iter()
                .filter(|name| rng.u8(..if name.starts_with(['f', 'g']) { 2 } else { 12 }) == 0),
        );
        for strategy in [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid] {
            for order in [Order::Declared, Order::Dynamic] {
                let (mut program, budget) = (load(text, rng), Budget::new());
                let (mut env, mut bits) = (Env::new(), 0);
                for name in &given {
                    // One that is refused is offered nowhere, so giving it must make no difference.
                    env = env
                        .union(&program.assumption(&source(name), &budget).into_iter().collect());
                    bits |= world.bit(name);
                }
                let (reader, query) = (program.reader(), program.query(&env, &budget).unwrap());
                let solutions = query.strategy(strategy).order(order).solutions();
                let found = solutions.map(|one| reader.names(&one.chosen(), one.network()));
                let mut found = Vec::from_iter(found.map(|one| BTreeSet::from_iter(one.unwrap())));
                found.sort();
                let expected = Vec::from_iter(world.solutions(bits));
                assert_eq!(found, expected, "{strategy:?}, {order:?}, {given:?} in\n{text}");
            }
        }
    });
}

#[test]
fn conflicts_and_repairs_agree() {
    each_world(|world, rng, text| {
        let free = world.free_assumptions();
        let subsets = std::iter::successors(Some(free), |&env| Some(env.checked_sub(1)? & free));
        let subsets = Vec::from_iter(subsets.map(|env| (env, world.solutions(env).is_empty())));
        let minimal = |sets: Vec<Atoms>| -> Family {
            let is_minimal =
                |set: &&Atoms| sets.iter().all(|other| other == *set || other & !**set != 0);
            sets.iter().filter(is_minimal).map(|&set| world.names(set)).collect()
        };
        let conflicts = minimal(subsets.iter().filter(|set| set.1).map(|set| set.0).collect());
        let repairs =
            minimal(subsets.iter().filter(|set| !set.1).map(|set| free & !set.0).collect());
        let (mut program, budget) = (load(text, rng), Budget::new());
        program.settle_integers(&budget).unwrap();
        let found =
            program.conflicts(None, &budget).unwrap().map(|set| set.unwrap().into_iter().collect());
        assert_eq!(Family::from_iter(found), conflicts, "{text}");
        let found =
            program.repairs(None, &budget).unwrap().map(|set| set.unwrap().into_iter().collect());
        assert_eq!(Family::from_iter(found), repairs, "{text}");
    });
}
