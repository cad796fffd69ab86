//! Every ranking against sorting all the answers, under stops and with ties.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use suppose::{Budget, Call, Cost, Costs, Node, Objective, Solutions};

use super::cases::for_programs;
use super::program::{ATOMS, Dice, Effect, FALSE, Form, Loaded, Program, atoms, env_mask, mask};

const COSTS: [u64; 7] = [0, 0, 1, 2, 3, 50, u64::MAX];

/// A budget that ends after about `checks` looks at it.
fn short(checks: u64) -> Budget {
    let count = AtomicU64::new(0);
    Budget::new().cancel_if(move || count.fetch_add(1, Relaxed) >= checks)
}

fn random_costs(
    loaded: &Loaded,
    of: u32,
    dice: &mut Dice,
) -> (Costs, impl Fn(u32) -> u128 + use<>) {
    let table = [(); ATOMS].map(|()| COSTS[dice.below(COSTS.len())]);
    let costs = loaded.assumptions(of).into_iter().zip(atoms(of).map(|atom| table[atom])).collect();
    (costs, move |set| atoms(set).map(|atom| u128::from(table[atom])).sum())
}

/// Free assumptions with many conflicts among them.
fn wishes(dice: &mut Dice) -> Program {
    let mut program = Program::default();
    (0..9).for_each(|atom| program.add(Vec::new(), Effect::Assume(atom), Form::Direct));
    for _ in 0..2 + dice.below(13) {
        let body = atoms(mask((0..2 + dice.below(3)).map(|_| dice.below(9)))).collect();
        program.add(body, Effect::Derive(FALSE), [Form::Direct, Form::OnClasses][dice.below(2)]);
    }
    program
}

#[test]
fn repairs_and_labels_come_by_rising_cost() {
    let generate =
        |dice: &mut Dice| if dice.one_in(2) { wishes(dice) } else { Program::random(dice) };
    for_programs(300, generate, |program, mut dice| {
        if program.may_choose_under_a_case() {
            return;
        }
        let mut loaded = Loaded::new(&program);
        let free = loaded.assumable() & !program.control();
        let (costs, cost_of) = random_costs(&loaded, free, &mut dice);
        let (list, max_size) = (loaded.assumptions(free), [usize::MAX, 2, 3][dice.below(3)]);
        let mut expected = program.repairs(0, free);
        expected.retain(|set| set.count_ones() as usize <= max_size);
        expected.sort_by_key(|&set| (cost_of(set), set));
        let mut stream = loaded
            .solver
            .query()
            .max_size(max_size)
            .budget(short(3))
            .cheapest_repairs(list, &costs);
        let (mut found, mut checks) = (Vec::new(), 3);
        while let Some(next) = stream.next() {
            let Ok(repair) = next else {
                assert!(
                    expected.get(found.len()).is_none_or(|&next| stream.bound() <= cost_of(next))
                );
                let guess =
                    stream.best_so_far().map(|set| env_mask(set, stream.solver().network()));
                assert!(guess.is_none_or(|set| !program.solutions(free & !set).is_empty()));
                checks += checks / 4 + 1;
                stream.resume(short(checks));
                continue;
            };
            found.push(env_mask(&repair, stream.solver().network()));
        }
        assert!(found.is_sorted_by_key(|&set| cost_of(set)), "{found:?}");
        found.sort_by_key(|&set| (cost_of(set), set));
        assert_eq!(found, expected);

        let nogoods = loaded.solver.query().nogoods().unwrap();
        let (costs, cost_of) = random_costs(&loaded, loaded.assumable(), &mut dice);
        let ranked = nogoods.cheapest(&costs, &Budget::new()).unwrap();
        let ranked = Vec::from_iter(
            ranked.map(|(set, cost)| (cost, env_mask(&set, loaded.solver.network()))),
        );
        let mut expected =
            Vec::from_iter(loaded.masks(&nogoods).into_iter().map(|set| (cost_of(set), set)));
        expected.sort();
        assert!(ranked.is_sorted_by_key(|&(cost, set)| (cost, set.count_ones())));
        assert_eq!(
            std::collections::BTreeSet::from_iter(ranked).into_iter().collect::<Vec<_>>(),
            expected
        );
    });
}

/// Takes all the solutions under short budgets, and checks them against the sorted `expected`.
fn check_stream(mut stream: Solutions<'_>, expected: &[(i128, u32)], sign: i128) {
    let number = |cost: Cost| sign * cost.as_f64() as i128;
    let (mut found, mut checks) = (Vec::new(), 3);
    stream.resume(short(checks));
    loop {
        match stream.next().map(|next| next.map(|one| env_mask(&one.chosen(), one.network()))) {
            Ok(Some(chosen)) => found.push((number(stream.cost().unwrap()), chosen)),
            Ok(None) => break,
            Err(error) => {
                assert!(matches!(error, suppose::Error::Cancelled), "{error}");
                let next = expected.get(found.len());
                assert!(
                    stream.bound().zip(next).is_none_or(|(bound, next)| number(bound) <= next.0)
                );
                let guess = stream.best_so_far().map(|(chosen, cost)| {
                    (number(cost), env_mask(chosen, stream.solver().network()))
                });
                assert!(
                    guess.is_none_or(|guess| expected.contains(&guess) && !found.contains(&guess))
                );
                checks += checks / 4 + 1;
                stream.resume(short(checks));
            }
        }
    }
    assert!(found.is_sorted_by_key(|one| one.0), "{found:?}");
    found.sort();
    assert_eq!(found, expected);
}

#[test]
fn solutions_come_by_rising_total_and_nothing_is_better_than_the_first() {
    for_programs(600, Program::random, |program, mut dice| {
        if program.may_choose_under_a_case() {
            return;
        }
        let mut loaded = Loaded::new(&program);
        let given = dice.subset(loaded.assumable() & !program.control(), 2);
        let always_made =
            program.statements.iter().filter_map(|statement| match &statement.effect {
                Effect::Choose(members) if statement.body.is_empty() => Some(mask(members.clone())),
                _ => None,
            });
        let always_made = always_made.fold(0, |all, members| all | members);
        let has_cases =
            program.statements.iter().any(|one| matches!(one.effect, Effect::Either(_)));
        let weights: [i64; ATOMS] = std::array::from_fn(|atom| match always_made >> atom & 1 {
            1 => dice.below(9) as i64 - 4,
            _ => [0, 1, 2, 7][dice.below(4)] * i64::from(!has_cases),
        });
        let solutions = |given: u32| {
            let cost = |chosen| {
                atoms(program.closure(given | chosen, 0)).map(|a| i128::from(weights[a])).sum()
            };
            let mut all = Vec::from_iter(
                program.solutions(given).into_iter().map(|chosen| (cost(chosen), chosen)),
            );
            all.sort();
            all
        };
        // A call, even one that nothing needs, makes it a best-first search.
        if dice.one_in(2) {
            loaded.solver.root().call(loaded.classes[0], Call::new("idle", |_: usize| Ok(())));
        }
        let sign = if dice.one_in(2) { 1 } else { -1 };
        let nodes: Vec<Node> = (0..ATOMS).map(|atom| loaded.node(atom)).collect();
        let total = Objective::total(nodes.into_iter().zip(weights.map(|weight| sign * weight)));
        let objective = if sign < 0 { total.maximize() } else { total };
        let (expected, list) = (solutions(given), loaded.assumptions(given));
        check_stream(
            loaded.solver.query().given(list.clone()).best(objective.clone()),
            &expected,
            sign.into(),
        );

        let mut counted = loaded.solver.query().given(list.clone()).best(objective.clone());
        for next in expected.iter().take(dice.below(4)) {
            counted.resume(short(dice.below(3) as u64));
            if counted.count().is_ok() {
                break;
            }
            counted.resume(Budget::new());
            assert!(counted.next().unwrap().is_some());
            assert_eq!(counted.cost(), Some(Cost::Total(i128::from(sign) * next.0)));
        }
        counted.resume(Budget::new());
        assert_eq!(counted.count().unwrap(), expected.len() as u64);
        assert!(counted.next().unwrap().is_none() && counted.found() == expected.len() as u64);

        let Some(&(least, _)) = expected.first() else { return };
        let mut why = |cost: i128| {
            let found = loaded.solver.query().why_no_better(
                &objective,
                Cost::Total(i128::from(sign) * cost),
                list.clone(),
            );
            found.unwrap().map(|set| env_mask(&set, loaded.solver.network()))
        };
        let can_beat = |given| solutions(given).first().is_some_and(|best| best.0 < least);
        let obstacles = why(least).unwrap();
        assert!(
            !can_beat(obstacles) && atoms(obstacles).all(|atom| can_beat(obstacles & !(1 << atom)))
        );
        assert_eq!(why(least + 1), None);
        let unbeatable = Cost::Score(-(sign as f64) * f64::INFINITY);
        let found = loaded.solver.query().why_no_better(&objective, unbeatable, list);
        assert_eq!(found.unwrap(), Some(suppose::Env::new()));
    });
}
