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
