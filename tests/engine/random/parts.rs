//! Programs of nearly independent parts, whose minimal sets are found part by part while some of
//! their rules have run and others have not.

use suppose::{Error, Order, Sets};

use super::cases::{LONGEST, for_programs};
use super::program::{
    ATOMS, Dice, Effect, FALSE, Form, Loaded, Program, VALUES, atoms, env_mask, mask,
};

/// Each class is a part. Most of its atoms are assumed, and a few statements reach into another part.
fn parts(dice: &mut Dice) -> Program {
    with_choices(dice, 5)
}

/// As `parts`, where one class in `odds` has a choice.
fn with_choices(dice: &mut Dice, odds: usize) -> Program {
    let mut program = Program::default();
    for first in (0..ATOMS).step_by(VALUES) {
        let is_chosen = dice.one_in(odds);
        match is_chosen {
            true => {
                program.add(Vec::new(), Effect::Choose(vec![first + 1, first + 2]), Form::Direct)
            }
            false => program.add(Vec::new(), Effect::Assume(first + 1), Form::Direct),
        }
        let is_nested = is_chosen && dice.one_in(4);
        match is_nested {
            true => program.add(vec![first + 1], Effect::Choose(vec![first]), Form::OnNodes),
            false => program.add(Vec::new(), Effect::Assume(first), Form::Direct),
        }
        if !is_chosen && dice.one_in(2) {
            program.add(Vec::new(), Effect::Assume(first + 2), Form::Direct);
        }
        if dice.one_in(6) {
            let cases = Effect::Either(vec![vec![first + 1], vec![first + 2]]);
            program.add(Vec::from_iter(dice.one_in(2).then_some(first)), cases, Form::Direct);
        }
        for _ in 0..1 + dice.below(3) {
            let mut body = Vec::from_iter(atoms(mask([0; 3].map(|_| first + dice.below(VALUES)))));
            body.extend(
                Some(dice.below(ATOMS)).filter(|atom| dice.one_in(8) && !body.contains(atom)),
            );
            let head = if dice.one_in(4) { first + dice.below(VALUES) } else { FALSE };
            let form = [Form::Direct, Form::OnNodes, Form::OnClasses, Form::Keyed][dice.below(4)];
            program.add(body, Effect::Derive(head), form);
        }
    }
    program.statements.truncate(LONGEST);
    program
}

#[test]
fn conflicts_repairs_and_the_backbone_are_exact_whichever_rules_have_run() {
    for_programs(400, parts, |program, mut dice| {
        if program.may_choose_under_a_case() {
            return;
        }
        let mut loaded = Loaded::new(&program);
        for _ in 0..3 {
            let free = loaded.assumable() & !program.control();
            let (given, unasked) = (dice.subset(free, 8), 7 << (VALUES * dice.below(6)));
            let candidates = mask(atoms(free & !given & !unasked & !dice.subset(free, 8)).take(9));
            let [given_list, list] = [given, candidates].map(|set| loaded.assumptions(set));
            let query = loaded.solver.query().given(given_list);
            let (found, expected): (Result<Sets, Error>, _) = match dice.below(4) {
                0 => (query.conflicts(list).into_sets(), program.conflicts(given, candidates)),
                1 => (query.repairs(list).into_sets(), program.repairs(given, candidates)),
                2 => {
                    let mut repairs = program.repairs(given, candidates);
                    let least = repairs.iter().map(|set| set.count_ones()).min();
                    repairs.retain(|set| Some(set.count_ones()) == least);
                    (query.minimum_repairs(list).into_sets(), repairs)
                }
                _ => {
                    let possible = query.possible(list).unwrap();
                    let has_solution = |env| !program.solutions(env).is_empty();
                    let expected =
                        mask(atoms(candidates).filter(|atom| has_solution(given | 1 << atom)));
                    let possible = possible.map(|env| env_mask(&env, loaded.solver.network()));
                    assert_eq!(possible, has_solution(given).then_some(expected));
                    continue;
                }
            };
            assert_eq!(loaded.masks(&found.unwrap()), expected, "given {given:b}");
        }
    });
}

#[test]
fn counts_are_exact_whichever_rules_have_run() {
    let chosen = |dice: &mut Dice| with_choices(dice, 1);
    for_programs(400, chosen, |program, mut dice| {
        if program.may_choose_under_a_case() {
            return;
        }
        let mut loaded = Loaded::new(&program);
        for order in [Order::Declared, Order::Dynamic, Order::Declared] {
            let given = dice.subset(loaded.assumable() & !program.control(), 3);
            let assumptions = loaded.assumptions(given);
            let count = loaded.solver.query().given(assumptions).order(order).solutions().count();
            assert_eq!(count.unwrap(), program.solutions(given).len() as u64, "given {given:b}");
        }
    });
}
