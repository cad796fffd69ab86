//! A model on the engine (Batory, "Feature Models, Grammars, and Propositional Formulas").

use suppose::{Assumption, Budget, Class, Cx, Error, Node, Solver};

use super::formula;
use super::gates::Gates;
use super::model::{Model, Origin, Pick};
use crate::FeatureModel;
use crate::booleans::Signal;
use crate::formats::uvl::GroupKind;
use crate::variables::{Variables, check_now_and_then};

#[derive(Debug)]
pub(super) struct Translation {
    pub solver: Solver,
    variables: Variables,
    /// If the constraints are assumptions: those, in order.
    pub constraints: Vec<(Assumption, Origin)>,
    /// For each feature mentioned so far: its index, and its assumptions when off and when on.
    pub features: Vec<(u32, [Assumption; 2])>,
}

struct Loader<'a> {
    cx: Cx<'a>,
    variables: &'a mut Variables,
    class: Option<Class<Origin>>,
    constraints: Vec<(Assumption, Origin)>,
    budget: &'a Budget,
    steps: usize,
}

impl Translation {
    /// The constraints are premises, or with `as_assumptions` can be blamed.
    pub fn new(model: Model<'_>, as_assumptions: bool, budget: &Budget) -> Result<Self, Error> {
        let mut solver = Solver::new();
        let mut variables = Variables::new(&mut solver);
        let mut cx = solver.root();
        let class = as_assumptions.then(|| cx.class("constraint"));
        let constraints = Vec::new();
        let mut loader =
            Loader { cx, variables: &mut variables, class, constraints, budget, steps: 0 };
        match model {
            Model::Tree(tree) => loader.load_tree(tree)?,
            Model::Clauses(clauses) => {
                for (index, literals) in clauses.iter().enumerate() {
                    let condition = loader.condition(Origin::Clause(index))?;
                    loader.variables.require(&mut loader.cx, condition, literals);
                }
            }
        }
        let constraints = { loader }.constraints;
        let mut translation = Translation { solver, variables, constraints, features: Vec::new() };
        translation.note_features();
        Ok(translation)
    }

    pub fn assumption(&mut self, pick: Pick<'_>) -> Assumption {
        let place = self.variables.signals.get_index_of(&pick.feature.index).unwrap_or_else(|| {
            self.variables.signal(&mut self.solver.root(), pick.feature.index);
            self.note_features();
            self.features.len() - 1
        });
        self.features[place].1[usize::from(pick.is_on)]
    }

    fn note_features(&mut self) {
        for (&index, &signal) in &self.variables.signals[self.features.len()..] {
            let Signal::Open(on, off) = signal else { unreachable!("a variable is open") };
            let assumption = |node| self.solver.network().assumption(node).expect("it is chosen");
            self.features.push((index, [off, on].map(assumption)));
        }
    }
}

impl Loader<'_> {
    fn condition(&mut self, origin: Origin) -> Result<Option<Node>, Error> {
        self.steps += 1;
        check_now_and_then(self.steps, self.budget)?;
        Ok(self.class.map(|class| {
            let assumption = self.cx.assume(class, origin);
            self.constraints.push((assumption, origin));
            self.cx.assumed(assumption)
        }))
    }

    fn gates(&mut self, origin: Origin) -> Result<Gates<'_>, Error> {
        let condition = self.condition(origin)?;
        let booleans = &mut self.variables.booleans;
        Ok(Gates::new(self.cx.given(&[]), booleans, condition, self.budget))
    }

    fn load_tree(&mut self, tree: &FeatureModel) -> Result<(), Error> {
        let mut signals = Vec::new();
        for index in 0..tree.features.len() {
            check_now_and_then(index, self.budget)?;
            signals.push(self.variables.signal(&mut self.cx, index as u32));
        }
        self.gates(Origin::Root)?.require([*signals.first().unwrap_or(&Signal::Constant(true))]);
        for (index, group) in tree.groups.iter().enumerate() {
            let members: Vec<_> = group.members.iter().map(|&m| signals[m as usize]).collect();
            let (parent, has_parent) = (group.parent, signals[group.parent as usize]);
            for (&child, &has_child) in group.members.iter().zip(&members) {
                self.gates(Origin::NeedsParent { child, parent })?
                    .require([!has_child, has_parent]);
                if group.kind == GroupKind::Mandatory {
                    self.gates(Origin::Mandatory { child, parent })?
                        .require([!has_parent, has_child]);
                }
            }
            if !matches!(group.kind, GroupKind::Mandatory | GroupKind::Optional) {
                self.gates(Origin::Group(index))?.count(
                    has_parent,
                    members,
                    group.cardinality(),
                )?;
            }
        }
        for (index, constraint) in tree.constraints.iter().enumerate() {
            formula::require(
                self.gates(Origin::Constraint(index))?,
                &constraint.postfix,
                &signals,
            )?;
        }
        Ok(())
    }
}
