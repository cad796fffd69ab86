//! The labels and nogoods of a rule file.

use suppose::{Budget, Env, Error, Sets};
use suppose_solvers::{Goal, LabelOptions, Program};

use super::chances::{self, FoundSets, SetOptions};
use super::list::limit;
use super::matches::LabelledMatch;
use super::options::Options;
use super::{Failure, Session};

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct ExhaustiveOption {
    /// Also use the fact that every active choice must be made
    #[arg(long)]
    exhaustive: bool,
}

#[derive(Clone, Copy, Debug, clap::Args)]
pub struct LabelFlags {
    #[command(flatten)]
    exhaustive: ExhaustiveOption,
    #[command(flatten)]
    sets: SetOptions,
    /// List the cheapest sets first, with their costs
    #[arg(long, conflicts_with = "likeliest")]
    cheapest: bool,
}

impl From<ExhaustiveOption> for LabelFlags {
    fn from(exhaustive: ExhaustiveOption) -> Self {
        LabelFlags { exhaustive, sets: SetOptions::default(), cheapest: false }
    }
}

impl LabelFlags {
    /// The label, or at least `limit` of its first sets.
    fn find(
        self,
        goal: &Goal,
        limit: Option<u64>,
        program: &mut Program,
        given: &Env,
        budget: &Budget,
    ) -> Result<(Sets, Option<Error>), Failure> {
        let options = LabelOptions {
            exhaustive: self.exhaustive.exhaustive,
            max_size: self.sets.max_size,
            enough: limit.filter(|_| self.numbers().is_none()),
        };
        Ok(program.label_with(goal, given, options, budget)?)
    }

    /// The JSON key of the numbers that order the label, if any do.
    fn numbers(self) -> Option<&'static str> {
        self.sets.likeliest.then_some("probabilities").or(self.cheapest.then_some("costs"))
    }

    /// The sets in the order in which they are printed under these `options`.
    fn order(
        self,
        label: &Sets,
        options: Options,
        program: &Program,
        budget: &Budget,
    ) -> Result<chances::Ordered, Failure> {
        if self.cheapest {
            return cheapest_first(
                label,
                if options.count { Some(0) } else { limit(options) },
                program,
                budget,
            );
        }
        if !self.sets.likeliest {
            return Ok(chances::smallest_first(label));
        }
        let ordered = chances::likeliest_first(label, &program.probabilities());
        Ok(ordered.map_err(|error| program.explain_failure(error))?)
    }

    pub fn print(
        self,
        key: &'static str,
        goal: &Goal,
        program: &mut Program,
        given: &Env,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (label, stopped) =
            self.find(goal, session.output.options.limit, program, given, &session.budget)?;
        if let Some(error @ Error::Rule(_)) = stopped {
            return Err(error.into());
        }
        let (reader, network) = (program.reader(), program.solver().network());
        let ordered = self.order(&label, session.output.options, program, &session.budget)?;
        let found = FoundSets { sets: &label, ordered, beside: self.numbers(), stopped };
        found.print(key, |env| reader.names(env, network), &mut session.output, &session.budget)
    }

    pub fn print_matches(
        self,
        goal: &Goal,
        program: &mut Program,
        given: &Env,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (options, budget) = (session.output.options, &session.budget);
        let list = session.output.list("matches")?;
        let goals = match program.matches(goal, given, budget) {
            Ok(goals) => goals,
            Err(error) => return list.finish(Err(error.into())),
        };
        let reader = program.reader();
        let mut labelled = |goal: Goal| -> Result<_, Failure> {
            let (label, stopped) = self.find(&goal, None, program, given, budget)?;
            stopped.map_or(Ok(()), Err)?;
            let network = program.solver().network();
            let names = self
                .order(&label, Options { limit: None, ..options }, program, budget)?
                .map(|(env, number)| (reader.names(&env, network), number));
            let found = LabelledMatch::new(&goal, label.count(), names, options, budget)?;
            Ok((!label.is_empty()).then_some(found))
        };
        list.print(goals.into_iter().filter_map(|goal| labelled(goal).transpose()))
    }
}

/// The sets by rising cost. Ordering them is not charged to the budget, since the sets of a stopped
/// run must be ordered too, and it costs only one pass.
fn cheapest_first(
    label: &Sets,
    most_printed: Option<u64>,
    program: &Program,
    budget: &Budget,
) -> Result<chances::Ordered, Failure> {
    let (reader, costs, network) = (program.reader(), program.costs(), program.solver().network());
    let ordered = || label.cheapest(&costs, &Budget::new());
    // An overflow is reported before anything is printed. It is sought only where there could be one.
    let all = network.choices().flatten().copied().chain(&network.free_assumptions()).collect();
    if reader.cost(&all, &costs).is_err() {
        for (set, _) in ordered()?.take(most_printed.map_or(usize::MAX, |most| most as usize)) {
            reader.cost(&set, &costs)?;
            budget.check()?;
        }
    }
    Ok(Box::new(ordered()?.map(|(set, cost)| (set, serde_json::Number::from_u128(cost)))))
}
