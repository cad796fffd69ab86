//! Compiles statements to the engine's rules and justifications.

use std::sync::Arc;

use suppose::{Budget, Env, Error, Solver};

use super::action::{Action, Conclusion, Origin};
use super::analysis::Analysis;
use super::atoms::{AtomPattern, Classes, Families, Layout, tuple};
use super::declarations::Declarations;
use super::deferred::{DeferredChoices, DeferredKind, DeferredStatement, Stage};
use super::equality_analysis::EqualityAnalysis;
use super::joins;
use super::syntax::ast::{Head, Statement};
use crate::Source;

/// A solver, and what is needed to add statements to it.
#[derive(Debug)]
pub(super) struct Compiled {
    pub solver: Solver,
    pub families: Families,
    pub classes: Classes,
    pub declarations: Declarations,
    pub equality_analysis: EqualityAnalysis,
    /// The `assume` and `choose` statements of each source.
    pub deferred: Vec<DeferredChoices>,
    /// For each [`Stage`], how many sources have been through it.
    declared_sources: [usize; 2],
    /// The assumptions under which the terms of goals are present.
    pub presence_assumptions: Env,
    /// Whether the empty environment was found to be inconsistent.
    pub is_inconsistent: bool,
}

impl Compiled {
    pub fn new(layout: Layout) -> Self {
        let mut solver = Solver::new();
        let families = Families::install(&mut solver, layout);
        let classes = Classes::new(&mut solver.root(), families);
        Compiled {
            solver,
            families,
            classes,
            declarations: Declarations::default(),
            equality_analysis: EqualityAnalysis::default(),
            deferred: Vec::new(),
            declared_sources: [0; 2],
            presence_assumptions: Env::new(),
            is_inconsistent: false,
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
        let Compiled { solver, families, classes, declarations, equality_analysis, .. } = self;
        equality_analysis.add(&statements);
        let (root, families) = (&mut solver.root(), *families);
        let (class, mut deferred_statements) = (root.hidden_class("request"), Vec::new());
        for statement in statements {
            let (span, line) = (statement.span.clone(), lines_before + statement.line);
            let origin = Origin { source: Arc::clone(source), span, line };
            let cx = &mut origin.attribute(root);
            let atoms = statement.head.atoms().map(|atom| classes.atom(cx, atom)).collect();
            let conclusion = conclusion(&statement.head, atoms, |kind| {
                let deferred = DeferredStatement::new(kind, &statement, &origin, analysis);
                let pattern = tuple(deferred_statements.len(), statement.head_terms().cloned());
                // A ground request is declared whether or not it holds yet, so it needs its node.
                if deferred.is_ground {
                    cx.node(class, pattern.clone());
                }
                deferred_statements.push(deferred);
                AtomPattern { class, pattern }
            });
            let (checks, declarations) = (Vec::new(), declarations.clone());
            let action =
                Action { checks, conclusion, fallback: None, origin, families, declarations };
            match families.equality {
                Some((_, demons)) => {
                    joins::compile_to_demon(cx, &statement, action, demons, equality_analysis)
                }
                None => joins::compile_to_joins(cx, &statement, action, classes, analysis),
            }
        }
        let (statements, declarations) = (deferred_statements.into(), declarations.clone());
        self.deferred.push(DeferredChoices { class, statements, families, declarations });
    }

    /// Takes every source through the stages up to `last`, skipping what is done already. After an
    /// error it can be called again.
    pub fn declare_up_to(
        &mut self,
        last: Stage,
        given: &Env,
        budget: &Budget,
    ) -> Result<(), Error> {
        let stages = [(Stage::Assumptions, &Env::new()), (Stage::Choices, given)];
        for ((stage, given), declared_sources) in stages.into_iter().zip(&mut self.declared_sources)
        {
            while let Some(deferred) = self.deferred.get(*declared_sources) {
                let is_consistent =
                    deferred.declare_stage(stage, &mut self.solver, given, budget)?;
                self.is_inconsistent |= !is_consistent && given.is_empty();
                *declared_sources += 1;
            }
            if stage == last {
                break;
            }
        }
        Ok(())
    }

    pub fn deferred_statements(&self) -> impl Iterator<Item = &DeferredStatement> {
        self.deferred.iter().flat_map(|deferred| deferred.statements.iter())
    }
}

/// What a statement concludes. `atoms` are those of its `head`. If the statement is deferred,
/// `defer` registers it and returns the pattern of its requests.
fn conclusion(
    head: &Head,
    mut atoms: Vec<AtomPattern>,
    defer: impl FnOnce(DeferredKind) -> AtomPattern,
) -> Conclusion {
    match head {
        Head::Atom(_) => Conclusion::Node(atoms.remove(0)),
        Head::Assume(_) => Conclusion::Node(defer(DeferredKind::Assume(atoms.remove(0)))),
        Head::Choice(_) => Conclusion::Node(defer(DeferredKind::Choose(atoms))),
        Head::Cases(_) => Conclusion::Cases(atoms),
        Head::Domain { is_searched: true, .. } => {
            Conclusion::Other(head.clone(), Some(defer(DeferredKind::Values)))
        }
        _ => Conclusion::Other(head.clone(), None),
    }
}
