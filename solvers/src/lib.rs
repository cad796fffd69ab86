//! Ready solvers on the `suppose` engine. Input comes as a [`Source`], and what is wrong with it as
//! an [`InputError`]. Answers are in the input's own names.
//!
//! | To | Read | Ask |
//! |---|---|---|
//! | diagnose a circuit | [`Circuit`], [`Observations`] | [`Diagnoser`] |
//! | configure a product | [`FeatureModel`] or [`Clauses`] | [`Configurator`] |
//! | find the conflicts and repairs of clauses | [`Clauses`] | [`SoftClauses`] |
//! | find the sets of items on which a test fails | [`Items`] | [`Isolator`] |
//! | analyse a fault tree | [`FaultTrees`] | [`TopEvent`] |
//! | question a rule file | [`Program::load`] | [`Program`], [`Reader`] |
//!
//! [`queens`] and [`parity`] are the two puzzles on which the strategies are compared.
//!
//! # Panics
//! Picks, goals, assumptions and observations belong to the model, program or circuit that they
//! were made for. With another, a method may panic or take them for something else.

// A few private items serve only the command's messages and its REPL.
#![cfg_attr(not(feature = "cli"), expect(dead_code))]

// The command names this library's public items as any other client would.
#[cfg(feature = "cli")]
extern crate self as suppose_solvers;

mod booleans;
#[cfg(feature = "cli")]
mod cli;
mod configuration;
mod diagnosis;
mod fault_trees;
mod formats;
mod ids;
mod isolation;
mod named_sets;
mod puzzles;
mod rules;
mod soft_clauses;
#[cfg(feature = "testing")]
#[doc(hidden)]
pub mod testing;
mod troubleshooting;
mod tuning;
mod variables;

pub use configuration::{Configurator, Feature, Pick, Requirement, UnknownFeature};
pub use diagnosis::{Diagnoser, Diagnoses, Probe};
pub use fault_trees::{TopEvent, TreePart};
pub use formats::bench::Circuit;
pub use formats::dimacs::{ClauseFormat, Clauses};
pub use formats::error::InputError;
pub use formats::features::FeatureModel;
pub use formats::items::Items;
pub use formats::observations::Observations;
pub use formats::open_psa::FaultTrees;
pub use formats::source::Source;
pub use isolation::{Isolation, Isolator};
pub use named_sets::NamedSets;
pub use puzzles::{parity, queens};
pub use rules::{
    Goal, Instance, LabelOptions, Lack, LackKind, Loader, Missing, NamedProof, NamedStep,
    Obstacles, Program, ProgramError, Prospect, Reader, Refutation, WhyNot,
};
pub use soft_clauses::SoftClauses;
pub use troubleshooting::{Candidate, Mode, Quantity, Troubleshooter};

/// The `suppose` command and its way of showing proofs, for programs that embed them. Needs the
/// feature `cli`.
#[cfg(feature = "cli")]
pub mod command {
    pub use crate::cli::{proof_svg, proof_text, run};
}

/// The Rust examples of the manual, which run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    mod readme {}
    #[doc = include_str!("../../docs/best.md")]
    mod best {}
    #[doc = include_str!("../../docs/calls.md")]
    mod calls {}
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
    #[doc = include_str!("../../docs/isolate.md")]
    mod isolate {}
    #[doc = include_str!("../../docs/probability.md")]
    mod probability {}
    #[doc = include_str!("../../docs/rules.md")]
    mod rules {}
    // The blocks of `docs/rust.md` make one program. `tests/cli/documents.rs` checks that it is this.
    #[doc = concat!("```\n", include_str!("../../examples/tutorial.rs"), "```")]
    mod rust {}
}
