//! Disjunctions in rule files.

use serde_json::json;

use super::{answer, ask};

#[test]
fn a_rule_fails_no_question_where_cases_refute_it() {
    let division = "assume s. p(0) :- s. p(2). q(Y) :- p(X), Y is 4 / X. :- q(7).";
    let ground = format!("{division} a ; b :- s. :- a.");
    let by_rule = format!("{division} r(1) :- s. a(X) ; b(X) :- r(X). :- a(X).");
    for (program, last_case) in [(ground, ":- b."), (by_rule, ":- b(X).")] {
        let refuted = format!("{program} {last_case}");
        assert_eq!(answer("nogoods", &refuted)["nogoods"], json!([["s"]]));
        assert_eq!(answer("conflicts", &refuted)["conflicts"], json!([["s"]]));
        assert_eq!(answer("label q(2)", &refuted)["label"], json!([[]]));
        assert_eq!(answer("solve --given s", &refuted)["count"], 0);
        for command in ["nogoods", "conflicts", "solve --given s"] {
            let run = ask(command, &program);
            assert!(run.status == Some(2) && run.stderr.contains("division by zero"), "{run:?}");
        }
    }
}

#[test]
fn bounds_and_shown_atoms_follow_each_of_many_disjunctions() {
    let program = String::from_iter((0..40).map(|at| {
        let (low, high) = (at + 1, 99 - at);
        format!(
            "x({at}) in 0..100. p(a({at})) ; p(b({at})). p({at}) :- p(a({at})). p({at}) :- p(b({at})).
            x({at}) #= {low} :- p(a({at})). x({at}) #= {high} :- p(b({at})).\n"
        )
    }));
    let bounds = &answer("bounds", &program)["bounds"];
    (0..40).for_each(|at| assert_eq!(bounds[format!("x({at})")], json!([at + 1, 99 - at])));
    let shown = ask("solve --show p", &program).stdout;
    assert!((0..40).all(|at| shown.contains(&format!("p({at})"))) && !shown.contains("p(a("));
}
