//! The conflicts and repairs of a rule file, which the commands and the REPL share, and how such sets
//! are printed.

use suppose::Env;
use suppose_solvers::{NamedSets, Program};

use super::list::{List, Member, Names, UNSETTLED};
use super::options::Options;
use super::questions::{self, Givens};
use super::{Failure, Session, best, proof};

/// The flags that `conflicts` and `repairs` share.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct MinimalOptions {
    /// Only the sets of up to K members
    #[arg(long, value_name = "K")]
    pub max_size: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct ExplainOption {
    /// Prove each conflict of a rule file
    #[arg(long)]
    pub explain: bool,
}

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct CheapestOption {
    /// List the cheapest repairs first, with their costs
    #[arg(long)]
    pub cheapest: bool,
}

/// One question for conflicts or repairs.
#[derive(Clone, Copy, Debug)]
pub struct MinimalSets {
    /// `conflicts` or `repairs`.
    pub key: &'static str,
    pub options: MinimalOptions,
    pub explain: bool,
    pub cheapest: bool,
}

impl MinimalSets {
    pub fn conflicts(options: MinimalOptions, ExplainOption { explain }: ExplainOption) -> Self {
        MinimalSets { key: "conflicts", options, explain, cheapest: false }
    }

    pub fn repairs(options: MinimalOptions, CheapestOption { cheapest }: CheapestOption) -> Self {
        MinimalSets { key: "repairs", options, explain: false, cheapest }
    }

    /// This [settles](Program::settle_integers) the program's integers.
    pub fn ask(
        self,
        program: &mut Program,
        givens: &Givens,
        session: &mut Session,
    ) -> Result<(), Failure> {
        session.ask(program, |program, session| self.answer(program, givens, session))
    }

    fn answer(
        self,
        program: &mut Program,
        givens: &Givens,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (key, max_size) = (self.key, self.options.max_size);
        let given = givens.resolve(program, session);
        let given = given.map_err(|failure| print_empty_list(key, failure, session))?;
        let undecided = program.settle_integers(&session.budget);
        let undecided = undecided.map_err(|error| print_empty_list(key, error.into(), session))?;
        let sets = match key {
            "conflicts" => program.conflicts_given(&given, max_size, &session.budget),
            _ if self.cheapest => program.cheapest_repairs(&given, max_size, &session.budget),
            _ => program.repairs_given(&given, max_size, &session.budget),
        };
        let mut sets = sets.map_err(|error| print_empty_list(key, error.into(), session))?;
        let (options, mut printed) = (session.output.options, Vec::new());
        let outcome = if self.cheapest {
            best::print_repairs(&mut sets, Names, &mut session.output)
        } else {
            print_sets(session.output.list(key)?, options, &mut sets, |set| {
                printed.extend((self.explain && !options.count).then(|| set.clone()));
                Names(set)
            })
        };
        drop(sets);
        questions::print_undecided(undecided, &mut session.output)?;
        outcome?;
        if self.explain { explain(&printed, program, &given, session) } else { Ok(()) }
    }
}

/// Prints the proof of each conflict. After a stop, JSON has those that were found.
fn explain(
    conflicts: &[Vec<String>],
    program: &Program,
    given: &Env,
    session: &mut Session,
) -> Result<(), Failure> {
    // The searches have recorded nogoods, which would stand in for the steps of a proof.
    let given = program.reader().names(given, program.solver().network());
    let (mut copy, mut proofs) = (program.copy(), Vec::new());
    let outcome = conflicts.iter().try_for_each(|conflict| {
        session.output.flush()?;
        let env = copy.assumptions_named(&[&given[..], conflict].concat(), &session.budget)?;
        let steps = copy.refute(&env, &session.budget)?.unwrap_or_default();
        let verdict = if steps.is_empty() { ", but the search for a proof gave up" } else { ":" };
        session.output.line("")?;
        session
            .output
            .line(format_args!("{} has no solution{verdict}", Names(conflict.clone())))?;
        proofs.extend(session.output.options.json.then(|| proof::to_json(&steps)));
        Ok(proof::print_within_reason(&steps, &mut session.output)?)
    });
    session.output.field("proofs", proofs)?;
    outcome.map_err(|failure| questions::locate_failure(failure, &copy))
}

/// Prints an empty, incomplete list for a run that was stopped before its search began, so that the
/// answer keeps its shape. Returns the failure.
pub fn print_empty_list(key: &'static str, failure: Failure, session: &mut Session) -> Failure {
    if matches!(failure, Failure::Input(_) | Failure::Stopped(suppose::Error::Rule(_))) {
        return failure;
    }
    let list = session.output.list(key).map_err(Failure::from);
    list.and_then(|list| list.finish(Err(failure))).expect_err("the failure is passed on")
}

/// Prints the sets, with their total where the search comes to know it.
pub fn print_sets<T: Clone, M: Member>(
    mut list: List<'_>,
    options: Options,
    sets: &mut NamedSets<'_, T>,
    mut show: impl FnMut(Vec<T>) -> M,
) -> Result<(), Failure> {
    let finish = |list: List<'_>, sets: &NamedSets<'_, T>| match sets.is_settled() {
        true => list.finish(Ok(())),
        false => list.finish_in_doubt(UNSETTLED),
    };
    // If the budget stops `total`, the loop below counts the sets found so far and then meets the
    // same error.
    if options.count
        && options.limit.is_none()
        && let Ok(total) = sets.total()
    {
        return finish(list.with_total(total), sets);
    }
    while list.wants_more() {
        match sets.next() {
            Some(Ok(set)) => list.push(&show(set))?,
            Some(Err(error)) => return list.finish(Err(error.into())),
            None => break,
        }
    }
    match sets.known_total() {
        Some(total) => finish(list.with_total(total), sets),
        None => finish(list, sets),
    }
}
