//! A picture as SVG. Text is set in a fixed-width font, so that its width is known.

use unicode_width::UnicodeWidthStr;

use super::scene::{Cell, Chart, Graph, Paint, Picture};

const MARGIN: f64 = 16.0;
const FONT: f64 = 13.0;
const SMALL_FONT: f64 = 10.0;
const CHART_WIDTH: f64 = 280.0;
const BAR_HEIGHT: f64 = 20.0;

fn width_of(text: &str, font: f64) -> f64 {
    0.61 * font * text.width() as f64
}

fn box_width(cell: &Cell) -> f64 {
    14.0 + width_of(&cell.text, FONT).max(width_of(&cell.note, SMALL_FONT))
}

/// The drawing so far, which grows downwards.
struct Canvas {
    elements: Vec<String>,
    width: f64,
    height: f64,
}

pub(super) fn render(picture: &Picture) -> String {
    let mut canvas = Canvas { elements: Vec::new(), width: 0.0, height: MARGIN };
    canvas.charts(&picture.charts);
    picture.graphs.iter().for_each(|graph| canvas.graph(graph));
    canvas.key(&picture.key);
    let Canvas { elements, width, height } = canvas;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0}" height="{height:.0}" viewBox="0 0 {0:.0} {height:.0}" font-family="monospace">
<marker id="tip" markerWidth="7" markerHeight="6" refX="7" refY="3" orient="auto"><path d="M0,0 7,3 0,6z" fill="#666"/></marker>
<rect width="100%" height="100%" fill="white"/>
{1}
</svg>
"##,
        width + MARGIN,
        elements.join("\n")
    )
}

impl Canvas {
    /// Text that starts at `x`, with its baseline at `y`.
    fn text(&mut self, x: f64, y: f64, font: f64, text: &str) {
        self.width = self.width.max(x + width_of(text, font));
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        // XML cannot represent these two characters, even escaped.
        let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        self.elements
            .push(format!(r#"<text x="{x:.1}" y="{y:.1}" font-size="{font}">{text}</text>"#));
    }

    fn rectangle(&mut self, [x, y, width, height]: [f64; 4], paint: Paint) {
        self.width = self.width.max(x + width);
        let Paint { fill, stroke, is_dashed } = paint;
        let dashes = if is_dashed { r#" stroke-dasharray="4 3""# } else { "" };
        self.elements.push(format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="4" fill="{fill}" stroke="{stroke}"{dashes}/>"#
        ));
    }

    fn charts(&mut self, charts: &[Chart]) {
        let top = self.height;
        for (index, chart) in charts.iter().enumerate() {
            let left = MARGIN + CHART_WIDTH * index as f64;
            self.text(left, top + FONT, FONT, chart.title);
            let longest = chart.bars.iter().fold(f64::MIN_POSITIVE, |most, bar| most.max(bar.1));
            for (row, (name, length, text)) in (1..).zip(&chart.bars) {
                let (y, length) = (top + BAR_HEIGHT * f64::from(row), 130.0 * length / longest);
                self.text(left, y + 12.0, SMALL_FONT, name);
                self.rectangle([left + 44.0, y + 1.0, length, BAR_HEIGHT - 5.0], Paint::BLUE);
                self.text(left + 50.0 + length, y + 12.0, SMALL_FONT, text);
                self.height = y + BAR_HEIGHT + MARGIN;
            }
        }
    }

    fn graph(&mut self, graph: &Graph) {
        let (drawn, graph) = (graph.boxes.len(), &with_dummy_boxes(graph));
        self.text(MARGIN, self.height + FONT, FONT, &graph.title);
        let has_notes = graph.boxes.iter().any(|cell| !cell.note.is_empty());
        let (first_top, height) = (self.height + 2.0 * FONT, if has_notes { 38.0 } else { 22.0 });
        let gap = if graph.lines.is_empty() { 8.0 } else { 36.0 };
        let top = |at: usize| first_top + (height + gap) * graph.boxes[at].row as f64;
        let middles = place(graph);
        for &(upper, lower) in &graph.lines {
            let (x1, y1, y2) = (middles[upper], top(upper) + height, top(lower));
            let is_arrow = graph.is_directed && lower < drawn;
            // Arrows arrive apart from each other, on the side that they come from.
            let reach = if is_arrow { box_width(&graph.boxes[lower]) / 3.0 } else { 0.0 };
            let x2 = middles[lower] + ((x1 - middles[lower]) / 4.0).clamp(-reach, reach);
            let colour = if graph.is_directed { "#666" } else { "#ccc" };
            let tip = if is_arrow { r#" marker-end="url(#tip)""# } else { "" };
            let start = if upper < drawn { y1 } else { top(upper) };
            self.elements.push(format!(r#"<path d="M{x1:.1},{start:.1} {x1:.1},{y1:.1} {x2:.1},{y2:.1}" fill="none" stroke="{colour}"{tip}/>"#));
        }
        for (at, cell) in graph.boxes[..drawn].iter().enumerate() {
            let (middle, width) = (middles[at], box_width(cell));
            self.rectangle([middle - width / 2.0, top(at), width, height], cell.paint);
            for (text, font, down) in [(&cell.text, FONT, 15.5), (&cell.note, SMALL_FONT, 31.0)] {
                if !text.is_empty() {
                    self.text(middle - width_of(text, font) / 2.0, top(at) + down, font, text);
                }
            }
            self.height = self.height.max(top(at) + height + MARGIN);
        }
        self.height = self.height.max(first_top);
    }

    fn key(&mut self, key: &[(Paint, &str)]) {
        let mut left = MARGIN;
        for &(paint, text) in key {
            self.rectangle([left, self.height, 18.0, 12.0], paint);
            self.text(left + 23.0, self.height + 10.0, SMALL_FONT, text);
            left += 40.0 + width_of(text, SMALL_FONT);
        }
        self.height += if key.is_empty() { 0.0 } else { 12.0 + MARGIN };
    }
}

/// The graph with an empty box in each row that a line crosses, so that lines avoid real boxes.
/// These are the dummy nodes of Sugiyama's layered layout.
fn with_dummy_boxes(graph: &Graph) -> Graph {
    // Dummy boxes can be quadratic in number, so a very large picture does without the rest.
    const MOST_BOXES: usize = 10_000;
    let mut wider = Graph { lines: Vec::new(), ..graph.clone() };
    for &(mut upper, lower) in &graph.lines {
        for row in graph.boxes[upper].row + 1..graph.boxes[lower].row {
            if wider.boxes.len() >= MOST_BOXES {
                break;
            }
            let dummy = wider.boxes.len();
            wider.boxes.push(Cell {
                row,
                text: String::new(),
                note: String::new(),
                paint: Paint::PLAIN,
            });
            wider.lines.push((std::mem::replace(&mut upper, dummy), dummy));
        }
        wider.lines.push((upper, lower));
    }
    wider
}

/// The x coordinate of each box's middle. Rows are centred. In a directed graph they are laid out
/// from the bottom, each box near the mean of those that it points to (the barycentre heuristic).
fn place(graph: &Graph) -> Vec<f64> {
    let mut rows = vec![Vec::new(); graph.boxes.iter().map(|cell| cell.row + 1).max().unwrap_or(0)];
    graph.boxes.iter().enumerate().for_each(|(at, cell)| rows[cell.row].push(at));
    let mut targets = vec![Vec::new(); graph.boxes.len()];
    graph.lines.iter().filter(|_| graph.is_directed).for_each(|&(a, b)| targets[a].push(b));
    let mut middles = vec![0.0; graph.boxes.len()];
    for row in rows.iter().rev() {
        let ideal = |at: usize| {
            targets[at].iter().map(|&to| middles[to]).sum::<f64>() / targets[at].len().max(1) as f64
        };
        let mut ideals = Vec::from_iter(row.iter().map(|&at| (ideal(at), at)));
        ideals.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut right, mut excess) = (f64::NEG_INFINITY, 0.0);
        for &(ideal, at) in &ideals {
            let half = box_width(&graph.boxes[at]) / 2.0;
            middles[at] = ideal.max(right + half + 8.0);
            (right, excess) = (middles[at] + half, excess + middles[at] - ideal);
        }
        row.iter().for_each(|&at| middles[at] -= excess / row.len() as f64);
    }
    let lefts =
        middles.iter().zip(&graph.boxes).map(|(middle, cell)| middle - box_width(cell) / 2.0);
    let shift = MARGIN - lefts.fold(f64::INFINITY, f64::min);
    middles.into_iter().map(|middle| middle + shift).collect()
}
