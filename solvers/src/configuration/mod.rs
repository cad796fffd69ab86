//! Product configuration. A feature is a choice between off and on, and a pick gives one of the
//! two, so the engine's conflicts and repairs among assumptions are those among picks. The
//! questions are those of Benavides, Segura and Ruiz-Cortés, "Automated Analysis of Feature Models
//! 20 Years Later".

mod encoder;
mod formula;
mod model;
mod symmetry;
#[cfg(test)]
mod tests;
mod translation;

use std::collections::BTreeSet;

use suppose::{Assumption, Budget, Error, Query, Stats};

use crate::{Clauses, FeatureModel, NamedSets};
use model::Model;
pub use model::{Feature, Pick, Requirement, UnknownFeature};
use translation::Translation;

/// A model and a selection of its features, which may change without starting over.
///
/// ```
/// use suppose_solvers::{Configurator, FeatureModel, Source};
///
/// let text = "features\n Car\n  optional\n   Radio\n   Maps\nconstraints\n Maps => Radio";
/// let model = FeatureModel::parse(&Source::new("car.uvl", text))?;
/// let mut configurator = Configurator::new(&model);
/// let (maps, radio) = (configurator.feature("Maps")?, configurator.feature("Radio")?);
///
/// configurator.add(maps.pick(true));
/// assert!(configurator.forced()?.unwrap().contains(&radio.pick(true)));
///
/// configurator.add(radio.pick(false));
/// assert_eq!(configurator.forced()?, None);
/// let conflict = configurator.conflicts(None)?.next().unwrap()?;
/// assert_eq!(conflict, [radio.pick(false), maps.pick(true)]);
/// assert_eq!(configurator.explain(&conflict)?.unwrap()[0].text, "Maps => Radio");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Configurator<'m> {
    model: Model<'m>,
    picks: BTreeSet<Pick<'m>>,
    budget: Budget,
    max_size: usize,
    /// Each translation is made on first use. Selectors slow the search, so only explanations use
    /// the one that has them.
    plain: Option<Translation>,
    with_selectors: Option<Translation>,
}

/// The picks, each with the assumption that stands for it.
type Picks<'m> = Vec<(Assumption, Pick<'m>)>;

impl<'m> Configurator<'m> {
    /// Starts with nothing picked.
    pub fn new(model: &'m FeatureModel) -> Self {
        Self::of(Model::Tree(model))
    }

    /// For a model in which every variable is a feature, and every clause must hold.
    pub fn from_clauses(clauses: &'m Clauses) -> Self {
        Self::of(Model::Clauses(clauses))
    }

    fn of(model: Model<'m>) -> Self {
        let (picks, budget, plain, with_selectors) = Default::default();
        Configurator { model, picks, budget, max_size: usize::MAX, plain, with_selectors }
    }

    /// Limits the work of the questions that follow. One that is stopped may be asked again.
    pub fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    /// Limits the conflicts and repairs that follow to so many picks.
    pub fn set_max_size(&mut self, max_size: Option<usize>) {
        self.max_size = max_size.unwrap_or(usize::MAX);
    }

    /// The features, in the order declared.
    pub fn features(&self) -> impl ExactSizeIterator<Item = Feature<'m>> + use<'m> {
        self.model.features()
    }

    /// The feature of that name, or else of that DIMACS number. The error suggests a near name.
    pub fn feature(&self, name: &str) -> Result<Feature<'m>, UnknownFeature> {
        self.model.find(name)
    }

    /// Adds a pick of one of this model's features, even if the selection is then invalid.
    pub fn add(&mut self, pick: Pick<'m>) {
        self.picks.insert(pick);
    }

    /// Drops a pick, if it was made.
    pub fn remove(&mut self, pick: Pick<'m>) {
        self.picks.remove(&pick);
    }

    /// Whether some product has all the picks.
    pub fn is_valid(&mut self) -> Result<bool, Error> {
        let (query, picks) = self.query(None)?;
        Ok(query.given(picks.iter().map(|pick| pick.0)).possible([])?.is_some())
    }

    /// Whether the model has no product, whatever is picked.
    pub fn is_void(&mut self) -> Result<bool, Error> {
        Ok(self.query(None)?.0.possible([])?.is_none())
    }

    /// What all products with the picks agree on, in the order declared, or `None` if there is no
    /// such product. With nothing picked, these are the core features and the dead ones.
    pub fn forced(&mut self) -> Result<Option<Vec<Pick<'m>>>, Error> {
        let picks = self.query(None)?.1;
        let Translation { solver, features, symmetry, .. } =
            translate_once(&mut self.plain, self.model, false, &self.budget)?;
        let representatives = match symmetry {
            Some(symmetry) => {
                symmetry.representatives(picks.iter().map(|p| p.1.feature.id.index()))
            }
            None => (0..features.len()).collect(),
        };
        let examined = (0..features.len()).filter(|&at| representatives[at] == at);
        let query = solver.query().budget(self.budget.clone()).given(picks.iter().map(|p| p.0));
        let Some(possible) = query.possible(examined.clone().flat_map(|at| features[at].1))? else {
            return Ok(None);
        };
        // Both lists are in the order in which the assumptions were made.
        let (mut possible, mut can_be) =
            (possible.iter().peekable(), vec![[true; 2]; features.len()]);
        for at in examined {
            can_be[at] = features[at].1.map(|value| possible.next_if_eq(&value).is_some());
        }
        let forced = features.iter().zip(representatives).filter_map(|(&(id, _), at)| {
            let [off, on] = can_be[at];
            (off != on).then(|| self.model.feature(id).pick(on))
        });
        let mut forced: Vec<_> = forced.collect();
        forced.sort_unstable();
        Ok(Some(forced))
    }

    /// The minimal sets of picks that no product has. With a `wish`: those that rule it out.
    pub fn conflicts(&mut self, wish: Option<Pick<'m>>) -> Result<NamedSets<'_, Pick<'m>>, Error> {
        self.query(wish).map(|(query, picks)| NamedSets::conflicts(query, picks))
    }

    /// The minimal sets of picks to drop so that some product has the rest, and the `wish`.
    pub fn repairs(&mut self, wish: Option<Pick<'m>>) -> Result<NamedSets<'_, Pick<'m>>, Error> {
        self.query(wish).map(|(query, picks)| NamedSets::repairs(query, picks))
    }

    /// A minimal set of the model's constraints that rules out `picks`, by line, or `None` if some
    /// product has them. The selection plays no part: a dead feature is explained by its one pick.
    pub fn explain(&mut self, picks: &[Pick<'m>]) -> Result<Option<Vec<Requirement>>, Error> {
        let with_selectors =
            translate_once(&mut self.with_selectors, self.model, true, &self.budget)?;
        let given: Vec<_> = picks.iter().map(|&pick| with_selectors.assumption(pick)).collect();
        let query = with_selectors.solver.query().budget(self.budget.clone()).given(given);
        let all = &with_selectors.constraints;
        Ok(query.conflict(all.iter().map(|constraint| constraint.0))?.map(|conflict| {
            let requirements = conflict.iter().map(|a| all[all.partition_point(|c| c.0 < a)].1);
            let mut core: Vec<_> =
                requirements.map(|requirement| self.model.describe(requirement)).collect();
            core.sort_by_key(|constraint| constraint.line);
            core
        }))
    }

    /// The engine's counters. They leave out the work of [`explain`](Self::explain).
    pub fn stats(&self) -> Stats {
        self.plain.as_ref().map(|plain| plain.solver.stats()).unwrap_or_default()
    }

    /// A query that is given the `wish`, and the current picks for the caller to ask about.
    fn query(&mut self, wish: Option<Pick<'m>>) -> Result<(Query<'_>, Picks<'m>), Error> {
        let plain = translate_once(&mut self.plain, self.model, false, &self.budget)?;
        let picks = self.picks.iter().map(|&pick| (plain.assumption(pick), pick)).collect();
        let wish = wish.map(|wish| plain.assumption(wish));
        let query = plain.solver.query().budget(self.budget.clone()).max_size(self.max_size);
        Ok((query.given(wish), picks))
    }
}

fn translate_once<'t>(
    slot: &'t mut Option<Translation>,
    model: Model<'_>,
    with_selectors: bool,
    budget: &Budget,
) -> Result<&'t mut Translation, Error> {
    match slot {
        Some(translation) => Ok(translation),
        empty => Ok(empty.insert(Translation::new(model, with_selectors, budget)?)),
    }
}
