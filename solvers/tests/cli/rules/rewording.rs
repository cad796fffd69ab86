//! Cost follows the question, not the wording: harmless changes to a program keep its answers, and
//! change the engine's work by at most a factor of three.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use super::answer;

struct Workload {
    question: &'static str,
    size: usize,
    statements: Vec<String>,
}

/// `rules` has one statement to a line, and `n` holds of the numbers below `size`.
fn workload(question: &'static str, size: usize, rules: &str) -> Workload {
    let statements = rules.lines().map(|line| line.trim().to_owned());
    let facts = (0..size).map(|n| format!("n({n}).\nnext({n},{}).", n + 1));
    let facts = Vec::from_iter(facts).join("\n");
    Workload {
        question,
        size,
        statements: statements.chain(facts.lines().map(Into::into)).collect(),
    }
}

fn workloads() -> Vec<Workload> {
    let columns = Vec::from_iter((0..7).map(|column| format!("q(X,{column})"))).join(" ; ");
    let queens = format!(
        "choose {columns} :- n(X).
        :- q(X,C), q(S,C), X < S.
        :- q(X,C), q(S,D), X < S, D is C + (S-X).
        :- q(X,C), q(S,D), X < S, D is C - (S-X)."
    );
    let ladder = "assume a(X) :- n(X).\nassume b(X) :- n(X).\nc(0).
        c(Y) :- c(X), a(X), next(X,Y).\nc(Y) :- c(X), b(X), next(X,Y).";
    let pairs = "assume a(X) :- n(X).\nassume b(X) :- n(X).\n:- n(X), a(X), b(X).";
    let paths = "assume up(X,Y) :- n(X), n(Y), X < Y.\nway(X,Y) :- up(X,Y).\nway(Y,X) :- way(X,Y).
        way(X,Z) :- way(X,Y), way(Y,Z), X != Z.";
    let colours =
        "choose col(X,r) ; col(X,g) ; col(X,b) :- n(X).\n:- next(X,Y), col(X,C), col(Y,C).";
    let cases = "assume c(0).\nl(X) ; r(X) :- n(X), c(X).
        c(Y) :- l(X), next(X,Y).\nc(Y) :- r(X), next(X,Y).";
    let tasks = "s(X) in 0..50 :- n(X).\nassume p(X) :- n(X).
        s(X) + 3 #=< s(Y) :- n(X), p(X), next(X,Y), n(Y).";
    let chances = ladder.replace("assume", "assume 0.5 ::");
    vec![
        workload("solve --count", 7, &queens),
        workload("solve --count --order dynamic", 9, colours),
        workload("solve --limit 1", 200, colours),
        workload("solve --show r", 200, "r(X,Y) :- n(X), n(Y), Y is X + 1."),
        workload("label c(30) --count", 30, ladder),
        workload("why c(30)", 30, ladder),
        workload("probability c(30)", 30, &chances),
        workload("label way(0,1) --count", 6, paths),
        workload("label c(24)", 24, cases),
        workload("conflicts", 30, pairs),
        workload("repairs --count", 22, pairs),
        workload("conflicts", 18, tasks),
        workload("bounds --given-all", 17, tasks),
    ]
}

impl Workload {
    /// No workload has two statements of choices, whose order would be that of the answer.
    fn shuffled(&self, rng: &mut Rng) -> Vec<String> {
        let mut statements = self.statements.clone();
        rng.shuffle(&mut statements);
        for statement in &mut statements {
            if let Some((head, body)) = statement.trim_end_matches('.').split_once(":- ") {
                let mut body = Vec::from_iter(body.split(", "));
                rng.shuffle(&mut body);
                *statement = format!("{head}:- {}.", body.join(", "));
            }
        }
        statements
    }

    /// Each statement that has `n(X)`, once for each value of `X`.
    fn written_out(&self) -> Vec<String> {
        let instances = |statement: &String| match statement.contains("n(X)") {
            true => (0..self.size).map(|n| statement.replace('X', &n.to_string())).collect(),
            false => vec![statement.clone()],
        };
        self.statements.iter().flat_map(instances).collect()
    }

    /// The answer, without what depends on order or on the unrelated statements, and the work.
    fn run(&self, statements: &[String]) -> (Vec<String>, u64) {
        let found = answer(&format!("{} --timeout 30", self.question), &statements.join("\n"));
        let sets = ["label", "conflicts", "shown", "solutions"].map(|key| {
            let sets = found[key].as_array().into_iter().flatten().map(|set| {
                let names = set.as_array().unwrap().iter().map(Value::to_string);
                BTreeSet::from_iter(names.filter(|name| !name.contains("zz")))
            });
            format!("{:?}", BTreeSet::from_iter(sets))
        });
        let probability = found["probability"].as_f64().map(|chance| chance as f32);
        let used = found["used"].as_array().map(Vec::len);
        let rest =
            format!("{} {probability:?} {used:?} {}", found["count"], found["bounds"]["s(9)"]);
        let work = found["stats"].as_object().unwrap().values().filter_map(Value::as_u64).sum();
        ([&sets[..], &[rest]].concat(), work)
    }
}

const UNRELATED: [&str; 6] = [
    "zz in 0..5.",
    "zz1 = zz2.",
    "zz1 ; zz2.",
    "choose zz1 ; zz2. :- zz2.",
    "zz(1). zz(2). zzz(X) :- zz(X).",
    "zz(1). zz(2). :- zz(X), X > 2.",
];

#[test]
fn rewording_keeps_the_answer_and_about_the_work() {
    let (rng, mut faults) = (&mut Rng::with_seed(1), Vec::new());
    for workload in workloads() {
        let (expected, work) = workload.run(&workload.statements);
        let mut rewordings = vec![("written out", workload.written_out())];
        rewordings.extend((0..3).map(|_| ("shuffled", workload.shuffled(rng))));
        let with = |extra: &str| [&workload.statements[..], &[extra.to_owned()]].concat();
        rewordings.extend(UNRELATED.map(|extra| (extra, with(extra))));
        for (change, statements) in rewordings {
            let (found, other) = workload.run(&statements);
            assert_eq!(found, expected, "{}, {change}", workload.question);
            // Reading a statement is work too, which no counter shows.
            let [a, b] = [work + workload.statements.len() as u64, other + statements.len() as u64];
            if a.max(b) > 3 * a.min(b) {
                faults.push(format!("{}, {change}: {b} against {a}", workload.question));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
