//! A program's assumptions, found by name.

use suppose::terms::Term;
use suppose::{Assumption, Budget, Env, Error};

use super::offers::{Offerer, Stage};
use super::program::{Program, ProgramError};
use super::syntax::{self, ast};
use crate::Source;

impl Program {
    /// The assumption that `name` spells: an atom that is assumed or chosen, or a value such as
    /// `y=3` of a variable that is searched.
    pub fn assumption(
        &mut self,
        name: &Source,
        budget: &Budget,
    ) -> Result<Assumption, ProgramError> {
        let ast::Spanned { value, span } = syntax::goal(name)?;
        let (spelt, found) = match value {
            ast::Goal::Atom(atom) if atom.is_ground() => {
                self.compiled.open(Stage::Assumptions, &Env::new(), budget)?;
                (atom.to_string(), self.assumption_of(&atom))
            }
            ast::Goal::Equality(variable, value) if value.as_number().is_some() => {
                self.compiled.open(Stage::Choices, &Env::new(), budget)?;
                let spelt = format!("{variable}={value}");
                let found = self.declared().find(|(_, name)| *name == spelt);
                (spelt, found.map(|(assumption, _)| assumption))
            }
            _ => return Err(name.error(span, "an assumption is an atom without variables").into()),
        };
        found.ok_or_else(|| {
            let error = name.error(span, format!("`{spelt}` is not an assumption"));
            let error = error.with_hint("only what is assumed or chosen can be given");
            error.suggest(&spelt, self.declared().map(|(_, name)| name)).into()
        })
    }

    /// The assumptions of all `assume` statements. Where a statement's matches depend on other
    /// assumptions, this runs the rules of every consistent environment to find them.
    pub fn free_assumptions(&mut self, budget: &Budget) -> Result<Env, Error> {
        self.compiled.open(Stage::Assumptions, &Env::new(), budget)?;
        let free = |program: &Program| program.compiled.ledger.declared(|found| found.is_free);
        if self.compiled.offerers().any(|o| o.stage() == Stage::Assumptions && may_offer_more(o)) {
            self.compiled.open(Stage::Choices, &free(self), budget)?;
            self.query(&Env::new(), budget)?.saturate()?;
        }
        Ok(free(self))
    }

    fn declared(&self) -> impl Iterator<Item = (Assumption, String)> {
        let (network, all) = (self.solver().network(), self.compiled.ledger.declared(|_| true));
        Vec::from_iter(&all).into_iter().map(|one| (one, network.describe(network.assumed(one))))
    }

    fn assumption_of(&mut self, atom: &Term) -> Option<Assumption> {
        let class = self.compiled.classes.atom(&mut self.compiled.solver.root(), atom).class;
        let network = self.solver().network();
        let known = network.find(class, atom).and_then(|node| network.assumption(node));
        if let Some(known) = known.filter(|&known| self.compiled.ledger.is_declared(known)) {
            return Some(known);
        }
        // An inconsistent program stops before it has made all its offers.
        let is_dead = self.compiled.is_dead;
        let offerers = self.compiled.offerers().filter(|o| is_dead || may_offer_more(o));
        offerers.flat_map(Offerer::atoms).find_map(|offered| offered.pattern.matches(atom))?;
        // Until a rule offers it, the assumption has a condition that holds nowhere.
        let cx = &mut self.compiled.solver.root();
        let never = cx.hidden_class("never");
        let never = cx.node(never, ());
        Some(cx.given(&[never]).assume(class, atom.clone()))
    }
}

fn may_offer_more(offerer: &Offerer) -> bool {
    !offerer.is_ground && !offerer.is_fixed
}
