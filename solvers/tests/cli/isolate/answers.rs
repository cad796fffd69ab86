//! What is printed, and how a command's runs are judged.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};

use serde_json::json;

use super::{Case, Sets, listed, sets};
use crate::wait;

#[test]
fn planted_conflicts_are_those_of_brute_force_with_any_number_of_jobs() {
    const ITEMS: u32 = 8;
    let members = |set: u32| (0..ITEMS).filter(move |item| set >> item & 1 == 1);
    let names = |set: u32| Vec::from_iter(members(set).map(|item| item.to_string()));
    let minimal = |has: &dyn Fn(u32) -> bool| -> Sets {
        let is_minimal = |&set: &u32| has(set) && !members(set).any(|item| has(set ^ 1 << item));
        (0..1 << ITEMS).filter(is_minimal).map(names).collect()
    };
    for seed in 0..6 {
        let mut random = fastrand::Rng::with_seed(seed);
        let planted = Vec::from_iter((0..seed).map(|_| (random.u8(..) & random.u8(..)).into()));
        let fails = |set: u32| planted.iter().any(|conflict: &u32| conflict & !set == 0);
        let case = Case::planted(ITEMS as usize, &planted.iter().copied().map(names).collect());
        let serial = case.answer("");
        let log = case.take_log();
        assert_eq!(listed(&serial["conflicts"]), minimal(&fails));
        assert_eq!(listed(&serial["repairs"]), minimal(&|set| !fails(!set)));
        assert_eq!(serial["stats"]["calls"], log.len());
        assert!(listed(&serial["conflicts"]).iter().all(|set| log.contains(&set.join(" "))));

        let parallel = case.answer("--jobs 5 --verify");
        let log = case.take_log();
        assert_eq!(BTreeSet::from_iter(&log).len(), log.len());
        for key in ["conflicts", "repairs", "count"] {
            assert_eq!(parallel[key], serial[key]);
        }
        for answer in [serial, parallel] {
            assert!(answer["complete"] == true && answer["monotone"] == true);
            assert_eq!(answer["unknown"], 0);
        }
    }
}

#[test]
fn an_unknown_implies_nothing() {
    for unknown in ["exit 125", "exec sleep 600", "kill -INT $$", "{ echo other; exit 1; }"] {
        let script = format!("with a b && {{ echo the bug; exit 2; }}\nwith a && {unknown}");
        let answer = Case::new("a b", &script).answer("--check-timeout 2 --fails-with bug");
        assert_eq!(answer["conflicts"], json!([["a", "b"]]));
        assert!(answer["unknown"] == 1 && answer["complete"] == false, "{answer}");
        assert!(answer["monotone"] == true && answer.get("repairs").is_none(), "{answer}");
    }
    let text = Case::new("a b", "with a && exit 125").run("").stdout;
    assert!(text.starts_with("0 conflicts, and there may be more (unknown results"), "{text}");
}

#[test]
fn a_crash_is_a_failure() {
    assert_eq!(Case::new("a b", "with b && kill -KILL $$").answer("")["conflicts"], json!([["b"]]));
}

#[test]
fn verifying_shows_a_command_that_is_not_monotone() {
    let items = "a b c d e f g h";
    let case = Case::new(items, "with b d g && exit 1");
    case.answer("");
    let tested = case.take_log();
    let skipped = ["b d", "b g", "d g"].into_iter().find(|set| !tested.contains(&set.to_string()));
    let skipped = skipped.expect("the search infers one of these");

    let case =
        Case::new(items, &format!("with b d g && exit 1\n[ \"$*\" = '{skipped}' ] && exit 1"));
    assert_eq!(case.answer("")["monotone"], true);
    let answer = case.answer("--verify");
    assert!(answer["monotone"] == false && answer["complete"] == false, "{answer}");
    assert!(answer.get("repairs").is_none());
    assert_eq!(answer["contradiction"]["fails"], json!(Vec::from_iter(skipped.split(' '))));
    let words = format!("not monotone: {{{}}} fails", skipped.replace(' ', ", "));
    assert!(case.run("--verify").stdout.contains(&words));
}

#[test]
fn limits_cut_the_answer_and_say_so() {
    let case = Case::planted(8, &sets("0, 1 2, 3 4 5"));
    let small = case.answer("--max-size 2");
    assert_eq!(listed(&small["conflicts"]), sets("0, 1 2"));
    assert!(small["complete"] == true && small.get("repairs").is_none(), "{small}");
    let first = case.answer("--limit 1");
    assert!(first["count"] == 1 && first["complete"] == false && first.get("repairs").is_none());
    let all = case.answer("--limit 4");
    assert!(all["complete"] == true && listed(&all["repairs"]).len() == 6, "{all}");
    assert_eq!(case.answer("--count")["repairs_count"], 6);

    for (flags, most) in [("--max-calls 0", 0), ("--max-calls 7", 7), ("--max-calls 7 -j 4", 7)] {
        case.take_log();
        let answer = case.run(&format!("--json {flags}")).json(3);
        assert!(answer["complete"] == false && case.take_log().len() <= most, "{answer}");
    }
}

#[test]
fn a_conflict_is_printed_before_the_search_goes_on() {
    // Every run after the 23rd conflict waits until the test has read that line.
    let items = Vec::from_iter((0..30).map(|item| item.to_string())).join(" ");
    let counting = Case::new(&items, "[ $# = 0 ] || exit 1");
    let calls = counting.answer("--limit 23")["stats"]["calls"].clone();
    let script = format!(
        "if [ $(wc -l < log) -gt {calls} ]; then until [ -e go ]; do sleep 0.01; done; fi
        [ $# = 0 ] || exit 1"
    );
    let case = Case::new(&items, &script);
    let mut child = case.spawn("--all --timeout 60");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.nth(22).unwrap().starts_with('{'));
    case.write("go", "");
    assert_eq!(lines.nth(7).unwrap(), "30 conflicts");
    lines.for_each(drop);
    assert_eq!(wait(child).status, Some(0));
}

#[test]
fn items_stay_text() {
    let odd = [
        "a b",
        " pad ",
        "-n",
        "--",
        "{}",
        "{file}",
        "$(exit 1)",
        "*",
        "'\"\\",
        "\x1b[2J\u{9b}é, x",
    ];
    let case = Case::new("", "");
    case.write("wanted", odd.join("\n") + "\n");
    case.write("items", format!("\u{feff}{}\r\n\r\n \t\r\nother\r\n-n", odd.join("\r\n")));
    let through_file = r#"[ "$(grep -cxFf wanted "$1")" != 10 ]"#;
    let through_arguments = r#"[ "$(printf '%s\n' "$@" | grep -cxFf wanted)" != 10 ]"#;
    for (script, stand_in) in [(through_file, "{file}"), (through_arguments, "{}")] {
        let words = ["sh", "-c", script, "sh", stand_in];
        assert_eq!(case.run_words("--json", &words).json(0)["conflicts"], json!([odd]));
        let run = case.run_words("--trace", &words);
        assert!(run.stdout.starts_with(r#"{a b, " pad ", -n, --, {}, {file}, $("#), "{run:?}");
        assert!(run.stderr.contains("items:14:1: this item is repeated"), "{}", run.stderr);
        assert!(!(run.stdout + &run.stderr).contains(['\x1b', '\u{9b}']));
    }
    assert_eq!(case.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn any_amount_of_output_is_searched_and_there_is_no_input() {
    let script = "cat
        flood() { head -c 30000000 /dev/zero; }
        with a && { flood >&2; printf '%s' -the; echo noise >&2; echo -bug; flood; exit 1; }
        with b && { echo -the-bug >&2; exit 1; }
        echo -the-bug";
    let case = Case::new("a b c", script);
    let mut child = case.spawn("--json --fails-with -the-bug --max-memory 25M --timeout 60");
    let _open = child.stdin.take();
    assert_eq!(listed(&wait(child).json(0)["conflicts"]), sets("a, b"));
}

#[test]
fn bad_usage_is_refused() {
    let case = Case::new("a b", "");
    for flags in ["", "--json", "--json --jobs 3"] {
        case.run_words(flags, &["./absent", "{}"]).assert_refused("cannot start `./absent`");
    }
    case.run_words("", &["./check", "{}"]).assert_refused("Permission denied");
    case.run_words("", &["sh check", "{}"]).assert_refused("no shell is involved");
    case.run_words("", &[]).assert_refused("COMMAND");
    case.run("--jobs 0").assert_refused("--jobs");
    case.run("--depends absent").assert_refused("cannot read --depends absent");
    assert!(case.run_words("", &["true"]).stderr.contains("the command sees no items"));
    case.write("items", "\n");
    assert!(case.run("").stderr.contains("items: the file has no items"));
    case.write("items", "x".repeat(4 << 20));
    case.run("").assert_refused("pass the items in a `{file}`");
    case.write("items", String::from_iter((0..=100_000).map(|item| format!("{item}\n"))));
    case.run("").assert_refused("items:100001:1: the limit is 100000 items");
}
