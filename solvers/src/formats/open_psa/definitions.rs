//! What the files of a model define, and which definition a name refers to.

use rustc_hash::FxHashMap;

use crate::formats::error::InputError;
use crate::formats::warnings::Warnings;
use crate::formats::xml::Element;

/// The limit on the nesting of components, which keeps paths short.
const MAX_DEPTH: usize = 100;

const EVENTS: [&str; 3] = ["define-gate", "define-basic-event", "define-house-event"];
/// What would change the answers.
const UNSUPPORTED: [&str; 3] = ["define-substitution", "define-alignment", "include"];
/// What matters only to event trees and to external functions, which are reported where they occur.
const IGNORED: [&str; 7] = [
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
    "define-extern-library",
    "define-extern-function",
];

#[derive(Debug)]
pub(super) struct Definition<'a> {
    /// Its `define-` element. For a member of a common-cause group, its place in the group.
    pub element: Element<'a>,
    pub path: String,
    pub is_private: bool,
    /// The common-cause group that it is a member of.
    pub group: Option<Element<'a>>,
}

impl Definition<'_> {
    /// `gate`, `basic-event`, `house-event` or `parameter`.
    pub fn kind(&self) -> &str {
        self.element.tag().trim_start_matches("define-")
    }

    /// How answers refer to it.
    pub fn name(&self) -> &str {
        if self.is_private { &self.path } else { self.element.optional("name").unwrap_or_default() }
    }
}

/// Events have one name space, and parameters another.
#[derive(Debug, Default)]
pub(super) struct Names<'a> {
    pub all: Vec<Definition<'a>>,
    by_path: FxHashMap<String, usize>,
    public: FxHashMap<&'a str, usize>,
}

#[derive(Debug, Default)]
pub(super) struct Definitions<'a> {
    pub events: Names<'a>,
    pub parameters: Names<'a>,
    pub warnings: Warnings,
    /// For each scope, its path with a final dot, and whether what it holds is private by default.
    scopes: Vec<(String, bool)>,
}

impl<'a> Definitions<'a> {
    pub fn collect(roots: impl Iterator<Item = Element<'a>>) -> Result<Self, InputError> {
        let mut definitions =
            Definitions { scopes: vec![(String::new(), false)], ..Self::default() };
        let mut groups = Vec::new();
        for root in roots {
            if root.tag() != "opsa-mef" {
                return Err(root.unexpected("the root element `opsa-mef`", []));
            }
            let mut open = vec![(root, 0)];
            while let Some((element, depth)) = open.pop() {
                if element.tag() == "define-CCF-group" {
                    groups.push(element);
                } else if let Some(scope) = definitions.add(element, depth)? {
                    let children = element.children()?.into_iter().rev();
                    open.extend(children.map(|mut child| {
                        child.scope = scope;
                        (child, depth + 1)
                    }));
                }
            }
        }
        groups.into_iter().try_for_each(|group| definitions.add_members(group))?;
        Ok(definitions)
    }

    /// Takes note of an element. If it is a container, returns the scope of what it holds.
    fn add(&mut self, element: Element<'a>, depth: usize) -> Result<Option<usize>, InputError> {
        match element.tag() {
            _ if depth > MAX_DEPTH => {
                return Err(element.error(format!("components nest at most {MAX_DEPTH} deep")));
            }
            "opsa-mef" | "model-data" => return Ok(Some(element.scope)),
            "define-fault-tree" | "define-component" => {
                let Definition { path, is_private, .. } = self.definition(element)?;
                self.scopes.push((path + ".", is_private));
                return Ok(Some(self.scopes.len() - 1));
            }
            "define-event-tree" => {
                let name = element.required("name")?;
                self.warn(element, format!("the event tree `{name}` is not analysed"));
            }
            tag if tag == "define-parameter" || EVENTS.contains(&tag) => self.define(element)?,
            tag if UNSUPPORTED.contains(&tag) => return Err(element.unsupported()),
            tag if IGNORED.contains(&tag) => {}
            _ => {
                let others =
                    ["define-parameter", "define-fault-tree", "define-CCF-group", "model-data"];
                return Err(element.unexpected("a definition", EVENTS.into_iter().chain(others)));
            }
        }
        Ok(None)
    }

    fn definition(&self, element: Element<'a>) -> Result<Definition<'a>, InputError> {
        let (container, is_private) = &self.scopes[element.scope];
        let is_private = match element.optional("role") {
            None => *is_private,
            Some("private") => true,
            Some("public") => false,
            Some(role) => {
                return Err(
                    element.error(format!("`role` must be `public` or `private`, not `{role}`"))
                );
            }
        };
        let path = format!("{container}{}", element.required("name")?);
        Ok(Definition { element, path, is_private, group: None })
    }

    /// Adds a definition. As the format prescribes, it replaces an earlier one, with a warning.
    fn define(&mut self, element: Element<'a>) -> Result<(), InputError> {
        let (new, name) = (self.definition(element)?, element.required("name")?);
        if let Some(unit @ ("years" | "years-1" | "fit")) = element.optional("unit") {
            self.warn(element, format!("`{name}` is in {unit}, and is not converted to hours"));
        }
        let names = if new.kind() == "parameter" { &mut self.parameters } else { &mut self.events };
        if let Some(old) = names.insert(name, new) {
            if old.element.tag() != element.tag() {
                return Err(
                    element.error(format!("`{name}` is already the name of a {}", old.kind()))
                );
            }
            self.warn(
                element,
                format!("`{name}` is defined again, and only the last definition counts"),
            );
        }
        Ok(())
    }

    /// A group defines its members. They may be declared elsewhere too, without a probability.
    fn add_members(&mut self, group: Element<'a>) -> Result<(), InputError> {
        for member in part(group, "members")?.arguments(2..=usize::MAX)? {
            let name = member.required("name")?;
            if !matches!(member.tag(), "basic-event" | "event") {
                return Err(member.unexpected("`basic-event`", []));
            }
            let Some(known) = self.find(&self.events, member, name) else {
                let definition = Definition { group: Some(group), ..self.definition(member)? };
                self.events.insert(name, definition);
                continue;
            };
            let known = &mut self.events.all[known];
            let fault = match known.kind() {
                _ if known.group.is_some() => "is in a common-cause group already",
                "basic-event" if known.element.children()?.is_empty() => {
                    known.group = Some(group);
                    continue;
                }
                "basic-event" => "has a probability of its own besides its group's",
                _ => "is not a basic event",
            };
            return Err(member.error(format!("`{name}` {fault}")));
        }
        Ok(())
    }

    #[track_caller]
    fn warn(&mut self, element: Element<'a>, cause: String) {
        self.warnings.add(|| element.error(cause));
    }

    /// A name is a path from its own container, a public name, or a whole path, in that order.
    fn find(&self, names: &Names<'a>, place: Element<'a>, name: &str) -> Option<usize> {
        let local = names.by_path.get(&format!("{}{name}", self.scopes[place.scope].0));
        local.or_else(|| names.public.get(name)).or_else(|| names.by_path.get(name)).copied()
    }

    /// The position in `names` of what `reference` names.
    pub fn resolve(&self, names: &Names<'a>, reference: Element<'a>) -> Result<usize, InputError> {
        let name = reference.required("name")?;
        self.find(names, reference, name).ok_or_else(|| {
            let error = reference.error(format!(
                "the {} `{name}` is not defined",
                reference.tag().replace('-', " ")
            ));
            match names.all.iter().find(|other| other.element.optional("name") == Some(name)) {
                Some(private) => {
                    error.with_hint(format!("`{}` is private; use that path", private.path))
                }
                None => error.suggest(name, names.all.iter().map(Definition::name)),
            }
        })
    }
}

impl<'a> Names<'a> {
    /// Returns the definition that the new one replaces, if any.
    fn insert(&mut self, name: &'a str, new: Definition<'a>) -> Option<Definition<'a>> {
        let same_name = self.public.get(name).filter(|_| !new.is_private);
        let at = self.by_path.get(&new.path).or(same_name).copied().unwrap_or(self.all.len());
        self.by_path.insert(new.path.clone(), at);
        if !new.is_private {
            self.public.insert(name, at);
        }
        if at < self.all.len() {
            return Some(std::mem::replace(&mut self.all[at], new));
        }
        self.all.push(new);
        None
    }
}

/// The child of a common-cause group that has this tag.
pub(super) fn part<'a>(group: Element<'a>, tag: &str) -> Result<Element<'a>, InputError> {
    let found = group.arguments(3..=3)?.into_iter().find(|child| child.tag().starts_with(tag));
    found.ok_or_else(|| group.error(format!("the common-cause group has no `{tag}`")))
}
