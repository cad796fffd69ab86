//! Printing terms, without spaces, in a form that reads back.

use std::fmt::{self, Write};

use super::parse::{continues_word, starts_name};
use super::{Term, View};

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match f.width() {
            Some(_) => f.pad(&fmt::from_fn(|f| self.print(f)).to_string()),
            None => self.print(f),
        }
    }
}

impl Term {
    fn print(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The compounds that are open, each with the number of its parts printed so far.
        let mut open: smallvec::SmallVec<[(&[Term], usize); 4]> = Default::default();
        let mut term = self;
        loop {
            match term.view() {
                View::Compound(operator, _) => {
                    open.push((term.parts(), 1));
                    term = operator;
                    continue;
                }
                View::Number(value) => write!(f, "{value}")?,
                View::Variable(text) | View::Decimal(text) => f.write_str(text)?,
                View::Name(name) if is_plain(name) => f.write_str(name)?,
                View::Name(name) => write_quoted(f, name, '\'')?,
                View::String(text) => write_quoted(f, text, '"')?,
            }
            term = loop {
                let Some((parts, printed)) = open.pop() else { return Ok(()) };
                if let Some(next) = parts.get(printed) {
                    f.write_char(if printed == 1 { '(' } else { ',' })?;
                    open.push((parts, printed + 1));
                    break next;
                }
                f.write_str(if printed == 1 { "()" } else { ")" })?;
            };
        }
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn is_plain(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_word)
}

fn write_quoted(f: &mut fmt::Formatter<'_>, text: &str, quote: char) -> fmt::Result {
    f.write_char(quote)?;
    for c in text.chars() {
        match c {
            _ if c == quote || c == '\\' => write!(f, "\\{c}")?,
            _ if c.is_control() => write!(f, "{}", c.escape_default())?,
            _ => f.write_char(c)?,
        }
    }
    f.write_char(quote)
}
