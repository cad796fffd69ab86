//! Choices, equality, demons and intervals in one solver. A ferry has two lanes, and a choice of
//! equations says which vehicle stands in which. Congruence then gives each lane's load the bounds
//! of that vehicle's weight, a demon limits whatever stands on the weak side, and a rule that waits
//! on a bound adds the choice of a tug.

use suppose::equality::{Demons, Equality, Pattern};
use suppose::intervals::{Constraint, Intervals, Relation::*};
use suppose::terms::Term;
use suppose::{Error, Solver, Strategy};

/// Each vehicle's weight in tonnes, empty and full.
const VEHICLES: [(&str, i64, i64); 4] =
    [("van", 2, 4), ("bus", 6, 9), ("lorry", 5, 12), ("crane", 11, 11)];
const STRATEGIES: [Strategy; 3] = [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid];

fn term(text: &str) -> Term {
    text.parse().expect("a term")
}

fn weight(vehicle: Term) -> Term {
    Term::compound(term("weight"), [vehicle])
}

fn loadings(strategy: Strategy) -> Result<Vec<String>, Error> {
    let mut solver = Solver::new();
    let equality = Equality::install(&mut solver);
    let demons = Demons::install(&mut solver, equality);
    let intervals = Intervals::modulo(&mut solver, equality);
    let cx = &mut solver.root();

    for (name, empty, full) in VEHICLES {
        intervals.declare(cx, weight(term(name)), empty..=full);
    }
    let lanes = ["port", "starboard"].map(term);
    equality.distinguish(cx, lanes.clone());
    for lane in &lanes {
        intervals.declare(cx, weight(lane.clone()), 0..=20);
        let vehicles = VEHICLES.map(|(name, ..)| equality.assume(cx, lane.clone(), term(name)));
        cx.choose_among(&vehicles);
    }
    let [port, starboard] = lanes.map(weight);
    let list = [(1, port.clone()), (-1, starboard.clone())];
    intervals.require(cx, Constraint::new(list.clone(), AtMost, 3));
    intervals.require(cx, Constraint::new(list, AtLeast, -3));

    cx.derive(demons.facts(), term("weak(port)"));
    demons.demon(cx, "weak side", Pattern::new().fact(term("weak(X)")), move |cx, found| {
        let load = weight(found.bindings().apply(&term("X")));
        intervals.require(cx, Constraint::bound(load, AtMost, 8));
        Ok(())
    });
    let total = [(1, port.clone()), (1, starboard.clone())];
    let (heavy, tug) = (intervals.node(cx, Constraint::new(total, Greater, 15)), cx.var("tug"));
    cx.rule("tow", heavy, move |cx, ()| {
        cx.choose(tug, ["Ada", "Bea"]);
        Ok(())
    });

    let loadings = solver.query().strategy(strategy).solutions().map(|solution| {
        let loads = [&port, &starboard].map(|load| intervals.interval(&solution, load));
        let [port, starboard] = loads.map(|load| load.expect("the lanes are declared"));
        let chosen = solution.network().describe_env(&solution.chosen());
        format!("{chosen}: {port:?} and {starboard:?} tonnes")
    });
    loadings.collect()
}

fn main() -> Result<(), Error> {
    for strategy in STRATEGIES {
        println!("{strategy:?}:\n  {}", loadings(strategy)?.join("\n  "));
    }
    Ok(())
}

#[test]
fn every_strategy_finds_the_same_loadings() {
    let expected = [
        "{port = van, starboard = bus}: 3..=4 and 6..=7 tonnes",
        "{port = van, starboard = lorry}: 2..=4 and 5..=7 tonnes",
        "{port = bus, starboard = van}: 6..=7 and 3..=4 tonnes",
        "{port = bus, starboard = lorry}: 6..=8 and 5..=11 tonnes",
        r#"{port = bus, starboard = crane, tug="Ada"}: 8..=8 and 11..=11 tonnes"#,
        r#"{port = bus, starboard = crane, tug="Bea"}: 8..=8 and 11..=11 tonnes"#,
        "{port = lorry, starboard = van}: 5..=7 and 2..=4 tonnes",
        "{port = lorry, starboard = bus}: 5..=8 and 6..=9 tonnes",
        r#"{port = lorry, starboard = crane, tug="Ada"}: 8..=8 and 11..=11 tonnes"#,
        r#"{port = lorry, starboard = crane, tug="Bea"}: 8..=8 and 11..=11 tonnes"#,
    ];
    for strategy in STRATEGIES {
        assert_eq!(loadings(strategy).unwrap(), expected, "{strategy:?}");
    }
}
