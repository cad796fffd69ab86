//! `suppose fault-tree`

use std::path::Path;

use serde_json::{Value, json};

use crate::{run, run_with_input};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/cooling.xml");

fn analyse(flags: &[&str]) -> Value {
    run(&[&["fault-tree", SAMPLE, "--json"], flags].concat()).json(0)
}

#[test]
fn the_flags_narrow_the_list_and_never_the_probability() {
    let whole = analyse(&["--importance"]);
    assert_eq!((&whole["top"], &whole["by_size"]), (&json!("NoCooling"), &json!({"1": 2, "2": 6})));
    assert!(whole["importance"]["TankLeaks"]["raw"].as_f64() > Some(16.0));
    for (flags, count) in
        [(["--max-size", "1"], 2), (["--cutoff", "5e-4"], 4), (["--limit", "3"], 3)]
    {
        let part = analyse(&flags);
        assert_eq!((&part["count"], &part["probability"]), (&json!(count), &whole["probability"]));
    }
    let likeliest = analyse(&["--likeliest", "--top", "SpareLineFails", "--mission-time", "0"]);
    assert_eq!(likeliest["cut_sets"][0], json!(["Generator", "GridDown"]));
    assert_eq!(likeliest["probabilities"], json!([0.0005, 0.0, 0.0]));
    run(&["fault-tree", SAMPLE, "--top", "NoCoolin"]).assert_refused("did you mean `NoCooling`");
    run(&["fault-tree", SAMPLE, "--cutoff", "2"]).assert_refused("expected a probability");
}

#[test]
fn each_root_gets_an_answer_and_event_trees_a_warning() {
    let xml = "<opsa-mef><define-event-tree name='fire'/><define-fault-tree name='t'>
        <define-gate name='a'><event name='e'/></define-gate>
        <define-gate name='b'><not><event name='e'/></not></define-gate>
        <define-basic-event name='e'><float value='0.25'/></define-basic-event>
        </define-fault-tree></opsa-mef>";
    let answer = run_with_input(&["fault-tree", "-", "--json", "--importance"], xml).json(0);
    let (a, b) = (&answer["tops"][0], &answer["tops"][1]);
    assert_eq!(
        a["importance"],
        json!({"e": {"birnbaum": 1.0, "criticality": 1.0, "raw": 4.0, "rrw": null}})
    );
    assert_eq!((&b["probability"], &b["cut_sets"]), (&json!(0.75), &json!([[]])));
    assert!(answer["warnings"][0].as_str().unwrap().contains("`fire` is not analysed"));
}

#[test]
fn a_small_tree_is_drawn() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/cooling.svg");
    analyse(&["--picture", path]);
    let picture = std::fs::read_to_string(path).unwrap();
    let document = roxmltree::Document::parse(&picture).unwrap();
    assert!(
        ["NoCooling", "at least 2", "0.05"]
            .iter()
            .all(|&text| document.descendants().any(|n| n.text() == Some(text)))
    );
}

/// Asserts a number to the six digits that all the sources have.
fn assert_close(found: &Value, expected: &Value, what: &str) {
    let (found, expected) = (found.as_f64().unwrap(), expected.as_f64().unwrap());
    assert!((found - expected).abs() <= 1e-5 * expected.abs(), "{what}: {found} for {expected}");
}

#[test]
fn published_trees_have_their_known_answers() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/fault-trees");
    let Ok(text) = std::fs::read_to_string(folder.join("expected.json")) else {
        return eprintln!("skipped, since there is no {}", folder.display());
    };
    let known: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
    for (file, facts) in &known {
        let tops: Vec<(&str, &Value)> = match facts["results"].as_object() {
            Some(results) => results
                .iter()
                .filter(|top| top.1["kind"] == "gate")
                .map(|(k, v)| (&**k, v))
                .collect(),
            // The two trees without known importances take too long here.
            None => facts["importance"]
                .is_object()
                .then(|| (facts["top"].as_str().unwrap(), facts))
                .into_iter()
                .collect(),
        };
        for (top, facts) in tops {
            let path = folder.join(file);
            let found = run(&[
                "fault-tree",
                path.to_str().unwrap(),
                "--top",
                top,
                "--count",
                "--importance",
                "--json",
            ])
            .json(0);
            let value = |key: &str| facts[key].get("value").unwrap_or(&facts[key]);
            assert_eq!(
                (&found["count"], &found["by_size"]),
                (value("cut_sets"), value("by_order")),
                "{file}"
            );
            assert_close(&found["probability"], value("probability"), file);
            for (event, measures) in facts["importance"].as_object().into_iter().flatten() {
                for measure in ["birnbaum", "criticality"] {
                    assert_close(&found["importance"][event][measure], &measures[measure], file);
                }
            }
        }
    }
}
