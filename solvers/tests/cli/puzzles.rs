use serde_json::json;

use super::run;

#[test]
fn queens_come_in_lexicographic_order_under_every_strategy() {
    for strategy in ["atms", "ddb", "hybrid"] {
        let answer = run(&["queens", "6", "--json", "--strategy", strategy]).json(0);
        let boards =
            [[1, 3, 5, 0, 2, 4], [2, 5, 1, 4, 0, 3], [3, 0, 4, 1, 5, 2], [4, 2, 0, 5, 3, 1]];
        assert_eq!((&answer["solutions"], &answer["complete"]), (&json!(boards), &json!(true)));
    }
    for order in ["declared", "dynamic"] {
        for (n, count) in [("0", 1), ("1", 1), ("3", 0), ("10", 724)] {
            let answer = run(&["queens", n, "--json", "--count", "--order", order]).json(0);
            assert_eq!((&answer["count"], &answer["complete"]), (&json!(count), &json!(true)));
        }
    }
}

#[test]
fn rule_runs_are_those_of_the_reference_algorithms() {
    for (problem, n, atms, first, all) in [
        ("queens", "4", 96, 30, 70),
        ("queens", "5", 250, 26, 213),
        ("queens", "6", 540, 175, 451),
        ("parity", "4", 15, 6, 15),
        ("parity", "8", 31, 10, 31),
    ] {
        for (limit, lazy) in [("1", first), ("1000", all)] {
            let answer = run(&["compare", problem, n, "--json", "--limit", limit]).json(0);
            let runs =
                ["atms", "ddb", "hybrid"].map(|s| &answer["strategies"][s]["stats"]["rule_runs"]);
            assert_eq!(json!(runs), json!([atms, lazy, lazy]), "{problem} {n}");
        }
    }
}

#[test]
fn first_solutions_of_large_puzzles_need_little_work() {
    let parity = run(&["parity", "10000", "--json", "--limit", "1"]).json(0);
    assert_eq!(parity["stats"]["rule_runs"], 10_002);
    assert_eq!((&parity["solutions"][0][9999], &parity["complete"]), (&json!(1), &json!(false)));

    let queens = run(&["queens", "100", "--json", "--limit", "1", "--order", "dynamic"]).json(0);
    let columns: Vec<usize> = serde_json::from_value(queens["solutions"][0].clone()).unwrap();
    let mut pairs = (0..100).flat_map(|i| (0..i).map(move |j| (i, j)));
    assert!(pairs.all(|(i, j)| ![0, i - j].contains(&columns[i].abs_diff(columns[j]))));
}

#[test]
fn a_search_that_is_stopped_says_so_and_sizes_are_limited() {
    let answer = run(&["queens", "30", "--json", "--count", "--timeout", "0.05"]).json(3);
    assert_eq!(answer["complete"], false);
    let answer = run(&["compare", "parity", "60", "--json", "--timeout", "0.05"]).json(3);
    assert_eq!(answer["strategies"]["atms"]["complete"], false);
    run(&["queens", "1001"]).assert_refused("1000");
    run(&["parity", "2000000000"]).assert_refused("500000");
}
