//! Searches in which the checks are what costs. For each problem it prints what the engine's
//! strategies spend on them, beside three backtrackers with memo tables.

mod baselines;
mod problem;
mod problems;

use suppose::{Error, Strategy};

use baselines::Baseline;
use problem::{Problem, Spent};

/// What each method spends on up to `wanted` solutions. The hybrid with declared costs comes last.
fn table(problem: &Problem, wanted: usize) -> Result<Vec<(&'static str, Spent)>, Error> {
    let mut rows = Vec::from_iter(Baseline::ALL.map(|b| (b.name(), b.solve(problem, wanted))));
    rows.push(("DDB", problem.solve(Strategy::Ddb, false, wanted)?));
    rows.push(("hybrid, no costs", problem.solve(Strategy::Hybrid, false, wanted)?));
    rows.push(("hybrid", problem.solve(Strategy::Hybrid, true, wanted)?));
    Ok(rows)
}

fn main() -> Result<(), Error> {
    for (name, make) in problems::ALL {
        for (title, wanted) in [("the first solution", 1), ("all solutions", usize::MAX)] {
            println!("{name}, {title}");
            for (method, Spent { found, calls, cost }) in table(&make(0), wanted)? {
                println!("  {method:28} {found:5} found {calls:6} calls {cost:9} spent");
            }
        }
    }
    Ok(())
}

#[test]
fn all_agree_and_the_hybrid_spends_about_as_little_as_any() {
    for (name, make) in problems::ALL {
        let rows = table(&make(0), usize::MAX).unwrap();
        let hybrid = rows[rows.len() - 1].1;
        let is_fair =
            |row: &(_, Spent)| row.1.found == hybrid.found && 105 * row.1.cost >= 100 * hybrid.cost;
        assert!(
            hybrid.found > 0 && rows[..Baseline::ALL.len()].iter().all(is_fair),
            "{name}: {rows:?}"
        );
    }
}

#[test]
fn each_plain_baseline_spends_ten_times_as_much_on_some_problem() {
    for baseline in [Baseline::Early, Baseline::Cheapest] {
        let is_beaten = |problem: Problem| {
            baseline.solve(&problem, 1).cost
                >= 10 * problem.solve(Strategy::Hybrid, true, 1).unwrap().cost
        };
        assert!(problems::ALL.iter().any(|(_, make)| is_beaten(make(0))), "{}", baseline.name());
    }
}
