//! Translates a feature model to clauses of the engine (Batory, "Feature Models, Grammars, and
//! Propositional Formulas").

use suppose::{Assumption, Budget, Class, Cx, Error, Node, Solver};

use super::encoder::Encoder;
use super::formula;
use super::model::{Model, Pick, RequirementId};
use super::symmetry::Symmetry;
use crate::FeatureModel;
use crate::booleans::Literal;
use crate::formats::features::GroupKind;
use crate::ids::{FeatureId, VariableId};
use crate::variables::{Variables, check_budget_periodically};

#[derive(Debug)]
pub(super) struct Translation {
    pub solver: Solver,
    variables: Variables,
    /// Each requirement with its selector, in the order of the selectors. Empty without selectors.
    pub constraints: Vec<(Assumption, RequirementId)>,
    /// Each feature mentioned so far, with the assumptions that it is off and that it is on.
    pub features: Vec<(FeatureId, [Assumption; 2])>,
    /// For a tree, all of whose features are in `features` at their own index.
    pub symmetry: Option<Symmetry>,
}

struct Loader<'a> {
    cx: Cx<'a>,
    variables: &'a mut Variables,
    /// The class of the selectors, if there are to be any.
    class: Option<Class<RequirementId>>,
    constraints: Vec<(Assumption, RequirementId)>,
    budget: &'a Budget,
    steps: usize,
}

impl Translation {
    /// `with_selectors` makes each requirement hold under an assumption of its own, its selector,
    /// so that a conflict can name it. Otherwise the requirements are premises.
    pub fn new(model: Model<'_>, with_selectors: bool, budget: &Budget) -> Result<Self, Error> {
        let mut solver = Solver::new();
        let mut variables = Variables::new(&mut solver);
        let mut cx = solver.root();
        let class = with_selectors.then(|| cx.class("constraint"));
        let constraints = Vec::new();
        let mut loader =
            Loader { cx, variables: &mut variables, class, constraints, budget, steps: 0 };
        match model {
            Model::Tree(tree) => loader.load_tree(tree)?,
            Model::Clauses(clauses) => {
                for (index, literals) in clauses.iter().enumerate() {
                    let condition = loader.condition(RequirementId::Clause(index))?;
                    loader.variables.require(&mut loader.cx, condition, literals);
                }
            }
        }
        let constraints = { loader }.constraints;
        let symmetry = match model {
            Model::Tree(tree) if !with_selectors => Some(Symmetry::of(tree)),
            _ => None,
        };
        let mut translation =
            Translation { solver, variables, constraints, features: Vec::new(), symmetry };
        translation.record_new_features();
        Ok(translation)
    }

    /// The assumption that stands for `pick`. A feature that no clause mentions gets its variable
    /// here.
    pub fn assumption(&mut self, pick: Pick<'_>) -> Assumption {
        let variable = VariableId::from(pick.feature.id);
        let place = self.variables.literals.get_index_of(&variable).unwrap_or_else(|| {
            self.variables.literal(&mut self.solver.root(), variable);
            self.record_new_features();
            self.features.len() - 1
        });
        self.features[place].1[usize::from(pick.is_on)]
    }

    fn record_new_features(&mut self) {
        for (&variable, &literal) in &self.variables.literals[self.features.len()..] {
            let Literal::Variable(on, off) = literal else { unreachable!("a variable is open") };
            let assumption = |node| self.solver.network().assumption(node).expect("it is chosen");
            self.features.push((variable.into(), [off, on].map(assumption)));
        }
    }
}

impl Loader<'_> {
    /// Starts a requirement, and returns the node of its selector if selectors are used.
    fn condition(&mut self, requirement: RequirementId) -> Result<Option<Node>, Error> {
        self.steps += 1;
        check_budget_periodically(self.steps, self.budget)?;
        Ok(self.class.map(|class| {
            let assumption = self.cx.assume(class, requirement);
            self.constraints.push((assumption, requirement));
            self.cx.assumed(assumption)
        }))
    }

    fn encoder(&mut self, requirement: RequirementId) -> Result<Encoder<'_>, Error> {
        let condition = self.condition(requirement)?;
        let booleans = &mut self.variables.booleans;
        Ok(Encoder::new(self.cx.given(&[]), booleans, condition, self.budget))
    }

    fn load_tree(&mut self, tree: &FeatureModel) -> Result<(), Error> {
        let mut literals = Vec::new();
        for index in 0..tree.features.len() {
            check_budget_periodically(index, self.budget)?;
            literals.push(self.variables.literal(&mut self.cx, VariableId::new(index)));
        }
        self.encoder(RequirementId::Root)?
            .require([*literals.first().unwrap_or(&Literal::Constant(true))]);
        for (index, group) in tree.groups.iter().enumerate() {
            let members: Vec<_> = group.members.iter().map(|&m| literals[m.index()]).collect();
            let (parent, has_parent) = (group.parent, literals[group.parent.index()]);
            for (&child, &has_child) in group.members.iter().zip(&members) {
                self.encoder(RequirementId::NeedsParent { child, parent })?
                    .require([!has_child, has_parent]);
                if group.kind == GroupKind::Mandatory {
                    self.encoder(RequirementId::Mandatory { child, parent })?
                        .require([!has_parent, has_child]);
                }
            }
            if !matches!(group.kind, GroupKind::Mandatory | GroupKind::Optional) {
                self.encoder(RequirementId::Group(index))?.require_cardinality(
                    has_parent,
                    members,
                    group.cardinality(),
                )?;
            }
        }
        for (index, constraint) in tree.constraints.iter().enumerate() {
            formula::require(
                self.encoder(RequirementId::Constraint(index))?,
                &constraint.postfix,
                &literals,
            )?;
        }
        Ok(())
    }
}
