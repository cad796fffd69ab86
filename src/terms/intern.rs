//! The table that keeps one copy of each living term.
//!
//! The table's references are weak, and a term takes its entry out when it dies.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::Term;

/// A compound's operator, then its arguments.
pub(super) type Parts = SmallVec<[Term; 4]>;

/// Subterms are interned already, so comparing two shapes never descends.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Variable(Box<str>),
    Anonymous(u64),
    Number(i64),
    Name(Box<str>),
    String(Box<str>),
    Compound(Parts),
}

pub(super) struct Interned {
    /// A hash of the structure, whose [`GROUND`] bit says that no variable occurs.
    pub hash: u64,
    pub shape: Shape,
}

/// This bit and the shard's number lie between the bits that a hash table looks at.
pub(super) const GROUND: u64 = 1 << 48;
const SHARD_SHIFT: u32 = 40;
const SHARDS: usize = 32;
/// A shard with room for no more entries than this is never shrunk.
const SMALL_SHARD: usize = 256;

type Shard = HashTable<(u64, Weak<Interned>)>;

static TABLE: [Mutex<Shard>; SHARDS] = [const { Mutex::new(HashTable::new()) }; SHARDS];

fn lock_shard(hash: u64) -> MutexGuard<'static, Shard> {
    TABLE[(hash >> SHARD_SHIFT) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shape {
    fn structural_hash(&self) -> u64 {
        let ground = match self {
            Shape::Variable(_) | Shape::Anonymous(_) => false,
            Shape::Compound(parts) => parts.iter().all(Term::is_ground),
            _ => true,
        };
        // The hasher is linear in its words, and these hashes are the next level's words.
        let linear = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, self);
        let product = u128::from(linear ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        let mixed = product as u64 ^ (product >> 64) as u64;
        if ground { mixed | GROUND } else { mixed & !GROUND }
    }
}

pub(super) fn intern(shape: Shape) -> Arc<Interned> {
    let hash = shape.structural_hash();
    // Dropping a term may take the lock, so these are declared before it and outlive it.
    let mut collisions = Vec::new();
    let mut shard = lock_shard(hash);
    for (_, entry) in shard.iter_hash(hash).filter(|entry| entry.0 == hash) {
        match entry.upgrade() {
            Some(found) if found.shape == shape => return found,
            other => collisions.extend(other),
        }
    }
    let new = Arc::new(Interned { hash, shape });
    shard.insert_unique(hash, (hash, Arc::downgrade(&new)), |entry| entry.0);
    new
}

impl Interned {
    fn take_parts(&mut self) -> Parts {
        match &mut self.shape {
            Shape::Compound(parts) => std::mem::take(parts),
            _ => Parts::new(),
        }
    }

    /// Any dead entry with this hash will do: each death removes exactly one.
    fn leave_table(&self) {
        let mut shard = lock_shard(self.hash);
        let dead = |entry: &(u64, Weak<_>)| entry.0 == self.hash && entry.1.strong_count() == 0;
        if let Ok(entry) = shard.find_entry(self.hash, dead) {
            entry.remove();
        }
        if shard.capacity() > SMALL_SHARD.max(shard.len() * 8) {
            shard.shrink_to_fit(|entry| entry.0);
        }
    }
}

impl Drop for Interned {
    fn drop(&mut self) {
        self.leave_table();
        // A dying subterm hands over its parts first, so its own drop has nothing to descend into.
        let mut orphans = self.take_parts();
        while let Some(orphan) = orphans.pop() {
            if let Some(mut dying) = Arc::into_inner(orphan.0) {
                orphans.extend(dying.take_parts());
            }
        }
    }
}

#[test]
fn a_dropped_term_leaves_the_table() {
    let inner = Term::name("only in this test");
    let outer = Term::compound(inner.clone(), [Term::number(1)]);
    let hashes = [inner.0.hash, outer.0.hash];
    let listed = || hashes.map(|hash| lock_shard(hash).iter().any(|entry| entry.0 == hash));
    drop(inner);
    assert_eq!(listed(), [true, true]);
    drop(outer);
    assert_eq!(listed(), [false, false]);
}
