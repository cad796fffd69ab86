//! Defers `assume` and `choose`, so that assumptions and choices are made in the order declared.
//!
//! The engine searches choices in the order in which they were made, but rules do not run in the
//! order of the file. So an `assume` or `choose` statement only concludes a *request*: a hidden
//! node that holds the terms of its head, and their probabilities. Before the first question, the requests that hold are
//! sorted and their assumptions and choices are made. A rule does the same for each request that
//! comes to hold later.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;
use suppose::terms::Term;
use suppose::{
    Assumption, Budget, Class, Context, Cx, Env, Error, Node, RuleError, RuleResult, Solver,
};

use super::action::Origin;
use super::declarations::{Declaration, Declarations, Request, Weight};
use crate::rules::analysis::Analysis;
use crate::rules::analysis::atoms::{AtomPattern, Families};
use crate::rules::reading::sources::Sources;
use crate::rules::syntax::ast::{self, Statement};
use crate::rules::syntax::{Predicate, predicate};

#[derive(Debug)]
pub(in crate::rules) enum DeferredKind {
    Assume(AtomPattern),
    Choose(Vec<AtomPattern>),
    /// `choose x in low..high`. Its request holds the variable and the two ends.
    Values,
}

/// An `assume` or `choose` statement. Its requests are tagged with its index among these.
#[derive(Debug)]
pub(in crate::rules) struct DeferredStatement {
    pub kind: DeferredKind,
    pub origin: Origin,
    pub is_ground: bool,
    /// The statement, if its head has variables. Later statements can make its matches vary.
    open: Option<Statement>,
    /// Whether conditions find its members, so that their number varies.
    is_selection: bool,
    has_probabilities: bool,
    has_cost: bool,
    /// Whether its members get complements, for sums.
    is_summed: bool,
}

/// The `assume` and `choose` statements of one source, and the class of their requests.
#[derive(Clone, Debug)]
pub(in crate::rules) struct DeferredChoices {
    pub class: Class<Term>,
    pub statements: Arc<[DeferredStatement]>,
    pub families: Families,
    pub declarations: Declarations,
    pub sources: Arc<Sources>,
}

/// Requests are declared in two passes, since the order of the choices depends on what is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::rules) enum Stage {
    /// Makes the assumptions, so that a question can be given them by name.
    Assumptions,
    /// Makes the choices among them.
    Choices,
}

impl DeferredStatement {
    pub fn new(
        kind: DeferredKind,
        statement: &Statement,
        origin: &Origin,
        analysis: &Analysis,
    ) -> Self {
        let is_selection = statement.selection.is_some();
        let is_ground = !is_selection && statement.head_terms().all(Term::is_ground);
        DeferredStatement {
            kind,
            origin: origin.clone(),
            is_ground,
            open: (!is_ground).then(|| statement.clone()),
            is_selection,
            has_probabilities: !statement.probabilities.is_empty(),
            has_cost: statement.cost.is_some(),
            is_summed: analysis.strata.is_summed_choice(statement),
        }
    }

    /// Whether it can have matches beyond those of the empty environment.
    pub fn may_request_more(&self, analysis: &Analysis) -> bool {
        self.open.as_ref().is_some_and(|statement| !analysis.has_fixed_body(statement))
    }

    /// The atoms of one of its requests, and their probabilities.
    fn members<'a>(&self, request: &'a Term) -> (&'a [Term], &'a [Term]) {
        let terms = &request.arguments()[..request.arguments().len() - usize::from(self.has_cost)];
        terms.split_at(terms.len() / (1 + usize::from(self.has_probabilities)))
    }

    fn class_of(&self, position: usize, member: &Term) -> Class<Term> {
        let mut atoms = self.atoms().iter();
        let atom = match self.is_selection {
            true => atoms.find(|atom| atom.pattern.matches(member).is_some()),
            false => atoms.nth(position),
        };
        atom.expect("a member is an instance of an atom of the head").class
    }

    pub fn atoms(&self) -> &[AtomPattern] {
        match &self.kind {
            DeferredKind::Assume(atom) => std::slice::from_ref(atom),
            DeferredKind::Choose(atoms) => atoms,
            DeferredKind::Values => &[],
        }
    }

    pub fn stage(&self) -> Stage {
        match self.kind {
            DeferredKind::Assume(_) => Stage::Assumptions,
            _ => Stage::Choices,
        }
    }

    fn error(&self, cause: String) -> RuleError {
        Box::new(self.origin.source.error(self.origin.span.clone(), cause))
    }
}

impl DeferredChoices {
    pub fn number(request: &Term) -> usize {
        request.operator().as_number().expect("a request is tagged") as usize
    }

    fn statement(&self, request: &Term) -> &DeferredStatement {
        &self.statements[Self::number(request)]
    }

    /// Adds a rule that calls `conclude` on each atom of the predicate that is requested.
    pub fn on_atoms_of(
        &self,
        cx: &mut Cx<'_>,
        wanted: Predicate,
        conclude: impl Fn(&mut Cx<'_>, &Term) + Send + Sync + 'static,
    ) {
        let is_wanted = move |atom: &Term| predicate(atom) == wanted;
        let has_one = |one: &DeferredStatement| one.atoms().iter().any(|a| is_wanted(&a.pattern));
        let have_one = Vec::from_iter(self.statements.iter().map(has_one));
        let requests = self.class.filter_by(move |one| have_one[Self::number(one)].then_some(()));
        cx.rule("note what is possible", requests, move |cx, request| {
            request.arguments().iter().filter(|a| is_wanted(a)).for_each(|a| conclude(cx, a));
            Ok(())
        });
    }

    /// The members of the choices that hold in `context`, and whose members get complements.
    pub fn summed_members<'a>(&'a self, context: &Context<'a>) -> impl Iterator<Item = &'a Term> {
        let requests =
            context.values(self.class).filter(|request| self.statement(request).is_summed);
        requests.flat_map(|request| self.statement(request).members(request).0)
    }

    /// Declares the requests that are ground or hold in `given`, in order, and adds a rule for the
    /// others. Returns false if `given` is inconsistent.
    pub fn declare_stage(
        &self,
        stage: Stage,
        solver: &mut Solver,
        given: &Env,
        budget: &Budget,
    ) -> Result<bool, Error> {
        let is_due = |statement: &DeferredStatement| {
            stage == Stage::Assumptions || statement.stage() == stage
        };
        if !self.statements.iter().any(is_due) {
            return Ok(true);
        }
        let context = solver.query().given(given).budget(budget.clone()).context()?;
        let is_consistent = context.is_consistent();
        let requests = context.network().nodes(self.class).filter(|&(node, request)| {
            is_due(self.statement(request))
                && (self.statement(request).is_ground || context.holds(node))
        });
        let mut requests: Vec<(Node, Term)> = requests.map(|(node, o)| (node, o.clone())).collect();
        requests.sort_by(|a, b| a.1.parts().cmp(b.1.parts()));

        // A request that fails here is left to the rule, which reports the error only where the
        // statement's body holds.
        let (cx, mut declared) = (&mut solver.root(), FxHashSet::default());
        let mut has_failed = false;
        for (node, request) in requests {
            match self.declare_request(&mut cx.given(&[node]), &request, stage) {
                Ok(()) => _ = declared.insert(request),
                Err(_) => has_failed = true,
            }
        }
        if has_failed || self.statements.iter().any(|o| o.stage() == stage && !o.is_ground) {
            let (all, deferred) = (self.clone(), self.clone());
            let rest = self.class.filter_by(move |request| {
                (all.statement(request).stage() == stage && !declared.contains(request))
                    .then_some(())
            });
            let name = if stage == Stage::Choices { "add a choice" } else { "add an assumption" };
            cx.rule(name, rest, move |cx, request| deferred.declare_request(cx, &request, stage));
        }
        Ok(is_consistent)
    }

    /// Makes the assumptions of one request and, at [`Stage::Choices`], its choice.
    fn declare_request(&self, cx: &mut Cx<'_>, request: &Term, stage: Stage) -> RuleResult {
        let (statement, terms) =
            (self.statement(request), self.statement(request).members(request).0);
        let cx = &mut statement.origin.attribute(cx);
        let members: Vec<Assumption> = match (&statement.kind, terms) {
            (DeferredKind::Values, [variable, low, high]) if stage == Stage::Choices => {
                let [low, high] = [low, high].map(|end| end.as_number().unwrap_or_default());
                let values = self.families.intervals().choose(cx, variable.clone(), low..=high);
                let values = values.map_err(|error| statement.error(error.to_string()))?;
                let request = cx.node(self.class, request.clone());
                self.declarations.note_values(
                    request,
                    variable,
                    (low..=high).zip(values.clone()).collect(),
                );
                values
            }
            (DeferredKind::Values, _) => Vec::new(),
            _ => {
                let atoms = terms.iter().enumerate();
                atoms
                    .map(|(at, term)| cx.assume(statement.class_of(at, term), term.clone()))
                    .collect()
            }
        };
        let first = Declaration {
            line: statement.origin.line,
            offset: statement.origin.span.start,
            request: Request(request.clone()),
            position: 0,
            is_free: statement.stage() == Stage::Assumptions,
        };
        self.declarations.declare(&members, first).map_err(|(position, line)| {
            let (atom, line) = (&terms[position], self.sources.cite(line, statement.origin.line));
            statement.error(format!("`{atom}` is both assumed and chosen, here and on {line}"))
        })?;
        if let Some(cost) = request.arguments().last().filter(|_| statement.has_cost) {
            let (cost, line) =
                (ast::cost(cost).map_err(|cause| statement.error(cause))?, statement.origin.line);
            let (old, old_line) = self.declarations.price(members[0], cost, line);
            if old != cost {
                let (atom, place) = (&terms[0], self.sources.cite(old_line, line));
                return Err(statement
                    .error(format!("`{atom}` has two costs: {cost} here, and {old} on {place}")));
            }
        }
        if statement.has_probabilities {
            self.weigh(statement, request, &members, statement.members(request).1)
                .map_err(|cause| statement.error(cause))?;
        }
        if stage == Stage::Choices && matches!(statement.kind, DeferredKind::Choose(_)) {
            if statement.is_summed {
                let distinct = IndexSet::<&Term>::from_iter(terms);
                for (term, complement) in
                    distinct.into_iter().zip(cx.choose_with_complements(&members))
                {
                    cx.given(&[complement]).derive(self.families.complements, term.clone());
                }
            } else {
                cx.choose_among(&members);
            }
            self.exclude_modulo_equality(cx, statement, terms);
        }
        Ok(())
    }

    /// Records the `probabilities` of the `members` that a request has made, or says what is wrong.
    fn weigh(
        &self,
        statement: &DeferredStatement,
        request: &Term,
        members: &[Assumption],
        probabilities: &[Term],
    ) -> Result<(), String> {
        let values = probabilities.iter().map(ast::probability).collect::<Result<Vec<_>, _>>()?;
        let is_choice = statement.stage() == Stage::Choices;
        if is_choice {
            ast::check_sum(&values)?;
        }
        for (position, (&member, value)) in members.iter().zip(values).enumerate() {
            let choice =
                is_choice.then(|| (statement.origin.span.start, request.clone(), position));
            let new = Weight { value, line: statement.origin.line, choice };
            let (old, atom) =
                (self.declarations.weigh(member, new.clone()), &request.arguments()[position]);
            if is_choice && (old.line, &old.choice) != (new.line, &new.choice) {
                return Err(format!(
                    "`{atom}` is in two weighted choices, or twice in one, here and on {}",
                    self.sources.cite(old.line, new.line)
                ));
            } else if old.value != value {
                return Err(format!(
                    "`{atom}` has two probabilities: {value} here, and {} on {}",
                    old.value,
                    self.sources.cite(old.line, new.line)
                ));
            }
        }
        Ok(())
    }

    /// Makes the atoms of a choice exclude each other even where one holds only through an
    /// equality.
    fn exclude_modulo_equality(&self, cx: &mut Cx<'_>, choice: &DeferredStatement, atoms: &[Term]) {
        let Some((_, demons)) = self.families.equality else { return };
        if choice.atoms().iter().all(|atom| atom.class != demons.facts()) {
            return;
        }
        let name = &choice.origin.text();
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
