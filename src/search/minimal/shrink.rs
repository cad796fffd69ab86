//! Shrinks an unsatisfiable core to a minimal one, by deletion with clause-set refinement and model
//! rotation (Belov, Lynce and Marques-Silva, "Towards Efficient MUS Extraction").

use crate::budget::Meter;
use crate::error::Error;
use crate::focus::Focus;
use crate::search::oracle::{Answer, Oracle};
use crate::search::sat::Lit;
use crate::sets::Env;
use crate::stats::trace_method;
use crate::tuning::Tuning;

/// Literals that have no solution together, on their way to being minimal.
#[derive(Clone)]
pub(super) struct Core {
    /// Those without any one of which there is a solution.
    pub necessary: Vec<Lit>,
    untested: Vec<Lit>,
}

impl Core {
    pub fn new(lits: Vec<Lit>) -> Self {
        Core { necessary: Vec::new(), untested: lits }
    }

    /// Tries to drop each literal in turn, for at most `effort` ticks each. A literal for which
    /// that does not suffice stays. After an error it can be called again.
    pub fn shrink(
        &mut self,
        oracle: &mut Oracle,
        effort: u64,
        focus: &mut Focus,
    ) -> Result<(), Error> {
        while let Some((&tested, rest)) = self.untested.split_last() {
            let also_necessary =
                match oracle.check(&[&self.necessary, rest].concat(), effort, focus)? {
                    Answer::Core(mut smaller) => {
                        smaller.sort_unstable();
                        self.untested.retain(|lit| smaller.binary_search(lit).is_ok());
                        continue;
                    }
                    Answer::Consistent if oracle.cdcl.is_propositional(focus) => {
                        let members = self.necessary.iter().chain(&self.untested).copied();
                        let round = self.necessary.len();
                        rotate(oracle, members, tested, usize::MAX, round, &mut focus.meter)?
                    }
                    Answer::Consistent | Answer::Unknown => Vec::new(),
                };
            self.untested.pop();
            self.necessary.push(tested);
            let is_necessary = |lit: &mut Lit| also_necessary.binary_search(lit).is_ok();
            self.necessary.extend(self.untested.extract_if(.., is_necessary));
        }
        Ok(())
    }

    /// The candidates that are known to be necessary.
    pub fn candidates(&self, oracle: &Oracle) -> Env {
        oracle.places(&self.necessary).map(|at| oracle.candidates[at].0).collect()
    }
}

/// At a solution of a propositional problem in which `given_up` alone of `members` is false: other
/// members that can be the only false one, sorted. Variables past the first `vars` are ignored, and
/// so must be defined by those.
///
/// This costs about one search, so it is tried only on large sets, and only when `round` is one less
/// than a power of two.
pub(super) fn rotate(
    oracle: &Oracle,
    members: impl Iterator<Item = Lit>,
    given_up: Lit,
    vars: usize,
    round: usize,
    meter: &mut Meter,
) -> Result<Vec<Lit>, Error> {
    let is_large = members.size_hint().0 >= Tuning::current().minimal.rotation_members;
    if !is_large || !(round + 1).is_power_of_two() {
        return Ok(Vec::new());
    }
    let members = Vec::from_iter(members);
    let mut others = oracle.cdcl.sat().rotate(&members, given_up, &oracle.given, vars, meter)?;
    others.sort_unstable();
    Ok(others)
}

/// One minimal set of `candidates` that has no solution when added to `given`, if there is any.
pub(crate) fn one_conflict(
    oracle: &mut Oracle,
    given: &Env,
    candidates: &Env,
    focus: &mut Focus,
) -> Result<Option<Env>, Error> {
    oracle.begin(given, candidates, focus)?;
    oracle.simplify_if_large(focus)?;
    trace_method("deletion");
    let all: Vec<Lit> = oracle.lits().collect();
    let Answer::Core(lits) = oracle.check(&all, u64::MAX, focus)? else { return Ok(None) };
    let mut core = Core::new(lits);
    core.shrink(oracle, u64::MAX, focus)?;
    Ok(Some(core.candidates(oracle)))
}
