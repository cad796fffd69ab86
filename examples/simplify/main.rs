//! Simplifies expressions under side conditions, and prints each result with the conditions that it
//! needs. One run covers every combination of them.

mod algebra;

use std::collections::BTreeSet;

use algebra::{Algebra, term};
use suppose::Error;
use suppose::terms::Term;

const CONDITIONS: [&str; 3] = ["nonzero(x)", "nonnegative(x)", "nonnegative(y)"];
const EXPRESSIONS: [&str; 3] =
    ["times(div(x, x), abs(y))", "div(abs(x), x)", "plus(times(minus(abs(y), y), z), abs(x))"];

fn simplify() -> Result<Vec<String>, Error> {
    let mut algebra = Algebra::new();
    let conditions = CONDITIONS.map(|condition| algebra.suppose(condition));
    let Algebra { mut solver, equality, demons } = algebra;
    let mut lines = Vec::new();
    for expression in EXPRESSIONS.map(term) {
        demons.mention(&mut solver.root(), expression.clone());
        let context = solver.query().given(conditions).context()?;
        let length = |term: &Term| term.to_string().len();
        let class = equality.equal_terms(&context, &expression).into_iter();
        let shorter: BTreeSet<_> =
            class.filter(|term| length(term) < length(&expression)).collect();
        for result in shorter {
            let equation = equality.node(&mut solver.root(), expression.clone(), result);
            for env in &solver.query().label(equation)? {
                let network = solver.network();
                lines.push(format!(
                    "{} if {}",
                    network.describe(equation),
                    network.describe_env(&env)
                ));
            }
        }
    }
    Ok(lines)
}

fn main() -> Result<(), Error> {
    simplify()?.iter().for_each(|line| println!("{line}"));
    Ok(())
}

#[test]
fn each_result_has_just_the_conditions_that_it_needs() {
    let lines = simplify().unwrap();
    for line in [
        "times(div(x,x),abs(y)) = y if {nonzero(x), nonnegative(y)}",
        "times(div(x,x),abs(y)) = abs(y) if {nonzero(x)}",
        "div(abs(x),x) = 1 if {nonzero(x), nonnegative(x)}",
        "plus(times(minus(abs(y),y),z),abs(x)) = abs(x) if {nonnegative(y)}",
    ] {
        assert!(lines.iter().any(|found| found == line), "{line} is not in {lines:#?}");
    }
}
