//! Parses the sections of a UVL file, and builds the feature tree from its indentation.

use std::borrow::Cow;
use std::mem::take;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::constraint::Constraints;
use super::lexer::{Lexer, Reference, TokenKind};
use crate::formats::error::InputError;
use crate::formats::features::model::{Feature, FeatureModel, Group, GroupKind, Symbol};
use crate::formats::source::Source;
use crate::formats::warnings::Warnings;
use crate::ids::FeatureId;

const GROUPS: [(&str, GroupKind); 4] = [
    ("mandatory", GroupKind::Mandatory),
    ("optional", GroupKind::Optional),
    ("or", GroupKind::Or),
    ("alternative", GroupKind::Alternative),
];

/// What a line is, which decides what the lines indented under it are.
#[derive(Clone, Copy)]
enum Item<'a> {
    Includes,
    Features,
    Constraints,
    Feature(FeatureId),
    /// A group's index, and its first token.
    Group(usize, &'a str),
    Leaf,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    model: FeatureModel,
    names: IndexSet<Cow<'a, str>, FxBuildHasher>,
    namespace: Option<Cow<'a, str>>,
    warnings: Warnings,
    constraints: Constraints<'a>,
    /// The last line and its ancestors, outermost first, each with its indentation.
    path: Vec<(usize, Item<'a>)>,
}

pub(crate) fn read(source: &Source) -> Result<FeatureModel, InputError> {
    let mut parser = Parser {
        lexer: Lexer::new(source),
        model: FeatureModel::default(),
        names: IndexSet::default(),
        namespace: None,
        warnings: Warnings::of(source),
        constraints: Constraints::default(),
        path: Vec::new(),
    };
    while let Some(indentation) = parser.lexer.next_line()? {
        parser.line(indentation)?;
    }
    parser.finish()
}

impl<'a> Parser<'a> {
    fn line(&mut self, indentation: usize) -> Result<(), InputError> {
        let sibling = self.close_from(indentation)?;
        let item = match self.path.last().map(|step| step.1) {
            // Constraints do not nest, so uneven indentation among them is accepted.
            Some(Item::Constraints) => {
                return self.constraints.read(&mut self.lexer);
            }
            Some(_) if sibling.is_some_and(|sibling| sibling != indentation) => {
                let error = self.lexer.error("this indentation matches no line above");
                return Err(error.with_hint("indent with tabs or with spaces, but not both"));
            }
            None => self.section()?,
            Some(Item::Includes) => self.language_level()?,
            Some(Item::Features) if self.names.is_empty() => self.feature(None)?,
            Some(Item::Features) => return Err(self.lexer.error("a model has only one root")),
            Some(Item::Feature(parent)) => self.group(parent)?,
            Some(Item::Group(group, _)) => self.feature(Some(group))?,
            Some(Item::Leaf) => return Err(self.lexer.error("this line is indented too far")),
        };
        self.path.push((indentation, item));
        Ok(())
    }

    /// Ends the items indented at least so far, and returns the indentation of the outermost.
    fn close_from(&mut self, indentation: usize) -> Result<Option<usize>, InputError> {
        let mut outermost = None;
        while let Some((closed, item)) = self.path.pop_if(|step| step.0 >= indentation) {
            if let Item::Group(group, token) = item
                && self.model.groups[group].members.is_empty()
            {
                return Err(self.lexer.source.error_in(token, "this group has no features"));
            }
            outermost = Some(closed);
        }
        Ok(outermost)
    }

    fn section(&mut self) -> Result<Item<'a>, InputError> {
        let lexer = &mut self.lexer;
        if lexer.eat("features")? {
            Ok(Item::Features)
        } else if lexer.eat("constraints")? {
            Ok(Item::Constraints)
        } else if lexer.eat("include")? {
            Ok(Item::Includes)
        } else if lexer.token.is("imports") {
            Err(lexer
                .error("imports are not supported")
                .with_hint("merge the models into one file"))
        } else if lexer.eat("namespace")? {
            self.namespace = Some(lexer.reference("a name")?.name);
            Ok(Item::Leaf)
        } else {
            let sections = ["namespace", "include", "features", "constraints"];
            let error = lexer.expected("a section such as `features` or `constraints`");
            Err(error
                .with_hint("indent what is inside a section")
                .suggest(lexer.token.text, sections))
        }
    }

    /// Skips a line of `include`. A language level only permits constructs, and unsupported ones
    /// are refused where they are used.
    fn language_level(&mut self) -> Result<Item<'a>, InputError> {
        if !["Boolean", "Arithmetic", "Type"].iter().any(|level| self.lexer.token.is(level)) {
            return Err(self.lexer.expected("a language level: `Boolean`, `Arithmetic` or `Type`"));
        }
        while self.lexer.token.kind == TokenKind::Word
            || [".", "-", "*"].contains(&self.lexer.token.text)
        {
            self.lexer.advance()?;
        }
        Ok(Item::Leaf)
    }

    fn feature(&mut self, group: Option<usize>) -> Result<Item<'a>, InputError> {
        let (source, lexer) = (self.lexer.source, &mut self.lexer);
        if lexer.token.name().is_none() || GROUPS.iter().any(|group| group.0 == lexer.token.text) {
            return Err(lexer.expected("a feature"));
        }
        let mut token = lexer.token;
        let mut feature = lexer.reference("a feature")?;
        if lexer.token.name().is_some() && lexer.token.text != "cardinality" {
            if ["Integer", "Real", "String"].iter().any(|name| token.is(name)) {
                let cause = format!("typed features (`{}`) are not supported", token.text);
                return Err(source.error_in(token.text, cause));
            } else if token.is("Boolean") {
                token = lexer.token;
                feature = lexer.reference("a feature")?;
            }
        }
        if lexer.token.is("{") {
            self.constraints.read_attributes(lexer, &mut self.warnings)?;
        } else if lexer.token.is("cardinality") {
            return Err(lexer.error("feature cardinalities are not supported"));
        } else if lexer.token.kind != TokenKind::EndOfLine {
            let hint = "put a name with spaces or punctuation in double quotes";
            return Err(lexer.expected("attributes or the end of the line").with_hint(hint));
        }

        let Reference { name, text } = feature;
        if token.kind == TokenKind::Word && !text.starts_with(char::is_alphabetic) {
            let cause =
                format!("`{text}` is read as a feature, though UVL's names start with a letter");
            let hint = "comments start with `//`; if it is a name, put it in double quotes";
            self.warnings.add(|| source.error_in(text, cause).with_hint(hint));
        }
        let (index, is_new) = self.names.insert_full(name.clone());
        if !is_new {
            let first = FeatureId::new(index);
            return Err(self.model.declared_twice(first, |cause| source.error_in(text, cause)));
        }
        self.model.features.push(Feature { name: name.into(), line: token.line });
        if let Some(group) = group {
            self.model.groups[group].members.push(FeatureId::new(index));
        }
        Ok(Item::Feature(FeatureId::new(index)))
    }

    fn group(&mut self, parent: FeatureId) -> Result<Item<'a>, InputError> {
        let token = self.lexer.token;
        let kind = if self.lexer.eat("[")? {
            self.cardinality()?
        } else if let Some(&(_, kind)) = GROUPS.iter().find(|group| token.is(group.0)) {
            self.lexer.advance()?;
            kind
        } else {
            let what =
                "`mandatory`, `optional`, `or`, `alternative` or a cardinality like `[1..2]`";
            return Err(self.lexer.expected(what).suggest(token.text, GROUPS.map(|group| group.0)));
        };
        self.model.groups.push(Group { parent, kind, members: Vec::new(), line: token.line });
        Ok(Item::Group(self.model.groups.len() - 1, token.text))
    }

    fn cardinality(&mut self) -> Result<GroupKind, InputError> {
        let number = |lexer: &mut Lexer<'_>| {
            let number = lexer.token.text.parse().map_err(|_| lexer.expected("a number"))?;
            lexer.advance().map(|_| number)
        };
        let lexer = &mut self.lexer;
        let min = number(lexer)?;
        let max = match lexer.eat("..")? {
            false => Some(min),
            true if lexer.eat("*")? => None,
            true => Some(number(lexer)?),
        };
        if max.is_some_and(|max| max < min) {
            return Err(lexer.error("the cardinality's upper bound is below its lower bound"));
        }
        lexer.expect("]")?;
        Ok(GroupKind::Cardinality { min, max })
    }

    fn finish(mut self) -> Result<FeatureModel, InputError> {
        self.close_from(0)?;
        if self.names.is_empty() {
            return Err(self.lexer.source.file_error("the model has no features"));
        }
        let (mut read, mut warnings) = (take(&mut self.constraints), take(&mut self.warnings));
        let mut constraints =
            read.take(self.lexer.source, |name| self.find(name).is_some(), &mut warnings);
        for symbol in constraints.iter_mut().flat_map(|constraint| &mut constraint.postfix) {
            if let Symbol::Feature(id) = symbol {
                *id = self.resolve(&read.mentions[id.index()])?;
            }
        }
        Ok(FeatureModel { constraints, warnings: warnings.into(), ..self.model })
    }

    /// The name without the model's namespace, if it starts with that.
    fn local<'n>(&self, name: &'n str) -> Option<&'n str> {
        name.strip_prefix(self.namespace.as_deref()?)?.strip_prefix('.')
    }

    /// The feature that a constraint names, perhaps after the model's namespace.
    fn find(&self, name: &str) -> Option<FeatureId> {
        let find = |name: &str| self.names.get_index_of(name);
        find(name).or_else(|| find(self.local(name)?)).map(FeatureId::new)
    }

    fn resolve(&self, Reference { name, text }: &Reference<'_>) -> Result<FeatureId, InputError> {
        self.find(name).ok_or_else(|| {
            let (source, name) = (self.lexer.source, self.local(name).unwrap_or(name));
            match name.rsplit_once('.').and_then(|(owner, _)| self.find(owner)) {
                Some(_) => source.error_in(text, "attributes are not supported in constraints"),
                None => source
                    .error_in(text, format!("unknown feature `{name}`"))
                    .suggest(name, &self.names),
            }
        })
    }
}
