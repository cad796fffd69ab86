//! Problems with enough search in them for learning, restarts and forgetting to matter.

use suppose::{Assumption, Env, Error, Node, Order, Sets, Solver, Strategy, all_different};

use super::program::Dice;

const BITS: usize = 12;

fn for_seeds(count: u64, test: impl Fn(Dice)) {
    suppose::testing::plain_and_stressed(|| (0..count).map(Dice::new).for_each(&test));
}

/// A clause, as the bits that it looks at and the values that break it.
fn random_clause(dice: &mut Dice, length: usize) -> (u32, u32) {
    let bits = (0..length).fold(0, |bits, _| bits | 1 << dice.below(BITS));
    (bits, bits & dice.below(1 << BITS) as u32)
}

/// Adds the choices, and returns for each clause the nodes that break it.
fn pose(solver: &mut Solver, clauses: &[(u32, u32)]) -> Vec<Vec<Node>> {
    let mut cx = solver.root();
    let vars = [0; BITS].map(|_| cx.var::<u32>("bit"));
    vars.iter().for_each(|&var| _ = cx.choose(var, [0, 1]));
    let nodes = clauses.iter().map(|&(bits, values)| {
        let used = (0..BITS).filter(|at| bits >> at & 1 == 1);
        used.map(|at| cx.node(vars[at], values >> at & 1)).collect()
    });
    nodes.collect()
}

fn is_model(state: u32, clauses: &[(u32, u32)]) -> bool {
    clauses.iter().all(|&(bits, values)| state & bits != values)
}

#[test]
fn clause_sets_have_the_solutions_of_their_truth_tables() {
    for_seeds(150, |mut dice| {
        let (length, as_rules) = (3 + dice.below(3), dice.one_in(2));
        let count = (5 << (length - 2)) + dice.below(40);
        let clauses: Vec<_> = (0..count).map(|_| random_clause(&mut dice, length)).collect();
        let mut solver = Solver::new();
        for nodes in pose(&mut solver, &clauses) {
            match as_rules {
                true => solver.root().forbid("clause", nodes, |_| true),
                false => solver.root().given(&nodes).justify(Node::FALSE),
            }
        }
        let mut expected: Vec<u32> = (0..1 << BITS).filter(|&s| is_model(s, &clauses)).collect();
        expected.sort_by_key(|state| state.reverse_bits());
        for order in [Order::Dynamic, Order::Declared] {
            let state =
                |env: Env| env.iter().map(|a| (a.index() as u32 % 2) << (a.index() / 2)).sum();
            let found = solver.query().order(order).solutions().map(|s| state(s.chosen()));
            let mut found: Vec<u32> = found.map(Result::unwrap).collect();
            if order == Order::Dynamic {
                found.sort_by_key(|state| state.reverse_bits());
            }
            assert_eq!(found, expected);
        }
    });
}

#[test]
fn soft_clauses_have_the_conflicts_and_repairs_of_their_truth_tables() {
    for_seeds(60, |mut dice| {
        // Short clauses on few bits make conflicts common.
        let clauses = std::iter::repeat_with(|| random_clause(&mut dice, 3));
        let clauses = clauses.map(|(bits, values)| (bits & 0x5f, values & 0x5f));
        let clauses: Vec<_> = clauses.filter(|&(bits, _)| bits != 0).take(13).collect();
        let mut solver = Solver::new();
        let nodes = pose(&mut solver, &clauses);
        let mut cx = solver.root();
        let class = cx.class("clause");
        let soft: Vec<Assumption> = (0..clauses.len()).map(|at| cx.assume(class, at)).collect();
        for (nodes, &soft) in nodes.iter().zip(&soft) {
            let soft = cx.assumed(soft);
            cx.given(nodes).given(&[soft]).justify(Node::FALSE);
        }
        let broken = |s: u32| {
            (0..soft.len()).filter(|&at| !is_model(s, &clauses[at..=at])).map(|at| 1 << at).sum()
        };
        let broken: Vec<u32> = (0..128).map(broken).collect();
        let all = (1 << soft.len()) - 1;
        let repairs = super::oracle::minimal(all, |set| broken.iter().any(|b| b & !set == 0));
        let conflicts = super::oracle::minimal(all, |set| broken.iter().all(|b| b & set != 0));
        let least = repairs.iter().map(|set| set.count_ones()).min();
        let minimum: Vec<u32> =
            repairs.iter().copied().filter(|set| Some(set.count_ones()) == least).collect();

        let masks = |sets: Result<Sets, Error>| {
            let mask = |env: Env| env.iter().map(|a| 1 << (a.index() - 2 * BITS)).sum();
            super::program::sorted(sets.unwrap().iter().map(mask))
        };
        assert_eq!(masks(solver.query().conflicts(soft.clone()).into_sets()), conflicts);
        assert_eq!(masks(solver.query().repairs(soft.clone()).into_sets()), repairs);
        assert_eq!(masks(solver.query().max_size(99).repairs(soft.clone()).into_sets()), repairs);
        assert_eq!(masks(solver.query().minimum_repairs(soft).into_sets()), minimum);
    });
}

#[test]
fn all_different_agrees_with_its_encoding_as_detectors() {
    for_seeds(100, |mut dice| {
        let domains: Vec<Vec<usize>> =
            (0..4).map(|_| (0..5).filter(|_| !dice.one_in(3)).collect()).collect();
        let strategy = [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid][dice.below(3)];
        let [family, detectors] = [true, false].map(|as_family| {
            let mut solver = Solver::new();
            let vars = [0; 5].map(|_| solver.root().var::<usize>("x"));
            vars.iter()
                .zip(&domains)
                .for_each(|(&var, d)| _ = solver.root().choose(var, d.clone()));
            solver.root().rule("sum", (vars[0], vars[1]), move |cx, (a, b)| {
                cx.derive(vars[4], (a + b) % 5);
                Ok(())
            });
            if as_family {
                all_different(&mut solver, &vars);
            } else {
                for (i, j) in (0..5).flat_map(|i| (0..i).map(move |j| (i, j))) {
                    solver.root().forbid("same", (vars[i], vars[j]), |(a, b)| a == b);
                }
            }
            let solutions = solver.query().strategy(strategy).solutions().map(|s| s.chosen());
            let solutions: Vec<Env> = solutions.map(Result::unwrap).collect();
            (solutions, solver.query().nogoods().unwrap())
        });
        assert_eq!(family, detectors);
    });
}
