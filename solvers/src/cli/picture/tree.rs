//! Fault trees as pictures: each gate above its inputs.

use std::path::Path;

use suppose_solvers::TreePart;

use super::file::save;
use super::scene::{Cell, Graph, Paint, Picture, caption};
use crate::cli::Failure;
use crate::cli::chances::rounded;

/// The most boxes that can still be read.
const MAX_PARTS: usize = 200;

pub fn draw_trees(trees: &[Vec<TreePart<'_>>], path: &Path) -> Result<(), Failure> {
    let parts: usize = trees.iter().map(Vec::len).sum();
    if parts > MAX_PARTS {
        return Err(Failure::Usage(format!(
            "--picture draws at most {MAX_PARTS} gates and events, not {parts}; --top picks a part"
        )));
    }
    let key = vec![(Paint::RED, "top event"), (Paint::PLAIN, "gate"), (Paint::BLUE, "basic event")];
    save(
        &Picture {
            charts: Vec::new(),
            graphs: trees.iter().map(|tree| graph(tree)).collect(),
            key,
        },
        path,
    )
}

fn graph(parts: &[TreePart<'_>]) -> Graph {
    let mut rows = vec![0; parts.len()];
    for (at, part) in parts.iter().enumerate().rev() {
        part.inputs.iter().for_each(|&input| rows[input] = rows[input].max(rows[at] + 1));
    }
    let title = caption(parts[parts.len() - 1].name);
    let mut graph = Graph { title, is_directed: true, ..Graph::default() };
    for (at, (part, row)) in parts.iter().zip(rows).enumerate() {
        let (text, note, paint) = match part.probability {
            Some(probability) => (part.name, rounded(probability), Paint::BLUE),
            None if part.name.is_empty() => (&*part.connective, String::new(), Paint::GREY),
            None if row == 0 => (part.name, part.connective.clone(), Paint::RED),
            None => (part.name, part.connective.clone(), Paint::PLAIN),
        };
        graph.boxes.push(Cell { row, text: caption(text), note, paint });
        graph.lines.extend(part.inputs.iter().map(|&input| (at, input)));
    }
    graph
}
