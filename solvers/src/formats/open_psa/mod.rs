//! Fault trees in the Open-PSA Model Exchange Format, version 2.0.
//!
//! `definitions` finds what the files define, and resolves names. `formulas` then reads the
//! gates, and `expressions` and `laws` the probabilities of their basic events.

mod definitions;
mod expressions;
mod formulas;
mod laws;
mod model;
mod walk;

pub use model::FaultTrees;
pub(crate) use model::{Connective, Formula};

use crate::formats::error::InputError;
use crate::formats::source::Source;
use crate::formats::xml;

impl FaultTrees {
    /// Reads the files of one model. Probabilities are taken at `mission_time`, in hours, and random
    /// deviates at their means.
    ///
    /// # Panics
    /// If there is no source.
    pub fn parse(sources: &[Source], mission_time: f64) -> Result<FaultTrees, InputError> {
        let documents = sources.iter().map(xml::parse).collect::<Result<Vec<_>, _>>()?;
        let roots = sources.iter().zip(&documents).enumerate();
        let roots =
            roots.map(|(file, (source, document))| xml::Element::root(source, file, document));
        let definitions = definitions::Definitions::collect(roots)?;
        let model = formulas::read(&definitions, mission_time)?;
        if model.formulas.is_empty() {
            let error = sources[0].file_error("the model has no gate");
            return Err(
                error.with_hint("only fault trees are analysed; name the files that define them")
            );
        }
        let of_texts = sources.iter().flat_map(Source::warnings).cloned();
        Ok(FaultTrees {
            warnings: of_texts.chain(Vec::from(definitions.warnings)).collect(),
            ..model
        })
    }
}
