//! Probability, importance and cut sets against the enumeration of worlds; and parts of labels.

use std::time::Duration;

use fastrand::Rng;
use suppose::testing::plain_and_stressed;
use suppose::{
    Assumption, Budget, Call, Env, Error, Node, Probabilities, ProbabilityError, Sets, Solver,
    Verdict,
};

/// Atoms are bits. Bit 0 is the contradiction, and the others are in a random order of kinds.
const ATOMS: usize = 20;
type Atoms = u32;

/// A random network. A free assumption is a draw with one member, which may be left out.
#[derive(Debug, Default)]
struct Program {
    /// A guard, and the members with their probabilities.
    draws: Vec<(Atoms, Vec<(usize, f64)>)>,
    disjunctions: Vec<(Atoms, Vec<usize>)>,
    justifications: Vec<(Atoms, usize)>,
    evidence: Atoms,
    given: Option<usize>,
}

fn atoms(set: Atoms) -> impl Iterator<Item = usize> {
    (0..ATOMS).filter(move |atom| set >> atom & 1 == 1)
}

/// Every way of taking one number below each of `sizes`.
fn combinations(sizes: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    sizes.fold(vec![Vec::new()], |all, size| {
        all.iter()
            .flat_map(|start| (0..size).map(move |last| [&start[..], &[last]].concat()))
            .collect()
    })
}

impl Program {
    fn random(dice: &mut Rng) -> Program {
        let (mut program, mut next) = (Program::default(), 1);
        let some = |dice: &mut Rng, count: usize| {
            (0..count).fold(0, |set, _| set | 1 << dice.usize(1..ATOMS))
        };
        let rarely = |dice: &mut Rng| if dice.u8(..4) == 0 { some(dice, 1) } else { 0 };
        while next < 10 {
            let size = [1, 1, 1, 2, 3, 4][dice.usize(..6)];
            let mut weights = Vec::from_iter((0..size.max(2)).map(|_| f64::from(dice.u8(..8))));
            weights[dice.usize(..2)] += 1.0;
            let total: f64 = weights.iter().sum();
            let members = (next..next + size).zip(weights.iter().map(|weight| weight / total));
            program.draws.push((rarely(dice), members.collect()));
            next += size;
        }
        for _ in 0..dice.usize(..3) {
            let cases = (0..dice.usize(2..4)).map(|_| dice.usize(next..ATOMS)).collect();
            program.disjunctions.push((rarely(dice) | rarely(dice), cases));
        }
        for _ in 0..dice.usize(8..24) {
            let (head, size) = match dice.u8(..16) {
                0 | 1 => (0, dice.usize(2..4)),
                2 => (dice.usize(1..next), 2),
                _ => (dice.usize(next..ATOMS), dice.usize(1..4)),
            };
            program.justifications.push((some(dice, size), head));
        }
        program.evidence = rarely(dice) | rarely(dice);
        program.given = Some(dice.usize(1..next)).filter(|_| dice.u8(..4) == 0);
        program
    }

    /// What holds, by forward chaining, if each draw and disjunction takes that position.
    fn context(&self, world: &[usize], cases: &[usize]) -> Atoms {
        let mut holding: Atoms = 0;
        for _ in 0..ATOMS {
            let holds = |set: Atoms| holding & set == set;
            let mut derived = holding;
            for ((guard, members), &taken) in self.draws.iter().zip(world) {
                let given = members.iter().find(|member| Some(member.0) == self.given);
                let all = members.iter().fold(0, |set, member| set | 1 << member.0);
                if holds(*guard) {
                    derived |= given.or(members.get(taken)).map_or(0, |member| 1 << member.0);
                    derived |= u32::from((holding & all).count_ones() > 1);
                }
            }
            let cases =
                self.disjunctions.iter().zip(cases).map(|((guard, all), &at)| (*guard, all[at]));
            for (_, head) in cases.chain(self.justifications.iter().copied()).filter(|j| holds(j.0))
            {
                derived |= 1 << head;
            }
            holding = derived;
        }
        holding
    }

    /// Each world that is consistent and shows the evidence, with what holds in all its cases.
    fn worlds(&self) -> Vec<(Vec<usize>, Atoms)> {
        let cases = combinations(self.disjunctions.iter().map(|(_, cases)| cases.len()));
        let worlds = combinations(self.draws.iter().map(|(_, members)| members.len().max(2)));
        let each = worlds.into_iter().filter_map(|world| {
            let contexts = cases.iter().map(|cases| self.context(&world, cases));
            let holding = contexts.filter(|context| context & 1 == 0).reduce(|a, b| a & b)?;
            (holding & self.evidence == self.evidence).then_some((world, holding))
        });
        each.collect()
    }

    fn chance(&self, draw: usize, taken: usize) -> f64 {
        let members = &self.draws[draw].1;
        members.get(taken).map_or(1.0 - members[0].1, |member| member.1)
    }

    /// The solver, the node of each atom, and each member's assumption. Some justifications are rules.
    fn build(&self) -> (Solver, Vec<Node>, Vec<Vec<Assumption>>) {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let class = cx.class("");
        let mut nodes = Vec::from_iter((0..ATOMS).map(|atom| cx.node(class, atom)));
        nodes[0] = Node::FALSE;
        let of = |set: Atoms| Vec::from_iter(atoms(set).map(|atom| nodes[atom]));
        let assumptions = self.draws.iter().map(|(guard, members)| {
            let mut cx = cx.given(&of(*guard));
            let members = Vec::from_iter(members.iter().map(|member| cx.assume(class, member.0)));
            if members.len() > 1 {
                cx.choose_among(&members);
            }
            members
        });
        let assumptions = assumptions.collect();
        for (guard, cases) in &self.disjunctions {
            cx.given(&of(*guard)).either(cases.iter().map(|&case| [nodes[case]]));
        }
        for &(body, head) in &self.justifications {
            let head = nodes[head];
            match body % 3 {
                0 => cx.rule("rule", of(body), move |cx, _| {
                    cx.justify(head);
                    Ok(())
                }),
                _ => cx.given(&of(body)).justify(head),
            }
        }
        (solver, nodes, assumptions)
    }
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let is_close =
        (found - expected).abs() <= 1e-9 * expected.abs().max(1.0) && expected.is_finite();
    assert!(
        is_close || found == expected || found.is_nan() && expected.is_nan(),
        "{found} for {expected}"
    );
}

fn each_seed(count: u64, test: impl Fn(&mut Rng)) {
    let scale = std::env::var("SUPPOSE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    plain_and_stressed(|| {
        for seed in 0..count * scale {
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                test(&mut Rng::with_seed(seed))
            }));
            assert!(outcome.is_ok(), "with seed {seed}");
        }
    });
}

#[test]
fn probability_and_importance_agree_with_the_worlds() {
    each_seed(250, |dice| {
        let program = Program::random(dice);
        let (worlds, (mut solver, nodes, assumptions)) = (program.worlds(), program.build());
        let members = program.draws.iter().flat_map(|draw| &draw.1).zip(assumptions.concat());
        let given =
            members.clone().find(|(member, _)| Some(member.0) == program.given).map(|pair| pair.1);
        let chances =
            Probabilities::from_iter(members.map(|(member, assumption)| (assumption, member.1)));
        for goal in [dice.usize(..ATOMS), ATOMS - 2, ATOMS - 1] {
            // The probability of the goal, with other chances for one draw.
            let expected = |draw: usize, chance: &dyn Fn(usize) -> f64| {
                let (mut joint, mut total) = (0.0, 0.0);
                for (world, holding) in &worlds {
                    let each = |(at, &taken)| {
                        if at == draw { chance(taken) } else { program.chance(at, taken) }
                    };
                    let weight: f64 = world.iter().enumerate().map(each).product();
                    (joint, total) =
                        (joint + weight * f64::from(holding >> goal & 1), total + weight);
                }
                joint / total
            };
            let evidence = atoms(program.evidence).map(|atom| nodes[atom]);
            let compiled =
                solver.query().given(given).evidence(evidence).compile(nodes[goal]).unwrap();
            let usual = expected(usize::MAX, &|_| 0.0);
            if usual.is_nan() {
                assert!(matches!(
                    compiled.probability(&chances),
                    Err(ProbabilityError::Impossible)
                ));
                continue;
            }
            assert_close(compiled.probability(&chances).unwrap(), usual);
            let needed = compiled.assumptions();
            for (assumption, found) in compiled.importance(&chances).unwrap() {
                let draw =
                    assumptions.iter().position(|members| members.contains(&assumption)).unwrap();
                let own = assumption.index() - assumptions[draw][0].index();
                let is_certain = program.chance(draw, own) == 1.0;
                let with = expected(draw, &|taken| f64::from(taken == own));
                let without = expected(draw, &|taken| match taken == own {
                    false if !is_certain => program.chance(draw, taken),
                    is_own => f64::from(!is_own),
                });
                // In a part that does not matter, what is ruled out is not looked into.
                if (with + without).is_nan() && !needed.contains(assumption) {
                    continue;
                }
                assert_close(found.birnbaum, with - without);
                assert_close(found.raw, with / usual);
                assert_close(found.rrw, usual / without);
                if !with.is_nan() && usual > 0.0 {
                    assert_close(found.criticality, 1.0 - without / usual);
                }
            }
        }
    });
}

#[test]
fn cut_sets_are_the_least_departures_from_the_last_members() {
    each_seed(250, |dice| {
        let program = Program { given: None, evidence: 0, ..Program::random(dice) };
        let (worlds, (mut solver, nodes, assumptions)) = (program.worlds(), program.build());
        let departures = |world: &[usize]| -> Env {
            let taken = world
                .iter()
                .zip(&assumptions)
                .filter(|(at, members)| **at + 1 < members.len().max(2));
            taken.map(|(&at, members)| members[at]).collect()
        };
        // Otherwise a part that is not connected with the goal could need departures too.
        if !worlds.iter().any(|(world, _)| departures(world).is_empty()) {
            return;
        }
        for (goal, size) in [(ATOMS - 1, usize::MAX), (ATOMS - 2, dice.usize(..3))] {
            let causes = worlds.iter().filter(|(_, holding)| holding >> goal & 1 == 1);
            let causes = Sets::from_iter(causes.map(|(world, _)| departures(world)));
            let expected = causes.minimal(&Budget::new()).unwrap().up_to_size(size, &Budget::new());
            assert_eq!(
                solver.query().max_size(size).cut_sets(nodes[goal]).unwrap(),
                expected.unwrap()
            );
        }
    });
}

#[test]
fn a_bounded_label_is_the_start_of_the_whole() {
    each_seed(250, |dice| {
        let (program, size, enough) = (Program::random(dice), dice.usize(..4), dice.u64(..3));
        let ask = |query: &dyn Fn(suppose::Query<'_>) -> suppose::Query<'_>| {
            let (mut solver, nodes, _) = program.build();
            query(solver.query()).label(nodes[ATOMS - 1]).unwrap()
        };
        let (whole, start) = (ask(&|query| query), ask(&|query| query.enough(enough)));
        assert_eq!(
            ask(&|query| query.max_size(size)),
            whole.up_to_size(size, &Budget::new()).unwrap()
        );
        assert!(start.iter().zip(&whole).all(|(a, b)| a == b) && start.count() <= whole.count());
        assert!(start == whole || !start.is_complete() && start.count() >= enough);
    });
}

#[test]
fn sets_are_counted_by_size_and_ordered_by_probability() {
    each_seed(300, |dice| {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let (class, budget) = (cx.class(""), Budget::new());
        let members = Vec::from_iter((0..7).map(|atom| cx.assume(class, atom)));
        let chances = Probabilities::from_iter(
            members.iter().map(|&a| (a, f64::from(dice.u8(..=10)) / 10.0)),
        );
        let chance = |set: &Env| set.iter().map(|a| chances.get(a).unwrap()).product::<f64>();
        let count = dice.usize(..30);
        let list: Sets =
            (0..count).map(|_| members.iter().copied().filter(|_| dice.bool()).collect()).collect();
        let cutoff = [0.0, 0.02, 0.06, 0.3, 1.0][dice.usize(..5)];
        for sets in [list.avoiding(&Env::new(), &budget).unwrap(), list.clone()] {
            let of_size = |size| list.iter().filter(|set| set.len() == size).count() as u64;
            let sizes =
                (0..8).filter(|&size| of_size(size) > 0).map(|size| (size, of_size(size).into()));
            assert_eq!(sets.count_by_size(), Vec::from_iter(sizes));
            let ordered = Vec::from_iter(sets.likeliest(&chances, &budget).unwrap());
            assert!(
                ordered.is_sorted_by(|a, b| a.1 >= b.1) && list.count() == ordered.len() as u64
            );
            ordered.iter().for_each(|(set, found)| assert_close(*found, chance(set)));
            assert_eq!(Sets::from_iter(ordered.into_iter().map(|pair| pair.0)), list);
            let likely: Sets = list.iter().filter(|set| chance(set) >= cutoff - 1e-13).collect();
            assert_eq!(sets.at_least_as_likely_as(cutoff, &chances, &budget).unwrap(), likely);
        }
    });
}

#[test]
fn only_what_matters_needs_a_probability() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let class = cx.class("");
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| cx.assume(class, name));
    let [goal, other] = [a, b].map(|assumption| cx.assumed(assumption));
    cx.given(&[goal, other]).justify(Node::FALSE);
    cx.choose_among(&[c, d]);
    let chosen = cx.assumed(c);

    let mut chances = Probabilities::from_iter([(a, 0.5)]);
    let compiled = solver.query().compile(goal).unwrap();
    assert!(matches!(compiled.probability(&chances), Err(ProbabilityError::Missing(x)) if x == b));
    chances.set(b, 1.5);
    assert!(matches!(compiled.probability(&chances), Err(ProbabilityError::OutOfRange(_))));
    chances.set(b, 0.5);
    assert_close(compiled.probability(&chances).unwrap(), 1.0 / 3.0);

    let compiled = solver.query().compile(chosen).unwrap();
    let wrong = compiled.probability(&Probabilities::from_iter([(c, 0.5), (d, 0.4)]));
    assert!(matches!(wrong, Err(ProbabilityError::WrongSum(_))));
    solver.root().choose_among(&[c, b]);
    assert!(matches!(solver.query().compile(chosen), Err(ProbabilityError::InTwoChoices(_))));
}

/// The evidence has probability 0.1^5000, and the chain is 10,000 gates deep.
#[test]
fn long_chains_of_unlikely_evidence_neither_underflow_nor_overflow() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (class, mut chances) = (cx.class(""), Probabilities::new());
    let [first, second] = [0, 1].map(|side| cx.assume(class, (side, 0)));
    let [goal, other] = [first, second].map(|assumption| cx.assumed(assumption));
    let mut seen = cx.given(&[goal]).derive(class, (2, 0));
    cx.given(&[other]).justify(seen);
    for step in 1..5000 {
        let [needed, never] = [0, 1].map(|side| cx.assume(class, (side, step)));
        chances.set(needed, 0.1);
        chances.set(never, 0.0);
        let [needed, never] = [needed, never].map(|assumption| cx.assumed(assumption));
        seen = cx.given(&[seen, needed]).derive(class, (2, step));
        cx.given(&[never]).justify(seen);
    }
    [first, second].into_iter().for_each(|assumption| chances.set(assumption, 0.5));
    let compiled = solver.query().evidence([seen]).compile(goal).unwrap();
    assert_close(compiled.probability(&chances).unwrap(), 2.0 / 3.0);
    assert_close(compiled.importance(&chances).unwrap()[0].1.raw, 1.5);
    assert_eq!(solver.query().cut_sets(seen).unwrap().count(), 5001);
}

#[test]
fn a_large_counter_is_compiled() {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let (class, mut chances) = (cx.class(""), Probabilities::new());
    // The node (n, k) says that at least k of the first n coins show heads.
    for coins in 1..=199 {
        let coin = cx.assume(class, (coins, -1));
        chances.set(coin, 0.5);
        let heads = cx.assumed(coin);
        cx.derive(class, (coins - 1, 0));
        for count in 1..=100 {
            let [fewer, enough] = [count - 1, count].map(|k| cx.node(class, (coins - 1, k)));
            cx.given(&[enough]).derive(class, (coins, count));
            cx.given(&[fewer, heads]).derive(class, (coins, count));
        }
    }
    let most = cx.node(class, (199, 100));
    assert_close(solver.query().compile(most).unwrap().probability(&chances).unwrap(), 0.5);
}

/// A goal that needs one assumption of each of many random triples, or any of a few alone.
fn hard_goal(triples: usize, assumptions: usize) -> (Solver, Node) {
    let (mut solver, mut dice) = (Solver::new(), Rng::with_seed(1));
    let mut cx = solver.root();
    let class = cx.class("");
    let members = Vec::from_iter((0..assumptions).map(|atom| cx.assume(class, (0, atom))));
    let nodes = Vec::from_iter(members.iter().map(|&member| cx.assumed(member)));
    let hit = Vec::from_iter((0..triples).map(|triple| cx.node(class, (1, triple))));
    for &node in &hit {
        for cause in dice.choose_multiple(&nodes[4..], 3) {
            cx.given(&[*cause]).justify(node);
        }
        cx.given(&nodes[..2]).justify(node);
        cx.given(&nodes[1..4]).justify(node);
    }
    let goal = cx.given(&hit).derive(class, (2, 0));
    (solver, goal)
}

#[test]
fn the_smallest_sets_come_although_the_whole_label_is_out_of_reach() {
    let (mut solver, goal) = hard_goal(400, 200);
    assert_eq!(solver.query().max_size(3).label(goal).unwrap().count(), 2);
    assert_eq!(solver.query().enough(1).label(goal).unwrap().iter().next().unwrap().len(), 2);
    let has_both = (0..200).any(|_| {
        let stopped =
            solver.query().budget(Budget::new().time(Duration::from_millis(50))).label(goal);
        assert!(matches!(stopped, Err(Error::OutOfTime)));
        solver.proved_so_far().count() == 2
    });
    assert!(has_both);
}

#[test]
fn a_compilation_survives_short_budgets() {
    let ((mut solver, goal), (mut unhurried, _)) = (hard_goal(40, 40), hard_goal(40, 40));
    let mut attempts = (1..5000).map(|attempt| {
        let budget = Budget::new().time(Duration::from_micros(500 + attempt));
        solver.query().budget(budget).cut_sets(goal)
    });
    assert_eq!(attempts.find_map(Result::ok).unwrap(), unhurried.query().label(goal).unwrap());
}

#[test]
fn a_set_test_rules_out_the_worlds_that_fail_it() {
    for seed in 0..60 {
        let (mut solver, mut dice) = (Solver::new(), Rng::with_seed(seed));
        let mut some_sets = |count| Vec::from_iter((0..count).map(|_| dice.u8(1..64)));
        let (causes, failures) = (some_sets(3), some_sets(seed % 4));
        let covers = |sets: &[u8], world: u8| sets.iter().any(|set| set & !world == 0);
        let has = |set: u8, bit: u8| set >> bit & 1 == 1;
        let chance = |bit: u8| f64::from(bit + 1) / 8.0;

        let mut cx = solver.root();
        let (flag, other) = (cx.class::<u8>("flag"), cx.class("other"));
        let flags = Vec::from_iter((0..6).map(|bit| cx.assume(flag, bit)));
        let goal = cx.node(other, "goal");
        for &cause in &causes {
            let bits = (0..6).filter(|&bit| has(cause, bit));
            let nodes = Vec::from_iter(bits.map(|bit| cx.node(flag, bit)));
            cx.given(&nodes).justify(goal);
        }
        let failing = failures.clone();
        let test = Call::new("test", move |on: Vec<u8>| {
            let world = on.iter().map(|bit| 1 << bit).sum();
            Ok(if covers(&failing, world) { Verdict::Fail } else { Verdict::Pass })
        });
        solver.set_test(flag, test);

        let weight = |world: u8| -> f64 {
            let each = |bit| if has(world, bit) { chance(bit) } else { 1.0 - chance(bit) };
            (0..6).map(each).product()
        };
        let passing = (0..64).filter(|&world| !covers(&failures, world));
        let joint: f64 = passing.clone().filter(|&world| covers(&causes, world)).map(weight).sum();
        let chances = Probabilities::from_iter(flags.into_iter().zip((0..6).map(chance)));
        let found = solver.query().compile(goal).unwrap().probability(&chances).unwrap();
        assert_close(found, joint / passing.map(weight).sum::<f64>());
    }
}
