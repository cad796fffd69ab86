//! Reading terms, in the syntax of rule files.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use smallvec::SmallVec;

use super::Term;

const MAX_NESTING: usize = 2_000_000;

/// Why a text is not a term, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    span: Range<usize>,
    cause: &'static str,
}

impl ParseError {
    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause)
    }
}

impl std::error::Error for ParseError {}

pub(super) fn starts_name(c: char) -> bool {
    c.is_alphabetic() && !c.is_uppercase()
}

/// Beyond ASCII, marks and symbols count too: many scripts cannot be spelt without them.
pub(super) fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace() || c.is_control())
}

impl FromStr for Term {
    type Err = ParseError;

    /// Reads a variable (`X`, `_`), number (`7`, `0.25`), name (`rain`, `'New York'`), `"string"` or compound.
    /// White space and `%` comments may stand around the term and its arguments, which nest at
    /// most 2,000,000 deep.
    fn from_str(text: &str) -> Result<Term, ParseError> {
        let (term, at) = Term::parse_prefix(text, |_, _| {})?;
        let mut reader = Reader { text, at };
        reader.skip_blanks();
        if reader.at < text.len() {
            return Err(reader.error_here("expected the end of the term"));
        }
        Ok(term)
    }
}

impl Term {
    /// Reads the term that `text` starts with, for a language of your own that has terms in it.
    ///
    /// Returns the term and the number of bytes read. `on_leaf` is shown each subterm that is not a
    /// compound, with its bytes.
    ///
    /// ```
    /// use suppose::terms::Term;
    ///
    /// let mut spans = Vec::new();
    /// let (term, length) = Term::parse_prefix("p(X) :- q.", |_, span| spans.push(span))?;
    /// assert_eq!((term.to_string().as_str(), length), ("p(X)", 4));
    /// assert_eq!(spans, [0..1, 2..3]);
    /// # Ok::<(), suppose::terms::ParseError>(())
    /// ```
    pub fn parse_prefix(
        text: &str,
        mut on_leaf: impl FnMut(&Term, Range<usize>),
    ) -> Result<(Term, usize), ParseError> {
        let mut reader = Reader { text, at: 0 };
        // The parts read so far of all open compounds, and where each compound's parts begin.
        let mut parts: SmallVec<[Term; 8]> = SmallVec::new();
        let mut open: SmallVec<[usize; 4]> = SmallVec::new();
        loop {
            reader.skip_blanks();
            let start = reader.at;
            let mut term = reader.leaf()?;
            on_leaf(&term, start..reader.at);
            loop {
                if reader.eat('(') {
                    reader.skip_blanks();
                    if reader.eat(')') {
                        term = Term::compound(term, []);
                        continue;
                    }
                    if open.len() == MAX_NESTING {
                        return Err(reader.error_here("terms nest at most 2,000,000 deep"));
                    }
                    open.push(parts.len());
                    parts.push(term);
                    break;
                }
                let Some(&first) = open.last() else { return Ok((term, reader.at)) };
                parts.push(term);
                reader.skip_blanks();
                if reader.eat(',') {
                    break;
                }
                if !reader.eat(')') {
                    return Err(reader.error_here("expected `,` or `)`"));
                }
                open.pop();
                term = Term::from_parts(parts.drain(first..).collect());
            }
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn peek(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    fn eat(&mut self, expected: char) -> bool {
        let found = self.peek() == Some(expected);
        self.at += if found { expected.len_utf8() } else { 0 };
        found
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.find(|c| !keep(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn skip_blanks(&mut self) {
        self.take_while(char::is_whitespace);
        while self.eat('%') {
            self.take_while(|c| c != '\n');
            self.take_while(char::is_whitespace);
        }
    }

    fn error_here(&self, cause: &'static str) -> ParseError {
        ParseError { span: self.at..self.at + self.peek().map_or(0, char::len_utf8), cause }
    }

    fn error_since(&self, start: usize, cause: &'static str) -> ParseError {
        ParseError { span: start..self.at, cause }
    }

    fn leaf(&mut self) -> Result<Term, ParseError> {
        match self.peek() {
            Some('"') => Ok(Term::string(&self.quoted('"')?)),
            Some('\'') => Ok(Term::name(&self.quoted('\'')?)),
            Some('-' | '0'..='9') => self.number(),
            Some(c) if starts_name(c) => Ok(Term::name(self.take_while(continues_word))),
            Some(c) if c == '_' || c.is_uppercase() => {
                Ok(Term::variable(self.take_while(continues_word)))
            }
            _ => Err(self.error_here("expected a term")),
        }
    }

    fn number(&mut self) -> Result<Term, ParseError> {
        let start = self.at;
        self.eat('-');
        let has_digits = !self.take_while(|c| c.is_ascii_digit()).is_empty();
        let end_of_integer = self.at;
        for marks in [&["."][..], &["e", "e-", "e+", "E", "E-", "E+"]] {
            let rest = &self.text[self.at..];
            let precedes_digit = |mark: &&&str| {
                rest.strip_prefix(**mark)
                    .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            };
            if let Some(mark) = marks.iter().find(precedes_digit) {
                self.at += mark.len();
                self.take_while(|c| c.is_ascii_digit());
            }
        }
        if !self.take_while(continues_word).is_empty() || !has_digits {
            return Err(self.error_since(start, "expected a number, in decimal digits"));
        }
        if self.at > end_of_integer {
            let value = self.text[start..self.at].parse().ok().and_then(Term::decimal);
            return value.ok_or_else(|| self.error_since(start, "this number overflows a float"));
        }
        let value = self.text[start..self.at].parse().map(Term::number);
        value.map_err(|_| self.error_since(start, "this number overflows a 64-bit integer"))
    }

    fn quoted(&mut self, quote: char) -> Result<String, ParseError> {
        let start = self.at;
        self.eat(quote);
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|c| c != quote && c != '\\' && c != '\n'));
            if self.eat(quote) {
                return Ok(text);
            }
            let backslash = self.at;
            if !self.eat('\\') {
                return Err(self.error_since(start, "this quote is not closed on its line"));
            }
            let cause = r#"unknown escape; there are \\ \" \' \n \r \t and \u{HEX}"#;
            text.push(self.escape().ok_or_else(|| self.error_since(backslash, cause))?);
        }
    }

    fn escape(&mut self) -> Option<char> {
        let letter = self.peek()?;
        self.eat(letter);
        match letter {
            '\\' | '"' | '\'' => Some(letter),
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            'u' if self.eat('{') => {
                let code = u32::from_str_radix(self.take_while(|c| c.is_ascii_hexdigit()), 16);
                char::from_u32(code.ok()?).filter(|_| self.eat('}'))
            }
            _ => None,
        }
    }
}
