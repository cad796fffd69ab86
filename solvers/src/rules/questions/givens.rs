//! A program's assumptions, found by name.

use suppose::terms::Term;
use suppose::{Assumption, Budget, Env, Error};

use crate::Source;
use crate::rules::compile::deferred::{DeferredStatement, Stage};
use crate::rules::program::{Program, ProgramError};
use crate::rules::syntax::{self, ast};

impl Program {
    /// The assumption that `name` denotes: an atom that is assumed or chosen, or a value such as
    /// `y=3` of a variable that is searched.
    pub fn assumption(
        &mut self,
        name: &Source,
        budget: &Budget,
    ) -> Result<Assumption, ProgramError> {
        let ast::Spanned { value, span } = syntax::goal(name, &self.directives.constants)?;
        let (text, found) = match value {
            ast::Goal::Atom(atom) if atom.is_ground() => {
                self.declare_up_to(Stage::Assumptions, &Env::new(), budget)?;
                (atom.to_string(), self.assumption_of(&atom))
            }
            ast::Goal::Equality(variable, value) if value.as_number().is_some() => {
                self.declare_up_to(Stage::Choices, &Env::new(), budget)?;
                let text = format!("{variable}={value}");
                let found = self.declared().find(|(_, name)| *name == text);
                (text, found.map(|(assumption, _)| assumption))
            }
            _ => return Err(name.error(span, "an assumption is an atom without variables").into()),
        };
        found.ok_or_else(|| {
            let error = name.error(span, format!("`{text}` is not an assumption"));
            let error = error.with_hint("only what is assumed or chosen can be given");
            error.suggest(&text, self.declared().map(|(_, name)| name)).into()
        })
    }

    /// The assumptions of all `assume` statements. Where a statement's matches depend on other
    /// assumptions, this runs the rules of every consistent environment to find them.
    pub fn free_assumptions(&mut self, budget: &Budget) -> Result<Env, Error> {
        self.declare_up_to(Stage::Assumptions, &Env::new(), budget)?;
        let free =
            |program: &Program| program.compiled.declarations.declared(|found| found.is_free);
        if self
            .compiled
            .deferred_statements()
            .any(|o| o.stage() == Stage::Assumptions && o.may_request_more(&self.analysis))
        {
            self.compiled.want_all(&self.analysis);
            self.declare_up_to(Stage::Choices, &free(self), budget)?;
            self.query(&Env::new(), budget)?.saturate()?;
        }
        Ok(free(self))
    }

    pub(in crate::rules) fn declared(&self) -> impl Iterator<Item = (Assumption, String)> {
        let (network, all) =
            (self.solver().network(), self.compiled.declarations.declared(|_| true));
        Vec::from_iter(&all).into_iter().map(|one| (one, network.describe(network.assumed(one))))
    }

    fn assumption_of(&mut self, atom: &Term) -> Option<Assumption> {
        let class = self.compiled.classes.atom(&mut self.compiled.solver.root(), atom).class;
        let network = self.solver().network();
        let known = network.find(class, atom).and_then(|node| network.assumption(node));
        if let Some(known) = known.filter(|&known| self.compiled.declarations.is_declared(known)) {
            return Some(known);
        }
        // The atom may still be requested later, or never be because an inconsistent program stops
        // running rules. Either way it is accepted if a statement could request it.
        let is_inconsistent = self.compiled.is_inconsistent;
        let deferred_statements = self
            .compiled
            .deferred_statements()
            .filter(|o| is_inconsistent || o.may_request_more(&self.analysis));
        deferred_statements
            .flat_map(DeferredStatement::atoms)
            .find_map(|declared| declared.pattern.matches(atom))?;
        // The assumption is made under a node that never holds, so giving it has no effect until a
        // rule requests it.
        let cx = &mut self.compiled.solver.root();
        let never = cx.hidden_class("never");
        let never = cx.node(never, ());
        Some(cx.given(&[never]).assume(class, atom.clone()))
    }
}
