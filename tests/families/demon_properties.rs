//! Demons against trying every binding in every environment.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use suppose::equality::{Match, Pattern};
use suppose::terms::{Bindings, Term};
use suppose::{Class, Strategy as Control};

use crate::congruence::{Congruence, subterms};
use crate::tunings::under_both_tunings;
use crate::world::*;

#[derive(Clone, Debug)]
enum Condition {
    Present(Term),
    Fact(Term),
    /// The left side is no variable, so that the right side's are never left to range freely.
    Equal(Term, Term),
}

fn conditions() -> impl Strategy<Value = Vec<Condition>> {
    let patterns = terms(&["X", "Y", "X", "Y", "a", "0"], &["f", "f", "f", "g", "Y"]);
    let shaped = patterns.clone().prop_filter("a variable", |term| !term.is_variable());
    let condition = prop_oneof![
        patterns.clone().prop_map(Condition::Present),
        patterns.clone().prop_map(Condition::Fact),
        (shaped, patterns).prop_map(|(left, right)| Condition::Equal(left, right)),
    ];
    prop_oneof![prop::collection::vec(condition.clone(), 1), prop::collection::vec(condition, 2)]
}

type Dice = (Term, Mask, u8);

/// A term like `pattern`, with other constants and some subterms named by an equality.
fn near(
    pattern: &Term,
    dice: &mut impl Iterator<Item = Dice>,
    program: &mut Vec<(Mask, Statement)>,
) -> Term {
    let (constant, mask, roll) = dice.next().unwrap();
    if pattern.parts().is_empty() {
        return if pattern.is_ground() && roll < 2 { pattern.clone() } else { constant };
    }
    let operator =
        if pattern.operator().is_ground() { pattern.operator().clone() } else { term("g") };
    let compound =
        Term::compound(operator, pattern.arguments().iter().map(|part| near(part, dice, program)));
    if roll > 0 {
        return compound;
    }
    program.push((mask, Statement::Equal([constant.clone(), compound])));
    constant
}

/// Conditions, and a program that nearly meets them. One that is wholly random seldom would.
fn problems() -> impl Strategy<Value = (Vec<(Mask, Statement)>, Vec<Condition>)> {
    let dice = prop::collection::vec((constants(), masks(), 0..4u8), 13);
    (programs(), conditions(), dice).prop_flat_map(|(mut program, conditions, dice)| {
        program.truncate(7);
        let dice = &mut dice.into_iter().cycle();
        for condition in &conditions {
            let mut near = |pattern| near(pattern, dice, &mut program);
            let statement = match condition {
                Condition::Present(pattern) => Statement::Mention(near(pattern)),
                Condition::Fact(pattern) => Statement::Fact(near(pattern)),
                Condition::Equal(left, right) => Statement::Equal([near(left), near(right)]),
            };
            program.push((dice.next().unwrap().1, statement));
        }
        (Just(program).prop_shuffle(), Just(conditions))
    })
}

/// A demon's conditions, and the environment in which it is in force.
struct Demon {
    conditions: Vec<Condition>,
    mask: Mask,
}

impl Demon {
    fn pattern(&self) -> Pattern {
        self.conditions.iter().cloned().fold(Pattern::new(), |pattern, condition| match condition {
            Condition::Present(term) => pattern.present(term),
            Condition::Fact(term) => pattern.fact(term),
            Condition::Equal(left, right) => pattern.equal(left, right),
        })
    }

    fn terms(&self) -> Vec<Term> {
        let terms = self.conditions.iter().cloned().flat_map(|condition| match condition {
            Condition::Present(term) | Condition::Fact(term) => vec![term],
            Condition::Equal(left, right) => vec![left, right],
        });
        terms.collect()
    }

    /// Every way to bind the variables to the program's terms and the pattern's constants.
    fn bindings(&self, program: &Program) -> Vec<Bindings> {
        let own = self.terms();
        let known =
            subterms(program.iter().flat_map(|(_, statement)| terms_of(statement)).chain(&own));
        let (values, variables): (Vec<_>, Vec<_>) = known.into_iter().partition(Term::is_ground);
        variables.iter().filter(|term| term.is_variable()).fold(
            vec![Bindings::new()],
            |all, variable| {
                let extend = |(partial, value): (&Bindings, &Term)| {
                    let mut bindings = partial.clone();
                    bindings.insert(variable.clone(), value.clone());
                    bindings
                };
                all.iter()
                    .flat_map(|partial| values.iter().map(move |v| (partial, v)))
                    .map(extend)
                    .collect()
            },
        )
    }

    /// The classes in `env` and the matches up to equality, unless it is a nogood.
    fn expected(&self, program: &Program, env: Mask) -> Option<(Congruence, BTreeSet<Vec<usize>>)> {
        let (all, own) = (self.bindings(program), self.terms());
        let instances = all.iter().flat_map(|bindings| own.iter().map(|term| bindings.apply(term)));
        let classes = oracle(program, env, &Vec::from_iter(instances))?;
        let holding = in_force(program, env).filter(|s| !matches!(s, Statement::Distinct(_)));
        let present = subterms(holding.clone().flat_map(terms_of));
        let is_present = |pattern: &Term, instance: &Term| {
            present.iter().any(|term| match pattern.is_ground() || pattern.is_variable() {
                true => classes.equal(term, instance),
                false => classes.classes_of(term.parts()) == classes.classes_of(instance.parts()),
            })
        };
        let is_met = |condition: &Condition, bindings: &Bindings| {
            match condition {
            Condition::Present(pattern) => is_present(pattern, &bindings.apply(pattern)),
            Condition::Fact(pattern) => holding.clone().any(|statement| {
                matches!(statement, Statement::Fact(fact) if classes.equal(fact, &bindings.apply(pattern)))
            }),
            Condition::Equal(left, right) => {
                let stands = |side: &Term| side.is_ground() || side.is_variable() || is_present(side, &bindings.apply(side));
                classes.equal(&bindings.apply(left), &bindings.apply(right)) && stands(left) && stands(right)
            }
        }
        };
        let matches = all
            .iter()
            .filter(|b| self.mask & !env == 0 && self.conditions.iter().all(|c| is_met(c, b)));
        let matches = matches.map(|bindings| up_to_equality(bindings, &classes)).collect();
        Some((classes, matches))
    }
}

fn up_to_equality(bindings: &Bindings, classes: &Congruence) -> Vec<usize> {
    let values = sorted(bindings.iter()).into_iter().map(|(_, value)| value.clone());
    classes.classes_of(&Vec::from_iter(values))
}

/// Tells a program with the demon at place `at` in it, and calls `ask` after each statement.
/// Returns the class of the demon's conclusions.
fn tell(
    world: &mut World,
    program: &Program,
    demon: &Demon,
    at: usize,
    ask: impl Fn(&mut World, usize),
) -> Class<Match> {
    let (demons, concluded) = (world.demons, world.solver.root().class("concluded"));
    for (place, (mask, statement)) in program.iter().enumerate() {
        if place == at % program.len() {
            let runs = Arc::new(Mutex::new(Vec::new()));
            world.under(demon.mask, |cx| {
                demons.demon(cx, "demon", demon.pattern(), move |cx, found| {
                    let mut runs = runs.lock().unwrap();
                    assert!(!runs.contains(&found), "a second run on {found:?}");
                    runs.push(found.clone());
                    cx.derive(concluded, found);
                    Ok(())
                });
            });
        }
        world.tell(*mask, statement);
        ask(world, place);
    }
    concluded
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn matches_are_exact_in_any_order((program, conditions) in problems(), mask in masks(), at in 0..12usize, asks in any::<u16>()) {
        under_both_tunings(|| {
            let (demon, ask) = (Demon { conditions: conditions.clone(), mask }, |place: usize| asks >> (place % 16) & 1 == 1);
            let mut by_labels = World::new(ASSUMPTIONS);
            let labelled = tell(&mut by_labels, &program, &demon, at, |world, place| {
                if ask(place) {
                    world.solver.query().saturate().unwrap();
                }
            });
            by_labels.solver.query().saturate()?;
            let found = Vec::from_iter(by_labels.solver.network().nodes(labelled).map(|(n, m)| (n, m.clone())));
            let labels = Vec::from_iter(found.into_iter().map(|(node, found)| (found, by_labels.label(node))));

            let mut by_focus = World::new(ASSUMPTIONS);
            let focused = tell(&mut by_focus, &program, &demon, at + 5, |world, place| {
                let env = world.env(place * 5);
                if ask(place) {
                    world.solver.query().given(&env).context().unwrap();
                }
            });
            for mask in 0..1 << ASSUMPTIONS {
                let Some((classes, expected)) = demon.expected(&program, mask) else { continue };
                let env = by_labels.env(mask);
                let holding = labels.iter().filter(|(_, label)| label.iter().any(|e| e.is_subset(&env)));
                let spelt = BTreeSet::from_iter(holding.clone().map(|(found, _)| format!("{found:?}")));
                let found = holding.map(|(found, _)| up_to_equality(found.bindings(), &classes));
                prop_assert_eq!(BTreeSet::from_iter(found), expected, "in {:?}: {:?}", env, spelt);

                let context = by_focus.solver.query().given(&env).context()?;
                prop_assert_eq!(BTreeSet::from_iter(context.values(focused).map(|m| format!("{m:?}"))), spelt);
            }
            Ok(())
        })?;
    }

    #[test]
    fn each_solution_has_its_matches((program, conditions) in problems(), mask in masks()) {
        under_both_tunings(|| {
            let demon = Demon { conditions: conditions.clone(), mask };
            let expected = ["AC", "AD", "BC", "BD"].map(|letters| demon.expected(&program, crate::world::mask(letters)));
            for strategy in [Control::Atms, Control::Ddb, Control::Hybrid] {
                let mut world = World::new(ASSUMPTIONS);
                world.assumptions.chunks(2).for_each(|pair| world.solver.root().choose_among(pair));
                let concluded = tell(&mut world, &program, &demon, 0, |_, _| {});
                let mut solutions = world.solver.query().strategy(strategy).solutions();
                for (classes, matches) in expected.iter().flatten() {
                    let solution = solutions.next()?.unwrap();
                    let found = solution.values(concluded).map(|m| up_to_equality(m.bindings(), classes));
                    prop_assert_eq!(&BTreeSet::from_iter(found), matches);
                }
                prop_assert!(solutions.next()?.is_none());
            }
            Ok(())
        })?;
    }
}
