//! Reads the gates of a model, and the events that they use.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::{Definition, Definitions, part};
use super::expressions::Expressions;
use super::model::{Connective, FaultTrees, Formula, Gate};
use super::walk::{Values, evaluate};
use crate::formats::error::InputError;
use crate::formats::xml::Element;

/// The limit on the inputs of an `atleast` or `cardinality` times the number it counts up to.
const MAX_COUNTER_SIZE: usize = 1 << 20;

const REFERENCES: [&str; 4] = ["event", "gate", "basic-event", "house-event"];
const ANY: usize = usize::MAX;

/// The connectives without attributes, and the least and most inputs of each.
const CONNECTIVES: [(&str, Connective, usize, usize); 8] = [
    ("and", Connective::And, 1, ANY),
    ("or", Connective::Or, 1, ANY),
    ("not", Connective::Not, 1, 1),
    ("nand", Connective::Nand, 1, ANY),
    ("nor", Connective::Nor, 1, ANY),
    ("xor", Connective::Xor, 1, ANY),
    ("iff", Connective::Iff, 1, ANY),
    ("imply", Connective::Imply, 2, 2),
];

struct Reader<'a, 'd> {
    definitions: &'d Definitions<'a>,
    expressions: Expressions<'a, 'd>,
    formulas: Vec<Formula>,
    /// The formula of each basic event and house event, by its position among the definitions.
    events: FxHashMap<usize, usize>,
    /// For each common-cause group, the formula of its common event and the probability with which
    /// a member fails alone.
    groups: FxHashMap<(usize, u32), (usize, f64)>,
    /// The formulas of the gates that other gates use.
    used: FxHashSet<usize>,
}

pub(super) fn read(
    definitions: &Definitions<'_>,
    mission_time: f64,
) -> Result<FaultTrees, InputError> {
    let expressions = Expressions::new(definitions, mission_time);
    let (formulas, events, groups, used) = Default::default();
    let mut reader = Reader { definitions, expressions, formulas, events, groups, used };
    let (mut values, mut gates) = (Values::default(), Vec::new());
    for definition in definitions.events.all.iter().filter(|definition| definition.kind() == "gate")
    {
        let inputs = |element| inputs(definitions, element);
        let formula =
            evaluate(definition.element, &mut values, inputs, |e, found| reader.combine(e, found))?;
        reader.formulas[formula].name = definition.name().to_owned();
        gates.push(Gate { path: definition.path.clone(), formula, is_root: true });
    }
    gates.iter_mut().for_each(|gate| gate.is_root = !reader.used.contains(&gate.formula));
    Ok(FaultTrees { formulas: reader.formulas, gates, warnings: Vec::new() })
}

fn inputs<'a>(
    definitions: &Definitions<'a>,
    element: Element<'a>,
) -> Result<Vec<Element<'a>>, InputError> {
    let tag = element.tag();
    if REFERENCES.contains(&tag) {
        element.arguments(0..=0)?;
        let definition =
            &definitions.events.all[definitions.resolve(&definitions.events, element)?];
        let wanted = if tag == "event" { element.optional("type") } else { Some(tag) };
        let kind = definition.group.map_or(definition.kind(), |_| "basic-event");
        if let Some(wanted) = wanted.filter(|&wanted| wanted != kind) {
            return Err(
                element.error(format!("`{}` is a {kind}, not a {wanted}", definition.name()))
            );
        }
        return Ok(Vec::from_iter((kind == "gate").then_some(definition.element)));
    }
    let inputs =
        element.arguments(match (tag, CONNECTIVES.iter().find(|known| known.0 == tag)) {
            (_, Some(&(_, _, least, most))) => least..=most,
            ("define-gate", _) => 1..=1,
            ("atleast" | "cardinality", _) => 1..=ANY,
            ("constant", _) => 0..=0,
            _ => return Err(no_formula(element)),
        })?;
    let nested = inputs.iter().find(|input| input.tag() == "define-gate").copied();
    nested.map_or(Ok(inputs), |nested| Err(no_formula(nested)))
}

fn no_formula(element: Element<'_>) -> InputError {
    let known = CONNECTIVES.iter().map(|known| known.0).chain(REFERENCES);
    element.unexpected("a formula", known.chain(["atleast", "cardinality", "constant"]))
}

impl<'a> Reader<'a, '_> {
    fn add(&mut self, connective: Connective, inputs: Vec<usize>, name: &str) -> usize {
        self.formulas.push(Formula { connective, inputs, name: name.to_owned() });
        self.formulas.len() - 1
    }

    /// The formula of an element that [`inputs`] has accepted.
    fn combine(&mut self, element: Element<'a>, inputs: Vec<usize>) -> Result<usize, InputError> {
        let connective = match (element.tag(), &inputs[..]) {
            (tag, &[gate]) if REFERENCES.contains(&tag) => {
                self.used.insert(gate);
                return Ok(gate);
            }
            (tag, _) if REFERENCES.contains(&tag) => return self.event(element),
            // A gate that only stands for another event still needs a formula to bear its name.
            ("define-gate", _) if REFERENCES.contains(&element.children()?[0].tag()) => {
                Connective::Or
            }
            ("define-gate", _) => return Ok(inputs[0]),
            ("constant", _) => Connective::Constant(element.truth()?),
            (tag, _) => match CONNECTIVES.iter().find(|known| known.0 == tag) {
                Some(known) => known.1,
                None => counter(element, inputs.len())?,
            },
        };
        Ok(self.add(connective, inputs, ""))
    }

    /// The formula of the basic event or house event that `reference` names.
    fn event(&mut self, reference: Element<'a>) -> Result<usize, InputError> {
        let at = self.definitions.resolve(&self.definitions.events, reference)?;
        if let Some(&formula) = self.events.get(&at) {
            return Ok(formula);
        }
        let definition @ &Definition { element, group, .. } = &self.definitions.events.all[at];
        let (name, mut inputs) = (definition.name(), Vec::new());
        let connective = match (group, definition.kind(), &element.arguments(0..=1)?[..]) {
            (Some(group), ..) => {
                let (common, alone) = self.group(group)?;
                inputs = vec![
                    self.add(Connective::Event(alone), Vec::new(), &format!("ccf({name})")),
                    common,
                ];
                Connective::Or
            }
            (_, "house-event", []) => Connective::Constant(false),
            (_, "house-event", [value]) if value.tag() == "constant" => {
                Connective::Constant(value.truth()?)
            }
            (_, "house-event", [other]) => return Err(other.unexpected("`constant`", [])),
            (.., &[expression]) => Connective::Event(
                self.expressions
                    .probability(expression, &format!("the probability of `{name}`"))?,
            ),
            _ => return Err(element.error(format!("the basic event `{name}` has no probability"))),
        };
        let formula = self.add(connective, inputs, name);
        self.events.insert(at, formula);
        Ok(formula)
    }

    /// In the beta-factor model, the share β of each member's probability is one event that fails
    /// them all.
    fn group(&mut self, group: Element<'a>) -> Result<(usize, f64), InputError> {
        if let Some(&known) = self.groups.get(&group.id()) {
            return Ok(known);
        }
        let model = group.required("model")?;
        if model != "beta-factor" {
            let error = group.error(format!("the common-cause model `{model}` is not supported"));
            return Err(error.with_hint("only `beta-factor` is"));
        }
        let mut factor = part(group, "factor")?;
        if factor.tag() == "factors" {
            factor = factor.arguments(1..=1)?[0];
        }
        let total = part(group, "distribution")?.arguments(1..=1)?[0];
        let total =
            self.expressions.probability(total, "the probability of the group's members")?;
        let beta = self.expressions.probability(factor.arguments(1..=1)?[0], "the beta factor")?;
        let (definitions, mut names) = (self.definitions, Vec::new());
        for member in part(group, "members")?.children()? {
            names.push(
                definitions.events.all[definitions.resolve(&definitions.events, member)?].name(),
            );
        }
        let name = format!("ccf({})", names.join(","));
        let found =
            (self.add(Connective::Event(beta * total), Vec::new(), &name), (1.0 - beta) * total);
        self.groups.insert(group.id(), found);
        Ok(found)
    }
}

/// The connective of an `atleast` or a `cardinality` with so many inputs.
fn counter(element: Element<'_>, inputs: usize) -> Result<Connective, InputError> {
    let number = |attribute| element.parsed::<usize>(attribute, "a whole number");
    let (least, most) =
        (number("min")?, (element.tag() == "cardinality").then(|| number("max")).transpose()?);
    if least > inputs {
        return Err(
            element.error(format!("`min` is {least}, but there are only {inputs} arguments"))
        );
    }
    if most.is_some_and(|most| most < least) {
        return Err(element.error("`max` is less than `min`"));
    }
    if inputs.saturating_mul(most.filter(|&most| most < inputs).unwrap_or(least)) > MAX_COUNTER_SIZE
    {
        return Err(element.error(format!(
            "the limit is {MAX_COUNTER_SIZE} for the arguments times their count"
        )));
    }
    Ok(most.map_or(Connective::AtLeast(least), |most| Connective::Cardinality(least, most)))
}
