//! Sideways information passing: which arguments of a body's atoms are known before each is matched
//! (Beeri and Ramakrishnan, "On the Power of Magic").
//!
//! Values are passed only by atoms that hold in every environment, so what is wanted depends on no
//! assumption, and labels stay as they are. They are passed only into arguments that are a variable
//! alone, so no new term is built, and a finite program stays finite.

use rustc_hash::FxHashSet;
use suppose::terms::Term;

use super::Analysis;
use super::auxiliary::Auxiliary;
use crate::rules::syntax::ast::{Head, Statement};
use crate::tuning::Tuning;

/// A set of argument positions, among the first 64. The literature calls it an adornment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::rules) struct Known(u64);

impl Known {
    pub const NONE: Known = Known(0);

    fn of(atom: &Term, is_known: impl Fn(&Term) -> bool) -> Known {
        let arguments = atom.arguments().iter().zip(0..u64::BITS);
        Known(arguments.map(|(argument, at)| u64::from(is_known(argument)) << at).sum())
    }

    /// The arguments of `atom` that have no variables.
    pub fn ground(atom: &Term) -> Known {
        Known::of(atom, Term::is_ground)
    }

    pub fn common(self, other: Known) -> Known {
        Known(self.0 & other.0)
    }

    pub fn is_within(self, other: Known) -> bool {
        self.common(other) == self
    }

    /// The atom which says that the instances of `atom` are wanted, whatever their other arguments.
    pub fn wanted(self, atom: &Term) -> Term {
        let has = |at: usize| self.0.checked_shr(at as u32).is_some_and(|bits| bits & 1 == 1);
        let arguments = atom.arguments().iter().enumerate();
        let arguments = arguments.map(|(at, a)| if has(at) { a.clone() } else { Term::name("_") });
        Auxiliary::Wanted.of(&Term::compound(atom.operator().clone(), arguments))
    }
}

/// An atom that a statement needs.
pub(in crate::rules) struct Subgoal<'a> {
    pub atom: &'a Term,
    pub known: Known,
    /// How many of the [`sources`](Passing::sources) come before it.
    pub sources: usize,
}

/// How values pass through one statement.
#[derive(Default)]
pub(in crate::rules) struct Passing<'a> {
    /// The atoms that give values, in their order. The first says that the head is wanted, if any
    /// of its arguments is known.
    pub sources: Vec<Term>,
    pub subgoals: Vec<Subgoal<'a>>,
    bound: FxHashSet<Term>,
}

impl<'a> Passing<'a> {
    /// Greedily takes the atom with the most known arguments as the next source. `in_head` is what
    /// is known of the head.
    pub fn through(statement: &'a Statement, in_head: Known, analysis: &Analysis) -> Self {
        let mut passing = Passing::default();
        if let (Head::Atom(head), true) = (&statement.head, in_head != Known::NONE) {
            passing.add_source(in_head.wanted(&head.value));
        }
        let mut left = Vec::from_iter(statement.body_atoms());
        while passing.sources.len() < Tuning::current().most_sources_of_bindings {
            let candidates = left.iter().enumerate().rev().filter_map(|(at, atom)| {
                let known = passing.known(atom).0.count_ones();
                let is_apart = known == 0 && !passing.sources.is_empty();
                let source = analysis.certain_stand_in(atom).filter(|_| !is_apart)?;
                Some((known, at, source))
            });
            let Some((_, at, source)) = candidates.max_by_key(|&(known, ..)| known) else { break };
            passing.add_subgoal(left.remove(at));
            passing.add_source(source);
        }
        left.into_iter().for_each(|atom| passing.add_subgoal(atom));
        statement.set_atoms().iter().for_each(|read| passing.add_subgoal(read.atom));
        // The members of a choice exclude each other however they are derived.
        if let Head::Choice(members) = &statement.head {
            members.iter().for_each(|member| passing.add_subgoal(&member.value));
        }
        passing
    }

    fn known(&self, atom: &Term) -> Known {
        Known::of(atom, |argument| argument.is_ground() || self.bound.contains(argument))
    }

    fn add_source(&mut self, source: Term) {
        self.bound.extend(source.variables().cloned());
        self.sources.push(source);
    }

    fn add_subgoal(&mut self, atom: &'a Term) {
        self.subgoals.push(Subgoal { atom, known: self.known(atom), sources: self.sources.len() });
    }
}
