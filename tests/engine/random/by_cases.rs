//! Programs that are mostly disjunctions: proofs with lemmas, many nodes at once, and rules that fail
//! where cases refute them.

use suppose::{Error, Strategy};

use super::cases::for_programs;
use super::checker;
use super::program::{ATOMS, Dice, Effect, FALSE, Form, Loaded, Program, atoms, mask};

/// So many of the first atoms are assumed, and never derived.
const ASSUMED: usize = 2;

/// Stages whose cases tend to lead to the same atom, which the next stages then need.
fn stages(dice: &mut Dice) -> Program {
    let mut program = Program::default();
    (0..ASSUMED).for_each(|atom| program.add(Vec::new(), Effect::Assume(atom), Form::Direct));
    let form = |dice: &mut Dice| [Form::Direct, Form::OnNodes][dice.below(2)];
    let derivable = |dice: &mut Dice| ASSUMED + dice.below(ATOMS - ASSUMED);
    let mut last = dice.below(ASSUMED);
    for _ in 0..3 + dice.below(3) {
        let cases = Vec::from_iter((0..2 + dice.below(4) / 3).map(|_| vec![derivable(dice)]));
        let is_conditional = dice.one_in(2);
        let condition = Vec::from_iter(is_conditional.then_some(last));
        program.add(condition, Effect::Either(cases.clone()), Form::Direct);
        let next = derivable(dice);
        for mut body in cases {
            body.extend(Some(last).filter(|last| !is_conditional && !body.contains(last)));
            let head = [FALSE, derivable(dice)].get(dice.below(9)).copied().unwrap_or(next);
            program.add(body, Effect::Derive(head), form(dice));
        }
        last = if dice.one_in(5) { derivable(dice) } else { next };
    }
    if dice.one_in(3) {
        program.add(vec![last], Effect::Derive(FALSE), form(dice));
    }
    program
}

#[test]
fn proofs_with_lemmas_are_valid_and_many_nodes_are_decided_at_once() {
    let mut with_lemmas = 0;
    for_programs(400, stages, |program, mut dice| {
        let mut loaded = Loaded::new(&program);
        let nodes = Vec::from_iter((0..=FALSE).map(|atom| loaded.node(atom)));
        let given = loaded.assumable() & !dice.subset(!0, 5);
        let list = loaded.assumptions(given);
        let expected = mask((0..=FALSE).filter(|&atom| program.holds(atom, given, false)));
        let holding = Vec::from_iter(atoms(expected).map(|atom| nodes[atom]));
        if dice.one_in(2) {
            let query = loaded.solver.query().given(list.clone());
            assert_eq!(query.holding(nodes.clone()).unwrap(), holding);
        } else {
            let mut solutions = loaded.solver.query().given(list.clone()).solutions();
            if solutions.next().unwrap().is_some() {
                assert_eq!(solutions.holding(nodes.clone()).unwrap(), holding);
            }
        }
        for (atom, &node) in nodes.iter().enumerate() {
            let proof = loaded.solver.query().given(list.clone()).why(node).unwrap();
            assert_eq!(proof.is_some(), expected >> atom & 1 == 1, "{atom}");
            let Some(proof) = proof else { continue };
            checker::check(&proof, atom, given, &program, loaded.solver.network());
            let mut by_cases = proof.steps().iter().filter(|step| !step.cases().is_empty());
            with_lemmas += usize::from(by_cases.any(|s| ![node, nodes[FALSE]].contains(&s.node())));
        }
    });
    assert!(with_lemmas > 100, "{with_lemmas}");
}

#[test]
fn a_rule_fails_a_question_only_where_no_cases_refute_it() {
    let mut outcomes = [0; 2];
    for_programs(400, stages, |mut program, mut dice| {
        let body = Vec::from_iter(atoms(Loaded::new(&program).assumable() & !dice.subset(!0, 4)));
        let (broken, given) = (program.statements.len(), mask(body.clone()));
        program.add(body, Effect::Nothing, Form::OnNodes);
        let is_refuted = program.holds(FALSE, given, false);
        outcomes[usize::from(is_refuted)] += 1;
        let mut loaded = Loaded::new(&program);
        loaded.log.lock().unwrap().broken = Some(broken);
        let (list, contradiction) = (loaded.assumptions(given), loaded.node(FALSE));
        for _ in 0..3 {
            let (query, question) = (loaded.solver.query(), dice.below(5));
            let strategy = [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid][dice.below(3)];
            let is_right = match question {
                0 => {
                    query.nogoods().map(|s| loaded.masks(&s) == program.label(FALSE, 0, !0, false))
                }
                1 => query.given(list.clone()).holds(contradiction),
                2 => query.given(list.clone()).why(contradiction).map(|proof| proof.is_some()),
                3 => query.given(list.clone()).context().map(|_| true),
                _ => {
                    query.given(list.clone()).strategy(strategy).solutions().count().map(|n| n == 0)
                }
            };
            match is_right {
                Ok(is_right) => assert!(is_right && is_refuted, "question {question}"),
                Err(error) => assert!(matches!(error, Error::Rule(_)) && !is_refuted, "{question}"),
            }
        }
    });
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
