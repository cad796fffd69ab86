//! Unit tests shorten every schedule, so that small problems take the paths that are rare in
//! earnest: the search changes regime at every step, labels come from diagrams, conflicts are
//! found one by one, learned nogoods are forgotten at once, and the budget is looked at in every
//! step. The tests of the guarantees run both here and as integration tests.

/// Whether schedules are shortened.
pub(crate) const STRESS: bool = cfg!(test);

#[cfg(test)]
#[path = "../../tests/engine/random/mod.rs"]
mod random;
#[cfg(test)]
mod stops;

#[test]
fn changing_regime_at_every_step_loses_and_repeats_no_solution() {
    use crate::{Order, Solver};

    let mut in_order = Vec::new();
    for order in [Order::Declared, Order::Dynamic] {
        let mut solver = Solver::new();
        let mut cx = solver.root();
        let rows = [0; 8].map(|_| cx.var::<usize>("row"));
        for (i, &row) in rows.iter().enumerate() {
            cx.choose(row, 0..8);
            for (j, &above) in rows[..i].iter().enumerate() {
                cx.forbid("attack", (above, row), move |(a, b)| a == b || a.abs_diff(b) == i - j);
            }
        }
        let boards =
            solver.query().order(order).solutions().map(|s| rows.map(|r| s.get(r).copied()));
        let mut boards: Vec<_> = boards.map(Result::unwrap).collect();
        assert!(solver.stats().switches > 2 * 92, "{:?}", solver.stats());
        if order == Order::Declared {
            assert!(boards.len() == 92 && boards.is_sorted_by(|a, b| a < b));
            in_order.clone_from(&boards);
        }
        boards.sort_unstable();
        assert_eq!(boards, in_order);
    }
}
