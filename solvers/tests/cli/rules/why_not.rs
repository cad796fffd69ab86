//! `why-not`, `conflicts --explain`, and what points to them.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use suppose::{Budget, Env, Reason};
use suppose_solvers::{LackKind, NamedStep, Prospect};

use super::oracle::{Atoms, FALSE, World};
use super::random::{each_world, load, source};
use super::{answer, ask};
use crate::run;

/// What each nearest instance of the goal lacks, as `kind condition detail`.
fn lacks(command: &str, program: &str) -> Vec<String> {
    let say = |lack: &Value| {
        let parts = ["kind", "condition", "detail"].map(|key| lack[key].as_str());
        Vec::from_iter(parts.into_iter().flatten()).join(" ")
    };
    let found = answer(&format!("why-not {command}"), program);
    let instances = found["missing"][0]["instances"].as_array().unwrap().iter();
    let all = |one: &Value| Vec::from_iter(one["lacks"].as_array().unwrap().iter().map(say));
    instances.map(|instance| all(instance).join("; ")).collect()
}

#[test]
fn each_kind_of_lack_is_named() {
    let cases: [(&str, &str, &[&str]); 18] = [
        ("g", "assume a. g :- a.", &["not_given a"]),
        ("g", "g :- p. p :- q(1). q(2).", &["absent p"]),
        ("p", "p :- q(1). q(2).", &["unconcluded q(1)"]),
        ("q(1)", "q(2).", &[]),
        ("g", "choose a ; b. g :- a.", &["not_chosen a"]),
        ("g --given b", "choose a ; b. g :- a.", &["excluded a b"]),
        ("c(1) --given c(2)", "n(1..2). choose c(X) : n(X).", &["excluded c(1) c(2)"]),
        ("a", "a ; b.", &["only_a_case a"]),
        ("ok(1)", "u(1). b(1, x). ok(U) :- u(U), not b(U, _).", &["negated not b(U, _) b(1,x)"]),
        ("big(3)", "n(3). big(X) :- n(X), X > 2 * X.", &["failed X > 2 * X its sides are 3 and 6"]),
        ("g", "x in 0..5. g :- x #>= 2.", &["not_entailed x #>= 2 x in 0..5"]),
        ("x#>=2", "x in 0..5. assume a. x #>= 3 :- a.", &["not_given a"]),
        ("a=b", "assume z. b = a :- z.", &["not_given z"]),
        ("p(b)", "assume z. a = b. p(a) :- z.", &["not_given z"]),
        ("false", "assume a. assume b. b. :- a, b.", &["not_given a"]),
        ("n(7)", "n(0). n(N + 1) :- n(N), N < 9, N != 6.", &["failed N != 6"]),
        ("c(5)", "c(1..3).", &["failed 5 = 1..3"]),
        ("g", "a(1). b(2). g :- a(X), b(X).", &["unconcluded b(1)", "unconcluded a(2)"]),
    ];
    for (command, program, expected) in cases {
        assert_eq!(lacks(command, program), expected, "{command} in {program}");
    }
    assert_eq!(answer("why-not a", "a.")["holds"], true);
    ask("why-not p(X)", "p(1).").assert_refused("without variables");
}

#[test]
fn what_can_be_supplied_is_nearer_than_what_cannot() {
    let program = "link(a, b). link(b, c). assume up(X, Y) :- link(X, Y).
        reach(a). reach(Y) :- reach(X), up(X, Y).";
    assert_eq!(lacks("reach(c)", program), ["absent reach(b); not_given up(b,c)"]);
    let found = answer("why-not reach(c)", program);
    assert_eq!(found["missing"][1]["fact"], "reach(b)");
    assert_eq!(found["missing"][1]["instances"][0]["bindings"], json!({"X": "a", "Y": "b"}));
}

#[test]
fn no_hoisted_variable_is_shown() {
    let program =
        "m(1). q(X * X, 1..2) :- m(X), r(X + Y, Y), s(Y). r(0, 0) :- t. s(0) :- t. assume t.";
    for goal in ["q(4,3)", "q(1,1)"] {
        for flags in ["", " --json"] {
            let found = ask(&format!("why-not {goal}{flags}"), program);
            assert!(found.status == Some(0) && !found.stdout.contains('#'), "{found:?}");
        }
    }
}

#[test]
fn a_goal_that_no_solution_has_is_refuted_by_cases() {
    let program = "choose a ; b. choose c ; d. g :- a. h :- b, c. :- a, c. :- a, d.";
    for (goal, supposed) in [("a", "a"), ("g", "a")] {
        let found = answer(&format!("why-not {goal}"), program);
        let refutation = &found["refutations"][0];
        assert_eq!(
            (&found["solution"], &refutation["supposed"]),
            (&json!(null), &json!([supposed]))
        );
        assert_eq!(refutation["steps"].as_array().unwrap().last().unwrap()["reason"], "cases");
    }
    assert_eq!(answer("why-not h", program)["solution"], json!(["b", "c"]));
}

#[test]
fn a_supposed_goal_cannot_make_the_question_fail_or_hang() {
    for rule in ["n(N + 1) :- n(N).", "r(Z) :- n(X), Z is 1 / X."] {
        let found = answer("why-not n(0)", &format!("assume a. n(0) :- a. {rule}"));
        assert_eq!(found["refutations"], json!([]));
    }
}

#[test]
fn a_conflict_that_needs_the_choices_is_not_denied() {
    let program = "assume w. choose a ; b. :- w, a. :- w, b.";
    assert!(ask("why false --given w", program).stdout.contains("why-not"));
    let unsolved = ask("solve --given w", program);
    assert!(unsolved.stdout == "0 solutions\n" && unsolved.stderr.contains("conflicts --explain"));
    assert_eq!(ask("solve", program).stderr, "");
    assert_eq!(answer("why-not false --given w", program)["refutations"][0]["supposed"], json!([]));
}

#[test]
fn every_kind_of_conflict_has_a_proof() {
    let both = "assume p. assume q.";
    for (program, words) in [
        (":- p, q.", "by :- p, q."),
        ("choose a ; b. :- p, a. :- q, b.", "by cases"),
        ("x in 0..9. y in 0..9. x + y #= 9 :- p. x #= y :- q.", "false"),
        (
            "n(1..3). choose at(X, 1..2) :- n(X), p. #count { X : at(X, H) } #=< 1 :- H = 1..2, q.",
            "by cases",
        ),
    ] {
        let program = format!("{both} {program}");
        let found = answer("conflicts --explain", &program);
        assert_eq!(found["conflicts"], json!([["p", "q"]]));
        let facts =
            Vec::from_iter(found["proofs"][0].as_array().unwrap().iter().map(|s| &s["fact"]));
        assert!(facts.contains(&&json!("p")) && facts.contains(&&json!("q")), "{found}");
        assert_eq!(facts[facts.len() - 1], "false");
        assert!(ask("conflicts --explain", &program).stdout.contains(words), "{program}");
    }
    run(&["conflicts", "samples/party.cnf", "--explain"]).assert_refused("rule files");
}

#[test]
fn a_proof_that_is_too_long_gives_way_to_the_constraints_that_matter() {
    let program = "assume on. pigeon(1..9). choose at(P, 1..8) :- pigeon(P). choose a ; b.
        :- a, at(1, 1).
        :- at(P, H), at(Q, H), P < Q, on.";
    let facts = |steps: &Value| {
        Value::from_iter(steps.as_array().unwrap().iter().map(|step| step["fact"].clone()))
    };
    let expected = json!(["on", ":- at(P, H), at(Q, H), P < Q, on.", "false"]);
    assert_eq!(facts(&answer("conflicts --explain", program)["proofs"][0]), expected);
    assert_eq!(facts(&answer("why-not on", program)["refutations"][0]["steps"]), expected);
}

#[test]
fn a_supposed_goal_reaches_the_search_for_integers() {
    let program = "x in 0..9. y in 0..9. x #= y. assume odd. x + y #= 9 :- odd.";
    assert_eq!(answer("why-not odd", program)["refutations"][0]["supposed"], json!(["odd"]));
}

#[test]
fn what_is_given_is_in_no_conflict_or_repair() {
    let program = "assume p. assume q. assume r. choose a ; b. :- p, q. :- r, a.";
    assert_eq!(answer("conflicts --given p", program)["conflicts"], json!([["q"]]));
    assert_eq!(answer("repairs --given p --given a", program)["repairs"], json!([["q", "r"]]));
}

#[test]
fn a_conclusion_without_antecedents_cites_its_rule() {
    let proof = ask("why f(a)=a", "p(f(a)). E = X :- E = f(X).").stdout;
    assert!(
        proof.contains("by E = X :- E = f(X).") && !proof.contains("f(a) = a  stated"),
        "{proof}"
    );
}

/// Every step must follow from earlier ones, and the last be a contradiction.
fn check_shape(steps: &[NamedStep], text: &str) {
    assert_eq!(steps.last().unwrap().fact, "false", "{text}");
    for (at, step) in steps.iter().enumerate() {
        assert!(step.from.iter().all(|&from| from < at), "{text}");
        assert_eq!(step.reason == Reason::Cases, !step.cases.is_empty(), "{text}");
    }
}

fn bits<'a>(world: &mut World, names: impl IntoIterator<Item = &'a String>) -> Atoms {
    names.into_iter().fold(0, |all, name| all | world.bit(name))
}

#[test]
fn answers_agree_with_brute_force() {
    each_world(|world, rng, text| {
        let (mut program, budget) = (load(text, rng), Budget::new());
        let constants = if text.contains("d(a)") { ["p(a)", "r(b,a)"] } else { ["p(1)", "c(2,1)"] };
        let name = *rng.choice(&[&constants[..], &["s", "w", "m", "k", "false"]].concat()).unwrap();
        let Ok(goal) = program.goal(&source(name)) else { return };
        let (mut env, mut given, bit) = (Env::new(), 0, world.bit(name));
        for name in world.names(world.free_assumptions()).into_iter().filter(|_| rng.bool()) {
            env = env.union(&program.assumption(&source(&name), &budget).into_iter().collect());
            given |= world.bit(&name);
        }
        let context = format!("{name} in {:?} of\n{text}", world.names(given));
        let held = world.entailed(given, 0, false);
        let holds = held & bit != 0 && (bit == FALSE || held & FALSE == 0);
        let found = program.why_not(&goal, &env, &budget).unwrap();
        assert_eq!(found.is_none(), holds, "{context}");
        let Some(found) = found else { return };

        for lack in found.missing.iter().flat_map(|one| &one.instances).flat_map(|one| &one.lacks) {
            let is_atom = !matches!(lack.kind, LackKind::Negated | LackKind::Failed);
            assert!(!is_atom || held & world.bit(&lack.condition) == 0, "{lack:?}: {context}");
            if lack.kind == LackKind::Excluded {
                assert!(held & world.bit(lack.detail.as_ref().unwrap()) != 0, "{context}");
            }
        }
        // A goal that more assumptions could supply has a statement that comes near.
        if held & FALSE == 0 && bit != FALSE && !world.label(bit, &world.contexts(false)).is_empty()
        {
            assert!(!found.missing[0].instances.is_empty(), "{context}");
        }

        let solutions = world.solutions(given);
        let has_goal = |solution: &&BTreeSet<String>| {
            let chosen = bits(world, *solution);
            world.entailed(given | chosen, 0, false) & bit != 0
        };
        let with_goal = Vec::from_iter(solutions.iter().filter(has_goal));
        match found.prospect {
            Prospect::Unsolvable(steps) => {
                assert!(solutions.is_empty(), "{context}");
                check_shape(&steps, &context);
            }
            Prospect::InSolution(names) => {
                assert!(with_goal.contains(&&BTreeSet::from_iter(names)), "{context}");
            }
            Prospect::InNoSolution(refutations) => {
                assert!(!solutions.is_empty() && with_goal.is_empty(), "{context}");
                for refutation in refutations {
                    check_shape(&refutation.steps, &context);
                    let supposed = bits(world, &refutation.supposed);
                    assert!(
                        world.entailed(given, supposed, true) & FALSE != 0
                            || world.solutions(given | supposed).is_empty(),
                        "{context}"
                    );
                }
            }
            other => panic!("{other:?}: {context}"),
        }
    });
}
