//! Congruence closure that can be undone and explained (Nieuwenhuis and Oliveras, "Proof-Producing
//! Congruence Closure"). The operator of a compound is a part like any other.

use std::collections::hash_map::Entry;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::ids::typed_id;
use crate::Node;
use crate::terms::Term;

typed_id! {
    /// A term, by the order in which it was added. A class is identified by its root term.
    TermId
}

type Parts = SmallVec<[TermId; 3]>;

struct TermData<T, const LISTS: usize> {
    parts: Parts,
    root: TermId,
    /// The next member of the class, in a circular list.
    next: TermId,
    /// The edge towards the root of the class's proof tree.
    proof: Option<(TermId, ProofLabel)>,
    /// The remaining fields describe the whole class, and are valid only at its root.
    size: usize,
    uses: SmallVec<[TermId; 2]>,
    /// Boxed, because few classes have notes.
    notes: Option<Box<[Vec<T>; LISTS]>>,
}

impl<T, const LISTS: usize> TermData<T, LISTS> {
    fn notes_mut(&mut self, list: usize) -> &mut Vec<T> {
        &mut self.notes.get_or_insert_with(|| Box::new(std::array::from_fn(|_| Vec::new())))[list]
    }

    fn lists(&self) -> impl Iterator<Item = (usize, &Vec<T>)> {
        self.notes.iter().flat_map(|lists| lists.iter().enumerate())
    }
}

/// The label of an edge of the proof forest: the equation that made two terms equal, or `None` for
/// a congruence.
type ProofLabel = Option<Node>;

/// Two classes that are about to become one, under the root `large`.
#[derive(Clone, Copy)]
pub(crate) struct Merge {
    pub small: TermId,
    pub large: TermId,
    /// A member of each, in that order, that were found equal.
    ends: [TermId; 2],
    label: ProofLabel,
}

/// A change that `pop` must undo.
enum Undo {
    Added,
    Signature(Parts),
    Noted { root: TermId, list: usize },
    Merged(Merge),
}

/// Equivalence classes of terms, closed under congruence.
///
/// The owner can attach *notes* of type `T` to a class, in `LISTS` separate lists. A merge
/// concatenates the lists of the two classes, and `pop` restores them.
pub(crate) struct CongruenceClosure<T, const LISTS: usize> {
    data: Vec<TermData<T, LISTS>>,
    terms: IndexSet<Term, FxBuildHasher>,
    /// The signature table: a compound for each list of its parts' roots. Entries that a merge
    /// makes stale are kept, because they are valid again after a pop.
    signatures: FxHashMap<Parts, TermId>,
    pending: Vec<(TermId, TermId, ProofLabel)>,
    undo_log: Vec<Undo>,
    levels: Vec<usize>,
}

impl<T, const LISTS: usize> Default for CongruenceClosure<T, LISTS> {
    fn default() -> Self {
        CongruenceClosure {
            data: Vec::new(),
            terms: IndexSet::default(),
            signatures: FxHashMap::default(),
            pending: Vec::new(),
            undo_log: Vec::new(),
            levels: Vec::new(),
        }
    }
}

impl<T: Copy, const LISTS: usize> CongruenceClosure<T, LISTS> {
    pub fn len(&self) -> usize {
        self.data.len()
    }

    /// The terms in the order added, after the first `count`.
    pub fn ids_after(&self, count: usize) -> impl Iterator<Item = TermId> + use<T, LISTS> {
        (count..self.len()).map(TermId::new)
    }

    fn id(&self, term: &Term) -> Option<TermId> {
        self.terms.get_index_of(term).map(TermId::new)
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }

    pub fn parts(&self, id: TermId) -> &[TermId] {
        &self.data[id].parts
    }

    pub fn root(&self, id: TermId) -> TermId {
        self.data[id].root
    }

    fn class(&self, id: TermId) -> &TermData<T, LISTS> {
        &self.data[self.root(id)]
    }

    pub fn size(&self, id: TermId) -> usize {
        self.class(id).size
    }

    pub fn members(&self, id: TermId) -> impl Iterator<Item = TermId> {
        std::iter::successors(Some(id), move |&at| Some(self.data[at].next).filter(|&n| n != id))
    }

    /// The compounds that have a part in the class of `id`, once for each such part.
    pub fn uses(&self, id: TermId) -> &[TermId] {
        &self.class(id).uses
    }

    pub fn notes(&self, id: TermId, list: usize) -> &[T] {
        self.class(id).notes.as_ref().map_or(&[], |lists| &lists[list])
    }

    pub fn note(&mut self, id: TermId, list: usize, note: T) {
        let root = self.root(id);
        self.data[root].notes_mut(list).push(note);
        self.log(Undo::Noted { root, list });
    }

    /// A term that was added and is equal to `term`, which need not have been.
    pub fn find(&self, term: &Term) -> Option<TermId> {
        let mut found: FxHashMap<&Term, TermId> = FxHashMap::default();
        let mut open = vec![term];
        loop {
            let id = |term: &Term| self.id(term).or(found.get(term).copied());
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
    pub fn add(&mut self, term: &Term) -> TermId {
        // The compounds that are open, each with the parts that it has so far.
        let mut open: SmallVec<[(&Term, Parts); 4]> = SmallVec::new();
        let mut next = term;
        loop {
            let mut added = self.id(next);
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
                added = open.pop().map(|(term, parts)| self.add_with_parts(term, parts));
            };
        }
    }

    fn add_with_parts(&mut self, term: &Term, parts: Parts) -> TermId {
        let id = TermId::new(self.terms.insert_full(term.clone()).0);
        for &part in &parts {
            let root = self.root(part);
            self.data[root].uses.push(id);
        }
        let (uses, notes) = (SmallVec::new(), None);
        self.data.push(TermData { parts, root: id, next: id, proof: None, size: 1, uses, notes });
        self.log(Undo::Added);
        if !self.parts(id).is_empty() {
            self.insert_signature(id);
        }
        id
    }

    /// Enters a compound in the signature table, or queues a merge with the congruent one there.
    fn insert_signature(&mut self, compound: TermId) {
        let roots: Parts = self.parts(compound).iter().map(|&part| self.root(part)).collect();
        match self.signatures.entry(roots.clone()) {
            Entry::Occupied(congruent) => self.pending.push((compound, *congruent.get(), None)),
            Entry::Vacant(entry) => {
                entry.insert(compound);
                self.log(Undo::Signature(roots));
            }
        }
    }

    /// Notes that `equation` makes two terms equal. The merge waits for `next_merge`.
    pub fn equate(&mut self, [left, right]: [TermId; 2], equation: Node) {
        self.pending.push((left, right, Some(equation)));
    }

    /// The next merge that is due. The caller may look at both classes, and must then `merge`.
    pub fn next_merge(&mut self) -> Option<Merge> {
        loop {
            let (a, b, label) = self.pending.pop()?;
            let ends = if self.size(a) <= self.size(b) { [a, b] } else { [b, a] };
            let [small, large] = ends.map(|end| self.root(end));
            if small != large {
                return Some(Merge { small, large, ends, label });
            }
        }
    }

    pub fn merge(&mut self, merge: Merge) {
        let Merge { small, large, ends: [from, to], label } = merge;
        // Reverse the path to the root of the small class's proof tree, and attach `from` to `to`.
        let (mut at, mut edge) = (from, (to, label));
        while let Some((parent, label)) = self.data[at].proof.replace(edge) {
            (at, edge) = (parent, (at, label));
        }
        self.set_root(small, large);
        let [absorbed, class] = self.splice(small, large);
        class.size += absorbed.size;
        class.uses.extend_from_slice(&absorbed.uses);
        absorbed.lists().for_each(|(list, more)| class.notes_mut(list).extend(more));
        self.log(Undo::Merged(merge));
        for at in 0..self.data[small].uses.len() {
            self.insert_signature(self.data[small].uses[at]);
        }
    }

    /// Does all the merges that are due.
    pub fn merge_all(&mut self) {
        while let Some(merge) = self.next_merge() {
            self.merge(merge);
        }
    }

    fn set_root(&mut self, member: TermId, root: TermId) {
        let mut at = member;
        while self.data[at].root != root {
            self.data[at].root = root;
            at = self.data[at].next;
        }
    }

    /// Joins the circular lists of two classes. Doing it again separates them.
    fn splice(&mut self, small: TermId, large: TermId) -> [&mut TermData<T, LISTS>; 2] {
        let [a, b] =
            self.data.get_disjoint_mut([small.index(), large.index()]).expect("two classes");
        std::mem::swap(&mut a.next, &mut b.next);
        [a, b]
    }

    /// The equations that made two terms of one class equal, each once.
    pub fn explain(&self, left: TermId, right: TermId) -> Vec<Node> {
        let (mut equations, mut explained) = (Vec::new(), FxHashSet::default());
        let mut open = vec![(left, right)];
        while let Some((left, right)) = open.pop() {
            let ancestor = self.common_ancestor(left, right);
            for mut at in [left, right] {
                while let Some((parent, label)) = self.data[at].proof.filter(|_| at != ancestor) {
                    match label {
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

    /// The nearest common ancestor in a proof tree. The two terms climb alternately, so the cost
    /// depends on the distance between them and not on the tree's depth.
    fn common_ancestor(&self, left: TermId, right: TermId) -> TermId {
        let (mut passed, mut climbers) = (FxHashSet::default(), [Some(left), Some(right)]);
        loop {
            let at = climbers[0].or(climbers[1]).expect("the terms are in one class");
            if !passed.insert(at) {
                return at;
            }
            climbers = [climbers[0].and(climbers[1]), self.data[at].proof.map(|edge| edge.0)];
        }
    }

    fn log(&mut self, entry: Undo) {
        if !self.levels.is_empty() {
            self.undo_log.push(entry);
        }
    }

    pub fn push(&mut self) {
        self.levels.push(self.undo_log.len());
    }

    pub fn pop(&mut self) {
        self.pending.clear();
        let level = self.levels.pop().expect("each pop has its push");
        for entry in self.undo_log.split_off(level).into_iter().rev() {
            match entry {
                Undo::Added => {
                    let data = self.data.pop().expect("it was added");
                    self.terms.pop();
                    for part in data.parts {
                        let root = self.root(part);
                        self.data[root].uses.pop();
                    }
                }
                Undo::Signature(roots) => drop(self.signatures.remove(&roots)),
                Undo::Noted { root, list } => drop(self.data[root].notes_mut(list).pop()),
                Undo::Merged(merge) => self.split(merge),
            }
        }
    }

    /// Undoes a merge.
    fn split(&mut self, Merge { small, large, ends: [a, b], .. }: Merge) {
        let [absorbed, class] = self.splice(small, large);
        class.size -= absorbed.size;
        class.uses.truncate(class.uses.len() - absorbed.uses.len());
        for (list, more) in absorbed.lists() {
            let notes = class.notes_mut(list);
            notes.truncate(notes.len() - more.len());
        }
        self.set_root(small, small);
        // Later merges may have reversed the edge.
        let child = if self.data[a].proof.is_some_and(|edge| edge.0 == b) { a } else { b };
        self.data[child].proof = None;
    }
}
