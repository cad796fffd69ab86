//! Goals: their nodes and their labels.

use std::fmt;

use suppose::equality::{Demons, Equation, Pattern};
use suppose::intervals::IntervalError;
use suppose::terms::{Bindings, Term};
use suppose::{Assumption, Budget, Env, Error, Node, Query, Sets};

use crate::rules::analysis::atoms::{Layout, tuple};
use crate::rules::evaluation::arithmetic::LinearComparison;
use crate::rules::evaluation::matches::Evaluator;
use crate::rules::program::{Program, ProgramError};
use crate::rules::syntax::{self, ast, indicator, predicate};
use crate::{InputError, Source};

/// An atom, an equality, a bound or `false`, to ask a [`Program`] about.
///
/// ```
/// use suppose::{Budget, Env};
/// use suppose_solvers::{Program, Source};
///
/// let mut program = Program::load(Source::new("lawn", "assume rain. wet :- rain."))?;
/// let goal = program.goal(&Source::new("goal", "wet"))?;
/// let (label, stopped) = program.label(&goal, &Env::new(), false, &Budget::new())?;
/// let names = label.iter().map(|env| program.reader().names(&env, program.solver().network()));
/// assert!(stopped.is_none() && names.eq([["rain"]]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Goal {
    /// The atom, or the two sides of an equality. Empty for other goals.
    terms: Vec<Term>,
    text: String,
    /// `None` for a goal with variables. Each of its [`matches`](Program::matches) has a node.
    pub(in crate::rules) node: Option<Node>,
    /// The assumption under which its terms are present to the demons. Only questions about this
    /// goal are given it, so that one goal does not change the answers about another.
    presence: Option<Assumption>,
}

/// How much of a label [`Program::label_with`] is to find. The default is all of it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LabelOptions {
    /// As [`Query::exhaustive`](suppose::Query::exhaustive).
    pub exhaustive: bool,
    /// As [`Query::max_size`](suppose::Query::max_size).
    pub max_size: Option<usize>,
    /// As [`Query::enough`](suppose::Query::enough).
    pub enough: Option<u64>,
}

impl Goal {
    /// Whether it has no variables.
    pub fn is_ground(&self) -> bool {
        self.node.is_some()
    }

    /// The atom that it is about, unless it is an equality, a bound or `false`.
    pub(in crate::rules) fn atom(&self) -> Option<&Term> {
        self.terms.first().filter(|_| self.terms.len() == 1)
    }

    /// The environment for a question about this goal: `given`, and its presence assumption.
    pub(in crate::rules) fn within(&self, given: &Env) -> Env {
        given.iter().chain(self.presence).collect()
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Program {
    /// Reads a goal. One whose predicate the program never mentions is an error.
    pub fn goal(&mut self, source: &Source) -> Result<Goal, InputError> {
        let ast::Spanned { value, span } = syntax::goal(source, &self.directives.constants)?;
        match value {
            ast::Goal::False => {
                let (terms, text) = (Vec::new(), "false".to_owned());
                Ok(Goal { terms, text, node: Some(Node::FALSE), presence: None })
            }
            ast::Goal::Atom(atom) if self.knows(&atom) => {
                if !atom.operator().is_ground() {
                    self.ensure_layout(Layout::ByPredicate);
                }
                Ok(self.goal_of(vec![atom]))
            }
            ast::Goal::Atom(atom) => {
                let unknown = indicator(&predicate(&atom));
                let error = source.error(span, format!("the program has no `{unknown}`"));
                Err(error.suggest(&unknown, self.analysis.predicates.iter().map(indicator)))
            }
            ast::Goal::Equality(left, right) => {
                // Only a side with variables ranges over the terms of all atoms.
                if self.compiled.families.equality.is_none()
                    || !(left.is_ground() && right.is_ground())
                {
                    self.ensure_layout(Layout::Presence);
                }
                Ok(self.goal_of(vec![left, right]))
            }
            ast::Goal::Bound(bound) => self.bound(&bound, source),
        }
    }

    /// Whether the program could have anything to say about the atom's predicate.
    fn knows(&self, atom: &Term) -> bool {
        let (operator, known) = (atom.operator(), &self.analysis.predicates);
        !operator.is_ground()
            || known.contains(&predicate(atom))
            || self.directives.tables.contains(&predicate(atom))
            || (self.analysis.layout > Layout::ByPredicate && self.occurs_in_text(operator))
    }

    fn occurs_in_text(&self, term: &Term) -> bool {
        self.sources.iter().any(|source| source.text().contains(&term.to_string()))
    }

    fn bound(&mut self, bound: &ast::Comparison, source: &Source) -> Result<Goal, InputError> {
        let declared = &self.analysis.integer_variables;
        let is_open = self.analysis.layout == Layout::Equalities
            || declared.iter().any(|(operator, _)| !operator.is_ground());
        for (term, span) in bound.operands().filter(|(term, _)| term.as_number().is_none()) {
            if !term.is_ground() {
                return Err(source.error(span.clone(), "a bound that is a goal has no variables"));
            }
            if !is_open && !declared.contains(&predicate(term)) {
                let unknown = indicator(&predicate(term));
                let cause = format!("integer variable `{unknown}` has no `in`");
                let error = source.error(span.clone(), cause);
                return Err(error.suggest(&unknown, declared.iter().map(indicator)));
            }
        }
        let linear = LinearComparison::of(
            bound,
            &Bindings::new(),
            &Evaluator::new(&self.compiled.tables, false),
        );
        let constraint =
            linear.map_err(|error| source.error(error.span, error.cause))?.into_constraint();
        let presence = self.present(constraint.variables());
        self.compiled.families.add_intervals(&mut self.compiled.solver);
        let (text, cx) = (constraint.to_string(), &mut self.compiled.solver.root());
        let node = Some(self.compiled.families.intervals().node(cx, constraint));
        Ok(Goal { terms: Vec::new(), text, node, presence })
    }

    fn goal_of(&mut self, terms: Vec<Term>) -> Goal {
        let demons = self.demons_for(&terms);
        let presence = demons.and_then(|_| self.present(terms.iter().flat_map(ground_parts)));
        self.goal_under(presence, terms)
    }

    /// The demons, if the goal with these terms is matched modulo equality.
    fn demons_for(&self, terms: &[Term]) -> Option<Demons> {
        let is_reached = match (terms, self.compiled.classes.reach()) {
            ([atom], Some(reach)) => reach.has_atom(atom),
            _ => true,
        };
        self.compiled.families.equality.filter(|_| is_reached).map(|(_, demons)| demons)
    }

    /// Starts a question that needs only consistency and the `goals`, in `given` and their presence
    /// assumptions.
    pub(in crate::rules) fn query_for(
        &mut self,
        goals: &[&Goal],
        given: &Env,
        budget: &Budget,
    ) -> Result<Query<'_>, Error> {
        let atoms = Vec::from_iter(goals.iter().filter_map(|goal| goal.atom()));
        if atoms.iter().any(|atom| !atom.operator().is_ground()) {
            self.compiled.want_all(&self.analysis);
        }
        let given = goals.iter().fold(given.clone(), |given, goal| goal.within(&given));
        self.query_about(&atoms, &given, budget)
    }

    fn goal_under(&mut self, presence: Option<Assumption>, terms: Vec<Term>) -> Goal {
        let node = terms.iter().all(Term::is_ground).then(|| self.node_of(&terms));
        let text = match &terms[..] {
            [left, right] => Equation::new(left.clone(), right.clone()).to_string(),
            _ => terms[0].to_string(),
        };
        Goal { terms, text, node, presence }
    }

    fn node_of(&mut self, terms: &[Term]) -> Node {
        let (families, demons) = (self.compiled.families, self.demons_for(terms));
        let cx = &mut self.compiled.solver.root();
        match (terms, demons) {
            ([left, right], _) => families.equality().node(cx, left.clone(), right.clone()),
            (_, Some(demons)) => {
                let class = cx.class("");
                let node = cx.node(class, terms[0].clone());
                demons.demon(cx, "equality", pattern(terms), move |cx, _| {
                    cx.justify(node);
                    Ok(())
                });
                node
            }
            (_, None) => {
                let atom = self.compiled.classes.atom(cx, &terms[0]);
                cx.node(atom.class, atom.pattern)
            }
        }
    }

    /// Makes a presence assumption for `terms`, or returns `None` in a layout without demons.
    fn present<'a>(&mut self, terms: impl Iterator<Item = &'a Term>) -> Option<Assumption> {
        self.compiled.families.equality?;
        let cx = &mut self.compiled.solver.root();
        let class = cx.hidden_class("the question");
        let question = cx.assume(class, ());
        let asked = cx.assumed(question);
        self.compiled.families.mention(&mut cx.given(&[asked]), terms.cloned());
        self.compiled.presence_assumptions.insert(question);
        Some(question)
    }

    /// The instances of `goal` that may hold somewhere, in the order of terms. Runs the rules that
    /// bear on them in every consistent environment that contains `given`.
    pub fn matches(
        &mut self,
        goal: &Goal,
        given: &Env,
        budget: &Budget,
    ) -> Result<Vec<Goal>, Error> {
        if goal.is_ground() {
            return Ok(vec![goal.clone()]);
        }
        // A demon reports no binding for `_`, so every variable is given a name.
        let (whole, mut named) = (tuple(0, goal.terms.iter().cloned()), Bindings::new());
        for (number, variable) in whole.variables().enumerate() {
            named.insert(variable.clone(), Term::variable(&format!("V{number}")));
        }
        let whole = named.apply(&whole);
        let found = self.demons_for(&goal.terms).map(|demons| {
            demons.matches(&mut self.compiled.solver.root(), pattern(whole.arguments()))
        });
        self.query_for(&[goal], given, budget)?.saturate()?;

        let (network, atom) = (self.solver().network(), &goal.terms[0]);
        let mut instances: Vec<Vec<Term>> = if let Some(found) = found {
            let instances = network.nodes(found).map(|(_, one)| one.bindings().apply(&whole));
            instances.map(|instance| instance.arguments().to_vec()).collect()
        } else {
            let classes = self.compiled.classes.having(|o| atom.operator().matches(o).is_some());
            let atoms = classes.flat_map(|class| network.nodes(class)).map(|(_, term)| term);
            atoms.filter(|term| atom.matches(term).is_some()).map(|t| vec![t.clone()]).collect()
        };
        instances.sort();
        instances.dedup();
        Ok(instances.into_iter().map(|terms| self.goal_under(goal.presence, terms)).collect())
    }

    /// The minimal environments that, with `given`, make a ground `goal` hold; with `exhaustive`,
    /// as [`Query::exhaustive`](suppose::Query::exhaustive) has it. A run that stops early gives
    /// those that are certain, and why it stopped.
    ///
    /// # Errors
    /// If a constraint has a variable without an `in`.
    ///
    /// # Panics
    /// If the goal has variables.
    pub fn label(
        &mut self,
        goal: &Goal,
        given: &Env,
        exhaustive: bool,
        budget: &Budget,
    ) -> Result<(Sets, Option<Error>), ProgramError> {
        self.label_with(goal, given, LabelOptions { exhaustive, ..LabelOptions::default() }, budget)
    }

    /// The [`label`](Self::label), or only its smallest sets.
    pub fn label_with(
        &mut self,
        goal: &Goal,
        given: &Env,
        options: LabelOptions,
        budget: &Budget,
    ) -> Result<(Sets, Option<Error>), ProgramError> {
        let node = goal.node.expect("only a ground goal has a label");
        let of_other_goals = self.compiled.presence_assumptions.difference(&goal.within(given));
        let mut query = match self.query_for(&[goal], given, budget) {
            Ok(query) if options.exhaustive => query.exhaustive(),
            Ok(query) => query,
            Err(error) => return Ok((Sets::default(), Some(error))),
        };
        // Sets that are dropped below must not count as enough.
        if let Some(count) = options.enough.filter(|_| of_other_goals.is_empty()) {
            query = query.enough(count);
        }
        let (mut label, stopped) =
            match query.max_size(options.max_size.unwrap_or(usize::MAX)).label(node) {
                Ok(label) => (label, None),
                Err(error) => (self.solver().proved_so_far(), Some(error)),
            };
        if stopped.is_none() {
            self.check_integers_are_declared(budget)?;
        }
        if !of_other_goals.is_empty() {
            label = label.avoiding(&of_other_goals, &Budget::new())?;
        }
        Ok((label, stopped))
    }

    /// Fails if a constraint of a consistent program has a variable without an `in`.
    pub(in crate::rules) fn check_integers_are_declared(
        &mut self,
        budget: &Budget,
    ) -> Result<(), ProgramError> {
        if let Some(intervals) = self.compiled.families.intervals
            && let Err(error) = intervals.check_declared(self.solver().network())
            && !matches!(&error, IntervalError::Undeclared(name) if self.compiled.equality_analysis.could_equal_another(name))
            && self.query_for(&[], &Env::new(), budget)?.context()?.is_consistent()
        {
            return Err(self.reader().locate(&error, self.solver().network()).into());
        }
        Ok(())
    }
}

fn pattern(terms: &[Term]) -> Pattern {
    match terms {
        [left, right] => {
            // A side that is a variable ranges over all terms that are present, including equal
            // ones.
            let variables = terms.iter().filter(|side| side.is_variable()).cloned();
            variables.fold(Pattern::new(), Pattern::present).equal(left.clone(), right.clone())
        }
        _ => Pattern::new().fact(terms[0].clone()),
    }
}

/// The largest subterms without variables.
fn ground_parts(term: &Term) -> Vec<&Term> {
    let (mut open, mut ground) = (vec![term], Vec::new());
    while let Some(term) = open.pop() {
        if term.is_ground() { ground.push(term) } else { open.extend(term.parts()) }
    }
    ground
}
