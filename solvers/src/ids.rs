//! Typed indices, so that the compiler tells a gate from a wire.

macro_rules! define_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            /// The limit on a file's size keeps every index within 32 bits.
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        /// The bare number, as traces show it.
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

define_id! {
    /// A wire of a circuit, in the order of first mention.
    WireId
}

define_id! {
    /// A gate of a circuit, in the order declared.
    GateId
}

define_id! {
    /// A set of gates of which any one can take the same place in a diagnosis.
    GateSetId
}

define_id! {
    /// A feature of a model, in the order declared.
    FeatureId
}

define_id! {
    /// A Boolean variable of an input. DIMACS variable `n` has index `n - 1`.
    VariableId
}

impl VariableId {
    /// The variable of a DIMACS literal, which is not 0.
    pub fn of_dimacs(literal: i32) -> Self {
        Self(literal.unsigned_abs() - 1)
    }
}

/// Each feature is the variable with the same index.
impl From<FeatureId> for VariableId {
    fn from(feature: FeatureId) -> Self {
        Self::new(feature.index())
    }
}

impl From<VariableId> for FeatureId {
    fn from(variable: VariableId) -> Self {
        Self::new(variable.index())
    }
}
