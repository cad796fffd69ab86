//! The worked examples of de Kleer and Williams, "Back to Backtracking", and of Gunter, Ngair and
//! Subramanian on the extended ATMS; and answers printed by other implementations of the ATMS.

use std::sync::{Arc, Mutex};

use suppose::{Class, Env, Error, Node, Sets, Solver, Strategy};

/// Nodes are single characters, and `!` is the contradiction.
struct Sheet {
    solver: Solver,
    class: Class<char>,
    /// The antecedents of the consumers that have run.
    runs: Arc<Mutex<Vec<String>>>,
}

impl Sheet {
    /// The statements are separated by spaces: `?AB` assumes, `x|AB` is a choice under x, `ab>c`
    /// a justification, `ab~c` a consumer, `ab~` an idle one, and `A/BC` a disjunction.
    fn new(statements: &str) -> Self {
        let mut solver = Solver::new();
        let class = solver.root().class("");
        let mut sheet = Sheet { solver, class, runs: Arc::default() };
        sheet.add(statements);
        sheet
    }

    fn nodes(&mut self, names: &str) -> Vec<Node> {
        let mut cx = self.solver.root();
        names.chars().map(|c| if c == '!' { Node::FALSE } else { cx.node(self.class, c) }).collect()
    }

    fn add(&mut self, statements: &str) -> &mut Self {
        for statement in statements.split(' ') {
            let at = statement.find(['?', '|', '>', '~', '/']).unwrap();
            let (body, head) = (&statement[..at], &statement[at + 1..]);
            let cases: Vec<_> = statement.split('/').map(|case| self.nodes(case)).collect();
            let (antecedents, consequents) = (self.nodes(body), self.nodes(head));
            let (mut cx, runs, name) = (self.solver.root(), self.runs.clone(), body.to_owned());
            match &statement[at..=at] {
                "/" => cx.either(cases),
                ">" => cx.given(&antecedents).justify(consequents[0]),
                "~" => cx.rule(statement, antecedents, move |cx, _| {
                    runs.lock().unwrap().push(name.clone());
                    consequents.iter().for_each(|&node| cx.justify(node));
                    Ok(())
                }),
                kind => {
                    let members: Vec<_> = head.chars().map(|c| cx.assume(self.class, c)).collect();
                    if kind == "|" {
                        cx.given(&antecedents).choose_among(&members);
                    }
                }
            }
        }
        self
    }

    fn spell(&self, envs: impl Iterator<Item = Env>) -> String {
        let network = self.solver.network();
        let name = |a| network.value(self.class, network.assumed(a)).unwrap();
        let spell = |env: Env| format!("{{{}}}", String::from_iter(env.iter().map(name)));
        envs.map(spell).collect()
    }

    fn sets(&mut self, ask: impl FnOnce(&mut Solver) -> Result<Sets, Error>) -> String {
        let sets = ask(&mut self.solver).unwrap();
        self.spell(sets.iter())
    }

    fn labels(&mut self, names: &str) -> Vec<String> {
        self.nodes(names).into_iter().map(|n| self.sets(|solver| solver.query().label(n))).collect()
    }

    fn solve(&mut self, strategy: Strategy, wanted: usize) -> String {
        let found = self.solver.query().strategy(strategy).solutions().map(|s| s.chosen());
        let found: Vec<Env> = found.take(wanted).map(Result::unwrap).collect();
        self.spell(found.into_iter())
    }

    fn runs(&self) -> Vec<String> {
        self.runs.lock().unwrap().clone()
    }
}

const ALL: usize = usize::MAX;

/// Three choices, with a consumer on each of the 26 partial choices; those on `nogoods` fail.
fn lattice(nogoods: &[&str], largest_first: bool) -> Sheet {
    let mut envs = vec![String::new()];
    for choice in ["AB", "ab", "12"] {
        let longer = choice.chars().flat_map(|c| envs.iter().map(move |env| format!("{env}{c}")));
        envs.extend(longer.collect::<Vec<_>>());
    }
    envs.sort_by_key(
        |env| if largest_first && !env.is_empty() { 9 - env.len() } else { env.len() },
    );
    let mut sheet = Sheet::new("|AB |ab |12");
    for env in &envs[1..] {
        sheet.add(&format!("{env}~{}", if nogoods.contains(&env.as_str()) { "!" } else { "" }));
    }
    sheet
}

#[test]
fn the_lattice_of_figures_2_to_4() {
    for (strategy, wanted, largest_first, runs, contexts) in [
        (Strategy::Atms, 1, false, 15, 15),
        (Strategy::Ddb, 1, false, 10, 2),
        (Strategy::Ddb, ALL, false, 13, 4),
        (Strategy::Hybrid, 1, false, 10, 10),
        (Strategy::Hybrid, 1, true, 10, 10),
        (Strategy::Hybrid, ALL, false, 13, 13),
    ] {
        let mut sheet = lattice(&["B", "a1", "Ab"], largest_first);
        assert_eq!(sheet.solve(strategy, wanted), "{Aa2}");
        let stats = sheet.solver.stats();
        assert_eq!((stats.rule_runs, stats.contexts), (runs, contexts), "{strategy:?}");
    }
    let mut sheet = lattice(&["B", "a1", "Ab"], true);
    sheet.solve(Strategy::Hybrid, ALL);
    assert_eq!(sheet.runs().join(" "), "A a 1 Aa A1 a1 2 A2 a2 Aa2 b Ab B");
}

#[test]
fn the_lattice_with_two_nogoods() {
    for (wanted, solutions, runs) in [(1, "{Aa2}", 10), (ALL, "{Aa2}{Ab1}{Ab2}", 17)] {
        let mut sheet = lattice(&["B", "a1"], false);
        assert_eq!(sheet.solve(Strategy::Hybrid, wanted), solutions);
        assert_eq!(sheet.runs().len(), runs);
    }
}

#[test]
fn the_hybrid_can_run_more_rules_than_either_parent() {
    let runs = |statements: &str, strategy: Strategy| {
        let mut sheet = Sheet::new(statements);
        sheet.solve(strategy, ALL);
        sheet.runs().len()
    };
    let against_atms = "|AB |XY xA~! x~! AY~x B~x";
    assert_eq!([Strategy::Atms, Strategy::Hybrid].map(|s| runs(against_atms, s)), [3, 4]);
    let against_ddb = "|AB |XY X~! Y~! A~! B~";
    assert_eq!([Strategy::Ddb, Strategy::Hybrid].map(|s| runs(against_ddb, s)), [2, 4]);
}

#[test]
fn hyperresolution_of_section_8() {
    let mut sheet = Sheet::new("|AB |ab |12 Az>! 1z>! b>! a~z");
    assert_eq!(sheet.labels("!"), ["{b}{AB}{Aa}{a1}{12}"]);
    assert_eq!(sheet.sets(|solver| solver.query().exhaustive().nogoods()), "{A}{b}{1}");
    assert_eq!(sheet.solve(Strategy::Hybrid, ALL), "{Ba2}");

    let mut sheet = Sheet::new("|AB |CDE |XY A~2 X~1 Y~1 12~!");
    assert_eq!(sheet.solve(Strategy::Hybrid, ALL), "{BCX}{BCY}{BDX}{BDY}{BEX}{BEY}");
    assert_eq!(sheet.runs().len(), 4);
    assert!(sheet.sets(|solver| solver.query().exhaustive().nogoods()).starts_with("{A}{"));
}

#[test]
fn conditional_choices_of_section_9() {
    for strategy in [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid] {
        let mut sheet = Sheet::new("|AB x|CD A~x");
        assert_eq!(sheet.solve(strategy, ALL), "{AC}{AD}{B}");
        assert_eq!(sheet.add("C~! D~!").solve(strategy, ALL), "{B}");
        assert_eq!(sheet.sets(|solver| solver.query().exhaustive().nogoods()), "{A}{C}{D}");
        assert_eq!(Sheet::new("|AB x|CD C~x").solve(strategy, ALL), "{A}{B}");
    }
}

#[test]
fn a_choice_under_a_case_is_an_error() {
    let error = Sheet::new("p/q p|AB q|AB").solver.query().solutions().count().unwrap_err();
    assert!(error.to_string().contains("may not depend on a case"), "{error}");
}

#[test]
fn labels_follow_additions() {
    let mut sheet = Sheet::new("?ABC AB>d BC>e de>f");
    assert_eq!(sheet.labels("def"), ["{AB}", "{BC}", "{ABC}"]);
    assert_eq!(sheet.add("A>d").labels("df"), ["{A}", "{ABC}"]);
    assert_eq!(sheet.add("AB>!").labels("f"), [""]);
    let all = sheet.solver.network().free_assumptions();
    assert_eq!(
        sheet.sets(|solver| solver.query().maximal_consistent(&all).into_sets()),
        "{AC}{BC}"
    );

    let mut sheet = Sheet::new("?ABCE CE>h AC>g g>! BC>h");
    assert_eq!(sheet.labels("gh!"), ["", "{BC}{CE}", "{AC}"]);
    assert_eq!(sheet.add(">B").labels("h"), ["{C}"]);
    assert_eq!(sheet.add(">C").labels("h!"), ["{}", "{A}"]);
}

#[test]
fn the_extended_atms_of_examples_25_32_39_and_40() {
    assert_eq!(Sheet::new("?ABCD A>b b>a BC>a CD>!").labels("a!"), ["{A}{BC}", "{CD}"]);

    let mut sheet = Sheet::new("?ABC A>a B>b C>c ca>! cb>!");
    assert_eq!(sheet.labels("!"), ["{AC}{BC}"]);
    assert_eq!(sheet.add("A/B").labels("!abc"), ["{C}", "{A}", "{B}", ""]);

    for disjunctions in ["N/B/C A/N", "N/AB/AC"] {
        let mut sheet = Sheet::new("?ABCN AN>! B>b C>c b>d c>d");
        assert_eq!(sheet.labels("d"), ["{B}{C}"]);
        assert_eq!(sheet.add(disjunctions).labels("d!bc"), ["{A}{B}{C}", "{AN}", "{B}", "{C}"]);
    }
}
