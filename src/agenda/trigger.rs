//! What a rule waits for, and how its arguments are read.

use std::any::Any;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::error::{RuleError, guarded};
use crate::ids::{ClassId, NO_INDEX, Node, link};
use crate::network::{AnyValue, Class, Datum, Network, Var};

/// What a rule waits for. The trait is sealed.
///
/// | Trigger | The rule runs on | Its argument |
/// |---|---|---|
/// | [`Class<T>`], [`Var<T>`] | each value that holds | `T` |
/// | [`Keyed`] | the same, where all keys of the rule are equal | `T` |
/// | [`Node`] | that node | `()` |
/// | a tuple of up to six triggers | each combination that holds together | a tuple |
/// | an array or a `Vec` of triggers | likewise | an array or a `Vec` |
/// | [`AnyTrigger<T>`] | as the trigger inside it | `T` |
///
/// A class named twice yields every ordered pair, a value with itself included.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let mut cx = solver.root();
/// let sides = ["a", "b", "c"].map(|name| cx.var::<u32>(name));
/// for side in sides {
///     cx.choose(side, 1..=5);
/// }
/// cx.forbid("no right angle", sides, |[a, b, c]| a * a + b * b != c * c);
/// assert_eq!(solver.query().solutions().count()?, 2);
/// # Ok::<(), suppose::Error>(())
/// ```
pub trait Trigger: Send + Sync + 'static {
    /// What the rule's closure receives.
    type Args;

    #[doc(hidden)]
    fn split_into(&self, parts: &mut TriggerParts<'_>);

    #[doc(hidden)]
    fn read(&self, tuple: &mut Tuple<'_>) -> Self::Args;
}

/// A trigger taken apart. Nobody outside the crate can name this type, which seals [`Trigger`].
#[expect(missing_debug_implementations, reason = "not reachable by users")]
pub struct TriggerParts<'a> {
    pub(super) network: &'a Network,
    pub(super) conditions: Vec<Node>,
    pub(super) slots: SmallVec<[Slot; 2]>,
    pub(super) keys: Option<Box<dyn Any + Send + Sync>>,
}

/// The nodes that a rule runs on, one for each slot.
#[derive(Debug)]
pub struct Tuple<'a> {
    network: &'a Network,
    nodes: std::slice::Iter<'a, Node>,
    /// The values of calls that have no node yet, for the slots whose node is [`Node::FALSE`].
    values: std::slice::Iter<'a, Arc<AnyValue>>,
}

impl<'a> Tuple<'a> {
    #[inline]
    pub(super) fn new(
        network: &'a Network,
        nodes: &'a [Node],
        values: &'a [Arc<AnyValue>],
    ) -> Self {
        Tuple { network, nodes: nodes.iter(), values: values.iter() }
    }
}

/// A place in a rule's tuple.
pub(crate) struct Slot {
    pub class: ClassId,
    pub key: Option<Box<Key>>,
}

type KeyNumbers<K> = FxHashMap<K, u32>;
type ComputeKey = dyn Fn(&AnyValue, &mut dyn Any) -> Option<u32> + Send + Sync;

/// A slot's key function. Distinct keys are numbered, and the number for each value of the class
/// is remembered by the value's position.
pub(crate) struct Key {
    compute: Box<ComputeKey>,
    /// Makes an empty table for `number_in`.
    pub new_table: fn() -> Box<dyn Any + Send + Sync>,
    numbers: Vec<u32>,
}

impl Key {
    const UNKNOWN: u32 = NO_INDEX - 1;

    /// The number of the key of `value` in `table`, or `None` if it has no key.
    #[inline]
    pub fn number_in(
        &self,
        value: &AnyValue,
        table: &mut dyn Any,
    ) -> Result<Option<u32>, RuleError> {
        guarded(|| Ok((self.compute)(value, table)))
    }

    pub fn known(&self, position: u32) -> Option<Option<u32>> {
        self.numbers.get(position as usize).filter(|&&n| n != Self::UNKNOWN).map(|&n| link(n))
    }

    pub fn remember(&mut self, position: u32, number: Option<u32>) {
        let position = position as usize;
        if self.numbers.len() <= position {
            self.numbers.resize(position + 1, Self::UNKNOWN);
        }
        self.numbers[position] = number.unwrap_or(NO_INDEX);
    }
}

/// A class in a keyed join: only values with equal keys are combined, found by index.
///
/// All keys of one rule must have the same type; declaring the rule panics otherwise.
///
/// ```
/// let mut solver = suppose::Solver::new();
/// let mut cx = solver.root();
/// let (link, path) = (cx.class::<(u8, u8)>("link"), cx.class::<(u8, u8)>("path"));
/// cx.derive(path, (1, 2));
/// cx.derive(link, (2, 3));
/// cx.derive(link, (7, 8));
/// cx.rule("step", (path.by(|p| p.1), link.by(|l| l.0)), move |cx, (p, l)| {
///     cx.derive(path, (p.0, l.1));
///     Ok(())
/// });
/// assert_eq!(solver.query().context()?.values(path).count(), 2);
/// assert_eq!(solver.stats().rule_runs, 1);
/// # Ok::<(), suppose::Error>(())
/// ```
pub struct Keyed<T, K> {
    class: Class<T>,
    key: Arc<KeyOf<T, K>>,
}

type KeyOf<T, K> = dyn Fn(&T) -> Option<K> + Send + Sync;

impl<T, K> fmt::Debug for Keyed<T, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Keyed").field(&self.class).finish()
    }
}

impl<T: Datum> Class<T> {
    /// Joins this class on a key. See [`Keyed`].
    pub fn by<K>(self, key: impl Fn(&T) -> K + Send + Sync + 'static) -> Keyed<T, K> {
        self.filter_by(move |value| Some(key(value)))
    }

    /// Joins this class on a key, passing over the values that have none.
    pub fn filter_by<K>(
        self,
        key: impl Fn(&T) -> Option<K> + Send + Sync + 'static,
    ) -> Keyed<T, K> {
        Keyed { class: self, key: Arc::new(key) }
    }
}

impl<T: Datum> Var<T> {
    /// Joins this variable on a key. See [`Keyed`].
    pub fn by<K>(self, key: impl Fn(&T) -> K + Send + Sync + 'static) -> Keyed<T, K> {
        Class::from(self).by(key)
    }
}

impl<T: Datum> Trigger for Class<T> {
    type Args = T;

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        parts.slots.push(Slot { class: parts.network.class_index(self.0), key: None });
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> T {
        let value = tuple.nodes.next().and_then(|&node| tuple.network.value(*self, node));
        let value = value.or_else(|| tuple.values.next()?.downcast_ref());
        value.expect("a tuple has a node of its class for each slot").clone()
    }
}

impl<T: Datum> Trigger for Var<T> {
    type Args = T;

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        Class::from(*self).split_into(parts);
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> T {
        Class::from(*self).read(tuple)
    }
}

impl<T: Datum, K: Eq + Hash + Send + Sync + 'static> Trigger for Keyed<T, K> {
    type Args = T;

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        let new_table: fn() -> Box<dyn Any + Send + Sync> = || Box::new(KeyNumbers::<K>::default());
        let keys = parts.keys.get_or_insert_with(new_table);
        assert!(keys.is::<KeyNumbers<K>>(), "the keys of a join must have one type");
        let (class, key) = (self.class, Arc::clone(&self.key));
        let compute: Box<ComputeKey> = Box::new(move |value, keys| {
            let keys = keys.downcast_mut::<KeyNumbers<K>>()?;
            let next = keys.len() as u32;
            Some(*keys.entry(key(value.downcast_ref()?)?).or_insert(next))
        });
        let key = Some(Box::new(Key { compute, new_table, numbers: Vec::new() }));
        parts.slots.push(Slot { class: parts.network.class_index(class.0), key });
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> T {
        self.class.read(tuple)
    }
}

impl Trigger for Node {
    type Args = ();

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        parts.conditions.push(*self);
    }

    fn read(&self, _: &mut Tuple<'_>) {}
}

/// A trigger of any kind, whose argument is converted to a `T`. A `Vec` of these lets a rule that
/// is built at run time wait on classes of different types, keyed classes and single nodes.
///
/// ```
/// use suppose::{AnyTrigger, Solver};
///
/// let mut solver = Solver::new();
/// let mut cx = solver.root();
/// let (name, count, text) = (cx.var("name"), cx.var::<u8>("count"), cx.var("text"));
/// cx.derive(name, "eggs");
/// cx.derive(count, 6);
/// let parts = vec![
///     AnyTrigger::new(count, |count| count.to_string()),
///     AnyTrigger::new(name, |name: &str| name.to_owned()),
/// ];
/// cx.rule("join", parts, move |cx, words| {
///     cx.derive(text, words.join(" "));
///     Ok(())
/// });
/// assert_eq!(solver.query().context()?.get(text), Some(&"6 eggs".to_owned()));
/// # Ok::<(), suppose::Error>(())
/// ```
pub struct AnyTrigger<T>(Arc<dyn Trigger<Args = T>>);

impl<T: 'static> AnyTrigger<T> {
    /// Waits for `trigger`, and passes its argument through `convert`, which must be pure.
    pub fn new<G: Trigger>(
        trigger: G,
        convert: impl Fn(G::Args) -> T + Send + Sync + 'static,
    ) -> Self {
        AnyTrigger(Arc::new(Converted { trigger, convert }))
    }
}

impl<T> Clone for AnyTrigger<T> {
    fn clone(&self) -> Self {
        AnyTrigger(Arc::clone(&self.0))
    }
}

impl<T> fmt::Debug for AnyTrigger<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyTrigger").finish_non_exhaustive()
    }
}

impl<T: 'static> Trigger for AnyTrigger<T> {
    type Args = T;

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        self.0.split_into(parts);
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> T {
        self.0.read(tuple)
    }
}

struct Converted<G, F> {
    trigger: G,
    convert: F,
}

impl<G: Trigger, T, F: Fn(G::Args) -> T + Send + Sync + 'static> Trigger for Converted<G, F> {
    type Args = T;

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        self.trigger.split_into(parts);
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> T {
        (self.convert)(self.trigger.read(tuple))
    }
}

impl<G: Trigger> Trigger for Vec<G> {
    type Args = Vec<G::Args>;

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        self.iter().for_each(|part| part.split_into(parts));
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> Self::Args {
        self.iter().map(|part| part.read(tuple)).collect()
    }
}

impl<G: Trigger, const N: usize> Trigger for [G; N] {
    type Args = [G::Args; N];

    fn split_into(&self, parts: &mut TriggerParts<'_>) {
        self.iter().for_each(|part| part.split_into(parts));
    }

    fn read(&self, tuple: &mut Tuple<'_>) -> Self::Args {
        self.each_ref().map(|part| part.read(tuple))
    }
}

macro_rules! tuple_trigger {
    ($($part:ident $index:tt),+) => {
        impl<$($part: Trigger),+> Trigger for ($($part,)+) {
            type Args = ($($part::Args,)+);

            fn split_into(&self, parts: &mut TriggerParts<'_>) {
                $(self.$index.split_into(parts);)+
            }

            fn read(&self, tuple: &mut Tuple<'_>) -> Self::Args {
                ($(self.$index.read(tuple),)+)
            }
        }
    };
}
tuple_trigger!(A 0, B 1);
tuple_trigger!(A 0, B 1, C 2);
tuple_trigger!(A 0, B 1, C 2, D 3);
tuple_trigger!(A 0, B 1, C 2, D 3, E 4);
tuple_trigger!(A 0, B 1, C 2, D 3, E 4, F 5);
