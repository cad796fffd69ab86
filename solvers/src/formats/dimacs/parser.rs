//! One pass over a DIMACS file. A clause ends at its 0, wherever the lines end.

use super::clauses::{ClauseFormat, Clauses, Entry};
use super::names;
use crate::formats::error::InputError;
use crate::formats::source::Source;
use crate::formats::warnings::Warnings;

/// The most variables, and the most groups of a gcnf.
const MAX_DECLARED: u32 = 10_000_000;
/// More clauses than fit in a file of the largest size.
const MAX_CLAUSES: u32 = 200_000_000;

impl Clauses {
    /// Reads a file in the format that its header names. One with no header must be a wcnf, known
    /// by a hard clause or by its extension, or a gcnf.
    pub fn parse(source: &Source) -> Result<Clauses, InputError> {
        read(source, None)
    }

    /// Reads a file in the given format. It needs no header, but one that it has must agree.
    pub fn parse_as(source: &Source, format: ClauseFormat) -> Result<Clauses, InputError> {
        read(source, Some(format))
    }
}

fn read(source: &Source, format: Option<ClauseFormat>) -> Result<Clauses, InputError> {
    let mut parser = Parser {
        source,
        at: 0,
        line: 1,
        format,
        header: None,
        total_weight: 0,
        comments: Vec::new(),
        clauses: Clauses::default(),
    };
    while let Some(byte) = parser.skip_blanks() {
        match byte.to_ascii_lowercase() {
            b'c' => parser.comment(),
            b'p' => parser.header()?,
            b'%' => parser.trailer()?,
            b'o' => {
                let cause = "`o` lines, which list observations, are not supported";
                return Err(source.error_in(parser.word(), cause));
            }
            _ => parser.clause()?,
        }
    }
    parser.finish()
}

struct Header<'a> {
    text: &'a str,
    variables: u32,
    clauses: u32,
    /// A gcnf's last group, or the weight from which a wcnf's clauses are hard.
    top: Option<u128>,
}

struct Parser<'a> {
    source: &'a Source,
    at: usize,
    line: u32,
    format: Option<ClauseFormat>,
    header: Option<Header<'a>>,
    /// The sum of the weights of the soft clauses so far.
    total_weight: u128,
    comments: Vec<&'a str>,
    clauses: Clauses,
}

impl<'a> Parser<'a> {
    /// Returns the next byte that is not white space.
    #[inline]
    fn skip_blanks(&mut self) -> Option<u8> {
        loop {
            let byte = *self.source.text().as_bytes().get(self.at)?;
            if !byte.is_ascii_whitespace() {
                return Some(byte);
            }
            self.line += u32::from(byte == b'\n');
            self.at += 1;
        }
    }

    fn take(&mut self, length: impl FnOnce(&str) -> Option<usize>) -> &'a str {
        let rest = &self.source.text()[self.at..];
        let taken = &rest[..length(rest).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn word(&mut self) -> &'a str {
        self.take(|rest| rest.bytes().position(|byte| byte.is_ascii_whitespace()))
    }

    fn rest_of_line(&mut self) -> &'a str {
        self.take(|rest| rest.find('\n'))
    }

    fn comment(&mut self) {
        let text = &self.rest_of_line()[1..];
        if text.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            self.comments.push(text);
        }
    }

    /// SATLIB's files end with `%` and a 0 that is no clause.
    fn trailer(&mut self) -> Result<(), InputError> {
        self.at += 1;
        while self.skip_blanks().is_some() {
            let word = self.word();
            if word != "0" {
                return Err(self
                    .source
                    .error_in(word, "`%` ends the clauses, but this follows it"));
            }
        }
        Ok(())
    }

    fn header(&mut self) -> Result<(), InputError> {
        let (source, text) = (self.source, self.rest_of_line().trim_end());
        if self.header.is_some() || !self.clauses.entries.is_empty() {
            return Err(source.error_in(text, "the header must come once, before the clauses"));
        }
        let malformed = || {
            let cause = "expected `p cnf VARIABLES CLAUSES`, `p gcnf VARIABLES CLAUSES GROUPS` \
                or `p wcnf VARIABLES CLAUSES TOP`";
            source.error_in(text, cause)
        };
        let words: Vec<_> = text.split_whitespace().take(6).collect();
        let ["p" | "P", kind, variables, clauses, rest @ ..] = &words[..] else {
            return Err(malformed());
        };
        let (format, top) = match (kind.to_ascii_lowercase().as_str(), rest) {
            ("cnf", []) => (ClauseFormat::Cnf, None),
            ("gcnf", [last]) => {
                (ClauseFormat::Gcnf, Some(self.size(last, "groups", MAX_DECLARED)?.into()))
            }
            ("wcnf", []) => (ClauseFormat::Wcnf, None),
            ("wcnf", [top]) => (ClauseFormat::Wcnf, Some(top.parse().map_err(|_| malformed())?)),
            _ => return Err(malformed()),
        };
        if self.format.replace(format).is_some_and(|asked| asked != format) {
            return Err(source.error_in(kind, "this is not the format that was asked for"));
        }
        let variables = self.size(variables, "variables", MAX_DECLARED)?;
        let clauses = self.size(clauses, "clauses", MAX_CLAUSES)?;
        self.clauses.variables = variables;
        if format == ClauseFormat::Gcnf {
            self.clauses.groups = top.unwrap_or_default() as u32;
        }
        self.header = Some(Header { text, variables, clauses, top });
        Ok(())
    }

    fn size(&self, word: &str, what: &str, limit: u32) -> Result<u32, InputError> {
        if word.is_empty() || !word.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.source.error_in(word, format!("expected a number, for the {what}")));
        }
        let size = word.parse().ok().filter(|&size| size <= limit);
        size.ok_or_else(|| self.source.error_in(word, format!("the limit is {limit} {what}")))
    }

    /// Without a header, `1 2 0` could be a cnf's clause or a wcnf's.
    fn guess_format(&mut self) -> Result<ClauseFormat, InputError> {
        let rest = &self.source.text()[self.at..];
        let is_hard = |line: &str| matches!(line.split_whitespace().next(), Some("h" | "H"));
        if rest.starts_with('{') {
            Ok(ClauseFormat::Gcnf)
        } else if self.source.has_extension("wcnf") || rest.lines().any(is_hard) {
            Ok(ClauseFormat::Wcnf)
        } else {
            let error = self.source.error_in(self.word(), "expected a header such as `p cnf 3 2`");
            Err(error.with_hint("add one, or say which format the file has"))
        }
    }

    fn clause(&mut self) -> Result<(), InputError> {
        let (start, line) = (self.at, self.line);
        let format = self.format.map_or_else(|| self.guess_format(), Ok)?;
        self.format = Some(format);
        let group = match format {
            ClauseFormat::Cnf => self.clauses.groups + 1,
            ClauseFormat::Gcnf => self.group()?,
            ClauseFormat::Wcnf if self.is_soft()? => self.clauses.groups + 1,
            ClauseFormat::Wcnf => 0,
        };
        self.clauses.groups = self.clauses.groups.max(group);
        loop {
            let previous_line = self.line;
            match self.skip_blanks() {
                None => {
                    let error = self.source.error(start..self.at, "this clause does not end in 0");
                    return Err(error.with_hint("the file may be cut short"));
                }
                Some(b'c' | b'C') if self.line > previous_line => self.comment(),
                Some(byte) => match self.literal(byte == b'-')? {
                    0 => break,
                    literal => self.clauses.literals.push(literal),
                },
            }
        }
        self.clauses.entries.push(Entry { end: self.clauses.literals.len() as u32, group, line });
        Ok(())
    }

    #[inline]
    fn literal(&mut self, negative: bool) -> Result<i32, InputError> {
        let bytes = self.source.text().as_bytes();
        let digits = self.at + usize::from(negative);
        let (mut end, mut variable) = (digits, 0);
        while let Some(&digit @ b'0'..=b'9') = bytes.get(end).filter(|_| variable <= MAX_DECLARED) {
            variable = variable * 10 + u32::from(digit - b'0');
            end += 1;
        }
        let limit = self.header.as_ref().map_or(MAX_DECLARED, |header| header.variables);
        let is_whole = end > digits && bytes.get(end).is_none_or(u8::is_ascii_whitespace);
        if variable > limit || !is_whole || (negative && variable == 0) {
            return Err(self.bad_literal(variable > limit));
        }
        self.at = end;
        self.clauses.variables = self.clauses.variables.max(variable);
        Ok(if negative { -(variable as i32) } else { variable as i32 })
    }

    #[cold]
    fn bad_literal(&mut self, is_too_large: bool) -> InputError {
        let word = self.word();
        let cause = match &self.header {
            _ if !is_too_large => format!("expected a literal or 0, found `{word}`"),
            Some(header) => format!("the header declares only {} variables", header.variables),
            None => format!("the limit is {MAX_DECLARED} variables"),
        };
        self.source.error_in(word, cause)
    }

    fn group(&mut self) -> Result<u32, InputError> {
        let word = self.take(|rest| rest.find(['}', '\n']).map(|end| end + 1));
        let number = word.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
        let missing = || self.source.error_in(word, "expected the clause's group, as in `{1}`");
        let group = self.size(number.ok_or_else(missing)?.trim(), "groups", MAX_DECLARED)?;
        if self.header.is_some() && group > self.clauses.groups {
            let cause = format!("the header declares only {} groups", self.clauses.groups);
            return Err(self.source.error_in(word, cause));
        }
        Ok(group)
    }

    fn is_soft(&mut self) -> Result<bool, InputError> {
        let word = self.word();
        if word.eq_ignore_ascii_case("h") {
            return Ok(false);
        }
        let error = |cause: &str| self.source.error_in(word, cause);
        let weight: u128 =
            word.parse().map_err(|_| error("expected `h`, or a weight: an integer from 0"))?;
        if self.header.as_ref().and_then(|header| header.top).is_some_and(|top| weight >= top) {
            return Ok(false);
        }
        let Clauses { weights, overflow, oversized, .. } = &mut self.clauses;
        self.total_weight = self.total_weight.saturating_add(weight);
        if self.total_weight > u64::MAX.into() {
            overflow.get_or_insert_with(|| error("overflow: the weights up to here do not fit in 64 bits, and nor does the cost of a repair"));
        }
        weights.push(weight.try_into().unwrap_or_else(|_| {
            oversized.get_or_insert_with(|| error("overflow: this weight does not fit in 64 bits"));
            u64::MAX
        }));
        Ok(true)
    }

    fn finish(self) -> Result<Clauses, InputError> {
        let found = self.clauses.entries.len();
        match self.header {
            None if found == 0 => Err(self.source.file_error("the file has no header or clause")),
            Some(Header { text, clauses, .. }) if clauses as usize != found => {
                let cause = format!("the header declares {clauses} clauses, but there are {found}");
                Err(self.source.error_in(text, cause))
            }
            _ => {
                let mut warnings = Warnings::of(self.source);
                let names = names::read(&self.comments, &self.clauses, self.source, &mut warnings);
                Ok(Clauses { names, warnings: warnings.into(), ..self.clauses })
            }
        }
    }
}
