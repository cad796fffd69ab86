//! The worked examples of Feldman and Rich, and the uses that rule files make of demons.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use suppose::equality::{Match, Pattern};
use suppose::terms::Term;
use suppose::{Budget, Class, Error};

use crate::world::{Statement, World, mask, sorted, term};

impl World {
    /// A world in which `terms` are present, and each link holds under its letters.
    fn with(terms: &[&str], links: &[(&str, &str, &str)]) -> World {
        let mut world = World::new(3);
        terms.iter().for_each(|text| world.tell(0, &Statement::Mention(term(text))));
        links.iter().for_each(|(left, right, letters)| world.equate(left, right, letters));
        world
    }

    fn fact(&mut self, text: &str, letters: &str) {
        self.tell(mask(letters), &Statement::Fact(term(text)));
    }

    fn watch(&mut self, pattern: impl Into<Pattern>) -> Class<Match> {
        self.demons.matches(&mut self.solver.root(), pattern)
    }

    /// Each match that holds somewhere, put into `form`, with its label.
    fn found(&mut self, matches: Class<Match>, form: &str) -> Vec<String> {
        self.solver.query().saturate().unwrap();
        let nodes = self.solver.network().nodes(matches);
        let nodes: Vec<_> =
            nodes.map(|(node, m)| (node, m.bindings().apply(&term(form)))).collect();
        let labelled = nodes.into_iter().map(|(node, variant)| (variant, self.spell(node)));
        sorted(
            labelled
                .filter(|(_, label)| !label.is_empty())
                .map(|(v, label)| format!("{v} {label}")),
        )
    }

    fn variants(&mut self, pattern: &str) -> Vec<String> {
        let matches = self.watch(term(pattern));
        self.found(matches, pattern)
    }

    fn rewrite(&mut self, from: &str, to: &str) {
        let (equality, from, to) = (self.equality, term(from), term(to));
        self.demons.demon(&mut self.solver.root(), "rewrite", from.clone(), move |cx, found| {
            equality.equate(cx, found.bindings().apply(&from), found.bindings().apply(&to));
            Ok(())
        });
    }
}

#[test]
fn the_variant_is_the_closest() {
    assert_eq!(World::with(&["f(a,b)"], &[("a", "0", "A")]).variants("f(0,X)"), ["f(0,b) A"]);
    let links = [("f", "g", "A"), ("a", "0", "B"), ("b", "c", "C")];
    assert_eq!(World::with(&["g(a,b)"], &links).variants("f(0,X)"), ["f(0,b) AB"]);
    assert_eq!(World::with(&["f(a,b)"], &[("a", "b", "A")]).variants("f(X,X)"), ["f(a,a) A"]);
    assert_eq!(World::with(&["f(a,b,b)"], &[("a", "b", "A")]).variants("f(X,X,X)"), ["f(b,b,b) A"]);
    assert_eq!(World::with(&["p(a)"], &[("a", "b", "A")]).variants("F(b)"), ["p(b) A"]);
}

#[test]
fn nested_patterns_look_inside_classes() {
    let links = [("a", "f(c,d)", "A"), ("c", "0", "B"), ("d", "2", "C")];
    assert_eq!(World::with(&["f(a,b)"], &links).variants("f(f(0,X),Y)"), ["f(f(0,d),b) AB"]);
}

#[test]
fn figure_2() {
    let links = [("r", "f(a,b)", "A"), ("s", "f(d,c)", "B"), ("a", "d", "C")];
    let mut world = World::with(&["g(r,s)", "f(a,g(b,c))"], &links);
    world.rewrite("g(f(X,Y),f(X,Z))", "f(X,g(Y,Z))");
    assert_eq!(world.equal_under("g(r,s)", "f(a,g(b,c))"), "ABC");
    assert_eq!(world.solver.stats().rule_runs, 1);
}

#[test]
fn a_cyclic_equality_gives_one_match() {
    assert_eq!(World::with(&[], &[("x", "f(x)", "A")]).variants("f(f(Y))"), ["f(f(x)) A"]);
}

#[test]
fn equalities_must_hold_together() {
    let mut world = World::with(&["f(a,b)"], &[("a", "0", "A"), ("b", "1", "B")]);
    world.tell(mask("AB"), &Statement::False);
    world.rewrite("f(0,1)", "c");
    assert_eq!(world.equal_under("f(a,b)", "c"), "");
    assert_eq!(world.solver.stats().rule_runs, 0);
}

#[test]
fn a_label_grows_without_another_run() {
    let mut world = World::with(&["times(a,b)"], &[("a", "0", "A")]);
    world.rewrite("times(0,X)", "0");
    assert_eq!(world.equal_under("times(a,b)", "0"), "A");
    world.equate("a", "c", "B");
    world.equate("c", "0", "C");
    assert_eq!(world.equal_under("times(a,b)", "0"), "A BC");
    assert_eq!(world.solver.stats().rule_runs, 1);
}

#[test]
fn a_term_is_matched_only_once_it_is_used() {
    let mut world = World::with(&["p(a)"], &[("a", "b", "A")]);
    let matches = world.watch(term("p(X)"));
    assert_eq!(world.equal_under("p(a)", "p(b)"), "A");
    assert_eq!(world.found(matches, "X"), ["a -"]);
    world.tell(mask("B"), &Statement::Mention(term("q(p(b))")));
    assert_eq!(world.found(matches, "X"), ["a -", "b B"]);
}

#[test]
fn a_goal_is_present_for_its_own_question_only() {
    let mut world = World::with(&[], &[("a", "0", "A")]);
    world.rewrite("times(0,X)", "0");
    world.tell(mask("B"), &Statement::Mention(term("times(a,b)")));
    let (goal, question) = (world.node(&term("times(a,b)"), &term("0")), world.env(mask("B")));
    let label = world.solver.query().given(&question).label(goal).unwrap();
    assert_eq!(Vec::from_iter(&label), [world.env(mask("A"))]);
    let without = world.env(mask("A"));
    assert!(!world.solver.query().given(&without).holds(goal).unwrap());
}

#[test]
fn equalities_and_matches_follow_by_cases() {
    let mut world = World::with(&["times(a,b)"], &[]);
    world.rewrite("times(0,X)", "0");
    world.rewrite("times(X,0)", "0");
    let (equality, facts) = (world.equality, world.demons.facts());
    world.under(mask("A"), |cx| {
        let cases = ["a", "b"].map(|name| {
            let case = cx.node(facts, term(&format!("zero({name})")));
            equality.equate(&mut cx.given(&[case]), term(name), term("0"));
            [case]
        });
        cx.either(cases);
    });
    assert_eq!(world.equal_under("times(a,b)", "0"), "A");
    world.equate("times(a,b)", "1", "B");
    let all = world.env(mask("ABC"));
    let conflicts = world.solver.query().conflicts(&all).into_sets().unwrap();
    assert_eq!(Vec::from_iter(&conflicts), [world.env(mask("AB"))]);
}

#[test]
fn endless_demons_meet_the_budget() {
    let mut world = World::with(&["f(a)"], &[]);
    world.rewrite("f(X)", "f(s(X))");
    let result = world.solver.query().budget(Budget::new().rule_runs(200)).saturate();
    assert!(matches!(result, Err(Error::OutOfRuleRuns)));
}

#[test]
fn work_that_is_cancelled_halfway_is_done_again() {
    for by_labels in [false, true] {
        let mut world = World::with(&[], &[]);
        (0..5_000).for_each(|i| world.fact(&format!("p(g({i}))"), ""));
        let (matches, flag) = (world.watch(term("f(X)")), Arc::new(AtomicBool::new(false)));
        let (equality, raised, env) = (world.equality, Arc::clone(&flag), world.env(1));
        let assumed = world.solver.network().assumed(world.assumptions[0]);
        world.solver.root().rule("cancel", assumed, move |cx, ()| {
            raised.store(true, Ordering::Relaxed);
            equality.equate(cx, term("f"), term("g"));
            Ok(())
        });
        let query = world.solver.query().budget(Budget::new().cancel_on(flag));
        let result =
            if by_labels { query.saturate() } else { query.given(&env).context().map(drop) };
        assert!(matches!(result, Err(Error::Cancelled)));
        let count = match by_labels {
            true => world.found(matches, "X").len(),
            false => world.solver.query().given(&env).context().unwrap().values(matches).count(),
        };
        assert_eq!(count, 5_000);
    }
}

#[test]
fn facts_are_joined_modulo_equality() {
    let mut world = World::with(&[], &[("b", "c", "A")]);
    world.fact("link(a,b)", "");
    world.fact("link(c,d)", "B");
    let paths = world.watch(Pattern::new().fact(term("link(X,Y)")).fact(term("link(Y,Z)")));
    assert_eq!(world.found(paths, "path(X,Z)"), ["path(a,d) AB"]);
    let goal = world.watch(Pattern::new().fact(term("link(a,c)")));
    assert_eq!(world.found(goal, "yes"), ["yes A"]);
    let any = world.watch(Pattern::new().fact(term("link(_,_)")));
    assert_eq!(world.found(any, "yes"), ["yes -"]);
}

#[test]
fn joins_find_their_partners_in_crowded_classes() {
    let mut world = World::with(&[], &[("hub", "centre", "A")]);
    let paths = world.watch(Pattern::new().fact(term("from(X,Y)")).fact(term("to(Y,g(Z))")));
    for i in 0..20 {
        world.equate("end", &format!("g({i},{i})"), "");
        for fact in [format!("from({i},hub)"), format!("to({i},centre)"), format!("to(hub,{i})")] {
            world.fact(&fact, "");
        }
    }
    world.equate("end", "g(last)", "");
    world.solver.query().saturate().unwrap();
    world.fact("to(centre,end)", "B");
    let expected = sorted((0..20).map(|i| format!("path({i},last) AB")));
    for (letters, count) in [("AB", 20), ("B", 0), ("ABC", 20)] {
        let env = world.env(mask(letters));
        assert_eq!(
            world.solver.query().given(&env).context().unwrap().values(paths).count(),
            count
        );
    }
    assert_eq!(world.found(paths, "path(X,Z)"), expected);
}

#[test]
fn a_variable_takes_the_whole_term_or_its_number() {
    let mut world = World::with(&["f(times(a,b))"], &[("a", "0", "A")]);
    let whole = world.watch(Pattern::new().equal(term("E"), term("times(0,X)")));
    assert_eq!(world.found(whole, "E"), ["times(a,b) A"]);
    let number = world.watch(Pattern::new().present(term("times(N,_)")).number(term("N")));
    assert_eq!(world.found(number, "N"), ["0 A"]);
    let same = world.watch(Pattern::new().equal(term("X"), term("Y")).number(term("X")));
    assert_eq!(world.found(same, "p(X,Y)"), ["p(0,0) A"]);
}

#[test]
fn a_proof_goes_from_the_facts_and_equalities_to_the_conclusion() {
    let mut world = World::with(&[], &[("a", "0", ""), ("b", "c", "")]);
    world.fact("p(times(a,b))", "");
    world.rewrite("times(0,X)", "0");
    let goal = world.node(&term("times(0,b)"), &Term::number(0));
    let proof = world.solver.query().why(goal).unwrap().unwrap();
    let steps = proof.steps().iter().map(|step| world.solver.network().describe(step.node()));
    assert_eq!(Vec::from_iter(steps), ["p(times(a,b))", "a = 0", "times(0,b) = 0"]);
}
