//! Why a goal does not hold: the nearest instances of the statements that could conclude it, and
//! whether the choices can make it hold.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use suppose::{Budget, Env, Error, Node};

use super::goals::{Goal, LabelOptions};
use super::nearest::{Instance, LackKind, Nearest, Wanted};
use super::proof::NamedStep;
use crate::Source;
use crate::rules::program::{Program, ProgramError};
use crate::rules::syntax::{self, ast};
use crate::tuning::Tuning;

/// The most facts that one answer explains, and the most ways to the goal that it refutes.
const MOST_MISSING: usize = 20;
const MOST_REFUTATIONS: usize = 3;

/// The answer of [`Program::why_not`].
///
/// ```
/// use suppose::{Budget, Env};
/// use suppose_solvers::{LackKind, Program, Source};
///
/// let mut program = Program::load(Source::new("lawn", "assume rain. wet :- rain."))?;
/// let goal = program.goal(&Source::new("goal", "wet"))?;
/// let answer = program.why_not(&goal, &Env::new(), &Budget::new())?.expect("it does not hold");
/// let lack = &answer.missing[0].instances[0].lacks[0];
/// assert_eq!((&*lack.condition, lack.kind), ("rain", LackKind::NotGiven));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WhyNot {
    /// The goal, and then breadth first the atoms that its instances lack, up to 20 in all. Empty if
    /// what is given is inconsistent.
    pub missing: Vec<Missing>,
    /// What the choices can do for it.
    pub prospect: Prospect,
}

/// A fact that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missing {
    /// An atom, which may have variables, or the goal.
    pub fact: String,
    /// What holds instead: the intervals of a bound's variables, or what equals an equality's sides.
    pub detail: Option<String>,
    /// A few of those that come nearest to concluding it, nearest first.
    pub instances: Vec<Instance>,
}

/// Whether a goal holds in a solution of what is given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Prospect {
    /// It does in this one.
    InSolution(Vec<String>),
    /// It does in none. Here are proofs against the goal itself, or against a few ways to it. There
    /// are none if nothing speaks against the goal, and it only lacks support.
    InNoSolution(Vec<Refutation>),
    /// There is no solution at all, by this proof.
    Unsolvable(Vec<NamedStep>),
    /// The search for solutions stopped early.
    Unknown(Error),
}

/// A proof that no solution has all of some facts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refutation {
    /// The goal, or members of choices that would conclude it.
    pub supposed: Vec<String>,
    /// They end in `false`.
    pub steps: Vec<NamedStep>,
}

impl Program {
    /// Why a ground `goal` does not hold in `given`, or `None` if it does.
    ///
    /// # Panics
    /// If the goal has variables.
    pub fn why_not(
        &mut self,
        goal: &Goal,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<WhyNot>, ProgramError> {
        let node = goal.node.expect("only a ground goal can be missed");
        let holding = self.query_for(&[goal], given, budget)?.holding([node, Node::FALSE])?;
        if holding.contains(&node) {
            return Ok(None);
        }
        let written = syntax::goal(&Source::new("<goal>", goal.to_string()), &Default::default());
        let wanted = match written?.value {
            ast::Goal::Atom(atom) => Wanted::Atom(atom),
            ast::Goal::Equality(left, right) => Wanted::Equality(left, right),
            ast::Goal::Bound(bound) => Wanted::Bound(bound),
            ast::Goal::False => Wanted::False,
        };
        // An instance that does not apply may have constraints that the program never makes.
        let missing = match holding.is_empty() {
            true => self.in_copy(given, budget, |copy, given| {
                Ok(copy.find_missing(goal, &wanted, given, budget)?)
            })?,
            false => Vec::new(),
        };
        let prospect = match self.prospect(goal, &wanted, &missing, given, budget) {
            Err(ProgramError::Stopped(error)) if !matches!(error, Error::Rule(_)) => {
                Prospect::Unknown(error)
            }
            other => other?,
        };
        Ok(Some(WhyNot { missing, prospect }))
    }

    fn find_missing(
        &mut self,
        goal: &Goal,
        wanted: &Wanted,
        given: &Env,
        budget: &Budget,
    ) -> Result<Vec<Missing>, Error> {
        let statements = self.statements();
        let mut nearest = Nearest::new(self, &statements, given, budget)?;
        let mut open = VecDeque::from([(goal.to_string(), wanted.clone())]);
        let (mut missing, mut seen) = (Vec::new(), FxHashSet::from_iter([goal.to_string()]));
        while missing.len() < MOST_MISSING
            && let Some((fact, wanted)) = open.pop_front()
        {
            let instances = nearest.instances(&wanted)?;
            for lack in instances.iter().flat_map(|instance| &instance.lacks) {
                let atom = lack.atom.clone().filter(|_| seen.insert(lack.condition.clone()));
                open.extend(atom.map(|atom| (lack.condition.clone(), Wanted::Atom(atom))));
            }
            missing.push(Missing { fact, detail: nearest.detail(&wanted), instances });
        }
        Ok(missing)
    }

    fn prospect(
        &mut self,
        goal: &Goal,
        wanted: &Wanted,
        missing: &[Missing],
        given: &Env,
        budget: &Budget,
    ) -> Result<Prospect, ProgramError> {
        if let Some(steps) = self.refute(given, budget)? {
            return Ok(Prospect::Unsolvable(steps));
        }
        let is_fixed = matches!(wanted, Wanted::Atom(atom) if self.analysis.is_fixed(atom));
        if is_fixed || matches!(wanted, Wanted::False) {
            return Ok(Prospect::InNoSolution(Vec::new()));
        }
        // To suppose an equality would change what the program was compiled for.
        if !matches!(wanted, Wanted::Equality(..))
            && let Some(steps) = self.refute_supposing(goal, given, budget)?
        {
            let supposed = vec![goal.to_string()];
            return Ok(Prospect::InNoSolution(vec![Refutation { supposed, steps }]));
        }
        let mut ways = IndexSet::new();
        if let Some(solution) = self.solution_with(goal, given, &mut ways, budget)? {
            return Ok(Prospect::InSolution(solution));
        }
        // A label leaves out the ways that are inconsistent by themselves.
        for instance in missing.first().map_or(&[][..], |goal| &goal.instances) {
            let names = open_members(instance, missing).unwrap_or_default();
            let way = self.assumptions_named(&names, budget);
            ways.extend(way.ok().filter(|way| !way.is_empty()));
        }
        let mut refutations = Vec::new();
        for way in ways.iter().take(MOST_REFUTATIONS) {
            let steps = self.refute(&given.union(way), budget)?;
            let supposed = self.reader().names(way, self.solver().network());
            refutations.extend(steps.map(|steps| Refutation { supposed, steps }));
        }
        Ok(Prospect::InNoSolution(refutations))
    }

    /// A proof that there is no solution once the goal is made a premise. The rules that then run may
    /// be ones that the program never runs, so it gives up if they fail or do not end.
    fn refute_supposing(
        &self,
        goal: &Goal,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Vec<NamedStep>>, ProgramError> {
        let runs = 2 * self.solver().stats().rule_runs + Tuning::current().runs_for_a_supposition;
        self.in_copy(given, budget, |copy, given| {
            copy.suppose(Source::new("<goal>", goal.to_string()), budget)?;
            match copy.refute(given, &budget.clone().rule_runs(runs)) {
                Err(
                    ProgramError::Input(_)
                    | ProgramError::Stopped(Error::Rule(_) | Error::OutOfRuleRuns),
                ) => Ok(None),
                other => other,
            }
        })
    }

    /// A solution in which the goal holds. Each environment of its label that no solution contains is
    /// added to `tried`.
    fn solution_with(
        &mut self,
        goal: &Goal,
        given: &Env,
        tried: &mut IndexSet<Env>,
        budget: &Budget,
    ) -> Result<Option<Vec<String>>, ProgramError> {
        let mut enough = 1;
        while self.solver().network().choices().next().is_some() {
            let options = LabelOptions { enough: Some(enough), ..LabelOptions::default() };
            let (label, stopped) = self.label_with(goal, given, options, budget)?;
            stopped.map_or(Ok(()), Err)?;
            let off = self.compiled.declarations.declared(|one| one.is_free).difference(given);
            for way in label.avoiding(&off, budget)?.iter() {
                if tried.insert(way.clone())
                    && let Some(solution) = self.any_solution(&given.union(&way), budget)?
                {
                    return Ok(Some(solution));
                }
            }
            if label.is_complete() || label.count() < enough {
                break;
            }
            enough = enough.saturating_mul(16);
        }
        Ok(None)
    }
}

/// The members of open choices that would complete `instance`, by the nearest instance of each atom
/// that it lacks. `None` if it lacks anything else.
fn open_members(instance: &Instance, missing: &[Missing]) -> Option<Vec<String>> {
    let (mut open, mut seen, mut members) = (vec![instance], FxHashSet::default(), Vec::new());
    while let Some(instance) = open.pop() {
        for lack in &instance.lacks {
            match lack.kind {
                LackKind::NotChosen | LackKind::Excluded => members.push(lack.condition.clone()),
                LackKind::Absent if !seen.insert(&lack.condition) => {}
                LackKind::Absent => {
                    let own = missing.iter().find(|one| one.fact == lack.condition)?;
                    open.push(own.instances.first()?);
                }
                _ => return None,
            }
        }
    }
    Some(members)
}
