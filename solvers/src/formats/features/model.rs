//! A feature model as read from a file.

use std::ops::RangeInclusive;

use crate::formats::error::InputError;
use crate::ids::FeatureId;

/// A tree of features, with constraints across it.
///
/// Imports, typed features, feature cardinalities and arithmetic are refused.
///
/// ```
/// use suppose_solvers::{FeatureModel, Source};
///
/// let text = "
/// features
///     Car
///         optional
///             Radio
///             \"Sat Nav\"
/// constraints
///     \"Sat Nav\" => Radio";
/// let model = FeatureModel::parse(&Source::new("car.uvl", text))?;
/// assert!(model.features().eq(["Car", "Radio", "Sat Nav"]));
/// # Ok::<(), suppose_solvers::InputError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FeatureModel {
    /// In the order declared, so the root is first and a parent comes before its children.
    pub(crate) features: Vec<Feature>,
    pub(crate) groups: Vec<Group>,
    /// Those written as attributes, then those of the `constraints` section.
    pub(crate) constraints: Vec<Constraint>,
    pub(super) warnings: Vec<InputError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Feature {
    pub name: Box<str>,
    pub line: u32,
}

/// Each member needs the parent, and the parent needs a number of members.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub parent: FeatureId,
    pub kind: GroupKind,
    pub members: Vec<FeatureId>,
    pub line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GroupKind {
    Mandatory,
    Optional,
    Or,
    Alternative,
    /// `[min..max]`, with no `max` for `*`. Either may exceed the number of members.
    Cardinality {
        min: usize,
        max: Option<usize>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Constraint {
    pub postfix: Vec<Symbol>,
    pub line: u32,
    pub text: Box<str>,
}

/// An operator takes its operands from a stack, the right one on top.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Feature(FeatureId),
    Not,
    And,
    Or,
    Implies,
    Equivalent,
    /// At most one of so many operands holds. There is at least one.
    AtMostOne(u32),
}

impl FeatureModel {
    /// The names of the features, without quotes, in the order declared.
    pub fn features(&self) -> impl ExactSizeIterator<Item = &str> {
        self.features.iter().map(|feature| &*feature.name)
    }

    /// The text of each constraint.
    pub fn constraints(&self) -> impl ExactSizeIterator<Item = &str> {
        self.constraints.iter().map(|constraint| &*constraint.text)
    }

    /// What was ignored, or may not be meant as it was read.
    pub fn warnings(&self) -> &[InputError] {
        &self.warnings
    }

    /// The error for a second declaration of the feature `first`.
    pub(super) fn declared_twice(
        &self,
        first: FeatureId,
        error: impl FnOnce(String) -> InputError,
    ) -> InputError {
        let Feature { name, line } = &self.features[first.index()];
        error(format!("feature `{name}` is declared twice"))
            .with_hint(format!("it is first declared on line {line}"))
    }
}

impl Group {
    /// How many members are on where the parent is. Empty if the parent can never be on.
    pub fn cardinality(&self) -> RangeInclusive<usize> {
        let all = self.members.len();
        match self.kind {
            GroupKind::Mandatory => all..=all,
            GroupKind::Optional => 0..=all,
            GroupKind::Or => 1..=all,
            GroupKind::Alternative => 1..=1,
            GroupKind::Cardinality { min, max } => min..=max.map_or(all, |max| max.min(all)),
        }
    }
}
