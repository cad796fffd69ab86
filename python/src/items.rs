//! What the streams of all solvers have in common: each item is a set, perhaps with a cost and details.

use std::hash::{DefaultHasher, Hash, Hasher};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyFrozenSet, PyInt};
use suppose::{Budget, Cost, Count, Env, Stats};
use suppose_solvers::NamedSets;

use crate::errors::Failure;

pub trait Items: Send {
    /// After a failure it carries on where it stopped.
    fn next(&mut self, budget: &Budget) -> Result<Option<Item>, Failure>;
    fn total(&mut self, budget: &Budget) -> Result<Count, Failure>;
    fn stats(&self) -> Stats;

    fn best_so_far(&self) -> Option<&Env> {
        None
    }

    /// False once a search for integers has given up, so that the items are in doubt.
    fn is_settled(&self) -> bool {
        true
    }
}

#[derive(Hash)]
pub enum Members {
    Assumptions(Env),
    Names(Vec<String>),
    Numbers(Vec<u32>),
}

/// Makes the details of an item, once the GIL is held.
pub type Details = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

pub struct Item {
    /// No two items of a stream have the same.
    pub members: Members,
    pub cost: Option<Cost>,
    pub details: Option<Details>,
}

impl Item {
    pub fn of(members: Members) -> Item {
        Item { members, cost: None, details: None }
    }

    /// A hash of the members that is wide enough to stand for them.
    pub fn fingerprint(&self) -> [u64; 2] {
        let mut hasher = DefaultHasher::new();
        self.members.hash(&mut hasher);
        let first = hasher.finish();
        hasher.write_u8(0);
        [first, hasher.finish()]
    }

    /// The members, the cost and the details. Assumptions are a list of their indices.
    pub fn into_python(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let members = match self.members {
            Members::Assumptions(env) => {
                Vec::from_iter(env.iter().map(|one| one.index())).into_py_any(py)?
            }
            Members::Names(names) => PyFrozenSet::new(py, names)?.into_py_any(py)?,
            Members::Numbers(numbers) => PyFrozenSet::new(py, numbers)?.into_py_any(py)?,
        };
        let cost = self.cost.map(|cost| match cost {
            Cost::Total(total) => total.into_py_any(py),
            score => score.as_f64().into_py_any(py),
        });
        let details = self.details.map(|details| details(py));
        (members, cost.transpose()?, details.transpose()?).into_py_any(py)
    }
}

/// Conflicts or repairs in the input's names, and how those become members.
pub struct Named<'a, T>(pub NamedSets<'a, T>, pub fn(Vec<T>) -> Members);

impl<T: Clone + Send> Items for Named<'_, T> {
    fn next(&mut self, budget: &Budget) -> Result<Option<Item>, Failure> {
        self.0.resume(budget.clone());
        let Some(set) = self.0.next().transpose()? else { return Ok(None) };
        let cost = self.0.cost().transpose()?.map(|cost| Cost::Total(cost.into()));
        Ok(Some(Item { cost, ..Item::of(self.1(set)) }))
    }

    fn total(&mut self, budget: &Budget) -> Result<Count, Failure> {
        self.0.resume(budget.clone());
        Ok(self.0.total()?)
    }

    fn stats(&self) -> Stats {
        self.0.stats()
    }

    fn is_settled(&self) -> bool {
        self.0.is_settled()
    }
}

/// A count of any size. Python refuses to read more than a few thousand digits at once.
pub fn integer<'py>(py: Python<'py>, count: &Count) -> PyResult<Bound<'py, PyAny>> {
    let digits = count.to_string();
    digits.as_bytes().chunks(18).try_fold(PyInt::new(py, 0).into_any(), |high, chunk| {
        let low = chunk.iter().fold(0, |low, digit| 10 * low + u64::from(digit - b'0'));
        high.mul(10_u64.pow(chunk.len() as u32))?.add(low)
    })
}
