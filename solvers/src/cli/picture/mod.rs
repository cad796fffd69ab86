//! Pictures, as SVG or as DOT.

mod dot;
mod exploration;
mod file;
mod proof;
mod scene;
mod strategies;
mod svg;
mod tree;

pub use exploration::Exploration;
pub use file::PictureOption;
pub use proof::{draw_proof, proof_svg};
pub use strategies::draw_strategies;
pub use tree::draw_trees;
