//! Congruence closure that can be undone and explained (Nieuwenhuis and Oliveras, "Proof-Producing
//! Congruence Closure"). The operator of a compound is a part like any other.

use std::collections::hash_map::Entry;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::Node;
use crate::terms::Term;

/// A term, by the order in which it was added. A class is named by its root.
pub(crate) type Id = usize;
type Parts = SmallVec<[Id; 3]>;

struct Record<T, const LISTS: usize> {
    parts: Parts,
    root: Id,
    /// The members of a class form a ring.
    next: Id,
    /// The edge towards the root of the class's proof tree.
    proof: Option<(Id, Reason)>,
    /// The remaining fields describe the class, and are up to date at its root.
    size: usize,
    uses: SmallVec<[Id; 2]>,
    /// Few classes have any.
    notes: Option<Box<[Vec<T>; LISTS]>>,
}

impl<T, const LISTS: usize> Record<T, LISTS> {
    fn notes_mut(&mut self, list: usize) -> &mut Vec<T> {
        &mut self.notes.get_or_insert_with(|| Box::new(std::array::from_fn(|_| Vec::new())))[list]
    }

    fn lists(&self) -> impl Iterator<Item = (usize, &Vec<T>)> {
        self.notes.iter().flat_map(|lists| lists.iter().enumerate())
    }
}

/// The equation that made two terms equal, or `None` if their parts did.
type Reason = Option<Node>;

/// Two classes that are about to become one, under the root `large`.
#[derive(Clone, Copy)]
pub(crate) struct Merge {
    pub small: Id,
    pub large: Id,
    /// A member of each, in that order, that were found equal.
    ends: [Id; 2],
    reason: Reason,
}

enum Change {
    Added,
    Signed(Parts),
    Noted { root: Id, list: usize },
    Merged(Merge),
}

/// Classes of terms. Each class carries `LISTS` lists of its owner's notes, joined when it merges.
pub(crate) struct Closure<T, const LISTS: usize> {
    records: Vec<Record<T, LISTS>>,
    terms: IndexSet<Term, FxBuildHasher>,
    /// A compound for each list of roots. Outdated lists stay, and are right again after a pop.
    signatures: FxHashMap<Parts, Id>,
    pending: Vec<(Id, Id, Reason)>,
    changes: Vec<Change>,
    levels: Vec<usize>,
}

impl<T, const LISTS: usize> Default for Closure<T, LISTS> {
    fn default() -> Self {
        Closure {
            records: Vec::new(),
            terms: IndexSet::default(),
            signatures: FxHashMap::default(),
            pending: Vec::new(),
            changes: Vec::new(),
            levels: Vec::new(),
        }
    }
}

impl<T: Copy, const LISTS: usize> Closure<T, LISTS> {
    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn term(&self, id: Id) -> &Term {
        &self.terms[id]
    }

    pub fn parts(&self, id: Id) -> &[Id] {
        &self.records[id].parts
    }

    pub fn root(&self, id: Id) -> Id {
        self.records[id].root
    }

    fn class(&self, id: Id) -> &Record<T, LISTS> {
        &self.records[self.root(id)]
    }

    pub fn size(&self, id: Id) -> usize {
        self.class(id).size
    }

    pub fn members(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), move |&at| Some(self.records[at].next).filter(|&n| n != id))
    }

    /// The compounds that have a part in the class of `id`, once for each such part.
    pub fn uses(&self, id: Id) -> &[Id] {
        &self.class(id).uses
    }

    pub fn notes(&self, id: Id, list: usize) -> &[T] {
        self.class(id).notes.as_ref().map_or(&[], |lists| &lists[list])
    }

    pub fn note(&mut self, id: Id, list: usize, note: T) {
        let root = self.root(id);
        self.records[root].notes_mut(list).push(note);
        self.log(Change::Noted { root, list });
    }

    /// A term that was added and is equal to `term`, which need not have been.
    pub fn find(&self, term: &Term) -> Option<Id> {
        let mut found: FxHashMap<&Term, Id> = FxHashMap::default();
        let mut open = vec![term];
        loop {
            let id = |term: &Term| self.terms.get_index_of(term).or(found.get(term).copied());
            let Some(&top) = open.last() else { return id(term) };
            let depth = open.len();
            if id(top).is_none() {
                open.extend(top.parts().iter().filter(|part| id(part).is_none()));
                if open.len() > depth {
                    continue;
                }
                let roots: Parts =
                    top.parts().iter().filter_map(id).map(|p| self.root(p)).collect();
                found.insert(top, *self.signatures.get(&roots)?);
            }
            open.pop();
        }
    }

    /// Adds a term with its subterms. Congruences that this reveals wait for `next_merge`.
    pub fn add(&mut self, term: &Term) -> Id {
        // The compounds that are open, each with the parts that it has so far.
        let mut open: SmallVec<[(&Term, Parts); 4]> = SmallVec::new();
        let mut next = term;
        loop {
            let mut added = self.terms.get_index_of(next);
            if added.is_none() {
                open.push((next, Parts::new()));
            }
            next = loop {
                let Some((term, parts)) = open.last_mut() else {
                    return added.expect("the last term to close is the whole");
                };
                parts.extend(added);
                if let Some(part) = term.parts().get(parts.len()) {
                    break part;
                }
                added = open.pop().map(|(term, parts)| self.add_on(term, parts));
            };
        }
    }

    fn add_on(&mut self, term: &Term, parts: Parts) -> Id {
        let id = self.terms.insert_full(term.clone()).0;
        for &part in &parts {
            let root = self.root(part);
            self.records[root].uses.push(id);
        }
        let (uses, notes) = (SmallVec::new(), None);
        self.records.push(Record { parts, root: id, next: id, proof: None, size: 1, uses, notes });
        self.log(Change::Added);
        if !self.parts(id).is_empty() {
            self.sign(id);
        }
        id
    }

    fn sign(&mut self, compound: Id) {
        let roots: Parts = self.parts(compound).iter().map(|&part| self.root(part)).collect();
        match self.signatures.entry(roots.clone()) {
            Entry::Occupied(twin) => self.pending.push((compound, *twin.get(), None)),
            Entry::Vacant(entry) => {
                entry.insert(compound);
                self.log(Change::Signed(roots));
            }
        }
    }

    /// Notes that `equation` makes two terms equal. The merge waits for `next_merge`.
    pub fn equate(&mut self, [left, right]: [Id; 2], equation: Node) {
        self.pending.push((left, right, Some(equation)));
    }

    /// The next merge that is due. The caller may look at both classes, and must then `merge`.
    pub fn next_merge(&mut self) -> Option<Merge> {
        loop {
            let (a, b, reason) = self.pending.pop()?;
            let ends = if self.size(a) <= self.size(b) { [a, b] } else { [b, a] };
            let [small, large] = ends.map(|end| self.root(end));
            if small != large {
                return Some(Merge { small, large, ends, reason });
            }
        }
    }

    pub fn merge(&mut self, merge: Merge) {
        let Merge { small, large, ends: [from, to], reason } = merge;
        // Turn the small class's proof tree so that it hangs from `from`.
        let (mut at, mut edge) = (from, (to, reason));
        while let Some((parent, reason)) = self.records[at].proof.replace(edge) {
            (at, edge) = (parent, (at, reason));
        }
        self.set_root(small, large);
        let [absorbed, class] = self.splice(small, large);
        class.size += absorbed.size;
        class.uses.extend_from_slice(&absorbed.uses);
        absorbed.lists().for_each(|(list, more)| class.notes_mut(list).extend(more));
        self.log(Change::Merged(merge));
        for at in 0..self.records[small].uses.len() {
            self.sign(self.records[small].uses[at]);
        }
    }

    fn set_root(&mut self, member: Id, root: Id) {
        let mut at = member;
        while self.records[at].root != root {
            self.records[at].root = root;
            at = self.records[at].next;
        }
    }

    /// Joins two rings, or parts them again.
    fn splice(&mut self, small: Id, large: Id) -> [&mut Record<T, LISTS>; 2] {
        let [a, b] = self.records.get_disjoint_mut([small, large]).expect("two classes");
        std::mem::swap(&mut a.next, &mut b.next);
        [a, b]
    }

    /// The equations that made two terms of one class equal, each once.
    pub fn explain(&self, left: Id, right: Id) -> Vec<Node> {
        let (mut equations, mut explained) = (Vec::new(), FxHashSet::default());
        let mut open = vec![(left, right)];
        while let Some((left, right)) = open.pop() {
            let meeting = self.meeting_point(left, right);
            for mut at in [left, right] {
                while let Some((parent, reason)) = self.records[at].proof.filter(|_| at != meeting)
                {
                    match reason {
                        _ if !explained.insert(at) => {}
                        Some(equation) => equations.push(equation),
                        None => {
                            let pairs = self.parts(at).iter().zip(self.parts(parent));
                            open.extend(pairs.filter(|(a, b)| a != b).map(|(&a, &b)| (a, b)));
                        }
                    }
                    at = parent;
                }
            }
        }
        equations
    }

    /// The nearest common ancestor in a proof tree. Climbing in turns keeps a short path cheap.
    fn meeting_point(&self, left: Id, right: Id) -> Id {
        let (mut passed, mut climbers) = (FxHashSet::default(), [Some(left), Some(right)]);
        loop {
            let at = climbers[0].or(climbers[1]).expect("the terms are in one class");
            if !passed.insert(at) {
                return at;
            }
            climbers = [climbers[0].and(climbers[1]), self.records[at].proof.map(|edge| edge.0)];
        }
    }

    fn log(&mut self, change: Change) {
        if !self.levels.is_empty() {
            self.changes.push(change);
        }
    }

    pub fn push(&mut self) {
        self.levels.push(self.changes.len());
    }

    pub fn pop(&mut self) {
        self.pending.clear();
        let level = self.levels.pop().expect("each pop has its push");
        for change in self.changes.split_off(level).into_iter().rev() {
            match change {
                Change::Added => {
                    let record = self.records.pop().expect("it was added");
                    self.terms.pop();
                    for part in record.parts {
                        let root = self.root(part);
                        self.records[root].uses.pop();
                    }
                }
                Change::Signed(roots) => drop(self.signatures.remove(&roots)),
                Change::Noted { root, list } => drop(self.records[root].notes_mut(list).pop()),
                Change::Merged(merge) => self.split(merge),
            }
        }
    }

    fn split(&mut self, Merge { small, large, ends: [a, b], .. }: Merge) {
        let [absorbed, class] = self.splice(small, large);
        class.size -= absorbed.size;
        class.uses.truncate(class.uses.len() - absorbed.uses.len());
        for (list, more) in absorbed.lists() {
            let notes = class.notes_mut(list);
            notes.truncate(notes.len() - more.len());
        }
        self.set_root(small, small);
        // Later merges may have turned the edge round.
        let child = if self.records[a].proof.is_some_and(|edge| edge.0 == b) { a } else { b };
        self.records[child].proof = None;
    }
}
