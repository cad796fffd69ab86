//! `suppose queens` and `suppose parity`

use clap::value_parser;
use suppose::{Context, Datum, Solver, Var};

use crate::cli::list::Numbers;
use crate::cli::search::SearchOptions;
use crate::cli::{Failure, Session, leak};

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Board {
    /// The size of the board, at most 1000
    #[arg(value_parser = value_parser!(u32).range(..=1000))]
    n: u32,
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Bits {
    /// The number of bits, at most 500000
    #[arg(value_parser = value_parser!(u32).range(..=500_000))]
    n: u32,
}

impl Board {
    pub fn add_to(self, solver: &mut Solver) -> Vec<Var<usize>> {
        suppose_solvers::queens(solver, self.n as usize)
    }
}

impl Bits {
    pub fn add_to(self, solver: &mut Solver) -> Vec<Var<u8>> {
        suppose_solvers::parity(solver, self.n as usize)
    }
}

/// Place N queens so that none attacks another; prints each row's column, from 0
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  $ suppose queens 4
  1 3 0 2
  2 0 3 1
  2 solutions")]
pub struct Queens {
    #[command(flatten)]
    board: Board,
    #[command(flatten)]
    search: SearchOptions,
}

/// List the strings of N bits that have an odd number of ones
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  $ suppose parity 2
  0 1
  1 0
  2 solutions")]
pub struct Parity {
    #[command(flatten)]
    bits: Bits,
    #[command(flatten)]
    search: SearchOptions,
}

impl Queens {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        print(|solver| self.board.add_to(solver), self.search, session)
    }
}

impl Parity {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        print(|solver| self.bits.add_to(solver), self.search, session)
    }
}

fn print<T: Datum + std::fmt::Display>(
    add_to: impl FnOnce(&mut Solver) -> Vec<Var<T>>,
    search: SearchOptions,
    session: &mut Session,
) -> Result<(), Failure> {
    let mut solver = leak(Solver::new());
    let vars = add_to(&mut solver);
    let read = |solution: Context<'_>| {
        Numbers(vars.iter().filter_map(|&var| solution.get(var).cloned()).collect())
    };
    search.print(solver.query(), session, read)
}
