//! Large numbers, long chains, and the errors.

use suppose::intervals::Relation::*;
use suppose::intervals::{Constraint, IntervalError};
use suppose::{Env, Error, Node};

use crate::algorithms::variable;
use crate::worked::{HUGE, declared, less};

fn cause<T: std::fmt::Debug>(result: Result<T, Error>) -> IntervalError {
    let Err(Error::Rule(failure)) = result else { panic!("{result:?}") };
    failure.cause().downcast_ref::<IntervalError>().expect("an error of the family").clone()
}

#[test]
fn the_ends_of_64_bits_are_exact() {
    let (mut solver, intervals) = declared(1, i64::MAX);
    let cx = &mut solver.root();
    intervals.declare(cx, variable(1), i64::MIN..=i64::MAX);
    intervals
        .require(cx, Constraint::new([(3, variable(0)), (1, variable(1))], Equal, i64::MIN + 7));
    let context = solver.query().context().unwrap();
    let expected = [(variable(0), 0..=2), (variable(1), i64::MIN + 1..=i64::MIN + 7)];
    assert_eq!(intervals.bounds(&context).unwrap(), expected);
}

#[test]
fn overflow_is_an_error_of_its_environment_alone() {
    let (mut solver, intervals) = declared(4, i64::MAX);
    let sum = (0..4).map(|x| (i64::MAX - x as i64, variable(x)));
    let switch = solver.root().class("switch");
    let on = solver.root().assume(switch, ());
    let (node, constraint) = (solver.network().assumed(on), Constraint::new(sum, AtLeast, 5));
    solver.root().rule("sum", node, move |cx, ()| {
        intervals.require(cx, constraint.clone());
        Ok(())
    });
    assert!(matches!(cause(solver.query().given([on]).context()), IntervalError::Overflow { .. }));
    assert!(matches!(cause(solver.query().nogoods()), IntervalError::Overflow { .. }));
    let context = solver.query().context().unwrap();
    assert_eq!(intervals.interval(&context, &variable(0)), Some(0..=i64::MAX));
}

#[test]
fn a_slow_fixpoint_stops_and_can_be_mended() {
    let (mut solver, intervals) = declared(2, HUGE);
    let sum = [(1_000_000_000, variable(0)), (-999_999_999, variable(1))];
    let switch = solver.root().class("switch");
    let cx = &mut solver.root();
    let on = cx.assume(switch, ());
    let node = cx.assumed(on);
    intervals.require(&mut cx.given(&[node]), Constraint::new(sum, AtMost, 0));
    intervals.require(cx, less(1, 0));
    let in_focus = cause(solver.query().given([on]).context());
    assert!(matches!(in_focus, IntervalError::SlowFixpoint { .. }));
    assert!(in_focus.to_string().contains("` still moves bounds after the limit"), "{in_focus}");
    assert!(matches!(cause(solver.query().nogoods()), IntervalError::SlowFixpoint { .. }));

    intervals.declare(&mut solver.root(), variable(0), 0..=100);
    assert!(solver.query().given([on]).holds(Node::FALSE).unwrap());
    assert_eq!(Vec::from_iter(&solver.query().nogoods().unwrap()), [Env::from([on])]);
}

#[test]
fn a_long_chain_is_not_quadratic() {
    let length = 10_000;
    let (mut solver, intervals) = declared(length + 1, HUGE);
    let cx = &mut solver.root();
    for x in 0..length {
        intervals.require(cx, less(x, x + 1));
    }
    let goal = intervals.node(cx, Constraint::bound(variable(length), AtLeast, length as i64));
    assert_eq!(Vec::from_iter(&solver.query().label(goal).unwrap()), [Env::new()]);
    assert_eq!(solver.query().why(goal).unwrap().unwrap().steps().len(), 2 * length + 1);
    assert!(intervals.evaluations(&solver.query().context().unwrap()) < 100 * length as u64);
}

#[test]
fn a_variable_needs_a_declaration() {
    let (mut solver, intervals) = declared(1, 10);
    assert_eq!(intervals.check_declared(solver.network()), Ok(()));
    intervals.require(&mut solver.root(), less(1, 0));
    let expected = IntervalError::Undeclared(variable(1));
    assert_eq!(intervals.check_declared(solver.network()), Err(expected.clone()));
    assert_eq!(intervals.bounds(&solver.query().context().unwrap()), Err(expected));
}

#[test]
fn a_choice_has_a_limit_and_may_be_empty() {
    let (mut solver, intervals) = declared(0, 0);
    let refused = intervals.choose(&mut solver.root(), variable(0), i64::MIN..=i64::MAX);
    assert_eq!(refused, Err(IntervalError::TooManyValues(variable(0))));
    let values = intervals.choose(&mut solver.root(), variable(0), 3..=4).unwrap();
    assert_eq!(solver.network().describe_env(&[values[0]].into()), "{x0=3}");
    let (low, high) = (1, 0);
    intervals.choose(&mut solver.root(), variable(1), low..=high).unwrap();
    assert_eq!(solver.query().solutions().count().unwrap(), 0);
}
