//! The two problems of de Kleer and Williams, "Back to Backtracking: Controlling the ATMS",
//! section 3, written as any user would write them.

use suppose::{Solver, Var};

/// Adds the problem of placing `n` queens so that none attacks another. Returns each row's column.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// suppose_solvers::queens(&mut solver, 8);
/// assert_eq!(solver.query().solutions().count()?, 92);
/// # Ok::<(), suppose::Error>(())
/// ```
pub fn queens(solver: &mut Solver, n: usize) -> Vec<Var<usize>> {
    let mut cx = solver.root();
    let rows: Vec<Var<usize>> = (0..n).map(|row| cx.var(&format!("q{row}"))).collect();
    for (i, &row) in rows.iter().enumerate() {
        cx.choose(row, 0..n);
        for (j, &above) in rows[..i].iter().enumerate() {
            cx.forbid("attack", (above, row), move |(a, b)| a == b || a.abs_diff(b) == i - j);
        }
    }
    rows
}

/// Adds the problem of finding `n` bits with an odd number of ones. Returns the bits.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let bits = suppose_solvers::parity(&mut solver, 3);
/// let mut solutions = solver.query().solutions();
/// let first = solutions.next()?.expect("there are four");
/// assert!(bits.iter().map(|&bit| first.get(bit)).eq([&0, &0, &1].map(Some)));
/// # Ok::<(), suppose::Error>(())
/// ```
pub fn parity(solver: &mut Solver, n: usize) -> Vec<Var<u8>> {
    let mut cx = solver.root();
    let bits: Vec<Var<u8>> = (1..=n).map(|i| cx.var(&format!("b{i}"))).collect();
    let mut parity = cx.class("p0");
    cx.derive(parity, 0);
    for (i, &bit) in (1..).zip(&bits) {
        let next = cx.class(&format!("p{i}"));
        cx.choose(bit, [0, 1]);
        cx.rule("xor", (parity, bit), move |cx, (so_far, bit)| {
            cx.derive(next, so_far ^ bit);
            Ok(())
        });
        parity = next;
    }
    let even = cx.node(parity, 0);
    cx.forbid("even", even, |()| true);
    bits
}
