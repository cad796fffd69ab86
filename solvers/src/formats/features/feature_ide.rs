//! Feature models in the XML of FeatureIDE.
//!
//! FeatureIDE skips an element or attribute that it does not know. We refuse it, since it may be a
//! misspelt constraint.

use rustc_hash::FxHashMap;

use super::model::{Constraint, Feature, FeatureModel, Group, GroupKind, Symbol};
use crate::formats::error::InputError;
use crate::formats::source::Source;
use crate::formats::warnings::Warnings;
use crate::formats::xml::{self, Element};
use crate::ids::FeatureId;

const FEATURES: [&str; 4] = ["and", "or", "alt", "feature"];
const OPERATORS: [&str; 7] = ["var", "not", "conj", "disj", "imp", "eq", "atmost1"];
/// What describes a model, a feature or a rule, and does not bear on the products.
const REMARKS: [&str; 9] = [
    "properties",
    "calculations",
    "comments",
    "featureOrder",
    "description",
    "graphics",
    "property",
    "attribute",
    "tags",
];

pub(super) fn read(source: &Source) -> Result<FeatureModel, InputError> {
    let document = xml::parse(source)?;
    let root = Element::root(source, 0, &document);
    if !matches!(root.tag(), "featureModel" | "extendedFeatureModel") {
        return Err(root.unexpected("the root element `featureModel`", []));
    }
    let mut reader = Reader {
        model: FeatureModel::default(),
        names: FxHashMap::default(),
        line_ends: source.text().match_indices('\n').map(|(at, _)| at).collect(),
        warnings: Warnings::of(source),
    };
    let (mut tops, mut rules) = (Vec::new(), Vec::new());
    for section in parts(root, &["struct", "constraints"], "`struct` or `constraints`")? {
        match section.tag() {
            "struct" => tops.extend(parts(section, &FEATURES, "a feature")?),
            _ => rules.extend(parts(section, &["rule"], "`rule`")?),
        }
    }
    match tops[..] {
        [] => return Err(source.file_error("the model has no features")),
        [top] => reader.tree(top)?,
        [_, second, ..] => return Err(second.error("a model has only one root")),
    }
    rules.into_iter().try_for_each(|rule| reader.rule(rule))?;
    Ok(FeatureModel { warnings: reader.warnings.into(), ..reader.model })
}

/// The children of an element other than remarks. They must be `known`, which is to be `what`.
fn parts<'a>(
    element: Element<'a>,
    known: &[&str],
    what: &str,
) -> Result<Vec<Element<'a>>, InputError> {
    let mut parts = Vec::new();
    for child in element.elements()? {
        if known.contains(&child.tag()) {
            parts.push(child);
        } else if !REMARKS.contains(&child.tag()) {
            return Err(child.unexpected(what, known.iter().copied()));
        } else if let Some(rule) = child.descendants().find(|inner| inner.tag() == "rule") {
            return Err(rule.error(format!("a rule cannot be part of `{}`", child.tag())));
        }
    }
    Ok(parts)
}

fn check_attributes(element: Element<'_>, known: &[&str]) -> Result<(), InputError> {
    element.attribute_names().find(|name| !known.contains(name)).map_or(Ok(()), |name| {
        let cause = format!("`{}` has no attribute `{name}`", element.tag());
        Err(element.error(cause).suggest(name, known))
    })
}

fn is_mandatory(feature: Element<'_>) -> Result<bool, InputError> {
    let flag = feature.optional("mandatory");
    flag.map_or(Ok(false), |_| feature.parsed("mandatory", "`true` or `false`"))
}

struct Reader<'a> {
    model: FeatureModel,
    names: FxHashMap<&'a str, FeatureId>,
    /// The offset of each line break.
    line_ends: Vec<usize>,
    warnings: Warnings,
}

/// What remains to be done for a formula: its text is written in infix, and its symbols in postfix.
enum Step<'a> {
    /// The flag says whether it is an operand, and so may need brackets.
    Read(Element<'a>, bool),
    Write(&'static str),
    Apply(Symbol),
}

impl<'a> Reader<'a> {
    fn line(&self, element: Element<'_>) -> u32 {
        1 + self.line_ends.partition_point(|&end| end < element.offset()) as u32
    }

    fn tree(&mut self, top: Element<'a>) -> Result<(), InputError> {
        // Each feature that is yet to be read, with the index of its group.
        let mut pending = vec![(top, None::<usize>)];
        while let Some((element, group)) = pending.pop() {
            let parent = self.feature(element)?;
            group.inspect(|&group| self.model.groups[group].members.push(parent));
            let (children, line) = (parts(element, &FEATURES, "a feature")?, self.line(element));
            let (first_group, first_child) = (self.model.groups.len(), pending.len());
            for &child in &children {
                let kind = match (element.tag(), is_mandatory(child)?) {
                    ("or", _) => GroupKind::Or,
                    ("alt", _) => GroupKind::Alternative,
                    (_, true) => GroupKind::Mandatory,
                    (_, false) => GroupKind::Optional,
                };
                let groups = &mut self.model.groups;
                let known = (first_group..groups.len()).find(|&at| groups[at].kind == kind);
                pending.push((child, Some(known.unwrap_or(groups.len()))));
                if known.is_none() {
                    groups.push(Group { parent, kind, members: Vec::new(), line });
                }
            }
            pending[first_child..].reverse();
            if let ("or" | "alt", &[only]) = (element.tag(), &children[..])
                && !is_mandatory(only)?
            {
                let cause = "the only member of a group is read as mandatory, \
                    but some versions of FeatureIDE take it for optional";
                self.warnings.add(|| only.error(cause));
            }
        }
        Ok(())
    }

    fn feature(&mut self, element: Element<'a>) -> Result<FeatureId, InputError> {
        check_attributes(element, &["name", "mandatory", "abstract", "hidden", "coordinates"])?;
        let (name, id) = (element.required("name")?, FeatureId::new(self.model.features.len()));
        if let Some(first) = self.names.insert(name, id) {
            return Err(self.model.declared_twice(first, |cause| element.error(cause)));
        }
        self.model.features.push(Feature { name: name.into(), line: self.line(element) });
        Ok(id)
    }

    fn rule(&mut self, rule: Element<'a>) -> Result<(), InputError> {
        check_attributes(rule, &["coordinates"])?;
        let mut steps = vec![Step::Read(operands(rule, 1..=1)?[0], false)];
        let (mut postfix, mut text) = (Vec::new(), String::new());
        while let Some(step) = steps.pop() {
            match step {
                Step::Write(piece) => text += piece,
                Step::Apply(symbol) => postfix.push(symbol),
                Step::Read(element, is_operand) => {
                    check_attributes(element, &[])?;
                    if element.tag() != "var" {
                        steps.extend(operation(element, is_operand)?.into_iter().rev());
                        continue;
                    }
                    let name = element.text()?;
                    postfix.push(Symbol::Feature(self.find(&name, element)?));
                    let is_bare = name.chars().all(|c| c.is_alphanumeric() || c == '_');
                    text += &if is_bare { name } else { format!("\"{name}\"") };
                }
            }
        }
        let line = self.line(rule);
        self.model.constraints.push(Constraint { postfix, line, text: text.into() });
        Ok(())
    }

    fn find(&self, name: &str, place: Element<'_>) -> Result<FeatureId, InputError> {
        self.names.get(name).copied().ok_or_else(|| {
            place.error(format!("unknown feature `{name}`")).suggest(name, self.model.features())
        })
    }
}

fn operands(
    element: Element<'_>,
    count: std::ops::RangeInclusive<usize>,
) -> Result<Vec<Element<'_>>, InputError> {
    element.counted(parts(element, &OPERATORS, "an operator or `var`")?, count)
}

/// The steps for an operator with its operands, in order. The text is in the syntax of UVL.
fn operation(element: Element<'_>, is_operand: bool) -> Result<Vec<Step<'_>>, InputError> {
    let (count, between, infix) = match element.tag() {
        "not" => {
            let operand = Step::Read(operands(element, 1..=1)?[0], true);
            return Ok(vec![Step::Write("!"), operand, Step::Apply(Symbol::Not)]);
        }
        "conj" => (1..=usize::MAX, " & ", Some(Symbol::And)),
        "disj" => (1..=usize::MAX, " | ", Some(Symbol::Or)),
        "imp" => (2..=2, " => ", Some(Symbol::Implies)),
        "eq" => (2..=2, " <=> ", Some(Symbol::Equivalent)),
        _ => (1..=usize::MAX, ", ", None),
    };
    let operands = operands(element, count)?;
    let (opening, closing) = match infix {
        None => ("atmost1(", ")"),
        Some(_) if is_operand => ("(", ")"),
        Some(_) => ("", ""),
    };
    let mut steps = vec![Step::Write(opening), Step::Read(operands[0], true)];
    for &operand in &operands[1..] {
        steps.extend([Step::Write(between), Step::Read(operand, true)]);
        steps.extend(infix.map(Step::Apply));
    }
    steps.extend(infix.is_none().then_some(Step::Apply(Symbol::AtMostOne(operands.len() as u32))));
    steps.push(Step::Write(closing));
    Ok(steps)
}
