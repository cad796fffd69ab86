//! Damaged input: no reader panics on it, and no solver on what is still read.
//!
//! `SUPPOSE_TEST_SCALE=100 cargo test` tries a hundred times as many cases.

use std::time::Duration;

use fastrand::Rng;
use suppose::terms::Term;
use suppose::{Budget, Env, Strategy, Verdict};

use crate::{
    Circuit, Clauses, Configurator, Diagnoser, FaultTrees, FeatureModel, Isolator, Items,
    Observations, Program, SoftClauses, Source, TopEvent,
};

const ODD: [&str; 20] = [
    "",
    "",
    "é",
    "\u{a0}",
    "\u{200b}",
    ",",
    ".",
    "\u{1b}",
    "\n",
    "\t",
    "\"",
    "'",
    "\\",
    "(",
    ")",
    "-",
    "0",
    "_",
    "9223372036854775807",
    "99999999999999999999",
];

/// Calls `test` on `cases` damaged copies of `text`. If it panics, the copy is printed.
pub(crate) fn each_mutation(text: impl AsRef<[u8]>, cases: usize, mut test: impl FnMut(&[u8])) {
    let factor = std::env::var("SUPPOSE_TEST_SCALE").map_or(1, |factor| factor.parse().unwrap());
    let mut random = Rng::with_seed(1);
    for _ in 0..cases * factor {
        let mut bytes = text.as_ref().to_vec();
        for _ in 0..random.usize(1..4) {
            bytes = mutate(&bytes, &mut random);
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(&bytes)));
        assert!(outcome.is_ok(), "on this input:\n{}", String::from_utf8_lossy(&bytes));
    }
}

/// Drops, replaces or adds to one byte, word or line.
fn mutate(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric();
    let mut pieces: Vec<&[u8]> = match random.u8(..4) {
        0 => bytes.chunks(random.usize(1..4)).collect(),
        1 => bytes.split_inclusive(|&byte| byte == b'\n').collect(),
        _ => bytes.chunk_by(|a, b| is_word(a) && is_word(b)).collect(),
    };
    if let Some(at) = random.choice(0..pieces.len()) {
        let alike = pieces.iter().filter(|piece| is_word(&piece[0]) == is_word(&pieces[at][0]));
        let alike = random.choice(Vec::from_iter(alike.copied())).unwrap();
        let odd = random.choice(ODD).unwrap().as_bytes();
        match random.u8(..6) {
            0 => pieces.insert(at, odd),
            1 => pieces.insert(at, alike),
            2 => pieces[at] = odd,
            _ => pieces[at] = alike,
        }
    }
    pieces.concat()
}

/// Gives `solve` the damaged copies of each sample with that extension. It says if one was read.
fn each_sample(extension: &str, cases: usize, solve: impl Fn(Source, Budget) -> Option<()>) {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("samples");
    let (mut tried, mut read) = (0, 0);
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.display().to_string();
        if name.ends_with(extension) {
            each_mutation(std::fs::read(path).unwrap(), cases, |bytes| {
                let budget = Budget::new().rule_runs(1000).time(Duration::from_millis(200));
                tried += 1;
                read +=
                    Source::read(&name, bytes).ok().and_then(|s| solve(s, budget)).iter().count();
            });
        }
    }
    println!("{extension}: {read} of {tried} were read");
    assert!(read > 0);
}

#[test]
fn damaged_terms_are_refused_or_print_as_they_read() {
    let text = r#"f(X, 'a b'(-12, "é\n\u{1b}"), g(_, Y)(nil), -9223372036854775808)"#;
    text.parse::<Term>().unwrap();
    each_mutation(text, 3000, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        match text.parse::<Term>().map(|term| term.to_string()) {
            Ok(printed) => assert_eq!(printed.parse::<Term>().unwrap().to_string(), printed),
            Err(error) => assert!(text.get(error.span()).is_some()),
        }
    });
}

#[test]
fn damaged_rule_files_are_refused_or_solved() {
    each_sample(".sup", 100, |source, budget| {
        let (mut program, none) = (Program::load(source).ok()?, Env::new());
        let goal = program.goal(&Source::new("goal", "false")).ok()?;
        let mut counts = Vec::from_iter(
            [Strategy::Hybrid, Strategy::Ddb, Strategy::Atms].into_iter().filter_map(|strategy| {
                program.query(&none, &budget).ok()?.strategy(strategy).solutions().count().ok()
            }),
        );
        counts.dedup();
        assert!(counts.len() < 2, "{counts:?}");
        _ = program.label(&goal, &none, true, &budget);
        _ = program.importance(&goal, &[], &none, &budget);
        _ = program.why(&goal, None, &budget);
        _ = program.conflicts(None, &budget).map(Iterator::count);
        Some(())
    });
}

#[test]
fn damaged_goals_are_refused_or_answered() {
    let rules = "assume a. p(f(b), 1) :- a. f(b) = c :- a. x in 0..9. x #> 5 :- a.";
    for goal in ["p(f(X), 1)", "f(b) = c", "x #>= 2 * 3 - 1"] {
        each_mutation(goal, 300, |bytes| {
            let mut program = Program::load(Source::new("rules", rules)).unwrap();
            let source = Source::new("goal", String::from_utf8_lossy(bytes));
            let (none, budget) = (Env::new(), Budget::new());
            match program.goal(&source) {
                Ok(goal) if goal.is_ground() => _ = program.why(&goal, None, &budget),
                Ok(goal) => _ = program.matches(&goal, &none, &budget),
                Err(error) => assert!(!error.cause().is_empty()),
            }
            _ = program.assumption(&source, &budget);
        });
    }
}

#[test]
fn damaged_clause_sets_are_refused_or_solved() {
    each_sample("cnf", 500, |source, budget| {
        let mut soft = SoftClauses::new(&Clauses::parse(&source).ok()?, budget).ok()?;
        let conflicts = Vec::from_iter(soft.conflicts(None).flatten());
        let cheapest = soft.cheapest_repairs(None).map(|sets| Vec::from_iter(sets.flatten()));
        let repairs = Vec::from_iter(soft.repairs(None).flatten());
        for repair in repairs.into_iter().chain(cheapest.unwrap_or_default()) {
            assert!(conflicts.iter().all(|set| set.iter().any(|member| repair.contains(member))));
        }
        Some(())
    });
}

#[test]
fn damaged_feature_models_are_refused_or_configured() {
    let configure = |source: Source, budget| {
        let model = FeatureModel::parse(&source).ok()?;
        let mut configurator = Configurator::new(&model);
        configurator.set_budget(budget);
        _ = configurator.forced();
        let picks = Vec::from_iter(configurator.features().map(|feature| feature.pick(true)));
        picks.iter().for_each(|&pick| configurator.add(pick));
        _ = configurator.conflicts(None).map(Iterator::count);
        _ = configurator.explain(&picks);
        Some(())
    };
    each_sample(".uvl", 1000, configure);
    each_sample("lamp.xml", 3000, configure);
}

#[test]
fn damaged_fault_trees_are_refused_or_analysed() {
    each_sample("cooling.xml", 3000, |source, budget| {
        let model = FaultTrees::parse(&[source], 8760.0).ok()?;
        for root in model.roots() {
            let mut top = TopEvent::new(&model, root).unwrap();
            assert!((0.0..=1.0).contains(&top.probability(&budget).ok()?));
            _ = (top.cut_sets(None, &budget), top.importance(&budget));
        }
        Some(())
    });
}

#[test]
fn damaged_circuits_are_refused_or_diagnosed() {
    let seen = Source::new("seen", include_str!("../../../samples/adder.csv"));
    each_sample(".bench", 1000, |source, budget| {
        let circuit = Circuit::parse(&source).ok()?;
        let observations = Observations::parse(&seen, &circuit).ok()?;
        let diagnoser = || Diagnoser::new(&circuit, &observations).budget(budget.clone());
        let (minimum, small) = (diagnoser().run(), diagnoser().max_size(2).run());
        if minimum.is_complete() && small.is_complete() {
            assert!(minimum.iter().all(|set| set.len() > 2 || small.iter().any(|s| s == set)));
        }
        _ = minimum.next_probe(&budget);
        Some(())
    });
}

#[test]
fn damaged_lists_of_items_are_refused_or_reach_the_test_as_written() {
    each_sample("plugins.txt", 1000, |source, _| {
        let items = Items::parse(&source).ok()?;
        let mut lines = source.text().split('\n');
        assert!(items.iter().all(|item| lines.any(|line| line == item)));
        let culprit = items.iter().last()?.to_owned();
        let expected = [[culprit.clone()]];
        let isolator = Isolator::new(items.iter(), move |chosen, _| {
            Ok(if chosen.contains(&culprit) { Verdict::Fail } else { Verdict::Pass })
        });
        assert_eq!(isolator.run().conflicts(), expected);
        Some(())
    });
}

#[test]
fn damaged_tables_are_refused_or_read() {
    let folder = tempfile::tempdir().unwrap();
    let name = folder.path().join("a.sup").display().to_string();
    for (directives, table) in [
        (
            "#csv p(a, c) \"t.csv\". #csv q \"t.csv\".",
            "a,b,c\n1,\"x,\"\"y\"\"\nz\",-2.5\n,,\né;,007,1e9\n",
        ),
        ("#csv p(a, c) \"t.csv\".", "sep=;\nTitle\n;a;b;c\n0;1,0;x;TRUE\n1;NA; \"y\";false\n"),
        ("#csv p(a, c) \"t.csv\".", "\"a\"\t\"c\"\n\"1\"\t120\t0,5\n\"2\"\t5%\t1.200\n"),
    ] {
        each_mutation(table, 500, |bytes| {
            std::fs::write(folder.path().join("t.csv"), bytes).unwrap();
            if let Err(error) = Program::load(Source::new(&name, directives)) {
                let lines = bytes.split(|&byte| byte == b'\n').count();
                assert!(error.line().is_none_or(|line| line <= lines));
            }
        });
    }
}
