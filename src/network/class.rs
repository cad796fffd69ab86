//! Classes: typed tables that intern values as nodes.

use std::any::{Any, TypeId};
use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::ids::{ClassId, GroupId, Node};

/// What a node can stand for. Every type with these bounds is a `Datum`.
pub trait Datum: Clone + Eq + Hash + Debug + Send + Sync + 'static {}

impl<T: Clone + Eq + Hash + Debug + Send + Sync + 'static> Datum for T {}

/// A class of any type, for listing the classes that a [`Family`](crate::Family) watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AnyClass {
    pub(crate) solver: u32,
    pub(crate) index: ClassId,
}

impl AnyClass {
    /// A number that no other class of any solver has.
    pub(crate) fn key(self) -> u64 {
        u64::from(self.solver) << u32::BITS | self.index.index() as u64
    }
}

/// A value with its type forgotten.
pub(crate) type AnyValue = dyn Any + Send + Sync;

/// A kind of node: each value of `T` is one node, and any number of them may hold together.
///
/// Made by [`Cx::class`](crate::Cx::class). Using it with another solver panics.
pub struct Class<T>(pub(crate) AnyClass, PhantomData<fn() -> T>);

/// A class whose values exclude each other: two of them together are a contradiction.
///
/// Made by [`Cx::var`](crate::Cx::var), and accepted wherever a [`Class`] is.
pub struct Var<T>(pub(crate) AnyClass, PhantomData<fn() -> T>);

// Derives would ask `T` for the traits too.
macro_rules! handle {
    ($name:ident) => {
        impl<T> $name<T> {
            pub(crate) fn new(class: AnyClass) -> Self {
                $name(class, PhantomData)
            }
        }
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }
        impl<T> Copy for $name<T> {}
        impl<T> PartialEq for $name<T> {
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }
        impl<T> Eq for $name<T> {}
        impl<T> Hash for $name<T> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.index.hash(state);
            }
        }
        impl<T> Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}({})", stringify!($name), self.0.index.index())
            }
        }
        impl<T> From<$name<T>> for AnyClass {
            fn from(class: $name<T>) -> Self {
                class.0
            }
        }
    };
}
handle!(Class);
handle!(Var);

impl<T> From<Var<T>> for Class<T> {
    fn from(var: Var<T>) -> Self {
        Class::new(var.0)
    }
}

type Values<T> = IndexSet<T, FxBuildHasher>;

/// The values of a class, with their type forgotten.
trait AnyValues: Any + Send + Sync {
    fn pop(&mut self);
    fn get(&self, position: usize) -> &AnyValue;
    fn shared(&self, position: usize) -> Arc<AnyValue>;
    fn show(&self, position: usize) -> Option<String>;
}

impl<T: Datum> AnyValues for Values<T> {
    fn pop(&mut self) {
        IndexSet::pop(self);
    }

    fn get(&self, position: usize) -> &AnyValue {
        &self[position]
    }

    fn shared(&self, position: usize) -> Arc<AnyValue> {
        Arc::new(self[position].clone())
    }

    fn show(&self, position: usize) -> Option<String> {
        (TypeId::of::<T>() != TypeId::of::<()>()).then(|| format!("{:?}", self[position]))
    }
}

/// One class: its values, and at the same positions their nodes.
pub(super) struct Table {
    name: Box<str>,
    values: Box<dyn AnyValues>,
    pub nodes: Vec<Node>,
    /// The exclusion group of a `Var`.
    pub group: Option<GroupId>,
    pub is_hidden: bool,
}

impl Table {
    pub fn new<T: Datum>(name: &str, group: Option<GroupId>) -> Self {
        let values = Box::new(Values::<T>::default());
        Table { name: name.into(), values, nodes: Vec::new(), group, is_hidden: false }
    }

    pub fn values<T: Datum>(&self) -> &Values<T> {
        (&*self.values as &dyn Any).downcast_ref().expect("a handle has its class's type")
    }

    pub fn values_mut<T: Datum>(&mut self) -> &mut Values<T> {
        (&mut *self.values as &mut dyn Any).downcast_mut().expect("a handle has its class's type")
    }

    pub fn pop(&mut self) {
        self.values.pop();
        self.nodes.pop();
    }

    pub fn get(&self, position: usize) -> &AnyValue {
        self.values.get(position)
    }

    /// A copy of the value at `position`.
    pub fn shared(&self, position: usize) -> Arc<AnyValue> {
        self.values.shared(position)
    }

    pub fn describe(&self, position: usize) -> String {
        let name = &self.name;
        match self.values.show(position) {
            None => name.to_string(),
            Some(value) if name.is_empty() => value,
            Some(value) if self.group.is_some() => format!("{name}={value}"),
            Some(value) if value.starts_with('(') => format!("{name}{value}"),
            Some(value) => format!("{name}({value})"),
        }
    }
}
