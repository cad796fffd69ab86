//! Least generalization, after Cheng, *Contribution to Incremental Constraint Algorithms*,
//! parts II and III.
//!
//! As there, terms are generalized in pairs up a tree, and a binding revisits only what it touches.
//! We depart in three ways. Each node of the tree has variables of its own, since one table for all
//! is unsound. A touched node is worked out afresh and not patched, and the change stops at the
//! first node that comes out the same. A form filters all the terms first and is unified with the
//! result last, because doing so pair by pair gives a different answer.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::build::{Step, build};
use super::{Bindings, Term};

/// The most specific term of which all of `terms` are instances; `None` if there are no terms.
///
/// New variables are named `V1`, `V2` and so on from left to right, skipping the terms' own names.
///
/// ```
/// use suppose::terms::{Term, generalize};
///
/// let terms: [Term; 2] = ["p(a, f(a), c)".parse()?, "p(b, f(b), c)".parse()?];
/// assert_eq!(generalize(&terms).unwrap().to_string(), "p(V1,f(V1),c)");
/// # Ok::<(), suppose::terms::ParseError>(())
/// ```
pub fn generalize(terms: &[Term]) -> Option<Term> {
    let general = generalize_with(terms.iter().collect(), &mut Vec::new())?;
    let all = Term::compound(general.clone(), terms.iter().cloned());
    let taken: FxHashSet<&Term> = all.variables().collect();
    Some(name_anonymous(&general, |name| taken.contains(name)))
}

/// The subterms that several terms have at one position.
type Column<'a> = SmallVec<[&'a Term; 2]>;

/// Takes new variables from the front of `supply`, which grows as needed. So two results from one
/// supply that differ only by renaming are identical.
fn generalize_with(terms: Column<'_>, supply: &mut Vec<Term>) -> Option<Term> {
    terms.first()?;
    let mut disagreements: FxHashMap<Column<'_>, usize> = FxHashMap::default();
    Some(build(terms, |column| {
        let length = column[0].parts().len();
        if column.iter().all(|&term| term == column[0]) {
            Step::Done(column[0].clone())
        } else if column.iter().all(|term| same_symbol(term, column[0])) {
            let parts_at = |i| column.iter().map(|term| &term.parts()[i]).collect();
            Step::Compound((0..length).map(parts_at).collect())
        } else {
            let next = disagreements.len();
            let index = *disagreements.entry(column.clone()).or_insert(next);
            if index == supply.len() {
                supply.push(Term::variable("_"));
            }
            Step::Done(supply[index].clone())
        }
    }))
}

/// Generalization is first-order: `f(a)` and `g(a)` give a variable, never `V1(a)`.
fn same_symbol(left: &Term, right: &Term) -> bool {
    let length = left.parts().len();
    length > 0 && length == right.parts().len() && left.operator() == right.operator()
}

fn name_anonymous(term: &Term, is_taken: impl Fn(&Term) -> bool) -> Term {
    let names = (1u64..).map(|n| Term::variable(&format!("V{n}"))).filter(|name| !is_taken(name));
    let mut renaming = Bindings::new();
    for (variable, name) in term.variables().filter(|term| term.is_anonymous()).zip(names) {
        renaming.insert(variable.clone(), name);
    }
    renaming.apply(term)
}

/// The least generalization of some terms, kept up to date as their variables are bound.
///
/// ```
/// use suppose::terms::{Generalization, Term};
///
/// let mut general = Generalization::new(["p(X, Y)".parse()?, "p(Z, Z)".parse()?]);
/// assert_eq!(general.term().unwrap().to_string(), "p(V1,V2)");
/// general.bind(&Term::variable("X"), &Term::variable("Y"))?;
/// assert_eq!(general.term().unwrap().to_string(), "p(V1,V1)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generalization {
    /// Node `i` generalizes nodes `2i` and `2i + 1`. The root is 1, and the second half holds the
    /// terms, less those that do not fit the form.
    nodes: Vec<Option<Term>>,
    /// The new variables of each inner node.
    supplies: Vec<Vec<Term>>,
    /// Every variable seen so far, with the leaves that it may occur in.
    occurrences: FxHashMap<Term, Vec<usize>>,
    /// A value may mention variables that were bound after it.
    bound: Bindings,
    form: Option<Term>,
}

/// Why [`Generalization::bind`] refused a binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BindError {
    /// Only a variable can be bound.
    NotAVariable,
    /// The variable has a value already.
    AlreadyBound,
    /// The variable occurs in its own value.
    Circular,
}

impl Generalization {
    /// Generalizes all of the terms.
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Self {
        Self::with_form(terms.into_iter().collect(), None)
    }

    /// Generalizes the terms that unify with `form`, and unifies the result with it.
    ///
    /// A variable that the form shares with the terms is one and the same variable.
    pub fn restricted(terms: impl IntoIterator<Item = Term>, form: Term) -> Self {
        Self::with_form(terms.into_iter().collect(), Some(form))
    }

    fn with_form(terms: Vec<Term>, form: Option<Term>) -> Self {
        let count = terms.len();
        let in_form = form.iter().flat_map(Term::variables);
        let mut this = Generalization {
            nodes: vec![None; 2 * count],
            supplies: vec![Vec::new(); count],
            occurrences: in_form.map(|variable| (variable.clone(), Vec::new())).collect(),
            bound: Bindings::new(),
            form,
        };
        for (leaf, term) in (count..).zip(terms) {
            this.note_occurrences(&term, &[leaf]);
            this.set_leaf(leaf, term);
        }
        for node in (1..count).rev() {
            this.update(node);
        }
        this
    }

    /// The generalization, with new variables named as by [`generalize`]. `None` if there are no
    /// terms, or none fits the form.
    pub fn term(&self) -> Option<Term> {
        let mut general = self.nodes.get(1)?.clone()?;
        if let Some(form) = &self.form {
            general = form.unify(&general)?.apply(form);
        }
        Some(name_anonymous(&general, |name| self.occurrences.contains_key(name)))
    }

    /// Replaces `variable` by `value` in all terms and in the form. Earlier bindings apply to the
    /// value. The time taken depends on the terms that mention the variable, not on the others.
    pub fn bind(&mut self, variable: &Term, value: &Term) -> Result<(), BindError> {
        if !variable.is_variable() {
            return Err(BindError::NotAVariable);
        }
        if self.bound.get(variable).is_some() {
            return Err(BindError::AlreadyBound);
        }
        let value = self.resolve(value);
        if value == *variable {
            return Ok(());
        }
        if value.variables().any(|inner| inner == variable) {
            return Err(BindError::Circular);
        }
        let mut leaves = std::mem::take(self.occurrences.entry(variable.clone()).or_default());
        leaves.sort_unstable();
        leaves.dedup();
        self.note_occurrences(&value, &leaves);
        self.bound.insert(variable.clone(), value.clone());

        let mut binding = Bindings::new();
        binding.insert(variable.clone(), value);
        let form = self.form.as_ref().map(|form| binding.apply(form));
        if form != self.form {
            self.form = form;
            leaves = (self.supplies.len()..self.nodes.len()).collect();
        }
        for &leaf in &leaves {
            if let Some(term) = &self.nodes[leaf] {
                self.set_leaf(leaf, binding.apply(term));
            }
        }
        self.update_above(leaves);
        Ok(())
    }

    fn resolve(&self, term: &Term) -> Term {
        build(term, |&part| {
            let chain = std::iter::successors(Some(part), |link| self.bound.get(link));
            Step::descend(chain.last().unwrap_or(part))
        })
    }

    fn note_occurrences(&mut self, term: &Term, leaves: &[usize]) {
        for variable in term.variables() {
            self.occurrences.entry(variable.clone()).or_default().extend(leaves);
        }
    }

    /// A term that does not fit is left out for good: no binding can make it fit again.
    fn set_leaf(&mut self, leaf: usize, term: Term) {
        let fits = self.form.as_ref().is_none_or(|form| form.unify(&term).is_some());
        self.nodes[leaf] = fits.then_some(term);
    }

    /// Going from high numbers to low visits each node once, after its children.
    fn update_above(&mut self, leaves: Vec<usize>) {
        let mut stale: std::collections::BTreeSet<_> = leaves.iter().map(|leaf| leaf / 2).collect();
        while let Some(node @ 1..) = stale.pop_last() {
            if self.update(node) {
                stale.insert(node / 2);
            }
        }
    }

    /// Returns whether the node changed.
    fn update(&mut self, node: usize) -> bool {
        let children = self.nodes[2 * node..][..2].iter().flatten().collect();
        let general = generalize_with(children, &mut self.supplies[node]);
        std::mem::replace(&mut self.nodes[node], general) != self.nodes[node]
    }
}

impl fmt::Display for BindError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            BindError::NotAVariable => "only a variable can be bound",
            BindError::AlreadyBound => "the variable is bound already",
            BindError::Circular => "the variable occurs in its own value",
        })
    }
}

impl std::error::Error for BindError {}
