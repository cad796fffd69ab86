//! Feature models, in UVL or in the XML of FeatureIDE.

mod feature_ide;
mod model;
mod uvl;

pub use model::FeatureModel;
pub(crate) use model::{GroupKind, Symbol};

use crate::formats::error::InputError;
use crate::formats::source::Source;

impl FeatureModel {
    /// Reads UVL, or FeatureIDE's XML if the text starts with `<`.
    pub fn parse(source: &Source) -> Result<FeatureModel, InputError> {
        if source.text().trim_start().starts_with('<') {
            feature_ide::read(source)
        } else {
            uvl::read(source)
        }
    }
}
