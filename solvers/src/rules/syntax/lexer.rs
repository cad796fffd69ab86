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

/// Syntax of Prolog, clingo and other languages: its tokens, its name, and what to write instead.
const UNSUPPORTED: [(&[&str], &str, &str); 10] = [
    (&["\\+", "~"], "this negation", "write `not`, which takes a fixed atom in a body"),
    (
        &["{"],
        "a choice rule",
        "`choose a ; b.` picks one atom, `assume a.` allows one, and `#count { X : p(X) }` counts",
    ),
    (&["["], "a list", "nest compounds, as in `cons(a, nil)`"),
    (&["|"], "a bar", "separate alternatives with `;`"),
    (&["==", "=:="], "this comparison", "write `=` for terms, and `is` for arithmetic"),
    (&["=\\=", "\\=="], "this comparison", "write `!=`"),
    (&["=>", "->"], "an arrow", "a rule is `conclusion :- conditions.`, and at least is `>=`"),
    (
        &[":~"],
        "a weak constraint",
        "write `#minimize { W, X : p(X, W) }.`, or `assume` a wish and ask for the repairs",
    ),
    (&["?-"], "a query in the file", "give the goal to `suppose label` or `suppose why`"),
    (
        &["#min", "#max"],
        "this aggregate",
        "a greatest value is one for which `not` finds no greater",
    ),
];

/// The keywords that start a statement, and those that stand for a number.
const DIRECTIVES: [&str; 8] =
    ["#const", "#include", "#csv", "#show", "#order", "#different", "#minimize", "#maximize"];
const SETS: [&str; 2] = ["#count", "#sum"];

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
    /// A lexer that starts at this byte of the source.
    pub fn new(source: &'a Source, at: usize) -> Self {
        let mut lexer = Lexer { source, token: "", at, end: at, variables: Vec::new() };
        lexer.take(0);
        lexer
    }

    pub fn take(&mut self, length: usize) -> Span {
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

    /// Reads a term that has no arithmetic, and no name for which `is_constant`. If it has, or is
    /// faulty, only its first leaf is read, and the rest is left for the caller to take apart.
    pub fn plain_term(
        &mut self,
        is_constant: impl Fn(&Term) -> bool,
    ) -> Result<Spanned<Term>, InputError> {
        let (start, rest, known) = (self.at, self.rest(), self.variables.len());
        let shift = |span: Span| start + span.start..start + span.end;
        let (mut first, mut is_plain) = (None, true);
        let parsed = Term::parse_prefix(rest, |leaf, span| {
            let is_keyword = is_reserved(leaf) && !is_data(self.source.text(), shift(span.clone()));
            is_plain &= !is_keyword && !is_constant(leaf);
            if leaf.is_variable() {
                self.variables.push(Spanned { value: leaf.clone(), span: shift(span.clone()) });
            }
            first.get_or_insert_with(|| (leaf.clone(), span.end, is_keyword));
        });
        let (value, length) = match (parsed, first) {
            (Ok(whole), _) if is_plain => whole,
            (_, Some((_, length, true))) => {
                return Err(reserved_word(self.source, &rest[..length]));
            }
            (_, Some((leaf, length, false))) => {
                self.variables.truncate(known + usize::from(leaf.is_variable()));
                (leaf, length)
            }
            (parsed, None) => {
                let error = parsed.expect_err("a term has a leaf");
                let error = self.source.error(shift(error.span()), error.to_string());
                return Err(self.unsupported().unwrap_or(with_quoting_hint(
                    error,
                    self.source,
                    start,
                )));
            }
        };
        Ok(Spanned { value, span: self.take(length) })
    }

    pub fn expect(&mut self, token: &str) -> Result<(), InputError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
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
                let error = self.error(format!("expected {what}, found `{}`", self.token));
                if self.at == self.end {
                    with_quoting_hint(error, self.source, self.at)
                } else {
                    error
                }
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

pub(super) fn is_reserved(leaf: &Term) -> bool {
    matches!(leaf.view(), View::Name(name) if RESERVED.contains(&name))
}

/// Whether a word is in quotes or is a whole argument, so that it cannot be a keyword. A CSV file may
/// have any word, and answers print it so.
fn is_data(text: &str, word: Span) -> bool {
    text[word.start..].starts_with('\'')
        || (text[..word.start].trim_end().ends_with(['(', ','])
            && text[word.end..].trim_start().starts_with([')', ',']))
}

/// `word` must be a slice of the source.
pub(super) fn reserved_word(source: &Source, word: &str) -> InputError {
    let hint = match word {
        "not" => "`not` stands only before an atom of a body",
        _ => "use another name",
    };
    source.error_in(word, format!("`{word}` is a reserved word")).with_hint(hint)
}

/// Adds a hint if the byte `at` lies in a word that looks like one name, such as `libc6-dev`.
pub(super) fn with_quoting_hint(error: InputError, source: &Source, at: usize) -> InputError {
    let (text, is_joint) = (source.text(), |c: char| "-+./@".contains(c));
    let is_inside = |c: char| c.is_alphanumeric() || c == '_' || is_joint(c);
    let start = text[..at].trim_end_matches(is_inside).len();
    let end = text.len() - text[at..].trim_start_matches(is_inside).len();
    let word = text[start..end].trim_end_matches('.');
    let is_name = word.starts_with(char::is_alphanumeric)
        && word.contains(char::is_alphabetic)
        && (word.contains(is_joint) || word.starts_with(char::is_numeric))
        && !word.contains("..")
        && !word.split(is_joint).any(|part| part.starts_with(char::is_uppercase));
    if is_name { error.with_hint(format!("if it is a name, quote it: `'{word}'`")) } else { error }
}

/// `token` must be a slice of the source.
fn unsupported(source: &Source, token: &str) -> Option<InputError> {
    let error = |cause: String| Some(source.error_in(token, cause));
    match UNSUPPORTED.iter().find(|entry| entry.0.contains(&token)) {
        Some(&(_, what, hint)) => {
            Some(error(format!("{what} (`{token}`) is not supported"))?.with_hint(hint))
        }
        None if DIRECTIVES.contains(&token) => {
            error(format!("`{token}` can only start a statement"))
        }
        None if SETS.contains(&token) => error(format!("`{token}` cannot stand here")),
        None if token == "#" => {
            Some(error("`#` stands alone".into())?.with_hint("comments start with `%`"))
        }
        None if token.strip_prefix('#')?.starts_with(char::is_alphabetic) => {
            let known = DIRECTIVES.into_iter().chain(SETS);
            let hint = format!("there are {}", Vec::from_iter(known.clone()).join(", "));
            Some(
                error(format!("`{token}` is not supported"))?.with_hint(hint).suggest(token, known),
            )
        }
        None => None,
    }
}
