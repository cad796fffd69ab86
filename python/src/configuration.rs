//! The engine's side of `suppose.FeatureModel`.

use pyo3::prelude::*;
use self_cell::self_cell;
use suppose::Budget;
use suppose_solvers::{ClauseFormat, Clauses, Configurator as Inner, FeatureModel, Pick};

use crate::errors::{Failure, texts};
use crate::input::{Input, load};
use crate::items::{Members, Named};
use crate::shared::{BoxedItems, SharedSolver};
use crate::streams::Stream;

enum Model {
    Tree(FeatureModel),
    Clauses(Clauses),
}

/// A configurator, and the picks that it has.
struct Selection<'m> {
    configurator: Inner<'m>,
    picks: Vec<Pick<'m>>,
}

self_cell!(
    struct Loaded {
        owner: Model,
        #[not_covariant]
        dependent: Selection,
    }
);

/// The name of a feature, and whether it is on.
type NamedPick = (String, bool);

impl<'m> Selection<'m> {
    fn find(&self, picks: &[NamedPick]) -> Result<Vec<Pick<'m>>, Failure> {
        let find = |(name, is_on): &NamedPick| Ok(self.configurator.feature(name)?.pick(*is_on));
        let found: Result<_, suppose_solvers::UnknownFeature> = picks.iter().map(find).collect();
        found.map_err(|error| Failure::Value(error.to_string()))
    }

    /// The configurator, with these picks and no others.
    fn with(&mut self, picks: &[NamedPick], budget: &Budget) -> Result<&mut Inner<'m>, Failure> {
        let picks = self.find(picks)?;
        self.picks.drain(..).for_each(|pick| self.configurator.remove(pick));
        picks.iter().for_each(|&pick| self.configurator.add(pick));
        self.picks = picks;
        self.configurator.set_budget(budget.clone());
        Ok(&mut self.configurator)
    }
}

#[pyclass(frozen, module = "suppose._engine")]
pub struct Configurator {
    shared: SharedSolver<Loaded>,
    #[pyo3(get)]
    features: Vec<String>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Configurator {
    #[new]
    fn new(py: Python<'_>, input: Input, is_dimacs: Option<bool>) -> PyResult<Configurator> {
        load(py, move || {
            let source = input.read()?;
            let model = match is_dimacs.unwrap_or_else(|| Clauses::is_dimacs(&source)) {
                true => Model::Clauses(Clauses::parse_as(&source, ClauseFormat::Cnf)?),
                false => Model::Tree(FeatureModel::parse(&source)?),
            };
            let warnings = texts(match &model {
                Model::Tree(tree) => tree.warnings(),
                Model::Clauses(clauses) => clauses.warnings(),
            });
            let loaded = Loaded::new(model, |model| {
                let configurator = match model {
                    Model::Tree(tree) => Inner::new(tree),
                    Model::Clauses(clauses) => Inner::from_clauses(clauses),
                };
                Selection { configurator, picks: Vec::new() }
            });
            let features = loaded.with_dependent(|_, selection| {
                selection.configurator.features().map(|feature| feature.to_string()).collect()
            });
            Ok(Configurator {
                shared: SharedSolver::new(loaded, Default::default()),
                features,
                warnings,
            })
        })
    }

    /// What all products with the picks agree on, or `None` if there is none.
    fn forced(&self, py: Python<'_>, picks: Vec<NamedPick>) -> PyResult<Option<Vec<NamedPick>>> {
        self.shared.ask(py, |loaded, budget| {
            loaded.with_dependent_mut(|_, selection| {
                let name = |pick: Pick<'_>| (pick.feature.to_string(), pick.is_on);
                let forced = selection.with(&picks, budget)?.forced()?;
                Ok(forced.map(|forced| forced.into_iter().map(name).collect()))
            })
        })
    }

    /// The line and the text of each constraint in a minimal set that rules the picks out.
    fn explain(
        &self,
        py: Python<'_>,
        picks: Vec<NamedPick>,
    ) -> PyResult<Option<Vec<(usize, String)>>> {
        self.shared.ask(py, |loaded, budget| {
            loaded.with_dependent_mut(|_, selection| {
                let picks = selection.find(&picks)?;
                let found = selection.with(&[], budget)?.explain(&picks)?;
                Ok(found.map(|all| all.into_iter().map(|one| (one.line, one.text)).collect()))
            })
        })
    }

    fn minimal_sets(
        &self,
        are_conflicts: bool,
        picks: Vec<NamedPick>,
        max_size: Option<usize>,
    ) -> PyResult<Stream> {
        Stream::new(&self.shared, move |loaded, budget| {
            loaded.with_dependent_mut(|_, selection| {
                let configurator = selection.with(&picks, budget)?;
                configurator.set_max_size(max_size);
                let sets = if are_conflicts {
                    configurator.conflicts(None)
                } else {
                    configurator.repairs(None)
                };
                let name = |picks: Vec<Pick<'_>>| {
                    Members::Names(picks.iter().map(Pick::to_string).collect())
                };
                Ok(Box::new(Named(sets?, name)) as BoxedItems<'_>)
            })
        })
    }
}
