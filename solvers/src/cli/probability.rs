//! The question `probability` about a rule file.

use std::{fmt, io};

use serde_json::json;
use suppose::{Env, Importance};
use suppose_solvers::{Goal, Program, Source};

use super::chances::{importance_json, importance_table, rounded};
use super::list::Member;
use super::{Failure, Session};

#[derive(Clone, Debug, clap::Args)]
pub struct ProbabilityOptions {
    /// Condition on this atom having been observed; may be repeated
    #[arg(long, value_name = "ATOM")]
    evidence: Vec<String>,
    /// Give the importance of every assumption that has a probability
    #[arg(long)]
    importance: bool,
}

/// A goal without variables, and what was found about it.
struct Answer {
    goal: String,
    probability: f64,
    importance: Option<Vec<(String, Importance)>>,
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.goal, rounded(self.probability))
    }
}

impl Member for Answer {
    fn write_json(&self, json: &mut Vec<u8>) -> io::Result<()> {
        let mut object = json!({"goal": self.goal, "probability": self.probability});
        self.importance.iter().for_each(|all| object["importance"] = importance_json(all));
        Ok(serde_json::to_writer(json, &object)?)
    }
}

impl ProbabilityOptions {
    pub fn evidence(&self, program: &mut Program) -> Result<Vec<Goal>, Failure> {
        let each = self.evidence.iter().map(|text| {
            match program.goal(&Source::new("<evidence>", text))? {
                goal if goal.is_ground() => Ok(goal),
                goal => Err(Failure::Usage(format!("--evidence: `{goal}` has variables"))),
            }
        });
        each.collect()
    }

    pub fn print(
        &self,
        goal: &Goal,
        evidence: &[Goal],
        program: &mut Program,
        given: &Env,
        session: &mut Session,
    ) -> Result<(), Failure> {
        let (output, budget) = (&mut session.output, &session.budget);
        let goals = program.matches(goal, given, budget)?;
        let mut answer = |goal: &Goal| -> Result<_, Failure> {
            let probability = program.probability(goal, evidence, given, budget)?;
            let importance =
                self.importance.then(|| program.importance(goal, evidence, given, budget));
            Ok(Answer { goal: goal.to_string(), probability, importance: importance.transpose()? })
        };
        if goal.is_ground() {
            let answer = answer(goal)?;
            output.line(&answer)?;
            output.field("probability", answer.probability)?;
            if let Some(all) = &answer.importance {
                importance_table(all, "assumption")
                    .iter()
                    .try_for_each(|line| output.line(line))?;
                output.field("importance", importance_json(all))?;
            }
            output.note_complete(true);
            return Ok(());
        }
        if self.importance && !output.options.json {
            let cause = "--importance takes a goal without variables, unless the answer is JSON";
            return Err(Failure::Usage(cause.to_owned()));
        }
        let answers = goals.iter().map(answer);
        let mut answers = answers
            .filter(|found| !matches!(found, Ok(Answer { probability: 0.0, .. })))
            .peekable();
        // An error in the input leaves no half answer, unless only a later match meets it.
        if let Some(Err(failure)) =
            answers.next_if(|first| first.as_ref().is_err_and(|f| !f.is_spent()))
        {
            return Err(failure);
        }
        output.list("matches")?.print(answers)
    }
}
