//! A picture in the language of Graphviz.

use super::scene::{Cell, Paint, Picture};

/// Text for a quoted string. Graphviz reads entities there too.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

fn node(id: &str, lines: &[&str], paint: Paint) -> String {
    let label = Vec::from_iter(lines.iter().filter(|line| !line.is_empty()).map(|l| escaped(l)));
    let (Paint { fill, stroke, .. }, label) = (paint, label.join("\\n"));
    let style = if paint.is_dashed { "rounded,filled,dashed" } else { "rounded,filled" };
    format!(
        "{id} [label=\"{label}\", style=\"{style}\", fillcolor=\"{fill}\", color=\"{stroke}\"];"
    )
}

pub(super) fn render(picture: &Picture) -> String {
    let mut lines = vec!["digraph {".to_owned(), "node [shape=box, fontname=monospace];".into()];
    for (index, chart) in picture.charts.iter().enumerate() {
        let bars =
            Vec::from_iter(chart.bars.iter().map(|(name, _, text)| format!("{name}: {text}")));
        let texts =
            Vec::from_iter([chart.title].into_iter().chain(bars.iter().map(String::as_str)));
        lines.push(node(&format!("chart{index}"), &texts, Paint::PLAIN));
    }
    for (index, graph) in picture.graphs.iter().enumerate() {
        let id = |at: usize| format!("n{index}_{at}");
        lines.push(format!("subgraph cluster{index} {{ label=\"{}\";", escaped(&graph.title)));
        for (at, Cell { text, note, paint, .. }) in graph.boxes.iter().enumerate() {
            lines.push(node(&id(at), &[text, note], *paint));
        }
        let ending = if graph.is_directed { "" } else { " [dir=none, color=grey]" };
        lines.extend(graph.lines.iter().map(|&(a, b)| format!("{} -> {}{ending};", id(a), id(b))));
        lines.push("}".into());
    }
    let key = picture.key.iter().enumerate();
    lines.extend(key.map(|(index, &(paint, text))| node(&format!("key{index}"), &[text], paint)));
    lines.join("\n") + "\n}\n"
}
