//! A proof as text, with its cases indented, or as JSON.

use std::collections::BTreeSet;
use std::io;

use serde_json::{Value, json};
use suppose::Reason;
use suppose_solvers::NamedStep;

use super::escape::printable;
use super::output::Output;

/// The widest fact that is aligned and the deepest indentation, so that one long fact or deep case
/// does not widen every line.
const WIDEST: usize = 40;
const DEEPEST: usize = 12;
/// The most steps that are printed unasked.
const LONGEST: usize = 60;

pub fn print(steps: &[NamedStep], output: &mut Output) -> io::Result<()> {
    if output.options.json {
        return output.field("steps", to_json(steps));
    }
    lines(steps).try_for_each(|line| output.line(line))
}

/// A proof as `suppose why` prints it: numbered steps, with cases indented. The layout may change.
pub fn proof_text(steps: &[NamedStep]) -> String {
    Vec::from_iter(lines(steps).map(|line| printable(&line).into_owned())).join("\n")
}

fn lines(steps: &[NamedStep]) -> impl Iterator<Item = String> {
    let indented = |(step, depth): (&NamedStep, usize)| {
        let verb = if step.reason == Reason::Supposed { "suppose " } else { "" };
        format!("{}{verb}{}", "| ".repeat(depth.min(DEEPEST)), step.fact)
    };
    let facts: Vec<String> = steps.iter().zip(depths(steps)).map(indented).collect();
    let widths = facts.iter().map(|fact| fact.chars().count()).filter(|&width| width <= WIDEST);
    let (width, digits) = (widths.max().unwrap_or(0), steps.len().to_string().len());
    (1..).zip(steps.iter().zip(facts)).map(move |(number, (step, fact))| {
        format!("{number:digits$}. {fact:width$}  {}", justification(step))
    })
}

/// The text of a proof among other things. Without `--all`, a long one gives way to the statements that
/// it uses.
pub fn print_within_reason(steps: &[NamedStep], output: &mut Output) -> io::Result<()> {
    if output.options.json {
        return Ok(());
    }
    if output.options.all || steps.len() <= LONGEST {
        return print(steps, output);
    }
    let cited = steps.iter().filter_map(|step| Some((step.file.as_ref()?, step.line?, &step.rule)));
    let cited = BTreeSet::from_iter(cited);
    output.line(format_args!("a proof of {} steps (--all prints it), from", steps.len()))?;
    for (file, line, rule) in cited.iter().take(LONGEST) {
        output.line(format_args!("  {rule}  [{file}:{line}]"))?;
    }
    match cited.len().saturating_sub(LONGEST) {
        0 => Ok(()),
        more => output.line(format_args!("  and {more} more")),
    }
}

/// For each step, the number of suppositions that it rests on.
fn depths(steps: &[NamedStep]) -> Vec<usize> {
    let mut open: Vec<Vec<&str>> = Vec::new();
    for step in steps {
        let mut rests_on = Vec::from_iter((step.reason == Reason::Supposed).then_some(&*step.fact));
        for &earlier in &step.from {
            let is_closed =
                |fact| step.cases.iter().any(|case| case.1 == earlier && case.0 == fact);
            rests_on.extend(open[earlier].iter().filter(|&&fact| !is_closed(fact)));
        }
        rests_on.sort_unstable();
        rests_on.dedup();
        open.push(rests_on);
    }
    open.iter().map(Vec::len).collect()
}

fn justification(step: &NamedStep) -> String {
    let conditions = &step.from[..step.from.len().saturating_sub(step.cases.len())];
    let from = Vec::from_iter(conditions.iter().map(|at| (at + 1).to_string())).join(", ");
    let after =
        |words: &str| if from.is_empty() { String::new() } else { format!("{words} {from}") };
    let cases = step.cases.iter().map(|(supposed, end)| format!("{} if {supposed}", end + 1));
    let how = match step.reason {
        Reason::Premise if step.line.is_none() && !step.rule.is_empty() => {
            format!("by {}", step.rule)
        }
        Reason::Premise => "stated".to_owned(),
        Reason::Assumed => format!("assumed{}", after(", as allowed by")),
        Reason::Supposed if step.rule.is_empty() => "a case".to_owned(),
        Reason::Supposed => format!("a case of {}", step.rule),
        Reason::Cases => {
            format!("by cases{}: {}", after(" from"), Vec::from_iter(cases).join("; "))
        }
        _ if step.rule.is_empty() => after("from"),
        _ => format!("{} by {}", after("from"), step.rule).trim_start().to_owned(),
    };
    match (&step.file, step.line) {
        (Some(file), Some(line)) => format!("{how}  [{file}:{line}]"),
        _ => how,
    }
}

pub fn to_json(steps: &[NamedStep]) -> Value {
    Value::from_iter(steps.iter().enumerate().map(step_to_json))
}

fn step_to_json((id, step): (usize, &NamedStep)) -> Value {
    let reason = format!("{:?}", step.reason).to_lowercase();
    let NamedStep { fact, rule, line, from, .. } = step;
    let mut entry =
        json!({"id": id, "fact": fact, "reason": reason, "rule": rule, "line": line, "from": from});
    if !step.cases.is_empty() {
        let cases =
            step.cases.iter().map(|(fact, end)| json!({"suppose": fact, "conclusion": end}));
        entry["cases"] = Value::from_iter(cases);
    }
    entry
}
