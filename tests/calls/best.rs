//! Scores that calls compute, against sorting all candidates.

use suppose::{Budget, Call, Cost, Error, Objective, Reject, Solver};

use crate::support::{Lockstep, Shuffler, for_seeds, short_budget};

#[test]
fn scores_come_in_order_whatever_the_bounds_workers_and_stops() {
    for_seeds(100, |mut random| {
        let table: [[i8; 4]; 4] = [(); 4].map(|()| [(); 4].map(|()| random.i8(-3..6)));
        let (sign, slack) = (
            if random.bool() { 1.0 } else { -1.0 },
            random.choice([0.0, 1.5, f64::INFINITY]).unwrap(),
        );
        let mut expected = Vec::from_iter(table.concat().into_iter().filter(|&score| score < 5));
        expected.sort();
        let orders = [false, true].map(|is_disturbed| {
            let mut solver = Solver::new();
            if is_disturbed {
                solver.set_executor(Shuffler::new(&mut random));
            }
            let cx = &mut solver.root();
            let [x, y] = ["x", "y"].map(|name| cx.var::<usize>(name));
            [x, y].into_iter().for_each(|var| _ = cx.choose(var, 0..4));
            let score = cx.call(
                (x, y),
                Call::new("score", move |(x, y): (usize, usize)| match table[x][y] {
                    5 => Err(Reject::new("it fails").into()),
                    score => Ok(sign * f64::from(score) / 2.0),
                }),
            );
            let least =
                move |&x: &usize| sign * (f64::from(*table[x].iter().min().unwrap()) / 2.0 - slack);
            let objective = Objective::score(score, |score| **score).bound(x, least);
            let mut best =
                solver.query().best(if sign < 0.0 { objective.maximize() } else { objective });
            let mut order = Vec::new();
            loop {
                if is_disturbed {
                    best.resume(short_budget(&mut random));
                }
                match best
                    .next()
                    .map(|next| next.map(|one| [x, y].map(|var| *one.get(var).unwrap())))
                {
                    Ok(Some([x, y])) => {
                        assert_eq!(
                            best.cost(),
                            Some(Cost::Score(sign * f64::from(table[x][y]) / 2.0))
                        );
                        order.push((x, y));
                    }
                    Ok(None) => break order,
                    Err(error) => assert!(!matches!(error, Error::Rule(_)), "{error}"),
                }
            }
        });
        assert_eq!(orders[0], orders[1]);
        assert_eq!(Vec::from_iter(orders[0].iter().map(|&(x, y)| table[x][y])), expected);
    });
}

#[test]
fn a_stopped_run_has_the_best_of_the_scores_computed() {
    for (calls, has_bounds) in (1..8).flat_map(|calls| [(calls, false), (calls, true)]) {
        let scores = [7.0, 9.0, 4.0, 8.0, 5.0, 2.0, 3.0, 6.0];
        let mut solver = Solver::new();
        let cx = &mut solver.root();
        let x = cx.var::<usize>("x");
        cx.choose(x, 0..8);
        let score = cx.call(x, Call::new("score", move |x: usize| Ok(scores[x])));
        let objective = Objective::score(score, |score| **score);
        let least = |&x: &usize| x as f64 / 8.0;
        let objective = if has_bounds { objective.bound(x, least) } else { objective };
        let mut best = solver.query().budget(Budget::new().calls(calls as u64)).best(objective);
        assert!(best.next().is_err());
        let expected = scores[..calls].iter().copied().reduce(f64::min).map(Cost::Score);
        assert_eq!(best.best_so_far().map(|found| found.1), expected);
        assert_eq!(best.bound(), has_bounds.then(|| Cost::Score(least(&calls))));
    }
}

#[test]
fn workers_are_kept_busy_with_and_without_bounds() {
    for has_bounds in [false, true] {
        let (mut solver, executor) = (Solver::new(), Lockstep::new(8));
        let rounds = executor.rounds.clone();
        solver.set_executor(executor);
        let cx = &mut solver.root();
        let [x, y] = ["x", "y"].map(|name| cx.var::<u32>(name));
        [x, y].into_iter().for_each(|var| _ = cx.choose(var, 0..16));
        let score =
            cx.call((x, y), Call::new("score", |(x, y): (u32, u32)| Ok(f64::from(x + y + 8))));
        let objective = Objective::score(score, |score| **score);
        let objective = if has_bounds { objective.bound(x, |&x| x.into()) } else { objective };
        assert!(solver.query().best(objective).next().unwrap().is_some());
        let rounds = rounds.load(std::sync::atomic::Ordering::Relaxed);
        assert!(6 * rounds <= if has_bounds { 8 * 16 } else { 16 * 16 }, "{rounds}");
    }
}

#[test]
fn a_faulty_objective_is_an_error() {
    let mut solver = Solver::new();
    let cx = &mut solver.root();
    let (x, other) = (cx.var::<u8>("x"), cx.class::<u8>("other"));
    cx.choose(x, 0..3);
    let (unchosen, both) = (cx.node(other, 0), cx.class::<u8>("both"));
    (0..2).for_each(|value| _ = cx.derive(both, value));
    let number = |&value: &u8| f64::from(value);
    for (objective, words) in [
        (Objective::score(other, number), "has no score"),
        (Objective::score(both, number), "two different scores"),
        (Objective::score(x, |_| f64::NAN), "NaN"),
        (Objective::score(x, number).bound(x, |_| 1.0), "better than its bound"),
        (Objective::total([(unchosen, -1)]), "only a member of a choice"),
    ] {
        let error = solver.query().best(objective).map(|_| ()).find_map(Result::err).unwrap();
        assert!(error.to_string().contains(words), "{error}");
    }
}
