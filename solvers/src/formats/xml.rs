//! XML elements that know their file, so that any of them can be blamed.

use std::ops::RangeInclusive;
use std::str::FromStr;

use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::formats::error::InputError;
use crate::formats::source::Source;

/// The limit on the text that entities may expand to, in bytes.
const MAX_EXPANSION: usize = 256 << 20;

pub(super) fn parse(source: &Source) -> Result<Document<'_>, InputError> {
    check_entities(source)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(source.text(), options).map_err(|error| {
        let (text, place) = (source.text(), error.pos());
        let line: usize =
            text.split_inclusive('\n').take(place.row as usize - 1).map(str::len).sum();
        let column = text[line..].char_indices().nth(place.col as usize - 1);
        let at = match error {
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => text.trim_end().len(),
            _ => column.map_or(text.len(), |(offset, _)| line + offset),
        };
        let cause = match error {
            Error::EntityReferenceLoop(_) => "this entity expands without bound".to_owned(),
            _ => {
                format!("malformed XML: {}", error.to_string().replace(&format!(" at {place}"), ""))
            }
        };
        source.error(at..at, cause)
    })
}

/// Refuses entities that name other files, and those that could expand to too much. The parser
/// itself allows one reference to bring in 255 others.
fn check_entities(source: &Source) -> Result<(), InputError> {
    let (text, mut references) = (source.text(), None);
    let mut rest = text;
    while let Some(start) = rest.find("<!") {
        rest = &rest[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>")]
            .into_iter()
            .find(|kind| rest.starts_with(kind.0));
        if let Some((_, end)) = skipped {
            rest = &rest[rest.find(end).unwrap_or(rest.len())..];
            continue;
        }
        let (keyword, Some(declaration)) = (rest, rest.strip_prefix("<!ENTITY")) else {
            rest = &rest[2..];
            continue;
        };
        let keyword = &keyword[.."<!ENTITY".len()];
        let (head, quoted) =
            declaration.split_at(declaration.find(['"', '\'']).unwrap_or(declaration.len()));
        if head.split_whitespace().skip(1).any(|word| word == "SYSTEM" || word == "PUBLIC") {
            let error =
                source.error_in(keyword, "an entity that names another file is not supported");
            return Err(error
                .with_hint("put its text in this file, or name a fault tree's files one by one"));
        }
        let value =
            quoted.get(..1).and_then(|quote| quoted[1..].split(quote).next()).unwrap_or_default();
        let (all, longest, factor) =
            references.get_or_insert_with(|| (text.matches('&').count(), 0, 1));
        *longest = value.len().max(*longest);
        *factor = if value.contains('&') { 256 } else { *factor };
        if all.saturating_mul(*longest).saturating_mul(*factor) > MAX_EXPANSION {
            let cause =
                format!("entities could expand past the limit of {} MiB", MAX_EXPANSION >> 20);
            return Err(source.error_in(keyword, cause));
        }
        rest = quoted.get(1 + value.len()..).unwrap_or_default();
    }
    Ok(())
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Element<'a> {
    source: &'a Source,
    file: usize,
    node: Node<'a, 'a>,
    /// The number of the fault tree or component that it is in, or 0 outside them.
    pub scope: usize,
}

impl<'a> Element<'a> {
    pub fn root(source: &'a Source, file: usize, document: &'a Document<'a>) -> Self {
        Element { source, file, node: document.root_element(), scope: 0 }
    }

    pub fn id(&self) -> (usize, u32) {
        (self.file, self.node.id().get())
    }

    pub fn tag(&self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Its child elements. It may have no text between them.
    pub fn elements(&self) -> Result<Vec<Element<'a>>, InputError> {
        let words = self
            .node
            .children()
            .filter(Node::is_text)
            .find_map(|node| node.text().map(str::trim).filter(|text| !text.is_empty()));
        if let Some(words) = words {
            let cause = format!("`{}` holds elements, and no text such as `{words}`", self.tag());
            return Err(self.error(cause));
        }
        let elements = self.node.children().filter(Node::is_element);
        Ok(elements.map(|node| Element { node, ..*self }).collect())
    }

    /// Itself and all the elements within it.
    pub fn descendants(self) -> impl Iterator<Item = Element<'a>> {
        self.node.descendants().filter(Node::is_element).map(move |node| Element { node, ..self })
    }

    /// Its text, without the spaces around it. It may have no child element.
    pub fn text(&self) -> Result<String, InputError> {
        if let Some(child) = self.descendants().nth(1) {
            return Err(child.error(format!("`{}` holds text, and no elements", self.tag())));
        }
        let pieces = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        Ok(String::from_iter(pieces).trim().to_owned())
    }

    /// Its child elements, other than those with which Open-PSA documents it.
    pub fn children(&self) -> Result<Vec<Element<'a>>, InputError> {
        let mut children = self.elements()?;
        children.retain(|child| !matches!(child.tag(), "label" | "attributes"));
        Ok(children)
    }

    /// Its [`children`](Self::children), which must be so many.
    pub fn arguments(&self, count: RangeInclusive<usize>) -> Result<Vec<Element<'a>>, InputError> {
        self.counted(self.children()?, count)
    }

    /// Passes on some of its `children`, if they are so many.
    pub fn counted(
        &self,
        children: Vec<Element<'a>>,
        count: RangeInclusive<usize>,
    ) -> Result<Vec<Element<'a>>, InputError> {
        if count.contains(&children.len()) {
            return Ok(children);
        }
        let wanted = match count.into_inner() {
            (least, usize::MAX) => format!("at least {least}"),
            (least, most) if least == most => least.to_string(),
            (least, most) => format!("{least} to {most}"),
        };
        Err(self.error(format!(
            "`{}` has {} arguments, but takes {wanted}",
            self.tag(),
            children.len()
        )))
    }

    pub fn attribute_names(&self) -> impl Iterator<Item = &'a str> {
        self.node.attributes().map(|attribute| attribute.name())
    }

    pub fn optional(&self, attribute: &str) -> Option<&'a str> {
        self.node.attribute(attribute).map(str::trim)
    }

    pub fn required(&self, attribute: &str) -> Result<&'a str, InputError> {
        let value = self.optional(attribute).filter(|value| !value.is_empty());
        value.ok_or_else(|| {
            self.error(format!("`{}` needs the attribute `{attribute}`", self.tag()))
        })
    }

    /// An attribute's value, which must be `what`.
    pub fn parsed<T: FromStr>(&self, attribute: &str, what: &str) -> Result<T, InputError> {
        let text = self.required(attribute)?;
        text.parse().map_err(|_| self.error(format!("`{attribute}` must be {what}, not `{text}`")))
    }

    /// The attribute `value`, as a Boolean of XML Schema.
    pub fn truth(&self) -> Result<bool, InputError> {
        match self.required("value")? {
            "1" => Ok(true),
            "0" => Ok(false),
            _ => self.parsed("value", "`true` or `false`"),
        }
    }

    /// The byte at which it starts.
    pub fn offset(&self) -> usize {
        self.node.range().start
    }

    /// An error that points at its start tag.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        let start = self.offset();
        let length = self.source.text()[start..].find('>').map_or(0, |end| end + 1);
        self.source.error(start..start + length, cause)
    }

    /// The error that it is none of the `known` elements, one of which would be `what`.
    pub fn unexpected<'k>(
        &self,
        what: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> InputError {
        self.error(format!("expected {what}, found `{}`", self.tag())).suggest(self.tag(), known)
    }

    pub fn unsupported(&self) -> InputError {
        self.error(format!("`{}` is not supported", self.tag()))
    }
}
