//! A file as a sequence of statements and directives.

use suppose::Order;
use suppose::terms::{Term, View};

use super::ast::{Span, Spanned, Statement};
use super::parser::{Constants, Parser};
use crate::{InputError, Source};

#[derive(Debug)]
pub(crate) enum Item {
    Statement(Statement),
    /// `#const n = 9.`
    Constant(Term, Term),
    /// `#include "more.sup".`
    Include(String),
    /// `#csv link(source, target) "links.csv".` Without columns, the file has no header.
    Table {
        operator: Term,
        columns: Option<Vec<Spanned<String>>>,
        path: String,
    },
    /// `#show at/3.` Without an arity, it is about all predicates of that name.
    Show(Term, Option<usize>),
    /// `#order dynamic.`
    Order(Order),
}

/// The items of one source, each read when it is asked for.
pub(crate) struct Items<'a> {
    parser: Parser<'a>,
    /// The line that starts at or before the byte `counted`.
    line: u32,
    counted: usize,
}

impl<'a> Items<'a> {
    pub fn new(source: &'a Source, constants: &'a Constants) -> Self {
        Items { parser: Parser::new(source, 0, constants), line: 1, counted: 0 }
    }

    /// The next item, and the line of its own source that it starts on.
    pub fn next(&mut self) -> Result<Option<(Spanned<Item>, u32)>, InputError> {
        if self.parser.lexer.token.is_empty() {
            return Ok(None);
        }
        let skipped = &self.parser.source.text()[self.counted..self.parser.lexer.at];
        self.line += skipped.bytes().filter(|&byte| byte == b'\n').count() as u32;
        self.counted = self.parser.lexer.at;
        Ok(Some((self.parser.item(self.line)?, self.line)))
    }
}

/// How far a text reads as statements. See [`Program::reading`](crate::Program::reading).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// It is any number of whole statements.
    Whole,
    /// It ends within a statement, which more text could complete.
    Unfinished,
    /// It has a fault.
    Faulty,
}

pub(crate) fn reading(source: &Source, constants: &Constants) -> Reading {
    let mut items = Items::new(source, constants);
    loop {
        match items.next() {
            Ok(Some(_)) => {}
            Ok(None) => return Reading::Whole,
            Err(_) => {
                let lexer = &items.parser.lexer;
                let read = &source.text()[..lexer.end];
                let is_cut =
                    lexer.token.is_empty() && (!read.ends_with('.') || read.ends_with(".."));
                return if is_cut { Reading::Unfinished } else { Reading::Faulty };
            }
        }
    }
}

/// The item that starts at this byte.
pub(crate) fn item_at(
    source: &Source,
    at: usize,
    constants: &Constants,
) -> Result<Spanned<Item>, InputError> {
    Parser::new(source, at, constants).item(0)
}

/// Where each `#const` and `#include` starts. They are read before the statements, since a constant
/// holds throughout the program.
pub(crate) fn definitions(source: &Source) -> Vec<usize> {
    let text = source.text();
    let is_one =
        |at: &usize| ["#const", "#include"].iter().any(|word| text[*at..].starts_with(word));
    match text.contains("#const") || text.contains("#include") {
        true => marks(text).filter(is_one).collect(),
        false => Vec::new(),
    }
}

/// Each comment that starts with `%*`, and that clingo would end elsewhere than on its line's end.
pub(crate) fn block_comments(source: &Source) -> impl Iterator<Item = Span> {
    let text = source.text();
    let last_end = text.rfind("*%").unwrap_or(0);
    let starts = marks(&text[..last_end]).filter(move |&at| text[at..last_end].starts_with("%*"));
    starts.filter_map(|start| {
        let line = text[start + 2..].lines().next().unwrap_or_default();
        let after = line.split_once("*%").map(|(_, after)| after.trim());
        let is_misread = after.is_none_or(|after| !after.is_empty() && !after.starts_with('%'));
        is_misread.then_some(start..start + 2)
    })
}

pub(crate) fn without_comment(line: &str) -> &str {
    &line[..marks(line).find(|&at| line[at..].starts_with('%')).unwrap_or(line.len())]
}

/// Where each comment starts, and each `#` outside comments and quotes.
fn marks(text: &str) -> impl Iterator<Item = usize> {
    let (mut closer, mut is_escaped) = (None, false);
    text.bytes().enumerate().filter_map(move |(at, byte)| {
        let is_mark = closer.is_none() && matches!(byte, b'#' | b'%');
        closer = match (closer, byte) {
            (_, b'\n') => None,
            (None, b'%') => Some(b'\n'),
            (None, b'"' | b'\'') => Some(byte),
            (Some(quote), _) if byte == quote && !is_escaped => None,
            _ => closer,
        };
        is_escaped = byte == b'\\' && !is_escaped;
        is_mark.then_some(at)
    })
}

impl Parser<'_> {
    fn item(&mut self, line: u32) -> Result<Spanned<Item>, InputError> {
        let start = self.lexer.at;
        let directive: fn(&mut Self) -> Result<Item, InputError> = match self.lexer.token {
            "#const" => Self::constant,
            "#include" => |parser| Ok(Item::Include(parser.path()?)),
            "#csv" => Self::table,
            "#show" => Self::show,
            "#order" => Self::order,
            _ => {
                let statement = self.statement(line)?;
                return Ok(Spanned {
                    span: statement.span.clone(),
                    value: Item::Statement(statement),
                });
            }
        };
        self.lexer.advance();
        let value = directive(self)?;
        self.lexer.expect(".")?;
        Ok(Spanned { value, span: start..self.lexer.end })
    }

    /// A name that no constant replaces, without the arguments that may follow it.
    fn name(&mut self, example: &str) -> Result<Term, InputError> {
        let start = self.lexer.at;
        match self.lexer.plain_term(|_| true) {
            Ok(name) if matches!(name.value.view(), View::Name(_)) => Ok(name.value),
            _ => {
                Err(self.source.error(start..start, format!("expected a name, as in `{example}`")))
            }
        }
    }

    /// The name of a file: a text in quotes, or a constant that is a string.
    fn path(&mut self) -> Result<String, InputError> {
        let (is_quoted, Spanned { value, span }) = (self.lexer.token == "'", self.term()?);
        match value.view() {
            View::String(path) => Ok(path.to_owned()),
            View::Name(path) if is_quoted => Ok(path.to_owned()),
            _ => Err(self.source.error(span, "expected the name of a file, in quotes")),
        }
    }

    fn constant(&mut self) -> Result<Item, InputError> {
        let name = self.name("#const n = 9.")?;
        self.lexer.expect("=")?;
        let (start, value) = (self.lexer.at, self.argument()?);
        if !value.is_ground() {
            let cause =
                "a constant is a term without variables or ranges, whose arithmetic has a value";
            return Err(self.source.error(start..self.lexer.end, cause));
        }
        Ok(Item::Constant(name, value))
    }

    fn table(&mut self) -> Result<Item, InputError> {
        let (operator, mut columns) =
            (self.name("#csv link(source, target) \"links.csv\".")?, None);
        if self.lexer.eat("(") {
            columns = Some(self.list(",", Self::column)?);
            self.lexer.expect(")")?;
        }
        Ok(Item::Table { operator, columns, path: self.path()? })
    }

    /// A column's name: a word in any case, even a reserved one, or a text in quotes.
    fn column(&mut self) -> Result<Spanned<String>, InputError> {
        if self.lexer.token.starts_with(|c: char| c.is_alphanumeric() || c == '_') {
            return Ok(Spanned { value: self.lexer.token.to_owned(), span: self.lexer.advance() });
        }
        match Term::parse_prefix(self.lexer.rest(), |_, _| {}) {
            Ok((ref term, length)) if let View::Name(name) | View::String(name) = term.view() => {
                Ok(Spanned { value: name.to_owned(), span: self.lexer.take(length) })
            }
            _ => Err(self.lexer.expected("the name of a column")),
        }
    }

    fn show(&mut self) -> Result<Item, InputError> {
        let name = self.name("#show at/3.")?;
        if self.lexer.token == "." {
            return Ok(Item::Show(name, None));
        }
        let arity = self.lexer.eat("/").then(|| self.lexer.token.parse().ok()).flatten();
        let arity = arity
            .ok_or_else(|| self.lexer.expected("a number of arguments, as in `#show at/3.`"))?;
        self.lexer.advance();
        Ok(Item::Show(name, Some(arity)))
    }

    fn order(&mut self) -> Result<Item, InputError> {
        let order = match self.lexer.token {
            "declared" => Order::Declared,
            "dynamic" => Order::Dynamic,
            _ => return Err(self.lexer.expected("`declared` or `dynamic`")),
        };
        self.lexer.advance();
        Ok(Item::Order(order))
    }
}
