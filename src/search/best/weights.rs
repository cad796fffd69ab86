//! A total of weights in the form that the searches need: a constant, plus weights that are not negative.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::objective::{Key, Objective, failure};
use crate::error::Error;
use crate::focus::Focus;
use crate::ids::Node;

pub(super) struct Weights {
    pub constant: Key,
    /// The members of choices that every solution makes, each lightest first. The lightest weighs 0.
    pub choices: Vec<Vec<(Node, u128)>>,
    pub others: Vec<(Node, u128)>,
}

impl Weights {
    /// The focus must hold just what is given.
    pub fn of(objective: &Objective, focus: &mut Focus) -> Result<Self, Error> {
        let mut left = IndexMap::<Node, Key, FxBuildHasher>::default();
        for &(node, weight) in &objective.weights {
            *left.entry(node).or_default() += objective.signed(weight.into());
        }
        let (mut constant, mut choices, network) =
            (objective.signed(objective.constant), Vec::new(), focus.network());
        for choice in focus
            .trail()
            .active()
            .iter()
            .map(|&id| network.choice(id))
            .filter(|choice| choice.cases.is_none())
        {
            let nodes = choice.members.iter().map(|&member| network.assumed(member));
            let mut members = Vec::from_iter(
                nodes.map(|node| (node, left.get_mut(&node).map_or(0, std::mem::take))),
            );
            members.sort_by_key(|member| member.1);
            let least = members.first().map_or(0, |member| member.1);
            constant += least;
            if members.last().is_some_and(|heaviest| heaviest.1 > least) {
                choices.push(
                    members
                        .into_iter()
                        .map(|(node, weight)| (node, weight.abs_diff(least)))
                        .collect(),
                );
            }
        }
        let mut others = Vec::new();
        for (node, weight) in left.into_iter().filter(|term| term.1 != 0) {
            match u128::try_from(weight) {
                _ if focus.trail().holds(node) => constant += weight,
                Ok(weight) => others.push((node, weight)),
                Err(_) => {
                    let cause = "only a member of a choice that is always made can have a weight that makes a solution better";
                    return Err(failure(cause, &[node], focus));
                }
            }
        }
        Ok(Weights { constant, choices, others })
    }
}
