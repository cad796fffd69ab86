//! A program: its statements, and the solver that they were compiled to.

use std::fmt;
use std::sync::Arc;

use suppose::terms::Term;
use suppose::{Budget, Env, Error, Order, Query, RuleFailure, Solver};

use super::analysis::Analysis;
use super::analysis::atoms::Layout;
use super::analysis::checks;
use super::compile::Compiled;
use super::compile::deferred::Stage;
use super::compile::demand::Need;
use super::reader::Reader;
use super::reading::inputs::{Directives, Inputs};
use super::reading::sources::Sources;
use super::syntax::ast::Statement;
use super::syntax::{self, Constants, Reading};
use crate::{InputError, Source};

/// The statements of a rule file, ready for questions.
///
/// Loading runs no rule. What one question finds is kept for the next, and when statements are
/// added. The exceptions are the first equality, in a statement or a goal; the first variable that
/// stands for an operator; a constant; and a statement that has a `not`, a condition or a sum, or
/// could change one. The program is then compiled anew, and earlier assumptions, goals and readers no
/// longer belong to it.
///
/// `#include` and `#csv` read files, from the folder in the [name](Source::name) of their source.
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
    pub(super) inputs: Inputs,
    pub(super) sources: Arc<Sources>,
    pub(super) directives: Directives,
    pub(super) analysis: Analysis,
    pub(super) compiled: Compiled,
    warnings: Vec<InputError>,
    /// Whether only what equalities can reach is matched modulo equality.
    confines_equality: bool,
    /// In a copy that `why_not` has made: the goal that is a premise there.
    pub(super) supposition: Option<Source>,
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
        let mut program = Program::empty(false, Constants::default());
        program.add(source)?;
        Ok(program)
    }

    pub(super) fn empty(confines_equality: bool, constants: Constants) -> Program {
        let (sources, directives, analysis, warnings) = Default::default();
        let (inputs, compiled) = (Inputs::new(constants), Compiled::new(Layout::default(), None));
        Program {
            inputs,
            sources,
            directives,
            analysis,
            compiled,
            warnings,
            confines_equality,
            supposition: None,
        }
    }

    /// Adds more statements. After an error the program is as it was.
    pub fn add(&mut self, source: Source) -> Result<(), InputError> {
        self.add_all([source])
    }

    pub(super) fn add_all(
        &mut self,
        sources: impl IntoIterator<Item = Source>,
    ) -> Result<(), InputError> {
        let mut inputs = self.inputs.clone();
        inputs.roots.extend(sources.into_iter().map(Arc::new));
        let (mut text, known_lines) = (inputs.read()?, self.sources.line_count());
        let warnings = checks::check(&text, known_lines)?;
        let analysis = Analysis::of(&text.statements, &text.sources, self.confines_equality)?;

        let known = text.statements.partition_point(|statement| statement.line <= known_lines);
        let (layout, reach) = (self.compiled.families.layout, self.compiled.classes.reach());
        let is_outdated = layout < analysis.layout
            || (reach.is_some() && reach != analysis.equality_reach.as_ref())
            || text.directives.constants != self.directives.constants
            || self.analysis.is_outdated_by(&text.statements[known..], &analysis);
        (self.inputs, self.sources, self.directives) =
            (inputs, text.sources.into(), text.directives);
        (self.analysis, self.warnings) = (analysis, warnings);
        if is_outdated {
            self.compile_all(text.statements, layout.max(self.analysis.layout));
        } else {
            text.statements.drain(..known);
            self.compiled.add(text.statements, &self.sources, &self.analysis);
        }
        Ok(())
    }

    /// Whether `source` has whole statements, by their syntax alone. The REPL uses this to tell
    /// when to [`add`](Self::add) it.
    pub(crate) fn reading(&self, source: &Source) -> Reading {
        syntax::reading(source, &self.directives.constants)
    }

    /// The same statements, compiled anew. It shares no assumption, goal or work with this program, and
    /// reads no file again.
    #[must_use]
    pub fn copy(&self) -> Program {
        let mut copy = Program::empty(self.confines_equality, Constants::default());
        copy.inputs = self.inputs.clone();
        copy.add_all([]).expect("it was checked before");
        copy
    }

    /// Recompiles the program so that all its atoms have `layout`, unless they support that already.
    pub(super) fn ensure_layout(&mut self, layout: Layout) {
        let present = self.compiled.families.layout;
        if present < layout || self.compiled.classes.reach().is_some() {
            (self.confines_equality, self.analysis.equality_reach) = (false, None);
            self.compile_all(self.statements(), layout.max(present));
        }
    }

    /// All its statements, read again. They are not kept, since a large program has millions.
    pub(super) fn statements(&self) -> Vec<Statement> {
        self.inputs.clone().read().expect("it was read before").statements
    }

    /// A program with the same sources, but these statements.
    pub(super) fn with_statements(
        &self,
        statements: Vec<Statement>,
    ) -> Result<Program, InputError> {
        let mut other = Program::empty(self.confines_equality, Constants::default());
        other.analysis = Analysis::of(&statements, &self.sources, self.confines_equality)?;
        other.sources = Arc::clone(&self.sources);
        other.compile_all(statements, other.analysis.layout);
        Ok(other)
    }

    pub(super) fn compile_all(&mut self, statements: Vec<Statement>, layout: Layout) {
        self.compiled = Compiled::new(layout, self.analysis.equality_reach.clone());
        self.compiled.add(statements, &self.sources, &self.analysis);
        self.compiled.add_shadows(&self.sources, &self.analysis);
    }

    /// The name of each predicate that a `#show` names, and its number of arguments if that is given.
    pub fn shown(&self) -> impl Iterator<Item = (String, Option<usize>)> {
        self.directives.shown.iter().map(|shown| (shown.name.to_string(), shown.arity))
    }

    /// The order of the choices that the last `#order` asks for. A [`query`](Self::query) starts with it.
    pub fn order(&self) -> Order {
        self.directives.order.unwrap_or_default()
    }

    /// The warnings about the statements that were added last.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    /// The names of the program's predicates, in the order written.
    pub fn predicates(&self) -> impl Iterator<Item = String> {
        let without_facts =
            self.directives.tables.iter().filter(|one| !self.analysis.predicates.contains(*one));
        self.analysis
            .predicates
            .iter()
            .chain(without_facts)
            .map(|(operator, _)| operator.to_string())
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
        self.compiled.complete_strata(budget, &self.analysis)?;
        self.compiled.want(Need::Assumptions, &[], &self.analysis);
        self.compiled.want(Need::Consistency, atoms, &self.analysis);
        self.declare_up_to(Stage::Choices, given, budget)?;
        let order = self.order();
        Ok(self.compiled.solver.query().given(given).order(order).budget(budget.clone()))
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
        Reader {
            classes,
            intervals: families.intervals,
            declarations,
            sources,
            objective: self.analysis.objective,
        }
    }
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
