//! Pictures, as SVG or as DOT.

mod dot;
mod exploration;
mod proof;
mod strategies;
mod svg;

use std::path::{Path, PathBuf};

use super::Failure;
use super::output::printable;
pub use exploration::Exploration;
pub use proof::draw_proof;
pub use strategies::draw_strategies;

/// The flag of the commands that can draw their answer.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct PictureOption {
    /// Also draw the answer, as SVG (.svg) or for Graphviz (.dot, .gv)
    #[arg(long, value_name = "FILE", value_parser = parse_path, global = true)]
    pub picture: Option<PathBuf>,
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|e| own.eq_ignore_ascii_case(e)))
}

fn parse_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = Some(PathBuf::from(text)).filter(|path| has_extension(path, &["svg", "dot", "gv"]));
    path.ok_or("expected a file name that ends in .svg, .dot or .gv")
}

/// Bar charts side by side, then graphs one below the other, then a key to their colours.
#[derive(Default)]
struct Picture {
    charts: Vec<Chart>,
    graphs: Vec<Graph>,
    key: Vec<(Paint, &'static str)>,
}

struct Chart {
    title: &'static str,
    /// A name, a length, and the length as text.
    bars: Vec<(&'static str, f64, String)>,
}

/// Boxes in rows, with lines that go downwards.
#[derive(Clone, Default)]
struct Graph {
    title: String,
    boxes: Vec<Cell>,
    /// From an upper box to a lower one.
    lines: Vec<(usize, usize)>,
    /// Whether lines are arrows. If so, boxes may change places within their row.
    is_directed: bool,
}

#[derive(Clone)]
struct Cell {
    row: usize,
    text: String,
    /// A second, smaller line.
    note: String,
    paint: Paint,
}

#[derive(Clone, Copy, PartialEq)]
struct Paint {
    fill: &'static str,
    stroke: &'static str,
    is_dashed: bool,
}

impl Paint {
    const PLAIN: Paint = Paint { fill: "#ffffff", stroke: "#555555", is_dashed: false };
    const GREY: Paint = Paint { fill: "#eeeeee", stroke: "#999999", is_dashed: false };
    const BLUE: Paint = Paint { fill: "#cfe3f7", stroke: "#2b6cb0", is_dashed: false };
    const GREEN: Paint = Paint { fill: "#c9ecd4", stroke: "#276749", is_dashed: false };
    const RED: Paint = Paint { fill: "#f8cfcb", stroke: "#c0392b", is_dashed: false };
    const FADED: Paint = Paint { fill: "#ffffff", stroke: "#d9a39d", is_dashed: true };
    const TENTATIVE: Paint = Paint { fill: "#fdf3d0", stroke: "#b7791f", is_dashed: true };
}

impl Picture {
    fn save(&self, path: &Path) -> Result<(), Failure> {
        let text =
            if has_extension(path, &["svg"]) { svg::render(self) } else { dot::render(self) };
        std::fs::write(path, text)
            .map_err(|error| Failure::Usage(format!("cannot write {}: {error}", path.display())))
    }
}

/// A user's text, fit to go in a box: without control characters, and cut if it is very long.
fn caption(text: &str) -> String {
    const LONGEST: usize = 60;
    let text = printable(text);
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}
