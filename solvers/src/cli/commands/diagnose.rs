//! `suppose diagnose`

use std::path::PathBuf;

use serde_json::{Value, json};
use suppose_solvers::{Circuit, Diagnoser, Diagnoses, Observations};

use crate::cli::list::Names;
use crate::cli::{Failure, Session};

/// Find the smallest sets of faulty gates that explain what a circuit did
#[derive(Debug, clap::Args)]
#[command(after_help = "\
A gate is named by its output wire, and a faulty one may do anything.

Example:
  $ suppose diagnose adder.bench adder.csv --rank --next")]
pub struct Diagnose {
    /// A combinational circuit in .bench format
    circuit: PathBuf,
    /// CSV: wire names, then a row of 0, 1 or nothing for each observation
    observations: PathBuf,
    /// List all minimal diagnoses of up to K gates instead
    #[arg(long, value_name = "K")]
    max_size: Option<usize>,
    /// Rank the gates by their share of the diagnoses
    #[arg(long)]
    rank: bool,
    /// Name the best wire to measure next
    #[arg(long)]
    next: bool,
}

/// How many gates the text output ranks without `--all`.
const RANKED: usize = 20;

impl Diagnose {
    pub fn run(self, session: &mut Session) -> Result<(), Failure> {
        let circuit = Circuit::parse(&session.read(&self.circuit)?)?;
        session.output.warn(circuit.warnings());
        let observations = Observations::parse(&session.read(&self.observations)?, &circuit)?;
        session.output.warn(observations.warnings());
        session.show_progress();
        let mut diagnoser = Diagnoser::new(&circuit, &observations).budget(session.budget.clone());
        if let Some(size) = self.max_size {
            diagnoser = diagnoser.max_size(size);
        }
        // A ranking and a measurement are about all the diagnoses, however few are printed.
        if let Some(limit) = session.output.options.limit.filter(|_| !self.rank && !self.next) {
            diagnoser = diagnoser.limit(limit.try_into().unwrap_or(usize::MAX));
        }
        let diagnoses = diagnoser.run();
        session.output.engine_stats(diagnoses.stats());
        let names = diagnoses.iter().map(Names);
        let (count, stopped) = (diagnoses.count(), diagnoses.stopped().cloned());
        let list = session.output.list("diagnoses")?;
        list.print_known(count, diagnoses.is_complete(), stopped, names, &session.budget)?;
        if self.rank {
            print_ranking(&diagnoses, session)?;
        }
        if self.next {
            print_next(&diagnoses, observations.count(), session)?;
        }
        Ok(())
    }
}

fn print_ranking(diagnoses: &Diagnoses<'_>, session: &mut Session) -> Result<(), Failure> {
    let (output, total, ranking) = (&mut session.output, diagnoses.count(), diagnoses.ranking());
    let shown = if output.options.all { ranking.len() } else { RANKED };
    output.line("")?;
    for (gate, count) in ranking.iter().take(shown) {
        output.line(format_args!("{:5.1}%  {gate}", 100.0 * count.fraction_of(&total)))?;
    }
    if ranking.len() > shown {
        output.line(format_args!("{shown} of {} gates (--all prints them all)", ranking.len()))?;
    }
    let entries = ranking.iter().map(|(gate, count)| {
        json!({"gate": gate, "share": count.fraction_of(&total), "count_text": count.to_string()})
    });
    Ok(output.field("ranking", Value::from_iter(entries))?)
}

fn print_next(
    diagnoses: &Diagnoses<'_>,
    rows: usize,
    session: &mut Session,
) -> Result<(), Failure> {
    let probe = diagnoses.next_probe(&session.budget)?;
    let advice = probe.as_ref().map_or("no measurement tells them apart".to_owned(), |probe| {
        let row =
            if rows > 1 { format!(" in the row on line {}", probe.line) } else { String::new() };
        let left = 100.0 * probe.remaining;
        format!("measure {}{row} next: it should leave {left:.0}% of the diagnoses", probe.wire)
    });
    session.output.line("")?;
    session.output.line(advice)?;
    session.output.field("next", probe.as_ref().map(|probe| probe.wire.as_str()))?;
    session.output.field("next_row", probe.as_ref().map(|probe| probe.observation + 1))?;
    Ok(session.output.field("next_line", probe.map(|probe| probe.line))?)
}
