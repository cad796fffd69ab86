//! Ready solvers on the `suppose` engine.

mod booleans;
mod configuration;
mod diagnosis;
mod formats;
mod minimal_sets;
mod puzzles;
mod rules;
mod soft_clauses;
mod variables;

pub use configuration::{Configurator, Constraint, Feature, Pick, UnknownFeature};
pub use diagnosis::{Diagnoser, Diagnoses, Probe};
pub use formats::bench::Circuit;
pub use formats::dimacs::{ClauseFormat, Clauses};
pub use formats::error::InputError;
pub use formats::observations::Observations;
pub use formats::source::Source;
pub use formats::uvl::FeatureModel;
pub use minimal_sets::MinimalSets;
pub use puzzles::{parity, queens};
pub use rules::{Argument, Bounds, Goal, Inference, Program, ProgramError, Reader};
pub use soft_clauses::SoftClauses;

/// The Rust examples of the manual, which run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    mod readme {}
    #[doc = include_str!("../../docs/concepts.md")]
    mod concepts {}
    #[doc = include_str!("../../docs/configuration.md")]
    mod configuration {}
    #[doc = include_str!("../../docs/equality.md")]
    mod equality {}
    #[doc = include_str!("../../docs/families.md")]
    mod families {}
    #[doc = include_str!("../../docs/intervals.md")]
    mod intervals {}
    #[doc = include_str!("../../docs/rules.md")]
    mod rules {}
}
