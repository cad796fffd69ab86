//! Records which statement made each assumption and constraint, to order names and locate errors.
//!
//! Rules write here as they run. What they read can only raise an error, so no conclusion depends
//! on the order in which they ran.

use std::cmp::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use suppose::terms::Term;
use suppose::{Assumption, Env, Node, Probabilities};

/// Where an assumption was declared. Declarations sort by statement, then by request, then by
/// position in the head.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Declaration {
    pub line: u32,
    pub offset: usize,
    pub request: Request,
    pub position: usize,
    /// Whether it comes from `assume`, and not from `choose`.
    pub is_free: bool,
}

/// The terms of a request as one tuple. Requests sort by those terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Request(pub Term);

impl Ord for Request {
    fn cmp(&self, other: &Self) -> Ordering {
        // The members of a wide choice share a long request, which must not be read for each of them.
        if self == other { Ordering::Equal } else { self.0.arguments().cmp(other.0.arguments()) }
    }
}

impl PartialOrd for Request {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The probability of an assumption, and where it was given.
#[derive(Clone, Debug)]
pub(super) struct Weight {
    pub value: f64,
    pub line: u32,
    /// For a member of a choice: its statement's offset, its request, and its position there.
    pub choice: Option<(usize, Term, usize)>,
}

#[derive(Debug, Default)]
struct Entries {
    weights: FxHashMap<Assumption, Weight>,
    /// The first declaration of each assumption, by its index.
    declarations: Vec<Option<(Declaration, Assumption)>>,
    /// The line of the statement that first made each constraint.
    constraints: FxHashMap<Node, u32>,
    /// The line of the first `#different` that has each integer variable.
    variables: FxHashMap<Term, u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Declarations(Arc<Mutex<Entries>>);

impl Entries {
    fn declaration(&self, assumption: Assumption) -> Option<&Declaration> {
        Some(&self.declarations.get(assumption.index())?.as_ref()?.0)
    }
}

impl Declarations {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Records the declarations of `members`, the atoms of one head. If one of them would be both
    /// assumed and chosen, it records nothing, and returns that member's position and the line of
    /// its other declaration.
    pub fn declare(&self, members: &[Assumption], first: Declaration) -> Result<(), (usize, u32)> {
        let mut entries = self.entries();
        for (position, &member) in members.iter().enumerate() {
            if let Some(other) = entries.declaration(member).filter(|d| d.is_free != first.is_free)
            {
                return Err((position, other.line));
            }
        }
        for (position, &member) in members.iter().enumerate() {
            let declaration = Declaration { position, ..first.clone() };
            if entries.declaration(member).is_none_or(|other| declaration < *other) {
                let length = entries.declarations.len().max(member.index() + 1);
                entries.declarations.resize(length, None);
                entries.declarations[member.index()] = Some((declaration, member));
            }
        }
        Ok(())
    }

    pub fn declared(&self, is_wanted: impl Fn(&Declaration) -> bool) -> Env {
        let entries = self.entries();
        let wanted = entries.declarations.iter().flatten().filter(|entry| is_wanted(&entry.0));
        wanted.map(|entry| entry.1).collect()
    }

    pub fn is_declared(&self, assumption: Assumption) -> bool {
        self.entries().declaration(assumption).is_some()
    }

    /// The members of `env`, in the order declared.
    pub fn in_order(&self, env: &Env) -> Vec<Assumption> {
        let (entries, mut members) = (self.entries(), Vec::from_iter(env));
        members.sort_by_key(|&member| entries.declaration(member));
        members
    }

    /// Gives `assumption` a probability unless it has one, and returns the one that it then has.
    pub fn weigh(&self, assumption: Assumption, weight: Weight) -> Weight {
        self.entries().weights.entry(assumption).or_insert(weight).clone()
    }

    pub fn probabilities(&self) -> Probabilities {
        self.entries()
            .weights
            .iter()
            .map(|(&assumption, weight)| (assumption, weight.value))
            .collect()
    }

    pub fn line_of_assumption(&self, assumption: Assumption) -> Option<u32> {
        self.entries().declaration(assumption).map(|declaration| declaration.line)
    }

    pub fn note_constraint(&self, node: Node, line: u32) {
        self.entries().constraints.entry(node).or_insert(line);
    }

    pub fn note_variable(&self, variable: &Term, line: u32) {
        self.entries().variables.entry(variable.clone()).or_insert(line);
    }

    pub fn line_of_variable(&self, variable: &Term) -> Option<u32> {
        self.entries().variables.get(variable).copied()
    }

    pub fn line_of(&self, constraint: Node) -> Option<u32> {
        self.entries().constraints.get(&constraint).copied()
    }
}
