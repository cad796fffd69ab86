//! The REPL, with its input piped.

use fastrand::Rng;
use serde_json::Value;

use super::oracle::World;
use super::{ask, over_data};
use crate::{Run, run_with_input};

fn repl(lines: &str) -> Run {
    run_with_input(&["repl"], lines)
}

#[test]
fn a_statement_takes_any_number_of_lines() {
    let lines = "% A comment.\n\nassume a. % another\nx in 0..\n9.\nx + 1 % more\n  #>= 4\n  :- a.
        list(1).\nsolve :-\n a.\ng :-\nsolve\n, list(1).\nlabel g % why not\ngive a\nbounds\n";
    let found = repl(lines);
    assert_eq!(
        (&*found.stdout, &*found.stderr),
        ("{a}\n1 environment\ngiven: {a}\nx in 3..9\n", "")
    );
}

#[test]
fn every_sample_can_be_typed_in() {
    for name in ["money", "roster", "pc", "budget", "lattice"] {
        let text = std::fs::read_to_string(format!("samples/{name}.sup")).unwrap();
        let typed = repl(&format!("{text}\nsolve --limit 1\n"));
        assert!(!typed.stderr.contains("error"), "{typed:?}");
        assert_eq!(
            typed.stdout.lines().count(),
            ask("solve --limit 1", &text).stdout.lines().count()
        );
    }
}

#[test]
fn an_unfinished_statement_is_an_error() {
    let found = repl("a.\nb :- a,\n");
    assert!(found.status == Some(2) && found.stderr.contains("error"), "{found:?}");
    let found = repl("a.\nb :- a\nlabel a\n");
    assert!(
        found.stderr.contains("expected") && found.stdout == "{}\n1 environment\n",
        "{found:?}"
    );
}

#[test]
fn the_rest_of_a_faulty_statement_is_not_taken_for_another() {
    for faulty in ["p([1])\n  :- a.", "p :- [1],\nb."] {
        let found = repl(&format!("a.\n{faulty}\nlist\n"));
        assert!(found.stdout == "a.\n" && found.stderr.contains("a list"), "{found:?}");
    }
}

#[test]
fn a_command_with_a_full_stop_is_a_fact_and_gets_a_hint() {
    let found = repl("quit.\nlabel quit.\nundo\nlist\nundo\nquit\nnot reached");
    assert_eq!(found.stdout, "{}\n1 environment\ntook back quit.\n");
    assert!(
        found.stderr.contains("without a full stop") && found.stderr.contains("nothing to undo")
    );
    assert!(!found.stderr.contains("reserved"));
}

#[test]
fn spaces_in_quotes_are_kept() {
    let found = repl("assume p(\"a  b\", 'c % d').\nlabel p(\"a  b\", 'c % d') --count\n");
    assert_eq!(found.stdout, "1 environment\n");
}

#[test]
fn a_later_statement_can_make_an_assumption_conditional() {
    let lines =
        "assume u(X) :- q(X).\nassume s.\nq(1) :- s.\ng :- u(1).\ngive s\ngive u(1)\nwhy-not g";
    let found = repl(lines);
    assert!(found.stdout.contains("g holds in") && !found.stderr.contains("error"), "{found:?}");
}

#[test]
fn a_file_is_loaded_listed_and_taken_back() {
    let path = format!("{}/two words.sup", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, "assume a.\nassume b.\n").unwrap();
    let lines = format!(
        "load \"{path}\"\n:- a, b.\nload {path}\nlist\nconflicts\ngive a\nrepairs\nundo\nundo\nundo\ngive\n"
    );
    let found = repl(&lines);
    let start = "assume a.\nassume b.\n:- a, b.\n{a, b}\n1 conflict\ngiven: {a}\n{b}\n1 repair\n";
    assert!(found.stdout.starts_with(start) && found.stdout.ends_with("given: {}\n"), "{found:?}");
    assert_eq!(found.stderr, "note: withdrew a\n");
}

#[test]
fn conflicts_change_no_later_answer() {
    let program = "x in 0..9. y in 0..9. assume p. x + y #= 9 :- p. x #= y.\n";
    let found = repl(&format!("{program}conflicts --count\nwhy-not false\ngive p\nsolve --count"));
    assert!(found.stdout.starts_with("1 conflict\n"), "{found:?}");
    assert!(found.stdout.ends_with(&ask("solve --count --given p", program).stdout), "{found:?}");
}

/// What must not depend on how a program was entered.
fn essence(answer: &Value) -> Vec<String> {
    let keys = ["solutions", "label", "nogoods", "conflicts", "repairs"];
    let sets = keys.iter().filter_map(|key| answer[key].as_array()).flatten().map(|set| {
        let mut members = Vec::from_iter(set.as_array().unwrap().iter().map(Value::to_string));
        members.sort();
        members.concat()
    });
    let others = ["holds", "bounds", "complete"].map(|key| format!("{key} {}", answer[key]));
    let mut all = Vec::from_iter(sets.chain(others));
    all.push(format!("in a solution: {}", answer["solution"].is_array()));
    all.sort();
    all
}

#[test]
fn a_program_entered_line_by_line_answers_as_in_batch() {
    let questions = [
        "solve",
        "nogoods",
        "conflicts",
        "repairs",
        "bounds",
        "label d(1)",
        "label p(1)",
        "why-not p(1)",
    ];
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let mut statements = match seed % 3 {
            0 => over_data::random(rng).statements,
            _ => World::random(rng, seed % 4 == 1, seed % 5 < 2).statements,
        };
        // The first has the constants, or the integer variable.
        rng.shuffle(&mut statements[1..]);
        let mut lines = String::new();
        for statement in &statements {
            let aside = ["", "", "why false", "noise.\nundo", rng.choice(questions).unwrap()];
            lines += &format!("{statement}\n{}\n", rng.choice(aside).unwrap());
        }
        let text = statements.join("\n");
        let batch = questions.map(|question| (question, ask(&format!("{question} --json"), &text)));
        let batch = Vec::from_iter(batch.into_iter().filter(|one| one.1.status == Some(0)));
        lines.extend(batch.iter().map(|one| format!("{} --json\n", one.0)));
        let typed = repl(&lines);
        let answers = Vec::from_iter(typed.stdout.lines().filter(|line| line.starts_with("{\"")));
        assert!(answers.len() == batch.len() && batch.len() >= 5, "{lines}\n{typed:?}");
        for (answer, (question, expected)) in answers.iter().zip(&batch) {
            let answer = serde_json::from_str(answer).unwrap();
            assert_eq!(essence(&answer), essence(&expected.json(0)), "{question} after\n{lines}");
        }
    }
}
