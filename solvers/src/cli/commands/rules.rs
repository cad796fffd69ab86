//! `suppose solve`, `label`, `probability`, `nogoods`, `why`, `why-not` and `bounds`

use std::path::PathBuf;

use crate::cli::labels::{ExhaustiveOption, LabelFlags};
use crate::cli::loading::LoadOptions;
use crate::cli::picture::PictureOption;
use crate::cli::probability::ProbabilityOptions;
use crate::cli::questions::{self, Givens, GoalArgument, Question, Solve};
use crate::cli::{Failure, Session, leak};

#[derive(Debug, clap::Args)]
pub struct RuleFile {
    /// A rule file (.sup)
    pub file: PathBuf,
    #[command(flatten)]
    pub loading: LoadOptions,
    #[command(flatten)]
    pub givens: Givens,
}

#[derive(Debug, clap::Subcommand)]
pub enum Rules {
    /// List the solutions of a rule file, as the atoms chosen
    #[command(after_help = "\
Free assumptions are off unless they are given.

Example:
  $ suppose solve pc.sup --given quiet --show needs")]
    Solve {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        solve: Solve,
    },
    /// List the minimal sets of assumptions under which a goal holds
    #[command(after_help = "\
A goal with variables lists each match with its label.

Example:
  $ suppose label network.sup 'reach(office)'")]
    Label {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        goal: GoalArgument,
        #[command(flatten)]
        flags: LabelFlags,
    },
    /// Compute the exact probability of a goal, given consistency and evidence
    #[command(after_help = "\
A goal with variables lists each match that has a probability above 0.

Example:
  $ suppose probability outage.sup storm --evidence 'reach(office)'")]
    Probability {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        goal: GoalArgument,
        #[command(flatten)]
        options: ProbabilityOptions,
    },
    /// List the minimal sets of assumptions that derive a contradiction
    #[command(after_help = "Example:\n  $ suppose nogoods budget.sup")]
    Nogoods {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        exhaustive: ExhaustiveOption,
    },
    /// Prove a goal, in what is given or else in its smallest environment
    #[command(after_help = "Example:\n  $ suppose why budget.sup false --given-all")]
    Why {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        goal: GoalArgument,
        #[command(flatten)]
        picture: PictureOption,
    },
    /// Tell what a goal lacks in what is given, and whether a solution has it
    #[command(after_help = "\
With the goal `false`, it proves that there is no solution, if there is none.

Example:
  $ suppose why-not pc.sup 'needs(radiator)' --given 'case(mini)'")]
    WhyNot {
        #[command(flatten)]
        input: RuleFile,
        #[command(flatten)]
        goal: GoalArgument,
    },
    /// Show the interval of each integer variable of a rule file
    #[command(after_help = "Example:\n  $ suppose bounds budget.sup --given hotel")]
    Bounds {
        #[command(flatten)]
        input: RuleFile,
    },
}

impl Rules {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let (input, question) = match self {
            Rules::Solve { input, solve } => (input, Question::Solve(solve)),
            Rules::Label { input, goal, flags } => (input, Question::Label { goal, flags }),
            Rules::Probability { input, goal, options } => {
                (input, Question::Probability { goal, options })
            }
            Rules::Nogoods { input, exhaustive } => (input, Question::Nogoods(exhaustive)),
            Rules::Why { input, goal, picture } => (input, Question::Why { goal, picture }),
            Rules::WhyNot { input, goal } => (input, Question::WhyNot(goal)),
            Rules::Bounds { input } => (input, Question::Bounds),
        };
        let mut program = leak(input.loading.load(session.read(&input.file)?, session)?);
        let outcome = question.ask(&mut program, &input.givens, session);
        outcome.map_err(|failure| questions::locate_failure(failure, &program))
    }
}
