//! Diagnosis of any system whose components are closures (de Kleer and Williams, "Diagnosing Multiple
//! Faults" and "Diagnosis with Behavioral Modes").
//!
//! Each component is a choice among its modes, and a mode's rules hold where it is chosen. Two values of a
//! quantity that disagree are a contradiction. The likeliest diagnoses are then the best solutions, where a
//! mode weighs the negated logarithm of its prior.

mod entropy;
#[cfg(test)]
mod tests;
mod tolerance;

use std::fmt;
use std::sync::Arc;

use suppose::{Budget, Class, Datum, Error, Node, Objective, Solution, Solver};
use tolerance::{Agreement, Representatives};

/// A mode's weight is -ln(prior) times this, rounded to an integer. So priors that agree to about
/// nine digits count as tied.
const WEIGHT_UNIT: f64 = 1e9;

/// Finds the likeliest faults of a system, and the best thing to measure next. Its values are `T`s.
///
/// ```
/// use suppose::Budget;
/// use suppose_solvers::Troubleshooter;
///
/// let mut system = Troubleshooter::<i32>::new();
/// let [input, middle, output] = ["input", "middle", "output"].map(|name| system.quantity(name));
/// for (name, from, to, risk) in [("first", input, middle, 0.01), ("second", middle, output, 0.02)] {
///     let [works, _] = system.component(name, [("works", 1.0 - risk), ("broken", risk)]);
///     system.rule(works, [from], to, |[value]| Some(2 * value));
/// }
/// system.measure(input, 1);
/// system.measure(output, 7);
///
/// let likeliest = system.likeliest(2, &Budget::new())?;
/// assert_eq!(likeliest[0].faults, [("second".to_owned(), "broken".to_owned())]);
/// assert_eq!(system.best_measurement(&likeliest), Some(middle));
/// # Ok::<(), suppose::Error>(())
/// ```
pub struct Troubleshooter<T> {
    solver: Solver,
    /// `None` if values must be equal. Those of a quantity then exclude each other without a rule.
    agree: Option<Agreement<T>>,
    quantities: Vec<QuantityRecord<T>>,
    /// The node of a mode holds its position here.
    modes: Vec<ModeRecord>,
    class_of_modes: Class<usize>,
}

struct QuantityRecord<T> {
    name: String,
    values: Class<T>,
    representatives: Option<Arc<Representatives<T>>>,
    is_measured: bool,
}

struct ModeRecord {
    component: String,
    name: String,
    prior: f64,
    is_fault: bool,
    node: Node,
}

/// Something that has a value, such as a wire of a [`Troubleshooter`]'s system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quantity(usize);

/// One way in which a component can behave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mode(usize);

/// A diagnosis: a mode for each component, which together agree with the measurements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// Each component that is not in its first mode, with the name of the mode that it is in.
    pub faults: Vec<(String, String)>,
    /// The product of the priors of all its modes, as a share of those of the candidates that were found
    /// with it.
    pub probability: f64,
    solution: Solution,
}

impl<T: Datum> Troubleshooter<T> {
    /// A system in which values agree only if they are equal.
    pub fn new() -> Self {
        let mut solver = Solver::new();
        let class_of_modes = solver.root().class("mode");
        Troubleshooter {
            solver,
            agree: None,
            quantities: Vec::new(),
            modes: Vec::new(),
            class_of_modes,
        }
    }

    /// A system in which two values of a quantity are a contradiction unless they `agree`, as within a
    /// tolerance.
    ///
    /// An inferred value that agrees with an earlier one of its quantity is replaced by that, a measured one
    /// first. Errors would otherwise grow each time that they went through a component and back. So
    /// values that differ by about the tolerance may be told apart or not.
    pub fn with_agreement(agree: impl Fn(&T, &T) -> bool + Send + Sync + 'static) -> Self {
        Troubleshooter { agree: Some(Arc::new(agree)), ..Self::new() }
    }

    /// Adds a quantity.
    pub fn quantity(&mut self, name: &str) -> Quantity {
        let cx = &mut self.solver.root();
        let values = if self.agree.is_some() { cx.class(name) } else { cx.var(name).into() };
        if let Some(agree) = self.agree.clone() {
            cx.forbid(name, (values, values), move |(a, b): (T, T)| a != b && !agree(&a, &b));
        }
        let representatives = self.agree.clone().map(|agree| Arc::new(Representatives::new(agree)));
        self.quantities.push(QuantityRecord {
            name: name.to_owned(),
            values,
            representatives,
            is_measured: false,
        });
        Quantity(self.quantities.len() - 1)
    }

    /// The name of a quantity.
    pub fn name(&self, quantity: Quantity) -> &str {
        &self.quantities[quantity.0].name
    }

    /// Adds a component with these modes and their priors, the healthy one first. A mode without a
    /// [`rule`](Self::rule) may do anything.
    ///
    /// # Panics
    /// Unless each prior is above 0 and at most 1.
    pub fn component<const N: usize>(&mut self, name: &str, modes: [(&str, f64); N]) -> [Mode; N] {
        let (cx, first) = (&mut self.solver.root(), self.modes.len());
        let mut members = Vec::new();
        for (at, (mode, prior)) in modes.into_iter().enumerate() {
            assert!(prior > 0.0 && prior <= 1.0, "the prior of {name} being {mode} is {prior}");
            members.push(cx.assume(self.class_of_modes, first + at));
            let (component, name, node) =
                (name.to_owned(), mode.to_owned(), cx.assumed(members[at]));
            self.modes.push(ModeRecord { component, name, prior, is_fault: at > 0, node });
        }
        cx.choose_among(&members);
        std::array::from_fn(|at| Mode(first + at))
    }

    /// Says that in `mode`, `output` is what `behaviour` makes of the `inputs`, where it gives a value. Add
    /// a rule for each direction in which a component lets values be inferred.
    pub fn rule<const N: usize>(
        &mut self,
        mode: Mode,
        inputs: [Quantity; N],
        output: Quantity,
        behaviour: impl Fn([T; N]) -> Option<T> + Send + Sync + 'static,
    ) {
        let ModeRecord { component, node, .. } = &self.modes[mode.0];
        let representatives = self.quantities[output.0].representatives.clone();
        let (inputs, output) =
            (inputs.map(|input| self.quantities[input.0].values), self.quantities[output.0].values);
        self.solver.root().given(&[*node]).rule(component, inputs, move |cx, values| {
            match (behaviour(values), &representatives) {
                (Some(value), Some(known)) => _ = cx.derive(output, known.of(value)),
                (Some(value), None) => _ = cx.derive(output, value),
                (None, _) => {}
            }
            Ok(())
        });
    }

    /// Adds a measurement. What earlier questions have inferred is kept.
    pub fn measure(&mut self, quantity: Quantity, value: T) {
        self.quantities[quantity.0].is_measured = true;
        if let Some(known) = &self.quantities[quantity.0].representatives {
            known.prefer(value.clone());
        }
        self.solver.root().derive(self.quantities[quantity.0].values, value);
    }

    /// Up to `count` diagnoses, by falling prior. They need not be minimal: a likely fault that changes
    /// nothing may come before an unlikely one that explains all.
    pub fn likeliest(&mut self, count: usize, budget: &Budget) -> Result<Vec<Candidate>, Error> {
        let weights = self
            .modes
            .iter()
            .map(|mode| (mode.node, (-mode.prior.ln() * WEIGHT_UNIT).round() as i64));
        let solutions = self.solver.query().budget(budget.clone()).best(Objective::total(weights));
        let solutions = solutions
            .map(|found| found.to_solution())
            .take(count)
            .collect::<Result<Vec<_>, _>>()?;
        let modes = |solution: &Solution| {
            Vec::from_iter(solution.values(self.class_of_modes).map(|&at| &self.modes[at]))
        };
        // The priors themselves may be too small for a float.
        let logarithms = Vec::from_iter(
            solutions.iter().map(|one| modes(one).iter().map(|mode| mode.prior.ln()).sum::<f64>()),
        );
        let shares = Vec::from_iter(logarithms.iter().map(|own| (own - logarithms[0]).exp()));
        let candidates = solutions.into_iter().zip(&shares).map(|(solution, share)| {
            let faults = modes(&solution).into_iter().filter(|mode| mode.is_fault);
            let faults = faults.map(|mode| (mode.component.clone(), mode.name.clone())).collect();
            Candidate { faults, probability: share / shares.iter().sum::<f64>(), solution }
        });
        Ok(candidates.collect())
    }

    /// The value of `quantity` that a candidate of this system implies, if any.
    pub fn prediction<'a>(&self, candidate: &'a Candidate, quantity: Quantity) -> Option<&'a T> {
        candidate.solution.values(self.quantities[quantity.0].values).next()
    }

    /// The unmeasured quantity whose value is expected to tell the `candidates` apart best, or `None` if
    /// no value would favour any.
    pub fn best_measurement(&self, candidates: &[Candidate]) -> Option<Quantity> {
        let unmeasured = (0..self.quantities.len()).filter(|&at| !self.quantities[at].is_measured);
        let gains = unmeasured.rev().map(Quantity).map(|quantity| {
            let predictions =
                candidates.iter().map(|one| (self.prediction(one, quantity), one.probability));
            (entropy::expected_gain(predictions, self.agree.as_deref().unwrap_or(&T::eq)), quantity)
        });
        let best =
            gains.filter(|gain| gain.0 > entropy::NEGLIGIBLE).max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|best| best.1)
    }
}

impl<T: Datum> Default for Troubleshooter<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> fmt::Debug for Troubleshooter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Troubleshooter").field("solver", &self.solver).finish_non_exhaustive()
    }
}
