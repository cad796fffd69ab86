//! Records which statement made each assumption and constraint, to order names and locate errors.
//! It also keeps the assumptions' probabilities and costs, and the integer values that they stand
//! for.
//!
//! Rules write here as they run. What they read can only raise an error, so no conclusion depends
//! on the order in which they ran.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use suppose::terms::Term;
use suppose::{Assumption, Costs, Env, Node, Probabilities};

/// Where an assumption was declared. Declarations sort by statement, then by request, then by
/// position in the head.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::rules) struct Declaration {
    pub line: u32,
    pub offset: usize,
    pub request: Request,
    pub position: usize,
    /// Whether it comes from `assume`, and not from `choose`.
    pub is_free: bool,
}

/// The terms of a request as one tuple. Requests sort by those terms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::rules) struct Request(pub Term);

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
pub(in crate::rules) struct Weight {
    pub value: f64,
    pub line: u32,
    /// For a member of a choice: its statement's offset, its request, and its position there.
    pub choice: Option<(usize, Term, usize)>,
}

/// The values of an integer variable, each with its assumption.
pub(in crate::rules) type Values = Vec<(i64, Assumption)>;

#[derive(Debug, Default)]
struct Entries {
    weights: FxHashMap<Assumption, Weight>,
    /// Each cost that is written, with its line.
    costs: FxHashMap<Assumption, (u64, u32)>,
    /// Each choice of an integer variable's value: its request, its variable, and its members.
    values: Vec<(Node, Term, Values)>,
    /// For the hidden choices that search a variable of the objective: what each member adds to it.
    digits: FxHashMap<Assumption, (Term, i128)>,
    /// The first declaration of each assumption, by its index.
    declarations: Vec<Option<(Declaration, Assumption)>>,
    /// The line of the statement that first made each constraint.
    constraints: FxHashMap<Node, u32>,
    /// The line of the first `#different` that has each integer variable.
    variables: FxHashMap<Term, u32>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct Declarations(Arc<Mutex<Entries>>);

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

    /// Gives `assumption` a cost unless it has one, and returns the one that it then has, with its line.
    pub fn price(&self, assumption: Assumption, cost: u64, line: u32) -> (u64, u32) {
        *self.entries().costs.entry(assumption).or_insert((cost, line))
    }

    pub fn costs(&self) -> Costs {
        self.entries().costs.iter().map(|(&assumption, cost)| (assumption, cost.0)).collect()
    }

    /// The line of the greatest cost in `set`.
    pub fn line_of_dearest(&self, set: &Env) -> Option<u32> {
        let entries = self.entries();
        set.iter().filter_map(|member| entries.costs.get(&member)).max().map(|cost| cost.1)
    }

    pub fn note_values(&self, request: Node, variable: &Term, values: Values) {
        self.entries().values.push((request, variable.clone(), values));
    }

    /// The values of each variable that has a choice whose request `holds`.
    pub fn searched(&self, holds: impl Fn(Node) -> bool) -> FxHashMap<Term, Values> {
        let entries = self.entries();
        entries
            .values
            .iter()
            .filter(|choice| holds(choice.0))
            .map(|(_, variable, values)| (variable.clone(), values.clone()))
            .collect()
    }

    pub fn note_digit(&self, member: Assumption, variable: &Term, amount: i128) {
        self.entries().digits.insert(member, (variable.clone(), amount));
    }

    /// The members of `env` that are no digits, and the values that its digits spell.
    pub fn read_digits(&self, env: &Env) -> (Env, BTreeMap<Term, i128>) {
        let (entries, mut values) = (self.entries(), BTreeMap::new());
        for (variable, amount) in env.iter().filter_map(|member| entries.digits.get(&member)) {
            *values.entry(variable.clone()).or_default() += amount;
        }
        (env.iter().filter(|member| !entries.digits.contains_key(member)).collect(), values)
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
