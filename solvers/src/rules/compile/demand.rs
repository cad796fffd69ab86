//! Goal-directed questions, by magic sets (Bancilhon, Maier, Sagiv and Ullman, "Magic Sets and Other
//! Strange Ways to Implement Logic Programs").
//!
//! A statement with variables waits until a question needs it. A search needs them all. A question
//! about a goal needs those that bear on the goal or on consistency, and of a rule only the instances
//! that are *wanted*. Such a rule gets one more condition, which says that its head is wanted, and
//! further rules pass that on to its body (see [`sideways`](crate::rules::analysis::sideways)).

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use suppose::terms::Term;
use suppose::{Cx, Solver};

use super::action::{Action, Conclusion};
use super::deferred::DeferredChoices;
use super::joins::compile_to_joins;
use crate::rules::analysis::Analysis;
use crate::rules::analysis::atoms::Classes;
use crate::rules::analysis::auxiliary::Auxiliary;
use crate::rules::analysis::sideways::{Known, Passing};
use crate::rules::syntax::ast::{Condition, Head, Statement};
use crate::rules::syntax::{Predicate, predicate};

/// What a statement is needed for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::rules) enum Need {
    /// Making the assumptions that exist in every environment, so that they can be given by name.
    Assumptions,
    /// Everything that can cause a contradiction, or takes part in a family.
    Consistency,
    Atoms(Predicate),
}

/// The statements that serve one need.
#[derive(Debug, Default)]
struct Definition {
    /// Positions in [`Demand::waiting`].
    statements: Vec<usize>,
    /// The atoms needed by those of its statements that were compiled at once. They are taken out
    /// when this definition is wanted.
    subgoals: Vec<Term>,
    /// The ways in which it is wanted, each with how many `statements` are compiled for it.
    versions: Vec<(Known, usize)>,
}

/// What is needed to compile a statement.
pub(in crate::rules) struct Target<'a> {
    pub solver: &'a mut Solver,
    pub classes: &'a mut Classes,
    pub deferred: &'a [DeferredChoices],
    pub analysis: &'a Analysis,
}

#[derive(Debug, Default)]
pub(in crate::rules) struct Demand {
    /// Whether every statement is compiled as it comes.
    is_total: bool,
    /// Each statement with variables, until it is compiled in full.
    waiting: Vec<Option<(Statement, Action)>>,
    /// The subgoals that are yet to be filed under their definitions. A program without variables
    /// never pays for that.
    unfiled: Vec<(Need, Term)>,
    definitions: FxHashMap<Need, Definition>,
    /// The definitions that have grown since they were wanted.
    grown: Vec<Need>,
    /// The ground atoms that are wanted as premises.
    seeds: FxHashSet<Term>,
    /// For each predicate whose possible atoms pass values: one of its atoms, and the number of
    /// sources whose requests are watched for them.
    possible: IndexMap<Predicate, (Term, usize), FxBuildHasher>,
}

impl Demand {
    /// Takes a statement whose atoms match syntactically, and compiles it if it need not wait.
    pub fn add(
        &mut self,
        cx: &mut Cx<'_>,
        statement: Statement,
        action: Action,
        classes: &mut Classes,
        analysis: &Analysis,
    ) {
        if self.is_total || statement.has_ground_body() {
            self.note_compiled(&statement, analysis);
            return compile_to_joins(cx, &statement, action, classes, analysis);
        }
        let index = self.waiting.len();
        for need in needs(&statement, analysis) {
            self.growing(need).statements.push(index);
        }
        self.waiting.push(Some((statement, action)));
    }

    /// Notes what a statement needs that is compiled at once.
    pub fn note_compiled(&mut self, statement: &Statement, analysis: &Analysis) {
        let is_choice = matches!(statement.head, Head::Choice(_));
        if self.is_total || (statement.needed_atoms().next().is_none() && !is_choice) {
            return;
        }
        for need in needs(statement, analysis) {
            let subgoals = statement.needed_atoms().map(|atom| (need.clone(), atom.clone()));
            self.unfiled.extend(subgoals);
        }
        let members = statement.head.atoms().filter(|_| is_choice);
        self.unfiled.extend(members.map(|member| (Need::Consistency, member.clone())));
    }

    fn growing(&mut self, need: Need) -> &mut Definition {
        let definition = self.definitions.entry(need.clone()).or_default();
        self.grown.extend((!definition.versions.is_empty()).then_some(need));
        definition
    }

    /// Compiles every statement in full, and from now on as it comes.
    pub fn want_all(&mut self, target: &mut Target<'_>) {
        let waiting = std::mem::replace(self, Demand::total()).waiting;
        for (statement, action) in waiting.into_iter().flatten() {
            target.compile(&statement, action);
        }
    }

    pub fn total() -> Demand {
        Demand { is_total: true, ..Demand::default() }
    }

    /// Compiles what is needed for `need`, and to find all instances of the `goals`.
    pub fn want(&mut self, need: Need, goals: &[&Term], target: &mut Target<'_>) {
        // Added statements may have given a predicate atoms that no request announces.
        if self.possible.values().any(|(atom, _)| !target.analysis.is_only_declared(atom)) {
            self.want_all(target);
        }
        if self.waiting.is_empty() {
            return;
        }
        for (need, subgoal) in std::mem::take(&mut self.unfiled) {
            self.growing(need).subgoals.push(subgoal);
        }
        let (needs, mut seeds) = self.add_versions(need, goals, target.analysis);
        let mut due = Vec::new();
        for need in &needs {
            let Definition { statements, versions, .. } = self.definition(need.clone());
            for (known, compiled) in versions {
                let new = &statements[std::mem::replace(compiled, statements.len())..];
                due.extend(new.iter().map(|&index| (index, *known)));
            }
        }
        due.sort_by_key(|&(index, _)| index);
        due.into_iter().for_each(|(index, known)| self.compile(index, known, target));
        seeds.extend(goals.iter().map(|&goal| goal.clone()));
        seeds.iter().for_each(|atom| self.seed(atom, target));
        self.watch_requests(target);
    }

    fn definition(&mut self, need: Need) -> &mut Definition {
        self.definitions.entry(need).or_default()
    }

    /// Follows the need and the goals through the statements, and adds at most one version to each
    /// definition: that of the arguments which are known wherever it is newly wanted. Returns the
    /// definitions with statements to compile, and the subgoals that it has taken from them.
    fn add_versions(
        &mut self,
        root: Need,
        goals: &[&Term],
        analysis: &Analysis,
    ) -> (Vec<Need>, Vec<Term>) {
        // A search may follow this root, and would repeat the work of a narrower version.
        let passes_values = root != Need::Assumptions;
        let on = |atom: &Term, known| (Need::Atoms(predicate(atom)), known);
        let mut open = Vec::from_iter(goals.iter().map(|goal| on(goal, Known::ground(goal))));
        open.push((root, Known::NONE));
        let (mut new, mut seeds) = (IndexMap::<Need, Known, FxBuildHasher>::default(), Vec::new());
        let mut follow = |demand: &mut Demand, need: &Need, version, open: &mut Vec<_>| {
            let (known, compiled): (Known, usize) = version;
            let subgoals = std::mem::take(&mut demand.definition(need.clone()).subgoals);
            open.extend(subgoals.iter().map(|atom| on(atom, Known::ground(atom))));
            seeds.extend(subgoals);
            let statements = demand.definitions[need].statements[compiled..].iter();
            for (statement, _) in statements.filter_map(|&index| demand.waiting[index].as_ref()) {
                let subgoals = Passing::through(statement, known, analysis).subgoals;
                open.extend(subgoals.iter().map(|subgoal| on(subgoal.atom, subgoal.known)));
            }
        };
        let mut due = Vec::from_iter(FxHashSet::from_iter(std::mem::take(&mut self.grown)));
        for need in &due {
            for version in self.definitions[need].versions.clone() {
                follow(self, need, version, &mut open);
            }
        }
        while let Some((need, known)) = open.pop() {
            let definition = self.definition(need.clone());
            let is_narrow = passes_values && !definition.statements.is_empty();
            let known = if is_narrow { known } else { Known::NONE };
            let mut versions =
                definition.versions.iter().map(|version| &version.0).chain(new.get(&need));
            if !versions.any(|version| version.is_within(known)) {
                let known = new.get(&need).map_or(known, |other| other.common(known));
                follow(self, &need, (known, 0), &mut open);
                new.insert(need, known);
            }
        }
        for (need, known) in new {
            let versions = &mut self.definition(need.clone()).versions;
            versions.insert(0, (known, 0));
            due.push(need);
        }
        (due, seeds)
    }

    /// The atom that must hold for the instances of `atom` to be found, or `None` if all atoms of its
    /// predicate are.
    fn wanted(&self, atom: &Term, known: Known) -> Option<Term> {
        let versions = &self.definitions[&Need::Atoms(predicate(atom))].versions;
        let mut serving = versions.iter().map(|version| version.0).filter(|v| v.is_within(known));
        // The latest comes first. It is never narrower than an earlier one, and may be the whole.
        let version = serving.next().expect("every subgoal was given a version");
        (version != Known::NONE).then(|| version.wanted(atom))
    }

    fn seed(&mut self, atom: &Term, target: &mut Target<'_>) {
        if let Some(wanted) = self.wanted(atom, Known::ground(atom))
            && self.seeds.insert(wanted.clone())
        {
            let cx = &mut target.solver.root();
            let class = target.classes.atom(cx, &wanted).class;
            cx.derive(class, wanted);
        }
    }

    /// Compiles a statement for the heads of which the `known` arguments are wanted.
    fn compile(&mut self, index: usize, known: Known, target: &mut Target<'_>) {
        let Some((statement, action)) = self.waiting[index].take() else { return };
        let Passing { sources, subgoals, .. } =
            Passing::through(&statement, known, target.analysis);
        for subgoal in subgoals {
            let sources = &sources[..subgoal.sources];
            let Some(wanted) = self.wanted(subgoal.atom, subgoal.known) else { continue };
            if sources.first() == Some(&wanted) {
                continue;
            }
            let is_possible = |source: &&Term| {
                Auxiliary::with_operator(source.operator()) == Some(Auxiliary::Possible)
            };
            for source in sources.iter().filter(is_possible) {
                let operator = source.operator().arguments()[0].clone();
                let atom = Term::compound(operator, source.arguments().iter().cloned());
                self.possible.entry(predicate(&atom)).or_insert((atom, 0));
            }
            let head = target.classes.atom(&mut target.solver.root(), &wanted);
            let passing = statement.with(wanted, sources.iter().cloned().map(Condition::Atom));
            target
                .compile(&passing, Action { conclusion: Conclusion::Node(head), ..action.clone() });
        }
        match &statement.head {
            Head::Atom(head) if known != Known::NONE && statement.selection.is_none() => {
                let body = statement.body.iter().map(|condition| condition.value.clone());
                let body = [Condition::Atom(known.wanted(&head.value))].into_iter().chain(body);
                target.compile(&statement.with(head.value.clone(), body), action.clone());
                self.waiting[index] = Some((statement, action));
            }
            _ => target.compile(&statement, action),
        }
    }

    /// Adds the rules that turn requests into possible atoms.
    fn watch_requests(&mut self, target: &mut Target<'_>) {
        for (atom, watched) in self.possible.values_mut() {
            for deferred in &target.deferred[std::mem::replace(watched, target.deferred.len())..] {
                let cx = &mut target.solver.root();
                let class = target.classes.atom(cx, &Auxiliary::Possible.of(atom)).class;
                deferred.on_atoms_of(cx, predicate(atom), move |cx, atom| {
                    cx.derive(class, Auxiliary::Possible.of(atom));
                });
            }
        }
    }
}

impl Target<'_> {
    fn compile(&mut self, statement: &Statement, action: Action) {
        let root = &mut self.solver.root();
        let cx = &mut action.origin.attribute(root);
        compile_to_joins(cx, statement, action, self.classes, self.analysis);
    }
}

fn needs(statement: &Statement, analysis: &Analysis) -> Vec<Need> {
    let may_change_predicate =
        |atom| analysis.equality_reach.as_ref().is_some_and(|all| all.may_change_predicate(atom));
    match statement.head {
        Head::Assume(_) | Head::Choice(_) if analysis.has_fixed_body(statement) => {
            vec![Need::Assumptions]
        }
        // Its atoms may be needed under any name, so every question needs it.
        _ if statement.head.atoms().any(may_change_predicate) => vec![Need::Consistency],
        // Without a member, it is a contradiction.
        Head::Cases(_) if statement.selection.is_some() => {
            let atoms = statement.head.atoms().map(|atom| Need::Atoms(predicate(atom)));
            atoms.chain([Need::Consistency]).collect()
        }
        Head::Atom(_) | Head::Assume(_) | Head::Cases(_) => {
            statement.head.atoms().map(|atom| Need::Atoms(predicate(atom))).collect()
        }
        _ => vec![Need::Consistency],
    }
}
