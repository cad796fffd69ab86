//! `why-not`: what a goal lacks, and whether a solution has it.

use std::io;

use serde_json::{Map, Value, json};
use suppose::Env;
use suppose_solvers::{Goal, Instance, Lack, LackKind, Missing, Program, Prospect};

use super::list::Names;
use super::output::Output;
use super::{Failure, Session, proof};

/// How many missing facts the text explains without `--all`.
const SHOWN: usize = 6;

pub fn print(
    goal: &Goal,
    program: &mut Program,
    given: &Env,
    session: &mut Session,
) -> Result<(), Failure> {
    if !goal.is_ground() {
        return Err(Failure::Usage(
            "`why-not` takes a goal without variables; `label` lists the matches".into(),
        ));
    }
    let (found, output) = (program.why_not(goal, given, &session.budget)?, &mut session.output);
    let names = Names(program.reader().names(given, program.solver().network()));
    output.field("holds", found.is_none())?;
    let Some(found) = found else {
        return Ok(output.line(format_args!("{goal} holds in {names}; `why` prints the proof"))?);
    };
    output.field("missing", Value::from_iter(found.missing.iter().map(missing_to_json)))?;
    // That `false` does not follow without a search is beside the point, if there may be no solution.
    if goal.to_string() != "false" || matches!(found.prospect, Prospect::InNoSolution(_)) {
        output.line(format_args!("{goal} does not hold in {names}"))?;
        let shown = if output.options.all { found.missing.len() } else { SHOWN };
        found.missing.iter().take(shown).try_for_each(|one| print_missing(one, output))?;
        if found.missing.len() > shown {
            output.line("(--all explains more of what is lacking)")?;
        }
    }
    let has_choices = program.solver().network().choices().next().is_some();
    print_prospect(goal, found.prospect, has_choices, output)
}

fn print_missing(missing: &Missing, output: &mut Output) -> io::Result<()> {
    let Missing { fact, detail, instances, .. } = missing;
    let detail = detail.as_ref().map(|detail| format!(" ({detail})")).unwrap_or_default();
    output.line("")?;
    if instances.is_empty() {
        return output.line(match &*detail {
            "" => format!("no statement concludes {fact}"),
            _ => format!("{fact} is not entailed{detail}"),
        });
    }
    output.line(format_args!("nearest to {fact}{detail}:"))?;
    let mut cited = None;
    for Instance { rule, file, line, bindings, lacks, .. } in instances {
        if cited.replace((rule, file, line)) != cited {
            output.line(format_args!("  {rule}  [{file}:{line}]"))?;
        }
        let values =
            Vec::from_iter(bindings.iter().map(|(name, value)| format!("{name} = {value}")));
        let with =
            if values.is_empty() { String::new() } else { format!("with {}: ", values.join(", ")) };
        output.line(format_args!(
            "    {with}{}",
            Vec::from_iter(lacks.iter().map(Lack::to_string)).join("; ")
        ))?;
    }
    Ok(())
}

fn json_name(kind: LackKind) -> &'static str {
    match kind {
        LackKind::Unconcluded => "unconcluded",
        LackKind::NotGiven => "not_given",
        LackKind::NotChosen => "not_chosen",
        LackKind::Excluded => "excluded",
        LackKind::OnlyACase => "only_a_case",
        LackKind::Negated => "negated",
        LackKind::Failed => "failed",
        LackKind::NotEntailed => "not_entailed",
        LackKind::Absent => "absent",
    }
}

fn missing_to_json(missing: &Missing) -> Value {
    let instances = missing.instances.iter().map(|instance| {
        let Instance { rule, file, line, bindings, lacks, .. } = instance;
        let bindings = bindings.iter().map(|(name, value)| (name.clone(), json!(value)));
        let lacks = Value::from_iter(lacks.iter().map(|Lack { condition, kind, detail, .. }| {
            json!({"condition": condition, "kind": json_name(*kind), "detail": detail})
        }));
        let bindings = Map::from_iter(bindings);
        json!({"rule": rule, "file": file, "line": line, "bindings": bindings, "lacks": lacks})
    });
    json!({"fact": missing.fact, "detail": missing.detail, "instances": Value::from_iter(instances)})
}

fn print_prospect(
    goal: &Goal,
    prospect: Prospect,
    has_choices: bool,
    output: &mut Output,
) -> Result<(), Failure> {
    let mut paragraph = |text: String| output.line("").and_then(|()| output.line(text));
    let (solution, refutations) = match prospect {
        Prospect::InSolution(names) => {
            paragraph(format!("it holds in the solution {}", Names(names.clone())))?;
            (Some(names), Vec::new())
        }
        Prospect::Unsolvable(steps) => (None, vec![(Vec::new(), steps)]),
        Prospect::InNoSolution(refutations) => {
            if goal.to_string() == "false" {
                paragraph("what is given has a solution".to_owned())?;
            } else if has_choices {
                paragraph("it holds in no solution".to_owned())?;
            }
            (None, refutations.into_iter().map(|one| (one.supposed, one.steps)).collect())
        }
        Prospect::Unknown(error) => return Err(error.into()),
    };
    let mut entries = Vec::new();
    for (supposed, steps) in refutations {
        if goal.to_string() != "false" {
            output.line("")?;
        }
        output.line(match &supposed[..] {
            [] => "what is given has no solution:".to_owned(),
            [only] if *only == goal.to_string() => format!("{goal} would be contradictory:"),
            _ => {
                format!("it would follow from {}, which no solution has:", Names(supposed.clone()))
            }
        })?;
        proof::print_within_reason(&steps, output)?;
        entries.push(json!({"supposed": supposed, "steps": proof::to_json(&steps)}));
    }
    output.field("solution", solution)?;
    Ok(output.field("refutations", entries)?)
}
