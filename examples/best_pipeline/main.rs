//! The best five candidates of a pipeline whose stages are costly, with bounds that spare most calls.

mod pipeline;

use suppose::{Env, Error, Solver, Threads};

use pipeline::Pipeline;

/// The choices and the loss of the best candidates, and the calls made.
fn best(
    pipeline: Pipeline,
    wanted: usize,
    workers: usize,
) -> Result<(Vec<(Env, u64)>, u64), Error> {
    let mut solver = Solver::new();
    if workers > 1 {
        solver.set_executor(Threads::new(workers));
    }
    let objective = pipeline.write(&mut solver);
    let (mut solutions, mut found) = (solver.query().best(objective), Vec::new());
    while found.len() < wanted
        && let Some(chosen) = solutions.next()?.map(|solution| solution.chosen())
    {
        found.extend(solutions.cost().map(|loss| (chosen, loss.as_f64() as u64)));
    }
    Ok((found, solutions.solver().stats().calls))
}

fn main() -> Result<(), Error> {
    for pipeline in (0..5).map(Pipeline) {
        let (found, calls) = best(pipeline, 5, 1)?;
        let losses = Vec::from_iter(found.iter().map(|one| one.1));
        println!("losses {losses:?}: {calls} calls; by hand {}", pipeline.by_hand(5).1);
    }
    Ok(())
}

#[test]
fn the_best_five_take_about_the_calls_of_a_search_by_hand() {
    for pipeline in (0..5).map(Pipeline) {
        let ((found, calls), (losses, by_hand)) =
            (best(pipeline, 5, 1).unwrap(), pipeline.by_hand(5));
        assert!(found.iter().map(|one| one.1).eq(losses));
        assert!(5 * calls <= 6 * by_hand as u64, "{calls} against {by_hand}");
    }
}

#[test]
fn workers_change_neither_the_solutions_nor_the_order_of_ties() {
    assert_eq!(best(Pipeline(0), 60, 4).unwrap().0, best(Pipeline(0), 60, 1).unwrap().0);
}
