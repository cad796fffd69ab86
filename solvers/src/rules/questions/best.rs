//! A program's best solutions, and what keeps them from being better.

use suppose::terms::Term;
use suppose::{Assumption, Budget, Cost, Costs, Env, Error, Solutions};

use crate::Source;
use crate::rules::compile::action::Origin;
use crate::rules::program::{Program, ProgramError};
use crate::rules::syntax::ast::{Condition, Head, Spanned, Statement};

/// What a better solution would conflict with. Without any one of these there would be one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacles {
    /// The names of assumptions that were given.
    pub givens: Vec<String>,
    /// Contradictions, constraints and `distinct` statements, each as the name of its source, its line there, and its text.
    pub statements: Vec<(String, u32, String)>,
}

impl Program {
    /// Whether it has a `#minimize` or `#maximize`.
    pub fn has_objective(&self) -> bool {
        self.analysis.objective.is_some()
    }

    /// The costs of the assumptions made so far, as for [`Sets::cheapest`](suppose::Sets::cheapest).
    pub fn costs(&self) -> Costs {
        self.compiled.declarations.costs()
    }

    /// The solutions in `given`, [best](suppose::Query::best) first. The integer variables of the objective
    /// are searched, and any others are [settled](Self::settle_integers) from now on. So ask for
    /// labels, proofs and probabilities before this, or ask a [`copy`](Self::copy).
    ///
    /// ```
    /// use suppose::{Budget, Cost, Env};
    /// use suppose_solvers::{Program, Source};
    ///
    /// let text = "x in 0..99. 3 * x #>= 50. #minimize { x }.";
    /// let mut program = Program::load(Source::new("least", text))?;
    /// let mut best = program.best(&Env::new(), &Budget::new())?;
    /// assert!(best.next()?.is_some() && best.cost() == Some(Cost::Total(17)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn best(&mut self, given: &Env, budget: &Budget) -> Result<Solutions<'_>, ProgramError> {
        let (objective, given) = self.objective(given, budget)?;
        Ok(self.query(&given, budget)?.best(objective))
    }

    /// A minimal set of the givens, contradictions and constraints that allows no solution better than
    /// `cost`. `None` if there is such a solution.
    pub fn why_no_better(
        &mut self,
        cost: Cost,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Obstacles>, ProgramError> {
        let givens = self.reader().names(given, self.solver().network());
        let (mut statements, mut switches) = (self.statements(), Vec::new());
        for statement in statements.iter_mut().filter(|statement| may_be_obstacle(statement)) {
            let value = Term::compound(Term::name("#in force"), [(switches.len() as i64).into()]);
            let span = statement.span.clone();
            statement
                .body
                .insert(0, Spanned { value: Condition::Atom(value.clone()), span: span.clone() });
            switches.push(Statement::fact(
                Head::Assume(Spanned { value, span: span.clone() }),
                span,
                statement.line,
            ));
        }
        statements.extend(switches.iter().cloned());
        let mut copy = self.with_statements(statements)?;
        let atoms = switches.iter().flat_map(|switch| switch.head.atoms()).map(Term::to_string);
        let mut candidates = Vec::new();
        for name in givens.iter().cloned().chain(atoms) {
            candidates.push(copy.assumption(&Source::new("<given>", name), budget)?);
        }
        let declaring = copy.declaring(&candidates, budget)?;
        let (objective, asked) = copy.objective(&declaring, budget)?;
        let others = candidates.iter().copied().filter(|&one| !declaring.contains(one));
        let needed = copy.query(&asked, budget)?.why_no_better(&objective, cost, others)?;
        let Some(needed) = needed.map(|needed| needed.union(&declaring)) else { return Ok(None) };

        let (of_givens, of_switches) = candidates.split_at(givens.len());
        let givens = givens.into_iter().zip(of_givens).filter(|pair| needed.contains(*pair.1));
        let switches = switches.iter().zip(of_switches).filter(|pair| needed.contains(*pair.1));
        let statements = switches.map(|(Statement { span, line, .. }, _)| {
            let (source, own_line) = self.sources.locate(*line);
            let origin = Origin { source: source.clone(), span: span.clone(), line: *line };
            (source.name().to_owned(), own_line, origin.text())
        });
        Ok(Some(Obstacles {
            givens: givens.map(|pair| pair.0).collect(),
            statements: statements.collect(),
        }))
    }

    /// A minimal set of `candidates` that gives each variable of the objective an interval. It is usually
    /// empty. With more of them, the intervals could already leave out the better solutions.
    fn declaring(&mut self, candidates: &[Assumption], budget: &Budget) -> Result<Env, Error> {
        let mut suffices = |given: &Env| match self.objective(given, budget) {
            Err(ProgramError::Stopped(error)) => Err(error),
            outcome => Ok(outcome.is_ok()),
        };
        if suffices(&Env::new())? {
            return Ok(Env::new());
        }
        candidates.iter().rev().try_fold(candidates.iter().copied().collect(), |kept: Env, &one| {
            let rest = kept.difference(&[one].into());
            Ok(if suffices(&rest)? { rest } else { kept })
        })
    }
}

fn may_be_obstacle(statement: &Statement) -> bool {
    statement.only_constrains() || matches!(statement.head, Head::Distinct(_))
}
