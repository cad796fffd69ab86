//! The strategies side by side: their work as bars and, for a small problem, what each explored
//! (de Kleer and Williams, "Back to Backtracking: Controlling the ATMS", figures 2 to 4).

use std::path::Path;
use std::time::Duration;

use suppose::Stats;
use unicode_width::UnicodeWidthStr;

use super::exploration::{Exploration, Status};
use super::file::save;
use super::scene::{Cell, Chart, Graph, Paint, Picture, caption};
use crate::cli::Failure;

const STATUSES: [(Status, Paint, &str); 5] = [
    (Status::Explored, Paint::BLUE, "rules ran"),
    (Status::Nogood, Paint::RED, "found to be nogood"),
    (Status::RuledOut, Paint::FADED, "ruled out unseen"),
    (Status::Solution, Paint::GREEN, "solution"),
    (Status::Untouched, Paint::PLAIN, "no rule ran"),
];

/// The most characters in a row of boxes, and how many the frame of a box and its gap take up.
const WIDEST_ROW: usize = 160;
const FRAME: usize = 3;

/// Draws `runs` to `path`. `lattices` is empty, or has one entry for each run.
pub fn draw_strategies(
    runs: &[(&'static str, Stats, Duration)],
    lattices: &[Exploration],
    path: &Path,
) -> Result<(), Failure> {
    let counted = |title, count: fn(&Stats) -> u64| {
        let bars = runs.iter().map(|(name, s, _)| (*name, count(s) as f64, count(s).to_string()));
        Chart { title, bars: bars.collect() }
    };
    let times =
        runs.iter().map(|&(name, _, time)| (name, time.as_secs_f64(), format!("{time:.1?}")));
    let charts = vec![
        counted("rule runs", |stats| stats.rule_runs),
        counted("contexts", |stats| stats.contexts),
        counted("label updates", |stats| stats.label_updates),
        Chart { title: "time", bars: times.collect() },
    ];
    let mut graphs =
        Vec::from_iter(runs.iter().zip(lattices).map(|(run, seen)| lattice(run.0, seen)));
    if graphs.iter().any(is_too_wide) {
        let is_visited = |at: usize| {
            let mut statuses = lattices.iter().filter_map(|one| Some(one.0.get(at)?.1));
            statuses.any(|status| !matches!(status, Status::Untouched | Status::RuledOut))
        };
        graphs = graphs.into_iter().map(|graph| condensed(graph, is_visited)).collect();
    }
    let key = STATUSES.iter().filter(|_| !graphs.is_empty()).map(|&(_, paint, text)| (paint, text));
    save(&Picture { charts, key: key.collect(), graphs }, path)
}

fn lattice(name: &str, Exploration(envs): &Exploration) -> Graph {
    let mut graph = Graph { title: name.to_owned(), ..Graph::default() };
    for (at, (members, status)) in envs.iter().enumerate() {
        let text = if members.is_empty() { "{}".to_owned() } else { caption(&members.join(" ")) };
        let paint =
            STATUSES.iter().find(|known| known.0 == *status).map_or(Paint::PLAIN, |known| known.1);
        graph.boxes.push(Cell { row: members.len(), text, note: String::new(), paint });
        let is_below = |smaller: &[String]| {
            smaller.len() + 1 == members.len() && smaller.iter().all(|a| members.contains(a))
        };
        graph
            .lines
            .extend((0..at).filter(|&upper| is_below(&envs[upper].0)).map(|upper| (upper, at)));
    }
    graph
}

fn width(cell: &Cell) -> usize {
    cell.text.width() + FRAME
}

fn is_too_wide(graph: &Graph) -> bool {
    let row = |row| graph.boxes.iter().filter(move |cell| cell.row == row).map(width);
    graph.boxes.iter().any(|cell| row(cell.row).sum::<usize>() > WIDEST_ROW)
}

/// A lattice without its lines and the boxes that no strategy visited, and with its rows wrapped.
fn condensed(graph: Graph, is_visited: impl Fn(usize) -> bool) -> Graph {
    let visited = graph.boxes.into_iter().enumerate().filter(|(at, _)| is_visited(*at));
    let mut boxes = Vec::from_iter(visited.map(|(_, cell)| cell));
    boxes.sort_by_key(|cell| cell.row);
    let (mut row, mut used, mut size) = (0, 0, None);
    for cell in &mut boxes {
        let is_larger = size.replace(cell.row).is_some_and(|size| size != cell.row);
        if is_larger || used + width(cell) > WIDEST_ROW {
            (row, used) = (row + 1, 0);
        }
        (cell.row, used) = (row, used + width(cell));
    }
    let title = format!("{}, in the environments that some strategy visits", graph.title);
    Graph { title, boxes, ..Graph::default() }
}
