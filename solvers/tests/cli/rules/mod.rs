//! Rule files, through the command and through `Program`.

mod best;
mod by_cases;
mod directed;
mod modelling;
mod oracle;
mod over_data;
mod random;
mod repl;
mod rewording;
mod searches;
mod why_not;

use serde_json::{Value, json};

use crate::{Run, run, run_with_input};

/// Runs a command on a program. The file's name comes after the command's first word.
fn ask(command: &str, program: &str) -> Run {
    let mut arguments = Vec::from_iter(command.split(' '));
    arguments.insert(1, "-");
    run_with_input(&arguments, program)
}

#[track_caller]
fn answer(command: &str, program: &str) -> Value {
    ask(&format!("{command} --json"), program).json(0)
}

#[test]
fn every_sample_has_its_answer() {
    let samples = [
        ("algebra", "label", "times(div(a,a),plus(c,b)) = c", 1),
        ("budget", "nogoods", "--all", 4),
        ("hyperresolution", "nogoods", "--exhaustive", 3),
        ("lattice", "solve", "--all", 1),
        ("map", "solve", "--all", 6),
        ("network", "label", "reach(office)", 3),
        ("parity", "solve", "--all", 8),
        ("pc", "solve", "--all", 7),
        ("queens", "solve", "--all", 4),
        ("roads", "label", "drive_slowly", 1),
    ];
    for (name, command, argument, count) in samples {
        let found = run(&[command, &format!("samples/{name}.sup"), argument, "--json"]).json(0);
        assert_eq!((&found["count"], &found["complete"]), (&json!(count), &json!(true)), "{name}");
    }
    let compared = run(&["compare", "solve", "samples/pc.sup", "--given-all", "--json"]).json(0);
    for strategy in ["atms", "ddb", "hybrid"] {
        assert_eq!(compared["strategies"][strategy]["count"], 1);
    }
}

#[test]
fn choices_go_by_statement_and_then_by_term() {
    let program = "assume on. n(f(1)). n(b). n(10). n(9).
        choose y(N) ; x(N) :- on, n(N). choose q ; p.";
    let first = ["y(9)", "y(10)", "y(b)", "y(f(1))", "q"];
    let solutions = &answer("solve --given on", program)["solutions"];
    assert_eq!((&solutions[0], &solutions[1][4]), (&json!(first), &json!("p")));
    assert_eq!(solutions[2], json!(["y(9)", "y(10)", "y(b)", "x(f(1))", "q"]));
}

#[test]
fn answers_have_their_keys() {
    let program = "assume a. p(1) :- a. p(2). choose y in 0..2. x in 0..2. x #>= y + 1.";
    let found = answer("solve --given-all --show p", program);
    assert_eq!(found["solutions"], json!([["y=0"], ["y=1"]]));
    assert_eq!(
        (&found["shown"][1], &found["undecided"]),
        (&json!(["p(1)", "p(2)"]), &json!(["x"]))
    );
    assert_eq!(answer("bounds --given y=1", program)["bounds"], json!({"x": [2, 2], "y": [1, 1]}));
    assert_eq!(answer("bounds --given y=2", program)["consistent"], false);
    let matches = json!([{"goal": "p(1)", "label": [["a"]]}, {"goal": "p(2)", "label": [[]]}]);
    assert_eq!(answer("label p(_)", program)["matches"], matches);
    let step = json!({"id": 1, "fact": "p(1)", "reason": "derived", "rule": "p(1) :- a.",
        "line": 1, "from": [0]});
    assert_eq!(answer("why p(1)", program)["steps"][1], step);
    assert_eq!(answer("why p(3)", program)["steps"], json!([]));
}

#[test]
fn assumptions_that_rules_make_can_all_be_given() {
    let program = "choose c(1) ; c(2). assume f(X) :- c(X). :- f(1).";
    assert_eq!(answer("solve --given-all", program)["solutions"], json!([["c(2)"]]));
}

#[test]
fn bounds_follow_by_cases() {
    let program = "x in -50..100. p ; q ; r. x #= 37 :- p. x #= -4 :- q. x #> 100 :- r.";
    assert_eq!(answer("bounds", program)["bounds"], json!({"x": [-4, 37]}));
    assert_eq!(answer("bounds", "p ; q.")["bounds"], json!({}));
}

#[test]
fn a_variable_in_an_equality_goal_finds_the_equal_terms() {
    let found = answer("label f(a)=Y", "assume z. f(a) = b :- z. p(c).");
    let expected =
        json!([{"goal": "f(a) = b", "label": [["z"]]}, {"goal": "f(a) = f(a)", "label": [[]]}]);
    assert_eq!(found["matches"], expected);
}

#[test]
fn operators_can_be_variables() {
    let program = "both(near). assume near(a, b). R(Y, X) :- both(R), R(X, Y).";
    assert_eq!(answer("label near(b,a)", program)["label"], json!([["near(a,b)"]]));
}

#[test]
fn faults_in_a_run_name_their_line() {
    for (program, words) in [
        ("n(0).\np(Z) :- n(X), Z is 1 / X.", ":2:22: division by zero"),
        ("n(9223372036854775807).\np(Z) :- n(X), Z is X + 1.", ":2:22: overflow"),
        ("n(a).\n:- n(X), X < 1.", ":2:10: `X` is `a`, not an integer"),
        ("distinct a, b. n(a).\n:- n(X), X < 1.", ":2:10: `X` is `a`, not an integer"),
        ("n(1). assume p(X) :- n(X).\nchoose p(X) ; q :- n(X).", ":2:1: `p(1)` is both"),
        ("p ; q.\nchoose a ; b :- p.", ":2:17: a choice may not depend on a case"),
        ("a = b. n(a).\np :- n(X), X != 1.", ":2:12: where equalities are concluded"),
        ("x(1) in 0..1.\nx(2) #>= 0.", ":2:1: the variable `x(2)` has no interval"),
        ("\nchoose x in 0..9999999.", ":2:1: the choice of `x` is past the limit"),
    ] {
        let found = ask("solve", program);
        assert!(found.status == Some(2) && found.stderr.contains(words), "{found:?}");
    }
    ask("label wett", "wet.").assert_refused("did you mean `wet`?");
    ask("solve --given rian", "assume rain.").assert_refused("did you mean `rain`?");
}

#[test]
fn arithmetic_waits_for_its_guard() {
    let program = "n(0). n(2). safe(2). :- n(X), safe(X), 4 / X > 2. p :- off, 1 / 0 > 1.";
    assert_eq!(answer("solve", program)["count"], 1);
}

#[test]
fn an_endless_branch_costs_nothing_until_it_is_entered() {
    let program = "choose a ; b. n(0) :- b.\nn(M) :- n(N), M is N + 1.";
    assert_eq!(answer("solve --limit 1", program)["stats"]["rule_runs"], 0);
    let stopped = ask("solve --json --timeout 0.3", program);
    assert_eq!(stopped.json(3)["solutions"], json!([["a"]]));
    assert!(stopped.stderr.contains("choices: {b}") && stopped.stderr.contains("runs of line 2"));
}

#[test]
fn the_trace_shows_no_helper() {
    let trace = ask("solve --trace", "choose a(1) ; z. b(1, 2). c(2). p :- a(X), b(X, Y), c(Y).");
    assert!(trace.stderr.contains("on b(1,2), c(2), a(1)  in {a(1)}"), "{}", trace.stderr);
}

#[test]
fn a_long_trace_is_cut_and_says_so() {
    let program = "n(1..60). choose a(X) ; b(X) :- n(X). c(0). c(X) :- a(X), c(X - 1).";
    let [cut, all] =
        ["", " --all"].map(|all| ask(&format!("solve --limit 1 --trace{all}"), program));
    let runs = |run: &Run| run.stderr.lines().filter(|line| line.starts_with("run")).count();
    let summary = format!("left out: {} run ", runs(&all) - runs(&cut));
    assert!(cut.stderr.contains(&summary) && !all.stderr.contains("left out"), "{}", cut.stderr);
    let widest = |run: &Run| run.stderr.lines().map(str::len).max().unwrap();
    assert!(widest(&cut) < 200 && widest(&all) > 400);
}

#[test]
fn the_trace_counts_lines_within_their_file() {
    let trace = run(&["solve", "samples/audit.sup", "--trace"]).stderr;
    assert!(trace.contains("line 4: user(U) :-"), "{trace}");
    let trace = ask("solve --trace", "#include \"samples/network.sup\".").stderr;
    assert!(trace.contains("samples/network.sup:7: assume"), "{trace}");
}

#[test]
fn the_repl_survives_faults_and_a_late_equality() {
    let lines = "assume a.\nn(0).\np(Z) :- n(X),\n Z is 1 / X.\nb :- a. b :- p(_).\nnot a line\ngive a\n\
        label b\nb = c.\nwithdraw a\nlabel c\n";
    let found = run_with_input(&["repl"], lines);
    let expected = "given: {a}\n{}\n1 environment\ngiven: {}\n{a}\n1 environment\n";
    assert_eq!((found.status, &*found.stdout), (Some(0), expected));
    assert!(found.stderr.contains("skipped that match") && found.stderr.contains("reserved"));
}

#[test]
fn shown_atoms_follow_by_cases() {
    let program = "choose a ; b ; c. p(1) ; p(2). r(0) :- p(X). r(X) :- p(X).
        :- b, p(1). r(2) :- c, p(1).";
    for order in ["declared", "dynamic"] {
        let found = answer(&format!("solve --show r --order {order}"), program);
        let pairs = (0..3).map(|at| format!("{}{}", found["solutions"][at], found["shown"][at]));
        let mut pairs = Vec::from_iter(pairs.map(|pair| pair.replace('"', "")));
        pairs.sort();
        assert_eq!(pairs, ["[a][r(0)]", "[b][r(0),r(2)]", "[c][r(0),r(2)]"]);
    }
}

#[test]
fn a_name_that_no_equality_makes_a_number_is_an_error_in_arithmetic() {
    for body in ["Y is X + 1", "X < 3, Y = X"] {
        let program = |equalities| format!("p(a). assume z. {equalities}\nq(Y) :- p(X), {body}.");
        for equalities in ["a = b.", "c = 1.", "E = 0 :- E = times(0, X)."] {
            let run = ask("label q(X)", &program(equalities));
            assert_eq!(run.status, Some(2), "{run:?}");
            assert!(run.stderr.contains(":2:") && run.stderr.contains("`a`, not an integer"));
        }
        for equalities in ["a = b. b = 1 :- z.", "n(1). a = N :- n(N), z."] {
            let found = answer("label q(X)", &program(equalities));
            assert_eq!(found["matches"][0]["label"], json!([["z"]]));
        }
    }
    ask("nogoods", "x #>= 3. a = b.").assert_refused("`x` has no");
}

#[test]
fn the_trace_shows_clashes_that_no_rule_finds() {
    for (program, start) in [
        (
            "choose a ; b. choose c ; d :- a. :- a, c. :- a, d.",
            "method   clause learning\nchoose   a (depth 1)\nclash    {a}\nbackjump from depth 1 to 0\n",
        ),
        (
            "choose a ; b. choose e ; f. choose c ; d. :- a, c. :- e, d.",
            "method   forward checking\nchoose   a (depth 1)\nchoose   e (depth 2)\nclash    {a, e}\n\
             backjump from depth 2 to 1\n",
        ),
        (
            "choose a ; b. choose c ; d. :- a, c. :- a, d.",
            "resolve  {a}\nmethod   forward checking\nchoose   b (depth 1)\n",
        ),
    ] {
        let trace = ask("solve --trace", program).stderr;
        assert!(trace.starts_with(start), "{trace}");
    }
}

#[test]
fn the_order_of_a_body_changes_the_work_by_a_small_factor() {
    let facts = String::from_iter((0..200).map(|n| format!("a({n}). ")));
    for (body, count) in [(["a(X)", "a(Y)", "Y is X + 1"], 199), (["a(X)", "a(Y)", "X < 1"], 200)] {
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            let body = order.map(|at| body[at]).join(", ");
            let found = answer("solve --show r", &format!("{facts} r(X, Y) :- {body}."));
            assert_eq!(found["shown"][0].as_array().unwrap().len(), count, "{body}");
            assert!(
                found["stats"]["rule_runs"].as_u64().unwrap() <= 1000,
                "{body}: {}",
                found["stats"]
            );
        }
    }
}

#[test]
fn arithmetic_that_runs_early_fails_only_where_what_is_written_before_it_holds() {
    for head in ["r(X, Z)", ""] {
        for check in ["Z is 6 / X", "6 / X > 0"] {
            let program = format!(
                "a(0). a(2). assume on. b(2, 3). b(0, 3) :- on. {head} :- a(X), b(X, Z), {check}."
            );
            assert_eq!(answer("solve", &program)["count"], u8::from(!head.is_empty()), "{program}");
            let program = format!("a(0). assume on. b(3) :- on. {head} :- a(X), b(Z), {check}.");
            assert_eq!(answer("solve", &program)["count"], 1, "{program}");
            let failed = ask("solve --given on", &program);
            assert!(failed.stderr.contains("division by zero"), "{program}");
        }
    }
}

#[test]
fn a_search_that_is_stopped_while_it_thrashes_in_declared_order_names_the_other_order() {
    let holes = Vec::from_iter((0..14).map(|hole| format!("at(P, {hole})"))).join(" ; ");
    let pigeons = String::from_iter((0..15).map(|pigeon| format!("p({pigeon}). ")));
    let program = format!("{pigeons} choose {holes} :- p(P). :- at(P, H), at(Q, H), P < Q.");
    for (flags, is_advised) in [("--timeout 2", true), ("--timeout 0.5 --order dynamic", false)] {
        let stopped = ask(&format!("solve {flags}"), &program);
        assert_eq!(stopped.stderr.contains("--order dynamic"), is_advised, "{}", stopped.stderr);
    }
}
