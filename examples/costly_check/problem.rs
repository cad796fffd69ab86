//! A search problem as plain data, and how it is put to the engine.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use suppose::{AnyTrigger, Call, Error, Reject, Solver, Strategy, Value};

#[derive(Clone, Copy)]
pub enum Input {
    Choice(usize),
    /// The value of an earlier step.
    Step(usize),
}

/// A costly function, such as a build or a training run. A hash stands in for it.
#[derive(Clone)]
pub struct Step {
    pub inputs: Vec<Input>,
    pub cost: u64,
    /// The share of its arguments that it rejects.
    pub rejects: f64,
    pub salt: u64,
}

impl Step {
    /// Its value, or `None` if it rejects.
    pub fn run(&self, arguments: &[u64]) -> Option<u64> {
        let mix =
            |hash: u64, &part: &u64| fastrand::Rng::with_seed(hash.rotate_left(17) ^ part).u64(..);
        let hash = arguments.iter().fold(mix(0, &self.salt), mix);
        (hash as f64 / u64::MAX as f64 >= self.rejects).then_some(hash)
    }
}

/// A solution is a value for each choice that no step rejects.
pub struct Problem {
    /// The number of values of each choice.
    pub choices: Vec<u64>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    pub found: usize,
    pub calls: u64,
    pub cost: u64,
}

impl Problem {
    /// Adds the choices, and a call for each step. `pay` is told the cost of each call that is made.
    pub fn pose(
        &self,
        solver: &mut Solver,
        declares_costs: bool,
        pay: impl Fn(u64) + Clone + Send + Sync + 'static,
    ) {
        let mut cx = solver.root();
        let choices = Vec::from_iter(self.choices.iter().map(|&size| {
            let var = cx.var::<u64>("choice");
            cx.choose(var, 0..size);
            var
        }));
        let mut values = Vec::new();
        for step in self.steps.iter().cloned() {
            let on = Vec::from_iter(step.inputs.iter().map(|&input| match input {
                Input::Choice(at) => AnyTrigger::new(choices[at], |value| value),
                Input::Step(at) => AnyTrigger::new(values[at], |value: Value<u64>| *value),
            }));
            let (cost, pay) = (if declares_costs { step.cost } else { 0 }, pay.clone());
            let call = Call::new("step", move |arguments: Vec<u64>| {
                pay(step.cost);
                Ok(step.run(&arguments).ok_or(Reject::new("it does not work"))?)
            });
            values.push(cx.call(on, call.cost(cost)));
        }
    }

    /// What the engine spends on up to `wanted` solutions.
    pub fn solve(
        &self,
        strategy: Strategy,
        declares_costs: bool,
        wanted: usize,
    ) -> Result<Spent, Error> {
        let (mut solver, spent) = (Solver::new(), Arc::new(AtomicU64::new(0)));
        let account = Arc::clone(&spent);
        self.pose(&mut solver, declares_costs, move |cost| _ = account.fetch_add(cost, Relaxed));
        let solutions = solver.query().strategy(strategy).solutions().map(|_| 1).take(wanted);
        let found = solutions.sum::<Result<usize, Error>>()?;
        Ok(Spent { found, calls: solver.stats().calls, cost: spent.load(Relaxed) })
    }
}
