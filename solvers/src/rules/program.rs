//! A program: its statements, and the solver that they were compiled to.

use std::fmt;
use std::sync::Arc;

use suppose::terms::Term;
use suppose::{Budget, Env, Error, Query, RuleFailure, Solver};

use super::analysis::Analysis;
use super::atoms::Layout;
use super::compile::Compiled;
use super::deferred::Stage;
use super::demand::Need;
use super::reader::Reader;
use super::sources::Sources;
use super::syntax::ast::Statement;
use super::syntax::{self, ProgramChecks};
use crate::{InputError, Source};

/// The statements of a rule file, ready for questions.
///
/// Loading runs no rule. What one question finds is kept for the next, and when statements are
/// added. The exception is the first equality, in a statement or a goal, or the first variable
/// that stands for an operator: the program is then compiled anew, and earlier assumptions, goals
/// and readers no longer belong to it.
///
/// ```
/// use suppose::{Budget, Env};
/// use suppose_solvers::{Program, Source};
///
/// let text = "node(a). node(b). choose red(N) ; green(N) :- node(N). :- red(a).";
/// let mut program = Program::load(Source::new("map.sup", text))?;
/// let reader = program.reader();
/// let solutions = program.query(&Env::new(), &Budget::new())?.solutions();
/// let mut names = solutions.map(|found| reader.names(&found.chosen(), found.network()));
/// assert_eq!(names.next().unwrap()?, ["green(a)", "red(b)"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Program {
    pub(super) sources: Sources,
    pub(super) analysis: Analysis,
    pub(super) compiled: Compiled,
    warnings: Vec<InputError>,
    /// Whether only what equalities can reach is matched modulo equality.
    confines_equality: bool,
}

/// Why a question about a [`Program`] has no answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ProgramError {
    /// The question or the program is at fault.
    Input(InputError),
    /// The run stopped early. [`Reader::blame`] places the failure of a rule in the program.
    Stopped(Error),
}

impl Program {
    /// Reads and checks a rule file.
    pub fn load(source: Source) -> Result<Program, InputError> {
        let mut program = Program::empty(false);
        program.add(source)?;
        Ok(program)
    }

    pub(super) fn empty(confines_equality: bool) -> Program {
        let (sources, analysis, warnings) = Default::default();
        let compiled = Compiled::new(Layout::default(), None);
        Program { sources, analysis, compiled, warnings, confines_equality }
    }

    /// Adds more statements. After an error the program is as it was.
    pub fn add(&mut self, source: Source) -> Result<(), InputError> {
        let (statements, source) = (parse(&source)?, Arc::new(source));
        let (mut sources, lines_before) = (self.sources.clone(), self.sources.line_count());
        sources.push(Arc::clone(&source));
        (self.analysis, self.warnings) = if lines_before == 0 {
            self.check(&statements, &source)?
        } else {
            let all = sources.joined();
            let (analysis, warnings) =
                self.check(&parse(&all)?, &all).map_err(|e| sources.relocate(&e))?;
            let new = warnings.iter().filter(|w| w.line() > Some(lines_before as usize));
            (analysis, new.map(|warning| sources.relocate(warning)).collect())
        };
        let (layout, reach) = (self.compiled.families.layout, self.compiled.classes.reach());
        if layout < self.analysis.layout
            || (reach.is_some() && reach != self.analysis.equality_reach.as_ref())
        {
            self.recompile(layout.max(self.analysis.layout));
        }
        self.compiled.add(statements, &source, lines_before, &self.analysis);
        self.sources = sources;
        Ok(())
    }

    fn check(
        &self,
        all: &[Statement],
        source: &Source,
    ) -> Result<(Analysis, Vec<InputError>), InputError> {
        let mut checks = ProgramChecks::default();
        all.iter().for_each(|statement| checks.note(statement));
        let warnings = checks.check(source)?;
        Ok((Analysis::of(all, source, self.confines_equality)?, warnings))
    }

    /// Recompiles the program so that all its atoms have `layout`, unless they support that already.
    pub(super) fn ensure_layout(&mut self, layout: Layout) {
        let present = self.compiled.families.layout;
        if present < layout || self.compiled.classes.reach().is_some() {
            (self.confines_equality, self.analysis.equality_reach) = (false, None);
            self.recompile(layout.max(present));
        }
    }

    fn recompile(&mut self, layout: Layout) {
        self.compiled = Compiled::new(layout, self.analysis.equality_reach.clone());
        for (lines_before, source) in self.sources.iter() {
            let statements = parse(source).expect("it was read before");
            self.compiled.add(statements, source, *lines_before, &self.analysis);
        }
    }

    /// The warnings about the statements that were added last.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    /// The names of the program's predicates, in the order written.
    pub fn predicates(&self) -> impl Iterator<Item = String> {
        self.analysis.predicates.iter().map(|(operator, _)| operator.to_string())
    }

    /// Starts a question of the engine, in `given` and within `budget`. The choices that are
    /// active there are put in order first, which runs that environment's rules.
    pub fn query(&mut self, given: &Env, budget: &Budget) -> Result<Query<'_>, Error> {
        self.compiled.want_all(&self.analysis);
        self.query_about(&[], given, budget)
    }

    /// Starts a question that needs only consistency and the instances of the `atoms`.
    pub(super) fn query_about(
        &mut self,
        atoms: &[&Term],
        given: &Env,
        budget: &Budget,
    ) -> Result<Query<'_>, Error> {
        self.compiled.want(Need::Assumptions, &[], &self.analysis);
        self.compiled.want(Need::Consistency, atoms, &self.analysis);
        self.declare_up_to(Stage::Choices, given, budget)?;
        Ok(self.compiled.solver.query().given(given).budget(budget.clone()))
    }

    pub(super) fn declare_up_to(
        &mut self,
        last: Stage,
        given: &Env,
        budget: &Budget,
    ) -> Result<(), Error> {
        self.compiled.declare_up_to(last, given, budget, &self.analysis)
    }

    /// The solver, for its counters and nodes.
    pub fn solver(&self) -> &Solver {
        &self.compiled.solver
    }

    /// Passes over the match on which a rule failed, as [`Solver::skip`] does.
    pub fn skip(&mut self, failure: &RuleFailure) -> bool {
        self.compiled.solver.skip(failure)
    }

    /// A [`Reader`], which translates the engine's answers into the program's names.
    pub fn reader(&self) -> Reader {
        let Compiled { classes, families, declarations, .. } = &self.compiled;
        let (classes, declarations, sources) =
            (classes.clone(), declarations.clone(), self.sources.clone());
        Reader { classes, intervals: families.intervals, declarations, sources }
    }
}

fn parse(source: &Source) -> Result<Vec<Statement>, InputError> {
    syntax::statements(source).collect()
}

impl From<InputError> for ProgramError {
    fn from(error: InputError) -> Self {
        ProgramError::Input(error)
    }
}

impl From<Error> for ProgramError {
    fn from(error: Error) -> Self {
        ProgramError::Stopped(error)
    }
}

impl fmt::Display for ProgramError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ProgramError::Input(error) => error.fmt(f),
            ProgramError::Stopped(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for ProgramError {}
