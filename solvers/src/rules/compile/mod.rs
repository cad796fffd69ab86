//! Compiles statements to the engine's rules and justifications.

pub(super) mod action;
pub(super) mod constraints;
pub(super) mod declarations;
pub(super) mod deferred;
pub(super) mod demand;
pub(super) mod joins;
pub(super) mod selection;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use suppose::terms::Term;
use suppose::{Budget, Class, Context, Cx, Env, Error, Node, Solver};

use self::action::{Action, Checks, Conclusion, Origin};
use self::declarations::Declarations;
use self::deferred::{DeferredChoices, DeferredKind, DeferredStatement, Stage};
use self::demand::{Demand, Need, Target};
use self::selection::{Selection, SelectionKind};
use super::analysis::Analysis;
use super::analysis::atoms::{AtomPattern, Classes, Families, Layout, tuple};
use super::analysis::equality_analysis::EqualityAnalysis;
use super::analysis::equality_reach::EqualityReach;
use super::analysis::strata::TablePlan;
use super::analysis::transitivity::Transitive;
use super::evaluation::equal_terms::EqualTerms;
use super::evaluation::tables::{Table, Tables};
use super::reading::sources::Sources;
use super::syntax::ast::{Head, Statement};
use super::syntax::predicate;

/// A statement whose body is yet to be compiled.
#[derive(Debug)]
struct Waiting {
    statement: Statement,
    action: Action,
    is_modulo_equality: bool,
}

/// A solver, and what is needed to add statements to it.
#[derive(Debug)]
pub(super) struct Compiled {
    pub solver: Solver,
    pub families: Families,
    pub classes: Classes,
    pub declarations: Declarations,
    pub equality_analysis: EqualityAnalysis,
    /// The `assume` and `choose` statements of each addition.
    pub deferred: Vec<DeferredChoices>,
    demand: Demand,
    /// The statements that wait for tables, by stratum.
    strata: BTreeMap<usize, Vec<Waiting>>,
    pub tables: Arc<Tables>,
    /// The `#minimize` and `#maximize` statements whose tables are filled.
    pub objectives: Vec<Statement>,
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
    /// With a `reach`, only that part of the program has `layout`, and the rest matches
    /// syntactically.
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
            strata: BTreeMap::new(),
            tables: Arc::default(),
            objectives: Vec::new(),
            transitive: Transitive::default(),
            shown_to_demons: FxHashSet::default(),
            declared_sources: [0; 2],
            presence_assumptions: Env::new(),
            is_inconsistent: false,
        }
    }

    /// Adds statements. Runs no rule.
    pub fn add(&mut self, statements: Vec<Statement>, sources: &Arc<Sources>, analysis: &Analysis) {
        if analysis.has_integers {
            self.families.add_intervals(&mut self.solver);
        }
        if analysis.has_cases {
            // A failing rule waits for the verdict of cases only once a disjunction is on record. This
            // one is never in force, and stands in for those that rules have yet to make.
            self.solver.root().given(&[Node::FALSE]).either(Vec::<[Node; 1]>::new());
        }
        self.equality_analysis.add(&statements);
        let (families, reach) = (self.families, self.classes.reach().cloned());
        let is_reached = |one: &Statement| {
            families.equality.is_some() && reach.as_ref().is_none_or(|r| r.has_statement(one))
        };
        let (class, mut deferred) = (self.solver.root().hidden_class("request"), Vec::new());
        for statement in self.make_linear(statements, is_reached) {
            let action = self.action(&statement, sources, |cx, kind, origin| {
                let one = DeferredStatement::new(kind, &statement, origin, analysis);
                let pattern = tuple(deferred.len(), statement.head_terms().cloned());
                // A ground request is declared whether or not it holds yet, so it needs its node.
                if one.is_ground {
                    cx.node(class, pattern.clone());
                }
                deferred.push(one);
                AtomPattern { class, pattern }
            });
            let is_modulo_equality = is_reached(&statement)
                && !reach.as_ref().is_some_and(|reach| reach.spares_body(&statement));
            self.schedule(Waiting { statement, action, is_modulo_equality }, analysis);
        }
        let (statements, declarations) = (deferred.into(), self.declarations.clone());
        self.deferred.push(DeferredChoices {
            class,
            statements,
            families,
            declarations,
            sources: Arc::clone(sources),
        });
    }

    /// Adds the shadows of a program's statements. Their errors are dropped, since a shadow has matches
    /// that its statement may never have.
    pub fn add_shadows(&mut self, sources: &Sources, analysis: &Analysis) {
        let mut has_erred = None;
        for statement in self.make_linear(analysis.strata.shadows.clone(), |_| false) {
            let fallback =
                Some(*has_erred.get_or_insert_with(|| unused_node(&mut self.solver.root())));
            let action =
                self.action(&statement, sources, |_, _, _| unreachable!("a shadow is a rule"));
            let action = Action { fallback, ..action };
            self.schedule(Waiting { statement, action, is_modulo_equality: false }, analysis);
        }
    }

    fn make_linear(
        &mut self,
        statements: Vec<Statement>,
        is_reached: impl Fn(&Statement) -> bool,
    ) -> Vec<Statement> {
        self.transitive.rewrite(statements, |rule| {
            let is_new = !rule.head.atoms().any(|head| self.classes.has_class(head));
            is_new && self.families.has_own_classes && !is_reached(rule)
        })
    }

    /// What the statement does with a match. If it is deferred, `defer` registers it and returns the
    /// pattern of its requests.
    fn action(
        &mut self,
        statement: &Statement,
        sources: &Sources,
        defer: impl FnOnce(&mut Cx<'_>, DeferredKind, &Origin) -> AtomPattern,
    ) -> Action {
        let (span, line) = (statement.span.clone(), statement.line);
        let origin = Origin { source: Arc::clone(sources.locate(line).0), span, line };
        let cx = &mut self.solver.root();
        let mut atoms =
            Vec::from_iter(statement.head.atoms().map(|atom| self.classes.atom(cx, atom)));
        let select = |atoms, kind| {
            let (set, probabilities) =
                (statement.selection.clone()?, statement.probabilities.clone());
            Some(Conclusion::Selection(Selection { set, atoms, probabilities, kind }))
        };
        let conclusion = match (&statement.head, statement.selection.is_some()) {
            (Head::Atom(_), false) => Some(Conclusion::Node(atoms.remove(0))),
            (Head::Atom(_), true) => select(atoms, SelectionKind::All),
            (Head::Assume(_), _) => {
                Some(Conclusion::Node(defer(cx, DeferredKind::Assume(atoms.remove(0)), &origin)))
            }
            (Head::Choice(_), _) => {
                let request = defer(cx, DeferredKind::Choose(atoms.clone()), &origin);
                let kind =
                    SelectionKind::Choice(request.class, DeferredChoices::number(&request.pattern));
                select(atoms, kind).or(Some(Conclusion::Node(request)))
            }
            (Head::Cases(_), false) => Some(Conclusion::Cases(atoms)),
            (Head::Cases(_), true) => {
                select(atoms, SelectionKind::cases(&mut origin.attribute(cx), &origin.text()))
            }
            (head @ Head::Domain { is_searched: true, .. }, _) => Some(Conclusion::Other(
                head.clone(),
                Some(defer(cx, DeferredKind::Values, &origin)),
            )),
            _ => None,
        };
        Action {
            checks: Checks::default(),
            conclusion: conclusion
                .unwrap_or_else(|| Conclusion::Other(statement.head.clone(), None)),
            fallback: None,
            origin,
            families: self.families,
            declarations: self.declarations.clone(),
            tables: Arc::clone(&self.tables),
        }
    }

    fn schedule(&mut self, waiting: Waiting, analysis: &Analysis) {
        match analysis.strata.stratum_of(&waiting.statement) {
            0 => self.compile_body(waiting, analysis),
            stratum => self.strata.entry(stratum).or_default().push(waiting),
        }
    }

    fn compile_body(&mut self, waiting: Waiting, analysis: &Analysis) {
        let Waiting { statement, action, is_modulo_equality } = waiting;
        if let Head::Objective { .. } = statement.head {
            return self.objectives.push(statement);
        }
        let root = &mut self.solver.root();
        let cx = &mut action.origin.attribute(root);
        let Some((_, demons)) = self.families.equality.filter(|_| is_modulo_equality) else {
            return self.demand.add(cx, statement, action, &mut self.classes, analysis);
        };
        for atom in statement.body_atoms() {
            let atom = self.classes.atom(cx, atom);
            show_to_demons(cx, atom, demons.facts(), &mut self.shown_to_demons);
        }
        self.demand.note_compiled(&statement, analysis);
        joins::compile_to_demon(cx, &statement, action, demons, &self.equality_analysis);
    }

    /// Fills the tables, and compiles the statements that wait for them. After an error it can be
    /// called again.
    pub fn complete_strata(&mut self, budget: &Budget, analysis: &Analysis) -> Result<(), Error> {
        while let Some(&stratum) = self.strata.keys().next() {
            let is_due = |plan: &&TablePlan| {
                plan.stratum <= stratum
                    && !self.tables.by_predicate.contains_key(&predicate(&plan.pattern))
            };
            let plans = Vec::from_iter(analysis.strata.tables.values().filter(is_due));
            let sources = Vec::from_iter(plans.iter().map(|plan| plan.source()));
            match analysis.strata.needs_families {
                true => self.want_all(analysis),
                false => self.want(Need::Assumptions, &Vec::from_iter(&sources), analysis),
            }
            let cx = &mut self.solver.root();
            let mut class = |atom: &Term| self.classes.atom(cx, atom).class;
            let classes = Vec::from_iter(
                plans.iter().map(|plan| [class(&plan.source()), class(&plan.pattern)]),
            );
            let context = self.solver.query().budget(budget.clone()).context()?;
            // More statements could not make the program consistent again.
            if !context.is_consistent() {
                (self.is_inconsistent, self.strata) = (true, BTreeMap::new());
                break;
            }
            let tables = Arc::make_mut(&mut self.tables);
            let equal = self
                .families
                .equality
                .map(|(equality, _)| Arc::new(EqualTerms::of(equality, &context)));
            for (plan, classes) in plans.into_iter().zip(classes) {
                tables.by_predicate.insert(
                    predicate(&plan.pattern),
                    read_table(plan, classes, equal.clone(), &context).into(),
                );
            }
            tables
                .decided
                .extend(self.deferred.iter().flat_map(|one| one.summed_members(&context)).cloned());
            for mut waiting in self.strata.remove(&stratum).into_iter().flatten() {
                waiting.action.tables = Arc::clone(&self.tables);
                self.compile_body(waiting, analysis);
            }
        }
        Ok(())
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
        self.complete_strata(budget, analysis)?;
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

fn unused_node(cx: &mut Cx<'_>) -> Node {
    let class = cx.hidden_class("unused");
    cx.node(class, ())
}

/// The table of a predicate. The classes are those of its source, and of its own atoms.
fn read_table(
    plan: &TablePlan,
    [source, own]: [Class<Term>; 2],
    equal: Option<Arc<EqualTerms>>,
    context: &Context<'_>,
) -> Table {
    let wanted = predicate(&plan.source());
    let atoms = context.values(source).filter(|atom| predicate(atom) == wanted).map(|atom| {
        match plan.pattern.parts() {
            [] => plan.pattern.clone(),
            [operator, ..] => Term::compound(operator.clone(), atom.arguments().iter().cloned()),
        }
    });
    Table::new(
        atoms.collect(),
        equal.filter(|_| plan.is_modulo_equality),
        plan.varies.then_some(own),
    )
}
