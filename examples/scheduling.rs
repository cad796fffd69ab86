//! Schedules 30 tasks: six pieces of furniture, each made in five stages. There is one saw and one
//! paint booth, so the order of any two tasks on them is a choice. Each deadline is an assumption,
//! and when they cannot all be met, the solver says which of them conflict.

use suppose::intervals::{Constraint, Intervals, Relation};
use suppose::terms::Term;
use suppose::{Assumption, Env, Error, Order, Solver};

const STAGES: [&str; 5] = ["design", "saw", "assemble", "paint", "dry"];
/// The stages that serve one piece at a time.
const SHARED: [usize; 2] = [1, 3];
/// Each piece, the hours that its stages take, and its deadline.
const PIECES: [(&str, [i64; 5], i64); 6] = [
    ("stool", [1, 2, 1, 2, 2], 10),
    ("shelf", [1, 4, 2, 3, 2], 13),
    ("chair", [2, 3, 4, 3, 2], 18),
    ("table", [3, 5, 3, 4, 3], 22),
    ("desk", [4, 4, 5, 4, 3], 27),
    ("wardrobe", [5, 6, 6, 5, 4], 40),
];

/// A piece and a stage.
type Task = (usize, usize);
/// When each stage of each piece starts.
type Schedule = [[i64; 5]; 6];

fn start((piece, stage): Task) -> Term {
    Term::compound(Term::name(STAGES[stage]), [Term::name(PIECES[piece].0)])
}

fn hours((piece, stage): Task) -> i64 {
    PIECES[piece].1[stage]
}

fn before(first: Task, second: Task) -> Constraint {
    Constraint::new([(1, start(second)), (-1, start(first))], Relation::AtLeast, hours(first))
}

struct Workshop {
    solver: Solver,
    intervals: Intervals,
    deadlines: Vec<Assumption>,
}

impl Workshop {
    fn new() -> Self {
        let mut solver = Solver::new();
        let intervals = Intervals::install(&mut solver);
        let cx = &mut solver.root();
        let (deadline, mut deadlines) = (cx.class("deadline"), Vec::new());
        for (piece, &(name, _, due)) in PIECES.iter().enumerate() {
            for stage in 0..STAGES.len() {
                intervals.declare(cx, start((piece, stage)), 0..=1000);
            }
            for stage in 1..STAGES.len() {
                intervals.require(cx, before((piece, stage - 1), (piece, stage)));
            }
            let (last, promise) =
                ((piece, STAGES.len() - 1), cx.assume(deadline, Term::name(name)));
            let in_time = Constraint::bound(start(last), Relation::AtMost, due - hours(last));
            intervals.require(&mut cx.given(&[cx.assumed(promise)]), in_time);
            deadlines.push(promise);

            for (earlier, stage) in (0..piece).flat_map(|other| SHARED.map(|stage| (other, stage)))
            {
                let (a, b) = ((earlier, stage), (piece, stage));
                let orders = [before(a, b), before(b, a)].map(|order| intervals.assume(cx, order));
                cx.choose_among(&orders);
            }
        }
        Workshop { solver, intervals, deadlines }
    }

    /// Once the orders are chosen only differences are left, and for those the lower bounds are a
    /// solution: each task starts as early as it can.
    fn schedule(&mut self, deadlines: &Env) -> Result<Option<Schedule>, Error> {
        let mut solutions = self.solver.query().given(deadlines).order(Order::Dynamic).solutions();
        Ok(solutions.next()?.map(|solution| {
            let interval = |task| self.intervals.interval(&solution, &start(task));
            let earliest = |task| *interval(task).expect("every task is declared").start();
            std::array::from_fn(|piece| std::array::from_fn(|stage| earliest((piece, stage))))
        }))
    }

    fn conflicts(&mut self) -> Result<Vec<Env>, Error> {
        self.solver.query().conflicts(self.deadlines.clone()).collect()
    }
}

fn main() -> Result<(), Error> {
    let mut workshop = Workshop::new();
    let mut kept = Env::from_iter(workshop.deadlines.clone());
    println!("deadlines that cannot be met together:");
    for conflict in workshop.conflicts()? {
        println!("  {}", workshop.solver.network().describe_env(&conflict));
    }
    if let Some(repair) = workshop.solver.query().minimum_repairs(&kept).next().transpose()? {
        println!(
            "without {}, the tasks start at:",
            workshop.solver.network().describe_env(&repair)
        );
        kept = kept.difference(&repair);
    }
    println!("{:10}{}", "", STAGES.map(|stage| format!("{stage:>9}")).concat());
    for (piece, starts) in PIECES.iter().zip(workshop.schedule(&kept)?.into_iter().flatten()) {
        println!("  {:8}{}", piece.0, starts.map(|hour| format!("{hour:9}")).concat());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// The pieces that end in time, as bits.
    fn in_time(schedule: &Schedule) -> usize {
        let pieces =
            (0..6).filter(|&piece| schedule[piece][4] + hours((piece, 4)) <= PIECES[piece].2);
        pieces.map(|piece| 1 << piece).sum()
    }

    /// The earliest schedule with the pieces in these orders on the saw and in the booth.
    fn earliest(saw: &[usize; 6], booth: &[usize; 6]) -> Schedule {
        let mut schedule = Schedule::default();
        for (stage, order) in [(1, saw), (2, saw), (3, booth), (4, booth)] {
            let mut free = 0;
            for &piece in order {
                let ready = schedule[piece][stage - 1] + hours((piece, stage - 1));
                schedule[piece][stage] =
                    if SHARED.contains(&stage) { ready.max(free) } else { ready };
                free = schedule[piece][stage] + hours((piece, stage));
            }
        }
        schedule
    }

    #[test]
    fn schedules_and_conflicts_are_those_of_trying_every_order() {
        let digits =
            (0..6_usize.pow(6)).map(|n| [0, 1, 2, 3, 4, 5].map(|at| n / 6_usize.pow(at) % 6));
        let orders: Vec<_> = digits.filter(|order| (0..6).all(|p| order.contains(&p))).collect();
        let all = orders.iter().flat_map(|saw| orders.iter().map(|booth| earliest(saw, booth)));
        let met: BTreeSet<usize> = all.map(|schedule| in_time(&schedule)).collect();
        let can_meet = |set: usize| met.iter().any(|met| met & set == set);

        let (mut workshop, mut conflicts) = (Workshop::new(), BTreeSet::new());
        for set in 0..1 << 6 {
            let pieces = (0..6).filter(|piece| set >> piece & 1 == 1);
            let deadlines: Env = pieces.clone().map(|piece| workshop.deadlines[piece]).collect();
            let schedule = workshop.schedule(&deadlines).unwrap();
            assert_eq!(schedule.is_some(), can_meet(set));
            if let Some(schedule) = schedule {
                let [saw, booth] = SHARED.map(|stage| {
                    let mut order = orders[0];
                    order.sort_by_key(|&piece| schedule[piece][stage]);
                    order
                });
                assert_eq!((schedule, in_time(&schedule) & set), (earliest(&saw, &booth), set));
            } else if pieces.into_iter().all(|piece| can_meet(set ^ 1 << piece)) {
                conflicts.insert(deadlines);
            }
        }
        assert!(conflicts.len() > 1);
        assert_eq!(BTreeSet::from_iter(Workshop::new().conflicts().unwrap()), conflicts);
    }
}
