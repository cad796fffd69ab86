//! Python values as the engine's values.
//!
//! The package interns facts, so the engine compares only their places in one list. That list is also
//! the only reference from the engine to a user's functions, so the garbage collector sees their cycles.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock, Weak};

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyTuple};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use sha2::{Digest, Sha256};
use suppose::{AnyTrigger, Cx, Node, RuleError, Value, Var};

use crate::watch::Watch;

/// What the rules of one solver share.
pub struct Host {
    /// Facts and functions. The engine knows them by their indices.
    pub table: Py<PyList>,
    pub watch: Arc<Watch>,
}

impl Host {
    /// Runs Python code on behalf of a rule.
    pub fn run<T>(&self, code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, RuleError> {
        Python::attach(|py| code(py).map_err(|error| self.watch.failure(py, error)))
    }

    pub fn get<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Bound<'py, PyAny>> {
        self.table.bind(py).get_item(index)
    }

    pub fn call<'py>(
        &self,
        py: Python<'py>,
        function: usize,
        arguments: &[Argument],
    ) -> PyResult<Bound<'py, PyAny>> {
        self.get(py, function)?.call1(values(py, arguments)?)
    }

    pub fn fact(self: &Arc<Self>, index: usize) -> Fact {
        Fact(Arc::new(Entry { index, host: Arc::clone(self), text: OnceLock::new() }))
    }

    pub fn node(self: &Arc<Self>, cx: &mut Cx<'_>, key: FactKey) -> Node {
        key.map_or(Node::FALSE, |(class, index)| cx.node(class.of_facts(), self.fact(index)))
    }

    pub fn nodes(self: &Arc<Self>, cx: &mut Cx<'_>, keys: &[FactKey]) -> Vec<Node> {
        keys.iter().map(|&key| self.node(cx, key)).collect()
    }
}

/// How Python names a fact: by its class and its index in the table. `None` is the contradiction.
pub type FactKey = Option<(Class, usize)>;

/// A `suppose.Fact`.
#[derive(Clone)]
pub struct Fact(Arc<Entry>);

struct Entry {
    index: usize,
    host: Arc<Host>,
    text: OnceLock<String>,
}

impl Fact {
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.0.host.get(py, self.0.index)?.getattr(intern!(py, "_value"))
    }
}

impl PartialEq for Fact {
    fn eq(&self, other: &Self) -> bool {
        self.0.index == other.0.index
    }
}

impl Eq for Fact {}

impl Hash for Fact {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.index.hash(state);
    }
}

impl fmt::Debug for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Entry { index, host, text } = &*self.0;
        let describe =
            || host.run(|py| Ok(host.get(py, *index)?.repr()?.to_string_lossy().into_owned())).ok();
        f.write_str(
            text.get()
                .or_else(|| describe().map(|new| text.get_or_init(|| new)))
                .map_or("?", String::as_str),
        )
    }
}

/// What a call has returned. A store keeps its pickle.
pub struct Returned {
    pub object: Py<PyAny>,
    /// The pickle is needed only while it is being stored, and may be large.
    pickle: Weak<Vec<u8>>,
    /// What stands for the value in the keys of later calls, if it is stored.
    digest: Option<[u8; 32]>,
    /// What stands for it otherwise: the key of its contents, once a later call has needed that.
    contents: OnceLock<Vec<u8>>,
}

impl Returned {
    pub fn new(object: Py<PyAny>, pickle: Option<&Arc<Vec<u8>>>) -> Returned {
        let digest = pickle.map(|pickle| Sha256::digest(&**pickle).into());
        Returned {
            object,
            pickle: pickle.map_or_else(Weak::new, Arc::downgrade),
            digest,
            contents: OnceLock::new(),
        }
    }

    fn key_of_contents(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        if let Some(key) = self.contents.get() {
            return Ok(key.clone());
        }
        let key =
            py.import("suppose._keys")?.call_method1("value_key", (&self.object,))?.extract()?;
        Ok(self.contents.get_or_init(|| key).clone())
    }
}

impl Serialize for Returned {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let pickle = self.pickle.upgrade().ok_or_else(|| ser::Error::custom("it has no pickle"))?;
        serializer.serialize_bytes(&pickle)
    }
}

impl<'de> Deserialize<'de> for Returned {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Unpickler;

        impl de::Visitor<'_> for Unpickler {
            type Value = Returned;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a pickle")
            }

            fn visit_bytes<E: de::Error>(self, pickle: &[u8]) -> Result<Returned, E> {
                let object = Python::attach(|py| {
                    let loaded = py.import("pickle").and_then(|module| {
                        module.call_method1("loads", (PyBytes::new(py, pickle),))
                    });
                    loaded.map(Bound::unbind).map_err(|error| crate::watch::pass_on(py, &error))
                });
                let digest = Some(Sha256::digest(pickle).into());
                Ok(Returned { digest, ..Returned::new(object.map_err(E::custom)?, None) })
            }
        }

        deserializer.deserialize_byte_buf(Unpickler)
    }
}

/// One argument of a rule.
#[derive(Clone)]
pub enum Argument {
    Fact(Fact),
    Returned(Value<Returned>),
}

impl Argument {
    pub fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Argument::Fact(fact) => fact.value(py),
            Argument::Returned(returned) => Ok(returned.object.bind(py).clone()),
        }
    }

    /// What stands for it in the key of a stored call: a tag, and a digest.
    pub fn key(&self, py: Python<'_>) -> PyResult<(u8, Vec<u8>)> {
        Ok(match self {
            Argument::Fact(Fact(entry)) => {
                (0, entry.host.get(py, entry.index)?.call_method0("_store_key")?.extract()?)
            }
            Argument::Returned(returned) => match returned.digest {
                Some(digest) => (1, digest.into()),
                None => (0, returned.key_of_contents(py)?),
            },
        })
    }
}

pub fn values<'py>(py: Python<'py>, arguments: &[Argument]) -> PyResult<Bound<'py, PyTuple>> {
    PyTuple::new(py, arguments.iter().map(|one| one.value(py)).collect::<PyResult<Vec<_>>>()?)
}

/// The engine's side of a `suppose.Variable`, or of a solver's plain facts.
#[pyclass(frozen, from_py_object, module = "suppose._engine")]
#[derive(Clone, Copy)]
pub struct Class(pub Kind);

#[derive(Clone, Copy)]
pub enum Kind {
    /// Any number of them may hold together.
    Plain(suppose::Class<Fact>),
    Variable(Var<Fact>),
    Returned(suppose::Class<Value<Returned>>),
}

impl Class {
    pub fn of_facts(self) -> suppose::Class<Fact> {
        match self.0 {
            Kind::Plain(class) => class,
            Kind::Variable(variable) => variable.into(),
            Kind::Returned(_) => unreachable!("a fact about the value of a call is a plain one"),
        }
    }

    pub fn trigger(self) -> AnyTrigger<Argument> {
        match self.0 {
            Kind::Plain(class) => AnyTrigger::new(class, Argument::Fact),
            Kind::Variable(variable) => AnyTrigger::new(variable, Argument::Fact),
            Kind::Returned(class) => AnyTrigger::new(class, Argument::Returned),
        }
    }
}

#[pyclass(frozen, module = "suppose._engine")]
pub struct Solution(pub suppose::Solution);

#[pymethods]
impl Solution {
    /// The values of a class that hold.
    fn values<'py>(&self, py: Python<'py>, of: Class) -> PyResult<Vec<Bound<'py, PyAny>>> {
        match of.0 {
            Kind::Returned(class) => {
                Ok(self.0.values(class).map(|value| value.object.bind(py).clone()).collect())
            }
            _ => self.0.values(of.of_facts()).map(|fact| fact.value(py)).collect(),
        }
    }

    fn holds(&self, key: FactKey) -> bool {
        key.is_some_and(|(class, index)| {
            self.0.values(class.of_facts()).any(|fact| fact.0.index == index)
        })
    }
}
