//! Reading a program: its sources, the files that they name, and its directives.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use suppose::Order;
use suppose::terms::Term;

use super::facts;
use super::sources::Sources;
use crate::formats::source::MAX_BYTES;
use crate::formats::warnings::Warnings;
use crate::rules::syntax::ast::{Span, Spanned, Statement};
use crate::rules::syntax::{self, Constants, Item, Items, Predicate};
use crate::{InputError, Source};

const MAX_INCLUDE_DEPTH: usize = 100;

const BLOCK_COMMENT_HINT: &str = "there are no `%* *%` comments; start each line of it with `%`";

/// What a program was given.
#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct Inputs {
    pub roots: Vec<Arc<Source>>,
    /// The position of a root that is data, in which constants replace nothing.
    pub facts_at: Option<usize>,
    /// The constants that override those of the sources.
    overrides: Constants,
    /// The files that the sources name, by their canonical paths. Each is read from the disk once.
    files: FxHashMap<PathBuf, Arc<Source>>,
    /// The canonical path of each name.
    paths: FxHashMap<PathBuf, PathBuf>,
}

/// What a program says besides its statements.
#[derive(Clone, Debug, Default)]
pub(in crate::rules) struct Directives {
    pub constants: Constants,
    pub shown: Vec<Shown>,
    pub order: Option<Order>,
    /// The predicates of its `#csv` files, which are defined even if a file has no row.
    pub tables: Vec<Predicate>,
}

#[derive(Clone, Debug)]
pub(in crate::rules) struct Shown {
    pub name: Term,
    pub arity: Option<usize>,
    pub line: u32,
    pub span: Span,
}

/// A whole program, as it was read.
#[derive(Debug, Default)]
pub(in crate::rules) struct Text {
    /// In the order of their lines, with what is included in its place.
    pub statements: Vec<Statement>,
    pub sources: Sources,
    pub directives: Directives,
    /// Each with a line of its source.
    pub warnings: Vec<(u32, InputError)>,
}

impl Text {
    /// Adds the warnings that it does not have yet: several directives may read one file.
    fn warn(&mut self, line: u32, warnings: Warnings) {
        for warning in Vec::from(warnings) {
            if self.warnings.iter().all(|known| known.1 != warning) {
                self.warnings.push((line, warning));
            }
        }
    }
}

impl Inputs {
    pub fn new(overrides: Constants) -> Self {
        Inputs { overrides, ..Inputs::default() }
    }

    /// Reads all the sources. The constants come first, since they hold in earlier statements too.
    pub fn read(&mut self) -> Result<Text, InputError> {
        let (roots, mut constants) = (self.roots.clone(), self.overrides.clone());
        let (mut walk, mut defined) = (Walk::new(self), Definitions::default());
        for root in &roots {
            if walk.enter_root(root) {
                walk.define(root, &mut defined, &mut constants)?;
            }
        }
        let (facts_at, none) = (self.facts_at, Constants::default());
        let (mut walk, mut text) = (Walk::new(self), Text::default());
        for (at, root) in roots.iter().enumerate() {
            if walk.enter_root(root) {
                walk.read(root, if facts_at == Some(at) { &none } else { &constants }, &mut text)?;
            }
        }
        self.warn_of_unused_overrides(&defined, &mut text);
        text.directives.constants = constants;
        Ok(text)
    }

    fn warn_of_unused_overrides(&self, defined: &Definitions, text: &mut Text) {
        let Some(first) = self.roots.first().filter(|_| !text.statements.is_empty()) else {
            return;
        };
        let others = self.overrides.keys().filter(|name| !defined.values.contains_key(*name));
        for name in BTreeSet::from_iter(others.map(Term::to_string)) {
            let is_border = |c: char| !c.is_alphanumeric() && c != '_';
            let mut words = text.sources.iter().flat_map(|source| source.text().split(is_border));
            if !words.any(|word| word == name) {
                let warning = first.file_error(format!("the program has no constant `{name}`"));
                let known = BTreeSet::from_iter(defined.values.keys().map(Term::to_string));
                text.warnings.push((1, warning.suggest(&name, known)));
            }
        }
    }
}

#[derive(Default)]
struct Definitions {
    values: Constants,
    /// The names within those values.
    used: FxHashSet<Term>,
}

/// One pass through the sources and what they include.
struct Walk<'a> {
    inputs: &'a mut Inputs,
    /// The files that are being read, outermost first, each with its name.
    open: Vec<(PathBuf, String)>,
    included: FxHashSet<PathBuf>,
    bytes: u64,
}

impl<'a> Walk<'a> {
    fn new(inputs: &'a mut Inputs) -> Self {
        Walk { inputs, open: Vec::new(), included: FxHashSet::default(), bytes: 0 }
    }

    /// Returns false if an earlier source has included this very text.
    fn enter_root(&mut self, root: &Source) -> bool {
        let path = Path::new(root.name()).canonicalize().unwrap_or_default();
        let is_known = !self.included.insert(path.clone())
            && self.inputs.files.get(&path).is_some_and(|file| file.text() == root.text());
        self.open = vec![(path, root.name().to_owned())];
        !is_known
    }

    /// The canonical path and the name of the file that a directive of `source` names.
    fn find(
        &mut self,
        source: &Source,
        path: &Spanned<&str>,
    ) -> Result<(PathBuf, PathBuf), InputError> {
        let name = Path::new(source.name()).parent().unwrap_or(Path::new("")).join(path.value);
        if let Some(canonical) = self.inputs.paths.get(&name) {
            return Ok((canonical.clone(), name));
        }
        let error = |cause: String| {
            source.error(path.span.clone(), format!("cannot read `{}`: {cause}", name.display()))
        };
        let canonical = name.canonicalize().map_err(|cause| error(cause.to_string()))?;
        // A pipe or a device could block for ever.
        if !canonical.is_file() {
            return Err(error("it is not an ordinary file".to_owned()));
        }
        self.inputs.paths.insert(name.clone(), canonical.clone());
        Ok((canonical, name))
    }

    fn load(&mut self, source: &Source, path: &Spanned<&str>) -> Result<Arc<Source>, InputError> {
        let (canonical, name) = self.find(source, path)?;
        let check = |bytes: u64| {
            let cause = format!(
                "the files that a program names are limited to {} MiB in all",
                MAX_BYTES >> 20
            );
            if bytes > MAX_BYTES { Err(source.error(path.span.clone(), cause)) } else { Ok(()) }
        };
        if !self.inputs.files.contains_key(&canonical) {
            check(self.bytes + canonical.metadata().map_or(0, |metadata| metadata.len()))?;
            self.inputs.files.insert(canonical.clone(), Arc::new(Source::open(name)?));
        }
        // The text of an archive is longer than its file.
        self.bytes += self.inputs.files[&canonical].text().len() as u64;
        check(self.bytes)?;
        Ok(Arc::clone(&self.inputs.files[&canonical]))
    }

    /// Calls `visit` on the file that `source` includes, unless it has been included before.
    fn include(
        &mut self,
        source: &Source,
        path: &Spanned<&str>,
        visit: impl FnOnce(&mut Self, &Arc<Source>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let (canonical, _) = self.find(source, path)?;
        let error = |cause: String| Err(source.error(path.span.clone(), cause));
        if let Some(start) = self.open.iter().position(|open| open.0 == canonical) {
            let names = self.open[start..].iter().chain([&self.open[start]]).map(|open| &*open.1);
            return error(format!(
                "the includes form a cycle: {}",
                Vec::from_iter(names).join(" includes ")
            ));
        }
        if self.open.len() > MAX_INCLUDE_DEPTH {
            return error(format!("includes nest at most {MAX_INCLUDE_DEPTH} deep"));
        }
        if self.included.insert(canonical.clone()) {
            let file = self.load(source, path)?;
            self.open.push((canonical, file.name().to_owned()));
            visit(self, &file)?;
            self.open.pop();
        }
        Ok(())
    }

    fn define(
        &mut self,
        source: &Source,
        defined: &mut Definitions,
        constants: &mut Constants,
    ) -> Result<(), InputError> {
        for at in syntax::definitions(source) {
            let Spanned { value, span } = syntax::item_at(source, at, constants)?;
            match value {
                Item::Include(path) => {
                    let path = Spanned { value: &*path, span };
                    self.include(source, &path, |walk, file| {
                        walk.define(file, defined, constants)
                    })?;
                }
                Item::Constant(name, value) => {
                    defined.add(&name, &value).map_err(|cause| source.error(span, cause))?;
                    constants.entry(name).or_insert(value);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn read(
        &mut self,
        source: &Arc<Source>,
        constants: &Constants,
        text: &mut Text,
    ) -> Result<(), InputError> {
        text.sources.switch_to(source, 1);
        text.warn(text.sources.line_count(), Warnings::of(source));
        let block = syntax::block_comments(source).next();
        text.warnings.extend(block.clone().map(|span| {
            let warning = source.error(span, "this comment ends with its line, and not at `*%`");
            (text.sources.line_count(), warning.with_hint(BLOCK_COMMENT_HINT))
        }));
        let blame_comment = |error: InputError| match &block {
            Some(span) if error.line() > source.error(span.clone(), "").line() => {
                error.with_hint(BLOCK_COMMENT_HINT)
            }
            _ => error,
        };
        let mut items = Items::new(source, constants);
        while let Some((Spanned { value, span }, own_line)) = items.next().map_err(blame_comment)? {
            let line = text.sources.reach(own_line);
            match value {
                Item::Statement(statement) => text.statements.push(Statement { line, ..statement }),
                Item::Constant(..) => {}
                Item::Include(path) => {
                    let path = Spanned { value: &*path, span };
                    self.include(source, &path, |walk, file| walk.read(file, constants, text))?;
                    text.sources.switch_to(source, own_line);
                }
                Item::Table { operator, columns, path } => {
                    let file = self.load(source, &Spanned { value: &path, span })?;
                    text.sources.switch_to(&file, 1);
                    let mut warnings = Warnings::of(&file);
                    let facts =
                        facts::read(&operator, columns.as_deref(), &file, source, &mut warnings)?;
                    text.warn(line, warnings);
                    for fact in facts {
                        text.statements
                            .push(Statement { line: text.sources.reach(fact.line), ..fact });
                    }
                    text.sources.switch_to(source, own_line);
                    text.directives
                        .tables
                        .extend(columns.map(|columns| (operator, columns.len() + 1)));
                }
                Item::Show(name, arity) => {
                    text.directives.shown.push(Shown { name, arity, line, span })
                }
                Item::Order(order) => text.directives.order = Some(order),
            }
        }
        Ok(())
    }
}

impl Definitions {
    fn add(&mut self, name: &Term, value: &Term) -> Result<(), String> {
        let mut open = vec![value];
        while let Some(term) = open.pop() {
            if self.used.insert(term.clone()) {
                open.extend(term.arguments());
            }
        }
        match self.values.insert(name.clone(), value.clone()) {
            Some(old) if old != *value => {
                Err(format!("the constant `{name}` has another value already"))
            }
            None if self.used.contains(name) => {
                Err(format!("a constant uses `{name}` before it is defined"))
            }
            _ => Ok(()),
        }
    }
}
