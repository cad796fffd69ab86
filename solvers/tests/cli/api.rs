//! What the compiler can check of the library under the command.

use std::fmt::Debug;

use suppose_solvers::*;

const fn shareable<T: Debug + Send + Sync>() {}

const _: () = {
    shareable::<(Source, InputError, Circuit, Observations, Clauses, ClauseFormat, FeatureModel)>();
    shareable::<(Diagnoser, Diagnoses, Probe, SoftClauses, NamedSets<u32>)>();
    shareable::<(Configurator, Feature, Pick, Requirement, UnknownFeature)>();
    shareable::<(Items, Isolator, Isolation)>();
    shareable::<(Program, ProgramError, Goal, Reader, NamedProof, NamedStep)>();
    shareable::<(WhyNot, Missing, Instance, Lack, LackKind, Prospect, Refutation)>();
};
