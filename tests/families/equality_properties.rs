//! The equality family against congruence closure in each environment, and against its peers.

use proptest::prelude::*;
use suppose::equality::Equation;
use suppose::terms::Term;
use suppose::{Env, Node, Order, Proof, Strategy as Control};

use crate::congruence::{Congruence, subterms};
use crate::reference::{Axioms, Reference, Tokens};
use crate::tunings::under_both_tunings;
use crate::world::*;

fn goals() -> impl Strategy<Value = Vec<[Term; 2]>> {
    prop::collection::vec([ground_terms(), ground_terms()], 4)
}

/// The random goals, and some pairs of the program's own terms.
fn with_own_terms(program: &Program, goals: &[[Term; 2]]) -> Vec<[Term; 2]> {
    let own = subterms(program.iter().flat_map(|(_, statement)| terms_of(statement)));
    let pairs = own.iter().flat_map(|a| own.iter().map(|b| [a.clone(), b.clone()]));
    pairs.step_by(7).take(40).chain(goals.iter().cloned()).collect()
}

fn check_labels(world: &mut World, program: &Program, goals: &[[Term; 2]]) {
    let classes: Vec<_> =
        (0..1 << ASSUMPTIONS).map(|env| oracle(program, env, goals.as_flattened())).collect();
    for [a, b] in goals {
        let expected = world.minimal(|env| classes[env].as_ref().is_some_and(|c| c.equal(a, b)));
        let node = world.node(a, b);
        assert_eq!(world.label(node), expected, "{a} = {b}");
    }
    assert_eq!(world.label(Node::FALSE), world.minimal(|env| classes[env].is_none()));
}

/// Checks that each equation that the family concluded follows from those that it cites.
fn check_proof(world: &World, proof: &Proof) {
    let sides = |node| {
        let equation: &Equation = world.solver.network().value(world.equality.equations(), node)?;
        Some(equation.sides().map(Term::clone))
    };
    for step in proof.steps().iter().filter(|step| step.rule() == "equality") {
        let Some(goal) = sides(step.node()) else { continue };
        let cited: Vec<_> =
            step.from().iter().map(|&at| sides(proof.steps()[at].node()).unwrap()).collect();
        assert!(Congruence::new(&goal, &Vec::from_iter(&cited)).equal(&goal[0], &goal[1]));
    }
}

fn agrees<R: Reference>(world: &mut World, links: &[(usize, usize, Mask)]) {
    let mut reference = R::new(6);
    links.iter().for_each(|&(s, t, mask)| reference.equate(s, t, world.env(mask)));
    for (u, v) in (0..6).flat_map(|u| (0..u).map(move |v| (u, v))) {
        let node = world.node(&term(&format!("t{u}")), &term(&format!("t{v}")));
        assert_eq!(world.label(node), sorted(reference.label(u, v)));
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn labels_are_exact_after_each_addition(program in programs(), goals in goals(), ask in any::<u16>()) {
        under_both_tunings(|| {
            let (mut world, goals) = (World::new(ASSUMPTIONS), with_own_terms(&program, &goals));
            for (at, (mask, statement)) in program.iter().enumerate() {
                world.tell(*mask, statement);
                if ask >> at & 3 == 0 {
                    check_labels(&mut world, &program[..=at], &goals[..goals.len().min(3 * at)]);
                }
            }
            check_labels(&mut world, &program, &goals);
            Ok(())
        })?;
    }

    #[test]
    fn each_context_is_closed_and_proved(program in programs(), goals in goals()) {
        under_both_tunings(|| {
            let (mut world, goals) = (World::new(ASSUMPTIONS), with_own_terms(&program, &goals));
            program.iter().for_each(|(mask, statement)| world.tell(*mask, statement));
            for mask in (0..1 << ASSUMPTIONS).map(|mask| mask * 7 % (1 << ASSUMPTIONS)) {
                let (env, classes) = (world.env(mask), oracle(&program, mask, goals.as_flattened()));
                prop_assert_eq!(world.solver.query().given(&env).holds(Node::FALSE)?, classes.is_none());
                let Some(classes) = classes else { continue };
                for [a, b] in &goals {
                    let node = world.node(a, b);
                    let proof = world.solver.query().given(&env).why(node)?;
                    prop_assert_eq!(proof.is_some(), classes.equal(a, b));
                    proof.inspect(|proof| check_proof(&world, proof));
                    let context = world.solver.query().given(&env).context()?;
                    let class = world.equality.equal_terms(&context, a);
                    prop_assert_eq!(class.contains(b), classes.equal(a, b));
                }
            }
            check_labels(&mut world, &program, &goals);
            Ok(())
        })?;
    }

    #[test]
    fn searches_find_the_consistent_choices(program in programs()) {
        under_both_tunings(|| {
            let candidates = ["AC", "AD", "BC", "BD"].map(mask).into_iter();
            let consistent: Vec<Mask> = candidates.filter(|&env| oracle(&program, env, &[]).is_some()).collect();
            for strategy in [Control::Atms, Control::Ddb, Control::Hybrid] {
                for order in [Order::Declared, Order::Dynamic] {
                    let mut world = World::new(ASSUMPTIONS);
                    world.assumptions.chunks(2).for_each(|pair| world.solver.root().choose_among(pair));
                    program.iter().for_each(|(mask, statement)| world.tell(*mask, statement));
                    let expected = sorted(consistent.iter().map(|&mask| world.env(mask)));
                    let mut solutions = world.solver.query().strategy(strategy).order(order).solutions();
                    let mut found: Vec<Env> = Vec::new();
                    while let Some(solution) = solutions.next()? {
                        found.push(solution.chosen());
                    }
                    prop_assert_eq!(sorted(found), expected);
                }
            }
            Ok(())
        })?;
    }

    #[test]
    fn the_references_agree(links in prop::collection::vec((0..6usize, 1..6usize, masks()), 0..11)) {
        under_both_tunings(|| {
            let links: Vec<_> = links.iter().map(|&(s, by, mask)| (s, (s + by) % 6, mask)).collect();
            let mut world = World::new(ASSUMPTIONS);
            for &(s, t, mask) in &links {
                world.tell(mask, &Statement::Equal([s, t].map(|i| term(&format!("t{i}")))));
            }
            agrees::<Tokens>(&mut world, &links);
            agrees::<Axioms>(&mut world, &links);
            Ok(())
        })?;
    }
}
