//! The worked examples of Koff, Flann and Dietterich, and what the family promises about its cost.

use suppose::terms::Term;
use suppose::{Env, Node};

use crate::reference::{Axioms, Reference, Tokens};
use crate::world::{Statement, World, mask, term};

/// Each link is two terms and the letters of its assumptions, as is each expected label.
fn check(links: &[(&str, &str, &str)], labels: &[(&str, &str, &str)]) {
    let mut world = World::new(6);
    for (left, right, letters) in links {
        world.equate(left, right, letters);
        assert_ne!(world.equal_under(left, right), "");
    }
    for (left, right, label) in labels {
        assert_eq!(world.equal_under(left, right), *label, "{left} = {right}");
    }
}

#[test]
fn table_1() {
    check(
        &[("s1", "s2", "A"), ("s1", "s3", "B"), ("s2", "s4", "C"), ("s1", "s2", "D")],
        &[
            ("s1", "s2", "A D"),
            ("s1", "s3", "B"),
            ("s2", "s4", "C"),
            ("s2", "s3", "AB BD"),
            ("s1", "s4", "AC CD"),
            ("s3", "s4", "ABC BCD"),
        ],
    );
}

#[test]
fn figure_5() {
    check(
        &[
            ("t1", "t3", "A"),
            ("t5", "t3", "B"),
            ("t3", "t4", "C"),
            ("t4", "t2", "D"),
            ("t4", "t6", "E"),
            ("t1", "t2", "F"),
        ],
        &[
            ("t1", "t2", "ACD F"),
            ("t5", "t6", "ABDEF BCE"),
            ("t3", "t4", "ADF C"),
            ("t3", "t5", "B"),
            ("t4", "t6", "E"),
        ],
    );
}

#[test]
fn overlapping_environments_need_no_tokens() {
    check(
        &[("s1", "s2", "AB"), ("s2", "s3", "BC"), ("s1", "s2", "D")],
        &[("s1", "s3", "ABC BCD"), ("s2", "s3", "BC")],
    );
}

#[test]
fn a_path_that_was_nogood_comes_back_with_new_support() {
    let mut world = World::new(3);
    world.equate("x", "y", "A");
    world.equate("y", "z", "B");
    world.tell(mask("AB"), &Statement::False);
    assert_eq!(world.equal_under("x", "z"), "");
    world.equate("x", "y", "C");
    assert_eq!(world.equal_under("x", "z"), "BC");
}

#[test]
fn operators_are_parts_and_not_injective() {
    check(
        &[("f", "g", "A"), ("a", "b", "B"), ("h(c)", "h(d)", "C")],
        &[("f(a)", "g(b)", "AB"), ("c", "d", ""), ("f(a)", "f(a,a)", "")],
    );
}

#[test]
fn numbers_and_strings_are_distinct() {
    let mut world = World::new(3);
    for (value, letter) in [("1", "A"), ("\"1\"", "B"), ("\"one\"", "C")] {
        world.equate("x", value, letter);
    }
    assert_eq!(world.spell(Node::FALSE), "AB AC BC");
}

#[test]
fn a_rule_waits_on_an_equality_and_states_another() {
    let mut world = World::new(2);
    let (equality, waited_for) = (world.equality, world.node(&term("f(a)"), &term("f(c)")));
    world.solver.root().rule("then", waited_for, move |cx, ()| {
        equality.equate(cx, term("x"), term("y"));
        Ok(())
    });
    world.equate("a", "b", "A");
    world.equate("b", "c", "B");
    assert_eq!(world.equal_under("g(x)", "g(y)"), "AB");
}

#[test]
fn a_proof_cites_only_the_equalities_that_it_used() {
    let mut world = World::new(0);
    for (left, right) in [("a", "b"), ("b", "d"), ("b", "c"), ("f(c)", "e"), ("e", "k")] {
        world.equate(left, right, "");
    }
    let goal = world.node(&term("f(a)"), &term("e"));
    let proof = world.solver.query().why(goal).unwrap().unwrap();
    let mut steps: Vec<_> =
        proof.steps().iter().map(|s| world.solver.network().describe(s.node())).collect();
    steps.sort();
    assert_eq!(steps, ["a = b", "b = c", "f(a) = e", "f(c) = e"]);
}

fn numbered(name: &str, number: usize) -> Term {
    Term::name(&format!("{name}{number}"))
}

/// The attempts that closing a chain into a ring costs.
fn attempts<R: Reference>(world: &World) -> u64 {
    let (terms, mut reference) = (world.assumptions.len(), R::new(world.assumptions.len()));
    (1..terms).for_each(|i| reference.equate(i - 1, i, world.env(1 << i)));
    let before = reference.attempts();
    reference.equate(0, terms - 1, world.env(1));
    reference.attempts() - before
}

#[test]
fn a_new_equality_updates_each_pair_once() {
    for (terms, visited, firings) in [(4, 5, 24), (8, 27, 336), (16, 119, 3360)] {
        let mut world = World::new(terms);
        assert_eq!((attempts::<Tokens>(&world), attempts::<Axioms>(&world)), (visited, firings));
        let link =
            |i: usize| Statement::Equal([numbered("t", (i + terms - 1) % terms), numbered("t", i)]);
        (1..terms).for_each(|i| world.tell(1 << i, &link(i)));
        world.label(Node::FALSE);
        let before = world.solver.stats().label_updates;
        world.tell(1, &link(0));
        world.label(Node::FALSE);
        // Besides the pairs, the nodes of the stated equations and their sides gain an environment.
        let updates = world.solver.stats().label_updates - before;
        assert!((visited..=visited + terms as u64 + 6).contains(&updates), "{updates}");
    }
}

#[test]
fn unconditional_equalities_need_no_labels_for_pairs() {
    let (mut world, terms) = (World::new(1), 5_000);
    let of = |i| Term::compound(term("f"), [numbered("t", i)]);
    for i in 1..terms {
        world.tell(0, &Statement::Equal([numbered("t", i - 1), numbered("t", i)]));
        world.node(&of(i - 1), &of(i));
    }
    world.equate("t0", "x", "A");
    assert_eq!(world.equal_under("f(t4999)", "f(x)"), "A");
    assert!(world.solver.stats().label_updates < 4 * terms as u64);
}

#[test]
fn deep_terms_overflow_no_stack() {
    let mut world = World::new(1);
    let deep = |leaf| (0..50_000).fold(term(leaf), |inner, _| Term::compound(term("f"), [inner]));
    let goal = world.node(&deep("a"), &deep("b"));
    world.equate("a", "b", "A");
    assert_eq!(world.spell(goal), "A");
    let given = world.env(1);
    assert_eq!(world.solver.query().given(&given).why(goal).unwrap().unwrap().steps().len(), 3);
}

/// Each `x` is to equal one of the `values`.
fn choices(variables: usize, values: usize) -> World {
    let mut world = World::new(0);
    let cx = &mut world.solver.root();
    for x in 0..variables {
        let var = cx.var(&format!("x{x}"));
        for (value, assumption) in cx.choose(var, 0..values).into_iter().enumerate() {
            let chosen = cx.assumed(assumption);
            world.equality.equate(&mut cx.given(&[chosen]), numbered("x", x), numbered("v", value));
        }
    }
    world
}

#[test]
fn a_first_solution_computes_no_label() {
    let mut world = choices(100, 3);
    let apart = |x| Statement::Distinct(vec![numbered("x", x - 1), numbered("x", x)]);
    (1..100).for_each(|x| world.tell(0, &apart(x)));
    let mut solutions = world.solver.query().solutions();
    let solution = solutions.next().unwrap().unwrap();
    assert_eq!(world.equality.equal_terms(&solution, &term("v0")).len(), 51);
    drop(solutions);
    assert_eq!(world.solver.stats().label_updates, 0);
}

#[test]
fn paths_through_rival_choices_are_never_built() {
    let mut world = choices(10, 5);
    let goal = world.node(&term("x0"), &term("x9"));
    let label = world.label(goal);
    assert_eq!(Vec::from_iter(label.iter().map(Env::len)), [2; 5]);
    assert!(world.solver.stats().label_updates < 1_000);
}
