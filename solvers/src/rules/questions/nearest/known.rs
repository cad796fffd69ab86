//! What holds in one consistent environment, read from the engine a predicate at a time.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use suppose::terms::{Bindings, Term};
use suppose::{Assumption, Budget, Env, Error, Node};

use crate::rules::analysis::atoms::Layout;
use crate::rules::compile::constraints::Constraints;
use crate::rules::evaluation::equal_terms::EqualTerms;
use crate::rules::evaluation::matches::Evaluator;
use crate::rules::evaluation::tables::Table;
use crate::rules::program::Program;
use crate::rules::reader::Bounds;
use crate::rules::syntax::Predicate;
use crate::rules::syntax::ast::Comparison;

/// The values that satisfy a condition, and those that are only *offered*: atoms that do not hold,
/// but could be assumed or chosen.
pub(super) type Rows = [Arc<[Term]>; 2];

/// The atoms of one predicate, each in its canonical spelling.
struct Atoms {
    held: Table,
    /// Those that do not hold, and are assumed or chosen somewhere.
    offered: Table,
}

pub(super) struct Known<'a> {
    pub program: &'a mut Program,
    pub budget: &'a Budget,
    given: &'a Env,
    equal: EqualTerms,
    bounds: Bounds,
    atoms: FxHashMap<Predicate, Atoms>,
    /// The assumption of each atom that has been read.
    assumptions: FxHashMap<Term, Assumption>,
    entailed: FxHashMap<Node, bool>,
    /// For each member of a choice that is made, the member that holds.
    chosen: FxHashMap<Assumption, Node>,
    free: Env,
}

impl<'a> Known<'a> {
    pub fn new(
        program: &'a mut Program,
        given: &'a Env,
        budget: &'a Budget,
    ) -> Result<Self, Error> {
        let (reader, equality) = (program.reader(), program.compiled.families.equality);
        let context = program.query_about(&[], given, budget)?.context()?;
        let equal = equality.map(|(equality, _)| EqualTerms::of(equality, &context));
        let (bounds, network) = (reader.bounds(&context).unwrap_or_default(), context.network());
        let mut chosen = FxHashMap::default();
        for members in network.choices() {
            let held = members.iter().map(|&one| network.assumed(one)).find(|&n| context.holds(n));
            chosen.extend(members.iter().filter_map(|&member| Some((member, held?))));
        }
        let free = program.compiled.declarations.declared(|one| one.is_free);
        let (equal, (atoms, assumptions, entailed)) =
            (equal.unwrap_or_default(), Default::default());
        Ok(Known {
            program,
            budget,
            given,
            equal,
            bounds,
            atoms,
            assumptions,
            entailed,
            chosen,
            free,
        })
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        let compiled = &self.program.compiled;
        Evaluator::new(&compiled.tables, compiled.families.layout == Layout::Equalities)
    }

    /// The atoms that may match `pattern`: those that hold, and those that are only offered.
    pub fn rows(&mut self, pattern: &Term) -> Result<Rows, Error> {
        let operator = Some(pattern.operator()).filter(|operator| operator.is_ground());
        let key = (operator.cloned().unwrap_or(Term::variable("Any")), pattern.parts().len());
        if !self.atoms.contains_key(&key) {
            let atoms = self.read(&key)?;
            self.atoms.insert(key.clone(), atoms);
        }
        let (Atoms { held, offered }, pattern) = (&self.atoms[&key], self.canonical(pattern));
        Ok([held, offered].map(|table| table.rows_like(&pattern)))
    }

    fn read(&mut self, (operator, parts): &Predicate) -> Result<Atoms, Error> {
        let blanks = (1..*parts).map(|_| Term::variable("_"));
        let any =
            if *parts == 0 { operator.clone() } else { Term::compound(operator.clone(), blanks) };
        let program = &mut *self.program;
        match operator.is_ground() {
            true => program.query_about(&[&any], self.given, self.budget)?.context()?,
            false => program.query(self.given, self.budget)?.context()?,
        };
        let network = program.solver().network();
        let classes = program.compiled.classes.having(|one| operator.matches(one).is_some());
        let nodes = classes.flat_map(|class| network.nodes(class));
        let nodes = nodes.filter(|(_, atom)| any.matches(atom).is_some());
        let nodes = Vec::from_iter(nodes.map(|(n, atom)| (n, atom.clone(), network.assumption(n))));
        let query = program.query_about(&[], self.given, self.budget)?;
        let holding = FxHashSet::from_iter(query.holding(nodes.iter().map(|one| one.0))?);
        let (mut held, mut offered) = (FxHashSet::default(), Vec::new());
        for (node, atom, assumption) in nodes {
            let atom = self.canonical(&atom);
            self.assumptions.extend(assumption.map(|assumption| (atom.clone(), assumption)));
            if holding.contains(&node) {
                held.insert(atom);
            } else if assumption.is_some() {
                offered.push(atom);
            }
        }
        offered.retain(|atom| !held.contains(atom));
        let held = Table::new(held.into_iter().collect(), None, None);
        Ok(Atoms { held, offered: Table::new(offered, None, None) })
    }

    /// The atom with one spelling for the ground arguments that are equal.
    fn canonical(&self, atom: &Term) -> Term {
        match atom.parts() {
            _ if self.equal.is_empty() => atom.clone(),
            [] => self.equal.canonical(atom),
            [operator, arguments @ ..] => {
                Term::compound(operator.clone(), arguments.iter().map(|a| self.equal.canonical(a)))
            }
        }
    }

    /// `term`, and the terms of equations that equal it.
    pub fn spellings(&self, term: &Term) -> Vec<Term> {
        let all = [term.clone()].into_iter().chain(self.equal.class_of(term));
        Vec::from_iter(IndexSet::<Term>::from_iter(all))
    }

    /// Binds the variables of `pattern` so that it equals `term`, if that can be done. An argument of
    /// `term` that has variables fits anything. Equalities apply to the term and to its arguments.
    pub fn fits(&self, pattern: &Term, term: &Term, bindings: &mut Bindings) -> bool {
        let fits_part = |pattern: &Term, term: &Term, bindings: &mut Bindings| {
            if !term.is_ground() || bindings.match_term(pattern, term) {
                return true;
            }
            match bindings.apply(pattern) {
                _ if self.equal.is_empty() => false,
                own if own.is_ground() => self.equal.canonical(&own) == self.equal.canonical(term),
                own => self.spellings(term).iter().any(|one| bindings.match_term(&own, one)),
            }
        };
        if !pattern.parts().is_empty()
            && pattern.parts().len() == term.parts().len()
            && (pattern.operator() == term.operator()
                || !pattern.operator().is_ground()
                || !term.operator().is_ground())
        {
            let mut attempt = bindings.clone();
            let mut pairs = pattern.parts().iter().zip(term.parts());
            if pairs.all(|(own, part)| fits_part(own, part, &mut attempt)) {
                *bindings = attempt;
                return true;
            }
        }
        term.is_ground() && fits_part(pattern, term, bindings)
    }

    /// Whether one of the `rows` matches `pattern`.
    pub fn any_fits(&self, pattern: &Term, rows: &[Term]) -> bool {
        rows.iter().any(|row| self.fits(pattern, row, &mut Bindings::new()))
    }

    pub fn is_offered(&mut self, atom: &Term) -> Result<bool, Error> {
        Ok(atom.is_ground() && !self.rows(atom)?[1].is_empty())
    }

    fn assumption(&self, atom: &Term) -> Option<Assumption> {
        self.assumptions.get(&self.canonical(atom)).copied()
    }

    pub fn is_given(&self, atom: &Term) -> bool {
        self.assumption(atom).is_some_and(|one| self.given.contains(one))
    }

    pub fn is_free(&self, atom: &Term) -> bool {
        self.assumption(atom).is_some_and(|one| self.free.contains(one))
    }

    /// The member that holds in a choice that has `atom`.
    pub fn sibling(&self, atom: &Term) -> Option<String> {
        let node = *self.chosen.get(&self.assumption(atom)?)?;
        Some(self.program.solver().network().describe(node))
    }

    pub fn is_entailed(&mut self, bound: &Comparison, bindings: &Bindings) -> Result<bool, Error> {
        let compiled = &mut self.program.compiled;
        let (families, declarations) = (compiled.families, &compiled.declarations);
        let evaluator = &Evaluator::new(&compiled.tables, families.layout == Layout::Equalities);
        let constraints = Constraints { evaluator, families, declarations, line: 1 };
        let Ok(node) = constraints.node(&mut compiled.solver.root(), bound, bindings) else {
            return Ok(false);
        };
        if !self.entailed.contains_key(&node) {
            let holds = self.program.query(self.given, self.budget)?.holds(node)?;
            self.entailed.insert(node, holds);
        }
        Ok(self.entailed[&node])
    }

    /// The intervals of a constraint's variables, if it has any.
    pub fn intervals(&self, bound: &Comparison, bindings: &Bindings) -> Option<String> {
        let named = IndexSet::<Term>::from_iter(bound.operands().map(|one| bindings.apply(one.0)));
        let own = self.bounds.iter().filter(|(variable, _)| named.contains(variable));
        let own = own.map(|(name, range)| format!("{name} in {}..{}", range.start(), range.end()));
        Some(Vec::from_iter(own).join(", ")).filter(|text| !text.is_empty())
    }
}
