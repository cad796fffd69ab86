//! The `--picture` flag, and saving in the format that the file's extension names.

use std::path::{Path, PathBuf};

use super::scene::Picture;
use super::{dot, svg};
use crate::cli::Failure;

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

pub(super) fn save(picture: &Picture, path: &Path) -> Result<(), Failure> {
    let render = if has_extension(path, &["svg"]) { svg::render } else { dot::render };
    std::fs::write(path, render(picture))
        .map_err(|error| Failure::Usage(format!("cannot write {}: {error}", path.display())))
}
