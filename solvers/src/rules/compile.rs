//! Statements as knowledge of the engine.

use std::sync::Arc;

use suppose::terms::Term;
use suppose::{Budget, Env, Error, Solver};

use super::action::{Action, Conclusion, Origin};
use super::analysis::Analysis;
use super::atoms::{Atom, Classes, Families, Layout, tuple};
use super::equatable::Equatable;
use super::joins;
use super::ledger::Ledger;
use super::offers::{Kind, Offerer, Offers, Stage};
use super::syntax::ast::{Head, Statement};
use crate::Source;

/// A solver, and what is needed to add statements to it.
#[derive(Debug)]
pub(super) struct Compiled {
    pub solver: Solver,
    pub families: Families,
    pub classes: Classes,
    pub ledger: Ledger,
    pub equatable: Equatable,
    pub offers: Vec<Offers>,
    /// For each stage, the number of sources whose offers are open.
    opened: [usize; 2],
    /// The assumptions under which the terms of goals are present.
    pub questions: Env,
    /// Whether the empty environment was found to be inconsistent.
    pub is_dead: bool,
}

impl Compiled {
    pub fn new(layout: Layout) -> Self {
        let mut solver = Solver::new();
        let families = Families::install(&mut solver, layout);
        let classes = Classes::new(&mut solver.root(), families);
        let (ledger, equatable, offers, opened, questions, is_dead) = Default::default();
        Compiled {
            solver,
            families,
            classes,
            ledger,
            equatable,
            offers,
            opened,
            questions,
            is_dead,
        }
    }

    /// Adds the statements of `source`, whose lines follow `lines_before` others. Runs no rule.
    pub fn add(
        &mut self,
        statements: Vec<Statement>,
        source: &Arc<Source>,
        lines_before: u32,
        analysis: &Analysis,
    ) {
        if analysis.has_integers {
            self.families.add_intervals(&mut self.solver);
        }
        let Compiled { solver, families, classes, ledger, equatable, .. } = self;
        equatable.add(&statements);
        let (root, families) = (&mut solver.root(), *families);
        let (class, mut offerers) = (root.hidden_class("offer"), Vec::new());
        for statement in statements {
            let (span, line) = (statement.span.clone(), lines_before + statement.line);
            let origin = Origin { source: Arc::clone(source), span, line };
            let cx = &mut origin.sign(root);
            let head = &statement.head;
            let mut atoms: Vec<Atom> = head.atoms().map(|atom| classes.atom(cx, atom)).collect();
            let mut offer = |kind| {
                let pattern = tuple(offerers.len(), head.terms().cloned());
                let is_ground = head.terms().all(Term::is_ground);
                let is_fixed = analysis.has_fixed_body(&statement);
                if is_ground {
                    cx.node(class, pattern.clone());
                }
                offerers.push(Offerer { kind, origin: origin.clone(), is_ground, is_fixed });
                Atom { class, pattern }
            };
            let conclusion = match head {
                Head::Atom(_) => Conclusion::Node(atoms.remove(0)),
                Head::Assume(_) => Conclusion::Node(offer(Kind::Assume(atoms.remove(0)))),
                Head::Choice(_) => Conclusion::Node(offer(Kind::Choose(atoms))),
                Head::Cases(_) => Conclusion::Cases(atoms),
                Head::Domain { is_searched: true, .. } => {
                    Conclusion::Other(head.clone(), Some(offer(Kind::Values)))
                }
                _ => Conclusion::Other(head.clone(), None),
            };
            let (checks, ledger) = (Vec::new(), ledger.clone());
            let action = Action { checks, conclusion, origin, families, ledger };
            match families.modulo {
                Some((_, demons)) => joins::demon(cx, &statement, action, demons, equatable),
                None => joins::chain(cx, &statement, action, classes, analysis),
            }
        }
        let (offerers, ledger) = (offerers.into(), ledger.clone());
        self.offers.push(Offers { class, offerers, families, ledger });
    }

    /// Takes up the offers that are not yet, as far as `last`. After an error it can be called again.
    pub fn open(&mut self, last: Stage, given: &Env, budget: &Budget) -> Result<(), Error> {
        let stages = [(Stage::Assumptions, &Env::new()), (Stage::Choices, given)];
        for ((stage, given), opened) in stages.into_iter().zip(&mut self.opened) {
            while let Some(offers) = self.offers.get(*opened) {
                let is_consistent = offers.open(stage, &mut self.solver, given, budget)?;
                self.is_dead |= !is_consistent && given.is_empty();
                *opened += 1;
            }
            if stage == last {
                break;
            }
        }
        Ok(())
    }

    pub fn offerers(&self) -> impl Iterator<Item = &Offerer> {
        self.offers.iter().flat_map(|offers| offers.offerers.iter())
    }
}
