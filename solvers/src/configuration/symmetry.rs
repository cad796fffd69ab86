//! Interchangeable features. Two members of a group can swap places in any product if their subtrees
//! have the same shape, and no constraint or pick mentions a feature in them. Whatever is forced of
//! one is then forced of the other, so a group of 10,000 alternatives needs one of them examined.
//!
//! Shapes are numbered from the leaves up, as in the test for tree isomorphism of Aho, Hopcroft and
//! Ullman, "The Design and Analysis of Computer Algorithms".

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::FeatureModel;
use crate::formats::features::Symbol;

#[derive(PartialEq, Eq, Hash)]
enum Shape {
    /// A constraint mentions the feature of this index.
    Unique(usize),
    /// The cardinality of each group, and the sorted shapes of its members.
    Groups(Vec<(RangeInclusive<usize>, Vec<usize>)>),
}

/// Where a feature stands in the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Place {
    /// The root is its own parent.
    parent: usize,
    /// The position of its group among the parent's.
    group: usize,
    shape: usize,
}

/// The place of each feature, by its index.
#[derive(Debug)]
pub(super) struct Symmetry(Vec<Place>);

impl Symmetry {
    pub fn of(tree: &FeatureModel) -> Self {
        let count = tree.features.len();
        let (mut groups_of, mut is_mentioned) = (vec![Vec::new(); count], vec![false; count]);
        tree.groups.iter().for_each(|group| groups_of[group.parent.index()].push(group));
        for symbol in tree.constraints.iter().flat_map(|constraint| &constraint.postfix) {
            if let Symbol::Feature(id) = symbol {
                is_mentioned[id.index()] = true;
            }
        }
        let (mut places, mut numbers) = (vec![Place::default(); count], FxHashMap::default());
        for parent in (0..count).rev() {
            let mut groups = Vec::new();
            for (position, group) in groups_of[parent].iter().enumerate() {
                let mut shapes = Vec::new();
                for member in &group.members {
                    let place = &mut places[member.index()];
                    (place.parent, place.group) = (parent, position);
                    shapes.push(place.shape);
                }
                shapes.sort_unstable();
                groups.push((group.cardinality(), shapes));
            }
            let shape =
                if is_mentioned[parent] { Shape::Unique(parent) } else { Shape::Groups(groups) };
            let next = numbers.len();
            places[parent].shape = *numbers.entry(shape).or_insert(next);
        }
        Symmetry(places)
    }

    /// For each feature, the first that is interchangeable with it while `picked` ones stay in place.
    pub fn representatives(&self, picked: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut is_pinned = vec![false; self.0.len()];
        for mut feature in picked {
            while !std::mem::replace(&mut is_pinned[feature], true) {
                feature = self.0[feature].parent;
            }
        }
        let (mut representatives, mut first_at) = (Vec::new(), FxHashMap::default());
        for (feature, &place) in self.0.iter().enumerate() {
            representatives.push(match representatives.get(place.parent) {
                Some(&parent) if !is_pinned[feature] => {
                    *first_at.entry(Place { parent, ..place }).or_insert(feature)
                }
                _ => feature,
            });
        }
        representatives
    }
}
