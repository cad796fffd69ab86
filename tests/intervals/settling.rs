//! Counting arguments and the search for integers, against brute force.

use fastrand::Rng;
use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::terms::Term;
use suppose::{Env, Node, Solver};

fn name(number: usize) -> Term {
    Term::name(&format!("x{number}"))
}

#[test]
fn settled_conflicts_are_those_of_brute_force() {
    let mut changed = 0;
    for mut random in (0..400).map(Rng::with_seed) {
        let rows = [(); 6].map(|()| {
            let relation = [Relation::AtMost, Relation::Equal][random.usize(..2)];
            ([(); 4].map(|()| random.i64(-3..=3)), relation, random.i64(-4..=4))
        });
        // For each point of the box, the rows that it satisfies.
        let satisfied = Vec::from_iter((0..625).map(|point: i64| {
            let values = [1, 5, 25, 125].map(|unit| point / unit % 5 - 2);
            rows.map(|(coefficients, relation, constant)| {
                let sum: i64 = coefficients.iter().zip(values).map(|(c, value)| c * value).sum();
                sum == constant || (sum < constant && relation == Relation::AtMost)
            })
        }));
        let searched = random.usize(..4);
        let [plain, settled] = [false, true].map(|settles| {
            let mut solver = Solver::new();
            let intervals = Intervals::install(&mut solver);
            let cx = &mut solver.root();
            let class = cx.class("row");
            let members = [0, 1, 2, 3, 4, 5].map(|at: usize| {
                let (coefficients, relation, constant) = rows[at];
                let row = Constraint::new(
                    coefficients.into_iter().zip((0..).map(name)),
                    relation,
                    constant,
                );
                let (member, node) = (cx.assume(class, at), cx.node(class, at));
                intervals.require(&mut cx.given(&[node]), row);
                member
            });
            (0..searched).for_each(|at| _ = intervals.choose(cx, name(at), -2..=2));
            (searched..4).for_each(|at| _ = intervals.declare(cx, name(at), -2..=2));
            if settles {
                intervals.settle(&mut solver);
            }
            let conflicts = solver.query().conflicts(members).map(Result::unwrap);
            let mask = |env: Env| env.iter().map(|member| 1 << member.index()).sum::<u32>();
            let mut conflicts = Vec::from_iter(conflicts.map(mask));
            conflicts.sort_unstable();
            assert!(intervals.is_settled(solver.network()));
            conflicts
        });
        let has = |set: u32, at: usize| set >> at & 1 == 1;
        let is_dead =
            |set| !satisfied.iter().any(|rows| (0..6).all(|at| rows[at] || !has(set, at)));
        let is_minimal = |set: u32| (0..6).all(|at| !has(set, at) || !is_dead(set & !(1 << at)));
        assert_eq!(settled, Vec::from_iter((0..64).filter(|&set| is_dead(set) && is_minimal(set))));
        changed += u32::from(plain != settled);
    }
    assert!(changed > 50, "{changed}");
}

/// Pigeons of the given sizes, in holes of the given room. Each hole's constraint is assumed.
fn pack(sizes: &[i64], rooms: &[i64], counts: bool) -> (Solver, Env) {
    let mut solver = Solver::new();
    let intervals = Intervals::install(&mut solver);
    let (cx, cell) = (&mut solver.root(), |pigeon: usize, hole: usize| name(100 * pigeon + hole));
    for pigeon in 0..sizes.len() {
        let cells = (0..rooms.len()).map(|hole| (1, cell(pigeon, hole)));
        cells.clone().for_each(|(_, cell)| _ = intervals.choose(cx, cell, 0..=1));
        intervals.require(cx, Constraint::new(cells, Relation::AtLeast, 1));
    }
    let holes = Env::from_iter(rooms.iter().enumerate().map(|(hole, &room)| {
        let load = sizes.iter().enumerate().map(|(pigeon, &size)| (size, cell(pigeon, hole)));
        intervals.assume(cx, Constraint::new(load, Relation::AtMost, room))
    }));
    if counts {
        intervals.allow_counting(&mut solver);
    }
    (solver, holes)
}

#[test]
fn counting_changes_no_solution() {
    let mut argued = 0;
    for mut random in (0..60).map(Rng::with_seed) {
        let (sizes, rooms) =
            ([(); 7].map(|()| random.i64(1..=3)), [(); 4].map(|()| random.i64(2..=4)));
        let [plain, counted] = [false, true].map(|counts| {
            let (mut solver, holes) = pack(&sizes, &rooms, counts);
            let first = solver.query().given(&holes).solutions().map(|found| found.chosen()).next();
            argued += u32::from(counts && solver.query().given(&holes).holds(Node::FALSE).unwrap());
            first.map(Result::unwrap)
        });
        assert_eq!(plain, counted);
    }
    assert!(argued > 5, "{argued}");
}

#[test]
fn a_proof_shows_the_sum() {
    let (mut solver, holes) = pack(&[2, 3].repeat(6), &[3, 3, 3, 5, 5, 5, 5], true);
    assert_eq!(solver.query().given(&holes).solutions().count().unwrap(), 0);
    assert!(solver.stats().backtracks < 500, "{:?}", solver.stats());
    let proof = solver.query().given(&holes).why(Node::FALSE).unwrap().unwrap();
    let text = proof.describe(solver.network());
    assert!(text.contains("0 #=< -1 (weights [") && text.contains("by a weighted sum"), "{text}");
}
