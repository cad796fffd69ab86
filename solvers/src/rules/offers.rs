//! `assume` and `choose`, made in the order declared.
//!
//! The engine takes choices in the order of their making, and rules run in another. So such a
//! statement only concludes an *offer*, a hidden node. The offers that hold at the start are
//! sorted and taken up together, and a rule takes up the rest as they come to hold.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use suppose::terms::Term;
use suppose::{Assumption, Budget, Class, Cx, Env, Error, Node, RuleError, RuleResult, Solver};

use super::action::Origin;
use super::atoms::{Atom, Families};
use super::ledger::{Declaration, Ledger};

#[derive(Debug)]
pub(super) enum Kind {
    Assume(Atom),
    Choose(Vec<Atom>),
    /// The offer is an integer variable and the ends of its range.
    Values,
}

/// A statement that makes offers. Its offers are tagged with its number.
#[derive(Debug)]
pub(super) struct Offerer {
    pub kind: Kind,
    pub origin: Origin,
    pub is_ground: bool,
    /// Whether it makes the same offers in every environment.
    pub is_fixed: bool,
}

/// The offers of one source.
#[derive(Clone, Debug)]
pub(super) struct Offers {
    pub class: Class<Term>,
    pub offerers: Arc<[Offerer]>,
    pub families: Families,
    pub ledger: Ledger,
}

/// What is taken up of an offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// Its assumptions, so that they can be given.
    Assumptions,
    /// Its choice.
    Choices,
}

impl Offerer {
    pub fn atoms(&self) -> &[Atom] {
        match &self.kind {
            Kind::Assume(atom) => std::slice::from_ref(atom),
            Kind::Choose(atoms) => atoms,
            Kind::Values => &[],
        }
    }

    pub fn stage(&self) -> Stage {
        match self.kind {
            Kind::Assume(_) => Stage::Assumptions,
            _ => Stage::Choices,
        }
    }

    fn error(&self, cause: String) -> RuleError {
        Box::new(self.origin.source.error(self.origin.span.clone(), cause))
    }
}

impl Offers {
    fn number(offer: &Term) -> usize {
        offer.operator().as_number().expect("an offer is tagged") as usize
    }

    fn offerer(&self, offer: &Term) -> &Offerer {
        &self.offerers[Self::number(offer)]
    }

    /// Takes up the offers that are ground or hold in `given`, and leaves a rule for the others.
    /// Returns false if it found `given` inconsistent.
    pub fn open(
        &self,
        stage: Stage,
        solver: &mut Solver,
        given: &Env,
        budget: &Budget,
    ) -> Result<bool, Error> {
        let is_due = |offerer: &Offerer| stage == Stage::Assumptions || offerer.stage() == stage;
        if !self.offerers.iter().any(is_due) {
            return Ok(true);
        }
        let context = solver.query().given(given).budget(budget.clone()).context()?;
        let is_consistent = context.is_consistent();
        let offers = context.network().nodes(self.class).filter(|&(node, offer)| {
            is_due(self.offerer(offer)) && (self.offerer(offer).is_ground || context.holds(node))
        });
        let mut offers: Vec<(Node, Term)> = offers.map(|(node, o)| (node, o.clone())).collect();
        offers.sort_by(|a, b| (Self::number(&a.1), &a.1).cmp(&(Self::number(&b.1), &b.1)));

        // One that fails is left to the rule, which reports it where its body holds.
        let (cx, mut taken) = (&mut solver.root(), FxHashSet::default());
        let mut has_failed = false;
        for (node, offer) in offers {
            match self.take_up(&mut cx.given(&[node]), &offer, stage) {
                Ok(()) => _ = taken.insert(offer),
                Err(_) => has_failed = true,
            }
        }
        if has_failed || self.offerers.iter().any(|o| o.stage() == stage && !o.is_ground) {
            let (all, offers) = (self.clone(), self.clone());
            let rest = self.class.filter_by(move |offer| {
                (all.offerer(offer).stage() == stage && !taken.contains(offer)).then_some(())
            });
            let name = if stage == Stage::Choices { "add a choice" } else { "add an assumption" };
            cx.rule(name, rest, move |cx, offer| offers.take_up(cx, &offer, stage));
        }
        Ok(is_consistent)
    }

    fn take_up(&self, cx: &mut Cx<'_>, offer: &Term, stage: Stage) -> RuleResult {
        let (offerer, terms) = (self.offerer(offer), offer.arguments());
        let cx = &mut offerer.origin.sign(cx);
        let members: Vec<Assumption> = match (&offerer.kind, terms) {
            (Kind::Values, [variable, low, high]) if stage == Stage::Choices => {
                let [low, high] = [low, high].map(|end| end.as_number().unwrap_or_default());
                let values = self.families.intervals().choose(cx, variable.clone(), low..=high);
                values.map_err(|error| offerer.error(error.to_string()))?
            }
            _ => {
                let atoms = offerer.atoms().iter().zip(terms);
                atoms.map(|(atom, term)| cx.assume(atom.class, term.clone())).collect()
            }
        };
        let first = Declaration {
            line: offerer.origin.line,
            offset: offerer.origin.span.start,
            offer: offer.clone(),
            position: 0,
            is_free: offerer.stage() == Stage::Assumptions,
        };
        self.ledger.declare(&members, first).map_err(|(position, line)| {
            let atom = &terms[position];
            offerer.error(format!("`{atom}` is both assumed and chosen, here and on line {line}"))
        })?;
        if stage == Stage::Choices && matches!(offerer.kind, Kind::Choose(_)) {
            cx.choose_among(&members);
            self.exclude_variants(cx, terms, &offerer.origin.text());
        }
        Ok(())
    }

    /// The atoms of a choice exclude each other also where they hold by an equality.
    fn exclude_variants(&self, cx: &mut Cx<'_>, atoms: &[Term], name: &str) {
        let Some((_, demons)) = self.families.modulo else { return };
        let held = cx.hidden_class("member");
        for atom in atoms {
            let atom = atom.clone();
            let pattern = suppose::equality::Pattern::new().fact(atom.clone());
            demons.demon(cx, name, pattern, move |cx, _| {
                cx.derive(held, atom.clone());
                Ok(())
            });
        }
        cx.forbid(name, (held, held), |(first, second)| first < second);
    }
}
