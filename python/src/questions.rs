//! The engine's side of a `suppose.Solver`: the questions.

use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use suppose::{
    Assumption, Budget, Cost, Costs, Count, Env, Network, Node, Objective, Order, ProbabilityError,
    SetStream, Solutions, Stats,
};
use suppose_solvers::NamedStep;

use crate::errors::Failure;
use crate::items::{Item, Items, Members};
use crate::modelling::{Problem, Solver};
use crate::objects::{Argument, Class, FactKey, Host, Kind, Solution};
use crate::proofs::{Gap, Proof};
use crate::sets::Sets;
use crate::streams::Stream;

/// A solver, with the indices of the assumptions that are given.
#[pyclass(frozen, module = "suppose._engine")]
pub struct Query {
    solver: Py<Solver>,
    given: Vec<usize>,
}

impl Problem {
    fn query(&mut self, given: &[usize], budget: &Budget) -> suppose::Query<'_> {
        let given = self.env(given);
        self.solver.query().given(&given).budget(budget.clone())
    }

    /// A node as text. That of a call's value shows the value, and not the call's arguments.
    fn name(&self, host: &Host, node: Node) -> String {
        let network = self.solver.network();
        let described = self.returned.iter().find_map(|(class, name)| {
            let value = &network.value(*class, node)?.object;
            let text = |py: Python<'_>| {
                py.import("suppose._facts")?.call_method1("describe", (name, value))?.extract()
            };
            host.run(text).ok()
        });
        described.unwrap_or_else(|| network.describe(node))
    }

    fn name_proof(&self, host: &Host, proof: &suppose::Proof) -> Proof {
        let name = |step| NamedStep::new(step, |node| self.name(host, node));
        Proof(proof.steps().iter().map(name).collect())
    }
}

impl Query {
    /// Asks a question about the node of a fact.
    fn about<T: Send>(
        &self,
        py: Python<'_>,
        fact: FactKey,
        mut question: impl FnMut(&mut Problem, Node, &Budget) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let Solver { shared, host } = self.solver.get();
        shared.ask(py, |problem, budget| {
            let node = host.node(&mut problem.solver.root(), fact);
            question(problem, node, budget)
        })
    }

    fn ranked(
        &self,
        objective: impl Fn(&mut Problem) -> Objective + Send + Sync + 'static,
        maximize: bool,
    ) -> PyResult<Stream> {
        let given = self.given.clone();
        Stream::new(&self.solver.get().shared, move |problem, budget| {
            let objective = objective(problem);
            let objective = if maximize { objective.maximize() } else { objective };
            Ok(Box::new(problem.query(&given, budget).best(objective)))
        })
    }
}

#[pymethods]
impl Query {
    #[new]
    fn new(solver: Py<Solver>, given: Vec<usize>) -> Query {
        Query { solver, given }
    }

    fn solutions(&self, is_dynamic: bool) -> PyResult<Stream> {
        let (given, order) =
            (self.given.clone(), if is_dynamic { Order::Dynamic } else { Order::Declared });
        Stream::new(&self.solver.get().shared, move |problem, budget| {
            Ok(Box::new(problem.query(&given, budget).order(order).solutions()))
        })
    }

    fn best_by_score(&self, score: Class, bounds: Vec<Class>, maximize: bool) -> PyResult<Stream> {
        let host = Arc::clone(&self.solver.get().host);
        let objective = move |_: &mut Problem| {
            let (of_fact, of_call) =
                (number(&host, Argument::Fact), number(&host, Argument::Returned));
            let scored = match score.0 {
                Kind::Returned(class) => Objective::score(class, of_call.clone()),
                _ => Objective::score(score.of_facts(), of_fact.clone()),
            };
            bounds.iter().fold(scored, |objective, bound| match bound.0 {
                Kind::Returned(class) => objective.bound(class, of_call.clone()),
                _ => objective.bound(bound.of_facts(), of_fact.clone()),
            })
        };
        self.ranked(objective, maximize)
    }

    fn best_by_total(&self, weights: Vec<(FactKey, i64)>, maximize: bool) -> PyResult<Stream> {
        let host = Arc::clone(&self.solver.get().host);
        let objective = move |problem: &mut Problem| {
            let mut cx = problem.solver.root();
            Objective::total(
                weights.iter().map(|&(fact, weight)| (host.node(&mut cx, fact), weight)),
            )
        };
        self.ranked(objective, maximize)
    }

    /// The conflicts among the assumptions of some indices, or else the repairs. With `costs`, one for
    /// each of those, the cheapest repairs come first.
    fn minimal_sets(
        &self,
        are_conflicts: bool,
        among: Vec<usize>,
        max_size: Option<usize>,
        costs: Option<Vec<u64>>,
    ) -> PyResult<Stream> {
        let given = self.given.clone();
        Stream::new(&self.solver.get().shared, move |problem, budget| {
            let among = Vec::from_iter(among.iter().map(|&index| problem.assumptions[index]));
            let costs = costs
                .as_ref()
                .map(|costs| among.iter().copied().zip(costs.iter().copied()).collect());
            let query = problem.query(&given, budget).max_size(max_size.unwrap_or(usize::MAX));
            let sets = match &costs {
                _ if are_conflicts => query.conflicts(among),
                Some(costs) => query.cheapest_repairs(among, costs),
                None => query.repairs(among),
            };
            Ok(Box::new(MinimalSets { sets, costs }))
        })
    }

    fn label(&self, py: Python<'_>, fact: FactKey, max_size: Option<usize>) -> PyResult<Sets> {
        self.about(py, fact, |problem, node, budget| {
            let query = problem.query(&self.given, budget).max_size(max_size.unwrap_or(usize::MAX));
            let label = query.label(node)?;
            Ok(Sets::new(label, problem.probabilities.clone()))
        })
    }

    fn probability(&self, py: Python<'_>, fact: FactKey, evidence: Vec<FactKey>) -> PyResult<f64> {
        self.about(py, fact, |problem, node, budget| {
            let evidence = self.solver.get().host.nodes(&mut problem.solver.root(), &evidence);
            let compiled = problem.query(&self.given, budget).evidence(evidence).compile(node);
            compiled
                .and_then(|compiled| compiled.probability(&problem.probabilities))
                .map_err(|error| explain(error, problem.solver.network()))
        })
    }

    /// A proof in what is given, or else in the smallest environment where the fact holds.
    fn why(&self, py: Python<'_>, fact: FactKey, is_given: bool) -> PyResult<Option<Proof>> {
        self.about(py, fact, |problem, node, budget| {
            let env = match is_given {
                true => Some(problem.env(&self.given)),
                false => problem.query(&[], budget).enough(1).label(node)?.iter().next(),
            };
            let Some(env) = env else { return Ok(None) };
            let mut proof = problem.query(&[], budget).given(&env).why(node)?;
            if proof.is_none() && node == Node::FALSE {
                proof = problem.query(&[], budget).given(&env).exhaustive().why(node)?;
            }
            Ok(proof.map(|proof| problem.name_proof(&self.solver.get().host, &proof)))
        })
    }

    fn why_not(&self, py: Python<'_>, fact: FactKey) -> PyResult<Option<Vec<Gap>>> {
        self.about(py, fact, |problem, node, budget| {
            let gaps = problem.query(&self.given, budget).why_not(node)?;
            let name = |node| problem.name(&self.solver.get().host, node);
            let describe = |gap: &suppose::Gap| {
                let own = gap.assumption().filter(|one| !self.given.contains(&one.index()));
                let own = own.map(|_| match gap.rival() {
                    Some(rival) => format!("it is not chosen, since {} holds", name(rival)),
                    None => "it is not given".to_owned(),
                });
                let lacks = gap.lacks().iter().map(|&node| format!("{} does not hold", name(node)));
                (name(gap.node()), gap.rule().to_owned(), own.into_iter().chain(lacks).collect())
            };
            Ok(gaps.map(|gaps| gaps.iter().map(describe).collect()))
        })
    }

    fn finish_calls(&self, py: Python<'_>) -> PyResult<()> {
        self.solver
            .get()
            .shared
            .ask(py, |problem, budget| Ok(problem.query(&[], budget).finish_calls()?))
    }

    /// The rule runs, the calls, and the results that came from the store.
    fn stats(&self) -> PyResult<(u64, u64, u64)> {
        let stats = self.solver.get().shared.stats(|problem| problem.solver.stats())?;
        Ok((stats.rule_runs, stats.calls, stats.recalled))
    }
}

/// Reads a score or a bound. A value that is no number ends the question with an exception.
fn number<T: Clone + 'static>(
    host: &Arc<Host>,
    wrap: fn(T) -> Argument,
) -> impl Fn(&T) -> f64 + Clone + Send + Sync + use<T> {
    let host = Arc::clone(host);
    move |value| {
        Python::attach(|py| {
            let convert = |value| py.import("suppose._arguments")?.call_method1("score", (value,));
            let read = wrap(value.clone()).value(py).and_then(convert).and_then(|n| n.extract());
            read.unwrap_or_else(|error| {
                host.watch.interrupt(py, error);
                f64::NAN
            })
        })
    }
}

fn explain(error: ProbabilityError, network: &Network) -> Failure {
    let name = |one: Assumption| network.describe(network.assumed(one));
    Failure::Value(match error {
        ProbabilityError::Missing(one) => {
            format!("`{}` has no probability, and is not given", name(one))
        }
        ProbabilityError::InTwoChoices(one) => format!("`{}` is in two choices", name(one)),
        ProbabilityError::WrongSum(one) => {
            format!("the probabilities of the choice of `{}` do not sum to 1", name(one))
        }
        other => return other.into(),
    })
}

impl Items for Solutions<'_> {
    fn next(&mut self, budget: &Budget) -> Result<Option<Item>, Failure> {
        self.resume(budget.clone());
        let Some(solution) = Solutions::next(self)?.map(|found| found.to_solution()) else {
            return Ok(None);
        };
        Ok(Some(Item {
            members: Members::Assumptions(solution.chosen().clone()),
            cost: self.cost(),
            details: Some(Box::new(|py| Solution(solution).into_py_any(py))),
        }))
    }

    fn total(&mut self, budget: &Budget) -> Result<Count, Failure> {
        self.resume(budget.clone());
        Ok(Solutions::total(self)?)
    }

    fn stats(&self) -> Stats {
        self.solver().stats()
    }

    fn best_so_far(&self) -> Option<&Env> {
        Solutions::best_so_far(self).map(|(chosen, _)| chosen)
    }
}

struct MinimalSets<'a> {
    sets: SetStream<'a>,
    costs: Option<Costs>,
}

impl Items for MinimalSets<'_> {
    fn next(&mut self, budget: &Budget) -> Result<Option<Item>, Failure> {
        self.sets.resume(budget.clone());
        Ok(self.sets.next().transpose()?.map(|set| Item {
            cost: self.costs.as_ref().map(|costs| Cost::Total(costs.total(&set) as i128)),
            ..Item::of(Members::Assumptions(set))
        }))
    }

    fn total(&mut self, budget: &Budget) -> Result<Count, Failure> {
        self.sets.resume(budget.clone());
        Ok(self.sets.factors()?.iter().fold(Count::from(1), |total, sets| total * &sets.count()))
    }

    fn stats(&self) -> Stats {
        self.sets.solver().stats()
    }
}
