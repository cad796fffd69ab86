use serde_json::json;

use super::{run, run_with_input};

const ADDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/adder.bench");
const SEEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/adder.csv");

#[test]
fn the_sample_is_diagnosed_ranked_and_probed() {
    let answer = run(&["diagnose", ADDER, SEEN, "--json", "--rank", "--next"]).json(0);
    let mut gates: Vec<[String; 1]> = serde_json::from_value(answer["diagnoses"].clone()).unwrap();
    gates.sort();
    assert_eq!(gates.concat(), ["both0", "carry", "half1", "pass0", "s1"]);
    assert_eq!(answer["ranking"][0], json!({"gate": "both0", "share": 0.2, "count_text": "1"}));
    assert_eq!((&answer["next"], &answer["complete"]), (&json!("carry"), &json!(true)));
}

#[test]
fn rows_are_explained_together_and_inner_wires_count() {
    let diagnoses = |csv: &str, flags: &[&str]| {
        let arguments = [&["diagnose", ADDER, "-", "--json"], flags].concat();
        run_with_input(&arguments, csv).json(0)["diagnoses"].take()
    };
    assert_eq!(diagnoses("a0,b0,cin,s0\n1,0,0,1\n1,,0,0", &[]), json!([[]]));
    let rows = "a0,b0,cin,s0,half0\n0,0,0,1,\n1,1,0,1,1";
    assert_eq!(diagnoses(rows, &[]), json!([["half0"]]));
    let rows = "a0,b0,cin,s0,half0\n0,0,0,1,0\n1,1,0,1,1";
    assert_eq!(diagnoses(rows, &[]), json!([["half0", "s0"]]));
    assert_eq!(diagnoses(rows, &["--max-size", "1"]), json!([]));
}

#[test]
fn the_next_measurement_is_placed_by_its_line_and_ignored_columns_are_named() {
    let csv = ",a0,b0,cin,a1,b1,s1\n,,,,,,\n0,0,0,0,1,0,\n1,0,0,0,0,0,1";
    let answer = run_with_input(&["diagnose", ADDER, "-", "--next", "--json"], csv).json(0);
    let row = answer["next_row"].as_u64().unwrap();
    assert_eq!(answer["next_line"], row + 2);
    assert_eq!(answer["warnings"], json!(["<stdin>:1:1: column 1 names no wire, and is ignored"]));
    let text = run_with_input(&["diagnose", ADDER, "-", "--next"], csv).stdout;
    assert!(text.contains(&format!("in the row on line {}", row + 2)), "{text}");
}

#[test]
fn a_limit_or_a_timeout_leaves_the_answer_incomplete() {
    let answer = run(&["diagnose", ADDER, SEEN, "--json", "--limit", "2"]).json(0);
    assert_eq!((&answer["count"], &answer["complete"]), (&json!(2), &json!(false)));
    let answer = run(&["diagnose", ADDER, SEEN, "--json", "--timeout", "0"]).json(3);
    assert_eq!((&answer["diagnoses"], &answer["complete"]), (&json!([]), &json!(false)));
}

#[test]
fn bad_input_is_refused_with_its_place() {
    for (circuit, words) in [
        ("INPUT(a)\nb = DFF(a)", "flip-flop"),
        ("INPUT(a)\nb = MAYBE(a)", "MAYBE"),
        ("INPUT(a)\nb = AND(a, b)", "cycle"),
        ("INPUT(a)\nb = AND(a, c)", "`c`"),
    ] {
        let refusal = run_with_input(&["diagnose", "-", SEEN], circuit);
        refusal.assert_refused(words);
        refusal.assert_refused("<stdin>:2");
    }
    run_with_input(&["diagnose", ADDER, "-"], "a0,carri\n0,1").assert_refused("carry");
}
