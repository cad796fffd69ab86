//! What goes to standard error: messages, and errors with a caret.
//!
//! A failure to write there is ignored, since there is nowhere left to report it.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use suppose_solvers::InputError;

use super::escape::printable;
use super::system::terminal;

pub fn line(message: &str) {
    _ = writeln!(io::stderr(), "{}", printable(message));
}

pub fn error(error: &InputError) {
    render(Level::ERROR, error);
}

pub fn warning(warning: &InputError) {
    render(Level::WARNING, warning);
}

fn render(level: Level<'static>, error: &InputError) {
    let place = match (error.line(), error.column()) {
        (Some(line), Some(column)) => format!(":{line}:{column}"),
        _ => String::new(),
    };
    let title = format!("{}{place}: {}", error.file(), error.cause());
    let mut group = Group::with_title(level.primary_title(printable(&title)));
    if let (Some(line), Some((excerpt, fault))) = (error.line(), error.excerpt()) {
        let show = |text: &str| printable(&text.replace('\t', "    ")).into_owned();
        let fault = show(&excerpt[..fault.start]).len()..show(&excerpt[..fault.end]).len();
        let snippet = Snippet::source(show(excerpt)).line_start(line);
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(fault)));
    }
    if let Some(hint) = error.hint() {
        group = group.element(Level::HELP.message(printable(hint)));
    }
    let renderer = if terminal::has_colour() { Renderer::styled() } else { Renderer::plain() };
    _ = writeln!(anstream::stderr(), "{}", renderer.render(&[group]));
}
