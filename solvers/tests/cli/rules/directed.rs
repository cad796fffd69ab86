//! Goal-directed questions, linear transitivity and confined equality, against plain forward chaining.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::json;
use suppose::{Budget, Env};
use suppose_solvers::testing::plain_and_stressed;
use suppose_solvers::{Loader, Source};

use super::{answer, ask};

/// Each is a head and its body, in which `A<B` and `A!B` are tests. An atom is a letter and then
/// its arguments.
const RULES: [&str; 22] = [
    "pAB eAB",
    "pAB uAB",
    "pAB uAB",
    "pAC pAB pBC",
    "pAC pBC pAB",
    "pAC pAB pBC A!C",
    "pAC pAB pBC A!B B!C",
    "pAC pAB pBC A<C",
    "pAC pAB pBC qB",
    "pAC pAB pBC qA",
    "pCA pAB pBC",
    "pBA pAB",
    "pAC pAB uBC",
    "pAC eAB pBC",
    "pAB uAC pCD uBD",
    "pAA qA",
    "p01",
    "q1",
    "qB qA uAB",
    "qA pA2",
    "q0 p12",
    "! pAA qA eA1",
];

fn text(condition: &str) -> String {
    let letters = Vec::from_iter(condition.chars().map(String::from));
    match condition.as_bytes() {
        b"!" => "false".to_owned(),
        [_, b'<', _] => condition.to_owned(),
        [_, b'!', _] => condition.replace('!', " != "),
        _ => format!("{}({})", letters[0], letters[1..].join(",")),
    }
}

/// The instances of the rules, as a head and its atoms.
fn instances(rules: &[&str]) -> BTreeSet<Vec<String>> {
    let mut all = BTreeSet::new();
    for (rule, values) in rules.iter().flat_map(|rule| (0..81).map(move |values| (rule, values))) {
        let value = |at| (values / 3u32.pow(at) % 3).to_string();
        let rule =
            "ABCD".chars().zip(0..).fold(rule.to_string(), |r, (v, at)| r.replace(v, &value(at)));
        let test = |condition: &str| match condition.as_bytes() {
            [a, b'<', b] => Some(a < b),
            [a, b'!', b] => Some(a != b),
            _ => None,
        };
        if rule.split(' ').all(|condition| test(condition) != Some(false)) {
            all.insert(rule.split(' ').filter(|one| test(one).is_none()).map(text).collect());
        }
    }
    all
}

fn closure(mut held: BTreeSet<String>, instances: &BTreeSet<Vec<String>>) -> BTreeSet<String> {
    while let Some(next) = instances
        .iter()
        .find(|one| !held.contains(&one[0]) && one[1..].iter().all(|atom| held.contains(atom)))
    {
        held.insert(next[0].clone());
    }
    held
}

#[test]
fn recursive_programs_have_exact_labels_and_proofs_whatever_is_asked_first() {
    plain_and_stressed(|| {
        for seed in 0..150 {
            let rng = &mut Rng::with_seed(seed);
            let mut pairs = |name, count| {
                BTreeSet::from_iter(
                    (0..count).map(|_| format!("{name}({},{})", rng.u8(..3), rng.u8(..3))),
                )
            };
            let (facts, mut assumed) = (pairs("e", 2), Vec::from_iter(pairs("u", 4)));
            assumed.extend(pairs("p", seed % 2));
            let rules = Vec::from_iter((0..rng.usize(2..8)).map(|_| rng.choice(RULES).unwrap()));
            let written =
                rules.iter().map(|rule| match &Vec::from_iter(rule.split(' ').map(text))[..] {
                    [fact] => format!("{fact}."),
                    all => format!("{} :- {}.", all[0], all[1..].join(", ")),
                });
            let mut statements =
                Vec::from_iter(written.chain(facts.iter().map(|e| format!("{e}."))));
            statements.extend(assumed.iter().map(|atom| format!("assume {atom}.")));
            statements
                .extend((seed % 7 == 0).then(|| "z(y). y = w. t(X) :- z(w), q(X).".to_owned()));
            rng.shuffle(&mut statements);
            let (first, rest) =
                statements.split_at(rng.usize(..statements.len() * 2).min(statements.len()));
            let (whole, budget) = (statements.join("\n"), Budget::new());
            let mut program = Loader::new().load(Source::new("first", first.join("\n"))).unwrap();
            if let Ok(goal) = program.goal(&Source::new("goal", "p(0,1)")) {
                program.why(&goal, None, &budget).unwrap();
            }
            program.add(Source::new("rest", rest.join("\n"))).unwrap();

            let instances = instances(&rules);
            let env = |bits: usize| {
                let members = assumed.iter().enumerate().filter(|(at, _)| bits >> at & 1 == 1);
                BTreeSet::from_iter(members.map(|(_, atom)| atom.clone()))
            };
            let contexts =
                (0..1 << assumed.len()).map(|bits| closure(&facts | &env(bits), &instances));
            let contexts = Vec::from_iter(contexts);
            for _ in 0..6 {
                let [a, b] = [rng.u8(..3), rng.u8(..3)];
                let name = if rng.u8(..4) == 0 { format!("q({a})") } else { format!("p({a},{b})") };
                let Ok(goal) = program.goal(&Source::new("goal", &name)) else { continue };
                let holds = |bits: usize| {
                    contexts[bits].contains(&name) && !contexts[bits].contains("false")
                };
                let is_minimal = |bits| (0..bits).all(|less| less & !bits != 0 || !holds(less));
                let expected = (0..contexts.len()).filter(|&bits| holds(bits) && is_minimal(bits));
                let (label, _) = program.label(&goal, &Env::new(), false, &budget).unwrap();
                let names = |env| program.reader().names(&env, program.solver().network());
                let found =
                    BTreeSet::from_iter(label.iter().map(|e| BTreeSet::from_iter(names(e))));
                assert_eq!(found, expected.map(env).collect(), "{name} in\n{whole}");

                let proof = program.why(&goal, None, &budget).unwrap();
                assert_eq!(proof.is_some(), !found.is_empty());
                let steps = proof.map_or(Vec::new(), |proof| proof.steps);
                for step in steps.iter().filter(|step| !step.from.is_empty()) {
                    let from = BTreeSet::from_iter(step.from.iter().map(|&at| &steps[at].fact));
                    let is_it = |one: &Vec<String>| {
                        one[0] == step.fact && from == one[1..].iter().collect()
                    };
                    assert!(instances.iter().any(is_it), "{step:?} of {steps:?} in\n{whole}");
                }
            }
        }
    });
}

#[test]
fn a_question_about_a_goal_runs_only_the_instances_that_bear_on_it() {
    let links = String::from_iter((0..300).map(|n| format!("link({n}, {}). ", n + 1)));
    let program = format!(
        "{links} assume up(X, Y) :- link(X, Y). path(X, Y) :- up(X, Y).
        path(X, Z) :- path(X, Y), up(Y, Z). count(0). count(M) :- count(N), M is N + 1."
    );
    for question in ["label path(7,9)", "why path(7,9)", "label path(X,2)", "nogoods"] {
        let found = answer(question, &program);
        assert!(found["stats"]["rule_runs"].as_u64().unwrap() < 2000, "{question}: {found}");
    }
}

#[test]
fn a_proof_names_only_the_givens_that_it_uses() {
    let program = "assume a. assume b. g :- b.";
    let found = answer("why g --given-all", program);
    assert_eq!((&found["environment"], &found["used"]), (&json!(["a", "b"]), &json!(["b"])));
    assert!(ask("why g --given-all", program).stdout.starts_with("g holds in {b}:"));
}

#[test]
fn a_goal_needs_the_rules_of_atoms_that_equal_it() {
    let base = "n(1). r(X) :- n(X). assume z.";
    for (question, key, rest) in [
        ("label b", "label", "a = b. a :- r(1), z. c :- b."),
        ("label g", "label", "p(1) = q. p(X) :- r(X), z. g :- q."),
        ("label q(1)", "label", "p = q. p(X) ; s(X) :- r(X), z. :- s(1). t :- q(1)."),
        ("nogoods", "nogoods", "p = q. p(X) :- r(X), z. :- q(1)."),
    ] {
        assert_eq!(answer(question, &format!("{base} {rest}"))[key], json!([["z"]]), "{rest}");
    }
}
