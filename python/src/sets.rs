//! A finished family of sets, such as a label, which may be far too large to list.

use std::collections::HashMap;
use std::sync::OnceLock;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyFrozenSet;
use suppose::{Assumption, Env, Probabilities, ProbabilityError};

use crate::errors::Failure;
use crate::items::integer;
use crate::watch;

/// The name of each member, by the index of its assumption.
pub type Names = HashMap<usize, String>;

#[pyclass(frozen, module = "suppose._engine")]
pub struct Sets {
    sets: suppose::Sets,
    probabilities: Probabilities,
    members: OnceLock<HashMap<usize, Assumption>>,
}

impl Sets {
    pub fn new(sets: suppose::Sets, probabilities: Probabilities) -> Sets {
        Sets { sets, probabilities, members: OnceLock::new() }
    }

    /// `name` is given each member as a set of one.
    pub fn names(&self, name: impl Fn(&Env) -> String) -> Names {
        self.members().iter().map(|(&index, &one)| (index, name(&[one].into()))).collect()
    }

    /// The assumptions that are in some set, by their indices.
    fn members(&self) -> &HashMap<usize, Assumption> {
        let members = || self.sets.count_by_member().into_iter().map(|(one, _)| (one.index(), one));
        self.members.get_or_init(|| members().collect())
    }
}

#[pymethods]
impl Sets {
    fn count<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        integer(py, &py.detach(|| self.sets.count()))
    }

    fn contains(&self, indices: Vec<usize>) -> bool {
        let members = indices.into_iter().map(|index| self.members().get(&index).copied());
        members.collect::<Option<Env>>().is_some_and(|set| self.sets.contains(&set))
    }

    /// The sets by size. `members` has what stands for each assumption, by its index.
    fn smallest(&self, members: Py<PyAny>) -> SetIterator {
        SetIterator { sets: Box::new(self.sets.iter().map(|set| (set, None))), members }
    }

    /// The sets by falling probability, each in a pair with it.
    fn likeliest(&self, py: Python<'_>, members: Py<PyAny>) -> PyResult<SetIterator> {
        let sets =
            watch::ask(py, |budget| match self.sets.likeliest(&self.probabilities, budget) {
                Err(ProbabilityError::Missing(one)) => Ok(Err(one)),
                other => other.map(Ok).map_err(Failure::from),
            })?;
        match sets {
            Ok(sets) => {
                Ok(SetIterator { sets: Box::new(sets.map(|(set, p)| (set, Some(p)))), members })
            }
            Err(one) => {
                let name = members.bind(py).get_item(one.index())?;
                Err(PyValueError::new_err(format!("`{name}` has no probability")))
            }
        }
    }
}

#[pyclass(module = "suppose._engine")]
pub struct SetIterator {
    sets: Box<dyn Iterator<Item = (Env, Option<f64>)> + Send + Sync>,
    members: Py<PyAny>,
}

#[pymethods]
impl SetIterator {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        // `list(sets)` runs no Python code, and so would not notice Ctrl-C.
        py.check_signals()?;
        let Some((set, probability)) = self.sets.next() else { return Ok(None) };
        let members = set.iter().map(|one| self.members.bind(py).get_item(one.index()));
        let set = PyFrozenSet::new(py, members.collect::<PyResult<Vec<_>>>()?)?.into_any();
        Ok(Some(match probability {
            Some(probability) => (set, probability).into_pyobject(py)?.into_any(),
            None => set,
        }))
    }
}
