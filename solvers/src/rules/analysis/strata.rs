//! Stratification (Apt, Blair and Walker, "Towards a Theory of Declarative Knowledge").
//!
//! A `not`, a condition or a sum reads a *table*: all the atoms of a fixed predicate. Its statement
//! must wait until the table is complete. Stratum 0 needs no table, and each later one needs only
//! tables that the earlier ones fill.

use indexmap::IndexMap;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use suppose::terms::Term;

use super::auxiliary::Auxiliary;
use super::candidates::{Predicates, shadows};
use super::dependencies::{Dependencies, Subject};
use crate::InputError;
use crate::rules::reading::sources::Sources;
use crate::rules::syntax::ast::{Head, Role, SetAtom, Span, Statement};
use crate::rules::syntax::{Predicate, predicate};

#[derive(Clone, Debug)]
pub(in crate::rules) struct TablePlan {
    /// An atom of its predicate, whose arguments are variables.
    pub pattern: Term,
    /// The first stratum that can read it.
    pub stratum: usize,
    /// Whether its predicate varies. The table then holds the [`candidates`](super::candidates).
    pub varies: bool,
    pub is_modulo_equality: bool,
}

#[derive(Debug, Default)]
pub(in crate::rules) struct Strata {
    pub tables: IndexMap<Predicate, TablePlan, FxBuildHasher>,
    pub shadows: Vec<Statement>,
    /// All that the tables depend on.
    cone: FxHashSet<Subject>,
    /// The line and offset of each choice that has a fixed body, and a member that may be summed.
    summed_choices: FxHashSet<(u32, usize)>,
    /// Whether the tables depend on equalities or bounds, and not only on atoms.
    pub needs_families: bool,
}

impl Strata {
    pub fn of(statements: &[Statement], sources: &Sources) -> Result<Strata, InputError> {
        let mut strata = Strata::default();
        if statements.iter().all(|statement| statement.set_atoms().is_empty()) {
            return Ok(strata);
        }
        let dependencies = Dependencies::of(statements);
        for statement in statements {
            for read in statement.set_atoms() {
                check(&read, statement, &dependencies, sources)?;
                strata.plan_table(read.atom, &dependencies);
            }
        }
        let summed = strata.tables.iter().filter(|(_, table)| table.varies);
        let mut cone = Predicates::from_iter(summed.map(|(predicate, _)| predicate.clone()));
        strata.shadows =
            shadows(&mut cone, statements, &dependencies).map_err(|(statement, reason)| {
                let cause = format!("a sum ranges over what this concludes, which {reason}");
                sources.error_at(statement.line, &statement.span, cause)
            })?;
        strata.cone.extend(cone.into_iter().map(Subject::Atoms));
        for choice in statements.iter().filter(|one| matches!(one.head, Head::Choice(_))) {
            let is_summed =
                choice.head.atoms().any(|atom| strata.tables.contains_key(&predicate(atom)));
            if is_summed && dependencies.has_fixed_body(choice) {
                strata.summed_choices.insert((choice.line, choice.span.start));
                strata.needs_families |= dependencies.inputs(choice).contains(&Subject::Bounds);
            }
        }
        strata.stratify(statements, &dependencies, sources)?;
        Ok(strata)
    }

    fn plan_table(&mut self, atom: &Term, dependencies: &Dependencies) {
        let arguments = atom.arguments().iter().map(|_| Term::variable("_"));
        let pattern = if atom.parts().is_empty() {
            atom.clone()
        } else {
            Term::compound(atom.operator().clone(), arguments)
        };
        let varies = dependencies.varying.has(&Subject::of(atom));
        let is_modulo_equality = dependencies.is_modulo_equality(atom);
        self.tables
            .insert(predicate(atom), TablePlan { pattern, stratum: 0, varies, is_modulo_equality });
    }

    /// Gives each table its stratum. Those of candidates come last, after every fixed choice.
    fn stratify(
        &mut self,
        statements: &[Statement],
        dependencies: &Dependencies,
        sources: &Sources,
    ) -> Result<(), InputError> {
        let mut graph = Graph::default();
        for statement in statements.iter().chain(&self.shadows) {
            for output in dependencies
                .outputs(statement)
                .into_iter()
                .filter(|one| !dependencies.varying.has(one))
            {
                dependencies
                    .inputs(statement)
                    .into_iter()
                    .for_each(|input| graph.add(&output, input, None));
                for read in statement.set_atoms() {
                    graph.add(
                        &output,
                        Subject::of(read.atom),
                        Some((statement.line, read.span.clone())),
                    );
                }
            }
        }
        for table in self.tables.values().filter(|table| table.is_modulo_equality) {
            graph.add(&Subject::of(&table.source()), Subject::Equality, None);
        }
        let nodes = Vec::from_iter(
            self.tables.values().map(|table| graph.node(Subject::of(&table.source()))),
        );
        let levels = graph.levels(sources)?;
        let last = levels.iter().max().map_or(0, |highest| highest + 2);
        let mut search = Dfs::empty(&graph.edges);
        for (table, node) in self.tables.values_mut().zip(nodes) {
            table.stratum = if table.varies { last } else { levels[node.index()] + 1 };
            search.move_to(node);
            self.cone.extend(
                std::iter::from_fn(|| search.next(&graph.edges))
                    .map(|one| graph.edges[one].clone()),
            );
        }
        self.needs_families |=
            self.cone.iter().any(|subject| !matches!(subject, Subject::Atoms(_)));
        Ok(())
    }

    pub fn stratum_of(&self, statement: &Statement) -> usize {
        let read =
            statement.set_atoms().into_iter().map(|one| self.tables[&predicate(one.atom)].stratum);
        read.max().unwrap_or(0)
    }

    /// Whether the statement is a choice whose members count as absent where a sibling holds.
    pub fn is_summed_choice(&self, statement: &Statement) -> bool {
        self.summed_choices.contains(&(statement.line, statement.span.start))
    }

    /// Whether adding the statement could change a table.
    pub fn is_changed_by(&self, statement: &Statement) -> bool {
        let feeds =
            |atom: &Term| !atom.operator().is_ground() || self.cone.contains(&Subject::of(atom));
        match statement.head {
            Head::Contradiction => false,
            _ if statement.head.atoms().next().is_none() => !self.tables.is_empty(),
            _ => !self.tables.is_empty() && statement.head.atoms().any(feeds),
        }
    }
}

impl TablePlan {
    /// The pattern of the fixed atoms that fill it.
    pub fn source(&self) -> Term {
        if self.varies { Auxiliary::Candidate.of(&self.pattern) } else { self.pattern.clone() }
    }
}

/// Refuses an atom of a set that varies where it must not.
fn check(
    read: &SetAtom<'_>,
    statement: &Statement,
    dependencies: &Dependencies,
    sources: &Sources,
) -> Result<(), InputError> {
    let (mut subject, line) = (Subject::of(read.atom), statement.line);
    if dependencies.is_modulo_equality(read.atom) && !dependencies.varying.has(&subject) {
        subject = Subject::Equality;
    }
    let (start, causes, hint) = match read.role {
        _ if !read.atom.operator().is_ground() => {
            return Err(sources.error_at(line, read.span, "an operator here cannot be a variable"));
        }
        Role::Summed if subject != Subject::Equality => (
            "a sum cannot range over cases",
            match statement.head {
                Head::Objective { .. } => &dependencies.by_cases_or_bounds,
                _ => &dependencies.by_cases,
            },
            "put `choose` before the disjunction, to make it a choice",
        ),
        Role::Negated => (
            "`not` takes only fixed predicates",
            &dependencies.varying,
            "for a member of a choice, name the other members; to rule an atom out, write `:- atom.` A chosen opposite is no substitute: the search could pick the atom although no rule derives it",
        ),
        Role::Computed => (
            "`is` and tests count only fixed predicates",
            &dependencies.varying,
            "compare the sum with `#>=`, `#=<` and the like",
        ),
        Role::Summed => (
            "a sum cannot range over atoms modulo equalities that vary",
            &dependencies.varying,
            "sum a predicate that has none of their terms",
        ),
        Role::Selecting => (
            "a condition after `:` must be fixed",
            &dependencies.varying,
            "what may vary belongs in the body, after `:-`",
        ),
    };
    match causes.has(&subject) {
        true => Err(sources
            .error_at(
                line,
                read.span,
                format!("{start}, but {}", causes.chain(&subject, sources, line)),
            )
            .with_hint(hint)),
        false => Ok(()),
    }
}

/// Edges lead from a fixed subject to those that it depends on. One that goes through a table has the
/// line and the bytes of its atom.
#[derive(Default)]
struct Graph {
    edges: DiGraph<Subject, Option<(u32, Span)>>,
    nodes: FxHashMap<Subject, NodeIndex>,
}

impl Graph {
    fn node(&mut self, subject: Subject) -> NodeIndex {
        *self
            .nodes
            .entry(subject)
            .or_insert_with_key(|subject| self.edges.add_node(subject.clone()))
    }

    fn add(&mut self, output: &Subject, input: Subject, table: Option<(u32, Span)>) {
        let (output, input) = (self.node(output.clone()), self.node(input));
        self.edges.add_edge(output, input, table);
    }

    /// For each node, the most tables on a path from it.
    fn levels(&self, sources: &Sources) -> Result<Vec<usize>, InputError> {
        let mut levels: Vec<Option<usize>> = vec![None; self.edges.node_count()];
        // A component comes after all that it depends on.
        for component in kosaraju_scc(&self.edges) {
            let mut level = 0;
            for edge in component.iter().flat_map(|&node| self.edges.edges(node)) {
                match (levels[edge.target().index()], edge.weight()) {
                    (Some(below), table) => level = level.max(below + usize::from(table.is_some())),
                    (None, None) => {}
                    (None, Some((line, span))) => {
                        let cause = format!(
                            "this needs all atoms of its predicate, but {}",
                            self.chain(edge.target(), edge.source())
                        );
                        let hint = "`not`, conditions and sums cannot be part of a recursion; for alternatives, write `choose a ; b.`";
                        return Err(sources.error_at(*line, span, cause).with_hint(hint));
                    }
                }
            }
            component.iter().for_each(|node| levels[node.index()] = Some(level));
        }
        Ok(levels.into_iter().flatten().collect())
    }

    fn chain(&self, from: NodeIndex, to: NodeIndex) -> String {
        let (_, path) = astar(&self.edges, from, |node| node == to, |_| 1, |_| 0)
            .expect("they are in one component");
        let mut names = path.iter().map(|&node| self.edges[node].name());
        let first = names.next().unwrap_or_default();
        names.fold(first, |chain, next| format!("{chain} depends on {next}, which"))
            + " is concluded here"
    }
}
