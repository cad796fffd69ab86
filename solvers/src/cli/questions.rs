//! The questions about a rule file, which the commands and the REPL share.

use std::cell::{Cell, RefCell};

use indexmap::IndexSet;
use serde_json::{Map, Value, json};
use suppose::{Env, Error, Solutions};
use suppose_solvers::{Goal, Program, Source};

use super::best;
use super::labels::{ExhaustiveOption, LabelFlags};
use super::list::Names;
use super::output::Output;
use super::picture::{PictureOption, draw_proof};
use super::probability::ProbabilityOptions;
use super::search::SearchOptions;
use super::shown::Show;
use super::{Failure, Session, diagnostic, proof, trace, why_not};

const NO_SOLUTION_NOTE: &str = "note: `why-not` with the goal `false` proves this, \
    and `conflicts --explain` finds the assumptions to blame";

#[derive(Clone, Debug, Default, clap::Args)]
pub struct Givens {
    /// Take this assumption as true; may be repeated
    #[arg(long, value_name = "ATOM")]
    pub given: Vec<String>,
    /// Take every free assumption as true
    #[arg(long)]
    pub given_all: bool,
}

#[derive(Clone, Debug, clap::Subcommand)]
pub enum Question {
    /// List the solutions
    Solve(Solve),
    /// List the minimal environments of a goal
    Label {
        #[command(flatten)]
        goal: GoalArgument,
        #[command(flatten)]
        flags: LabelFlags,
    },
    /// Compute the exact probability of a goal
    Probability {
        #[command(flatten)]
        goal: GoalArgument,
        #[command(flatten)]
        options: ProbabilityOptions,
    },
    /// List the minimal environments that derive a contradiction
    Nogoods(ExhaustiveOption),
    /// Prove a goal, in what is given or else in its smallest environment
    Why {
        #[command(flatten)]
        goal: GoalArgument,
        #[command(flatten)]
        picture: PictureOption,
    },
    /// Tell what a goal lacks in what is given, and whether a solution has it
    WhyNot(GoalArgument),
    /// Show the interval of each integer variable
    Bounds,
}

#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct Solve {
    /// Add each solution's atoms of this predicate; may be repeated
    #[arg(long, value_name = "NAME")]
    show: Vec<String>,
    /// With #minimize or #maximize: tell what a better solution would conflict with
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    search: SearchOptions,
}

#[derive(Clone, Debug, clap::Args)]
pub struct GoalArgument {
    /// An atom, an equality, a bound or `false`
    #[arg(required = true, allow_negative_numbers = true)]
    goal: Vec<String>,
}

/// Turns the failure of a rule into an input error that points at its statement.
pub fn locate_failure(failure: Failure, program: &Program) -> Failure {
    match failure {
        Failure::Stopped(Error::Rule(failure)) => {
            program.reader().blame(&failure, program.solver().network()).into()
        }
        other => other,
    }
}

impl Givens {
    pub fn resolve(&self, program: &mut Program, session: &Session) -> Result<Env, Failure> {
        let mut env = Env::new();
        for name in &self.given {
            env.insert(program.assumption(&Source::new("<given>", name), &session.budget)?);
        }
        Ok(if self.given_all {
            env.union(&program.free_assumptions(&session.budget)?)
        } else {
            env
        })
    }
}

impl Question {
    pub fn ask(
        &self,
        program: &mut Program,
        givens: &Givens,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let outcome =
            session.ask(program, |program, session| self.answer(program, givens, session));
        if outcome.as_ref().is_err_and(Failure::is_spent) && !matches!(self, Question::Solve(_)) {
            trace::busiest_rules(program.solver());
        }
        outcome
    }

    fn answer(
        &self,
        program: &mut Program,
        givens: &Givens,
        session: &mut Session,
    ) -> Result<(), Failure> {
        // Reading a goal may recompile the program, which invalidates assumptions, so it comes
        // first.
        let text = match self {
            Question::Label { goal, .. }
            | Question::Probability { goal, .. }
            | Question::Why { goal, .. }
            | Question::WhyNot(goal) => goal.goal.join(" "),
            _ => "false".to_owned(),
        };
        let read_evidence = |program: &mut Program| match self {
            Question::Probability { options, .. } => options.evidence(program),
            _ => Ok(Vec::new()),
        };
        // Evidence may recompile the program too, and so may the goal after it.
        read_evidence(program)?;
        let goal = program.goal(&Source::new("<goal>", text))?;
        let evidence = read_evidence(program)?;
        let given = givens.resolve(program, session)?;
        match self {
            Question::Solve(solve) => solve.print(program, &given, session),
            Question::Label { flags, .. } if !goal.is_ground() => {
                flags.print_matches(&goal, program, &given, session)
            }
            Question::Label { flags, .. } => flags.print("label", &goal, program, &given, session),
            &Question::Nogoods(exhaustive) => {
                LabelFlags::from(exhaustive).print("nogoods", &goal, program, &given, session)
            }
            Question::Probability { options, .. } => {
                options.print(&goal, &evidence, program, &given, session)
            }
            Question::Why { picture, .. } => {
                let is_given = givens.given_all || !given.is_empty();
                why(&goal, program, is_given.then_some(&given), picture, session)
            }
            Question::WhyNot(_) => why_not::print(&goal, program, &given, session),
            Question::Bounds => bounds(program, &given, session),
        }
    }
}

/// How many solutions `--count` reads to find undecided variables. After so many, a search for each
/// variable is likely to cost less than reading on.
const SOLUTIONS_READ_BY_A_COUNT: u64 = 1024;

impl Solve {
    fn print(
        &self,
        program: &mut Program,
        given: &Env,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (reader, options) = (program.reader(), session.output.options);
        let (show, search) = (Show::new(&self.show, program)?, self.search.or(program.order()));
        if program.has_objective() {
            let undecided = best::print(program, given, &show, self.explain, session)?;
            return Ok(print_undecided(undecided, &mut session.output)?);
        } else if self.explain {
            return Err(Failure::Usage(
                "--explain is for a program with #minimize or #maximize".to_owned(),
            ));
        }
        let most_undecided = program.most_undecided();
        let query = match program.query(given, &session.budget) {
            Ok(query) => query,
            Err(error @ Error::Rule(_)) => return Err(error.into()),
            Err(error) => {
                let outcome = session.output.list("solutions")?.finish(Err(error.into()));
                if outcome.as_ref().is_err_and(Failure::is_spent) {
                    trace::busiest_rules(program.solver());
                }
                return outcome;
            }
        };
        let (mut shown, undecided) = (Vec::new(), RefCell::new(IndexSet::<String>::new()));
        let is_checked = Cell::new(true);
        let may_find_more = || most_undecided != Some(undecided.borrow().len());
        // A count reads its first solutions while that may find another variable undecided, and any
        // while one may be undeclared.
        let must_read = |solutions: &Solutions<'_>| {
            let may_find = (may_find_more() && solutions.found() < SOLUTIONS_READ_BY_A_COUNT)
                || solutions.found() == 0
                || reader.check_declared(solutions.solver().network()).is_err();
            is_checked.set(may_find);
            reader.has_integers() && may_find
        };
        let keeps_shown = options.lists_json() && !show.is_empty();
        let read = |solutions: &mut Solutions<'_>| {
            let Some(solution) = solutions.next()? else { return Ok(None) };
            undecided.borrow_mut().extend(reader.undecided(&solution)?);
            let mut solution = show.begin(&solution, &reader)?;
            show.add_atoms(&mut solution, solutions, &reader)?;
            shown
                .extend(solution.shown.iter().filter(|_| keeps_shown).map(|atoms| atoms.0.clone()));
            Ok(Some(solution))
        };
        let outcome = search.try_print(query, session, must_read, read);
        if !is_checked.get() {
            reader.check_declared(program.solver().network())?;
            if outcome.is_ok() && may_find_more() {
                let known = |name: &str| undecided.borrow().contains(name);
                let others = program.other_undecided(known, given, &session.budget)?;
                undecided.borrow_mut().extend(others);
            }
        }
        if keeps_shown {
            session.output.field("shown", shown)?;
        }
        print_undecided(Vec::from_iter(undecided.into_inner()), &mut session.output)?;
        if std::mem::take(&mut session.output.was_empty) && !options.json {
            session.output.flush()?;
            diagnostic::line(NO_SOLUTION_NOTE);
        }
        outcome
    }
}

/// Names the integer variables that an answer leaves unfixed, if there are any.
pub fn print_undecided(variables: Vec<String>, output: &mut Output) -> std::io::Result<()> {
    if variables.is_empty() {
        return Ok(());
    }
    let (variables, doubt) =
        (Names(variables), "bounds alone do not prove that these have integer values");
    output.line(format_args!("undecided: {variables} ({doubt})"))?;
    output.field("undecided", variables.0)
}

fn why(
    goal: &Goal,
    program: &mut Program,
    given: Option<&Env>,
    picture: &PictureOption,
    session: &mut Session,
) -> Result<(), Failure> {
    if !goal.is_ground() {
        return Err(Failure::Usage(
            "`why` takes a goal without variables; `label` lists the matches".into(),
        ));
    }
    let (output, budget) = (&mut session.output, &session.budget);
    let found = program.why(goal, given, budget)?;
    let is_nogood = match given {
        Some(given) if found.is_none() => {
            let contradiction = program.goal(&Source::new("<goal>", "false"))?;
            program.why(&contradiction, Some(given), budget)?.is_some()
        }
        _ => false,
    };
    let name = |env| Names(program.reader().names(env, program.solver().network()));
    let is_false = goal.to_string() == "false";
    let has_search =
        program.solver().network().choices().next().is_some() || program.reader().has_integers();
    output.line(match (&found, given) {
        (Some(found), _) => format!("{goal} holds in {}:", name(&found.used)),
        (None, Some(given)) if is_nogood => {
            format!("{} is inconsistent, so only `false` holds there", name(given))
        }
        (None, _) if is_false && has_search => format!(
            "false does not follow from {} without a search; `why-not` with this goal tells whether \
            there is a solution, and `conflicts --explain` proves the conflicts",
            given.map_or("any environment".to_owned(), |given| name(given).to_string())
        ),
        (None, Some(given)) => format!("{goal} does not hold in {}", name(given)),
        (None, None) if is_false => "every environment is consistent".to_owned(),
        (None, None) => format!("{goal} holds in no consistent environment"),
    })?;
    output.field("environment", found.as_ref().map(|found| name(&found.env).0))?;
    output.field("used", found.as_ref().map(|found| name(&found.used).0))?;
    let steps = found.as_ref().map_or(&[][..], |found| &found.steps);
    proof::print(steps, output)?;
    picture.picture.as_ref().map_or(Ok(()), |path| draw_proof(steps, path))
}

fn bounds(program: &mut Program, given: &Env, session: &mut Session) -> Result<(), Failure> {
    let (output, bounds) = (&mut session.output, program.bounds(given, &session.budget)?);
    let (is_consistent, bounds) = (bounds.is_some(), bounds.unwrap_or_default());
    for (variable, range) in &bounds {
        output.line(format_args!("{variable} in {}..{}", range.start(), range.end()))?;
    }
    if bounds.is_empty() {
        output.line(if is_consistent { "no integer variables" } else { "inconsistent" })?;
    }
    let entries = bounds
        .into_iter()
        .map(|(name, range)| (name.to_string(), json!([range.start(), range.end()])));
    output.field("consistent", is_consistent)?;
    Ok(output.field("bounds", Map::<String, Value>::from_iter(entries))?)
}
