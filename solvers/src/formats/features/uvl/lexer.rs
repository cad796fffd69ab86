//! The tokens of UVL. A line goes on while a bracket is open.

use std::borrow::Cow;

use crate::formats::error::InputError;
use crate::formats::invisible;
use crate::formats::source::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    /// A keyword, a bare name or a number.
    Word,
    /// In double quotes: a name, or an attribute's string.
    Quoted,
    /// Punctuation, or a string in single quotes.
    Other,
    EndOfLine,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// A slice of the source, with any quotes.
    pub text: &'a str,
    pub line: u32,
}

impl<'a> Token<'a> {
    pub fn is(&self, text: &str) -> bool {
        self.text.eq_ignore_ascii_case(text)
    }

    pub fn name(&self) -> Option<&'a str> {
        match self.kind {
            TokenKind::Word => Some(self.text),
            TokenKind::Quoted if self.text.len() > 2 => Some(&self.text[1..self.text.len() - 1]),
            _ => None,
        }
    }
}

/// A name that may have several parts, as in `A."b c"`.
pub(super) struct Reference<'a> {
    /// The parts without their quotes, and with dots between them.
    pub name: Cow<'a, str>,
    /// A slice of the source.
    pub text: &'a str,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    pub source: &'a Source,
    /// The next token to be taken.
    pub token: Token<'a>,
    rest: &'a str,
    line: u32,
    open_brackets: usize,
}

/// The tab width of UVL's reference lexer.
const TAB_STOP: usize = 8;

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        let rest = source.text();
        let token = Token { kind: TokenKind::EndOfLine, text: &rest[..0], line: 1 };
        Lexer { source, token, rest, line: 1, open_brackets: 0 }
    }

    /// Goes from the end of a line to the next line that has tokens, and returns its indentation.
    pub fn next_line(&mut self) -> Result<Option<usize>, InputError> {
        if self.token.kind != TokenKind::EndOfLine {
            return Err(self.expected("the end of the line"));
        }
        while !self.rest.is_empty() {
            let blanks = self.rest.bytes().take_while(|byte| matches!(byte, b' ' | b'\t'));
            let indentation = blanks.fold(0, |column, blank| match blank {
                b'\t' => (column / TAB_STOP + 1) * TAB_STOP,
                _ => column + 1,
            });
            self.advance()?;
            if self.token.kind == TokenKind::Other && invisible::find(self.token.text).is_some() {
                return Err(self.expected("spaces or tabs as indentation"));
            } else if self.token.kind != TokenKind::EndOfLine {
                return Ok(Some(indentation));
            }
        }
        Ok(None)
    }

    /// Takes the next token.
    pub fn advance(&mut self) -> Result<Token<'a>, InputError> {
        self.skip_blanks()?;
        let (kind, length) = match self.rest.as_bytes() {
            [] => (TokenKind::EndOfLine, 0),
            [b'\n', ..] => (TokenKind::EndOfLine, 1),
            [b'"', ..] => (TokenKind::Quoted, self.quoted_length('"')?),
            [b'\'', ..] => (TokenKind::Other, self.quoted_length('\'')?),
            [b'<', b'=', b'>', ..] => (TokenKind::Other, 3),
            [b'=', b'>', ..] | [b'=' | b'<' | b'>' | b'!', b'=', ..] | [b'.', b'.', ..] => {
                (TokenKind::Other, 2)
            }
            [b'(' | b'[' | b'{', ..] => {
                self.open_brackets += 1;
                (TokenKind::Other, 1)
            }
            [b')' | b']' | b'}', ..] => {
                self.open_brackets = self.open_brackets.saturating_sub(1);
                (TokenKind::Other, 1)
            }
            _ => match self.rest.find(|c| !is_in_word(c)).unwrap_or(self.rest.len()) {
                0 => (TokenKind::Other, self.rest.ceil_char_boundary(1)),
                length => (TokenKind::Word, length),
            },
        };
        let token = Token { kind, text: &self.rest[..length], line: self.line };
        self.line += u32::from(kind == TokenKind::EndOfLine);
        self.rest = &self.rest[length..];
        Ok(std::mem::replace(&mut self.token, token))
    }

    /// Takes a reference, which is to be `what`.
    pub fn reference(&mut self, what: &str) -> Result<Reference<'a>, InputError> {
        let mut name = Cow::Borrowed(self.token.name().ok_or_else(|| self.expected(what))?);
        let mut span = self.source.span_of(self.advance()?.text);
        while self.eat(".")? {
            name.to_mut().extend([".", self.token.name().ok_or_else(|| self.expected("a name"))?]);
            span.end = self.source.span_of(self.advance()?.text).end;
        }
        Ok(Reference { name, text: &self.source.text()[span] })
    }

    pub fn eat(&mut self, text: &str) -> Result<bool, InputError> {
        let found = self.token.is(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, text: &str) -> Result<(), InputError> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.source.error_in(self.token.text, cause)
    }

    pub fn expected(&self, what: &str) -> InputError {
        match self.token.kind {
            TokenKind::EndOfLine => self.error(format!("expected {what}")),
            _ => self.error(format!("expected {what}, found `{}`", self.token.text)),
        }
    }

    fn skip_blanks(&mut self) -> Result<(), InputError> {
        loop {
            let length = match self.rest.as_bytes() {
                [b' ' | b'\t' | b'\x0c', ..] => 1,
                [b'\n', ..] if self.open_brackets > 0 => {
                    self.line += 1;
                    1
                }
                [b'/', b'/', ..] => self.rest.find('\n').unwrap_or(self.rest.len()),
                [b'/', b'*', ..] => {
                    let (opening, inside) = self.rest.split_at(2);
                    let unclosed = || self.source.error_in(opening, "this comment is not closed");
                    let length = inside.find("*/").ok_or_else(unclosed)?;
                    self.line += inside[..length].matches('\n').count() as u32;
                    length + 4
                }
                _ => return Ok(()),
            };
            self.rest = &self.rest[length..];
        }
    }

    fn quoted_length(&self, quote: char) -> Result<usize, InputError> {
        let (opening, inside) = self.rest.split_at(1);
        match inside.find([quote, '\n']) {
            Some(length) if inside[length..].starts_with(quote) => Ok(length + 2),
            _ => Err(self.source.error_in(opening, "this quote is not closed on its line")),
        }
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '#' | '§' | '%' | '?' | '\\' | '\'' | ';')
}
