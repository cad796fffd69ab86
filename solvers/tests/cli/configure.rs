use serde_json::{Value, json};

use crate::{run, run_with_input};

fn bike(arguments: &str) -> Value {
    let command = ["configure", "samples/bike.uvl", "--json"];
    run(&Vec::from_iter(command.into_iter().chain(arguments.split_whitespace()))).json(0)
}

#[test]
fn a_valid_selection_shows_what_it_forces() {
    let answer = bike("--select Motor --deselect Bell");
    assert_eq!((&answer["valid"], &answer["complete"]), (&json!(true), &json!(true)));
    let on = ["Bike", "Frame", "Steel", "Brakes", "Disc", "Motor", "Extras", "Lights"];
    assert_eq!(answer["on"], json!(on));
    assert_eq!(answer["off"], json!(["Carbon", "Rim", "Tandem", "Bell"]));
}

#[test]
fn an_invalid_selection_shows_its_conflicts_and_repairs() {
    let answer = bike("--select Carbon --deselect Rim --select Bell --explain");
    assert_eq!((&answer["valid"], &answer["void"]), (&json!(false), &json!(false)));
    assert_eq!(answer["conflicts"], json!([["Carbon", "!Rim"]]));
    assert_eq!(answer["repairs"], json!([["!Rim"], ["Carbon"]]));
    let constraints = json!([{"line": 24, "text": "Carbon => Rim"}]);
    assert_eq!(answer["explanations"][0]["constraints"], constraints);
}

#[test]
fn why_not_blames_picks_or_else_the_model() {
    let sets = |answer: Value| json!([answer["conflicts"], answer["repairs"]]);
    assert_eq!(sets(bike("--select Motor --why-not Carbon")), json!([[["Motor"]], [["Motor"]]]));
    assert_eq!(sets(bike("--select Motor --why-not Bell")), json!([[], [[]]]));
    assert_eq!(sets(bike("--select Motor --why-not Tandem")), json!([[[]], []]));
    assert_eq!(bike("--explain")["explanations"][0]["picks"], json!(["Tandem"]));
}

#[test]
fn a_void_model_is_reported_as_that() {
    let arguments = ["configure", "-", "--json", "--select", "2"];
    let answer = run_with_input(&arguments, "p cnf 2 2\n1 0\n-1 0\n").json(0);
    let found = ["valid", "void", "conflicts", "repairs"].map(|key| &answer[key]);
    assert_eq!(json!(found), json!([false, true, [[]], []]));
}

#[test]
fn helper_variables_are_set_apart() {
    let model = "c 1$ _X\nc 2 Radio\nc 3$ _Y\np cnf 3 2\n1 0\n2 0\n";
    let answer = run_with_input(&["configure", "-", "--json"], model).json(0);
    assert_eq!(json!([answer["on"], answer["helpers"]]), json!([["_X", "Radio"], ["_X", "_Y"]]));
    let text = run_with_input(&["configure", "-"], model).stdout;
    assert!(
        text.contains("Always on:\nRadio\n1 on") && text.contains("variables always on:\n_X\n"),
        "{text}"
    );
}

#[test]
fn a_constraint_behind_several_dead_features_is_named() {
    let model = "features\n R\n  optional\n   A\n   B\n   C\nconstraints\n R => !A\n B => A\n !C";
    let answer = run_with_input(&["configure", "-", "--explain", "--json"], model).json(0);
    assert_eq!(
        answer["common_causes"],
        json!([{"line": 8, "text": "R => !A", "features": ["A", "B"]}])
    );
    let text = run_with_input(&["configure", "-", "--explain"], model).stdout;
    assert!(text.contains("line 8 is behind 2 of 3 dead features: R => !A"), "{text}");
}

#[test]
fn bad_names_and_formats_are_refused() {
    run(&["configure", "samples/bike.uvl", "--select", "motr"]).assert_refused("mean `Motor`");
    run(&["configure", "samples/party.gcnf"]).assert_refused("gcnf");
    run(&["conflicts", "samples/party.cnf", "--format", "gcnf"]).assert_refused("party.cnf");
}

#[test]
fn clause_sets_have_conflicts_and_repairs() {
    for (command, file, mut expected) in [
        ("conflicts", "samples/party.gcnf", vec![vec![1, 2], vec![2, 3]]),
        ("repairs", "samples/party.gcnf", vec![vec![2], vec![1, 3]]),
        ("conflicts", "samples/party.wcnf", vec![vec![1, 2], vec![2, 3, 4]]),
    ] {
        let answer = run(&[command, file, "--json"]).json(0);
        let mut sets: Vec<Vec<u32>> = serde_json::from_value(answer[command].clone()).unwrap();
        sets.sort();
        expected.sort();
        assert_eq!((sets, &answer["complete"]), (expected, &json!(true)));
    }
    let small = run(&["repairs", "samples/party.cnf", "--max-size", "1", "--json"]).json(0);
    assert_eq!(small["repairs"], json!([[3]]));
}

#[test]
fn conflicts_too_many_to_list_are_counted() {
    // A chain of implications in which every link is there twice.
    let links: String = (1..=100).map(|at| format!("-{at} {} 0\n", at + 1).repeat(2)).collect();
    let chain = format!("p cnf 101 202\n1 0\n-101 0\n{links}");
    let counted = run_with_input(&["conflicts", "-", "--count", "--json"], &chain).json(0);
    assert_eq!(counted["count_text"], (1u128 << 100).to_string());
    let first = run_with_input(&["conflicts", "-", "--limit", "3", "--json"], &chain).json(0);
    assert_eq!((&first["count"], &first["complete"]), (&json!(3), &json!(false)));
}

#[test]
fn a_rule_file_conflicts_where_no_choice_is_left() {
    let rules = "assume z. assume y. assume x. choose a ; b. :- a, z. :- b, y.";
    let answer = |command, rules| run_with_input(&[command, "-", "--json"], rules).json(0);
    assert_eq!(answer("conflicts", rules)["conflicts"], json!([["z", "y"]]));
    assert_eq!(answer("repairs", rules)["count"], 2);
    assert_eq!(answer("repairs", "assume a.")["repairs"], json!([[]]));
    assert_eq!(answer("conflicts", "assume a. p. :- p.")["conflicts"], json!([[]]));
}

#[test]
fn unfixed_integers_are_undecided() {
    let rules = "x in 0..9. choose y in 0..9. assume a. assume b. x #>= 5 :- a. x + y #=< 3 :- b.";
    for command in ["conflicts", "repairs"] {
        assert_eq!(
            run_with_input(&[command, "-", "--json"], rules).json(0)["undecided"],
            json!(["x"])
        );
    }
    let searched =
        run_with_input(&["conflicts", "-", "--json"], &format!("choose {rules}")).json(0);
    assert_eq!((&searched["conflicts"], searched.get("undecided")), (&json!([["a", "b"]]), None));
}

#[test]
fn undecided_integers_are_settled_or_the_answer_is_incomplete() {
    let answer = |command, rules: &str| run_with_input(&[command, "-", "--json"], rules).json(0);
    let odd =
        "x in 0..9. y in 0..9. assume total. assume same. x + y #= 9 :- total. x #= y :- same.";
    let found = answer("conflicts", odd);
    assert_eq!(found["conflicts"], json!([["total", "same"]]));
    assert!(found["complete"] == true && found["undecided"] == json!(["x", "y"]), "{found}");
    assert_eq!(answer("repairs", odd)["count"], 2);
    assert_eq!(
        answer("conflicts", "x in 0..9. y in 0..9. x + y #= 9. x #= y.")["conflicts"],
        json!([[]])
    );

    // The two sums have the same parity, which neither halving nor adding up shows.
    let parity = "assume a. v(x). v(y). v(z). v(w). n(V) in 0..1000000 :- v(V).
        n(x) + n(y) #= 2*n(z) :- a. n(x) - n(y) #= 2*n(w) + 1 :- a.";
    let found = answer("conflicts", parity);
    assert!(found["complete"] == false && found["count"] == 0, "{found}");
}

#[test]
fn an_overloaded_roster_is_one_conflict_whether_or_not_its_variables_are_searched() {
    for choose in ["choose", ""] {
        let sum = |cells: Vec<(u8, u8)>| {
            Vec::from_iter(cells.iter().map(|(who, day)| format!("w({who},{day})"))).join(" + ")
        };
        let mut rules = format!("zz in 0..5. {choose} w(P,D) in 0..1 :- person(P), day(D).");
        for day in 0..7 {
            let staff = sum((0..8).map(|who| (who, day)).collect());
            rules += &format!("day({day}). assume cover({day}). {staff} #>= 6 :- cover({day}).");
        }
        for who in 0..8 {
            let shifts = sum((0..7).map(|day| (who, day)).collect());
            rules +=
                &format!("person({who}). assume hours({who}). {shifts} #=< 5 :- hours({who}).");
        }
        let found = run_with_input(&["conflicts", "-", "--json"], &rules).json(0);
        assert_eq!(found["complete"], true, "{choose}");
        assert_eq!(
            (&found["count"], found["conflicts"][0].as_array().unwrap().len()),
            (&json!(1), 15)
        );
    }
}

#[test]
fn interchangeable_members_of_a_large_group_cost_no_search_each() {
    for kind in ["alternative", "[1..2]"] {
        let members = (0..100).map(|n| format!("      F{n}\n        mandatory\n          G{n}\n"));
        let model = format!("features\n  R\n    {kind}\n{}", String::from_iter(members));
        let found =
            run_with_input(&["configure", "-", "--deselect", "G7", "--json"], &model).json(0);
        assert!(found["stats"]["choices"].as_u64().unwrap() < 1000, "{found}");
    }
}
