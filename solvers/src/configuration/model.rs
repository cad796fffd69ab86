//! One view of a feature tree or a DIMACS model: its features by name, and its requirements as text.

use std::fmt;

use crate::formats::features::GroupKind;
use crate::formats::invisible::reveal;
use crate::formats::suggest::nearest;
use crate::ids::{FeatureId, VariableId};
use crate::{Clauses, FeatureModel};

#[derive(Clone, Copy, Debug)]
pub(super) enum Model<'m> {
    Tree(&'m FeatureModel),
    Clauses(&'m Clauses),
}

/// A feature of a model. It prints as its name, or as its DIMACS number if it has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Feature<'m> {
    pub(super) id: FeatureId,
    name: Option<&'m str>,
    is_helper: bool,
}

/// A feature that is selected or deselected. It prints as `F` or `!F`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Pick<'m> {
    /// What is picked.
    pub feature: Feature<'m>,
    /// Whether it is selected.
    pub is_on: bool,
}

/// One thing that a model demands: a clause, a constraint, or a part of its tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirement {
    /// The line that it starts on, from 1.
    pub line: usize,
    /// What it says, in the features' names.
    pub text: String,
    /// Whether it is a part of the tree, as opposed to a constraint across it or a clause.
    pub is_structure: bool,
}

/// A name that stands for no feature, or for several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownFeature(String);

/// Identifies a [`Requirement`] within its model. A `usize` is an index into the model's clauses,
/// groups or constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum RequirementId {
    Clause(usize),
    Root,
    NeedsParent { child: FeatureId, parent: FeatureId },
    Mandatory { child: FeatureId, parent: FeatureId },
    Group(usize),
    Constraint(usize),
}

impl<'m> Model<'m> {
    pub fn features(self) -> impl ExactSizeIterator<Item = Feature<'m>> {
        let count = match self {
            Model::Tree(tree) => tree.features.len(),
            Model::Clauses(clauses) => clauses.variable_count(),
        };
        (0..count).map(move |index| self.feature(FeatureId::new(index)))
    }

    pub fn feature(self, id: FeatureId) -> Feature<'m> {
        let (name, is_helper) = match self {
            Model::Tree(tree) => (Some(&*tree.features[id.index()].name), false),
            Model::Clauses(clauses) => match clauses.naming(id.index() as u32 + 1) {
                Some(name) => (Some(&*name.text), name.is_auxiliary),
                None => (None, false),
            },
        };
        Feature { id, name, is_helper }
    }

    pub fn find(self, name: &str) -> Result<Feature<'m>, UnknownFeature> {
        let bare = name.trim_matches('"');
        let is_named = |f: &Feature<'_>| f.name.is_some_and(|own| own.trim_matches('"') == bare);
        let named: Vec<_> = self.features().filter(is_named).collect();
        let count = self.features().len();
        let number = name.parse::<usize>().ok().filter(|_| matches!(self, Model::Clauses(_)));
        let cause = match (&*named, number) {
            (&[feature], _) => return Ok(feature),
            (_, Some(number)) if (1..=count).contains(&number) => {
                return Ok(self.feature(FeatureId::new(number - 1)));
            }
            ([], Some(_)) => format!("there is no feature {name}: the numbers end at {count}"),
            ([], None) => match nearest(bare, self.names_to_suggest()) {
                Some(near) => format!("there is no feature `{name}`; did you mean `{near}`?"),
                None => format!("there is no feature `{name}`"),
            },
            ([first, second, ..], _) => format!(
                "`{name}` names several variables; give its number, such as {} or {}",
                first.number(),
                second.number()
            ),
        };
        Err(UnknownFeature(reveal(cause)))
    }

    fn names_to_suggest(self) -> Vec<&'m str> {
        match self {
            Model::Tree(tree) => tree.features().collect(),
            Model::Clauses(clauses) => {
                let names = clauses.names.iter().filter(|name| !name.is_auxiliary);
                names.map(|name| &*name.text).collect()
            }
        }
    }

    pub fn describe(self, requirement: RequirementId) -> Requirement {
        let name = |id| self.feature(id);
        let (line, text) = match (self, requirement) {
            (Model::Clauses(clauses), RequirementId::Clause(index)) => {
                let clause = clauses.clause(index);
                let pick =
                    |&literal: &i32| name(VariableId::of_dimacs(literal).into()).pick(literal > 0);
                let picks: Vec<_> = clause.literals.iter().map(|l| pick(l).to_string()).collect();
                (clause.line, if picks.is_empty() { "false".into() } else { picks.join(" | ") })
            }
            (Model::Tree(tree), RequirementId::Root) => {
                (tree.features[0].line, format!("{} is the root", name(FeatureId::new(0))))
            }
            (Model::Tree(tree), RequirementId::NeedsParent { child, parent }) => {
                let text = format!("{} needs its parent {}", name(child), name(parent));
                (tree.features[child.index()].line, text)
            }
            (Model::Tree(tree), RequirementId::Mandatory { child, parent }) => {
                let text = format!("{} is mandatory in {}", name(child), name(parent));
                (tree.features[child.index()].line, text)
            }
            (Model::Tree(tree), RequirementId::Group(index)) => {
                let group = &tree.groups[index];
                let amount = match group.kind {
                    GroupKind::Cardinality { min, max: Some(max) } if min < max => {
                        format!("{min} to {max}")
                    }
                    GroupKind::Cardinality { max: None, .. } | GroupKind::Or => {
                        format!("at least {}", group.cardinality().start())
                    }
                    _ => format!("exactly {}", group.cardinality().start()),
                };
                let members: Vec<_> = group.members.iter().map(|&m| name(m).to_string()).collect();
                let (parent, members) = (name(group.parent), members.join(", "));
                (group.line, format!("{parent} needs {amount} of {members}"))
            }
            (Model::Tree(tree), RequirementId::Constraint(index)) => {
                (tree.constraints[index].line, tree.constraints[index].text.to_string())
            }
            _ => unreachable!("an origin comes from its own model"),
        };
        let is_structure =
            !matches!(requirement, RequirementId::Clause(_) | RequirementId::Constraint(_));
        Requirement { line: line as usize, text, is_structure }
    }
}

impl<'m> Feature<'m> {
    /// Its place in the model, from 1. In a DIMACS file, that is its variable.
    pub fn number(self) -> usize {
        self.id.index() + 1
    }

    /// Whether a DIMACS comment marks it with `$`, as a variable that only serves the encoding.
    pub fn is_helper(self) -> bool {
        self.is_helper
    }

    /// This feature selected, or else deselected.
    pub fn pick(self, is_on: bool) -> Pick<'m> {
        Pick { feature: self, is_on }
    }
}

impl fmt::Display for Feature<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            Some(name) => f.write_str(name),
            None => self.number().fmt(f),
        }
    }
}

impl fmt::Display for Pick<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_on { "" } else { "!" }, self.feature)
    }
}

impl fmt::Display for UnknownFeature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UnknownFeature {}
