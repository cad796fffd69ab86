//! The values of stochastic expressions. A Boolean is 0 or 1, and a deviate is its mean.

use super::definitions::Definitions;
use super::laws;
use super::walk::{Values, evaluate};
use crate::formats::error::InputError;
use crate::formats::xml::Element;

const ANY: usize = usize::MAX;

/// An operation: its tag, its least and most arguments, and its value or what is wrong.
type Operation = (&'static str, usize, usize, fn(&[f64]) -> Result<f64, &'static str>);

const OPERATIONS: [Operation; 46] = [
    ("pi", 0, 0, |_| Ok(std::f64::consts::PI)),
    ("neg", 1, 1, |x| Ok(-x[0])),
    ("add", 1, ANY, |x| Ok(x.iter().sum())),
    ("sub", 1, ANY, |x| Ok(x[1..].iter().fold(x[0], |a, b| a - b))),
    ("mul", 1, ANY, |x| Ok(x.iter().product())),
    ("div", 1, ANY, |x| Ok(x[1..].iter().fold(x[0], |a, b| a / b))),
    ("mod", 2, 2, |x| Ok(x[0] % x[1])),
    ("pow", 2, 2, |x| Ok(x[0].powf(x[1]))),
    ("abs", 1, 1, |x| Ok(x[0].abs())),
    ("acos", 1, 1, |x| Ok(x[0].acos())),
    ("asin", 1, 1, |x| Ok(x[0].asin())),
    ("atan", 1, 1, |x| Ok(x[0].atan())),
    ("cos", 1, 1, |x| Ok(x[0].cos())),
    ("cosh", 1, 1, |x| Ok(x[0].cosh())),
    ("sin", 1, 1, |x| Ok(x[0].sin())),
    ("sinh", 1, 1, |x| Ok(x[0].sinh())),
    ("tan", 1, 1, |x| Ok(x[0].tan())),
    ("tanh", 1, 1, |x| Ok(x[0].tanh())),
    ("exp", 1, 1, |x| Ok(x[0].exp())),
    ("log", 1, 1, |x| Ok(x[0].ln())),
    ("log10", 1, 1, |x| Ok(x[0].log10())),
    ("sqrt", 1, 1, |x| Ok(x[0].sqrt())),
    ("ceil", 1, 1, |x| Ok(x[0].ceil())),
    ("floor", 1, 1, |x| Ok(x[0].floor())),
    ("min", 1, ANY, |x| Ok(x.iter().copied().fold(f64::INFINITY, f64::min))),
    ("max", 1, ANY, |x| Ok(x.iter().copied().fold(f64::NEG_INFINITY, f64::max))),
    ("mean", 1, ANY, |x| Ok(x.iter().sum::<f64>() / x.len() as f64)),
    ("not", 1, 1, |x| Ok((x[0] == 0.0).into())),
    ("and", 1, ANY, |x| Ok(x.iter().all(|&a| a != 0.0).into())),
    ("or", 1, ANY, |x| Ok(x.iter().any(|&a| a != 0.0).into())),
    ("eq", 2, 2, |x| Ok((x[0] == x[1]).into())),
    ("df", 2, 2, |x| Ok((x[0] != x[1]).into())),
    ("lt", 2, 2, |x| Ok((x[0] < x[1]).into())),
    ("gt", 2, 2, |x| Ok((x[0] > x[1]).into())),
    ("leq", 2, 2, |x| Ok((x[0] <= x[1]).into())),
    ("geq", 2, 2, |x| Ok((x[0] >= x[1]).into())),
    ("exponential", 2, 2, laws::exponential),
    ("GLM", 4, 4, laws::glm),
    ("Weibull", 4, 4, laws::weibull),
    ("periodic-test", 4, 11, laws::periodic_test),
    ("uniform-deviate", 2, 2, laws::uniform_mean),
    ("normal-deviate", 2, 2, laws::normal_mean),
    ("lognormal-deviate", 2, 3, laws::lognormal_mean),
    ("gamma-deviate", 2, 2, laws::gamma_mean),
    ("beta-deviate", 2, 2, laws::beta_mean),
    ("histogram", 2, ANY, laws::histogram_mean),
];

/// The value after the first true condition, or else the last value.
fn choose(cases: &[f64]) -> f64 {
    let mut pairs = cases.chunks_exact(2);
    let taken = pairs.find(|case| case[0] != 0.0);
    taken.map_or(cases[cases.len() - 1], |case| if case[0].is_nan() { f64::NAN } else { case[1] })
}

pub(super) struct Expressions<'a, 'd> {
    definitions: &'d Definitions<'a>,
    mission_time: f64,
    values: Values<f64>,
}

impl<'a, 'd> Expressions<'a, 'd> {
    pub fn new(definitions: &'d Definitions<'a>, mission_time: f64) -> Self {
        Expressions { definitions, mission_time, values: Values::default() }
    }

    /// The value of `expression`, which is `what` and so must lie in 0..1.
    pub fn probability(&mut self, expression: Element<'a>, what: &str) -> Result<f64, InputError> {
        let inputs = |element| inputs(self.definitions, element);
        let combine = |element, found: Vec<f64>| value(element, &found, self.mission_time);
        match evaluate(expression, &mut self.values, inputs, combine)? {
            value @ 0.0..=1.0 => Ok(value.abs()),
            value if value.is_nan() => Err(expression.error(format!("{what} is undefined (NaN)"))),
            value => Err(expression.error(format!("{what} is {value}, which is outside 0..1"))),
        }
    }
}

fn operation(element: Element<'_>) -> Result<&'static Operation, InputError> {
    OPERATIONS.iter().find(|known| known.0 == element.tag()).ok_or_else(|| {
        let leaves = ["float", "int", "bool", "parameter", "system-mission-time", "switch", "ite"];
        element.unexpected("an expression", OPERATIONS.iter().map(|known| known.0).chain(leaves))
    })
}

fn inputs<'a>(
    definitions: &Definitions<'a>,
    element: Element<'a>,
) -> Result<Vec<Element<'a>>, InputError> {
    match element.tag() {
        "float" | "int" | "bool" | "system-mission-time" => element.arguments(0..=0),
        "define-parameter" => element.arguments(1..=1),
        "parameter" => {
            element.arguments(0..=0)?;
            let parameters = &definitions.parameters;
            let definition = parameters.all[definitions.resolve(parameters, element)?].element;
            match (element.optional("unit"), definition.optional("unit")) {
                (Some(used), Some(defined)) if used != defined => {
                    Err(element.error(format!("the parameter is in {defined}, not in {used}")))
                }
                _ => Ok(vec![definition]),
            }
        }
        "ite" => element.arguments(3..=3),
        "switch" => {
            let mut cases = element.arguments(1..=ANY)?;
            let otherwise = cases.split_off(cases.len() - 1);
            Ok([pairs(&cases, "case")?, otherwise].concat())
        }
        "histogram" => {
            let parts = element.arguments(2..=ANY)?;
            Ok([vec![parts[0]], pairs(&parts[1..], "bin")?].concat())
        }
        "extern-function" | "test-initiating-event" | "test-functional-event" => {
            Err(element.unsupported())
        }
        _ => operation(element).and_then(|&(_, least, most, _)| element.arguments(least..=most)),
    }
}

/// The two arguments of each of `elements`, which must all have this tag.
fn pairs<'a>(elements: &[Element<'a>], tag: &str) -> Result<Vec<Element<'a>>, InputError> {
    let each = elements.iter().map(|element| match element.tag() == tag {
        true => element.arguments(2..=2),
        false => Err(element.unexpected(&format!("`{tag}`"), [])),
    });
    Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
}

/// An undefined argument makes the value undefined, unless it is in a branch that is not taken.
fn value(element: Element<'_>, arguments: &[f64], mission_time: f64) -> Result<f64, InputError> {
    match element.tag() {
        "float" => element.parsed("value", "a number such as 0.5 or 1e-3"),
        "int" => Ok(element.parsed::<i64>("value", "an integer")? as f64),
        "bool" => Ok(element.truth()?.into()),
        "system-mission-time" => {
            match element.optional("unit") {
                None | Some("hours") => Ok(mission_time),
                Some(unit) => Err(element
                    .error(format!("a mission time in {unit} is not supported; it is in hours"))),
            }
        }
        "parameter" | "define-parameter" => Ok(arguments[0]),
        "switch" | "ite" => Ok(choose(arguments)),
        _ if arguments.iter().any(|argument| argument.is_nan()) => Ok(f64::NAN),
        tag => operation(element)?.3(arguments)
            .map_err(|fault| element.error(format!("`{tag}` {fault}"))),
    }
}
