//! Costs and objectives, through the command.

use fastrand::Rng;
use serde_json::{Value, json};

use super::{answer, ask};

#[test]
fn repairs_and_labels_come_cheapest_first() {
    let program =
        "w(b, 2). assume a @ 5. assume p(X) @ W * 2 :- w(X, W). assume free @ 0. assume one.
        g :- a, free. g :- p(b), one, free. g :- a, one. :- g.";
    let found = answer("repairs --cheapest", program);
    assert_eq!(
        found["repairs"],
        json!([["free", "one"], ["a", "free"], ["a", "one"], ["a", "p(b)"]])
    );
    assert_eq!(found["costs"], json!([1, 5, 6, 9]));
    let program = program.replace(":- g.", "h(1) :- g.");
    let found = answer("label g --cheapest", &program);
    assert_eq!((&found["label"][0], &found["costs"]), (&json!(["a", "free"]), &json!([5, 5, 6])));
    assert_eq!(answer("label h(X) --cheapest", &program)["matches"][0]["costs"], json!([5, 5, 6]));
}

#[test]
fn the_cheapest_of_a_huge_label_needs_no_listing() {
    let program = "assume a(I) @ I :- I = 1..60. assume b(1..60) @ 30. c(0). c(I) :- c(J), a(I), I is J + 1, I < 61.
        c(I) :- c(J), b(I), I is J + 1.";
    assert_eq!(
        answer("label c(60) --cheapest --limit 3", program)["costs"],
        json!([1365, 1365, 1366])
    );
    // Where a total could overflow, only the sets that are printed are checked for that.
    let program = format!("{program} assume dear @ {}.", i64::MAX);
    for command in ["label c(60)", "label c(60) --count", "label c(X)"] {
        let found = ask(&format!("{command} --cheapest --timeout 20"), &program);
        assert_eq!(found.status, Some(0), "{found:?}");
    }
}

#[test]
fn labels_that_keep_doubling_are_not_all_listed() {
    let program = "assume a(1..22). assume b(1..22). c(0).
        c(I) :- c(J), a(I), I is J + 1. c(I) :- c(J), b(I), I is J + 1.";
    let found = answer("label c(X) --count", program);
    assert_eq!(found["count"], 23);
    assert!(found["stats"]["label_updates"].as_u64().unwrap() < 1 << 21, "{found}");
}

#[test]
fn weighted_clauses_are_read() {
    let clauses = "h -1 -2 0\nh -1 -3 0\n7 1 0\n3 2 0\n0 3 0\n";
    let found = answer("repairs --format wcnf --cheapest", clauses);
    assert_eq!((&found["repairs"], &found["costs"]), (&json!([[2, 3], [1]]), &json!([3, 7])));
    assert_eq!(answer("conflicts --format wcnf", clauses)["count"], 2);
    let huge = format!("h -1 0\nh -2 0\n{0} 1 0\n{0} 2 0\n", u64::MAX);
    assert!(ask("repairs --format wcnf --cheapest", &huge).stderr.contains(":4:1: overflow"));
    assert_eq!(answer("repairs --format wcnf", &huge)["count"], 1);
}

#[test]
fn linear_objectives_agree_with_trying_all_values() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let [a, b, c, p, q, r] = [(); 6].map(|()| rng.i64(-4..=4));
        let [x, y] = [(); 2].map(|()| if rng.bool() { "choose " } else { "" });
        let (word, sign) = if rng.bool() { ("min", 1) } else { ("max", -1) };
        let program = format!(
            "{x}x in -2..3. {y}y in 0..5. choose on ; off. {a}*x + {b}*y #=< {c} :- on. x #\\= y.
            #{word}imize {{ {p}*x, x ; {q}*y + 1, y }}. #{word}imize {{ {r} : on }}."
        );
        let all = (-2..=3).flat_map(|x| (0..=5).flat_map(move |y| [(x, y, 0), (x, y, 1)]));
        let allowed = all.filter(|&(x, y, on)| x != y && (on == 0 || a * x + b * y <= c));
        let mut costs = Vec::from_iter(allowed.map(|(x, y, on)| p * x + q * y + 1 + r * on));
        costs.sort_by_key(|cost| sign * cost);
        let found = answer("solve", &program);
        assert_eq!(found["costs"], json!(costs), "{program}");
        let first = found["solutions"][0].as_array().unwrap();
        let value = |name| {
            first
                .iter()
                .find_map(|one| one.as_str()?.strip_prefix(name)?.parse::<i64>().ok())
                .unwrap()
        };
        assert_eq!(
            p * value("x=") + q * value("y=") + 1 + r * i64::from(first.contains(&json!("on"))),
            costs[0]
        );
    }
}

#[test]
fn statements_add_up_and_wide_variables_are_searched() {
    let choice = "choose a ; b. choose c ; d.";
    for (rest, costs) in [
        ("#minimize { 2 : a }. #minimize { 2 : c }.", [0, 2, 2, 2]),
        ("#minimize { 2 : a }. #maximize { 2 : c ; 5 }.", [-7, -5, -5, -3]),
        ("#maximize { 3 : a, c ; 1 : b }.", [3, 1, 1, 0]),
        ("e :- a, d. #minimize { 4 : e }.", [0, 0, 0, 4]),
    ] {
        assert_eq!(answer("solve", &format!("{choice} {rest}"))["costs"], json!(costs), "{rest}");
    }
    let wide = answer(
        "solve --limit 1",
        "x in 0..1000000000000. 7 * x #>= 999999999999. #minimize { x }.",
    );
    assert_eq!(wide["solutions"], json!([["x=142857142857"]]));
    let unsearched = "x in 0..9. y(1..3) in 0..9. y(I) #=< x :- I = 1..3. #different { y(1..3) }. #minimize { x }.";
    assert_eq!(answer("solve --limit 1", unsearched)["costs"], json!([2]));
    let by_cases = "choose x in 0..2. c ; d. x #>= 2 :- c. g :- x #>= 2. #minimize { 1 : g }.";
    assert_eq!(answer("solve", by_cases)["costs"], json!([0, 0, 1]));
    assert_eq!(answer("solve", ":- a. a. #minimize { 1 : a }.")["count"], 0);
}

#[test]
fn the_best_is_explained_by_what_a_better_one_would_break() {
    let program = "choose x in 0..9. assume low. assume idle.\nx #>= 2.\nx #>= 4 :- low.\nx #=< 8.\n#minimize { x }.";
    let found = answer("solve --limit 1 --given-all --explain", program);
    let statement = json!({"file": "<stdin>", "line": 3, "rule": "x #>= 4 :- low."});
    assert_eq!(found["obstacles"], json!({"givens": ["low"], "statements": [statement]}));
    assert_eq!(
        answer("solve --limit 1 --explain", program)["obstacles"]["statements"][0]["line"],
        2
    );
}

#[test]
fn an_explanation_looks_beyond_conditional_intervals_and_names_distinct_terms() {
    let obstacles = |program: &str| {
        let found = answer("solve --limit 1 --given-all --explain", program)["obstacles"].take();
        let lines = found["statements"].as_array().unwrap().iter().map(|one| &one["line"]);
        json!([found["givens"], Vec::from_iter(lines)])
    };
    let declared = "assume g. assume h. assume idle. x in 0..9 :- g. #minimize { x }.\n";
    assert_eq!(obstacles(&format!("{declared}x #>= 4 :- g.")), json!([["g"], [2]]));
    assert_eq!(obstacles(&format!("{declared}x #>= 4 :- h.")), json!([["g", "h"], [2]]));
    assert_eq!(
        obstacles("choose a ; b. p = q :- a. #minimize { 1 : b }.\ndistinct p, q."),
        json!([[], [2]])
    );
}

#[test]
fn the_best_solution_has_integers_for_variables_that_only_it_declares() {
    let program = "z in 0..1. choose a ; b. x in 0..1 :- a. y in 0..1 :- a.
        x + y #= 1 :- a. x #= y :- a. #minimize { z ; 5 : b }.";
    assert_eq!(answer("solve", program)["costs"], json!([5, 6]));
    assert_eq!(answer("solve --count", program)["count"], 2);
}

#[test]
fn a_list_is_incomplete_where_the_search_for_integers_gives_up() {
    let program = "z in 0..1. x(1..4) in 0..100000. #minimize { z }.
        1000003*x(1) + 999983*x(2) - 1000033*x(3) - 999979*x(4) #= 1.
        31*x(1) + 17*x(3) #= 23*x(2) + 29*x(4) + 5.";
    let found = ask("solve", program);
    assert!(found.stdout.contains("a search for integers gave up"), "{found:?}");
}

#[test]
fn a_count_ranks_nothing() {
    let program = "choose a(I) ; b(I) :- I = 1..40. x in 0..4. #minimize { x ; I : a(I) }.";
    for command in ["solve --count", "solve --count --explain"] {
        assert_eq!(answer(command, program)["count"], 5_u64 << 40);
    }
}

#[test]
fn a_search_for_the_best_changes_no_later_answer() {
    let program = "choose 0.5 :: a ; 0.5 :: b. x in 0..3. y in 0..1. z in 0..1. x #>= 2 :- b.
        y + z #= 1 :- b. y #= z :- b. g :- x #>= 1. #minimize { x }.\n";
    let [solved, fresh] = ["solve\n", ""].map(|first| {
        crate::run_with_input(&["repl"], &format!("{program}{first}probability g\nlabel g\n"))
    });
    assert_eq!(fresh.stdout, "g: 0.5\n{b}\n1 environment\n");
    assert!(solved.stdout.ends_with(&fresh.stdout), "{solved:?}");
}

#[test]
fn a_stopped_run_has_the_best_found_and_a_bound() {
    let holes = "choose out(P) ; at(P, 1..14) :- P = 1..15. :- at(P, H), at(Q, H), P < Q.";
    let check = |found: Value, key: &str, least: u64| {
        assert!(
            found["bound"].as_u64().unwrap() <= least
                && found["best"]["cost"].as_u64().unwrap() >= least,
            "{found}"
        );
        assert!(found["best"][key].is_array() && found["complete"] == false);
    };
    check(
        ask("solve --json --timeout 2", &format!("{holes} #minimize {{ 1, P : out(P) }}.")).json(3),
        "solution",
        1,
    );
    let wishes =
        format!("{holes} assume seated(P) @ 1 + 9 * (P mod 2) :- P = 1..15. :- seated(P), out(P).");
    check(ask("repairs --cheapest --json --timeout 2", &wishes).json(3), "repair", 1);
}

#[test]
fn faulty_costs_name_their_line() {
    let most = i64::MAX;
    for (command, program, words) in [
        ("repairs", "\nassume a @ -1.".to_owned(), ":2:12: a cost is an integer from 0, not `-1`"),
        (
            "repairs --cheapest",
            "w(0.5).\nassume a @ W :- w(W).".to_owned(),
            ":2:1: a cost is an integer from 0, not `0.5`",
        ),
        (
            "repairs --cheapest",
            "assume a @ 1.\nassume a @ 2.".to_owned(),
            ":2:1: `a` has two costs",
        ),
        (
            "repairs --cheapest",
            format!("assume a.\nassume b @ {most}. :- a. :- b."),
            ":2:1: overflow",
        ),
        (
            "label g --cheapest",
            format!("assume a.\nassume b @ {most}. g :- a, b."),
            ":2:1: overflow",
        ),
        ("solve", format!("choose a.\n#minimize {{ {most} : a ; 1 : a }}."), ":2:1: overflow"),
        (
            "solve",
            "choose a ; b. c :- a.\n#maximize { 1 : c }.".to_owned(),
            ":2:1: `c` would make a solution better",
        ),
        (
            "solve",
            "a ; b.\n#minimize { 1 : a }.".to_owned(),
            ":2:17: a sum cannot range over cases",
        ),
        ("solve", "choose a.\n#minimize { 0.5 : a }.".to_owned(), ":2:13: `0.5` is not an integer"),
        (
            "solve",
            "x in 0..5. c ; d. x #>= 2 :- c. g :- x #>= 2.\n#minimize { 1 : g }.".to_owned(),
            ":2:17: a sum cannot range over cases",
        ),
        ("solve", "choose a.\n#minimize { 1@2 : a }.".to_owned(), "priorities"),
    ] {
        let found = ask(command, &program);
        assert!(found.status == Some(2) && found.stderr.contains(words), "{program}: {found:?}");
    }
    let program = format!("assume a. assume b @ {most}. :- a, b.");
    assert_eq!(answer("repairs --cheapest", &program)["costs"], json!([1, most]));
}
