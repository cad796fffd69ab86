use serde_json::json;

use crate::{run, run_with_input};

#[test]
fn terms_are_generalized_after_the_bindings() {
    assert_eq!(
        run(&["generalize", "p(a, f(a))", "p(X, f(b))", "--bind", "X=b"]).stdout,
        "p(V1,f(V1))\n"
    );
    assert_eq!(run(&["generalize", "-1", "X", "--bind", "X=Y", "--bind", "Y = -1"]).stdout, "-1\n");
    let answer = run_with_input(&["generalize", "--json", "-"], "f(a,1)\n\nf(b,1)\n").json(0);
    assert_eq!(answer, json!({"generalization": "f(V1,1)", "stats": {"rule_runs": 0}}));
}

#[test]
fn a_form_restricts_the_terms() {
    let under = |form| run(&["generalize", "f(X)", "h(Y)", "--form", form, "--json"]).json(0);
    assert_eq!(under("f(U)")["generalization"], "f(X)");
    assert_eq!(under("g(U)").get("generalization"), Some(&json!(null)));
}

#[test]
fn bad_terms_and_bindings_are_refused() {
    run(&["generalize", "a", "f("]).assert_refused("term 2:1:3: expected a term");
    for (binding, words) in [("X", "X=TERM"), ("a=b", "only a variable"), ("X=f(X)", "own value")] {
        run(&["generalize", "X", "--bind", binding]).assert_refused(words);
    }
}

#[test]
fn an_answer_too_long_to_spell_meets_the_budget() {
    let bindings = Vec::from_iter((0..60).map(|i| format!("--bind=X{i}=f(X{0},X{0})", i + 1)));
    for (limit, words) in [("--max-memory=16M", "memory limit"), ("--timeout=0.05", "time limit")] {
        let mut arguments = vec!["generalize", "X0", "--json", limit];
        arguments.extend(bindings.iter().map(String::as_str));
        let run = run(&arguments);
        assert_eq!(run.json(3), json!({"complete": false, "stats": {"rule_runs": 0}}));
        assert!(run.stderr.contains(words), "{run:?}");
    }
}
