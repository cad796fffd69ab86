//! Programs of nearly independent parts, whose minimal sets are found part by part while some of
//! their rules have run and others have not.

use suppose::{Error, Sets};

use super::cases::for_programs;
use super::program::{
    ATOMS, Dice, Effect, FALSE, Form, Loaded, Program, VALUES, atoms, env_mask, mask,
};

/// Each class is a part. Most of its atoms are assumed, and a few statements reach into another part.
fn parts(dice: &mut Dice) -> Program {
    let mut program = Program::default();
    for first in (0..ATOMS).step_by(VALUES) {
        let is_chosen = dice.one_in(5);
        match is_chosen {
            true => {
                program.add(Vec::new(), Effect::Choose(vec![first + 1, first + 2]), Form::Direct)
            }
            false => program.add(Vec::new(), Effect::Assume(first + 1), Form::Direct),
        }
        program.add(Vec::new(), Effect::Assume(first), Form::Direct);
        if !is_chosen && dice.one_in(2) {
            program.add(Vec::new(), Effect::Assume(first + 2), Form::Direct);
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
    program
}

#[test]
fn conflicts_repairs_and_the_backbone_are_exact_whichever_rules_have_run() {
    for_programs(150, parts, |program, mut dice| {
        let mut loaded = Loaded::new(&program);
        for _ in 0..3 {
            let free = loaded.assumable() & !program.control();
            let given = dice.subset(free, 8);
            let candidates = mask(atoms(free & !given & !dice.subset(free, 8)).take(9));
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
