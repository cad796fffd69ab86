//! A search in which the checks are what costs: which versions of six libraries work together?
//! Trying two of them stands for a build and a test run. Prints how many such calls each strategy
//! makes, beside a plain backtracker.

use suppose::{Error, Solver, Strategy};

const LIBRARIES: usize = 6;
const VERSIONS: usize = 5;

/// A library and its version.
type Release = (usize, usize);

/// The black box.
fn work_together(old: Release, new: Release) -> bool {
    let mix = |hash: u32, part: usize| (hash ^ hash >> 15 ^ part as u32).wrapping_mul(0x2C1B_3C6D);
    [old.0, old.1, new.0, new.1].into_iter().fold(1, mix) >> 24 > 85
}

/// The solutions found, up to `wanted`, and the calls made.
fn with_strategy(strategy: Strategy, wanted: usize) -> Result<(usize, u64), Error> {
    let mut solver = Solver::new();
    let mut cx = solver.root();
    let versions = [(); LIBRARIES].map(|()| cx.var::<usize>("version"));
    for (new, &version) in versions.iter().enumerate() {
        cx.choose(version, 0..VERSIONS);
        for (old, &other) in versions[..new].iter().enumerate() {
            cx.forbid("build", (other, version), move |(a, b)| !work_together((old, a), (new, b)));
        }
    }
    let solutions = solver.query().strategy(strategy).solutions().map(|_| 1).take(wanted);
    Ok((solutions.sum::<Result<usize, Error>>()?, solver.stats().rule_runs))
}

/// Checks each choice against the earlier ones, and remembers nothing.
fn backtrack(chosen: &mut Vec<Release>, wanted: usize, found: &mut usize, calls: &mut u64) {
    *found += usize::from(chosen.len() == LIBRARIES);
    for version in 0..VERSIONS {
        let new = (chosen.len(), version);
        let mut fits = |&old: &Release| {
            *calls += 1;
            work_together(old, new)
        };
        if chosen.len() < LIBRARIES && *found < wanted && chosen.iter().all(&mut fits) {
            chosen.push(new);
            backtrack(chosen, wanted, found, calls);
            chosen.pop();
        }
    }
}

/// A method, the solutions that it found, and its calls of the check.
type Row = (&'static str, (usize, u64));

fn table(wanted: usize) -> Result<[Row; 4], Error> {
    let mut plain = (0, 0);
    backtrack(&mut Vec::new(), wanted, &mut plain.0, &mut plain.1);
    Ok([
        ("plain backtracking", plain),
        ("ATMS", with_strategy(Strategy::Atms, wanted)?),
        ("DDB", with_strategy(Strategy::Ddb, wanted)?),
        ("hybrid", with_strategy(Strategy::Hybrid, wanted)?),
    ])
}

fn main() -> Result<(), Error> {
    for (title, wanted) in [("The first solution", 1), ("All solutions", usize::MAX)] {
        println!("{title}");
        for (name, (found, calls)) in table(wanted)? {
            println!("  {name:18} {found:4} found {calls:6} calls");
        }
    }
    Ok(())
}

#[test]
fn all_agree_and_the_hybrid_calls_least() {
    for wanted in [1, usize::MAX] {
        let rows = table(wanted).unwrap().map(|row| row.1);
        let (found, calls) = rows[3];
        assert!(found > 0 && rows.iter().all(|row| row.0 == found && row.1 >= calls), "{rows:?}");
    }
}
