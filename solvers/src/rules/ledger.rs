//! Which statement made each assumption and constraint. Rules write here as they run, and never
//! conclude anything from what they read but an error.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use suppose::terms::Term;
use suppose::{Assumption, Env, Node};

/// How an assumption was declared. Their order is by statement, then by term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Declaration {
    pub line: u32,
    pub offset: usize,
    pub offer: Term,
    pub position: usize,
    pub is_free: bool,
}

#[derive(Debug, Default)]
struct Entries {
    /// The first declaration of each assumption, by its index.
    declarations: Vec<Option<(Declaration, Assumption)>>,
    constraints: FxHashMap<Node, u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ledger(Arc<Mutex<Entries>>);

impl Entries {
    fn declaration(&self, assumption: Assumption) -> Option<&Declaration> {
        Some(&self.declarations.get(assumption.index())?.as_ref()?.0)
    }
}

impl Ledger {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes all of `members`, or none if one would be both free and chosen. The error is that
    /// one's position, and the line of its other declaration.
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

    pub fn in_order(&self, env: &Env) -> Vec<Assumption> {
        let (entries, mut members) = (self.entries(), Vec::from_iter(env));
        members.sort_by_key(|&member| entries.declaration(member));
        members
    }

    pub fn note_constraint(&self, node: Node, line: u32) {
        self.entries().constraints.entry(node).or_insert(line);
    }

    pub fn line_of(&self, constraint: Node) -> Option<u32> {
        self.entries().constraints.get(&constraint).copied()
    }
}
