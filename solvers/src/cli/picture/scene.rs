//! What a picture shows, in a form that both the SVG and the DOT writer take.

use crate::cli::escape::printable;

/// Bar charts side by side, then graphs one below the other, then a key to their colours.
#[derive(Default)]
pub(super) struct Picture {
    pub charts: Vec<Chart>,
    pub graphs: Vec<Graph>,
    pub key: Vec<(Paint, &'static str)>,
}

pub(super) struct Chart {
    pub title: &'static str,
    /// A name, a length, and the length as text.
    pub bars: Vec<(&'static str, f64, String)>,
}

/// Boxes in rows, with lines that go downwards.
#[derive(Clone, Default)]
pub(super) struct Graph {
    pub title: String,
    pub boxes: Vec<Cell>,
    /// From an upper box to a lower one.
    pub lines: Vec<(usize, usize)>,
    /// Whether lines are arrows. If so, boxes may change places within their row.
    pub is_directed: bool,
}

#[derive(Clone)]
pub(super) struct Cell {
    pub row: usize,
    pub text: String,
    /// A second, smaller line.
    pub note: String,
    pub paint: Paint,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Paint {
    pub fill: &'static str,
    pub stroke: &'static str,
    pub is_dashed: bool,
}

impl Paint {
    pub const PLAIN: Paint = Paint { fill: "#ffffff", stroke: "#555555", is_dashed: false };
    pub const GREY: Paint = Paint { fill: "#eeeeee", stroke: "#999999", is_dashed: false };
    pub const BLUE: Paint = Paint { fill: "#cfe3f7", stroke: "#2b6cb0", is_dashed: false };
    pub const GREEN: Paint = Paint { fill: "#c9ecd4", stroke: "#276749", is_dashed: false };
    pub const RED: Paint = Paint { fill: "#f8cfcb", stroke: "#c0392b", is_dashed: false };
    pub const FADED: Paint = Paint { fill: "#ffffff", stroke: "#d9a39d", is_dashed: true };
    pub const TENTATIVE: Paint = Paint { fill: "#fdf3d0", stroke: "#b7791f", is_dashed: true };
}

/// A user's text, fit to go in a box: without control characters, and cut if it is very long.
pub(super) fn caption(text: &str) -> String {
    const LONGEST: usize = 60;
    let text = printable(text);
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into_owned(),
    }
}
