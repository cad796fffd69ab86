//! Searches beside unrelated statements, and on large loose problems. Work is read from the counters.

use serde_json::{Value, json};

use super::{answer, ask};

/// Each with the number of its own solutions.
const UNRELATED: [(&str, u64); 6] = [
    ("zz in 0..5.", 1),
    ("choose zz in 0..5.", 6),
    ("zz1 = zz2.", 1),
    ("zz1 ; zz2.", 1),
    ("choose zz1 ; zz2. choose zz3 ; zz4 :- zz1.", 3),
    ("choose zz(1) ; zz(2). yy(X) :- zz(X).", 2),
];

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

fn counter(found: &Value, name: &str) -> u64 {
    found["stats"][name].as_u64().unwrap()
}

#[test]
fn counts_of_independent_parts_multiply() {
    let parts = lines(20, |at| format!("n({at})."))
        + "choose a(N) ; b(N) :- n(N). choose c(N) ; d(N) :- n(N). e(N) :- a(N). :- e(N), c(N).\n";
    for (unrelated, factor) in UNRELATED {
        let found = answer("solve --count --stats --timeout 60", &(parts.clone() + unrelated));
        assert_eq!(found["count"], json!(3u64.pow(20) * factor), "{unrelated}");
        assert!(counter(&found, "choices") < 30_000, "{unrelated} {found}");
    }
}

#[test]
fn conflicts_split_and_rotate_beside_unrelated_statements() {
    let pairs = lines(20, |at| format!("assume a({at}). assume b({at}).")) + ":- a(X), b(X).\n";
    let chain = lines(1100, |at| format!("assume a({at}). p({}) :- p({at}), a({at}).", at + 1))
        + "p(0). :- p(1100).\n";
    for (unrelated, _) in UNRELATED {
        let found = answer("repairs --count --timeout 60", &(pairs.clone() + unrelated));
        assert_eq!(found["count"], 1 << 20, "{unrelated}");
        let found = answer("conflicts --count --stats", &(chain.clone() + unrelated));
        assert_eq!(found["count"], 1, "{unrelated}");
        assert!(counter(&found, "choices") < 20_000, "{unrelated} {found}");
    }
}

#[test]
fn an_endless_rule_that_no_search_meets_stops_no_question() {
    let pairs = lines(20, |at| format!("assume a({at}). assume b({at}). :- a({at}), b({at})."));
    let many = lines(300, |at| format!("assume c({at})."));
    let endless = "choose stay ; go. n(0) :- go. n(Y) :- n(X), Y is X + 1. :- n(-1).";
    let found = answer("repairs --limit 1 --timeout 10", &(pairs + &many + endless));
    assert_eq!(found["count"], 1);
}

#[test]
fn a_proof_of_false_falls_back_on_a_weighted_sum() {
    let program = "x in 0..9. y in 0..9. z in 0..9. assume each. assume all.
        x + y #>= 6 :- each. y + z #>= 6 :- each. x + z #>= 6 :- each. x + y + z #=< 8 :- all.";
    let found = answer("why false --given-all", program);
    assert_eq!(found["environment"], json!(["each", "all"]));
    let steps = found["steps"].as_array().unwrap();
    assert!(steps.iter().any(|step| step["rule"] == "a weighted sum"), "{found}");
    assert_eq!(ask("why false --given each --json", program).json(0)["environment"], Value::Null);
}

#[test]
fn a_first_colouring_of_a_sparse_graph_takes_few_conflicts_for_each_node() {
    let (mut random, nodes) = (fastrand::Rng::with_seed(1), 3000);
    let edges = Vec::from_iter((0..nodes * 3 / 2).map(|_| [0; 2].map(|_| random.usize(..nodes))));
    let program = lines(nodes, |at| format!("node({at})."))
        + &lines(edges.len(), |at| format!("edge({}, {}).", edges[at][0], edges[at][1]))
        + "choose has(V, 0) ; has(V, 1) ; has(V, 2) ; has(V, 3) :- node(V).
        :- edge(X, Y), X != Y, has(X, C), has(Y, C).";
    for order in ["declared", "dynamic"] {
        let found = answer(&format!("solve --limit 1 --stats --order {order}"), &program);
        let members = found["solutions"][0].as_array().unwrap();
        let colour = |node: usize| members[node].as_str().unwrap().split(',').next_back();
        assert!(edges.iter().all(|&[a, b]| a == b || colour(a) != colour(b)));
        assert!(counter(&found, "backtracks") < nodes as u64, "{}", found["stats"]);
    }
}

#[test]
fn a_count_names_the_undecided_variables_without_reading_every_solution() {
    let free = lines(40, |at| format!("choose a({at}) ; b({at})."));
    let cases = [
        ("v in 3..3.", 4u64, Value::Null),
        ("choose w in 0..2. v in 0..5. v #= w + 1.", 12, Value::Null),
        ("n(1). n(2). v(X) in 1..X :- n(X).", 4, json!(["v(2)"])),
        ("u in 0..1. v in 0..5. v #= 2 :- a(0). v #= 3 :- a(1).", 3, json!(["u", "v"])),
    ];
    for (integers, quarters, undecided) in cases {
        let found = answer("solve --count --timeout 60", &(free.clone() + integers));
        let count = quarters << 38;
        assert_eq!(
            (&found["count"], &found["undecided"]),
            (&json!(count), &undecided),
            "{integers}"
        );
    }
}

#[test]
fn a_count_names_an_undecided_variable_that_only_late_solutions_declare() {
    let free = lines(12, |at| format!("choose a({at}) ; b({at})."));
    let integers = "assume off. u in 0..5 :- off. v in 0..5 :- b(0), b(1).";
    assert_eq!(answer("solve --count", &(free + integers))["undecided"], json!(["v"]));
}

#[test]
fn rules_in_awkward_places_keep_nothing_from_splitting() {
    let pairs = lines(30, |at| format!("assume a({at}). assume b({at}).")) + ":- a(X), b(X).\n";
    let choices = lines(40, |at| format!("choose c({at}) ; d({at})."));
    for (place, solutions) in [
        ("s ; p(1).", 1u64),
        (
            "choose s ; t. choose u ; v. :- s, u. w :- s. x :- u. p(1) :- w, x, y. y :- t. y :- v.",
            3,
        ),
        ("choose s ; t. choose u ; v. :- s, u. p(1) :- s, u. p(1) :- p(2). p(2) :- p(1).", 3),
        ("choose s ; t. choose u ; v. :- s, u. p(1) :- s, u. p(1) :- t, v.", 3),
    ] {
        let rule = format!("{place} q(X) :- p(X).");
        assert_eq!(answer("conflicts --timeout 20", &(pairs.clone() + &rule))["count"], 30);
        let found = answer("solve --count --timeout 20", &(choices.clone() + &rule));
        assert_eq!(found["count"], solutions << 40, "{place}");
    }
}

#[test]
fn conflicts_and_counts_split_beside_an_equality_that_varies() {
    let pairs = lines(30, |at| format!("assume a({at}). assume b({at}).")) + ":- a(X), b(X).\n";
    let choices = lines(40, |at| format!("choose c({at}) ; d({at})."));
    for equality in ["e = f :- z.", "e = f :- z. v in 0..3.", "n(1). e(X) = f(X) :- z, n(X)."] {
        let found = answer("conflicts --timeout 60", &format!("{pairs} assume z. {equality}"));
        assert_eq!(found["count"], 30, "{equality}");
        let program = format!("{choices} choose z ; y. {equality}");
        let found = answer("solve --count --timeout 60", &program);
        assert_eq!(found["count"], 1u64 << 41, "{equality}");
    }
    // Only a chain of two equalities ties these choices together.
    let tied = "choose z ; y. choose x ; w. e = f :- z. f = g :- x. distinct e, g.";
    assert_eq!(answer("solve --count --timeout 60", &(choices + tied))["count"], 3u64 << 40);
}
