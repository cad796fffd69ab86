//! The representation of terms. They are hash-consed: a global table holds one copy of each.
//!
//! The table's references are weak, and a term removes its entry when its last copy is dropped.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::tuning::Tuning;

/// A variable, number, name, string or compound.
///
/// Equal terms share one copy, which is freed with the last of them. A term is one word, and
/// cloning, hashing and testing equality take constant time.
///
/// The order is variables, integers, decimals, names, strings, compounds. Compounds go by their
/// number of arguments, then by operator, then by arguments, as in Prolog.
///
/// ```
/// use suppose::terms::Term;
///
/// let link = Term::compound(Term::name("link"), [Term::name("a"), Term::number(2)]);
/// assert_eq!(link, "link(a, 2)".parse()?);
/// assert_eq!(link.arguments()[1].as_number(), Some(2));
/// # Ok::<(), suppose::terms::ParseError>(())
/// ```
#[derive(Clone)]
pub struct Term(pub(super) Arc<Interned>);

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// A compound's operator, then its arguments.
pub(super) type Parts = SmallVec<[Term; 4]>;

/// Subterms are interned already, so comparing two shapes never descends.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Variable(Box<str>),
    Anonymous(u64),
    Number(i64),
    /// The shortest text that reads back as its value.
    Decimal(Box<str>),
    Name(Box<str>),
    String(Box<str>),
    Compound(Parts),
}

pub(super) struct Interned {
    /// A hash of the structure, whose [`GROUND`] bit says that no variable occurs.
    pub hash: u64,
    pub shape: Shape,
}

/// The bit of a hash that is set in ground terms. It and the shard's number avoid the low bits and
/// the top seven, which the hash table uses.
pub(super) const GROUND: u64 = 1 << 48;
const SHARD_SHIFT: u32 = 40;
const SHARDS: usize = 32;

type Shard = HashTable<(u64, Weak<Interned>)>;

static TABLE: [Mutex<Shard>; SHARDS] = [const { Mutex::new(HashTable::new()) }; SHARDS];

fn lock_shard(hash: u64) -> MutexGuard<'static, Shard> {
    TABLE[(hash >> SHARD_SHIFT) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shape {
    fn structural_hash(&self) -> u64 {
        let ground = match self {
            Shape::Variable(_) | Shape::Anonymous(_) => false,
            Shape::Compound(parts) => parts.iter().all(|part| part.0.hash & GROUND != 0),
            _ => true,
        };
        // The hasher is linear, and this hash is an input to the hashes of enclosing terms. Without
        // a non-linear mix, terms with permuted subterms would collide.
        let linear = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, self);
        let product = u128::from(linear ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        let mixed = product as u64 ^ (product >> 64) as u64;
        if ground { mixed | GROUND } else { mixed & !GROUND }
    }
}

pub(super) fn intern(shape: Shape) -> Arc<Interned> {
    let hash = shape.structural_hash();
    // Dropping a term may take the lock. Colliding terms are kept in this vector, which is declared
    // before the lock and so dropped after it is released.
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

    /// Removes one entry with this hash whose term is gone. Which one does not matter, since every
    /// dropped term removes exactly one.
    fn remove_from_table(&self) {
        let mut shard = lock_shard(self.hash);
        let dead = |entry: &(u64, Weak<_>)| entry.0 == self.hash && entry.1.strong_count() == 0;
        if let Ok(entry) = shard.find_entry(self.hash, dead) {
            entry.remove();
        }
        let tuning = &Tuning::current().terms;
        if shard.capacity() > tuning.small_shard.max(shard.len() * tuning.shrink_ratio) {
            shard.shrink_to_fit(|entry| entry.0);
        }
    }
}

impl Drop for Interned {
    fn drop(&mut self) {
        self.remove_from_table();
        // A subterm's parts are taken out before it is dropped, so that dropping never recurses.
        let mut released = self.take_parts();
        while let Some(part) = released.pop() {
            if let Some(mut unused) = Arc::into_inner(part.0) {
                released.extend(unused.take_parts());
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
