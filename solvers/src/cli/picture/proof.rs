//! A proof as a picture: each step above those that need it, and the goal at the bottom.

use std::path::Path;

use suppose::Reason;
use suppose_solvers::NamedStep;

use super::file::save;
use super::scene::{Cell, Graph, Paint, Picture, caption};
use super::svg;
use crate::cli::Failure;

const KINDS: [(Reason, Paint, &str); 5] = [
    (Reason::Premise, Paint::GREY, "stated"),
    (Reason::Assumed, Paint::BLUE, "assumed"),
    (Reason::Supposed, Paint::TENTATIVE, "a case"),
    (Reason::Cases, Paint::GREEN, "by cases"),
    (Reason::Derived, Paint::PLAIN, "derived"),
];

pub fn draw_proof(steps: &[NamedStep], path: &Path) -> Result<(), Failure> {
    save(&picture_of(steps), path)
}

/// A proof as `suppose why --picture` draws it, in SVG. The layout may change.
pub fn proof_svg(steps: &[NamedStep]) -> String {
    svg::render(&picture_of(steps))
}

fn picture_of(steps: &[NamedStep]) -> Picture {
    let mut heights = vec![0; steps.len()];
    for (at, step) in steps.iter().enumerate().rev() {
        step.from.iter().for_each(|&from| heights[from] = heights[from].max(heights[at] + 1));
    }
    let tallest = heights.iter().copied().max().unwrap_or(0);
    let title = steps.last().map_or("It does not hold".into(), |goal| format!("Why {}", goal.fact));
    let mut graph = Graph { title: caption(&title), is_directed: true, ..Graph::default() };
    for (at, step) in steps.iter().enumerate() {
        let kind = KINDS.iter().find(|kind| kind.0 == step.reason);
        let paint =
            if step.fact == "false" { Paint::RED } else { kind.map_or(Paint::PLAIN, |k| k.1) };
        let note = step.line.map_or_else(|| caption(&step.rule), |line| format!("line {line}"));
        graph.boxes.push(Cell {
            row: tallest - heights[at],
            text: caption(&step.fact),
            note,
            paint,
        });
        graph.lines.extend(step.from.iter().map(|&from| (from, at)));
    }
    let used = KINDS.iter().filter(|kind| graph.boxes.iter().any(|cell| cell.paint == kind.1));
    let key = used.map(|&(_, paint, text)| (paint, text)).collect();
    Picture { charts: Vec::new(), graphs: vec![graph], key }
}
