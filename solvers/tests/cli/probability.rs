//! `suppose probability`, `::` in rule files, and the flags of `label` that use them.

use serde_json::{Value, json};

use crate::{Run, run_with_input};

fn ask(command: &str, program: &str, arguments: &[&str]) -> Run {
    run_with_input(&[&[command, "-", "--json"], arguments].concat(), program)
}

const LAWN: &str =
    "choose 0.25 :: rain ; 0.75 :: dry. assume 0.5 :: hose. wet :- rain. wet :- hose.";

#[test]
fn probabilities_are_exact() {
    let grid = "link(a,b). link(a,c). link(b,c). link(b,d). link(c,d). at(a).
        assume 0.5 :: up(X,Y) :- link(X,Y). at(Y) :- at(X), up(X,Y). at(X) :- at(Y), up(X,Y).";
    let joined = "w(a, 0.5). w(b, 1e-1). n(a). m(a). assume P :: p(X) :- w(X, P), n(X), m(X).";
    for (program, arguments, expected) in [
        (LAWN, &["wet"][..], 0.625),
        (LAWN, &["rain", "--evidence", "wet"], 0.4),
        (LAWN, &["wet", "--given", "dry"], 0.5),
        (&format!("{LAWN} :- rain, hose."), &["wet"], 4.0 / 7.0),
        (&format!("{LAWN} assume other. choose left ; right."), &["wet"], 0.625),
        (&format!("{LAWN} choose 0.5 :: mud ; 0.5 :: firm :- wet."), &["mud"], 0.3125),
        (&format!("{LAWN} slips ; sinks :- wet. :- sinks, dry."), &["slips"], 0.375),
        (&format!("{LAWN} x in 0..9. x #> 5 :- rain. x #< 3 :- hose."), &["x #> 4"], 1.0 / 7.0),
        (&format!("{LAWN} a = b :- rain. b = c :- hose. p(a)."), &["p(c)"], 0.125),
        (LAWN, &["wet", "--evidence", "a = a"], 0.625),
        (grid, &["at(d)"], 0.5),
        (joined, &["p(a)"], 0.5),
    ] {
        let found = ask("probability", program, arguments).json(0)["probability"].as_f64().unwrap();
        assert!((found - expected).abs() < 1e-12, "{program} {arguments:?}: {found}");
    }
}

#[test]
fn matches_and_importance_are_listed() {
    let answer =
        ask("probability", "assume 0.5 :: p(1). assume 0 :: p(2). p(3).", &["p(X)"]).json(0);
    let expected =
        json!([{"goal": "p(1)", "probability": 0.5}, {"goal": "p(3)", "probability": 1.0}]);
    assert_eq!(answer["matches"], expected);
    let answer = ask("probability", LAWN, &["wet", "--importance"]).json(0);
    assert_eq!(
        answer["importance"]["hose"],
        json!({"birnbaum": 0.75, "criticality": 0.6, "raw": 1.6, "rrw": 2.5})
    );
}

#[test]
fn labels_are_narrowed_and_ordered() {
    let program = "assume 0.125 :: a. assume 0.5 :: b. assume 0.5 :: c. g(1) :- a. g(1) :- b, c.";
    let label = |arguments: &[&str]| -> Value { ask("label", program, arguments).json(0) };
    assert_eq!(label(&["g(1)", "--max-size", "1"])["label"], json!([["a"]]));
    let expected = (&json!([["b", "c"], ["a"]]), &json!([0.25, 0.125]));
    for answer in [&label(&["g(1)", "--likeliest"]), &label(&["g(X)", "--likeliest"])["matches"][0]]
    {
        assert_eq!((&answer["label"], &answer["probabilities"]), expected);
    }
    ask("label", "assume a.", &["a", "--likeliest"]).assert_refused("has no probability");
}

#[test]
fn faults_are_refused_with_their_line() {
    for (program, words) in [
        ("g :- a.\nassume a.", ":2:1: `a` matters here, but has no probability"),
        ("g :- a.\nchoose a ; b.", ":2:1: `a` matters here"),
        ("assume 1 :: g. :- g.", "probability 0"),
        ("assume 1.5 :: g.", "from 0 to 1, not `1.5`"),
        (
            "w(high).\nassume P :: g :- w(P).",
            ":2:1: a probability is a number from 0 to 1, not `high`",
        ),
        ("assume P :: g.", "`P` is unsafe"),
        ("0.5 :: g.", "write `assume 0.9 :: a.`"),
        ("choose 0.5 :: g ; 0.4 :: h.", "must sum to 1, not to 0.9"),
        (
            "w(0.4).\nchoose P :: g ; P :: h :- w(P).",
            ":2:1: the probabilities of a choice must sum",
        ),
        ("choose 0.5 :: g ; h.", "some members have no probability"),
        ("assume 0.5 :: g.\nassume 0.25 :: g.", ":2:1: `g` has two probabilities"),
        (
            "choose 0.5 :: g ; 0.5 :: h.\nchoose 0.5 :: g ; 0.5 :: i.",
            ":2:1: `g` is in two weighted choices",
        ),
        ("g. x in 0..9. x #= 1.5.", "`1.5` is not an integer"),
    ] {
        ask("probability", program, &["g"]).assert_refused(words);
    }
}
