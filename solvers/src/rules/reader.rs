//! Answers in a program's own names.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use suppose::intervals::{IntervalError, Intervals};
use suppose::terms::{Term, View};
use suppose::{Context, Cost, Costs, Env, Error, Network, RuleFailure, Solutions};

use super::analysis::atoms::Classes;
use super::analysis::auxiliary::own_fact;
use super::compile::declarations::Declarations;
use super::evaluation::indicators::is_hidden;
use super::reading::sources::Sources;
use crate::InputError;

const TOTAL_OVERFLOW: &str = "overflow: a total cost does not fit in 64 bits";

/// Integer variables in the order of terms, each with its interval.
pub(super) type Bounds = Vec<(Term, RangeInclusive<i64>)>;

/// Reads environments and contexts of a [`Program`](crate::Program), also while a search has
/// borrowed it. Take a new one after adding statements.
///
/// ```
/// use suppose::{Budget, Env};
/// use suppose_solvers::{Program, Source};
///
/// let mut program = Program::load(Source::new("size", "x in 0..9. 2*x #>= 7."))?;
/// let reader = program.reader();
/// let context = program.query(&Env::new(), &Budget::new())?.context()?;
/// assert_eq!(reader.bounds(&context)?, [("x".parse()?, 4..=9)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reader {
    pub(super) classes: Classes,
    pub(super) intervals: Option<Intervals>,
    pub(super) declarations: Declarations,
    pub(super) sources: Arc<Sources>,
    /// The line of the objective.
    pub(super) objective: Option<u32>,
}

impl Reader {
    /// The names of the assumptions, in the order declared.
    pub fn names(&self, env: &Env, network: &Network) -> Vec<String> {
        let (named, values) = self.declarations.read_digits(env);
        let members = self.declarations.in_order(&named).into_iter();
        let mut names =
            Vec::from_iter(members.map(|member| network.describe(network.assumed(member))));
        let values = values.iter().map(|(variable, value)| format!("{variable}={value}"));
        names.extend(Vec::from_iter(values.filter(|value| !names.contains(value))));
        names
    }

    /// The cost of a set of assumptions: the sum of their `@`, which is 1 where it is not written.
    ///
    /// # Errors
    /// If that does not fit in 64 bits.
    pub fn cost(&self, set: &Env, costs: &Costs) -> Result<i64, InputError> {
        let overflow =
            |_| self.sources.error(self.declarations.line_of_dearest(set), TOTAL_OVERFLOW);
        costs.total(set).try_into().map_err(overflow)
    }

    /// The value of the objective, as [`Program::best`](crate::Program::best) gives it.
    ///
    /// # Errors
    /// If that does not fit in 64 bits.
    pub fn total(&self, cost: Cost) -> Result<i64, InputError> {
        match cost {
            Cost::Total(total) if let Ok(total) = total.try_into() => Ok(total),
            _ => Err(self.sources.error(self.objective, TOTAL_OVERFLOW)),
        }
    }

    /// The atoms with the operator `name` that hold, by cases too, in the solution that `solutions`
    /// has just given. They come in the order of terms.
    pub fn atoms(&self, solutions: &mut Solutions<'_>, name: &str) -> Result<Vec<Term>, Error> {
        let printed = name.parse::<Term>().ok();
        let is_wanted = |operator: &Term| {
            operator.view() == View::Name(name) || Some(operator) == printed.as_ref()
        };
        let network = solutions.solver().network();
        // What holds in every case holds in the one that the search has run, and so has a node.
        let known = self.classes.having(is_wanted).flat_map(|class| network.nodes(class));
        let wanted = known.filter(|(_, atom)| is_wanted(atom.operator()));
        let wanted = Vec::from_iter(wanted.map(|(node, atom)| (node, atom.clone())));
        let holding = FxHashSet::from_iter(solutions.holding(wanted.iter().map(|pair| pair.0))?);
        let held = wanted.into_iter().filter(|(node, _)| holding.contains(node));
        let mut atoms = Vec::from_iter(held.map(|(_, atom)| atom));
        atoms.sort();
        atoms.dedup();
        Ok(atoms)
    }

    /// Whether the program has integer variables.
    pub fn has_integers(&self) -> bool {
        self.intervals.is_some()
    }

    /// Each integer variable with its interval; none in an inconsistent context.
    ///
    /// # Errors
    /// If a constraint that holds there has a variable without an `in`.
    pub fn bounds(&self, context: &Context<'_>) -> Result<Bounds, InputError> {
        let Some(intervals) = self.intervals else { return Ok(Vec::new()) };
        let mut bounds =
            intervals.bounds(context).map_err(|e| self.locate(&e, context.network()))?;
        bounds.retain(|(variable, _)| !is_hidden(variable));
        Ok(bounds)
    }

    /// Checks that each variable of each constraint made so far has an `in`, wherever they hold.
    pub fn check_declared(&self, network: &Network) -> Result<(), InputError> {
        let checked = self.intervals.map_or(Ok(()), |intervals| intervals.check_declared(network));
        checked.map_err(|error| self.locate(&error, network))
    }

    /// The variables whose [`bounds`](Self::bounds) leave more than one value.
    pub fn undecided(&self, context: &Context<'_>) -> Result<Vec<String>, InputError> {
        let open = self.bounds(context)?.into_iter().filter(|(_, r)| r.start() < r.end());
        Ok(open.map(|(variable, _)| variable.to_string()).collect())
    }

    /// Whether every search for the integers of [settled](crate::Program::settle_integers) variables has
    /// ended. If one gave up, a solution may have none.
    pub fn is_settled(&self, network: &Network) -> bool {
        self.intervals.is_none_or(|intervals| intervals.is_settled(network))
    }

    /// Where a line of the engine's rules is: `line 3` in the first source, and `more.sup:3` in
    /// another. The engine counts lines through all the sources.
    pub(crate) fn cite(&self, line: u32) -> String {
        match self.sources.locate(line) {
            (source, line) if Arc::ptr_eq(source, self.sources.locate(1).0) => {
                format!("line {line}")
            }
            (source, line) => format!("{}:{line}", source.name()),
        }
    }

    /// Turns the failure of a rule into an error that points at its statement.
    pub fn blame(&self, failure: &RuleFailure, network: &Network) -> InputError {
        let cause = failure.cause();
        let arguments = Vec::from_iter(failure.arguments().iter().cloned().filter_map(own_fact));
        match (cause.downcast_ref::<InputError>(), cause.downcast_ref::<IntervalError>()) {
            (Some(error), _) if arguments.is_empty() => error.clone(),
            (Some(error), _) => {
                error.clone().with_hint(format!("it ran on {}", arguments.join(", ")))
            }
            (_, Some(error)) => self.locate(error, network),
            _ => self.sources.error(failure.line(), &cause.to_string()),
        }
    }

    /// Turns an error of the interval family into one that points at the constraint's statement.
    pub(super) fn locate(&self, error: &IntervalError, network: &Network) -> InputError {
        let line = match (error, self.intervals) {
            (
                IntervalError::Overflow { node, .. } | IntervalError::SlowFixpoint { node, .. },
                _,
            ) => self.declarations.line_of(*node),
            (IntervalError::Undeclared(variable), Some(intervals)) => network
                .nodes(intervals.constraints())
                .filter(|(_, constraint)| constraint.variables().any(|other| other == variable))
                .find_map(|(node, _)| self.declarations.line_of(node))
                .or_else(|| self.declarations.line_of_variable(variable)),
            _ => None,
        };
        self.sources.error(line, &error.to_string())
    }
}
