//! Reads keywords, punctuation and terms on demand, and explains syntax that is not supported.

use suppose::terms::{Term, View};

use super::ast::{Span, Spanned};
use crate::{InputError, Source};

const RESERVED: [&str; 8] = ["assume", "choose", "distinct", "in", "is", "mod", "false", "not"];

/// Symbols of several characters. The first match is taken, so each comes before its prefixes.
const LONG_SYMBOLS: [&str; 25] = [
    "#=<", "#<=", "#>=", "#\\=", "#!=", "=:=", "=\\=", "\\==", "#<", "#>", "#=", ":-", ":~", "?-",
    "..", "=<", "<=", ">=", "!=", "\\=", "\\+", "==", "=>", "->", "::",
];

const NO_NEGATION: &str = "state the opposite as an atom and rule out both, as in `:- wet, dry.`";

/// Syntax of Prolog, clingo and other languages: its tokens, its name, and what to write instead.
const UNSUPPORTED: [(&[&str], &str, &str); 10] = [
    (&["not", "\\+", "~"], "negation", NO_NEGATION),
    (&["{"], "a set or aggregate", "`choose a ; b.` picks one atom, and `assume a.` allows one"),
    (&["["], "a list", "nest compounds, as in `cons(a, nil)`"),
    (&["|"], "a bar", "separate alternatives with `;`"),
    (&["==", "=:="], "this comparison", "write `=` for terms, and `is` for arithmetic"),
    (&["=\\=", "\\=="], "this comparison", "write `!=`"),
    (&["#\\=", "#!="], "a disequality constraint", "choose between two atoms, for `#<` and `#>`"),
    (&["=>", "->"], "an arrow", "a rule is `conclusion :- conditions.`, and at least is `>=`"),
    (&[":~"], "a weak constraint", "`assume` what is wished for, and ask for the repairs"),
    (&["?-"], "a query in the file", "give the goal to `suppose label` or `suppose why`"),
];

pub(super) struct Lexer<'a> {
    pub source: &'a Source,
    /// The next word or symbol; empty at the end of the text.
    pub token: &'a str,
    /// Where the token starts.
    pub at: usize,
    /// Where the previous token or term ends.
    pub end: usize,
    /// Each variable taken since this was last cleared, in the order written.
    pub variables: Vec<Spanned<Term>>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut lexer = Lexer { source, token: "", at: 0, end: 0, variables: Vec::new() };
        lexer.take(0);
        lexer
    }

    fn take(&mut self, length: usize) -> Span {
        let declared = self.at..self.at + length;
        self.end = declared.end;
        let text = self.source.text();
        let mut rest = text[self.end..].trim_start();
        while rest.starts_with('%') {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start();
        }
        self.at = text.len() - rest.len();
        self.token = &rest[..token_length(rest)];
        declared
    }

    pub fn advance(&mut self) -> Span {
        self.take(self.token.len())
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    pub fn term(&mut self) -> Result<Spanned<Term>, InputError> {
        let (start, rest, source) = (self.at, self.rest(), self.source);
        let shift = |span: Span| start + span.start..start + span.end;
        let mut reserved = None;
        let parsed = Term::parse_prefix(rest, |leaf, span| match leaf.view() {
            View::Variable(_) => {
                self.variables.push(Spanned { value: leaf.clone(), span: shift(span) })
            }
            View::Name(name) if RESERVED.contains(&name) => _ = reserved.get_or_insert(span),
            _ => {}
        });
        if let Some(span) = reserved {
            let word = &rest[span.clone()];
            let error = source.error(shift(span), format!("`{word}` is a reserved word"));
            return Err(unsupported(source, word).unwrap_or(error.with_hint("use another name")));
        }
        let (value, length) =
            parsed.map_err(|error| {
                let fault = &rest[error.span().start..];
                let token = &fault[..token_length(fault)];
                let error = source.error(shift(error.span()), error.to_string());
                match token {
                    "+" | "-" | "*" | "/" | "mod" if fault.len() < rest.len() => error
                        .with_hint("terms hold no arithmetic; compute first, as in `M is N + 1`"),
                    ".." => error
                        .with_hint("terms hold no ranges; count with a rule, or list the facts"),
                    _ => unsupported(source, token).unwrap_or(error),
                }
            })?;
        Ok(Spanned { value, span: self.take(length) })
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.source.error_in(self.token, cause)
    }

    /// The error for the next token, if it is syntax of another language.
    pub fn unsupported(&self) -> Option<InputError> {
        unsupported(self.source, self.token)
    }

    /// The error that `what` is missing. If the next token is on a later line, it points at the end
    /// of the previous token, where the omission is.
    pub fn expected(&self, what: &str) -> InputError {
        self.unsupported().unwrap_or_else(|| {
            if self.token.is_empty() || self.source.text()[self.end..self.at].contains('\n') {
                self.source.error(self.end..self.end, format!("expected {what}"))
            } else {
                self.error(format!("expected {what}, found `{}`", self.token))
            }
        })
    }
}

fn token_length(text: &str) -> usize {
    let word_length = |text: &str| {
        let ends_word =
            |c: char| c.is_whitespace() || (c.is_ascii() && !c.is_alphanumeric() && c != '_');
        text.find(ends_word).unwrap_or(text.len())
    };
    match word_length(text) {
        0 => match LONG_SYMBOLS.iter().find(|&symbol| text.starts_with(symbol)) {
            Some(symbol) => symbol.len(),
            None if text.starts_with('#') => 1 + word_length(&text[1..]),
            None => text.ceil_char_boundary(1),
        },
        length => length,
    }
}

/// `token` must be a slice of the source.
fn unsupported(source: &Source, token: &str) -> Option<InputError> {
    let (what, hint) = match UNSUPPORTED.iter().find(|entry| entry.0.contains(&token)) {
        Some(&(_, what, hint)) => (what, hint),
        None if token.strip_prefix('#')?.starts_with(char::is_alphabetic) => {
            ("a directive", "`#name` is reserved, and comments start with `%`")
        }
        None => return None,
    };
    Some(source.error_in(token, format!("{what} (`{token}`) is not supported")).with_hint(hint))
}
