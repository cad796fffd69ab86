//! Compiles statements to the engine's rules and justifications.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use suppose::terms::Term;
use suppose::{Budget, Class, Cx, Env, Error, Node, Solver};

use super::action::{Action, Conclusion, Origin};
use super::analysis::Analysis;
use super::atoms::{AtomPattern, Classes, Families, Layout, tuple};
use super::declarations::Declarations;
use super::deferred::{DeferredChoices, DeferredKind, DeferredStatement, Stage};
use super::demand::{Demand, Need, Target};
use super::equality_analysis::EqualityAnalysis;
use super::equality_reach::EqualityReach;
use super::joins;
use super::syntax::ast::{Head, Statement};
use super::transitivity::Transitive;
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
    demand: Demand,
    transitive: Transitive,
    /// The classes whose atoms are copied to where demons see them.
    shown_to_demons: FxHashSet<Class<Term>>,
    /// For each [`Stage`], how many sources have been through it.
    declared_sources: [usize; 2],
    /// The assumptions under which the terms of goals are present.
    pub presence_assumptions: Env,
    /// Whether the empty environment was found to be inconsistent.
    pub is_inconsistent: bool,
}

impl Compiled {
    /// With a `reach`, only that part of the program is laid out so.
    pub fn new(layout: Layout, reach: Option<Arc<EqualityReach>>) -> Self {
        let mut solver = Solver::new();
        let families = Families::install(&mut solver, layout, reach.is_some());
        let classes = Classes::new(&mut solver.root(), families, reach);
        Compiled {
            solver,
            families,
            classes,
            declarations: Declarations::default(),
            equality_analysis: EqualityAnalysis::default(),
            deferred: Vec::new(),
            demand: if families.has_own_classes { Demand::default() } else { Demand::total() },
            transitive: Transitive::default(),
            shown_to_demons: FxHashSet::default(),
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
        if analysis.has_cases {
            // A failing rule waits for the verdict of cases only once a disjunction is on record. This
            // one is never in force, and stands in for those that rules have yet to make.
            self.solver.root().given(&[Node::FALSE]).either(Vec::<[Node; 1]>::new());
        }
        let Compiled { solver, families, classes, declarations, equality_analysis, .. } = self;
        equality_analysis.add(&statements);
        let reach = classes.reach().cloned();
        let is_reached = |one: &Statement| reach.as_ref().is_none_or(|r| r.has_statement(one));
        let demons_for = |one: &Statement| families.equality.filter(|_| is_reached(one));
        let statements = self.transitive.rewrite(statements, |rule| {
            let is_new = !rule.head.atoms().any(|head| classes.has_class(head));
            is_new && families.has_own_classes && demons_for(rule).is_none()
        });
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
            match demons_for(&statement) {
                Some((_, demons)) => {
                    for atom in statement.body_atoms() {
                        let atom = classes.atom(cx, atom);
                        show_to_demons(cx, atom, demons.facts(), &mut self.shown_to_demons);
                    }
                    self.demand.note_compiled(&statement, analysis);
                    joins::compile_to_demon(cx, &statement, action, demons, equality_analysis);
                }
                None => self.demand.add(cx, statement, action, classes, analysis),
            }
        }
        let (statements, declarations) = (deferred_statements.into(), declarations.clone());
        self.deferred.push(DeferredChoices { class, statements, families, declarations });
    }

    /// Compiles the statements that a search needs, which are all.
    pub fn want_all(&mut self, analysis: &Analysis) {
        let Compiled { solver, classes, deferred, demand, .. } = self;
        demand.want_all(&mut Target { solver, classes, deferred, analysis });
    }

    /// Compiles the statements that serve `need`, or bear on instances of the `goals`.
    pub fn want(&mut self, need: Need, goals: &[&Term], analysis: &Analysis) {
        let Compiled { solver, classes, deferred, demand, .. } = self;
        demand.want(need, goals, &mut Target { solver, classes, deferred, analysis });
    }

    /// Takes every source through the stages up to `last`, skipping what is done already. After an
    /// error it can be called again.
    pub fn declare_up_to(
        &mut self,
        last: Stage,
        given: &Env,
        budget: &Budget,
        analysis: &Analysis,
    ) -> Result<(), Error> {
        self.want(Need::Assumptions, &[], analysis);
        if last == Stage::Choices {
            self.want(Need::Consistency, &[], analysis);
        }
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

/// Copies the instances of `atom` to the class of `facts`, unless they are there or are `shown`.
fn show_to_demons(
    cx: &mut Cx<'_>,
    AtomPattern { class, pattern }: AtomPattern,
    facts: Class<Term>,
    shown: &mut FxHashSet<Class<Term>>,
) {
    if class != facts && pattern.is_ground() {
        let node = cx.node(class, pattern.clone());
        cx.given(&[node]).derive(facts, pattern);
    } else if class != facts && shown.insert(class) {
        cx.rule("equality", class, move |cx, atom| {
            cx.derive(facts, atom);
            Ok(())
        });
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
