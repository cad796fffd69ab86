//! Compiles a circuit into its Boolean function, and the function into its minimal sets.
//!
//! The circuit is simplified ([`rewrite`]) and split into independent [`modules`]. Each module's
//! decision diagram comes from a [`race`] between building it from the leaves up in several
//! [`orders`] ([`bottom_up`]) and, if the module is narrow, from the top down ([`frontier`]). The
//! diagrams together are the [`function`], from which come probabilities and [`minimal`] sets.
//!
//! Every stage can be paused, by its allowance or by the user's budget, and keeps its work.

mod bdd;
mod bottom_up;
mod circuit;
mod frontier;
mod function;
mod minimal;
mod modules;
mod orders;
mod race;
mod rewrite;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::sets::Sets;
use crate::sets::diagram::{Allowance, Limit, Unfinished};
pub(crate) use circuit::{Circuit, Kind, Variable, Wire};
pub(crate) use function::{Decisions, Function};
use minimal::MinimalSets;
use modules::Module;
use race::{Race, Wanted};

/// The compilation of one circuit, at whatever stage it has reached.
#[derive(Debug)]
pub(crate) struct Compiler {
    modules: Arc<[Module]>,
    wanted: Wanted,
    /// The finished modules. It is shared only once they all are.
    function: Arc<Function>,
    /// For each of them, whether its diagram is that of its negation.
    is_negated: Vec<bool>,
    race: Option<Race>,
    minimal_sets: Option<MinimalSets>,
}

impl Compiler {
    /// Prepares to compile `root`. The circuit of a label (`is_label`) must be convex, and only its
    /// minimal sets may be asked for.
    pub fn new(circuit: &Circuit, root: Wire, is_label: bool) -> Compiler {
        let (circuit, root) = rewrite::simplify(circuit, root);
        let modules = modules::split(&circuit, root).into();
        Compiler::of_modules(modules, Wanted { is_label, size: bdd::ANY_SIZE })
    }

    fn of_modules(modules: Arc<[Module]>, wanted: Wanted) -> Compiler {
        let (function, is_negated) = Default::default();
        Compiler { modules, wanted, function, is_negated, race: None, minimal_sets: None }
    }

    /// A new compilation of the same circuit, for its minimal sets of at most `size` assumptions.
    /// While `size` is small, it is quick even where the whole function is out of reach.
    pub fn up_to_size(&self, size: usize) -> Compiler {
        let size = u32::try_from(size).unwrap_or(bdd::ANY_SIZE);
        Compiler::of_modules(Arc::clone(&self.modules), Wanted { size, ..self.wanted })
    }

    /// The leaves of the simplified circuit.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.modules.iter().flat_map(|module| (0..module.leaves).map(|leaf| module.variable(leaf)))
    }

    pub fn function(&mut self, allowance: &mut Allowance) -> Result<Arc<Function>, Unfinished> {
        while let Some(module) = self.modules.get(self.is_negated.len()) {
            let race = self.race.get_or_insert_with(|| {
                let is_flipped = (0..module.leaves).map(|leaf| match module.variable(leaf) {
                    Variable::Module(inner) => self.is_negated[inner as usize],
                    _ => false,
                });
                Race::new(module, is_flipped.collect(), self.wanted)
            });
            let mut decisions = race.run(module, allowance)?;
            self.race = None;
            let is_last = self.is_negated.len() + 1 == self.modules.len();
            self.is_negated.push(!is_last && decisions.normalize());
            let function = Arc::get_mut(&mut self.function).expect("it is not finished");
            function.modules.push(decisions);
            allowance.tick(64)?;
        }
        Ok(Arc::clone(&self.function))
    }

    pub fn minimal_sets(&mut self, allowance: &mut Allowance) -> Result<Sets, Unfinished> {
        let function = self.function(allowance)?;
        let stage = self.minimal_sets.get_or_insert_with(|| MinimalSets::new(&function));
        let sets = stage.run(&function, self.wanted.size, allowance)?;
        self.minimal_sets = None;
        Ok(sets)
    }
}
