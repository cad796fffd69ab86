//! The engine's side of `suppose.Program`.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use suppose::terms::Term;
use suppose::{Budget, Env};
use suppose_solvers::{Goal, LabelOptions, Loader, Program as Rules, Prospect, Source, WhyNot};

use crate::answers::Answers;
use crate::errors::{Failure, texts};
use crate::input::{Input, load};
use crate::items::{Members, Named};
use crate::proofs::{Gap, Proof};
use crate::sets::{Names, Sets};
use crate::shared::SharedSolver;
use crate::streams::Stream;

/// A value of a fact or a constant. Text is a name, as in a CSV file.
#[derive(FromPyObject)]
pub enum Cell {
    Name(String),
    Integer(i64),
    Decimal(f64),
}

impl Cell {
    fn term(&self) -> PyResult<Term> {
        match self {
            Cell::Name(name) => Ok(Term::name(name)),
            Cell::Integer(number) => Ok(Term::number(*number)),
            Cell::Decimal(number) => Term::decimal(*number)
                .ok_or_else(|| PyValueError::new_err(format!("{number} is not a term"))),
        }
    }
}

struct State {
    program: Rules,
    /// Whether a question has had the integer variables searched, which changes later answers.
    has_searched_integers: bool,
}

impl State {
    /// The program as it was loaded, for a question that does or does not search the integers.
    fn fresh(&mut self, searches_integers: bool) -> &mut Rules {
        if self.has_searched_integers {
            self.program = self.program.copy();
        }
        self.has_searched_integers = searches_integers && self.program.reader().has_integers();
        &mut self.program
    }
}

fn resolve(program: &mut Rules, given: &[String], budget: &Budget) -> Result<Env, Failure> {
    Ok(if given.is_empty() { Env::new() } else { program.assumptions_named(given, budget)? })
}

fn ground(goal: Goal) -> Result<Goal, Failure> {
    match goal.is_ground() {
        true => Ok(goal),
        false => {
            Err(Failure::Value(format!("`{goal}` has variables; `matches` lists its instances")))
        }
    }
}

#[pyclass(frozen, module = "suppose._engine")]
pub struct Program {
    shared: SharedSolver<State>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

/// What a goal lacks, a solution that has it, and the proofs that none does.
type Explanation = (Vec<Gap>, Option<Vec<String>>, Vec<Proof>);

impl Program {
    /// Asks about some goals, in what is given.
    fn about<T: Send>(
        &self,
        py: Python<'_>,
        goals: &[String],
        given: &[String],
        mut question: impl FnMut(&mut Rules, Vec<Goal>, &Env, &Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        self.shared.ask(py, |state, budget| {
            let program = state.fresh(false);
            let mut read = |text| program.goal(&Source::new("<goal>", text));
            // A goal may have the program compiled anew, which outdates the goals before it.
            goals.iter().skip(1).try_for_each(|text| read(text).map(drop))?;
            let goals = goals.iter().map(read).collect::<Result<_, _>>()?;
            let given = resolve(program, given, budget)?;
            question(program, goals, &given, budget)
        })
    }

    /// Asks about one goal without variables.
    fn about_one<T: Send>(
        &self,
        py: Python<'_>,
        goal: String,
        given: &[String],
        mut question: impl FnMut(&mut Rules, &Goal, &Env, &Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        self.about(py, &[goal], given, |program, mut goals, given, budget| {
            question(program, &ground(goals.remove(0))?, given, budget)
        })
    }
}

#[pymethods]
impl Program {
    #[new]
    fn new(
        py: Python<'_>,
        input: Input,
        facts: Vec<(String, Vec<Vec<Cell>>)>,
        constants: Vec<(String, Cell)>,
    ) -> PyResult<Program> {
        let mut loader = Loader::new();
        for (name, value) in constants {
            loader = loader.constant(&name, value.term()?);
        }
        for (predicate, rows) in facts {
            let predicate = Term::name(&predicate);
            for row in rows {
                let cells = row.iter().map(Cell::term).collect::<PyResult<Vec<_>>>()?;
                loader = loader.fact(&match cells.is_empty() {
                    true => predicate.clone(),
                    false => Term::compound(predicate.clone(), cells),
                });
            }
        }
        load(py, move || {
            let program = loader.load(input.read()?)?;
            let warnings = texts(program.warnings());
            let shared = SharedSolver::new(
                State { program, has_searched_integers: false },
                Default::default(),
            );
            shared.blame_with(|State { program, .. }, failure| {
                program.reader().blame(failure, program.solver().network())
            });
            Ok(Program { shared, warnings })
        })
    }

    /// The solutions, best first if there is an objective. The details of each are the atoms that are
    /// shown, and the interval of each integer variable.
    fn solutions(&self, given: Vec<String>, show: Vec<String>) -> PyResult<Stream> {
        Stream::new(&self.shared, move |state, budget| {
            let is_ranked = state.program.has_objective();
            let program = state.fresh(is_ranked);
            if let Some(name) = show.iter().find(|&name| !program.predicates().any(|p| p == *name))
            {
                return Err(Failure::Value(format!("the program has no predicate `{name}`")));
            }
            let shown =
                show.iter().map(|name| (name.clone(), None)).chain(program.shown()).collect();
            let (given, reader) = (resolve(program, &given, budget)?, program.reader());
            let solutions = match is_ranked {
                true => program.best(&given, budget)?,
                false => program.query(&given, budget)?.solutions(),
            };
            Ok(Box::new(Answers::new(solutions, reader, shown)))
        })
    }

    fn minimal_sets(
        &self,
        are_conflicts: bool,
        given: Vec<String>,
        max_size: Option<usize>,
        by_cost: bool,
    ) -> PyResult<Stream> {
        Stream::new(&self.shared, move |state, budget| {
            let program = state.fresh(true);
            let given = resolve(program, &given, budget)?;
            program.settle_integers(budget)?;
            let sets = match (are_conflicts, by_cost) {
                (true, _) => program.conflicts_given(&given, max_size, budget),
                (false, true) => program.cheapest_repairs(&given, max_size, budget),
                (false, false) => program.repairs_given(&given, max_size, budget),
            };
            Ok(Box::new(Named(sets?, Members::Names)))
        })
    }

    fn label(
        &self,
        py: Python<'_>,
        goal: String,
        given: Vec<String>,
        max_size: Option<usize>,
    ) -> PyResult<(Sets, Names)> {
        self.about_one(py, goal, &given, |program, goal, given, budget| {
            let mut options = LabelOptions::default();
            options.max_size = max_size;
            let (label, stopped) = program.label_with(goal, given, options, budget)?;
            stopped.map_or(Ok(()), Err)?;
            let (label, reader) = (Sets::new(label, program.probabilities()), program.reader());
            let names = label.names(|one| reader.names(one, program.solver().network()).concat());
            Ok((label, names))
        })
    }

    /// The instances of a goal that hold in some consistent environment.
    fn matches(&self, py: Python<'_>, goal: String, given: Vec<String>) -> PyResult<Vec<String>> {
        self.about(py, &[goal], &given, |program, goals, given, budget| {
            let (mut options, mut holding) = (LabelOptions::default(), Vec::new());
            options.enough = Some(1);
            for goal in program.matches(&goals[0], given, budget)? {
                let (label, stopped) = program.label_with(&goal, given, options, budget)?;
                stopped.map_or(Ok(()), Err)?;
                holding.extend((!label.is_empty()).then(|| goal.to_string()));
            }
            Ok(holding)
        })
    }

    /// The probability of the first goal. The others are the evidence.
    fn probability(&self, py: Python<'_>, goals: Vec<String>, given: Vec<String>) -> PyResult<f64> {
        self.about(py, &goals, &given, |program, goals, given, budget| {
            let goals = goals.into_iter().map(ground).collect::<Result<Vec<_>, _>>()?;
            Ok(program.probability(&goals[0], &goals[1..], given, budget)?)
        })
    }

    fn why(
        &self,
        py: Python<'_>,
        goal: String,
        given: Option<Vec<String>>,
    ) -> PyResult<Option<Proof>> {
        let names = given.as_deref().unwrap_or_default();
        self.about_one(py, goal, names, |program, goal, env, budget| {
            let proof = program.why(goal, given.as_ref().map(|_| env), budget)?;
            Ok(proof.map(|proof| Proof(proof.steps)))
        })
    }

    fn why_not(
        &self,
        py: Python<'_>,
        goal: String,
        given: Vec<String>,
    ) -> PyResult<Option<Explanation>> {
        self.about_one(py, goal, &given, |program, goal, given, budget| {
            program.why_not(goal, given, budget)?.map(explain).transpose()
        })
    }
}

fn explain(found: WhyNot) -> Result<Explanation, Failure> {
    let gaps = found.missing.iter().flat_map(|missing| {
        missing.instances.iter().map(|instance| {
            let rule = format!("{}  [{}:{}]", instance.rule, instance.file, instance.line);
            (missing.fact.clone(), rule, instance.lacks.iter().map(ToString::to_string).collect())
        })
    });
    let (solution, refutations) = match found.prospect {
        Prospect::InSolution(chosen) => (Some(chosen), Vec::new()),
        Prospect::InNoSolution(all) => {
            (None, all.into_iter().map(|one| Proof(one.steps)).collect())
        }
        Prospect::Unsolvable(steps) => (None, vec![Proof(steps)]),
        Prospect::Unknown(error) => return Err(error.into()),
        _ => (None, Vec::new()),
    };
    Ok((gaps.collect(), solution, refutations))
}
