//! The engine's side of a `suppose.Solver`: what adds to the problem.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyList;
use pyo3::{PyTraverseError, PyVisit};
use serde::Serialize;
use serde::de::DeserializeOwned;
use suppose::{AnyTrigger, Assumption, Call, Cx, Env, Probabilities, RuleError, Store, Value};

use crate::calls::{Invocation, PythonExecutor, forbidding};
use crate::errors::raised;
use crate::objects::{Argument, Class, FactKey, Host, Kind, Returned};
use crate::shared::SharedSolver;
use crate::watch::Watch;

/// A solver, and what Python's indices into it stand for.
#[derive(Default)]
pub struct Problem {
    pub solver: suppose::Solver,
    /// Each at its index.
    pub assumptions: Vec<Assumption>,
    pub probabilities: Probabilities,
    /// The class of each call's values, with the call's name.
    pub returned: Vec<(suppose::Class<Value<Returned>>, String)>,
    /// The stored calls by name and version. Uses of one function must be clones, to share results.
    deriving: StoredCalls<Returned>,
    forbidding: StoredCalls<()>,
}

type StoredCalls<T> = HashMap<[String; 2], Call<Invocation, T>>;

impl Problem {
    pub fn env(&self, indices: &[usize]) -> Env {
        indices.iter().map(|&index| self.assumptions[index]).collect()
    }

    fn note(&mut self, assumption: Assumption) -> usize {
        if assumption.index() == self.assumptions.len() {
            self.assumptions.push(assumption);
        }
        assumption.index()
    }
}

/// A Python function as a rule: its name, its index in the table, its inputs, and its conditions.
#[derive(FromPyObject)]
pub struct Rule(String, usize, Vec<Class>, Vec<FactKey>);

/// The cost of a call, its retries, and its version if it is stored.
#[derive(FromPyObject)]
pub struct CallOptions(u64, u32, Option<String>);

#[pyclass(frozen, module = "suppose._engine")]
pub struct Solver {
    pub shared: SharedSolver<Problem>,
    pub host: Arc<Host>,
}

pub fn open_store(py: Python<'_>, path: PathBuf) -> PyResult<Store> {
    py.detach(|| Store::open(path)).map_err(|error| raised::StoreError::new_err(error.to_string()))
}

impl Solver {
    /// Adds a rule of any kind, by handing `add` the place and the trigger for it.
    fn add_rule<T>(
        &self,
        solver: &mut suppose::Solver,
        Rule(_, _, inputs, when): &Rule,
        add: impl FnOnce(&mut Cx<'_>, Vec<AnyTrigger<Argument>>) -> T,
    ) -> T {
        let mut cx = solver.root();
        let when = self.host.nodes(&mut cx, when);
        add(&mut cx.given(&when), inputs.iter().map(|input| input.trigger()).collect())
    }

    fn add_call<T: Serialize + DeserializeOwned + Send + Sync + 'static>(
        &self,
        solver: &mut suppose::Solver,
        stored: &mut StoredCalls<T>,
        rule: &Rule,
        CallOptions(cost, retries, version): CallOptions,
        convert: fn(&Host, Py<PyAny>) -> Result<T, RuleError>,
    ) -> suppose::Class<Value<T>> {
        let &Rule(ref name, function, ..) = rule;
        let mut call = Call::new(name, move |call: Invocation| convert(&call.host, call.run()?));
        if let Some(version) = version {
            let first = stored.entry([name.clone(), version.clone()]);
            call = first.or_insert_with(|| call.stored(&version)).clone();
        }
        let host = Arc::clone(&self.host);
        let invoke = move |arguments| Invocation { host: Arc::clone(&host), function, arguments };
        self.add_rule(solver, rule, |cx, on| {
            cx.call(AnyTrigger::new(on, invoke), call.cost(cost).retries(retries))
        })
    }
}

#[pymethods]
impl Solver {
    /// `runner` is an index of the table. Without one, calls run at once and are not stored.
    #[new]
    fn new(
        py: Python<'_>,
        table: Py<PyList>,
        runner: Option<usize>,
        workers: usize,
        store: Option<PathBuf>,
    ) -> PyResult<Solver> {
        let (watch, mut problem) = (Arc::<Watch>::default(), Problem::default());
        let host = Arc::new(Host { table, watch: Arc::clone(&watch) });
        if let Some(index) = runner {
            problem.solver.set_executor(PythonExecutor {
                host: Arc::clone(&host),
                index,
                workers,
                in_flight: Arc::default(),
            });
        }
        if let Some(path) = store {
            problem.solver.set_store(open_store(py, path)?);
        }
        Ok(Solver { shared: SharedSolver::new(problem, watch), host })
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.host.table)
    }

    /// The classes have no names, since a fact describes itself.
    fn add_class(&self, is_exclusive: bool) -> PyResult<Class> {
        self.shared.change(true, |problem| match is_exclusive {
            true => Class(Kind::Variable(problem.solver.root().var(""))),
            false => Class(Kind::Plain(problem.solver.root().class(""))),
        })
    }

    /// Returns the index of the assumption.
    fn assume(&self, of: Class, fact: usize, when: Vec<FactKey>) -> PyResult<usize> {
        self.shared.change(false, |problem| {
            let mut cx = problem.solver.root();
            let when = self.host.nodes(&mut cx, &when);
            let assumption = cx.given(&when).assume(of.of_facts(), self.host.fact(fact));
            problem.note(assumption)
        })
    }

    /// Returns the index of each member's assumption.
    fn choose(&self, of: Class, facts: Vec<usize>, when: Vec<FactKey>) -> PyResult<Vec<usize>> {
        let Kind::Variable(variable) = of.0 else { unreachable!("only a variable is chosen") };
        self.shared.change(false, |problem| {
            let mut cx = problem.solver.root();
            let when = self.host.nodes(&mut cx, &when);
            let facts = facts.into_iter().map(|index| self.host.fact(index));
            let members = cx.given(&when).choose(variable, facts);
            members.into_iter().map(|member| problem.note(member)).collect()
        })
    }

    fn set_probability(&self, assumption: usize, probability: f64) -> PyResult<()> {
        self.shared.change(true, |problem| {
            problem.probabilities.set(problem.assumptions[assumption], probability)
        })
    }

    fn justify(&self, conclusion: FactKey, because: Vec<FactKey>, name: &str) -> PyResult<()> {
        self.shared.change(false, |problem| {
            let mut cx = problem.solver.root();
            let because = self.host.nodes(&mut cx, &because);
            let conclusion = self.host.node(&mut cx, conclusion);
            cx.given(&because).named(name).justify(conclusion);
        })
    }

    /// Adds a rule whose function returns the keys of the facts that it concludes.
    fn rule(&self, rule: Rule, is_neutral: bool) -> PyResult<()> {
        let (host, function) = (Arc::clone(&self.host), rule.1);
        let body = move |cx: &mut Cx<'_>, arguments: Vec<Argument>| {
            let keys: Vec<FactKey> =
                host.run(|py| host.call(py, function, &arguments)?.extract())?;
            host.nodes(cx, &keys).into_iter().for_each(|node| cx.justify(node));
            Ok(())
        };
        self.shared.change(is_neutral, |problem| {
            self.add_rule(&mut problem.solver, &rule, |cx, on| cx.rule(&rule.0, on, body));
        })
    }

    /// Adds a detector, or a call that forbids if there are `options`.
    fn forbid(&self, rule: Rule, options: Option<CallOptions>) -> PyResult<()> {
        let (host, function) = (Arc::clone(&self.host), rule.1);
        let test = move |arguments: Vec<Argument>| {
            host.run(|py| match host.call(py, function, &arguments) {
                Err(error) if error.is_instance_of::<raised::Reject>(py) => Ok(true),
                returned => returned?.is_truthy(),
            })
        };
        self.shared.change(false, |Problem { solver, forbidding: stored, .. }| match options {
            None => self.add_rule(solver, &rule, |cx, on| cx.try_forbid(&rule.0, on, test)),
            Some(options) => {
                self.add_call(solver, stored, &rule, options, |host, returned| {
                    forbidding(host.run(|py| returned.is_truthy(py))?)
                });
            }
        })
    }

    fn derive(&self, rule: Rule, options: CallOptions) -> PyResult<Class> {
        self.shared.change(false, |Problem { solver, deriving, returned, .. }| {
            let keep = |_: &Host, value| Ok(Returned::new(value, None));
            let class = self.add_call(solver, deriving, &rule, options, keep);
            returned.push((class, rule.0));
            Class(Kind::Returned(class))
        })
    }
}
